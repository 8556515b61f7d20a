"""The number types that a model's mathematics runs on.

Formulas are always evaluated exactly. A model turns its rates into the numbers of its field with
`of`, computes with +, -, * and /, and its results come back through `exact`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from flint import arb, fmpq

from symqueue.algebra.balls import Ball
from symqueue.algebra.intervals import (
    approximate,
    ball_of,
    enclosed,
    holds_ball,
    midpoint,
)
from symqueue.algebra.rational import (
    RationalFunction,
    Value,
    is_exact,
    is_number,
    symbols_of,
    tidy,
)
from symqueue.errors import Imprecise, NeedsNumber, Undefined

Number: TypeAlias = Any  # fmpq or RationalFunction in the exact field, else a Ball or an mpf

_GUARD_DIGITS = 10
_BITS_OF_A_DOUBLE = 53


@dataclass(frozen=True)
class Field:
    """Exact arithmetic, or floating point that aims at `digits` significant digits.

    Floats are mpmath's, whose exponents cannot overflow. With `doubles`, a solver may also use
    machine arithmetic on whole arrays.
    """

    digits: int | None = None
    doubles: bool = False

    @property
    def is_exact(self) -> bool:
        return self.digits is None

    @property
    def rounds(self) -> bool:
        """Whether its numbers carry errors of rounding that it does not bound."""
        return not self.is_exact

    @cached_property
    def mp(self) -> Any:
        """An mpmath context of this field's own, so that the user's `mp.dps` plays no part."""
        import mpmath

        context = mpmath.mp.clone()
        context.dps = (self.digits or 15) + _GUARD_DIGITS
        return context

    def of(self, value: Value) -> Number:
        """An exact value as a number of this field."""
        if self.digits is None:
            return value if isinstance(value, RationalFunction) else fmpq(value)
        need_numbers(value)
        value = approximate(value, self.digits + _GUARD_DIGITS)
        return self.mp.mpf(int(value.p)) / int(value.q)

    def exact(self, number: Number) -> Value:
        """A number of this field, or a machine float, as the exact value that it holds."""
        if is_exact(number):
            return tidy(number)
        if self.is_exact:
            raise TypeError(f"the inexact number {number!r} arose in exact arithmetic")
        number = self.mp.mpf(number)
        if not self.mp.isfinite(number):
            raise Undefined("floating point overflowed; use --digits or exact arithmetic")
        negative, mantissa, exponent, _ = number._mpf_
        return tidy((-1 if negative else 1) * int(mantissa) * fmpq(2) ** int(exponent))


@dataclass(frozen=True)
class BallField(Field):
    """Ball arithmetic, to be used under `precision(bits)`. A result comes back with its ball."""

    bits: int = 0

    @property
    def rounds(self) -> bool:
        return False

    def of(self, value: Value) -> Ball:
        if is_number(value):
            return Ball(fmpq(value))
        need_numbers(value)
        return Ball(ball_of(value))

    def exact(self, number: Number) -> Value:
        number = number.inside if isinstance(number, Ball) else number
        if is_exact(number):
            return tidy(number)
        if not isinstance(number, arb):
            raise TypeError(f"the unbounded number {number!r} arose in ball arithmetic")
        if not number.is_finite():
            raise Imprecise("the digits cannot be certified: a divisor cannot be told from 0")
        return 0 if number.is_zero() else enclosed(number)


@dataclass(frozen=True)
class TrackedDoubles(Field):
    """Doubles whose results come back as balls one rounding wide.

    A formula that subtracts two nearly equal results then shows how many digits that has cost.
    """

    def of(self, value: Value) -> Number:
        need_numbers(value)
        return super().of(midpoint(value) if holds_ball(value) else value)

    def exact(self, number: Number) -> Value:
        if is_exact(number) or number == 0:
            return super().exact(number)
        number = self.mp.mpf(number)
        if not self.mp.isfinite(number):
            return super().exact(number)
        negative, mantissa, exponent, size = map(int, number._mpf_)
        middle = (-mantissa if negative else mantissa, exponent)
        return enclosed(arb(middle, (1, exponent + size - _BITS_OF_A_DOUBLE - 1)))


def need_numbers(value: Value) -> None:
    """Refuse a value that holds a symbol."""
    if names := sorted(symbol.name for symbol in symbols_of(value)):
        raise NeedsNumber(f"floating point needs a number for {', '.join(names)}; use --set", names)


EXACT = Field()
DOUBLES = Field(15, doubles=True)
