"""The places in a formula where an edit can be made, and the tidy trees that edits build."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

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
    children,
    integer,
    map_children,
)

ZERO, ONE, TWO = map(Number, "012")
_MOST_MONOMIALS = 50
_COUNTING = ("range", "factorial", "binomial")


@dataclass(frozen=True, eq=False)
class Place:
    """One subtree of a formula, with the way back to the root."""

    node: Node
    above: "Place | None" = None
    position: int = 0  # among the children of the node above
    indices: tuple[str, ...] = ()  # of the sums and products around it

    @property
    def parent(self) -> Node | None:
        return self.above.node if self.above else None

    def upwards(self) -> Iterator["Place"]:
        """This place and those around it, the root last."""
        place: Place | None = self
        while place is not None:
            yield place
            place = place.above

    @cached_property
    def side(self) -> "Place":
        """The child of the root in which this place lies."""
        return self.above.side if self.above and self.above.above else self

    @property
    def is_exponent(self) -> bool:
        return isinstance(self.parent, Pow) and self.position == 1

    @property
    def is_index(self) -> bool:
        """Whether it is a whole exponent, limit, subscript or argument of a model's quantity."""
        if isinstance(self.parent, Apply):
            return self.parent.function in _COUNTING
        return self.is_exponent or isinstance(self.parent, Name | Call | SetOf)

    @property
    def in_index(self) -> bool:
        """Whether it is an index or a term of one, as K and c are in K - c."""
        if isinstance(self.parent, Add | Neg) and self.above:
            return self.above.in_index
        return self.is_index

    @property
    def in_call(self) -> bool:
        """Whether it lies in the arguments of a model's quantity or of a definition."""
        return any(isinstance(outer.parent, Call) for outer in self.upwards())

    @property
    def is_factor(self) -> bool:
        return isinstance(self.parent, Mul | Div)

    def put(self, new: Node, top: "Place | None" = None) -> Node:
        """The formula, or its part at `top`, with `new` in this place."""
        place = self
        while place is not top and place.above is not None:
            new = _with_child(place.above.node, place.position, place.node, new)
            place = place.above
        return new


def places_in(place: Place) -> Iterator[Place]:
    """The place and all within it, from left to right."""
    yield place
    node, indices = place.node, place.indices
    if isinstance(node, Over):
        indices += tuple(name for binder in node.binders for name in binder.names)
    for position, child in enumerate(children(node)):
        yield from places_in(Place(child, place, position, indices))


def _with_child(node: Node, position: int, old: Node, new: Node) -> Node:
    """The node with one child replaced, and without a factor or exponent 1 that this leaves."""
    match node:
        case Add(terms):
            spliced = (new,) if isinstance(old, Add) else terms_of(new)
            return Add((*terms[:position], *spliced, *terms[position + 1 :]))
        case Mul(factors):
            spliced = (new,) if isinstance(old, Mul) else factors_of(new)
            return product([*factors[:position], *spliced, *factors[position + 1 :]])
        case Div(above, below):
            return quotient(above, new) if position else Div(new, below)
        case Pow(base, exponent):
            return power(base, new) if position else Pow(new, exponent)
        case Neg():
            return negated(new)
    positions = count()
    changed: Node = map_children(node, lambda child: new if next(positions) == position else child)
    return changed


def terms_of(node: Node) -> tuple[Node, ...]:
    return node.terms if isinstance(node, Add) else (node,)


def factors_of(node: Node) -> tuple[Node, ...]:
    return node.factors if isinstance(node, Mul) else (node,)


def all_but(parts: tuple[Node, ...], position: int) -> tuple[Node, ...]:
    return parts[:position] + parts[position + 1 :]


def unsigned(node: Node) -> Node:
    return node.operand if isinstance(node, Neg) else node


def negated(node: Node) -> Node:
    return node.operand if isinstance(node, Neg) else Neg(node)


def total(terms: Sequence[Node]) -> Node:
    kept = [term for term in terms if term != ZERO] or [ZERO]
    return Add(tuple(kept)) if kept[1:] else kept[0]


def product(factors: Sequence[Node]) -> Node:
    kept = [factor for factor in factors if factor != ONE] or [ONE]
    return Mul(tuple(kept)) if kept[1:] else kept[0]


def quotient(above: Node, below: Node) -> Node:
    return above if below == ONE else Div(above, below)


def power(base: Node, exponent: Node) -> Node:
    return base if exponent == ONE else Pow(base, exponent)


def reciprocal(node: Node) -> Node:
    if isinstance(node, Div):
        return quotient(node.denominator, node.numerator)
    return Div(ONE, node)


def times(node: Node, factor: Node) -> Node:
    """The product, with the new factor where a person writes it: above the line, numbers first."""
    if isinstance(node, Neg):
        return Neg(times(node.operand, factor))
    if isinstance(node, Div):
        return Div(times(node.numerator, factor), node.denominator)
    old, new = factors_of(node), factors_of(factor)
    if isinstance(old[0], Number):
        return product([old[0], *new, *old[1:]])
    if isinstance(factor, Add | Pow) and not isinstance(node, Over):
        return product([*old, *new])
    return product([*new, *old])


def over(node: Node, divisor: Node) -> Node:
    """The quotient, with the new divisor under the line that is already there."""
    if isinstance(node, Neg):
        return Neg(over(node.operand, divisor))
    if isinstance(node, Div):
        return Div(node.numerator, times(node.denominator, divisor))
    if isinstance(node, Mul) and isinstance(node.factors[-1], Div):
        return Mul((*node.factors[:-1], over(node.factors[-1], divisor)))
    return Div(node, divisor)


def whole_value(node: Node) -> int | None:
    """The value of a written whole number of moderate length, with its sign."""
    number = unsigned(node)
    if not (isinstance(number, Number) and number.text.isdigit() and len(number.text) < 20):
        return None
    return -int(number.text) if isinstance(node, Neg) else int(number.text)


def shifted(node: Node, step: int) -> Node:
    """The node plus a whole number, which joins the number that it may already have."""
    terms = list(terms_of(node))
    for position, term in enumerate(terms):
        if (value := whole_value(term)) is not None:
            terms[position] = integer(value + step)
            return total(terms)
    return total([*terms, integer(step)])


def exchanged(node: Node, one: Node, other: Node) -> Node:
    """The tree with each of two parts written for the other."""
    if node in (one, other):
        return other if node == one else one
    changed: Node = map_children(node, lambda child: exchanged(child, one, other))
    return changed


def bases_of(node: Node) -> Iterator[Node]:
    """What is multiplied or divided in a product, without signs and exponents."""
    if isinstance(node, Mul | Div | Neg):
        for child in children(node):
            yield from bases_of(child)
    elif isinstance(node, Pow):
        yield from bases_of(node.base)
    elif node != ONE:
        yield node


def length(node: Node) -> int:
    """The names and numbers that are written. Subscripts and a quantity's arguments are free."""
    if isinstance(node, Name | Call):
        return 1
    return sum(map(length, children(node))) or 1


def in_order(node: Node) -> Node:
    """The tree in one spelling, so that a + b is b + a, and pi_0 is pi(0)."""
    node = map_children(node, in_order)
    if isinstance(node, Call):
        return replace(node, subscripted=0)
    if isinstance(node, Add):
        return replace(node, terms=tuple(sorted(node.terms, key=repr)))
    if isinstance(node, Mul):
        return replace(node, factors=tuple(sorted(node.factors, key=repr)))
    return node


def without_coefficient(term: Node) -> Node:
    """What like terms have in common."""
    factors = factors_of(unsigned(term))
    return in_order(product([factor for factor in factors if not isinstance(factor, Number)]))


def monomials(node: Node) -> list[Counter[Node]]:
    """The powers in each term once products are multiplied out. Numbers and signs are left out."""
    match node:
        case Add(terms):
            return [monomial for term in terms for monomial in monomials(term)]
        case Neg(operand):
            return monomials(operand)
        case Mul(factors):
            found: list[Counter[Node]] = [Counter()]
            for factor in factors:
                found = [old + new for new in monomials(factor) for old in found][:_MOST_MONOMIALS]
            return found
        case Div(above, below) if not isinstance(below, Number):
            return [part + Counter([Div(ONE, in_order(below))]) for part in monomials(above)]
        case Div(above, _):
            return monomials(above)
        case Pow(base, exponent) if (degree := whole_value(exponent) or 0) > 0:
            return [Counter({in_order(base): degree})]
    return [Counter() if isinstance(node, Number) else Counter([in_order(node)])]


def is_a_value(node: Node) -> bool:
    """Whether a node may stand for a number, and is no relation, range, set or tuple."""
    if isinstance(node, Apply):
        return node.function not in ("range", "infinity")
    return not isinstance(node, Chain | Logic | Binder | SetOf | Vector)


def is_equation(node: Node) -> bool:
    return isinstance(node, Chain) and node.operators == ("=",)
