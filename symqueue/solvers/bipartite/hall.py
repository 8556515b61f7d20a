"""Hall's conditions on a bipartite graph: which customer types are short of which servers.

With rational totals the most loaded set of types is found by maximum flow, whatever the size of the
graph. With symbols, only those sets are listed whose conditions imply all the others.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from flint import fmpq

from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import Value, divide, is_number, total
from symqueue.limits import within
from symqueue.solvers.bipartite import assignment
from symqueue.solvers.bipartite.assignment import Edge

Types: TypeAlias = frozenset[int]


@dataclass(frozen=True, eq=False)
class Network:
    """Type i brings `supply[i]`, and server j takes `demand[j]`. All are exact, and none is 0."""

    edges: tuple[Edge, ...]
    supply: Mapping[int, Value]
    demand: Mapping[int, Value]

    @cached_property
    def neighbours(self) -> Mapping[int, frozenset[int]]:
        return {i: frozenset(j for k, j in self.edges if k == i) for i in self.supply}

    @property
    def is_rational(self) -> bool:
        return all(map(is_number, (*self.supply.values(), *self.demand.values())))

    def serving(self, types: Iterable[int]) -> frozenset[int]:
        """S(C)."""
        return frozenset().union(*(self.neighbours[i] for i in types))

    def work(self, types: Iterable[int]) -> Value:
        return total(self.supply[i] for i in sorted(types))

    def capacity(self, types: Iterable[int]) -> Value:
        return total(self.demand[j] for j in sorted(self.serving(types)))

    def load(self, types: Collection[int]) -> Value:
        return divide(self.work(types), self.capacity(types))

    def part(self, types: Collection[int], servers: Collection[int]) -> "Network":
        return Network(
            tuple((i, j) for i, j in self.edges if i in types and j in servers),
            {i: x for i, x in self.supply.items() if i in types},
            {j: x for j, x in self.demand.items() if j in servers},
        )

    def without(self, types: Types) -> "Network":
        """What is left when some types and all their servers are taken out."""
        return self.part(self.supply.keys() - types, self.demand.keys() - self.serving(types))

    def scaled(self, factor: Value) -> "Network":
        """With every demand multiplied."""
        return Network(self.edges, self.supply, {j: x * factor for j, x in self.demand.items()})

    def components(self) -> list["Network"]:
        """The connected parts that hold a type."""
        found, left = [], set(self.supply)
        while left:
            types = self.closure([min(left)], self.edges)
            found.append(self.part(types, self.serving(types)))
            left -= types
        return found

    def closure(self, start: Iterable[int], back: Collection[Edge]) -> Types:
        """The types reached by going to any server, and returning along the edges `back`."""
        types = frozenset(start)
        while True:
            servers = self.serving(types)
            more = types | {i for i, j in back if j in servers}
            if more == types:
                return types
            types = more

    @cached_property
    def critical_sets(self) -> list[Types]:
        """The connected sets that hold all types confined to their servers, smallest first."""
        found = set(self.neighbours.values())
        work = list(found)
        while work:
            servers = work.pop()
            larger = {servers | other for other in self.neighbours.values() if servers & other}
            work += larger - found
            found |= larger
            within("terms", len(found) * 10, "the number of sets of types", "give rational rates")
        sets = (frozenset(i for i, own in self.neighbours.items() if own <= s) for s in found)
        return sorted(sets, key=lambda types: (len(types), sorted(types)))

    def tightest(self, facts: Facts) -> Types:
        """A set of types with the greatest load, of which no part has that load too."""
        unserved = [i for i, servers in self.neighbours.items() if not servers]
        if unserved:
            return frozenset(unserved[:1])
        if self.is_rational:
            return self._tightest_by_flow
        best, *others = self.critical_sets
        for types in reversed(others):
            order = ">=" if len(types) < len(best) else ">"
            if facts.compare(self.load(types), order, self.load(best)):
                best = types
        return best

    @cached_property
    def _tightest_by_flow(self) -> Types:
        """Dinkelbach's iteration: scale the servers to the worst load so far, and seek a worse."""
        types = frozenset(self.supply)
        while True:
            scaled = self.scaled(self.load(types))
            flows = scaled.maximum_flow()
            used = [edge for edge, flow in flows.items() if flow]
            sent, taken = (_totals(flows, side) for side in (0, 1))
            short = [i for i, x in self.supply.items() if sent[i] < x]
            if not short:
                break
            types = self.closure(short, used)
        full = {j for j, x in taken.items() if x == scaled.demand[j]}
        closed = (self.closure([i], used) for i in self.supply)
        return min((types for types in closed if self.serving(types) <= full), key=len)

    def maximum_flow(self) -> dict[Edge, fmpq]:
        supply, demand = ({k: fmpq(x) for k, x in t.items()} for t in (self.supply, self.demand))
        return assignment.feasible(self.edges, supply, demand) if self.edges else {}

    def decomposition(self, facts: Facts) -> list["Network"]:
        """The subsystems, from the most loaded down. Each pools its resources by itself."""
        found, rest = [], self
        while rest.supply:
            types = rest.tightest(facts)
            found.append(rest.part(types, rest.serving(types)))
            rest = rest.without(types)
        return found + [rest] * bool(rest.demand)

    def extremes(self, edge: Edge) -> tuple[list[Value], list[Value]]:
        """As `assignment.bounds`, but by two maximum flows where the totals are rational."""
        if not self.is_rational:
            return assignment.bounds(edge, self.edges, self.supply, self.demand)
        (i, j), whole = edge, self.work(self.supply)
        avoiding = Network(tuple(e for e in self.edges if e != edge), self.supply, self.demand)
        others = self.part(self.supply.keys() - {i}, self.demand.keys() - {j})
        unmet = whole - self.demand[j] - total(others.maximum_flow().values())
        return [whole - total(avoiding.maximum_flow().values())], [self.supply[i] - unmet]


def _totals(flows: Mapping[Edge, fmpq], side: int) -> dict[int, fmpq]:
    found: dict[int, fmpq] = {}
    for edge, flow in flows.items():
        found[edge[side]] = found.get(edge[side], 0) + flow
    return found


def network(
    serves: Iterable[Collection[int]], supply: Iterable[Value], demand: Iterable[Value]
) -> Network:
    """The network in which server j serves `serves[j]`, without the nodes whose total is 0."""
    types = {i: x for i, x in enumerate(supply) if x != 0}
    servers = {j: x for j, x in enumerate(demand) if x != 0}
    edges = ((i, j) for j, own in enumerate(serves) for i in own if i in types and j in servers)
    return Network(tuple(sorted(edges)), types, servers)
