"""The plain spelling of a syntax tree. It has an explicit * and reads back as the same tree."""

from symqueue.formula.names import subscripted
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
    Statement,
    Text,
    Unknown,
    Vector,
    split_scripts,
)

# How tightly each form binds.
LOGIC, RELATION, RANGE, SUM, PRODUCT, POWER, ATOM = range(7)


def binding(node: Node) -> int:
    match node:
        case Logic() | Statement():
            return LOGIC
        case Chain() | Binder():
            return RELATION
        case Apply(function="range"):
            return RANGE
        case Add() | Neg():
            return SUM
        case Mul() | Div():
            return PRODUCT
        case Pow() | Apply(function="factorial"):
            return POWER
    return ATOM


def _inside(node: Node, least: int) -> str:
    return plain(node) if binding(node) >= least else f"({plain(node)})"


def _listed(nodes: tuple[Node, ...]) -> str:
    return ", ".join(map(plain, nodes))


def _scripted(base: str, scripts: tuple[Node, ...]) -> str:
    """A name with its subscripts, and with any label that stood above it."""
    below, above = split_scripts(scripts)
    name = subscripted(base, [plain(script) for script in below])
    return f"{name}^[{_listed(above)}]" if above else name


def plain(node: Node) -> str:
    match node:
        case Number(text):
            return text
        case Text(text):
            return f'"{text}"'
        case Name(base, subscripts, owner):
            return f"{owner}." * bool(owner) + _scripted(base, subscripts)
        case Unknown(base, subscripts, arguments, given):
            inside = _listed(arguments[:given])
            if given:
                inside += f" | {_listed(arguments[given:])}"
            return f"{_scripted(base, subscripts)}({inside})"
        case Call(base, arguments, owner, _, given):
            inside = _listed(arguments[:given]) + (
                f" | {_listed(arguments[given:])}" if given else ""
            )
            return f"{owner}." * bool(owner) + f"{base}({inside})"
        case Apply():
            return _function(node)
        case Add(terms):
            return plain(terms[0]) + "".join(
                f" - {_inside(t.operand, PRODUCT)}"
                if isinstance(t, Neg)
                else f" + {_inside(t, PRODUCT)}"
                for t in terms[1:]
            )
        case Neg(operand):
            return f"-{_inside(operand, PRODUCT)}"
        case Mul(factors):
            return "*".join(_inside(factor, POWER) for factor in factors)
        case Div(numerator, denominator):
            above = _inside(numerator, POWER if isinstance(numerator, Div) else PRODUCT)
            return f"{above}/{_inside(denominator, POWER)}"
        case Pow(base, exponent):
            return f"{_inside(base, ATOM)}^{_inside(exponent, ATOM)}"
        case SetOf(members):
            return f"{{{_listed(members)}}}"
        case Vector(entries):
            return f"({_listed(entries)}{',' * (len(entries) == 1)})"
    return _logical(node)


def _function(node: Apply) -> str:
    match node.function, node.arguments:
        case "pi", ():
            return "acos(-1)"
        case "dots", ():
            return "..."
        case "verbatim", (Text(text), *_):
            return f"[{text}]"
        case "diff", (body, variable, Number("1")):
            return f"diff({plain(body)}, {plain(variable)})"
        case name, ():
            return name
        case "factorial", (argument,):
            return f"{_inside(argument, ATOM)}!"
        case "range", (low, high):
            return f"{_inside(low, SUM)}..{_inside(high, SUM)}"
    return f"{node.function}({_listed(node.arguments)})"


def _logical(node: Node) -> str:
    match node:
        case Binder(names, domain):
            return f"{', '.join(names)} in {_inside(domain, RANGE)}"
        case Over("lim", body, (Binder((name,), target),)):
            return f"lim({plain(body)}, {name}, {plain(target)})"
        case Over(operation, body, binders, condition):
            inside = f"{plain(body)} for {_listed(binders)}" + (
                f" if {plain(condition)}" if condition else ""
            )
            return f"{{{inside}}}" if operation == "set" else f"{operation}({inside})"
        case Chain(operands, operators):
            steps = zip(operators, operands[1:], strict=True)
            return _inside(operands[0], RANGE) + "".join(
                f" {op} {_inside(x, RANGE)}" for op, x in steps
            )
        case Logic("not", (operand,)):
            return f"not {_inside(operand, RANGE)}"
        case Logic(operator, operands):
            return f" {operator} ".join(_inside(operand, RELATION) for operand in operands)
        case Cases(values, conditions):
            tails = [*(f"if {plain(condition)}" for condition in conditions), "otherwise"]
            rows = (
                f"{_inside(value, RANGE)} {tail}"
                for value, tail in zip(values, tails, strict=False)
            )
            return f"cases({'; '.join(rows)})"
        case Statement(parts, ranges, conditions):
            tail = f" for {_listed(ranges)}" if ranges else ""
            return (
                "; ".join(map(plain, parts))
                + tail
                + (f" if {_listed(conditions)}" if conditions else "")
            )
    raise TypeError(f"not a syntax tree: {node!r}")
