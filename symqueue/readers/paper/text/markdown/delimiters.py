"""How formulas, code and comments start and end in Markdown's running text."""

import re

from symqueue.readers.paper.text.tex.vocabulary import DISPLAYS

_ENVIRONMENTS = "|".join(
    [*map(re.escape, sorted(DISPLAYS)), "aligned|gathered|split|cases|array|[pbvBV]?matrix"]
)
DISPLAY = rf"(?P<display>\$\$|\\\\?\[|\\begin\{{(?P<environment>{_ENVIRONMENTS})\}})"
CODE = r"(?<!`)(?P<ticks>`++)(?P<code>.{1,1000}?)(?<!`)(?P=ticks)(?!`)"
# An inline formula never reaches over a display, but its \text may hold dollar signs.
_IN_LINE = rf"""(?:\\(?:text[a-z]*|mbox)\{{[^{{}}]{{0,200}}\}}|[^$\\`]
    |\\(?!\[|begin\{{(?:{"|".join(map(re.escape, sorted(DISPLAYS)))})\}}).){{1,2000}}+"""
INLINE = rf"""\$(?P<inline>(?:\s*\\begin\{{(?:{_ENVIRONMENTS})\}})?{_IN_LINE})
    \$(?!\$\s|\$\Z)"""

_SIGNS_OF_MATHEMATICS = re.compile(r"[\\=^_<>+/]|\A\s*\S{1,4}\s*\Z")
_CITATION = re.compile(r"(?!\s)[\w\s,.;:@&'–-]{0,200}(?<!\s)\\\]")
_WORDS = re.compile(r"(?<![\\\w])[^\W\d_]{3,} [^\W\d_]{2,} [^\W\d_]{2,}|^ *(?:#+ |```)", re.M)
_TEXT = re.compile(r"\\(?:text[a-z]*|mbox|intertext|tag)\s*\{[^{}]*\}|%.*")


def is_formula(match: re.Match[str]) -> bool:
    """Whether a pair of dollar signs holds mathematics, and is not two prices."""
    text, following = match["inline"], match.string[match.end() : match.end() + 1]
    is_price = text[0].isdigit()
    if following.isdigit():
        return not is_price and text == text.strip() and "\\" in text
    if text == text.strip():
        return True
    if is_price and not re.match(r"[\d.,]+\s*[\\=^_<>+*(-]", text):
        return False
    return bool(_SIGNS_OF_MATHEMATICS.search(text)) and not is_prose(text)


def is_prose(text: str) -> bool:
    return bool(_WORDS.search(_TEXT.sub("", text)))


def opens_display(match: re.Match[str]) -> bool:
    r"""`\[12\]` is a citation whose brackets have been escaped."""
    if match["display"] == "\\\\[":
        return match.string.find("\\\\]", match.end(), match.end() + 5000) >= 0
    if match["display"] != r"\[":
        return True
    citation = _CITATION.match(match.string, match.end())
    return citation is None or "_" in citation[0]


def closer_of(match: re.Match[str]) -> str:
    if match["environment"]:
        return rf"\end{{{match['environment']}}}"
    return match["display"].replace("[", "]")


def find_closer(text: str, closer: str, start: int) -> int:
    """Where `closer` next stands without a backslash to escape it, or -1."""
    while (found := text.find(closer, start)) >= 0:
        before = text[max(start, found - 20) : found]
        if (len(before) - len(before.rstrip("\\"))) % 2 == 0:
            break
        start = found + 1
    return found
