"""Terms and factors that were left out.

An unknown is put at each place in turn and solved for at one generic point. Its value is then
looked up among the values of short formulas in the author's names, and of pairs of them. Where
the equation is not linear in the unknown, or the omission depends on the index of a sum, the
short formulas are simply tried.
"""

from collections.abc import Iterator
from functools import cached_property

from symqueue.algebra.rational import RationalFunction, Value, divide, is_number, parts, tidy
from symqueue.checking.repair.edits import (
    Change,
    Edit,
    overlap,
    with_divisor,
    with_factor,
    with_term,
)
from symqueue.checking.repair.names import Names
from symqueue.checking.repair.pieces import Piece, Pieces
from symqueue.checking.repair.places import (
    ONE,
    Place,
    is_a_value,
    is_equation,
    length,
    negated,
    over,
    terms_of,
    times,
    total,
    whole_value,
    without_coefficient,
)
from symqueue.checking.repair.screen import UNKNOWN, Evaluator, Screen
from symqueue.formula.expression import tree_of
from symqueue.formula.tree import (
    Add,
    Binder,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    children,
    integer,
    walk,
)
from symqueue.limits import spend

_SYNONYMS = 8
_DEAREST_PAIR, _DEAREST_TRIED = 2.2, 1.5


class Omissions:
    def __init__(self, places: list[Place], names: Names, screen: Screen) -> None:
        self.step, self.names, self.point = screen.step, names, screen.telling
        self.pieces = Pieces(names, screen)
        self.places = [place for place in places if _takes_a_factor(place) or _takes_a_term(place)]
        self.numbers = [
            place for place in places if whole_value(place.node) is not None and not place.in_index
        ]

    @cached_property
    def _by_value(self) -> dict[Value, list[Piece]]:
        """In one instance several names can have one value, as mu_j and mu_2 do where j = 2."""
        table: dict[Value, list[Piece]] = {}
        # A part that is worth a whole side would cancel it, or leave the rest with nothing to say.
        sides = [self.point.number(side) for side in children(self.step)]
        for piece in self.pieces.at(Place(self.step)):
            value = self.point.number(piece.tree)
            is_a_letter = isinstance(piece.tree, Name | Number) and not self.names.from_model(
                piece.tree
            )
            is_a_side = value in sides and not is_a_letter
            if value is not None and value != 0 and not is_a_side:
                table.setdefault(value, []).append(piece)
        return {value: pieces[:_SYNONYMS] for value, pieces in table.items()}

    def solved(self) -> Iterator[Edit]:
        """The edits that make the equation true at the generic point."""
        for place in self.numbers:
            value = self._solution(place, UNKNOWN, self.point)
            if isinstance(value, int) and 0 < value < 10**6:
                yield Edit(place, Change(3.2, integer(value)))
        for place in self.places:
            if _takes_a_factor(place):
                value = self._solution(place, Mul((UNKNOWN, place.node)), self.point)
                if value is not None:
                    for piece, cost in self._spellings(value, as_term=False):
                        yield from with_factor(place, piece, cost)
                    for piece, cost in self._spellings(divide(1, value), as_term=False):
                        yield from with_divisor(place, piece, cost)
            if _takes_a_term(place):
                value = self._solution(place, Add((place.node, UNKNOWN)), self.point)
                if value is not None:
                    for piece, cost in self._spellings(value, as_term=True):
                        yield from with_term(place, piece, cost)
                    for piece, cost in self._spellings(-value, as_term=True):
                        yield from with_term(place, Neg(piece), cost)

    def _solution(self, place: Place, new: Node, point: Evaluator) -> Value | None:
        if not (is_equation(self.step) and _is_arithmetic(place)):
            return None
        equation = place.put(new)
        assert isinstance(equation, Chain)
        value = point.solution(equation)
        return None if value is None or value == 0 else tidy(value)

    def _spellings(self, value: Value, as_term: bool) -> Iterator[Piece]:
        """The short formulas with this value, and the products, quotients and sums of two."""
        table = self._by_value
        yield from table.get(value, ())
        if isinstance(value, int) and 4 < value < 1000 and not as_term:
            yield Piece(integer(value), 1)
        if is_number(value) and not as_term and (tenths := tidy(10 * value)) in range(1, 100):
            yield Piece(Number(f"{tenths // 10}.{tenths % 10}"), 1.2)
        spend(len(table))
        for known, firsts in table.items():
            if isinstance(known, RationalFunction) and is_number(value):
                continue
            for first, second, cost in _pairs(firsts, table.get(tidy(divide(value, known)))):
                if ONE not in (first, second) and not overlap(first, second):
                    yield Piece(times(second, first), cost + 0.8)
            for first, second, cost in _pairs(firsts, table.get(tidy(value * known))):
                simple = isinstance(first, Name) and isinstance(second, Name)
                if first != ONE and (as_term or simple) and not overlap(first, second):
                    yield Piece(over(second, first), cost + (0.6 if as_term else 1.6))
            for sign in () if as_term else (1, -1):
                for first, second, cost in _pairs(firsts, table.get(tidy(value - sign * known))):
                    terms = [*terms_of(second), first if sign > 0 else negated(first)]
                    distinct = len(set(map(without_coefficient, terms))) == len(terms)
                    if distinct and not isinstance(first, Add):
                        yield Piece(total(terms), cost + (0.6 if sign > 0 else 0.75))

    def tried(self) -> Iterator[Edit]:
        """The omissions that cannot be solved for: in an exponent or a sum, or under a power."""
        for place in self.places:
            solvable = is_equation(self.step) and _is_arithmetic(place)
            if solvable and not place.indices:
                continue
            indices = set(place.indices)
            for piece, cost in self.pieces.at(place):
                spend(1)
                varies = any(isinstance(x, Name) and x.base in indices for x in walk(piece))
                if (solvable and not varies) or (place.in_index and length(piece) > 1):
                    continue
                if place.in_call and self.names.from_model(piece):
                    cost += 0.4  # a mean of a mean
                if not varies:
                    cost = 1.5 * cost + 0.5
                if cost > _DEAREST_TRIED:
                    continue
                if _takes_a_factor(place):
                    yield from with_factor(place, piece, cost)
                    yield from with_divisor(place, piece, cost)
                if _takes_a_term(place) and not isinstance(piece, Add):
                    yield from with_term(place, piece, cost + 0.3)
                    yield from with_term(place, Neg(piece), cost + 0.3)

    def polynomials(self, general: Evaluator) -> Iterator[Edit]:
        """Omitted monomials and short polynomials in the parameters, solved for in symbols."""
        for place in self.places:
            if _takes_a_term(place) and isinstance(place.node, Add):
                value = self._solution(place, Add((place.node, UNKNOWN)), general)
                if (piece := self._polynomial(value, 1)) is not None:
                    yield from with_term(place, piece, 1.5)
            if _takes_a_factor(place) and place.side is place:
                value = self._solution(place, Mul((UNKNOWN, place.node)), general)
                old = general.number(place.node)
                if value is None or old is None or _cancels(value, old):
                    continue
                if (piece := self._polynomial(value, 4)) is not None:
                    yield from with_factor(place, piece, 2)
                if (piece := self._polynomial(divide(1, value), 4)) is not None:
                    yield from with_divisor(place, piece, 2)

    def _polynomial(self, value: Value | None, most_terms: int) -> Node | None:
        if not isinstance(value, RationalFunction) or parts(value)[1] != 1:
            return None
        tree = tree_of(value) if len(value.num) <= most_terms else None
        known = (*self.names.written, *self.names.unwritten)
        if tree is None or any(isinstance(x, Name) and x not in known for x in walk(tree)):
            return None
        return tree


def _pairs(firsts: list[Piece], seconds: list[Piece] | None) -> Iterator[tuple[Node, Node, float]]:
    for second in seconds or ():
        for first in firsts:
            if first.cost + second.cost <= _DEAREST_PAIR:
                yield first.tree, second.tree, first.cost + second.cost


def _cancels(factor: Value, old: Value) -> bool:
    """Whether part of a new factor would only undo one that is there."""
    (_, bottom), (_, old_bottom) = parts(factor), parts(old)
    return not is_number(divide(parts(factor * old)[1], bottom * old_bottom))


def _is_arithmetic(place: Place) -> bool:
    """Whether only sums, products, quotients and inverses lie between a place and its side."""
    for inner in place.upwards():
        if inner.side is inner:
            break
        match inner.parent:
            case Add() | Neg() | Mul() | Div():
                pass
            case Over("sum") if inner.position == 0:
                pass
            case Pow(_, Neg(Number("1"))) if inner.position == 0:
                pass
            case _:
                return False
    return True


def _is_a_value(place: Place) -> bool:
    if place.above is None or isinstance(place.parent, Name | SetOf | Binder | Logic):
        return False
    return is_a_value(place.node)


def _takes_a_factor(place: Place) -> bool:
    """Whether a place holds a whole product."""
    return _is_a_value(place) and not place.is_factor and not isinstance(place.node, Neg)


def _takes_a_term(place: Place) -> bool:
    """Whether a place holds a whole sum, or what is left of one that had two terms."""
    return _is_a_value(place) and not isinstance(place.parent, Add | Neg)
