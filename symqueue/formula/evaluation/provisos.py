"""The conditions under which an evaluated formula is right, as a user is told them."""

from contextlib import suppress
from typing import TypeGuard

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import Condition, Relation, is_condition, relations
from symqueue.algebra.decide import positivity
from symqueue.algebra.decide.signs import Facts, essential, solve_linear
from symqueue.algebra.rational import (
    RationalFunction,
    Value,
    divide,
    factors,
    is_number,
    parts,
    symbols_of,
)
from symqueue.errors import TooLarge, Undefined
from symqueue.formula.evaluation.scope import Notes
from symqueue.formula.expression import tree_of
from symqueue.formula.spelling import plain


def provisos_of(notes: Notes) -> tuple[Condition, ...]:
    """What a model needs, such as stability, and then what else the closed form needs."""
    facts = Facts(notes.assumed)
    further = [condition for condition in notes.provisos if facts.settle(condition) is not True]
    return tuple(
        condition
        for condition in dict.fromkeys((*notes.assumed, *further))
        if all(symbols_of(part.value) <= notes.symbols.keys() for part in relations(condition))
    )


def not_implied(provisos: tuple[Condition, ...], value: Value) -> tuple[Condition, ...]:
    """The provisos that still need saying beside a value. A region such as x < 1 says x ≠ 2.

    A bound on sizes stays. It may limit only the closed form, and the relation may hold beyond it.
    """
    if isinstance(value, bool) or not is_condition(value):
        return provisos
    region = Facts([value])
    return tuple(
        each
        for each in provisos
        if _is_on_sizes(each) or not positivity.decide(each, region).certificate
    )


def _is_on_sizes(condition: Condition) -> bool:
    return all(s.integer for part in relations(condition) for s in symbols_of(part.value))


def proviso_warning(value: Value, provisos: tuple[Condition, ...]) -> str | None:
    """The warning for those who get a bare formula, if it may give them a wrong number.

    It cannot where the formula itself divides by zero, so such a proviso is left out.
    """
    hidden = (each for each in not_implied(provisos, value) if not _shows_as_a_pole(each, value))
    texts = dict.fromkeys(plain(tree_of(condition)) for condition in hidden)
    if not texts:
        return None
    return f"the result holds only provided {'; '.join(texts)}"


def is_an_exception(condition: Condition) -> TypeGuard[Relation]:
    """Whether a proviso leaves out only single values, such as ρ = 1 in a finite queue."""
    return isinstance(condition, Relation) and condition.op == "!="


def _shows_as_a_pole(condition: Condition, value: Value) -> bool:
    if not (is_an_exception(condition) and isinstance(value, RationalFunction)):
        return False
    below = parts(value)[1]
    zeros = (factor for factor, power in factors(essential(condition).value)[1] if power > 0)
    return all(_vanishes_with(below, factor) for factor in zeros)


def _vanishes_with(value: Value, factor: Value) -> bool:
    """Whether a value is zero wherever an irreducible factor is."""
    if is_number(parts(divide(value, factor))[1]):
        return True
    for symbol in sorted(symbols_of(factor), key=lambda each: each.key):
        if solved := solve_linear(factor, symbol):
            with suppress(Undefined, TooLarge):
                return bool(substitute(value, {symbol: solved[1]}) == 0)
    return False
