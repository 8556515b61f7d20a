"""The grammar of expressions, by recursive descent. It consumes every token or fails.

From loosest to tightest: if-else, <=> and =>, or, and, not, relations, set operations and ranges,
+ and -, * and /, juxtaposition, then powers and factorials. `operands.py` reads the operands.

The grammar depends on context throughout: on which names take arguments, on whether a bar opens,
closes or means "given", and on the spelling. That is why no parser generator is used.
"""

from copy import copy
from dataclasses import replace
from itertools import takewhile

from symqueue.formula.names import letters_of
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.cursor import Cursor
from symqueue.formula.syntax.dots import DOTS, fill
from symqueue.formula.syntax.lexer import RELATIONS
from symqueue.formula.syntax.operands import OperandReader
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Binder,
    Call,
    Cases,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    Vector,
    is_condition,
    walk,
)

_WEDGES = {"and": r"\wedge", "or": r"\vee"}
# The least whole number in a set such as Z_+, by its script. It is None for all numbers.
_LEAST_IN_PART = {
    "": None,
    **dict.fromkeys(["_0", "_+", "_>=0", "^>=0", "_0^+", "^+_0"], 0),
    **dict.fromkeys(["^+", "_>0", "^>0", "_++"], 1),
}
_SET_OPERATIONS = {r"\cup": "union", r"\cap": "intersect", r"\setminus": "setminus"}


def _refuse_mixed_number(whole: Node, part: Node, start: Token) -> None:
    """Raise for a whole number before a proper fraction, which begins with the token `start`."""
    match whole, part:
        case Number(units), Div(Number(above), Number(below)) if start.text == r"\frac":
            if (units + above + below).isdigit() and 0 < int(above) < int(below):
                message = "a mixed number is ambiguous; write it as a sum or a product"
                raise unreadable(message, start.at)


class Parser(OperandReader):
    def expression(self) -> Node:
        value = self.logic()
        ahead = self.tokens.ahead_in_group() if self.tokens.sign() == "if" else []
        if not any(token.text == "else" for token in ahead):
            return value
        values, conditions = [value], []
        while self.tokens.accept("if"):
            conditions.append(self.logic())
            self.tokens.expect("else")
            values.append(self.logic())
        return Cases(tuple(values), tuple(conditions), at=value.at)

    def logic(self, level: int = 0) -> Node:
        if level == 4:
            count = 0
            while self.tokens.accept("not"):
                count += 1
            value = self.relation()
            return Logic("not", (value,), at=value.at) if count % 2 else value
        operator = ("<=>", "=>", "or", "and")[level]
        before = self.tokens.sign(-1)
        operands = [self.logic(level + 1)]
        while sign := self.tokens.accept(operator, _WEDGES.get(operator, operator)):
            if len(operands) > 1 and level < 2:
                raise unreadable(f"a second {operator} needs brackets", sign.at)
            operands.append(self.logic(level + 1))
            if operator == "=>" and "<=>" in (before, self.tokens.sign()):
                raise unreadable("=> beside <=> needs brackets", sign.at)
        return Logic(operator, tuple(operands), at=operands[0].at) if operands[1:] else operands[0]

    def relation(self) -> Node:
        operands = [self.set_expression()]
        operators: list[str] = []
        while self.tokens.sign() in RELATIONS or (self.tokens.sign(), self.tokens.sign(1)) == (
            "not",
            "in",
        ):
            negated = self.tokens.accept("not")
            operator = self.tokens.take().text
            if (
                operator == "in"
                and not negated
                and not operators
                and (bounds := self._bounds(operands[0]))
            ):
                return bounds
            operators.append("notin" if negated else operator)
            operands.append(self.set_expression(after_relation=True))
        return (
            Chain(tuple(operands), tuple(operators), at=operands[0].at)
            if operators
            else operands[0]
        )

    def _bounds(self, subject: Node) -> Node | None:
        """x in [a, b), or in the reals, as inequalities; n in the integers as a range."""
        if isinstance(subject, Vector):
            return None
        if self.tokens.sign() == r"\mathbb":
            return self._in_numbers(subject)
        if self.tokens.sign() not in ("(", "["):
            return None
        if sum(token.text == "," for token in self.tokens.ahead_in_group(skip=1)) != 1:
            return None
        opening = self.tokens.take()
        low = self.set_expression()
        self.tokens.expect(",")
        high = self.set_expression()
        closing = self.tokens.accept(")") or self.tokens.expect("]")
        signs = ("<" + "=" * (opening.text == "["), "<" + "=" * (closing.text == "]"))
        return Chain((low, subject, high), signs, at=subject.at, is_interval=True)

    def _in_numbers(self, subject: Node) -> Node:
        """Membership of N, Z or R, or of their positive or non-negative part."""
        start = self.tokens.take()
        letter, part = self._script_text(), ""
        while sign := self.tokens.accept("_", "^"):
            part += sign.text + self._script_text()
        if letter not in ("N", "Z", "R") or part not in _LEAST_IN_PART:
            message = "only N, Z and R are read here, or their part from 0 on; write the range"
            raise unreadable(message, start.at)
        least = _LEAST_IN_PART[part or ("^+" if letter == "N" else "")]
        low = Neg(INFINITY) if least is None else Number(str(least))
        if letter != "R":
            return Chain((subject, Apply("range", (low, INFINITY))), ("in",), at=subject.at)
        signs = ("<=" if least == 0 else "<", "<")
        ends = (low if least is None else Number("0"), subject, INFINITY)
        return Chain(ends, signs, at=subject.at, is_interval=True)

    def _script_text(self) -> str:
        """The text of the next token, or of all tokens in the braces that come next."""
        opening = self.tokens.accept("{")
        if opening is None:
            return self.tokens.take().text
        text = ""
        while self.tokens.sign() != "}" and self.tokens.peek().kind != "end":
            text += self.tokens.take().text
        self.tokens.close(opening)
        return text

    def _extreme(self, value: Node, after_relation: bool) -> Node:
        """a ∧ b as the smaller of two numbers, unless it joins two relations."""
        sign = self.tokens.sign()
        ahead = takewhile(lambda token: token.text not in (",", ";"), self.tokens.ahead_in_group())
        joins = after_relation and any(token.text in RELATIONS for token in ahead)
        if joins or is_condition(value):
            return value
        operands = [value]
        while self.tokens.accept(sign):
            operands.append(self.additive())
        if any(
            isinstance(operand, Add) and id(operand) not in self.bracketed for operand in operands
        ):
            raise unreadable(f"a sum beside {sign} needs brackets", value.at)
        return Apply("min" if sign == r"\wedge" else "max", tuple(operands), at=value.at)

    def set_expression(self, after_relation: bool = False) -> Node:
        value = self.additive()
        if self.tokens.sign() in _WEDGES.values():
            value = self._extreme(value, after_relation)
        if self.tokens.accept("..", "..."):
            last = (
                self.additive() if self.starts_operand() or self.tokens.sign() == "-" else INFINITY
            )
            value = Apply("range", (value, last), at=value.at)
        first, count = self.tokens.sign(), 0
        while sign := self.tokens.accept(*_SET_OPERATIONS):
            if sign.text != first:
                raise unreadable("different set operations need brackets", sign.at)
            self.within_nesting(count := count + 1)
            value = Apply(_SET_OPERATIONS[first], (value, self.additive()), at=value.at)
        return value

    def additive(self) -> Node:
        terms: list[Node] = []
        while not terms or self.tokens.sign() in ("+", "-"):
            start, negative = self.tokens.peek(), False
            while sign := self.tokens.accept("+", "-"):
                negative ^= sign.text == "-"
            if (
                terms
                and not negative
                and self.tokens.sign() == "..."
                and self.tokens.sign(1) != "*"
            ):
                terms.append(replace(DOTS, at=self.tokens.take().at))
                continue
            term = self.term()
            terms.append(Neg(self.visible(term), at=start.at) if negative else term)
        terms = self.filled(terms, "sum")
        return Add(tuple(terms), at=terms[0].at) if terms[1:] else terms[0]

    def term(self, product_index: frozenset[str] = frozenset()) -> Node:
        """Factors joined by * and /. A product's body ends before a second, unrelated one."""
        factors = self.juxtaposed(product_index)
        divisions = 0
        while self.tokens.sign() in ("*", "/") and not self._unrelated(product_index, 1):
            sign = self.tokens.take()
            if sign.text == "*" and self.tokens.sign() == "...":
                factors.append(replace(DOTS, at=self.tokens.take().at))
                continue
            minus = self.tokens.accept("-", "+")
            more = self.juxtaposed(product_index)
            if minus and minus.text == "-":
                more = [Neg(self._product(more), at=minus.at)]
            if sign.text == "*":
                factors += more
                continue
            self.within_nesting(divisions := divisions + 1)
            below, after = (more[:1], more[1:]) if self.loose_slash else (more, [])
            above = self.visible(self._product(factors))
            factors = [self.fraction(above, self.visible(self._product(below))), *after]
        return self._product(factors)

    def _product(self, factors: list[Node]) -> Node:
        factors = self.filled(factors, "prod")
        return (
            Mul(tuple(map(self.visible, factors)), at=factors[0].at) if factors[1:] else factors[0]
        )

    def filled(self, items: list[Node], operation: str) -> list[Node]:
        """Terms or factors, with what their dots stand for."""
        return fill(items, operation)

    def over(self, tokens: list[Token], end: int) -> "Parser":
        """A parser like this one for some other tokens, which end at the offset `end`."""
        other = copy(self)
        other.tokens = Cursor(tokens, end)
        other.lookahead = {}
        return other

    def _unrelated(self, indices: frozenset[str], ahead: int) -> bool:
        """Whether a sum or product that does not use `indices` comes next."""
        if not indices or self.tokens.sign(ahead) not in (r"\prod", r"\sum"):
            return False
        key = self.tokens.peek(ahead).at, self.tokens.position
        if key not in self.lookahead:
            trial = self.over(self.tokens.tokens[self.tokens.position + ahead : -1], 0)
            trial.depth += 10
            nodes = list(walk(trial.operand()))
            own = {name for node in nodes if isinstance(node, Binder) for name in node.names}
            words = {node.base for node in nodes if isinstance(node, Name)} - own
            pairs = (letters for letters in map(letters_of, words) if len(letters) == 2)
            self.lookahead[key] = words | {letter for pair in pairs for letter in pair} - own
        return not indices & self.lookahead[key]

    def juxtaposed(
        self, product_index: frozenset[str] = frozenset(), plain_only: bool = False
    ) -> list[Node]:
        factors = [self.power()]
        while not self._unrelated(product_index, 0):
            token = self.tokens.peek()
            if (
                self.latex
                and token.text == "..."
                and isinstance(factors[-1], Name | Div)
                and self._dots_in_product(factors[-1])
            ):
                factors.append(replace(DOTS, at=self.tokens.take().at))
                continue
            if not self.starts_operand() or (plain_only and self.starts_function()):
                break
            after_number = self.tokens.peek(-1).kind == "number" and isinstance(factors[-1], Number)
            if token.kind == "number" and after_number:
                raise unreadable("two numbers stand side by side", token.at)
            factor = self.power()
            _refuse_mixed_number(factors[-1], factor, token)
            if token.text == "(" and is_condition(factor):
                if factors[-1] != Number("1"):
                    raise unreadable("a side condition needs a comma before it", token.at)
                factors[-1] = Apply("ind", (factor,), at=token.at)
                continue
            factors.append(factor)
        return factors

    def _dots_in_product(self, before: Node) -> bool:
        return isinstance(before, Div) or (isinstance(before, Name) and bool(before.subscripts))

    def power(self) -> Node:
        value = self.operand()
        count = 0
        while sign := self.tokens.accept("^", "!"):
            self.within_nesting(count := count + 1)
            value = self.visible(value)
            if sign.text == "^" and isinstance(value, Call) and self._is_under_the_mean(value):
                value = replace(value, arguments=(self.raised(value.arguments[0]),))
            elif sign.text == "^":
                value = self.raised(value)
            elif self.tokens.sign() == "!":
                raise unreadable("a double factorial is not read", sign.at)
            else:
                value = Apply("factorial", (value,), at=value.at)
        return value

    def _is_under_the_mean(self, call: Call) -> bool:
        """Whether a superscript is on the argument, as in E(n - c)^+, and in LaTeX E(n - L)^2."""
        if call.base != "E" or len(call.arguments) != 1 or id(call) in self.bracketed:
            return False
        argument = call.arguments[0]
        is_a_difference = isinstance(argument, Add) and Neg in map(type, argument.terms)
        is_a_part = self.tokens.sign(self.tokens.sign() == "{") == "+"
        is_round = self.tokens.peek(-2).text == ")"
        return is_a_difference and (is_a_part or (self.latex and is_round))

    def raised(self, base: Node) -> Node:
        """`base` with the superscript that follows: a power, or a positive or negative part."""
        braced = self.tokens.sign() == "{" and self.tokens.sign(2) == "}"
        sign = self.tokens.sign(1 if braced else 0)
        after = self.tokens.peek(1)
        signed_exponent = (
            not braced
            and not after.spaced
            and (after.kind in ("number", "word") or after.text == "(")
        )
        if sign in ("+", "-") and (not signed_exponent or (self.latex and sign == "+")):
            self.tokens.position += 3 if braced else 1
            is_label = isinstance(base, Name) and id(base) not in self.bracketed
            part = base if sign == "+" else Neg(base)
            return Apply("pos", (part,), at=base.at, may_be_a_label=is_label)
        return Pow(base, self.superscript(), at=base.at)
