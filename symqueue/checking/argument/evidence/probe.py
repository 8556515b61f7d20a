"""A quick look, in floating point, at whether an edited step can hold. It only saves exact work."""

import math
from collections.abc import Callable

from symqueue.algebra.intervals import enclosure
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.evidence.witnesses import generic_point
from symqueue.checking.argument.meaning.scope import is_differential
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.tree import Add, Apply, Chain, Div, Mul, Neg, Node, Number, Pow

_FUNCTIONS: dict[str, Callable[..., float]] = {
    "exp": math.exp,
    "sqrt": math.sqrt,
    "factorial": lambda x: math.gamma(x + 1),
    "min": min,
    "max": max,
    "abs": abs,
}


def is_arithmetic(node: Node) -> bool:
    """Whether the probe computes a node from its children, without exact algebra."""
    if isinstance(node, Add | Mul):
        parts = node.terms if isinstance(node, Add) else node.factors
        return DOTS not in parts and not any(map(is_differential, parts))
    is_function = isinstance(node, Apply) and node.function in _FUNCTIONS
    return is_function or isinstance(node, Neg | Div | Pow | Number | Chain)


class Probe:
    """The values of trees at one point that meets the context of a comparison."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison, self.point = comparison, generic_point(comparison)
        self.known: dict[Node, float] = {}
        self.seen: dict[int, tuple[float, Node]] = {}

    def may_hold(self, step: Chain) -> bool:
        if self.point is None:
            return True
        try:
            left, right = map(self._value, step.operands)
        except OutOfWork:
            raise
        except (ArithmeticError, TypeError, ValueError):
            return False
        return not abs(left - right) > 1e-7 * (abs(left) + abs(right)) + 1e-11

    def _value(self, node: Node) -> float:
        if id(node) not in self.seen:
            found = self._computed(node) if is_arithmetic(node) else self._looked_up(node)
            self.seen[id(node)] = (found, node)
        return self.seen[id(node)][0]

    def _computed(self, node: Node) -> float:
        match node:
            case Add(terms):
                return sum(map(self._value, terms))
            case Mul(factors):
                return math.prod(map(self._value, factors))
            case Neg(operand):
                return -self._value(operand)
            case Div(above, below):
                return self._value(above) / self._value(below)
            case Pow(base, exponent):
                return math.pow(self._value(base), self._value(exponent))
            case Apply(function, arguments):
                return _FUNCTIONS[function](*map(self._value, arguments))
            case Number(text):
                return float(text)
        return math.nan

    def _looked_up(self, node: Node) -> float:
        """The exact value at the point, or NaN if it has none, which rules nothing out."""
        if node not in self.known:
            found = self.comparison
            assert self.point is not None
            try:
                found.scope.notes.terms = 0
                exact = self.point(found.reduced(found.view.value(found.scope, node)))
                self.known[node] = float(enclosure(exact, {}))
            except OutOfWork:
                raise
            except SymqueueError:
                self.known[node] = math.nan
        return self.known[node]
