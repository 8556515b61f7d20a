"""Sums without a closed form are equal however their indices and ranges are written."""

import pytest

import symqueue as sq

MMC = sq.Queue("M/M/c")
POISSON = "sum(a^k/k! for k in 0..c)"


@pytest.mark.parametrize(
    "claim",
    [
        "c - (L - Lq) = sum((c - n)*pi(n) for n in 0..c - 1)",
        r"1 = \pi(0) + \sum_{j=1}^{c-1} \pi(j) + \sum_{j=c}^\infty \pi(j)"
        r" = \pi(0) \sum_{j=0}^{c-1}\frac{(c\rho)^j}{j!}"
        r" + \pi(0)\sum_{j=c}^\infty \frac{c^c}{c!} \rho^j",
        "throughput/mu = sum(min(n, c)*pi(n) for n in 0..infinity)",
    ],
)
def test_identities_of_the_queue_with_any_number_of_servers(claim):
    assert sq.check(claim, MMC, let={"rho": "lambda/(c*mu)"}).verdict == "proved"


@pytest.mark.parametrize(
    "claim",
    [
        f"sum(a^(c - k)/(c - k)! for k in 0..c) = {POISSON}",
        f"1 + sum(a^(k + 1)/(k + 1)! for k in 0..c - 1) = {POISSON}",
        f"sum(k*a^k/k! for k in 0..c + 1) = a*{POISSON}",
        f"sum(a^k/k! for k in 0..c + m) - sum(a^k/k! for k in c + 1..c + m) = {POISSON}",
        "sum(1/k for k in 1..n) = sum(1/(k + 1) for k in 0..n - 1)",
    ],
)
def test_shifted_reversed_and_split_sums(claim):
    assert sq.check(claim).verdict == "proved"
