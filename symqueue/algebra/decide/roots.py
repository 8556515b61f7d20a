"""Conditions on one parameter, decided completely by isolating the real roots."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from flint import fmpq, fmpz_poly

from symqueue.algebra.conditions import (
    SIGNS,
    Condition,
    all_of,
    any_of,
    relation,
    relations,
    rewrite,
)
from symqueue.algebra.decide.signs import essential
from symqueue.algebra.functions import power
from symqueue.algebra.intervals import precision
from symqueue.algebra.rational import Symbol, Value, of_variable, over, variables_of

_MAX_DEGREE = 400


@dataclass(frozen=True)
class Root:
    """The only root of an irreducible polynomial between two rational numbers."""

    polynomial: Any
    low: fmpq
    high: fmpq

    def exact(self) -> Value | None:
        """The root as a rational number or a square root, if it is one."""
        if self.polynomial.degree() == 1:
            return self.low
        if self.polynomial.degree() > 2:
            return None
        c, b, a = self.polynomial.coeffs()
        centre = fmpq(-b, 2 * a)
        return centre + power(fmpq(b * b - 4 * a * c, 4 * a * a), fmpq(1, 2)) * (
            1 if self.low > centre else -1
        )


@dataclass(frozen=True)
class Cell:
    """A root (left is right), or the open interval between two; None is an end of the line."""

    left: Root | None
    right: Root | None
    sample: fmpq | None  # a simple rational number in it, if there is one
    holds: bool


def sole_symbol(condition: Condition) -> Symbol | None:
    """The parameter of a condition that is algebraic in just one."""
    found = variables_of(*(essential(part).value for part in relations(condition)))
    return found[0] if len(found) == 1 and isinstance(found[0], Symbol) else None


def _univariate(value: Value, symbol: Symbol) -> tuple[Any, Any]:
    def dense(polynomial: Any) -> Any:
        terms = {int(powers[0]): c for powers, c in polynomial.terms()}
        return fmpz_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])

    num, den = over(value, (symbol,))
    return dense(num), dense(den)


def _rational(ball: Any) -> fmpq:
    mantissa, exponent = ball.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def _real_roots(polynomials: list[Any]) -> list[Root]:
    irreducible = {str(f): f for p in polynomials for f, _ in p.factor()[1]}.values()
    bits = 64
    while True:
        roots = []
        for f in irreducible:
            if f.degree() == 1:
                roots.append(Root(f, fmpq(-f[0], f[1]), fmpq(-f[0], f[1])))
                continue
            with precision(bits):  # FLINT gives a real root an imaginary part of exactly zero
                balls = [z.real for z, _ in f.complex_roots() if z.imag.is_zero()]
                roots += [
                    Root(
                        f,
                        _rational(b.mid()) - _rational(b.rad()),
                        _rational(b.mid()) + _rational(b.rad()),
                    )
                    for b in balls
                ]
        roots.sort(key=lambda root: root.low)
        if all(a.high < b.low for a, b in pairwise(roots)):
            return roots
        bits *= 2


def simplest_between(low: fmpq | None, high: fmpq | None) -> fmpq:
    """The rational number with the smallest denominator strictly between two."""
    if (low is None or low < 0) and (high is None or high > 0):
        return fmpq(0)
    if low is None or low < 0:
        return -simplest_between(-high, None if low is None else -low)  # type: ignore[operator]
    wholes = []
    while high is not None and low.floor() + 1 >= high:
        whole = low.floor()
        wholes.append(whole)
        low, high = 1 / (high - whole), None if low == whole else 1 / (low - whole)
    value = fmpq(low.floor() + 1)
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value


def cells(condition: Condition, symbol: Symbol) -> list[Cell] | None:
    """The symbol's range cut at every zero and pole, or None if the degrees are too high.

    At a pole, the condition does not hold.
    """
    reduced = rewrite(condition, essential)
    forms = {part: _univariate(part.value, symbol) for part in relations(reduced)}
    polynomials = [p for pair in forms.values() for p in pair if p.degree() > 0]
    if sum(p.degree() for p in polynomials) > _MAX_DEGREE:
        return None
    roots = _real_roots([*polynomials, fmpz_poly([0, 1])])

    def holds(x: fmpq, root: Root | None) -> bool:
        def sign(p: Any) -> int:
            vanishes = root is not None and p.gcd(root.polynomial).degree() > 0
            return 0 if vanishes else (p(x) > 0) - (p(x) < 0)

        if any(sign(den) == 0 for _, den in forms.values()):
            return False
        return bool(
            rewrite(
                reduced, lambda part: sign(forms[part][0]) * sign(forms[part][1]) in SIGNS[part.op]
            )
        )

    found = []
    for left, right in zip([None, *roots], [*roots, None], strict=True):
        x = simplest_between(left.high if left else None, right.low if right else None)
        if x > 0 or not symbol.positive:
            found.append(Cell(left, right, x, holds(x, None)))
        if right and (right.low > 0 or not symbol.positive):
            found.append(
                Cell(
                    right,
                    right,
                    right.low if right.low == right.high else None,
                    holds(right.low, right),
                )
            )
    return found


def region(condition: Condition) -> Condition:
    """A condition on one parameter as a union of intervals, where their ends can be written."""
    symbol = sole_symbol(condition)
    pieces = cells(condition, symbol) if symbol else None
    if symbol is None or pieces is None:
        return condition
    runs: list[list[Cell]] = []
    for before, cell in zip([None, *pieces], pieces, strict=False):
        if cell.holds and before and before.holds:
            runs[-1].append(cell)
        elif cell.holds:
            runs.append([cell])
    intervals = []
    for run in runs:
        ends = [(run[0].left, run[0], ">"), (run[-1].right, run[-1], "<")]
        bounds: list[Condition] = []
        for root, cell, operator in ends:
            if root and not (symbol.positive and root.low == 0):
                if (value := root.exact()) is None:
                    return condition
                closed = cell.left is cell.right
                single = closed and len(run) == 1
                bounds.append(
                    relation(
                        of_variable(symbol) - value, "=" if single else operator + "=" * closed
                    )
                )
        intervals.append(all_of(bounds))
    return any_of(intervals)


def boundaries(condition: Condition) -> list[fmpq]:
    """Close rational values of the points where a condition on one parameter changes."""
    symbol = sole_symbol(condition)
    pieces = (cells(condition, symbol) if symbol else None) or []
    return [a.right.low for a, b in pairwise(pieces) if a.holds != b.holds and a.right]
