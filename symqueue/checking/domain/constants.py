"""Ranges and bounds on names that have a number already, as c has in a model with two servers."""

from collections.abc import Iterator
from dataclasses import replace

from symqueue.algebra.rational import Value, is_number
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Definition, ModelLike, Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import as_binder, full_name
from symqueue.formula.tree import (
    Call,
    Chain,
    Logic,
    Name,
    Node,
    Number,
    Statement,
    children,
    walk,
)


def _given_as(name: str, space: Namespace) -> list[Source]:
    """The formulas of the models' fields whose usual name this is, though no formula has it."""
    if name in space.parameters or name in space.definitions:
        return []
    return [model.aliases[name] for model in _models(space) if name in model.aliases]


def _models(space: Namespace) -> list[ModelLike]:
    return [space.models[space.default]] if space.default else list(space.models.values())


def is_field_in_symbols(name: str, space: Namespace) -> bool:
    """Whether a name is like the λ of a model with `arrival = "a*mu"`."""
    trees = [space.read(source, in_model=True) for source in _given_as(name, space)]
    return bool(trees and space.uses(trees, in_model=True).free)


def is_field_in_numbers(name: str, space: Namespace) -> bool:
    """Whether a name is like the c of a model with `servers = 2`, which only a setting changes."""
    return bool(_given_as(name, space)) and not is_field_in_symbols(name, space)


def replaces_a_field(name: str, space: Namespace) -> bool:
    """Whether a model follows a name only through a setting, now or before it was set."""
    if name not in space.definitions:
        return is_field_in_numbers(name, space)
    if not space.definitions[name].setting:
        return False
    fields = [space.read(m.aliases[name], True) for m in _models(space) if name in m.aliases]
    return bool(fields) and name not in space.uses(fields, in_model=True).defined


def fixed_at(name: str, value: Value, space: Namespace) -> Definition:
    """The definition that gives a constant, a parameter or a model's field one value."""
    if replaces_a_field(name, space):
        return Definition(Source(tree_of(value)), of_parameter=space.is_rate(name), setting=True)
    return Definition(value=value, of_parameter=space.is_rate(name))


def _number_of(name: Name, space: Namespace) -> Value | None:
    """The number that a constant or a model's field has, if it has one."""
    spelt = full_name(name)
    is_constant = spelt in space.definitions and spelt not in space.reader.vocabulary.results
    if name.owner or not (is_constant or is_field_in_numbers(spelt, space)):
        return None
    try:
        value = Scope(space).evaluate(name)
    except SymqueueError:
        return None  # the judge meets the same fault, and reports it
    return value if is_number(value) else None


def is_fixed_size(name: str, space: Namespace) -> bool:
    """Whether a name is a size of a model that the document gives a number, and no one has set."""
    definition = space.definitions.get(name)
    if definition is None and is_field_in_numbers(name, space):
        return any(x is m.aliases.get(name) for m in _models(space) for x in m.sizes())
    if definition is None or definition.setting or definition.source is None:
        return False
    if not isinstance(space.read(definition.source), Number):
        return False
    sizes = [space.read(x, in_model=True) for model in _models(space) for x in model.sizes()]
    return name in space.uses(sizes, in_model=True).defined


def with_sizes_varied(statement: Statement, space: Namespace) -> Statement:
    """Make a range of each bound such as K >= 1 or 1 <= K <= 5 on a size that has a number."""
    ranges, kept = list(statement.ranges), []
    for condition, origin in zip(statement.conditions, statement.origins or (), strict=True):
        binder = as_binder(condition, [name for each in ranges for name in each.names])
        ends = [x for x in walk(binder.domain) if isinstance(x, Name | Number)] if binder else []
        is_in_numbers = all(isinstance(end, Number) and end.text.isdigit() for end in ends)
        if binder and is_in_numbers and is_fixed_size(binder.names[0], space):
            ranges.append(replace(binder, bounds=None))
        else:
            kept.append((condition, origin))
    conditions, origins = tuple(x for x, _ in kept), tuple(x for _, x in kept)
    return replace(statement, ranges=tuple(ranges), conditions=conditions, origins=origins)


def unvaried(condition: Node, space: Namespace, ranged: set[str]) -> Iterator[Node]:
    """The equations such as λ = 1 for the names with a number that a condition seems to vary.

    In N > c the symbol N is what varies, and c only bounds it.
    """
    if isinstance(condition, Logic):
        for operand in condition.operands:
            yield from unvaried(operand, space, ranged)
    if not isinstance(condition, Chain) or any(isinstance(x, Call) for x in walk(condition)):
        return
    sides = list(children(condition))
    varying = [_varies(side, space, ranged) for side in sides]
    if varying[0] and len(sides) == 2:
        return
    for place, side in enumerate(sides):
        is_subject = isinstance(side, Name) and (0 < place < len(sides) - 1 or len(sides) == 2)
        if not any(varying) or is_subject:
            for name in (x for x in walk(side) if isinstance(x, Name)):
                if not _varies(name, space, ranged) and (x := _number_of(name, space)) is not None:
                    yield Chain((name, tree_of(x)), ("=",))


def _varies(tree: Node, space: Namespace, ranged: set[str]) -> bool:
    uses = space.uses([tree])
    symbols = (name for name in uses.free - {"e"} if not is_field_in_numbers(name, space))
    return any(symbols) or bool(uses.families) or not ranged.isdisjoint(uses.free | uses.defined)
