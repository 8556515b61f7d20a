"""The built-in functions of formulas."""

import math
from collections.abc import Iterable
from itertools import combinations, permutations
from typing import TYPE_CHECKING

from flint import fmpq

from symqueue.algebra import functions
from symqueue.algebra.conditions import all_of
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value, is_number, tidy
from symqueue.errors import NeedsNumber, Undefined, Unreadable
from symqueue.formula.evaluation import values
from symqueue.formula.tree import INFINITY, Apply
from symqueue.limits import within

if TYPE_CHECKING:
    from symqueue.formula.evaluation.scope import Scope

_CONSTANTS = {"true": True, "false": False, "pi": functions.PI, "e": functions.E}
_ON_SETS = ("union", "intersect", "setminus", "subsets", "permutations")


def product(factors: Iterable[Value]) -> Value:
    level = list(factors) or [1]
    while len(level) > 1:
        level = [
            values.multiply(*level[i : i + 2]) if level[i + 1 : i + 2] else level[i]
            for i in range(0, len(level), 2)
        ]
    return level[0]


def apply(scope: "Scope", node: Apply) -> Value:
    name, arguments = node.function, node.arguments
    if name in _CONSTANTS:
        return _CONSTANTS[name]
    if name == "dots":
        raise Unreadable("the pattern of these dots is not clear")
    if name == "infinity":
        raise Unreadable("infinity may only end a range or bound a relation")
    if name == "range":
        if arguments[1] == INFINITY:
            raise NeedsNumber("this range has no end")
        low, high = (whole_number(scope.number(limit), "the end of a range") for limit in arguments)
        within("terms", high - low + 1, "the length of this range")
        return frozenset(range(low, high + 1))
    if name in _ON_SETS:
        return _on_sets(scope, name, [scope.evaluate(argument) for argument in arguments])
    if name == "abs":
        return _size(scope, scope.evaluate(arguments[0]))
    if name == "entry":
        return entry(scope.evaluate(arguments[0]), scope.number(arguments[1]))
    if name in ("min", "max") and len(arguments) == 1:
        members = scope.evaluate(arguments[0])
        listed = members if isinstance(members, tuple | frozenset) else [members]
        if not all(map(values.is_scalar, listed)):
            raise values.wrong_kind(members, "some numbers")
        return functions.extreme(name, listed, scope.facts)
    return _on_numbers(scope, name, *map(scope.number, arguments))


def entry(vector: Value, position: Value) -> Value:
    """The entry of a tuple, counted from 1."""
    if not isinstance(vector, tuple):
        raise values.wrong_kind(vector, "a tuple")
    index = whole_number(position, "the position in a tuple")
    if not 1 <= index <= len(vector):
        raise Undefined(f"{values.show(vector)} has no entry {index}")
    return vector[index - 1]


def _size(scope: "Scope", value: Value) -> Value:
    """|x|: an absolute value, the members of a set, or the sum over a tuple."""
    if isinstance(value, frozenset):
        return len(value)
    if isinstance(value, tuple):
        return values.add([_size(scope, part) for part in value])
    if not values.is_scalar(value):
        raise values.wrong_kind(value, "a number, a set or a tuple")
    return functions.extreme("max", [value, -value], scope.facts)


def _on_sets(scope: "Scope", name: str, arguments: list[Value]) -> Value:
    if name in ("subsets", "permutations"):
        whole = len(arguments) == 1 and isinstance(arguments[0], frozenset)
        members = values.ordered(
            values.set_of(map(values.definite, arguments[0] if whole else arguments))
        )
        count = len(members)
        count = 2 ** min(count, 99) if name == "subsets" else math.factorial(min(count, 30))
        within("terms", count, f"the number of {name}")
        if name == "permutations":
            return frozenset(permutations(members))
        return frozenset(
            frozenset(c) for size in range(len(members) + 1) for c in combinations(members, size)
        )
    arguments[1:] = [x if isinstance(x, frozenset) else frozenset([x]) for x in arguments[1:]]
    first, *rest = (
        frozenset(map(values.definite, values.as_set(argument))) for argument in arguments
    )
    return {"union": first.union, "intersect": first.intersection, "setminus": first.difference}[
        name
    ](*rest)


def _on_numbers(scope: "Scope", name: str, x: Value, *others: Value) -> Value:
    facts = scope.facts
    match name:
        case "ind":
            return x
        case "min" | "max":
            return functions.extreme(name, [x, *others], facts)
        case "pos":
            return functions.extreme("max", [0, x], facts)
        case "sqrt" | "root":
            return scope.power(x, tidy(scope.inverse(others[0])) if others else fmpq(1, 2))
        case "ceil":
            return -functions.floor(-x, facts)
        case "round":
            return functions.floor(x + fmpq(1, 2), facts)
        case "mod":
            return x - others[0] * functions.floor(x * scope.inverse(others[0]), facts)
        case "tan":
            return functions.sin(x) * scope.inverse(functions.cos(x))
        case "binomial":
            return functions.binomial(x, others[0], facts)
        case "log" if others:
            return _on_numbers(scope, name, x) * scope.inverse(_on_numbers(scope, name, others[0]))
        case "log":
            scope.require(facts.compare(x, ">"), "the logarithm of a number that is not positive")
        case "factorial" if not is_number(x):
            scope.require(facts.compare(x, ">="), "the factorial of a negative number")
        case "acos" | "asin":
            scope.require(all_of([facts.compare(x, ">=", -1), facts.compare(x, "<=", 1)]))
    return functions.UNARY[name](x, facts)
