"""The meaning of each relation sign, between values of any kind."""

from typing import TYPE_CHECKING

from flint import fmpq

from symqueue.algebra.calculus.canonical import sums_cancel
from symqueue.algebra.conditions import (
    SIGNS,
    Condition,
    Relation,
    all_of,
    any_of,
    is_condition,
    negate,
)
from symqueue.algebra.decide.signs import Facts, is_integer
from symqueue.algebra.rational import Value, tidy
from symqueue.errors import Diverges, Unreadable
from symqueue.formula.evaluation.lookup import as_number
from symqueue.formula.evaluation.values import as_set, definite, is_scalar, wrong_kind
from symqueue.formula.tree import INFINITY, Apply, Mul, Name, Neg, Node, Number, Pow, SetOf, Vector

if TYPE_CHECKING:
    from symqueue.formula.evaluation.scope import Scope

MEMBERSHIP = ("in", "notin", "subset", "subseteq")


def equivalent(left: Condition, right: Condition) -> Condition:
    return all_of([any_of([negate(left), right]), any_of([negate(right), left])])


def sides(scope: "Scope", left: Node, right: Node) -> tuple[Value, Value]:
    """Both sides of a relation. Beside a number, {x} is x in curly brackets."""
    first, second = scope.evaluate(left), scope.evaluate(right)
    states = any(isinstance(side, Name) and side.base in scope.indices for side in (left, right))
    if isinstance(first, str) != isinstance(second, str) and not states:
        first, second = as_number(scope, left, first), as_number(scope, right, second)
    if isinstance(left, SetOf) and len(first) == 1 and is_scalar(second):
        (first,) = first
    if isinstance(right, SetOf) and len(second) == 1 and is_scalar(first):
        (second,) = second
    return first, second


def relate(scope: "Scope", left: Node, operator: str, right: Node) -> Condition:
    if operator == "~=":
        return _rounds_to(scope, left, right)
    if operator in ("in", "notin"):
        inside = _is_member(scope, scope.evaluate(left), right)
        return inside if operator == "in" else negate(inside)
    if left == Neg(INFINITY) or right == Neg(INFINITY):
        scope.number(right if left == Neg(INFINITY) else left)
        return operator in (("<", "<=", "!=") if left == Neg(INFINITY) else (">", ">=", "!="))
    if INFINITY in (left, right) and left != right:
        below = operator in (("<", "!=") if right == INFINITY else (">", "!="))
        return _beside_infinity(scope, left if right == INFINITY else right, below)
    return compare(scope.facts, *sides(scope, left, right), operator)


def _beside_infinity(scope: "Scope", node: Node, below: bool) -> Condition:
    """To say that a sum is below infinity is to claim that it converges, not to presume it."""
    if not below:
        raise Unreadable("beside infinity, only < is read; to deny it, write not (... < infinity)")
    inner = scope.fresh(asks_convergence=scope.checking)
    try:
        inner.number(node)
    except Diverges:
        return False
    finally:
        provisos, inner.notes.provisos = inner.notes.provisos, {}
        scope.notes.absorb(inner.notes)
    return all_of(provisos)


def compare(facts: Facts, left: Value, right: Value, operator: str) -> Condition:
    """Tuples are compared entry by entry, and 0 beside a tuple is the tuple of zeros."""
    operator = operator.replace(":=", "=")
    if operator in ("subset", "subseteq"):
        small, large = (frozenset(map(definite, as_set(side))) for side in (left, right))
        return small < large if operator == "subset" else small <= large
    if is_scalar(left) and is_scalar(right):
        condition = facts.compare(left, operator, right)
        if isinstance(condition, Relation) and sums_cancel(condition.value, facts):
            return facts.compare(0, operator)
        return condition
    infinite = [isinstance(side, Node) and side == INFINITY for side in (left, right)]
    if any(infinite) and operator in SIGNS and (is_scalar(left) or is_scalar(right)):
        return infinite[0] - infinite[1] in SIGNS[operator]  # a mean that is infinite
    if operator == "!=":
        return negate(compare(facts, left, right, "="))
    if isinstance(left, tuple) or isinstance(right, tuple):
        width = len(left if isinstance(left, tuple) else right)
        left, right = (
            (0,) * width if is_scalar(side) and side == 0 else side for side in (left, right)
        )
        if not isinstance(left, tuple) or not isinstance(right, tuple) or len(left) != len(right):
            raise wrong_kind(right, "a value of the same shape as the left side")
        return all_of(compare(facts, a, b, operator) for a, b in zip(left, right, strict=True))
    if operator == "=" and is_condition(left) and is_condition(right):
        return equivalent(left, right)
    if operator == "=" and isinstance(left, frozenset) and isinstance(right, frozenset):
        return frozenset(map(definite, left)) == frozenset(map(definite, right))
    if operator == "=" and (isinstance(left, str) or isinstance(right, str)):
        return bool(definite(left) == definite(right))
    is_truth = any(isinstance(side, bool) for side in (left, right))
    if operator == "=" and is_truth and {left, right} <= {0, 1}:
        left, right = (int(side) if isinstance(side, bool) else side for side in (left, right))
        return compare(facts, left, right, operator)
    raise wrong_kind(right if is_scalar(left) else left, "a number")


def _is_member(scope: "Scope", value: Value, domain: Node) -> Condition:
    if (
        isinstance(domain, Apply)
        and domain.function == "range"
        and is_scalar(value)
        and is_integer(tidy(value))
    ):
        low, high = domain.arguments
        below = high == INFINITY or scope.facts.compare(value, "<=", scope.number(high))
        above = low == Neg(INFINITY) or scope.facts.compare(value, ">=", scope.number(low))
        return all_of([above, below])
    members = as_set(scope.evaluate(domain))
    if is_scalar(value) and not isinstance(value, int):
        return any_of(
            scope.facts.compare(value, "=", member) for member in members if is_scalar(member)
        )
    return definite(value) in frozenset(map(definite, members))


def last_digit(node: Node) -> fmpq | None:
    """The value of a 1 in the last digit of a written decimal, such as 1.30 or 9 \\cdot 10^{-3}."""
    match node:
        case Number():
            return node.unit
        case Neg(operand):
            return last_digit(operand)
        case Mul((Number() as digits, Pow(Number("10"), Number(text)))) if (
            text.isdigit() and len(text) < 7
        ):
            return digits.unit * fmpq(10) ** int(text)
        case Mul((Number() as digits, Pow(Number("10"), Neg(Number(text))))) if (
            text.isdigit() and len(text) < 7
        ):
            return digits.unit / fmpq(10) ** int(text)
    return None


def _rounds_to(scope: "Scope", left: Node, right: Node) -> Condition:
    def written(node: Node) -> bool:
        return (
            all(map(written, node.entries))
            if isinstance(node, Vector)
            else last_digit(node) is not None
        )

    def close(value: Value, decimal: Node) -> Condition:
        if isinstance(decimal, Vector):
            if not isinstance(value, tuple) or len(value) != len(decimal.entries):
                raise wrong_kind(value, f"a tuple of {len(decimal.entries)}")
            return all_of(close(*pair) for pair in zip(value, decimal.entries, strict=True))
        if not is_scalar(value):
            raise wrong_kind(value, "a number")
        error, half = value - scope.number(decimal), last_digit(decimal) / 2  # type: ignore[operator]
        return all_of(
            [scope.facts.compare(error, "<=", half), scope.facts.compare(error, ">=", -half)]
        )

    if (
        written(left)
        and written(right)
        and not isinstance(left, Vector)
        and not isinstance(right, Vector)
    ):
        left, right = sorted((left, right), key=lambda node: last_digit(node) or 0)
    if not written(right):
        left, right = right, left
    if not written(right):
        raise Unreadable("≈ is read only beside a decimal, to which the other side must round")
    return close(as_number(scope, left, scope.evaluate(left)), right)
