"""Conditions on all members of a family, such as x_i < 1 beside a claim about x_1 and x_2."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from symqueue.formula.counts import FAMILY_LETTERS
from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.members import (
    copies_for_members,
    generic_members,
    is_generic,
    is_member,
    letters_in,
    summed_in,
)
from symqueue.formula.syntax.statements.qualifiers import mentions, only_widens, with_conditions
from symqueue.formula.tree import (
    Binder,
    Call,
    Chain,
    Logic,
    Name,
    Node,
    Over,
    Provenance,
    Statement,
    children,
    walk,
)


def with_families(
    statement: Statement,
    vocabulary: Vocabulary,
    behind: Sequence[Node] = (),
    beside_free_index: bool = False,
) -> Statement:
    """Read each condition on x_i as one on each member of x that the claim has.

    `behind` are the definitions and the parameters that the claim rests on. Where the claim has a
    free i, a condition that narrows x_i may be meant of x_i alone, and is read so unless
    `beside_free_index`.
    """
    statement = with_ranged_members(statement, vocabulary)
    ranged = [Name(name) for binder in statement.ranges for name in binder.names]
    summed = summed_in([*statement.parts, *behind])
    behind = [*behind, *_defining_formulas(statement, vocabulary, summed)]

    def spread(condition: Node, claims: Sequence[Node]) -> list[Node]:
        members = generic_members(condition, vocabulary, summed)
        if not members or _defines_a_family(condition, members, vocabulary):
            return [condition]
        letters = letters_in(members[0])
        free = [x for x in letters if mentions([*claims, *behind, *ranged], [x])]
        kept = [] if beside_free_index or only_widens(condition) else free
        copies = copies_for_members(condition, members, [*claims, *behind], kept)
        own = [condition] if free == letters else []
        return list(dict.fromkeys([*own, *copies])) or [condition]

    def with_hypothesis_spread(part: Node) -> Node:
        if not isinstance(part, Logic) or part.operator != "=>":
            return part
        hypothesis, conclusion = part.operands[0], with_hypothesis_spread(part.operands[1])
        is_list = isinstance(hypothesis, Logic) and hypothesis.operator == "and"
        listed = list(children(hypothesis)) if is_list else [hypothesis]
        others = [each for each in listed if not generic_members(each, vocabulary, summed)]
        found = [copy for each in listed for copy in spread(each, [conclusion, *others])]
        joined = Logic("and", tuple(found), at=hypothesis.at) if found[1:] else found[0]
        return replace(part, operands=(joined, conclusion))

    parts = tuple(map(with_hypothesis_spread, statement.parts))
    conditions: list[Node] = []
    origins: list[Provenance] = []
    for condition, origin in zip(statement.conditions, statement.origins or (), strict=True):
        copies = spread(condition, parts)
        conditions += copies
        origins += [origin] * len(copies)
    return replace(statement, parts=parts, conditions=tuple(conditions), origins=tuple(origins))


def _defines_a_family(condition: Node, members: Sequence[Name], vocabulary: Vocabulary) -> bool:
    """Whether a condition is like a_n = r^n, where a is no family of a model's parameters."""
    if not isinstance(condition, Chain) or condition.operators not in (("=",), (":=",)):
        return False
    name, value = condition.operands
    if name != members[0] or not mentions([value], letters_in(members[0])):
        return False
    if not all(isinstance(x, Name) and x.base in FAMILY_LETTERS for x in members[0].subscripts):
        return False  # q_{ii} or W_{q,i} is given member by member
    return not any(each.startswith(f"{members[0].base}_") for each in vocabulary.reals)


def _defining_formulas(
    statement: Statement, vocabulary: Vocabulary, summed: Set[str]
) -> Iterator[Node]:
    """The formulas of the names that a claim defines, and of the members of such a family."""
    for condition in statement.conditions:
        members = generic_members(condition, vocabulary, summed)
        match condition:
            case Chain((Name() as name, value), ("=" | ":=",)) if not is_generic(name, summed):
                yield value
        if members and _defines_a_family(condition, members, vocabulary):
            yield from copies_for_members(condition, members, statement.parts)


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
