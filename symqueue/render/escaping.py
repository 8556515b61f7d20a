"""Any text as LaTeX that prints that text, in every font encoding, and runs nothing."""

import re
import unicodedata

from symqueue.formula.names import GREEK


def _table(pairs: str) -> dict[str, str]:
    return {pair[0]: pair[1:] for pair in pairs.split()}


_TEXT = {c: "\\" + c for c in "&%_#{}"} | _table(
    r"""$\ensuremath{\$} ~\textasciitilde{} ^\textasciicircum{} \\textbackslash{} <\textless{}
    >\textgreater{} |\textbar{} [{[} ]{]} `{`} "\texttt{"} ß\ss{} æ\ae{} Æ\AE{} œ\oe{} Œ\OE{} ø\o{}
    Ø\O{} ł\l{} Ł\L{} ı\i{} đd ĐD ðd þth –-- —--- ‐- ‑- ‘{`} ’' “`` ”'' „,, «`` »'' …\dots{}
    ¡!` ¿?` §\ensuremath{\mathsection} °\ensuremath{^\circ} ©(c) €EUR £\ensuremath{\mathsterling}"""
)
_MATH = {letter: "\\" + name for name, letter in reversed(GREEK.items())} | _table(
    r"""≤\le ≥\ge ≠\ne ≈\approx ∞\infty ×\times ·\cdot ±\pm −- →\to ←\leftarrow ⇒\Rightarrow
    ⇔\Leftrightarrow ↔\leftrightarrow ∈\in ∉\notin ⊂\subset ⊆\subseteq ∪\cup ∩\cap ∅\emptyset
    ∑\Sigma ∏\Pi √\surd ∂\partial ∀\forall ∃\exists ∖\setminus ′' •\bullet ÷\div ϵ\epsilon ϕ\phi
    οo ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX"""
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328\u0331",
        "`'^~=u.\"rHvdccb",
        strict=True,
    )
)
_LONG_WORD = 16  # a longer one may break anywhere


def _character(c: str) -> str:
    if c in _TEXT:
        return _TEXT[c]
    if c in _MATH:
        return rf"\ensuremath{{{_MATH[c]}}}"
    if c.isascii():
        return c
    kind = unicodedata.decomposition(c).partition(" ")[0]
    base, *marks = list(unicodedata.normalize("NFKD", c))
    if not kind:
        return f"{{[}}U+{ord(c):04X}{{]}}"
    if kind.startswith("<"):
        text = "".join(map(_character, (base, *marks)))
        return {
            "<sub>": rf"\textsubscript{{{text}}}",
            "<super>": rf"\textsuperscript{{{text}}}",
        }.get(kind, text)
    text = r"\i" if base == "i" else _character(base)
    for mark in marks:
        text = f"\\{_ACCENTS[mark]}{{{text}}}" if mark in _ACCENTS else text + _character(mark)
    return text


def one_line(text: str) -> str:
    """The text with its control characters and runs of white space as single spaces."""
    visible = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))
    return re.sub(" +", " ", visible)


def latex_text(text: str) -> str:
    words = []
    for word in one_line(text).split(" "):
        letters = [
            "-{}" if c == "-" == word[at + 1 : at + 2] else _character(c)
            for at, c in enumerate(word)
        ]
        wide = len(word) > _LONG_WORD or "U+" in "".join(letters)
        step = 1 if "U+" in "".join(letters) else 4
        chunks = ["".join(letters[at : at + step]) for at in range(0, len(letters), step)]
        words.append((r"\allowbreak{}" * wide).join(chunks))
    return " ".join(words)


def markdown_text(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|#~]", r"\\\g<0>", one_line(text).replace("&", "&amp;"))
    return text.replace("<", "&lt;").replace(">", "&gt;").replace("$", r"\$")
