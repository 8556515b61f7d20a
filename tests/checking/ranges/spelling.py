"""Trees as text, in plain or LaTeX spellings that are drawn at random."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from random import Random

from .trees import DENIED, Tree

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_GREEK = ("alpha", "beta", "gamma", "lambda", "mu", "rho", "theta")
_WORDS = ("pi", "mu", "nu", "xi", "in", "ln")  # which the manual does not read as products

# Each entry has the plain spellings, and then those in LaTeX.
_SPELLINGS = {
    "=": (["="], ["="]),
    "<": (["<"], ["<"]),
    ">": ([">"], [">"]),
    "<=": (["<=", "<=", "≤"], [r"\le", r"\leq", r"\leqslant"]),
    ">=": ([">=", ">=", "≥"], [r"\ge", r"\geq", r"\geqslant"]),
    "!=": (["!=", "!=", "≠"], [r"\ne", r"\neq", r"\not="]),
    "e": (["e"], ["e", "e", r"\mathrm{e}"]),
    "pi": (["pi", "π"], [r"\pi"]),
    "infinity": (["infinity", "∞"], [r"\infty"]),
    "reals": (["ℝ", "(-infinity, infinity)"], [r"\mathbb{R}", r"\mathbb R", r"(-\infty, \infty)"]),
    "integers": (["ℤ"], [r"\mathbb{Z}", r"\mathbb Z"]),
    "naturals": (["ℕ", "1..infinity"], [r"\mathbb{N}", r"\{1, 2, \ldots\}"]),
    "naturals_0": (["ℕ_0", "0..infinity"], [r"\mathbb{N}_0", r"\{0, 1, 2, \dots\}"]),
    "brackets": (["(@)"], ["(@)", "(@)", r"\left(@\right)", r"\bigl(@\bigr)"]),
    "in": (["@ in @", "@ ∈ @"], [r"@ \in @"]),
    "set": (["{@, @}"], [r"\{@, @\}", r"\left\{@, @\right\}"]),
    "steps": (["@..@"], [r"\{@, \dots, @\}", r"\{@, \ldots, @\}"]),
    "abs": (["abs(@)"], [r"\left|@\right|", r"\lvert @ \rvert"]),
    "sqrt": (["sqrt(@)"], [r"\sqrt{@}"]),
    "exp": (["exp(@)", "e^(@)"], ["e^{@}", r"\exp(@)", r"\mathrm{e}^{@}", r"\exp\left(@\right)"]),
    "log": (["log(@)", "ln(@)"], [r"\log(@)", r"\ln(@)", r"\ln\left(@\right)"]),
    "floor": (["floor(@)"], [r"\lfloor @ \rfloor", r"\left\lfloor @ \right\rfloor"]),
    "ceil": (["ceil(@)"], [r"\lceil @ \rceil", r"\left\lceil @ \right\rceil"]),
    "min": (["min(@, @)"], [r"\min(@, @)", r"\min\{@, @\}", r"\min\left(@, @\right)"]),
    "max": (["max(@, @)"], [r"\max(@, @)", r"\max\{@, @\}", r"\max\left\{@, @\right\}"]),
}


@dataclass(frozen=True)
class Speller:
    names: Mapping[str, str]  # what each symbol is called, in plain text
    is_latex: bool
    draw: Random

    def _any(self, kind: str, *parts: str) -> str:
        """One of the spellings of a kind, with its parts put in."""
        first, *rest = self.draw.choice(_SPELLINGS[kind][self.is_latex]).split("@")
        return first + "".join(part + after for part, after in zip(parts, rest, strict=True))

    def condition(self, tree: Tree) -> str:
        """A condition. A range may become an interval or a list."""
        if self.draw.random() < 0.4:
            match tree:
                case Tree("chain", (low, Tree("symbol") as name, high), links):
                    return self._interval(name, low, high, *links.split())
                case Tree("chain", (Tree("symbol") as name, low), ">" | ">=") if not low.symbols():
                    endless = Tree("constant", text="infinity")
                    return self._interval(name, low, endless, tree.text.replace(">", "<"), "<")
                case Tree("in", (name, Tree("steps", (first, last)))) if self.is_latex:
                    return rf"{self.text(name)} = {first.text}, \dots, {last.text}"
        return self.text(tree)

    def _interval(self, name: Tree, low: Tree, high: Tree, lower: str, upper: str) -> str:
        opening, closing = "(["[lower == "<="], ")]"[upper == "<="]
        if self.is_latex and self.draw.random() < 0.2:
            opening, closing = rf"\left{opening}", rf"\right{closing}"
        ends = f"{opening}{self.text(low)}, {self.text(high)}{closing}"
        return self._any("in", self.text(name), ends)

    def text(self, tree: Tree, place: int = _SUM) -> str:
        """A tree, in brackets if it binds less tightly than its place needs."""
        text, binding = self._spelt(tree)
        return text if binding >= place else self._any("brackets", text)

    def _spelt(self, tree: Tree) -> tuple[str, int]:
        match tree:
            case Tree("number"):
                return tree.text, _ATOM
            case Tree("constant"):
                return self._any(tree.text), _ATOM
            case Tree("symbol"):
                return self._name(tree.text), _ATOM
            case Tree("chain", (first, *others)):
                links = zip(tree.text.split(), others, strict=True)
                rest = "".join(f" {self._any(link)} {self._side(x)}" for link, x in links)
                return self._side(first) + rest, _SUM
            case Tree("+" | "-", (left, right)):
                return f"{self._leading(left)} {tree.kind} {self.text(right, _PRODUCT)}", _SUM
            case Tree("minus", (operand,)):
                return f"-{self.text(operand, _PRODUCT)}", _SUM
            case Tree("*", (left, right)):
                return self._product(left, right), _PRODUCT
            case Tree("/", (above, below)):
                return self._quotient(above, below)
            case Tree("^", (base, exponent)):
                return self._power(base, exponent), _POWER
            case Tree("factorial", (count,)):
                return f"{self.text(count, _ATOM)}!", _POWER
            case Tree("sum"):
                return self._sum(tree)
            case Tree("cases"):
                return self._cases(*tree.parts), _SUM
            case Tree("abs", (inner,)) if self._takes_bars(inner):
                return f"|{self.text(inner)}|", _ATOM
        text = self._any(tree.kind, *map(self.text, tree.parts))
        return text, _POWER if tree.kind in ("exp", "log", "min", "max") else _ATOM

    def _side(self, tree: Tree) -> str:
        """A side of a relation, on which plain cases need brackets."""
        return self.text(tree, _PRODUCT if tree.kind == "cases" and not self.is_latex else _SUM)

    def _leading(self, tree: Tree) -> str:
        return self.text(tree, _PRODUCT if tree.kind == "cases" else _SUM)

    def _takes_bars(self, inner: Tree) -> bool:
        is_simple = all(tree.kind not in ("abs", "cases") for tree in inner.walk())
        return is_simple and self.draw.random() < 0.5

    def _name(self, own: str) -> str:
        name, is_braced = self.names[own], self.draw.random() < 0.5
        if not self.is_latex:
            return name
        base, _, subscript = name.partition("_")
        base = f"\\{base}" if base in _GREEK else base
        if not subscript:
            return base
        return f"{base}_{{{subscript}}}" if is_braced else f"{base}_{subscript}"

    def _product(self, left: Tree, right: Tree) -> str:
        first = self.text(left, _PRODUCT if left.kind == "*" else _POWER)
        second = self.text(right, _POWER)
        if not self.is_latex:
            return f"{first}*{second}"
        sign = self.draw.choice([r" \cdot ", r" \times ", r"\,", " ", " ", ""])
        is_a_law = first.endswith(r"\pi") and "(" in second[:7]  # the manual refuses \pi(n + 1)
        if right.kind in ("number", "/") or second[0].isdigit() or is_a_law:
            sign = r" \cdot "
        if not sign and first.rpartition("\\")[2].isalpha() and "\\" in first:
            sign = " "  # or the next letter would lengthen a command
        if not sign and first[-1] + second[0] in _WORDS:
            sign = " "
        return first + sign + second

    def _quotient(self, above: Tree, below: Tree) -> tuple[str, int]:
        command = self.draw.choice(["frac", "frac", "dfrac", "tfrac", ""])
        if self.is_latex and command:
            return rf"\{command}{{{self.text(above)}}}{{{self.text(below)}}}", _POWER
        return f"{self.text(above, _PRODUCT)}/{self.text(below, _POWER)}", _PRODUCT

    def _power(self, base: Tree, exponent: Tree) -> str:
        if not self.is_latex:
            sign = self.draw.choice(["^", "^", "**"])
            return self.text(base, _ATOM) + sign + self.text(exponent, _ATOM)
        raised = self.text(exponent)
        if self.draw.random() < 0.5 or len(raised) > 1:
            raised = f"{{{raised}}}"
        return f"{self.text(base, _ATOM)}^{raised}"

    def _sum(self, tree: Tree) -> tuple[str, int]:
        term, first, last = tree.parts
        index, low, high = self._name(tree.text), self.text(first), self.text(last)
        if not self.is_latex:
            return f"sum({self.text(term)} for {index} in {low}..{high})", _ATOM
        command = self.draw.choice([r"\sum", r"\sum", r"\sum\limits", r"\displaystyle\sum"])
        return f"{command}_{{{index}={low}}}^{{{high}}} {self.text(term, _PRODUCT)}", _SUM

    def _cases(self, row: Tree, chosen: Tree, otherwise: Tree) -> str:
        first, second, test = self._leading(chosen), self._leading(otherwise), self.text(row)
        denial = self.text(replace(row, text=DENIED[row.text]))
        is_explicit = self.draw.random() < 0.5
        if not self.is_latex:
            if is_explicit:
                return f"cases({first} if {test}; {second} if {denial})"
            return f"{first} if {test} else {second}"
        comma = self.draw.choice(["", ","])
        word = self.draw.choice(["", r"\text{if } ", r"\text{for } "])
        last = word + denial if is_explicit else r"\text{otherwise}"
        rows = rf"{first}{comma} & {word}{test} \\ {second}{comma} & {last}"
        return rf"\begin{{cases}} {rows} \end{{cases}}"
