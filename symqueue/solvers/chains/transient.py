"""The mean reward of a finite chain at a time, or up to it.

In exact arithmetic the Laplace transform is inverted, where the eigenvalues allow. In floats the
chain is uniformized: with P = I + Q/γ, E r(X(t)) = Σ e^{-γt} (γt)^n/n! Pⁿr, and the integral is the
same sum of V_n/γ, where V_n = r + Pr + ... + P^{n-1}r. The sum stops when a bound on its rest is
small beside its value, so small probabilities keep their digits. Where γt is too large for that, a
small chain's matrix exponential is enclosed in ball arithmetic.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, tee

from flint import arb, arb_mat, fmpq

from symqueue.algebra.fields import DOUBLES, EXACT, BallField, Field, Number
from symqueue.algebra.intervals import precision
from symqueue.algebra.rational import Symbol, Value, of_variable, total
from symqueue.errors import TooLarge
from symqueue.formula.evaluation.scope import Scope
from symqueue.limits import within
from symqueue.solvers.chains.absorption import ByState, laplace_transform, reachable
from symqueue.solvers.chains.classes import Rates, restricted
from symqueue.solvers.chains.enclosure import mean_in_balls
from symqueue.solvers.chains.inversion import NO_CLOSED_FORM, inverse_in_steps, inverse_laplace

_S = Symbol("#s")
_SMALL_WORK = 50_000  # multiplications that are quick in any number type
_DENSE_STATES = 120
_SMALLEST_DOUBLE = 1e-280


def mean_at(
    rates: Rates, start: int, rewards: ByState, t: Value, scope: Scope, cumulative: bool = False
) -> Number:
    """E r(X(t)) from `start`, or with `cumulative` its integral over [0, t]. The time is exact."""
    field = scope.field
    states = [start, *sorted(reachable(rates, [start]) - {start})]
    if t == 0 or len(states) == 1 or not any(i in rewards for i in states):
        return rewards.get(start, 0) * field.of(t if cumulative else 1)
    if field.is_exact:
        return inverse_laplace(_transform(rates, start, rewards, cumulative), _S, t, scope)
    states.sort()
    values = [rewards.get(i, 0) * field.of(1) for i in states]
    problem = (restricted(rates, states), states.index(start), values, field.of(t))
    if isinstance(field, BallField):
        return mean_in_balls(*problem, field.bits, cumulative)
    return _in_floats(*problem, scope, cumulative)


def mean_after(
    rates: Rates,
    start: int,
    rewards: ByState,
    n: Value,
    gamma: Value,
    scope: Scope,
    cumulative: bool = False,
) -> Value:
    """Pⁿr at `start`, or with `cumulative` V_n, in closed form in a symbolic n."""
    found = inverse_in_steps(_transform(rates, start, rewards, cumulative), _S, n, gamma, scope)
    return found * gamma if cumulative else found


def _transform(rates: Rates, start: int, rewards: ByState, cumulative: bool) -> Value:
    count = len(reachable(rates, [start]))
    within("size", count**4, f"a closed form for {count:,} states", NO_CLOSED_FORM)
    s = of_variable(_S)
    transform = laplace_transform(rates, start, rewards, s, EXACT)
    return transform / s if cumulative else transform


def step(rates: Rates, values: Sequence[Number], gamma: Number) -> list[Number]:
    """Pv, for the chain uniformized at the rate γ."""
    return [
        ((gamma - total(row.values())) * own + total(q * values[j] for j, q in row.items())) / gamma
        for row, own in zip(rates, values, strict=True)
    ]


def _in_floats(
    rates: Rates, start: int, rewards: list[Number], t: Number, scope: Scope, cumulative: bool
) -> Number:
    field = scope.field
    gamma = max(total(row.values()) for row in rates)
    jumps = gamma * t
    work = (jumps + 10 * jumps**0.5 + 30) * (len(rates) + sum(map(len, rates)))
    if work > _SMALL_WORK and len(rates) <= _DENSE_STATES:
        return _enclosed(rates, start, rewards, t, field, cumulative)
    what = f"uniformization over {field.mp.nstr(jumps, 3)} jumps of {len(rates):,} states"
    digits = (field.digits or 0) + 2
    scope.remark(f"by uniformization; the terms left out are below 1e-{digits} of those summed")
    series = _Series(jumps, max(map(abs, rewards)), field.mp.mpf(10) ** -digits, cumulative, field)
    scale = gamma if cumulative else 1
    if field.doubles and work > _SMALL_WORK:
        within("size", int(max(work / 1000, jumps * 5)), what, "ask for a shorter time")
        found = series.sum(_machine_means(rates, start, rewards, gamma), _SMALLEST_DOUBLE)
        if abs(found) > series.top * _SMALLEST_DOUBLE / series.tolerance:
            scope.remark("each jump of the uniformized chain may add a rounding error of 1e-16")
            return found / scale
    within("size", int(work), what, "use --numeric")
    ahead, means = tee(_means(rates, start, rewards, gamma))
    if not any(islice(ahead, len(rates))):  # then all vanish, by Cayley and Hamilton
        return field.of(0)
    return series.sum(means) / scale


def _means(rates: Rates, start: int, values: list[Number], gamma: Number) -> Iterator[Number]:
    while True:
        yield values[start]
        values = step(rates, values, gamma)


def _machine_means(
    rates: Rates, start: int, rewards: list[Number], gamma: Number
) -> Iterator[Number]:
    import numpy
    from scipy.sparse import csr_array

    entries = [
        (float(q / gamma), i, j)
        for i, row in enumerate(rates)
        for j, q in (*row.items(), (i, gamma - total(row.values())))
    ]
    data, rows, columns = zip(*entries, strict=True)
    matrix = csr_array((data, (rows, columns)), shape=(len(rates),) * 2)
    top = max(map(abs, rewards))
    values = numpy.array([float(reward / top) for reward in rewards])
    while True:
        yield top * float(values[start])
        values = matrix @ values


@dataclass(frozen=True)
class _Series:
    """Σ Poisson(n) m_n, or with `cumulative` Σ Poisson(n) (m_0 + ... + m_{n-1}), for |m| ≤ top."""

    jumps: Number
    top: Number
    tolerance: Number
    cumulative: bool
    field: Field

    def sum(self, means: Iterator[Number], floor: float = 0) -> Number:
        """Until the rest is within the tolerance, or the Poisson tail is below `floor`."""
        jumps = self.jumps
        weight, bound = self.field.mp.exp(-jumps), self.top * (jumps if self.cumulative else 1)
        result = size = before = 0
        for n, mean in enumerate(means):
            term = weight * (before if self.cumulative else mean)
            result, size, before = result + term, size + abs(term), before + mean
            if n + 1 > jumps:
                tail = weight / (1 - jumps / (n + 1))  # at least P(N ≥ n)
                if tail * bound <= self.tolerance * size or tail < floor:
                    break
            weight *= jumps / (n + 1)
        return result


def _enclosed(
    rates: Rates, start: int, rewards: list[Number], t: Number, field: Field, cumulative: bool
) -> Number:
    """By exp of [[Qt, rt], [0, 0]], whose last column holds the integrals."""
    count, wanted = len(rates), int((field.digits or 0) * 3.33) + 10
    generator = [[fmpq(0)] * (count + 1) for _ in range(count + 1)]
    for i, row in enumerate(rates):
        for j, rate in row.items():
            generator[i][j] = fmpq(DOUBLES.exact(rate * t))
        generator[i][i] = -total(generator[i])
        generator[i][count] = fmpq(DOUBLES.exact(rewards[i] * t))
    for extra in (80, 400, 2000):
        with precision(wanted + extra):
            power = arb_mat(generator).exp()
            terms = [power[start, j] * arb(DOUBLES.exact(r)) for j, r in enumerate(rewards) if r]
            terms = [power[start, count]] if cumulative else terms
            ball, size = sum(terms, arb(0)), sum(map(abs, terms))
            if ball.rad() * 2**wanted < size:
                mantissa, exponent = map(int, ball.mid().man_exp())
                within("digits", abs(exponent) * 3 // 10, "the exponent of this result")
                return field.mp.ldexp(mantissa, exponent)
    raise TooLarge("this value is too close to 0 to be found to the digits asked for")
