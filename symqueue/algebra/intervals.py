"""Certified enclosures of constants such as exp(-1/10), in FLINT's ball arithmetic (Arb).

Each question is asked again at a higher precision until a ball answers it. A ball that holds zero
says nothing of a value's size or digits, so a question that stays open is refused.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from itertools import count
from threading import RLock
from typing import NamedTuple

from flint import arb, ctx, fmpq, fmpz

from symqueue.algebra.rational import (
    Atom,
    Polynomial,
    RationalFunction,
    Symbol,
    Value,
    Variable,
    all_variables,
    is_number,
    of_variable,
    variables_of,
)
from symqueue.errors import Imprecise, SymqueueError, TooLarge, Undefined
from symqueue.limits import within

PRECISIONS = (64, 256, 2048, 16384)
_LAST_RESORT = 2**18  # bits that are spent on digits, which a user has asked to see
_MOST_BITS = 2**20
_LARGEST_EXPONENT = 10**7  # of a power of 2 that is written out as a rational number
_BALL = "#ball"

_FUNCTIONS: dict[str, Callable[..., arb]] = {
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

_lock = RLock()
_serial = count()


def _renew_lock() -> None:
    """A forked process has none of the threads that may have held the lock."""
    global _lock
    _lock = RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Run a block at a working precision. FLINT has one for all threads, so they take turns."""
    with _lock, ctx.workprec(bits):
        yield


def enclosed(ball: arb) -> Value:
    """A value that is only known to lie in a ball. It is an atom that equals no other."""
    return of_variable(Atom(_BALL, (next(_serial), *ball.mid().man_exp(), *ball.rad().man_exp())))


def is_enclosed(variable: Variable) -> bool:
    return isinstance(variable, Atom) and variable.function == _BALL


def holds_ball(value: Value) -> bool:
    """Whether a value rests on one that is only known to lie in a ball."""
    return any(map(is_enclosed, all_variables(value)))


def gathered(terms: list[Value]) -> list[Value]:
    """The terms of a sum, with the constants that rest on balls added up as one ball.

    Each ball is a variable, and a polynomial in thousands of them would be slow.
    """
    balls, others = list[Value](), list[Value]()
    for term in terms:
        is_ball = holds_ball(term) and all(isinstance(v, Atom) for v in all_variables(term))
        (balls if is_ball else others).append(term)
    joined = sum(map(ball_of, balls), arb(0))
    return [*others, enclosed(joined)] if balls and joined.is_finite() else terms


def enclosure(value: Value, radii: Mapping[Symbol, fmpq]) -> arb:
    """A ball that holds the value wherever each of its symbols is within its radius of zero."""
    with precision(PRECISIONS[1]):
        return ball_of(value, {symbol: arb(0, radius) for symbol, radius in radii.items()})


def ball_of(value: Value, point: Mapping[Symbol, arb] | None = None) -> arb:
    """A ball at the current precision. It is not finite if the value is unknown or not real."""
    if not isinstance(value, RationalFunction):
        return arb(value)
    used = set(value.used())
    balls = [_variable(v, point or {}) if v in used else arb(1) for v in value.variables]
    return _polynomial(value.num, balls) / _polynomial(value.den, balls)


def _variable(variable: Variable, point: Mapping[Symbol, arb]) -> arb:
    if isinstance(variable, Symbol):
        return point.get(variable, arb("nan"))
    if variable.function == _BALL:
        return arb(variable.arguments[1:3], variable.arguments[3:])
    if variable.function == "sum":
        return _sum(*variable.arguments, point=point)
    if variable.function not in _FUNCTIONS:
        return arb("nan")
    return _FUNCTIONS[variable.function](*(ball_of(x, point) for x in variable.arguments))


def _sum(index: Value, term: Value, *limits: Value, point: Mapping[Symbol, arb]) -> arb:
    """A sum without a closed form, term by term, if the point gives it whole limits."""
    low, high = (ball_of(limit, point) for limit in limits)
    (symbol,) = variables_of(index)
    if not (isinstance(symbol, Symbol) and low.is_integer() and high.is_integer() and low <= high):
        return arb("nan")
    steps = range(int(whole(low)), int(whole(high)) + 1)
    within("terms", steps.stop - steps.start, "the number of terms in this sum")
    return sum((ball_of(term, {**point, symbol: arb(k)}) for k in steps), arb(0))


def _polynomial(polynomial: Polynomial, balls: list[arb]) -> arb:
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
    if power > 1 and ball.is_finite() and ball.contains(0):
        return arb(0, ball.abs_upper() ** power)
    return ball if power == 1 else ball**power


def height(value: Value) -> int:
    """The bits of the longest number in a value, also inside its atoms."""
    if not isinstance(value, RationalFunction):
        return fmpq(value).height_bits() if is_number(value) else 0
    own = (c.bit_length() for c in (*value.num.coeffs(), *value.den.coeffs()))
    atoms = (v for v in value.used() if isinstance(v, Atom))
    return max([*own, *(height(argument) for atom in atoms for argument in atom.arguments)])


def _extra_bits(constant: Value, for_digits: bool = False) -> Iterator[int]:
    """The precisions to try. Long numbers, as in cos(1/10^6000) - 1, let more bits cancel."""
    yield from PRECISIONS[:3]
    longest = height(constant)
    further = {PRECISIONS[3], *(longest * times + 1024 for times in (1, 2, 4))}
    if for_digits and not holds_ball(constant):
        further.add(_LAST_RESORT)
    yield from sorted(bits for bits in further if PRECISIONS[3] <= bits <= _MOST_BITS)


def certified_sign(constant: Value) -> int | None:
    """The sign of a value without parameters, or None if no enclosure excludes zero."""
    for bits in _extra_bits(constant):
        with precision(bits):
            ball = ball_of(constant)
            if ball > 0 or ball < 0:
                return 1 if ball > 0 else -1
    if ball.is_finite() and height(constant) > _MOST_BITS:
        raise TooLarge("the numbers in this value are too long for its sign to be certified")
    return None


def whole_part(constant: Value) -> int | None:
    """The floor of a value without parameters, or None if no enclosure decides it."""
    for bits in _extra_bits(constant):
        with precision(bits):
            ball = ball_of(constant)
            if ball.is_finite() and ball.rad() < 1:
                below = ball.floor().unique_fmpz()
                if below is not None:
                    return int(below)
    return None


def whole(point: arb) -> fmpz:
    """The whole number that a ball without a radius is."""
    number = point.unique_fmpz()
    assert number is not None
    return number


def _rational(point: arb) -> fmpq:
    mantissa, exponent = point.man_exp()
    if abs(exponent) > _LARGEST_EXPONENT:
        raise TooLarge("this value is too large or too small to be written as a fraction")
    return mantissa * fmpq(2) ** int(exponent)


def bounds(constant: Value) -> tuple[fmpq, fmpq] | None:
    """Short rational numbers between which a value without parameters lies, if there are any."""
    with precision(PRECISIONS[2]):
        ball = ball_of(constant)
    if not ball.is_finite():
        return None
    with precision(PRECISIONS[0] - 12):
        least, most = arb(2) ** -PRECISIONS[2], arb(2) ** PRECISIONS[2]
        if not abs(ball) < most:
            return None
        ball += arb(0, least)
        return _rational(ball.lower()), _rational(ball.upper())


def midpoint(constant: Value) -> fmpq:
    """The middle of an enclosure. It is a guide, and none of its digits is certified."""
    if is_number(constant):
        return fmpq(constant)
    with precision(PRECISIONS[1]):
        ball = ball_of(constant)
    if not ball.is_finite():
        raise _refusal(constant, ball)
    return _rational(ball.mid())


def approximate(constant: Value, digits: int) -> fmpq:
    """A rational number that agrees with a value without parameters to `digits` digits."""
    if is_number(constant):
        return fmpq(constant)
    wanted = bits_for(digits)
    for extra in _extra_bits(constant, for_digits=True):
        with precision(wanted + extra):
            ball = ball_of(constant)
            if ball.is_finite() and ball.rel_accuracy_bits() >= wanted:
                return _rational(ball.mid())
    raise _refusal(constant, ball)


def bits_for(digits: int) -> int:
    return int(digits * 3.33) + 10


class Rounded(NamedTuple):
    """The number `figures` · 10^`exponent`."""

    figures: fmpz
    exponent: int


def rounded(constant: Value, digits: int) -> Rounded:
    """The nearest decimal of `digits` significant digits. A half goes away from zero.

    A value that no enclosure tells from such a half is taken for one. Either rounding is then
    within half a unit of the last digit, to the accuracy of that enclosure.
    """
    if is_number(constant) and constant == 0:
        return Rounded(fmpz(0), 0)
    wanted, found = bits_for(digits), None
    for extra in _extra_bits(constant, for_digits=True):
        with precision(wanted + extra):
            ball = ball_of(constant)
            if ball.is_zero():
                return Rounded(fmpz(0), 0)
            if ball.is_finite() and ball.rel_accuracy_bits() >= wanted + PRECISIONS[0] // 2:
                inner, found = (_nearest(ball, digits, outer) for outer in (False, True))
                if inner == found:
                    break
                if is_number(constant):
                    return _nearer_of(fmpq(constant), inner, found)
    if found is None:
        raise _refusal(constant, ball)
    return found


def straddles_a_half(ball: arb, digits: int) -> bool:
    """Whether the ends of a ball that excludes zero round to different decimals."""
    return _nearest(ball, digits, outer=False) != _nearest(ball, digits, outer=True)


def _nearest(ball: arb, digits: int, outer: bool) -> Rounded:
    """The decimal nearest to the end of a ball that is further from zero, or to its other end."""
    size = ball.abs_upper() if outer else ball.abs_lower()
    with precision(ctx.prec + size.man_exp()[1].bit_length()):
        exponent = int(whole(size.log_base(10).upper().floor())) - digits + 1
        scaled = size / arb(10) ** exponent
        if scaled.upper() < arb(10) ** (digits - 1):
            scaled, exponent = scaled * 10, exponent - 1
        scaled += fmpq(1, 2)
        figures = whole((scaled.upper() if outer else scaled.lower()).floor())
    if figures == fmpz(10) ** digits:
        figures, exponent = figures // 10, exponent + 1
    return Rounded(figures if ball > 0 else -figures, exponent)


def _nearer_of(number: fmpq, inner: Rounded, outer: Rounded) -> Rounded:
    low, high = (abs(x.figures) * fmpq(10) ** x.exponent for x in (inner, outer))
    return outer if 2 * abs(number) >= low + high else inner


def _refusal(constant: Value, ball: arb) -> SymqueueError:
    if not (ball.is_finite() or holds_ball(constant)):
        return Undefined("this value cannot be shown to be a real number")
    jumps = any(isinstance(v, Atom) and v.function == "floor" for v in all_variables(constant))
    if ball.contains(0) and not jumps:
        return Imprecise("no digit of this value can be certified: it cannot be told from 0")
    return Imprecise("the digits of this value cannot be certified: it may lie at a jump")
