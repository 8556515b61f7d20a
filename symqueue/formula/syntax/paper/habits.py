"""Spellings that only the rest of a paper or of a formula explains: EX, Lq and mixed numbers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from symqueue.formula.syntax.characters import Token
from symqueue.formula.syntax.lexer import RELATIONS
from symqueue.formula.syntax.paper.usage import group_end, sign_at

_RUN_TOGETHER = ("Lq", "Wq", "Nq", "Tq", "Ls", "Ws")
_RANDOM_GREEK = ("tau", "xi", "eta", "zeta", "nu")
_AFTER_AN_OPERATOR = ("(", "[", "{", r"\{", "_", "^", r"\lvert", r"\lVert", r"\|", "|")
_AFTER_A_MEMBER = (*RELATIONS, ",", ".", ";", "&", r"\quad", "\\\\", r"\%")
_PROPER = re.compile(r"\{ (\d+) \} \{ (\d+) \}|(\d) ?(\d)(?![\d.])")


@dataclass(frozen=True)
class Habits:
    bare_means: bool = False  # EX is the mean of X, since E is never a symbol
    run_together: frozenset[str] = frozenset()  # such as Lq, which stands for L_q


def is_variate(token: Token) -> bool:
    """Whether a token is a letter of the kind that names a random variable."""
    capital = len(token.text) == 1 and token.text.isupper() and token.text != "E"
    return token.kind == "word" and (capital or token.text in _RANDOM_GREEK)


def habits_of(formulas: Iterable[Sequence[Token]]) -> Habits:
    """The habits that all the formulas of a paper show."""
    alone: set[str] = set()
    defined: set[str] = set()
    for tokens in formulas:
        for index in _outside_subscripts(tokens):
            text = tokens[index].text
            if text == "E" and tokens[1:] and not _takes_a_mean(tokens, index):
                if sign_at(tokens, index + 1) not in _AFTER_AN_OPERATOR:
                    alone.add(text)
            elif text in ("q", "s") and _pair_at(tokens, index - 1) not in _RUN_TOGETHER:
                alone.add(text)
        if sign_at(tokens, 2) == "=":
            defined.add(_pair_at(tokens, 0))
    names = (name for name in _RUN_TOGETHER if name[1] not in alone or name in defined)
    return Habits("E" not in alone, frozenset(names))


def respelt(tokens: list[Token], habits: Habits) -> list[Token]:
    """The tokens as a more careful author would have typed them."""
    changes: dict[int, list[Token]] = {}
    for index in _outside_subscripts(tokens):
        token = tokens[index]
        if token.kind == "number" and (end := _mixed_number_end(tokens, index)):
            sign = token._replace(kind="sign")
            changes[index] = [sign._replace(text="("), token, sign._replace(text="+")]
            changes[end - 1] = [tokens[end - 1], tokens[end - 1]._replace(text=")", kind="sign")]
        elif token.kind != "word" or sign_at(tokens, index - 1) == "^":
            continue
        elif token.text == "E" and habits.bare_means and _takes_a_mean(tokens, index):
            changes[index] = [token._replace(text="EE")]
        elif _pair_at(tokens, index) in habits.run_together and sign_at(tokens, index + 2) != "_":
            changes[index] = [token, token._replace(text="_", kind="sign")]
    return [new for index, token in enumerate(tokens) for new in changes.get(index, [token])]


def _outside_subscripts(tokens: Sequence[Token]) -> Iterator[int]:
    index = 0
    while index < len(tokens):
        if tokens[index].text == "_":
            index = group_end(tokens, index + 1)
        else:
            yield index
            index += 1


def _takes_a_mean(tokens: Sequence[Token], index: int) -> bool:
    return index + 1 < len(tokens) and is_variate(tokens[index + 1])


def _pair_at(tokens: Sequence[Token], index: int) -> str:
    """The two tokens that start at `index`, if no gap parts them."""
    if not 0 <= index < len(tokens) - 1 or tokens[index + 1].spaced:
        return ""
    return tokens[index].text + tokens[index + 1].text


def _mixed_number_end(tokens: Sequence[Token], index: int) -> int | None:
    """The end of a whole number and a proper fraction that make up one side of a relation."""
    if sign_at(tokens, index + 1) != r"\frac" or not tokens[index].text.isdigit():
        return None
    if index and sign_at(tokens, index - 1) not in RELATIONS:
        return None
    match = _PROPER.match(" ".join(token.text for token in tokens[index + 2 : index + 8]))
    if not match or len(match[0]) > 20 or int(match[1] or match[3]) >= int(match[2] or match[4]):
        return None
    end = index + 2 + len(match[0].split())
    following = next((token for token in tokens[end:] if token.kind != "space"), None)
    if following is None or following.kind == "prose" or following.text in _AFTER_A_MEMBER:
        return end
    return None
