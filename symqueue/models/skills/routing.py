"""How the skill-based loss system sends an arrival to one of the idle servers that can serve it."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from flint import fmpq

from symqueue.algebra.conditions import all_of
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.fields import DOUBLES, Number
from symqueue.algebra.functions import extreme
from symqueue.algebra.rational import Value, divide, is_number, symbol, symbols_of, total
from symqueue.errors import SymqueueError, Undefined, located
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.formula.source import source_of
from symqueue.solvers.bipartite import assignment
from symqueue.solvers.bipartite.assignment import Edge

if TYPE_CHECKING:
    from symqueue.models.skills.loss import Idle, SkillLossSystem

ROUTINGS = ("reversible", "random", "first", "fastest")


class Routing:
    """A rule that looks at one customer at a time. Ties are broken evenly among idle servers."""

    def __init__(self, system: "SkillLossSystem", rule: Any) -> None:
        self.system, self.graph, self.rule = system, system.graph, rule

    def open_to(self, i: int, state: "Idle") -> list[int]:
        return [j for j in self.graph.serving(i) if state[j]]

    def shares(self, i: int, state: "Idle") -> Mapping[int, Value]:
        servers = self.open_to(i, state)
        if callable(self.rule):
            return self._asked(self.rule, i, state, servers)
        if self.rule == "first":
            servers = servers[:1]
        elif self.rule == "fastest":
            field = DOUBLES if self.system.field.rounds else self.system.field
            speed = {j: field.exact(self.system.service[j]) for j in servers}
            compare = self.system.scope.facts.compare
            servers = [
                j for j in servers if all(compare(speed[j], ">=", speed[k]) for k in servers)
            ]
        return {j: fmpq(state[j], sum(state[k] for k in servers)) for j in servers}

    def _asked(
        self, rule: Callable[..., Any], i: int, state: "Idle", servers: list[int]
    ) -> Mapping[int, Value]:
        label, shown = self.graph.types[i], self.system.state_value(state)
        with located(f"routing({show(label)}, {show(shown)})"):
            answer = rule(label, shown)
            chances = answer if isinstance(answer, Mapping) else {answer: 1}
            if None in chances:
                raise SymqueueError("the function must return a server, or {server: probability}")
            shares = {
                self.graph.server(j): self.system.non_negative(source_of(p), what="a probability")
                for j, p in chances.items()
            }
            for j, share in shares.items():
                if j not in servers and share != 0:
                    raise SymqueueError(
                        f"server {self.graph.servers[j]} is busy or lacks the skill"
                    )
            if total(shares.values()) != 1:
                raise SymqueueError(
                    f"the probabilities sum to {show(total(shares.values()))}, not 1"
                )
        return shares

    def rates(self, state: "Idle") -> Mapping[int, Number]:
        """The rate at which each pool takes a customer, by (8)."""
        rates: dict[int, Number] = {}
        for i in self.system.accepted(state):
            for j, share in self.shares(i, state).items():
                rates[j] = rates.get(j, 0) + self.system.arrival[i] * self.system.field.of(share)
        return rates

    def probability(self, i: int, j: int, state: "Idle", scope: Scope) -> Value:
        return self.shares(i, state).get(j, 0) if j in self.open_to(i, state) else 0


class ReversibleRouting(Routing):
    """Any P(i, j | S) that solves (8): a flow from the types to the servers (Proposition 3)."""

    def _problem(self, state: "Idle") -> tuple[list[Edge], dict[int, Value], dict[int, Value]]:
        system, exact = self.system, self.system.field.exact
        supply = {
            i: exact(system.arrival[i]) for i in system.accepted(state) if system.arrival[i] != 0
        }
        demand = {j: exact(system.reversible_rate(j, state)) for j, n in enumerate(state) if n}
        return [(i, j) for i in supply for j in self.open_to(i, state)], supply, demand

    def _parameter(self, edge: Edge, state: "Idle") -> Value:
        """theta_i_j_... is P(i, j | ...) itself. It may be 0, so it is not known to be positive."""
        idle = (
            state
            if max(self.system.pools) > 1
            else [j for j, n in zip(self.graph.servers, state, strict=True) if n]
        )
        parts = (self.graph.types[edge[0]], self.graph.servers[edge[1]], *idle)
        return symbol("_".join(["theta", *map(str, parts)]), positive=False)

    def _family(self, state: "Idle") -> dict[Edge, Value]:
        edges, supply, demand = self._problem(state)
        return assignment.family(
            edges, supply, demand, lambda edge: supply[edge[0]] * self._parameter(edge, state)
        )

    def rates(self, state: "Idle") -> Mapping[int, Number]:
        """The sums of the flows, in which the free parameters cancel."""
        if not self.system.field.is_exact:
            return {j: self.system.reversible_rate(j, state) for j, n in enumerate(state) if n}
        flows = self._family(state)
        return {
            j: total(q for (_, k), q in flows.items() if k == j) for j, n in enumerate(state) if n
        }

    def _check(self, i: int, j: int, state: "Idle") -> bool:
        """Whether type i can go to server j at all."""
        if j in self.open_to(i, state) and self.system.arrival[i] == 0:
            raise Undefined(
                f"type {self.graph.types[i]} never arrives, so its routing is arbitrary"
            )
        return j in self.open_to(i, state)

    def probability(self, i: int, j: int, state: "Idle", scope: Scope) -> Value:
        if not self._check(i, j, state):
            return 0
        edges, supply, demand = self._problem(state)
        flows = self._family(state)
        value = divide(flows[i, j], supply[i])
        free = {edge: self._parameter(edge, state) for edge in assignment.free_edges(edges)}
        if not any(symbols_of(theta) <= symbols_of(value) for theta in free.values()):
            return value
        where = show(self.system.state_value(state))
        if not scope.checking and all(map(is_number, supply.values())):
            low, high = self.extremes(i, j, state, scope.facts)
            digits = self.system.field.digits
            scope.remark(
                f"P({self._names(i, j)} | {where}) is not unique: this value, found by maximum "
                f"flow, is one of those from {show(low, digits)} to {show(high, digits)}"
            )
            return divide(assignment.feasible(edges, supply, demand)[i, j], supply[i])
        scope.assume(
            all_of(scope.facts.compare(q, ">=") for q in flows.values()),
            "no routing has these values",
        )
        if not scope.checking:
            for (a, b), theta in free.items():
                asked = f"({self._names(a, b)} | {where})"
                joint = ", as long as no P is negative" if len(free) > 1 else ""
                scope.remark(
                    f"P is not unique: {show(theta)} is P{asked}, and may be anything "
                    f"from Pmin{asked} to Pmax{asked}{joint}"
                )
        return value

    def _names(self, i: int, j: int) -> str:
        return f"{show(self.graph.types[i])}, {show(self.graph.servers[j])}"

    def extremes(self, i: int, j: int, state: "Idle", facts: Facts) -> tuple[Value, Value]:
        """The least and the greatest P(i, j | S)."""
        if not self._check(i, j, state):
            return 0, 0
        edges, supply, demand = self._problem(state)
        lower, upper = assignment.bounds((i, j), edges, supply, demand)
        return divide(extreme("max", lower, facts), supply[i]), divide(
            extreme("min", upper, facts), supply[i]
        )


def routing_for(rule: Any, system: "SkillLossSystem") -> Routing:
    return (ReversibleRouting if rule == "reversible" else Routing)(system, rule)
