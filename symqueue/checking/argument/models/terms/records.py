"""Where a node of a paper's formula stands, and what was met on the way through the formula."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from symqueue.checking.argument.models.terms.notation import Binding
from symqueue.checking.argument.models.terms.rules import Rule
from symqueue.formula.tree import Node

# Under E or Prob the state is named by the paper's own abbreviation, by a textbook's letter, or
# by the model's variable. Only the first of these that occurs is taken for the state.
StateBy = Literal["", "abbreviation", "textbook", "variable"]


class Place(NamedTuple):
    """Where in a formula a node stands."""

    bound: Mapping[str, Node] = {}  # the indices of sums and the arguments of abbreviations
    state_by: StateBy = ""
    inside: tuple[Rule, ...] = ()  # the abbreviations that are being put in

    @property
    def is_commented(self) -> bool:
        return bool(self.inside) and self.inside[-1].commented


class Cut(NamedTuple):
    """A limit on the range of some indices that the text does not state."""

    conditions: tuple[Node, ...]
    needs: tuple[Node, ...] = ()  # the quantities that have no value beyond it


@dataclass
class Record:
    """What was met on the way through a tree."""

    asks: bool = False  # for a quantity
    needs_file: bool = False  # for the value of a constant
    unknown: list[Node] = field(default_factory=list)  # the parts that have no value in the model
    rules: dict[Rule, None] = field(default_factory=dict)
    bindings: dict[str, Binding] = field(default_factory=dict)

    def absorb(self, other: "Record") -> None:
        self.asks |= other.asks
        self.needs_file |= other.needs_file
        self.unknown += other.unknown
        self.rules |= other.rules
        self.bindings |= other.bindings
