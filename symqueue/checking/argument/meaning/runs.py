"""What the dots in a sum or a product stand for: 1 + r + r^2 + ..., or M(M-1)...(M-n+1).

A general term is guessed from a term beside the dots. It counts only if algebra shows that it gives
the terms that are written. Dots with no such term stay, and make their sum an unknown.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from symqueue.algebra.rational import Value
from symqueue.checking.argument.evidence.mutations import places
from symqueue.errors import SymqueueError
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Binder,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    integer,
    map_children,
    swap,
    walk,
)

ValueOf = Callable[[Node], Value]

_MOST_NUMBERS, _HIGHEST_START = 4, 6


class _Guess(NamedTuple):
    term: Node
    first: int  # the index of the first written term that it gives
    last: Node
    before: int  # how many written terms before the dots it gives
    after: int


def with_runs(node: Node, value_of: ValueOf) -> Node:
    """The tree with each run of dots whose pattern is clear as a sum or a product."""
    if not any(part == DOTS for part in walk(node)):
        return node
    node = map_children(node, lambda child: with_runs(child, value_of))
    items = list(
        node.terms if isinstance(node, Add) else node.factors if isinstance(node, Mul) else ()
    )
    if DOTS not in items[1:]:
        return node
    cut = items.index(DOTS)
    before, after = items[:cut], items[cut + 1 :]
    if isinstance(node, Mul) and not after:
        return node
    used = {part.base for part in walk(node) if isinstance(part, Name)}
    index = Name(
        next(name for name in ("k", "i", "j", "ell", "m", "kappa", "iota") if name not in used)
    )
    guess = _Search(before, after, index, value_of).best()
    if guess is None and isinstance(node, Add) and after and DOTS not in after:
        before, after = after[::-1], before[::-1]  # it counts down
        cut, guess = len(before), _Search(before, after, index, value_of).best()
    if guess is None:
        return node
    binder = Binder((index.base,), Apply("range", (integer(guess.first), guess.last)))
    run = Over("sum" if isinstance(node, Add) else "prod", guess.term, (binder,), at=node.at)
    kept = (*before[: cut - guess.before], run, *after[guess.after :])
    return with_runs(type(node)(kept), value_of) if kept[1:] else run


def _shifted(index: Node, amount: int) -> Node:
    return Add((index, integer(amount))) if amount else index


class _Search:
    def __init__(
        self, before: Sequence[Node], after: Sequence[Node], index: Name, value_of: ValueOf
    ) -> None:
        self.before, self.after, self.index, self.value_of = before, after, index, value_of

    def gives(self, term: Node, place: Node, written: Node) -> bool:
        placed = swap(term, self.index, place)
        if not isinstance(place, Number | Neg) and _names(placed) != _names(written):
            return False
        try:
            return placed == written or bool(self.value_of(placed) == self.value_of(written))
        except SymqueueError:
            return False

    def best(self) -> _Guess | None:
        guesses = [
            guess
            for term, place in dict.fromkeys(self._terms())
            if (guess := self._fitted(term, place))
        ]
        return max(guesses, key=lambda guess: guess.before + guess.after, default=None)

    def _terms(self) -> Iterator[tuple[Node, int]]:
        """General terms, each with the index at which it gives the term before the dots."""
        nearest = self.before[-1]
        alternates = len(self.before) > 1 and isinstance(nearest, Neg) != isinstance(
            self.before[-2], Neg
        )
        for ending in self.after[:2]:
            for part in dict.fromkeys(p for p in walk(ending) if isinstance(p, Name | Add)):
                term = swap(ending, part, self.index)
                yield from (
                    (term, place)
                    for place in range(_HIGHEST_START)
                    if part is not ending and self.gives(term, integer(place), nearest)
                )
        for spelling in (nearest, Pow(nearest, Number("1"))):
            count = sum(_is_whole(node) for node, _, _ in places(spelling))
            for size in range(1, count + 1) if count <= _MOST_NUMBERS else ():
                for chosen in combinations(range(count), size):
                    term, place = self._varied(spelling, chosen)
                    sign = Pow(Neg(Number("1")), _shifted(self.index, place % 2))
                    yield Mul((sign, term)) if alternates else term, place

    def _varied(self, term: Node, chosen: tuple[int, ...]) -> tuple[Node, int]:
        """The term with some of its whole numbers made to move with the index."""
        numbers = [(node, put) for node, _, put in places(term) if _is_whole(node)]
        place = min(int(getattr(numbers[position][0], "text", 0)) for position in chosen)
        for position in reversed(chosen):
            node, put = [(n, p) for n, _, p in places(term) if _is_whole(n)][position]
            term = put(_shifted(self.index, int(getattr(node, "text", 0)) - place))
        return term, place

    def _fitted(self, term: Node, place: int) -> _Guess | None:
        matched = 1
        while matched < len(self.before) and self.gives(
            term, integer(place - matched), self.before[-matched - 1]
        ):
            matched += 1
        repeats = len(self.before) > 1 and self.gives(term, integer(place), self.before[-2])
        if place - matched + 1 < 0 or repeats:
            return None  # terms that repeat show no pattern
        indexed = any(isinstance(part, Name) and part.subscripts for part in walk(term))
        ending = self._ending(term, place)
        if ending is None:
            endless = not self.after and matched > (
                1 if indexed or matched == len(self.before) else 2
            )
            return _Guess(term, place - matched + 1, INFINITY, matched, 0) if endless else None
        if matched == 1 and place > 1 and (len(self.before) > 1 or not indexed):
            return None  # as in 1 + 3 + ..., the step may be other than one
        return _Guess(term, place - matched + 1, ending[0], matched, ending[1])

    def _ending(self, term: Node, place: int) -> tuple[Node, int] | None:
        """The index of the last written term that the general one gives, and how many it gives."""
        if not self.after:
            return None
        parts = dict.fromkeys(p for p in walk(self.after[0]) if isinstance(p, Name | Add | Number))
        names = [part for part in parts if isinstance(part, Name) and not part.subscripts]
        differences = [
            Add((a, Neg(b))) for a in names[:3] for b in parts if a != b and len(parts) < 6
        ]
        new = _names(self.after[0]) - _names(self.before[-1]) - _names(term)
        for part in (each for each in (*parts, *differences) if new <= _names(each)):
            for offset in (0, -1, 1):
                if isinstance(part, Number) and part.value + offset <= place:
                    continue
                if self.gives(term, _shifted(part, offset), self.after[0]):
                    count = 1
                    while count < len(self.after) and self.gives(
                        term, _shifted(part, offset + count), self.after[count]
                    ):
                        count += 1
                    return _shifted(part, offset + count - 1), count
        return None


def _names(node: Node) -> set[str]:
    return {part.base for part in walk(node) if isinstance(part, Name)}


def _is_whole(node: Node) -> bool:
    return isinstance(node, Number) and node.text.isdigit() and len(node.text) < 4
