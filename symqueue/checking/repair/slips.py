"""The changes that undo one slip of the pen, each with a cost that is lower for a likelier slip."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from symqueue.checking.repair.brackets import rebracketed
from symqueue.checking.repair.edits import Change
from symqueue.checking.repair.names import Names
from symqueue.checking.repair.places import (
    ONE,
    TWO,
    Place,
    all_but,
    exchanged,
    factors_of,
    is_a_value,
    length,
    negated,
    over,
    product,
    quotient,
    reciprocal,
    shifted,
    times,
    total,
    unsigned,
    whole_value,
)
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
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
    Vector,
    integer,
    walk,
)

_RELATIONS = {
    "<": ("<=", ">", ">="),
    "<=": (">=", "<", ">"),
    ">": (">=", "<", "<="),
    ">=": ("<=", ">", "<"),
    "in": ("notin",),
    "notin": ("in",),
}
_CONNECTIVES = {"and": "or", "or": "and"}
OPPOSITE = {
    "min": "max",
    "max": "min",
    "floor": "ceil",
    "ceil": "floor",
    "union": "intersect",
    "intersect": "union",
    "sum": "prod",
    "prod": "sum",
}
_FUNCTIONS = OPPOSITE | {"sin": "cos", "cos": "sin", "sinh": "cosh", "cosh": "sinh"}


def changes_at(place: Place, names: Names) -> Iterator[Change]:
    """All that one slip may have spoilt at a place, but for an omitted term or factor."""
    node = place.node
    if isinstance(node, Chain | Logic):
        yield from _relations(node)
    elif isinstance(node, Number):
        yield from _numbers(place, node)
        yield from _names_for(place, names)
    elif isinstance(node, Name):
        yield from _names_for(place, names)
    if is_a_value(node) and not isinstance(place.parent, Binder | Logic):
        yield from _shifts(place)
        if not isinstance(place.parent, Name | SetOf):
            yield from _signs(place)
            yield from _marks(place, names)
    yield from _parts(place, names)
    yield from rebracketed(node)
    yield from _exchanges(place)


def _relations(node: Chain | Logic) -> Iterator[Change]:
    if isinstance(node, Logic):
        if other := _CONNECTIVES.get(node.operator):
            yield Change(2, replace(node, operator=other), f"change {node.operator} to {other}")
        return
    for position, sign in enumerate(node.operators):
        rounded = any(isinstance(x, Number) and "." in x.text for x in map(unsigned, node.operands))
        for rank, other in enumerate(
            ("~=",) if sign == "=" and rounded else _RELATIONS.get(sign, ())
        ):
            signs = (*node.operators[:position], other, *node.operators[position + 1 :])
            yield Change(0.5 + rank / 10, Chain(node.operands, signs), f"change {sign} to {other}")


def _numbers(place: Place, number: Number) -> Iterator[Change]:
    """A near number, one wrong digit, two digits exchanged, or a digit too many or too few."""
    found: dict[str, float] = {}
    if (value := whole_value(number)) is not None:
        near = {1: [value + 1, value - 1], 2: [value + 2, value - 2, 2 * value, value // 2]}
        found = {str(other): cost for cost in (2, 1) for other in near[cost] if other >= 0}
    text = number.text if len(number.text) < 20 and "e" not in number.text.lower() else ""
    for i, character in enumerate(text):
        before, after = text[:i], text[i + 1 :]
        typos = [before + after[:1] + character + after[1:]]
        if character.isdigit():
            typos += [before + digit + after for digit in "0123456789"]
            typos += [
                before + after,
                before + character * 2 + after,
                f"{before}{character}0{after}",
            ]
        for typo in typos:
            if typo[:1].isdigit() and typo[-1].isdigit() and (typo[0] != "0" or typo[1:2] in "."):
                found.setdefault(typo, 3 if len(typo) == len(text) else 3.5)
    for text, cost in found.items():
        vanishes = text == "0" and (place.is_exponent or not place.is_index)
        if text == "1" and isinstance(place.parent, Mul):
            continue  # it is the removal of a factor
        if not vanishes or isinstance(place.parent, Chain | Vector):
            yield Change(cost, Number(text))


def _names_for(place: Place, names: Names) -> Iterator[Change]:
    """Another of the author's names, for a name or for a number."""
    node = place.node
    if place.in_index:
        cost = 1.5 if isinstance(node, Name) else 2.2
        yield from (Change(cost, index) for index in names.indices_at(place))
        if isinstance(node, Name):
            yield from (Change(2.4, integer(value)) for value in range(4))
    if isinstance(place.parent, Name):
        return
    is_result = names.from_model(node)
    for name in names.at(place):
        alike = isinstance(node, Name) and len(node.subscripts) == len(name.subscripts)
        cost = 2 if alike and is_result == names.from_model(name) else 3.4
        if name.base in place.indices:
            cost -= 0.7 if alike else 0
        elif isinstance(node, Name) and node.base in place.indices:
            cost += 1
        yield Change(cost if name in names.written else cost + 0.1, name)
    if isinstance(node, Name):
        if isinstance(place.parent, Pow) and not place.is_exponent:
            yield Change(3, Name("e"))
        yield from (Change(2.2 if is_result else 4.5, measure) for measure in names.measures)
        if node.subscripts:
            yield from (Change(1.9, replace(node, base=base)) for base in names.families)
            yield Change(3, Name(node.base))
        elif node.base in names.families:
            yield from (Change(2.5, Name(node.base, (i,))) for i in names.indices_at(place))
        if not place.is_factor:
            yield Change(3.5, ONE)


def _shifts(place: Place) -> Iterator[Change]:
    """Off by one."""
    node = place.node
    if isinstance(node, Number) or isinstance(place.parent, Add | Neg):
        return
    if place.is_index:
        yield from (Change(1.4, shifted(node, step)) for step in (1, -1))
        yield from (Change(3.5, shifted(node, step)) for step in (2, -2))
    elif isinstance(node, Name | Add) and not isinstance(place.parent, Chain):
        yield from (Change(2.9, shifted(node, step)) for step in (1, -1))


def _signs(place: Place) -> Iterator[Change]:
    node = place.node
    if isinstance(place.parent, Apply) and place.is_index and not isinstance(node, Neg):
        return
    if not place.is_factor and not isinstance(place.parent, Neg):
        cost = 1 if isinstance(place.parent, Add) or place.is_exponent else 1.6
        if isinstance(node, Neg):
            cost -= 0.1
        elif isinstance(place.parent, Add) and place.position == 0:
            cost += 0.6  # few write a sum that starts with a minus
        if not isinstance(node, Add):
            where = "{within}" if isinstance(unsigned(node), Number) else ""
            yield Change(cost, negated(node), "change the sign of {part}" + where, unsigned(node))
    if isinstance(node, Add):
        terms = sorted(map(negated, node.terms), key=lambda term: isinstance(term, Neg))
        if not isinstance(terms[0], Neg):
            yield Change(0.85 if terms[0] == ONE else 1.3, Add(tuple(terms)))
        elif not place.is_factor:
            yield Change(2, Neg(node), "change the sign of {old}")


def _marks(place: Place, names: Names) -> Iterator[Change]:
    """A power, a factorial, a root or a reciprocal that was left out."""
    node = place.node
    if isinstance(node, Neg) or node == ONE:
        return
    is_base = isinstance(place.parent, Pow) and not place.is_exponent
    rarely = 2 if place.in_index or isinstance(node, Number | Mul) else 0
    if isinstance(node, Div):
        yield Change(1.2 if is_base else 1.8, reciprocal(node), "invert {old}")
    elif isinstance(node, Add | Over) and not place.is_factor:
        yield Change(2.1, Pow(node, integer(-1)), "invert {old}")
    elif not place.is_factor:
        yield Change(2.1, reciprocal(node))
    if not is_base and not isinstance(node, Pow):
        yield Change(1.5 + rarely, Pow(node, TWO), "square {old}{within}")
        yield from (Change(2.6 + rarely, Pow(node, integer(n))) for n in (3, 4))
        for index in names.indices_at(place):
            yield Change(2.3 + rarely, Pow(node, index))
            for step in (1, -1, 2, -2):
                yield Change(2 + abs(step) + rarely, Pow(node, shifted(index, step)))
        yield Change(4 + rarely, Apply("sqrt", (node,)))
    if node == Name("e") and not is_base:
        for name in names.at(place):
            yield from (Change(2, Pow(node, exponent)) for exponent in (name, Neg(name)))
    counts = names.indices_at(place)
    if all(part in counts or isinstance(part, Add | Neg | Mul | Number) for part in walk(node)):
        yield Change(3 if isinstance(node, Number) else 1.5, Apply("factorial", (node,)))
    elif isinstance(node, Name):
        yield Change(4, Apply("factorial", (node,)))
    if isinstance(node, Name | Call) and not place.is_index:
        yield Change(3.3, total([ONE, Neg(node)]))


def _parts(place: Place, names: Names) -> Iterator[Change]:
    """A part too many, a part on the wrong side of the line, or the wrong operation."""
    node = place.node
    match node:
        case Pow(base, _):
            yield Change(1.5, base)
        case Apply("factorial" | "sqrt" | "abs" | "exp" | "log", (argument,)):
            yield Change(2.5, argument)
        case Apply(function) if function in _FUNCTIONS:
            other = _FUNCTIONS[function]
            yield Change(2, replace(node, function=other), f"change {function} to {other}")
        case Over(operation) if operation in OPPOSITE:
            other = OPPOSITE[operation]
            yield Change(3, replace(node, operation=other), f"change {operation} to {other}")
        case Call(base, arguments):
            for other, count in names.functions:
                if count == len(arguments):
                    yield Change(2.5, replace(node, base=other))
        case Add(terms):
            for i, term in enumerate(terms):
                rest = total(all_but(terms, i))
                words = "remove the term {part} from {old}"
                off_by_one = place.is_index and unsigned(term) == ONE
                yield Change(0.8 if off_by_one else 2.2 + length(term) / 10, rest, words, term)
            if len(terms) == 2 and not any(isinstance(term, Neg) for term in terms):
                yield Change(3.8, Mul(terms))
        case Mul(factors):
            for i, factor in enumerate(factors):
                rest = product(all_but(factors, i))
                words = "remove the factor {part} from {old}"
                yield Change(2 + length(factor) / 10, rest, words, factor)
                cost = 2.1 if isinstance(factor, Add | Over) else 2.7
                yield Change(cost, over(rest, factor), "divide by {part}, not multiply", factor)
            if len(factors) == 2:
                yield Change(3.8, Add(factors))
        case Div(above, below):
            yield Change(2.3 + length(below) / 10, above, "remove the divisor {part}", below)
            if above != ONE and not isinstance(above, Mul):
                yield Change(2.1 + length(above) / 10, Div(ONE, below))
                words = "divide by {part}, not multiply"
                yield Change(2.8, Div(ONE, times(below, above)), words, above)
            yield from _across_the_line(above, below)
    if isinstance(node, Apply | Call) and len(node.arguments) > 1:
        for i, j in combinations(range(min(len(node.arguments), 4)), 2):
            order = list(node.arguments)
            order[i], order[j] = order[j], order[i]
            yield Change(2, replace(node, arguments=tuple(order)))


def _across_the_line(above: Node, below: Node) -> Iterator[Change]:
    upper, lower = factors_of(above), factors_of(below)
    for i, factor in enumerate(lower):
        new = quotient(times(above, factor), product(all_but(lower, i)))
        yield Change(2.6, new, "multiply by {part}, not divide", factor)
        for j, other in enumerate(upper if upper[1:] else ()):
            new = quotient(product(all_but(upper, j)), product(all_but(lower, i)))
            yield Change(3.3, new, "remove the factor {part} from {old}", Div(other, factor))
    for i, factor in enumerate(upper if upper[1:] else ()):
        new = Div(product(all_but(upper, i)), times(below, factor))
        yield Change(2.6, new, "divide by {part}, not multiply", factor)


def _exchanges(place: Place) -> Iterator[Change]:
    """Two names, or p and 1 - p, each written for the other throughout a side or a fraction."""
    node = place.node
    if place.above is None or not (place.side is place or isinstance(node, Div | Vector)):
        return
    written = dict.fromkeys(part for part in walk(node) if isinstance(part, Name))
    complements = ((name, Add((ONE, Neg(name)))) for name in written)
    pairs = [(name, rest) for name, rest in complements if rest in walk(node)]
    for one, other in (*combinations(list(written)[:8], 2), *pairs):
        words = f"exchange {plain(one)} and {plain(other)}".replace("{", "{{").replace("}", "}}")
        if place.side is not place:
            words += " in {old}"
        yield Change(2.5 if isinstance(other, Name) else 3.2, exchanged(node, one, other), words)
