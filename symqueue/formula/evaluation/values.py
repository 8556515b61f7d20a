"""The kinds of value in a formula: scalars, tuples, sets, labels and conditions."""

from collections.abc import Iterable
from typing import Any

from flint import fmpq

from symqueue.algebra.conditions import is_condition
from symqueue.algebra.intervals import gathered
from symqueue.algebra.rational import (
    RationalFunction,
    Value,
    is_exact,
    is_number,
    parts,
    symbols_of,
    tidy,
    total,
)
from symqueue.errors import NeedsNumber, SymqueueError, Unreadable
from symqueue.formula.expression import order, tree_of
from symqueue.formula.spelling import plain
from symqueue.limits import within

_MANY_BALLS = 20


def show(value: Value, digits: int | None = None) -> str:
    """A value in the plain spelling, shortened for a message."""
    text = plain(tree_of(value, digits))
    return text if len(text) <= 200 else text[:190] + " ..."


def is_scalar(value: Value) -> bool:
    return is_exact(value) and not isinstance(value, bool)


def wrong_kind(value: Value, wanted: str) -> SymqueueError:
    kinds: dict[type, str] = {frozenset: "the set", tuple: "the tuple", str: "the label"}
    kind = "the condition" if is_condition(value) else kinds.get(type(value), "the value")
    return Unreadable(f"{kind} {show(value)} stands where {wanted} should")


def as_operand(value: Value) -> Value:
    """A condition as 1 or 0; anything else as it is."""
    return int(bool(value)) if is_condition(value) else value


def as_set(value: Value) -> frozenset[Value]:
    if not isinstance(value, frozenset):
        raise wrong_kind(value, "a set")
    return value


def definite(value: Value) -> Value:
    """A value that can be told from any other: one that holds no symbols."""
    if isinstance(value, tuple):
        return tuple(map(definite, value))
    if isinstance(value, RationalFunction):
        names = sorted(symbol.name for symbol in symbols_of(value))
        raise NeedsNumber(f"a member of a set needs a number, not {show(value)}", names)
    return as_operand(value)


def set_of(members: Iterable[Value]) -> frozenset[Value]:
    found = list(members)
    return frozenset(map(definite, found) if len(found) > 1 else found)


def ordered(members: Iterable[Value]) -> list[Any]:
    return sorted(members, key=order)


def add(terms: list[Value]) -> Value:
    if all(map(is_scalar, terms)):
        if len(terms) > _MANY_BALLS:
            terms = gathered(terms)
        if len(terms) > 1000:
            below = {parts(term)[1] for term in terms if isinstance(term, RationalFunction)}
            within("degree", 5 * len(below), "the common denominator of this sum")
        return total(terms)
    vectors = [term for term in terms if term != 0]
    for term in vectors:
        if not isinstance(term, tuple):
            raise wrong_kind(term, "a tuple" if is_scalar(term) else "a number")
    if len({len(term) for term in vectors}) > 1:
        raise Unreadable("tuples of different lengths cannot be added")
    return tuple(tidy(add(list(column))) for column in zip(*vectors, strict=True))


def multiply(left: Value, right: Value) -> Value:
    """A product of scalars, a multiple of a tuple, or the inner product of two tuples."""
    if is_scalar(left) and is_scalar(right):
        if is_number(left) and is_number(right):
            bits = fmpq(left).height_bits() + fmpq(right).height_bits()
            if bits > 10_000:
                within("digits", bits * 3 // 100, "a product")
        return left * right
    if isinstance(left, tuple) and isinstance(right, tuple):
        if len(left) != len(right) or not all(map(is_scalar, (*left, *right))):
            raise Unreadable("only two vectors of one length can be multiplied")
        return total(a * b for a, b in zip(left, right, strict=True))
    vector, scalar = (left, right) if is_scalar(right) else (right, left)
    if not isinstance(vector, tuple) or not is_scalar(scalar):
        raise wrong_kind(scalar if isinstance(vector, tuple) else vector, "a number")
    return tuple(tidy(multiply(scalar, entry)) for entry in vector)
