"""Flows on a bipartite graph with given totals: sources i supply, sinks j demand.

`family` gives every solution in terms of free flows, `bounds` the range of one flow over the
non-negative solutions, and `feasible` one non-negative solution by maximum flow.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from math import lcm
from typing import TypeAlias

from flint import fmpq

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import total
from symqueue.limits import within

Edge: TypeAlias = tuple[int, int]
Totals: TypeAlias = Mapping[int, Number]


def free_edges(edges: Sequence[Edge]) -> list[Edge]:
    """The edges left over by a spanning forest. Each closes a cycle, so its flow is free."""
    tree: dict[tuple[int, int], tuple[int, int]] = {}

    def root(node: tuple[int, int]) -> tuple[int, int]:
        while node in tree:
            node = tree[node]
        return node

    free = []
    for i, j in reversed(edges):
        source, sink = root((0, i)), root((1, j))
        if source == sink:
            free.append((i, j))
        else:
            tree[source] = sink
    return free[::-1]


def family(
    edges: Sequence[Edge], supply: Totals, demand: Totals, chosen: Callable[[Edge], Number]
) -> dict[Edge, Number]:
    """The flow on every edge, given the flow on each free one. A leaf's total fixes its edge."""
    flows = {edge: chosen(edge) for edge in free_edges(edges)}
    left = (dict(supply), dict(demand))
    for (i, j), flow in flows.items():
        left[0][i] -= flow
        left[1][j] -= flow
    forest = [edge for edge in edges if edge not in flows]
    while forest:
        degree = Counter((side, edge[side]) for edge in forest for side in (0, 1))
        side, edge = next((s, e) for s in (0, 1) for e in forest if degree[s, e[s]] == 1)
        flows[edge] = left[side][edge[side]]
        left[1 - side][edge[1 - side]] -= flows[edge]
        forest.remove(edge)
    return flows


def bounds(
    edge: Edge, edges: Sequence[Edge], supply: Totals, demand: Totals
) -> tuple[list[Number], list[Number]]:
    """The flow on `edge` ranges from the greatest of the first list to the least of the second.

    These are Hall's conditions for each set R of sinks, with that flow taken out.
    """
    i, j = edge
    lower, upper = [supply[i] * 0], [supply[i], demand[j]]
    for sinks in _subsets(sorted(demand)):
        sources = {a for a, b in edges if b in sinks and (a, b) != edge}
        slack = total(supply[a] for a in sorted(sources)) - total(demand[b] for b in sinks)
        if j in sinks and i not in sources:
            lower.append(-slack)
        elif j not in sinks and i in sources:
            upper.append(slack)
    return lower, upper


def _subsets(members: Sequence[int]) -> Iterator[tuple[int, ...]]:
    within("terms", 2 ** len(members), "the number of sets of servers")
    for size in range(1, len(members) + 1):
        yield from combinations(members, size)


def feasible(
    edges: Sequence[Edge], supply: Mapping[int, fmpq], demand: Mapping[int, fmpq]
) -> dict[Edge, fmpq]:
    """A maximum flow, exactly. It meets every total whenever any flow does."""
    import networkx

    scale = lcm(*(int(x.denominator) for x in (*supply.values(), *demand.values())))
    # Nodes are integers, so that the flow found does not depend on the hash seed.
    graph = networkx.DiGraph()
    graph.add_edges_from((-1, 2 * i, {"capacity": int(x * scale)}) for i, x in supply.items())
    graph.add_edges_from((2 * j + 1, -2, {"capacity": int(x * scale)}) for j, x in demand.items())
    graph.add_edges_from((2 * i, 2 * j + 1) for i, j in edges)
    flows = networkx.maximum_flow(graph, -1, -2, flow_func=networkx.flow.edmonds_karp)[1]
    return {(i, j): fmpq(flows[2 * i][2 * j + 1], scale) for i, j in edges}
