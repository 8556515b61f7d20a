"""Tree weights modulo primes, for whole arrays of points or primes at once.

By the Markov chain tree theorem, state i has the weight w_i = Σ Π rates, over the spanning trees
directed to i. State elimination gives it: the last state's is the product of the pivots. Residues
are kept in doubles, between about -p/2 and p/2, and primes are so small that a whole row's
products add up exactly before one reduction.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat, nmod_mat

from symqueue.algebra.rational import Polynomial
from symqueue.solvers.chains.classes import Rates
from symqueue.solvers.stationary.modular.fronts import Plan

CHECK_PRIME = 2**61 - 1  # for confirming a result; it takes no part in finding one
HEADROOM = 2**6  # the greatest multiple of a weight that is recovered in one go


def prime_bits(terms: int) -> int:
    """The size of prime at which `terms` products of residues add up exactly in a double."""
    return min(22, (54 - terms.bit_length()) // 2)


def primes_below(bits: int) -> Iterator[int]:
    return (n for n in range(2**bits - 1, 2, -2) if fmpz(n).is_prime())


def primes_for(bound: int, supply: Iterator[int]) -> list[int]:
    """Enough primes to tell apart the numbers from -bound to bound."""
    primes, modulus = [], 1
    while modulus <= 2 * bound:
        primes.append(next(supply))
        modulus *= primes[-1]
    return primes


def reduced(values: Any, prime: Any) -> Any:
    """Reduce an array in place."""
    multiple = values * (1 / prime)
    np.rint(multiple, out=multiple)
    multiple *= prime
    values -= multiple
    return values


def tree_weights(
    plan: Plan, rates: Any, prime: Any, invert: Callable[[Any], Any], store: Any
) -> Any:
    """The weights, a row for each state, from a row of residues for each edge.

    A column in which some pivot vanishes comes out as all zeros. `store` is scratch space, with
    a row for each slot of the plan.
    """
    lanes = rates.shape[1]
    store.fill(0)
    store[plan.edges] = rates
    product, removed = np.ones(lanes), []
    for front in plan.fronts:
        count, width = front.count, len(front.states)
        both = store[front.start : front.start + 2 * count * width].reshape(count, 2, width, lanes)
        out, into = both[:, 0], both[:, 1]
        for k in range(min(count, width - 1)):
            if k:
                out[k, k + 1 :] += np.einsum("mp,mjp->jp", into[:k, k], out[:k, k + 1 :])
                into[k, k + 1 :] += np.einsum("mp,mjp->jp", out[:k, k], into[:k, k + 1 :])
            pivot = reduced(reduced(both[k, :, k + 1 :], prime)[0].sum(axis=0), prime)
            product = reduced(product * pivot, prime)
            shares = into[k, k + 1 :]
            shares *= invert(pivot)
            removed.append((front.states[k], front.states[k + 1 :], reduced(shares, prime)))
        for i, slots in enumerate(front.updated, count):
            if count == 1:
                store[slots] += into[0, i] * out[0, 1:]
            else:
                store[slots] += np.einsum("mp,mjp->jp", into[:, i], out[:, count:])
    weights = np.empty((plan.states, lanes))
    weights[plan.fronts[-1].states[-1]] = product
    for state, sources, shares in reversed(removed):
        weights[state] = reduced(np.einsum("jp,jp->p", weights[sources], shares), prime)
    return weights


def tree_weights_at(rates: Rates, prime: int) -> list[int]:
    """The weights at one point by FLINT's dense algebra, which no zero pivot can stop."""
    size = len(rates)
    balance = nmod_mat(size, size, prime)
    for i, row in enumerate(rates):
        balance[i, i] = int(sum(row.values())) % prime
        for j, rate in row.items():
            balance[j, i] = -int(rate) % prime
    basis, nullity = balance.nullspace()
    if nullity > 1:
        return [0] * size
    k = next(i for i in range(size) if basis[i, 0] != 0)
    balance[k, k] += 1  # the determinant is now the k-th principal minor
    scale = balance.det() / basis[k, 0]
    return [int(basis[i, 0] * scale) for i in range(size)]


def integers(residues: Any, primes: Sequence[int]) -> list[fmpz]:
    """The numbers nearest zero, from a row of residues for each prime: Chinese remainders."""
    modulus = fmpz(math.prod(primes))
    basis = fmpz_mat([[(m := modulus // p) * pow(int(m % p), -1, p) for p in primes]])
    sums = (basis * fmpz_mat(residues.astype(np.int64).tolist())).entries()
    half = modulus // 2
    return [(n + half) % modulus - half for n in sums]


def in_digits(recover: Callable[[Mapping[int, int]], Polynomial], counts: Mapping[int, int]) -> Any:
    """A combination of any size, from combinations that are within the headroom."""
    if max(map(abs, counts.values())) <= HEADROOM:
        return recover(counts)
    if (common := math.gcd(*counts.values())) > 1:
        return in_digits(recover, {i: n // common for i, n in counts.items()}) * common
    base = HEADROOM ** max(1, int(math.log(max(map(abs, counts.values())), HEADROOM)) // 2)
    high = in_digits(recover, {i: n // base for i, n in counts.items()})
    return high * base + in_digits(recover, {i: n % base for i, n in counts.items()})
