"""Integrals over the positive reals of polynomials times exponentials, in pieces.

The range is cut wherever the integrand changes its form, as the indicator of x > t does at t.
Each piece is a sum of incomplete gamma functions of whole order, and those are finite sums.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from symqueue.algebra.calculus.ranges import Term, sum_of
from symqueue.algebra.calculus.series import Require, pieces, substitute
from symqueue.algebra.conditions import Unsettled, relation, relations
from symqueue.algebra.decide.signs import Facts, solve_linear
from symqueue.algebra.functions import exp, factorial, log, power
from symqueue.algebra.rational import (
    Symbol,
    Value,
    all_variables,
    coefficients,
    divide,
    of_variable,
    parts,
    total,
)
from symqueue.errors import Unreadable

_MAX_CUTS = 20


class _Piece(NamedTuple):
    low: Value
    high: Value | None  # None is infinity
    value: Value


def _no_closed_form() -> Unreadable:
    return Unreadable(
        "a function of a time is averaged only if it is, in pieces, a sum of polynomials times "
        "exponentials"
    )


@dataclass(frozen=True)
class Integral:
    """The integral over x > 0 of a function times x^degree·e^(-decay·x).

    The degree is whole, and may hold symbols. `converges` and `differs` are told the conditions on
    which the closed form rests: that a tail decays, and that an exponent is not 0.
    """

    x: Symbol
    converges: Require
    differs: Require
    degree: Value = 0
    decay: Value = 0

    def of(self, function: Term, facts: Facts) -> Value:
        return total(
            coefficient * self._monomial(self.degree + order, self.decay - growth, piece, facts)
            for piece in list(self._cut(function, 0, None, facts, 0))
            for coefficient, order, growth in self._terms(piece.value, facts)
        )

    def _depends(self, value: Value) -> bool:
        return self.x in all_variables(value)

    def _cut(
        self, function: Term, low: Value, high: Value | None, facts: Facts, cuts: int
    ) -> Iterator[_Piece]:
        x = of_variable(self.x)
        try:
            value = function(x, facts)
        except Unsettled as error:
            change = next((r for r in relations(error.condition) if self._depends(r.value)), None)
            if change is None:
                raise
        else:
            yield _Piece(low, high, value)
            return
        solved = solve_linear(change.value, self.x)
        if solved is None or self._depends(parts(change.value)[1]) or cuts > _MAX_CUTS:
            raise _no_closed_form()
        slope, root = solved
        bool(facts.compare(slope, ">"))  # an open sign is a question for whoever asked
        above, below = relation(x - root, ">"), relation(x - root, "<")
        if change.op in ("=", "!="):  # one point has no weight
            sides = [(low, high, relation(change.value, "!="))]
        elif facts.compare(root, "<=", low):
            sides = [(low, high, above)]
        elif high is not None and facts.compare(root, ">=", high):
            sides = [(low, high, below)]
        else:
            sides = [(low, root, below), (root, high, above)]
        for start, end, side in sides:
            yield from self._cut(function, start, end, facts.given(side), cuts + 1)

    def _terms(self, value: Value, facts: Facts) -> Iterator[tuple[Value, int, Value]]:
        """(c, m, a) for each term c·x^m·e^(a·x) of a value."""
        for shape, polynomial in pieces(value, self.x).items():
            if not facts.knows(shape, ">"):
                raise _no_closed_form()
            exponent = log(shape, facts)
            linear = {} if self._depends(parts(exponent)[1]) else coefficients(exponent, self.x)
            if max(linear, default=2) > 1 or any(map(self._depends, linear.values())):
                raise _no_closed_form()
            at_zero = substitute(shape, {self.x: 0}, facts)
            for order, coefficient in coefficients(polynomial, self.x).items():
                yield coefficient * at_zero, order, linear.get(1, 0)

    def _monomial(self, degree: Value, decay: Value, piece: _Piece, facts: Facts) -> Value:
        """The integral of x^degree·e^(-decay·x) over one piece."""
        low, high, _ = piece
        if high is None:
            self.converges(facts.compare(decay, ">"))
            return _gamma_tail(degree, decay, low, facts, self.differs)
        if decay == 0:
            ends = (0 if end == 0 else power(end, degree + 1, facts) for end in (high, low))
            return divide(next(ends) - next(ends), degree + 1)
        self.differs(facts.compare(decay, "!="))
        first, last = (_gamma_tail(degree, decay, end, facts, self.differs) for end in (low, high))
        return first - last


def _gamma_tail(degree: Value, decay: Value, start: Value, facts: Facts, require: Require) -> Value:
    """Minus the antiderivative of x^degree·e^(-decay·x) at `start`, by repeated parts."""
    whole = divide(factorial(degree), power(decay, degree + 1, facts))
    if start == 0:
        return whole
    mean = decay * start

    def poisson(j: Value, known: Facts) -> Value:
        return divide(power(mean, j, known), factorial(j))

    return whole * exp(-mean, facts) * sum_of(poisson, 0, degree, facts, require)
