"""Characters into TeX's tokens, each with the place where it was typed."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from symqueue.readers.paper.text.pieces import Span
from symqueue.readers.paper.text.source import Source

PARAGRAPH = r"\par"
DIRECTIVE = re.compile(r"[\s%]*symqueue\s*:(.*)", re.IGNORECASE | re.DOTALL)

_BLANKS = " \t\n\f\v\xa0"
_SPECIAL = frozenset("\\%" + _BLANKS)
_COMMAND = re.compile(r"\\(?:([A-Za-z]+)|.|\Z)", re.DOTALL)
_INTERNAL_COMMAND = re.compile(r"\\(?:([A-Za-z@]+)|.|\Z)", re.DOTALL)
_SPACE = re.compile(r"[ \t\f\v\xa0]*(?:\n[ \t\f\v\xa0]*(\n[ \t\n\f\v\xa0]*)?)?")
_COMMENT = re.compile(r"[^\n]*")
_BEFORE_PER_CENT = re.compile(r"(?<![\^_0-9])[0-9]+( ?)\Z")
_WORDS = re.compile(r"(?:[^\\%{}$~&\n]++|\n(?![ \t\f\v]*\n))++")

_DELIMITED = r"(?P<mark>[^A-Za-z\s{}\\*\[])[^\n]{0,1000}?(?P=mark)"
_BRACED = r"\{(?:[^{}\n]|\{[^{}\n]*+\}){0,1000}+\}"
_OPTIONS = r"(?:\[[^\]\n]{0,200}\])?"
_ADDRESS = r"\{(?=[^{}\n]*[%$])[^{}\n]*\}"
# What follows these commands is not TeX, so that a % or $ in it means nothing.
_VERBATIM = {
    r"\verb": re.compile(r"\*?(?P<mark>[^A-Za-z\s}])[^\n]{0,1000}?(?P=mark)"),
    r"\Verb": re.compile(rf"\*?{_OPTIONS}{_DELIMITED}"),
    r"\lstinline": re.compile(rf"{_OPTIONS}(?:{_BRACED}|{_DELIMITED})"),
    r"\mintinline": re.compile(rf"{_OPTIONS}{_BRACED}(?:{_BRACED}|{_DELIMITED})"),
    **dict.fromkeys((r"\url", r"\path"), re.compile(rf"{_ADDRESS}|(?=[|!+]){_DELIMITED}")),
    **dict.fromkeys((r"\nolinkurl", r"\href"), re.compile(_ADDRESS)),
}


class Token(NamedTuple):
    """A command with its backslash, one character, or a `symqueue:` comment after its `%`."""

    text: str
    span: Span
    depth: int = 0  # how many macros, one within the other, produced it


def is_command(text: str) -> bool:
    return text[0] == "\\" and len(text) > 1


def is_comment(text: str) -> bool:
    return text[0] == "%" and len(text) > 1


def is_blank(text: str) -> bool:
    return text == " " or is_comment(text)


def spelled(tokens: Iterable[Token]) -> str:
    """The tokens as a name, such as that of a file."""
    return "".join(token.text for token in tokens if not is_comment(token.text)).strip()


def produced(texts: Iterable[str], by: Token) -> list[Token]:
    """Tokens that stand in the place of `by`."""
    return [Token(text, by.span, by.depth + 1) for text in texts]


class Lexer:
    """Reads `text`, which stands at the offset `shift` of a source; by default, all of it."""

    def __init__(self, source: Source, text: str | None = None, shift: int = 0) -> None:
        self.source = source
        self.text = source.text if text is None else text
        self.shift = shift
        self.at = 0
        self.end = len(self.text)
        self.has_percentages = False  # as in Markdown, where 80% starts no comment

    def next(self, at_is_letter: bool) -> Token | None:
        while (start := self.at) < self.end:
            character = self.text[start]
            if character not in _SPECIAL:
                self.at += 1
                return self._token(character, start)
            if character == "\\":
                if token := self._command(at_is_letter):
                    return token
            elif character == "%" and self._is_per_cent(start):
                self.at += 1
                return self._token(character, start)
            elif character == "%":
                comment = self._skip(_COMMENT)[0]
                token = self._token(comment, start) if DIRECTIVE.match(comment) else None
                self._skip_space()
                if token:
                    return token
            else:
                return self._token(PARAGRAPH if self._skip(_SPACE)[1] else " ", start)
        return None

    def _is_per_cent(self, at: int) -> bool:
        if not self.has_percentages or DIRECTIVE.match(self.text, at, self.end):
            return False
        number = _BEFORE_PER_CENT.search(self.text, max(at - 30, 0), at)
        if number is None:
            return False
        rest = self.text[at + 1 : self.end].partition("\n")[0]
        return not (rest.lstrip() if number[1] else rest)[:1].isalpha()

    def words(self) -> Token | None:
        """A run of ordinary text as one token, which is much faster than its characters."""
        match = _WORDS.match(self.text, self.at, self.end)
        if match is None:
            return None
        self.at = match.end()
        return self._token(match[0], match.start())

    def skip_past(self, pattern: re.Pattern[str]) -> bool:
        match = pattern.search(self.text, self.at, self.end)
        if match:
            self.at = match.end()
        return match is not None

    def end_with_this_line(self, offset: int) -> None:
        newline = self.text.find("\n", offset - self.shift, self.end)
        if newline >= 0:
            self.end = newline

    def _command(self, at_is_letter: bool) -> Token | None:
        match = self._skip(_INTERNAL_COMMAND if at_is_letter else _COMMAND)
        name = match[0]
        if name in _VERBATIM and (code := _VERBATIM[name].match(self.text, self.at, self.end)):
            self.at = code.end()
            return None
        token = self._token("\\ " if name.strip() == "\\" else name, match.start())
        if match[1]:
            self._skip_space()
        return token

    def _skip(self, pattern: re.Pattern[str]) -> re.Match[str]:
        match = pattern.match(self.text, self.at, self.end)
        assert match is not None
        self.at = match.end()
        return match

    def _skip_space(self) -> None:
        """Pass over white space, unless it ends the paragraph."""
        start = self.at
        if self._skip(_SPACE)[1]:
            self.at = start

    def _token(self, text: str, start: int) -> Token:
        return Token(text, self.source.span(start + self.shift, self.at + self.shift))
