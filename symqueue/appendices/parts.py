"""What an appendix consists of, in no format yet. Templates receive these objects."""

from dataclasses import dataclass, field
from typing import NamedTuple

from symqueue.checking.claims import Result
from symqueue.formula.tree import Binder, Node

SECTIONS = ("model", "diagram", "steps", "results", "tables", "claims", "discrepancies")


@dataclass(frozen=True)
class Formula:
    """A derived quantity."""

    key: str  # its label, and its name in the macro file
    asked: Node
    value: Node  # with the abbreviations that shorten it
    equation: Node  # as it is displayed
    scope: Binder | None = None  # the labels that i, j, k stand for, if it covers several results


@dataclass(frozen=True)
class Results:
    formulas: list[Formula] = field(default_factory=list)  # one for each quantity
    shown: list[Formula] = field(default_factory=list)  # the same, symmetric ones once
    provided: list[Node] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Worked:
    """Some equations, for one instance of a range."""

    at: list[Node]
    equations: list[Node]


@dataclass(frozen=True)
class Derived:
    """A step of a derivation, which has been checked."""

    text: str  # with formulas between dollar signs
    equations: list[Node]
    ranges: list[Node]
    example: Worked | None
    tested: str  # how, if it has not been proved


class Fact(NamedTuple):
    """A sentence of a model's definition, which ends in some formulas."""

    phrase: str  # with formulas between dollar signs
    formulas: list[Node]


class Rule(NamedTuple):
    """A transition of a chain."""

    changes: list[Node]
    rate: Node
    when: Node | None


class Vertex(NamedTuple):
    label: Node
    x: float
    y: float
    rate: Node | None = None


@dataclass(frozen=True)
class Graph:
    """A diagram: the places of its vertices in a grid, and its edges with their labels."""

    kind: str  # "compatibility", "transitions", or "neighbours" for a general state
    vertices: list[Vertex]
    edges: list[tuple[int, int, Node | None]]


@dataclass(frozen=True)
class ModelPart:
    name: str  # empty if it is the only model
    kind: str
    description: str  # with formulas between dollar signs
    facts: list[Fact]
    rules: list[Rule]
    glossary: list[tuple[Node, str]]  # the quantities that the appendix uses, and their meanings
    diagram: Graph | None
    steps: list[Derived]
    results: Results


@dataclass(frozen=True)
class TablePart:
    key: str
    caption: str
    heads: list[Node]
    rows: list[list[Node]]
    remarks: list[str]


@dataclass(frozen=True)
class ClaimPart:
    key: str
    result: Result
    model: str
    given: list[Node]  # its own definitions and settings
    printed: list[Node]
    ranges: list[Node]
    conditions: list[Node]
    derived: Worked | None
    same_as: list[str]  # the keys of results that are its derived form
    witness: list[Node]
    corrected: list[Node]
    change: tuple[Node, Node] | None  # the one part in which the correction differs


@dataclass(frozen=True)
class Outline:
    title: str
    source: str
    remarks: list[str]
    notation: list[Node]
    models: list[ModelPart]
    results: Results  # those that belong to no one model
    tables: list[TablePart]
    claims: list[ClaimPart]
    discrepancies: list[ClaimPart]
    sections: tuple[str, ...]
    omissions: list[str]  # why some main quantities are left out; for the author, not the page

    @property
    def formulas(self) -> list[Formula]:
        groups = [*(model.results for model in self.models), self.results]
        return [formula for group in groups for formula in group.formulas]
