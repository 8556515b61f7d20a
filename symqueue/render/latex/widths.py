"""The width that TeX will give a formula of ours, in points, in 10-point Computer Modern.

It knows only the commands that symqueue writes, and errs on the wide side.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_LETTERS = {
    name: points
    for points, names in {
        2.8: ", . ! ; [ ] ' | \\lvert \\rvert",
        3.9: "( ) i l t \\iota",
        5.0: "0 1 2 3 4 5 6 7 8 9 / b c e j o r s \\{ \\} \\theta \\emptyset \\lfloor \\rfloor \\_",
        5.4: "a d g q v y z I \\eta \\rho",
        6.1: "f h k n p u x \\lambda \\mu \\pi \\gamma \\nu \\tau \\sigma \\delta \\kappa \\xi",
        6.8: "J L S \\alpha \\beta \\phi \\omega",
        9.2: "m H K N X",
        10.9: "M W \\infty \\quad",
        1.7: "\\,",
        12.3: "+ - \\times \\cup \\cap \\setminus \\in \\notin",
        7.3: "\\cdot",
        8.4: "\\mid :",
        13.4: "= < > \\le \\ge \\ne \\approx \\subset \\subseteq \\dots",
        15.6: "\\Rightarrow \\Leftrightarrow \\to",
        3.0: "\\left \\right \\bigl \\bigr",
        4.5: "\\Bigl \\Bigr",
        0.0: "\\hat \\bar \\tilde \\dot \\ddot \\vec \\check \\underline \\mathcal \\boldsymbol",
    }.items()
    for name in names.split()
}
_WORDS = (r"\mathrm", r"\text", r"\operatorname", r"\mathbf")
_LIMITS = {r"\sum": 14.5, r"\prod": 12.8, r"\max": 18.7, r"\min": 16.7, r"\lim": 13.9}
_NAMED = re.compile(r"\\(log|exp|(arc)?(sin|cos|tan)|Pr)")
_SCRIPT = 0.81  # 7-point letters are wider than seven tenths of 10-point ones


@lru_cache(maxsize=4096)
def width(formula: str) -> float:
    return _row(
        iter(_TOKEN.findall(formula.replace("[3pt]", "").replace(" }", "~}").replace("{ ", "{~"))),
        False,
    )[0]


def text_width(text: str) -> float:
    return sum(7.6 if c.isupper() or c in "mw" else 3.4 if c in " .,il" else 5.2 for c in text)


def _row(tokens: Iterator[str], small: bool) -> tuple[float, str]:
    """The width up to the end of a group or a cell, and the token that ended it."""
    total = last = scripts = 0.0
    limits = False
    for token in tokens:
        if token in ("}", "&", "\\\\") or token.startswith(r"\end"):
            return total, token
        if token in "_^":
            script = _SCRIPT * _item(next(tokens), tokens, True) + 0.5 - last * limits
            total += max(0.0, script - scripts)
            scripts = max(scripts, script)
        else:
            last, scripts, limits = _item(token, tokens, small), 0.0, token in _LIMITS
            total += last + 3.4 * limits
    return total, ""


def _item(token: str, tokens: Iterator[str], small: bool) -> float:
    if token == "{":
        return _row(tokens, small)[0]
    if token in (r"\frac", r"\binom"):
        widest = max(_item(next(tokens), tokens, small), _item(next(tokens), tokens, small))
        return widest + (4.1 if token == r"\frac" else 16.4)
    if token in _WORDS:
        next(tokens)
        return text_width("".join(_characters(tokens))) + 1.7
    if token.startswith(r"\begin"):
        return _array(tokens, small)
    if token in _LIMITS:
        return _LIMITS[token]
    if _NAMED.fullmatch(token):
        return text_width(token[1:]) + 3.4
    points = 10.0 if token == r"\sqrt" else _LETTERS.get(token, 8.4)
    return (
        min(points, 7.8) if small and points > 12 else points + 1.7 * (token == "," and not small)
    )


def _characters(tokens: Iterator[str]) -> Iterator[str]:
    """A character for each token up to the brace that ends a text, which may hold escapes."""
    for token in tokens:
        if token == "}":
            return
        if token == "{":
            yield from _characters(tokens)
        elif token != r"\allowbreak":
            yield token[-1]


def _array(tokens: Iterator[str], small: bool) -> float:
    columns: dict[int, float] = {}
    at, end = 0, "&"
    while end in ("&", "\\\\"):
        cell, end = _row(tokens, small)
        columns[at] = max(cell, columns.get(at, 0))
        at = at + 1 if end == "&" else 0
    return sum(columns.values()) + 10 * len(columns) + 7
