"""Slips as people make them, put into a statement at random.

A kind of slip is drawn by its weight among those that the statement allows, then one of its
places. A slip may strike either side, and is not limited to what the search for a repair knows.
"""

import random
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import fields, replace
from typing import NamedTuple

from symqueue.formula import tree
from symqueue.formula.tree import (
    Add,
    Apply,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    Statement,
)

Path = tuple[tuple[str, int | None], ...]
ONE = Number("1")
LOOKALIKES = (
    ("lambda", "mu"),
    ("alpha", "beta"),
    ("L", "W"),
    ("Lq", "L"),
    ("Wq", "W"),
    ("i", "j"),
    ("j", "k"),
    ("n", "k"),
    ("n", "m"),
)
REVERSED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


class Spot(NamedTuple):
    node: Node
    parent: Node
    path: Path


class Slip(NamedTuple):
    kind: str
    statement: Statement


def spots(node: Node, path: Path = ()) -> Iterator[Spot]:
    for part in fields(node):
        value = getattr(node, part.name)
        for position, child in enumerate(value) if isinstance(value, tuple) else [(None, value)]:
            if isinstance(child, Node):
                below = (*path, (part.name, position))
                yield Spot(child, node, below)
                yield from spots(child, below)


def grafted(node: Node, path: Path, new: Node) -> Node:
    if not path:
        return new
    (name, position), old = path[0], getattr(node, path[0][0])
    changed = copy(node)
    if position is None:
        vars(changed)[name] = grafted(old, path[1:], new)
    else:
        child = grafted(old[position], path[1:], new)
        vars(changed)[name] = (*old[:position], child, *old[position + 1 :])
    return changed


def without(node: Add | Mul, position: int) -> Node:
    parts = node.terms if isinstance(node, Add) else node.factors
    rest = parts[:position] + parts[position + 1 :]
    return type(node)(rest) if len(rest) > 1 else rest[0]


def is_script(spot: Spot) -> bool:
    """Whether it is an exponent, a subscript, a limit or an argument."""
    if isinstance(spot.parent, Apply):
        return spot.parent.function in ("range", "factorial", "binomial")
    return spot.path[-1][0] in ("exponent", "subscripts", "arguments", "members")


# Each of these yields what may be written for the node at a spot. `names` are the statement's own.


def sign(spot: Spot, names: list[Name]) -> Iterator[Node]:
    node = spot.node
    if isinstance(node, Neg):
        yield node.operand
    elif isinstance(spot.parent, Add) and spot.path[-1][1]:
        yield Neg(node)
    if isinstance(node, Add) and len(node.terms) == 2 and isinstance(node.terms[1], Neg):
        yield Add((node.terms[1].operand, Neg(node.terms[0])))


def digit(spot: Spot, names: list[Name]) -> Iterator[Node]:
    if isinstance(spot.node, Number) and not isinstance(spot.parent, Name):
        text = spot.node.text
        for i, character in enumerate(text):
            for step in (-1, 1, 1, 2):
                if character.isdigit() and (i == 0 < len(text) - 1) <= int(character) + step <= 9:
                    yield Number(f"{text[:i]}{int(character) + step}{text[i + 1 :]}")


def dropped_factor(spot: Spot, names: list[Name]) -> Iterator[Node]:
    node = spot.node
    if isinstance(node, Mul):
        yield from (without(node, i) for i in range(len(node.factors)))
    elif isinstance(node, Div):
        yield node.numerator
        if not isinstance(node.numerator, Mul) and node.numerator != ONE:
            yield Div(ONE, node.denominator)


def dropped_term(spot: Spot, names: list[Name]) -> Iterator[Node]:
    if isinstance(spot.node, Add):
        yield from (without(spot.node, i) for i in range(len(spot.node.terms)))


def dropped_exponent(spot: Spot, names: list[Name]) -> Iterator[Node]:
    if isinstance(spot.node, Pow):
        yield spot.node.base


def dropped_factorial(spot: Spot, names: list[Name]) -> Iterator[Node]:
    if isinstance(spot.node, Apply) and spot.node.function == "factorial":
        yield spot.node.arguments[0]


def extra_factor(spot: Spot, names: list[Name]) -> Iterator[Node]:
    if isinstance(spot.node, Mul):
        yield from (Mul((extra, *spot.node.factors)) for extra in (Number("2"), *names))
    elif isinstance(spot.node, Name | Add) and isinstance(spot.parent, Mul | Div):
        yield Pow(spot.node, Number("2"))


def off_by_one(spot: Spot, names: list[Name]) -> Iterator[Node]:
    node = spot.node
    if not is_script(spot) or isinstance(spot.parent, Name):
        return
    if isinstance(node, Name):
        yield from (Add((node, ONE)), Add((node, Neg(ONE))))
    elif isinstance(node, Add) and node.terms[-1] in (ONE, Neg(ONE)):
        yield without(node, len(node.terms) - 1)
    elif isinstance(node, Add):
        yield from (Add((*node.terms, ONE)), Add((*node.terms, Neg(ONE))))
    elif node in (Number("0"), ONE):
        yield Number("0") if node == ONE else ONE


def inverted(spot: Spot, names: list[Name]) -> Iterator[Node]:
    if isinstance(spot.node, Div):
        above, below = spot.node.numerator, spot.node.denominator
        yield below if above == ONE else Div(below, above)
        if above != ONE:
            yield Mul((above, below))


def wrong_name(spot: Spot, names: list[Name]) -> Iterator[Node]:
    node = spot.node
    if isinstance(node, Name) and not isinstance(spot.parent, Name):
        yield from names
        for pair in LOOKALIKES:
            if node.base in pair:
                yield from [replace(node, base=pair[1 - pair.index(node.base)])] * 2


def wrong_subscript(spot: Spot, names: list[Name]) -> Iterator[Node]:
    if isinstance(spot.parent, Name | Call | tree.SetOf):
        if isinstance(spot.node, Number):
            yield from map(Number, "123")
        elif isinstance(spot.node, Name):
            yield from (name for name in names if name.base in "ijklmn")


def lost_brackets(spot: Spot, names: list[Name]) -> Iterator[Node]:
    match spot.node:
        case Mul((*others, Add((first, *rest)))):
            yield Add((Mul((*others, first)), *rest))
        case Div(above, Add((first, *rest))):
            yield Add((Div(above, first), *rest))
        case Div(above, Mul((first, *rest))):
            yield Mul((Div(above, first), *rest))
        case Pow(base, Add((first, *rest))):
            yield Add((Pow(base, first), *rest))
        case Pow(Div(above, below), exponent):
            yield Div(above, Pow(below, exponent))


def wrong_relation(spot: Spot, names: list[Name]) -> Iterator[Node]:
    if isinstance(spot.node, Chain):
        signs = spot.node.operators
        for i, old in enumerate(signs):
            if old in REVERSED:
                for new in (REVERSED[old], old[0] if old[1:] else f"{old}="):
                    yield replace(spot.node, operators=(*signs[:i], new, *signs[i + 1 :]))


Maker = Callable[[Spot, list[Name]], Iterator[Node]]
WEIGHTS: dict[Maker, int] = {
    sign: 4,
    wrong_name: 4,
    dropped_factor: 4,
    digit: 3,
    off_by_one: 3,
    wrong_subscript: 3,
    dropped_term: 2,
    dropped_exponent: 2,
    dropped_factorial: 2,
    extra_factor: 2,
    inverted: 2,
    wrong_relation: 2,
    lost_brackets: 1,
}
COPIED = 0.5  # the chance that a slip in a part that recurs on its side is made in all its places


def spoilt(statement: Statement, draw: random.Random) -> Slip | None:
    """The statement with one slip in its relations, or None if they have no room for one."""
    everywhere = [spot for spot in spots(statement) if spot.path[0][0] == "parts"]
    written = (spot.node for spot in everywhere if isinstance(spot.node, Name))
    names = list(dict.fromkeys(written))
    options: dict[Maker, list[tuple[Spot, list[Node]]]] = {}
    for maker in WEIGHTS:
        for spot in everywhere:
            if found := [new for new in maker(spot, names) if new != spot.node]:
                options.setdefault(maker, []).append((spot, found))
    if not options:
        return None
    (maker,) = draw.choices(list(options), [WEIGHTS[maker] for maker in options])
    spot, found = draw.choice(options[maker])
    new, kind, chosen = draw.choice(found), maker.__name__.replace("_", " "), [spot]
    alike = [
        other
        for other in everywhere
        if (other.node, type(other.parent), other.path[:2])
        == (spot.node, type(spot.parent), spot.path[:2])
    ]
    if len(alike) > 1 and not isinstance(spot.node, Number) and draw.random() < COPIED:
        kind, chosen = "a copied slip", alike
    changed: Node = statement
    for each in chosen:
        changed = grafted(changed, each.path, new)
    assert isinstance(changed, Statement)
    return Slip(kind, changed)
