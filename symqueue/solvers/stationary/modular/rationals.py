"""The weights of a large sparse chain with whole rates, from many primes at once.

No tree weight exceeds the product of the rates of leaving, so enough primes make it certain.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from flint import fmpz

from symqueue.parallel import run_all
from symqueue.solvers.chains.classes import Rates
from symqueue.solvers.stationary.modular import primes as modular
from symqueue.solvers.stationary.modular.fronts import Plan, groups, plan_of, steps

_STORE = 30_000_000  # doubles that one job may hold


def _inverses(values: Any, primes: Any) -> Any:
    """By Fermat's little theorem, in base 4."""
    base = values.astype(np.int64) % primes
    square = base * base % primes
    powers = np.stack([np.ones_like(base), base, square, square * base % primes])
    lanes, result = np.arange(len(primes)), powers[0]
    for shift in range(20, -1, -2):
        result = result * result % primes
        result = result * result % primes
        result = result * powers[(primes - 2) >> shift & 3, lanes] % primes
    return result.astype(float)


def _weights(plan: Plan, rates: list[int], primes: Sequence[int]) -> Any:
    position = {rate: n for n, rate in enumerate(set(rates))}
    residues = np.array([[rate % p for p in primes] for rate in position], dtype=float)
    whole, floats = np.array(primes), np.array(primes, dtype=float)
    edges = modular.reduced(residues, floats)[[position[rate] for rate in rates]]
    store = np.empty((plan.slots, len(primes)))
    return modular.tree_weights(plan, edges, floats, partial(_inverses, primes=whole), store)


class ManyPrimes:
    """An estimate of the cost at once, and the weights on demand."""

    def __init__(self, rates: Rates, most: float) -> None:
        self.rates = rates
        self.bound = math.prod(int(sum(row.values())) for row in rates) * len(rates)
        self.bits = modular.prime_bits(len(rates))
        lanes = self.bound.bit_length() // self.bits + 100  # the rest stands for Python's own time
        self.cost, self._groups = 300 * len(rates) * lanes, []
        for removed, border in groups(rates):
            self._groups.append((removed, border))
            self.cost += lanes * steps(len(removed), len(border))
            if self.cost > most:
                break

    def solve(self) -> list[fmpz]:
        plan = plan_of(self.rates, self._groups)
        job = partial(_weights, plan, [int(rate) for row in self.rates for rate in row.values()])
        supply, columns = modular.primes_below(self.bits), []
        primes: list[int] = []
        # A prime that divides a pivot is dropped. A few spare ones save a second round.
        while missing := 2 * self.bound // math.prod(primes):
            batch = modular.primes_for(missing << 8 * self.bits, supply)
            jobs = -(-len(batch) * plan.slots // _STORE)
            parts = [batch[n::jobs] for n in range(min(jobs, len(batch)))]
            for part, found in zip(parts, run_all(job, parts, "primes"), strict=True):
                sound = found.any(axis=0)
                primes += np.array(part)[sound].tolist()
                columns.append(found[:, sound])
        weights = modular.integers(np.hstack(columns).T, primes)
        _confirm(self.rates, weights)
        return weights


def _confirm(rates: Rates, weights: Sequence[fmpz]) -> None:
    flows = [-weight * sum(row.values()) for weight, row in zip(weights, rates, strict=True)]
    for weight, row in zip(weights, rates, strict=True):
        for j, rate in row.items():
            flows[j] += weight * rate
    if any(flows):
        raise ArithmeticError("the recovered weights do not balance")
