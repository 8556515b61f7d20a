"""Every printed digit is right, against exact fractions and mpmath."""

import math
import random
import re
import threading
import warnings
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp

import symqueue as sq
from symqueue.algebra import balls, intervals
from symqueue.algebra.functions import exp
from symqueue.api.formulas import derivations, field_for
from symqueue.deriving import sweeps
from symqueue.formula.evaluation import decimals
from symqueue.formula.expression import tree_of

MP = mpmath.mp.clone()
MP.dps = 400
STARTERS = sorted(path.stem for path in Path(sq.__file__).parent.glob("starters/*.toml"))
FINITE = sq.Queue("M/M/1/K")


def nearest(number, digits):
    context = Context(digits, ROUND_HALF_UP)
    if isinstance(number, Fraction):
        return context.divide(Decimal(number.numerator), Decimal(number.denominator))
    return context.create_decimal(MP.nstr(number, 300))


def printed(model, expression, **options):
    return Decimal(str(sq.derive(model, expression, **options)))


def erlang_b(servers, load):
    terms = [Fraction(load) ** k / math.factorial(k) for k in range(servers + 1)]
    return terms[-1] / sum(terms)


def law(arrival, service, capacity):
    load = Fraction(str(arrival)) / Fraction(str(service))
    weights = [load**n for n in range(capacity + 1)]
    whole = sum(weights)
    return [weight / whole for weight in weights]


def mean(probabilities):
    return sum(n * p for n, p in enumerate(probabilities))


@pytest.fixture(params=[1024, 2], ids=["fractions", "balls"])
def any_numbers(request, monkeypatch):
    """Small models stay in fractions, so they are also made to run on balls."""
    monkeypatch.setattr(balls, "_LONGEST_FRACTION", request.param)


def test_random_constants_that_cancel(effort):
    choose = random.Random(1)
    forms = {
        "exp(x) - 1 - x": lambda x: MP.exp(x) - 1 - x,
        "log(1 + x) - x": lambda x: MP.log(1 + x) - x,
        "cos(x) - 1": lambda x: MP.cos(x) - 1,
        "sqrt(1 + x) - 1": lambda x: MP.sqrt(1 + x) - 1,
        "(atan(x) - sin(x))/x^3": lambda x: (MP.atan(x) - MP.sin(x)) / x**3,
        "1/4 - exp(x) + 1": lambda x: 1.25 - MP.exp(x),
    }
    for text, function in [*forms.items()] * 6 * effort:
        top, places, digits = choose.randint(1, 999), choose.randint(1, 90), choose.randint(1, 40)
        found = printed(None, re.sub(r"\bx\b", f"({top}/10^{places})", text), digits=digits)
        assert found == nearest(function(MP.mpf(top) / 10**places), digits), (text, top, places)


def test_random_queues_whose_results_cancel(any_numbers, effort):
    choose = random.Random(2)
    for _ in range(8 * effort):
        size, digits = choose.randint(1, 40), choose.randint(1, 30)
        load = choose.choice([Fraction(1, 999), Fraction(17, 3), 1 + Fraction(1, 10**25)])
        queue, p = sq.Queue(f"M/M/1/{size}", arrival=load, service=1), law(load, 1, size)
        for text, value in {
            "lambda - throughput": load * p[-1],
            f"L - {size}/2": mean(p) - Fraction(size, 2),
            "sum(k*pi(k) for k in 0..1) - L + Lq": p[1] + p[0] - 1,
        }.items():
            assert printed(queue, text, digits=digits) == nearest(value, digits), (text, load, size)


@pytest.mark.parametrize("expression", ["lambda - throughput", "5*(1 - Prob(n < 50))"])
def test_a_tiny_loss_rate(expression, any_numbers):
    trunks = sq.Queue("M/M/50/50", arrival=5, service=1)
    assert printed(trunks, expression, digits=10) == Decimal("9.838365191e-32")
    assert printed(trunks, expression, numeric=True) == nearest(5 * erlang_b(50, 5), 15)


def test_what_no_ball_decides_is_decided_exactly(any_numbers):
    trunks = sq.Queue("M/M/30/30", arrival=0.7, service=1)
    assert sq.derive(trunks, "throughput - lambda*(1 - blocking)", digits=5) == 0
    assert sq.derive(trunks, "floor(sum(pi(k) for k in 0..30))", digits=5) == 1
    assert sq.derive(trunks, "L = throughput", numeric=True) is True


def test_a_value_beside_a_half_is_rounded_to_its_own_side(any_numbers):
    """The mean is below 3/2 by less than 1e-60, and the empty state above 1/4 by as little."""
    assert printed(sq.Queue("M/M/1/300", arrival=0.6, service=1), "L", digits=1) == 1
    queue = sq.Queue("M/M/1/600", arrival=0.75, service=1)
    assert printed(queue, "1/2 - pi(0)", digits=1) == Decimal("0.2")
    assert printed(sq.Queue("M/M/1/7", arrival=3, service=3), "pi(0)", digits=2) == Decimal("0.13")


@pytest.mark.parametrize("kind", STARTERS)
def test_the_main_quantities_of_every_starter(kind, any_numbers, tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(sq.new(kind))
    document, sizes = sq.load(path), {"c": 3, "K": 5, "N": 6}
    names = sorted(document.namespace.parameters)
    document = document.set({x: sizes.get(x, f"{7 + 2 * k}/11") for k, x in enumerate(names)})
    exact = derivations(document, [], field_for(False, None))
    for digits in (10, 40):
        found = derivations(document, [each.expression for each in exact], field_for(False, digits))
        assert [each.tree for each in found] == [tree_of(each.value, digits) for each in exact]


def test_a_large_chain_in_balls_equals_its_fractions():
    network = sq.Overflow([2, 2], 2, arrival=[3, 0.7], service=[1, 2])
    exact = Fraction(str(network.blocking()))
    assert printed(network, "blocking", digits=40) == nearest(exact, 40)


def test_a_plot_that_is_too_long_to_certify_says_so_and_writes_fewer_digits(monkeypatch, tmp_path):
    monkeypatch.setattr(sweeps, "_FULL_SHARES", 1e-6)
    queue, path = sq.Queue("M/M/9/9", service=1), tmp_path / "values.csv"
    with pytest.warns(UserWarning, match="found in doubles"):
        sq.plot(queue, "blocking", "lambda in 1..7", points=2, csv=path)
    assert Decimal(path.read_text().rpartition(",")[2]) == nearest(erlang_b(9, 7), 12)


def test_doubles_print_only_the_digits_that_are_left(monkeypatch):
    monkeypatch.setattr(decimals, "_CHEAP_WORK", 0)
    with pytest.warns(UserWarning, match="left 9 digits"):
        found = printed(sq.Queue("M/M/9/9", arrival=1, service=1), "1 - throughput", numeric=True)
    assert found == nearest(erlang_b(9, 1), 9)


@pytest.mark.parametrize("time", ["1e-20", "3", "1e6"])
def test_transients_that_cancel(time):
    edges = [[0, 1, 0.3], [1, 2, 0.7], [2, 3, 1.1], [3, 0, 2], [2, 0, 0.1]]
    generator, t = MP.zeros(4), MP.mpf(time)
    for i, j, rate in edges:
        generator[i, j] = MP.mpf(str(rate))
        generator[i, i] -= generator[i, j]
    with MP.workdps(120):
        expected = 1 - MP.expm(generator * t)[0, 0]
    chain, asked = sq.Chain(edges=edges, initial=0), f"1 - transient(0, {time})"
    assert printed(chain, asked, digits=25) == nearest(expected, 25)
    with warnings.catch_warnings(action="ignore"):  # they name the method
        assert printed(chain, asked, numeric=True) == nearest(expected, 15)


def test_an_overloaded_network_keeps_all_its_servers_busy_in_doubles():
    network = sq.Overflow([1, 2], 2, arrival=[1e30, 1e30], service=[1, 2], repacking=True)
    assert printed(network, "throughput", numeric=True) == 5


@pytest.mark.parametrize(
    ("expression", "digits", "expected"),
    [
        ("log(1 + 1/10^6000)", 10, "1e-6000"),
        ("exp(-10^9)", 5, "1.2495e-434294482"),
        ("1/8", 2, "0.13"),
        ("-9995/10 + 1/10^40", 3, "-999"),
        ("1/3", 5000, "0." + "3" * 5000),
    ],
    ids=lambda value: str(value)[:20],
)
def test_extreme_constants(expression, digits, expected):
    assert printed(None, expression, digits=digits) == Decimal(expected)


@pytest.mark.parametrize("expression", ["floor(sin(1)^2 + cos(1)^2)", "1 + floor(2*sin(pi/6))"])
def test_a_value_at_a_jump_is_refused(expression, monkeypatch):
    monkeypatch.setattr(intervals, "_LAST_RESORT", 2**14)
    with pytest.raises(sq.SymqueueError, match="certified"):
        sq.derive(None, expression, digits=10)


def test_threads_leave_each_other_their_precision():
    entered, asked, before, signs = threading.Event(), threading.Event(), flint.ctx.prec, []

    def other():
        entered.wait()
        asked.set()
        signs.append(intervals.certified_sign(exp(flint.fmpq(1, 10**300)) - 1))

    thread = threading.Thread(target=other)
    thread.start()
    with intervals.precision(20):
        entered.set()
        asked.wait()
        thread.join(0.05)
        assert (flint.ctx.prec, signs) == (20, [])
    thread.join()
    assert (flint.ctx.prec, signs) == (before, [1])


def test_arrays_near_a_removable_pole_and_beyond_the_range_of_doubles():
    length, blocking = (sq.to_numpy(FINITE, name) for name in ("L", "blocking"))
    assert length(np.linspace(0.1, 1.9, 19), 1, 10)[9] == pytest.approx(5, rel=1e-14)
    assert blocking(0.0099, 0.01, 160) == pytest.approx(0.00249807, abs=5e-9)
    choose = random.Random(3)
    points = [(1.0, 1.0, 7)]
    for _ in range(60):
        service = 10.0 ** choose.choice([-200, -3, 0, 5, 200])
        load = 1 + choose.uniform(-1, 1) * 10.0 ** -choose.randint(0, 16)
        points.append((load * service, service, choose.randint(1, 30)))
    laws = [law(*point) for point in points]
    for function, expected in ((length, map(mean, laws)), (blocking, (p[-1] for p in laws))):
        assert function(*np.transpose(points)) == pytest.approx([*map(float, expected)], 1e-12, 0)


def test_long_arrays_keep_their_shape_and_order():
    arrival = np.linspace(0.1, 1, 40_000).reshape(2, -1)
    found = sq.to_numpy(sq.Queue("M/M/1"), "(L, W)")(arrival, 2)
    np.testing.assert_allclose(found, [arrival / (2 - arrival), 1 / (2 - arrival)], 1e-12)


def test_arrays_with_sums_and_factorials():
    found = sq.to_numpy(sq.Queue("M/M/c/c"), "blocking")(5, 1, [3, 50, 200])
    assert found == pytest.approx([float(erlang_b(c, 5)) for c in (3, 50, 200)], 1e-12, 0)


def test_arrays_are_nan_outside_the_model_and_its_provisos():
    found = sq.to_numpy(sq.Queue("M/M/1"), "L")([-1, 0, 1, 2, 3, np.nan], 2)
    np.testing.assert_array_equal(found, [np.nan, 0, 1, np.nan, np.nan, np.nan])
    found = sq.to_numpy(FINITE, "Prob(n >= 4)")(1, 2, [1, 3.5, 4])
    np.testing.assert_allclose(found, [np.nan, np.nan, 1 / 31], 1e-12)


@pytest.mark.parametrize("x", [sp.Symbol("x", real=True), sp.Symbol("x")])
def test_a_bare_formula_takes_any_sign(x):
    assert sq.to_numpy(sp.Max(x, 0))([-2, 3]).tolist() == [0, 3]
    assert sq.to_numpy(sp.exp(x) - 1)(-1e-20) == pytest.approx(math.expm1(-1e-20), 1e-12, 0)
    assert sq.to_numpy(sp.Piecewise((x, x > 0), (-2 * x, True)))([-2, 0, 3]).tolist() == [4, 0, 3]
    assert sq.to_numpy(sp.floor(100 * x))([0.29, -0.07]).tolist() == [29, -7]


def test_a_formula_in_cases_is_evaluated_as_it_was_given():
    x = sp.Symbol("x", real=True)
    np.testing.assert_allclose(sq.to_numpy(sp.cbrt(x))([-8, 8]), [np.nan, 2], 1e-12)
    step = sq.to_numpy(sp.Piecewise((1, 3 * x < sp.Rational(9, 10)), (x, x < 1), (7, True)))
    assert step([0.2, 0.3, 1]).tolist() == [1, 0.3, 7]
