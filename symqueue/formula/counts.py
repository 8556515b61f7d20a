"""The names that a formula uses as whole numbers, to judge by the places where they stand."""

from collections.abc import Collection, Iterator

from symqueue.formula.names import GREEK
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
    Chain,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    children,
    walk,
)

INDEX_LETTERS = frozenset(["i", "j", "k", "l", "ell", "m", "n"])
FAMILY_LETTERS = INDEX_LETTERS | {"r", "s"}  # as subscripts, these stand for any member
REAL_LETTERS = frozenset(["lambda", "mu", "rho", "epsilon", "alpha", "beta", "t", "x", "y"])
_REAL_CAPITALS = frozenset("ATUVWXYZ")
_COUNTS = frozenset(map(Name, "ijklmnKMN"))


def looks_whole(name: str) -> bool:
    """Whether a reader takes a name for a count by its letter, as with n, c or K."""
    letter = name.partition("_")[0].rstrip("'")
    is_word = len(letter) > 1 and letter not in GREEK
    return is_word or letter.isupper() or letter in FAMILY_LETTERS | {"c"}


def reals_in(node: Node) -> Iterator[Node]:
    """The names that are used as a real number would be: rounded alone, or as T in Σ_{k > T}."""
    for part in walk(node):
        if isinstance(part, Apply) and part.function in ("floor", "ceil", "round"):
            yield from _whole_combination(part.arguments[0])
        if isinstance(part, Binder) and part.bounds:
            names = (x for x in _plain_names(part.domain) if isinstance(x, Name))
            yield from (name for name in names if name.base in _REAL_CAPITALS)


def counts_in(node: Node) -> Iterator[Node]:
    """The names in limits, states, factorials, binomial coefficients and exponents of -1."""
    yield from positions_in(node)
    for part in walk(node):
        for place in _counting_places(part):
            yield from _plain_names(place)


def likely_counts_in(node: Node) -> Iterator[Node]:
    """The counts, and each letter such as k that is a side of an event, as in Prob(N >= k)."""
    yield from counts_in(node)
    for call in (part for part in walk(node) if isinstance(part, Call)):
        chains = (part for part in walk(call) if isinstance(part, Chain))
        if call.base in ("Prob", "E"):
            yield from (side for chain in chains for side in chain.operands if side in _COUNTS)


def positions_in(node: Node) -> Iterator[Node]:
    """The names in a limit, a state or a factorial, where only a whole number has a meaning."""
    for part in walk(node):
        match part:
            case Apply("range" | "factorial", arguments) | Call("pi" | "weight", arguments):
                for argument in arguments:
                    yield from _plain_names(argument)
    yield from shifts_in(node)


def shifts_in(node: Node) -> Iterator[Node]:
    """The free names that are added to a sum's index in a subscript, as k is in x_{j+k}."""
    parts = list(walk(node))
    sums = (part for part in parts if isinstance(part, Over))
    indices = {Name(name) for each in sums for binder in each.binders for name in binder.names}
    for subscript in (x for part in parts if isinstance(part, Name) for x in part.subscripts):
        names = list(_plain_names(subscript))
        if indices.intersection(names):
            yield from (name for name in names if name not in indices)


def _counting_places(node: Node) -> tuple[Node, ...]:
    match node:
        case Apply("binomial", (top, bottom)):
            letter = top.base if isinstance(top, Name) else ""
            is_real = isinstance(bottom, Number) or letter in GREEK or letter in REAL_LETTERS
            return (bottom,) if is_real else (top, bottom)
        case Pow(base, exponent) if isinstance(getattr(base, "numerator", base), Neg):
            return (exponent,)
    return ()


def _plain_names(node: Node) -> Iterator[Node]:
    if isinstance(node, Name):
        yield node
    elif not (isinstance(node, Apply) and node.function in ("floor", "ceil", "round")):
        for child in children(node):
            yield from _plain_names(child)


def thresholds_in(node: Node, variables: Collection[str]) -> Iterator[Name]:
    """The names that a state variable is measured against, as j and k are in Prob(n > j + k)."""
    events = (part for part in walk(node) if isinstance(part, Call))
    for chain in (part for event in events for part in walk(event) if isinstance(part, Chain)):
        sides = [_whole_combination(side) for side in chain.operands]
        names = [name for side in sides for name in side]
        if any(name.base in variables or _joined(name) in variables for name in names):
            yield from (n for n in names if n.base not in variables and _joined(n) not in variables)


def _joined(name: Name) -> str:
    return "_".join([name.base, *(getattr(part, "text", "") for part in name.subscripts)])


def _whole_combination(node: Node) -> list[Name]:
    """The names of a sum of names with whole coefficients, and none for any other expression."""
    parts = list(walk(node))
    for part in parts:
        is_whole = isinstance(part, Number) and part.text.isdigit()
        if not is_whole and not isinstance(part, Name | Add | Neg | Mul):
            return []
    return [name for name in _plain_names(node) if isinstance(name, Name)]
