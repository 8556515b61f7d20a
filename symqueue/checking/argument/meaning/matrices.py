"""Products that do not commute: of matrices with entries, and of matrices that are only named.

A product of named matrices is one variable, a word in those names, so AB and BA are different
variables. Written matrices are tuples of rows.
"""

from symqueue.algebra.calculus.linear import shapes_of
from symqueue.algebra.rational import (
    Symbol,
    Value,
    Variable,
    all_variables,
    of_variable,
    tidy,
    total,
    variables_of,
)
from symqueue.algebra.unknowns import HOLE, Form, Opaque, as_variable, unknown
from symqueue.errors import Unreadable
from symqueue.formula.evaluation import values
from symqueue.limits import within

_WORD = "matrices "
SINGLE_MATRIX = _WORD + HOLE
_CELL = "#cell "


def word(*letters: Value) -> Value:
    """The product of some named matrices, in this order."""
    return unknown(Form(_WORD + " ".join(HOLE * len(letters)), "vague"), letters)


def _is_word(variable: Variable | None) -> bool:
    return isinstance(variable, Opaque) and variable.function.startswith(_WORD)


def _is_matrix(variable: Variable) -> bool:
    """A word, or a sum, mean or power of one. A function that is applied to one is a number."""
    applied = isinstance(variable, Opaque) and type(variable) is Opaque
    if applied and isinstance(variable, Opaque) and variable.form.nature == "free":
        return False
    return any(map(_is_word, all_variables(of_variable(variable))))


def has_matrix(value: Value) -> bool:
    return any(map(_is_matrix, variables_of(value)))


def _letters(shape: Value) -> tuple[Value, ...]:
    variable = as_variable(shape)
    if isinstance(variable, Opaque) and _is_word(variable):
        return variable.arguments
    return () if shape == 1 else (shape,)


def multiply(left: Value, right: Value) -> Value:
    if isinstance(left, tuple) and isinstance(right, tuple):
        return _written_product(left, right)
    if isinstance(left, tuple) or isinstance(right, tuple):
        if has_matrix(left) or has_matrix(right):
            raise Unreadable("a matrix that is only named multiplies a written one")
        return values.multiply(left, right)
    if not (has_matrix(left) and has_matrix(right)):
        return values.multiply(left, right)
    first, second = shapes_of(left, _is_matrix), shapes_of(right, _is_matrix)
    within("terms", 200 * len(first) * len(second), "this product of matrices")
    return total(
        a * b * (word(*_letters(x), *_letters(y)) if (x, y) != (1, 1) else 1)
        for x, a in first.items()
        for y, b in second.items()
    )


def _written_product(left: tuple[Value, ...], right: tuple[Value, ...]) -> Value:
    if len(left[0]) != len(right):
        raise Unreadable("the sizes of these matrices do not fit")
    columns = list(zip(*right, strict=True))
    rows = tuple(
        tuple(tidy(total(map(multiply, row, column))) for column in columns) for row in left
    )
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows


def power(base: Value, exponent: Value) -> Value:
    """A small whole power is a product; any other is a matrix of its own."""
    if isinstance(exponent, int) and 0 < exponent < 8:
        return base if exponent == 1 else multiply(base, power(base, exponent - 1))
    return word(unknown(Form("(·)^(·)", "vague"), map(as_scalar, (base, exponent))))


def transposed(value: Value) -> Value:
    if isinstance(value, tuple):
        return tuple(zip(*value, strict=True))
    return word(unknown(Form("transpose(·)", "vague"), [value]))


def as_scalar(value: Value) -> Value:
    """A written matrix as a linear form in one marker a cell, which is zero only if it is."""
    if not isinstance(value, tuple):
        return value
    is_vector = len(value) == 1 or len(value[0]) == 1
    cells = [(i, j, entry) for i, row in enumerate(value) for j, entry in enumerate(row)]
    return total(
        entry * of_variable(Symbol(f"{_CELL}{i + j if is_vector else (i, j)}", positive=False))
        for i, j, entry in cells
    )


def cells_of(*found: Value) -> list[Variable]:
    """The markers of `as_scalar` that some values hold."""
    return [v for v in variables_of(*found) if isinstance(v, Symbol) and v.name.startswith(_CELL)]
