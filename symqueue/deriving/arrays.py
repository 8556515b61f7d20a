"""A derived formula evaluated on NumPy arrays, straight from its syntax tree."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    Vector,
)
from symqueue.limits import within


def _factorial(x: Any) -> Any:
    from scipy.special import gamma

    return gamma(x + 1)


def _binomial(n: Any, k: Any) -> Any:
    from scipy.special import binom

    return binom(n, k)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "abs", "floor", "ceil", "mod")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    "max": lambda *values: reduce(np.maximum, values),
    "min": lambda *values: reduce(np.minimum, values),
    "factorial": _factorial,
    "binomial": _binomial,
    "pi": lambda: np.pi,
    "e": lambda: np.e,
    "infinity": lambda: np.inf,
    "true": lambda: np.True_,
    "false": lambda: np.False_,
}
_RELATIONS = {
    "=": lambda a, b: np.isclose(a, b, rtol=1e-12, atol=0),  # shares such as 0.1 + 0.2 + 0.7
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def evaluate(node: Node, given: Mapping[str, Any]) -> Any:
    """`given` holds arrays of one shape. The axes of a tuple or a matrix come first."""

    def each(*nodes: Node) -> list[Any]:
        return [evaluate(part, given) for part in nodes]

    match node:
        case Number(text):
            return np.float64(text)
        case Name() if full_name(node) in given:
            return given[full_name(node)]
        case Add(terms):
            return sum(evaluate(term, given) for term in terms)
        case Neg(operand):
            return -evaluate(operand, given)
        case Mul(factors):
            return math.prod(each(*factors))
        case Div(above, below):
            up, down = each(above, below)
            return np.where(np.isinf(down), np.nan, up / down)  # an overflow must not pass for 0
        case Pow(base, exponent):
            return np.power(*each(base, exponent))
        case Apply(name, arguments) if name in _FUNCTIONS:
            return _FUNCTIONS[name](*each(*arguments))
        case Chain(operands, (sign,)) if sign in _RELATIONS:
            return _RELATIONS[sign](*each(*operands))
        case Logic("and" | "or" as word, operands):
            return reduce(np.logical_and if word == "and" else np.logical_or, each(*operands))
        case Vector(entries):
            return np.stack(np.broadcast_arrays(*each(*entries), *given.values())[: len(entries)])
        case Over("sum", body, (Binder((index,), Apply("range", limits)),), None):
            return _sum(body, index, *each(*limits), given=given)
    raise SymqueueError(f"{plain(node)} has no form in NumPy")


def _sum(body: Node, index: str, *limits: Any, given: Mapping[str, Any]) -> Any:
    low, high = np.broadcast_arrays(*limits)
    count = np.max(high - low, initial=-1) + 1
    within("terms", count, "the number of terms in this sum")
    terms = (
        np.where(low + step <= high, evaluate(body, {**given, index: low + step}), 0)
        for step in range(int(count))
    )
    return sum(terms, np.float64(0))
