"""`modular.tree_weights` for one prime, compiled by Numba.

It takes a few points at a time, so that they stay in the cache. Loading Numba takes time, so only
long work comes here.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from symqueue.solvers.stationary.modular.fronts import Plan

_LANES = 32


def _flattened(plan: Plan) -> tuple[Any, Any, Any]:
    """For each pivot: its state, its number of neighbours, and where its rates out and in begin.

    Then all pivots' neighbours, and the slots of the rates among those.
    """
    pivots, neighbours, updated = [], [], []
    for front in plan.fronts:
        count, width = front.count, len(front.states)
        slots = np.zeros((width, width), dtype=np.int64)
        slots[count:, count:] = front.updated
        for k in reversed(range(count)):
            out = front.start + 2 * k * width + np.arange(k + 1, width)
            slots[k, k + 1 :], slots[k + 1 :, k] = out, out + width
        for k in range(min(count, width - 1)):
            pivots.append((front.states[k], width - k - 1, slots[k, k + 1], slots[k + 1, k]))
            neighbours.append(front.states[k + 1 :])
            updated.append(slots[k + 1 :, k + 1 :].ravel())
    return np.array(pivots), np.concatenate(neighbours), np.concatenate(updated)


def eliminator(plan: Plan, prime: int) -> Callable[[Any], Any]:
    """The function from a row of residues for each edge to a row of weights for each state."""
    program = (*_flattened(plan), plan.edges)
    store, scratch = np.empty((plan.slots, _LANES)), np.empty((4, _LANES))

    def eliminate(rates: Any) -> Any:
        padded = np.pad(rates, ((0, 0), (0, -rates.shape[1] % _LANES)))
        weights = np.empty((plan.states, padded.shape[1]))
        _eliminate(*program, padded, prime, store, scratch, weights)
        return weights[:, : rates.shape[1]]

    return eliminate


@njit(inline="always")
def _reduced(x: float, prime: float, inverse: float) -> float:
    return x - np.rint(x * inverse) * prime


@njit(cache=True, fastmath={"contract"})
def _eliminate(
    pivots: Any,
    neighbours: Any,
    updated: Any,
    edges: Any,
    rates: Any,
    prime: int,
    store: Any,
    scratch: Any,
    weights: Any,
) -> None:
    p, q = float(prime), 1 / prime
    product, power, inverse, share = scratch[0], scratch[1], scratch[2], scratch[3]
    for base in range(0, rates.shape[1], _LANES):
        store.fill(0)
        product.fill(1)
        for edge in range(len(edges)):
            for x in range(_LANES):
                store[edges[edge], x] = rates[edge, base + x]
        at = 0
        for k in range(len(pivots)):
            count, out, into = pivots[k, 1], pivots[k, 2], pivots[k, 3]
            power.fill(0)
            for j in range(out, out + count):
                for x in range(_LANES):
                    store[j, x] = _reduced(store[j, x], p, q)
                    power[x] += store[j, x]
            for x in range(_LANES):
                power[x], inverse[x] = _reduced(power[x], p, q), 1
                product[x] = _reduced(product[x] * power[x], p, q)
            exponent = prime - 2  # Fermat's little theorem
            while exponent:
                if exponent & 1:
                    for x in range(_LANES):
                        inverse[x] = _reduced(inverse[x] * power[x], p, q)
                for x in range(_LANES):
                    power[x] = _reduced(power[x] * power[x], p, q)
                exponent >>= 1
            for i in range(into, into + count):
                for x in range(_LANES):
                    share[x] = _reduced(_reduced(store[i, x], p, q) * inverse[x], p, q)
                    store[i, x] = share[x]
                for j in range(out, out + count):
                    target = updated[at]
                    at += 1
                    for x in range(_LANES):
                        store[target, x] += share[x] * store[j, x]
        at = len(neighbours) - 1
        for x in range(_LANES):
            weights[neighbours[at], base + x] = product[x]
        for k in range(len(pivots) - 1, -1, -1):
            share.fill(0)
            for i in range(pivots[k, 3] + pivots[k, 1] - 1, pivots[k, 3] - 1, -1):
                source = neighbours[at]
                at -= 1
                for x in range(_LANES):
                    share[x] += weights[source, base + x] * store[i, x]
            for x in range(_LANES):
                weights[pivots[k, 0], base + x] = _reduced(share[x], p, q)
