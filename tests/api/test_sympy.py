"""SymPy expressions keep their meaning on the way in and out."""

import decimal

import numpy as np
import pytest
import sympy as sp

import symqueue as sq

pytestmark = pytest.mark.filterwarnings("ignore:.*holds only provided")

x = sp.Symbol("x")
g = sp.Symbol("g", negative=True)
r = sp.Symbol("r", real=True)
q = sp.Symbol("q", positive=True, integer=True)
w = sp.Symbol("w", nonnegative=True)
z = sp.Symbol("z", integer=True)
k, n = sp.symbols("k n")
A, B = sp.symbols("A B", commutative=False)


def equal(left, right):
    return sp.Eq(left, right, evaluate=False)


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        (equal(sp.Dummy("x"), sp.Dummy("x")), "refuted"),
        (equal(sp.Dummy("x"), x), "refuted"),
        (equal(sp.Dummy(), sp.Dummy()), "refuted"),
        (x + 1 > 0, "proved"),
        (g + 1 > 0, "refuted"),
        (g**3 - g**2 + g < sp.Rational(1, 2), "proved"),
        (r + 1 > 0, "refuted"),
        (w**2 + w > 0, "refuted"),
        (w**3 + 1 > w, "proved"),
        (sp.Symbol("v", nonzero=True) > -1, "refuted"),
        (q**2 >= q, "proved"),
        (z**2 >= z, "proved"),
        (z**3 >= z, "refuted"),
        (sp.Symbol("u", odd=True, positive=True) * x >= 2 * x, "refuted"),
        (equal(A * B, B * A), "unreadable"),
        (equal(sp.Abs(c := sp.Symbol("c", complex=True)) ** 2, c**2), "unreadable"),
        (equal(sp.Abs(i := sp.Symbol("i", imaginary=True)), i), "unreadable"),
        (sp.Symbol("p", prime=True) * x >= 2 * x, "unreadable"),
        (equal(sp.Symbol("g", positive=True), g), "unreadable"),
        (equal(sp.cbrt(-8), -2), "unreadable"),
        (equal(sp.Float("1." + "0" * 38 + "1", 40), 1), "refuted"),
        (equal(sp.Float(1 + 2**-52), 1), "refuted"),
        (equal(sp.Sum(k, (k, 1, z)), z * (z + 1) / 2), "proved"),
        (equal(sp.Sum(k, (k, 1, n)), n * (n + 1) / 2), "proved"),
    ],
)
def test_verdicts_follow_sympys_meaning(formula, verdict):
    assert sq.check(formula).verdict == verdict


def test_a_counterexample_meets_the_assumptions():
    even = sp.Symbol("u", even=True, positive=True)
    assert sq.check(even * x > 2 * x).counterexample["u"] == "2"


def test_assumptions_hold_wherever_a_symbol_is_given():
    assert sq.check("g + 1 > 0", symbols=[g]).verdict == "refuted"
    assert sq.check("y + 1 > 0", let={"y": g}).verdict == "refuted"
    queue = sq.Queue("M/M/1", arrival=-g, service=1)
    assert queue.L.subs(g, -sp.Rational(1, 3)) == sp.Rational(1, 2)
    assert sq.check("g > 0", queue).verdict == "refuted"
    assert sq.check("r > 0", sq.Queue("M/M/1", arrival=r + 2)).verdict == "refuted"
    assert sq.check("L > 0", sq.Queue("M/M/1", arrival=r)).verdict == "proved"
    with pytest.raises(sq.SymqueueError, match="assumed not to be positive"):
        _ = sq.Queue("M/M/1", arrival=g).L


def test_dummies_stay_apart_and_come_back():
    a, b = sp.Dummy("x"), sp.Dummy("x")
    queue = sq.Queue("M/M/1", arrival=a, service=b)
    assert sp.cancel(queue.L - a / (b - a)) == 0
    assert sq.derive(queue, "L", set={a: 1, b: 3}) == sp.Rational(1, 2)


@pytest.mark.parametrize("expression", [q + 1, g - x, sp.Dummy("x") * x, sp.Max(r, 0)])
def test_results_are_in_the_users_symbols(expression):
    assert sq.derive(None, expression) == expression


@pytest.mark.parametrize(
    "total",
    [
        sp.Sum(k * (d := sp.Dummy("k")), (d, 1, 3)),
        sp.Sum(k * (whole := sp.Symbol("k", integer=True)), (whole, 1, 3)),
        sp.Sum(k, (k, 5, 2)),
        sp.Sum(k, (k, 5, 4)),
        sp.Product(k, (k, 5, 2)),
        sp.Sum(k * n, (k, 1, n), (n, -4, 2)),
    ],
)
def test_sums_have_sympys_values(total):
    assert sq.derive(None, total) == total.doit()


def test_a_float_is_not_rounded_by_the_decimal_context():
    with decimal.localcontext(prec=3):
        assert sq.derive(None, sp.Float("0.9876")) == sp.Rational(9876, 10000)


@pytest.mark.parametrize("name", ["k", "k_1"])
def test_the_index_of_a_sum_captures_no_parameter(name):
    queue = sq.Queue("M/M/c", arrival=name, service=1)
    point = {"c": 3, name: 2}
    assert queue.pi(0).subs(point).doit() == sp.Rational(1, 9)
    assert sq.to_numpy(queue, "pi(0)")(**point) == pytest.approx(1 / 9)


def test_an_index_does_not_enter_the_name_of_another_symbol():
    k, member = sp.Symbol("k"), sp.Symbol("x_k", negative=True)
    assert sq.derive(None, sp.Sum(member, (k, 1, 2))) == 2 * member
    assert sq.check(sp.Symbol("x_k", real=True) > 0, for_="k in 1..2").verdict == "unreadable"


def test_a_symbol_that_is_set_for_another_keeps_its_sign():
    x, y = sp.symbols("x y", real=True)
    assert sq.check(x > 0, set={x: y}).verdict == "refuted"


def test_an_inner_sum_may_use_the_index_of_an_outer_one():
    k = sp.Symbol("k")
    nested = sp.Sum(sp.Sum(k, (k, 0, 2)) ** (k / 2), (k, 0, 2))
    assert sq.derive(None, nested) == 4 + sp.sqrt(3)


def test_a_symbol_that_only_its_place_makes_whole_is_named():
    p, count = sp.Symbol("p", positive=True), sp.Symbol("J", positive=True, integer=True)
    assert sq.check(sp.binomial(p, count) >= 0).qualifiers == ("for whole p",)


def test_a_function_of_arrays_has_sympys_values_at_negative_points():
    a = sp.Symbol("a")
    assert sq.to_numpy(sp.Sum(k, (k, 1, n)))(-3) == 3
    assert sq.to_numpy(sp.Product(a, (k, 1, n)))(a=2, n=-1) == 0.5
    assert np.isnan(sq.to_numpy(sp.cbrt(a))(-8))
    assert sq.to_numpy(sp.binomial(a, n))(a=5, n=2) == 10


def test_a_short_float_stands_for_the_decimal_that_prints_it():
    assert sq.to_numpy(sq.Queue("M/M/1"), "L")(np.float32(0.999), 1) == pytest.approx(999, 1e-12)
