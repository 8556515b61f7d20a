"""Values that are not known, such as f(x), p_n and E[X], as variables of rational functions.

Two unknowns are the same variable if they have one form and equal arguments. An identity that holds
with unknowns as independent variables holds whatever their values are; the converse is never used.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import (
    Atom,
    Symbol,
    Value,
    Variable,
    is_number,
    of_variable,
    spelt,
    tidy,
    variables_of,
)

HOLE = "·"

# A "free" unknown may take any value. An "operator", such as E[X] or an integral, has a value that
# follows from things we do not see. A "vague" one, such as o(h) or a list with dots, may not even
# be a number.
Nature = Literal["free", "operator", "vague"]


class Form(NamedTuple):
    """An unknown without its arguments: `p_{·}` is the form of p_0 and of p_n."""

    template: str
    nature: Nature = "free"
    positive: bool = False
    random: bool = False

    def filled(self, texts: Iterable[str]) -> str:
        pieces = self.template.split(HOLE)
        holes = [*texts, *[""] * len(pieces)]
        return (
            "".join(piece + hole for piece, hole in zip(pieces[:-1], holes, strict=False))
            + pieces[-1]
        )


@dataclass(frozen=True)
class Constant(Symbol):
    """A free unknown at numbers, such as p_0. It is a symbol, so it can be given a value."""

    form: Form = field(default=Form(""), compare=False)
    arguments: tuple[Value, ...] = field(default=(), compare=False)


@dataclass(frozen=True, eq=False)
class Opaque(Atom):
    """An unknown at symbolic arguments."""

    form: Form = field(default=Form(""))

    def rebuilt(self, change: Callable[[Value], Value], facts: Facts) -> Value:
        """The same unknown at changed arguments."""
        return unknown(self.form, map(change, self.arguments))


def unknown(form: Form, arguments: Iterable[Value] = ()) -> Value:
    given = tuple(map(tidy, arguments))
    if form.nature == "free" and all(map(is_number, given)):
        name = form.filled(map(spelt, given))
        return of_variable(Constant(name, form.positive, form=form, arguments=given))
    return of_variable(Opaque(form.template, given, form.positive, form=form))


def key_of(variable: Variable) -> str:
    """What the members of one family share; for a symbol, its name."""
    if isinstance(variable, Constant | Opaque):
        return variable.form.template
    return variable.name if isinstance(variable, Symbol) else variable.function


def as_variable(value: Value) -> Variable | None:
    """The variable that a value is, if it is exactly one."""
    found = variables_of(value)
    return found[0] if len(found) == 1 and value == of_variable(found[0]) else None


def leaves(*values: Value) -> Iterator[Variable]:
    """The symbols and unknowns of some values, also inside powers and other known functions."""
    for variable in variables_of(*values):
        if isinstance(variable, Symbol | Opaque):
            yield variable
        else:
            yield from leaves(*variable.arguments)
