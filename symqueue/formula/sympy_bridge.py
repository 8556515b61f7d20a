"""SymPy expressions to and from syntax trees. No text passes through SymPy's parsers."""

from collections.abc import Callable, Mapping
from decimal import Context, Decimal
from functools import partial
from typing import Any

import sympy as sp
from flint import fmpz
from mpmath import libmp

from symqueue.algebra.rational import Value
from symqueue.errors import Unreadable
from symqueue.formula.expression import tree_of
from symqueue.formula.sympy_symbols import (
    is_plain,
    names_in,
    refuse_unreadable,
    symbol_name,
    symbol_tree,
)
from symqueue.formula.syntax.binders import full_name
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
from symqueue.limits import within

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


def from_sympy(expr: sp.Basic) -> Node:
    """The tree with the meaning that SymPy gives an expression."""
    refuse_unreadable(symbol for symbol in expr.free_symbols if symbol.is_Symbol)
    return _tree(expr, {})


def _tree(expr: Any, indices: Mapping[sp.Symbol, sp.Expr]) -> Node:
    """`indices` has, for each index of an outer sum, its lower limit plus any natural number."""
    convert = partial(_tree, indices=indices)
    if isinstance(expr, sp.MatrixBase):
        rows = [Vector(tuple(map(convert, row))) for row in expr.tolist()]
        return Vector(tuple(map(convert, expr))) if 1 in expr.shape else Vector(tuple(rows))
    if expr.is_Symbol:
        return symbol_tree(expr)
    if expr.is_Rational:
        return integer(expr.p) if expr.q == 1 else Div(integer(expr.p), integer(expr.q))
    if expr.is_Float:
        return _decimal(expr)
    for name, constant in _CONSTANTS.items():
        if expr is constant:
            return Apply(name)
    if isinstance(expr, sp.Piecewise):
        conditions = [convert(pair.cond) for pair in expr.args if pair.cond is not sp.true]
        return Cases(tuple(convert(pair.expr) for pair in expr.args), tuple(conditions))
    if isinstance(expr, sp.Sum | sp.Product):
        return _sum_or_product(expr, indices)
    if expr.is_Pow and not expr.exp.is_integer:
        return _power(expr, indices)
    return _compound(expr, convert)


def _decimal(number: sp.Float) -> Node:
    """The decimal that prints a Float, with more digits if that would be another Float."""
    exact, bits = libmp.mpf_abs(number._mpf_), number._prec
    within("digits", abs(exact[2] + exact[3]) * 3 // 10, "a number")
    texts = [libmp.to_str(exact, libmp.prec_to_dps(bits) + more) for more in range(5)]
    text = next((text for text in texts if libmp.from_str(text, bits, "n") == exact), texts[-1])
    decimal = Number(str(Decimal(text).normalize(Context(len(text)))).lower())
    return Neg(decimal) if number < 0 else decimal


def _placed(expr: sp.Expr, indices: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """An expression with the ranges of indices put in, except where an inner sum binds one anew."""
    return (expr.as_dummy() if expr.has(sp.Sum, sp.Product) else expr).xreplace(indices)


def _known(expr: sp.Expr, indices: Mapping[sp.Symbol, sp.Expr], **usual: bool) -> sp.Expr:
    """An expression with the ranges of indices, and with assumptions for symbols that have none."""
    expr = _placed(expr, indices)
    return expr.xreplace({s: sp.Dummy(**usual) for s in expr.free_symbols if is_plain(s)})


def _power(expr: sp.Pow, indices: Mapping[sp.Symbol, sp.Expr]) -> Node:
    """SymPy's odd root of a negative number is not real, as that of a typed formula is."""
    tree = Pow(_tree(expr.base, indices), _tree(expr.exp, indices))
    base = _known(expr.base, indices, positive=True)
    if not expr.exp.is_number or base.is_nonnegative:
        return tree
    if base.is_negative:
        raise Unreadable(f"SymPy's {expr} is not real")
    if expr.exp.is_Rational and expr.exp.q % 2 == 0:
        return tree
    return Cases((tree,), (Chain((tree.base, Number("0")), (">=",)),))


def _sum_or_product(expr: sp.Sum | sp.Product, indices: Mapping[sp.Symbol, sp.Expr]) -> Node:
    """By Karr's convention, as in SymPy: Σ from a to b < a is minus Σ from b + 1 to a - 1."""
    *inner, (index, low, high) = expr.limits
    body = expr.func(expr.function, *inner) if inner else expr.function
    others = (body.free_symbols - {index}) | low.free_symbols | high.free_symbols
    spelt = (name for other in others if other.is_Symbol for name in names_in(other))
    if symbol_name(index) in spelt:
        apart = sp.Dummy(index.name)
        body, index = body.xreplace({index: apart}), apart
    is_sum = isinstance(expr, sp.Sum)

    def over(first: sp.Expr, last: sp.Expr) -> Over:
        place = _placed(first, indices) + sp.Dummy(integer=True, nonnegative=True)
        term = _tree(body, {**indices, index: place})
        domain = Apply("range", (_tree(first, indices), _tree(last, indices)))
        operation, binder = "sum" if is_sum else "prod", Binder((symbol_name(index),), domain)
        if inner and isinstance(term, Over):
            return Over(operation, term.body, (binder, *term.binders))
        return Over(operation, term, (binder,))

    count = _known(high - low + 1, indices, integer=True, nonnegative=True)
    if high is sp.oo or count.is_nonnegative:
        return over(low, high)
    between = over(high + 1, low - 1)
    backwards = Neg(between) if is_sum else Div(Number("1"), between)
    if count.is_negative:
        return backwards
    in_order = Chain((_tree(high, indices), _tree(low - 1, indices)), (">=",))
    return Cases((over(low, high), backwards), (in_order,))


def _compound(expr: Any, convert: Callable[[sp.Basic], Node]) -> Node:
    if expr.is_Mul and expr.could_extract_minus_sign() and expr.args[0].is_Number:
        return (
            Neg(convert(-expr))
            if not (-expr).could_extract_minus_sign()
            else Mul(tuple(map(convert, expr.args)))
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
            return build(tuple(map(convert, expr.args)))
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
            return sp.Integer(int(node.value)) if text.isdigit() else _float(text, digits)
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
            term = _expression(body, {**symbols, index: sp.Symbol(index)}, digits)
            return sp.Sum(term, (sp.Symbol(index), *each(limits)))
    raise TypeError(f"no SymPy form for {node!r}")


def _float(text: str, digits: int | None) -> sp.Float:
    """FLINT reads the figures of a long decimal, which Python refuses to."""
    if len(text) < 1000:
        return sp.Float(text, digits)
    mantissa, _, exponent = text.partition("e")
    figures = int(fmpz(mantissa.replace(".", "").lstrip("0") or 0))
    bits = libmp.dps_to_prec(digits or len(mantissa))
    places = int(exponent or 0) - len(mantissa.partition(".")[2])
    scale = libmp.mpf_pow_int(libmp.ften, places, bits + 64)
    number = libmp.mpf_mul(libmp.from_int(figures), scale, bits, "n")
    return sp.Float(number, precision=bits)


def _factors(node: Node, power: int = 1) -> list[tuple[Node, int]]:
    """All factors at once: multiplied in pairs, SymPy would spread a constant over a sum."""
    match node:
        case Mul(factors):
            return [pair for factor in factors for pair in _factors(factor, power)]
        case Div(numerator, denominator):
            return _factors(numerator, power) + _factors(denominator, -power)
    return [(node, power)]
