"""Numbers on which a model's mathematics runs with a proof of its own accuracy.

A number stays an exact fraction while that is short, and then becomes one of Arb's balls. So a
small model is solved exactly, and a large one at the cost of floating point. A comparison that two
balls leave open is an error and never a guess.
"""

import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

from flint import arb, arb_poly, fmpq, fmpq_poly, fmpz

from symqueue.errors import Imprecise
from symqueue.limits import spend

_LONGEST_FRACTION = 1024  # bits

Operand: TypeAlias = "Ball | int | fmpz | fmpq"
_Inside: TypeAlias = fmpq | arb


def _arithmetic(
    operation: Callable[[_Inside, _Inside], _Inside], reflected: bool = False
) -> Callable[["Ball", Operand], "Ball"]:
    def method(self: "Ball", other: Operand) -> "Ball":
        if isinstance(other, Ball):
            return Ball(operation(self.inside, other.inside))
        if not isinstance(other, int | fmpz | fmpq):
            return NotImplemented
        number = fmpq(other)
        return Ball(operation(number, self.inside) if reflected else operation(self.inside, number))

    return method


def _comparison(holds: Callable[[int, int], bool]) -> Callable[["Ball", object], bool]:
    def method(self: "Ball", other: object) -> bool:
        if not isinstance(other, Ball | int | fmpz | fmpq):
            return NotImplemented
        return holds(0 if other is self else (self - other).sign(), 0)

    return method


class Ball:
    """A real number, as a fraction or as a ball at FLINT's current precision. Immutable."""

    __slots__ = ("inside",)

    def __init__(self, inside: _Inside) -> None:
        spend(1)
        is_long = isinstance(inside, fmpq) and inside.height_bits() > _LONGEST_FRACTION
        self.inside = arb(inside) if is_long else inside

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__ = _arithmetic(operator.sub)
    __rsub__ = _arithmetic(operator.sub, reflected=True)
    __truediv__ = _arithmetic(operator.truediv)
    __rtruediv__ = _arithmetic(operator.truediv, reflected=True)

    __eq__ = _comparison(operator.eq)
    __ne__ = _comparison(operator.ne)
    __lt__ = _comparison(operator.lt)
    __le__ = _comparison(operator.le)
    __gt__ = _comparison(operator.gt)
    __ge__ = _comparison(operator.ge)

    def sign(self) -> int:
        if self.inside > 0:
            return 1
        if self.inside < 0:
            return -1
        if self.inside == 0:
            return 0
        raise Imprecise("the digits cannot be certified: two numbers cannot be told apart")

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __hash__(self) -> int:
        return hash(self.inside) if isinstance(self.inside, fmpq) else id(self)

    def __neg__(self) -> "Ball":
        return Ball(-self.inside)

    def __abs__(self) -> "Ball":
        return Ball(abs(self.inside)) if isinstance(self.inside, arb) else max(self, -self)

    def __pow__(self, exponent: int) -> "Ball":
        base = self.inside
        if isinstance(base, fmpq) and base.height_bits() * abs(exponent) > _LONGEST_FRACTION:
            base = arb(base)
        return Ball(base**exponent)

    def __float__(self) -> float:
        return float(arb(self.inside))

    def __repr__(self) -> str:
        return f"Ball({self.inside})"


def series_product(left: Sequence[Ball], right: Sequence[Ball]) -> list[Ball]:
    """The first terms of the product of two series, as many as `left` has."""
    insides = [[term.inside for term in series] for series in (left, right)]
    fractions = [[x for x in series if isinstance(x, fmpq)] for series in insides]
    if sum(map(len, fractions)) == len(left) + len(right):
        exact = fmpq_poly(fractions[0]).mul_low(fmpq_poly(fractions[1]), len(left))
        return [Ball(exact[n]) for n in range(len(left))]
    first, second = (arb_poly([*map(arb, series)]) for series in insides)
    product = first * second
    return [Ball(product[n]) for n in range(len(left))]
