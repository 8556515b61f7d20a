"""The plan of a sparse elimination: which states go together, and where each rate is stored.

States are removed in the order of least degree. Those with the same neighbours form one dense
front, so that their work is done by a few operations on whole arrays.
"""

import heapq
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from symqueue.solvers.chains.classes import Rates


@dataclass(frozen=True)
class Front:
    """The first `count` of `states` are removed; the others are their neighbours.

    From the slot `start` on lie a row of rates out, then a row of rates in, for each removed state.
    `updated` holds the slots of the rates among the neighbours.
    """

    states: Any
    count: int
    start: int
    updated: Any


@dataclass(frozen=True)
class Plan:
    fronts: list[Front]
    edges: Any  # the slot of each rate, row by row
    slots: int
    states: int


def groups(rates: Rates, seed: int = 0) -> Iterator[tuple[list[int], set[int]]]:
    """The states to remove together, and their neighbours at that time. `seed` breaks ties."""
    near = {i: set(row) for i, row in enumerate(rates)}
    for i, row in enumerate(rates):
        for j in row:
            near[j].add(i)
    tie = random.Random(seed).random
    queue = sorted((len(others), tie(), i) for i, others in near.items())
    while near:
        degree, _, k = heapq.heappop(queue)
        if k not in near or degree != len(near[k]):
            continue
        clique = near[k] | {k}
        removed = sorted(i for i in clique if near[i] <= clique)
        border = clique.difference(removed)
        for i in removed:
            del near[i]
        for i in border:
            near[i] |= border
            near[i].difference_update(removed, (i,))
            heapq.heappush(queue, (len(near[i]), tie(), i))
        yield removed, border


def steps(count: int, border: int) -> int:
    """The cost of one front at one point, in multiplications or their equal in time."""
    return ((count + border) ** 3 - border**3) // 3 + 3 * border**2 + 10 * count * (count + border)


def plan_of(rates: Rates, found: list[tuple[list[int], set[int]]]) -> Plan:
    size = len(rates)
    layouts, keys, places, start = [], [], [], 1  # slot 0 takes the loops, which play no part
    for removed, border in found:
        states = np.array([*removed, *sorted(border)])
        k, j = np.triu_indices(len(removed), 1, len(states))
        slots = start + 2 * k * len(states) + j
        keys += [states[k] * size + states[j], states[j] * size + states[k]]
        places += [slots, slots + len(states)]
        layouts.append((states, len(removed), start))
        start += 2 * len(removed) * len(states)
    known = np.concatenate([*keys, np.arange(size) * (size + 1)])
    order = np.argsort(known)
    known, place = known[order], np.concatenate([*places, np.zeros(size, int)])[order]

    def slots_of(pairs: Any) -> Any:
        return place[np.searchsorted(known, pairs)]

    fronts = [
        Front(states, count, at, slots_of(states[count:, None] * size + states[count:]))
        for states, count, at in layouts
    ]
    edges = slots_of([i * size + j for i, row in enumerate(rates) for j in row])
    return Plan(fronts, edges, start, size)
