"""Breaking a formula into lines of a given width.

A formula is cut into pieces, each of which fits a line: at relations, then at terms, then at
factors and commas. What cannot be cut, such as a fraction, has its wide parts named.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from symqueue.formula.spelling import ATOM, LOGIC, POWER, PRODUCT, RANGE, RELATION
from symqueue.formula.tree import (
    Add,
    Apply,
    Chain,
    Div,
    Logic,
    Mul,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    Vector,
    children,
    swap,
)
from symqueue.render.latex.formulas import (
    LOGIC_SIGNS,
    RELATIONS,
    inside,
    is_tall,
    latex,
    needs_brackets,
)
from symqueue.render.latex.widths import width

_SIGN = 14  # the room that an operator at the start of a piece takes
_DIGITS = 10  # in one piece of a long number


class Piece(NamedTuple):
    text: str
    lead: str = ""  # stands before it only at the start of a line
    relation: bool = False


def _led(sign: str, pieces: list[Piece], relation: bool = False) -> list[Piece]:
    return [Piece(f"{sign} {pieces[0].text}", relation=relation), *pieces[1:]]


def _closed(pieces: list[Piece], sign: str) -> list[Piece]:
    return [*pieces[:-1], pieces[-1]._replace(text=pieces[-1].text + sign)]


@dataclass(frozen=True)
class Cutter:
    """`name` gives the name for a part and a letter to suggest; without it nothing is named."""

    room: float
    name: Callable[[Node, str], Node] | None = None

    def fits(self, text: str) -> bool:
        return len(text) < 3000 and width(text) + _SIGN <= self.room

    def cut(self, node: Node, least: int = LOGIC) -> list[Piece]:
        whole = inside(node, least)
        if self.fits(whole):
            return [Piece(whole)]
        if needs_brackets(node, least):
            return self._fenced(node, self._narrower().cut(node))
        return self._opened(node) or [Piece(latex(self._named(node)))]

    def _narrower(self) -> "Cutter":
        return replace(self, room=self.room - 10)

    def _fenced(self, node: Node, pieces: list[Piece], pair: str = "( )") -> list[Piece]:
        size, (left, right) = r"\Big" if is_tall(node) else r"\big", pair.split()
        return _closed(_led(f"{size}l{left}", pieces), f" {size}r{right}")

    def _opened(self, node: Node) -> list[Piece]:
        match node:
            case Chain(operands, operators):
                signs = [RELATIONS.get(sign, sign) for sign in operators]
                return self._joined(operands, signs, RANGE, relation=True)
            case Logic(operator, operands) if operator != "not":
                signs = [LOGIC_SIGNS[operator]] * (len(operands) - 1)
                return self._joined(operands, signs, RELATION, relation=True)
            case Add((first, *rest)):
                terms = [first, *(t.operand if isinstance(t, Neg) else t for t in rest)]
                signs = ["-" if isinstance(t, Neg) else "+" for t in rest]
                return self._joined(terms, signs, PRODUCT)
            case Neg(operand):
                return _led("-", self.cut(operand, PRODUCT))
            case Mul(factors):
                return list(self._factors(factors))
            case Pow(Add() as base, exponent):
                return _closed(self.cut(base, ATOM), f"^{{{latex(exponent)}}}")
            case Div(above, below) if not self.name:
                return self.cut(above, PRODUCT) + _led("/", self.cut(below, POWER))
            case Number(text) if text.replace(".", "").isdigit():
                return [Piece(text[at : at + _DIGITS]) for at in range(0, len(text), _DIGITS)]
            case Over("sum" | "prod", body):
                head = latex(replace(node, body=Number("0"))).removesuffix("0")
                beside = replace(self, room=self.room - min(width(head), self.room / 2))
                return _led(head, beside.cut(body, PRODUCT if node.operation == "sum" else POWER))
            case Over("all" | "any" | "set" as operation, body, binders, condition):
                inner, is_set = self._narrower(), operation == "set"
                clauses = inner._commas([*binders, *([condition] if condition else [])])
                pieces = inner.cut(body) + _led(":" if is_set else r"\text{ for }", clauses)
                head = "" if is_set else rf"\operatorname{{{operation}}}"
                return _led(head, self._fenced(node, pieces, r"\{ \}" if is_set else "( )"))
            case Logic("not", (operand,)):
                return _led(r"\lnot", self.cut(operand, RANGE))
        return self._list(node)

    def _commas(self, entries: Iterable[Node]) -> list[Piece]:
        cuts = [self.cut(entry) for entry in entries]
        return [piece for cut in cuts[:-1] for piece in _closed(cut, ",")] + cuts[-1]

    def _joined(
        self, nodes: Iterable[Node], signs: list[str], least: int, relation: bool = False
    ) -> list[Piece]:
        first, *rest = nodes
        pieces = self.cut(first, LOGIC if isinstance(first, Neg) else least)
        for sign, node in zip(signs, rest, strict=True):
            pieces += _led(sign, self.cut(node, least), relation)
        return pieces

    def _factors(self, factors: tuple[Node, ...]) -> Iterator[Piece]:
        for position, factor in enumerate(factors):
            first, *rest = self.cut(factor, PRODUCT if isinstance(factor, Div) else POWER)
            if position and (first.text[0].isdigit() or isinstance(factor, Div)):
                yield Piece(rf"\times {first.text}")
            else:
                yield Piece(first.text, r"\times " * bool(position))
            yield from rest

    def _list(self, node: Node) -> list[Piece]:
        match node:
            case Vector(entries, tall) if not (tall and self.name and self._is_narrow(node)):
                head, pair = "", "( )"
            case SetOf(entries):
                head, pair = "", r"\{ \}"
            case Apply("min" | "max" as function, entries):
                head, pair = "\\" + function, "( )"
            case _:
                return []
        return _led(head, self._fenced(node, self._narrower()._commas(entries), pair))

    def _is_narrow(self, matrix: Vector) -> bool:
        """Whether the matrix would fit with names for its entries."""
        return 32 * len(getattr(matrix.entries[0], "entries", " ")) < self.room

    def _named(self, node: Node) -> Node:
        """The node with names for its widest parts, until it fits."""
        if not self.name:
            return node
        if isinstance(node, Div):
            above, below = node.numerator, node.denominator
            return Div(self._shortened(above, "N"), self._shortened(below, "D"))
        for part in sorted(_parts(node), key=lambda part: -width(latex(part))):
            if self.fits(latex(node)) or width(latex(part)) < 25:
                break
            node = swap(node, part, self.name(part, "A"))
        return node

    def _shortened(self, side: Node, letter: str) -> Node:
        """A numerator or denominator. A short one stays, and so do short factors beside one sum."""
        assert self.name
        if self.fits(latex(Div(side, Number("1")))):
            return side
        if isinstance(side, Mul):
            widest = max(side.factors, key=lambda factor: len(latex(factor)))
            base = widest.base if isinstance(widest, Pow) else widest
            if width(latex(swap(side, base, Number("0")))) < self.room / 2:
                return swap(side, base, self.name(base, letter))
        return self.name(side, letter)


def _parts(node: Node) -> Iterator[Node]:
    """The outermost parts that have a value of their own."""
    for child in children(node):
        if isinstance(child, Add | Mul | Div | Pow | Apply | Over | Number | Neg | SetOf):
            yield child
        else:
            yield from _parts(child)


def fill(pieces: list[Piece], room: float, indent: float) -> list[Piece]:
    """The pieces in lines. Once a side has been broken, the next relation starts a line."""
    lines: list[Piece] = []
    used = 0.0
    for at, piece in enumerate(pieces):
        size = width(piece.text)
        ends = all(later.relation for later in pieces[at + 1 : at + 2])
        apart = piece.relation and (not ends or (len(lines) > 1 and not lines[-1].relation))
        if lines and used + size <= room and not (apart and used > room / 3):
            lines[-1] = lines[-1]._replace(text=f"{lines[-1].text} {piece.text}")
            used += size
        else:
            used = size + width(piece.lead) + indent * bool(lines)
            lines.append(Piece(piece.lead + piece.text, relation=piece.relation))
    return lines
