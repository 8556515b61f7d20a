"""A syntax tree as LaTeX. Only commands written here can appear: no user text passes through."""

import re

from symqueue.formula.expression import name_tree
from symqueue.formula.names import ACCENTS, GREEK
from symqueue.formula.spelling import ATOM, POWER, PRODUCT, RANGE, RELATION, SUM, binding
from symqueue.formula.syntax.symbols import is_operator
from symqueue.formula.tree import (
    INFINITY,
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
    Vector,
    walk,
)

RELATIONS = {
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "~=": r"\approx",
    "->": r"\to",  # only in a table of transitions
    **{name: "\\" + name for name in ("in", "notin", "subset", "subseteq")},
}
LOGIC_SIGNS = {
    "and": r"\text{ and }",
    "or": r"\text{ or }",
    "=>": r"\Rightarrow",
    "<=>": r"\Leftrightarrow",
}
_SETS = {"union": r"\cup", "intersect": r"\cap", "setminus": r"\setminus"}
_CONSTANTS = {"infinity": r"\infty", "pi": r"\pi", "e": "e"}
_OPERATORS = {"acos": r"\arccos", "asin": r"\arcsin", "atan": r"\arctan"} | {
    name: "\\" + name for name in ("min", "max", "log", "sin", "cos", "tan", "exp", "sum", "prod")
}


def _upright(word: str) -> str:
    return r"\mathrm{" + re.sub(r"[^A-Za-z0-9_ +\-,.]", "?", word).replace("_", r"\_") + "}"


def _base(base: str) -> str:
    core = base.rstrip("'")
    primes = base[len(core) :]
    if (match := re.fullmatch(r"(\w+)\((.*)\)", core)) and match[1] in ACCENTS:
        inner = _base(match[2])
        return (
            f"{inner}^{{*}}" if match[1] == "star" else f"\\{ACCENTS[match[1]]}{{{inner}}}"
        ) + primes
    if core in GREEK:
        return f"\\{core}{primes}"
    return (core if re.fullmatch("[A-Za-z]", core) else _upright(core)) + primes


def _subscript(node: Node) -> str:
    if isinstance(node, Name) and not node.subscripts and node.base not in GREEK:
        word = node.base
        if re.fullmatch(r"[A-Z0-9]+|[A-Za-z0-9]{1,2}|[a-z0-9+\-]*[+\-][a-z0-9+\-]+", word):
            return word
        if re.fullmatch(r"[A-Za-z0-9_]+", word):
            return r"\text{" + word.replace("_", r"\_") + "}"
    return latex(node)


def _scripted(base: str, subscripts: tuple[Node, ...], owner: str | None) -> str:
    script = "_{" + ",".join(map(_subscript, subscripts)) + "}" if subscripts else ""
    return (f"{_upright(owner)}." if owner else "") + _base(base) + script


def is_tall(node: Node) -> bool:
    return any(
        isinstance(part, Div | Over | Cases) or getattr(part, "tall", False) for part in walk(node)
    )


def _fenced(node: Node, text: str, left: str = "(", right: str = ")") -> str:
    return (
        rf"\left{left} {text} \right{right}"
        if is_tall(node)
        else f"{left}{' ' * left[-1].isalpha()}{text}{right}"
    )


def _binding(node: Node) -> int:
    if isinstance(node, Apply) and node.function in _SETS:
        return RANGE
    if isinstance(node, Over) and node.operation in ("sum", "prod", "min", "max"):
        return PRODUCT
    if isinstance(node, Apply) and node.function in ("exp", "pos"):
        return POWER
    if isinstance(node, Number) and "e" in node.text.lower():
        return PRODUCT
    return ATOM if isinstance(node, Apply) and node.function == "range" else binding(node)


def needs_brackets(node: Node, least: int) -> bool:
    return _binding(node) < least


def inside(node: Node, least: int) -> str:
    """The node, in brackets if it binds less tightly than `least`."""
    return _fenced(node, latex(node)) if needs_brackets(node, least) else latex(node)


def _listed(nodes: tuple[Node, ...]) -> str:
    return ", ".join(map(latex, nodes))


def _product(factors: tuple[Node, ...]) -> str:
    pieces: list[str] = []
    for position, factor in enumerate(factors):
        open_ended = isinstance(factor, Over) and position == len(factors) - 1
        text = latex(factor) if open_ended or isinstance(factor, Div) else inside(factor, POWER)
        before = factors[position - 1] if position else None
        after_digit = isinstance(before, Number) and isinstance(factor, Div)
        like_a_call = (
            isinstance(before, Name)
            and is_operator(before)
            and text.startswith(("(", "[", r"\left"))
        )
        if before and (text[0].isdigit() or text[0] == "." or after_digit or like_a_call):
            pieces.append(r"\cdot")
        elif before and (
            isinstance(before, Call)
            or "!" in (text[-1], pieces[-1][-1])
            or r"\mathrm" in (text[:7], pieces[-1][:7])
        ):
            pieces.append(r"\,")
        pieces.append(text)
    return " ".join(pieces)


def latex(node: Node) -> str:
    match node:
        case Number(text):
            digits, _, exponent = text.lower().partition("e")
            return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits
        case Text(text) if re.fullmatch(r"[A-Za-z]_\d+", text):
            return latex(name_tree(text))
        case Text(text):
            return _upright(text)
        case Name(base, subscripts, owner):
            head, scripted, tail = base.partition("_")
            is_words = len(head) > 2 and head.isalpha() and head not in GREEK and tail.islower()
            whole = name_tree(base) if scripted and not (subscripts or is_words) else node
            return _scripted(whole.base, whole.subscripts, owner)
        case Call():
            return _call(node)
        case Apply():
            return _function(node)
        case Add(terms):
            return latex(terms[0]) + "".join(
                f" - {inside(t.operand, PRODUCT)}"
                if isinstance(t, Neg)
                else f" + {inside(t, PRODUCT)}"
                for t in terms[1:]
            )
        case Neg(operand):
            return f"-{inside(operand, PRODUCT)}"
        case Mul(factors):
            return _product(factors)
        case Div(numerator, denominator):
            return rf"\frac{{{latex(numerator)}}}{{{latex(denominator)}}}"
        case Pow(base, exponent):
            marked = isinstance(base, Name) and ("'" in base.base or "star(" in base.base)
            return f"{f'{{{latex(base)}}}' if marked else inside(base, ATOM)}^{{{latex(exponent)}}}"
        case SetOf(members):
            return _fenced(node, _listed(members), r"\{", r"\}") if members else r"\emptyset"
        case Vector(entries, tall):
            if not tall:
                return _fenced(node, _listed(entries) + "," * (len(entries) == 1))
            rows = (" & ".join(map(latex, getattr(row, "entries", (row,)))) for row in entries)
            gap = r" \\[3pt] " if any(isinstance(part, Div) for part in walk(node)) else r" \\ "
            return r"\begin{bmatrix} " + gap.join(rows) + r" \end{bmatrix}"
    return _logical(node)


def _call(node: Call) -> str:
    low = node.subscripted or int(node.base == "eta" and len(node.arguments) == 2)
    head = (
        r"\Pr"
        if node.base == "Prob" and not node.owner
        else _scripted(node.base, node.arguments[:low], node.owner)
    )
    if low == len(node.arguments):
        return head
    text = _listed(node.arguments[low : node.given]) + (
        rf" \mid {_listed(node.arguments[node.given :])}" if node.given else ""
    )
    return head + _fenced(node, text)


def _function(node: Apply) -> str:
    name, arguments = node.function, node.arguments
    texts = list(map(latex, arguments))
    match name:
        case _ if not arguments:
            return _CONSTANTS.get(name) or _upright(name)
        case "factorial":
            return inside(arguments[0], ATOM) + "!"
        case "sqrt" | "root":
            return r"\sqrt" + (f"[{{{texts[1]}}}]" if texts[1:] else "") + f"{{{texts[0]}}}"
        case "binomial":
            return rf"\binom{{{texts[0]}}}{{{texts[1]}}}"
        case "exp" if len(texts[0]) < 40:
            return f"e^{{{texts[0]}}}"
        case "abs":
            return _fenced(node, texts[0], r"\lvert", r"\rvert")
        case "floor" | "ceil":
            return _fenced(node, texts[0], rf"\l{name}", rf"\r{name}")
        case "pos":
            return _fenced(node, texts[0], "[", "]") + "^{+}"
        case "range" if arguments[1] == INFINITY and texts[0].isdigit():
            return rf"\{{{texts[0]}, {int(texts[0]) + 1}, \dots\}}"
        case "range":
            return (
                rf"\{{{texts[0]}, \dots"
                + ("" if arguments[1] == INFINITY else f", {texts[1]}")
                + r"\}"
            )
        case "entry" if isinstance(arguments[0], Name) and not arguments[0].subscripts:
            return f"{texts[0]}_{{{texts[1]}}}"
        case "log" if texts[1:]:
            return rf"\log_{{{texts[1]}}}" + _fenced(arguments[0], texts[0])
        case "ind":
            return r"\mathbf{1}" + _fenced(node, texts[0])
        case _ if name in _SETS:
            return f" {_SETS[name]} ".join(inside(argument, SUM) for argument in arguments)
    return _OPERATORS.get(name, rf"\operatorname{{{name}}}") + _fenced(node, ", ".join(texts))


def _over(node: Over) -> str:
    clauses = [*node.binders, *([node.condition] if node.condition else [])]
    if node.operation in ("set", "all", "any"):
        text = f"{latex(node.body)} : {_listed(tuple(clauses))}"
        if node.operation == "set":
            return _fenced(node, text, r"\{", r"\}")
        return rf"\operatorname{{{node.operation}}}" + _fenced(
            node, text.replace(" : ", r" \text{ for } ", 1)
        )
    match clauses:
        case [Binder((name,), Apply("range", (low, high)))]:
            limits = f"_{{{latex(name_tree(name))} = {latex(low)}}}^{{{latex(high)}}}"
        case _:
            limits = f"_{{{_listed(tuple(clauses))}}}"
    body = inside(
        node.body, POWER if node.operation == "prod" and isinstance(node.body, Mul) else PRODUCT
    )
    return f"{_OPERATORS[node.operation]}{limits} {body}"


def _logical(node: Node) -> str:
    match node:
        case Binder(names, domain):
            return rf"{_listed(tuple(map(name_tree, names)))} \in {latex(domain)}"
        case Over():
            return _over(node)
        case Chain(operands, operators):
            steps = zip(operators, operands[1:], strict=True)
            return inside(operands[0], RANGE) + "".join(
                f" {RELATIONS.get(op, op)} {inside(x, RANGE)}" for op, x in steps
            )
        case Logic("not", (operand,)):
            return rf"\lnot {inside(operand, RANGE)}"
        case Logic(operator, operands):
            return f" {LOGIC_SIGNS[operator]} ".join(
                inside(operand, RELATION) for operand in operands
            )
        case Cases(values, conditions):
            tails = [
                *(rf"\text{{if }} {latex(condition)}" for condition in conditions),
                r"\text{otherwise}",
            ]
            rows = (
                f"{inside(value, RANGE)} & {tail}"
                for value, tail in zip(values, tails, strict=False)
            )
            return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
        case Statement(parts, ranges, conditions):
            tail = rf" \quad \text{{for }} {_listed(ranges)}" if ranges else ""
            return (
                r"; \quad ".join(map(latex, parts))
                + tail
                + (rf" \quad \text{{if }} {_listed(conditions)}" if conditions else "")
            )
    raise TypeError(f"not a syntax tree: {node!r}")
