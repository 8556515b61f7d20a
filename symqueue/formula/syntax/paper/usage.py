"""How a stretch of a paper uses its names, which settles whether `a(b + c)` is a product.

A name before a bracket is a function if it is applied to a lone symbol, a number, a set or a list,
or if it is applied to two different arguments and never stands bare. Otherwise it is a factor.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from symqueue.formula.syntax.characters import Token
from symqueue.formula.syntax.lexer import BRACKETS, RELATIONS

OPENING = {**BRACKETS, r"\lvert": r"\rvert", r"\lVert": r"\rVert", r"\langle": r"\rangle"}
CLOSING = frozenset(OPENING.values())
INDEX_LETTERS = frozenset(["i", "j", "k", "l", "ell", "m", "n"])


class Key(NamedTuple):
    """A name as far as its use goes: p_0 and p_n are used alike, but p is another name."""

    base: str
    subscripted: bool


@dataclass(frozen=True)
class Usage:
    functions: frozenset[Key] = frozenset()
    labelled: frozenset[str] = frozenset()  # a superscript on these is a label, and no power
    twice_indexed: frozenset[str] = frozenset()  # the p of p_{ij}, whose p_{12} is p_{1,2}
    declared: frozenset[Key] = frozenset()  # the prose calls these functions or transforms
    factors: frozenset[Key] = frozenset()  # marked names, such as B^*, that are only numbers
    dependent: frozenset[tuple[Key, str]] = frozenset()  # (p, t) if p(t) stands somewhere


def sign_at(tokens: Sequence[Token], index: int) -> str:
    return tokens[index].text if 0 <= index < len(tokens) and tokens[index].kind == "sign" else ""


def group_end(tokens: Sequence[Token], start: int) -> int:
    """The index after the token at `start`, or after the whole bracket that it opens."""
    depth = 0
    for index in range(start, len(tokens)):
        sign = sign_at(tokens, index)
        depth += (sign in OPENING) - (sign in CLOSING)
        if depth <= 0:
            return index + 1
    return len(tokens)


def outermost(tokens: Sequence[Token]) -> list[Token]:
    """The tokens without scripts, and with each bracket as its opening alone."""
    found, index = [], 0
    while index < len(tokens):
        script = sign_at(tokens, index) == "_"
        if not script:
            found.append(tokens[index])
        index = group_end(tokens, index + script)
    return found


def is_plainly_an_argument(inside: Sequence[Token]) -> bool:
    """Whether a bracket holds a lone symbol, a number, a set, a list or an event."""
    parts = outermost(inside)
    signs = {token.text for token in parts if token.kind == "sign"}
    if signs & {",", ";", r"\setminus", r"\cup", r"\cap", *RELATIONS}:
        return True
    if [token.text for token in parts].count("|") == 1:
        return True
    texts = [token.text for token in parts if token.text != "'"]
    if texts[1:] in (["("], ["^", "*"], ["^", "{"]) and parts[0].kind == "word":
        return texts[1] == "(" or not any(token.kind == "number" for token in inside)
    lone = (r"\{", "{", r"\emptyset", r"\infty", "*", r"\bullet")
    return len(texts) == 1 and (parts[0].kind != "sign" or texts[0] in lone)


def after_scripts(tokens: Sequence[Token], start: int) -> tuple[int, dict[str, list[Token]]]:
    """Where the scripts after the name at `start` end, and what they hold, by "_" and "^"."""
    index, scripts = start + 1, {}
    while (sign := sign_at(tokens, index)) in ("_", "^", "'"):
        end = index + 1 if sign == "'" else group_end(tokens, index + 1)
        inside = list(tokens[index + 1 : end])
        scripts[sign] = inside[1:-1] if sign_at(inside, 0) == "{" else inside
        index = end
    return index, scripts


def bare_names(tokens: Sequence[Token]) -> set[Key]:
    """The names that stand somewhere with no round bracket after them."""
    found = set()
    for index, token in enumerate(tokens):
        if token.kind == "word" and sign_at(tokens, index - 1) != "_":
            end, scripts = after_scripts(tokens, index)
            if sign_at(tokens, end) != "(":
                found.add(Key(token.text, "_" in scripts))
    return found


def marked_key(base: str, scripts: dict[str, list[Token]]) -> Key:
    """A name with its star and its prime, which make it another name."""
    above = [token.text for token in scripts.get("^", [])]
    if above in (["*"], [r"\star"]):
        base = f"star({base})"
    if "'" in scripts or above == [r"\prime"]:
        base += "'"
    return Key(base, "_" in scripts)


def survey(formulas: Iterable[Sequence[Token]]) -> Usage:
    """The usage of some formulas taken together."""
    functions: set[Key] = set()
    arguments: dict[Key, set[str]] = defaultdict(set)
    bare: set[Key] = set()
    labelled: set[str] = set()
    twice_indexed: set[str] = set()
    factors: set[Key] = set()
    dependent: set[tuple[Key, str]] = set()
    for tokens in formulas:
        bare |= bare_names(tokens)
        for index, token in enumerate(tokens):
            if token.kind != "word":
                continue
            end, scripts = after_scripts(tokens, index)
            key = Key(token.text, "_" in scripts)
            if _has_two_indices(scripts.get("_", [])):
                twice_indexed.add(token.text)
            heads = index == 0 and sign_at(tokens, end) in ("=", ":=")
            if "^" in scripts and _is_label(token.text, scripts["^"], heads):
                labelled.add(token.text)
            if sign_at(tokens, index - 1) in ("_", "^"):
                continue  # the X of F_X(x) is not applied to anything
            marked = marked_key(token.text, scripts)
            if sign_at(tokens, end) != "(":
                if index or end < len(tokens):  # the prose may name a function by itself
                    factors.add(marked)
                continue
            close = group_end(tokens, end)
            inside = tokens[end + 1 : close - 1]
            typed = " ".join(part.text for part in inside)
            if is_plainly_an_argument(inside) and sign_at(tokens, close) not in ("^", "!"):
                if marked != key:
                    functions.add(marked)
                if "^" not in scripts:
                    functions.add(key)
                    dependent.add((key, typed))
            if "^" not in scripts:
                arguments[key].add(typed)
    functions |= {key for key, seen in arguments.items() if len(seen) > 1 and key not in bare}
    return Usage(
        frozenset(functions),
        frozenset(labelled),
        frozenset(twice_indexed),
        factors=frozenset(factors - functions),
        dependent=frozenset(dependent),
    )


def _has_two_indices(script: list[Token]) -> bool:
    texts = [token.text for token in script]
    if len(texts) == 2:
        return texts[1] in INDEX_LETTERS and (texts[0] in (*INDEX_LETTERS, "0", "1"))
    return texts.count(",") == 1


def _is_label(base: str, script: list[Token], heads_an_equation: bool) -> bool:
    """Whether this superscript shows that the name's others are labels: w^{(1)}, F^0, F^k = ..."""
    texts = [token.text for token in script]
    if len(texts) == 3 and texts[::2] == ["(", ")"]:
        return base != "e"
    capital = base.rstrip(")")[-1].isupper()
    indexed = bool(INDEX_LETTERS.intersection(texts))
    return capital and (texts == ["0"] or (heads_an_equation and indexed))
