"""A syntax tree as LaTeX. Only commands written here can appear: a user's text is escaped."""

import re

from symqueue.formula.expression import name_tree
from symqueue.formula.names import ACCENTS, GREEK
from symqueue.formula.spelling import ATOM, POWER, PRODUCT, RANGE, RELATION, SUM, binding
from symqueue.formula.syntax.paper.limits import UNNAMED
from symqueue.formula.syntax.symbols import is_operator
from symqueue.formula.tree import (
    EVERYTHING,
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
    Unknown,
    Vector,
    split_scripts,
    walk,
)
from symqueue.render.escaping import latex_text

RELATIONS = {
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "~=": r"\approx",
    "->": r"\to",
    "<-": r"\leftarrow",
    "~": r"\sim",
    **{name: "\\" + name for name in ("in", "notin", "subset", "subseteq")},
}
LOGIC_SIGNS = {
    "and": r"\text{ and }",
    "or": r"\text{ or }",
    "=>": r"\Rightarrow",
    "<=>": r"\Leftrightarrow",
}
_SETS = {"union": r"\cup", "intersect": r"\cap", "setminus": r"\setminus"}
_CONSTANTS = {"infinity": r"\infty", "pi": r"\pi", "e": "e", "dots": r"\dots"}
_OPERATORS = {"acos": r"\arccos", "asin": r"\arcsin", "atan": r"\arctan"} | {
    name: "\\" + name for name in ("min", "max", "log", "sin", "cos", "tan", "exp", "sum", "prod")
}
_LIMITS = ("lim", "limsup", "liminf")
_BIG_OPERATORS = {
    **{name: "\\" + name for name in ("sum", "prod", "min", "max", "sup", "inf", *_LIMITS)},
    "argmin": r"\arg\min",
    "argmax": r"\arg\max",
    "union": r"\bigcup",
    "intersect": r"\bigcap",
    "tensor": r"\bigotimes",
    "direct": r"\bigoplus",
}
_UNKNOWN_INFIXES = {"mod": r"\bmod"} | {
    name: "\\" + name for name in ("circ", "otimes", "oplus", "odot", "star", "bmod")
}
_UNKNOWN_FENCES = {"norm": (r"\lVert", r"\rVert"), "inner": (r"\langle", r"\rangle")}


def _as_text(text: str) -> str:
    return rf"\text{{{latex_text(text)}}}"


def _upright(word: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_+\-,.]+", word):
        return _as_text(word)
    return r"\mathrm{" + word.replace("_", r"\_") + "}"


def _base(base: str) -> str:
    core = base.rstrip("'")
    primes = base[len(core) :]
    if (match := re.fullmatch(r"(\w+)\((.*)\)", core)) and match[1] in ACCENTS:
        inner = _base(match[2])
        if match[1] != "star":
            return f"\\{ACCENTS[match[1]]}{{{inner}}}{primes}"
        starred = f"{_braced(inner)}^{{*}}" if _is_marked(match[2]) else f"{inner}^{{*}}"
        return _braced(starred) + primes if primes else starred
    if match and match[1] == "d":  # the measure of an integral
        return rf"\mathrm{{d}}{_base(match[2])}"
    if core in GREEK or core == "partial":
        return f"\\{core}{primes}"
    return (core if re.fullmatch("[A-Za-z]", core) else _upright(core)) + primes


def _braced(text: str) -> str:
    """A name as a group that can take a superscript. TeX unwraps a group that is one accent."""
    is_accented = re.match(r"\\(hat|bar|tilde|d?dot|vec|check)\b", text)
    return r"{\mathstrut" + text + "}" if is_accented else "{" + text + "}"


def _is_marked(base: str) -> bool:
    """Whether a name is printed with a prime or a star, which leaves no room for a superscript."""
    return "'" in base or "star(" in base


def _subscript(node: Node) -> str:
    if isinstance(node, Name) and not node.subscripts and node.base not in GREEK:
        word = node.base
        if re.fullmatch(r"[A-Z0-9]+|[A-Za-z0-9]{1,2}|[a-z0-9+\-]*[+\-][a-z0-9+\-]+", word):
            return word
        if re.fullmatch(r"[A-Za-z0-9_]+", word):
            return r"\text{" + word.replace("_", r"\_") + "}"
    return latex(node)


def _scripted(base: str, subscripts: tuple[Node, ...], owner: str | None) -> str:
    below, above = split_scripts(subscripts)
    text = _braced(_base(base)) if above and _is_marked(base) else _base(base)
    if below:
        text += "_{" + ",".join(map(_subscript, below)) + "}"
    if above:
        text += f"^{{({_listed(above)})}}"
    return f"{_upright(owner)}.{text}" if owner else text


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
    if isinstance(node, Unknown) and _is_infix(node):
        return RANGE
    if isinstance(node, Over) and node.operation not in ("set", "all", "any"):
        return PRODUCT
    if isinstance(node, Apply) and node.function == "diff":
        return PRODUCT
    if isinstance(node, Apply) and node.function in ("exp", "pos", "transpose"):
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
            return _as_text(text) if re.search(r"\w-\w", text) else _upright(text)
        case Name(base, subscripts, owner):
            head, scripted, tail = base.partition("_")
            is_words = len(head) > 2 and head.isalpha() and head not in GREEK and tail.islower()
            whole = name_tree(base) if scripted and not (subscripts or is_words) else node
            return _scripted(whole.base, whole.subscripts, owner)
        case Call():
            return _call(node)
        case Unknown():
            return _unknown(node)
        case Apply():
            return _paper_function(node) or _function(node)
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
            return _raised(base, latex(exponent))
        case SetOf(members):
            return _fenced(node, _listed(members), r"\{", r"\}") if members else r"\emptyset"
        case Vector(entries, tall):
            if not tall:
                return _fenced(node, _listed(entries) + "," * (len(entries) == 1))
            rows = (" & ".join(map(latex, getattr(row, "entries", (row,)))) for row in entries)
            gap = r" \\[3pt] " if any(isinstance(part, Div) for part in walk(node)) else r" \\ "
            return r"\begin{bmatrix} " + gap.join(rows) + r" \end{bmatrix}"
    return _logical(node)


def _raised(base: Node, script: str) -> str:
    """The base with a superscript, and in braces if it has one already."""
    text = inside(base, ATOM)
    if isinstance(base, Name) and (_is_marked(base.base) or split_scripts(base.subscripts)[1]):
        text = _braced(text)
    return f"{text}^{{{script}}}"


def _arguments(node: Call | Unknown, first: int = 0) -> str:
    """The bracket of a call, from its argument at `first`."""
    text = _listed(node.arguments[first : node.given])
    if node.given:
        text += rf" \mid {_listed(node.arguments[node.given :])}"
    return _fenced(node, text)


def _call(node: Call) -> str:
    low = node.subscripted or int(node.base == "eta" and len(node.arguments) == 2)
    if node.base == "Prob" and not node.owner:
        head = rf"\Pr\nolimits_{{{_listed(node.arguments[:low])}}}" if low else r"\Pr"
    else:
        head = _scripted(node.base, node.arguments[:low], node.owner)
    return head if low == len(node.arguments) else head + _arguments(node, low)


def _is_infix(node: Unknown) -> bool:
    return node.base in _UNKNOWN_INFIXES and len(node.arguments) == 2 and not node.subscripts


def _unknown(node: Unknown) -> str:
    if _is_infix(node):
        sides = (inside(argument, POWER) for argument in node.arguments)
        return f" {_UNKNOWN_INFIXES[node.base]} ".join(sides)
    if node.base in _UNKNOWN_FENCES:
        text = _fenced(node, _listed(node.arguments), *_UNKNOWN_FENCES[node.base])
        return f"{text}_{{{_listed(node.subscripts)}}}" if node.subscripts else text
    return _scripted(node.base, node.subscripts, None) + _arguments(node)


def _paper_function(node: Apply) -> str | None:
    """The forms that only a paper has, or None for any other."""
    match node.function, node.arguments:
        case "verbatim", (Text(text), *_):
            return _as_text(f"[{text}]")
        case "matrix", (entries,):
            return latex(entries)
        case "transpose", (matrix,):
            return _raised(matrix, r"\top")
        case "list", entries:
            return _fenced(node, _listed(entries))
        case "diff", (body, variable, order):
            if order == Number("1"):
                above, below = "d", latex(variable)
            else:
                above, below = f"d^{{{latex(order)}}}", _raised(variable, latex(order))
            return rf"\frac{{{above}}}{{d {below}}} {inside(body, POWER)}"
    return None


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
    return (_OPERATORS.get(name) or _operator_name(name)) + _fenced(node, ", ".join(texts))


def _operator_name(name: str) -> str:
    return rf"\operatorname{{{name}}}" if re.fullmatch("[A-Za-z]+", name) else _upright(name)


def _over(node: Over) -> str:
    clauses = [*node.binders, *([node.condition] if node.condition else [])]
    if node.operation in ("set", "all", "any"):
        text = f"{latex(node.body)} : {_listed(tuple(clauses))}"
        if node.operation == "set":
            return _fenced(node, text, r"\{", r"\}")
        return rf"\operatorname{{{node.operation}}}" + _fenced(
            node, text.replace(" : ", r" \text{ for } ", 1)
        )
    body = inside(
        node.body, POWER if node.operation == "prod" and isinstance(node.body, Mul) else PRODUCT
    )
    match clauses:
        case [Binder((name,), domain)] if node.operation == "integral":
            differential = "" if _has_measure(node.body) else rf" \, d {latex(name_tree(name))}"
            return rf"\int{_bounds(domain)} {body}{differential}"
    sign = _BIG_OPERATORS.get(node.operation) or _operator_name(node.operation)
    return f"{sign}{_limits(node.operation, clauses)} {body}"


def _has_measure(integrand: Node) -> bool:
    """Whether an integrand ends in a measure such as dF(x), which is its differential."""
    last = integrand.factors[-1] if isinstance(integrand, Mul) else integrand
    return isinstance(last, Unknown) and last.base.startswith("d(")


def _bounds(domain: Node) -> str:
    """The scripts of an integral sign."""
    match domain:
        case Apply("range", (low, high)):
            return f"_{{{latex(low)}}}^{{{latex(high)}}}"
    return "" if domain == EVERYTHING else f"_{{{latex(domain)}}}"


def _limits(operation: str, clauses: list[Node]) -> str:
    """The scripts of a sum or a like operator. A paper may leave out its range, or its index."""
    match clauses:
        case [Binder((name,), target)] if operation in _LIMITS and target != EVERYTHING:
            return rf"_{{{latex(name_tree(name))} \to {latex(target)}}}"
        case [Binder((name,), Apply("range", (low, high)))]:
            return f"_{{{latex(name_tree(name))} = {latex(low)}}}^{{{latex(high)}}}"
    parts: list[Node] = []
    subjects = [clause.operands[0] for clause in clauses if isinstance(clause, Chain)]
    for clause in clauses:
        if isinstance(clause, Binder) and clause.domain == EVERYTHING:
            indices = (name_tree(name) for name in clause.names if name != UNNAMED)
            parts += [index for index in indices if index not in subjects]
        elif isinstance(clause, Logic) and split_scripts(clause.operands)[1]:
            parts += clause.operands
        else:
            parts.append(clause)
    sides = zip("_^", split_scripts(tuple(parts)), strict=True)
    return "".join(f"{sign}{{{_listed(scripts)}}}" for sign, scripts in sides if scripts)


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
