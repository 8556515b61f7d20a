"""Exact ways to make a chain simpler before it is solved."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import reduce

from flint import fmpq, fmpz

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Polynomial, RationalFunction, Variable, over
from symqueue.limits import within
from symqueue.solvers.chains.classes import Rates

_MOST_ROUNDS = 200  # of refinement; a chain that needs more is left as it is


def detailed_balance(rates: Rates) -> list[Number] | None:
    """Weights with w_i q_ij = w_j q_ji on every edge, if there are any."""
    if any(i not in rates[j] for i, row in enumerate(rates) for j in row):
        return None
    weights, order, done, size = {0: fmpq(1)}, [0], set(), 0
    what = f"an exact solution of {len(rates):,} states"
    for i in order:
        done.add(i)
        for j in rates[i].keys() - done:
            weight = weights[i] * rates[i][j] / rates[j][i]
            if j not in weights:
                weights[j] = weight
                order.append(j)
            elif weights[j] != weight:
                return None
        size += _words(weights[i])
        within("size", size, what, "use --numeric")
    return [weights[i] for i in range(len(rates))]


def _words(value: Number) -> int:
    if isinstance(value, RationalFunction):
        return sum(
            len(part) * (1 + part.leading_coefficient().bit_length() // 64)
            for part in (value.num, value.den)
        )
    return 1 + value.height_bits() // 64


def cleared(
    values: Iterable[Number], variables: tuple[Variable, ...]
) -> tuple[list[Polynomial], Polynomial]:
    """The numerators over the least common denominator, and that; an `fmpz` if it is a number."""
    if not variables:
        numbers = list(values)
        below = reduce(fmpz.lcm, (value.denominator for value in numbers), fmpz(1))
        return [(value * below).numerator for value in numbers], below
    fractions = [over(value, variables) for value in values]
    common = over(1, variables)[0]
    for _, den in fractions:
        if not den.is_one():
            common *= den / common.gcd(den)
    nums = [num * (common / den) for num, den in fractions]
    return nums, common.leading_coefficient() if common.is_constant() else common


def _as_integers(rates: Rates) -> dict[int, int]:
    """A whole number for each rate, by its `id`, such that equal sums mean equal sums of rates."""
    distinct = {id(rate): rate for row in rates for rate in row.values()}
    terms: dict[int, list[tuple[Hashable, fmpq]]] = {}
    for name, rate in distinct.items():
        if not isinstance(rate, RationalFunction):
            terms[name] = [((), fmpq(rate))]
        elif rate.den.is_constant():
            terms[name] = [
                (
                    tuple((v, n) for v, n in zip(rate.variables, powers, strict=True) if n),
                    fmpq(coefficient, rate.den.leading_coefficient()),
                )
                for powers, coefficient in rate.num.terms()
            ]
        else:
            terms[name] = [(rate, fmpq(1))]
    every = [term for found in terms.values() for term in found]
    below = math.lcm(*(int(c.q) for _, c in every))
    width = int(max(abs(c) for _, c in every) * below * len(rates)).bit_length() + 2
    place = {key: n * width for n, key in enumerate(dict(every))}
    return {
        name: sum(int(c * below) << place[key] for key, c in found) for name, found in terms.items()
    }


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def equal_states(rates: Rates) -> Sequence[int]:
    """A block for each state, such that the states of a block are equally likely.

    They leave at the same rate, and each block enters them at the same rate: exact lumpability.
    States that a symmetry exchanges share a block.
    """
    whole = _as_integers(rates)
    rows = [[(j, whole[id(rate)]) for j, rate in row.items()] for row in rates]
    blocks = _numbered(sum(rate for _, rate in row) for row in rows)
    for _ in range(_MOST_ROUNDS):
        what = f"an exact solution of {len(rates):,} states"
        within("size", max(blocks) ** 2 / 20, what, "use --numeric")  # no method is cheaper
        if blocks[-1] == len(rates) - 1:
            break
        entering: list[Counter[int]] = [Counter() for _ in rows]
        for block, row in zip(blocks, rows, strict=True):
            for j, rate in row:
                entering[j][block] += rate
        finer = _numbered((b, frozenset(e.items())) for b, e in zip(blocks, entering, strict=True))
        if finer == blocks:
            return blocks
        blocks = finer
    return range(len(rates))


def lumped(rates: Rates, blocks: Sequence[int]) -> Rates:
    """The chain of blocks, each slowed so that it has the weight of one of its states."""
    if blocks[-1] == len(rates) - 1:
        return rates
    rows: list[dict[int, Number]] = [{} for _ in range(max(blocks) + 1)]
    for block, row in zip(blocks, rates, strict=True):
        for j, rate in row.items():
            if blocks[j] != block:
                rows[block][blocks[j]] = rows[block].get(blocks[j], 0) + rate
    return rows
