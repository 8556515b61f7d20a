"""An edit with its cost and its words, and the edits that put in a term or a factor.

A cost of 1 is the commonest kind of slip, such as a sign, and each further unit is a few times
rarer.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from symqueue.checking.repair.places import (
    ONE,
    ZERO,
    Place,
    bases_of,
    factors_of,
    in_order,
    length,
    monomials,
    over,
    terms_of,
    times,
    total,
    unsigned,
)
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Add, Call, Chain, Div, Mul, Name, Neg, Node, Number, Pow, walk

_QUOTED = 50  # characters of a part of the formula that a description quotes
_CHANGE = "change {old} to {new}{within}"
_FACTOR, _DIVISOR, _TERM = 2.5, 2.6, 2.8  # the cost of omitting a single name
_LONGEST = 9  # names and numbers in an omitted part


@dataclass(frozen=True)
class Change:
    """What to put in a place. `words` may quote {old}, {new}, {part} and the node {within}."""

    cost: float
    new: Node
    words: str = _CHANGE
    part: Node | None = None


@dataclass(frozen=True, eq=False)
class Edit:
    """A change at its place."""

    place: Place
    change: Change

    def result(self) -> Node:
        return self.place.put(self.change.new)

    def __str__(self) -> str:
        change, old = self.change, plain(self.place.node)
        outer = (each.node for each in self.place.upwards() if each is not self.place)
        around = next((node for node in outer if not isinstance(node, Neg)), None)
        within = "" if around is None or isinstance(around, Chain) else plain(around)
        return change.words.format(
            old=old if len(old) < _QUOTED else f"{old[: _QUOTED - 10]} ...",
            new=plain(change.new),
            part=plain(change.part) if change.part else "",
            within=f" in {within}" if 0 < len(within) < _QUOTED else "",
        )


def overlap(one: Node, other: Node) -> bool:
    """Whether two products have a factor in common, or a number each, and so would simplify."""
    these, those = ({in_order(base) for base in bases_of(node)} for node in (one, other))
    numbers = all(isinstance(factors_of(unsigned(node))[0], Number) for node in (one, other))
    return bool(these & those) or (numbers and ONE not in (one, other))


def _is_short(piece: Node, place: Place) -> bool:
    """An omission is a small part of its side, or else the side is not the author's any more."""
    return length(piece) <= min(_LONGEST, length(place.side.node) + 2)


def with_factor(place: Place, piece: Node, cost: float) -> Iterator[Edit]:
    node = place.node
    above = node.numerator if isinstance(node, Div) else node
    doubled = (
        isinstance(piece, Number) and isinstance(factors_of(above)[0], Number) and above != ONE
    )
    if piece == ONE or (node == ONE and (place.side is place or isinstance(piece, Add | Div))):
        return  # the 1 would be replaced, not repaired
    if isinstance(place.parent, Call) and not isinstance(node, Name | Number):
        cost += 0.5  # a factor of a mean is written before it
    if _is_short(piece, place) and not (overlap(node, piece) or doubled):
        new = times(node, piece)
        words = _CHANGE if node == ONE else "multiply {old} by {part}"
        yield Edit(place, Change(_FACTOR + cost, new, words, piece))


def with_divisor(place: Place, piece: Node, cost: float) -> Iterator[Edit]:
    node = place.node
    if piece == ONE or isinstance(piece, Div) or not _is_short(piece, place):
        return
    if not any(isinstance(factor, Div) for factor in factors_of(node)):
        cost += 0.3
    if not overlap(node, piece):
        yield Edit(
            place, Change(_DIVISOR + cost, over(node, piece), "divide {old} by {part}", piece)
        )


def with_term(place: Place, piece: Node, cost: float) -> Iterator[Edit]:
    terms, bare = terms_of(place.node), unsigned(piece)
    if isinstance(bare, Add) or not _is_short(piece, place):
        return
    if not any(isinstance(node, Name | Call) for node in walk(bare)) and bare != ONE:
        return  # any other number would only be the difference of the two sides
    if place.node == ZERO:
        return  # the 0 would be replaced, not repaired
    present = monomials(place.node)
    if any(monomial in present for monomial in monomials(bare)):
        return  # it would merge with a term that is there, or cancel it
    if _is_a_remnant(place):
        cost -= 1.2
    elif not isinstance(place.node, Add) and isinstance(place.parent, Mul):
        cost += 0.4
    if isinstance(place.node, Name) and place.side is place and length(piece) <= 2:
        cost -= 1  # W = Wq lacks 1/mu, not a factor that is the ratio of the two
    first = isinstance(terms[0], Neg) or (bare == ONE and not place.in_index)
    new = total([piece, *terms] if first and not isinstance(piece, Neg) else [*terms, piece])
    if isinstance(piece, Neg):
        cost += 0.3
        words = "subtract the term {part} from {old}"
    else:
        words = "add the term {part} to {old}"
    yield Edit(place, Change(_TERM + cost, new, words, bare))


def _is_a_remnant(place: Place) -> bool:
    """Whether nobody writes this but as part of a sum: the 1 of x/1 or 1^2, or a factor (-x)."""
    if isinstance(place.node, Neg):
        return isinstance(place.parent, Mul) or (place.is_factor and place.position == 1)
    return place.node == ONE and (
        isinstance(place.parent, Mul | Pow) or (place.is_factor and place.position == 1)
    )
