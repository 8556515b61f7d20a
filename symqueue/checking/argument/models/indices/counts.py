"""The range of an index that counts customers: those values for which each state named exists.

What the text says of an end of the range takes the place of this, so that a range which reaches
too far is found out. Each end that the text does not give is a cut, which the verdict names.
"""

from collections.abc import Iterator, Sequence

from symqueue.checking.argument.models.indices.domains import Domains, Roles
from symqueue.checking.argument.models.terms.records import Cut
from symqueue.formula.expression import name_tree
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Binder,
    Chain,
    Name,
    Neg,
    Node,
    Number,
    integer,
    walk,
)

_ZERO = Number("0")


def count_ranges(
    free: Sequence[str], roles: Roles, conditions: Sequence[Node], domains: Domains
) -> tuple[list[Binder], list[Node], list[Cut]]:
    """The ranges of those free names that are counts, their conditions, and the cuts in both."""
    symbols = domains.names.symbols
    free = [name for name in free if name not in domains.reals]
    parts = [part for state in roles.states for part in state]
    counted = [name for name in free if name in symbols(*parts, *roles.counts)]
    binders: list[Binder] = []
    bounds: list[Node] = []
    ends: list[Node] = []
    capped: set[str] = set()
    for name in counted:
        index = name_tree(name)
        lows, highs = stated_ends(index, conditions)
        offsets = [shift for part in parts if (shift := offset_of(part, index)) is not None]
        low = 0 if lows else max([0, *(-shift for shift in offsets)])
        beyond = any(
            top in walk(end) and not (end == top and weak)
            for end, weak in lows
            for top in domains.tops
        )
        if highs or beyond:
            capped.add(name)
        tops = [
            _lowered(top, max(offsets)) for top in domains.tops if offsets and name not in capped
        ]
        binders.append(Binder((name,), Apply("range", (integer(low), (*tops, INFINITY)[0]))))
        bounds += [Chain((index, top), ("<=",)) for top in tops[1:]]
        if name.rstrip("'") not in INDEX_LETTERS:
            ends.append(Chain((index, Name("ZZ")), ("in",)))
        if low or any(isinstance(end, Neg) for end, _ in lows):
            ends.append(Chain((index, integer(low)), (">=",)))
        ends += [Chain((index, top), ("<=",)) for top in tops[:1]]
    for state in roles.states:
        own = set(symbols(*state)) & set(counted)
        if own and not own & capped:
            bounds += _bounds_of(state, [name_tree(name) for name in own], domains)
    for name in free:
        if (
            name in INDEX_LETTERS
            and name not in counted
            and not stated_ends(name_tree(name), conditions)[1]
        ):
            bounds += [Chain((name_tree(name), top), ("<=",)) for top in domains.tops]
    bounds = list(dict.fromkeys(bounds))
    return binders, bounds, [Cut((each,)) for each in (*ends, *bounds) if each not in conditions]


def _bounds_of(state: Sequence[Node], indices: Sequence[Node], domains: Domains) -> Iterator[Node]:
    """What makes some counts a state, beyond what the ranges of their indices ensure."""
    if keep := domains.keep(tuple(state)):
        yield keep
    for part in state:
        moves = any(index in walk(part) for index in indices)
        if moves and all(offset_of(part, index) is None for index in indices):
            yield Chain((part, _ZERO), (">=",))
            yield from (Chain((part, top), ("<=",)) for top in domains.tops)


def offset_of(part: Node, index: Node) -> int | None:
    """The a of n + a."""
    terms = list(part.terms if isinstance(part, Add) else [part])
    if index not in terms:
        return None
    terms.remove(index)
    total = 0
    for term in terms:
        number = term.operand if isinstance(term, Neg) else term
        if not isinstance(number, Number) or not number.text.isdigit():
            return None
        total += number.value if number is term else -number.value
    return total


def _lowered(top: Node, amount: int) -> Node:
    if amount <= 0:
        return top
    if isinstance(top, Number):
        return integer(top.value - amount)
    return Add((top, integer(-amount)))


def stated_ends(
    index: Node, conditions: Sequence[Node]
) -> tuple[list[tuple[Node, bool]], list[Node]]:
    """The lower bounds that conditions give an index, with whether it may equal them; the upper."""
    lows, highs = [], []
    for chain in (each for each in conditions if isinstance(each, Chain)):
        for left, sign, right in zip(
            chain.operands, chain.operators, chain.operands[1:], strict=False
        ):
            if sign[0] == ">":
                left, right = right, left
            if sign == "=" and index in (left, right):
                other = right if left == index else left
                lows.append((other, True))
                highs.append(other)
            elif sign[0] in "<>" and right == index:
                lows.append((left, "=" in sign))
            elif sign[0] in "<>" and left == index:
                highs.append(right)
    return lows, highs
