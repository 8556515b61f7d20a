"""Fractions whose denominators stay factored.

A recursion that only adds, and divides by small polynomials, needs no greatest common divisor: the
common denominator is read off the factors, and what cancels is found by trial division.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint.utils.flint_exceptions import DomainError

from symqueue.algebra.rational import Polynomial, Value, Variable, factorise, over, quotient, total
from symqueue.limits import within


@dataclass(frozen=True)
class Fraction:
    """`num` over the product of the factors in `den`, which are known by their spelling."""

    num: Polynomial
    den: Counter[str]


class Fractions:
    """Arithmetic on such fractions, in the ring of `variables`."""

    def __init__(self, variables: tuple[Variable, ...]) -> None:
        self.variables = variables
        self.one = Fraction(over(1, variables)[0], Counter())
        self._factors: dict[str, Polynomial] = {}

    def scaled(self, fraction: Fraction, value: Value) -> Fraction:
        """The product with a value whose denominator is small."""
        num, den = over(value, self.variables)
        constant, found = factorise(den)
        found += [(self.one.num * prime, n) for prime, n in constant.factor_smooth()]
        self._factors |= {str(factor): factor for factor, _ in found}
        more = Counter({str(factor): int(n) for factor, n in found})
        return Fraction(fraction.num * num, fraction.den + more)

    def _times(self, polynomial: Polynomial, factors: Counter[str]) -> Polynomial:
        for name in factors.elements():
            polynomial = polynomial * self._factors[name]
            within("size", 4 * len(polynomial), "a polynomial", "--set some rates, use --numeric")
        return polynomial

    def aligned(self, fractions: Sequence[Fraction]) -> tuple[list[Polynomial], Counter[str]]:
        """The numerators over a common denominator, and that."""
        common: Counter[str] = Counter()
        for fraction in fractions:
            common |= fraction.den
        nums, size = [], 0
        for fraction in fractions:
            nums.append(self._times(fraction.num, common - fraction.den))
            size += len(nums[-1])
            within("size", size, "a sum of fractions", "--set some rates, use --numeric")
        return nums, common

    def total(self, fractions: Iterable[Fraction]) -> Fraction:
        nums, common = self.aligned(list(fractions))
        return Fraction(total(nums), common)

    def cancelled(self, fraction: Fraction) -> Fraction:
        num, den = fraction.num, fraction.den.copy()
        for name in fraction.den:
            while den[name]:
                try:
                    num = num / self._factors[name]
                except DomainError:
                    break
                den[name] -= 1
        return Fraction(num, +den)

    def ratio(self, above: Fraction, below: Fraction) -> Value:
        return quotient(
            self.variables,
            self._times(above.num, below.den - above.den),
            self._times(below.num, above.den - below.den),
        )
