"""Rational functions, sums and roots, against SymPy and against plain arithmetic."""

import random

import pytest
import sympy as sp
from flint import fmpq

import symqueue as sq
from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.decide.roots import simplest_between
from symqueue.algebra.rational import Symbol, compose, divide, symbol
from symqueue.formula.sympy_bridge import to_sympy


def test_a_cancelled_variable_does_not_shift_the_others():
    x, y, z = map(symbol, "xyz")
    assert compose(y + z, {Symbol("y"): (x + y) - x}) == y + z
    assert hash((x + y) - x) == hash(y)


@pytest.mark.parametrize("seed", range(30))
def test_arithmetic_and_substitution_agree_with_fractions(seed):
    draw = random.Random(seed)
    at = {Symbol(name): fmpq(draw.randint(1, 999), draw.randint(1, 999)) for name in "abcd"}
    pool = [(symbol(s.name), value) for s, value in at.items()] + [(fmpq(-6, 4),) * 2, (2, 2)]
    for _ in range(12):
        (f, x), (g, y) = draw.choice(pool), draw.choice(pool)
        options = [(f + g, x + y), (f - g, x - y), (f * g, x * y), ((f + g) - g, x)]
        pool.append(draw.choice([*options, (divide(f, g), divide(x, y))] if y != 0 else options))
    for formula, value in pool:
        assert substitute(formula, at) == value
        numbers = {sp.Symbol(s.name): sp.Rational(str(x)) for s, x in at.items()}
        assert to_sympy(formula).subs(numbers) == sp.Rational(str(value))


@pytest.mark.parametrize(
    "term",
    [
        "x^k",
        "k^3",
        "k^2*(x/3)^(k + 1)",
        "binomial(n, k)*k*x^k",
        "x^k/k!",
        "min(k, 2)*x^k",
        "1/(k + 1)",
    ],
)
def test_a_sum_to_a_symbolic_limit_agrees_with_its_terms(term):
    n, x = sp.symbols("n x")
    closed = sq.derive(None, f"sum({term} for k in 0..n + 2)".replace("n, k", "n + 2, k"))
    for size in (1, 2, 5):
        spelt = " + ".join(
            term.replace("n, k", f"{size + 2}, k").replace("k", str(k)) for k in range(size + 3)
        )
        assert closed.subs({n: size, x: 2}).doit() == sq.derive(None, spelt).subs(x, 2)


@pytest.mark.parametrize(
    "term", ["k^2/3^k", "k*2^k/k!", "2^k/(k + 2)!", "(-1/2)^k", "3^k/(k - 2)!"]
)
def test_an_infinite_sum_agrees_with_a_long_partial_sum(term):
    whole, part = (sq.derive(None, f"sum({term} for k in 2..{end})") for end in ("infinity", 150))
    assert abs((whole - part).evalf(60)) < 1e-30


def test_a_falling_product():
    assert sq.check("prod(N - k + 1 for k in 1..n) = N!/(N - n)!", for_="n in 0..N")


def test_simplest_fraction():
    assert simplest_between(fmpq(3, 10), fmpq(2, 5)) == fmpq(1, 3)
    assert simplest_between(fmpq(-7, 2), fmpq(-3)) == fmpq(-10, 3)


@pytest.mark.parametrize(
    ("inequality", "region"),
    [
        ("(x - 1)*(x - 3) <= 0", "(x >= 1) & (x <= 3)"),
        ("x^2 < 2", "x < sqrt(2)"),
        ("x/(2 - 5*x) > 0", "x < 2/5"),
        ("t*e^(-t) > e^(-t)", "t > 1"),
        ("x^2 + 1 > x", "True"),
    ],
)
def test_the_region_of_an_inequality(inequality, region):
    assert str(sq.derive(None, inequality)) == region


def test_factors_with_large_coefficients():
    x = sp.Symbol("x")
    assert sq.derive(None, "(x + 10^20)*(x + 3*10^21)") == (x + 10**20) * (x + 3 * 10**21)
