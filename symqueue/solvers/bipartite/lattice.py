"""Sums over the orders of some servers, as recursions over the sets that the orders pass through.

A table holds one number for each set of servers, or with pools for each vector of counts. Reversing
a table takes each set to its complement. Tables are NumPy arrays: of extended machine floats where
the field permits them, and otherwise of the field's own numbers.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from symqueue.algebra.fields import Field, Number
from symqueue.algebra.rational import RationalFunction, total
from symqueue.limits import within

Table: TypeAlias = Any

_GROWTH = 250
_MACHINE_SERVERS = 60  # beyond this, a product over all servers may leave the range of a float


class Lattice:
    """The vectors n with 0 <= n_j <= pools[j]."""

    def __init__(self, pools: Sequence[int], field: Field, rates: Iterable[Number]) -> None:
        self.pools, self.field, self.size = pools, field, math.prod(n + 1 for n in pools)
        self.machine = field.doubles and sum(pools) <= _MACHINE_SERVERS
        self.symbolic = any(isinstance(rate, RationalFunction) for rate in rates)
        if self.symbolic:
            cost, advice = self.size**2 * 10, "give numbers with --set"
        elif field.is_exact:
            cost, advice = self.size * 10, "use --numeric"
        else:
            cost, advice = self.size // 5 if self.machine else self.size * 5, "use simulate"
        within("states", cost, f"the work on {self.size:,} sets of servers", advice)
        self.strides = [math.prod(n + 1 for n in pools[:j]) for j in range(len(pools))]
        small = np.min_scalar_type(max(pools))
        self.counts = [
            (np.arange(self.size) // stride % (n + 1)).astype(small)
            for stride, n in zip(self.strides, pools, strict=True)
        ]

    @cached_property
    def _layers(self) -> list[Any]:
        """The positions of the sets of one server, of two, and so on."""
        sizes = np.sum(self.counts, axis=0, dtype=np.int64)
        order = np.argsort(sizes, kind="stable")
        return np.split(order, np.cumsum(np.bincount(sizes))[:-1])[1:]

    def entry(self, number: Number) -> Any:
        """A number of the field as tables hold it."""
        if not self.machine:
            return number
        fraction, exponent = self.field.mp.frexp(number)
        high = float(fraction)
        return np.ldexp(np.longdouble(high) + float(fraction - high), exponent)

    def number(self, entry: Any) -> Number:
        """The inverse of `entry`."""
        if not self.machine:
            return entry
        fraction, exponent = np.frexp(np.longdouble(entry))
        high, mp = float(fraction), self.field.mp
        return mp.ldexp(mp.mpf(high) + float(fraction - high), int(exponent))

    def constant(self, value: int) -> Table:
        if self.machine:
            return np.full(self.size, value, np.longdouble)
        return np.full(self.size, self.field.of(value), object)

    def holding(self, servers: Iterable[int]) -> Any:
        """Which sets hold all of these servers, each with its whole pool."""
        found = np.ones(self.size, bool)
        for j in servers:
            found &= self.counts[j] == self.pools[j]
        return found

    def linear(self, rates: Sequence[Number]) -> Table:
        """The sum of `rates` over the servers of each set."""
        table = self.constant(0)[:1]
        for rate, size in zip(rates, self.pools, strict=True):
            table = np.concatenate([table + self.entry(n * rate) for n in range(size + 1)])
        return table

    def confined(self, types: Iterable[tuple[Number, Iterable[int]]]) -> Table:
        """The total rate of the types that only a set serves. A type is its rate and servers."""
        table = self.constant(0)
        for rate, servers in types:
            table[self.holding(servers)] += self.entry(rate)
        return table

    def reaching(self, types: Iterable[tuple[Number, Iterable[int]]]) -> Table:
        """The total rate of the types that some server of a set serves."""
        table = self.constant(0)
        for rate, servers in types:
            table[~self.holding(servers)[::-1]] += self.entry(rate)
        return table

    def upward(self, divisor: Table, source: Table = None, known: Any = None) -> Table:
        """X(S) = (source(S) + Σ_{j∈S} X(S∖{j})) / divisor(S), from X(∅) = source(∅).

        With no source, X(S) is the sum over the orders of S of 1 over the product of the divisors
        of their beginnings. Where `known` is true, X is the source itself.
        """
        table = self.constant(0) if source is None else source.copy()
        if source is None:
            table[0] += 1
        for layer in self._layers:
            sets = layer if known is None else layer[~known[layer]]
            sums = table[sets]
            for counts, stride in zip(self.counts, self.strides, strict=True):
                inside = np.flatnonzero(counts[sets])
                sums[inside] += table[sets[inside] - stride]
                self._guard(sums)
            table[sets] = sums / divisor[sets]
        return table

    def downward(self, divisor: Table, source: Table = None) -> Table:
        """`upward` from the full set. The divisor of the empty set is taken as 1."""
        divisor = divisor.copy()
        divisor[0] = self.constant(1)[0]
        if source is not None:
            source = source[::-1].copy()
            source[0] /= divisor[-1]
        return self.upward(divisor[::-1], source)[::-1]

    def total(self, entries: Table) -> Number:
        if self.machine:
            return self.number(entries.sum())
        while self.symbolic and len(entries) > 1:
            self._guard(entries)
            entries = [total(entries[k : k + 2]) for k in range(0, len(entries), 2)]
        return total(entries) + self.field.of(0)

    def _guard(self, entries: Table) -> None:
        """Sizes multiply from one sum to the next, so stop well before the limit itself."""
        for entry in entries if self.symbolic else ():
            if isinstance(entry, RationalFunction):
                terms = (len(entry.num) + len(entry.den)) * _GROWTH
                within("size", terms, "a formula for this graph", "fix some symbols with --set")
