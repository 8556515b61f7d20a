"""The syntax tree that both spellings of a formula are read into, and printed from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from flint import fmpq

# Where a condition comes from: the formula, `assume` or `for`; a SymPy symbol's assumptions; or
# the text around a step of a paper.
Provenance = Literal["formula", "assume", "for", "symbol", "context"]


@dataclass(frozen=True)
class Node:
    at: int | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Number(Node):
    """A non-negative integer or decimal, as it was written."""

    text: str

    @property
    def unit(self) -> fmpq:
        """The value of a 1 in the last written digit."""
        mantissa, _, exponent = self.text.lower().partition("e")
        return fmpq(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))

    @property
    def value(self) -> Any:
        digits = self.text.lower().partition("e")[0].replace(".", "")
        if len(self.text) == len(digits) < 1000:
            return int(digits)
        return fmpq(digits.lstrip("0") or "0") * self.unit


@dataclass(frozen=True)
class Name(Node):
    """A symbol, constant or index. Accents and primes are part of `base`: hat(lambda), b'."""

    base: str
    subscripts: tuple[Node, ...] = ()
    owner: str | None = None
    before_bracket: bool = field(default=False, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Text(Node):
    """A label in quotes."""

    text: str


@dataclass(frozen=True)
class Call(Node):
    """A model's quantity or an author's definition, with its arguments.

    The first `subscripted` were written as subscripts; a bar stood before the one at `given`.
    """

    base: str
    arguments: tuple[Node, ...]
    owner: str | None = None
    subscripted: int = 0
    given: int | None = None


@dataclass(frozen=True)
class Unknown(Node):
    """A function that a paper applies without our knowing it: f(x), p_0'(z), q(i, j | S)."""

    base: str
    subscripts: tuple[Node, ...]
    arguments: tuple[Node, ...]
    given: int | None = None


@dataclass(frozen=True)
class Apply(Node):
    """A built-in function or constant, such as factorial, max, union, range or infinity.

    With `may_be_a_label` it is a positive or negative part that was written as x^+ or x^-.
    """

    function: str
    arguments: tuple[Node, ...] = ()
    may_be_a_label: bool = field(default=False, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Add(Node):
    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Neg(Node):
    operand: Node


@dataclass(frozen=True)
class Mul(Node):
    factors: tuple[Node, ...]


@dataclass(frozen=True)
class Div(Node):
    numerator: Node
    denominator: Node


@dataclass(frozen=True)
class Pow(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Binder(Node):
    """`n in 0..K`. Several names take the parts of each tuple, or range independently.

    `bounds` is the inequality that it was written as, if it was not written as a list or a set.
    """

    names: tuple[str, ...]
    domain: Node
    bounds: "Chain | None" = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Over(Node):
    """A "sum", "prod", "max", "min", "set", "all" or "any" of `body` over some ranges.

    A paper also has "integral", "lim", "sup" and the like, which are not evaluated.
    """

    operation: str
    body: Node
    binders: tuple[Binder, ...]
    condition: Node | None = None


@dataclass(frozen=True)
class SetOf(Node):
    """A set. One of a single member also serves as that member in curly brackets."""

    members: tuple[Node, ...]


@dataclass(frozen=True)
class Vector(Node):
    """A tuple; a matrix is a tuple of rows. With `tall` it is printed as a column or matrix."""

    entries: tuple[Node, ...]
    tall: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Chain(Node):
    """a = b <= c: one operator fewer than operands. With `is_interval` it was x in [a, b)."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]
    is_interval: bool = field(default=False, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Logic(Node):
    """ "and", "or", "not", "=>" or "<=>"."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Cases(Node):
    """One value for each condition. A last value without one is the "otherwise" branch."""

    values: tuple[Node, ...]
    conditions: tuple[Node, ...]


@dataclass(frozen=True)
class Statement(Node):
    """Relations with the ranges and side conditions that were written beside them.

    `origins` says where each condition comes from. Without it they are a paper's context.
    """

    parts: tuple[Node, ...]
    ranges: tuple[Binder, ...] = ()
    conditions: tuple[Node, ...] = ()
    origins: tuple[Provenance, ...] | None = field(
        default=None, compare=False, repr=False, kw_only=True
    )


INFINITY = Apply("infinity")
EVERYTHING = Apply("everything")  # the range of a sum or an integral that names none


def integer(value: int) -> Node:
    """The tree of a whole number of any sign and size."""
    number = Number(str(fmpq(abs(value))))
    return Neg(number) if value < 0 else number


def split_scripts(scripts: tuple[Node, ...]) -> tuple[tuple[Node, ...], tuple[Node, ...]]:
    """A name's subscripts, and its labels above, which a paper's reader keeps as "above"."""
    above = [s for s in scripts if isinstance(s, Apply) and s.function == "above"]
    below = tuple(script for script in scripts if script not in above)
    return below, tuple(part for label in above for part in label.arguments)


def children(node: Node) -> Iterator[Node]:
    part: str
    for part in node.__match_args__:
        value = getattr(node, part)
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Node):
                yield item


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, parents first."""
    work = [node]
    while work:
        node = work.pop()
        yield node
        work += reversed(list(children(node)))


def map_children(node: Node, change: Callable[[Node], Node]) -> Any:
    """A copy of the node with `change` applied to each child, in the order of `children`."""
    changes: dict[str, Any] = {}
    part: str
    for part in node.__match_args__:
        value = getattr(node, part)
        if isinstance(value, Node):
            changes[part] = change(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], Node):
            changes[part] = tuple(map(change, value))
    return replace(node, **changes) if changes else node


def swap(node: Node, old: Node, new: Node) -> Node:
    """The tree with each subtree equal to `old` replaced by `new`."""
    return new if node == old else map_children(node, lambda child: swap(child, old, new))


def is_condition(node: Node) -> bool:
    """Whether the node is, by its form alone, true or false."""
    if isinstance(node, Over):
        return node.operation in ("all", "any")
    return isinstance(node, Chain | Logic)


def unplaced(node: Node) -> Any:
    """The tree without its places, for use beside a text that it did not come from."""
    return replace(map_children(node, unplaced), at=None)
