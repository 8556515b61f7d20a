"""TeX macros: collecting their definitions and expanding them. Nothing else of TeX is run."""

from collections.abc import Mapping
from typing import NamedTuple

from symqueue.formula.syntax.characters import Token, scan, unreadable
from symqueue.limits import within

DEFINERS = (
    r"\newcommand",
    r"\renewcommand",
    r"\providecommand",
    r"\DeclareRobustCommand",
    r"\DeclareMathOperator",
    r"\def",
)


class Macro(NamedTuple):
    arity: int
    body: tuple[Token, ...]
    default: tuple[Token, ...] | None = None  # of an optional first argument


Macros = Mapping[str, Macro]


def take_group(stack: list[Token], after: Token, brackets: str = "{}") -> list[Token]:
    """Pop one argument, a braced group or a single token, from tokens in reverse order."""
    if not stack:
        raise unreadable(f"{after.text} lacks an argument", after.at)
    first = stack.pop()
    if first.text != brackets[0]:
        return [first]
    group: list[Token] = []
    depth = 0
    while stack:
        token = stack.pop()
        if token.text == brackets[1] and depth == 0:
            return group
        depth += (token.text == "{") - (token.text == "}")
        group.append(token)
    raise unreadable("this bracket is never closed", first.at)


def comes(stack: list[Token], text: str) -> bool:
    return bool(stack) and stack[-1].text == text and stack[-1].kind == "sign"


def _define(definer: Token, stack: list[Token], macros: dict[str, Macro]) -> None:
    if comes(stack, "*"):
        stack.pop()
    name = "".join(token.text for token in take_group(stack, definer))
    count, default = "0", None
    if definer.text == r"\def":
        while comes(stack, "#") and len(stack) > 1:
            stack.pop()
            count = stack.pop().text
        if not comes(stack, "{"):
            raise unreadable("a \\def with delimited arguments is not read", definer.at)
    elif comes(stack, "["):
        count = "".join(token.text for token in take_group(stack, definer, "[]"))
        if comes(stack, "["):
            default = tuple(take_group(stack, definer, "[]"))
    if not name.startswith("\\") or len(count) != 1 or not count.isdigit():
        raise unreadable(f"this {definer.text} is malformed", definer.at)
    body = take_group(stack, definer)
    if definer.text == r"\DeclareMathOperator":
        body = [*scan(r"\operatorname{"), *body, *scan("}")]
    if definer.text != r"\providecommand" or name not in macros:
        macros[name] = Macro(int(count), tuple(body), default)


def read_macros(text: str, earlier: Macros | None = None) -> dict[str, Macro]:
    """The macros of a text that holds nothing but definitions."""
    macros = dict(earlier or {})
    stack = scan(text + "\n")[::-1]
    while stack:
        token = stack.pop()
        if token.text not in DEFINERS:
            raise unreadable(
                "only macro definitions, such as \\newcommand, may stand here", token.at
            )
        _define(token, stack, macros)
    return macros


def expand(tokens: list[Token], known: Macros) -> list[Token]:
    """The tokens with definitions taken out and macros put in, each at the place of its use."""
    macros = dict(known)
    stack = tokens[::-1]
    done: list[Token] = []
    ends: list[int] = []  # the height of the stack below each expansion that is still open
    work = 0
    while stack:
        while ends and len(stack) <= ends[-1]:
            ends.pop()
        token = stack.pop()
        if token.kind == "sign" and token.text in DEFINERS:
            _define(token, stack, macros)
        elif token.kind == "sign" and token.text in macros:
            body = _instance(macros[token.text], token, stack)
            if done and done[-1].text in ("^", "_") and len(body) > 1:
                body = [token._replace(text="{"), *body, token._replace(text="}")]
            if stack:
                stack[-1] = stack[-1]._replace(spaced=True)
            ends = [*(min(end, len(stack)) for end in ends), len(stack)]
            within("nesting", len(ends), f"the macro {token.text}, which may use itself,")
            work += 20 + 10 * len(body)
            within("formula_size", work, f"the expansion of {token.text}")
            stack += reversed(body)
        else:
            done.append(token)
    return done


def _instance(macro: Macro, use: Token, stack: list[Token]) -> list[Token]:
    arguments = []
    if macro.default is not None:
        given = comes(stack, "[")
        default = [token._replace(at=use.at) for token in macro.default]
        arguments.append(take_group(stack, use, "[]") if given else default)
    arguments += [take_group(stack, use) for _ in range(macro.arity - len(arguments))]
    body: list[Token] = []
    rest = list(reversed(macro.body))
    edge = True
    while rest:
        token = rest.pop()
        if token.text == "#" and rest and rest[-1].text in map(str, range(1, macro.arity + 1)):
            argument = arguments[int(rest.pop().text) - 1]
            body += [part._replace(spaced=True) for part in argument[:1]] + argument[1:]
            edge = True
        else:
            body.append(token._replace(at=use.at, spaced=token.spaced or edge))
            edge = False
    return body
