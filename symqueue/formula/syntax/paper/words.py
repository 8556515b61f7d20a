"""The tokens of a paper's formula: numbers, names and operators.

Letters side by side are a product, unless they spell a function's name or look like a word.
"""

import re
from collections.abc import Container

from symqueue.formula.names import GREEK, Vocabulary
from symqueue.formula.syntax.characters import Token, scan
from symqueue.formula.syntax.layout import join_thousands
from symqueue.formula.syntax.paper.layout import without_layout

# The functions that authors type without a backslash, or with a capital, by their lower case.
_FUNCTIONS = {
    **{name: name for name in ("min", "max", "exp", "log", "sin", "cos", "tan", "lim", "sup")},
    "ln": "log",
    "var": "Var",
    "vv": "Var",
    "cov": "Cov",
    "pr": "PP",
    "prob": "PP",
}
_NAMED_COMMANDS = (
    "sinh|cosh|tanh|coth|cot|sec|csc|det|dim|ker|deg|gcd|arg|hom|lg|Re|Im|nabla|imath|jmath|hbar"
    "|aleph|varkappa|varpi|triangle"
)
_NAMED = frozenset([*GREEK, *_NAMED_COMMANDS.split("|")])
UNIT = re.compile(
    r"(?:job|customer|client|packet|request|call|user|arrival|car|item|unit|bit|byte|person"
    r"|(?:milli|micro)?second|minute|hour|day|week|month|year|dollar|euro"
    r"|segundo|minuto|hora|cliente)s?|people|m?secs?|mins|hrs?"
)
# These are prose even when they are typed as mathematics.
_LINKING = re.compile(
    r"for|and|where|when|while|whereas|with|since|then|hence|thus|but|because|otherwise"
)
_LETTERS = re.compile(r"[A-Za-z]+")
_SCIENTIFIC = re.compile(
    r"(?:(?:1|[0-9]+\.[0-9]+)e[-+]?[0-9]{1,3}|[0-9]+(?:\.[0-9]+)?(?:E[-+]?|e|e[-+]0)[0-9]{1,3})"
    r"(?![0-9^_]|\.[0-9])"
)
_OPERATORS = {":=": ":=", "=:": "=:", "<=": "<=", ">=": ">=", "=>": "=>", "==": "=", "->": "->"}
_OPERATORS |= {"<=>": "<=>", "...": "...", "..": "...", "<<": "~", ">>": "~"}
_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?|\.[0-9]+")
_WITH_COMMA = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(?![0-9,])|[0-9]+,[0-9]+(?![0-9]*[,.][0-9.])")
_WORD_LIKE = re.compile(r"[A-Z]{3,}|(?=.*[aeiouy])[A-Za-z][a-z]{2,}([A-Z][A-Za-z]*)?")
_TAKE_ONE_CHARACTER = ("^", r"\sqrt")


def characters_of(text: str) -> list[Token]:
    """The formula without layout, one token a character or command."""
    return without_layout(join_thousands(scan(text, typeset=True)))


def lone_letters(characters: list[Token]) -> set[str]:
    """The letters that stand somewhere with no other letter beside them."""
    line = "".join(f" {_character(t)}" if t.spaced else _character(t) for t in characters)
    return set(re.findall(r"(?<![A-Za-z])[A-Za-z](?![A-Za-z])", line))


def _character(token: Token) -> str:
    return token.text if len(token.text) == 1 and token.kind == "sign" else "\0"


def tokens_of(
    characters: list[Token], vocabulary: Vocabulary, letters: Container[str] = ()
) -> list[Token]:
    """Numbers, names and operators. `letters` are known to be symbols, so they make no word."""
    characters = _decimal_commas(characters)
    line, starts = "", []
    for index, token in enumerate(characters):
        if token.spaced:
            line += " "
            starts.append(-1)
        line += _character(token)
        starts.append(index)
    found: list[Token] = []
    at = depth = 0
    while at < len(line):
        if starts[at] < 0:
            at += 1
            continue
        token = characters[starts[at]]
        depth += (token.text in ("(", "[", "{", r"\{")) - (token.text in (")", "]", "}", r"\}"))
        before = found[-1].text if found and found[-1].kind == "sign" else ""
        if line[at].isdigit() or _NUMBER.match(line, at):
            new, length = _number(token, line, at, before, depth == 0 and not _lists(found))
        elif run := _LETTERS.match(line, at):
            text = run[0][0] if before in ("_", "^") else run[0]
            if text == "Li" and line.startswith("_", run.end()):  # the polylogarithm
                new, length = token._replace(text=text, kind="word"), len(text)
            else:
                new, length = _letters(token, text, vocabulary, letters)
        else:
            new, length = _sign(token, line, at)
        is_linking = new.kind == "word" and _LINKING.fullmatch(new.text)
        if is_linking and depth == 0 and before not in ("_", "^"):
            new = new._replace(kind="prose")
        _append(found, new)
        at += length
    return found


def _decimal_commas(characters: list[Token]) -> list[Token]:
    """0{,}5 as 0.5, and a lone relation or sign without the braces that change its spacing."""
    found: list[Token] = []
    for token in characters:
        found.append(token)
        if [t.text for t in found[-3::2]] != ["{", "}"] or len(found) < 4:
            continue
        inner, before = found[-2], found[-4].text
        if inner.text == "," and before.isdigit():
            found[-3:] = [inner._replace(text=".")]
        elif inner.text in ("+", "-", "=", "<", ">", "/") and before not in ("^", "_"):
            found[-3:] = [inner]
    return found


def _lists(found: list[Token]) -> bool:
    """Whether a list of an index's values has begun, as after `n =` or `1,`."""
    texts = [token.text for token in found[-2:]]
    if len(texts) == 2 and texts[1] == ",":
        return found[-2].kind == "number" and not found[-1].spaced
    return len(texts) == 2 and texts[1] == "=" and texts[0] in ("i", "j", "k", "l", "m", "n")


def _number(token: Token, line: str, at: int, before: str, commas: bool) -> tuple[Token, int]:
    match = _NUMBER.match(line, at)
    assert match is not None
    text = match[0]
    if before in _TAKE_ONE_CHARACTER or (before == "_" and "." in text):
        text = text[0]
    elif before not in ("_", r"\frac") and (written := _SCIENTIFIC.match(line, at)):
        text = written[0].lower()
    elif commas and (written := _WITH_COMMA.match(line, at)):
        digits = written[0].replace(",", "" if written[1] else ".")
        return token._replace(text=digits, kind="number"), len(written[0])
    return token._replace(text=text, kind="number" if text != "." else "sign"), len(text)


def _letters(
    token: Token, run: str, vocabulary: Vocabulary, letters: Container[str]
) -> tuple[Token, int]:
    known = run.lower() in _FUNCTIONS and (len(run) > 2 or run in ("ln", "Pr"))
    wordy = _WORD_LIKE.fullmatch(run) and (len(run) > 5 or not all(c in letters for c in run))
    english = len(run) > 2 and (UNIT.fullmatch(run) or _LINKING.fullmatch(run))
    if not (known or wordy or english or vocabulary.knows(run)):
        run = run[0]
    return token._replace(text=run, kind="word"), len(run)


def _sign(token: Token, line: str, at: int) -> tuple[Token, int]:
    for length in (3, 2):
        if line[at : at + length] in _OPERATORS:
            sign = line[at : at + length]
            return token._replace(text=_OPERATORS[sign]), len(sign)
    name = token.text[1:]
    if token.kind == "sign" and name in _NAMED:
        return token._replace(text=name, kind="word"), 1
    if token.text == r"\#":
        return token._replace(text="count", kind="word"), 1
    if token.kind == "sign" and not token.text.isascii() and token.text.isalpha():
        return token._replace(kind="prose"), 1
    return token, 1


def _append(found: list[Token], token: Token) -> None:
    """Add a token, joined to the one before if the two make one sign or one run of prose."""
    last = found[-1] if found else None
    if token.kind == "word":
        token = token._replace(text=_FUNCTIONS.get(token.text.lower(), token.text))
    if last and last.text == r"\not" and token.kind == "sign":
        found[-1] = last._replace(text={"=": "!=", "in": "notin"}.get(token.text, "~"))
    elif last and last.text == ":" and token.text == "=":
        found[-1] = last._replace(text=":=")
    elif last and last.kind == token.kind == "prose":
        gap = " " if token.spaced or len(token.text) > 1 else ""
        found[-1] = last._replace(text=last.text + gap + token.text)
    elif last and last.text == "Delta" and token.kind == "word" and len(token.text) == 1:
        found[-1] = last._replace(text=f"Delta({token.text})")
    elif [each.text for each in found[-2:]] == ["+", "..."] and token.kind != "sign":
        found += [token._replace(text="+", kind="sign"), token]
    elif not (last and last.text == "..." and token.text in ("...", ".")):
        found.append(token)
