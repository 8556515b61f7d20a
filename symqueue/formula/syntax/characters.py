"""The first step of reading: characters into TeX's tokens, one a character or command."""

import re
import unicodedata
from typing import NamedTuple

from symqueue.errors import SymqueueError, Unreadable
from symqueue.formula.names import GREEK


class Token(NamedTuple):
    text: str
    at: int
    spaced: bool = False  # white space, or the edge of a macro, comes before it
    kind: str = "sign"  # or "word", "number", "quoted"


def unreadable(message: str, at: int | None) -> SymqueueError:
    return Unreadable(message).point_at(at)


_ONE_TO_ONE = r"""
    ≠\ne ≈\approx ≡= ∞\infty ∑\sum ∏\prod √\surd ″'' ∣| ⌊\lfloor ⌋\rfloor ⌈\lceil ⌉\rceil
    ∅\emptyset ∈\in ∉\notin ∖\setminus ∪\cup ∩\cap ⊂\subset ⊆\subseteq
    ∀\forall ¬\lnot ∧\wedge ∨\vee ⇒\implies ⇔\iff
"""
_SIGNS = {
    **dict.fromkeys("−–‒﹣", "-"),
    **dict.fromkeys("·⋅×∗∙", "*"),
    **dict.fromkeys("′’", "'"),
    **dict.fromkeys("≤⩽≦", r"\le"),
    **dict.fromkeys("≥⩾≧", r"\ge"),
    **dict.fromkeys("…⋯", r"\dots"),
    **dict.fromkeys("÷∕⁄", "/"),
    **{entry[0]: entry[1:] for entry in _ONE_TO_ONE.split()},
    **{letter: "\\" + name for name, letter in reversed(GREEK.items())},
}
_COMBINING = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar", "\u0307": "dot"}
_INVISIBLE = "\u200b\u200c\u200d\u2060\ufeff\u2061\u2062\u00ad"

# What is left of a command when a string that is not raw has eaten its backslash and first letter.
_EATEN = re.compile(
    r"[\a\b\f\v]"
    r"|\t(?=(?:ext|extrm|extstyle|imes|frac|heta|au|ag|ilde|an|binom|o)(?![A-Za-z]))"
    r"|\r(?=(?:ho|ight|floor|ceil|vert|brace|m)(?![A-Za-z]))"
    r"|\n(?=(?:u|eq|e(?= )|otin|onumber|otag|ewcommand)(?![A-Za-z]))"
)
_CONTROL = {
    "\a": ("bell", "a"),
    "\b": ("backspace", "b"),
    "\f": ("form feed", "f"),
    "\v": ("vertical tab", "v"),
    "\t": ("tab", "t"),
    "\r": ("carriage return", "r"),
    "\n": ("line break", "n"),
}
_TEX = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)


def refuse_eaten_backslash(text: str) -> None:
    if match := _EATEN.search(text):
        name, letter = _CONTROL[match[0]]
        raise unreadable(
            f"a {name} stands where \\{letter} was typed: the string was not raw. "
            "Use r'...' in Python and single quotes in TOML",
            match.start(),
        )


def scan(text: str, typeset: bool = False) -> list[Token]:
    """TeX's tokens. Unicode mathematics becomes the commands and scripts that spell it.

    Text that is `typeset` comes from a paper: it has no comments or quoted labels, and may hold
    prose in any script.
    """
    tokens: list[Token] = []
    spaced, script, at = False, "", 0
    while at < len(text):
        piece = _TEX.match(text, at)[0]  # type: ignore[index]
        kind = "" if piece.isascii() else _script(piece[0])
        if script and kind != script:
            tokens.append(Token("}", at))
        if kind and kind != script:
            tokens += [Token(kind, at), Token("{", at)]
        script = kind
        if typeset and (piece in '%"' or _is_foreign(piece)):
            tokens.append(Token(piece, at, spaced))
        elif piece == "%":
            piece = _comment(text, at)
        elif piece == '"':
            end = text.find('"', at + 1)
            if end < 0:
                raise unreadable("this quotation mark is never closed", at)
            piece = text[at : end + 1]
            tokens.append(Token(piece[1:-1], at, spaced, "quoted"))
        elif piece.isascii() and not piece.isspace():
            tokens.append(Token(piece, at, spaced))
        elif not piece.isspace() and piece not in _INVISIBLE:
            _add_unicode(tokens, piece, at, spaced)
        spaced = piece.isspace() or (spaced and piece in _INVISIBLE)
        at += len(piece)
    return [*tokens, Token("}", at)] if script else tokens


def _is_foreign(piece: str) -> bool:
    """Whether a character is neither ASCII nor a known spelling of some mathematics."""
    if piece.isascii() or piece.isspace() or piece in _INVISIBLE:
        return False
    if piece in _SIGNS or piece in _COMBINING:
        return False
    letters = unicodedata.normalize("NFKC", piece)
    return letters == piece or not all(c.isascii() or c in _SIGNS for c in letters)


def _comment(text: str, at: int) -> str:
    """A TeX comment. A line of LaTeX must follow it: a lone % may mean per cent or mod."""
    end = text.find("\n", at)
    if end < 0 or "\\" not in text:
        raise unreadable("% is not read here; write mod(a, b), or a fraction of 100", at)
    return text[at:end]


def _script(character: str) -> str:
    decomposition = unicodedata.decomposition(character)
    return "^" if "<super>" in decomposition else "_" if "<sub>" in decomposition else ""


def _add_unicode(tokens: list[Token], piece: str, at: int, spaced: bool) -> None:
    if piece in _COMBINING and tokens:
        tokens.insert(-1, Token("\\" + _COMBINING[piece], at, True))
        return
    if piece in _SIGNS:
        spelling = _SIGNS[piece]
    elif "<fraction>" in unicodedata.decomposition(piece[0]):
        if tokens and tokens[-1].text.isdigit():
            raise unreadable("a mixed number is ambiguous; write it as a sum or a product", at)
        spelling = "(" + unicodedata.normalize("NFKC", piece).replace("⁄", "/") + ")"
    else:
        letters = unicodedata.normalize("NFKD", piece)
        name = unicodedata.name(piece[0], "")
        if letters == piece or piece[0] == "\\":
            raise unreadable(f"the character {piece} ({name or 'unnamed'}) is not understood", at)
        if "SCRIPT CAPITAL" in name and "SUB" not in name:
            tokens.append(Token(r"\mathcal", at, spaced))
        if "DOUBLE-STRUCK CAPITAL" in name and letters.isascii():
            tokens.append(Token(r"\mathbb", at, spaced))
        for letter in letters:
            if letter.isascii():
                tokens.append(Token(letter, at, spaced))
            else:
                _add_unicode(tokens, letter, at, spaced)
        return
    tokens += [Token(part, at, spaced) for part in _TEX.findall(spelling)]
