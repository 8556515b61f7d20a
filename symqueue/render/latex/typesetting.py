"""Text and formulas as LaTeX that fits the page. The templates' filters are its methods."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from symqueue.appendices.parts import Formula, Graph
from symqueue.deriving.abbreviations import length
from symqueue.errors import SymqueueError
from symqueue.formula.expression import name_tree
from symqueue.formula.names import GREEK
from symqueue.formula.spelling import RANGE
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import (
    Apply,
    Binder,
    Cases,
    Chain,
    Div,
    Logic,
    Name,
    Node,
    Number,
    SetOf,
    integer,
    walk,
)
from symqueue.render.escaping import latex_text
from symqueue.render.latex.breaking import Cutter, Piece, fill
from symqueue.render.latex.formulas import RELATIONS, inside, latex
from symqueue.render.latex.naming import Names
from symqueue.render.latex.pictures import tikz
from symqueue.render.latex.widths import width
from symqueue.render.terminal import pretty

_NUMBER = 30  # the room for an equation's number
_INDENT = 24
_MEMBERS = {"space": "state", "types": "type", "servers": "server"}
_SYMBOL = re.compile(
    rf"(?<![\w'-])((?:(?:{'|'.join(GREEK)}|[A-Za-z])_(?:\w+|\{{[\w,]+\}}))|{'|'.join(GREEK)}|[B-HJ-Zb-z])(?![\w'/-])",
    re.ASCII,
)


@dataclass
class Typesetter:
    width: float
    prefix: str
    names: Names

    def text(self, text: str) -> str:
        return latex_text(text)

    def label(self, key: str) -> str:
        return f"{self.prefix}:{key}"

    def ref(self, key: str) -> str:
        return rf"\eqref{{{self.label(key)}}}"

    def picture(self, graph: Graph) -> str:
        return tikz(graph, self.width)

    def is_short(self, nodes: Sequence[Node]) -> bool:
        """Whether some formulas read well within a line of text."""
        if any(length(node) >= 14 for node in nodes):
            return False
        tall = any(isinstance(x, Div) and length(x) > 5 for node in nodes for x in walk(node))
        rows = any(
            isinstance(x, Cases) or getattr(x, "tall", False) for n in nodes for x in walk(n)
        )
        return not (tall or rows)

    def math(self, node: Node, room: float | None = None) -> str:
        """A formula in a line of text. A long one may break between its pieces."""
        room = room or self.width * 0.5
        pieces = Cutter(room).cut(node)
        return "$" + r" \allowbreak ".join(self.fitted(p.text, room * 1.5) for p in pieces) + "$"

    def prose(self, text: str) -> str:
        """A model's own sentences, with formulas between dollar signs."""
        parts = enumerate(text.split("$"))
        return "".join(self._read(part) if at % 2 else self.text(part) for at, part in parts)

    def _read(self, formula: str) -> str:
        try:
            return self.math(Reader().expression(formula))
        except SymqueueError:
            return self.text(formula)

    def wording(self, text: str) -> str:
        """A message of ours, with the names of symbols as symbols."""
        parts = enumerate(_SYMBOL.split(text))
        return "".join(
            self.math(name_tree(part)) if at % 2 else self.text(pretty(part).replace("->", "→"))
            for at, part in parts
        )

    def listing(self, nodes: Iterable[Node], room: float | None = None, word: str = "and") -> str:
        """ "a, b and c"."""
        *first, last = [self._phrase(node, room) for node in nodes] or [""]
        return f"{', '.join(first)} {word} {last}" if first else last

    def _phrase(self, node: Node, room: float | None) -> str:
        match node:
            case Binder((name,), Apply("subsets", members)):
                whole = members[0] if len(members) == 1 else SetOf(members)
                return self.math(Chain((name_tree(name), whole), ("subseteq",)), room)
            case Binder((name,), Name("space" | "types" | "servers" as kind, (), None)):
                return f"every {_MEMBERS[kind]} {self.math(name_tree(name))}"
            case Binder((name,), Apply("range", (Number(low), Number(high)))) if (
                low.isdigit() and high.isdigit() and 0 <= int(high) - int(low) < 3
            ):
                members = tuple(map(integer, range(int(low), int(high) + 1)))
                return self.math(Binder((name,), SetOf(members)), room)
            case Logic("and", parts):
                return self.listing(parts, room)
            case Binder(names, Apply("permutations", members)):
                ordered, given = (
                    ", ".join(self.math(x, room) for x in xs)
                    for xs in (map(name_tree, names), members)
                )
                return f"every ordering {ordered} of {given}"
        return self.math(node, room)

    def display(self, items: Sequence[Node | Formula], key: str = "", end: str = ".") -> str:
        """Formulas one below another, and after them the meaning of any new name.

        Each `Formula` is numbered. Other equations share one number, if they have a `key`.
        """
        rows = [(x.equation, x.key) if isinstance(x, Formula) else (x, "") for x in items]
        rows[-1] = (rows[-1][0], key or rows[-1][1])
        laid = self._laid_out([(self.names.shortened(node), key) for node, key in rows])
        rounds, told = [], []
        while self.names.pending:  # a meaning may need further names
            pending, self.names.pending = self.names.pending, []
            meanings: list[tuple[Node, str]] = []
            for name, part in pending:
                if summary := self.names.summary(name, part):
                    told.append(f"{self.math(name)} is {self.text(summary)}")
                else:
                    part = self.names.shortened(part, inside_only=True)
                    meanings.append((Chain((name, part), ("=",)), ""))
            rounds += [self._laid_out(meanings)] if meanings else []
        text = self._blocks(laid, "," if rounds or told else end)
        for number, lines in enumerate(rounds, 1):
            mark = "," if told or rounds[number:] else end
            text += f"\n{'where' if number == 1 else 'and'}\n{self._blocks(lines, mark)}"
        if told:
            text += f"\n{'and' if rounds else 'where'} {'; '.join(told)}{end}"
        if self.names.has_rounded:
            self.names.has_rounded = False
            text += f"\n(The exact values are written out in {self.text(self.names.side_file)}.)"
        return text

    def _laid_out(self, rows: list[tuple[Node, str]]) -> list[tuple[list[str], str]]:
        """The lines of each formula, with & at the place where they line up."""
        room = self.width - _NUMBER * any(key for _, key in rows) - 6
        lefts = [self._left(node, room) for node, _ in rows]
        margin = max((width(left) for left in lefts if left), default=0.0)
        return [
            (self._aligned(node, left, room - margin) if left else self._flush(node, room), key)
            for (node, key), left in zip(rows, lefts, strict=True)
        ]

    def _left(self, node: Node, room: float) -> str:
        """The left side, if it is narrow enough for the rest to hang beside it."""
        if not isinstance(node, Chain):
            return ""
        left = inside(node.operands[0], RANGE)
        return left if len(left) < 400 and width(left) < 0.3 * room else ""

    def _aligned(self, node: Node, left: str, room: float) -> list[str]:
        assert isinstance(node, Chain)
        cutter = Cutter(room - _INDENT, self.names.give)
        pieces: list[Piece] = []
        for sign, side in zip(node.operators, node.operands[1:], strict=True):
            whole = inside(side, RANGE)
            first, *rest = [Piece(whole)] if Cutter(room).fits(whole) else cutter.cut(side, RANGE)
            pieces += [Piece(f"{RELATIONS.get(sign, sign)} {first.text}", relation=True), *rest]
        first_line, *others = self._lines(pieces, room)
        return [f"{left} {first_line}", *others]

    def _flush(self, node: Node, room: float) -> list[str]:
        if Cutter(room + 14).fits(latex(node)):
            return [f"&{latex(node)}"]
        return self._lines(Cutter(room - _INDENT, self.names.give).cut(node), room, hanging=True)

    def _lines(self, pieces: list[Piece], room: float, hanging: bool = False) -> list[str]:
        return [
            "&"
            + r"\quad " * (at > 0 and (hanging or not line.relation))
            + self.fitted(line.text, room, r"\displaystyle ")
            for at, line in enumerate(fill(pieces, room, _INDENT / 2))
        ]

    def _blocks(self, laid: list[tuple[list[str], str]], end: str) -> str:
        """Formulas that hang on a left side share a display; so do those that do not."""
        marks = [","] * (len(laid) - 1) + [end]
        closed = [
            ([*lines[:-1], lines[-1] + mark], key)
            for (lines, key), mark in zip(laid, marks, strict=True)
        ]
        groups = groupby(closed, key=lambda row: row[0][0].startswith("&"))
        return "\n".join(self.environment(list(rows)) for _, rows in groups)

    def environment(self, rows: list[tuple[list[str], str]]) -> str:
        numbered = any(key for _, key in rows)
        lines = [
            line
            + (
                rf" \label{{{self.label(key)}}}"
                if key and at == len(own)
                else r" \notag" * numbered
            )
            for own, key in rows
            for at, line in enumerate(own, 1)
        ]
        name = "align" if numbered else "align*"
        return f"\\begin{{{name}}}\n" + " \\\\\n".join(lines) + f"\n\\end{{{name}}}"

    def fitted(self, formula: str, room: float, style: str = "") -> str:
        """The last resort, for what can be neither broken nor named: smaller type."""
        if width(formula) <= room + 1:
            return formula
        return rf"\resizebox{{{room - 14:.0f}pt}}{{!}}{{\ensuremath{{{style}{formula}}}}}"
