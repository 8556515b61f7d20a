"""Cutting a range of counts into stretches, on each of which a term is one formula.

min(n, c) is n up to c, and c from there on. Each cut is in two, and a stretch may be empty, so that
c = K needs no case of its own. Where the order of two cuts is open, `Unsettled` asks for it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from symqueue.algebra.calculus.ranges import has_index
from symqueue.algebra.conditions import Condition, Relation, Unsettled, all_of, relations
from symqueue.algebra.decide.signs import Facts, is_integer, solve_linear
from symqueue.algebra.functions import terms_of
from symqueue.algebra.rational import (
    Atom,
    Symbol,
    Value,
    all_variables,
    is_number,
    of_variable,
    tidy,
)
from symqueue.algebra.unknowns import as_variable
from symqueue.errors import NeedsNumber

_MAX_DEPTH = 40
_NOT_WHOLE = "a formula changes its form at a count that is not a known whole number"


class Kink(Unsettled):
    """The open comparison in a min or max. Where its sides are equal, either answer will do."""


class Periodic(NeedsNumber):
    """A cut such as (4 - k)/2, whose whole part is one formula only if k keeps its remainder."""

    def __init__(self, index: Symbol, period: int) -> None:
        super().__init__(_NOT_WHOLE)
        self.index, self.period = index, period


def smooth(value: Value, index: Symbol | None = None) -> Value:
    """The value itself, unless it holds an open min or max (of `index`, if that is given)."""
    atoms = [v for v in all_variables(value) if isinstance(v, Atom)]
    for atom in reversed(atoms):
        matters = index is None or index in all_variables(of_variable(atom))
        if matters and atom.function in ("min", "max"):
            raise Kink(Relation(atom.arguments[0] - atom.arguments[1], ">="))
    return value


def holds(condition: Condition) -> bool:
    """As `bool`, but an open min or max is asked about first, since a range can be cut there."""
    for part in relations(condition):
        smooth(part.value)
    return bool(condition)


class Stretch(NamedTuple):
    low: Value
    high: Value | None  # None is infinity
    value: Value  # a formula in the index; None if the counts are to be taken one by one


def _places(error: Unsettled, index: Symbol, low: Value) -> list[Value]:
    """The counts after which a cut would settle a comparison, the best first."""
    changes = [part for part in relations(error.condition) if index in all_variables(part.value)]
    if not changes:
        raise error
    for change in changes:
        solved = solve_linear(change.value, index)
        if solved is None or index in all_variables(solved[1]):
            continue
        slope, root = solved[0], tidy(solved[1])
        fraction = tidy(sum(c - c.floor() for c, unit in terms_of(root) if unit == 1))
        if fraction != 0 and is_integer(root - fraction):
            return [tidy(root - fraction)]
        if is_integer(root):
            if isinstance(error, Kink):
                return [root, root - 1]
            if change.op in ("=", "!=") or not is_number(slope):
                return [root if root == low else root - 1]
            return [root if (change.op == ">") == (slope > 0) else root - 1]
        for coefficient, unit in terms_of(root):
            outer = as_variable(unit)
            if coefficient.q > 1 and isinstance(outer, Symbol) and has_index(unit):
                raise Periodic(outer, int(coefficient.q))
    raise NeedsNumber(_NOT_WHOLE)


def stretches(
    term: Callable[[Value, Facts], Value],
    index: Symbol,
    limits: tuple[Value, Value | None],
    facts: Facts,
    listing: bool = False,
    depth: int = 0,
) -> Iterator[Stretch]:
    """The stretches in order. With `listing`, one of a known length gets no formula."""
    (low, high), k, compare = limits, of_variable(index), facts.compare
    if high is not None and facts.knows(high, "<", low):
        return
    if listing and high is not None and is_number(high - low):
        yield Stretch(low, high, None)
        return
    inside = facts.given(compare(k, ">=", low), high is None or compare(k, "<=", high))
    try:
        value = smooth(term(k, inside), index)
    except Unsettled as error:
        places = _places(error, index, low)
    else:
        yield Stretch(low, high, value)
        return
    fits = {
        last: all_of(
            [
                facts.knows(last, ">=", low - 1) or compare(last, ">=", low),
                high is None or compare(last, "<=", high),
            ]
        )
        for last in places
    }
    last = tidy(next((x for x in places if fits[x] is True), places[0]))
    if fits[last] is False:  # the change may still lie at the first count, as in n + k = 2, k >= 2
        bool(compare(last, ">=", low - 1))
    if depth > _MAX_DEPTH or last in (low - 1, high) or not fits[last]:
        raise NeedsNumber("a formula changes its form at counts whose order is not known")
    for part in ((low, last), (tidy(last + 1), high)):
        yield from stretches(term, index, part, facts, listing, depth + 1)
