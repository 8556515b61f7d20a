"""The record of what a claim ranges over."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from symqueue.algebra.rational import Symbol
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Binder, Node, Number, Provenance, children

Sign = Literal["positive", "non-negative", "real"]
NARROWEST_FIRST: tuple[Sign, ...] = ("positive", "non-negative", "real")

# Why a symbol is whole. A threshold is what a count is measured against, as in Prob(n > k).
Wholeness = Literal["size", "declared", "range", "place", "threshold", "member"]


@dataclass(frozen=True)
class SymbolDomain:
    """The values that one symbol takes, before the conditions narrow them."""

    name: str
    sign: Sign = "positive"
    whole: Wholeness | None = None
    named_by: Node | None = None  # the relation that admits zero or negative values
    is_doubtful: bool = False  # its author may still have meant positive values only
    has_open_floor: bool = False  # its lower bound may be negative, and so may have been meant

    @property
    def symbol(self) -> Symbol:
        return Symbol(self.name, self.sign == "positive", self.whole is not None)

    @property
    def kind(self) -> str:
        """The values in words, such as "positive" or "non-negative integers"."""
        if self.whole is None:
            return self.sign
        return "integers" if self.sign == "real" else f"{self.sign} integers"

    @property
    def reason(self) -> str:
        """Why the symbol takes these values, in words."""
        reasons = [_WHY_WHOLE[self.whole]] if self.whole else []
        if self.named_by is not None:
            reasons.append(f"{plain(self.named_by)} names values that are not positive")
        return "; ".join(reasons) or "by default"


_WHY_WHOLE: Mapping[Wholeness, str] = {
    "size": "it is a size of the model",
    "declared": "it is declared whole",
    "range": "it runs through a range",
    "place": "it stands where a whole number does",
    "threshold": "a count is measured against it",
    "member": "a condition puts it in a range of whole numbers",
}


class Restriction(NamedTuple):
    """A condition, with its origin. A hypothesis stands before the arrow of an implication."""

    tree: Node
    origin: Provenance | Literal["hypothesis", "default"]

    @property
    def is_stated(self) -> bool:
        """Whether the author wrote it for this claim, and so answers for the whole of its range."""
        return self.origin in ("formula", "assume", "for", "hypothesis")


class Goal(NamedTuple):
    """What is to be shown of one step as it was written."""

    step: Node
    node: Node


@dataclass(frozen=True, eq=False)
class Domain:
    """What one statement ranges over. `namespace` knows its symbols and its definitions."""

    namespace: Namespace
    symbols: Mapping[str, SymbolDomain] = field(default_factory=dict)
    ranges: tuple[Binder, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    goals: tuple[Goal, ...] = ()
    definitions: tuple[Node, ...] = ()  # the equations that define a new name, or set a rate to 0
    rates: Mapping[str, SymbolDomain] = field(default_factory=dict)  # named as zero or negative
    is_stated: bool = False  # an author wrote the statement, and no paper's context supplied it

    @property
    def conditions(self) -> tuple[Node, ...]:
        return tuple(restriction.tree for restriction in self.restrictions)

    @property
    def sizes(self) -> list[str]:
        """The names of the whole symbols, without the members of a family, which may be many."""
        return sorted(name for name, x in self.symbols.items() if x.whole not in (None, "member"))

    def of(self, symbol: Symbol) -> SymbolDomain:
        """The values of a symbol, also of one that only an index brings in, such as x_2."""
        known = self.symbols.get(symbol.name)
        if known is not None and known.symbol == symbol:
            return known
        found = SymbolDomain(symbol.name, "positive" if symbol.positive else "real")
        binder = next((each for each in self.ranges if symbol.name in each.names), None)
        if binder is None:
            return replace(found, whole="declared" if symbol.integer else None)
        if not symbol.positive and next(iter(children(binder.domain)), None) == Number("0"):
            found = replace(found, sign="non-negative")
        return replace(found, whole="range")
