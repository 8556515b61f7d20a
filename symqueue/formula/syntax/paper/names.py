"""Reading a paper's names: their labels, their indices, and whether they are applied."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from symqueue.errors import Unreadable
from symqueue.formula.names import GREEK, Vocabulary
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.cursor import Cursor
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.lexer import RELATIONS
from symqueue.formula.syntax.paper.habits import is_variate
from symqueue.formula.syntax.paper.usage import (
    INDEX_LETTERS,
    OPENING,
    Key,
    Usage,
    bare_names,
    group_end,
    is_plainly_an_argument,
    outermost,
)
from symqueue.formula.syntax.parser import Parser
from symqueue.formula.tree import Apply, Call, Logic, Mul, Name, Node, Number, Pow, Text, Unknown

_ALWAYS_FUNCTIONS = ("f", "o", "O", "Gamma", "Theta", "Phi", "cal(O)")
_MARKED = re.compile(r"(?:star|tilde)\(.*|.*'")
_FUNCTION_LETTER = re.compile(r"(?:\w+\()*[A-Zfgh][)']*")
_TRANSPOSED = ([r"\top"], [r"\intercal"], ["bold(T)"], [r"\dagger"])
_MARKS = (r"\infty", "+", "-", r"\#", r"\circ", r"\pm", r"\bullet", r"\uparrow", "->")
_SYSTEM = re.compile(r"[A-Z]\S*/[A-Z]\S*/\S+|[A-Z]{2,}")
_PREFIXES = ("*", r"\otimes", r"\circ", r"\star", "<", ">", "<=", ">=")


def verbatim(tokens: Sequence[Token]) -> Node:
    """Well-formed text whose meaning is not known. It keeps its names, on which it may depend."""
    names = dict.fromkeys(Name(token.text) for token in tokens if token.kind == "word")
    text = " ".join(token.text for token in tokens)
    return Apply("verbatim", (Text(text), *names), at=tokens[0].at if tokens else None)


def is_word(base: str) -> bool:
    """Whether a name is a word, such as Poisson, and not a letter with decorations."""
    return base.isalpha() and len(base) > 1 and base not in GREEK


def _as_one_word(script: list[Token]) -> list[Token]:
    """A script that names a system, such as M/G/1 or PS, as one word. Any other stays."""
    text = "".join(token.text for token in script)
    if not _SYSTEM.fullmatch(text):
        return script
    return [script[0]._replace(text="".join(filter(str.isalnum, text)), kind="word")]


class NameReader(Parser):
    def __init__(
        self, tokens: Cursor, vocabulary: Vocabulary, usage: Usage, loose_slash: bool = False
    ) -> None:
        super().__init__(tokens, vocabulary, True, loose_slash)
        self.usage = usage
        self.bare = bare_names(tokens.tokens)
        self.undefined: list[str] = []  # commands without a definition, which are read as names

    def group(self) -> list[Token]:
        """Take the next token, or the next bracket, and give what is inside."""
        start = self.tokens.position
        opening = self.tokens.sign() in OPENING
        end = min(group_end(self.tokens.tokens, start), len(self.tokens.tokens) - 1)
        if self.tokens.peek().kind == "end" or (self.tokens.sign() in OPENING.values()):
            raise self.tokens.unexpected("a value")
        if opening and (
            end - start < 2 or self.tokens.tokens[end - 1].text not in OPENING.values()
        ):
            raise unreadable("this bracket is never closed", self.tokens.peek().at)
        self.tokens.position = end
        return self.tokens.tokens[start + opening : end - opening]

    def ahead(self, skip: int = 0) -> list[Token]:
        """What `group` would give after `skip` tokens, which stay where they are."""
        start = self.tokens.position
        self.tokens.position += skip
        try:
            return self.group()
        finally:
            self.tokens.position = start

    def apart(self, tokens: list[Token], rule: Callable[[Parser], Node]) -> Node:
        """Some tokens read whole by one rule of the grammar."""
        parser = self.over(tokens, self.tokens.peek().at)
        parser.bars = False
        parser.depth += 1
        parser.within_nesting(0)
        node = rule(parser)
        if parser.tokens.peek().kind != "end":
            raise parser.tokens.unexpected("an operator")
        return node

    def anything(self, tokens: list[Token]) -> Node:
        """An expression or a condition if the tokens make one, and else their text."""
        try:
            return self.apart(tokens, lambda parser: parser.expression())
        except Unreadable:
            return verbatim(tokens)

    def listed(self, tokens: list[Token], *separators: str) -> list[list[Token]]:
        """The stretches between the separators that stand outside all brackets."""
        parts: list[list[Token]] = [[]]
        index = 0
        while index < len(tokens):
            end = group_end(tokens, index)
            if tokens[index].kind == "sign" and tokens[index].text in separators:
                parts.append([])
            else:
                parts[-1] += tokens[index:end]
            index = end
        return [part for part in parts if part]

    def symbol(self) -> Node:
        start = self.tokens.peek()
        if start.text in self.vocabulary.owners and self.tokens.sign(1) == ".":
            self.tokens.position += 2
            return super().completed(Name(self.tokens.take().text, (), start.text, at=start.at))
        if start.kind not in ("word", "prose"):
            raise unreadable("a name should stand here", start.at)
        return self.completed(Name(self.tokens.take().text, at=start.at))

    def completed(self, name: Name) -> Node:
        key = name.base
        name, exponent, transposed = self._all_scripts(name)
        node: Node = name
        if operator := self._operator(name):
            node = self._operator_call(replace(name, base=operator))
        elif self._is_applied(key, name, exponent):
            if exponent and not isinstance(exponent, Number):
                above = Apply("above", (exponent,))
                name, exponent = replace(name, subscripts=(*name.subscripts, above)), None
            arguments, given = self._inside_brackets()
            node = Unknown(name.base, name.subscripts, arguments, given, at=name.at)
        elif name.base in ("EE", "PP"):
            node = replace(name, base=f"bold({name.base[0]})")
        if transposed:
            node = Apply("transpose", (node,), at=name.at)
        return Pow(node, exponent, at=name.at) if exponent else node

    def _all_scripts(self, name: Name) -> tuple[Name, Node | None, bool]:
        """The name with its primes, subscripts and labels; its power; whether it is transposed."""
        exponent, transposed, letter = None, False, name.base
        below: tuple[Node, ...] = name.subscripts
        above: tuple[Node, ...] = ()
        while sign := self.tokens.accept("_", "^", "'"):
            if sign.text == "'":
                name = replace(name, base=name.base + "'")
                continue
            if sign.text == "_":
                script = self._script()
                has_slash = any(token.text == "/" for token in script)
                below += self._indices(letter, _as_one_word(script) if has_slash else script)
                continue
            script = self._script()
            texts = [token.text for token in script]
            if texts and set(texts) <= {r"\prime", "'"}:
                name = replace(name, base=name.base + "'" * len(texts))
            elif texts in (["*"], [r"\star"]):
                name = replace(name, base=f"star({name.base})")
            elif texts in _TRANSPOSED or (texts == ["T"] and letter not in (*GREEK, "e", "z")):
                transposed = True
            elif self._is_label(letter, script):
                script = _as_one_word(script)
                inside = script[1:-1] if texts[:: len(texts)] == ["("] else script
                above += (Apply("above", tuple(map(self.anything, self.listed(inside, ",")))),)
            elif exponent is None:
                exponent = self.apart(script, whole_formula)
            else:
                raise unreadable("a double superscript needs braces", sign.at)
        return replace(name, subscripts=below + above), exponent, transposed

    def _script(self) -> list[Token]:
        """What follows _ or ^. A sign or a command there takes along what it needs."""
        start = self.tokens.position
        if self.tokens.sign() == "{":
            return self.group()
        if self.tokens.sign() == r"\frac":
            self.operand()
        else:
            self.group()
        return self.tokens.tokens[start : self.tokens.position]

    def _is_label(self, base: str, script: list[Token]) -> bool:
        texts = [token.text for token in script]
        if base == "e" or not texts:
            return not texts
        if (len(texts) == 1 and (texts[0] in _MARKS or is_word(texts[0]))) or texts[0] in _PREFIXES:
            return True
        if any(token.kind == "prose" for token in script) or "," in texts:
            return True
        capital = base.rstrip(")")[-1].isupper()
        if texts[0] == "(" and group_end(script, 0) == len(script):
            return capital or base in self.usage.labelled or self.tokens.sign() == "("
        if capital and (texts in (["c"], ["C"], ["0"], ["1"]) or _as_one_word(script) != script):
            return True
        if base == "pi" and texts == ["0"]:
            return True
        if capital and base in self.usage.labelled:
            return texts not in (["2"], ["-", "1"])
        return base in ("EE", "PP") and script[0].kind != "number"

    def _indices(self, base: str, script: list[Token]) -> tuple[Node, ...]:
        found: list[Node] = []
        parts = self.listed(script, ",", ";")
        for part in parts:
            texts = [token.text.removeprefix("\\") for token in part]
            word = "".join(texts)
            plain = all(t.kind != "sign" or t.text in (r"\min", r"\max") for t in part)
            stem = "".join(takewhile(str.isalpha, texts))
            if (
                not plain
                and len(stem) > 2
                and stem not in GREEK
                and "_" in texts
                and set(word) <= {*"_{}", *filter(str.isalnum, word)}
            ):
                found.append(Name("".join(filter(str.isalnum, word))))  # a label such as CPU_{new}
            elif _is_a_rank(base, part):
                rank = Unknown("rank", (), (self.anything(part[1:-1]),))
                found.append(Apply("above", (rank,)))  # a label, so that it is no member of X_i
            elif not plain:
                found.append(DOTS if word == "..." else self.anything(part))
            elif len(parts) == 1 and self._runs_together(base, texts):
                found += map(_index, texts if len(texts) > 1 else word)
            elif len(texts) == 2 and texts[0].isdigit() and texts[1] in INDEX_LETTERS:
                found.append(self.anything(part))
            else:
                found.append(_index(word))
        return tuple(found)

    def _runs_together(self, base: str, texts: list[str]) -> bool:
        """Whether a subscript is like the ij of p_{ij}: several indices with no comma."""
        word = "".join(texts)
        if self.vocabulary.knows(f"{base}_{word}"):
            return False
        if word.isdigit():
            return len(word) == 2 and (word[0] == "0" or base in self.usage.twice_indexed)
        indices = [text in INDEX_LETTERS or (text.isdigit() and len(text) == 1) for text in texts]
        if len(texts) == 2 and base in self.usage.twice_indexed:
            return all(len(text) == 1 or text in GREEK for text in texts)
        doubled = texts[0] in "23456789"  # x_{2n}
        return 1 < len(texts) < 4 and all(indices) and not doubled

    def _operator(self, name: Name) -> str | None:
        """The operator of probability that a name is, by what follows it."""
        bracket = self.tokens.sign() in ("(", "[", r"\{", "{")
        if name.base in ("Var", "Cov") and self.starts_operand():
            return name.base
        if name.base == "EE" and self.starts_operand():
            return "E"
        if not bracket or name.base not in ("E", "P", "PP", "p"):
            return None
        inside = self.ahead()
        if name.base == "E":
            random = any(t.kind == "word" and t.text not in INDEX_LETTERS for t in inside)
            listed = "," in [token.text for token in outermost(inside)]
            plain = self.tokens.sign() == "(" and (name.subscripts or listed or not random)
            return None if plain or self._is_a_number(name) else "E"
        event = any(t.text in RELATIONS or t.kind == "prose" for t in outermost(inside))
        return "Prob" if event or name.base == "PP" else None

    def _is_a_number(self, name: Name) -> bool:
        return self.tokens.sign() == "(" and Key(name.base, False) in self.bare

    def _operator_call(self, name: Name) -> Node:
        if self.tokens.sign() == "{" and self.tokens.sign(1) in ("(", "[", r"\{"):
            inner = self.ahead()
            if group_end(inner, 0) == len(inner):  # braces around the whole bracket
                start = self.tokens.position
                self.tokens.tokens[start : start + len(inner) + 2] = inner
        arguments: tuple[Node, ...]
        if name.base == "E" and self._raises_its_argument():
            arguments, given = (self.power(),), None
        elif self.tokens.sign() in ("(", "[", r"\{", "{"):
            arguments, given = self._inside_brackets()
        else:
            factors = [self.power()]
            while is_variate(self.tokens.peek()) and not self.tokens.peek().spaced:  # as in E XY
                factors.append(self.power())
            arguments, given = (Mul(tuple(factors)) if factors[1:] else factors[0],), None
        if name.base == "Prob":
            events = [arguments] if given is None else [arguments[:given], arguments[given:]]
            arguments = tuple(Logic("and", parts) if parts[1:] else parts[0] for parts in events)
            given = None if given is None else 1
        count = len(name.subscripts)
        bar = None if given is None else count + given
        return Call(name.base, name.subscripts + arguments, None, count, bar, at=name.at)

    def _raises_its_argument(self) -> bool:
        """Whether E(X - m)^2 is the mean of a square. For a sum, that is the other reading.

        In square brackets it is so only for a positive part, and for a distance from a mean.
        """
        opening = self.tokens.sign()
        if opening not in ("(", "[") or self.tokens.sign(len(self.ahead()) + 2) != "^":
            return False
        signs = {token.text for token in outermost(self.ahead())}
        script = len(self.ahead()) + 3
        if self.tokens.sign(script + (self.tokens.sign(script) == "{")) == "+":
            return "|" not in signs
        if opening == "[" and not signs & {"E", "EE"}:
            return False
        return "|" not in signs and bool(signs & {"+", "-"}) and ("-" in signs) != self.loose_slash

    def _inside_brackets(self) -> tuple[tuple[Node, ...], int | None]:
        """The arguments in the next bracket, and how many stand before a bar that means "given"."""
        opening = self.tokens.peek()
        inside = self.group()
        if self.tokens.peek(-1).text != OPENING[opening.text]:
            raise unreadable(f"this bracket is closed by {self.tokens.peek(-1).text}", opening.at)
        bars = [token for token in outermost(inside) if token.text == "|"]
        cut = inside.index(bars[_middle_bar(inside, bars)]) if len(bars) % 2 else len(inside)
        before = [self._argument(part) for part in self.listed(inside[:cut], ",", ";")]
        after = [self._argument(part) for part in self.listed(inside[cut + 1 :], ",", ";")]
        if not before:
            raise unreadable("an argument should stand in this bracket", opening.at)
        return (*before, *after), len(before) if after else None

    def _argument(self, tokens: list[Token]) -> Node:
        if _goes_on_in_words(tokens):
            return verbatim(tokens)
        if tokens[0].text == "{" and group_end(tokens, 0) == len(tokens) and self.vocabulary.arity:
            tokens = [
                tokens[0]._replace(text=r"\{"),
                *tokens[1:-1],
                tokens[-1]._replace(text=r"\}"),
            ]
        return self.anything(tokens)

    def _is_applied(self, letter: str, name: Name, exponent: Node | None) -> bool:
        opening = self.tokens.sign()
        if opening not in ("(", "[", r"\{"):
            return False
        inside = self.ahead()
        if is_word(letter) and not self.vocabulary.knows(letter):
            return True
        after = self.tokens.sign(len(inside) + 2)
        key = Key(letter, bool(name.subscripts))
        scalar = full_name(name) in self.vocabulary.names or letter == "e"
        if is_plainly_an_argument(inside):
            several = len(outermost(inside)) > 1
            raised = after in ("^", "!") or isinstance(exponent, Number) or scalar
            return several or not raised or key in self.usage.functions
        if opening == "(" and not scalar and self._is_a_transform(name, exponent):
            return True
        takes = self.vocabulary.takes(letter)
        if takes and letter not in self.vocabulary.optional:
            return len(name.subscripts) < takes and opening == "("
        if opening != "(" or key in self.bare or scalar or (letter == "n" and not name.subscripts):
            return False
        return key in self.usage.functions or (letter in _ALWAYS_FUNCTIONS and not exponent)

    def _is_a_transform(self, name: Name, exponent: Node | None) -> bool:
        """Whether the prose calls a name a function, or it is marked as one: B^*, B' or ~B."""
        key = Key(name.base, bool(name.subscripts))
        if key in self.usage.declared:
            return True
        if not _MARKED.fullmatch(name.base):
            return False
        if _FUNCTION_LETTER.fullmatch(name.base):
            return key not in self.usage.factors
        return name.base.startswith("star(") and key in self.usage.functions and not exponent


def whole_formula(parser: Parser) -> Node:
    """An expression, with TeX's \\over and \\choose, which need no braces of their own."""
    node = parser.expression()
    if sign := parser.tokens.accept(r"\over", r"\choose"):
        below = parser.expression()
        if sign.text == r"\over":
            return parser.fraction(node, below)
        return Apply("binomial", (node, below), at=node.at)
    return node


def _is_a_rank(base: str, script: list[Token]) -> bool:
    """Whether a subscript is like that of the order statistic X_{(1)}, which is not X_1."""
    is_enclosed = script[0].text in ("(", "[") and group_end(script, 0) == len(script)
    is_single = "," not in [token.text for token in script]
    return is_enclosed and is_single and (len(script) == 3 or base.isupper())


def _goes_on_in_words(tokens: list[Token]) -> bool:
    """Whether prose follows a number, as in "W > 0 and served", where it is no factor."""
    return any(
        token.kind == "prose" and token.text not in ("and", "or") and before.kind == "number"
        for before, token in pairwise(outermost(tokens))
    )


def _index(text: str) -> Node:
    return Number(text) if text.isascii() and text.isdigit() else Name(text)


def _middle_bar(inside: list[Token], bars: list[Token]) -> int:
    """Which of an odd number of bars means "given": the first that opens no absolute value."""
    for position in range(0, len(bars), 2):
        before = inside[: inside.index(bars[position])][-1:]
        if before and (before[0].kind != "sign" or before[0].text in (*OPENING.values(), "|")):
            return position
    return 0
