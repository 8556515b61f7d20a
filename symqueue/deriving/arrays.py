"""A derived formula evaluated on NumPy arrays, in floats with a running bound on the error.

The bounds are those of Wilkinson's running error analysis, and allow the C library four units in
the last place. Where an operation overflows or leaves its domain, the bound is infinite or NaN.
"""

import operator
from collections.abc import Callable, Mapping
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Cases,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    Vector,
)
from symqueue.limits import within

Floats = NDArray[np.floating]
Mask = NDArray[np.bool_]
Kind = type[np.floating]

_LIBRARY = 8  # roundings, in one call of the C library


def _rounding(value: Floats) -> np.floating:
    """The greatest relative error of one rounding."""
    return np.finfo(value.dtype).eps / 2


def _smallest(value: Floats) -> np.floating:
    """Below this, a float has fewer digits."""
    return np.finfo(value.dtype).tiny


@cache
def _factorials(kind: np.dtype[np.floating]) -> Floats:
    """From 0! to beyond the range of any float."""
    with np.errstate(over="ignore"):
        return np.maximum(np.arange(1800), 1).astype(kind).cumprod()


class Bounded(NamedTuple):
    """Numbers that are each within `error` of the truth. A truth value is 1 or 0."""

    value: Floats
    error: Floats

    def is_within(self, tolerance: float) -> Mask:
        return (self.error <= tolerance * np.abs(self.value)) & np.isfinite(self.value)


def decimals(doubles: Floats, kind: Kind) -> Bounded:
    """The decimals that print some doubles."""
    value = doubles if doubles.dtype == kind else doubles.astype(str).astype(kind)
    is_whole = (doubles == np.floor(doubles)) & (np.abs(doubles) < 2**53)
    error = np.maximum(np.abs(value), 2 * _smallest(value)) * _rounding(value)
    return Bounded(value, np.where(is_whole, 0, error))


def _exactly(value: ArrayLike, kind: Kind) -> Bounded:
    return Bounded(np.asarray(value, kind), np.zeros((), kind))


def _number(text: str, kind: Kind) -> Bounded:
    value = np.asarray(kind(text) if len(text) < 300 else np.inf, kind)
    is_exact = text.isdigit() and value < 2**53
    return Bounded(value, np.zeros((), kind) if is_exact else value * _rounding(value))


def _rounded(value: Floats, error: Floats, may_underflow: Mask | bool, roundings: int) -> Bounded:
    size = np.abs(value)
    is_tiny = size < _smallest(value)
    if is_tiny.any():
        error = error + np.where(is_tiny & may_underflow, _smallest(value), 0)
    return Bounded(value, error + size * (roundings * _rounding(value)))


def _is_zero(x: Bounded) -> Mask:
    return (x.value == 0) & (x.error == 0)


def _add(x: Bounded, y: Bounded) -> Bounded:
    """Knuth's two-sum gives the error of rounding itself, so whole numbers stay exact."""
    value = x.value + y.value
    moved = value - x.value
    return Bounded(value, x.error + y.error + np.abs(x.value - (value - moved) + (y.value - moved)))


def _multiply(x: Bounded, y: Bounded) -> Bounded:
    error = x.error * (np.abs(y.value) + y.error) + y.error * np.abs(x.value)
    return _rounded(x.value * y.value, error, ~(_is_zero(x) | _is_zero(y)), 1)


def _divide(x: Bounded, y: Bounded) -> Bounded:
    value = x.value / y.value
    error = (x.error + np.abs(value) * y.error) / np.maximum(np.abs(y.value) - y.error, 0)
    return _rounded(value, np.where(np.isinf(y.value), np.inf, error), ~_is_zero(x), 1)


def _logarithm_error(x: Bounded) -> Floats:
    return np.where(x.error == 0, 0, x.error / np.maximum(np.abs(x.value) - x.error, 0))


def _power(base: Bounded, exponent: Bounded) -> Bounded:
    value = np.power(base.value, exponent.value)
    drift = _logarithm_error(base) * (np.abs(exponent.value) + exponent.error)
    if np.any(exponent.error):
        drift = drift + np.where(exponent.error == 0, 0, exponent.error * abs(np.log(base.value)))
    error = np.maximum(np.abs(value), _smallest(value) * (drift > 1)) * np.expm1(drift)
    return _rounded(value, error, ~_is_zero(base), _LIBRARY)


def _exp(x: Bounded) -> Bounded:
    value = np.exp(x.value)
    error = np.maximum(value, _smallest(value) * (x.error > 1)) * np.expm1(x.error)
    return _rounded(value, error, True, _LIBRARY)


def _log(x: Bounded) -> Bounded:
    return _rounded(np.log(x.value), _logarithm_error(x), False, _LIBRARY)


def _gentle(function: np.ufunc) -> Callable[[Bounded], Bounded]:
    """A function whose slope is at most 1."""
    return lambda x: _rounded(function(x.value), x.error, x.value != 0, _LIBRARY)


def _arc(function: np.ufunc) -> Callable[[Bounded], Bounded]:
    def bounded(x: Bounded) -> Bounded:
        slope = (1 - (np.abs(x.value) + x.error) ** 2 - _LIBRARY * _rounding(x.value)) ** -0.5
        error = np.where(x.error == 0, 0, x.error * slope)
        return _rounded(function(x.value), error, False, _LIBRARY)

    return bounded


def _floor(x: Bounded) -> Bounded:
    value = np.floor(x.value)
    room = np.minimum(x.value - value, value + 1 - x.value)
    return Bounded(value, np.where((x.error == 0) | (2 * x.error < room), 0, x.error + 1))


def _factorial(x: Bounded) -> Bounded:
    """Of whole numbers only. Elsewhere it is infinite, and so is never used."""
    is_whole = (x.error == 0) & (x.value == np.floor(x.value)) & (x.value >= 0)
    table = _factorials(x.value.dtype)
    value = table[np.where(is_whole & (x.value < len(table)), x.value, -1).astype(int)]
    return Bounded(value, value * (np.abs(x.value) + 1) * _rounding(value))


def _maximum(x: Bounded, y: Bounded) -> Bounded:
    """A clear winner brings only its own error."""
    either = np.maximum(x.error, y.error)
    gap = (x.value - y.value) / 2
    error = np.where(gap > 2 * either, x.error, np.where(-gap > 2 * either, y.error, either))
    return Bounded(np.maximum(x.value, y.value), error)


def _negative(x: Bounded) -> Bounded:
    return Bounded(-x.value, x.error)


_FUNCTIONS: dict[str, Callable[..., Bounded]] = {
    "exp": _exp,
    "log": _log,
    "sqrt": lambda x: _power(x, _exactly(0.5, x.value.dtype.type)),
    "abs": lambda x: Bounded(np.abs(x.value), x.error),
    "floor": _floor,
    "sin": _gentle(np.sin),
    "cos": _gentle(np.cos),
    "atan": _gentle(np.arctan),
    "asin": _arc(np.arcsin),
    "acos": _arc(np.arccos),
    "max": lambda *values: reduce(_maximum, values),
    "min": lambda *values: _negative(reduce(_maximum, map(_negative, values))),
    "factorial": _factorial,
}
_CONSTANTS = {
    "pi": "3.141592653589793238462643383279502884197",
    "e": "2.718281828459045235360287471352662497757",
    "true": "1",
    "false": "0",
}
_RELATIONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _compare(left: Bounded, sign: str, right: Bounded) -> Bounded:
    gap = _add(left, _negative(right))
    is_sure = (gap.error == 0) | (2 * gap.error < np.abs(gap.value))
    return Bounded(np.where(_RELATIONS[sign](gap.value, 0), 1.0, 0.0), np.where(is_sure, 0.0, 1.0))


def _either(x: Bounded, y: Bounded) -> Bounded:
    is_sure = ((x.value == 1) & (x.error == 0)) | ((y.value == 1) & (y.error == 0))
    return Bounded(np.maximum(x.value, y.value), np.where(is_sure, 0, np.maximum(x.error, y.error)))


def _opposite(x: Bounded) -> Bounded:
    return Bounded(1 - x.value, x.error)


def evaluate(node: Node, given: Mapping[str, Bounded], kind: Kind) -> Bounded:
    """`given` holds arrays of one shape. The axes of a tuple or a matrix come first."""

    def each(*nodes: Node) -> list[Bounded]:
        return [evaluate(part, given, kind) for part in nodes]

    match node:
        case Number(text):
            return _number(text, kind)
        case Name() if full_name(node) in given:
            return given[full_name(node)]
        case Add(terms):
            return reduce(_add, (evaluate(term, given, kind) for term in terms))
        case Neg(operand):
            return _negative(*each(operand))
        case Mul(factors):
            return reduce(_multiply, each(*factors))
        case Div(above, below):
            return _divide(*each(above, below))
        case Pow(base, exponent):
            return _power(*each(base, exponent))
        case Apply(name, ()) if name in _CONSTANTS:
            return _number(_CONSTANTS[name], kind)
        case Apply(name, arguments) if name in _FUNCTIONS:
            return _FUNCTIONS[name](*each(*arguments))
        case Apply("binomial" | "ceil" | "mod" | "round"):  # each point is then solved by itself
            return Bounded(np.zeros((), kind), np.full((), np.inf, kind))
        case Chain((left, right), (sign,)) if sign in _RELATIONS:
            return _compare(evaluate(left, given, kind), sign, evaluate(right, given, kind))
        case Logic("or", operands):
            return reduce(_either, each(*operands))
        case Logic("and", operands):
            return _opposite(reduce(_either, map(_opposite, each(*operands))))
        case Cases(values, conditions):
            return _first_that_holds(each(*values), each(*conditions), kind)
        case Vector(entries):
            return _stacked(each(*entries), [x.value for x in given.values()])
        case Over("sum", body, (Binder((index,), Apply("range", (low, high))),), None):
            return _sum(body, index, evaluate(low, given, kind), evaluate(high, given, kind), given)
    raise SymqueueError(f"{plain(node)} has no form in NumPy")


def _first_that_holds(values: list[Bounded], conditions: list[Bounded], kind: Kind) -> Bounded:
    result = values[-1] if len(values) > len(conditions) else _exactly(np.nan, kind)
    for value, (holds, is_open) in reversed([*zip(values, conditions, strict=False)]):
        chosen, error = (np.where(holds == 1, *pair) for pair in zip(value, result, strict=True))
        result = Bounded(chosen, np.where(is_open == 0, error, np.inf))
    return result


def _stacked(entries: list[Bounded], others: list[Floats]) -> Bounded:
    values, errors = (
        np.stack(np.broadcast_arrays(*part, *others)[: len(entries)])
        for part in zip(*entries, strict=True)
    )
    return Bounded(values, errors)


def _sum(
    body: Node, index: str, low: Bounded, high: Bounded, given: Mapping[str, Bounded]
) -> Bounded:
    """The limits are whole numbers. A term outside them at some point counts there as 0."""
    kind = low.value.dtype.type
    first, last = np.round(low.value), np.round(high.value)
    lengths = np.asarray(last - first + 1)
    count = np.max(lengths, initial=0, where=np.isfinite(lengths))
    within("terms", count, "the number of terms in this sum")
    is_sure = (low.error + high.error < 0.25) & (lengths >= 0)
    result = Bounded(np.zeros_like(lengths), np.where(is_sure, 0, np.inf))
    for step in range(int(count)):
        term = evaluate(body, {**given, index: _exactly(first + step, kind)}, kind)
        result = _add(result, Bounded(*(np.where(step < lengths, part, 0) for part in term)))
    return result
