"""A paper as the checker sees it: rows of mathematics, and what the text around them says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from symqueue.checking.claims import Claim, Origin
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.tree import Chain, Node, Text, children

ONLY_IF = Text("only if")  # it marks a condition that follows those words


@dataclass(frozen=True)
class Member:
    """What stands between two relation signs. It has a tree, or else an error."""

    tree: Node | None
    typed: str
    origin: Origin
    error: SymqueueError | None = None
    label: str = ""  # of the line on which it ends
    unit: str = ""  # words that trail it, such as "jobs per hour"
    doubt: str = ""  # why it may have been misread, in which case it refutes nothing
    undefined: tuple[str, ...] = ()  # commands with no definition, which were read as names
    other_reading: Node | None = None  # with a/bc as (a/b)c


@dataclass(frozen=True)
class Formula:
    """A chain of relations, a = b <= c, with one sign fewer than members."""

    members: tuple[Member, ...]
    signs: tuple[str, ...]
    defines: bool = False  # it follows a word such as "where" or "let"
    continued: bool = False  # its first member is the last of the display before
    is_broken: bool = False  # a display whose rows could not even be told apart

    @property
    def tree(self) -> Chain | None:
        trees = tuple(member.tree for member in self.members if member.tree is not None)
        return Chain(trees, self.signs) if len(trees) == len(self.members) else None


@dataclass(frozen=True)
class Display:
    """A displayed formula as it is set, for the page of a report."""

    latex: str
    environment: str
    origin: Origin


@dataclass(frozen=True)
class Row:
    """A line of a display, with the lines that continue it."""

    claim: Claim  # its text, label and place, and what comments say of it
    display: Display
    formulas: tuple[Formula, ...]
    conditions: tuple[Node, ...] = ()  # written beside it, or just after it
    remarks: tuple[Formula, ...] = ()  # formulas beside it that are no part of it
    lead: str = ""  # the prose since the display before
    beside: str = ""  # the prose in the row, and in the sentence that it ends or interrupts
    is_claim: bool = False  # a comment says so
    has_converse: bool = False  # an equivalence joins its formulas, or ties it to its neighbours

    @property
    def has_necessary_condition(self) -> bool:
        return any(ONLY_IF in children(condition) for condition in self.conditions)


# "let" and "where" define. A "case" lasts to the end of its scope, and a "condition" to the end of
# its sentence. A "mention" is any other formula in running text.
Role: TypeAlias = Literal["definition", "case", "condition", "mention"]
# How a condition is joined to the one before it. "also" is "and for", which may mean "or",
# and "but" is "but if" or "while for", which turns to another case.
Joint: TypeAlias = Literal["and", "or", "also", "but"]


@dataclass(frozen=True)
class Aside:
    """A relation in running text, in a heading or in a comment. It is used, but not checked."""

    tree: Node
    role: Role
    typed: str
    origin: Origin
    commented: bool = False  # it comes from a comment, and so overrides the paper
    conditions: tuple[Node, ...] = ()  # the range that follows it, as in "a_n = 1 for n < c"
    joint: Joint = "and"
    is_denied: bool = False  # the tree is the opposite of what follows "unless"


@dataclass(frozen=True)
class Opening:
    """The start of a section, or of a block such as an example, which has no level."""

    level: int | None
    title: str
    origin: Origin
    forgets: bool = False  # what is said inside holds only there, as in an exercise
    before: str = ""  # the prose since the last display, which no row has as its lead


@dataclass(frozen=True)
class Closing:
    """The end of the innermost block."""

    before: str = ""


@dataclass(frozen=True)
class Release:
    """The end of the conditions of a sentence; or, after "in general", of all cases."""

    all_cases: bool = False


@dataclass(frozen=True)
class ModelChoice:
    """The models from here on. A choice that is `local` ends with its section."""

    namespace: Namespace
    origin: Origin
    local: bool = False


class Note(NamedTuple):
    """Something to tell the reader about a place."""

    origin: Origin
    text: str
    is_a_gap: bool = False  # some of the paper could not be read, and so was not checked


Passage: TypeAlias = Row | Aside | Opening | Closing | Release | ModelChoice


@dataclass(frozen=True)
class Paper:
    passages: tuple[Passage, ...]
    skipped: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    queues: tuple[Note, ...] = ()  # the queues that the prose names
    matrices: frozenset[str] = frozenset()  # the names that the prose calls matrices or vectors
    random: frozenset[str] = frozenset()  # those that it calls random variables
    signed: frozenset[str] = frozenset()  # those that it lets be negative: real, complex or normal
    complex: frozenset[str] = frozenset()
    vanishing: frozenset[str] = frozenset()  # those that it calls non-negative
    variates: frozenset[str] = frozenset()  # times and counts, which may be random or means
    sizes: frozenset[str] = frozenset()  # those that count something, as in "m servers"
    settings: Mapping[str, object] = field(default_factory=dict)  # from the caller, for all of it
    freed: frozenset[str] = frozenset()  # constants whose values the caller has taken away

    @property
    def rows(self) -> list[Row]:
        return [passage for passage in self.passages if isinstance(passage, Row)]
