r"""`\begin` and `\end`: their groups, the paper's own environments, and those that are skipped.

The typesetter gets one token for each: `\begin{name}` and `\end{name}`, or `\enter{name}` and
`\leave{name}` around an environment that the paper has defined.
"""

import re
from functools import partial

from symqueue.errors import SymqueueError
from symqueue.readers.paper.text.tex.expander import Expander, Handler
from symqueue.readers.paper.text.tex.macros.meanings import Definition
from symqueue.readers.paper.text.tex.macros.tokens import Token, produced
from symqueue.readers.paper.text.tex.vocabulary import DISPLAYS, PICTURES

BOUNDARY = re.compile(r"\\(begin|end|enter|leave)\{(.*)\}", re.DOTALL)


def _is_papers_own(tex: Expander, name: str) -> bool:
    meaning = tex.meanings.of("\\" + name)
    if isinstance(meaning, Definition):
        return not meaning.provisional
    return meaning != "\\" + name and (meaning[1:] in DISPLAYS or meaning == r"\comment")


def _begin(tex: Expander, command: Token) -> None:
    name = tex.name_argument(command)
    use = tex.whole_use(command)
    if name in tex.setting.verbatim or name in PICTURES:
        _skip(tex, name, verbatim=name not in PICTURES)
    elif name == "document":
        _begin_document(tex, use)
    elif _is_papers_own(tex, name):
        tex.meanings.enter(name)
        tex.stream.push(produced([rf"\enter{{{name}}}", "\\" + name], use))
    else:
        tex.stream.push(produced([rf"\begin{{{name}}}"], use))


def _skip(tex: Expander, name: str, verbatim: bool) -> None:
    """Pass over an environment, or over the paper's own one that it has been wrapped in."""
    wrapper = tex.meanings.innermost()
    closing = tex.meanings.of(r"\end" + wrapper)
    is_wrapped = isinstance(closing, Definition) and name in "".join(map(str, closing.body))
    if is_wrapped and tex.stream.skip_environment(wrapper, verbatim):
        _leave_skipped(tex, wrapper)
    elif not tex.stream.skip_environment(name, verbatim):
        raise SymqueueError(f"this {name} environment is never closed")


def _leave_skipped(tex: Expander, name: str) -> None:
    if tex.current:
        tex.stream.push(produced([rf"\leave{{{name}}}"], tex.current))


def _bare_verbatim(tex: Expander, command: Token) -> None:
    r"""`\comment` and `\verbatim` hide the rest of the environment whose definition uses them."""
    name = tex.meanings.innermost()
    if command.depth and _is_papers_own(tex, name) and tex.stream.skip_environment(name, True):
        _leave_skipped(tex, name)


def _begin_document(tex: Expander, use: Token) -> None:
    setting = tex.setting
    if setting.preamble_only:
        tex.stream.abandon_all()
    if setting.in_preamble and not setting.in_document:
        tex.page.cut_running_text(0)
    setting.in_preamble, setting.in_document = False, True
    tex.stream.push(setting.at_begin_document)
    setting.at_begin_document = []


def _end(tex: Expander, command: Token) -> None:
    name = tex.name_argument(command)
    use = tex.whole_use(command)
    if name == "document":
        if tex.stream.input.is_subdocument:
            tex.stream.abandon_file()
        else:
            tex.stream.abandon_all()
    elif _is_papers_own(tex, name):
        closing = [r"\end" + name] if r"\end" + name in tex.meanings.table else []
        tex.stream.push(produced([*closing, rf"\leave{{{name}}}"], use))
    else:
        tex.stream.push(produced([rf"\end{{{name}}}"], use))


def _bare_boundary(tex: Expander, command: Token, text: str) -> None:
    tex.stream.push(produced([text], command))


def _begin_group(tex: Expander, command: Token) -> None:
    tex.meanings.enter(r"\begingroup")


def _end_group(tex: Expander, command: Token) -> None:
    if tex.meanings.innermost() == r"\begingroup":
        tex.meanings.leave()


def _at_begin_document(tex: Expander, command: Token) -> None:
    tokens = tex.stream.argument(command)
    if tex.setting.in_publishers_file:
        return
    if tex.setting.in_preamble:
        tex.setting.at_begin_document += tokens
    else:
        tex.stream.push(tokens)


ENVIRONMENTS: dict[str, Handler] = {
    r"\begin": _begin,
    r"\end": _end,
    r"\begingroup": _begin_group,
    r"\endgroup": _end_group,
    r"\comment": _bare_verbatim,
    r"\verbatim": _bare_verbatim,
    r"\AtBeginDocument": _at_begin_document,
    **{"\\" + name: partial(_bare_boundary, text=rf"\begin{{{name}}}") for name in DISPLAYS},
    **{r"\end" + name: partial(_bare_boundary, text=rf"\end{{{name}}}") for name in DISPLAYS},
}
