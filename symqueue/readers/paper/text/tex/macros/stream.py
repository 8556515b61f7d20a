"""The tokens that are still to be read, and the arguments that commands take from them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from symqueue.errors import SymqueueError
from symqueue.limits import current
from symqueue.readers.paper.text.pieces import Span
from symqueue.readers.paper.text.tex.macros.tokens import (
    PARAGRAPH,
    Lexer,
    Token,
    is_blank,
    is_comment,
)

_SHORTEST_SEARCH = 40  # tokens
_HALVING = 60_000  # tokens read in vain, after which searches go half as far
_BRACES_PER_LEVEL = 5


@dataclass
class Input:
    """One open file. As in TeX, no argument reaches beyond its end."""

    lexer: Lexer
    path: Path | None = None
    folder: str = ""  # where \import makes it look for other files
    on_close: Callable[[], None] | None = None
    is_subdocument: bool = False  # it has an \end{document} of its own
    pending: list[Token] = field(default_factory=list)  # to be read first, from the last
    never_closed: set[tuple[int, str]] = field(default_factory=set)  # offsets, and what they lack


class Mark(NamedTuple):
    pending: int
    at: int


class Stream:
    def __init__(self, first: Input, on_comment: Callable[[Token], None]) -> None:
        self.input = first
        self.outer: list[Input] = []
        self.at_is_letter = False
        self.last_used: Span | None = None  # where the latest argument ended
        self._on_comment = on_comment
        self._wasted = 0

    def open(self, new: Input) -> None:
        self.outer.append(self.input)
        self.input = new

    def close(self) -> bool:
        """Go back to the file that included this one, if there is one."""
        if not self.outer:
            return False
        closed, self.input = self.input, self.outer.pop()
        if closed.on_close:
            closed.on_close()
        return True

    def abandon_file(self) -> None:
        self.input.pending.clear()
        self.input.lexer.at = self.input.lexer.end

    def abandon_all(self) -> None:
        self.abandon_file()
        while self.close():
            self.abandon_file()

    def take(self) -> Token | None:
        pending = self.input.pending
        return pending.pop() if pending else self.input.lexer.next(self.at_is_letter)

    def push(self, tokens: Sequence[Token]) -> None:
        self.input.pending += reversed(tokens)

    def mark(self) -> Mark:
        return Mark(len(self.input.pending), self.input.lexer.at)

    def rewind(self, mark: Mark, taken: Sequence[Token]) -> None:
        """Undo the reading of `taken`, which is every token since `mark`."""
        self.push(taken[: mark.pending])
        self.input.lexer.at = mark.at
        if len(taken) > _SHORTEST_SEARCH:
            self._wasted += len(taken)

    def search(self) -> Iterator[Token]:
        """Take tokens in search of an end. Failures shorten later searches, so time is linear."""
        for _ in range(max(current().file_size >> self._wasted // _HALVING, _SHORTEST_SEARCH)):
            token = self.take()
            if token is None:
                return
            yield token

    def peek(self, skip_blanks: bool = True) -> str:
        """The text of the next token, which stays unread; nothing at the end of the file."""
        mark, taken = self.mark(), []
        while token := self.take():
            taken.append(token)
            if not (skip_blanks and is_blank(token.text)):
                break
        self.rewind(mark, taken)
        return token.text if token else ""

    def take_visible(self) -> Token | None:
        while (token := self.take()) and is_blank(token.text):
            if is_comment(token.text):
                self._on_comment(token)
        if token:
            self.last_used = token.span
        return token

    def accept(self, text: str) -> bool:
        """Take the next visible token if it is `text`."""
        return self.peek() == text and self.take_visible() is not None

    def single(self, command: Token) -> Token:
        """The next visible token, which `command` needs."""
        token = self.take_visible()
        if token is None:
            raise SymqueueError(f"{command.text} lacks an argument")
        return token

    def argument(self, command: Token) -> list[Token]:
        """One token, or the contents of one pair of braces."""
        token = self.single(command)
        if token.text in ("}", PARAGRAPH):
            self.push([token])
            raise SymqueueError(f"{command.text} lacks an argument")
        if token.text != "{":
            return [token]
        try:
            return self.rest_of_group(token, command)
        except SymqueueError:
            self.last_used = token.span
            raise

    def rest_of_group(self, brace: Token, command: Token) -> list[Token]:
        never_closed = self.input.never_closed
        if (brace.span.start, "}") not in never_closed:
            deepest = _BRACES_PER_LEVEL * current().nesting
            mark, taken, opened = self.mark(), list[Token](), [brace]
            for token in self.search():
                if token.text == "{":
                    opened.append(token)
                elif token.text == "}":
                    opened.pop()
                    if not opened:
                        self.last_used = token.span
                        return taken
                taken.append(token)
                if len(opened) > deepest:
                    break
            never_closed.update((each.span.start, "}") for each in opened)
            self.rewind(mark, taken)
        raise SymqueueError(f"the brace after {command.text} is never closed")

    def until(self, ending: Sequence[str], long: bool = True) -> list[Token] | None:
        """The tokens before `ending`, outside braces. If it never comes, nothing is read."""
        mark, taken, depth, size = self.mark(), list[Token](), 0, len(ending)
        for token in self.search():
            taken.append(token)
            text = token.text
            if text == "}":
                depth -= 1
            if depth == 0 and text == ending[-1] and [t.text for t in taken[-size:]] == [*ending]:
                self.last_used = token.span
                return taken[:-size]
            if text == "{":
                depth += 1
            if depth < 0 or (text == PARAGRAPH and depth == 0 and not long):
                break
        self.rewind(mark, taken)
        return None

    def optional(self, opening: str = "[", closing: str = "]") -> list[Token] | None:
        """An argument in brackets, if one follows."""
        if self.peek() != opening:
            return None
        bracket = self.take_visible()
        assert bracket is not None
        if opening == "{":
            return self.rest_of_group(bracket, bracket._replace(text="this macro"))
        tokens = self.until([closing], long=False)
        if tokens is None:
            self.push([bracket])
            return None
        return without_outer_braces(tokens)

    def drop(self, signature: str, command: Token) -> None:
        """Pass over arguments: `m` is mandatory, `o` optional, `s` a star, `<` an overlay."""
        for kind in signature:
            if kind == "m":
                self.argument(command)
            elif kind == "o":
                self.optional()
            elif kind == "<":
                self.optional("<", ">")
            else:
                self.accept("*")

    def skip_environment(self, name: str, verbatim: bool) -> bool:
        """Pass over everything up to the end of an environment, if it has one."""
        lacking = (0, name)
        if lacking in self.input.never_closed:
            return False
        if verbatim and not self.input.pending:
            found = self.input.lexer.skip_past(re.compile(rf"\\end\s*\{{{re.escape(name)}\}}"))
        else:
            found = self._skip_tokens(name, verbatim)
        if not found:
            self.input.never_closed.add(lacking)
        return found

    def _skip_tokens(self, name: str, verbatim: bool) -> bool:
        mark, taken, depth, braced = self.mark(), list[Token](), 1, ["{", *name, "}"]
        size = len(braced)
        for token in self.search():
            taken.append(token)
            if token.text == "}" and len(taken) > size:
                command, *rest = (each.text for each in taken[-size - 1 :])
                if rest == braced and command == r"\end":
                    depth -= 1
                elif rest == braced and command == r"\begin" and not verbatim:
                    depth += 1
            if not depth:
                break
        if depth:
            self.rewind(mark, taken)
        elif not verbatim:
            for comment in taken:
                if is_comment(comment.text):
                    self._on_comment(comment)
        return not depth


def without_outer_braces(tokens: list[Token]) -> list[Token]:
    """TeX strips the braces from a delimited argument that is one group."""
    depth = 0
    for index, token in enumerate(tokens):
        depth += (token.text == "{") - (token.text == "}")
        if depth == 0:
            return tokens[1:-1] if 0 < index == len(tokens) - 1 else tokens
    return tokens
