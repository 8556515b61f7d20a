"""What the first-come-first-served models share."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Value
from symqueue.errors import located
from symqueue.formula.evaluation.lookup import rate_source
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.models.labels import Label, rate_name
from symqueue.models.skills.graph import SkillSystem
from symqueue.solvers.bipartite.assignment import Edge
from symqueue.solvers.bipartite.hall import Network

if TYPE_CHECKING:
    from symqueue.solvers.bipartite.fcfs import MatchingLaw


class GraphSystem(SkillSystem):
    """A system on a compatibility graph."""

    def exact_rates(self, base: str, labels: Sequence[Label]) -> list[Value]:
        """The rates of a family, exactly, so that no condition is decided in floating point."""
        found = []
        for name in (rate_name(base, label) for label in labels):
            source = rate_source(self.scope, name, self.model.aliases[name])
            with located(source.place):
                found.append(self.non_negative(source))
        return found

    @cached_property
    def edges(self) -> list[Edge]:
        return sorted((i, j) for j, types in enumerate(self.graph.serves) for i in types)

    def edge(self, i: Value, j: Value) -> Edge:
        return self.graph.type(i), self.graph.server(j)

    def on_edges(self, name: str) -> list[str]:
        types, servers = self.graph.types, self.graph.servers
        return [f"{name}({show(types[i])}, {show(servers[j])})" for i, j in self.edges]

    def on_types(self, name: str) -> list[str]:
        return [f"{name}({show(i)})" for i in self.graph.types]

    def on_servers(self, name: str) -> list[str]:
        return [f"{name}({show(j)})" for j in self.graph.servers]


class Rates:
    """The matching rates of a network whose connected parts are balanced and pooled."""

    def __init__(self, whole: Network, scope: Scope) -> None:
        self.parts, self.field, self.notes = whole.components(), scope.field, scope.notes
        self._laws: dict[Network, MatchingLaw] = {}

    def law(self, part: Network) -> "MatchingLaw":
        from symqueue.solvers.bipartite.fcfs import MatchingLaw

        if part not in self._laws:
            self._laws[part] = MatchingLaw(part, self.field)
        return self._laws[part]

    def __getitem__(self, edge: Edge) -> Number:
        part = next((part for part in self.parts if edge in part.edges), None)
        return self.law(part).rate(*edge) if part else self.field.of(0)
