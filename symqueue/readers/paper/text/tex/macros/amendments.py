r"""The commands that change a macro which is already defined: `\appto`, `\patchcmd` and their kin.

To pass over one would leave the old text in force, and so read a formula that the page does not
show. A command whose text is not known here is left as it is.
"""

from dataclasses import replace
from functools import partial

from symqueue.readers.paper.text.tex.expander import Expander, Handler
from symqueue.readers.paper.text.tex.macros.assignment import define
from symqueue.readers.paper.text.tex.macros.conditionals import choose
from symqueue.readers.paper.text.tex.macros.definitions import body_of
from symqueue.readers.paper.text.tex.macros.meanings import Definition
from symqueue.readers.paper.text.tex.macros.tokens import Token, is_command, spelled


def _target(tex: Expander, command: Token) -> str:
    return spelled(tex.stream.argument(command)) or r"\relax"


def _extend(tex: Expander, name: str, tokens: list[Token], before: bool) -> None:
    macro = tex.meanings.of(name)
    if isinstance(macro, Definition):
        added = body_of(tokens, len(macro.parameters))
        body = added + macro.body if before else macro.body + added
        define(tex, name, replace(macro, body=body))
    tex.setting.is_global = False


def _add_to_hook(tex: Expander, command: Token, before: bool, prefix: str) -> None:
    r"""The prefix is that of `\gdef`, `\edef` or `\xdef`, and means the same."""
    name, tokens = _target(tex, command), tex.stream.argument(command)
    if prefix in ("e", "x"):
        tokens = tex.expanded(tokens, command)
    tex.setting.is_global = prefix in ("g", "x")
    _extend(tex, name, tokens, before)


def _add_to_command(tex: Expander, command: Token, before: bool) -> None:
    name, tokens = _target(tex, command), tex.stream.argument(command)
    _extend(tex, name, tokens, before)
    choose(tex, command, True)


def _patch(tex: Expander, command: Token) -> None:
    """Replace the first occurrence of some text. A patch to what is built in is taken to fit."""
    tex.stream.optional()
    name = _target(tex, command)
    texts = tex.stream.argument(command), tex.stream.argument(command)
    macro, fits = tex.meanings.of(name), True
    if isinstance(macro, Definition):
        old, new = (body_of(tokens, len(macro.parameters)) for tokens in texts)
        body = macro.body
        tex.count(len(body) * len(old), command)
        at = next((k for k in range(len(body)) if body[k : k + len(old)] == old), None)
        fits = at is not None
        if at is not None:
            define(tex, name, replace(macro, body=body[:at] + new + body[at + len(old) :]))
    choose(tex, command, fits)


def _compute(tex: Expander, command: Token, rest: str) -> None:
    """A value that a package or TeX itself works out stays unknown."""
    name = _target(tex, command)
    tex.stream.drop(rest, command)
    if is_command(name) and isinstance(tex.meanings.of(name), Definition):
        define(tex, name, name)
        tex.complain(f"the value that {command.text} gives {name} is not worked out", command)


AMENDMENTS: dict[str, Handler] = {
    **{
        rf"\{prefix}{verb}to": partial(_add_to_hook, before=verb == "pre", prefix=prefix)
        for prefix in ("", "g", "e", "x")
        for verb in ("app", "pre")
    },
    r"\g@addto@macro": partial(_add_to_hook, before=False, prefix="g"),
    **dict.fromkeys((r"\apptocmd", r"\xapptocmd"), partial(_add_to_command, before=False)),
    **dict.fromkeys((r"\pretocmd", r"\xpretocmd"), partial(_add_to_command, before=True)),
    **dict.fromkeys((r"\patchcmd", r"\xpatchcmd"), _patch),
    **dict.fromkeys((r"\pgfmathsetmacro", r"\pgfmathtruncatemacro"), partial(_compute, rest="m")),
    **dict.fromkeys((r"\FPeval", r"\FPset"), partial(_compute, rest="m")),
    **dict.fromkeys((r"\chardef", r"\mathchardef"), partial(_compute, rest="")),
}
