"""Stationary weights of an irreducible chain by sparse state elimination.

Removing state k sends each i → k on to j in proportion to k's own rates (Grassmann, Taksar and
Heyman, 1985). Nothing is subtracted, so floats keep their relative accuracy. The state removed next
is the one that creates the fewest new edges.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import Any

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Polynomial, total
from symqueue.solvers.chains.classes import Rates


def _removals(rows: list[dict[int, Any]]) -> Iterator[tuple[int, list[int]]]:
    """Each state to remove, with the states that lead to it. The caller rewires `rows`."""
    sources: list[set[int]] = [set() for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            sources[j].add(i)

    def cost(k: int) -> tuple[int, int]:
        return len(sources[k]) * len(rows[k]), -k

    queue = sorted(map(cost, range(len(rows))))
    left = set(range(len(rows)))
    while len(left) > 1:
        entry = heapq.heappop(queue)
        k = -entry[1]
        if k not in left or entry != cost(k):
            continue
        left.remove(k)
        yield k, sorted(sources[k])
        for j in rows[k]:
            sources[j] |= sources[k]
            sources[j] -= {j, k}
        for neighbour in sources[k] | rows[k].keys():
            heapq.heappush(queue, cost(neighbour))


def _rehearse(rates: Rates, guard: Callable[[int], None]) -> None:
    rows, products = [dict.fromkeys(row) for row in rates], 0
    for k, sources in _removals(rows):
        products += len(sources) * len(rows[k])
        guard(products)
        for i in sources:
            rows[i] |= rows[k]
            rows[i].pop(i, None)
            del rows[i][k]


def field_weights(
    rates: Rates, one: Number, guard: Callable[[int], None] = lambda products: None
) -> list[Number]:
    """Weights over any field. `guard` sees the count of products grow before any is formed."""
    if len(rates) > 100:
        _rehearse(rates, guard)
    rows = [dict(row) for row in rates]
    removed = []
    for k, sources in _removals(rows):
        leaving = total(rows[k].values())
        shares = {i: rows[i].pop(k) / leaving for i in sources}
        for i, share in shares.items():
            row = rows[i]
            for j, rate in rows[k].items():
                if j != i:
                    row[j] = row[j] + share * rate if j in row else share * rate
        removed.append((k, shares))
    weights = [one] * len(rows)
    for k, shares in reversed(removed):
        weights[k] = total(weights[i] * share for i, share in shares.items())
    return weights


def polynomial_weights(
    rates: Rates, one: Polynomial, budget: float = math.inf
) -> list[Polynomial] | None:
    """The weights of the Markov chain tree theorem, for rates that are polynomials.

    This is Bareiss's fraction-free rule: every division is exact. A row is rescaled only when it
    is touched, and `divisor` remembers the pivot at which that last happened.

    There is no result once the products of terms are on course to exceed the `budget`.
    """
    rows = [dict(row) for row in rates]
    divisor = [one] * len(rows)
    previous = one
    removed: list[tuple[int, dict[int, Polynomial], Polynomial]] = []
    for k, sources in _removals(rows):
        if divisor[k] is not previous:
            rows[k] = {j: rate * previous / divisor[k] for j, rate in rows[k].items()}
        pivot = total(rows[k].values())
        terms = sum(len(rate) for i in sources for rate in rows[i].values())
        products = 3 * len(pivot) * terms + 300 * len(sources) * len(rows[k])
        budget -= products
        if products * (len(rows) - len(removed)) > budget:
            return None
        entering = {}
        for i in sources:
            into = rows[i].pop(k)
            row = {j: pivot * rate for j, rate in rows[i].items()}
            for j, rate in rows[k].items():
                if j != i:
                    row[j] = row[j] + into * rate if j in row else into * rate
            entering[i] = into if divisor[i] is previous else into * previous / divisor[i]
            rows[i] = {j: rate / divisor[i] for j, rate in row.items()}
            divisor[i] = pivot
        removed.append((k, entering, pivot))
        previous = pivot
    weights = [previous] * len(rows)
    for k, entering, pivot in reversed(removed):
        weights[k] = total(weights[i] * rate for i, rate in entering.items()) / pivot
    return weights
