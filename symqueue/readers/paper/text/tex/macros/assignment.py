"""Which definitions take effect. One that only changes the page's look would hide what it says."""

import re
from dataclasses import replace
from typing import Literal, TypeAlias

from symqueue.readers.paper.text.tex.expander import Expander
from symqueue.readers.paper.text.tex.macros.meanings import Definition, Meaning, Meanings
from symqueue.readers.paper.text.tex.macros.tokens import is_command
from symqueue.readers.paper.text.tex.vocabulary import FUNDAMENTAL, KNOWN, STRUCTURE

# What to do if the name is taken: LaTeX's \newcommand complains, and keeps the paper's first one.
Manner: TypeAlias = Literal["new", "renew", "provide"]

_PROGRAMMING = re.compile(
    r".*@.*|\\(?:if(?!f$).*|.?def|let|futurelet|csname|expandafter|catcode|setbox|[hv]box|advance"
    r"|halign|ialign|ooalign|global|(?:re)?new[a-z]+|input|[be][a-z]*group)"
)
_MOST_HELPERS = 50  # macros that are searched for internals, beyond the one being defined


def define(tex: Expander, name: str, meaning: Meaning, manner: Manner = "renew") -> None:
    setting = tex.setting
    globally, setting.is_global, setting.is_protected = setting.is_global, False, False
    if _keeps_its_meaning(tex, name, manner) or _is_layout(tex, name, meaning):
        return
    if setting.in_publishers_file and not _is_safe(name, meaning):
        return
    if isinstance(meaning, Definition) and (setting.in_publishers_file or setting.in_built_in):
        meaning = replace(meaning, provisional=True)
    tex.meanings.assign(name, meaning, globally)


def _keeps_its_meaning(tex: Expander, name: str, manner: Manner) -> bool:
    if not (is_command(name) or name == "~"):
        return True
    if manner == "provide":
        return not tex.meanings.is_free(name)
    earlier = tex.meanings.of(name)
    is_papers_own = isinstance(earlier, Definition) and not earlier.provisional
    return manner == "new" and is_papers_own and not tex.setting.in_markdown


def _is_layout(tex: Expander, name: str, meaning: Meaning) -> bool:
    """Whether this rebuilds something that is built in. Authors use `\\part` for derivatives."""
    if name in STRUCTURE:
        return name != r"\part" or r"\partial" not in _commands_in(meaning)
    if tex.page.muted and tex.obeys(name) and not tex.setting.in_built_in:
        return True
    return name in KNOWN and _reaches_internals(tex.meanings, meaning)


def _commands_in(meaning: Meaning) -> list[str]:
    parts = meaning.body if isinstance(meaning, Definition) else (meaning,)
    return [part for part in parts if isinstance(part, str) and is_command(part)]


def _reaches_internals(meanings: Meanings, meaning: Meaning) -> bool:
    waiting, seen = _commands_in(meaning), set[str]()
    while waiting and len(seen) < _MOST_HELPERS:
        name = waiting.pop()
        if name in meanings.table and name not in seen:
            seen.add(name)
            waiting += _commands_in(meanings.table[name])
        elif "@" in name and name not in seen and not name.startswith(r"\@if"):
            return True
    return False


def _is_safe(name: str, meaning: Meaning) -> bool:
    """Whether a definition can be taken from a program that is not followed as a whole."""
    if name in FUNDAMENTAL:
        return False
    if isinstance(meaning, Definition):
        names = (name, *_commands_in(meaning))
        return meaning.is_simple and not any(map(_PROGRAMMING.fullmatch, names))
    if name in KNOWN:
        return False
    is_switch = meaning in (r"\iftrue", r"\iffalse")
    return is_switch or not any(map(_PROGRAMMING.fullmatch, (name, meaning)))
