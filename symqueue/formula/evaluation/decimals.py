"""Values as decimals, with no digit that has not been earned.

To given digits, the models run in ball arithmetic at rising precision, and at last exactly, until
every digit is certified. In doubles, a formula that cancels digits is solved again in that way if
this is cheap, and is otherwise cut to the digits that it has left.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import arb

from symqueue.algebra.conditions import Condition, is_condition, relations
from symqueue.algebra.fields import EXACT, BallField, Field, TrackedDoubles, need_numbers
from symqueue.algebra.intervals import (
    PRECISIONS,
    ball_of,
    bits_for,
    holds_ball,
    midpoint,
    precision,
    rounded,
    straddles_a_half,
)
from symqueue.algebra.rational import Value, is_number, symbols_of
from symqueue.errors import Imprecise, NeedsNumber, TooLarge
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.scope import Notes, Scope
from symqueue.limits import current, metered, with_limits

_EXTRA_BITS = (96, 640, 4096)
_CHEAP_SIZE = 60_000  # a size limit under which a solution takes about a second
_CHEAP_WORK = 10  # times the work limit
_BITS_A_DIGIT = 3.33
_SPARE = 15  # digits beyond those that are printed
FLOAT_DIGITS = 17  # enough to tell any two doubles apart

Evaluation = Callable[[Scope], Value]


class Computed(NamedTuple):
    value: Value
    digits: int | None  # those that may be printed; None for an exact value
    notes: Notes


def computed(evaluation: Evaluation, scope: Scope, field: Field) -> Computed:
    """The value that a field asks for: exact, in doubles, or to its digits."""
    if field.digits is None:
        scope = scope.fresh(field=EXACT)
        return Computed(evaluation(scope), None, scope.notes)
    solve = in_doubles if field.doubles else certified
    return solve(evaluation, scope, field.digits)


def certified(evaluation: Evaluation, scope: Scope, digits: int) -> Computed:
    """A value whose rounding to `digits` is certified, or else `Imprecise`."""
    at_a_half = None
    for extra in _EXTRA_BITS:
        field = BallField(digits, bits=bits_for(digits) + extra)
        with precision(field.bits):
            found = _attempt(evaluation, scope.fresh(field=field))
            if found and _accuracy(found.value, digits + _SPARE) >= digits + _SPARE:
                if not any(straddles_a_half(ball, digits) for ball in _balls(found.value)):
                    return _checked(found)
                at_a_half = found
    scope = scope.fresh(field=EXACT)
    try:
        value = evaluation(scope)
    except TooLarge as error:
        if at_a_half:
            return _checked(at_a_half)
        error.message = f"only exact arithmetic could certify these digits, and {error.message}"
        raise
    return _checked(Computed(value, digits, scope.notes))


def cheaply_certified(
    evaluation: Evaluation, scope: Scope, digits: int, share: float = 1
) -> Computed | None:
    """As `certified`, unless that would take more than a `share` of about a second."""
    size = min(math.ceil(_CHEAP_SIZE * share), current().size)
    with suppress(TooLarge), with_limits(size=size), metered(_CHEAP_WORK * share):
        return certified(evaluation, scope, digits)
    return None


def in_doubles(evaluation: Evaluation, scope: Scope, digits: int) -> Computed:
    """A value from models that are solved in doubles, with at most `digits` digits."""
    with precision(PRECISIONS[1]):
        found = _attempt(evaluation, scope.fresh(field=TrackedDoubles(15, doubles=True)))
        left = _accuracy(found.value, digits) if found else 0
    if found and left >= digits:
        return _checked(found._replace(value=_centred(found.value), digits=digits))
    if better := cheaply_certified(evaluation, scope, digits):
        return better
    left -= 1  # a solver's result carries several roundings, and its ball counts only one
    if not found or left < 1:
        return certified(evaluation, scope, digits)
    remark = f"nearly equal numbers were subtracted, which left {left} digits; --digits gives more"
    found.notes.remarks[remark] = None
    return _checked(found._replace(value=_centred(found.value), digits=left))


def as_float(value: Value) -> float:
    """The double for a number or a truth value. Beyond the range of doubles, 0 or infinity."""
    if not (values.is_scalar(value) or is_condition(value)):
        raise values.wrong_kind(value, "a number")
    number = values.as_operand(value)
    need_numbers(number)
    figures, exponent = rounded(number, FLOAT_DIGITS + 2)
    return float(f"{figures}e{exponent}")


def _attempt(evaluation: Evaluation, scope: Scope) -> Computed | None:
    """None if some comparison of balls stayed open."""
    try:
        value = evaluation(scope)
    except Imprecise:
        return None
    except NeedsNumber as error:
        if error.symbols:
            raise
        return None
    outcomes = [part for part in _entries(value) if is_condition(part)]
    if any(map(_rests_on_a_ball, (*outcomes, *scope.notes.assumed, *scope.notes.provisos))):
        return None
    return Computed(value, scope.field.digits, scope.notes)


def _rests_on_a_ball(condition: Condition) -> bool:
    return any(holds_ball(part.value) for part in relations(condition))


def _entries(value: Value) -> Iterator[Value]:
    if isinstance(value, tuple | frozenset):
        for entry in value:
            yield from _entries(entry)
    else:
        yield value


def _accuracy(value: Value, enough: int) -> int:
    """The fewest digits, up to `enough`, that the balls in a value leave to any of its numbers."""
    for ball in _balls(value):
        bits = ball.rel_accuracy_bits() + 1 if ball.is_finite() else 0
        enough = min(enough, max(int(bits / _BITS_A_DIGIT), 0))
    return enough


def _balls(value: Value) -> Iterator[arb]:
    """Those numbers in a value that are only known to lie in a ball."""
    for number in filter(values.is_scalar, _entries(value)):
        if holds_ball(number) and not symbols_of(number):
            ball = ball_of(number)
            if not ball.is_zero():
                yield ball


def _centred(value: Value) -> Value:
    if isinstance(value, tuple | frozenset):
        return type(value)(map(_centred, value))
    is_ball = values.is_scalar(value) and holds_ball(value) and not symbols_of(value)
    return midpoint(value) if is_ball else value


def _checked(found: Computed) -> Computed:
    """The same, after any refusal that printing its digits would meet."""
    assert found.digits is not None
    for number in filter(values.is_scalar, _entries(found.value)):
        need_numbers(number)
        if not (is_number(number) or holds_ball(number)):
            rounded(number, found.digits)
    return found
