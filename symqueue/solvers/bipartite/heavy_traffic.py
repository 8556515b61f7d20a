"""The approximate flows of Caldentey and Kaplan (2007), on a connected, balanced graph.

They start from the flows of the complete graph, and hand what the missing edges would carry back
and forth between types and servers until nothing is left over.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from symqueue.algebra.fields import Field, Number
from symqueue.algebra.rational import total
from symqueue.solvers.bipartite.assignment import Edge
from symqueue.solvers.bipartite.hall import Network
from symqueue.solvers.linear import solve

Vector = Mapping[int, Number]


class Approximation:
    def __init__(self, network: Network, field: Field) -> None:
        self.edges, self.field = network.edges, field
        self.servers = {i: sorted(own) for i, own in network.neighbours.items()}
        self.types = {j: [i for i, k in self.edges if k == j] for j in network.demand}
        self.arrival = lam = {i: field.of(x) for i, x in network.supply.items()}
        self.service = mu = {j: field.of(x) for j, x in network.demand.items()}
        demanded = self._by_server({(i, j): lam[i] for i, j in self.edges})
        offered = self._by_type({(i, j): mu[j] for i, j in self.edges})
        self.L = {(i, j): lam[i] / demanded[j] for i, j in self.edges}
        self.M = {(i, j): mu[j] / offered[i] for i, j in self.edges}
        whole = total(mu.values())
        feasible = {(i, j): lam[i] * mu[j] / whole for i, j in self.edges}  # F⁰ of (9)
        carried = self._by_server(feasible)
        self.start = {e: x - self.L[e] * (carried[e[1]] - mu[e[1]]) for e, x in feasible.items()}
        self.residual = {i: lam[i] - x for i, x in self._by_type(self.start).items()}  # N⁰

    def _by_type(self, values: Mapping[Edge, Number]) -> Vector:
        return {i: total(values[i, j] for j in own) for i, own in self.servers.items()}

    def _by_server(self, values: Mapping[Edge, Number]) -> Vector:
        return {j: total(values[i, j] for i in own) for j, own in self.types.items()}

    def _handed_on(self, vector: Vector) -> Vector:
        """M′V, of (17)."""
        return self._by_server({(i, j): x * vector[i] for (i, j), x in self.M.items()})

    def _flows(self, V: Vector, X: Vector) -> dict[Edge, Number]:
        """(18)."""
        return {
            (i, j): x + self.M[i, j] * V[i] - self.L[i, j] * X[j]
            for (i, j), x in self.start.items()
        }

    def iterate(self, steps: int) -> dict[Edge, Number]:
        """The flows after so many rounds of (13) and (14)."""
        residual: Vector = self.residual
        summed = dict.fromkeys(self.arrival, 0)
        for _ in range(steps):
            summed = {i: x + residual[i] for i, x in summed.items()}
            handed = self._handed_on(residual)
            residual = self._by_type({(i, j): x * handed[j] for (i, j), x in self.L.items()})
        return self._flows(summed, self._handed_on(summed))

    @cached_property
    def limit(self) -> dict[Edge, Number]:
        """(16). Every solution W of (15) gives the same flows, so the last W_i is taken as 0."""
        *types, last = self.arrival
        place = {i: k for k, i in enumerate(types)}
        rows = [{k: self.field.of(1)} for k in place.values()]
        for (i, j), load in self.L.items():
            for k in types if i != last else ():
                if (k, j) in self.M:
                    row = rows[place[i]]
                    row[place[k]] = row.get(place[k], 0) - load * self.M[k, j]
        solution = self._solve(rows, [self.residual[i] for i in types])
        W = dict(zip(types, solution, strict=True)) | {last: 0}
        return self._flows(W, self._handed_on(W))

    @cached_property
    def balanced(self) -> dict[Edge, Number]:
        """(18), with V and X from (19). (20) replaces the equation that the others imply."""
        types = {i: k for k, i in enumerate(self.arrival)}
        servers = {j: len(types) + k for k, j in enumerate(self.service)}
        rows: list[dict[int, Number]] = [{} for _ in (*types, *servers)]
        for i, j in self.edges:
            for row in (rows[types[i]], rows[servers[j]]):
                row[types[i]] = row.get(types[i], 0) + self.M[i, j]
                row[servers[j]] = row.get(servers[j], 0) - self.L[i, j]
        carried = self._by_server(self.start)
        sides = [*self.residual.values(), *(x - carried[j] for j, x in self.service.items())]
        rows[0], sides[0] = dict.fromkeys(types.values(), self.field.of(1)), self.field.of(0)
        found = self._solve(rows, sides)
        V, X = ({k: found[at] for k, at in places.items()} for places in (types, servers))
        return self._flows(V, X)

    def _solve(self, rows: list[dict[int, Number]], sides: list[Number]) -> list[Number]:
        return solve(rows, sides, replace(self.field, doubles=False))
