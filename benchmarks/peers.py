"""The same work in other tools. Each returns its answer in the form that `ours` does."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations
from pathlib import Path
from typing import Any

from benchmarks import inputs
from benchmarks.measuring import timed


def sympy_overflow(own: int, shared: int) -> tuple[Fraction, int]:
    from sympy import ZZ, ring
    from sympy.polys.matrices import DomainMatrix

    polynomials, *rates = ring("l1 l2 m1 m2", ZZ)
    with timed():
        size = len(inputs.overflow_states(own, shared))
        rows = [[polynomials.zero] * size for _ in range(size)]
        for j, i, term in inputs.overflow_balance(own, shared, rates[:2], rates[2:]):
            rows[j][i] = rows[j][i] + term
        matrix = DomainMatrix(rows[1:], (size - 1, size), polynomials.to_domain()).to_sparse()
        [weights] = matrix.nullspace().to_list()
        num, den = weights[0].cancel(sum(weights))
    return Fraction(int(num(*inputs.POINT[:4])), int(den(*inputs.POINT[:4]))), len(den)


def flint_overflow(own: int, shared: int) -> tuple[Fraction, int]:
    """symqueue's own sparse fraction-free elimination, with no limit on its work."""
    from symqueue.algebra.rational import context
    from symqueue.solvers.stationary.elimination import polynomial_weights

    rates = context(4).gens()
    with timed():
        rows: list[dict[int, Any]] = [{} for _ in inputs.overflow_states(own, shared)]
        for j, i, term in inputs.overflow_balance(own, shared, rates[:2], rates[2:]):
            if i != j:
                rows[i][j] = term
        weights = polynomial_weights(rows, context(4).constant(1))
        common = weights[0].gcd(sum(weights))
        num, den = weights[0] / common, sum(weights) / common
    return Fraction(int(num(*inputs.POINT[:4])), int(den(*inputs.POINT[:4]))), len(den)


def _storm(text: str, question: str, numbers: str) -> Any:
    import stormpy

    Path("model.prism").write_text(text)
    with timed():
        program = stormpy.parse_prism_program("model.prism", prism_compatibility=True)
        properties = stormpy.parse_properties(question, program)
        model = stormpy.build_model[getattr(stormpy, numbers)](program, properties)
        result = stormpy.model_checking(model, properties[0], only_initial_states=True)
        return result.get_value(model.initial_states[0])


def storm_overflow(own: int, shared: int) -> tuple[Fraction, int]:
    import stormpy

    text = inputs.overflow_prism(own, shared)
    value = _storm(text, "S=? [ x1 + x2 + y1 + y2 = 0 ]", "RationalFunction")
    variables = sorted(value.gather_variables(), key=str)
    point = map(stormpy.RationalFunctionCoefficient, inputs.POINT)
    found = value.evaluate(dict(zip(variables, point, strict=False)))
    return Fraction(str(found)), str(value.rational_function().denominator).count("+") + 1


def storm_tandem(capacity: int) -> Fraction:
    return Fraction(str(_storm(inputs.tandem_prism(capacity), "R=? [ S ]", "Rational")))


def scipy_overflow(own: int, shared: int) -> float:
    """Only the factorisation and the solve are timed, in a symmetric minimum-degree order."""
    import numpy as np
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    arrival, service = inputs.busy_rates(own)
    *places, terms = zip(
        *inputs.overflow_balance(own, shared, list(map(float, arrival)), service), strict=True
    )
    balance = csc_array((terms, places))
    matrix, right = balance[:-1, :-1], -balance[:-1, [-1]].toarray()
    with timed():
        options = {"SymmetricMode": True}
        weights = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options).solve(right)
    weights = np.append(weights, 1)
    lost = [x[0] == own and x[2] + x[3] == shared for x in inputs.overflow_states(own, shared)]
    return float(weights[lost].sum() / weights.sum())


def sympy_ring(size: int) -> Fraction:
    """Recursion (7) of Adan, Hurkens and Weiss (2010), factored at each step."""
    import sympy

    sympy.core.cache.clear_cache()
    skills = inputs.ring(size)
    rates = dict(zip(skills, sympy.symbols(f"l1:{size + 1}"), strict=True))
    eta: dict[tuple[int, frozenset[int]], Any] = {}
    with timed():
        for count in range(1, size + 1):
            for idle in map(frozenset, combinations(skills, count)):
                whole = sum(rates[i] for i in {i for j in idle for i in skills[j]})
                for k in idle:
                    others = sum(eta[j, idle - {k}] / eta[k, idle - {j}] for j in idle - {k})
                    eta[k, idle] = sympy.factor(whole / (1 + others))
    point = dict(zip(rates.values(), map(sympy.Integer, inputs.POINT), strict=False))
    return sum((Fraction(str(value.xreplace(point))) for value in eta.values()), Fraction(0))


def permutation_sum(size: int) -> list[Fraction]:
    """Formula (3) of Adan, Boon, Bušić, Mairesse and Weiss (2013), in FLINT's rationals."""
    from flint import fmpq

    skills = inputs.ring(size)
    alpha, beta = (
        {k: fmpq(x.numerator, x.denominator) for k, x in enumerate(side, 1)}
        for side in inputs.shares(size)
    )
    edges = [(i, j) for j, types in skills.items() for i in types]

    @cache
    def stage(first: frozenset[int]) -> tuple[Any, list[tuple[Any, Any]]]:
        """β - α for these first servers; for each edge, the chances to match here and to go on."""
        only = set(alpha) - {i for j in skills if j not in first for i in skills[j]}
        gap, chances = sum(beta[j] for j in first) - sum(alpha[i] for i in only), []
        for i, j in edges:
            below = gap + sum(alpha[c] for c in skills[j] if c in only)
            chances.append((alpha[i] * (i in only) / below, gap / below))
        return gap, chances

    sums, constant = [fmpq(0)] * len(edges), fmpq(0)
    with timed():
        for order in permutations(skills):
            gaps, stages = zip(*(stage(frozenset(order[:k])) for k in skills), strict=True)
            weight = 1 / math.prod(gaps[:-1])
            constant += weight
            for e, chances in enumerate(zip(*stages, strict=True)):
                matched = fmpq(0)
                for here, onward in reversed(chances):
                    matched = here + onward * matched
                sums[e] += weight * matched
        rates = [beta[j] * found / constant for (_, j), found in zip(edges, sums, strict=True)]
    return [Fraction(str(rate)) for rate in rates]
