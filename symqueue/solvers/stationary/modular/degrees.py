"""Bounds on the tree weights of a chain whose rates are polynomials.

A tree takes one rate out of every state but its root, so the rows' degrees add up.
"""

import math
from itertools import accumulate

from symqueue.solvers.chains.classes import Rates


def _all_but_one(degrees: list[int]) -> int:
    return sum(degrees) - min(degrees)


class Degrees:
    """The exponents that can occur: at most `each` along the `axes`, and `whole` in sum.

    If every row is homogeneous, the symbol `dropped` is no axis, and `of_weight` restores it.
    """

    def __init__(self, rates: Rates) -> None:
        rows = [
            {tuple(map(int, powers)) for rate in row.values() for powers in rate.monoms()}
            for row in rates
        ]
        self.monomials = sorted(set().union(*rows))
        symbols = range(len(self.monomials[0]))
        each = [_all_but_one([max(m[v] for m in row) for row in rows]) for v in symbols]
        totals = [set(map(sum, row)) for row in rows]
        self.dropped: int | None = None
        self.of_weight = [0] * len(rows)
        if len(each) > 1 and all(len(found) == 1 for found in totals):
            self.dropped = each.index(max(each))
            whole = sum(map(max, totals))
            self.of_weight = [whole - max(found) for found in totals]
        self.axes = [v for v in symbols if v != self.dropped]
        self.whole = _all_but_one([max(sum(m[v] for v in self.axes) for m in row) for row in rows])
        self.each = [each[v] for v in self.axes]
        norms = (sum(abs(c) for rate in row.values() for c in rate.coeffs()) for row in rates)
        self.coefficient_bits = math.ceil(sum(math.log2(int(norm)) for norm in norms))
        ways = [1] + [0] * self.whole
        for most in self.each:
            upto = list(accumulate(ways))
            ways = [n - (upto[d - most - 1] if d > most else 0) for d, n in enumerate(upto)]
        self.points = sum(ways)
