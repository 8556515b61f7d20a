"""Sums and products with symbolic or infinite limits, and substitution into any exact value.

A term is split into pieces of the form p(k)·r^k or p(k)·r^k/k!, with p a polynomial. Those have
closed forms. What is left of a finite sum stays an atom, so that equal sums still cancel.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from symqueue.algebra import functions
from symqueue.algebra.conditions import Condition, all_of
from symqueue.algebra.decide.signs import NO_FACTS, Facts, is_integer
from symqueue.algebra.functions import binomial, exp, factorial, power, terms_of, whole_number
from symqueue.algebra.rational import (
    Atom,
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
    symbols_of,
    tidy,
    total,
    variables_of,
)
from symqueue.algebra.unknowns import Opaque
from symqueue.errors import NeedsNumber, Undefined
from symqueue.limits import within

Require = Callable[[Condition], None]


def substitute(value: Value, values: Mapping[Symbol, Value], facts: Facts = NO_FACTS) -> Value:
    """`value` with symbols replaced, inside its atoms too."""
    images: dict[Variable, Value] = {}
    for variable in variables_of(value):
        if isinstance(variable, Symbol):
            if variable in values:
                images[variable] = values[variable]
        elif any(inner in values for inner in variable.inside):
            images[variable] = _rebuild(variable, values, facts)
    return tidy(compose(value, images))


def renamed(value: Value, old: Symbol, new: Symbol) -> Value:
    """`value` with one symbol in place of another. Its atoms keep their forms."""
    images: dict[Variable, Value] = {old: of_variable(new)}
    for atom in variables_of(value):
        if isinstance(atom, Atom) and old in atom.inside:
            arguments = tuple(renamed(argument, old, new) for argument in atom.arguments)
            whole = renamed(atom.whole, old, new)
            images[atom] = of_variable(replace(atom, arguments=arguments, whole=whole))
    return compose(value, images)


def _rebuild(atom: Atom, values: Mapping[Symbol, Value], facts: Facts) -> Value:
    if isinstance(atom, Opaque):
        return atom.rebuilt(lambda inner: substitute(inner, values, facts), facts)
    if atom.function == "sum":
        index = variables_of(atom.arguments[0])[0]
        assert isinstance(index, Symbol)
        outer = {symbol: value for symbol, value in values.items() if symbol != index}
        term = atom.arguments[1]
        low, high = (substitute(limit, outer, facts) for limit in atom.arguments[2:])
        if isinstance(low, int) and isinstance(high, int):  # at once, or (N - k)! meets (-k)!
            within("terms", high - low, "the length of a sum")
            return total(substitute(term, {**outer, index: k}, facts) for k in range(low, high + 1))
        return summation(substitute(term, outer, facts), index, low, high, facts, _must_hold)
    arguments = [substitute(argument, values, facts) for argument in atom.arguments]
    if atom.function == "power":
        return power(arguments[0], arguments[1], facts)
    if atom.function in ("max", "min"):
        return functions.extreme(atom.function, arguments, facts)
    return functions.UNARY[atom.function](*arguments, facts)


def _must_hold(condition: Condition) -> None:
    if condition is False:
        raise Undefined("the sum diverges")


def _depends(value: Value, index: Symbol) -> bool:
    return index in all_variables(value)


def summation(
    term: Value, index: Symbol, low: Value, high: Value | None, facts: Facts, require: Require
) -> Value:
    """The sum of `term` over index = low..high, where None is infinity.

    `require` is told each condition on which the closed form rests: convergence, or a ratio
    other than one. A range that may be empty by more than one step raises `Unsettled`.
    """
    if high is not None:
        count = tidy(high - low + 1)
        if is_number(count):
            within("terms", whole_number(count, "the length of a sum"), "the length of a sum")
            return total(substitute(term, {index: low + k}, facts) for k in range(count))
        if not facts.compare(count, ">="):
            return 0
    return total(
        _piece_sum(polynomial, shape, index, low, high, facts, require)
        for shape, polynomial in pieces(term, index).items()
    )


def pieces(term: Value, index: Symbol) -> dict[Value, Value]:
    """{shape: polynomial in the index}, whose products add up to the term."""
    if not _depends(term, index):
        return {1: term} if term != 0 else {}
    moving = [v != index and _depends(of_variable(v), index) for v in term.variables]
    constant, below = factors(parts(term)[1])
    steady = constant * math.prod(f**n for f, n in below if not _depends(f, index))
    varying = divide(parts(term)[1], steady)
    ring = term.num.context()
    grouped: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
    for powers, coefficient in term.num.terms():
        shape = tuple(p if m else 0 for p, m in zip(powers, moving, strict=True))
        rest = tuple(p - s for p, s in zip(powers, shape, strict=True))
        grouped.setdefault(shape, {})[rest] = coefficient
    return {
        divide(quotient(term.variables, ring.term(1, shape)), varying): divide(
            quotient(term.variables, ring.from_dict(terms)), steady
        )
        for shape, terms in grouped.items()
    }


def without_vanishing_pieces(term: Value, index: Symbol, facts: Facts) -> Value:
    """A term whose series diverges wherever that of one of its geometric pieces does.

    A piece may vanish, as (1 - ρ)ρ^k does at ρ = 1, or cancel another with the same ratio. Where
    the facts leave that open, `Unsettled` is raised.
    """
    ratios: list[Value] = []
    for shape, polynomial in pieces(term, index).items():
        ratio = divide(substitute(shape, {index: of_variable(index) + 1}, facts), shape)
        if _depends(ratio, index) or (facts.knows(ratio, "<", 1) and facts.knows(ratio, ">", -1)):
            continue
        if all(facts.compare(each, "=") for each in coefficients(polynomial, index).values()):
            term = tidy(term - polynomial * shape)
        elif any(facts.compare(ratio, "=", other) for other in ratios):
            raise NeedsNumber("the terms of this infinite sum may cancel")
        else:
            ratios.append(ratio)
    return term


def _piece_sum(
    polynomial: Value,
    shape: Value,
    index: Symbol,
    low: Value,
    high: Value | None,
    facts: Facts,
    require: Require,
) -> Value:
    k = of_variable(index)

    def at(value: Value, place: Value) -> Value:
        return substitute(value, {index: place}, facts)

    ratio = divide(at(shape, k + 1), shape)
    if not _depends(ratio, index):
        if high is None:
            require(all_of([facts.compare(ratio, "<", 1), facts.compare(ratio, ">", -1)]))
        elif ratio != 1:
            require(facts.compare(ratio, "!=", 1))
        before = _antidifference(polynomial, ratio, index) * shape
        return (0 if high is None else at(before, high + 1)) - at(before, low)
    if high is None:
        return _poisson_sum(polynomial, shape, ratio, index, low, facts)
    rate = divide(ratio * (k + 1), high - k)
    if low == 0 and not _depends(rate, index):  # the binomial theorem
        require(is_number(rate) or facts.compare(rate, "!=", -1))
        return at(shape, 0) * total(
            coefficient
            * binomial(high, m)
            * math.factorial(m)
            * rate**m
            * power(1 + rate, high - m, facts)
            for m, coefficient in enumerate(_falling(polynomial, index))
        )
    return total(
        coefficient * _unsummed(k**degree * shape, index, low, high, facts)
        for degree, coefficient in coefficients(polynomial, index).items()
    )


def _antidifference(polynomial: Value, ratio: Value, index: Symbol) -> Value:
    """The polynomial q with ratio·q(k+1) - q(k) = polynomial(k)."""
    k, result = of_variable(index), 0
    while polynomial != 0:
        degree, leading = max(coefficients(polynomial, index).items(), key=lambda item: item[0])
        if ratio == 1:
            step = divide(leading, degree + 1) * k ** (degree + 1)
        else:
            step = divide(leading, ratio - 1) * k**degree
        result += step
        polynomial -= ratio * compose(step, {index: k + 1}) - step
    return result


def _falling(polynomial: Value, index: Symbol) -> list[Value]:
    """The coefficients of a polynomial in 1, k, k(k-1), ..., by forward differences."""
    found: list[Value] = []
    while polynomial != 0:
        found.append(divide(compose(polynomial, {index: 0}), math.factorial(len(found))))
        polynomial = compose(polynomial, {index: of_variable(index) + 1}) - polynomial
    return found


def _poisson_sum(
    polynomial: Value, shape: Value, ratio: Value, index: Symbol, low: Value, facts: Facts
) -> Value:
    """The infinite sum of a piece whose ratio is r/(k + 1 - start)."""
    k = of_variable(index)
    inverse = divide(1, ratio)
    linear = {} if _depends(parts(inverse)[1], index) else coefficients(inverse, index)
    if max(linear, default=0) != 1 or any(_depends(part, index) for part in linear.values()):
        raise NeedsNumber("this infinite sum is neither geometric nor exponential")
    rate, start = divide(1, linear[1]), tidy(1 - divide(linear.get(0, 0), linear[1]))
    if not is_integer(start):
        raise NeedsNumber("this infinite sum is neither geometric nor exponential")
    if not facts.compare(low, ">=", start):
        whole_number(start - low, "the start of this infinite sum")
        head = summation(polynomial * shape, index, low, start - 1, facts, _must_hold)
        return head + _poisson_sum(polynomial, shape, ratio, index, start, facts)
    shifted = compose(polynomial, {index: k + start})
    skipped = low - start
    first = (
        substitute(shape, {index: low}, facts) * factorial(skipped) * power(rate, -skipped, facts)
    )
    moments = total(c * rate**m for m, c in enumerate(_falling(shifted, index)))
    term = divide(shifted * power(rate, k, facts), factorial(k))
    return first * (
        moments * exp(rate, facts) - summation(term, index, 0, skipped - 1, facts, _must_hold)
    )


def _unsummed(term: Value, index: Symbol, low: Value, high: Value, facts: Facts) -> Value:
    """A finite sum as an atom. Σ to c - 1 becomes Σ to c less its last term, if that exists."""
    depth = sum(isinstance(v, Atom) and v.function == "sum" for v in all_variables(term))
    dummy = Symbol(f"#bound {depth}", positive=False, integer=True)
    offset = sum(int(c) for c, unit in terms_of(high) if unit == 1)
    lone = all(
        not symbols_of(of_variable(v)) & symbols_of(high)
        for v in variables_of(term)
        if isinstance(v, Symbol) or v.function != "power" or _depends(v.arguments[0], index)
    )
    extra: Value = 0
    if lone and 0 < abs(offset) <= 20 and facts.knows(high - offset, ">=", low - 1):
        first, last = (high - offset + 1, high) if offset > 0 else (high + 1, high - offset)
        extra = summation(term, index, first, last, facts, _must_hold) * (1 if offset > 0 else -1)
        high = high - offset
    body = substitute(term, {index: of_variable(dummy)}, facts)
    inside = facts.given(facts.compare(of_variable(index), ">=", low))
    positive = NO_FACTS.knows(high, ">=", low) and _positive_term(term, inside)
    arguments = (of_variable(dummy), body, tidy(low), tidy(high))
    return of_variable(Atom("sum", arguments, positive)) + extra


def _positive_term(term: Value, facts: Facts) -> bool:
    constant, found = factors(term)
    return constant > 0 and all(
        NO_FACTS.knows(factor, ">")
        or (
            (atom := functions.as_atom(factor)) is not None
            and atom.function == "factorial"
            and facts.knows(atom.arguments[0], ">=")
        )
        for factor, _ in found
    )


def closed_product(term: Value, index: Symbol, low: Value, high: Value, facts: Facts) -> Value:
    """The product of `term` over index = low..high, for factors constant or linear in the index."""
    count = high - low + 1
    if not facts.compare(count, ">="):
        return 1
    steady, result = term, 1
    for factor, multiplicity in factors(term)[1]:
        if not _depends(factor, index):
            continue
        linear = coefficients(factor, index)
        slope, shift = linear.get(1, 0), linear.get(0, 0)
        if max(linear) != 1 or not is_number(slope) or abs(slope) != 1 or _depends(shift, index):
            whole_number(count, "the length of this product")
        if not facts.knows(low + shift if slope == 1 else shift - high, ">"):
            factor, slope, shift = -factor, -slope, -shift
        first, last = (low + shift, high + shift) if slope == 1 else (shift - high, shift - low)
        if not facts.knows(first, ">"):
            whole_number(count, "the length of this product")
        steady = divide(steady, factor**multiplicity)
        result *= power(divide(factorial(last), factorial(first - 1)), multiplicity)
    return result * power(steady, count, facts)
