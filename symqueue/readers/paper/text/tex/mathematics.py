"""Math mode: where a formula starts and ends, even when its author has left it open."""

import re

from symqueue.readers.paper.text.pieces import Span
from symqueue.readers.paper.text.tex.environments import BOUNDARY
from symqueue.readers.paper.text.tex.expander import Expander
from symqueue.readers.paper.text.tex.formula import Formula
from symqueue.readers.paper.text.tex.macros.meanings import Definition
from symqueue.readers.paper.text.tex.macros.tokens import PARAGRAPH, Token, produced, spelled
from symqueue.readers.paper.text.tex.vocabulary import DISPLAYS, HEADINGS

END_OF_ARGUMENT = r"\end of argument"  # no file can spell a name with a space

_NAMES = "|".join(map(re.escape, sorted(DISPLAYS)))
_NEXT_BOUNDARY = re.compile(
    rf"(?<!\\)(?:\\\[|\\\]|\$\$|\\(?:begin|end)\{{(?:{_NAMES})\}}|\\(?:sub)*section)"
)
_LONGEST_DISPLAY = 5000  # characters that are searched for its end, after a blank line
_NEVER_IN_FORMULAS = frozenset([*HEADINGS, r"\item", r"\[", END_OF_ARGUMENT])
_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}


class MathMode:
    def __init__(self, tex: Expander) -> None:
        self.tex = tex
        self.formula: Formula | None = None

    def open(self, formula: Formula) -> None:
        self.formula = formula
        self.tex.setting.in_math, self.tex.setting.doubt = True, ""
        if formula.closer:
            self.tex.meanings.enter("$")

    def open_delimited(self, token: Token) -> None:
        opener = token.text
        if opener == "$" and self.tex.stream.peek(skip_blanks=False) == "$":
            self.tex.stream.take()
            opener = "$$"
        height = len(self.tex.meanings.groups)
        self.open(Formula(token.span.origin, _CLOSERS[opener], opener in ("$$", r"\["), height))

    def open_environment(self, name: str, token: Token) -> None:
        height = len(self.tex.meanings.groups)
        formula = Formula(token.span.origin, rf"\end{{{name}}}", name != "math", height)
        self.open(formula)
        if formula.displayed:
            self._take_arguments(formula, name, token)

    def close(self, fault: str = "") -> None:
        formula, tex = self.formula, self.tex
        if formula is None:
            return
        if formula.environment.endswith("numcases") and formula.tokens:
            formula.add(formula.tokens[-1]._replace(text=r"\end{cases}"))
        formula.fault = formula.fault or fault or tex.setting.doubt
        self.formula, tex.setting.in_math = None, False
        tex.meanings.leave_to(formula.height)
        math = formula.finished()
        if math.text or math.fault:
            tex.page.add(math)

    def abandon(self, token: Token | None = None) -> None:
        """End a formula that was left open, and read `token` again outside it."""
        if self.formula:
            self.close(f"this {'display' if self.formula.displayed else 'formula'} is never closed")
        if token:
            self.tex.stream.push([token])

    def brace_argument(self, formula: Formula) -> None:
        r"""In `\frac\top2`, all of the macro's text is the numerator."""
        stream = self.tex.stream
        meaning = self.tex.meanings.table.get(stream.peek())
        is_plain = isinstance(meaning, Definition) and not meaning.parameters
        if is_plain and (macro := stream.take_visible()):
            stream.push([macro._replace(text="{"), macro, macro._replace(text="}")])

    def read(self, formula: Formula, token: Token) -> None:
        text, meanings = token.text, self.tex.meanings
        if text == "{":
            meanings.enter("{")
        elif text == "}":
            if meanings.innermost() == "{" and len(meanings.groups) > formula.height:
                meanings.leave()
        elif text in ("&", "\\\\"):
            if len(meanings.groups) > formula.height and meanings.innermost()[0] not in "{\\":
                meanings.enter(meanings.leave())  # each cell is a group
        elif (text == "$" or len(text) > 1) and not self._belongs(formula, token):
            return
        formula.add(token)
        self.tex.setting.in_math = formula.levels[-1].in_math

    def _belongs(self, formula: Formula, token: Token) -> bool:
        """Whether the token is part of the formula. If not, it has been dealt with."""
        text = token.text
        if text[-1] == "}" and (boundary := BOUNDARY.fullmatch(text)):
            return self._environment(formula, boundary[1], boundary[2], token)
        if text == PARAGRAPH:
            if formula.closer and not self._closes_later(formula, token):
                self.abandon(token)
            else:
                formula.add(token._replace(text=" "))
            return False
        if not formula.closer:
            return True
        if text == "$":
            return self._dollar(formula, token)
        ends_display = text == r"\]" and formula.closer in (r"\]", "$$", r"\end{equation*}")
        is_inline = not formula.displayed and not formula.levels[-1].in_text_group
        if ends_display or (text == r"\)" and is_inline):
            self.close()
        elif text in _NEVER_IN_FORMULAS:
            self.abandon(token)
        else:
            return True
        return False

    def _dollar(self, formula: Formula, token: Token) -> bool:
        stream = self.tex.stream
        is_double = stream.peek(skip_blanks=False) == "$"
        is_nested = formula.levels[-1].in_text_group
        if is_double and not formula.displayed and _stands_apart(token.span):
            self.abandon(token)
        elif is_double and formula.displayed and (not is_nested or _stands_apart(token.span)):
            if formula.closer == "$$":
                stream.take()
                self.close()
            else:
                self.abandon(token)
        elif formula.displayed or is_nested or (formula.tokens and formula.tokens[-1].text == "{"):
            return True
        else:
            self.close()
        return False

    def _closes_later(self, formula: Formula, token: Token) -> bool:
        """TeX complains of a blank line in a display, but its author's meaning is plain."""
        if not formula.displayed:
            return False
        if formula.closer == "$$":
            return formula.is_empty or bool(formula.inner)
        source, start = token.span.source, token.span.end
        boundary = _NEXT_BOUNDARY.search(source, start, start + _LONGEST_DISPLAY)
        return boundary is not None and boundary[0] == formula.closer

    def _environment(self, formula: Formula, kind: str, name: str, token: Token) -> bool:
        meanings = self.tex.meanings
        if token.text == formula.closer and name not in formula.inner[-1:]:
            self.close()
        elif kind == "enter":
            formula.inner.append(name)
        elif kind == "begin":
            if name in DISPLAYS:
                if formula.is_empty and not formula.unwrapped:
                    formula.unwrapped, formula.displayed = name, True
                    self._take_arguments(formula, name, token)
                    return False
                if formula.closer:
                    self.abandon(token)
                    return False
            formula.inner.append(name)
            meanings.enter(name)
            return True
        elif name in formula.inner[-1:]:
            formula.inner.pop()
            if meanings.innermost() == name:
                meanings.leave()
            return kind == "end"
        elif name == formula.unwrapped:
            formula.unwrapped = ""
            if formula.closer in ("$", r"\)"):
                self.tex.stream.accept("$")
                self.close()
        elif formula.closer == r"\]" and name in ("equation*", "displaymath"):
            self.close()
        elif formula.closer and name in DISPLAYS:
            self.close(f"this display is ended by {token.text}")
        elif formula.closer and meanings.is_open(name) and name not in formula.inner[-20:]:
            self.abandon(token)
        else:
            return kind == "end"
        return False

    def _take_arguments(self, formula: Formula, name: str, token: Token) -> None:
        stream = self.tex.stream
        formula.environment = name
        if name.endswith("numcases"):
            left = stream.argument(token)
            stream.push([*left, *produced([" ", r"\begin{cases}"], token)])
        elif name == "empheq":
            options = spelled(stream.optional() or [])
            formula.environment = spelled(stream.argument(token)).partition("=")[0]
            if re.search(r"(?:left|right) ?= ?\{?[^\\,{ ]|=.*=.*\\empheql", options):
                formula.fault = "what empheq sets beside these rows is not read"
        elif name.startswith("IEEE") or "alignat" in name:
            stream.drop("om", token)
        elif name.startswith("dmath"):
            stream.optional()


def _stands_apart(dollar: Span) -> bool:
    """Whether two dollar signs are typed as those of a display are."""
    before = dollar.source[max(dollar.start - 1, 0) : dollar.start]
    after = dollar.source[dollar.start + 2 : dollar.start + 3]
    is_typed = dollar.source.startswith("$$", dollar.start)
    return is_typed and ("\n" in (before, after) or not (before + after).strip())
