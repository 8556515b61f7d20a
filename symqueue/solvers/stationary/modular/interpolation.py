"""Tree weights in symbols, by modular evaluation and interpolation.

A tree takes one rate out of every state but its root. So a weight's degree, in all symbols or in
one, is at most the sum of the rows' degrees, and its coefficients are at most the sum of all
weights when each rate is replaced by the sum of its coefficients' sizes. The exponents within those
degrees form a lower set, on which Newton's interpolation works one axis at a time. When each row is
homogeneous, one symbol is set to 1 and put back afterwards.

The bounds make the result certain. It is still confirmed at a fresh point, modulo a fresh prime.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat
from threadpoolctl import threadpool_limits

from symqueue.algebra.rational import Polynomial, total
from symqueue.parallel import run_all
from symqueue.solvers.chains.classes import Rates
from symqueue.solvers.stationary.modular import primes as modular
from symqueue.solvers.stationary.modular.degrees import Degrees
from symqueue.solvers.stationary.modular.fronts import Plan, groups, plan_of, steps
from symqueue.solvers.stationary.modular.primes import reduced

_LANES = 2048  # points eliminated together: enough to hide Python, few enough for the cache
_POINTS_A_JOB = 16 * _LANES
_WORTH_NUMBA = 4e9  # steps


def _lower_set(degrees: Degrees) -> Any:
    """Its exponents, a column each."""
    found = np.zeros((0, 1), dtype=np.int32)
    for most in degrees.each:
        lengths = np.minimum(most, degrees.whole - found.sum(axis=0)) + 1
        last = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
        found = np.vstack([np.repeat(found, lengths, axis=1), last], dtype=np.int32)
    return found


def _nodes(prime: int, axis: int, length: int) -> Any:
    """Distinct and scattered, so that a pivot vanishes only by chance."""
    start, stride = random.Random(axis).sample(range(1, prime), 2)
    return reduced(start + stride * np.arange(length, dtype=float), prime)


@lru_cache(maxsize=1)
def _inverse_table(prime: int) -> Any:
    """The inverse of g^k is g^-k, for a generator g. A negative residue counts from the end."""
    divisors = [int(q) for q, _ in fmpz(prime - 1).factor()]
    root = next(g for g in count(2) if all(pow(g, (prime - 1) // q, prime) > 1 for q in divisors))
    powers = np.ones(1)
    while len(powers) < prime:
        more = powers[: prime - len(powers)] * pow(root, len(powers), prime)
        powers = np.concatenate([powers, reduced(more, prime)])
    table = np.zeros(prime, dtype=np.float32)
    table[powers.astype(np.intp)] = powers[::-1]
    return table


@dataclass(frozen=True)
class _Chain:
    """What a job needs: each edge's rate as coefficients of the monomials that occur."""

    plan: Plan
    targets: list[list[int]]
    monomials: list[tuple[int, ...]]
    coefficients: Any
    long: bool  # whether the whole work repays loading Numba

    def weights(self, job: tuple[int, Any]) -> Any:
        with threadpool_limits(1):  # BLAS threads would compete with the other jobs
            return self._weights(*job)

    def _weights(self, prime: int, points: Any) -> Any:
        count = points.shape[1]
        lanes = -(-count // -(-count // _LANES))  # evenly shared out
        eliminate = self._eliminator(prime, lanes)
        values = self._monomials_at(points, prime)
        coefficients = reduced((self.coefficients % prime).astype(float), prime)
        found = np.empty((self.plan.states, count), dtype=np.float32)
        for start in (*range(0, count - lanes, lanes), count - lanes):
            rates = reduced(coefficients @ values[:, start : start + lanes], prime)
            weights = eliminate(rates)
            for lane in np.flatnonzero(~weights.any(axis=0)):
                flat = iter(rates[:, lane].tolist())
                rows = [{j: next(flat) for j in row} for row in self.targets]
                weights[:, lane] = modular.tree_weights_at(rows, prime)
            found[:, start : start + lanes] = weights
        return found

    def _eliminator(self, prime: int, lanes: int) -> Callable[[Any], Any]:
        with suppress(ImportError):  # Numba is an extra
            if self.long:
                from symqueue.solvers.stationary.modular.compiled import eliminator

                return eliminator(self.plan, prime)
        table, store = _inverse_table(prime), np.empty((self.plan.slots, lanes))
        return lambda rates: modular.tree_weights(
            self.plan, rates, prime, lambda pivots: table[pivots.astype(np.intp)], store
        )

    def _monomials_at(self, points: Any, prime: int) -> Any:
        values = np.ones((len(self.monomials), points.shape[1]))
        for axis, indices in enumerate(points):
            nodes = _nodes(prime, axis, indices.max() + 1).astype(int).tolist()
            for row, powers in zip(values, self.monomials, strict=True):
                if powers[axis]:
                    row *= np.array([pow(x, powers[axis], prime) for x in nodes])[indices]
                    reduced(row, prime)
        return values


def _newton(prime: int, axis: int, length: int) -> tuple[Any, Any]:
    """The triangular maps from values to divided differences, and from those to coefficients."""
    nodes, ranks = _nodes(prime, axis, length), np.arange(length)
    # The nodes are evenly spaced, so the differences of order k divide by k! times the spacing^k.
    spacing = int(nodes[1] - nodes[0]) if length > 1 else 1
    differences, expansions = np.zeros((2, length, length))
    differences[0, 0] = expansions[0, 0] = 1
    for k in ranks[1:].tolist():
        change = reduced(np.roll(differences[k - 1], 1) - differences[k - 1], prime)
        differences[k] = reduced(change * pow(k * spacing, -1, prime), prime)
        before = expansions[k - 1]
        expansions[k] = reduced(np.roll(before, 1) - nodes[k - 1] * before, prime)
    return differences.T, expansions


def _steps(order: list[tuple[list[int], set[int]]]) -> int:
    return sum(steps(len(group), len(border)) for group, border in order)


class Interpolation:
    """An estimate of the cost at once, and any combination of the weights on demand."""

    def __init__(self, rates: Rates, degrees: Degrees) -> None:
        self.rates, self.degrees = rates, degrees
        self._ring = next(iter(rates[0].values())).context()
        orders = (list(groups(rates, seed)) for seed in range(min(40, degrees.points // 1000) + 1))
        self._groups = min(orders, key=_steps)
        longest = max(len(rates), degrees.whole + 1, len(degrees.monomials))
        # A table of inverses should cost less to fill than to use.
        wanted = max(17, (degrees.points * len(rates)).bit_length(), longest.bit_length() + 8)
        self._bits = min(wanted, modular.prime_bits(2 * longest))
        lanes = (degrees.points + 200) * (degrees.coefficient_bits // self._bits + 1)
        self.cost = lanes * _steps(self._groups)
        self.cost += lanes * 300 * len(rates)  # storage is limited too
        self._maps = lru_cache(maxsize=None if degrees.whole < 300 else 2)(_newton)

    @cached_property
    def _primes(self) -> list[int]:
        size = len(self.rates)
        matrix = fmpz_mat([[1] * size] + [[0] * size] * (size - 1))
        for i, row in enumerate(self.rates):
            for j, rate in row.items():
                norm = sum(map(abs, rate.coeffs()))
                matrix[i, i] += norm if i else 0
                matrix[j, i] -= norm if j else 0
        bound = abs(int(matrix.det())) * modular.HEADROOM
        return modular.primes_for(bound, modular.primes_below(self._bits))

    @cached_property
    def _exponents(self) -> Any:
        return _lower_set(self.degrees)

    @cached_property
    def _values(self) -> list[list[Any]]:
        """For each prime, the weights at all the points, in parts."""
        edges = [rate for row in self.rates for rate in row.values()]
        column = {powers: n for n, powers in enumerate(self.degrees.monomials)}
        coefficients = np.zeros((len(edges), len(column)), dtype=object)
        for n, rate in enumerate(edges):
            for powers, coefficient in rate.terms():
                coefficients[n, column[tuple(map(int, powers))]] = int(coefficient)
        chain = _Chain(
            plan_of(self.rates, self._groups),
            [list(row) for row in self.rates],
            [tuple(powers[axis] for axis in self.degrees.axes) for powers in column],
            coefficients,
            self.cost > _WORTH_NUMBA,
        )
        parts = np.array_split(self._exponents, -(-self.degrees.points // _POINTS_A_JOB), axis=1)
        jobs = [(prime, part) for prime in self._primes for part in parts]
        found = run_all(chain.weights, jobs, "primes and points")
        _inverse_table.cache_clear()
        return [found[n : n + len(parts)] for n in range(0, len(found), len(parts))]

    @cached_property
    def _lines(self) -> list[Any]:
        """For each axis, the number of the line along it on which each point lies."""
        found = []
        for axis, along in enumerate(self._exponents):
            order = np.lexsort([along, *np.delete(self._exponents, axis, 0)])
            found.append(np.empty_like(order))
            found[-1][order] = np.cumsum(along[order] == 0) - 1
        return found

    def _coefficients(self, values: Any, prime: int) -> Any:
        for stage in range(2):
            for axis, (lines, along) in enumerate(zip(self._lines, self._exponents, strict=True)):
                padded = np.zeros((lines.max() + 1, along.max() + 1))
                padded[lines, along] = values
                mapped = padded @ self._maps(prime, axis, padded.shape[1])[stage]
                values = reduced(mapped[lines, along], prime)
        return values

    def _recovered(self, counts: Mapping[int, int]) -> Polynomial:
        """A combination of weights that are of one degree."""
        states, multiples = list(counts), np.array(list(counts.values()), dtype=float)
        residues = np.array(
            [
                self._coefficients(
                    reduced(np.concatenate([multiples @ part[states] for part in parts]), prime),
                    prime,
                )
                for prime, parts in zip(self._primes, self._values, strict=True)
            ]
        )
        present = residues.any(axis=0)
        exponents = self._exponents[:, present]
        if (dropped := self.degrees.dropped) is not None:
            rest = self.degrees.of_weight[states[0]] - exponents.sum(axis=0)
            exponents = np.insert(exponents, dropped, rest, axis=0)
        coefficients = modular.integers(residues[:, present], self._primes)
        terms = zip(map(tuple, exponents.T.tolist()), coefficients, strict=True)
        return self._ring.from_dict(dict(terms))

    @cached_property
    def _fresh(self) -> tuple[list[int], list[int]]:
        """A point, and the weights there modulo the check prime."""
        point = random.Random(0).sample(range(2, 200), self._ring.nvars())
        rows = [{j: rate(*point) for j, rate in row.items()} for row in self.rates]
        return point, modular.tree_weights_at(rows, modular.CHECK_PRIME)

    def combine(self, counts: Mapping[int, int]) -> Polynomial:
        alike: dict[int, dict[int, int]] = defaultdict(dict)
        for state, multiple in counts.items():
            alike[self.degrees.of_weight[state]][state] = multiple
        with threadpool_limits(1):
            found = total(modular.in_digits(self._recovered, group) for group in alike.values())
        point, weights = self._fresh
        if (found(*point) - sum(weights[i] * n for i, n in counts.items())) % modular.CHECK_PRIME:
            raise ArithmeticError("an interpolated weight is wrong at a fresh point")
        return found
