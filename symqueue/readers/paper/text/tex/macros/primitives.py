"""The built-in commands that rearrange tokens, and the tables of all that the expander obeys."""

import re
from functools import partial

from symqueue.readers.paper.text.tex.environments import ENVIRONMENTS
from symqueue.readers.paper.text.tex.expander import Expander, Handler
from symqueue.readers.paper.text.tex.inclusion import INCLUSIONS
from symqueue.readers.paper.text.tex.macros.amendments import AMENDMENTS
from symqueue.readers.paper.text.tex.macros.conditionals import (
    CHOICES,
    CONDITIONALS,
    branch,
    control_sequence,
    is_conditional,
    number,
)
from symqueue.readers.paper.text.tex.macros.definitions import DEFINERS
from symqueue.readers.paper.text.tex.macros.tokens import Token, produced, spelled

_END_OF_EXPL3 = re.compile(r"\\ExplSyntaxOff")
_LETTER_CATEGORY = 11


def _expand_after(tex: Expander, command: Token) -> None:
    held = [tex.stream.single(command)]
    second = tex.stream.take()
    while second and tex.meanings.of(second.text) == r"\expandafter":
        held.append(tex.stream.single(command))
        second = tex.stream.take()
    if second and not tex.expand(second):
        held.append(second)
    tex.stream.push(held)


def _csname(tex: Expander, command: Token) -> None:
    r"""TeX makes an unknown name mean `\relax`. Here it stays, since a package may define it."""
    (token,) = produced([control_sequence(tex, command)], command)
    tex.setting.spelled_out = token
    tex.stream.push([token])


def _string(tex: Expander, command: Token) -> None:
    text = tex.stream.single(command).text
    tex.stream.push(produced(["\\" + text] if text in "{}$%" else text, command))


def _detokenize(tex: Expander, command: Token) -> None:
    text = spelled(tex.unexpanded_text(command))
    tex.stream.push(produced((c for c in text if c not in "{}$%"), command))


def _ensure_math(tex: Expander, command: Token) -> None:
    tokens = tex.stream.argument(command)
    if tokens and not tex.setting.in_math:
        dollar = produced("$", tex.whole_use(command))
        tokens = [*dollar, *tokens, *dollar]
    tex.stream.push(tokens)


def _xspace(tex: Expander, command: Token) -> None:
    following = tex.stream.peek(skip_blanks=False)
    if not tex.setting.in_math and following not in ".,'/?;:!~-)}":
        tex.stream.push(produced(" ", command))


def _overlay(tex: Expander, command: Token) -> None:
    """Beamer shows this sooner or later. In a formula, the braces after it form no group."""
    tex.stream.drop("s<", command)
    if tex.stream.peek() == "{":
        tokens = tex.stream.argument(command)
        if tex.setting.in_math and tex.stream.peek() in ("^", "_"):
            tokens = [*produced("{", command), *tokens, *produced("}", command)]
        tex.stream.push(tokens)


def _make_at(tex: Expander, command: Token, letter: bool) -> None:
    tex.stream.at_is_letter = letter


def _catcode(tex: Expander, command: Token) -> None:
    if tex.stream.accept("`"):
        character = tex.stream.single(command).text[-1]
        tex.stream.accept("=")
        category = number(tex)
        if character == "@":
            tex.stream.at_is_letter = category == _LETTER_CATEGORY


def _skip_expl3(tex: Expander, command: Token) -> None:
    """What LaTeX's programming layer defines stays unknown."""
    if not tex.stream.input.pending:
        tex.stream.input.lexer.skip_past(_END_OF_EXPL3)


def _ignore(tex: Expander, command: Token, signature: str = "") -> None:
    tex.stream.drop(signature, command)


_EXPANDABLE: dict[str, Handler] = {
    **CONDITIONALS,
    r"\expandafter": _expand_after,
    r"\csname": _csname,
    r"\string": _string,
    r"\detokenize": _detokenize,
}
COMMANDS: dict[str, Handler] = {
    **DEFINERS,
    **AMENDMENTS,
    **CHOICES,
    **ENVIRONMENTS,
    **INCLUSIONS,
    **dict.fromkeys((r"\relax", r"\protect", r"\noexpand", r"\ignorespaces"), _ignore),
    **dict.fromkeys((r"\ignorespacesafterend", r"\unskip", r"\nonscript", r"\outer"), _ignore),
    **dict.fromkeys((r"\only", r"\uncover", r"\onslide", r"\visible", r"\alert"), _overlay),
    r"\pause": _ignore,
    r"\ensuremath": _ensure_math,
    r"\xspace": _xspace,
    r"\makeatletter": partial(_make_at, letter=True),
    r"\makeatother": partial(_make_at, letter=False),
    r"\catcode": _catcode,
    r"\ExplSyntaxOn": _skip_expl3,
    r"\setlength": partial(_ignore, signature="mm"),
    r"\newcolumntype": partial(_ignore, signature="mom"),
}


def expandable(tex: Expander, name: str) -> Handler | None:
    if name.startswith(r"\if") and is_conditional(tex, name):
        return branch
    return _EXPANDABLE.get(name)
