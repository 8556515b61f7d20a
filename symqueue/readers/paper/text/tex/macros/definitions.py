r"""The commands that define commands: `\def`, `\let`, `\newcommand` and their kin."""

import re
from collections.abc import Iterator
from functools import partial

from symqueue.errors import SymqueueError
from symqueue.readers.paper.text.tex.expander import Expander, Handler
from symqueue.readers.paper.text.tex.macros.assignment import Manner, define
from symqueue.readers.paper.text.tex.macros.meanings import (
    MANDATORY,
    OPTIONAL,
    STAR,
    Body,
    Definition,
    Parameter,
)
from symqueue.readers.paper.text.tex.macros.tokens import (
    Token,
    is_blank,
    is_command,
    is_comment,
    spelled,
)


def body_of(tokens: list[Token], arity: int, shift: int = 0) -> Body:
    """A macro's text, in which #1 is the index of an argument and ## is #."""
    body: list[str | int] = []
    texts = (token.text for token in tokens)
    for text in texts:
        following = next(texts, "#") if text == "#" else "#"
        if following == "#":
            body.append(text)
        elif following in "123456789"[:arity]:
            body.append(int(following) - 1 + shift)
        else:
            body += [text, following]
    return tuple(body)


def _def(tex: Expander, command: Token, globally: bool = False, expand: bool = False) -> None:
    name = tex.stream.single(command).text
    head = tex.stream.until(["{"], long=False)
    if head is None:
        raise SymqueueError(f"this definition of {name} has no body")
    brace = Token("{", tex.stream.last_used or command.span)
    tokens = tex.stream.rest_of_group(brace, command._replace(text=name))
    delimiters: list[list[str]] = [[]]
    texts = (token.text for token in head if not is_comment(token.text))
    for text in texts:
        if text != "#":
            delimiters[-1].append(text)
        elif next(texts, "{") == "{":
            if len(delimiters) > 1:
                delimiters[-1].append("{")
        else:
            delimiters.append([])
    prefix, *rest = map(tuple, delimiters)
    parameters = tuple(Parameter("delimited", marks) if marks else MANDATORY for marks in rest)
    if expand:
        if tex.setting.in_publishers_file:
            tex.setting.is_global = False
            return
        tokens = tex.expanded(tokens, command)
    tex.setting.is_global |= globally
    body = body_of(tokens, len(parameters))
    define(tex, name, Definition(body, parameters, prefix, tex.setting.is_protected))


def _let(tex: Expander, command: Token) -> None:
    name = tex.stream.single(command).text
    tex.stream.accept("=")
    define(tex, name, tex.meanings.of(tex.stream.single(command).text))


def _copy(tex: Expander, command: Token) -> None:
    name = _new_name(tex, command)
    define(tex, name, tex.meanings.of(spelled(tex.stream.argument(command))))


def _futurelet(tex: Expander, command: Token) -> None:
    name, action = tex.stream.single(command).text, tex.stream.single(command)
    define(tex, name, tex.meanings.of(tex.stream.peek(skip_blanks=False) or r"\relax"))
    tex.stream.push([action])


def _global(tex: Expander, command: Token) -> None:
    following = tex.next_unexpandable()
    if following:
        tex.stream.push([following])
        name = tex.meanings.of(following.text)
        tex.setting.is_global = name in DEFINERS


def _protected(tex: Expander, command: Token) -> None:
    tex.setting.is_protected = True


def _new_name(tex: Expander, command: Token) -> str:
    tex.stream.accept("*")
    names = [token.text for token in tex.stream.argument(command) if not is_blank(token.text)]
    if len(names) != 1 or not (is_command(names[0]) or names[0] == "~"):
        tex.complain(f"{command.text} is not followed by one command", command)
        return "?"
    return names[0]


def _counted_parameters(tex: Expander, command: Token) -> tuple[Parameter, ...]:
    """LaTeX's [number][default]."""
    count = spelled(tex.stream.optional() or []) or "0"
    if not re.fullmatch("[0-9]", count):
        raise SymqueueError(f"{command.text} needs a number of arguments from 0 to 9")
    parameters = [MANDATORY] * int(count)
    if parameters and (default := tex.stream.optional()) is not None:
        parameters[0] = OPTIONAL._replace(default=tuple(token.text for token in default))
    return tuple(parameters)


def _specified_parameters(tokens: list[Token], environment: str) -> tuple[Parameter, ...] | None:
    """The parameters of an xparse specification, unless one of them is of a kind not known."""
    texts = (token.text for token in tokens if not is_blank(token.text))
    parameters = []
    for kind in texts:
        if kind in "+!":
            continue
        if kind == "m":
            parameter = MANDATORY
        elif kind == "s":
            parameter = STAR
        elif kind == "t":
            parameter = Parameter("flag", (next(texts, "*"),))
        elif kind in "oO":
            parameter = OPTIONAL
        elif kind in "gG":
            parameter = Parameter("optional", ("{", "}"))
        elif kind in "dDrR":
            parameter = Parameter("optional", (next(texts, "["), next(texts, "]")))
        elif kind == "b" and environment:
            parameter = Parameter("environment", (environment,))
        else:
            return None
        if kind.isupper():
            parameter = parameter._replace(default=_group(texts))
        parameters.append(parameter)
    return tuple(parameters)


def _group(texts: Iterator[str]) -> tuple[str, ...]:
    taken, depth = [], 0
    for text in texts:
        taken.append(text)
        depth += (text == "{") - (text == "}")
        if depth <= 0:
            break
    return tuple(taken[1:-1] if len(taken) > 1 else taken)


def _command(tex: Expander, command: Token, manner: Manner, robust: bool = False) -> None:
    name = _new_name(tex, command)
    parameters = _counted_parameters(tex, command)
    body = body_of(tex.stream.argument(command._replace(text=name)), len(parameters))
    protected = robust or any(parameter.kind == "optional" for parameter in parameters)
    define(tex, name, Definition(body, parameters, protected=protected), manner)


def _document_command(tex: Expander, command: Token, manner: Manner) -> None:
    name = _new_name(tex, command)
    parameters = _specified_parameters(tex.stream.argument(command), "")
    tokens = tex.stream.argument(command)
    if parameters is None:
        _refuse_arguments(tex, name, command)
        return
    body = body_of(tokens, len(parameters))
    define(tex, name, Definition(body, parameters, protected=True), manner)


def _refuse_arguments(tex: Expander, name: str, command: Token) -> None:
    """Leave a macro unexpanded, without leaving an earlier meaning in force."""
    define(tex, name, name)
    tex.complain(f"the arguments of {name} are of a kind not read", command)


def _operator(tex: Expander, command: Token) -> None:
    name = _new_name(tex, command)
    body = body_of(tex.stream.argument(command), 0)
    define(tex, name, Definition((r"\operatorname", "{", *body, "}")))


def _paired_delimiter(tex: Expander, command: Token, extended: bool, affixed: bool) -> None:
    r"""Every form gets `\left` and `\right`, since the size of a bracket says nothing."""
    name = _new_name(tex, command)
    own = _counted_parameters(tex, command) if extended else (MANDATORY,)

    def part(present: bool = True) -> Body:
        return body_of(tex.stream.argument(command), len(own), shift=2) if present else ()

    before, left, right, after = part(affixed), part(), part(), part(affixed)
    inner = (r"\begingroup", *part(), r"\endgroup") if extended else (2,)
    body = (*before, r"\left", *(left or "."), *inner, r"\right", *(right or "."), *after)
    define(tex, name, Definition(body, (STAR, OPTIONAL, *own), protected=True))


def _environment(tex: Expander, command: Token, specified: bool = False) -> None:
    tex.stream.accept("*")
    name = tex.name_argument(command)
    if specified:
        parameters = _specified_parameters(tex.stream.argument(command), name)
    else:
        parameters = _counted_parameters(tex, command)
    opening, closing = tex.stream.argument(command), tex.stream.argument(command)
    if parameters is None:
        _refuse_arguments(tex, "\\" + name, command)
        return
    body, ending = body_of(opening, len(parameters)), body_of(closing, len(parameters))
    if any(isinstance(part, int) for part in ending):
        body = (r"\def", r"\end" + name, "{", *ending, "}", *body)
        ending = ()
    _define_environment(tex, name, Definition(body, parameters), Definition(ending))


def _environment_with_body(tex: Expander, command: Token) -> None:
    name = tex.name_argument(command)
    parameters = _counted_parameters(tex, command)
    parts = body_of(tex.stream.argument(command), len(parameters))
    body = tuple(len(parameters) if part == r"\BODY" else part for part in parts)
    opening = Definition(body, (*parameters, Parameter("environment", (name,))))
    _define_environment(tex, name, opening, Definition(()))


def _define_environment(tex: Expander, name: str, opening: Definition, end: Definition) -> None:
    """Define both ends or neither. A publisher's environments are plain blocks."""
    if not tex.setting.in_publishers_file:
        define(tex, "\\" + name, opening)
        if tex.meanings.of("\\" + name) is opening:
            define(tex, r"\end" + name, end)
            tex.setting.verbatim.discard(name)


def _theorem(tex: Expander, command: Token) -> None:
    tex.stream.accept("*")
    name = tex.name_argument(command)
    tex.stream.optional()
    title = tex.expanded(tex.stream.argument(command), command)
    tex.stream.optional()
    words = "".join(t.text for t in title if t.text.isalpha() or t.text == " ").lower().split()
    tex.setting.theorems[name] = " ".join(words) or name.lower()


def _new_switch(tex: Expander, command: Token) -> None:
    name = _new_name(tex, command)
    if not name.startswith(r"\if"):
        return
    tex.meanings.assign(name, r"\iffalse")
    for value in ("true", "false"):
        setter = Definition((r"\let", name, r"\if" + value))
        tex.meanings.assign("\\" + name[3:] + value, setter)


def _hide_environment(tex: Expander, command: Token, hidden: bool, rest: str = "") -> None:
    tex.stream.optional()
    name = tex.name_argument(command)
    tex.stream.drop(rest, command)
    if hidden:
        tex.setting.verbatim.add(name)
    else:
        tex.setting.verbatim.discard(name)


_MANNERS: dict[str, Manner] = {
    "New": "new",
    "Renew": "renew",
    "Provide": "provide",
    "Declare": "renew",
}
DEFINERS: dict[str, Handler] = {
    r"\def": _def,
    r"\gdef": partial(_def, globally=True),
    r"\edef": partial(_def, expand=True),
    r"\protected@edef": partial(_def, expand=True),
    r"\xdef": partial(_def, globally=True, expand=True),
    r"\let": _let,
    r"\futurelet": _futurelet,
    r"\global": _global,
    r"\long": lambda tex, command: None,
    r"\protected": _protected,
    r"\LetLtxMacro": _copy,
    r"\newcommand": partial(_command, manner="new"),
    r"\renewcommand": partial(_command, manner="renew"),
    r"\providecommand": partial(_command, manner="provide"),
    r"\DeclareRobustCommand": partial(_command, manner="renew", robust=True),
    r"\newrobustcmd": partial(_command, manner="new", robust=True),
    r"\renewrobustcmd": partial(_command, manner="renew", robust=True),
    r"\DeclareMathOperator": _operator,
    r"\DeclarePairedDelimiter": partial(_paired_delimiter, extended=False, affixed=False),
    r"\DeclarePairedDelimiterX": partial(_paired_delimiter, extended=True, affixed=False),
    r"\DeclarePairedDelimiterXPP": partial(_paired_delimiter, extended=True, affixed=True),
    r"\newenvironment": _environment,
    r"\renewenvironment": _environment,
    r"\NewEnviron": _environment_with_body,
    r"\RenewEnviron": _environment_with_body,
    r"\newtheorem": _theorem,
    r"\spnewtheorem": _theorem,
    r"\newif": _new_switch,
    r"\excludecomment": partial(_hide_environment, hidden=True),
    r"\includecomment": partial(_hide_environment, hidden=False),
    r"\lstnewenvironment": partial(_hide_environment, hidden=True, rest="oomm"),
    r"\DefineVerbatimEnvironment": partial(_hide_environment, hidden=True, rest="mm"),
    **{rf"\{verb}CommandCopy": _copy for verb in _MANNERS},
    **{rf"\{verb}DocumentEnvironment": partial(_environment, specified=True) for verb in _MANNERS},
    **{
        rf"\{verb}{kind}DocumentCommand": partial(_document_command, manner=manner)
        for verb, manner in _MANNERS.items()
        for kind in ("", "Expandable")
    },
}
