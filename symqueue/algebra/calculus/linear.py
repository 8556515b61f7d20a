"""Sums, products and other linear operators on terms that hold unknowns.

A term is split into shapes, each with a coefficient that the operator leaves outside. A sum of a
shape with no closed form is a difference of partial sums from one fixed start. Their ends and the
index are shifted to a standard place, so that sums which differ only by a shift, or by some terms
at either end, cancel.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count

from symqueue.algebra.calculus.series import Require, closed_product, substitute, summation
from symqueue.algebra.conditions import Condition, relations
from symqueue.algebra.decide.signs import NO_FACTS, Facts
from symqueue.algebra.functions import power, terms_of
from symqueue.algebra.rational import (
    Atom,
    RationalFunction,
    Symbol,
    Value,
    Variable,
    all_variables,
    coefficients,
    compose,
    divide,
    factors,
    is_number,
    of_variable,
    parts,
    quotient,
    tidy,
    total,
    variables_of,
)
from symqueue.algebra.unknowns import Form, Opaque
from symqueue.errors import NeedsNumber, Undefined
from symqueue.limits import spend, within

Moves = Callable[[Variable], bool]

_LONGEST_SHIFT = 12
_RUN_COST = 100  # of a product, beyond the arithmetic that is counted
_STANDARD = Symbol("#index", positive=False, integer=True)
_numbers = count()


def fresh_index(integer: bool = True) -> Symbol:
    """A variable that no value holds yet."""
    return Symbol(f"#index {next(_numbers)}", positive=False, integer=integer)


def depends_on(index: Symbol) -> Moves:
    return lambda v: index in v.inside if isinstance(v, Atom) else v == index


def shapes_of(term: Value, moves: Moves) -> dict[Value, Value]:
    """{shape: coefficient}, whose products add up to the term. No coefficient `moves`."""
    if not any(map(moves, variables_of(term))):
        return {1: term} if term != 0 else {}
    found: dict[Value, Value] = {}
    for group in _grouped(term, lambda v: isinstance(v, Atom) and moves(v)).items():
        for piece in _divided(group[0] * group[1], moves):
            for shape, coefficient in _by_monomial(piece, moves).items():
                found[shape] = found.get(shape, 0) + coefficient
    return found


def _grouped(term: Value, chosen: Moves) -> dict[Value, Value]:
    """The term by the monomials of its numerator in the chosen variables."""
    if not isinstance(term, RationalFunction):
        return {1: term}
    flags = list(map(chosen, term.variables))
    groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
    for powers, coefficient in term.num.terms():
        shape = tuple(p if flag else 0 for p, flag in zip(powers, flags, strict=True))
        rest = tuple(p - s for p, s in zip(powers, shape, strict=True))
        groups.setdefault(shape, {})[rest] = coefficient
    ring = term.num.context()
    return {
        tidy(quotient(term.variables, ring.term(1, shape))): quotient(
            term.variables, ring.from_dict(terms), term.den
        )
        for shape, terms in groups.items()
    }


def _divided(term: Value, moves: Moves) -> list[Value]:
    """A quotient and a remainder, if the denominator is a polynomial in one moving symbol."""
    above, below = parts(term)
    moving = [variable for variable in variables_of(below) if moves(variable)]
    if len(moving) != 1 or not isinstance(moving[0], Symbol):
        return [term]
    degree, leading = max(coefficients(below, moving[0]).items(), key=lambda item: item[0])
    whole = 0
    while above != 0:
        top, coefficient = max(coefficients(above, moving[0]).items(), key=lambda item: item[0])
        if top < degree:
            break
        step = divide(coefficient, leading) * of_variable(moving[0]) ** (top - degree)
        whole, above = whole + step, above - step * below
    return [piece for piece in (whole, divide(above, below)) if piece != 0]


def _by_monomial(term: Value, moves: Moves) -> dict[Value, Value]:
    moving = (f**n for f, n in factors(parts(term)[1])[1] if any(map(moves, variables_of(f))))
    varying = math.prod(moving)
    return {
        tidy(divide(monomial, varying)): coefficient
        for monomial, coefficient in _grouped(term * varying, moves).items()
    }


@dataclass(frozen=True, eq=False)
class Binding(Opaque):
    """An unknown that binds its first argument, as an integral does."""

    def rebuilt(self, change: Callable[[Value], Value], facts: Facts) -> Value:
        index, arguments = self.opened()
        return bound(self.form, index, *map(change, arguments))

    @cached_property
    def depth(self) -> int:
        """How many binders nest inside this one. Each has a bound name of its own by that."""
        return max((v.depth + 1 for v in self.inside if isinstance(v, Binding)), default=0)

    def opened(self) -> tuple[Symbol, list[Value]]:
        """The other arguments, with a fresh index in place of the bound one."""
        (dummy,) = variables_of(self.arguments[0])
        assert isinstance(dummy, Symbol)
        index = fresh_index(dummy.integer)
        return index, [substitute(x, {dummy: of_variable(index)}) for x in self.arguments[1:]]


def bound(form: Form, index: Symbol, *arguments: Value, kind: type[Binding] = Binding) -> Value:
    """An unknown in which `index` is bound, under a name that depends only on how deep it is."""
    inner = (v for x in arguments for v in all_variables(x) if isinstance(v, Binding))
    depth = max((binding.depth + 1 for binding in inner), default=0)
    dummy = of_variable(Symbol(f"#bound {depth}", positive=False, integer=index.integer))
    renamed = (substitute(argument, {index: dummy}) for argument in arguments)
    return of_variable(kind(form.template, (dummy, *renamed), form=form))


def linearly(form: Form, index: Symbol, term: Value, *others: Value) -> Value:
    """A linear operator over `index`, of which nothing else is known."""
    shapes = shapes_of(term, depends_on(index)).items()
    return total(coefficient * bound(form, index, shape, *others) for shape, coefficient in shapes)


_PARTIAL = {
    "sum": Form("sum(·: · from · to ·)", "free"),
    "prod": Form("prod(·: · from · to ·)", "free"),
}
_TELESCOPING = Form("telescoping sum(·: · from ·)", "operator")
_ENDLESS = Form("sum(·: · from ·)", "operator")


@dataclass(frozen=True, eq=False)
class Run(Binding):
    """The sum or product of a shape, from a fixed start up to an end, or with no end."""

    def rebuilt(self, change: Callable[[Value], Value], facts: Facts) -> Value:
        index, (shape, start, *end) = self.opened()
        high = tidy(change(end[0])) if end else None
        multiplies = self.form == _PARTIAL["prod"]
        if isinstance(high, int):
            return _partial(shape, index, start, high, multiplies, change)
        if multiplies:
            return product_over(change(shape), index, start, high, facts)
        return sum_over(change(shape), index, start, high, facts, _must_hold)


def _must_hold(condition: Condition) -> None:
    if condition is False:
        raise Undefined("the sum diverges")


def sum_over(
    term: Value, index: Symbol, low: Value, high: Value | None, facts: Facts, require: Require
) -> Value:
    """The sum over index = low..high, where None is infinity. The range must not be reversed."""
    standard = substitute(term, {index: of_variable(_STANDARD)})
    value, needs = _standard_sum(standard, low, high, _bearing(facts, term, low, high))
    for condition in needs:
        require(condition)
    return value


def _bearing(facts: Facts, *values: Value) -> tuple[Condition, ...]:
    """The facts that mention a variable of some values."""
    mentioned = {variable for value in values for variable in all_variables(value)}
    return tuple(
        condition
        for condition in facts.conditions
        if any(mentioned.intersection(all_variables(r.value)) for r in relations(condition))
    )


@lru_cache(maxsize=1024)
def _standard_sum(
    term: Value, low: Value, high: Value | None, known: tuple[Condition, ...]
) -> tuple[Value, tuple[Condition, ...]]:
    """A sum over the standard index, and the conditions that its closed forms need."""
    index, facts = fresh_index(), Facts(known)
    term = substitute(term, {_STANDARD: of_variable(index)})
    found: list[Value] = []
    needs: list[Condition] = []
    for shape, coefficient in shapes_of(term, depends_on(index)).items():
        closed = _closed_sum(shape, index, low, high, facts, needs.append)
        found.append(
            coefficient * (_open_sum(shape, index, low, high) if closed is None else closed)
        )
    if _endless_sums(*found) - _endless_sums(total(found)):
        # It telescopes, and its value depends on a limit of the terms that is not known.
        return bound(_TELESCOPING, index, term, low), ()
    return total(found), tuple(needs)


def _endless_sums(*values: Value) -> set[Variable]:
    return {v for v in variables_of(*values) if isinstance(v, Run) and v.form == _ENDLESS}


def _closed_sum(
    shape: Value, index: Symbol, low: Value, high: Value | None, facts: Facts, require: Require
) -> Value | None:
    if any(isinstance(variable, Opaque) for variable in variables_of(shape)):
        return None
    needs: list[Condition] = []
    try:
        closed = summation(shape, index, low, high, facts, needs.append)
    except NeedsNumber:
        return None
    for condition in needs:
        require(condition)
    left = [v for v in variables_of(closed) if isinstance(v, Atom) and v.function == "sum"]
    return compose(closed, {atom: _as_runs(atom) for atom in left})


def _as_runs(atom: Atom) -> Value:
    (dummy,) = variables_of(atom.arguments[0])
    assert isinstance(dummy, Symbol)
    index = fresh_index()
    term = substitute(atom.arguments[1], {dummy: of_variable(index)})
    shapes = shapes_of(term, depends_on(index)).items()
    return total(c * _open_sum(shape, index, *atom.arguments[2:]) for shape, c in shapes)


def _open_sum(shape: Value, index: Symbol, low: Value, high: Value | None) -> Value:
    shift = _shift(shape, index)
    moved = substitute(shape, {index: of_variable(index) - shift})
    end = None if high is None else high + shift
    return total(
        coefficient
        * (_up_to(part, index, end, False) - _up_to(part, index, low + shift - 1, False))
        for part, coefficient in shapes_of(moved, depends_on(index)).items()
    )


def product_over(term: Value, index: Symbol, low: Value, high: Value, facts: Facts) -> Value:
    """The product over index = low..high. The range must not be reversed."""
    standard = substitute(term, {index: of_variable(_STANDARD)})
    return _standard_product(standard, low, high, _bearing(facts, term, low, high))


@lru_cache(maxsize=1024)
def _standard_product(term: Value, low: Value, high: Value, known: tuple[Condition, ...]) -> Value:
    spend(_RUN_COST)
    index, facts = fresh_index(), Facts(known)
    term = substitute(term, {_STANDARD: of_variable(index)})
    steady, result = term, 1
    for factor, multiplicity in factors(term)[1]:
        if index not in all_variables(factor):
            continue
        steady = divide(steady, factor**multiplicity)
        try:
            run = closed_product(factor, index, low, high, facts)
        except (NeedsNumber, Undefined):
            shift = _shift(factor, index, linear_too=True)
            moved = substitute(factor, {index: of_variable(index) - shift})
            ends = (_up_to(moved, index, end + shift, True) for end in (high, low - 1))
            run = divide(*ends)
        result *= power(run, multiplicity)
    return result * power(steady, high - low + 1, facts)


def _constant_term(value: Value) -> int:
    return sum(int(c.floor()) for c, part in terms_of(value) if part == 1)


def _shift(shape: Value, index: Symbol, linear_too: bool = False) -> int:
    """The s for which the first unknown of the shape stands at index + s."""
    places = [
        (variable.function, position, _constant_term(argument))
        for variable in all_variables(shape)
        if isinstance(variable, Opaque)
        for position, argument in enumerate(variable.arguments)
        if index in variables_of(argument)
        and index not in all_variables(argument - of_variable(index))
    ]
    if not places and linear_too and index in variables_of(shape):
        by_power = coefficients(shape, index)
        if max(by_power) == 1:
            return _constant_term(divide(by_power.get(0, 0), by_power[1]))
    shift = min(places)[2] if places else 0
    return shift if abs(shift) <= _LONGEST_SHIFT else 0


def _start(shape: Value, index: Symbol, multiplies: bool) -> int:
    """The first index from which the shape has values, and in a product none that is zero."""
    start = 0
    if (
        not multiplies
        and parts(shape)[1] == 1
        and all(map(_is_a_plain_member, variables_of(shape)))
    ):
        return start
    for place in range(4):
        try:
            if substitute(shape, {index: place}) == 0 and multiplies:
                start = place + 1
        except Undefined:
            start = place + 1
    return start


def _is_a_plain_member(variable: Variable) -> bool:
    """Whether a variable has a value at every index, as n and p_{n + 1} have."""
    if isinstance(variable, Symbol):
        return True
    simple = all(parts(argument)[1] == 1 for argument in variable.arguments)
    return type(variable) is Opaque and simple and all(map(_is_a_plain_member, variable.inside))


def _partial(
    shape: Value,
    index: Symbol,
    start: int,
    end: int,
    multiplies: bool,
    change: Callable[[Value], Value] = tidy,
) -> Value:
    """The run from `start` to a numeric `end`; backwards, the inverse of the terms between."""
    within("terms", 100 * abs(end - start), "the length of a sum")
    places = range(start, end + 1) if end >= start else range(end + 1, start)
    terms = [change(substitute(shape, {index: place})) for place in places]
    if multiplies:
        return math.prod(terms) if end >= start else divide(1, math.prod(terms))
    return total(terms) if end >= start else -total(terms)


def _up_to(shape: Value, index: Symbol, end: Value | None, multiplies: bool) -> Value:
    """The sum or product of a shape from its start to `end`."""
    start = _start(shape, index, multiplies)
    if end is None:
        return bound(_ENDLESS, index, shape, start, kind=Run)
    if is_number(end):
        return _partial(shape, index, start, int(end), multiplies)
    form, offset = _PARTIAL["prod" if multiplies else "sum"], _constant_term(end)
    if abs(offset) <= _LONGEST_SHIFT:
        core = end - offset
        try:
            ahead = substitute(shape, {index: of_variable(index) + core}, NO_FACTS)
            extra = _partial(ahead, index, 1, offset, multiplies)
            if extra != 0 or not multiplies:
                run = bound(form, index, shape, start, core, kind=Run)
                return run * extra if multiplies else run + extra
        except Undefined:
            pass  # the shape has no value just past this end, so the end stays as it is
    return bound(form, index, shape, start, end, kind=Run)
