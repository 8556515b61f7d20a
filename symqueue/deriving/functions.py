"""A derived formula as a function of arrays, with a relative error below 1e-12 at every point.

Doubles serve wherever their running error bound allows, and then the machine's longer floats. At
any other point the formula is enclosed in ball arithmetic. Where even that fails, as at a removable
pole, the model is solved at the point.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from warnings import warn

import numpy as np
from flint import arb, fmpq
from numpy.typing import ArrayLike

from symqueue.algebra.conditions import is_condition
from symqueue.algebra.fields import Field
from symqueue.algebra.intervals import ball_of, precision
from symqueue.algebra.rational import Symbol, Value
from symqueue.deriving import settings
from symqueue.deriving.arrays import Bounded, Floats, Kind, Mask, decimals, evaluate
from symqueue.deriving.values import Derivation, derive
from symqueue.errors import Inadmissible, NeedsNumber, TooLarge, Undefined
from symqueue.formula.evaluation.decimals import FLOAT_DIGITS, as_float
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.provisos import is_an_exception
from symqueue.formula.expression import tree_of
from symqueue.formula.source import Source
from symqueue.formula.tree import Node

_TOLERANCE = 1e-12
_PRECISIONS = (256, 2048)
_BITS_OF_A_DOUBLE = 53
_BLOCK = 2**14  # points at a time, so that the arrays of a long formula stay in the cache


@dataclass(frozen=True)
class ArrayFunction:
    source: Source
    space: Namespace
    found: Derivation
    symbols: Sequence[Symbol]  # one for each argument
    any_sign: frozenset[str]  # those of a bare formula, of which nothing is assumed

    def __call__(self, arrays: Sequence[Floats]) -> Floats:
        """The values at arrays of one shape, and NaN where there are none."""
        shape = np.broadcast_shapes(*map(np.shape, arrays))
        columns, count = [np.ravel(x) for x in arrays], math.prod(shape)
        blocks = []
        for start in range(0, max(count, 1), _BLOCK):
            block = [x[start : start + _BLOCK] for x in columns]
            blocks.append(self._values(block, min(_BLOCK, count - start)))
        result = np.concatenate(blocks, axis=-1)
        return result.reshape((*result.shape[:-1], *shape))[()]

    def _values(self, columns: list[Floats], count: int) -> Floats:
        result, is_open, covered = self._in_floats(columns, count, np.float64)
        places = np.flatnonzero(is_open)
        if places.size:
            again = self._in_floats([x[places] for x in columns], places.size, np.longdouble)
            result[..., places], is_open[places], covered[places] = again
        for place in np.flatnonzero(is_open):
            point = [fmpq(*Decimal(repr(float(x[place]))).as_integer_ratio()) for x in columns]
            value = self._enclosed(point) if covered[place] else None
            result[..., place] = self._solved(point) if value is None else value
        return result

    def _in_floats(
        self, columns: list[Floats], count: int, kind: Kind
    ) -> tuple[Floats, Mask, Mask]:
        """The values, where they are still in doubt, and where the closed form surely applies."""
        with np.errstate(all="ignore"):
            given = {s.name: decimals(x, kind) for s, x in zip(self.symbols, columns, strict=True)}
            bounded = evaluate(self.found.tree, given, kind)
            if not given:
                bounded = Bounded(*(np.expand_dims(part, -1) for part in bounded))
            values = bounded.value + np.zeros(count)
            entries = tuple(range(values.ndim - 1))  # the axes of a tuple or a matrix
            is_sure = np.broadcast_to(bounded.is_within(_TOLERANCE), values.shape).all(entries)
            has_value = np.asarray(~np.isnan(values).all(entries))
            admitted, covered = self._domain(given, has_value, kind)
            result = np.where(admitted, values, np.nan).astype(np.float64)
        return result, admitted & ~(covered & is_sure), covered

    def _domain(self, given: dict[str, Bounded], has_value: Mask, kind: Kind) -> tuple[Mask, Mask]:
        """Where there may be a value, and where the closed form surely gives it."""
        admitted, covered = np.ones_like(has_value), np.ones_like(has_value)
        for symbol in self.symbols:
            x = given[symbol.name].value
            admitted &= np.isfinite(x)
            if symbol.integer:
                admitted &= x == np.floor(x)
            if symbol.positive:
                covered &= x > 0
                admitted &= (x >= 0) | (symbol.name in self.any_sign)
        for condition in self.found.provisos:
            holds, is_open = evaluate(tree_of(condition), given, kind)
            covered &= (holds == 1) & (is_open == 0)
            if not is_an_exception(condition):
                may_hold = (holds == 1) | (is_open != 0)
                admitted &= may_hold | (bool(self.any_sign) & has_value)
        return admitted, covered

    def _enclosed(self, point: list[fmpq]) -> ArrayLike | None:
        for bits in _PRECISIONS:
            with precision(bits):
                balls = dict(zip(self.symbols, map(arb, point), strict=True))
                found = _from_balls(self.found.value, balls)
            if found is not None:
                return found
        return None

    def _solved(self, point: list[fmpq]) -> ArrayLike:
        values = {symbol.name: x for symbol, x in zip(self.symbols, point, strict=True)}
        try:
            space = settings.at(self.space, values)
            try:
                return _floats(derive(self.source, space, Field(FLOAT_DIGITS)).value)
            except NeedsNumber:  # a parameter that cancels from the result is no argument
                return _floats(derive(self.source, space).value)
        except (Undefined, Inadmissible):
            return np.nan
        except (TooLarge, NeedsNumber) as error:
            warn(f"NaN stands for a value that was not found: {error.message}", stacklevel=5)
            return np.nan


def as_doubles(given: ArrayLike) -> Floats:
    """An argument in doubles. A shorter float stands for the decimal that prints it."""
    array = np.asarray(given)
    is_short = array.dtype in (np.float16, np.float32)
    return (array.astype(str) if is_short else array).astype(np.float64)


def _from_balls(value: Value, point: dict[Symbol, arb]) -> ArrayLike | None:
    if isinstance(value, tuple):
        entries = [_from_balls(entry, point) for entry in value]
        return None if any(entry is None for entry in entries) else np.array(entries)
    if is_condition(value) or isinstance(value, Node):
        return None
    ball = ball_of(value, point)
    is_sure = ball.is_finite() and ball.rel_accuracy_bits() > _BITS_OF_A_DOUBLE
    return float(ball) if is_sure else None


def _floats(value: Value) -> ArrayLike:
    return np.array([*map(_floats, value)]) if isinstance(value, tuple) else as_float(value)
