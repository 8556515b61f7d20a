"""The values of a quantity at given values of its parameters, as floats."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import fmpq

from symqueue.algebra.rational import Value, is_number
from symqueue.checking.domain.building import with_kinds
from symqueue.deriving.settings import at
from symqueue.deriving.values import value_of
from symqueue.errors import Inadmissible, SymqueueError, Undefined, suggestion
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.decimals import (
    FLOAT_DIGITS,
    as_float,
    certified,
    cheaply_certified,
    in_doubles,
)
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.source import Source, source_of, spelling_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Name, Node, walk
from symqueue.limits import within

_DIGITS = 15  # of a value in a CSV file, unless more are asked for
_DIGITS_IN_DOUBLES = 12
_FULL_SHARES = 10  # the points of a curve share the work that so many single values may take


class Sweep(NamedTuple):
    name: str
    points: list[Value]
    is_discrete: bool


def sweep_of(
    over: object, count: int | None, log: bool, space: Namespace, asked: list[Node]
) -> Sweep:
    """From "lambda in 0..2", "lambda = 0..2" or ("lambda", 0, 2). A size takes whole values."""
    if isinstance(over, str):
        match = re.fullmatch(r"\s*(.+?)\s*(?:=|\sin\s)\s*(.+?)\s*(?:\.\.|:)\s*(.+?)\s*", over)
        over = match.groups() if match else over
    if not isinstance(over, tuple | list) or len(over) != 3:
        raise SymqueueError(f'a range is written as "lambda in 0..2", not as "{over}"', "--over")
    name = space.name_of(spelling_of(over[0]))
    written = {full_name(node) for tree in asked for node in walk(tree) if isinstance(node, Name)}
    if name not in space.settable | written and not space.in_family(name):
        known = (
            suggestion(name, space.settable) or f" (there are: {', '.join(sorted(space.settable))})"
        )
        raise SymqueueError(f"{name} is no parameter or constant here{known}", "--over")
    low, high = (_end(source_of(end, "--over")) for end in over[1:])
    if low >= high or (log and low <= 0):
        need = "be positive on a logarithmic axis" if low < high else "be in increasing order"
        raise SymqueueError(f"the ends of the range must {need}", "--over")
    if count is not None and count < 2:
        raise SymqueueError(f"a plot needs at least 2 points, not {count}")
    within("instances", count or 0, "the number of points")
    last = (count or 101) - 1
    if log:
        ratio = float(high / low)
        inner = (Fraction(f"{float(low) * ratio ** (k / last):.12g}") for k in range(1, last))
        points = [low, *(fmpq(x.numerator, x.denominator) for x in inner), high]
    else:
        points = [low + (high - low) * k / last for k in range(last + 1)]
    if not _is_whole(name, space, asked):
        return Sweep(name, points, False)
    if low.ceil() > high:
        raise SymqueueError(f"{name} is whole, and this range has no whole number", "--over")
    whole = {min(max(int(x.floor()), int(low.ceil())), int(high.floor())) for x in points}
    return Sweep(name, sorted(whole), True)


def _end(source: Source) -> fmpq:
    value = Scope(Namespace()).value(source)
    if not is_number(value):
        raise SymqueueError(
            f"an end of a range must be a number, not {values.show(value)}", "--over"
        )
    return fmpq(value)


def _is_whole(name: str, space: Namespace, asked: list[Node]) -> bool:
    """Whether it would be a whole number if it were a symbol."""
    free = {key: found for key, found in space.definitions.items() if key != name}
    space = replace(space, definitions=free)
    if any(
        name in model.variables or model.aliases.get(name) in [*model.sizes()]
        for model in space.models.values()
    ):
        return True
    return name in with_kinds(space.declare([space.symbol(name)]), asked, (), set())[1]


class Samples(NamedTuple):
    """A quantity at each point of a sweep. Where it has no value, NaN and no digits."""

    values: list[float]
    decimals: list[Node | None]
    remarks: list[str]


def sample(source: Source, space: Namespace, sweep: Sweep, digits: int | None) -> Samples:
    """Each point is solved by itself, so that no closed form is needed.

    Without `digits`, a model that is too large to certify cheaply is solved in doubles.
    """
    asked = space.read(source)
    evaluation = partial(value_of, asked)
    found, failures, is_cheap = Samples([], [], []), [], True
    cheaply = partial(cheaply_certified, share=min(1, _FULL_SHARES / len(sweep.points)))
    for x in sweep.points:
        try:
            with Scope.reporting(source):
                scope = Scope(with_kinds(at(space, {sweep.name: x}), [asked], (), set())[0])
                if digits is not None:
                    point = certified(evaluation, scope, max(digits, FLOAT_DIGITS))
                elif is_cheap and (cheap := cheaply(evaluation, scope, FLOAT_DIGITS)):
                    point = cheap
                else:
                    is_cheap, point = False, in_doubles(evaluation, scope, _DIGITS_IN_DOUBLES)
                found.values.append(as_float(point.value))
        except (Undefined, Inadmissible) as error:
            found.values.append(math.nan)
            found.decimals.append(None)
            failures.append(error)
            continue
        shown = min(point.digits or _DIGITS, max(digits or 0, _DIGITS))
        found.decimals.append(tree_of(values.as_operand(point.value), shown))
        found.remarks.extend(point.notes.remarks)
    if failures and len(failures) == len(sweep.points):
        raise failures[-1]
    if not is_cheap:
        found.remarks.insert(0, "these values were found in doubles; --digits certifies them")
    return found
