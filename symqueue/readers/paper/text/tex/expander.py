"""The expansion of macros by TeX's rules. Nothing in a file is ever run.

No library does this job. pylatexenc parses, but does not expand. plasTeX expands, but its tokens
have no columns, it imports Python modules and calls kpsewhich for the names that a paper gives it,
and it does not count its work against our limits.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

from symqueue.errors import SymqueueError, TooLarge
from symqueue.limits import within
from symqueue.readers.paper.text.page import Page
from symqueue.readers.paper.text.pieces import Comment, Span
from symqueue.readers.paper.text.source import Folder, Source
from symqueue.readers.paper.text.tex.macros.meanings import Definition, Meanings, Parameter
from symqueue.readers.paper.text.tex.macros.stream import Input, Stream, without_outer_braces
from symqueue.readers.paper.text.tex.macros.tokens import DIRECTIVE, Lexer, Token, produced, spelled
from symqueue.readers.paper.text.tex.setting import Setting

Handler: TypeAlias = Callable[["Expander", Token], None]

_MACROS_PER_LEVEL = 5  # a loop over a list calls several macros for each member
_COST_OF_A_CALL = 50
_COST_OF_A_TOKEN = 10


class Expander:
    r"""`expandable` commands act even within `\edef`; other `commands` only when they are set."""

    def __init__(
        self,
        page: Page,
        folder: Folder,
        expandable: Callable[["Expander", str], Handler | None],
        commands: Mapping[str, Handler],
    ) -> None:
        self.page = page
        self.folder = folder
        self.stream = Stream(Input(Lexer(Source("", ""))), self.comment)
        self.meanings = Meanings()
        self.setting = Setting()
        self.current: Token | None = None  # the latest command to act, for the place of an error
        self._expandable = expandable
        self._commands = commands
        self._typed_macro: Definition | None = None
        self._runaways: dict[Definition, str] = {}
        self._work = 0
        self._total_work = 0
        self._nesting = 0

    def comment(self, token: Token) -> None:
        if match := DIRECTIVE.match(token.text):
            self.page.add(Comment(match[1].strip(), token.span.origin))

    def complain(self, message: str, command: Token) -> None:
        """Report a gap, unless it lies in the workings of a package."""
        if not self.setting.in_program:
            self.page.gap(message, command.span.origin)

    def obeys(self, name: str) -> bool:
        return name in self._commands

    def next(self) -> Token | None:
        """The next token that is to be set, under its built-in name."""
        stream, table = self.stream, self.meanings.table
        while True:
            token = stream.take()
            if token is None:
                if stream.close():
                    continue
                return None
            if token.text[0] != "\\" and token.text not in table:
                return token
            self.current = token
            if not stream.input.pending and token.depth == 0:
                self._work = 0
            if self.expand(token):
                continue
            name = table.get(token.text, token.text)
            if isinstance(name, Definition):
                continue
            if name not in self._commands:
                return token if name == token.text else token._replace(text=name)
            self.count(_COST_OF_A_CALL, token)
            self._commands[name](self, token)

    def expand(self, token: Token) -> bool:
        """Put the expansion of `token` back to be read, if it has one."""
        meaning = self.meanings.of(token.text)
        if isinstance(meaning, Definition):
            if not self.setting.in_publishers_file:
                self._call(meaning, token)
            return True
        handler = self._expandable(self, meaning)
        if handler is None:
            return False
        with self._nested(token):
            handler(self, token)
        return True

    def next_unexpandable(self) -> Token | None:
        while (token := self.stream.take()) and self.expand(token):
            pass
        return token

    def expanded(self, tokens: list[Token], command: Token) -> list[Token]:
        r"""The tokens as `\edef` leaves them."""
        done: list[Token] = []
        self.stream.open(Input(Lexer(Source("", "")), pending=tokens[::-1]))
        try:
            while token := self.stream.take():
                meaning = self.meanings.of(token.text)
                if meaning in (r"\noexpand", r"\protect"):
                    done.append(self.stream.single(token))
                elif meaning == r"\unexpanded":
                    done += self.unexpanded_text(token)
                elif (isinstance(meaning, Definition) and meaning.protected) or not self.expand(
                    token
                ):
                    done.append(token)
        finally:
            self.stream.close()
        self.count(_COST_OF_A_TOKEN * len(done), command)
        return done

    def unexpanded_text(self, command: Token) -> list[Token]:
        """A group, before whose brace macros are expanded."""
        if first := self.next_unexpandable():
            self.stream.push([first])
        return self.stream.argument(command)

    def name_argument(self, command: Token) -> str:
        """An argument that names something, such as a file or an environment."""
        tokens = self.stream.argument(command)
        if any(token.text[0] == "\\" for token in tokens):
            tokens = self.expanded(tokens, command)
        return spelled(tokens)

    def whole_use(self, command: Token) -> Token:
        """The command, with a span that reaches to the end of the arguments that it has taken."""
        span, last = command.span, self.stream.last_used
        if last is None or last.source is not span.source or last.end <= span.end:
            return command
        return Token(
            command.text, Span(span.origin, span.source, span.start, last.end), command.depth
        )

    def count(self, work: int, command: Token) -> None:
        self._work += work
        self._total_work += work
        within("formula_size", self._work, f"the expansion of {command.text}")

    def give_up(self, error: TooLarge) -> None:
        """Discard what is left of a macro that ran away, and refuse that macro from now on."""
        if self._typed_macro:
            self._runaways.setdefault(self._typed_macro, error.message)
        pending = self.stream.input.pending
        while pending and self.current and is_within(pending[-1].span, self.current.span):
            pending.pop()
        self._work = 0

    @contextmanager
    def _nested(self, command: Token) -> Iterator[None]:
        within("nesting", self._nesting, f"the depth of {command.text}")
        self.count(_COST_OF_A_CALL, command)
        self._nesting += 1
        try:
            yield
        finally:
            self._nesting -= 1

    def _call(self, macro: Definition, use: Token) -> None:
        if self._runaways and macro in self._runaways:
            raise SymqueueError(self._runaways[macro])
        if use.depth == 0:
            self._typed_macro = macro
        within("file_size", self._total_work, "the expansion of all this paper's macros")
        within("nesting", use.depth / _MACROS_PER_LEVEL, f"{use.text}, which may use itself,")
        self.stream.last_used = None
        for expected in macro.prefix:
            if not self.stream.accept(expected) and expected != " ":
                raise SymqueueError(f"this use of {use.text} does not match its definition")
        arguments = [self._argument(parameter, use) for parameter in macro.parameters]
        self.current = use = self.whole_use(use)
        span, depth = use.span, use.depth + 1
        tokens: list[Token] = []
        work = _COST_OF_A_CALL + _COST_OF_A_TOKEN * len(macro.body)
        work += sum(2 * len(arguments[part]) for part in macro.body if isinstance(part, int))
        self.count(work, use)
        for part in macro.body:
            if isinstance(part, int):
                tokens += arguments[part]
            else:
                tokens.append(Token(part, span, depth))
        self.stream.push(tokens)

    def _argument(self, parameter: Parameter, use: Token) -> list[Token]:
        kind, marks, default = parameter
        if kind == "mandatory":
            return self.stream.argument(use)
        if kind == "flag":
            return produced(
                [r"\BooleanTrue" if self.stream.accept(*marks) else r"\BooleanFalse"], use
            )
        if kind == "optional":
            given = self.stream.optional(*marks)
            return produced(default, use) if given is None else given
        ending = [r"\end", "{", *marks[0], "}"] if kind == "environment" else marks
        tokens = self.stream.until(ending)
        if tokens is None:
            raise SymqueueError(f"the argument of {use.text} never ends with {''.join(ending)}")
        if kind == "environment" or marks[-1] == "{":
            self.stream.push(produced(ending if kind == "environment" else "{", use))
        return without_outer_braces(tokens)


def is_within(inner: Span, outer: Span) -> bool:
    return inner.source is outer.source and outer.start <= inner.start and inner.end <= outer.end
