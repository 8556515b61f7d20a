"""The values of a quantity at given values of its parameters, as floats."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import is_condition
from symqueue.algebra.fields import DOUBLES, Field
from symqueue.algebra.rational import Value, is_number, symbols_of
from symqueue.checking.judge.instances import with_kinds
from symqueue.deriving.values import derive
from symqueue.errors import SymqueueError, suggestion
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source, source_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Call, Name, Node, walk
from symqueue.limits import within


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
    name = space.name_of(str(over[0]))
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


def at(space: Namespace, given: Mapping[str, Value]) -> Namespace:
    return space.define({name: Definition(source_of(x), setting=True) for name, x in given.items()})


def as_float(value: Value) -> float:
    if not (values.is_scalar(value) or is_condition(value)):
        raise values.wrong_kind(value, "a number")
    number = float(DOUBLES.of(values.as_operand(value)))
    return number if math.isfinite(number) else math.nan


def function_of(
    source: Source, space: Namespace, sweep: Sweep, field: Field
) -> Callable[[Value], float]:
    """Each point is solved by itself, so that no closed form is needed.

    G and the weights are the exception: their scale depends on which rates are symbols.
    """
    generic = {
        name for model in space.models.values() for name, x in model.quantities.items() if x.generic
    }
    tree = space.read(source)
    asked = {node.base for node in walk(tree) if isinstance(node, Name | Call)} | space.uses(
        [tree]
    ).free
    if sweep.is_discrete or not asked & generic or sweep.name not in space.parameters:
        return lambda x: as_float(derive(source, at(space, {sweep.name: x}), field).value)
    general = derive(source, space).value

    def value(x: Value) -> float:
        derive(source, at(space, {sweep.name: x}), field)  # the model must admit the point
        return as_float(
            substitute(general, {s: x for s in symbols_of(general) if s.name == sweep.name})
        )

    return value
