"""Kolmogorov's criterion: a chain is reversible if each cycle has the same rates both ways.

It is enough to test the cycles that one more edge closes in a spanning tree.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from symqueue.algebra.fields import Number
from symqueue.solvers.chains.classes import Rates


def _tree(rates: Rates, root: int) -> dict[int, int]:
    """The parent of each state on a shortest path from `root`, parents first."""
    parent, order = {root: root}, [root]
    for i in order:
        for j in rates[i]:
            if j not in parent:
                parent[j] = i
                order.append(j)
    return parent


def _path(parent: dict[int, int], end: int) -> list[int]:
    path = [end]
    while parent[path[-1]] != path[-1]:
        path.append(parent[path[-1]])
    return path[::-1]


def unbalanced_cycles(rates: Rates, members: Sequence[int]) -> Iterator[list[int]]:
    """Cycles of a closed class whose two products differ. If all agree, the class is reversible.

    The rates must be exact. Each cycle ends with its first state.
    """
    one_way = next(((i, j) for i in members for j in rates[i] if i not in rates[j]), None)
    if one_way:
        yield [one_way[0], *_path(_tree(rates, one_way[1]), one_way[0])]
        return
    parent = _tree(rates, members[0])
    weight: dict[int, Number] = {}
    for j, i in parent.items():
        weight[j] = 1 if i == j else weight[i] * rates[i][j] / rates[j][i]
    for i in members:
        for j in rates[i]:
            if i < j and weight[i] * rates[i][j] != weight[j] * rates[j][i]:
                down, up = _path(parent, i), _path(parent, j)
                shared = sum(a == b for a, b in zip(down, up, strict=False)) - 1
                yield down[shared:] + up[shared:][::-1]


def rate_product(rates: Rates, path: Sequence[int]) -> Number:
    return math.prod(rates[i].get(j, 0) for i, j in pairwise(path))
