"""A paper's formula without its layout: sizes, spacing, colours, boxes and fonts.

Words in \\text become one token of the kind "prose". An environment that only arranges rows
disappears, and the others become cases or a matrix.
"""

import re

from symqueue.formula.names import ACCENTS, GREEK
from symqueue.formula.syntax import layout
from symqueue.formula.syntax.characters import Token
from symqueue.formula.syntax.layout import commands
from symqueue.formula.syntax.macros import comes, take_group

NEW_LINE = "\\\\"
_IGNORED = layout.IGNORED | {
    *commands("pause hfill hfil hline toprule midrule bottomrule centering noindent protect qed"),
    *commands("tiny scriptsize footnotesize small normalsize large Large LARGE huge Huge rm it"),
    *commands("sf tt em nobreak linebreak negmedspace negthickspace space mathclap mathllap"),
    *commands("mathrlap mathinner mathpunct shoveleft shoveright lefteqn MoveEqLeft fbox alert"),
    *commands("cancel bcancel xcancel Aboxed IEEEnonumber IEEEyesnumber smallskip medskip"),
    *commands("bigskip par leavevmode unskip ignorespaces blacksquare Box / - @ enskip numberthis"),
    *commands("boldmath unboldmath square checkmark allowdisplaybreaks"),
}
_ARGUMENTS_DROPPED = {
    **dict.fromkeys(layout.IGNORED_WITH_ARGUMENT, 1),
    **dict.fromkeys(commands("textcolor colorbox scalebox raisebox mspace noalign cline"), 1),
    **dict.fromkeys(commands("footnote parbox cancelto class cssId style tikzmark index"), 1),
    **dict.fromkeys(commands("resizebox fcolorbox rule multicolumn setlength"), 2),
}
_TEXT = commands(
    "text textrm textnormal textit textsf texttt textup textbf textsc textsl emph mbox hbox"
)
_UPRIGHT = commands("mathrm mathit mathtt operatorname mathnormal")
_STYLES = {
    **{f"\\{name}": name for name in ACCENTS if name != "star"},
    r"\mathbb": "blackboard",
    r"\mathsf": "sans",
    r"\mathfrak": "cal",
    r"\pmb": "bold",
    r"\breve": "check",
    r"\overrightarrow": "vec",
    r"\bf": "bold",
    r"\Bbb": "blackboard",
}
_SAME = layout.SAME | {
    name: meaning
    for meaning, names in {
        "=>": "therefore leadsto",
        "for": "impliedby Leftarrow Longleftarrow",
        "->": "to rightarrow longrightarrow uparrow downarrow nearrow searrow mapsto longmapsto",
        "~": "sim propto ll gg asymp prec preceq succ succeq lesssim gtrsim perp leftrightarrow",
        "<-": "leftarrow gets",
        "~=": "simeq cong approxeq thickapprox",
        ":=": "coloneq doteq eqdef equiv",
        "=:": "eqqcolon",
        "*": "centerdot",
        "...": "vdots ddots dotsi dotso hdots",
        r"\|": "Vert lVert rVert parallel",
        NEW_LINE: "cr newline",
        r"\frac": "sfrac",
        r"\int": "oint intop",
        "subset": "sqsubset",
        "~ ": "supset supseteq ni nleq ngeq nless ngtr",
    }.items()
    for name in commands(names)
}
_SAME |= {"→": "->", "∼": "~", "∫": r"\int", "∂": r"\partial", "≃": "~=", "∴": "=>", "⟹": "=>"}
_RELATION_MARKS = {"=", "<", ">", "<=", ">=", "~=", "->", "~", ":=", "=>", "<=>", "!="}
_SIDES = {r"\uparrow": "-", r"\nearrow": "-", r"\downarrow": "+", r"\searrow": "+"}
_MATRIX = re.compile(r"[pbB]?(small)?matrix|[pb]NiceMatrix|blockarray")
_LENGTH = re.compile(r"=?-?[0-9.]+(mu|pt|em|ex|cm|mm|in)")


def without_layout(tokens: list[Token]) -> list[Token]:
    """The tokens that mean something, each command in its one spelling."""
    return _with_paired_bars(_Layout(tokens).read())


def _with_paired_bars(tokens: list[Token]) -> list[Token]:
    """A bar that faces one way, but has no partner in its bracket, is a plain bar."""
    waiting: list[list[int]] = [[]]
    lone: list[int] = []
    for index, token in enumerate(tokens):
        if token.text in ("(", "[", r"\{"):
            waiting.append([])
        elif token.text in (")", "]", r"\}") and waiting[1:]:
            lone += waiting.pop()
        elif token.text == r"\lvert":
            waiting[-1].append(index)
        elif token.text == r"\rvert":
            waiting[-1].pop() if waiting[-1] else lone.append(index)
    lone += [index for indices in waiting for index in indices]
    return [token._replace(text="|") if i in lone else token for i, token in enumerate(tokens)]


def _spelt(group: list[Token]) -> str:
    return "".join(f" {token.text}" if token.spaced else token.text for token in group)


class _Layout:
    def __init__(self, tokens: list[Token]) -> None:
        self.stack = tokens[::-1]
        self.done: list[Token] = []
        self.tables: list[str] = []  # what each open environment stands for
        self.scripts: list[bool] = []  # for each open group, whether it lies in a script

    def read(self) -> list[Token]:
        while self.stack:
            token = self.stack.pop()
            if token.kind != "sign":
                self.done.append(token)
            elif not (self._dropped(token) or self._lettering(token) or self._stacked(token)):
                self._keep(token)
        return self.done

    def _push(self, tokens: list[Token]) -> None:
        self.stack += reversed(tokens)

    def _push_braced(self, token: Token, group: list[Token]) -> None:
        self._push([token._replace(text="{"), *group, token._replace(text="}")])

    def _after_script_sign(self) -> bool:
        return bool(self.done) and self.done[-1].text in ("_", "^")

    def _keep(self, token: Token) -> None:
        text = token.text
        if text in layout.SIZES:
            self._sized(token)
        elif text in (r"\begin", r"\end"):
            self._environment(token)
        elif text == "{" and comes(self.stack, "}") and not self._takes_a_group():
            self.stack.pop()
        elif text == r"\bullet" and (not self.done or self.done[-1].text in (NEW_LINE, "&")):
            self._space(token)  # it marks an item
        else:
            if text in _SIDES and any(self.scripts[-1:]):
                self._mark_side(token)
            elif text == "{":
                self.scripts.append(self._after_script_sign() or any(self.scripts[-1:]))
            elif text == "}":
                self.scripts[-1:] = []
            elif text == NEW_LINE:
                layout.skip_star(self.stack)
                layout.skip_row_space(self.stack, token)
            self.done.append(token._replace(text=_SAME.get(text, text).strip()))

    def _mark_side(self, arrow: Token) -> None:
        """Write a limit from below as one at a^-, and a limit from above as one at a^+."""
        depth = 0
        for index in reversed(range(len(self.stack))):
            text = self.stack[index].text
            depth += (text == "{") - (text == "}")
            if text in (r"\infty", "^"):
                return
            if depth < 0:
                if index + 1 < len(self.stack):
                    marks = (_SIDES[arrow.text], "^")
                    self.stack[index + 1 : index + 1] = [arrow._replace(text=x) for x in marks]
                return

    def _takes_a_group(self) -> bool:
        return self._after_script_sign() or (bool(self.done) and self.done[-1].text == r"\frac")

    def _dropped(self, token: Token) -> bool:
        text = token.text
        if text in _ARGUMENTS_DROPPED:
            layout.skip_star(self.stack)
            if comes(self.stack, "["):
                take_group(self.stack, token, "[]")
            for _ in range(_ARGUMENTS_DROPPED[text]):
                take_group(self.stack, token)
            if text == r"\hspace":
                self._space(token)
        elif text in (r"\mkern", r"\kern", r"\hskip", r"\mskip", r"\vskip", r"\arraycolsep"):
            length = _LENGTH.match("".join(t.text[0] for t in self.stack[:-12:-1]))
            del self.stack[len(self.stack) - (length.end() if length else 0) :]
        elif text in (r"\eqno", r"\leqno"):
            self.stack.clear()
        elif text in (r"\intertext", r"\shortintertext"):
            take_group(self.stack, token)
            self.done.append(token._replace(text=NEW_LINE))
        elif text in _IGNORED:
            self._space(token)
        else:
            return False
        return True

    def _space(self, token: Token) -> None:
        """A space parts letters, and may part two formulas, as in `a = b \\ c = d`."""
        if self.stack:
            self.stack[-1] = self.stack[-1]._replace(spaced=True)
        if token.text in ("\\ ", r"\;", "~", r"\hspace", r"\hfill", r"\enspace", "\\\n"):
            self.done.append(token._replace(text=" ", kind="space"))

    def _sized(self, token: Token) -> None:
        """Keep only which way a bar faces."""
        bar = _SAME.get(self.stack[-1].text, self.stack[-1].text) if self.stack else ""
        if bar == ".":
            self.stack.pop()
        elif bar in ("<", ">"):
            self.stack[-1] = self.stack[-1]._replace(text=r"\langle" if bar == "<" else r"\rangle")
        elif bar in ("|", r"\|") and token.text.endswith(("l", "left", "r", "right")):
            side = "l" if token.text.endswith(("l", "left")) else "r"
            name = f"\\{side}vert" if bar == "|" else f"\\{side}Vert"
            self.done.append(self.stack.pop()._replace(text=name))

    def _stacked(self, token: Token) -> bool:
        """Braces and remarks that are set over or under something."""
        text = token.text
        if text in (r"\underbrace", r"\overbrace", r"\underbracket", r"\overbracket"):
            group = take_group(self.stack, token)
            if comes(self.stack, "_") or comes(self.stack, "^"):
                self.stack.pop()
                self._script()
            self._push(group)
        elif text in (r"\stackrel", r"\overset", r"\underset"):
            remark = take_group(self.stack, token)
            self._remarked(token, remark, take_group(self.stack, token))
        elif text in (r"\xrightarrow", r"\xRightarrow", r"\xlongequal", r"\xleftarrow"):
            if comes(self.stack, "["):
                take_group(self.stack, token, "[]")
            take_group(self.stack, token)
            sign = {r"\xRightarrow": "=>", r"\xlongequal": "="}.get(text, "->")
            self.done.append(token._replace(text=sign))
        elif text == r"\mathchoice":
            choices = [take_group(self.stack, token) for _ in range(4)]
            self._push(choices[0])
        elif text in (r"\lvert", r"\rvert", r"\lVert", r"\rVert"):
            self.done.append(token)
        else:
            return False
        return True

    def _script(self) -> None:
        first = take_group(self.stack, self.stack[-1]) if self.stack else []
        if len(first) == 1 and first[0].text in (*_TEXT, *_UPRIGHT, *_STYLES):
            take_group(self.stack, first[0])

    def _remarked(self, token: Token, remark: list[Token], main: list[Token]) -> None:
        sign = _SAME.get(main[0].text, main[0].text) if len(main) == 1 else ""
        words = re.sub(r"\\(?:text|math)[a-z]*|[{}\s.]", "", _spelt(remark)).lower()
        if sign == "=" and words in ("def", r"\delta", r"\triangle", r"\rmdef"):
            self.done.append(token._replace(text=":="))
        elif sign == "=" and words in ("d", "law", "st", r"\cald", "dist", "?"):
            self.done.append(token._replace(text="~"))  # equal in law only, or a question
        elif sign in _RELATION_MARKS:
            self._push(main)
        else:
            self._push_braced(token, remark)
            self._push([*main, token._replace(text="_" if token.text == r"\underset" else "^")])

    def _lettering(self, token: Token) -> bool:
        """Words, and letters with a font or an accent."""
        text = _SAME.get(token.text, token.text)
        if text in _TEXT or text in _UPRIGHT:
            layout.skip_star(self.stack)
            self._words(token, take_group(self.stack, token), prose=text in _TEXT)
        elif text in (r"\eqref", r"\ref", r"\cref", r"\Cref", r"\cite"):
            take_group(self.stack, token)
            self.done.append(token._replace(text="by", kind="prose"))
        elif text in _STYLES:
            self._styled(token, _STYLES[text], self._argument(token))
        else:
            return False
        return True

    def _argument(self, token: Token) -> list[Token]:
        """The argument of an accent, which may be another accent with its own."""
        group = take_group(self.stack, token)
        if len(group) == 1 and _SAME.get(group[0].text, group[0].text) in _STYLES:
            return [group[0], token._replace(text="{"), *self._argument(token), *_closing(token)]
        return group

    def _styled(self, token: Token, style: str, group: list[Token]) -> None:
        inner = [part for part in without_layout(group) if part.kind != "space"]
        while len(inner) > 2 and inner[0].text == "{" and inner[-1].text == "}":
            inner = inner[1:-1]
        first = _letter(inner[0]) if inner else None
        scripted = len(inner) > 1 and inner[1].text == "_" and "^" not in [t.text for t in inner]
        lone = len(inner) == 1 or (scripted and (len(inner) == 3 or inner[-1].text == "}"))
        word = "".join(part.text for part in inner)
        if first and lone:
            name = token._replace(text=_decorated(style, first), kind="word")
            self.done += [name, *inner[1:]]
        elif word.isalpha() and len(word) > 2:
            self.done.append(token._replace(text=word, kind="word"))
        elif style in ("bold", "sans", "blackboard", "cal"):
            for part in inner:
                letter = _letter(part)
                if letter and not letter.isdigit() and not self._after_script_sign():
                    part = part._replace(text=_decorated(style, letter), kind="word")
                self.done.append(part)
        else:  # an accent over a whole expression is a function of it
            name = token._replace(text=f"{style}ring" if style == "dot" else style, kind="word")
            self.done += [name, token._replace(text="("), *inner, token._replace(text=")")]

    def _words(self, token: Token, group: list[Token], prose: bool) -> None:
        """The inside of \\text or \\mathrm: a name, prose, or mathematics again."""
        text = _spelt(group)
        word = re.sub(r"\\[,;!_ ]|\\(?:rm|it|bf|sf|tiny|scriptsize)\b|[{}~]", " ", text).strip()
        in_script = self._after_script_sign() or any(self.scripts[-1:])
        padded = bool(group) and (group[0].spaced or group[0].text in ("~", "\\ "))
        if re.fullmatch(r"[A-Za-z]", word) and (not prose or in_script or not padded):
            upright = word * 2 if word in "EP" and not in_script else word
            self.done.append(token._replace(text=upright, kind="word"))
        elif re.fullmatch(r"[^\W\d_]\w*", word) and (in_script or not prose):
            self.done.append(token._replace(text=word, kind="word"))
        elif not prose and not re.search(r"[A-Za-z]{2}", re.sub(r"\\[A-Za-z]+", "", text)):
            self._push_braced(token, group) if self._after_script_sign() else self._push(group)
        elif self._after_script_sign():
            self._push_braced(token, _prose(token, group))
        else:
            self._push(_prose(token, group))

    def _environment(self, token: Token) -> None:
        name = "".join(part.text for part in take_group(self.stack, token)).rstrip("*")
        if token.text == r"\end":
            kind = self.tables.pop() if self.tables else "rows"
        else:
            if "".join(part.text for part in self.stack[:-4:-1]) in ("[t]", "[b]", "[c]", "[r]"):
                del self.stack[-3:]
            if name in ("array", "subarray", "alignat", "alignedat", "tabular", "blockarray"):
                take_group(self.stack, token)
            kind = self._kind(name)
            self.tables.append(kind)
        bars = name in ("vmatrix", "Vmatrix")
        if bars and token.text == r"\begin":
            self.done += [token._replace(text="det", kind="word"), token._replace(text="(")]
        if kind != "rows":
            self.done.append(token._replace(text=f"{token.text} {kind}"))
        if bars and token.text == r"\end":
            self.done.append(token._replace(text=")"))

    def _kind(self, name: str) -> str:
        """Whether an environment holds "cases", a "matrix", or just "rows"."""
        while self.done and self.done[-1].kind == "space":
            self.done.pop()
        before = self.done[-1].text if self.done else ""
        if name.endswith("cases"):
            return "cases"
        if before == r"\{":
            self.done.pop()
            return "cases"
        if name in ("array", "matrix", "tabular") and before in ("", NEW_LINE, "&", "=>"):
            return "rows"
        is_matrix = _MATRIX.fullmatch(name) or name in ("array", "vmatrix", "Vmatrix")
        return "matrix" if is_matrix else "rows"


def _closing(token: Token) -> list[Token]:
    return [token._replace(text="}")]


def _letter(token: Token) -> str | None:
    """The name that a token spells, if it is a letter, a digit or a name already."""
    if token.kind == "word" or (len(token.text) == 1 and token.text.isalnum()):
        return token.text
    return token.text[1:] if token.text[1:] in GREEK else None


def _decorated(style: str, letter: str) -> str:
    if style in ("blackboard", "bold", "sans") and letter in ("E", "P"):
        return letter * 2
    if style == "blackboard":
        return "ind" if letter in ("1", "I") else "VV" if letter == "V" else letter * 2
    if style == "sans":
        return f"bold({letter})" if letter.isupper() or letter == "0" else letter
    return f"{style}({letter})"


def _prose(token: Token, group: list[Token]) -> list[Token]:
    """Running text as prose tokens, with the mathematics between its dollar signs."""
    found: list[Token] = []
    run: list[Token] = []
    in_math = False
    for part in [*group, token._replace(text="$")]:
        if part.text not in ("$", r"\(", r"\)"):
            (found if in_math else run).append(part)
            continue
        in_math = not in_math
        words = re.sub(r"\\(?:eq)?ref\s*\{[^{}]*\}", " by ", _spelt(run))
        words = " ".join(re.sub(r"\\[A-Za-z]+|\\[,;! ]|[{}~]", " ", words).split())
        if any(character.isalpha() for character in words):
            found.append(run[0]._replace(text=words, kind="prose"))
        else:
            found += run
        run = []
    return found
