"""The random variables of the queues, and the means that must not pass for them."""

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import symqueue as sq

MM1 = sq.Queue("M/M/1")


def tagged_customer(arrival, service, servers, room, population):
    """The start and the generator of a customer's way: the places ahead, and then the service."""
    births = [arrival * (1 if population is None else population - n) for n in range(room)]
    deaths = [service * min(n, servers) for n in range(1, room)]
    admitted = np.cumprod([1, *(b / d for b, d in zip(births, deaths, strict=False))]) * births
    start = np.array([admitted[:servers].sum(), *admitted[servers:]]) / admitted.sum()
    rate = servers * service
    generator = np.diag([-service, *[-rate] * (len(start) - 1)]) + rate * np.eye(len(start), k=-1)
    return start, generator


@pytest.mark.parametrize(
    ("name", "servers", "room", "population"),
    [
        ("M/M/1/4", 1, 4, None),
        ("M/M/2/5", 2, 5, None),
        ("M/M/3", 3, 70, None),
        ("M/M/2/inf/5", 2, 5, 5),
        ("M/M/2/4/6", 2, 4, 6),
        ("M/M/2/2/4", 2, 2, 4),
    ],
)
def test_times_agree_with_a_tagged_customers_chain(name, servers, room, population):
    queue = sq.Queue(name, arrival=3, service=2)
    start, generator = tagged_customer(3, 2, servers, room, population)
    for time, skipped in (("sojourn", 0), ("waiting", 1)):
        first, moves = start[skipped:], generator[skipped:, skipped:]
        means = np.linalg.inv(-moves)
        mean, square = (first @ means).sum(), 2 * (first @ means @ means).sum()
        shifted = np.linalg.inv(np.eye(len(first)) - moves)
        expected = [(first @ expm(moves / 2)).sum(), square - mean**2, 1 - (first @ shifted).sum()]
        found = sq.derive(queue, f"(Prob({time} > 1/2), Var({time}), E(exp(-{time})))")
        assert list(map(float, found)) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "sizes", "arrival"),
    [
        ("M/M/1", {}, 1),
        ("M/M/c", {"c": 1}, 1),
        ("M/M/c", {"c": 4}, 5),
        ("M/M/1/K", {"K": 1}, 3),
        ("M/M/1/K", {"K": 5}, 3),
    ],
)
def test_formulas_in_symbols_agree_with_that_chain(name, sizes, arrival):
    queue, point = sq.Queue(name), {"lambda": arrival, "mu": 2, "t": sp.Rational(1, 3), **sizes}
    start, generator = tagged_customer(arrival, 2, sizes.get("c", 1), sizes.get("K", 70), None)
    for time, skipped in (("W", 0), ("Wq", 1)):
        first, moves = start[skipped:], generator[skipped:, skipped:]
        means = np.linalg.inv(-moves)
        expected = {
            f"Prob({time} > 0)": first.sum(),
            f"Prob({time} > t)": (first @ expm(moves / 3)).sum(),
            f"E({time}^2)": 2 * (first @ means @ means).sum(),
        }
        for asked, value in expected.items():
            given = sizes if "K" in sizes and "t" in asked else {}  # that tail has no closed form
            formula = sq.derive(queue, asked, set=given)
            assert float(formula.subs(point).doit()) == pytest.approx(value), asked


def test_a_sojourn_whose_two_exponents_meet():
    queue = sq.Queue("M/M/3", arrival=4, service=2)
    start, generator = tagged_customer(4, 2, 3, 70, None)
    assert float(queue.Prob("W > 1")) == pytest.approx((start @ expm(generator)).sum())


def test_the_service_level_of_a_call_centre():
    queue = sq.Queue("M/M/c", arrival="10/3", service="1/3")
    levels = [sq.derive(queue, "Prob(waiting <= 1/3)", set={"c": c}) for c in (13, 14)]
    assert list(map(float, levels)) == pytest.approx([0.795594788418, 0.888350019179], abs=1e-12)


@pytest.mark.parametrize(
    ("claim", "verdict", "read_as"),
    [
        ("P(W_q > 0) = 1", "refuted", "Prob(waiting > 0)"),
        (r"E[W^2] = 1/(\mu-\lambda)^2", "refuted", "E(sojourn^2)"),
        (r"P(W_q > 0) = \lambda/\mu", "proved", "Prob(waiting > 0)"),
        (r"P(L = 0) = 1 - \lambda/\mu", "proved", "Prob(n = 0)"),
        (r"P(L_q > 0) = (\lambda/\mu)^2", "proved", "Prob(pos(n - 1) > 0)"),
        (r"P(W > t) = e^{-(\mu-\lambda)t}", "proved", "Prob(sojourn > t)"),
        (r"P(L > n) = (\lambda/\mu)^{n+1}", "proved", "Prob(model.n > n)"),
        ("E((n - L)^2) = lambda*mu/(mu - lambda)^2", "proved", "E((n - L)^2)"),
        ("E((L - E(L))^2) = Var(n)", "proved", "E((n - E(n))^2)"),
        ("E(sojourn | n = 3) = 4/mu", "proved", "E(sojourn | n = 3)"),
    ],
)
def test_means_under_an_operator_are_random_variables(claim, verdict, read_as):
    result = sq.check(claim, MM1)
    assert result.verdict == verdict
    assert result.read_as.startswith(read_as)


@pytest.mark.parametrize(("relation", "verdict"), [(">", "proved"), (r"\ge", "refuted")])
def test_the_wait_has_an_atom_at_zero(relation, verdict):
    claim = rf"P(W_q {relation} t) = \rho e^{{-(\mu-\lambda)t}}, \quad t \ge 0"
    assert sq.check(claim, MM1, let={"rho": "lambda/mu"}).verdict == verdict


def test_the_rule_holds_in_definitions_and_methods():
    assert sq.check("late = lambda/mu", MM1, let={"late": "Prob(Wq > 0)"}).verdict == "proved"
    assert sq.Queue("M/M/1", 1, 3).Var("W") == sp.Rational(1, 4)


def test_a_users_own_name_is_not_hidden():
    queue = sq.Queue("M/M/1", arrival="waiting", service=1)
    assert sq.check("Prob(Wq > 0) = E(waiting)", queue).verdict == "proved"


def test_a_mean_inside_another_has_its_own_state():
    let = {"f(m)": "E(m*n)"}
    assert sq.check("E(f(n)) = L^2", MM1, let=let).verdict == "proved"


@pytest.mark.parametrize(
    ("model", "claim", "reason"),
    [
        (sq.Queue("shared-buffer", capacity=1), "Prob(W > 0) = 1", "W is a mean"),
        (sq.Queue("shared-buffer", capacity=1), "Var(L(1)) = 0", "L(1) is a mean"),
        (sq.SkillQueue({1: [1]}), "E(wait(1)^2) = wait(1)^2", "wait(1) is a mean"),
        (sq.Chain(edges=[[0, 1, 1], [1, 0, 1]]), "Var(passage(X = 1, 0)) = 0", "is a mean"),
        (MM1, "Prob(T > 0) = 1", "Wq is a mean"),
        (MM1, "E(busy_period) = 1/(mu - lambda)", "busy_period"),
        (MM1, "E(1/sojourn) > 0", "polynomials times exponentials"),
        (MM1, "waiting > 0", "random variable"),
    ],
)
def test_what_is_not_derived_is_refused(model, claim, reason):
    result = sq.check(claim, model, let={"T": "2*Wq"} if "T" in claim else None)
    assert result.verdict == "unreadable"
    assert reason in result.detail
