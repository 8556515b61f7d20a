"""What follows from bounds on the differences of whole numbers, such as 1 <= c <= n < K.

Each bound is an edge of a graph on the symbols and 0, and the shortest paths are all that follows.
"""

import math
from collections.abc import Iterable
from itertools import product

from symqueue.algebra.conditions import ANY_SIGN, Condition, Relation
from symqueue.algebra.rational import RationalFunction, Symbol, Value

_MAX_SYMBOLS = 12


def _difference(value: Value) -> tuple[Symbol | None, Symbol | None, int] | None:
    """(x, y, k) if the value is a positive multiple of x - y + k in whole numbers. None is 0."""
    if not isinstance(value, RationalFunction) or len(value.num) > 3 or not value.den.is_one():
        return None
    ends: dict[int, Symbol] = {}
    constant = 0
    for powers, coefficient in value.num.primitive()[1].terms():
        if not any(powers):
            constant = int(coefficient)
            continue
        variable = value.variables[powers.index(max(powers))]
        whole = isinstance(variable, Symbol) and variable.integer
        if not whole or sum(powers) != 1 or abs(coefficient) != 1 or int(coefficient) in ends:
            return None
        ends[int(coefficient)] = variable
    return ends.get(1), ends.get(-1), constant


class Differences:
    def __init__(self, facts: Iterable[Condition]) -> None:
        self._most: dict[tuple[Symbol | None, Symbol | None], float] = {}  # of y - x, by (x, y)
        for fact in facts:
            if (
                isinstance(fact, Relation)
                and fact.op != "!="
                and (found := _difference(fact.value))
            ):
                x, y, k = found
                self._lower(x, y, k - (fact.op == ">"))
                if fact.op == "=":
                    self._lower(y, x, -k)
        ends = {end for pair in self._most for end in pair} | {None}
        if len(ends) <= _MAX_SYMBOLS:
            for via, x, y in product(ends, repeat=3):
                self._lower(x, y, self._bound(x, via) + self._bound(via, y))

    def _bound(self, x: Symbol | None, y: Symbol | None) -> float:
        evident = 0 if x == y else -1 if y is None and x and x.positive else math.inf
        return min(evident, self._most.get((x, y), math.inf))

    def _lower(self, x: Symbol | None, y: Symbol | None, bound: float) -> None:
        if bound < self._bound(x, y):
            self._most[x, y] = bound

    def signs(self, value: Value) -> frozenset[int]:
        """The signs that a value may take."""
        found = _difference(value)
        if found is None:
            return ANY_SIGN
        x, y, k = found
        below, above = (
            min(self._bound(a, b), self._bound(a, None) + self._bound(None, b))
            for a, b in ((x, y), (y, x))
        )
        possible = {-1: below > k, 0: below >= k >= -above, 1: above > -k}
        return frozenset(sign for sign, is_possible in possible.items() if is_possible)
