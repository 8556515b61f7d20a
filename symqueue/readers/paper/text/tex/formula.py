"""One formula while it is being read: its tokens, its braces, and where it is text."""

from dataclasses import dataclass, field

from symqueue.checking.claims import Origin
from symqueue.readers.paper.text.pieces import Math, Span
from symqueue.readers.paper.text.tex.expander import is_within
from symqueue.readers.paper.text.tex.macros.tokens import Token
from symqueue.readers.paper.text.tex.vocabulary import ARITIES, TEXT_COMMANDS


@dataclass
class Level:
    """The inside of one pair of braces."""

    in_math: bool = True
    in_text_group: bool = False  # so a dollar sign here cannot end the whole formula
    awaited: int = 0  # arguments that a built-in command has yet to take
    awaits_text: bool = False
    in_root_index: bool = False


@dataclass
class Formula:
    start: Origin
    closer: str  # the token that ends it; nothing if it ends with its input, as in Markdown
    displayed: bool
    height: int  # of the groups outside it
    environment: str = ""
    label: str = ""
    fault: str = ""
    unwrapped: str = ""  # a display environment directly inside it, whose \end is left out
    inner: list[str] = field(default_factory=list)  # the environments open in it
    tokens: list[Token] = field(default_factory=list)
    levels: list[Level] = field(default_factory=lambda: [Level()])

    @property
    def is_empty(self) -> bool:
        return not self.tokens

    def add(self, token: Token) -> None:
        text, level = token.text, self.levels[-1]
        if text == " ":
            if self.tokens and self.tokens[-1].text != " ":
                self.tokens.append(token)
            return
        self.tokens.append(token)
        awaits_text = level.awaits_text
        if level.awaited and text != "*":
            level.awaited -= 1
            level.awaits_text = False
        if text == "{":
            in_math = level.in_math and not awaits_text
            self.levels.append(Level(in_math, level.in_text_group or awaits_text))
        elif text == "}":
            if len(self.levels) > 1:
                self.levels.pop()
            else:
                self.fault = self.fault or "a brace closes here that was never opened"
        elif text in ARITIES:
            level.awaited, level.awaits_text = ARITIES[text], text in TEXT_COMMANDS
        elif text in ("$", r"\(", r"\)"):
            self._switch_mode(level)
        elif text == "[" and len(self.tokens) > 1 and self.tokens[-2].text == r"\sqrt":
            level.in_root_index = True
        elif text == "]" and level.in_root_index:
            level.in_root_index, level.awaited = False, 1

    def _switch_mode(self, level: Level) -> None:
        if level.in_text_group:
            level.in_math = not level.in_math
        elif len(self.levels) > 1:
            level.in_math = level.in_text_group = True  # in a box that is not known to hold text

    def forget(self, use: Span) -> None:
        """Take back what a macro has produced, leaving one token to show where it stood."""
        while len(self.tokens) > 1 and is_within(self.tokens[-2].span, use):
            self.tokens.pop()

    def finished(self) -> Math:
        tokens = self.tokens
        while tokens and tokens[-1].text == " ":
            tokens.pop()
        texts: list[str] = []
        spans: list[Span] = []
        word: Span | None = None  # of the token before, if that is a control word
        for text, span, _ in tokens:
            if word and text != " " and (text[0].isalpha() or _follows_space(span, word)):
                texts.append(" ")
                spans.append(word)
            texts.append(text)
            spans += [span] * len(text)
            word = span if text[0] == "\\" and text[-1].isalpha() else None
        fault = self.fault
        if len(self.levels) > 1:
            fault = fault or "a brace in this formula is never closed"
        return Math(
            "".join(texts),
            tuple(spans),
            self.start,
            self.displayed,
            self.environment,
            self.label,
            fault,
        )


def _follows_space(span: Span, before: Span) -> bool:
    return span.start >= before.end and span.source[span.start - 1 : span.start].isspace()
