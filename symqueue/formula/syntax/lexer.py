"""Join characters into numbers, words and operators, and settle which gaps part two formulas.

In LaTeX, `ab` is a product; in plain text it is one name. A formula with a backslash in it is
LaTeX. In both spellings a word that the vocabulary knows is never split.
"""

import re
from itertools import accumulate

from symqueue.errors import suggestion
from symqueue.formula.names import (
    ACCENTS,
    CONSTANTS,
    FUNCTIONS,
    GREEK,
    KEYWORDS,
    OPERATIONS,
    Vocabulary,
    canonical,
)
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.layout import BREAK
from symqueue.limits import within

RELATIONS = ("=", ":=", "!=", "<", "<=", ">", ">=", "~=", "in", "notin", "subset", "subseteq")
BRACKETS = {
    "(": ")",
    "[": "]",
    "{": "}",
    r"\{": r"\}",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
    r"\begin cases": r"\end cases",
    r"\begin matrix": r"\end matrix",
}

_SYNONYMS = {
    "ln": "log",
    "binom": "binomial",
    "choose": "binomial",
    "ceiling": "ceil",
    "Abs": "abs",
    "Min": "min",
    "Max": "max",
    "Sum": "sum",
    "product": "prod",
    "Product": "prod",
    "inf": "infinity",
    "oo": "infinity",
    "True": "true",
    "False": "false",
    "lamda": "lambda",
}
_RESERVED = {*GREEK, *FUNCTIONS, *OPERATIONS, *CONSTANTS, *ACCENTS, *_SYNONYMS}
_OPERATOR_WORDS = {*KEYWORDS, "notin", "subset", "subseteq"}
_OPERATORS = {"**": "^", "==": "=", "&&": "and", "<>": "!=", r"\not=": "!=", r"\notin": "notin"} | {
    sign: sign for sign in ("<=>", "...", "..", "<=", ">=", "!=", "~=", ":=", "=>")
}
_NUMBER = re.compile(r"([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_GAPS = (BREAK, "\\\\", "&")
_INFIX = {*RELATIONS, *KEYWORDS, *"+-*/^_,;:", "=>", "<=>", "..", "...", r"\wedge", r"\vee"} - {
    "cases"
}


def lex(tokens: list[Token], vocabulary: Vocabulary, latex: bool) -> list[Token]:
    joined = _join(tokens, latex)
    alone = {token.text.partition("_")[0] for token in joined if token.kind == "identifier"}
    words: list[Token] = []
    for token in joined:
        last_two = [word.text for word in words[-2:]]
        last = last_two[-1:]
        if token.kind != "identifier":
            words.append(token)
        elif (not latex and last == ["_"]) or (token.text in KEYWORDS and last_two == ["_", "{"]):
            words.append(token._replace(kind="word"))
        else:
            words += _split(token, vocabulary, latex, alone)
    return _settle_gaps(words, latex)


def _join(tokens: list[Token], latex: bool) -> list[Token]:
    # One character a token, so that patterns can run over them; a space ends every pattern.
    line, starts = [], []
    for index, token in enumerate(tokens):
        if token.spaced:
            line.append(" ")
            starts.append(-1)
        line.append(token.text if len(token.text) == 1 and token.kind == "sign" else "\0")
        starts.append(index)
    text = "".join(line)
    joined: list[Token] = []
    at = 0
    while at < len(text):
        if starts[at] < 0:
            at += 1
            continue
        token, length = tokens[starts[at]], 1
        sign = next((s for s in (text[at : at + 3], text[at : at + 2]) if s in _OPERATORS), "")
        if sign == "&&" and latex:
            sign = ""  # two marks of alignment
        if sign == "!=" and not token.spaced and (latex or text.count("!") > text.count("!=")):
            sign = ""  # n!=n(n-1)! holds a factorial and an equals sign
        after_number = bool(joined) and joined[-1].kind == "number"
        if (
            sign == "!="
            and not token.spaced
            and (after_number or re.search("factorial|prod", text))
        ):
            raise unreadable("this may be a factorial or not-equal; put a space in", token.at)
        if sign:
            token, length = token._replace(text=_OPERATORS[sign]), len(sign)
        elif match := _NUMBER.match(text, at):
            if match[3] and latex and "." not in match[1] and match[3][1] in "+-":
                raise unreadable("in LaTeX this is ambiguous; write 10^{...}, or 2 e - 1", token.at)
            within("digits", len(match[0]) + abs(int((match[3] or "e0")[1:13])), "a number")
            token, length = token._replace(text=match[0], kind="number"), len(match[0])
        elif match := _IDENTIFIER.match(text, at):
            token, length = token._replace(text=match[0], kind="identifier"), len(match[0])
        elif token.text[1:] in GREEK and token.text[0] == "\\" and token.kind == "sign":
            token = token._replace(text=token.text[1:], kind="word")
        if joined and token.text in ("=", "in") and joined[-1].text == r"\not":
            token = joined.pop()._replace(text="!=" if token.text == "=" else "notin")
        joined.append(token)
        at += length
    return joined


def _split(token: Token, vocabulary: Vocabulary, latex: bool, alone: set[str]) -> list[Token]:
    """An identifier as a word with its subscript, or as the letters of a product."""
    if token.text in _OPERATOR_WORDS and not vocabulary.knows(token.text):
        return [token._replace(kind="sign")]
    whole = canonical(token.text)
    cuts = [match.start() for match in re.finditer("_|$", whole)]
    cut = max(
        (c for c in cuts if whole[:c] in vocabulary.arity or whole[:c] in vocabulary.owners),
        default=cuts[0],
    )
    head, tail = whole[:cut], whole[cut + 1 :]
    named = vocabulary.knows(head) or head in _RESERVED or len(head) == 1
    if vocabulary.knows(whole) or any(
        name.startswith(head + "_") for name in vocabulary.names if len(head) > 1
    ):
        keep = True
    elif latex:
        misspelt = (
            len(head) > 3
            and not vocabulary.open
            and suggestion(head, [*vocabulary.names, *vocabulary.arity])
        )
        keep = (named and (not tail or (len(tail) == 1 and "_" in token.text))) or bool(misspelt)
    else:
        letters = all(
            letter in alone or vocabulary.knows(letter)
            for letter in head[:-1] + head[-1] * (not tail)
        )
        euler = len(head) == 2 and head[1] == "e" and head[0] in alone
        keep = named or not (letters or euler)
    if keep:
        head = head if vocabulary.knows(head) else _SYNONYMS.get(head, head)
        word = token._replace(text=head, kind="word")
        script = Token(tail, token.at + cut, False, "number" if tail.isdigit() else "word")
        return [word, Token("_", token.at + cut), script] if tail else [word]
    pieces = (
        re.findall(r"[0-9]+|.", token.text) if latex else [*head, *(["_", tail] if tail else [])]
    )
    if latex and named and len(head) > 1:
        pieces = [head, *pieces[len(head) :]]
    tokens: list[Token] = []
    at = token.at
    for piece in pieces:
        kind = "number" if piece.isdigit() else "sign" if piece == "_" else "word"
        tokens.append(Token(piece, at, token.spaced and not tokens, kind))
        at += len(piece)
    return tokens


def _sign(token: Token) -> str:
    return token.text if token.kind == "sign" else ""


def _settle_gaps(tokens: list[Token], latex: bool) -> list[Token]:
    """Turn each \\quad, \\\\ and & into a semicolon, or drop it. Those of a table stay."""
    segments: list[list[Token]] = [[]]  # what stands between two gaps outside all brackets
    gaps: list[Token] = []
    open_: list[str] = []
    for index, token in enumerate(tokens):
        sign = _sign(token)
        before_relation = index + 1 < len(tokens) and _sign(tokens[index + 1]) in RELATIONS
        if sign == "&" and not latex and not before_relation:
            segments[-1].append(token._replace(text="and"))
        elif sign not in _GAPS:
            segments[-1].append(token)
        elif not open_:
            gaps.append(token)
            segments.append([])
        elif open_[-1].startswith(r"\begin") and sign != BREAK:
            segments[-1].append(token)
        elif sign == "\\\\" and r"\substack" in [t.text for t in segments[-1][-40:]]:
            segments[-1].append(token._replace(text=","))
        if sign in BRACKETS:
            open_.append(sign)
        elif sign in BRACKETS.values() and open_:
            open_.pop()
    done = segments[0]
    related = _has_relation(done)  # whether the formula being collected has its relation yet
    for index, gap in enumerate(gaps, 1):
        segment = segments[index]
        if segment and related:
            if (
                re.fullmatch(r"\([0-9.]+[a-z]?\)\.?", "".join(t.text for t in segment))
                and gap.text == BREAK
            ):
                continue  # an equation's number
            aligned = index < len(gaps) and gaps[index].text == "&"
            if _is_bracketed_condition(segment):
                inside = segment[: max(i for i, t in enumerate(segment) if _sign(t) in (")", "]"))]
                done += [gap._replace(text="where"), *inside[1:], gap._replace(text=";")]
                continue
            last = done[-2] if gap.text == "\\\\" and _sign(done[-1]) == "," else done[-1]
            if _begins_formula(last, segment, segments[index + 1] if aligned else [], gap):
                done.append(gap._replace(text=";"))
                related = False
        related = related or _has_relation(segment)
        done += [token._replace(spaced=True) for token in segment[:1]] + segment[1:]
    return done


def _has_relation(tokens: list[Token], depth: int = 0) -> bool:
    for token in tokens:
        depth += (_sign(token) in BRACKETS) - (_sign(token) in BRACKETS.values())
        if depth == 0 and _sign(token) in RELATIONS:
            return True
    return False


def _begins_formula(last: Token, segment: list[Token], next_cell: list[Token], gap: Token) -> bool:
    if _sign(last) in _INFIX:
        return False
    first = _sign(segment[0])
    relation_follows = bool(next_cell) and _sign(next_cell[0]) in RELATIONS
    if first == "-":
        return relation_follows or (gap.text != "&" and _has_relation(segment))
    if first in _INFIX and first != "not":
        return False
    return relation_follows or _has_relation(segment)


def _is_bracketed_condition(segment: list[Token]) -> bool:
    """Whether all that stands between two gaps is like (ρ < 1) or (j = 1, 2)."""
    signs = [_sign(token) for token in segment]
    while signs and signs[-1] in (",", ".", ";"):
        signs.pop()
    depths = list(accumulate((sign in BRACKETS) - (sign in BRACKETS.values()) for sign in signs))
    enclosed = signs[:1] + signs[-1:] in (["(", ")"], ["[", "]"]) and 0 not in depths[:-1]
    return enclosed and _has_relation(segment, -1)
