"""An author's LaTeX reduced to what latex2mathml sets well.

Labels, colours, boxes and links are left out, and every kind of alignment becomes one of two. Text
is set aside and replaced by a number, since the converter would read some of it as markup.
"""

import re
import unicodedata
from collections import deque
from collections.abc import Iterable

from symqueue.errors import Unreadable

PLACEHOLDER = re.compile("\ue000([0-9]+)\ue001")

_TOKEN = re.compile(
    r"\\(?:begin|end) ?\{[A-Za-z]+\*?\}|\\(?:tag|[hv]space|operatorname|\\)\*|\\[A-Za-z]+|\\.|.",
    re.DOTALL,
)
# A label as bookdown has it, and an assignment to one of TeX's lengths.
_UNPRINTED = re.compile(r"\(\\#eq:[^()]*\)|\\[a-z]+(?:sep|skip) ?= ?[\d.]+ ?[a-z]{2}")
_ESCAPED_CHARACTER = re.compile(r"\[U\+([0-9A-F]{4,5})\]")  # as our own LaTeX writes a rare one
_LENGTH = re.compile(r"\s*-?[\d.]+\s*(?:[a-z]{2}|\\[a-z]+)\s*")


def _commands(names: str) -> list[str]:
    return ["\\" + name for name in names.split()]


# The commands that set nothing, with the number of arguments that go with each.
_DROPPED = {
    **dict.fromkeys(
        _commands(
            "nonumber notag boldmath unboldmath allowbreak displaybreak qedhere relax protect pause"
            " hfill noindent centering smash ensuremath shoveleft shoveright lefteqn nolimits"
            " tiny scriptsize footnotesize small normalsize large Large LARGE huge Huge /"
        ),
        0,
    ),
    **dict.fromkeys(
        _commands("label vspace vspace* color textcolor href style class cssId index noalign"), 1
    ),
    **dict.fromkeys(_commands("setlength addtolength rule"), 2),
}
# The commands whose last argument is text, with the number of arguments before it.
_BOXES = {
    **dict.fromkeys(
        _commands(
            "text textrm textup textnormal textit textbf textsf texttt textsc textmd textsl emph"
            " mbox hbox fbox makebox intertext shortintertext ref url llap rlap clap"
        ),
        0,
    ),
    **dict.fromkeys(_commands("scalebox raisebox parbox colorbox"), 1),
    **dict.fromkeys(_commands("resizebox fcolorbox"), 2),
}
_DEFINITIONS = _commands("def newcommand renewcommand newenvironment DeclareMathOperator verb")
_RENAMED = {
    r"\arg": r"\operatorname{arg}",
    r"\bm": r"\boldsymbol",
    r"\mathds": r"\mathbb",
    r"\mathbbm": r"\mathbb",
    r"\coloneqq": ":=",
    r"\eqqcolon": "=:",
    r"\cr": "\\\\",
    r"\newline": "\\\\",
    "%": r"\%",
    "$": "",
}
_ALIGNED = (r"\begin{align*}", r"\end{align*}")
_CENTRED = (r"\begin{array}{c}", r"\end{array}")
_THREE_COLUMNS = (r"\begin{array}{rclll}", r"\end{array}")
_ENVIRONMENTS = {
    **dict.fromkeys(("align", "aligned", "alignedat", "alignat", "flalign", "split"), _ALIGNED),
    **dict.fromkeys(("gather", "gathered", "multline", "multlined"), _CENTRED),
    **dict.fromkeys(("eqnarray", "IEEEeqnarray"), _THREE_COLUMNS),
    "dcases": (r"\begin{cases}", r"\end{cases}"),
    "rcases": (r"\left.\begin{array}{ll}", r"\end{array}\right\}"),
    "equation": ("{", "}"),
}
_CHARACTERS = {
    **dict(zip(_commands("textbackslash textasciitilde textasciicircum"), "\\~^", strict=True)),
    **dict(zip(_commands("textless textgreater textbar dots ldots"), "<>|……", strict=True)),
    **dict(zip(_commands("i ss ae oe o l O L"), "ißæœøłØŁ", strict=True)),
    **dict.fromkeys(["~", "\\\\", *_commands(", ; : quad qquad")], " "),
    **dict.fromkeys(["{", "}", *_commands("! - rm it bf em sf tt")], ""),
}
_ACCENTS = dict(
    zip(
        _commands("` ' ^ ~ = u . \" r H v c"),
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        strict=True,
    )
)


class Simplifier:
    """It rewrites one formula, and keeps the texts that the placeholders stand for."""

    def __init__(self) -> None:
        self.texts: list[str] = []

    def formula(self, latex: str, environment: str = "") -> str:
        """The formula, as a table if it has rows or columns. A broken one raises an error."""
        tokens = _TOKEN.findall(_UNPRINTED.sub("", latex))
        outer = _outermost(tokens)
        body = self._math(tokens)
        if "&" in outer:
            opening, closing = _THREE_COLUMNS if "eqnarray" in environment else _ALIGNED
        elif "\\\\" in outer:
            opening, closing = _CENTRED
        else:
            return body
        return f"{opening} {body} {closing}"

    def _math(self, tokens: Iterable[str]) -> str:
        rest, parts = deque(tokens), []
        while rest:
            parts.append(self._command(rest.popleft(), rest))
        return "".join(parts)

    def _command(self, token: str, rest: deque[str]) -> str:
        if token in _DEFINITIONS:
            raise Unreadable(f"{token} is not typeset")
        if token in _DROPPED:
            _skip_arguments(rest, _DROPPED[token])
            return " "
        if token in _BOXES:
            _skip_options(rest)
            _skip_arguments(rest, _BOXES[token])
            return f"{{{self._text(_argument(rest))}}}"
        if token in (r"\tag", r"\tag*", r"\eqref"):
            inside = _argument(rest)
            text = self._text(inside if token == r"\tag*" else ["(", *inside, ")"])
            return text if token == r"\eqref" else rf"\qquad {text}"
        if token in (r"\hspace", r"\hspace*"):
            return " " if "-" in _argument(rest) else r"\quad "
        if token in ("\\\\", "\\\\*"):
            if _LENGTH.fullmatch("".join(_options_ahead(rest))):
                _skip_options(rest)
            return r"\\ "
        if token.startswith((r"\begin", r"\end")) and token.endswith("}"):
            return _boundary(token, rest)
        return _RENAMED.get(token, token)

    def _text(self, tokens: list[str]) -> str:
        """Text as placeholders, with any formulas in it between them."""
        rest, parts, letters = deque(tokens), [], ""
        while rest:
            token = rest.popleft()
            if token in ("$", r"\(", r"\ensuremath"):
                inside = _argument(rest) if token == r"\ensuremath" else _inline_formula(rest)
                parts += [self._placeholder(letters), f"{{{self._math(inside)}}}"]
                letters = ""
            else:
                letters += _letters(token, rest)
        return "".join([*parts, self._placeholder(letters)])

    def _placeholder(self, text: str) -> str:
        if not text:
            return ""
        self.texts.append(_ESCAPED_CHARACTER.sub(lambda code: chr(int(code[1], 16)), text))
        return f"\\text{{\ue000{len(self.texts) - 1}\ue001}}"


def _letters(token: str, rest: deque[str]) -> str:
    """What a token of text prints. A command that is not known is shown as it was typed."""
    if token in _ACCENTS:
        letter = "".join(_CHARACTERS.get(part, part) for part in _argument(rest))
        return unicodedata.normalize("NFC", letter + _ACCENTS[token])
    if token in _DROPPED or token in _BOXES:
        _skip_arguments(rest, _DROPPED.get(token) or _BOXES.get(token, 0))
        return ""
    if token in _CHARACTERS:
        return _CHARACTERS[token]
    return token[1] if len(token) == 2 and not token[1].isalpha() else token


def _boundary(token: str, rest: deque[str]) -> str:
    """The start or end of an environment, as one that the converter knows."""
    name = token.partition("{")[2].rstrip("*}")
    if name not in _ENVIRONMENTS:
        return token
    opening, closing = _ENVIRONMENTS[name]
    if token.startswith(r"\end"):
        return closing
    if _options_ahead(rest) in (["t"], ["b"], ["c"]):
        _skip_options(rest)
    if name.endswith("at"):
        _argument(rest)
    return opening


def _outermost(tokens: list[str]) -> set[str]:
    """The tokens outside all braces and environments, which must be balanced."""
    depth, found = 0, set()
    for token in tokens:
        if token == "{" or (token.startswith(r"\begin") and token.endswith("}")):
            depth += 1
        elif token == "}" or (token.startswith(r"\end") and token.endswith("}")):
            depth -= 1
        elif depth == 0:
            found.add(token)
        if depth < 0:
            break
    if depth != 0:
        raise Unreadable("the braces of this formula do not match")
    return found


def _argument(rest: deque[str]) -> list[str]:
    """Take the next token, or the next group without its braces."""
    while rest and rest[0].isspace():
        rest.popleft()
    taken: list[str] = []
    depth = 0
    while rest and (depth or not taken):
        taken.append(rest.popleft())
        depth += {"{": 1, "}": -1}.get(taken[-1], 0)
    return taken[1:-1] if taken[:1] == ["{"] else taken


def _skip_arguments(rest: deque[str], count: int) -> None:
    for _ in range(count):
        _skip_options(rest)
        _argument(rest)


def _options_ahead(rest: deque[str]) -> list[str]:
    """What stands in the square brackets that come next, if any do."""
    if not rest or rest[0] != "[" or "]" not in rest:
        return []
    return [rest[position] for position in range(1, rest.index("]"))]


def _skip_options(rest: deque[str]) -> None:
    while options := _options_ahead(rest):
        for _ in range(len(options) + 2):
            rest.popleft()


def _inline_formula(rest: deque[str]) -> list[str]:
    """Take a formula inside text, and the delimiter that ends it."""
    taken: list[str] = []
    while rest and rest[0] not in ("$", r"\)"):
        taken += ["{", *_argument(rest), "}"] if rest[0] == "{" else [rest.popleft()]
    if rest:
        rest.popleft()
    return taken
