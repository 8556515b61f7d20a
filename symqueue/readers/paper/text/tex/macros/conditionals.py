r"""TeX's `\if ... \else ... \fi`, and the tests of LaTeX that choose between two arguments."""

import operator
import re
from collections.abc import Callable
from functools import partial

from symqueue.errors import SymqueueError
from symqueue.readers.paper.text.tex.expander import Expander, Handler
from symqueue.readers.paper.text.tex.macros.meanings import Definition, Meaning
from symqueue.readers.paper.text.tex.macros.tokens import (
    Token,
    is_blank,
    is_command,
    produced,
    spelled,
)
from symqueue.readers.paper.text.tex.vocabulary import DISPLAYS

# A test gives None when its outcome depends on something that is not followed, such as a counter.
Test = Callable[[Expander, Token], bool | None]

_RELATIONS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_COMPARISON = re.compile(r"(-?[0-9]{1,10}) ?([<=>]) ?(-?[0-9]{1,10})")
_DISPLAY = re.compile(rf"\\\[|\$\$|\\begin\{{(?:{'|'.join(map(re.escape, sorted(DISPLAYS)))})\}}")
_CONSTANTS = {r"\z@": 0, r"\@ne": 1, r"\tw@": 2, r"\m@ne": -1, r"\pdfoutput": 1}


def control_sequence(tex: Expander, command: Token) -> str:
    r"""The name that is spelled up to `\endcsname`."""
    letters = []
    while (token := tex.next_unexpandable()) and not is_command(token.text):
        letters.append(token.text)
    if token is None or tex.meanings.of(token.text) != r"\endcsname":
        tex.stream.push([token] if token else [])
        raise SymqueueError(f"the name after {command.text} cannot be worked out")
    return "\\" + ("".join(letters) or "relax")


def number(tex: Expander) -> int | None:
    """A whole number that is written out, perhaps by macros."""
    text = ""
    while token := tex.next_unexpandable():
        has_digits = text[-1:].isdigit()
        if token.text in "0123456789" or (token.text in "+-" and not has_digits):
            text += token.text
        elif token.text in _CONSTANTS and not text:
            return _CONSTANTS[token.text]
        elif token.text != " ":
            tex.stream.push([token])
            break
        elif has_digits:
            break
    digits = text.lstrip("+-")
    return (-1) ** text.count("-") * int(digits) if 0 < len(digits) <= 10 else None


def _compare_numbers(tex: Expander, command: Token) -> bool | None:
    left = number(tex)
    if left is None or tex.stream.peek() not in _RELATIONS:
        return None
    relation, right = _RELATIONS[tex.stream.single(command).text], number(tex)
    return None if right is None else relation(left, right)


def _is_odd(tex: Expander, command: Token) -> bool | None:
    value = number(tex)
    return None if value is None else value % 2 == 1


def _same_meaning(tex: Expander, command: Token) -> bool:
    def meaning() -> Meaning | None:
        token = tex.stream.take()
        if token is None or not tex.meanings.is_defined(token.text):
            return r"\relax" if token is tex.setting.spelled_out else None
        return tex.meanings.of(token.text)

    return meaning() == meaning()


def _same_character(tex: Expander, command: Token) -> bool:
    def character() -> str:
        token = tex.next_unexpandable()
        meaning = tex.meanings.of(token.text) if token else ""
        return meaning if isinstance(meaning, str) and len(meaning) == 1 else ""

    return character() == character()


_TESTS: dict[str, Test] = {
    r"\iftrue": lambda tex, command: True,
    r"\iffalse": lambda tex, command: False,
    r"\ifpdf": lambda tex, command: True,
    r"\ifPDFTeX": lambda tex, command: True,
    r"\ifmmode": lambda tex, command: tex.setting.in_math,
    r"\ifdefined": lambda tex, command: tex.meanings.is_defined(tex.stream.single(command).text),
    r"\ifcsname": lambda tex, command: tex.meanings.is_defined(control_sequence(tex, command)),
    r"\ifx": _same_meaning,
    r"\if": _same_character,
    r"\ifnum": _compare_numbers,
    r"\ifodd": _is_odd,
}


def is_conditional(tex: Expander, name: Meaning) -> bool:
    r"""An unknown `\ifsomething` is a package's switch, unless it has an argument."""
    if isinstance(name, Definition) or not name.startswith(r"\if"):
        return False
    if name in _TESTS:
        return True
    return name not in (r"\iff", r"\ifthenelse") and tex.stream.peek() != "{"


def _skip(tex: Expander, command: Token, stops: tuple[str, ...]) -> list[Token]:
    """Pass over one branch, and the token that ends it."""
    stream = tex.stream
    mark, taken, depth = stream.mark(), list[Token](), 0
    for token in stream.search():
        taken.append(token)
        name = tex.meanings.of(token.text)
        if depth == 0 and name in stops:
            return taken
        if name == r"\fi":
            depth -= 1
        elif is_conditional(tex, name) and (len(taken) < 2 or taken[-2].text != r"\newif"):
            depth += 1
    stream.rewind(mark, taken)
    raise SymqueueError(f"this {command.text} has no \\fi")


def _guess(tex: Expander, command: Token, skipped: list[Token]) -> None:
    """Say that a test was taken for false, if a formula depends on that."""
    message = f"the outcome of {command.text} is not known, and it was taken for false"
    if tex.setting.in_math:
        tex.setting.doubt = message
    elif not tex.page.muted and _DISPLAY.search(spelled(skipped)):
        tex.page.gap(f"{message}, which leaves out a display", command.span.origin)


def branch(tex: Expander, command: Token, negated: bool = False) -> None:
    name = tex.meanings.of(command.text)
    if name == r"\ifcase":
        _case(tex, command)
        return
    outcome = _TESTS[name](tex, command) if isinstance(name, str) and name in _TESTS else None
    if outcome is None or outcome == negated:
        skipped = _skip(tex, command, (r"\else", r"\fi"))
        if outcome is None:
            _guess(tex, command, skipped)


def _case(tex: Expander, command: Token) -> None:
    value = number(tex)
    if value is None:
        _guess(tex, command, _skip(tex, command, (r"\else", r"\fi")))
        return
    while value and _skip(tex, command, (r"\or", r"\else", r"\fi"))[-1].text == r"\or":
        value -= 1


def _end_of_branch(tex: Expander, command: Token) -> None:
    _skip(tex, command, (r"\fi",))


def _outcome(tex: Expander, tokens: list[Token], command: Token) -> bool | None:
    r"""The value of one test of `\ifthenelse`, perhaps negated."""
    visible = [token for token in tokens if not is_blank(token.text)]
    negated = bool(visible) and visible[0].text in (r"\not", r"\NOT")
    head, *rest = visible[1:] or [command] if negated else visible or [command]
    outcome: bool | None = None
    if any(token.text.lower() in (r"\and", r"\or") for token in rest):
        return None
    if head.text == r"\isundefined":
        outcome = not tex.meanings.is_defined(spelled(rest).strip("{}"))
    elif head.text == r"\isempty":
        outcome = spelled(rest) == "{}"
    elif head.text == r"\boolean":
        switch = tex.meanings.of(r"\if" + spelled(tex.expanded(rest, command)).strip("{}"))
        outcome = switch == r"\iftrue" if switch in (r"\iftrue", r"\iffalse") else None
    elif head.text == r"\equal":
        text = spelled(tex.expanded(rest, command))
        half = len(text) // 2
        outcome = text[:half] == text[half:]
    elif match := _COMPARISON.fullmatch(spelled(tex.expanded([head, *rest], command))):
        outcome = _RELATIONS[match[2]](int(match[1]), int(match[3]))
    return None if outcome is None else outcome != negated


def choose(tex: Expander, command: Token, outcome: bool | None) -> None:
    """Keep one of the next two arguments."""
    if_true, if_false = tex.stream.argument(command), tex.stream.argument(command)
    if outcome is None:
        _guess(tex, command, if_true)
    tex.stream.push(if_true if outcome else if_false)


def _if_then_else(tex: Expander, command: Token) -> None:
    choose(tex, command, _outcome(tex, tex.stream.argument(command), command))


def _if_next(tex: Expander, command: Token) -> None:
    wanted = tex.meanings.of(spelled(tex.stream.argument(command)) or " ")
    if_true, if_false = tex.stream.argument(command), tex.stream.argument(command)
    following = tex.stream.take_visible()
    tex.stream.push([following] if following else [])
    found = following is not None and tex.meanings.of(following.text) == wanted
    tex.stream.push(if_true if found else if_false)


def _if_argument(tex: Expander, command: Token, equal_to: str) -> None:
    choose(tex, command, spelled(tex.stream.argument(command)) == equal_to)


def _if_undefined(tex: Expander, command: Token) -> None:
    choose(tex, command, tex.meanings.is_free("\\" + tex.name_argument(command)))


def _if_loaded(tex: Expander, command: Token) -> None:
    choose(tex, command, tex.name_argument(command) in tex.setting.packages)


def _number(tex: Expander, command: Token) -> None:
    value = number(tex)
    tex.stream.push(produced([r"\the"] if value is None else str(value), command))


CONDITIONALS: dict[str, Handler] = {
    r"\else": _end_of_branch,
    r"\or": _end_of_branch,
    r"\fi": lambda tex, command: None,
    r"\unless": lambda tex, command: branch(tex, tex.stream.single(command), negated=True),
    r"\number": _number,
    r"\@ifundefined": _if_undefined,
    r"\@ifpackageloaded": _if_loaded,
    r"\@ifclassloaded": _if_loaded,
    r"\IfNoValueTF": partial(_if_argument, equal_to=r"\NoValue"),
    r"\IfBooleanTF": partial(_if_argument, equal_to=r"\BooleanTrue"),
    r"\IfBlankTF": partial(_if_argument, equal_to=""),
}
CHOICES: dict[str, Handler] = {r"\ifthenelse": _if_then_else, r"\@ifnextchar": _if_next}
