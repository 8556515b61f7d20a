"""Reading a name with its accents, scripts and, if it takes any, its arguments."""

from abc import ABC, abstractmethod
from dataclasses import replace

from symqueue.errors import SymqueueError, suggestion
from symqueue.formula.names import ACCENTS, GREEK, Vocabulary
from symqueue.formula.syntax.binders import full_name, group_lists
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.cursor import Cursor
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.lexer import BRACKETS
from symqueue.formula.tree import (
    Call,
    Logic,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    SetOf,
    is_condition,
)
from symqueue.limits import within

# Words that apply to what follows them, even without brackets.
_OPERATOR_WORDS = frozenset(
    ("Var", "var", "Cov", "cov", "Prob", "sd", "tr", "det", "sgn", "sign", "erf", "Re", "Im")
)


def is_operator(name: Name) -> bool:
    """Whether readers take a name before a bracket for a function, and never for a factor."""
    word = name.base.isalpha() and len(name.base) > 1 and name.base not in GREEK
    return not name.subscripts and (word or name.base in ("E", "P", "O", "o", "f", "pi", "Gamma"))


class SymbolReader(ABC):
    """The state of one reading, and its innermost rules. `Parser` supplies the outer ones."""

    def __init__(
        self, tokens: Cursor, vocabulary: Vocabulary, latex: bool, loose_slash: bool = False
    ) -> None:
        self.tokens, self.vocabulary, self.latex = tokens, vocabulary, latex
        self.loose_slash = loose_slash  # read a/bc as (a/b)c
        self.depth = 0
        self.bars = False  # directly inside |...|
        self.braced: dict[int, Node] = {}  # sums that stand in nothing but TeX's braces
        self.bracketed: dict[int, Node] = {}  # those that stand in brackets which print
        self.lookahead: dict[tuple[int, int], set[str]] = {}

    @abstractmethod
    def expression(self) -> Node: ...

    @abstractmethod
    def set_expression(self, after_relation: bool = False) -> Node: ...

    @abstractmethod
    def term(self, product_index: frozenset[str] = frozenset()) -> Node: ...

    @abstractmethod
    def juxtaposed(
        self, product_index: frozenset[str] = frozenset(), plain_only: bool = False
    ) -> list[Node]: ...

    @abstractmethod
    def starts_operand(self) -> bool: ...

    @abstractmethod
    def power(self) -> Node: ...

    @abstractmethod
    def operand(self, bare: bool = False) -> Node: ...

    def within_nesting(self, extra: int) -> None:
        within("nesting", self.depth + extra, "the depth of this formula")

    @staticmethod
    def negated(node: Node) -> Node:
        return Neg(node, at=node.at)

    def items(self, *separators: str, ends: tuple[str, ...] = (")",)) -> list[Node]:
        """Expressions between separators. A last separator may stand before one of `ends`."""
        found: list[Node] = []
        while not found or (self.tokens.accept(*separators) and self.tokens.sign() not in ends):
            dots = self.tokens.accept("...")
            found.append(replace(DOTS, at=dots.at) if dots else self.expression())
        return found

    @staticmethod
    def clauses(items: list[Node]) -> list[Node]:
        found = group_lists(items)
        for clause in found:
            if not is_condition(clause) and not isinstance(clause, Name | Call):
                raise unreadable("a condition should stand here", clause.at)
        return found

    def refuse_unbraced_digits(self) -> None:
        token = self.tokens.peek()
        if self.latex and token.kind == "number" and len(token.text) > 1:
            raise unreadable(
                f"TeX takes only the first digit of {token.text} here; add braces", token.at
            )

    def argument(self) -> Node:
        """The argument of a TeX command: a braced group or a single character."""
        self.tokens.split_first()
        token = self.tokens.peek()
        if token.kind == "word":
            self.tokens.take()
            return Name(token.text, at=token.at)
        if token.kind == "number":
            return Number(self.tokens.take().text, at=token.at)
        if token.text in ("(", "["):
            raise unreadable("this argument needs braces", token.at)
        node = self.operand(bare=True)
        if isinstance(node, SetOf) and token.text == "{" and len(node.members) == 1:
            node = node.members[0]
        self.braced.pop(id(node), None)
        return node

    def superscript(self) -> Node:
        self.depth += 1
        self.within_nesting(0)
        negative = self.tokens.accept("-", "+")
        shape = [self.tokens.sign(ahead) for ahead in range(5)]
        after_capital = self.tokens.peek(-2).text.isupper() and self._only_a_bracket_in_braces()
        if after_capital or shape == ["{", "(", "", ")", "}"]:
            message = "a superscript in brackets is a label or a derivative, and is not read"
            raise unreadable(message, self.tokens.peek().at)
        if self.latex and (negative or self.tokens.sign() == "("):
            exponent = self.operand()
        elif self.latex:
            self.refuse_unbraced_digits()
            exponent = self.argument()
            if self.tokens.sign() == "^":
                raise unreadable("a double superscript needs braces", self.tokens.peek().at)
        else:
            braced, number = self.tokens.sign() == "{", self.tokens.peek().kind == "number"
            exponent = (
                self.argument()
                if braced
                else Number(self.tokens.take().text)
                if number
                else self.operand()
            )
            if self.tokens.accept("^"):
                exponent = Pow(exponent, self.superscript())
        self.depth -= 1
        return self.negated(exponent) if negative and negative.text == "-" else exponent

    def _only_a_bracket_in_braces(self) -> bool:
        """Whether something like {(n+1)} comes next."""
        if self.tokens.sign() != "{":
            return False
        return [token.text for token in self.tokens.ahead_in_group(skip=1)] == ["(", ")"]

    def symbol(self) -> Node:
        start = self.tokens.peek()
        owner = None
        if start.text in self.vocabulary.owners and self.tokens.sign(1) == ".":
            owner = self.tokens.take().text
            self.tokens.take()
        name = replace(self._base(), owner=owner, at=start.at)
        is_marked = start.text == r"\mathbb" and name.base in ("E", "P", "V")
        is_applied = (is_marked or name.base in _OPERATOR_WORDS) and self.starts_operand()
        if is_applied and not self.vocabulary.knows(name.base) and self._callable(name) is None:
            raise self._unknown_function(name)
        return self.completed(name)

    def completed(self, name: Name) -> Node:
        """A name with whatever scripts and arguments follow it."""
        name, exponent = self._scripts(name)
        node: Node = name
        if not name.owner and full_name(name) in self.vocabulary.arity and name.subscripts:
            name = Name(full_name(name), at=name.at)
        base = self._callable(name)
        if base is not None:
            exponent = exponent or self._power_before_arguments()
            last = self.tokens.peek(-1)
            node = self._call(replace(name, base=base))
            if name.subscripts and self.tokens.peek(-1).at == last.at and self._lone_bracket():
                message = f"{full_name(name)} takes no further argument; write * for a product"
                raise unreadable(message, self.tokens.peek().at)
        elif self.tokens.sign() in ("(", "[") and exponent is None:
            self._refuse_false_call(name)
            node = replace(name, before_bracket=True)
        return Pow(node, exponent, at=name.at) if exponent else node

    def _power_before_arguments(self) -> Node | None:
        """The 2 of f^2(x). Any other superscript there may be a label or an inverse."""
        braced = self.tokens.sign(1) == "{" and self.tokens.sign(3) == "}"
        whole = self.tokens.peek(1 + braced).kind == "number"
        if self.tokens.sign() == "^" and whole and self.tokens.sign(2 + 2 * braced) == "(":
            self.tokens.take()
            return self.superscript()
        return None

    def _callable(self, name: Name) -> str | None:
        takes = self.vocabulary.takes
        if name.subscripts and not name.owner and full_name(name) in self.vocabulary.names:
            return None
        if name.base in ("P", "Pr") and takes("Prob", name.owner) and not name.subscripts:
            relation = self.tokens.sign() in BRACKETS and self._relation_ahead()
            if relation or name.base == "Pr":
                return "Prob"
        return name.base if takes(name.base, name.owner) else None

    def _relation_ahead(self) -> bool:
        signs = {token.text for token in self.tokens.ahead_in_group(skip=1)}
        return bool(signs & {"=", "!=", "<", "<=", ">", ">=", "in", "notin"})

    def _holds_a_rate(self) -> bool:
        """Whether the bracket that comes next has a Greek letter and an operation in it."""
        texts = {token.text for token in self.tokens.ahead_in_group(skip=1)}
        return bool(texts & GREEK.keys()) and bool(texts & set("+-*/"))

    def _lone_bracket(self) -> bool:
        """Whether a bracket comes next that a product would not need, as in (t) or (0)."""
        is_single = self.tokens.peek(1).kind in ("word", "number")
        is_closed = self.tokens.sign() in ("(", "[") and self.tokens.sign(2) in (")", "]")
        return is_single and is_closed and self.tokens.sign(3) not in ("^", "!")

    def _refuse_false_call(self, name: Name) -> None:
        """Nobody writes the product of f and x as f(x), or means one by an undefined E[X + Y]."""
        is_known = self.vocabulary.knows(full_name(name))
        if (is_operator(name) and not is_known) or self._lone_bracket():
            raise self._unknown_function(name)

    def _unknown_function(self, name: Name) -> SymqueueError:
        spelt = full_name(name)
        advice = (
            "" if self.vocabulary.knows(spelt) else suggestion(name.base, self.vocabulary.arity)
        )
        advice = advice or "; define it under [let], or write * for a product"
        return unreadable(f"{spelt} is not a known function{advice}", name.at)

    def _base(self) -> Name:
        token = self.tokens.take()
        word = token.text.removeprefix("\\")
        plain_accent = (
            token.kind == "word" and self.tokens.sign() == "(" and not self.vocabulary.knows(word)
        )
        if (word in ACCENTS and (token.kind == "sign" or plain_accent)) or token.text == r"\mathbb":
            opening = self.tokens.accept("(" if plain_accent else "{")
            self.depth += 1
            self.within_nesting(0)
            inner = self._base()
            self.depth -= 1
            if opening:
                inner, exponent = self._scripts(inner)
                if exponent or self.tokens.sign() != BRACKETS[opening.text]:
                    raise unreadable("an accent is read only on a single name", token.at)
                self.tokens.close(opening)
            if word == "mathbb" and inner.base not in ("N", "R", "Z"):
                return inner
            return replace(
                inner, base=inner.base * 2 if word == "mathbb" else f"{word}({inner.base})"
            )
        if token.kind != "word" and token.text != r"\Pr":
            raise unreadable("a name should stand here", token.at)
        return Name(word)

    def _scripts(self, name: Name) -> tuple[Name, Node | None]:
        """Primes, a star and subscripts in any order; also a power that a subscript follows."""
        exponent = None
        while True:
            marks = [self.tokens.peek(ahead).text for ahead in range(4)]
            mark = marks[2] if marks[1::2] == ["{", "}"] else marks[1]
            if self.tokens.accept("'"):
                name = replace(name, base=name.base + "'")
            elif self.tokens.sign() == "^" and mark in (r"\prime", "*", r"\star"):
                self.tokens.position += 4 if marks[1] == "{" else 2
                name = replace(
                    name, base=name.base + "'" if mark == r"\prime" else f"star({name.base})"
                )
            elif sign := self.tokens.accept("_"):
                if name.subscripts:
                    raise unreadable("a double subscript needs braces", sign.at)
                name = replace(name, subscripts=self._subscripts())
            elif self.tokens.sign() == "^" and exponent is None and self._subscript_follows():
                self.tokens.take()
                exponent = self.superscript()
            else:
                return name, exponent

    def _subscript_follows(self) -> bool:
        if self.tokens.sign(1) != "{":
            return self.tokens.sign(2) == "_" and (
                self.latex or self.tokens.peek(1).kind == "number"
            )
        depth, ahead = 1, 2
        while depth and self.tokens.peek(ahead).kind != "end":
            depth += (self.tokens.sign(ahead) == "{") - (self.tokens.sign(ahead) == "}")
            ahead += 1
        return self.tokens.sign(ahead) == "_"

    def _subscripts(self) -> tuple[Node, ...]:
        token = self.tokens.peek()
        if token.kind == "number" and not token.text.isdigit():
            raise unreadable("this subscript needs braces", token.at)
        if token.kind == "number":
            return (Number(self.tokens.take().text, at=token.at),)
        if token.text in (r"\min", r"\max"):
            return (Name(self.tokens.take().text[1:], at=token.at),)
        opening = self.tokens.accept("{")
        if not opening:
            return (self.argument(),)
        outer, self.bars = self.bars, False
        parts = [self._subscript()]
        while self.tokens.accept(",", ";"):
            parts.append(self._subscript())
        self.tokens.close(opening)
        self.bars = outer
        return tuple(parts)

    def _subscript(self) -> Node:
        """One subscript in braces. Letters side by side make a word here, not a product."""
        run: list[Token] = []
        while (token := self.tokens.peek(len(run))).kind in ("word", "number") or token.text in (
            r"\min",
            r"\max",
        ):
            run.append(token)
        texts = [token.text.removeprefix("\\") for token in run]
        start = self.tokens.peek()
        if run and self.tokens.sign(len(run)) in (",", ";", "}"):
            if len(run) > 1 and (run[0].kind == "number" and int(float(texts[0])) > 1):
                raise unreadable(
                    "this subscript is ambiguous; write a comma or \\cdot in it", start.at
                )
            self.tokens.position += len(run)
            word = "".join(texts)
            return (
                Number(word, at=start.at)
                if len(run) == 1 and start.kind == "number"
                else Name(word, at=start.at)
            )
        node = self.expression()
        if start.text == "(" and isinstance(node, Name | Number):
            raise unreadable("a subscript in brackets is not read; rename the symbol", start.at)
        return node

    def _call(self, name: Name) -> Node:
        arguments, given = list(name.subscripts), None
        wanted = len(arguments) < self.vocabulary.takes(name.base, name.owner)
        operator = name.base in ("E", "Var", "Prob")
        if name.base in self.vocabulary.optional and self.tokens.sign() in ("(", "["):
            wanted = wanted and not self._holds_a_rate()  # L(1 - ρ) is a product
        if wanted and self.tokens.sign() in ("(", "[", *((r"\{", "{") if operator else ())):
            opening = self.tokens.take()
            outer, self.bars = self.bars, False
            found = [] if self.tokens.sign() == ")" else self._arguments()
            if self.tokens.accept("|"):
                found = [self._joint(found)] if operator else found
                given = len(arguments) + len(found)
                after = self._arguments()
                found += [self._joint(after)] if operator else after
            elif operator and found:
                found = [self._joint(found)]
            arguments += found
            self.tokens.close(opening)
            self.bars = outer
        elif (
            wanted
            and name.base == "E"
            and (self.tokens.sign() == "|" or self.tokens.peek().kind == "word")
        ):
            arguments.append(self.power())
        elif not arguments:
            return name
        return Call(
            name.base, tuple(arguments), name.owner, len(name.subscripts), given, at=name.at
        )

    def _arguments(self) -> list[Node]:
        """Arguments; plain braces around a whole one make a set, as in \\pi({1})."""
        found: list[Node] = []
        while not found or self.tokens.accept(",", ";"):
            braced = self.tokens.sign() == "{" and self.latex
            node = self.expression()
            whole = braced and self.tokens.peek(-1).text == "}"
            found.append(
                SetOf((node,), at=node.at) if whole and isinstance(node, Name | Number) else node
            )
        return found

    @staticmethod
    def _joint(events: list[Node]) -> Node:
        if len(events) > 1 and not all(map(is_condition, events)):
            raise unreadable(
                "one expression, or several conditions, should stand here", events[0].at
            )
        return Logic("and", tuple(events), at=events[0].at) if events[1:] else events[0]
