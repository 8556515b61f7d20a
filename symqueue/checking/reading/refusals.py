"""Formulas that parse, but would be judged as something that their author did not write."""

from collections.abc import Iterator, Sequence

from symqueue.formula.names import Vocabulary
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.tree import (
    Add,
    Binder,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    Statement,
    Vector,
    children,
    is_condition,
    walk,
)


def refuse_misreadings(statements: Sequence[Statement], vocabulary: Vocabulary) -> None:
    """Raise for a stray value among the claims, and for matrices, which are not numbers."""
    nodes = [node for statement in statements for node in walk(statement)]
    bound = {name for node in nodes if isinstance(node, Binder) for name in node.names}
    for statement in statements:
        given = (c.operands[0] for c in statement.conditions if isinstance(c, Chain))
        own = bound | {full_name(name) for name in given if isinstance(name, Name)}

        def is_free(name: Name, own: set[str] = own) -> bool:
            spellings = (name.base, full_name(name))
            return not name.owner and not any(x in own or vocabulary.knows(x) for x in spellings)

        _refuse_range_of_e(statement, vocabulary)
        for part in statement.parts:
            is_number = isinstance(part, Number | Add | Neg | Mul | Div | Pow | Vector | SetOf)
            if is_number or (isinstance(part, Name) and vocabulary.open and is_free(part)):
                message = "this is a value, where a relation such as a = b should stand"
                raise unreadable(message, part.at)
            for name in filter(is_free, _bold_outside_sums(part)):
                message = (
                    f"{plain(name)} is a matrix or a vector, and only numbers are multiplied or "
                    "compared; give its entries under [let], or list it in symbols"
                )
                raise unreadable(message, name.at)
    for name in (node for node in nodes if isinstance(node, Name)):
        if any(map(is_condition, name.subscripts)):
            message = "a condition is no subscript; write an indicator as ind(...) or \\mathbf{1}"
            raise unreadable(message, name.at)
    letters = [node for node in nodes if node == Name("T")]
    transposed = [node for node in nodes if _is_transposed(node)]
    if transposed and len(letters) == len(transposed) and not vocabulary.knows("T"):
        message = "^T is a transpose, which is not read; if T is an exponent, list it in symbols"
        raise unreadable(message, transposed[0].at)


def _refuse_range_of_e(statement: Statement, vocabulary: Vocabulary) -> None:
    for condition in () if vocabulary.knows("e") else statement.conditions:
        if {node for node in walk(condition) if isinstance(node, Name)} == {Name("e")}:
            message = "e is Euler's number, and has no range; rename it, or list it in symbols"
            raise unreadable(message, condition.at)


def _is_transposed(node: Node) -> bool:
    return (
        isinstance(node, Pow)
        and node.exponent == Name("T")
        and any(isinstance(part, Name) and part != Name("e") for part in walk(node.base))
    )


def _is_bold(node: Node) -> bool:
    return isinstance(node, Name) and ("bold(" in node.base or "vec(" in node.base)


def _bold_in(node: Node) -> list[Name]:
    return [part for part in walk(node) if isinstance(part, Name) and _is_bold(part)]


def _bold_outside_sums(node: Node) -> Iterator[Name]:
    """The bold names in any place but a linear equation, which holds of matrices as of numbers."""
    match node:
        case Name():
            return
        case Mul(factors) if sum(map(_may_be_a_matrix, factors)) > 1:
            yield from _bold_in(node)
        case Div(numerator, denominator):
            yield from (*_bold_outside_sums(numerator), *_bold_in(denominator))
        case Add() | Neg() | Mul() | Over("sum"):
            yield from (name for child in children(node) for name in _bold_outside_sums(child))
        case Chain(operands, operators) if set(operators) == {"="}:
            yield from (name for side in operands for name in _bold_outside_sums(side))
        case _:
            yield from _bold_in(node)


def _may_be_a_matrix(factor: Node) -> bool:
    names = (part for part in walk(factor) if isinstance(part, Name))
    return any(_is_bold(name) or name.base.isupper() for name in names)
