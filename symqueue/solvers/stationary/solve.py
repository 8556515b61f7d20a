"""The stationary law of an irreducible finite chain, in any field.

An exact chain is first tried for detailed balance. Otherwise its equally likely states are lumped,
each row is cleared of denominators, and the method of least estimated cost is taken:

    numbers   FLINT's dense solver, or sparse elimination modulo many primes
    symbols   fraction-free elimination while it stays cheap, then interpolation

Exact weights come out as polynomials with integer coefficients and no common factor. Floats are
eliminated without subtraction: in mpmath, or for all but small chains in doubles. So are balls.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, fmpz, fmpz_mat

from symqueue import limits
from symqueue.algebra.balls import Ball
from symqueue.algebra.fields import BallField, Field
from symqueue.algebra.rational import Variable, context, is_number, variables_of
from symqueue.solvers.chains.classes import Rates
from symqueue.solvers.stationary.elimination import field_weights, polynomial_weights
from symqueue.solvers.stationary.laws import Combiner, ExactLaw, Law, combiner
from symqueue.solvers.stationary.modular.degrees import Degrees
from symqueue.solvers.stationary.reductions import cleared, detailed_balance, equal_states, lumped

__all__ = ["Law", "stationary_law"]

# Costs are counted in steps: multiplications of residues, each under a nanosecond.
_STEPS_A_TERM = 30_000  # what one unit of the size limit allows
_STEPS_A_PRODUCT = 5  # two terms of polynomials, multiplied by FLINT
_WORTH_NUMPY = 20_000_000  # anything cheaper is done before arrays are set up
_WORTH_PRIMES = 400_000_000
_SMALL_IN_FLOATS = 50  # states
_SMALL_IN_RATIONALS = 250


def stationary_law(rates: Rates, field: Field) -> Law:
    if not field.is_exact:
        return _in_floats(rates, field)
    variables = variables_of(*{x for row in rates for x in row.values() if not is_number(x)})
    if weights := detailed_balance(rates):
        combine = combiner(cleared(weights, variables)[0])
        return ExactLaw(combine, variables, range(len(rates)), [1] * len(rates))
    worth_lumping = variables or len(rates) > _SMALL_IN_RATIONALS
    blocks = equal_states(rates) if worth_lumping else range(len(rates))
    rows, scales = [], []
    for row in lumped(rates, blocks):
        nums, scale = cleared(row.values(), variables)
        rows.append(dict(zip(row, nums, strict=True)))
        scales.append(scale)
    if variables:
        return ExactLaw(_in_symbols(rows, variables), variables, blocks, scales, rows)
    return ExactLaw(combiner(_in_integers(rows)), variables, blocks, scales)


def _in_floats(rates: Rates, field: Field) -> Law:
    if field.doubles and len(rates) > _SMALL_IN_FLOATS:
        from symqueue.solvers.stationary.doubles.solve import law_in_doubles

        if law := law_in_doubles(rates, field):
            return law
    if isinstance(field, BallField) and len(rates) > _SMALL_IN_FLOATS:
        # No fraction would stay short, and elimination compares nothing, so Arb's own balls serve.
        one = field.of(1)
        bare = [{j: arb((one * rate).inside) for j, rate in row.items()} for row in rates]
        return Law([*map(Ball, field_weights(bare, arb(1), _guard(rates, field)))])
    return Law(field_weights(rates, field.of(1), _guard(rates, field)))


def _guard(rates: Rates, field: Field) -> Callable[[int], None]:
    what = f"a solution of {len(rates):,} states " + (
        "that doubles cannot solve accurately" if field.doubles else f"to {field.digits} digits"
    )
    advice = "" if field.doubles else "use --numeric"
    return lambda products: limits.within("size", products / 4, what, advice)


def dense_weights(rates: Rates) -> Sequence[fmpz]:
    """Whole weights for whole rates. State 0's balance equation gives way to w_0 = 1."""
    size = len(rates)
    balance, first = fmpz_mat(size, size), fmpz_mat(size, 1)
    for i, row in enumerate(rates):
        balance[i, i] = -sum(row.values())
        for j, rate in row.items():
            if j:
                balance[j, i] = rate
    balance[0, 0] = first[0, 0] = 1
    solution: Any = balance.solve(first)
    return solution.numer_denom()[0].entries()


def _in_integers(rates: Rates) -> Sequence[fmpz]:
    size = len(rates)
    bits = sum(math.log2(int(sum(row.values())) or 1) for row in rates)
    what = f"an exact solution of {size:,} states, with up to {bits * 0.302:,.0f} digits each,"
    limits.within("size", size * bits / 20, what, "use --numeric")
    cost = size**2 * (size + bits) / 3
    if cost > _WORTH_PRIMES:
        from symqueue.solvers.stationary.modular.rationals import ManyPrimes

        sparse = ManyPrimes(rates, min(cost, limits.current().size * _STEPS_A_TERM))
        limits.within("size", min(cost, sparse.cost) / _STEPS_A_TERM, what, "use --numeric")
        if sparse.cost < cost:
            return sparse.solve()
    return dense_weights(rates)


def _in_symbols(rates: Rates, variables: tuple[Variable, ...]) -> Combiner:
    """Elimination gains from sparse polynomials, which no bound foresees. So it is tried first."""
    one = context(len(variables)).constant(1)
    if weights := polynomial_weights(rates, one, _WORTH_NUMPY / _STEPS_A_PRODUCT):
        return combiner(weights)
    degrees, allowed = Degrees(rates), limits.current().size * _STEPS_A_TERM
    cost = degrees.points * degrees.coefficient_bits * len(rates) * 10  # no plan is cheaper
    if cost <= allowed:
        from symqueue.solvers.stationary.modular.interpolation import Interpolation

        interpolation = Interpolation(rates, degrees)
        cost = interpolation.cost
    share = 10 if len(degrees.axes) > 4 else 200  # with few symbols, weights are seldom sparse
    budget = min(cost, allowed) / share
    if budget > _WORTH_NUMPY and (
        weights := polynomial_weights(rates, one, budget / _STEPS_A_PRODUCT)
    ):
        return combiner(weights)
    limits.within(
        "size",
        cost // _STEPS_A_TERM,
        f"a solution of {len(rates):,} states in {len(variables)} symbols, with up to "
        f"{degrees.points:,} terms a weight and an estimated size of {cost // _STEPS_A_TERM:,},",
        "--set some rates, use --numeric",
    )
    return interpolation.combine
