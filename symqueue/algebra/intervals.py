"""Certified enclosures of constants such as exp(-1/10), in FLINT's ball arithmetic."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from flint import arb, ctx, fmpq

from symqueue.algebra.rational import Atom, Polynomial, RationalFunction, Symbol, Value, is_number
from symqueue.errors import Undefined

PRECISIONS = (64, 256, 2048, 16384)

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "e": lambda: arb(1).exp(),
    "pi": arb.pi,
    "power": pow,
    "log": arb.log,
    "sin": arb.sin,
    "cos": arb.cos,
    "atan": arb.atan,
    "acos": arb.acos,
    "asin": arb.asin,
    "factorial": lambda x: (x + 1).gamma(),
    "floor": arb.floor,
    "max": lambda *xs: reduce(arb.max, xs),
    "min": lambda *xs: reduce(arb.min, xs),
}


def enclosure(value: Value, radii: Mapping[Symbol, fmpq]) -> arb:
    """A ball that holds the value wherever each of its symbols is within its radius of zero."""
    with ctx.workprec(PRECISIONS[1]):
        return _ball(value, radii)


def _ball(value: Value, radii: Mapping[Symbol, fmpq] | None = None) -> Any:
    if not isinstance(value, RationalFunction):
        return arb(value)
    used = set(value.used())
    balls = [_atom(v, radii or {}) if v in used else arb(1) for v in value.variables]
    return _polynomial(value.num, balls) / _polynomial(value.den, balls)


def _atom(atom: Any, radii: Mapping[Symbol, fmpq]) -> Any:
    if atom in radii:
        return arb(0, radii[atom])
    if not isinstance(atom, Atom) or atom.function not in _FUNCTIONS:
        return arb("nan")
    return _FUNCTIONS[atom.function](*(_ball(x, radii) for x in atom.arguments))


def _polynomial(polynomial: Polynomial, balls: list[Any]) -> Any:
    result = arb(0)
    for powers, coefficient in polynomial.terms():
        term = arb(coefficient)
        for ball, power in zip(balls, powers, strict=True):
            if power:
                term *= _raised(ball, int(power))
        result += term
    return result


def _raised(ball: arb, power: int) -> arb:
    """FLINT gives no power of a ball that holds zero, so that of its bound is taken."""
    if power > 1 and ball.contains(0):
        return arb(0, ball.abs_upper() ** power)
    return ball if power == 1 else ball**power


def certified_sign(constant: Value) -> int | None:
    """The sign of a value without parameters, or None if no enclosure excludes zero."""
    for bits in PRECISIONS:
        with ctx.workprec(bits):
            ball = _ball(constant)
            if ball > 0 or ball < 0:
                return 1 if ball > 0 else -1
    return None


def approximate(constant: Value, digits: int) -> fmpq:
    """A rational number that agrees with a value without parameters to `digits` digits."""
    if is_number(constant):
        return fmpq(constant)
    wanted = int(digits * 3.33) + 10
    for extra in PRECISIONS:
        with ctx.workprec(wanted + extra):
            ball = _ball(constant)
            if ball.is_finite() and ball.rel_accuracy_bits() >= wanted:
                mantissa, exponent = ball.mid().man_exp()
                if abs(exponent) < 10**7:
                    return mantissa * fmpq(2) ** int(exponent)
    if ball.is_finite() and ball.contains(0):
        return fmpq(0)
    raise Undefined("this value is not a real number of a size that can be written")
