"""The heavy-traffic quantities of a skill-based queue, after Caldentey and Kaplan (2007).

In heavy traffic only the proportions of the rates matter. So the servers of each connected part are
scaled until their capacity equals its arrivals, and the flows of type i sum to λ_i at any load.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

from symqueue.algebra.fields import Number
from symqueue.algebra.functions import extreme, whole_number
from symqueue.algebra.rational import RationalFunction, Value, divide, total
from symqueue.errors import Undefined
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.limits import within
from symqueue.models.base import quantity
from symqueue.models.skills import pooling
from symqueue.models.skills.fcfs import GraphSystem, Rates
from symqueue.solvers.bipartite import assignment
from symqueue.solvers.bipartite.assignment import Edge
from symqueue.solvers.bipartite.hall import Network
from symqueue.solvers.bipartite.heavy_traffic import Approximation

APPROXIMATE = "this is a heavy-traffic approximation, not an exact value"

_PROBLEM = "with the servers scaled to a load of 1, they cannot all be kept busy"


class HeavyTraffic(GraphSystem):
    arrival: Sequence[Value]

    @cached_property
    def network(self) -> Network:
        """The arrival rates, and the capacity of each pool."""
        raise NotImplementedError

    @cached_property
    def _parts(self) -> list[Network]:
        parts = self.network.components()
        return [part.scaled(part.load(part.supply)) if part.demand else part for part in parts]

    @cached_property
    def _feasible(self) -> Scope:
        """Its notes hold what (5) to (7) need in order to have a solution."""
        own = self.scope.fresh()
        for part in self._parts:
            holds, types = pooling.sufficient(part, "<=", own.facts)
            why = pooling.shortage(self.graph, part, types, "a rate") if holds is False else ""
            own.assume(holds, f"{_PROBLEM}: {why}")
        return own

    @cached_property
    def _limit(self) -> Rates:
        own = self.scope.fresh()
        for part in self._parts:
            pooling.assume_pooled(self.graph, part, own, "there is no pooling at a load of 1")
        demand = {j: x for part in self._parts for j, x in part.demand.items()}
        return Rates(Network(self.network.edges, self.network.supply, demand), own)

    @cached_property
    def _approximations(self) -> dict[Network, Approximation]:
        return {part: Approximation(part, self.field) for part in self._parts}

    def _part_with(self, edge: Edge, scope: Scope) -> Network | None:
        scope.notes.absorb(self._feasible.notes)
        return next((part for part in self._parts if edge in part.edges), None)

    def _rate_of(self, i: Value) -> Value:
        if self.arrival[self.graph.type(i)] == 0:
            raise Undefined(f"type {i} never arrives")
        return self.arrival[self.graph.type(i)]

    def _approximate(self, flows: Mapping[Edge, Number], edge: Edge, scope: Scope) -> Number:
        scope.remark(APPROXIMATE)
        for (i, j), flow in flows.items():
            if scope.facts.knows(flow, "<") if isinstance(flow, RationalFunction) else flow < 0:
                scope.remark(
                    f"warning: the approximate flow from type {self.graph.types[i]} to server "
                    f"{self.graph.servers[j]} is negative; limit_flow gives the exact flows"
                )
        return flows[edge]

    @quantity(needs_law=False)
    def load(self) -> Value:
        """The total arrival rate over the total capacity."""
        return divide(total(self.arrival), total(self.network.demand.values()))

    @quantity(needs_law=False)
    def acyclic(self) -> bool:
        """Whether the graph has no cycle, so that balance alone fixes the heavy-traffic flows."""
        return not assignment.free_edges(self.network.edges)

    @quantity(needs_law=False)
    def tree_flow(self, i: Value, j: Value, *, scope: Scope) -> Value:
        """The heavy-traffic flow from type i to server j in a graph with no cycle, from balance."""
        if not self.acyclic():
            raise Undefined(
                "the graph has a cycle, so balance leaves its flows open; use limit_flow"
            )
        part = self._part_with(edge := self.edge(i, j), scope)
        return assignment.family(part.edges, part.supply, part.demand, id)[edge] if part else 0

    @quantity(needs_law=False)
    def limit_flow(self, i: Value, j: Value, *, scope: Scope) -> Number:
        """The exact heavy-traffic flow from type i to server j: a rate of infinite matching."""
        scope.notes.absorb(self._limit.notes)
        return self._limit[self.edge(i, j)]

    def _bound(self, i: Value, j: Value, upper: bool, scope: Scope) -> Value:
        part, rate = self._part_with(edge := self.edge(i, j), scope), self._rate_of(i)
        if part is None:
            return 0
        found = [divide(x, rate) for x in part.extremes(edge)[upper]]
        return extreme("min" if upper else "max", found, scope.facts.given(*scope.notes.assumed))

    @quantity(needs_law=False)
    def Pmin(self, i: Value, j: Value, *, scope: Scope) -> Value:
        """The least fraction of type i at server j that heavy-traffic balance allows."""
        return self._bound(i, j, False, scope)

    @quantity(needs_law=False)
    def Pmax(self, i: Value, j: Value, *, scope: Scope) -> Value:
        """The greatest fraction of type i at server j that heavy-traffic balance allows."""
        return self._bound(i, j, True, scope)

    @quantity(needs_law=False)
    def approx_flow(self, i: Value, j: Value, k: Value = None, *, scope: Scope) -> Number:
        """An approximation of limit_flow(i, j): an iteration's limit, or k steps of it."""
        part = self._part_with(edge := self.edge(i, j), scope)
        if part is None:
            return 0
        if k is None:
            return self._approximate(self._approximations[part].limit, edge, scope)
        count = whole_number(k, "the number of steps")
        if count < 0:
            raise Undefined(f"the number of steps must not be negative, but is {show(count)}")
        within("degree", count * 10, "the number of steps")
        return self._approximate(self._approximations[part].iterate(count), edge, scope)

    @quantity(needs_law=False)
    def approx_flow_direct(self, i: Value, j: Value, *, scope: Scope) -> Number:
        """The same approximation, with its form put straight into the balance equations."""
        part = self._part_with(edge := self.edge(i, j), scope)
        return self._approximate(self._approximations[part].balanced, edge, scope) if part else 0

    @quantity(needs_law=False)
    def approx_P(self, i: Value, j: Value, *, scope: Scope) -> Number:
        """An approximation of P(i, j): approx_flow(i, j) over the arrival rate."""
        return self.approx_flow(i, j, scope=scope) / self.field.of(self._rate_of(i))

    def _approximate_number(self, i: int, scope: Scope) -> Value:
        """(22), in the connected part of type i."""
        scope.remark(APPROXIMATE)
        scope.notes.absorb(self._feasible.notes)
        part = next(part for part in self.network.components() if i in part.supply)
        load = part.load(part.supply)
        return divide(part.supply[i] * (1 + load), 2 * part.work(part.supply) * (1 - load))

    @quantity(needs_law=False)
    def approx_number(self, i: Value = None, *, scope: Scope) -> Value:
        """An approximation of number(i), or of number, by Brownian motion."""
        self.assume_stable(scope)
        types = [k for k in self.network.supply if i is None or k == self.graph.type(i)]
        return total(self._approximate_number(k, scope) for k in types)

    @quantity(needs_law=False)
    def approx_wait(self, i: Value, *, scope: Scope) -> Value:
        """An approximation of wait(i) and sojourn(i) alike, from approx_number by Little's law."""
        return divide(self.approx_number(i, scope=scope), self._rate_of(i))

    @cached_property
    def stability(self) -> tuple[Value, str]:
        """(4), and why it fails if it does."""
        holds, types = pooling.sufficient(self.network, "<", self.scope.facts)
        why = pooling.shortage(self.graph, self.network, types, "a rate") if holds is False else ""
        return holds, why

    def assume_stable(self, scope: Scope) -> None:
        scope.assume(self.stability[0], f"the queue is unstable: {self.stability[1]}")

    @quantity(needs_law=False)
    def stable(self, *, scope: Scope) -> Value:
        """Whether each set of types arrives more slowly than its servers work."""
        if self.stability[0] is False and not scope.checking:
            scope.remark(self.stability[1])
        return self.stability[0]
