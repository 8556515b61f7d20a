"""Conditions on all members of a family, such as x_i < 1 beside a claim about x_1 and x_2."""

from collections.abc import Iterator
from dataclasses import replace

from symqueue.formula.counts import FAMILY_LETTERS
from symqueue.formula.names import Vocabulary
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.qualifiers import mentions
from symqueue.formula.tree import (
    Binder,
    Call,
    Chain,
    Name,
    Node,
    Over,
    Provenance,
    Statement,
    children,
    map_children,
    walk,
)


def with_families(statement: Statement, vocabulary: Vocabulary) -> Statement:
    """Read each condition on x_i, where the claim has no free i, as one on all of x."""
    return _with_occurring_members(_with_ranged_members(statement, vocabulary), vocabulary)


def _with_ranged_members(statement: Statement, vocabulary: Vocabulary) -> Statement:
    """In "if x_i < 1 for i in S", the range says which members are meant."""
    ranges, conditions = list(statement.ranges), list(statement.conditions)
    for binder in reversed(statement.ranges):
        later = [other.domain for other in ranges if other is not binder]
        if (
            mentions([*statement.parts, *later], binder.names)
            or any(name in vocabulary.names for name in binder.names)
            or not mentions(conditions, binder.names)
        ):
            continue
        own = [c for c in conditions if mentions([c], binder.names)]
        filters = [c for c in own if _is_filter(c, binder)]
        if len(filters) > 1 or not any(_is_indexed_by(c, binder) for c in own):
            continue
        ranges.remove(binder)
        everywhere = {c: Over("all", c, (binder,), *filters, at=c.at) for c in own}
        conditions = [everywhere.get(c, c) for c in conditions]
    return replace(statement, ranges=tuple(ranges), conditions=tuple(conditions))


def _is_indexed_by(condition: Node, binder: Binder) -> bool:
    """Whether an index stands in a subscript or an argument of a condition."""
    members = (node for node in walk(condition) if isinstance(node, Name | Call))
    return mentions([part for member in members for part in children(member)], binder.names)


def _is_filter(condition: Node, binder: Binder) -> bool:
    """Whether a condition, like i != 2, only picks some values of an index."""
    names = {full_name(node) for node in walk(condition) if isinstance(node, Name)}
    return isinstance(condition, Chain) and names <= set(binder.names)


def _with_occurring_members(statement: Statement, vocabulary: Vocabulary) -> Statement:
    """With no range for i, a bound on x_i is said of each member that the claim has."""
    ranged = {name for binder in statement.ranges for name in binder.names}
    conditions: list[Node] = []
    origins: list[Provenance] = []
    for condition, origin in zip(statement.conditions, statement.origins or (), strict=True):
        members = _generic_members(condition, vocabulary)
        letters = [plain(letter) for member in members for letter in member.subscripts]
        copies: dict[Node, None] = {}
        if members and ranged.isdisjoint(letters) and not mentions(statement.parts, letters):
            for part in statement.parts:
                copies |= dict.fromkeys(_for_each_member(condition, members, part))
        conditions += copies or [condition]
        origins += [origin] * (len(copies) or 1)
    return replace(statement, conditions=tuple(conditions), origins=tuple(origins))


def _generic_members(condition: Node, vocabulary: Vocabulary) -> list[Name]:
    """The names such as x_i in an inequality, if they all have the same index letters."""
    if not isinstance(condition, Chain) or {"=", ":="} & {*condition.operators}:
        return []
    members = [
        node
        for node in walk(condition)
        if isinstance(node, Name) and node.subscripts and full_name(node) not in vocabulary.names
        if all(isinstance(x, Name) and full_name(x) in FAMILY_LETTERS for x in node.subscripts)
    ]
    has_sums = any(isinstance(node, Over) for node in walk(condition))
    return members if len({member.subscripts for member in members}) == 1 and not has_sums else []


def _for_each_member(condition: Node, members: list[Name], node: Node) -> Iterator[Node]:
    """The condition at the subscripts of each occurrence, under the sums that hold it."""
    letters = members[0].subscripts
    if isinstance(node, Name):
        is_member = any(node.base == member.base for member in members)
        if is_member and len(node.subscripts) == len(letters):
            yield _put_in(condition, dict(zip(letters, node.subscripts, strict=True)))
    elif isinstance(node, Over):
        for inner in _for_each_member(condition, members, node.body):
            yield Over("all", inner, node.binders, node.condition, at=condition.at)
    else:
        for child in children(node):
            yield from _for_each_member(condition, members, child)


def _put_in(node: Node, values: dict[Node, Node]) -> Node:
    if node in values:
        return values[node]
    changed: Node = map_children(node, lambda child: _put_in(child, values))
    return changed
