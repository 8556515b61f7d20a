"""The operands of a paper that a claim does not have: calculus, norms, and loosely written sums.

Integrals, derivatives and limits are read into trees here; nothing in this module evaluates them.
"""

from dataclasses import replace

from symqueue.errors import Unreadable
from symqueue.formula.names import GREEK
from symqueue.formula.syntax.binders import full_name, group_lists, share_bounds
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.layout import commands
from symqueue.formula.syntax.lexer import BRACKETS, RELATIONS
from symqueue.formula.syntax.paper.limits import ranges_under
from symqueue.formula.syntax.paper.names import NameReader, verbatim, whole_formula
from symqueue.formula.syntax.paper.usage import OPENING, Key, group_end, outermost, sign_at
from symqueue.formula.tree import (
    EVERYTHING,
    Apply,
    Binder,
    Cases,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    Text,
    Unknown,
    Vector,
    is_condition,
    walk,
)

_BIG = {
    **{name: name for name in ("sum", "prod", "max", "min", "sup", "inf")},
    **{name: name for name in ("lim", "limsup", "liminf", "argmin", "argmax")},
    "bigcup": "union",
    "bigcap": "intersect",
    "bigotimes": "tensor",
    "bigoplus": "direct",
    "Sigma": "sum",
    "Pi": "prod",
    "bigvee": "max",
    "bigwedge": "min",
}
_INTEGRALS = (r"\int", r"\iint", r"\iiint")
_DIFFERENTIALS = ("d", r"\partial")
_MEASURES = ("m", "mu", "nu", "pi", "lambda", "sigma", "omega")
_OTHER_OPERATORS = tuple(commands("circ otimes oplus odot star bullet bmod mod"))
_NOT_OPERANDS = (
    *_OTHER_OPERATORS,
    *(r"\pm", r"\mp", r"\cup", r"\cap", r"\setminus", r"\wedge", r"\vee", r"\over", r"\choose"),
    *(r"\quad", r"\%", r"\atop", r"\|", "\\\\", *OPENING.values()),
)
_CONNECTIVES = {"and": "and", "or": "or", "if": "if", "for": "for", "given": "|"}
_USUAL_MACROS = {"E": "EE", "EE": "EE", "P": "PP", "PP": "PP", "Prob": "PP"} | {
    spelling: name for name in ("Var", "Cov") for spelling in (name, name.lower())
}
DOTS_SIGN = "..."
_OTHERWISE = ("otherwise", "else", "elsewhere", "o.w", "o/w", "sinon", "sonst", "otro", "contrário")


class PaperParser(NameReader):
    def filled(self, items: list[Node], operation: str) -> list[Node]:
        """Dots stay in the tree, since their pattern is found by algebra."""
        return items

    def fraction(self, above: Node, below: Node) -> Div:
        return Div(above, below, at=above.at)

    def starts_operand(self) -> bool:
        token = self.tokens.peek()
        if token.kind == "prose":
            return token.text not in _CONNECTIVES
        if token.text == r"\|":
            return not self.bars and [t.text for t in self._rest()].count(r"\|") % 2 == 0
        if token.text == "|" and self.tokens.sign(1) in ("_", "^") and not self.bars:
            return False
        is_command = token.text.startswith("\\") and token.text not in _NOT_OPERANDS
        return is_command or token.text == "..." or super().starts_operand()

    def starts_function(self) -> bool:
        word = self.tokens.peek().text.removeprefix("\\")
        return word in (*_BIG, "int") or super().starts_function()

    def _rest(self) -> list[Token]:
        return self.tokens.ahead_in_group()

    def logic(self, level: int = 0) -> Node:
        """Inside brackets, the words "and" and "or" join events."""
        if level == 0:
            for index in range(self.tokens.position, len(self.tokens.tokens)):
                token = self.tokens.tokens[index]
                if token.kind == "prose" and token.text in _CONNECTIVES:
                    sign = token._replace(text=_CONNECTIVES[token.text], kind="sign")
                    self.tokens.tokens[index] = sign
        return super().logic(level)

    def _bounds(self, subject: Node) -> Node | None:
        if self.tokens.sign() in ("(", "["):
            return super()._bounds(subject)
        return None

    def additive(self) -> Node:
        value = None
        start = self.tokens.position
        if self.tokens.sign() not in (r"\pm", r"\mp"):
            value = super().additive()
        while self.tokens.accept(r"\pm", r"\mp"):
            super().additive()
            value = verbatim(self.tokens.tokens[start : self.tokens.position])
        assert value is not None
        return value

    def term(self, product_index: frozenset[str] = frozenset()) -> Node:
        start = self.tokens.position
        value = super().term(product_index)
        while sign := self.tokens.accept(*_OTHER_OPERATORS):
            value = Unknown(sign.text[1:], (), (value, super().term()), at=value.at)
        if self.tokens.accept(r"\%", "%"):
            value = Div(value, Number("100"), at=value.at)
        is_bar = self.tokens.sign() in ("|", r"\rvert") and not self.bars
        if is_bar and self.tokens.sign(1) in ("_", "^"):
            self.tokens.take()
            self._scripts_apart()
            value = verbatim(self.tokens.tokens[start : self.tokens.position])
        return value

    def _scripts_apart(self) -> dict[str, list[Token]]:
        """The tokens of the scripts that come next, by "_" and "^"."""
        scripts: dict[str, list[Token]] = {}
        while sign := self.tokens.accept("_", "^"):
            if sign.text in scripts:
                raise unreadable("this limit is given twice", sign.at)
            scripts[sign.text] = self._script()
        return scripts

    def power(self) -> Node:
        """An operand with powers and factorials; any other script makes it an unknown."""
        start = self.tokens.position
        value = self.operand()
        while sign := self.tokens.accept("^", "!", "_", "'"):
            self.within_nesting((self.tokens.position - start) // 200)
            self._refuse_hidden_brackets(value, start)
            script = self._script() if sign.text in ("^", "_") else []
            texts = [token.text for token in script]
            if sign.text == "!" and not self.tokens.accept("!"):
                value = Apply("factorial", (value,), at=value.at)
            elif sign.text == "^" and texts in (["+"], ["-"]) and not isinstance(value, Number):
                part = value if texts == ["+"] else self.negated(value)
                value = Apply("pos", (part,), at=value.at)
            elif sign.text == "^" and texts in (["T"], [r"\top"], [r"\intercal"]):
                value = Apply("transpose", (value,), at=value.at)
            elif sign.text == "^" and self.tokens.sign() != "_" and self._is_exponent(script):
                value = Pow(value, self.apart(script, whole_formula), at=value.at)
            else:
                self._scripts_apart()
                value = verbatim(self.tokens.tokens[start : self.tokens.position])
        while self.tokens.sign() == "." and self.tokens.peek(1).kind != "end":
            self.tokens.tokens[self.tokens.position] = self.tokens.peek()._replace(text="*")
        return value

    def _is_exponent(self, script: list[Token]) -> bool:
        lone_mark = len(script) == 1 and script[0].kind in ("sign", "prose")
        return bool(script) and not lone_mark and script[0].text not in ("*", *_OTHER_OPERATORS)

    def _refuse_hidden_brackets(self, value: Node, start: int) -> None:
        """{a b}^2 prints as a b^2, which is seldom what its author meant."""
        self.visible(value)
        tokens = self.tokens.tokens
        if isinstance(value, Mul) and tokens[start].text == "{":
            inside = outermost(tokens[start + 1 : group_end(tokens, start) - 1])
            if len(inside) > 1:
                message = "braces do not print, so this product needs brackets of its own"
                raise unreadable(message, tokens[start].at)

    def operand(self, bare: bool = False) -> Node:
        """One operand. Braces around a name leave it a name, with whatever follows them."""
        if self.tokens.sign() == "{" and not bare and self.tokens.peek(1).kind == "word":
            inside = self.ahead()
            parts = [token.text for token in outermost(inside)]
            after = self.tokens.sign(len(inside) + 2)
            if len(parts) == 1 or (parts[1:] == ["^", "{"] and after in ("_", "(")):
                start = self.tokens.position
                self.tokens.tokens[start : start + len(inside) + 2] = inside
        return super().operand(bare=True)

    def _operand(self, token: Token) -> Node:
        word = token.text.removeprefix("\\")
        if token.kind == "prose":
            if " " not in token.text and token.text.isascii() and token.text.isalpha():
                self.tokens.tokens[self.tokens.position] = token._replace(kind="word")
                word = {"var": "Var", "cov": "Cov", "pr": "PP", "prob": "PP"}.get(
                    word.lower(), word
                )
                self.tokens.take()
                return self.completed(Name(word, at=token.at))
            return Text(self.tokens.take().text, at=token.at)
        if token.kind == "number" and token.text == "1" and self._indicates(1):
            return self._indicator_of()
        if token.kind == "number":
            return Number(self.tokens.take().text, at=token.at)
        if token.text in ("ind", "bold(1)", "I", "bold(I)", "chi") and self._indicates(1):
            return self._indicator_of()
        if token.text == "...":
            return replace(DOTS, at=self.tokens.take().at)
        if token.text in _INTEGRALS:
            return self._integral(self.tokens.take())
        if token.text == r"\frac" and (derivative := self._derivative()):
            return derivative
        if word == "arg" and self.tokens.peek(1).text.removeprefix("\\") in ("min", "max"):
            self.tokens.take()
            return self._big(f"arg{self.tokens.peek().text.removeprefix(chr(92))}")
        if word in _BIG and self._is_big(token, word):
            return self._big(_BIG[word])
        if token.text in (r"\lvert", r"\lVert", r"\|", r"\langle"):
            return self._fenced(token)
        if token.text == r"\Pr":
            return self.completed(Name("PP", at=self.tokens.take().at))
        if token.text == r"\partial":
            self.tokens.take()
            return self.completed(Name("partial", at=token.at))
        if token.kind == "word" and word not in ("min", "max", "exp", "log", "sin", "cos", "tan"):
            return self.symbol()
        is_command = token.text.startswith("\\") and word.isalpha()
        if not is_command or token.text in _NOT_OPERANDS or super().starts_operand():
            return super()._operand(token)
        return self._undefined(self.tokens.take())

    def _undefined(self, command: Token) -> Node:
        """A command that the file never defines, as when a site sets its macros, is an unknown."""
        self.undefined.append(command.text)
        word = command.text[1:]
        name = Name(
            _USUAL_MACROS.get(word, word if len(word) > 1 else f"cal({word})"), at=command.at
        )
        if name.base in _USUAL_MACROS.values() or self.tokens.sign() != "{":
            return self.completed(name)
        arguments = []
        while self.tokens.sign() == "{":
            arguments.append(self.anything(self.group()))
        return Unknown(name.base, (), tuple(arguments), at=command.at)

    def _indicates(self, skip: int) -> bool:
        """Whether an event comes after `skip` tokens, in a bracket or as a subscript."""
        scripted = self.tokens.sign(skip) == "_"
        if self.tokens.sign(skip + scripted) not in ("(", "[", "{", r"\{"):
            return scripted and self.tokens.peek().text in ("1", "ind", "bold(1)")
        inside = self.ahead(skip + scripted)
        return any(token.text in RELATIONS or token.kind == "prose" for token in inside)

    def _indicator_of(self) -> Node:
        start = self.tokens.take()
        self.tokens.accept("_")
        events = [self.anything(part) for part in self.listed(self.group(), ",")]
        event = Logic("and", tuple(events)) if len(events) != 1 else events[0]
        return Apply("ind", (event,), at=start.at)

    def _fenced(self, opening: Token) -> Node:
        if opening.text != r"\|":
            inside = self.group()
        else:
            rest = self.tokens.tokens[self.tokens.position + 1 :]
            closing = next((t for t in outermost(rest) if t.text == r"\|"), None)
            if closing is None:
                raise unreadable("this norm is never closed", opening.at)
            inside = rest[: rest.index(closing)]
            self.tokens.position += len(inside) + 2
        if opening.text == r"\lvert":
            return Apply("abs", (self.apart(inside, whole_formula),), at=opening.at)
        below = self._indices("", self._script()) if self.tokens.accept("_") else ()
        name = "inner" if opening.text == r"\langle" else "norm"
        parts = tuple(map(self.anything, self.listed(inside, ",")))
        return Unknown(name, below, parts, at=opening.at)

    def _bracketed(self, opening: Token) -> Node:
        """A bracket that is no arithmetic, such as an interval or a set, is an unknown."""
        start = self.tokens.position - 1
        if opening.text == "|":
            return super()._bracketed(opening)
        self.tokens.position = start
        inside = self.group()
        end = self.tokens.position
        whole = self.tokens.tokens[start:end]
        signs = {token.text for token in outermost(inside)}
        if opening.text == r"\begin cases":
            return self._cases(inside, opening)
        if opening.text == r"\begin matrix":
            return self._matrix(inside, whole)
        if DOTS_SIGN in signs and "," in signs:
            parts = tuple(map(self.anything, self._dotted(inside)))
            return SetOf(parts, at=opening.at) if opening.text == r"\{" else Vector(parts)
        listing = bool(signs & {",", ";", ":", "|", "->", "~", "for"}) or opening.text == r"\{"
        if whole[-1].text != BRACKETS[opening.text] and "," in signs:
            return verbatim(whole)
        self.tokens.position, outer = start + 1, self.bars
        try:
            return super()._bracketed(opening)
        except Unreadable:
            if not listing:
                raise
            self.tokens.position, self.bars = end, outer
            return verbatim(whole)

    def _dotted(self, tokens: list[Token]) -> list[list[Token]]:
        """The items of a list, with dots as an item even where a comma beside them is missing."""
        items: list[list[Token]] = []
        for part in self.listed(tokens, ",", ";"):
            if len(part) > 1 and part[0].text == DOTS_SIGN:
                items += [part[:1], part[1:]]
            elif len(part) > 1 and part[-1].text == DOTS_SIGN and part[-2].text != "+":
                items += [part[:-1], part[-1:]]
            else:
                items.append(part)
        return items

    def conditions(self, tokens: list[Token]) -> list[Node]:
        """The clauses of a condition, with `n = 0, 1, ..., K` as one."""
        joined = [
            t._replace(text=",", kind="sign") if t.text in ("and", "for") else t
            for t in _with_bar_as_dots(tokens)
        ]
        items = [self.anything(part) for part in self._dotted(joined)]
        try:
            return share_bounds(group_lists(_with_all_excluded(list(map(_without_dots, items)))))
        except Unreadable:
            return [verbatim(tokens)]

    def _cases(self, inside: list[Token], opening: Token) -> Node:
        values: list[Node] = []
        conditions: list[Node] = []
        for row in self.listed(inside, "\\\\"):
            cut = next(
                (t for t in outermost(row)[1:] if t.text in ("&", ",", r"\quad") or _is_if(t)), None
            )
            end = row.index(cut) if cut else len(row)
            words = " ".join(token.text for token in row[end:] if token.kind == "prose").lower()
            rest = [t for t in row[end:] if t.text not in ("&", r"\quad") and not _is_if(t)]
            rest = _trimmed(rest)
            if len(values) > len(conditions):
                return verbatim(inside)
            values.append(self.anything(_trimmed([t for t in row[:end] if t.text != "&"])))
            if rest and not any(word in words for word in _OTHERWISE):
                clauses = self.conditions(rest)
                conditions.append(Logic("and", tuple(clauses)) if clauses[1:] else clauses[0])
        if not values:
            raise unreadable("these cases are empty", opening.at)
        return Cases(tuple(values), tuple(conditions), at=opening.at)

    def _matrix(self, inside: list[Token], whole: list[Token]) -> Node:
        """A matrix with all its entries; one with dots or blanks is an unknown matrix."""
        lines = self.listed(inside, "\\\\")
        rows = [self.listed(line, "&") for line in lines]
        widths = {[t.text for t in outermost(line)].count("&") + 1 for line in lines}
        full = len(widths | set(map(len, rows))) == 1
        if not full or any(token.text == DOTS_SIGN for token in outermost(inside)):
            return Apply("matrix", (verbatim(whole),), at=whole[0].at)
        cells = [tuple(self.anything(_trimmed(cell)) for cell in row) for row in rows]
        trees = tuple(Vector(row) if row[1:] else row[0] for row in cells)
        return Vector(trees, tall=True, at=whole[0].at) if trees[1:] else trees[0]

    def _is_big(self, token: Token, word: str) -> bool:
        scripted = self.tokens.sign(1) == "_"
        if word in ("Sigma", "Pi"):  # typed for a sum or a product
            return scripted and any(t.text in ("=", "in") for t in self.ahead(2))
        return scripted or word not in ("min", "max") if token.kind == "sign" else scripted

    def _big(self, operation: str) -> Node:
        start = self.tokens.take()
        scripts = self._scripts_apart()
        lower = [t for t in scripts.get("_", []) if t.text != r"\substack"]
        while sign_at(lower, 0) == "{" and group_end(lower, 0) == len(lower):
            lower = lower[1:-1]
        upper = self.anything(scripts["^"]) if scripts.get("^") else None
        sides = self.listed(lower, "->")
        if len(sides) == 2 and isinstance(variable := self.anything(sides[0]), Name):
            binders: tuple[Binder, ...] = (Binder((full_name(variable),), self.anything(sides[1])),)
            return Over(operation, self._signed_term(frozenset()), binders, at=start.at)
        parted = [t._replace(text=",") if t.text in ("\\\\", ":", r"\atop") else t for t in lower]
        clauses = self.conditions(parted) if lower else []
        named = ranges_under(clauses, upper, None)[0]
        indices = frozenset(name for binder in named for name in binder.names)
        body = self._signed_term(indices if operation == "prod" else frozenset())
        return Over(operation, body, *ranges_under(clauses, upper, body), at=start.at)

    def _signed_term(self, product_index: frozenset[str]) -> Node:
        negative = self.tokens.accept("-")
        body = self.visible(self.term(product_index))
        return self.negated(body) if negative else body

    def _integral(self, sign: Token) -> Node:
        """An integral up to its differential; one whose variable is not found is an unknown."""
        start = self.tokens.position - 1
        scripts = self._scripts_apart()
        end = self._differential_ahead()
        if end is None or sign.text != r"\int":
            self.term()
            return verbatim(self.tokens.tokens[start : self.tokens.position])
        inside = _trimmed(self.tokens.tokens[self.tokens.position : end], "*")
        body = self.apart(inside, whole_formula) if inside else Number("1")
        self.tokens.position = end + 1
        variable = self.symbol()
        if isinstance(variable, Unknown) and len(variable.arguments) == 1:  # as in dF(x)
            body = Mul((body, replace(variable, base=f"d({variable.base})")))
            variable = variable.arguments[0]
        trails = not inside and self.starts_operand() and self.tokens.peek().text != "d"
        if trails:  # the differential stands before the integrand
            self.term()
        if trails or not isinstance(variable, Name) or self._hides_dependence(body, variable):
            return verbatim(self.tokens.tokens[start : self.tokens.position])
        limits = [self.anything(scripts[side]) for side in "_^" if scripts.get(side)]
        domain = Apply("range", tuple(limits)) if limits[1:] else (*limits, EVERYTHING)[0]
        return Over("integral", body, (Binder((full_name(variable),), domain),), at=sign.at)

    def _hides_dependence(self, body: Node, variable: Name) -> bool:
        """Whether a part of an integrand may vary with the variable, and yet not show it.

        That is so against a measure, as in x dF, and for a function written without its argument.
        """
        names = [node for node in walk(body) if isinstance(node, Name)]
        letter = variable.base.rstrip(")'").rpartition("(")[2]
        if letter not in GREEK and letter[:1].isupper():
            return True
        if letter in _MEASURES and variable not in names:
            return True
        return any(
            (Key(name.base, bool(name.subscripts)), variable.base) in self.usage.dependent
            for name in names
            if name.base not in ("lambda", "mu", variable.base)
        )

    def _differential_ahead(self) -> int | None:
        """The index of the d that ends the integral begun here, past those of inner integrals."""
        tokens, index, inner = self.tokens.tokens, self.tokens.position, 0
        while index + 1 < len(tokens) and sign_at(tokens, index) not in OPENING.values():
            if tokens[index].text in _INTEGRALS:
                inner += 1
            elif tokens[index].text == "d" and tokens[index + 1].kind == "word":
                if inner == 0:
                    return index
                inner -= 1
            index = group_end(tokens, index + (sign_at(tokens, index) in ("_", "^")))
        return None

    def _derivative(self) -> Node | None:
        """The derivative that the next \\frac is, if it is one."""
        start = self.tokens.position
        if self.tokens.sign(1) != "{" and self.tokens.peek(1).text not in _DIFFERENTIALS:
            return None
        self.tokens.take()
        above, below = self.group(), self.group()
        if len(below) < 2 or not above or not {above[0].text, below[0].text} <= {*_DIFFERENTIALS}:
            self.tokens.position = start
            return None
        if below[1].kind != "word":
            self.tokens.position = start
            return None
        cut = group_end(above, 2) if sign_at(above, 1) == "^" else 1
        order = self.anything(above[2:cut]) if cut > 1 else Number("1")
        body = self.anything(above[cut:]) if above[cut:] else self._differentiated()
        variable = self.anything(below[1:])
        variable = variable.base if isinstance(variable, Pow) and cut > 1 else variable
        if not isinstance(variable, Name):
            return verbatim(self.tokens.tokens[start : self.tokens.position])
        return Apply("diff", (body, variable, order), at=self.tokens.tokens[start].at)

    def _differentiated(self) -> Node:
        factors = self.juxtaposed()
        return Mul(tuple(factors)) if factors[1:] else factors[0]

    def _function(self, word: str, token: Token) -> Node:
        start = self.tokens.position - 1
        node = super()._function(word, token)
        lone = isinstance(node, Apply) and word in ("min", "max") and len(node.arguments) == 1
        if lone or any(part == DOTS for part in walk(node)):  # max(U_i) is over all i
            return verbatim(self.tokens.tokens[start : self.tokens.position])
        return node

    def juxtaposed(
        self, product_index: frozenset[str] = frozenset(), plain_only: bool = False
    ) -> list[Node]:
        factors = [self.power()]
        while self.starts_operand() and not self._unrelated(product_index, 0):
            token = self.tokens.peek()
            if plain_only and self.starts_function():
                break
            if token.kind == self.tokens.peek(-1).kind == "number" and type(factors[-1]) is Number:
                raise unreadable("two numbers stand side by side", token.at)
            factor = self.power()
            factors.append(Apply("ind", (factor,)) if is_condition(factor) else factor)
        return factors


def _is_if(token: Token) -> bool:
    """Whether a token is prose that brings in a case, in any language, but not a part of it."""
    return token.text in ("if", "for") or (
        token.kind == "prose" and token.text not in ("and", "or")
    )


def _trimmed(tokens: list[Token], *more: str) -> list[Token]:
    marks = (",", ".", ";", ":", *more)
    start, end = 0, len(tokens)
    while start < end and sign_at(tokens, start) in marks:
        start += 1
    while end > start and sign_at(tokens, end - 1) in marks:
        end -= 1
    return tokens[start:end]


def _with_bar_as_dots(tokens: list[Token]) -> list[Token]:
    """n = \\overline{1, c} as n = 1, ..., c."""
    if [token.text for token in tokens[1:4]] != ["=", "bar", "("] or group_end(tokens, 3) < len(
        tokens
    ):
        return tokens
    inside = tokens[4:-1]
    commas = [token for token in outermost(inside) if token.text == ","]
    if len(commas) != 1:
        return tokens
    cut = inside.index(commas[0])
    dots = commas[0]._replace(text=DOTS_SIGN)
    return [*tokens[:2], *inside[: cut + 1], dots, *inside[cut:]]


def _with_all_excluded(items: list[Node]) -> list[Node]:
    """n != 0, K as n != 0 and n != K. The j of `i != 0, j < K` has a relation of its own."""
    found = items[:1]
    for place, item in enumerate(items[1:], 1):
        last = found[-1]
        starts_a_list = isinstance(item, Name) and any(map(is_condition, items[place:]))
        if isinstance(last, Chain) and last.operators == ("!=",) and not starts_a_list:
            is_a_value = not is_condition(item) and item != DOTS
            item = replace(last, operands=(last.operands[0], item)) if is_a_value else item
        found.append(item)
    return found


def _without_dots(clause: Node) -> Node:
    """n = 1 ... K as a range."""
    match clause:
        case Chain((name, Mul((low, dots, high))), ("=",)) if dots == DOTS:
            return Chain((name, Apply("range", (low, high))), ("in",), at=clause.at)
        case Chain((name, SetOf(members)), ("in",)) if DOTS in members:
            listed = group_lists([Chain((name, members[0]), ("=",)), *members[1:]])
            return listed[0] if len(listed) == 1 else clause
    return clause
