"""The short formulas in the author's names that may have been left out of a claim."""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

from symqueue.checking.repair.names import Names
from symqueue.checking.repair.places import ONE, TWO, Place, exchanged, length, places_in, shifted
from symqueue.checking.repair.screen import Screen
from symqueue.formula.tree import (
    Add,
    Apply,
    Call,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    swap,
    walk,
)
from symqueue.limits import spend

_MOST = 400
_SHORT = 5  # names and numbers in a part of the claim that may recur
_INDEXED_MEASURES = ("pi", "blocking", "utilization")


class Piece(NamedTuple):
    tree: Node
    cost: float  # what it adds to the cost of an omission


class Pieces:
    def __init__(self, names: Names, screen: Screen) -> None:
        self.names, self.screen = names, screen
        self._found: dict[tuple[tuple[str, ...], bool], list[Piece]] = {}

    def at(self, place: Place) -> list[Piece]:
        """Those that have a meaning at a place, the likeliest first."""
        key = (place.indices, place.in_call)
        if key not in self._found:
            costs: dict[Node, float] = {}
            for tree, cost in (*self._from_letters(place), *self._from_the_claim(place)):
                costs[tree] = min(cost, costs.get(tree, cost))
            spend(5 * len(costs))
            pieces = sorted(map(Piece._make, costs.items()), key=lambda piece: piece.cost)
            self._found[key] = [p for p in pieces if self.names.has_meaning(p.tree, place)][:_MOST]
        return self._found[key]

    def _letters(self, place: Place) -> dict[Node, float]:
        names = self.names
        letters: dict[Node, float] = {
            name: 0 if name in names.written else 0.2 for name in names.at(place)
        }
        for index in names.indices_at(place):
            for base in names.families:
                letters.setdefault(Name(base, (index,)), 0.15)
            for base, count in (*names.functions, *((name, 1) for name in _INDEXED_MEASURES)):
                if count == 1:
                    letters.setdefault(Call(base, (index,)), 0.7)
        for base, count in names.functions:
            if count == 2:
                for pair in permutations(names.indices_at(place)[:4], 2):
                    letters.setdefault(Call(base, pair), 0.8)
        for measure in names.measures:
            usual = 0.85 if isinstance(measure, Call) else 1.2  # the call is the empty system's
            letters.setdefault(measure, 0.6 if measure == Name("blocking") else usual)
        return letters

    def _from_letters(self, place: Place) -> Iterator[tuple[Node, float]]:
        indices = self.names.indices_at(place)
        yield from ((ONE, 0), (TWO, 0), (Number("3"), 0.3), (Number("4"), 0.3))
        for index in indices:
            yield Apply("factorial", (index,)), 0.3
            for step in (1, -1):
                yield shifted(index, step), 0.5
                yield Apply("factorial", (shifted(index, step),)), 1.1
            for other in indices:
                if other != index:
                    yield Apply("binomial", (other, index)), 0.9
                    yield Apply("factorial", (Add((other, Neg(index))),)), 1.1
        for letter, cost in self._letters(place).items():
            if letter not in self.names.written and self.screen.is_fixed(letter):
                yield letter, cost + 1.5  # a fixed number is equal to many things by chance
                continue
            yield letter, cost
            yield Add((ONE, Neg(letter))), cost + 0.4
            if self.names.from_model(letter):
                continue
            yield Add((ONE, letter)), cost + 0.6
            yield Pow(letter, TWO), cost + 0.5
            yield Pow(Add((ONE, Neg(letter))), TWO), cost + 0.9
            yield Apply("exp", (Neg(letter),)), cost + 1
            for index in indices:
                if index != letter:
                    yield Pow(letter, index), cost + (0.45 if index in self.names.written else 0.55)
                    yield Pow(letter, shifted(index, 1)), cost + 1.2
                    yield Add((ONE, Neg(Pow(letter, shifted(index, 1))))), cost + 1.5

    def _from_the_claim(self, place: Place) -> Iterator[tuple[Node, float]]:
        """Its own short parts, and their like: with another index, or with two exchanged."""
        indices = self.names.indices_at(place)
        for node in dict.fromkeys(self.names.nodes):
            is_value = isinstance(node, Add | Mul | Div | Pow | Call | Apply | Name)
            if not is_value or length(node) > _SHORT:
                continue
            yield node, 0.4
            used = dict.fromkeys(part for part in walk(node) if isinstance(part, Name))
            counts = [name for name in used if name in indices or name.base in self.names.summed]
            for old in counts if node not in counts else ():
                yield from ((swap(node, old, new), 0.45) for new in indices if new not in used)
            for one, other in combinations(counts, 2):
                yield exchanged(node, one, other), 0.5
            for inner in places_in(Place(node)) if isinstance(node, Name | Call) else ():
                if isinstance(inner.node, Number):
                    yield from ((inner.put(Number(digit)), 0.5) for digit in "0123")
