"""Cutting a range of counts into stretches, on each of which a term is one formula.

min(n, c) is n up to c, and c from there on. Each cut is in two, and a stretch may be empty, so that
c = K needs no case of its own. Where the order of two cuts is open, `Unsettled` asks for it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from symqueue.algebra.conditions import Condition, Relation, Unsettled, all_of, relations
from symqueue.algebra.decide.signs import Facts, is_integer, solve_linear
from symqueue.algebra.functions import floor
from symqueue.algebra.rational import (
    Atom,
    Symbol,
    Value,
    all_variables,
    is_number,
    of_variable,
    tidy,
)
from symqueue.errors import NeedsNumber

_MAX_DEPTH = 40


class Kink(Unsettled):
    """The open comparison in a min or max. Where its sides are equal, either answer will do."""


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
        if is_number(root) and not is_integer(root):
            return [floor(root)]
        if is_integer(root):
            if isinstance(error, Kink):
                return [root, root - 1]
            if change.op in ("=", "!=") or not is_number(slope):
                return [root if root == low else root - 1]
            return [root if (change.op == ">") == (slope > 0) else root - 1]
    raise NeedsNumber("a formula changes its form at a count that is not a known whole number")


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
    if depth > _MAX_DEPTH or last in (low - 1, high) or not fits[last]:
        raise NeedsNumber("a formula changes its form at counts whose order is not known")
    for part in ((low, last), (tidy(last + 1), high)):
        yield from stretches(term, index, part, facts, listing, depth + 1)
