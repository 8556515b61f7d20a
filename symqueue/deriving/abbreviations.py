"""Shortening a formula with the author's definitions, and with ρ = λ/μ.

A ratio such as ρ = λ/μ is solved for one of its symbols, which is then put in. A sum such as
λ = λ₁ + λ₂ + λ₃ is taken out of each polynomial greedily, by multiples of its powers.
A long polynomial is collected by one family of symbols, and its coefficients are factored.
A rewriting is kept only if it is shorter, and if it evaluates to the value that it came from.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from itertools import combinations
from typing import Any, NamedTuple

from symqueue.algebra import rational
from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.rational import RationalFunction, Symbol, Value, symbols_of, variables_of
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Add,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    children,
    map_children,
    walk,
)

_MOST_TERMS = 2000  # a larger value is left as it is
_MOST_IN_A_SUM = 24  # terms of a polynomial from which a sum is taken out
_WORTH_COLLECTING = 12  # terms
_MOST_GROUPS = 32


class Short(NamedTuple):
    symbol: Symbol
    value: RationalFunction
    is_ours: bool = False  # the document does not define it, so the appendix must


def length(tree: Node) -> float:
    """The number of letters and numbers; an exponent counts for little."""
    match tree:
        case Name() | Number():
            return 1
        case Pow(base, exponent):
            return length(base) + length(exponent) - 0.75
        case Add(parts) | Mul(parts):
            return sum(map(length, parts))
    return sum(map(length, children(tree)))


@dataclass
class Abbreviator:
    space: Namespace
    with_loads: bool = True  # whether to bring in ρ's that the author has not defined
    introduced: dict[Node, None] = field(default_factory=dict)  # definitions of our own ρ's

    def shortened(self, value: Value, tree: Node) -> Node:
        """`tree` is the value's own."""
        if not isinstance(value, RationalFunction) or len(value.num) + len(value.den) > _MOST_TERMS:
            return tree
        symbols = symbols_of(value)
        shorts = [short for short in self._shorts(symbols) if symbols_of(short.value) <= symbols]
        known = Namespace(
            definitions={short.symbol.name: Definition(value=short.value) for short in shorts},
            symbols={symbol.name: symbol for symbol in symbols},
        )
        with suppress(SymqueueError):
            back = {short.symbol: short.value for short in shorts}
            options = [(tree_of(changed), changed) for changed in _with_ratios(value, shorts)]
            neat = [option for option in options if _is_neat(option[0], shorts)]
            best, changed = min(
                [(tree, value), *neat], key=lambda x: (length(x[0]), len(symbols_of(x[1])))
            )
            if any(isinstance(node, Over) for node in walk(best)):  # not to sum it all again
                is_equal = best == tree or substitute(changed, back) == value
            else:
                sums = tuple(filter(_is_sum, shorts))
                best = _spread(_with_sums(best, sums, frozenset(symbols)))
                is_equal = best == tree or Scope(known).evaluate(best) == value
            if is_equal:
                self._introduce(best, shorts)
                return best
        return tree

    def _introduce(self, tree: Node, shorts: list[Short]) -> None:
        for short in shorts:
            name = name_tree(short.symbol.name)
            if short.is_ours and name in walk(tree):
                self.introduced[Chain((name, tree_of(short.value)), ("=",))] = None

    def _shorts(self, symbols: set[Symbol]) -> Iterator[Short]:
        names = [symbol.name for symbol in sorted(symbols, key=lambda symbol: symbol.key)]
        scripts = list(dict.fromkeys(name.partition("_")[2] for name in names))
        for name, definition in self.space.definitions.items():
            if name in self.space.reader.vocabulary.results or definition.setting:
                continue
            if not definition.parameters:
                yield from self._defined(name, name_tree(name))
            elif len(definition.parameters) == 1:
                for script in filter(None, scripts):
                    call = Call(name, name_tree(f"x_{script}").subscripts)
                    yield from self._defined(f"{name}_{script}", call)
        # With skills, λ₁ and μ₁ belong to a type and a server, and their ratio means nothing.
        if self.with_loads and not any(hasattr(m, "skills") for m in self.space.models.values()):
            yield from self._loads(names, scripts)

    def _loads(self, names: list[str], scripts: list[str]) -> Iterator[Short]:
        taken = {*self.space.settable, *self.space.definitions, *names}
        taken.update(*(model.quantities for model in self.space.models.values()))
        for tail in ("_" * bool(script) + script for script in scripts):
            if {f"lambda{tail}", f"mu{tail}"} <= set(names) and not taken & {"rho", f"rho{tail}"}:
                up, down = (
                    Scope(self.space).evaluate(name_tree(x + tail)) for x in ("lambda", "mu")
                )
                yield Short(Symbol(f"rho{tail}"), up / down, is_ours=True)

    def _defined(self, name: str, tree: Node) -> Iterator[Short]:
        with suppress(SymqueueError):
            value = Scope(self.space).evaluate(tree)
            if isinstance(value, RationalFunction) and len(variables_of(value)) > 1:
                yield Short(Symbol(name), value)


def _with_ratios(value: Value, shorts: list[Short]) -> Iterator[Value]:
    """The value with each ratio put in, and with all of them."""
    solved = [images for images in map(_solved, shorts) if images]
    for chosen in [[images] for images in solved] + [solved] * (len(solved) > 1):
        yield reduce(substitute, chosen, value)


def _is_neat(tree: Node, shorts: list[Short]) -> bool:
    """Whether no ratio stands beside its own rates, except for a μ that is a mere factor."""
    sums = (node for node in walk(tree) if isinstance(node, Add))
    inside = {part for node in sums for part in walk(node) if isinstance(part, Name)}
    return not any(
        name_tree(symbol.name) in inside
        for short in shorts
        if name_tree(short.symbol.name) in walk(tree)
        for symbol in symbols_of(short.value)
        if not symbol.integer
    )


def _solved(short: Short) -> dict[Symbol, Value]:
    """{λ: ρμ}: for a ratio, the first symbol of which it is a multiple."""
    for symbol in sorted(symbols_of(short.value), key=lambda symbol: symbol.key):
        rest = short.value / rational.of_variable(symbol)
        if symbol not in symbols_of(rest):
            return {symbol: rational.of_variable(short.symbol) / rest}
    return {}


def _is_sum(short: Short) -> bool:
    return _is_polynomial(short.value) and len(short.value.num) > 1


@lru_cache(maxsize=256)
def _with_sums(node: Node, shorts: tuple[Short, ...], symbols: frozenset[Symbol]) -> Node:
    """Each sum rewritten, and each pair of factors whose product is shorter than they are."""
    scope = Scope(Namespace(symbols={symbol.name: symbol for symbol in symbols}))

    def rewritten(part: Node) -> Node:
        value: Value = scope.evaluate(part) if shorts else 0
        if not _is_polynomial(value) or len(value.num) > _MOST_IN_A_SUM:
            return part
        return min([part, *(_taken_out(value, short) for short in shorts)], key=length)

    def inside(part: Node) -> Node:
        is_leaf = isinstance(part, Name | Number)
        return part if is_leaf else _with_sums(part, shorts, symbols)

    if isinstance(node, Add) and all(map(_is_monomial, node.terms)):
        best = rewritten(node)
        found = _collected(scope.evaluate(node)) if len(node.terms) >= _WORTH_COLLECTING else []
        options = (Add(tuple(map(inside, terms))) for terms in found)
        return min([best, *(x for x in options if length(x) < 0.6 * length(best))], key=length)
    node = map_children(node, inside)
    if not isinstance(node, Mul):
        return node
    factors = list(node.factors)
    small = [f for f in factors if isinstance(f, Add | Number) and length(f) <= _WORTH_COLLECTING]
    for a, b in combinations(small, 2):
        if (
            a in factors
            and b in factors
            and length(whole := rewritten(Mul((a, b)))) < length(a) + length(b)
        ):
            factors[factors.index(b)] = whole
            factors.remove(a)
    factors.sort(key=_rank)
    return Mul(tuple(factors)) if factors[1:] else factors[0]


def _is_polynomial(value: Value) -> bool:
    return isinstance(value, RationalFunction) and value.den.is_one()


def _is_monomial(node: Node) -> bool:
    if isinstance(node, Neg | Mul | Pow):
        return all(map(_is_monomial, children(node)))
    return isinstance(node, Name | Number)


def _collected(polynomial: Value) -> Iterator[list[Node]]:
    """Its terms by powers of the μ's, say, each with its coefficient factored."""
    if not _is_polynomial(polynomial):
        return
    bases = [getattr(variable, "name", "").partition("_")[0] for variable in polynomial.variables]
    ring = polynomial.num.context()
    for family in dict.fromkeys(bases):
        groups: dict[tuple[int, ...], dict[Any, Any]] = {}
        for powers, coefficient in polynomial.num.terms():
            key = tuple(-power for power, base in zip(powers, bases, strict=True) if base == family)
            groups.setdefault(key, {})[powers] = coefficient
        if 1 < len(groups) <= min(len(polynomial.num) / 2, _MOST_GROUPS):
            ordered = (groups[key] for key in sorted(groups, key=lambda key: (-sum(key), key)))
            parts = (rational.quotient(polynomial.variables, ring.from_dict(x)) for x in ordered)
            yield sorted(map(tree_of, parts), key=lambda term: isinstance(term, Neg))


def _rank(factor: Node) -> tuple[Any, ...]:
    """A number, then the symbols in their order, then the rest as they were."""
    base = factor.base if isinstance(factor, Pow) else factor
    if isinstance(base, Name):
        return (1, Symbol(full_name(base)).key)
    return (0,) if isinstance(factor, Number) else (2,)


def _spread(tree: Node) -> Node:
    """1 + ρ + ρ²/2, rather than (ρ² + 2ρ + 2)/2."""
    match tree:
        case Div(Add(terms), Number() as below) if terms[-1] == below:
            parts = (Scope(Namespace()).evaluate(Div(term, below)) for term in reversed(terms))
            return Add(tuple(map(tree_of, parts)))
    return tree


def _taken_out(polynomial: Value, short: Short) -> Node:
    name = rational.of_variable(short.symbol)
    rest, taken = rational.compose(polynomial, {short.symbol: short.value}), 0
    while step := _best_multiple(rest, short.value):
        multiple, power = step
        rest, taken = rest - multiple * short.value**power, taken + multiple * name**power
    terms = sorted(map(tree_of, _terms(taken + rest)), key=lambda term: isinstance(term, Neg))
    return Add(tuple(terms)) if terms[1:] else terms[0]


def _terms(polynomial: Value) -> list[Value]:
    if not isinstance(polynomial, RationalFunction):
        return [polynomial] * (polynomial != 0)
    ring = polynomial.num.context()
    return [
        rational.quotient(polynomial.variables, ring.from_dict({powers: coefficient}))
        for powers, coefficient in polynomial.num.terms()
    ]


def _best_multiple(polynomial: Value, total: Value) -> tuple[Value, int] | None:
    """The monomial m and power k for which taking out m·total^k saves the most terms, if any."""
    if not isinstance(polynomial, RationalFunction):
        return None
    variables = variables_of(polynomial, total)
    whole, base = (rational.over(value, variables)[0] for value in (polynomial, total))
    best, least = None, (len(whole) - 1, 0)
    for power in range(1, min(4, int(whole.total_degree() // base.total_degree())) + 1):
        raised = base**power
        votes = Counter(
            (tuple(p - q for p, q in zip(powers, others, strict=True)), int(a // b))
            for powers, a in whole.terms()
            for others, b in raised.terms()
            if a % b == 0 and all(p >= q for p, q in zip(powers, others, strict=True))
        )
        for (powers, coefficient), _ in votes.most_common(6):
            multiple = whole.context().from_dict({powers: coefficient})
            rest = whole - multiple * raised
            cost = len(rest), sum(power > 0 for powers in rest.monoms() for power in powers)
            if cost < least:
                least = cost
                best = rational.quotient(variables, multiple), power
    return best
