"""A certified ball for the mean reward of a finite chain at a time, or up to it.

Jensen's uniformization runs in ball arithmetic, and a bound on the rest of its series joins the
radius. For a long time on a small chain, Arb's matrix exponential is quicker.
"""

from collections.abc import Iterator, Sequence

from flint import arb, arb_mat

from symqueue.algebra.balls import Ball
from symqueue.limits import within
from symqueue.solvers.chains.classes import Rates

_SMALL_WORK = 50_000  # multiplications
_DENSE_STATES = 120

_Rows = list[dict[int, arb]]


def mean_in_balls(
    rates: Rates, start: int, rewards: Sequence[Ball], t: Ball, bits: int, cumulative: bool
) -> Ball:
    """E r(X(t)) from `start`, or with `cumulative` its integral over [0, t]."""
    time = arb(t.inside)
    rows = [{j: (rate * t).inside * arb(1) for j, rate in row.items()} for row in rates]
    values = [arb(reward.inside) * (time if cumulative else 1) for reward in rewards]
    jumps = max(sum(row.values(), arb(0)).upper() for row in rows)
    steps = float(jumps + 10 * jumps.sqrt()) + bits // 6
    work = steps * (len(rows) + sum(map(len, rows)))
    if work > _SMALL_WORK and len(rows) <= _DENSE_STATES:
        cost = len(rows) ** 3 * bits // 1000
        within("size", cost, f"the exponential of {len(rows)} states", "use --numeric")
        return Ball(_by_exponential(rows, start, values, cumulative))
    what = f"uniformization over {float(jumps):.3g} jumps of {len(rows):,} states"
    within("size", work / 4, what, "use --numeric")
    means = _means(rows, start, values, jumps)
    top = max(value.abs_upper() for value in values)
    return Ball(_series(means, jumps, top, len(rows), bits, cumulative))


def _by_exponential(rows: _Rows, start: int, values: list[arb], cumulative: bool) -> arb:
    """By exp of [[Qt, rt], [0, 0]], whose last column holds the integrals (Van Loan)."""
    count = len(rows)
    generator = arb_mat(count + 1, count + 1)
    for i, row in enumerate(rows):
        for j, rate in row.items():
            generator[i, j] = rate
        generator[i, i] = -sum(row.values(), arb(0))
        generator[i, count] = values[i] if cumulative else 0
    power = generator.exp()
    if cumulative:
        return power[start, count]
    return sum((power[start, j] * value for j, value in enumerate(values)), arb(0))


def _means(rows: _Rows, start: int, values: list[arb], jumps: arb) -> Iterator[arb]:
    """Pⁿr at `start`, for P = I + Qt/jumps."""
    moves = [
        [(i, 1 - sum(row.values(), arb(0)) / jumps), *((j, q / jumps) for j, q in row.items())]
        for i, row in enumerate(rows)
    ]
    while True:
        yield values[start]
        values = [sum((p * values[j] for j, p in row), arb(0)) for row in moves]


def _series(
    means: Iterator[arb], jumps: arb, top: arb, states: int, bits: int, cumulative: bool
) -> arb:
    """Σ Poisson(n) m_n, or Σ Poisson(n) (m_0 + ... + m_{n-1})/jumps, for |m| ≤ top.

    In both, the terms after the n-th add at most `top` times P(N ≥ n).
    """
    weight, tolerance = (-jumps).exp(), arb(2) ** -bits
    result = size = before = arb(0)
    n = 0
    while True:
        mean = next(means)
        term = weight * (before / jumps if cumulative else mean)
        result, size, before = result + term, size + term.abs_upper(), before + mean
        if n > states and size.is_zero():  # then all vanish, by Cayley and Hamilton
            return arb(0)
        if n + 1 > jumps:
            rest = (top * weight / (1 - jumps / (n + 1))).upper()
            if rest <= tolerance * size:
                return result + arb(0, rest)
        n += 1
        weight *= jumps / n
