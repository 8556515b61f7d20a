"""A claim as its author states it, and the result of checking it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from symqueue.checking.domain.records import SymbolDomain
from symqueue.errors import SymqueueError
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.macros import Macros
from symqueue.formula.tree import Binder, Node, Statement

VERDICTS = ("proved", "refuted", "tested", "undecided", "unreadable")
PAPER_VERDICTS = ("proved", "refuted", "tested", "assumed", "undecided", "unreadable")


class Origin(NamedTuple):
    """A place in a file, printed as compilers print it."""

    file: str
    line: int
    column: int

    def after(self, text: str) -> "Origin":
        lines = text.count("\n")
        column = len(text) - text.rfind("\n") if lines else self.column + len(text)
        return Origin(self.file, self.line + lines, column)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Claim:
    formula: Source
    label: str = ""
    note: str = ""
    model: str | None = None
    ranges: tuple[Source, ...] = ()  # the file's `for`
    assume: tuple[Source, ...] = ()
    settings: Mapping[str, object] = field(default_factory=dict)  # the file's `set`
    let: Mapping[str, object] = field(default_factory=dict)
    expect: str | None = None
    correction: Source | None = None
    place: str = ""
    origin: Origin | None = None  # where the formula's text starts, in a paper
    macros: Macros | None = None  # those in force there


@dataclass(frozen=True)
class Reading:
    """How a claim was understood."""

    statements: tuple[Statement, ...]
    ranges: tuple[Binder, ...] = ()
    conditions: tuple[Node, ...] = ()
    # The statements as they are judged, each with the claim's ranges and conditions attached.
    whole: tuple[Statement, ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        return "; ".join(map(plain, self.statements))


@dataclass(frozen=True)
class Repair:
    """What a refuted claim should have said. `fixed` has itself been checked."""

    change: str = ""  # the smallest change found, in words
    fixed: Node | None = None  # the failing step after that change
    derived: Node | None = None  # the failing step with the true value on one side

    def __str__(self) -> str:
        lines = (
            [f"{self.change}: {plain(self.fixed)}"]
            if self.fixed
            else [self.change] * bool(self.change)
        )
        shown = self.derived and self.derived != self.fixed
        return "; ".join(
            lines + ([f"in fact {plain(self.derived)}"] if self.derived and shown else [])
        )


class Link(NamedTuple):
    """One relation of a claim's chain, with the verdict on that relation alone."""

    tree: Node
    verdict: str


@dataclass
class Result:
    """The verdict on one claim: "proved", "refuted", "tested", "undecided" or "unreadable".

    A row of a paper may also be "assumed": it is a premise, and was not checked.
    """

    claim: Claim
    verdict: str
    reading: Reading | None = None
    detail: str = ""  # the certificate, what was tested, or why there is no verdict
    exceptions: tuple[Node, ...] = ()  # conditions under which the formula has no value
    assumed: tuple[Node, ...] = ()  # what the model itself needs, such as stability
    witness: Mapping[str, Node] = field(default_factory=dict)  # the counterexample
    failing: Node | None = None  # the first step that fails
    sides: tuple[Node, ...] = ()  # its two values at the counterexample
    error: SymqueueError | None = None
    correction: "Result | None" = None
    remarks: tuple[str, ...] = ()
    qualifiers: tuple[str, ...] = ()  # what narrows a proof, such as "only where c = 1"
    domain: tuple[SymbolDomain, ...] = ()  # the values that each symbol ranged over
    find_repair: Callable[[], Repair] = field(default=Repair, repr=False, compare=False)
    find_links: Callable[[], tuple[Link, ...]] = field(default=tuple, repr=False, compare=False)

    @property
    def label(self) -> str:
        return self.claim.label

    @property
    def place(self) -> str:
        """Where the claim stands; in a paper, where its fault does."""
        text, offset = self.claim.formula.text, self.failing.at if self.failing else None
        if self.error and self.error.text == text:
            offset = self.error.offset
        if self.claim.origin is None or text is None or offset is None:
            return self.claim.place
        return str(self.claim.origin.after(text[:offset]))

    @property
    def qualified_verdict(self) -> str:
        """The verdict with what narrows it, as in "proved, only where c = 1"."""
        return ", ".join((self.verdict, *self.qualifiers))

    @property
    def read_as(self) -> str:
        return str(self.reading or "")

    @property
    def counterexample(self) -> dict[str, str] | None:
        return (
            {name: plain(value) for name, value in self.witness.items()}
            if self.verdict == "refuted"
            else None
        )

    @cached_property
    def repair(self) -> Repair:
        """Searched for only when it is asked for."""
        return self.find_repair()

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """The steps of a claim's chain. They are judged apart only when they are asked for."""
        return self.find_links()

    @property
    def hint(self) -> str | None:
        if self.error:
            return str(self.error)
        if self.correction is not None and self.correction.verdict == "proved":
            return f"the correction holds: {self.correction.read_as}"
        return str(self.repair) or None

    def as_expected(self, strict: bool = False) -> bool:
        """Whether this is the verdict that the claim expects, and any correction holds."""
        if self.correction is not None and not self.correction.as_expected(strict):
            return False
        if self.claim.expect not in (None, "proved", "tested"):
            return self.verdict == self.claim.expect
        if self.verdict in ("proved", self.claim.expect):
            return True
        return self.verdict in ("tested", "assumed") and not (strict or self.claim.expect)

    def __getstate__(self) -> dict[str, object]:
        """The search for a repair cannot travel between processes, so its outcome does."""
        repair = self.repair
        return {**vars(self), "repair": repair, "find_repair": Repair}

    def __bool__(self) -> bool:
        """True only for a proof, so that `assert sq.check(...)` cannot pass by accident."""
        return self.verdict == "proved"

    def __repr__(self) -> str:
        where = ", ".join(
            f"{name} = {value}" for name, value in (self.counterexample or {}).items()
        )
        place = f" at {where}" if where else ""
        return f"<{self.qualified_verdict}: {self.read_as or self.error}{place}>"
