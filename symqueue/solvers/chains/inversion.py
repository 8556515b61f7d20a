"""The inverse Laplace transform of a rational function, by residues.

Poles of linear factors give exponentials. Those of a quadratic factor are a ± w, and are carried
with w as a formal square root until the two residues are added: a real w gives two exponentials,
and an imaginary one a cosine and a sine. Factors of higher degree are refused.
"""

import math
from dataclasses import replace

from symqueue.algebra import functions
from symqueue.algebra.conditions import Unsettled, relation
from symqueue.algebra.decide import positivity
from symqueue.algebra.rational import (
    Atom,
    Symbol,
    Value,
    coefficients,
    compose,
    divide,
    factors,
    is_number,
    of_variable,
    parts,
    symbols_of,
    total,
    variables_of,
)
from symqueue.errors import NeedsNumber, TooLarge
from symqueue.formula.evaluation.scope import Scope

NO_CLOSED_FORM = "use --numeric or --digits, or ask for the Laplace transform"


def inverse_laplace(transform: Value, s: Symbol, t: Value, scope: Scope) -> Value:
    """The function of t whose transform is given. It must vanish as s grows."""
    poles = _poles(transform, s)
    degree = max((max(factor) for factor, _ in poles), default=0)
    if degree > 2:
        raise TooLarge(
            f"there is no closed form in time, as some eigenvalues are roots of a polynomial of "
            f"degree {degree}; {NO_CLOSED_FORM}"
        )
    terms = []
    for factor, order in poles:
        if max(factor) == 1:
            pole = divide(-factor.get(0, 0), factor[1])
            series = _residue(transform, s, pole, order)
            terms.append(_polynomial(series, t, scope) * functions.exp(pole * t))
        else:
            terms.append(_conjugate_terms(transform, s, factor, order, t, scope))
    return total(terms)


def inverse_in_steps(transform: Value, s: Symbol, n: Value, gamma: Value, scope: Scope) -> Value:
    """The sequence whose Poisson mixture at the rate γ has this transform, at a symbolic n.

    Where time has t^k e^{pt}/k!, the steps have C(n, k) (1 + p/γ)^{n-k}/γ^k.
    """
    terms = []
    for factor, order in _poles(transform, s):
        if max(factor) > 1:
            names = sorted(symbol.name for symbol in symbols_of(n))
            raise NeedsNumber("these steps have no closed form; give their number", names)
        pole = divide(-factor.get(0, 0), factor[1])
        series = _distinct(_residue(transform, s, pole, order), scope)
        if pole + gamma == 0:  # only the term with k = n is left
            now = (k for k in range(order) if scope.facts.compare(n, "=", k))
            terms += [divide(series[k], gamma**k) for k in now]
            continue
        scope.require(scope.facts.compare(pole + gamma, "!="))
        power = functions.power(1 + divide(pole, gamma), n, scope.facts)
        terms += [
            divide(c * functions.binomial(n, k) * power, (pole + gamma) ** k)
            for k, c in enumerate(series)
        ]
    return total(terms)


def _poles(transform: Value, s: Symbol) -> list[tuple[dict[int, Value], int]]:
    """The denominator's factors in s, by their coefficients, with their powers."""
    found = factors(parts(transform)[1])[1]
    return [(coefficients(factor, s), n) for factor, n in found if s in variables_of(factor)]


def _residue(transform: Value, s: Symbol, pole: Value, order: int) -> list[Value]:
    """The coefficients of (s - pole)^-1, ..., (s - pole)^-order."""
    shift = {s: of_variable(s) + pole}
    top, bottom = (coefficients(compose(part, shift), s) for part in parts(transform))
    series: list[Value] = []
    for k in range(order):
        known = total(bottom.get(order + k - j, 0) * series[j] for j in range(k))
        series.append(divide(top.get(k, 0) - known, bottom[order]))
    return series[::-1]


def _distinct(series: list[Value], scope: Scope) -> list[Value]:
    """Note where the coefficients have no value, which is where two eigenvalues meet."""
    for coefficient in series:
        for factor, _ in factors(parts(coefficient)[1])[1]:
            scope.require(scope.facts.compare(factor, "!="), "two eigenvalues meet here")
    return series


def _polynomial(series: list[Value], t: Value, scope: Scope) -> Value:
    """Σ c_k t^k / k!."""
    return total(
        divide(c * t**k, math.factorial(k)) for k, c in enumerate(_distinct(series, scope))
    )


def _conjugate_terms(
    transform: Value, s: Symbol, factor: dict[int, Value], order: int, t: Value, scope: Scope
) -> Value:
    centre = divide(-factor.get(1, 0), 2 * factor[2])
    square = centre**2 - divide(factor[0], factor[2])
    w = Atom("~root", (square,), order=2, whole=square)
    series = [_split(c, w) for c in _residue(transform, s, centre + of_variable(w), order)]
    real = _is_positive(square, scope)
    square = square if real else -square
    scope = replace(scope, facts=scope.facts.given(scope.facts.compare(square, ">")))
    even, odd = (_polynomial(list(column), t, scope) for column in zip(*series, strict=True))
    root = functions.power(square, divide(1, 2), scope.facts)
    if real:
        return total(
            (even + side * odd) * functions.exp((centre + side) * t) for side in (root, -root)
        )
    waves = even * functions.cos(root * t) - odd * root * functions.sin(root * t)
    return 2 * functions.exp(centre * t) * waves


def _split(value: Value, w: Atom) -> tuple[Value, Value]:
    """(a, b) such that the value is a + b w."""
    top, bottom = parts(value)
    conjugate = compose(bottom, {w: -of_variable(w)})
    by_power, norm = coefficients(top * conjugate, w), bottom * conjugate
    return divide(by_power.get(0, 0), norm), divide(by_power.get(1, 0), norm)


def _is_positive(square: Value, scope: Scope) -> bool:
    """Whether a pair of eigenvalues is real. Where they meet, the closed form is not claimed."""
    if is_number(square):
        return bool(square > 0)
    if scope.facts.knows(square, "="):
        raise TooLarge(f"two eigenvalues meet here; {NO_CLOSED_FORM}")
    for answer, op in ((True, ">"), (False, "<")):
        if positivity.decide(relation(square, op), scope.facts).certificate:
            return answer
    for answer, op in ((True, ">="), (False, "<=")):
        if positivity.decide(relation(square, op), scope.facts).certificate:
            scope.require(scope.facts.compare(square, "!="))
            return answer
    raise Unsettled(relation(square, ">"))
