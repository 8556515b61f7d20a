"""Finding the mathematics, macros and symqueue comments in a LaTeX or Markdown text."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from symqueue.checking.claims import Origin
from symqueue.errors import SymqueueError, located
from symqueue.limits import within
from symqueue.readers.files import MARKDOWN, beside, read_text

_DISPLAYS = (
    "equation|align|x?alignat|flalign|gather|multline|eqnarray|displaymath|dmath|IEEEeqnarray"
    "|empheq|(?:sub)?numcases"
)
_VERBATIM = "verbatim|Verbatim|lstlisting|minted|comment"
_DEFINERS = "(?:re)?newcommand|providecommand|DeclareRobustCommand|DeclareMathOperator|def"
_INTRODUCTION = re.compile(
    r"\b(?:where|let|with|define|write|writing|put|here)\s*$|\$,?\s+and\s+$", re.IGNORECASE
)

_COMMON = rf"""
    (?P<display>\\begin\s*\{{(?P<environment>(?:{_DISPLAYS})\*?)\}} | \\\[ | \$\$)
  | (?P<macro>\\(?:{_DEFINERS}|DeclarePairedDelimiter|let)(?![A-Za-z]))
  | (?P<inline>\$|\\\()
"""
_TEX = re.compile(
    rf"""(?P<comment>%[^\n]*)
  | (?P<hidden>\\begin\{{(?:{_VERBATIM})\*?\}} | \\iffalse(?![A-Za-z]) | \\verb\*?[^A-Za-z\s*])
  | \\(?P<how>input|include|subfile|usepackage)(?![A-Za-z])\s*(?:\[[^\]\n]*\]\s*)?
    (?:\{{(?P<file>[^{{}}]*)\}}|(?P<bare>[\w./-]+))
  | (?P<new>\\(?:re)?newenvironment\s*\{{(?P<defined>[^{{}}]*)\}}[^{{]{{0,40}})
  | (?P<end>\\end\s*\{{document\}}|\\endinput(?![A-Za-z]))
  | {_COMMON} | \\begin\s*\{{(?P<other>[^{{}}]*)\}} | (?P<command>\\(?:[A-Za-z]+|.))""",
    re.VERBOSE | re.DOTALL,
)
_MARKDOWN = re.compile(
    rf"""(?P<html><!--) | (?P<fence>^[ ]{{0,3}}(?:`{{3,}}|~{{3,}})[^\n`]*$)
  | (?P<hidden>`+) | {_COMMON} | \\.""",
    re.VERBOSE | re.MULTILINE,
)
# Inline mathematics never reaches over a display, even if a stray dollar sign opened it.
_IN_LINE = rf"(?:[^$\\`%]|\\(?![\[)]|begin\{{(?:{_DISPLAYS})).){{1,2000}}+"
_TEX_INLINE = re.compile(_IN_LINE + r"(?=\$(?!\$\s)|\\\))")
_MARKDOWN_INLINE = re.compile(_IN_LINE + r"(?=(?<!\s)\$(?!\$)|\\\))")
_DIRECTIVE = re.compile(r"\s*%*\s*symqueue\s*:(.*)", re.IGNORECASE | re.DOTALL)
_COMMENT = re.compile(r"\\.|(%[^\n]*)", re.DOTALL)


class Piece(NamedTuple):
    kind: Literal["directive", "macro", "display", "inline"]
    text: str
    origin: Origin


@dataclass
class _File:
    path: Path
    text: str

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def origin(self, offset: int) -> Origin:
        line = bisect_right(self._starts, offset)
        return Origin(str(self.path), line, offset - self._starts[line - 1] + 1)

    def until(self, pattern: str, start: int, what: str) -> re.Match[str]:
        found = re.compile(pattern, re.MULTILINE).search(self.text, start)
        if found is None:
            raise SymqueueError(f"{what} is never closed", str(self.origin(start)))
        return found


def blank(text: str) -> str:
    """White space of the same shape, so that what follows keeps its line and column."""
    return re.sub(r"[^\n]", " ", text)


class Scanner:
    def __init__(self, root: Path, allow_outside: bool) -> None:
        self.root, self.allow_outside = root, allow_outside
        self.shorthands: dict[str, str] = {}  # \be for \begin{equation}, and so on
        self.environments: set[str] = set()  # the paper's own names for displays
        self.size = 0

    def pieces(self, path: Path, parents: tuple[Path, ...] = ()) -> Iterator[Piece]:
        """The pieces of a file and of those that it includes, in reading order."""
        if path.resolve() in parents:
            raise SymqueueError(f"{path.name} includes itself")
        within("nesting", len(parents), "the depth of \\input")
        file = _File(path, read_text(path))
        self.size += len(file.text) + 1000
        within("file_size", self.size, "the paper with all that it includes")
        pattern = _MARKDOWN if path.suffix.lower() in MARKDOWN else _TEX
        at = 0
        while (match := pattern.search(file.text, at)) and not match.groupdict().get("end"):
            if match.groupdict().get("how"):
                yield from self._included(file, match, (*parents, path.resolve()))
                at = match.end()
            else:
                found, at = self._read(file, match, pattern is _TEX)
                yield from found

    def _included(
        self, file: _File, match: re.Match[str], parents: tuple[Path, ...]
    ) -> Iterator[Piece]:
        package = match["how"] == "usepackage"
        for name in (
            (match["file"] or match["bare"] or "").split(",")
            if package
            else [match["file"] or match["bare"] or ""]
        ):
            with located(str(file.origin(match.start()))):
                names = (
                    [f"{name.strip()}.sty"] if package else [f"{name.strip()}.tex", name.strip()]
                )
                paths = (beside(self.root, each, self.allow_outside) for each in names)
                path = next((each for each in paths if each.exists()), None)
                if path is None and not package:
                    raise SymqueueError(f"{name} is included here, but is not there")
                pieces = list(self.pieces(path, parents)) if path else []
            yield from pieces

    def _read(self, file: _File, match: re.Match[str], tex: bool) -> tuple[list[Piece], int]:
        """What a match opens, and where that ends."""
        groups, start, opening = match.groupdict(), match.end(), match[0]
        if groups.get("comment"):
            return _directives(file, opening, match.start()), start
        if groups.get("html"):
            end = file.until("-->", start, "this comment")
            return _directives(file, file.text[start : end.start()], start), end.end()
        if groups.get("hidden"):
            return [], _after_hidden(file, opening, start)
        if groups.get("new"):
            middle = _after_group(file, start)
            if re.search(rf"\\\[|\$\$|\\(?:begin\s*\{{)?(?:{_DISPLAYS})", file.text[start:middle]):
                self.environments.add(groups["defined"])
            return [], _after_group(file, middle)
        if groups["macro"]:
            return self._macro(file, match)
        if groups["inline"]:
            end_ = (_TEX_INLINE if tex else _MARKDOWN_INLINE).match(file.text, start)
            if end_ is None:
                return [], start
            introduced = _INTRODUCTION.search(file.text[max(match.start() - 20, 0) : match.start()])
            return [Piece("inline", end_[0], file.origin(start))] * bool(introduced), end_.end() + 1
        if groups.get("fence"):
            marks = re.match(r"\s*([`~]+)\s*\{?(\w*)", opening)
            assert marks is not None
            end = file.until(rf"^ {{0,3}}{marks[1]}+\s*$|\Z", start, "this block")
            return _display(file, start, end.start()) * (marks[2] == "math"), end.end()
        shorthand = self.shorthands.get(opening, "")
        own = groups.get("other") in self.environments
        if not groups["display"] and not own and not shorthand.startswith("begin"):
            return [], start
        name = groups["environment"] or groups.get("other") or shorthand.removeprefix("begin")
        ends = [
            re.escape(key) + "(?![A-Za-z])"
            for key, meaning in self.shorthands.items()
            if meaning == f"end{name}"
        ]
        closing = (
            rf"\\end\s*\{{{re.escape(name)}\}}"
            if name
            else r"(?<!\\)\\\]"
            if opening == r"\["
            else r"\$\$"
        )
        closing = "|".join([closing, *ends])
        end = file.until(closing, start, "this display")
        while tex and any(
            m[1]
            for m in _COMMENT.finditer(
                file.text, file.text.rfind("\n", 0, end.start()) + 1, end.start()
            )
        ):
            end = file.until(closing, end.end(), "this display")
        if name.startswith(("alignat", "xalignat", "IEEE", "empheq")) and (
            columns := re.compile(r"\s*(\[[^\]]*\]\s*)?\{[^{}]*\}").match(file.text, start)
        ):
            start = columns.end()
        return _display(file, start, end.start()), end.end()

    def _macro(self, file: _File, match: re.Match[str]) -> tuple[list[Piece], int]:
        start = match.end()
        head = re.compile(r"\*?\s*\{?\s*(\\[A-Za-z@]+|\\.)\s*\}?").match(file.text, start)
        if head is None:
            return [], start
        name, origin = head[1], file.origin(match.start())
        if match[0] == r"\let":
            other = re.compile(r"\s*=?\s*(\\[A-Za-z]+)").match(file.text, head.end())
            if other is None or other[1] == r"\relax":
                return [], head.end()
            return [Piece("macro", rf"\def{name}{{{other[1]}}}", origin)], other.end()
        options = re.compile(r"(?:\s*\[[^\]]*\])*[^{]{0,40}").match(file.text, head.end())
        assert options is not None
        end = _after_group(file, options.end())
        if match[0] == r"\DeclarePairedDelimiter":
            left, end = file.text[options.end() + 1 : end - 1], _after_group(file, start := end)
            return [
                Piece(
                    "macro",
                    rf"\def{name}#1{{{left} #1 {file.text[start:end].strip()[1:-1]}}}",
                    origin,
                )
            ], end
        text = _without_comments(file.text[match.start() : end])
        if meaning := re.search(rf"\{{\s*\\(begin|end)\s*\{{((?:{_DISPLAYS})\*?)\}}\s*\}}$", text):
            self.shorthands[name] = meaning[1] + meaning[2]
        return [Piece("macro", text, origin)], end


def _after_hidden(file: _File, opening: str, start: int) -> int:
    if opening.startswith("`"):
        end = file.text.find(opening, start, start + 2000)
        return start if end < 0 else end + len(opening)
    if opening == r"\iffalse":
        return file.until(r"\\(?:fi|else)(?![A-Za-z])", start, r"\iffalse").end()
    closing = opening.replace("begin", "end") if opening.startswith(r"\begin") else opening[-1]
    return file.until(re.escape(closing), start, opening).end()


def _after_group(file: _File, start: int) -> int:
    depth = 0
    for match in re.compile(r"\\.|%[^\n]*|[{}]", re.DOTALL).finditer(file.text, start):
        depth += (match[0] == "{") - (match[0] == "}")
        if depth <= 0 and match[0] == "}":
            return match.end()
    raise SymqueueError("this macro's definition is never closed", str(file.origin(start)))


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda match: blank(match[0]) if match[1] else match[0], text)


def _directives(file: _File, comment: str, start: int) -> list[Piece]:
    match = _DIRECTIVE.match(comment)
    return [Piece("directive", match[1].strip(), file.origin(start))] if match else []


def _display(file: _File, start: int, end: int) -> list[Piece]:
    """A display, after the directives that stand inside it."""
    text = file.text[start:end]
    comments = [match for match in _COMMENT.finditer(text) if match[1]]
    inside = [
        piece for match in comments for piece in _directives(file, match[0], start + match.start())
    ]
    return [*inside, Piece("display", _without_comments(text), file.origin(start))]
