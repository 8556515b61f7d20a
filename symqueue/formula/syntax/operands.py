"""The operands of the grammar: numbers, brackets, sets, fractions, functions, sums and tables."""

from dataclasses import replace

from symqueue.formula.names import ACCENTS, CONSTANTS, FUNCTIONS, OPERATIONS
from symqueue.formula.syntax.binders import read_binders
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.dots import DOTS, listed_range
from symqueue.formula.syntax.lexer import BRACKETS
from symqueue.formula.syntax.symbols import SymbolReader
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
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
    Vector,
    is_condition,
    swap,
)

_COMMANDS = {
    *(f"\\{name}" for name in (*FUNCTIONS, *ACCENTS) if name not in ("setminus", "star")),
    *(
        r"\frac",
        r"\binom",
        r"\surd",
        r"\sum",
        r"\prod",
        r"\infty",
        r"\emptyset",
        r"\mathbb",
        r"\Pr",
    ),
    "cases",
} - {r"\mod"}
_WITHOUT_BRACKETS = ("exp", "log", "sin", "cos", "tan", "acos", "asin", "atan")


class OperandReader(SymbolReader):
    def starts_operand(self) -> bool:
        token = self.tokens.peek()
        if token.kind != "sign":
            return token.kind != "end"
        if token.text == "|":  # after an operand, a bar opens only if another closes it
            return (
                not self.bars and sum(t.text == "|" for t in self.tokens.ahead_in_group()) % 2 == 0
            )
        return token.text in BRACKETS or token.text in _COMMANDS

    def starts_function(self) -> bool:
        word = self.tokens.peek().text.removeprefix("\\")
        return word in (
            *_WITHOUT_BRACKETS,
            "min",
            "max",
            *OPERATIONS,
        ) and not self.vocabulary.knows(word)

    def visible(self, node: Node) -> Node:
        """Refuse a sum whose only brackets are TeX's braces: the reader of the page sees none."""
        if id(node) in self.braced:
            raise unreadable("braces do not print, so this sum needs brackets of its own", node.at)
        return node

    def fraction(self, above: Node, below: Node) -> Div:
        """A quotient. One that is written like a derivative is refused."""

        def is_differential(node: Node, alone: bool) -> bool:
            first = node.factors[0] if isinstance(node, Mul) else node if alone else None
            if isinstance(first, Pow):
                first = first.base
            spelt = isinstance(node, Name) and not self.latex and len(node.base) == 2
            return first == Name("d") or (spelt and isinstance(node, Name) and node.base[0] == "d")

        derivative = is_differential(above, alone=True) and is_differential(below, alone=False)
        if derivative and not self.vocabulary.knows("d"):
            raise unreadable("derivatives are not read; if d is a symbol, declare it", above.at)
        return Div(above, below, at=above.at)

    def operand(self, bare: bool = False) -> Node:
        """One operand. A name in braces takes the scripts that follow it, unless `bare`."""
        self.depth += 1
        self.within_nesting(0)
        token = self.tokens.peek()
        node = self._operand(token)
        if token.text == "{" and not bare and self.tokens.sign() in ("_", "'", "("):
            lone = isinstance(node, SetOf) and len(node.members) == 1 and self.tokens.sign() != "("
            name = node.members[0] if isinstance(node, SetOf) and lone else node
            node = self.completed(name) if isinstance(name, Name) else node
        self.depth -= 1
        return node

    def _operand(self, token: Token) -> Node:
        if token.kind == "number":
            self.tokens.take()
            indicator = token.text == "1" and self.tokens.sign() == "_"
            return self._indicator() if indicator else Number(token.text, at=token.at)
        if token.kind == "quoted":
            return Text(self.tokens.take().text, at=token.at)
        word = token.text.removeprefix("\\")
        if token.kind == "word":
            built_in = not self.vocabulary.knows(word)
            opens = self.tokens.sign(1) in ("(", "[", "{", r"\{") or (
                self.tokens.sign(1) == "_" and word in ("sum", "prod", "log")
            )
            if built_in and word in CONSTANTS:
                return Apply(self.tokens.take().text, at=token.at)
            if not built_in or not (
                word in _WITHOUT_BRACKETS or (opens and word in (*FUNCTIONS, *OPERATIONS))
            ):
                return self.symbol()
        elif token.text in BRACKETS or token.text == "|":
            return self._bracketed(self.tokens.take())
        elif token.text not in _COMMANDS:
            raise self.tokens.unexpected("a value")
        if word in ("mathbb", "bold") and self._take_one():
            return self._indicator()
        if word in (*ACCENTS, "mathbb", "Pr"):
            return self.symbol()
        self.tokens.take()
        return replace(self._command(word, token), at=token.at)

    def _command(self, word: str, token: Token) -> Node:
        if word in ("infty", "emptyset"):
            return INFINITY if word == "infty" else SetOf(())
        if word == "frac":
            return self.fraction(self.argument(), self.argument())
        if word == "binom":
            return Apply("binomial", (self.argument(), self.argument()))
        if word == "surd":
            return Apply("sqrt", (self.operand(),))
        if token.text == r"\sqrt" and self.tokens.sign() != "(":
            degree = self.operand() if self.tokens.sign() == "[" else None
            self.refuse_unbraced_digits()
            return (
                Apply("root", (self.argument(), degree))
                if degree
                else Apply("sqrt", (self.argument(),))
            )
        if word == "cases":
            return self._plain_cases(self.tokens.expect("("))
        if word in OPERATIONS or (word in ("min", "max") and self.tokens.sign() == "_"):
            return self._over(word, token)
        return self._function(word, token)

    def _take_one(self) -> bool:
        """Take the bold 1 of an indicator, if it comes."""
        texts = [self.tokens.peek(ahead).text for ahead in (1, 2, 3)]
        length = 2 if texts[0] == "1" else 4 if texts == ["{", "1", "}"] else 0
        self.tokens.position += length
        return length > 0

    def _indicator(self) -> Node:
        self.tokens.accept("_")
        condition = self.operand()
        if not is_condition(condition):
            raise unreadable("an indicator needs a condition", condition.at)
        return Apply("ind", (condition,), at=condition.at)

    def _function(self, word: str, token: Token) -> Node:
        base = self.argument() if word == "log" and self.tokens.accept("_") else None
        exponent = self.superscript() if self.tokens.accept("^") else None
        if exponent is not None and not isinstance(exponent, Number):
            raise unreadable(
                f"this power of {word} is ambiguous; put it after the argument", token.at
            )
        if self.tokens.sign() in ("(", "[", "{", r"\{"):
            inside = self.operand()
            if isinstance(inside, Over) and inside.operation == "set" and word in ("min", "max"):
                return replace(inside, operation=word)
            listed = self.tokens.peek(-1).text in (")", "]") or word not in (
                "subsets",
                "permutations",
            )
            many = FUNCTIONS[word][1] != 1 and isinstance(inside, Vector)
            arguments = inside.entries if isinstance(inside, Vector) and many else (inside,)
            if isinstance(inside, SetOf) and listed and self.tokens.peek(-1).text not in (")", "]"):
                arguments = inside.members
            self.braced.pop(id(inside), None)
        elif word in _WITHOUT_BRACKETS or word in ("min", "max"):
            factors = self.juxtaposed(plain_only=True)
            arguments = (Mul(tuple(factors)) if factors[1:] else factors[0],)
        else:
            raise self.tokens.unexpected(f"the bracket of {word}")
        arguments += (base,) if base else ()
        least, most = FUNCTIONS[word]
        if not least <= len(arguments) <= (most or len(arguments)):
            raise unreadable(f"{word} does not take {len(arguments)} arguments", token.at)
        if word in ("sin", "cos", "tan"):  # here alone, π is the circle's constant
            arguments = (swap(arguments[0], Name("pi"), Apply("pi")),)
        value = Apply(word, arguments, at=token.at)
        return Pow(value, exponent) if exponent else value

    def _over(self, operation: str, token: Token) -> Node:
        lower, upper = None, None
        while sign := self.tokens.accept("_", "^"):
            if (lower if sign.text == "_" else upper) is not None:
                raise unreadable("this limit is given twice", sign.at)
            if sign.text == "^":
                upper = self.superscript()
            else:
                lower = self._limits()
        if lower is None:
            if upper is not None or self.tokens.sign() != "(":
                raise unreadable(f"this {operation} needs a range", token.at)
            return self._plain_over(operation, self.tokens.take())
        binders, condition = read_binders(lower, upper)
        indices = frozenset(name for binder in binders for name in binder.names)
        negative = self.tokens.accept("-")
        body = self.visible(self.term(indices if operation == "prod" else frozenset()))
        return Over(operation, self.negated(body) if negative else body, binders, condition)

    def _limits(self) -> list[Node]:
        if self.tokens.sign() not in ("{", "("):
            return [self.argument()]
        opening = self.tokens.take()
        stacked = self.tokens.accept(r"\substack") and self.tokens.expect("{")
        items = self.items(",", ":", r"\atop")
        for bracket in (stacked, opening):
            if bracket:
                self.tokens.close(bracket)
        return items

    def _plain_over(self, operation: str, opening: Token) -> Node:
        """sum(body for n in 0..K), and the spellings with commas that other systems use."""
        items = self.items(",", "for", "if")
        self.tokens.close(opening)
        if (
            len(items) > 1
            and operation in ("sum", "prod")
            and is_condition(items[0])
            and not is_condition(items[-1])
        ):
            items = [items[-1], *items[:-1]]
        body, *rest = items
        limits = rest[0].entries if len(rest) == 1 and isinstance(rest[0], Vector) else rest
        if len(limits) == 3 and not any(map(is_condition, limits)):
            rest = [Chain((limits[0], Apply("range", tuple(limits[1:]))), ("in",), at=limits[0].at)]
        if not rest:
            raise unreadable(f"write {operation}(term for n in 0..K)", opening.at)
        return Over(operation, body, *read_binders(rest))

    def _bracketed(self, opening: Token) -> Node:
        outer, self.bars = self.bars, opening.text == "|"
        if opening.text.startswith(r"\begin"):
            node = self._table(opening)
        elif opening.text in ("|", r"\lfloor", r"\lceil"):
            function = {"|": "abs", r"\lfloor": "floor", r"\lceil": "ceil"}[opening.text]
            node = Apply(function, (self.set_expression(),), at=opening.at)
        else:
            node = self._inside(opening)
        self.tokens.close(opening)
        self.bars = outer
        return node

    def _inside(self, opening: Token) -> Node:
        curly = opening.text in ("{", r"\{")
        if curly and self.tokens.sign() == BRACKETS[opening.text]:
            return SetOf((), at=opening.at)
        grouping = opening.text == "{" and (self.latex or self.tokens.peek(-2).text in ("^", "_"))
        items = self.items(",", ";")
        first = items[0]
        if len(items) == 1 and (sign := self.tokens.accept(r"\over", r"\choose")):
            pair = (first, self.expression())
            return (
                Div(*pair, at=first.at)
                if sign.text == r"\over"
                else Apply("binomial", pair, at=first.at)
            )
        if len(items) == 1 and self.tokens.accept("for", *((":", "|") if curly else ())):
            return self._set_builder(first, self.items(",", "for", "if", ":"))
        if DOTS in items:
            return listed_range(items)
        if len(items) > 1 or self.tokens.peek(-1).text == ",":
            return (
                SetOf(tuple(items), at=opening.at) if curly else Vector(tuple(items), at=opening.at)
            )
        if grouping and isinstance(first, Add) and self.latex:
            self.braced[id(first)] = first
        elif not grouping:
            self.braced.pop(id(first), None)
            self.bracketed[id(first)] = first
        if curly and not grouping and not is_condition(first):
            return SetOf((first,), at=opening.at)
        return first

    def _set_builder(self, head: Node, clauses: list[Node]) -> Node:
        if isinstance(head, Chain) and head.operators in (("in",), ("subseteq",)):
            head, clauses = head.operands[0], [head, *clauses]
        return Over("set", head, *read_binders(clauses), at=head.at)

    def _table(self, opening: Token) -> Node:
        rows: list[Node] = []
        conditions: list[Node] = []
        while self.tokens.sign() != BRACKETS[opening.text] and self.tokens.peek().kind != "end":
            if opening.text.endswith("matrix"):
                cells = self.items("&")
                rows.append(Vector(tuple(cells)) if cells[1:] else cells[0])
            else:
                self.tokens.accept("&")
                self._branch(rows, conditions, ("\\\\", BRACKETS[opening.text]))
            if not self.tokens.accept("\\\\"):
                break
        if not rows:
            raise unreadable("this table is empty", opening.at)
        if opening.text.endswith("cases"):
            return Cases(tuple(rows), tuple(conditions), at=opening.at)
        return Vector(tuple(rows), tall=True, at=opening.at) if rows[1:] else rows[0]

    def _plain_cases(self, opening: Token) -> Node:
        values: list[Node] = []
        conditions: list[Node] = []
        while not values or self.tokens.accept(";"):
            self._branch(values, conditions, (";", ")"))
        self.tokens.close(opening)
        return Cases(tuple(values), tuple(conditions))

    def _branch(self, values: list[Node], conditions: list[Node], ends: tuple[str, str]) -> None:
        if len(values) > len(conditions):
            raise unreadable('no case may follow "otherwise"', self.tokens.peek().at)
        values.append(self.set_expression())
        while self.tokens.accept(",", "&", "if", "for", "where", ":"):
            pass
        if not self.tokens.accept("otherwise", "else"):
            clauses = self.clauses(self.items(",", ends=ends))
            conditions.append(Logic("and", tuple(clauses)) if clauses[1:] else clauses[0])
        while self.tokens.sign() not in ends and self.tokens.accept(",", ".", ";"):
            pass
