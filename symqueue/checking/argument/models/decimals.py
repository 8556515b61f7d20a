"""Decimals in a step about a model as rounded numbers, and ≈ beside them."""

from itertools import product
from typing import Literal

from flint import fmpq

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.decide.signs import NO_FACTS
from symqueue.algebra.intervals import enclosure
from symqueue.algebra.rational import Symbol, Value, of_variable, symbols_of
from symqueue.checking.judge.judging import Judge
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation import comparing
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Point, Scope
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.tree import Add, Chain, Name, Node, Number, Statement, map_children, walk

# "partly" is for a step that holds as rounded at its counterexample, but has other values too.
Outcome = Literal["holds", "partly", "fails"]

_MOST_DECIMALS = 8


def decimals_in(tree: Node) -> list[Number]:
    found = (node for node in walk(tree) if isinstance(node, Number) and "." in node.text)
    return list(dict.fromkeys(found))


def as_rounded(statement: Statement, space: Namespace, witness: dict[str, Node]) -> Outcome:
    """Whether some values that round to its decimals mend a step that is false as it is written."""
    step = statement.parts[0]
    assert isinstance(step, Chain)
    errors = {x: Symbol(f"error{k}", positive=False) for k, x in enumerate(decimals_in(step))}
    radii = {symbol: number.unit / 2 for number, symbol in errors.items()}

    def nudged(node: Node) -> Node:
        if isinstance(node, Number) and node in errors:
            return Add((node, Name(errors[node].name)))
        changed: Node = map_children(node, nudged)
        return changed

    def outcomes(scope: Scope) -> list[bool | None]:
        scope = scope.with_indices({symbol.name: of_variable(symbol) for symbol in radii})
        pairs = _entries(*comparing.sides(scope, *map(nudged, step.operands)))
        return [_can_hold(left - right, step.operators[0], radii) for left, right in pairs]

    try:
        judge = Judge(statement, space)
        values = {name: Scope(space).evaluate(tree) for name, tree in witness.items()}
        ranging = {name for binder in statement.ranges for name in binder.names}
        instance = judge.start.bound({name: values[name] for name in ranging})
        point = Point(lambda symbol: values.get(symbol.name, 1))
        if False in outcomes(instance.scope(point=point)):
            return "fails"
        scopes = [each.scope(point=judge.region(each).general) for each in judge.general or ()]
        found = [outcome for scope in scopes for outcome in outcomes(scope)]
    except SymqueueError:
        return "partly"
    return "holds" if found and all(found) else "partly"


def _entries(left: Value, right: Value) -> list[tuple[Value, Value]]:
    if isinstance(left, tuple) and isinstance(right, tuple):
        return [pair for both in zip(left, right, strict=True) for pair in _entries(*both)]
    if not is_scalar(left) or not is_scalar(right):
        raise SymqueueError("only numbers are rounded")
    return [(left, right)]


def _can_hold(difference: Value, sign: str, radii: dict[Symbol, fmpq]) -> bool | None:
    """Whether the relation holds somewhere in the box of the errors; None if that is not known."""
    moving = [symbol for symbol in radii if symbol in symbols_of(difference)]
    if symbols_of(difference) - radii.keys() or len(moving) > _MOST_DECIMALS:
        return None
    ball = enclosure(difference, radii)
    if not ball.is_finite():
        return None
    corners = [
        substitute(difference, {x: side * radii[x] for x, side in zip(moving, sides, strict=True)})
        for sides in product((-1, 1), repeat=len(moving))
    ]
    wanted = ("<=", ">=") if sign == "=" else (sign,)
    if all(any(NO_FACTS.knows(corner, each) for corner in corners) for each in wanted):
        return True
    is_clear = (ball > 0 and sign[0] in "=<") or (ball < 0 and sign[0] in "=>")
    return False if is_clear or _is_monotone(difference, moving) else None


def _is_monotone(difference: Value, moving: list[Symbol]) -> bool:
    """Whether each error occurs to the first degree at most, so that the corners are extremes."""
    polynomials = [getattr(difference, part, None) for part in ("num", "den")]
    variables = getattr(difference, "variables", ())
    if not {*variables} <= {*moving}:
        return False
    return all(max(each.degrees(), default=0) <= 1 for each in polynomials if each is not None)
