"""The value of a tree at a point. Nothing here comes from the package.

Rational values are exact. The others have 120 digits, and a near tie among them is left open.
"""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import TypeAlias

import mpmath
from mpmath.ctx_mp_python import mpnumeric

from .trees import Tree

_REALS = mpmath.mp.clone()
_REALS.dps = 120
_TIE = _REALS.mpf(10) ** -90
_LARGEST_EXPONENT = 10**5
_CONSTANTS = {"e": +_REALS.e, "pi": +_REALS.pi}
_LEAST_MEMBER = {"integers": -math.inf, "naturals": 1, "naturals_0": 0}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_SIGNS = {"=": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_ZERO, _ONE = Fraction(0), Fraction(1)
_exact = cache(Fraction)

Number: TypeAlias = Fraction | mpnumeric
Point = Mapping[str, Number]


class NoValue(Exception):
    """A pole, a divergent sum, or a root or logarithm outside its domain."""


class Abstains(Exception):
    """The digits at hand do not settle the question."""


def holds(tree: Tree, point: Point) -> bool:
    match tree.kind:
        case "and":
            return all(holds(part, point) for part in tree.parts)
        case "or":
            return any(holds(part, point) for part in tree.parts)
        case "not":
            return not holds(tree.parts[0], point)
        case "in":
            return _is_member(value(tree.parts[0], point), tree.parts[1], point)
    sides = [value(part, point) for part in tree.parts]
    links = zip(sides, tree.text.split(), sides[1:], strict=False)
    return all(compare(left, right) in _SIGNS[link] for left, link, right in links)


def _is_member(number: Number, values: Tree, point: Point) -> bool:
    listed = [value(part, point) for part in values.parts]
    if values.kind == "set":
        return any(compare(number, member) == 0 for member in listed)
    if values.kind == "steps":
        return is_whole(number) and listed[0] <= number <= listed[1]
    return values.text == "reals" or (is_whole(number) and number >= _LEAST_MEMBER[values.text])


def is_whole(number: Number) -> bool:
    return compare(number, _floor(number)) == 0


def compare(left: Number, right: Number) -> int:
    """The sign of a difference."""
    if left is right:
        return 0
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return (left > right) - (left < right)
    left, right = _real(left), _real(right)
    if abs(left - right) <= _TIE * max(1, abs(left), abs(right)):
        raise Abstains
    return 1 if left > right else -1


def value(tree: Tree, point: Point) -> Number:
    match tree.kind:
        case "number":
            return _exact(tree.text)
        case "symbol":
            return point[tree.text]
        case "constant":
            return _CONSTANTS[tree.text]
        case "cases":
            row, chosen, otherwise = tree.parts
            return value(chosen if holds(row, point) else otherwise, point)
        case "sum":
            return _sum(tree, point)
    operands = [value(part, point) for part in tree.parts]
    if tree.kind in _ARITHMETIC:
        return _arithmetic(tree.kind, *operands)
    return _FUNCTIONS[tree.kind](*operands)


def _real(number: Number) -> Number:
    if isinstance(number, Fraction):
        return _REALS.mpf(number.numerator) / number.denominator
    return number


def _is_exactly(number: Number, exact: int) -> bool:
    return isinstance(number, Fraction) and number == exact


def _arithmetic(operation: str, left: Number, right: Number) -> Number:
    if operation == "/" and compare(right, _ZERO) == 0:
        raise NoValue
    if operation in "*/" and (_is_exactly(left, 0) or _is_exactly(right, 0)):
        return _ZERO
    if operation in "-/" and left is right:
        return _ZERO if operation == "-" else _ONE
    if not (isinstance(left, Fraction) and isinstance(right, Fraction)):
        left, right = _real(left), _real(right)
    return _ARITHMETIC[operation](left, right)


def _power(base: Number, exponent: Number) -> Number:
    if abs(exponent) > _LARGEST_EXPONENT:
        raise Abstains
    if _is_exactly(exponent, 0) or _is_exactly(base, 1):
        return _ONE
    if _is_exactly(exponent, 1):
        return base
    if _is_exactly(base, 0):
        if compare(exponent, _ZERO) < 0:
            raise NoValue
        return _ZERO
    if isinstance(exponent, Fraction) and exponent.denominator == 1:
        return base ** int(exponent)
    if compare(base, _ZERO) < 0:
        raise NoValue
    return _real(base) ** _real(exponent)


def _sqrt(number: Number) -> Number:
    if compare(number, _ZERO) < 0:
        raise NoValue
    if isinstance(number, Fraction):
        root = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
        if root**2 == number:
            return root
    return _REALS.sqrt(_real(number))


def _log(number: Number) -> Number:
    if compare(number, _ZERO) <= 0:
        raise NoValue
    if number is _CONSTANTS["e"]:
        return _ONE
    return _ZERO if _is_exactly(number, 1) else _REALS.log(_real(number))


def _floor(number: Number) -> Fraction:
    if isinstance(number, Fraction):
        return Fraction(math.floor(number))
    nearest = Fraction(int(_REALS.nint(number)))
    return nearest if compare(number, nearest) > 0 else nearest - 1


def _factorial(number: Number) -> Fraction:
    if not is_whole(number) or number < 0:
        raise NoValue
    return Fraction(math.factorial(int(number)))


def _sum(tree: Tree, point: Point) -> Number:
    """A finite sum term by term. An endless one must be geometric."""
    body, first, last = tree.parts
    start = int(value(first, point))

    def term(index: int) -> Number:
        return value(body, {**point, tree.text: Fraction(index)})

    if last.text != "infinity":
        total = _ZERO
        for index in range(start, int(value(last, point)) + 1):
            total = _arithmetic("+", total, term(index))
        return total
    if compare(term(start), _ZERO) == 0:
        return _ZERO
    ratio = _arithmetic("/", term(start + 1), term(start))
    if compare(abs(ratio), _ONE) >= 0:
        raise NoValue
    return _arithmetic("/", term(start), _arithmetic("-", _ONE, ratio))


_FUNCTIONS: Mapping[str, Callable[..., Number]] = {
    "^": _power,
    "minus": operator.neg,
    "abs": abs,
    "sqrt": _sqrt,
    "exp": lambda number: _power(_CONSTANTS["e"], number),
    "log": _log,
    "acos": lambda number: _REALS.acos(_real(number)),  # a counterexample spells π so
    "floor": _floor,
    "ceil": lambda number: -_floor(-number),
    "factorial": _factorial,
    "min": lambda left, right: left if compare(left, right) <= 0 else right,
    "max": lambda left, right: left if compare(left, right) >= 0 else right,
}
