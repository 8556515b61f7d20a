"""Sums and products of a function over a range of integers, whatever its limits are.

Numeric limits give the terms one by one. Otherwise the function is called on a symbolic index,
and the range is cut wherever the term changes its form, as min(k, c) does at k = c.
"""

import math
from collections.abc import Callable

from symqueue.algebra.calculus.series import Require, closed_product, summation
from symqueue.algebra.conditions import Unsettled, relations
from symqueue.algebra.decide.signs import Facts, is_integer, solve_linear
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import (
    Atom,
    Symbol,
    Value,
    all_variables,
    is_number,
    of_variable,
    symbols_of,
    tidy,
    total,
)
from symqueue.errors import NeedsNumber
from symqueue.limits import within

Term = Callable[[Value, Facts], Value]

_MAX_CUTS = 8


def has_index(value: Value) -> bool:
    """Whether a value depends on the index of a sum that is still being taken."""
    return any(isinstance(v, Symbol) and v.name.startswith("#index") for v in all_variables(value))


def sum_of(term: Term, low: Value, high: Value | None, facts: Facts, require: Require) -> Value:
    """The sum of term(k, facts about k) over k = low..high, where None is infinity."""
    return _fold(term, low, high, facts, require, multiply=False, cuts=0)


def product_of(term: Term, low: Value, high: Value, facts: Facts) -> Value:
    """The product of term(k, facts about k) over k = low..high."""
    return _fold(term, low, high, facts, lambda _: None, multiply=True, cuts=0)


def _fold(
    term: Term, low: Value, high: Value, facts: Facts, require: Require, multiply: bool, cuts: int
) -> Value:
    combine = math.prod if multiply else total
    for limit in (low, high):
        if limit is not None and not is_integer(limit):
            whole_number(limit, "a limit of a sum or product")
    if high is not None and is_number(count := tidy(high - low + 1)):
        within("terms", count, "the length of a sum or product")
        return combine([term(tidy(low + k), facts) for k in range(count)])
    if high is not None and facts.knows(high, "<", low):
        return combine([])
    taken = {v for fact in relations(facts.condition) for v in all_variables(fact.value)}
    index = Symbol(f"#index {len(taken)}", positive=False, integer=True)
    k = of_variable(index)
    inside = facts.given(facts.compare(k, ">=", low), high is None or facts.compare(k, "<=", high))
    try:
        value = term(k, inside)
        boundaries = [
            atom.arguments[0] - atom.arguments[1]
            for atom in all_variables(value)
            if isinstance(atom, Atom) and atom.function in ("min", "max")
        ]
    except Unsettled as error:
        value, boundaries = None, [part.value for part in relations(error.condition)]
        if not any(index in all_variables(boundary) for boundary in boundaries):
            raise
    solved = (solve_linear(boundary, index) for boundary in boundaries)
    cut = next((s[1] for s in solved if s and (is_number(s[1]) or is_integer(s[1]))), None)
    if cut is not None and cuts < _MAX_CUTS:
        cut = int(cut.floor()) if is_number(cut) and not is_integer(cut) else tidy(cut)
        if facts.compare(cut, ">=", low) and (high is None or facts.compare(cut, "<=", high)):
            ranges = [(low, cut - 1), (cut, cut), (cut + 1, high)]
            return combine(
                [_fold(term, a, b, facts, require, multiply, cuts + 1) for a, b in ranges]
            )
    if value is None or (multiply and high is None):
        names = {s.name for limit in (low, high) for s in symbols_of(limit)}
        raise NeedsNumber("this sum or product has no closed form that symqueue can find", names)
    if multiply:
        return closed_product(value, index, low, high, facts)
    return summation(value, index, low, high, facts, require)
