"""A formula as a user gave it: text, a number or a SymPy expression, with its place."""

import numbers
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from flint import fmpq, fmpz

from symqueue.errors import SymqueueError, located
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Apply, Div, Neg, Node, Number, SetOf, Vector, integer
from symqueue.limits import within


@dataclass(frozen=True)
class Source:
    """Text is read later, once the names that take arguments are known."""

    formula: str | Node
    place: str = field(default="", compare=False)
    symbols: tuple[Any, ...] = field(default=(), compare=False)  # the user's own, from SymPy

    @property
    def text(self) -> str | None:
        return self.formula if isinstance(self.formula, str) else None


def source_of(given: object, place: str = "") -> Source:
    """Any accepted spelling of a formula. A float stands for the decimal that prints it."""
    if isinstance(given, Source):
        return given
    if isinstance(given, str):
        return Source(given, place)
    with located(place):
        return Source(_tree(given), place, _symbols(given))


def _symbols(given: object) -> tuple[object, ...]:
    if isinstance(given, list | tuple | set | frozenset):
        return tuple(symbol for entry in given for symbol in _symbols(entry))
    return tuple(getattr(given, "free_symbols", ()))


def spelling_of(name: object) -> str:
    """A name that was given as text or as a SymPy symbol."""
    if not getattr(name, "is_Dummy", False):
        return str(name)
    return plain(_tree(name))


def _tree(given: Any) -> Node:
    if isinstance(given, Node):
        return given
    if hasattr(given, "free_symbols"):
        from symqueue.formula.sympy_bridge import from_sympy

        return from_sympy(given)
    if isinstance(given, bool):
        return Apply("true" if given else "false")
    if isinstance(given, numbers.Rational | fmpq | fmpz):
        top, bottom = int(given.numerator), int(given.denominator)
        return integer(top) if bottom == 1 else Div(integer(top), integer(bottom))
    if isinstance(given, Decimal | numbers.Real):
        decimal = Decimal(str(given))
        if not decimal.is_finite():
            raise SymqueueError(f"{given} is not a finite number")
        within("digits", abs(decimal.adjusted()), "a number")
        number = Number(str(decimal.copy_abs()).lower())
        return Neg(number) if decimal < 0 else number
    if isinstance(given, list | tuple):
        return Vector(tuple(map(_tree, given)))
    if isinstance(given, set | frozenset):
        return SetOf(tuple(map(_tree, sorted(given, key=str))))
    kind = "a table" if isinstance(given, dict) else repr(given)
    raise SymqueueError(f"a number or a formula should stand here, not {kind}")
