"""What a document sets on the page, in reading order. Both markups are read into these pieces."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from symqueue.checking.claims import Origin
from symqueue.formula.syntax.macros import Macros


class Span(NamedTuple):
    """Characters `start` to `end` of a file's text, which begin at `origin`."""

    origin: Origin
    source: str  # the whole text of the file
    start: int
    end: int


@dataclass(frozen=True)
class Math:
    """A formula with the paper's own macros expanded, and without comments or its delimiters.

    `spans` has one entry for each character of `text`: where it was typed. What a macro produced
    has the span of the whole use of that macro, but its arguments keep their own.
    """

    text: str
    spans: tuple[Span, ...] = field(repr=False)
    start: Origin  # of its opening delimiter
    displayed: bool
    environment: str = ""  # such as "align*"; empty for dollars and brackets
    label: str = ""  # given outside the formula, as MyST and Quarto do
    fault: str = ""  # why the text is incomplete, as when the display is never closed

    def origin(self, offset: int) -> Origin:
        """Where the character at `offset` was typed."""
        if not self.spans:
            return self.start
        return self.spans[min(offset, len(self.spans) - 1)].origin

    def typed(self, start: int, end: int) -> str:
        """What the author typed for the characters `start` to `end`."""
        spans = self.spans[start:end]
        if not spans:
            return ""
        same_file = [span for span in spans if span.source is spans[0].source]
        first, last = min(s.start for s in same_file), max(s.end for s in same_file)
        return spans[0].source[first:last].strip()


@dataclass(frozen=True)
class Prose:
    """Running text without markup. A blank line in it ends a paragraph."""

    text: str
    origin: Origin


@dataclass(frozen=True)
class Heading:
    """A title. Level 0 is a part or chapter, 1 a section or `#`, and so on down to paragraphs."""

    level: int
    title: tuple[Prose | Math, ...]
    origin: Origin


@dataclass(frozen=True)
class Block:
    """The start or end of an environment in running text, such as an exercise or a proof.

    An item of a list is a block called "item" that opens, and is never closed.
    """

    name: str
    opens: bool
    origin: Origin


@dataclass(frozen=True)
class Comment:
    """What follows `symqueue:` in a comment. One inside a display comes before that display."""

    text: str
    origin: Origin


@dataclass(frozen=True)
class Gap:
    """Something that could not be followed, such as a missing file. Reading goes on after it."""

    message: str
    origin: Origin


Piece: TypeAlias = Math | Prose | Heading | Block | Comment | Gap


@dataclass(frozen=True)
class Typeset:
    """A whole document, and the macros in force at its end, for claims that are given apart."""

    pieces: tuple[Piece, ...]
    macros: Macros
    title: str = ""
