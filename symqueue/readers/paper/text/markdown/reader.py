"""Markdown's blocks into pieces, with the directives of MyST, Quarto and bookdown."""

import posixpath
import re

from markdown_it.token import Token

from symqueue.checking.claims import Origin
from symqueue.errors import SymqueueError
from symqueue.limits import within
from symqueue.readers.paper.text.markdown.blocks import DEEPEST, parser
from symqueue.readers.paper.text.markdown.inline import Passage
from symqueue.readers.paper.text.pieces import Block
from symqueue.readers.paper.text.source import Source
from symqueue.readers.paper.text.tex.typesetter import Typesetter

_CODE = re.compile(
    r"code.*|.*-cell|r|python|i?python3|julia|bash|sh|sql|stan|rcpp|c|cpp|js|ojs|css|tikz|dot|asy"
    r"|mermaid|graphviz|octave|matlab|sage|raw|eval-rst|literalinclude|toctree|bibliography|index"
    r"|verbatim|cat|comment"
)
_DIRECTIVE = re.compile(r"\{([A-Za-z][\w:-]*)[^{}]*\}[ \t]*(.*)")
_OPTION = re.compile(r"\s*:?([\w-]+):[ \t]*(.*)")
_TITLE = re.compile(r"^title:[ \t]*[\"']?(.*?)[\"']?[ \t]*$", re.MULTILINE)
_INCLUDE = re.compile(r"\{\{<\s*include\s+(\S+)\s*>\}\}")
_HAS_DISPLAY = re.compile(r"^\s*(?:\$\$|\\\[|\\begin\{|```\{?math)", re.MULTILINE)
_BOLD_LINE = re.compile(r"(\*\*|__)(?:(?!\1|\$\$).){1,200}\1[.:]?")
_NUMBERED_LINE = re.compile(r"(\d{1,2}(?:\.\d{1,2})*)\.? +[^\W\d_a-z][^=\t]{2,70}(?<![.,;:])")
_NAMED_LINE = re.compile(
    r"(?:Example|Exercise|Problem|Case|Theorem|Lemma|Proposition|Corollary|Definition|Remark"
    r"|Solution|Section|Chapter|Appendix)(?: +[A-Z]?[\d.]+\b[^.]{0,40}| +[A-Z]| +\(.{1,50}\))?[.:]?"
    r"|(?:Abstract|Introduction|Notation|Conclusions?|References|Acknowledge?ments?):?"
)
_QUARTO_THEOREMS = {
    "thm": "theorem",
    "lem": "lemma",
    "cor": "corollary",
    "prp": "proposition",
    "def": "definition",
    "exm": "example",
    "exr": "exercise",
    "sol": "solution",
    "rem": "remark",
}
_LISTS = {"bullet_list": "itemize", "ordered_list": "enumerate", "blockquote": "quote"}
_PARAGRAPH_LEVEL = 4


class MarkdownReader:
    def __init__(
        self,
        typesetter: Typesetter,
        source: Source,
        is_plain_text: bool = False,
        including: tuple[str, ...] = (),
    ) -> None:
        self.typesetter = typesetter
        self.page = typesetter.page
        self.source = source
        self.is_plain_text = is_plain_text
        self.including = including  # the files that led to this one, from the first one's folder
        self._lines = source.text.split("\n")
        self._divs: list[str] = []
        self._options_line = -1  # where the options of a directive in colons would stand
        self._depth = 0
        typesetter.tex.setting.in_markdown = True

    def read(self) -> None:
        has_front_matter = re.match(r"---[ \t]*\n(?:#.*\n|\n)*[\w-]+:", self.source.text)
        self._blocks(parser(bool(has_front_matter)).parse(self.source.text), 0)

    def _origin(self, line: int) -> Origin:
        starts = self.source.line_starts
        return self.source.origin(starts[min(line, len(starts) - 1)])

    def _passage(self, content: str, first_line: int) -> Passage:
        """Put back at their own columns the lines from which markdown-it has cut its marks."""
        contents = content.split("\n")
        rows = []
        for text, line in zip(
            contents, self._lines[first_line : first_line + len(contents)], strict=False
        ):
            kept = text.strip()
            rows.append((" " * max(line.rfind(kept), 0) + kept).ljust(len(line)))
        starts = self.source.line_starts
        shift = starts[min(first_line, len(starts) - 1)]
        return Passage(self.typesetter, self.source, "\n".join(rows), shift)

    def _nested(self, content: str, first_line: int) -> None:
        self._depth += 1
        try:
            within("nesting", self._depth, "the depth of these blocks")
            self._blocks(parser(False).parse(content), first_line)
        except SymqueueError as error:
            self.page.gap(error.message, self._origin(first_line))
        self._depth -= 1

    def _blocks(self, tokens: list[Token], offset: int) -> None:
        line, level = offset, 0
        for token in tokens:
            line = token.map[0] + offset if token.map else line
            kind, _, side = token.type.rpartition("_")
            if token.level == DEEPEST - 1 and token.nesting > 0:
                self.page.gap("what is nested this deeply is not read", self._origin(line))
            if kind == "heading":
                level = int(token.tag[1]) if side == "open" else 0
            elif kind in _LISTS:
                self.page.add(Block(_LISTS[kind], side == "open", self._origin(line)))
            elif token.type == "list_item_open":
                self.page.add(Block("item", True, self._origin(line)))
            elif token.type == "inline" and level:
                self._heading(self._passage(token.content, line), level)
            elif token.type in ("inline", "text_with_display"):
                self._paragraph(token.content, line)
            elif token.type == "html_block":
                self._html(token.content, line)
            elif token.type in ("fence", "colon_fence"):
                self._fence(token, line)
            elif token.type == "div":
                self._div(token.info, line)
            elif token.type == "front_matter":
                self._front_matter(token.content, line)
            elif token.type == "code_block" and (
                self.is_plain_text or self._divs or _HAS_DISPLAY.search(token.content)
            ):
                self._nested(token.content, line)

    def _front_matter(self, content: str, line: int) -> None:
        if title := _TITLE.search(content):
            self.page.title = self.page.title or title[1]
        self._passage(content, line + 1).read_definitions()

    def _heading(self, passage: Passage, level: int) -> None:
        mark = self.page.flush()
        passage.read()
        self.page.make_heading(mark, level, passage.origin(0))

    def _level_of_title(self, text: str, line: int) -> int:
        """The level of a line that serves as a heading without being marked as one, or 0."""
        if _BOLD_LINE.fullmatch(text):
            return _PARAGRAPH_LEVEL
        if not self.is_plain_text or "$$" in text:
            return 0
        typed = self._lines[line].strip()
        if (numbered := _NUMBERED_LINE.fullmatch(typed)) and (typed == text or typed.isupper()):
            return numbered[1].count(".") + 1
        return _PARAGRAPH_LEVEL if typed == text and _NAMED_LINE.fullmatch(text) else 0

    def _paragraph(self, content: str, line: int) -> None:
        rows = content.split("\n")
        if line == self._options_line:
            while rows and rows[0].startswith(":") and _OPTION.match(rows[0]):
                rows, line = rows[1:], line + 1
        may_be_title = len(rows) == 1 or (rows and _BOLD_LINE.fullmatch(rows[0].strip()))
        if may_be_title and (level := self._level_of_title(rows[0].strip(), line)):
            self._heading(self._passage(rows[0], line), level)
            rows, line = rows[1:], line + 1
        content = "\n".join(rows)
        if _INCLUDE.match(content):
            for name in _INCLUDE.findall(content):
                self._include(name, line)
            content = _INCLUDE.sub(lambda match: " " * len(match[0]), content)
        if content.strip():
            self._passage(content, line).read()
            self.page.end_paragraph(self._origin(line + len(rows) - 1))

    def _html(self, content: str, line: int) -> None:
        first, _, rest = content.partition("\n")
        is_comment = first.lstrip().startswith("<!--")
        if is_comment and "-->" not in content:
            self.page.gap("this comment is never closed", self._origin(line))
            self._nested(rest, line + 1)
            return
        self._passage(content.removesuffix("\n"), line).read()
        if not is_comment:
            self.page.end_paragraph(self._origin(line))

    def _div(self, info: str, line: int) -> None:
        if not info:
            if self._divs:
                self.page.add(Block(self._divs.pop(), False, self._origin(line)))
            return
        directive = _DIRECTIVE.match(info)
        prefix = re.search(r"#(\w+)-", info)
        word = re.search(r"\.([\w-]+)", info) or re.match(r"([\w-]+)", info)
        if directive:
            name = directive[1].removeprefix("prf:")
        elif prefix and prefix[1] in _QUARTO_THEOREMS:
            name = _QUARTO_THEOREMS[prefix[1]]
        else:
            name = word[1] if word else "div"
        self._divs.append(name.lower())
        self._options_line = line + 1
        self.page.add(Block(name.lower(), True, self._origin(line)))
        if directive and directive[2]:
            self._paragraph(directive[2], line)

    def _fence(self, token: Token, line: int) -> None:
        info, content = token.info.strip(), token.content.removesuffix("\n")
        directive = _DIRECTIVE.match(info)
        name = (directive[1] if directive else info).lower().removeprefix("prf:")
        argument = directive[2] if directive else ""
        is_closed = token.map and token.map[1] - token.map[0] > token.content.count("\n") + 1
        if name in ("math", "{.math}"):
            self._math_fence(argument, content, line, bool(is_closed))
        elif name in ("{=latex}", "{=tex}"):
            passage = self._passage(content, line + 1)
            self.typesetter.read(passage.input(0, len(passage.text)))
        elif name == "include" and argument:
            self._include(argument, line)
        elif directive and not _CODE.fullmatch(name):
            self._directive(name, argument, content, line)
        elif not is_closed and _HAS_DISPLAY.search(content):
            self.page.gap("this block of code is never closed", self._origin(line))
            self._nested(content, line + 1)

    def _math_fence(self, argument: str, content: str, line: int, is_closed: bool) -> None:
        options, body, skipped = _split_options(content)
        if not is_closed:
            body = re.split(r"\n\s*\n", body)[0]
        if argument:
            passage = self._passage("\n".join([argument, *[""] * skipped, body]), line)
        else:
            passage = self._passage("\n".join([*[""] * (skipped + 1), body]), line)
        text = passage.text
        start, end = len(text) - len(text.lstrip()), len(text.rstrip())
        if end - start >= 4 and text.startswith("$$", start) and text.endswith("$$", 0, end):
            start, end = start + 2, end - 2
        opening = max(len(self._lines[line]) - len(self._lines[line].lstrip("> \t")), 0)
        label = options.get("label") or options.get("name") or ""
        fault = "" if is_closed else "this display is never closed"
        passage.formula(opening, start, end, True, label, fault)
        if not is_closed:
            used = skipped + body.count("\n") + 1
            self._nested("\n".join(content.split("\n")[used:]), line + 1 + used)

    def _directive(self, name: str, argument: str, content: str, line: int) -> None:
        _, body, skipped = _split_options(content)
        if not name.endswith("-end"):
            self.page.add(Block(name.removesuffix("-start"), True, self._origin(line)))
        if argument and not name.startswith(("solution", "figure", "image")):
            self._passage(argument, line).read()
            self.page.end_paragraph(self._origin(line))
        self._nested(body, line + 1 + skipped)
        if not name.endswith("-start"):
            end = line + content.count("\n") + 2
            self.page.add(Block(name.removesuffix("-end"), False, self._origin(end)))

    def _include(self, name: str, line: int) -> None:
        folder = self.typesetter.tex.folder
        here = posixpath.dirname(self.including[-1]) if self.including else ""
        name = posixpath.normpath(posixpath.join(here, name.strip("\"'")))
        try:
            within("nesting", len(self.including) + self._depth, "the depth of included files")
            if name in (folder.root.name, *self.including):
                raise SymqueueError(f"{name} includes itself")
            path = folder.find(name)
            if path is None:
                raise SymqueueError(f"{name} is included here, but is not there")
            reader = MarkdownReader(
                self.typesetter, folder.read(path), including=(*self.including, name)
            )
            reader._depth = self._depth
            reader.read()
        except SymqueueError as error:
            self.page.gap(error.message, self._origin(line))


def _split_options(content: str) -> tuple[dict[str, str], str, int]:
    """A directive's options, its body, and the number of lines before that body."""
    rows = content.split("\n")
    count = 0
    if rows[0].strip() == "---" and "---" in map(str.strip, rows[1:]):
        count = [row.strip() for row in rows].index("---", 1) + 1
    else:
        while count < len(rows) and re.match(r"\s*:[\w-]+:", rows[count]):
            count += 1
    options = {m[1]: m[2].strip() for row in rows[:count] if (m := _OPTION.match(row))}
    return options, "\n".join(rows[count:]), count
