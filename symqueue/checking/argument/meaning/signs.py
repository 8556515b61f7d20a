"""The names that a paper's formulas show to be zero or negative somewhere."""

from collections.abc import Iterator

from symqueue.algebra.rational import Value, is_number
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.names import FUNCTIONS
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import INFINITY, Apply, Call, Chain, Name, Neg, Node, walk


def signed_names(condition: Node) -> Iterator[str]:
    """The names that a condition lets be zero or negative: x >= 0, x > -1, x < 0, |x| < 1."""
    for chain in walk(condition):
        if not isinstance(chain, Chain):
            continue
        for left, operator, right in zip(
            chain.operands, chain.operators, chain.operands[1:], strict=False
        ):
            for name, other, sign in (
                (left, right, operator),
                (right, left, operator.translate(_FLIP)),
            ):
                if (
                    isinstance(name, Apply)
                    and name.function == "abs"
                    and isinstance(name.arguments[0], Name)
                ):
                    yield full_name(name.arguments[0])
                limit = _constant(other) if isinstance(name, Name) else None
                reaches_zero = limit == 0 and sign not in (">", "!=")
                if isinstance(name, Name) and limit is not None and (limit < 0 or reaches_zero):
                    yield full_name(name)


_FLIP = str.maketrans("<>", "><")


def _constant(node: Node) -> Value | None:
    if node == Neg(INFINITY):
        return -1
    for part in walk(node):
        if isinstance(part, Name | Call) or (
            isinstance(part, Apply) and part.function not in FUNCTIONS
        ):
            return None
    try:
        value = Scope(Namespace()).evaluate(node)
    except SymqueueError:
        return None
    return value if is_number(value) else None
