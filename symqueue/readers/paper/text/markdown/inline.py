"""The running text of one Markdown block: its words, formulas, comments and definitions."""

import html
import re
from dataclasses import replace
from urllib.parse import unquote

from symqueue.checking.claims import Origin
from symqueue.readers.paper.text.markdown import delimiters
from symqueue.readers.paper.text.page import PARAGRAPH_BREAK
from symqueue.readers.paper.text.pieces import Comment, Math, Prose
from symqueue.readers.paper.text.source import Source
from symqueue.readers.paper.text.tex.formula import Formula
from symqueue.readers.paper.text.tex.macros.stream import Input
from symqueue.readers.paper.text.tex.macros.tokens import DIRECTIVE, Lexer
from symqueue.readers.paper.text.tex.typesetter import Typesetter

DEFINER = r"""\\(?:(?:re)?new(?:command|environment)|providecommand|g?def|let|DeclareMathOperator
    |DeclarePairedDelimiterX?|(?:New|Renew)DocumentCommand)(?![A-Za-z])"""
_MARKUP = re.compile(
    rf"""(?=[$\\`<%{{@!\[\]*_(])(?:
      \$`(?P<quoted>[^`]{{1,2000}})`\$
    | (?:\{{(?P<role>[\w:-]{{1,30}})\}})?{delimiters.CODE}
    | (?P<comment><!--)
    | <(?P<raw>script|style|pre|code)\b[^<>]*>(?:(?!<(?P=raw)).)*?</(?P=raw)>
    | (?<!%)(?P<remark>%++[ ]*symqueue[ ]*:[^\n]*)
    | {delimiters.DISPLAY}
    | {delimiters.INLINE}
    | (?P<escapes>\\\\?)\(
      (?P<parenthesised>(?>\\text\{{[^{{}}]{{0,200}}\}}|(?!\$\$|\\\().){{1,2000}}?)(?P=escapes)\)
    | (?P<definer>{DEFINER})
    | (?:\\(?:eq)?ref\{{|\\@ref\(|@(?=eq-))(?P<reference>[\w:.-]*\w)[}})]?
    | \\(?P<escaped>[^A-Za-z0-9])
    | (?:!\[[^\]]{{0,300}}\]\(|<img[^<>]{{0,200}}?src=")https?://latex\.codecogs\.com/[\w.]+\?
      (?P<pictured>[^"\n]{{1,2000}}?)(?:"[^<>]{{0,2000}}>|\)(?=\s*(?:\n|\Z)|\]\())
    | </?[A-Za-z][A-Za-z0-9-]*(?:\s+[\w:-]+\s*=[^<>]{{0,2000}}|\s*/?)>
    | !\[[^\]$]{{0,300}}\]\([^()]{{0,2000}}\) | \]\([^()\s$]{{0,2000}}\)
    | \[(?=[^\[\]]{{0,300}}\]\([^()\s$]{{0,2000}}\))
    | \{{[\#.][^{{}}$]{{0,200}}\}} | (?<![^\n])\([\w:.-]+\)=(?![^\n])
    | (?<![\w*])\*+(?=\S) | (?<=[^\s*])\*+(?![\w*]) | (?<!\w)_+(?=\S) | (?<=[^\s_])_+(?!\w)
    )""",
    re.VERBOSE | re.DOTALL,
)
_NUMBER = r"\((?:[A-Z]\.?)?\d[\d.]*[a-z']?\)"
_LABEL = re.compile(
    rf"""[ \t]*\{{\#(?P<name>[^\s{{}}]+)[^{{}}]*\}}
    | [ \t]*\n?[ \t]*(?P<number>{_NUMBER})[ \t]*(?=\n|\Z)
    | [ \t]*\((?P<target>[\w:.-]+)\)[ \t]*(?=\n|\Z)""",
    re.VERBOSE,
)
_LONE_NUMBER = re.compile(rf"\s*({_NUMBER})\s*")
_LONE_TAG = re.compile(r"\\tag\*?\s*\{\(?([^{}()]*)\)?\}")
_BLANK_LINE = re.compile(r"\n\s*\n|\Z")
_ENCODED = re.compile(r"%[2-7][0-9A-Fa-f]|&\w+;|\\(?:dpi\{\d+\}|bg(?:_\w+|\{\w+\}))")


def _decoded(match: re.Match[str]) -> str:
    code = match[0]
    character = html.unescape(unquote(code))
    return (character if len(character) == 1 else "").rjust(len(code))


class Passage:
    """`text` stands at the offset `shift` of its source, with spaces for the marks of quotes."""

    def __init__(self, typesetter: Typesetter, source: Source, text: str, shift: int) -> None:
        self.typesetter = typesetter
        self.page = typesetter.page
        self.source = source
        self.text = text
        self.shift = shift
        self._last_comment_end = text.rfind("-->")

    def origin(self, offset: int) -> Origin:
        return self.source.origin(self.shift + offset)

    def input(self, start: int, end: int) -> Input:
        lexer = Lexer(self.source, self.text, self.shift)
        lexer.at, lexer.end = start, end
        return Input(lexer)

    def read(self) -> None:
        number = _LONE_NUMBER.fullmatch(self.text)
        if number and self._label_last_display(number[1]):
            return
        at = 0
        while match := _MARKUP.search(self.text, at):
            self._write(at, match.start())
            at = self._markup(match)
        self._write(at, len(self.text))

    def read_definitions(self) -> None:
        for match in re.finditer(DEFINER, self.text, re.VERBOSE):
            self._definition(match.start())

    def formula(
        self, opening: int, start: int, end: int, displayed: bool, label: str = "", fault: str = ""
    ) -> None:
        height = len(self.typesetter.tex.meanings.groups)
        formula = Formula(self.origin(opening), "", displayed, height, label=label, fault=fault)
        tag = _LONE_TAG.fullmatch(self.text[start:end].strip())
        if not (displayed and tag and self._label_last_display(f"({tag[1]})")):
            text = self.input(start, end)
            text.lexer.has_percentages = True
            self.typesetter.read_formula(text, formula)

    def _write(self, start: int, end: int) -> None:
        if start < end:
            self.page.write(html.unescape(self.text[start:end]), self.origin(start))

    def _markup(self, match: re.Match[str]) -> int:
        """Deal with one mark, and return where to read on."""
        start = match.start()
        if match["display"]:
            return self._display(match)
        if match["pictured"]:
            self._pictured(match)
            return match.end()
        if match["definer"]:
            return self._definition(start)
        if match["inline"] and not delimiters.is_formula(match):
            self._write(start, start + 1)
            return start + 1
        if match["code"] and "\n" in match["code"] and "$$" in match["code"]:
            return match.start("code")  # a stray backtick must not hide a display
        for group in ("inline", "quoted", "parenthesised", "code"):
            if match[group] and (group != "code" or match["role"] == "math"):
                self.formula(start, *match.span(group), displayed=False)
                return match.end()
        if match["comment"]:
            return self._comment(match)
        if match["remark"]:
            self._directive(*match.span())
        elif match["reference"] or match["role"] in ("eq", "ref", "numref", "prf:ref"):
            self.page.write(f"(ref:{match['reference'] or match['code']})", self.origin(start))
        elif words := match["code"] or match["escaped"]:
            self.page.write(words, self.origin(start))
        return match.end()

    def _comment(self, match: re.Match[str]) -> int:
        if self._last_comment_end < match.end():
            self.page.gap("this comment is never closed", self.origin(match.start()))
            return match.end()
        end = self.text.index("-->", match.end())
        self._directive(match.end(), end)
        return end + len("-->")

    def _directive(self, start: int, end: int) -> None:
        if directive := DIRECTIVE.match(self.text, start, end):
            self.page.add(Comment(directive[1].strip(), self.origin(start)))

    def _display(self, match: re.Match[str]) -> int:
        if not delimiters.opens_display(match):
            self.page.write("[", self.origin(match.start()))
            return match.end()
        closer = delimiters.closer_of(match)
        start = match.start() if match["environment"] else match.end()
        end = delimiters.find_closer(self.text, closer, match.end())
        if end < 0:
            blank = _BLANK_LINE.search(self.text, start)
            end = blank.start() if blank else len(self.text)
            self.formula(match.start(), start, end, True, fault="this display is never closed")
            return end
        after = end + len(closer)
        label = _LABEL.match(self.text, after)
        name = (label["name"] or label["number"] or label["target"]) if label else ""
        self.formula(match.start(), start, after if match["environment"] else end, True, name)
        return label.end() if label else after

    def _pictured(self, match: re.Match[str]) -> None:
        """A formula in the address of an image, decoded so that each character keeps its place."""
        text = _ENCODED.sub(_decoded, match[0])
        passage = Passage(self.typesetter, self.source, text, self.shift + match.start())
        start, end = (offset - match.start() for offset in match.span("pictured"))
        passage.formula(0, start, end, displayed=r"\inline" not in text)

    def _definition(self, start: int) -> int:
        text = self.input(start, len(self.text))
        self.typesetter.read_definition(text)
        return text.lexer.at

    def _label_last_display(self, label: str) -> bool:
        pieces = self.page.pieces
        index = self.page.flush() - 1
        last = pieces[index] if pieces else None
        if index > 0 and isinstance(last, Prose) and last.text == PARAGRAPH_BREAK:
            index -= 1
            last = pieces[index]
        if not isinstance(last, Math) or not last.displayed or last.label:
            return False
        pieces[index] = replace(last, label=label)
        return True
