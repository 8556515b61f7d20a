"""The ranges that only say which members a condition is on, as in "x_i < 1 for i in S"."""

from dataclasses import replace

from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.members import (
    is_generic,
    is_member,
    letters_in,
    summed_in,
)
from symqueue.formula.syntax.statements.qualifiers import mentions, with_conditions
from symqueue.formula.tree import Binder, Call, Chain, Name, Node, Over, Statement, children, walk


def _with_memberships_as_conditions(statement: Statement, vocabulary: Vocabulary) -> Statement:
    """x_i in S is no range of one symbol called x_i, unless that is the claim's only member."""
    ranged = [Name(name) for binder in statement.ranges for name in binder.names]
    names = [node for part in statement.parts for node in walk(part) if isinstance(node, Name)]
    summed = summed_in(statement.parts)

    def is_a_family(spelling: str) -> bool:
        name = _name(spelling)
        if not is_generic(name, summed) or spelling in vocabulary.names:
            return False
        letters = letters_in(name)
        is_indexed = mentions(ranged, letters) or not summed.isdisjoint(letters)
        return is_indexed or {each for each in names if is_member(each, name)} != {name}

    ranges, conditions = list[Binder](), list[Node]()
    for binder in statement.ranges:
        families = list(filter(is_a_family, binder.names))
        conditions += [Chain((_name(x), binder.domain), ("in",), at=binder.at) for x in families]
        if others := tuple(name for name in binder.names if name not in families):
            ranges.append(replace(binder, names=others))
    if not conditions:
        return statement
    return with_conditions(replace(statement, ranges=tuple(ranges)), conditions, "formula")


def _name(spelling: str) -> Name:
    base, _, scripts = spelling.partition("_")
    return Name(base, tuple(Name(x) for x in scripts.strip("{}").split(",") if x))


def with_ranged_members(statement: Statement, vocabulary: Vocabulary) -> Statement:
    """In "if x_i < 1 for i in S", the range says which members are meant."""
    statement = _with_memberships_as_conditions(statement, vocabulary)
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
