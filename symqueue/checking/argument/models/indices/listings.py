"""A set that the text lists as S = {j_1, ..., j_m}: its members in any order, and their runs."""

from collections.abc import Iterable
from dataclasses import dataclass

from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
    Chain,
    Mul,
    Name,
    Node,
    Number,
    Over,
    SetOf,
    Vector,
    integer,
    map_children,
    swap,
    walk,
)

_PLACE, _EARLIER = Name("kappa"), Name("iota")


@dataclass(frozen=True)
class Listing:
    whole: Name
    letter: str
    length: Name

    @property
    def order(self) -> Name:
        """The tuple of the members."""
        return Name(f"bold({self.letter})")

    @property
    def condition(self) -> Node:
        return Chain((self.order, Apply("permutations", (self.whole,))), ("in",))

    @property
    def stated(self) -> Node:
        members = SetOf((self.member(Number("1")), DOTS, self.member(self.length)))
        return Chain((self.whole, members), ("=",))

    def member(self, place: Node) -> Name:
        return Name(self.letter, (place,))

    def is_used_in(self, tree: Node) -> bool:
        return any(node == self.length or self._is_member(node) for node in walk(tree))

    def _is_member(self, node: Node) -> bool:
        return isinstance(node, Name) and node.base == self.letter and len(node.subscripts) == 1

    def written_out(self, tree: Node) -> Node:
        """The tree with its runs as sums and products, and with each j_k taken from the tuple."""
        return self._entries(self._runs(tree))

    def _entries(self, node: Node) -> Node:
        if node == self.length:
            return Apply("abs", (self.whole,))
        changed: Node = map_children(node, self._entries)
        if isinstance(changed, Name) and self._is_member(node):
            return Apply("entry", (self.order, *changed.subscripts))
        return changed

    def _runs(self, node: Node) -> Node:
        if _listing_of(self.whole, node) == self:
            return self.whole
        changed: Node = map_children(node, self._runs)
        if not isinstance(changed, Add | Mul):
            return changed
        items = changed.terms if isinstance(changed, Add) else changed.factors
        if DOTS not in items[1:-1]:
            return changed
        cut = items.index(DOTS)
        found = self._general_term(items[:cut], items[cut + 1])
        if found is None:
            return changed
        term, written = found
        places = Binder((_PLACE.base,), Apply("range", (Number("1"), self.length)))
        run = Over("sum" if isinstance(changed, Add) else "prod", term, (places,))
        kept = (*items[: cut - written], run, *items[cut + 2 :])
        return type(changed)(kept) if kept[1:] else run

    def _general_term(self, before: tuple[Node, ...], last: Node) -> tuple[Node, int] | None:
        """The term that gives the last one and all from the first, and how many those are.

        In the last term, S may be the whole set or stand for the members so far.
        """
        term = swap(last, self.length, _PLACE)
        so_far = Binder((_EARLIER.base,), Apply("range", (Number("1"), _PLACE)))
        for count in range(len(before), 0, -1):
            written = before[len(before) - count :]
            if all(swap(term, _PLACE, integer(k)) == x for k, x in enumerate(written, 1)):
                return term, count
            if all(self._up_to(term, k) == x for k, x in enumerate(written, 1)):
                return swap(term, self.whole, Over("set", self.member(_EARLIER), (so_far,))), count
        return None

    def _up_to(self, term: Node, place: int) -> Node:
        members = SetOf(tuple(self.member(integer(k + 1)) for k in range(place)))
        return swap(swap(term, _PLACE, integer(place)), self.whole, members)


def _listing_of(whole: Node, members: Node) -> Listing | None:
    if not isinstance(whole, Name) or not isinstance(members, SetOf) or len(members.members) < 3:
        return None
    *first, dots, last = members.members
    if dots != DOTS or not isinstance(last, Name) or len(last.subscripts) != 1:
        return None
    length = last.subscripts[0]
    if not isinstance(length, Name):
        return None
    listing = Listing(whole, last.base, length)
    in_order = all(each == listing.member(integer(k)) for k, each in enumerate(first, 1))
    return listing if in_order else None


def listing_in(relations: Iterable[Node]) -> Listing | None:
    """The first of some relations that lists a set."""
    for tree in relations:
        match tree:
            case Chain((whole, members), ("=" | ":=",)) if listing := _listing_of(whole, members):
                return listing
    return None


def as_matrix(step: Chain, rows: Node, columns: Node) -> Chain:
    """[r_{ij}] = (a written matrix), with the left side as the matrix of all its entries."""
    entry, written = step.operands
    if not isinstance(entry, Call) or not isinstance(written, Vector) or not written.tall:
        return step
    if len({*entry.arguments}) != 2 or not all(isinstance(x, Name) for x in entry.arguments):
        return step
    if not isinstance(rows, SetOf) or not isinstance(columns, SetOf):
        return step
    matrix = tuple(
        Vector(tuple(Call(entry.base, (i, j), entry.owner) for j in columns.members))
        for i in rows.members
    )
    return Chain((Vector(matrix, tall=True), written), step.operators)
