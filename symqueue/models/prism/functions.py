"""Formulas of a state as Python functions, fast enough to run on every state of a large chain.

Logic, comparisons, sums and products are closures. Any other part is evaluated as a formula, once
for each combination of the variables that it reads.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import TypeAlias, TypeVar

from symqueue.algebra.conditions import SIGNS, is_condition
from symqueue.algebra.rational import Value
from symqueue.formula.evaluation import comparing, values
from symqueue.formula.evaluation.lookup import StateFunction
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Cases,
    Chain,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    SetOf,
    Text,
    children,
    walk,
)

Valuation: TypeAlias = tuple[int, ...]  # the value of each variable; a bool for a Boolean one
Function: TypeAlias = Callable[[Valuation], Value]
Result = TypeVar("Result")


def remembered(
    function: Callable[[Valuation], Result], reads: Sequence[int]
) -> Callable[[Valuation], Result]:
    """A function that depends only on some positions, computed once for each of their values."""
    key = itemgetter(*reads) if reads else len
    known: dict[object, Result] = {}

    def recalled(state: Valuation) -> Result:
        at = key(state)
        if at not in known:
            known[at] = function(state)
        return known[at]

    return recalled


class Compiler:
    def __init__(
        self, scope: Scope, variables: Sequence[str], labels: Mapping[str, Function]
    ) -> None:
        self.scope, self.variables, self.labels = scope, variables, labels
        self.positions = {name: i for i, name in enumerate(variables) if name not in scope.local}

    def reads(self, trees: Sequence[Node]) -> list[int]:
        """The positions of the variables on which some formulas may depend."""
        scope, space = self.scope, self.scope.namespace
        free = space.uses(trees, in_model=scope.in_model).free
        others = free.difference(
            self.variables, space.parameters, space.symbols, scope.indices, scope.local
        )
        if others or space.uses(trees, self.variables, scope.in_model).families:
            return list(range(len(self.variables)))  # a subscript may pick any variable
        return [i for name, i in self.positions.items() if name in free or name == "e"]

    def condition(self, node: Node) -> Function:
        function = self.function(node)
        if isinstance(node, Chain | Logic):
            return function

        def checked(state: Valuation) -> bool:
            if not isinstance(value := function(state), bool):
                raise values.wrong_kind(value, "a condition").point_at(node.at)
            return value

        return checked

    def function(self, node: Node) -> Function:
        match node:
            case Text(label) if label in self.labels:
                return self.labels[label]
            case Name(name, (), None) if name in self.positions:
                return itemgetter(self.positions[name])
            case Logic(operator, operands):
                return _logic(operator, [*map(self.condition, operands)])
            case Cases(options, conditions) if len(options) > len(conditions):
                return _cases([*map(self.function, options)], [*map(self.condition, conditions)])
            case Chain((left, right), (operator,)) if operator in SIGNS and self._is_wide(node):
                return self._comparison(self.function(left), operator, self.function(right))
            case Add(parts) | Mul(parts) if self._is_wide(node):
                join = sum if isinstance(node, Add) else math.prod
                functions = [*map(self.function, parts)]
                whole = self._evaluated(node)

                def joined(state: Valuation) -> Value:
                    found = [function(state) for function in functions]
                    return join(found) if all(map(values.is_scalar, found)) else whole(state)

                return joined
            case Neg(Add() | Mul() as operand) if self._is_wide(node):
                inner = self.function(operand)
                return lambda state: values.multiply(-1, inner(state))
        return self._evaluated(node)

    def _is_wide(self, node: Node) -> bool:
        """Whether a formula reads a label, or so many variables that its values seldom recur."""
        if any(isinstance(part, SetOf) or part == INFINITY for part in children(node)):
            return False
        return len(self.reads([node])) > 1 or any(isinstance(part, Text) for part in walk(node))

    def _comparison(self, left: Function, operator: str, right: Function) -> Function:
        facts, signs = self.scope.facts, SIGNS[operator]

        def compared(state: Valuation) -> bool:
            a, b = left(state), right(state)
            if type(a) is int and type(b) is int:
                return (a > b) - (a < b) in signs
            return bool(comparing.compare(facts, a, b, operator))

        return compared

    def _evaluated(self, node: Node) -> Function:
        formula = StateFunction(self.scope, node)

        def evaluated(state: Valuation) -> Value:
            value = formula(dict(zip(self.variables, state, strict=True)))
            return bool(value) if is_condition(value) else value

        return remembered(evaluated, self.reads([node]))


def _logic(operator: str, parts: list[Function]) -> Function:
    first, last = parts[0], parts[-1]
    match operator:
        case "not":
            return lambda state: not first(state)
        case "=>":
            return lambda state: not first(state) or last(state)
        case "<=>":
            return lambda state: first(state) == last(state)
    if len(parts) == 1:
        return first
    left, right = (
        _logic(operator, p) for p in (parts[: len(parts) // 2], parts[len(parts) // 2 :])
    )
    if operator == "and":
        return lambda state: left(state) and right(state)
    return lambda state: left(state) or right(state)


def _cases(options: list[Function], conditions: list[Function]) -> Function:
    def chosen(state: Valuation) -> Value:
        holding = (i for i, condition in enumerate(conditions) if condition(state))
        return options[next(holding, -1)](state)

    return chosen
