"""What an author would not have written on purpose.

Of two edits that both make a step true, the one that was meant leaves no x/1, no n + 0 and no
x*x^n behind. A repair never adds such a blemish.
"""

from collections.abc import Iterable

from symqueue.checking.repair.places import (
    ONE,
    ZERO,
    Place,
    bases_of,
    factors_of,
    in_order,
    places_in,
    terms_of,
    unsigned,
    without_coefficient,
)
from symqueue.formula.tree import Add, Chain, Div, Mul, Neg, Node, Number, Pow, SetOf


def blemishes(step: Node) -> int:
    """How many parts of a step could be simplified at sight."""
    return sum(map(_blemishes_at, places_in(Place(step))))


def _blemishes_at(place: Place) -> int:
    match place.node:
        case Add(terms):
            return terms.count(ZERO) + _repeats(map(without_coefficient, terms))
        case Pow(base, exponent):
            return int(base in (ZERO, ONE) or exponent in (ZERO, ONE))
        case SetOf(members):
            return _repeats(members)
        case Mul() | Div() as node:
            lines = (node.numerator, node.denominator) if isinstance(node, Div) else (node,)
            factors = factors_of(lines[-1])
            idle = sum(factor in (ZERO, ONE) or isinstance(factor, Neg) for factor in factors)
            if place.is_factor:
                return idle
            letters = (in_order(base) for base in bases_of(node) if not isinstance(base, Number))
            return idle + _repeats(letters)
    return 0


def _repeats(nodes: Iterable[Node]) -> int:
    listed = list(nodes)
    return len(listed) - len(set(listed))


def awkwardness(step: Node) -> float:
    """The lesser faults: a term or factor common to both sides, and a sum that starts with minus."""
    sums = (place.node for place in places_in(Place(step)) if isinstance(place.node, Add))
    total = sum(0.5 for node in sums if isinstance(node.terms[0], Neg))
    if isinstance(step, Chain):
        left, right = step.operands
        terms = set(terms_of(left)) & set(terms_of(right))
        bases = set(bases_of(left)) & set(bases_of(right))
        if any(not isinstance(unsigned(part), Number) for part in terms | bases):
            total += 1.5
    return total
