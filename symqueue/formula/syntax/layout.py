"""Drop what only lays a formula out, and give each LaTeX command its one meaning."""

import re

from symqueue.formula.names import KEYWORDS
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.macros import comes, take_group

BREAK = r"\quad"  # a gap that may or may not part two formulas


def commands(names: str) -> list[str]:
    return ["\\" + name for name in names.split()]


IGNORED = {
    *commands(", ; : ! > ( ) [ ] displaystyle textstyle scriptstyle scriptscriptstyle limits"),
    *commands("nolimits nonumber notag allowbreak displaybreak qedhere thinspace enspace"),
    *commands("medspace thickspace negthinspace ensuremath mathopen mathclose mathop smash"),
    *commands("boxed xspace relax mathstrut strut mathbin mathrel mathord"),
    *("$", "~", "\\ ", "\\\n", "\\\t", "\\\r"),
}
IGNORED_WITH_ARGUMENT = commands("label tag hspace vspace phantom hphantom vphantom color")
SIZES = {
    f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
} | set(commands("left right middle"))
_TEXT = commands("text textrm textnormal textit textsf texttt textup mbox hbox intertext")
_UPRIGHT = commands("mathrm mathsf mathit mathtt operatorname")
_ROWS = (
    "equation displaymath math align aligned alignat alignedat flalign gather gathered "
    "multline multlined split eqnarray"
)
_MATRICES = ("matrix", "pmatrix", "bmatrix", "smallmatrix")
SAME = {
    name: meaning
    for meaning, names in {
        "*": "cdot times ast",
        "/": "div",
        "<=": "le leq leqslant leqq",
        ">=": "ge geq geqslant geqq",
        "<": "lt",
        ">": "gt",
        "!=": "ne neq",
        "=": "equiv",
        ":=": "coloneqq triangleq defeq",
        ":": "colon",
        "~=": "approx",
        "=>": "implies Rightarrow Longrightarrow",
        "<=>": "iff Leftrightarrow Longleftrightarrow",
        "|": "vert lvert rvert mid",
        "[": "lbrack",
        "]": "rbrack",
        "...": "dots ldots cdots dotsb dotsc dotsm",
        "in": "in",
        "and": "land",
        "or": "lor",
        "not": "lnot neg",
        "for": "forall",
        "subset": "subset subsetneq",
        "subseteq": "subseteq",
        "notin": "notin",
        r"\{": "lbrace",
        r"\}": "rbrace",
        r"\frac": "dfrac tfrac cfrac nicefrac",
        r"\binom": "dbinom tbinom",
        r"\setminus": "backslash smallsetminus",
        r"\emptyset": "varnothing",
        r"\hat": "widehat",
        r"\bar": "overline",
        r"\tilde": "widetilde",
        r"\cal": "mathcal mathscr",
        r"\bold": "mathbf boldsymbol bm",
        r"\mathbb": "mathds mathbbm",
        r"\log": "ln",
        r"\acos": "arccos",
        r"\asin": "arcsin",
        r"\atan": "arctan",
        BREAK: "qquad",
    }.items()
    for name in commands(names)
}
_PROSE = {"when": "if", "whenever": "if", "with": "where", "provided": "if", "elsewhere": "else"}
_SPACES = ("~", "\\ ", r"\;", r"\enspace")
_FILLER = ("all", "each", "every", "any", "that")


def join_thousands(tokens: list[Token]) -> list[Token]:
    """1\\,000 and 1{,}000 as one number. Decimal commas, as in 0{,}125, are left to be refused."""
    line = "".join("~" if t.text == r"\," else t.text if len(t.text) == 1 else "?" for t in tokens)
    gaps: set[int] = set()
    for number in re.finditer(r"(?<![\d.^_])[1-9]\d{0,2}(?:(?:~|\{,\})\d{3})+(?!\d)", line):
        if tokens[number.start() - 1].text not in (r"\frac", r"\sqrt"):
            gaps.update(i for i in range(*number.span()) if not line[i].isdigit())
    return [token for i, token in enumerate(tokens) if i not in gaps]


def _is_a_gap(stack: list[Token]) -> bool:
    """Whether a space parts two formulas: another follows it, or a range such as n >= 0."""
    first, second = (*(token.text for token in stack[:-3:-1]), "", "")[:2]
    is_bounded = SAME.get(second, second) in ("<", "<=", ">", ">=", "in")
    return first in _SPACES or (first in tuple("ijkmn") and is_bounded)


def strip_layout(tokens: list[Token]) -> list[Token]:
    stack = tokens[::-1]
    done: list[Token] = []
    arrays: list[str] = []  # what each open array stands for
    spaced = False
    while stack:
        token = stack.pop()
        text = token.text if token.kind == "sign" else ""
        count = len(done)
        if text in SIZES:
            if comes(stack, "."):
                stack.pop()
        elif text in IGNORED_WITH_ARGUMENT:
            skip_star(stack)
            take_group(stack, token)
            done += [token._replace(text=BREAK)] if text == r"\hspace" else []
        elif text in _SPACES and _is_a_gap(stack):
            done.append(token._replace(text=BREAK))
        elif text == r"\textcolor":
            take_group(stack, token)
        elif text in (r"\underbrace", r"\overbrace"):
            group = take_group(stack, token)
            if comes(stack, "_") or comes(stack, "^"):
                take_group(stack, stack.pop())
            stack += [token._replace(text="}"), *reversed(group), token._replace(text="{")]
        elif text == r"\eqno":
            stack.clear()
        elif text in (r"\stackrel", r"\overset", r"\underset"):
            take_group(stack, token)
            sign = take_group(stack, token)
            if len(sign) != 1 or SAME.get(sign[0].text, sign[0].text)[0] not in "=<>":
                raise unreadable(f"{text} is read only over a relation", token.at)
            stack += sign
        elif text in _TEXT or text in _UPRIGHT:
            skip_star(stack)
            script = [before.text for before in done[-2:]] == ["_", "{"] or comes(done, "_")
            stack += reversed(_words(take_group(stack, token), prose=text in _TEXT and not script))
        elif text in (r"\begin", r"\end"):
            done += _environment(token, stack, done, arrays)
        elif text == "\\\\":
            skip_row_space(stack, token)
            done.append(token)
        elif text not in IGNORED:
            done.append(
                token._replace(text=SAME.get(text, token.text), spaced=token.spaced or spaced)
            )
        spaced = len(done) == count and (spaced or token.spaced or text not in SIZES)
    return done


def skip_star(stack: list[Token]) -> None:
    if comes(stack, "*"):
        stack.pop()


def skip_row_space(stack: list[Token], token: Token) -> None:
    """Drop the [2pt] of a row's end, but not a bracket that opens the next row."""
    ahead = "".join(part.text for part in stack[:-12:-1]).partition("]")[0]
    if ahead.startswith("[") and ahead.endswith(("pt", "ex", "em", "mm", "cm", r"\jot")):
        take_group(stack, token, "[]")


def _words(group: list[Token], prose: bool) -> list[Token]:
    """The inside of \\text or \\mathrm: whole words, keywords, and any mathematics in it."""
    found: list[Token] = []
    in_math = False
    for token in group:
        text = "_" if token.text == r"\_" else token.text
        letter = len(text) == 1 and (text.isalnum() or token.text == r"\_") and not in_math
        if text in ("$", r"\(", r"\)"):
            in_math = not in_math
        elif letter and found and found[-1].kind == "word" and not token.spaced:
            found[-1] = found[-1]._replace(text=found[-1].text + text)
        else:
            found.append(token._replace(kind="word") if letter and not text.isdigit() else token)
    kept: list[Token] = []
    for token in found:
        word = _PROSE.get(token.text.lower(), token.text.lower()) if token.kind == "word" else ""
        if word in KEYWORDS and prose and word != "cases":
            kept.append(Token(word, token.at, True))
        elif word in _FILLER and kept and kept[-1].text in ("for", "if"):
            continue
        elif word and prose and (token.spaced or len(found) > 1) and len(word) > 1:
            raise unreadable(f'the prose "{token.text}" is not understood', token.at)
        else:
            kept.append(token)
    return kept


def _environment(
    token: Token, stack: list[Token], done: list[Token], arrays: list[str]
) -> list[Token]:
    name = "".join(part.text for part in take_group(stack, token)).rstrip("*")
    opening = token.text == r"\begin"
    placement = "".join(part.text for part in stack[:-4:-1]) in ("[t]", "[b]", "[c]")
    if opening and placement and name in ("aligned", "array", "gathered"):
        del stack[-3:]
    if opening and name in ("array", "alignat", "alignedat"):
        take_group(stack, token)
    if name in ("array", "aligned"):
        if opening:
            before = done[-1].text if done else ""
            matrix = before in ("(", "[") and name == "array"
            arrays.append("cases" if before == r"\{" else "matrix" if matrix else "align")
            if before == r"\{":
                done.pop()
        elif not arrays:
            raise unreadable(f"this {name} was never begun", token.at)
        name = arrays[-1] if opening else arrays.pop()
    if name in _ROWS.split():
        return []
    if name not in ("cases", "dcases", *_MATRICES):
        raise unreadable(f"the environment {name} is not read", token.at)
    return [token._replace(text=f"{token.text} {'matrix' if name in _MATRICES else 'cases'}")]
