"""Decimals as rounded numbers: a step holds if some values that round to them make it hold."""

from collections.abc import Iterable, Mapping
from typing import Literal

from flint import arb, fmpq

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.decide.signs import NO_FACTS
from symqueue.algebra.intervals import enclosure, midpoint
from symqueue.algebra.rational import Symbol, Value, of_variable, symbols_of
from symqueue.algebra.unknowns import leaves
from symqueue.checking.argument.context.reduction import Comparison, compare
from symqueue.errors import SymqueueError
from symqueue.formula.tree import Chain, Number

Outcome = Literal["holds", "fails", "open"]


def as_rounded(
    step: Chain,
    exact: Comparison,
    decimals: Iterable[str],
    slack: Value = 0,
    point: Mapping[Symbol, Value] | None = None,
) -> Outcome:
    """Whether the sides of a numeric step can be equal, or within `slack` of each other.

    Only the given `decimals` may move, and symbols take their values at `point`.
    They can if the difference has both signs, or none, at two corners of the box of decimals and
    has no pole in the box. They cannot if its enclosure in ball arithmetic stays clear of zero.
    """
    errors = {text: Symbol(f"error of {text}", positive=False) for text in decimals}
    radii = {symbol: Number(text).unit / 2 for text, symbol in errors.items()}
    nudges = {text: of_variable(symbol) for text, symbol in errors.items()}
    try:
        residual = compare(exact.view.varied(), step.operands[0], step.operands[1], nudges).residual
        residual = substitute(residual, dict(point or {}))
        if set(leaves(residual)) - radii.keys():
            return "open"
        ball = enclosure(residual, radii)
        if not ball.is_finite():
            return "open"
        if abs(ball) > arb(slack):
            return "fails"
        low, high = (_corner(residual, radii, direction) for direction in (-1, 1))
    except SymqueueError:
        return "open"
    # A half may round either way, but not both ways at once, as 0.31 = 0.32 would need.
    tie = "=" if len(symbols_of(residual)) < 2 else ""
    if NO_FACTS.knows(low, f"<{tie}", slack) and NO_FACTS.knows(high, f">{tie}", -slack):
        return "holds"
    return "fails" if _is_clear(residual, radii, slack) else "open"


def _corner(residual: Value, radii: dict[Symbol, fmpq], direction: int) -> Value:
    """The difference where each decimal errs in the way that moves it in one direction."""
    centre = dict.fromkeys(radii, 0)
    middle = midpoint(substitute(residual, centre))
    corner = {}
    for symbol, radius in radii.items():
        rises = midpoint(substitute(residual, centre | {symbol: radius})) > middle
        corner[symbol] = radius * direction * (1 if rises else -1)
    return substitute(residual, corner)


def _is_clear(residual: Value, radii: dict[Symbol, fmpq], slack: Value, depth: int = 7) -> bool:
    """Whether halving the box, widest side first, shows that the difference is nowhere zero."""
    if abs(enclosure(residual, radii)) > arb(slack):
        return True
    moving = [symbol for symbol in radii if symbol in symbols_of(residual)]
    if not depth or not moving:
        return False
    widest = max(moving, key=lambda symbol: radii[symbol])
    half = radii[widest] / 2
    halves = (substitute(residual, {widest: of_variable(widest) + side * half}) for side in (-1, 1))
    return all(_is_clear(part, radii | {widest: half}, slack, depth - 1) for part in halves)
