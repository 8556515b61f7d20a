"""A paper's simple macros, in the form that the reader of single formulas takes."""

from collections.abc import Iterable

from symqueue.errors import SymqueueError
from symqueue.formula.syntax.characters import Token, scan
from symqueue.formula.syntax.macros import Macro, Macros
from symqueue.readers.paper.text.tex.macros.meanings import (
    MANDATORY,
    OPTIONAL,
    STAR,
    Definition,
    Meaning,
    Meanings,
)
from symqueue.readers.paper.text.tex.macros.primitives import COMMANDS
from symqueue.readers.paper.text.tex.macros.tokens import is_comment
from symqueue.readers.paper.text.tex.vocabulary import KNOWN

_WITHOUT_EFFECT = (r"\xspace", r"\relax", r"\protect", r"\begingroup", r"\endgroup")


def simple_macros(meanings: Meanings, built_in: dict[str, Meaning]) -> Macros:
    """Those that need nothing but their arguments put in. `built_in` are not the paper's."""
    macros = {}
    for name, meaning in meanings.table.items():
        if name[1:].isalpha() and built_in.get(name) is not meaning:
            try:
                macro = _converted(meaning)
            except SymqueueError:
                continue
            if macro and all(token.text != name for token in macro.body):
                macros[name] = macro
    # A redefinition in terms of a saved built-in command would now refer to itself.
    saved = {name for name, meaning in meanings.table.items() if meaning in macros}
    return {
        name: macro
        for name, macro in macros.items()
        if name not in saved and not (name in KNOWN and any(t.text in saved for t in macro.body))
    }


def _converted(meaning: Meaning) -> Macro | None:
    definition = meaning if isinstance(meaning, Definition) else Definition((meaning,))
    body, parameters = definition.body, definition.parameters
    if parameters[:2] == (STAR, OPTIONAL) and 0 not in body and 1 not in body:
        body = tuple(part - 2 if isinstance(part, int) else part for part in body)
        parameters = parameters[2:]
    if not Definition(body, parameters, definition.prefix).is_simple:
        return None
    if body[:2] == (r"\ensuremath", "{") and body[-1] in ("}", r"\xspace"):
        body = body[1:]
    texts = [
        f"#{part + 1}" if isinstance(part, int) else part
        for part in body
        if part not in _WITHOUT_EFFECT
    ]
    if any(_is_program(text) for text in texts):
        return None
    has_default = bool(parameters) and parameters[0] != MANDATORY
    default = _scanned(parameters[0].default) if has_default else None
    return Macro(len(parameters), _scanned(texts), default)


def _is_program(text: str) -> bool:
    if text in (r"\begin", r"\end", r"\iff"):
        return False
    return text in COMMANDS or "@" in text or text.lower().startswith((r"\if", r"\csname"))


def _scanned(texts: Iterable[str]) -> tuple[Token, ...]:
    code = (text for text in texts if not is_comment(text))
    return tuple(scan("".join(t + " " if t[1:].isalpha() else t for t in code)))
