"""Any finite continuous-time Markov chain."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from symqueue.errors import SymqueueError, located
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source, source_of
from symqueue.formula.tree import Text
from symqueue.models.base import Model
from symqueue.models.chain import edges as chain_edges
from symqueue.models.chain import guards as chain_guards
from symqueue.models.chain.edges import EdgeSystem, Graph
from symqueue.models.chain.guards import GuardedSystem, Transition
from symqueue.models.chain.system import ChainSystem
from symqueue.models.labels import is_list, not_negative, numeric, spelling, spellings_of

# As labels these would hide what every formula about a chain needs; they are written in quotes.
_RESERVED = ("pi", "Prob", "state")


class Chain(Model):
    """A finite chain, from one of `transitions`, `edges` and `generator`.

    `transitions` is a list of {"when": ..., "rate": ..., "to": {...}} over `variables`, or a
    function from a state to its {target: rate}. `states` names a generator's rows, which are
    otherwise 0, 1, .... Moves out of `keep` are multiplied by `damping`, or without it are cut.
    """

    kind = "chain"
    system = ChainSystem
    description = "The model is a continuous-time Markov chain on finitely many states."

    graph: Graph | None = None
    domains: tuple[Any, ...] = ()
    transitions: Iterable[Transition] = ()
    keep: Source | None = None
    damping: Source | None = None

    def __init__(
        self,
        variables: Any = None,
        initial: Any = None,
        transitions: Any = None,
        edges: Any = None,
        generator: Any = None,
        states: Any = None,
        keep: Any = None,
        damping: Any = None,
    ) -> None:
        if sum(form is not None for form in (transitions, edges, generator)) != 1:
            raise SymqueueError("a chain needs exactly one of transitions, edges and generator")
        if damping is not None and keep is None:
            raise SymqueueError("this needs `keep`, the set whose exits are damped", "damping")
        self.keep = None if keep is None else source_of(keep, "keep")
        self.damping = None if damping is None else not_negative(source_of(damping, "damping"))
        if transitions is not None and not callable(transitions):
            if states is not None:
                raise SymqueueError(
                    "guarded transitions take their states from variables", "states"
                )
            self._guard(variables, initial, transitions)
            return
        listed = None if states is None else chain_edges.listed_states(states)
        if edges is not None:
            graph = chain_edges.from_edges(edges, listed)
        elif generator is not None:
            graph = chain_edges.from_generator(generator, listed)
        elif states is None and initial is None:
            raise SymqueueError("a function needs `initial` to start from, or a list of `states`")
        else:
            starts = [initial] if states is None else list(states)
            graph = chain_edges.from_function(transitions, starts, closed=states is not None)
        self._list(graph, variables, initial)

    def _guard(self, variables: Any, initial: Any, transitions: Any) -> None:
        with located("variables"):
            if not isinstance(variables, Mapping) or not variables:
                raise SymqueueError('give each variable its range, such as { n = "0..K" }')
            self.names = chain_guards.variable_names(variables)
        self.domains = tuple(
            chain_guards.read_domain(domain, f"variables.{name}")
            for name, domain in zip(self.names, variables.values(), strict=True)
        )
        start = chain_guards.read_initial(initial, self.names)
        self.start: Any = start and self._with_labels(start)
        self.transitions = [
            transition._replace(to=self._with_labels(transition.to))
            for transition in chain_guards.read_transitions(transitions, self.names)
        ]
        self.variables = list(dict.fromkeys([*self.names, "state"]))
        self.words = _words(domain for domain in self.domains if isinstance(domain, tuple))
        if both := [name for name in self.names if name in self.words]:
            raise SymqueueError(f"{both[0]} is both a variable and a value", "variables")

    def _with_labels(self, values: Mapping[int, Source]) -> dict[int, Source]:
        """The variables' new values, in which a label such as Tier-2 is not taken for a formula."""
        found = dict(values)
        for position, source in values.items():
            domain, text = self.domains[position], " ".join((source.text or "").split())
            if isinstance(domain, tuple) and text in domain and spelling(text) != text:
                found[position] = Source(Text(text), source.place)
            elif isinstance(domain, Source) and re.search(r"\.\.(?! *1 *$)", domain.text or ""):
                numeric(source)  # true and false stand for numbers only in the range 0..1
        return found

    @property
    def spellings(self) -> Mapping[str, str]:
        """Listed states have none, so that the state "fail rate" leaves fail_rate a parameter."""
        return {} if self.graph else spellings_of(self.words)

    def _list(self, graph: Graph, variables: Any, initial: Any) -> None:
        if not graph.rows:
            raise SymqueueError("a chain needs at least one state")
        self.graph, self.words = graph, _words(graph.rows)
        self.names = ["state" if "X" in self.words else "X"]
        if variables is not None:
            with located("variables"):
                if not is_list(variables) or not len(variables):
                    raise SymqueueError('listed states need only names, such as ["n", "phase"]')
                self.names = chain_guards.variable_names(variables)
                count = len(self.names)
                if count > 1 and any(
                    not isinstance(x, tuple) or len(x) != count for x in graph.rows
                ):
                    raise SymqueueError(f"each state must then have {count} parts")
        self.variables = list(dict.fromkeys([*self.names, "state"]))
        with located("initial"):
            self.start = None if initial is None else chain_edges.state_label(initial)
            if self.start is not None:
                chain_edges.known_state(self.start, graph.rows)

    def sources(self) -> Iterator[Source]:
        yield from self.graph.sources() if self.graph else self.sizes()
        for transition in self.transitions:
            yield from filter(None, (transition.when, transition.rate, *transition.to.values()))
        yield from filter(None, (self.keep, self.damping))

    def sizes(self) -> Iterator[Source]:
        if self.graph:
            return
        yield from (domain for domain in self.domains if isinstance(domain, Source))
        yield from (self.start or {}).values()
        for transition in self.transitions:
            yield from filter(chain_guards.is_step, transition.to.values())

    def build(self, scope: Scope) -> ChainSystem:
        return (EdgeSystem if self.graph else GuardedSystem)(self, scope)


def _words(labels: Iterable[Any]) -> list[str]:
    found: dict[str, None] = {}
    for label in labels:
        if isinstance(label, tuple):
            found |= dict.fromkeys(_words(label))
        elif isinstance(label, str) and label not in _RESERVED:
            found[label] = None
    return list(found)
