"""The recursion Φ(0) = 1, Φ(n) = Σ_j Φ(n - e_j) / η(n) on vectors of counts.

Position j covers some types, and η(n) is the rate of the types that n covers. Positions that
share no type do not interact, so Φ is a product over the connected groups of a vector.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, TypeAlias

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Variable, divide, total
from symqueue.limits import within
from symqueue.solvers.product_form.factored import Fraction, Fractions
from symqueue.solvers.stationary.laws import ExactLaw, Law, combiner

Counts: TypeAlias = tuple[int, ...]


def changed(counts: Counts, j: int, step: int) -> Counts:
    listed = list(counts)
    listed[j] += step
    return tuple(listed)


class Recursion:
    """Φ in any field, remembered as it is found."""

    def __init__(self, covers: Sequence[frozenset[int]], rates: Sequence[Number], one: Any) -> None:
        self.covers, self.rates = covers, rates
        self._known: dict[Counts, Any] = {(0,) * len(covers): one}
        self._totals: dict[frozenset[int], Number] = {}

    def eta(self, counts: Counts) -> Number:
        types = frozenset().union(
            *(cover for cover, n in zip(self.covers, counts, strict=True) if n)
        )
        if types not in self._totals:
            self._totals[types] = total(self.rates[i] for i in sorted(types))
        return self._totals[types]

    def group(self, j: int, counts: Counts) -> Counts:
        """The part of a vector that is connected to position j."""
        members, types = {j}, set(self.covers[j])
        while new := [
            k for k, n in enumerate(counts) if n and k not in members and types & self.covers[k]
        ]:
            members.update(new)
            types.update(*(self.covers[k] for k in new))
        return tuple(n if k in members else 0 for k, n in enumerate(counts))

    def _at(self, counts: Counts) -> Any:
        if counts not in self._known:
            within("states", math.prod(n + 1 for n in counts), "the number of sets of idle servers")
            for lower in product(*(range(n + 1) for n in counts)):
                if lower not in self._known:
                    self._known[lower] = self._next(lower)
        return self._known[counts]

    def _below(self, counts: Counts) -> Iterator[Any]:
        return (self._known[changed(counts, j, -1)] for j, n in enumerate(counts) if n)

    def _next(self, counts: Counts) -> Any:
        return total(self._below(counts)) / self.eta(counts)

    def weight(self, counts: Counts, factor: Number) -> Number:
        """Φ(n) times a factor."""
        return self._at(counts) * factor

    def ratio(self, j: int, counts: Counts) -> Number:
        """Φ(n - e_j)/Φ(n)."""
        counts = self.group(j, counts)
        return self._at(changed(counts, j, -1)) / self._at(counts)

    def law(self, terms: Iterable[tuple[Counts, Number]]) -> tuple[Law, Number]:
        """The law whose weights are these Φ(n) times these factors, and the sum of the weights."""
        law = Law([self.weight(counts, factor) for counts, factor in terms])
        return law, law.normaliser


class SymbolicRecursion(Recursion):
    """Φ with its denominator kept as a product of values of η."""

    def __init__(
        self,
        covers: Sequence[frozenset[int]],
        rates: Sequence[Number],
        variables: tuple[Variable, ...],
    ) -> None:
        self.fractions = Fractions(variables)
        super().__init__(covers, rates, self.fractions.one)
        self._ratios: dict[tuple[int, Counts], Number] = {}

    def _next(self, counts: Counts) -> Fraction:
        first = self.group(counts.index(max(counts)), counts)
        if first != counts:
            rest = tuple(n - m for n, m in zip(counts, first, strict=True))
            left, right = self._known[first], self._known[rest]
            return Fraction(left.num * right.num, left.den + right.den)
        below = self.fractions.total(self._below(counts))
        return self.fractions.cancelled(self.fractions.scaled(below, divide(1, self.eta(counts))))

    def weight(self, counts: Counts, factor: Number) -> Number:
        fractions = self.fractions
        return fractions.ratio(fractions.scaled(self._at(counts), factor), fractions.one)

    def ratio(self, j: int, counts: Counts) -> Number:
        counts = self.group(j, counts)
        if (j, counts) not in self._ratios:
            lower = self._at(changed(counts, j, -1))
            self._ratios[j, counts] = self.fractions.ratio(lower, self._at(counts))
        return self._ratios[j, counts]

    def law(self, terms: Iterable[tuple[Counts, Number]]) -> tuple[Law, Number]:
        fractions = self.fractions
        nums, den = fractions.aligned(
            [fractions.scaled(self._at(n), factor) for n, factor in terms]
        )
        law = ExactLaw(combiner(nums), fractions.variables, range(len(nums)), [1] * len(nums))
        return law, fractions.ratio(Fraction(total(nums), den), fractions.one)
