"""Markdown's block structure, by markdown-it, with rules for displays and for Pandoc's divs.

The plugins for mathematics are not used. They miss a display that starts within a paragraph, in
which a row that begins with `-` or `=` would then be taken for a list or a heading.
"""

import re
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock, html_block
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.front_matter import front_matter_plugin

from symqueue.readers.paper.text.markdown import delimiters

DEEPEST = 100  # markdown-it drops whatever is nested more deeply

_LONGEST_DISPLAY = 300  # lines
_DIV = re.compile(r":{3,}(?!:)(?!\s*\{(?:math|code[\w-]*)\})\s*(.*)")
_OPENER = re.compile(
    rf"{delimiters.CODE}|<!--.{{0,2000}}?-->|{delimiters.DISPLAY}|{delimiters.INLINE}|\\.",
    re.VERBOSE,
)
_HIDDEN = re.compile(r"<!--(?!.*-->.*(?:\$\$|\\\[|\\begin))|<(?:script|pre|style)\b", re.I)
_AFTER_CLOSER = re.compile(r"[\s.,;]*(?:\([^()]*\)|\{#.*\})?\s*")


@cache
def parser(with_front_matter: bool) -> MarkdownIt:
    markdown = MarkdownIt("commonmark", {"maxNesting": DEEPEST}).use(colon_fence_plugin)
    if with_front_matter:
        markdown.use(front_matter_plugin)
    interrupts = ["paragraph", "reference", "blockquote", "list"]
    markdown.block.ruler.before("colon_fence", "div", _div, {"alt": interrupts})
    markdown.block.ruler.before("lheading", "text_with_display", _text_with_display)
    markdown.block.ruler.at("html_block", _hidden_html, {"alt": interrupts[:3]})
    return markdown.disable(["inline", "text_join", "reference"])


def _line(state: StateBlock, line: int) -> str:
    return state.src[state.bMarks[line] + state.tShift[line] : state.eMarks[line]]


def _div(state: StateBlock, line: int, end: int, silent: bool) -> bool:
    """One line of colons, which opens a div if it has a name, and otherwise closes one."""
    match = _DIV.match(_line(state, line))
    if match and not silent:
        token = state.push("div", "", 0)
        token.info, token.map = match[1].strip(": "), [line, line + 1]
        state.line = line + 1
    return match is not None


def _hidden_html(state: StateBlock, line: int, end: int, silent: bool) -> bool:
    """Only HTML that hides its contents makes a block. Within other tags, Markdown goes on."""
    return bool(_HIDDEN.match(_line(state, line))) and html_block(state, line, end, silent)


def _text_with_display(state: StateBlock, first: int, end: int, silent: bool) -> bool:
    """A paragraph that nothing interrupts while a display in it is open."""
    terminators = state.md.block.ruler.getRules("paragraph")
    parent, state.parentType = state.parentType, "paragraph"
    line, has_display = first, False
    while True:
        last = _end_of_displays(state, line, end)
        has_display = has_display or last > line
        line = last + 1
        if line >= end or state.isEmpty(line):
            break
        if not has_display and re.fullmatch(r"=+\s*|-+\s*", _line(state, line)):
            break
        is_continuation = state.sCount[line] < 0 or state.sCount[line] - state.blkIndent > 3
        if not is_continuation and any(rule(state, line, end, True) for rule in terminators):
            break
    state.parentType = parent
    if has_display:
        token = state.push("text_with_display", "", 0)
        token.content = "\n".join(_line(state, each) for each in range(first, line))
        token.map = [first, line]
        state.line = line
    return has_display


def _end_of_displays(state: StateBlock, line: int, end: int) -> int:
    """The line on which the displays that start on `line` are all closed."""
    text, at = _line(state, line), 0
    while match := _OPENER.search(text, at):
        at = match.end()
        if match["inline"] and not delimiters.is_formula(match):
            at = match.start() + 1
        elif match["display"] and delimiters.opens_display(match):
            closer = delimiters.closer_of(match)
            if delimiters.find_closer(text, closer, at) < 0:
                closing_line = _closing_line(state, line, end, match["display"], closer)
                if closing_line is None:
                    break
                line, text, at = closing_line, _line(state, closing_line), 0
            at = delimiters.find_closer(text, closer, at) + len(closer)
    return line


def _starts_display(state: StateBlock, line: int, end: int) -> bool:
    """Whether a line of dollar signs has a blank line above it, and a formula below."""
    if _line(state, line).strip() != "$$" or not state.isEmpty(line - 1) or line + 1 >= end:
        return False
    below = _line(state, line + 1)
    return bool(below.strip()) and "$" not in below and not delimiters.is_prose(below)


def _closing_line(state: StateBlock, first: int, end: int, opener: str, closer: str) -> int | None:
    """A display may hold blank lines, but not if prose or another display follows them."""
    after_blank = False
    for line in range(first + 1, min(end, first + _LONGEST_DISPLAY)):
        text = _line(state, line)
        found = delimiters.find_closer(text, closer, 0)
        if after_blank and delimiters.is_prose(text if found < 0 else text[:found]):
            return None
        if found >= 0:
            if not after_blank or closer != opener:
                return line
            is_last = _AFTER_CLOSER.fullmatch(text, found + len(closer))
            return line if is_last and not _starts_display(state, line, end) else None
        if text.startswith("```") or (after_blank and text.startswith(opener)):
            return None
        after_blank = after_blank or not text
    return None
