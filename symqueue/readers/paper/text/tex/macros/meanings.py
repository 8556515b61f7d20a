"""What commands mean, and the groups that limit how long they do."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from symqueue.readers.paper.text.tex.macros.tokens import is_command
from symqueue.readers.paper.text.tex.vocabulary import KNOWN

NO_VALUE = r"\NoValue"


class Parameter(NamedTuple):
    """How a macro takes one argument. A "flag" is a token such as a star that may follow."""

    kind: Literal["mandatory", "delimited", "optional", "flag", "environment"]
    marks: tuple[str, ...] = ()  # the delimiter, the two brackets, the flag or the environment
    default: tuple[str, ...] = (NO_VALUE,)


MANDATORY = Parameter("mandatory")
OPTIONAL = Parameter("optional", ("[", "]"))
STAR = Parameter("flag", ("*",))

Body: TypeAlias = tuple[str | int, ...]  # tokens, and the indices of arguments


@dataclass(frozen=True)
class Definition:
    body: Body
    parameters: tuple[Parameter, ...] = ()
    prefix: tuple[str, ...] = ()  # tokens that must stand before the first argument
    protected: bool = False  # \edef leaves it alone
    provisional: bool = field(default=False, compare=False)  # \newcommand may replace it

    @property
    def is_simple(self) -> bool:
        r"""Whether `\newcommand` could have made it."""
        rest = self.parameters
        if rest and rest[0].marks == OPTIONAL.marks and rest[0].default != OPTIONAL.default:
            rest = rest[1:]
        return not self.prefix and all(parameter == MANDATORY for parameter in rest)


# A string is the name of a built-in command or a character, whatever that name means by now.
Meaning: TypeAlias = Definition | str


class _Saved(NamedTuple):
    name: str
    meaning: Meaning | None
    level: int


class Meanings:
    """TeX's table of meanings, with its stack of those to restore when a group ends."""

    def __init__(self) -> None:
        self.table: dict[str, Meaning] = {}
        self.groups: list[str] = []  # "{", r"\begingroup", "$" or the name of an environment
        self._open: Counter[str] = Counter()
        self._levels: dict[str, int] = {}
        self._saved: list[list[_Saved]] = []

    def of(self, name: str) -> Meaning:
        return self.table.get(name, name)

    def is_defined(self, name: str) -> bool:
        meaning = self.of(name)
        return isinstance(meaning, Definition) or not is_command(meaning) or meaning in KNOWN

    def is_free(self, name: str) -> bool:
        """Whether LaTeX takes the name for unused."""
        return not self.is_defined(name) or self.of(name) == r"\relax"

    def assign(self, name: str, meaning: Meaning, globally: bool = False) -> None:
        level = 0 if globally else len(self.groups)
        if level and self._levels.get(name, 0) != level:
            self._saved[-1].append(_Saved(name, self.table.get(name), self._levels.get(name, 0)))
        self.table[name] = meaning
        self._levels[name] = level

    def is_open(self, group: str) -> bool:
        return self._open[group] > 0

    def innermost(self) -> str:
        return self.groups[-1] if self.groups else ""

    def enter(self, group: str) -> None:
        self.groups.append(group)
        self._open[group] += 1
        self._saved.append([])

    def leave(self) -> str:
        for name, meaning, level in reversed(self._saved.pop()):
            if self._levels[name] == 0:
                continue
            self._levels[name] = level
            if meaning is None:
                self.table.pop(name, None)
            else:
                self.table[name] = meaning
        group = self.groups.pop()
        self._open[group] -= 1
        return group

    def leave_to(self, height: int) -> None:
        while len(self.groups) > height:
            self.leave()
