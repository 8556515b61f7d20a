"""Text mode: expanded tokens into prose, headings and blocks, with formulas among them."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

from symqueue.errors import SymqueueError, TooLarge
from symqueue.readers.paper.text.page import Page
from symqueue.readers.paper.text.pieces import Block
from symqueue.readers.paper.text.source import Folder
from symqueue.readers.paper.text.tex import vocabulary
from symqueue.readers.paper.text.tex.environments import BOUNDARY
from symqueue.readers.paper.text.tex.expander import Expander
from symqueue.readers.paper.text.tex.formula import Formula
from symqueue.readers.paper.text.tex.inclusion import read_built_in
from symqueue.readers.paper.text.tex.macros.meanings import Definition
from symqueue.readers.paper.text.tex.macros.prelude import LATEX
from symqueue.readers.paper.text.tex.macros.primitives import COMMANDS, expandable
from symqueue.readers.paper.text.tex.macros.stream import Input
from symqueue.readers.paper.text.tex.macros.tokens import PARAGRAPH, Token, is_command, is_comment
from symqueue.readers.paper.text.tex.mathematics import END_OF_ARGUMENT, MathMode

_OPENS_FORMULA = re.compile(
    rf"\\\[|\$|\\(?:begin\{{|csname)?(?:{'|'.join(map(re.escape, sorted(vocabulary.DISPLAYS)))})"
)
_CHANGES_PAGE_ONLY = frozenset(["subequations", "linenomath", "linenomath*", "widetext", "dgroup"])


class Typesetter:
    def __init__(self, page: Page, folder: Folder) -> None:
        self.page = page
        self.tex = Expander(page, folder, expandable, COMMANDS)
        self.math = MathMode(self.tex)
        self._after_arguments: list[Callable[[], object]] = []
        self._braces: list[tuple[int, Token]] = []  # those open in text, by their groups' heights
        read_built_in(self.tex, LATEX)
        self._run()

    def read(self, text: Input) -> None:
        """Set a text, with all that it includes."""
        self.tex.stream.input = text
        self._run()
        self.math.abandon()
        self._report_open_braces(0)

    def read_formula(self, text: Input, formula: Formula) -> None:
        """Set a formula whose end is known."""
        self.tex.stream.input = text
        self.math.open(formula)
        self._run()
        self.math.close()

    def read_definition(self, text: Input) -> None:
        """Obey the first command of a text, and read no further."""
        self.tex.stream.input = text
        command = self.tex.current = self.tex.stream.take()
        if command and command.text in COMMANDS:
            try:
                COMMANDS[command.text](self.tex, command)
            except SymqueueError as error:
                self._recover(error)

    def _run(self) -> None:
        while True:
            try:
                self._set_tokens()
            except SymqueueError as error:
                self._recover(error)
            else:
                return

    def _recover(self, error: SymqueueError) -> None:
        tex, formula = self.tex, self.math.formula
        tex.setting.is_global = False
        if isinstance(error, TooLarge):
            tex.give_up(error)
            if formula and tex.current:
                formula.forget(tex.current.span)
        message = f"{error.place}: {error.message}" if error.place else error.message
        if formula:
            formula.fault = formula.fault or message
        elif tex.current:
            tex.complain(message, tex.current)

    def _set_tokens(self) -> None:
        tex, math, stream = self.tex, self.math, self.tex.stream
        while True:
            if math.formula:
                if math.formula.levels[-1].awaited:
                    math.brace_argument(math.formula)
            elif not stream.input.pending and (words := stream.input.lexer.words()):
                self.page.write(words.text, words.span.origin)
            token = tex.next()
            if token is None:
                return
            if is_comment(token.text):
                tex.comment(token)
            elif math.formula:
                math.read(math.formula, token)
            else:
                self._text(token)

    def _text(self, token: Token) -> None:
        text, meanings = token.text, self.tex.meanings
        if text == "{":
            if not self.page.muted and token.depth == 0:
                self._braces.append((len(meanings.groups), token))
            meanings.enter("{")
        elif text == "}":
            self._close_brace(token)
        elif text in ("$", r"\(", r"\["):
            if not self.page.muted:
                self.math.open_delimited(token)
        elif text in vocabulary.SYMBOLS:
            self.page.write(vocabulary.SYMBOLS[text], token.span.origin)
        elif not is_command(text):
            self.page.write(text, token.span.origin)
        elif text == PARAGRAPH:
            self.page.end_paragraph(token.span.origin)
        elif text == END_OF_ARGUMENT:
            if self._after_arguments:
                self._after_arguments.pop()()
        elif self.page.muted:
            self._drop_arguments(token)
        elif boundary := BOUNDARY.fullmatch(text):
            if boundary[1] in ("begin", "enter"):
                self._begin(boundary[2], token, is_papers_own=boundary[1] == "enter")
            else:
                self._end(boundary[2], token)
        else:
            self._command(token)

    def _close_brace(self, token: Token) -> None:
        meanings = self.tex.meanings
        if meanings.innermost() == "{":
            meanings.leave()
            while self._braces and self._braces[-1][0] >= len(meanings.groups):
                self._braces.pop()
        elif not self.page.muted and token.depth == 0:
            self.page.gap("this brace closes nothing", token.span.origin)

    def _report_open_braces(self, height: int) -> None:
        while self._braces and self._braces[-1][0] >= height:
            self.page.gap("this brace is never closed", self._braces.pop()[1].span.origin)

    def _command(self, token: Token) -> None:
        name, origin, stream, page = token.text, token.span.origin, self.tex.stream, self.page
        if name in vocabulary.HEADINGS:
            stream.drop("s<o", token)
            self._heading(vocabulary.HEADINGS[name], token)
        elif name == r"\title":
            stream.optional()
            self._set_argument(token, page.make_title)
        elif name in vocabulary.NOTES:
            stream.optional()
            self._set_argument(token, page.cut_running_text)
        elif name in vocabulary.REFERENCES:
            stream.accept("*")
            page.write(f"(ref:{self.tex.name_argument(token)})", origin)
        elif name == r"\item":
            page.add(Block("item", True, origin))
            stream.drop("<", token)
            self._set_optional_title(token)
        elif name == "\\\\":
            page.write(" ", origin)
            if stream.peek(skip_blanks=False) in ("*", "["):
                stream.drop("so", token)
        elif name == r"\]":
            page.gap("this \\] closes no display", origin)
        elif name in vocabulary.ACCENTS:
            letters = self.tex.name_argument(token).lstrip("\\")
            if letters.isalpha():
                page.write(unicodedata.normalize("NFC", letters + vocabulary.ACCENTS[name]), origin)
        elif self.tex.setting.in_preamble and not self._after_arguments:
            self._drop_arguments(token)
        elif name in vocabulary.SILENT_ARGUMENTS:
            stream.drop(vocabulary.SILENT_ARGUMENTS[name], token)

    def _drop_arguments(self, token: Token) -> None:
        """Before the document starts, the arguments of an unknown command are settings."""
        stream = self.tex.stream
        stream.accept("*")
        while stream.optional() is not None or stream.peek() == "{":
            if stream.peek() == "{":
                stream.argument(token)

    def _set_argument(self, token: Token, finish: Callable[[int], object]) -> None:
        """Set an argument as text, and then call `finish` with the place where it began."""
        tokens = self.tex.stream.argument(token)
        self._after_arguments.append(partial(finish, self.page.flush()))
        opening, closing, end = (Token(text, token.span, 1) for text in ("{", "}", END_OF_ARGUMENT))
        self.tex.stream.push([opening, *tokens, end, closing])

    def _heading(self, level: int, token: Token) -> None:
        origin = token.span.origin
        self._set_argument(token, partial(self.page.make_heading, level=level, origin=origin))

    def _set_optional_title(self, token: Token) -> None:
        if title := self.tex.stream.optional():
            self.tex.stream.push([*title, token._replace(text=" ")])

    def _begin(self, name: str, token: Token, is_papers_own: bool) -> None:
        stream = self.tex.stream
        if not is_papers_own:
            if name in vocabulary.DISPLAYS or name == "math":
                self.math.open_environment(name, token)
                return
            self.tex.meanings.enter(name)
        self._block(name, True, token)
        if is_papers_own:
            return
        if name == "frame":
            stream.drop("<oo", token)
            if stream.peek() == "{":
                self._heading(vocabulary.HEADINGS[r"\frametitle"], token)
        elif name in vocabulary.ENVIRONMENT_ARGUMENTS:
            stream.drop(vocabulary.ENVIRONMENT_ARGUMENTS[name], token)
        else:
            stream.drop("<", token)
            self._set_optional_title(token)

    def _end(self, name: str, token: Token) -> None:
        meanings = self.tex.meanings
        if meanings.is_open(name):
            while (group := meanings.leave()) != name:
                if group[:1] not in "{\\$":
                    self._block(group, False, token)
            self._report_open_braces(len(meanings.groups))
            self._block(name, False, token)
        elif name in vocabulary.DISPLAYS:
            self.page.gap(f"this {token.text} closes no display", token.span.origin)

    def _block(self, name: str, opens: bool, token: Token) -> None:
        meaning = self.tex.meanings.of("\\" + name)
        if name in _CHANGES_PAGE_ONLY or (isinstance(meaning, str) and meaning != "\\" + name):
            return
        if isinstance(meaning, Definition) and not meaning.provisional:
            code = "".join(map(str, meaning.body))
            if _OPENS_FORMULA.search(code.replace("$", "") if code.count("$") == 2 else code):
                return
        title = self.tex.setting.theorems.get(name, name.lower().removesuffix("*"))
        self.page.add(Block(title, opens, token.span.origin))
