"""The trees in which a claim has members of a family without showing them."""

from collections.abc import Iterator, Set
from contextlib import suppress

from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import name_tree
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.families import Background
from symqueue.formula.syntax.statements.members import PLAIN_INDICES, summed_in
from symqueue.formula.syntax.statements.places import places_of
from symqueue.formula.syntax.statements.qualifiers import mentions
from symqueue.formula.tree import (
    Binder,
    Call,
    Name,
    Node,
    Over,
    SetOf,
    Statement,
    children,
    map_children,
    unplaced,
)


def background_of(statement: Statement, space: Namespace) -> Background:
    """The formulas of the definitions that a statement uses, and the model's parameters."""
    trees = [tree for part in statement.parts for tree in _bodies(part, space, frozenset())]
    trees += [name_tree(name) for name in sorted(space.parameters) if "_" in name]
    definitions: dict[Name, Node] = {}
    for name, each in space.definitions.items():
        if "_" in name and each.source and not each.parameters and not each.setting:
            with suppress(SymqueueError):  # the judge reports it, if the claim uses it
                definitions[name_tree(name)] = unplaced(space.read(each.source))
    indexed = {name for name in definitions if _rests_on_its_index(name, space)}
    return Background(list(dict.fromkeys(trees)), definitions, indexed)


def _rests_on_its_index(name: Name, space: Namespace) -> bool:
    letters = [letter for letter in PLAIN_INDICES if Name(letter) in places_of(name)]
    with suppress(SymqueueError):  # the judge reports it, if the claim uses it
        return bool(letters) and mentions(space.bodies([name]), letters)
    return False


def _bodies(node: Node, space: Namespace, open_: Set[str]) -> Iterator[Node]:
    """The formula of each definition in a tree, at its arguments and under the sums that hold it.

    The definitions in `open_` are being unfolded already, and a recursion stops at them.
    """
    for child in children(node):
        for body in _bodies(child, space, open_):
            is_bound = isinstance(node, Over) and mentions([body], summed_in(node.binders))
            if isinstance(node, Over) and is_bound and child is node.body:
                body = Over("all", body, node.binders, node.condition)
            yield body
    if not isinstance(node, Name | Call) or node.owner:
        return
    name = full_name(node) if isinstance(node, Name) else node.base
    definition = space.definitions.get(name)
    arguments = node.arguments if isinstance(node, Call) else ()
    if definition is None or definition.source is None or name in open_:
        return
    if len(arguments) == len(definition.parameters):
        body = unplaced(space.read(definition.source, definition.setting))
        body = _at(body, dict(zip(definition.parameters, arguments, strict=True)))
        yield body
        yield from _bodies(body, space, {*open_, name})


def _at(body: Node, arguments: dict[str, Node]) -> Node:
    """A formula at some arguments. They are bound, not put in, if a sum might capture a name."""
    if not arguments:
        return body
    if mentions(arguments.values(), summed_in([body])):
        binders = tuple(Binder((name,), SetOf((x,))) for name, x in arguments.items())
        return Over("all", body, binders)
    if isinstance(body, Name) and full_name(body) in arguments:
        return arguments[full_name(body)]
    changed: Node = map_children(body, lambda child: _at(child, arguments))
    return changed
