"""Evaluation of a syntax tree. Every value is exact, whatever field the models run on."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from dataclasses import field as attribute
from itertools import product
from typing import Any, Self

from flint import fmpq

from symqueue.algebra import functions
from symqueue.algebra.calculus.ranges import has_index, product_of, sum_of
from symqueue.algebra.calculus.series import without_vanishing_pieces
from symqueue.algebra.conditions import Condition, all_of, any_of, is_condition, negate, relations
from symqueue.algebra.decide.signs import NO_FACTS, Facts, is_integer
from symqueue.algebra.fields import EXACT, Field
from symqueue.algebra.rational import (
    Symbol,
    Value,
    divide,
    is_number,
    of_variable,
    symbols_of,
    tidy,
)
from symqueue.algebra.unknowns import as_variable
from symqueue.errors import (
    Diverges,
    Inadmissible,
    NeedsNumber,
    SymqueueError,
    Undefined,
    Unreadable,
    located,
)
from symqueue.formula.evaluation import comparing, lookup, operations, values
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.subscripts import is_defined
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.reading import pointing_into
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
    Over,
    Pow,
    SetOf,
    Text,
    Vector,
    walk,
)
from symqueue.limits import within


@dataclass
class Notes:
    """What one evaluation learned on the way. The dicts serve as ordered sets."""

    provisos: dict[Condition, None] = attribute(default_factory=dict)  # else it has no value
    assumed: dict[Condition, None] = attribute(default_factory=dict)  # else a model has none
    remarks: dict[str, None] = attribute(default_factory=dict)
    symbols: dict[Symbol, None] = attribute(default_factory=dict)
    memo: dict[Any, Value] = attribute(default_factory=dict)
    terms: int = 0

    def count(self, terms: int) -> None:
        self.terms += terms
        within("terms", self.terms, "the number of terms in this formula")

    def weighed(self, term: Value) -> Value:
        """A term of thousands of digits counts as many."""
        if is_number(term) and (bits := fmpq(term).height_bits()) > 2000:
            self.count(bits // 2000)
        return term

    def absorb(self, other: "Notes") -> None:
        self.provisos |= other.provisos
        self.assumed |= other.assumed
        self.remarks |= other.remarks
        self.symbols |= other.symbols


def has_index_in(condition: Condition) -> bool:
    return any(has_index(part.value) for part in relations(condition))


class Point:
    """Values for the symbols, chosen when first asked for. None leaves a symbol as it is."""

    def __init__(self, choose: Callable[[Symbol], Value | None]) -> None:
        self._choose = choose
        self.values: dict[Symbol, Value | None] = {}
        self.systems: dict[Any, Any] = {}

    def __call__(self, symbol: Symbol) -> Value:
        if symbol not in self.values:
            self.values[symbol] = self._choose(symbol)
        return of_variable(symbol) if self.values[symbol] is None else self.values[symbol]


@dataclass(frozen=True, eq=False)
class Scope:
    namespace: Namespace
    field: Field = EXACT
    point: Point | None = None
    facts: Facts = NO_FACTS
    checking: bool = False  # a claim is being judged, so no one member may stand for a family
    at_poles: bool = False  # split where a model's closed form is 0/0, for it has a value there
    asks_convergence: bool = False  # the provisos of an infinite sum must also be necessary
    in_model: bool = False  # in a model's own field, where a new name is a parameter
    indices: Mapping[str, Value] = attribute(default_factory=dict)  # seen by definitions too
    local: Mapping[str, Value] = attribute(default_factory=dict)  # arguments, indices of sums
    notes: Notes = attribute(default_factory=Notes)
    depth: int = 0

    def fresh(self, **changes: Any) -> Self:
        """A scope for a new evaluation, with notes of its own."""
        return replace(self, notes=Notes(), **changes)

    def value(self, source: Source, variables: Mapping[str, Value] | None = None) -> Value:
        """The value of a formula as the user gave it; an error shows its place."""
        scope = self.with_indices(variables) if variables else self
        with self.reporting(source):
            return scope.evaluate(self.namespace.read(source, self.in_model))

    @staticmethod
    @contextmanager
    def reporting(source: Source) -> Iterator[None]:
        with located(source.place), pointing_into(source.text):
            yield

    def with_indices(self, indices: Mapping[str, Value], facts: Facts | None = None) -> "Scope":
        local = {name: value for name, value in self.local.items() if name not in indices}
        return replace(
            self, indices={**self.indices, **indices}, local=local, facts=facts or self.facts
        )

    def require(
        self, condition: Condition, otherwise: str = "the formula has no value here"
    ) -> None:
        """Note that a value exists only under `condition`."""
        condition = self.facts.settle(condition)
        if condition is False:
            raise Undefined(otherwise)
        if has_index_in(condition):
            raise NeedsNumber(
                "a term of this sum may have no value",
                (s.name for s in self.notes.symbols if s.integer),
            )
        if condition is not True:
            self.notes.provisos[condition] = None

    def assume(self, condition: Condition, otherwise: str) -> None:
        """Note that a model exists only under `condition`, which claims then assume."""
        condition = self.facts.settle(condition)
        if condition is False:
            raise Inadmissible(otherwise)
        if condition is not True:
            self.notes.assumed[condition] = None

    def remark(self, text: str) -> None:
        """Something that the user must be told beside the value."""
        self.notes.remarks[text] = None

    def number(self, node: Node) -> Value:
        """A scalar. A condition counts as 1 or 0."""
        value = self.operand(node)
        if not values.is_scalar(value):
            raise values.wrong_kind(value, "a number").point_at(node.at)
        return value

    def operand(self, node: Node) -> Value:
        """A value for arithmetic, where {x} is x in curly brackets."""
        if isinstance(node, SetOf) and len(node.members) == 1:
            node = node.members[0]
        return values.as_operand(lookup.as_number(self, node, self.evaluate(node)))

    def condition(self, node: Node) -> Condition:
        value = self.evaluate(node)
        if not is_condition(value):
            message = "this is a value, where a relation such as a = b should stand"
            raise Unreadable(message).point_at(node.at)
        return self.facts.settle(value)

    def evaluate(self, node: Node) -> Value:
        try:
            return tidy(self._evaluate(node))
        except SymqueueError as error:
            error.point_at(node.at)
            raise

    def _evaluate(self, node: Node) -> Value:
        match node:
            case Name():
                return lookup.name_value(self, node)
            case Number():
                return node.value
            case Call():
                return lookup.call_value(self, node)
            case Add(terms):
                return self._sum(terms)
            case Neg(operand):
                return values.multiply(-1, self.operand(operand))
            case Mul(factors):
                result = self.operand(factors[0])
                for factor in factors[1:]:
                    if not self._drops_out(result, factor):
                        result = values.multiply(result, self.operand(factor))
                return result
            case Div(numerator, denominator):
                return values.multiply(
                    self.operand(numerator), self.inverse(self.number(denominator))
                )
            case Pow(base, exponent):
                euler = base == Name("e") and not is_defined(self, "e")
                return self.power(
                    functions.E if euler else self.number(base), self.number(exponent)
                )
            case Apply():
                return operations.apply(self, node)
            case Chain(operands, operators):
                steps = zip(operands, operators, operands[1:], strict=False)
                return all_of(comparing.relate(self, *step) for step in steps)
            case Logic():
                return self._logic(node)
            case Over():
                return self._over(node)
            case Cases(options, conditions):
                holds = (i for i, condition in enumerate(conditions) if self.condition(condition))
                chosen = next(holds, len(conditions))
                if chosen == len(options) == 1:
                    raise Undefined(f"{plain(options[0])} needs {plain(conditions[0])} here")
                if chosen == len(options):
                    raise Undefined("none of the cases applies")
                return self.evaluate(options[chosen])
            case SetOf(members):
                return values.set_of(map(self.evaluate, members))
            case Vector(entries):
                return tuple(map(self.evaluate, entries))
            case Text(text):
                return self.namespace.quoted(text)
        raise Unreadable(f"{plain(node)} has no value")

    def _drops_out(self, coefficient: Value, factor: Node) -> bool:
        """Whether a term of a series is like k x^(k - 1) at k = 0, which is 0 even at x = 0."""
        if not (isinstance(factor, Pow) and is_number(coefficient) and coefficient == 0):
            return False
        return any(isinstance(x, Name) and x.base in self.local for x in walk(factor.exponent))

    def _sum(self, terms: tuple[Node, ...]) -> Value:
        first = self.operand(terms[0])
        if not isinstance(first, frozenset):
            return values.add([first, *map(self.operand, terms[1:])])
        for term in terms[1:]:  # S - {j} and S + {j}
            other = values.as_set(self.evaluate(term.operand if isinstance(term, Neg) else term))
            first = first - other if isinstance(term, Neg) else first | other
        return first

    def inverse(self, value: Value) -> Value:
        if not is_number(value):
            divisor = functions.with_bases(value) if has_index(value) else value
            self.require(self.facts.compare(divisor, "!="), "division by zero")
        return divide(1, value)

    def power(self, base: Value, exponent: Value) -> Value:
        if not is_number(base) or (base < 0 and not is_number(exponent)):
            odd_root = is_number(exponent) and not isinstance(exponent, int) and exponent.q % 2
            if odd_root and self.facts.compare(base, "<"):
                return self.power(-base, exponent) * (-1 if exponent.p % 2 else 1)
            if not is_integer(exponent):
                self.require(
                    self.facts.compare(base, ">="), "this power of a negative number is not real"
                )
            if not self.facts.knows(exponent, ">="):
                is_safe = False if has_index(exponent) else self.facts.compare(exponent, ">=")
                self.require(any_of([self.facts.compare(base, "!="), is_safe]))
        if base == functions.E:
            return functions.exp(exponent, self.facts)
        return functions.power(base, exponent, self.facts)

    def _logic(self, node: Logic) -> Condition:
        parts = map(self.condition, node.operands)
        if node.operator in ("and", "or"):
            return all_of(parts) if node.operator == "and" else any_of(parts)
        first = next(parts)
        if node.operator == "not":
            return negate(first)
        if node.operator == "=>":
            return first is False or any_of([negate(first), next(parts)])
        return comparing.equivalent(first, next(parts))

    def bindings(self, binders: Iterable[Binder]) -> Iterator["Scope"]:
        """One scope for each assignment of the ranges' variables."""
        binder, *rest = binders
        for assignment in self.assignments(binder):
            inner = replace(self, local={**self.local, **assignment})
            yield from inner.bindings(rest) if rest else [inner]

    def assignments(self, binder: Binder) -> list[dict[str, Value]]:
        members = values.ordered(values.as_set(self.evaluate(binder.domain)))
        count = len(binder.names)
        if count == 1:
            members = [(member,) for member in members]
        elif not all(isinstance(member, tuple) for member in members):
            within("terms", len(members) ** count, "the number of members of this range")
            members = list(product(members, repeat=count))
        if any(len(member) != count for member in members):
            raise Unreadable(
                f"{count} names cannot take the parts of {values.show(members[0])}"
            ).point_at(binder.at)
        self.notes.count(len(members))
        return [dict(zip(binder.names, member, strict=True)) for member in members]

    def _over(self, node: Over) -> Value:
        first = node.binders[0]
        ranged = isinstance(first.domain, Apply) and first.domain.function == "range"
        if node.operation in ("sum", "prod") and ranged and len(first.names) == 1:
            start, end = first.domain.arguments  # type: ignore[attr-defined]
            low, high = self.number(start), None if end == INFINITY else self.number(end)
            if (
                high is None
                or symbols_of(high)
                or symbols_of(low)
                or has_index(high - low)
                or has_index(low)
            ):
                return self._symbolic(node, low, high)
        scopes = (
            s
            for s in self.bindings(node.binders)
            if not node.condition or s.condition(node.condition)
        )
        match node.operation:
            case "sum":
                return values.add(
                    [self.notes.weighed(scope.operand(node.body)) for scope in scopes]
                )
            case "prod":
                return operations.product(self.notes.weighed(s.number(node.body)) for s in scopes)
            case "set":
                return values.set_of(scope.evaluate(node.body) for scope in scopes)
            case "all" | "any":
                join = all_of if node.operation == "all" else any_of
                return join(scope.condition(node.body) for scope in scopes)
        return functions.extreme(
            node.operation, [scope.number(node.body) for scope in scopes], self.facts
        )

    def _symbolic(self, node: Over, low: Value, high: Value | None) -> Value:
        first, *rest = node.binders

        def term(index: Value, facts: Facts) -> Value:
            self.notes.count(1 if is_number(index) else 500)
            inner = replace(self, local={**self.local, first.names[0]: index}, facts=facts)
            if rest:
                return inner.number(replace(node, binders=tuple(rest)))
            if node.condition and not inner.condition(node.condition):
                return int(node.operation == "prod")
            value = inner.number(node.body)
            if (
                self.asks_convergence
                and high is None
                and isinstance(k := as_variable(index), Symbol)
            ):
                return without_vanishing_pieces(value, k, facts) if has_index(index) else value
            return value

        if node.operation == "prod":
            return product_of(term, low, high, self.facts)

        def require(condition: Condition) -> None:
            # A finite sum has a value where its closed form has none, so a proof must split there.
            if self.checking and high is not None and not has_index_in(condition):
                condition = bool(self.facts.settle(condition))
            if high is None and self.facts.settle(condition) is False:
                raise Diverges("the sum diverges")
            self.require(condition)

        return sum_of(term, low, high, self.facts, require)
