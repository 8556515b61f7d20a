"""SymPy expressions to and from syntax trees. No text passes through SymPy's parsers."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import sympy as sp

from symqueue.algebra.rational import Value
from symqueue.errors import SymqueueError, Unreadable
from symqueue.formula.expression import tree_of
from symqueue.formula.names import Vocabulary, canonical
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
    Cases,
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
    SetOf,
    Text,
    Vector,
    integer,
)

_FUNCTIONS = {
    **{name: getattr(sp, name) for name in ("exp", "log", "sin", "cos", "tan", "acos", "asin")},
    **{name: getattr(sp, name) for name in ("atan", "floor", "factorial", "binomial")},
    "ceil": sp.ceiling,
    "abs": sp.Abs,
    "max": sp.Max,
    "min": sp.Min,
    "mod": sp.Mod,
}
_CONSTANTS = {"true": sp.true, "false": sp.false, "pi": sp.pi, "e": sp.E, "infinity": sp.oo}
_RELATIONS = {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_LOGIC = {"and": sp.And, "or": sp.Or, "not": sp.Not, "=>": sp.Implies, "<=>": sp.Equivalent}


def symbol_name(symbol: Any) -> str:
    """The canonical name of a SymPy symbol: lambda_1 for λ₁, lambda1, lamda_1 or \\lambda_{1}."""
    return full_name(_name(symbol))


def _name(symbol: Any) -> Name:
    text = str(symbol.name)
    own = frozenset(
        [canonical(text)] if text.isidentifier() and not text.startswith("lamda") else []
    )
    try:
        node = Reader(Vocabulary(own)).expression(text)
    except SymqueueError:
        node = None
    if not isinstance(node, Name):
        raise Unreadable(f'the symbol "{text}" has a name that formulas cannot spell')
    return node


def from_sympy(expr: Any) -> Node:
    if isinstance(expr, sp.MatrixBase):
        rows = [Vector(tuple(map(from_sympy, row))) for row in expr.tolist()]
        return Vector(tuple(map(from_sympy, expr))) if 1 in expr.shape else Vector(tuple(rows))
    if expr.is_Symbol:
        return _name(expr)
    if expr.is_Rational:
        return integer(expr.p) if expr.q == 1 else Div(integer(expr.p), integer(expr.q))
    if expr.is_Float:
        number = Number(str(Decimal(str(abs(expr))).normalize()).lower())
        return Neg(number) if expr < 0 else number
    for name, constant in _CONSTANTS.items():
        if expr is constant:
            return Apply(name)
    if isinstance(expr, sp.Piecewise):
        conditions = [from_sympy(pair.cond) for pair in expr.args if pair.cond is not sp.true]
        return Cases(tuple(from_sympy(pair.expr) for pair in expr.args), tuple(conditions))
    if isinstance(expr, sp.Sum | sp.Product):
        binders = [
            Binder((symbol_name(index),), Apply("range", (from_sympy(low), from_sympy(high))))
            for index, low, high in reversed(expr.limits)
        ]
        return Over(
            "sum" if isinstance(expr, sp.Sum) else "prod", from_sympy(expr.function), tuple(binders)
        )
    return _compound(expr)


def _compound(expr: Any) -> Node:
    if expr.is_Mul and expr.could_extract_minus_sign() and expr.args[0].is_Number:
        return (
            Neg(from_sympy(-expr))
            if not (-expr).could_extract_minus_sign()
            else Mul(tuple(map(from_sympy, expr.args)))
        )
    builders: list[tuple[Any, Any]] = [
        (sp.Add, Add),
        (sp.Mul, Mul),
        (sp.Pow, lambda parts: Pow(*parts)),
        (sp.FiniteSet, SetOf),
        (sp.Tuple, Vector),
        *((kind, lambda parts, name=name: Apply(name, parts)) for name, kind in _FUNCTIONS.items()),
        *(
            (kind, lambda parts, name=name: Chain(parts, (name,)))
            for name, kind in _RELATIONS.items()
        ),
        *((kind, lambda parts, name=name: Logic(name, parts)) for name, kind in _LOGIC.items()),
    ]
    for kind, build in builders:
        if isinstance(expr, kind) and not (kind is sp.Equivalent and len(expr.args) > 2):
            return build(tuple(map(from_sympy, expr.args)))
    raise Unreadable(f"SymPy's {type(expr).__name__} is not understood")


def to_sympy(
    value: Value, symbols: Mapping[str, Any] | None = None, digits: int | None = None
) -> Any:
    """SymPy for numbers and formulas; Python's own types for truth values and containers."""
    if isinstance(value, bool | str):
        return value
    if isinstance(value, tuple):
        return tuple(to_sympy(entry, symbols, digits) for entry in value)
    if isinstance(value, frozenset):
        return value
    return _expression(tree_of(value, digits), symbols or {}, digits)


def _expression(node: Node, symbols: Mapping[str, Any], digits: int | None) -> Any:
    def each(nodes: Any) -> list[Any]:
        return [_expression(part, symbols, digits) for part in nodes]

    match node:
        case Number(text):
            return sp.Integer(int(node.value)) if text.isdigit() else sp.Float(text, digits)
        case Name():
            return symbols.get(full_name(node)) or sp.Symbol(full_name(node))
        case Text(text):
            return sp.Symbol(text)
        case Call(base, arguments):
            return sp.Function(base)(*each(arguments))
        case Vector(entries):
            return sp.Tuple(*each(entries))
        case SetOf(members):
            return sp.FiniteSet(*each(members))
        case Add(terms):
            return sp.Add(*each(terms))
        case Neg(operand):
            return -_expression(operand, symbols, digits)
        case Mul() | Div():
            return sp.Mul(*(_expression(part, symbols, digits) ** n for part, n in _factors(node)))
        case Pow(base, exponent):
            return sp.Pow(*each((base, exponent)))
        case Apply(name, arguments):
            return (
                _CONSTANTS[name]
                if name in _CONSTANTS
                else _FUNCTIONS.get(name, sp.sqrt)(*each(arguments))
            )
        case Chain(operands, (operator,)):
            return _RELATIONS[operator](*each(operands))
        case Logic(operator, operands):
            return _LOGIC[operator](*each(operands))
        case Over("sum", body, (Binder((index,), Apply("range", limits)),)):
            return sp.Sum(*each([body]), (sp.Symbol(index), *each(limits)))
    raise TypeError(f"no SymPy form for {node!r}")


def _factors(node: Node, power: int = 1) -> list[tuple[Node, int]]:
    """All factors at once: multiplied in pairs, SymPy would spread a constant over a sum."""
    match node:
        case Mul(factors):
            return [pair for factor in factors for pair in _factors(factor, power)]
        case Div(numerator, denominator):
            return _factors(numerator, power) + _factors(denominator, -power)
    return [(node, power)]
