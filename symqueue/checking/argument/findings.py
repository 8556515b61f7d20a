"""What checking a paper finds: a verdict on each step, and the report that gathers them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from symqueue.checking.argument.passages import Display, Note
from symqueue.checking.claims import Origin, Repair, Result
from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node

DEFINED = "defined"  # a step that gives a name its value; it has no verdict
WEAKEST_FIRST = ("refuted", "unreadable", "undecided", "assumed", "tested", "proved", DEFINED)


class Reference(NamedTuple):
    """An equation of the paper, as another step cites it."""

    origin: Origin
    typed: str
    label: str = ""

    @property
    def name(self) -> str:
        return self.label or f"line {self.origin.line}"


@dataclass(frozen=True)
class Finding:
    """The verdict on one step, with all that supports it."""

    verdict: str
    detail: str = ""
    given: tuple[Reference, ...] = ()
    provided: tuple[Node, ...] = ()  # the case in which it was judged
    exceptions: tuple[Node, ...] = ()
    witness: Mapping[str, Node] = field(default_factory=dict)
    sides: tuple[Node, ...] = ()
    repair: Repair = field(default_factory=Repair)
    remarks: tuple[str, ...] = ()
    error: SymqueueError | None = None
    advice: str = ""  # a comment that would let it be decided


@dataclass(frozen=True)
class Step:
    """One relation of a chain."""

    reference: Reference
    tree: Node | None
    finding: Finding

    @property
    def verdict(self) -> str:
        return self.finding.verdict

    @property
    def read_as(self) -> str:
        return plain(self.tree) if self.tree else ""

    @property
    def given(self) -> list[str]:
        """The places of the earlier equations that it uses."""
        return [str(reference.origin) for reference in self.finding.given]


@dataclass(repr=False)
class RowResult(Result):
    """The verdict on a row of a paper, which is that of its weakest step."""

    row_steps: tuple[Step, ...] = ()
    display: Display | None = None

    @property
    def weakest(self) -> Step:
        return min(self.row_steps, key=lambda step: WEAKEST_FIRST.index(step.verdict))

    @property
    def place(self) -> str:
        if self.verdict in ("refuted", "unreadable"):
            return str(self.weakest.reference.origin)
        return self.claim.place


class Definition(NamedTuple):
    """A name that the paper defines or declares, or that a model's notation binds."""

    name: str
    origin: Origin
    read_as: str
    remark: str = ""  # such as which earlier value it replaces


class Advice(NamedTuple):
    """A comment to add, and how many rows it may let the checker decide."""

    comment: str
    origin: Origin
    rows: int


@dataclass(frozen=True)
class Report:
    rows: tuple[RowResult, ...]  # all of them in order, also those that only define
    definitions: tuple[Definition, ...] = ()
    bindings: tuple[Definition, ...] = ()
    skipped: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    advice: tuple[Advice, ...] = ()

    @property
    def results(self) -> list[RowResult]:
        """The rows that have a verdict."""
        return [row for row in self.rows if row.verdict != DEFINED]

    @property
    def counts(self) -> Counter[str]:
        return Counter(row.verdict for row in self.rows)
