"""One relation of a chain, with all that its row says about it, and the ruling on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from symqueue.checking.argument.context.facts import Fact, Status
from symqueue.checking.argument.findings import Finding, Reference
from symqueue.checking.argument.passages import Formula, Member, Row
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.tree import Chain, Name, Node, Unknown, walk

ORDERINGS = ("<", "<=", ">", ">=", "!=")
_SPELT = {
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "~=": r"\approx",
    "->": r"\to",
    "~": r"\sim",
    "in": r"\in",
}


@dataclass(frozen=True)
class Link:
    tree: Chain
    members: tuple[Member, Member]
    row: Row
    earlier: tuple[Node, ...] = ()  # the members of its chain before its own
    is_later: bool = False  # it is not the first link of its chain
    defines: bool = False  # a word such as "where" stands before it
    conditions: tuple[Node, ...] = ()
    supposed: tuple[Fact, ...] = ()  # the values that hold for this row alone
    following: Sequence[Chain] = ()  # the next few equations of its section

    @property
    def sign(self) -> str:
        return self.tree.operators[0]

    @property
    def left(self) -> Node:
        return self.tree.operands[0]

    @property
    def right(self) -> Node:
        return self.tree.operands[1]

    @property
    def equation(self) -> Chain:
        return Chain(self.tree.operands, ("=",))

    @property
    def reference(self) -> Reference:
        first, second = self.members
        origin = second.origin if self.is_later else first.origin
        label = second.label or first.label or self.row.claim.label
        typed = f"{first.typed} {_SPELT.get(self.sign, self.sign)} {second.typed}"
        return Reference(origin, typed, "" if label.startswith("line ") else label)


@dataclass(frozen=True)
class Ruling:
    """A finding, and the fact that the step becomes, if it becomes one."""

    finding: Finding
    status: Status | None = None
    side: int | None = None  # the side that it gives a value
    rests_on: frozenset[Fact] = frozenset()
    replaces: Sequence[Fact] = field(default=())
    explicit: bool = False
    conflicts: Sequence[Fact] = field(default=())  # no values meet these and the step


def neighbours(formula: Formula) -> Iterator[tuple[int, str, int]]:
    """The positions of each two neighbours among the readable members, with the sign between."""
    readable = [
        place for place, member in enumerate(formula.members) if member.tree not in (None, DOTS)
    ]
    for first, second in pairwise(readable):
        if sign := _composed(formula.signs[first:second]):
            yield first, sign, second


def _composed(signs: Sequence[str]) -> str | None:
    if len(signs) == 1:
        return signs[0]
    others = set(signs) - {"=", ":="}
    if not others:
        return "="
    for strict, weak in (("<", "<="), (">", ">=")):
        if others <= {strict, weak}:
            return strict if strict in others else weak
    return "~=" if others == {"~="} else None


def is_literal(node: Node) -> bool:
    """Whether a tree is made of numbers alone."""
    named = (part for part in walk(node) if isinstance(part, Name | Unknown))
    return all(part == Name("e") for part in named)


def pairs_of(tree: Node) -> Iterator[Chain]:
    """The links of a chain. One that defines becomes an equation with its name on the left."""
    if isinstance(tree, Chain):
        for place, sign in enumerate(tree.operators):
            sides = tree.operands[place : place + 2]
            yield Chain(
                sides[::-1] if sign == "=:" else sides, ("=" if sign in (":=", "=:") else sign,)
            )
