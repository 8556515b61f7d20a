"""A repair is what the author meant, or there is none."""

from functools import cache
from pathlib import Path

import pytest

import symqueue as sq
from symqueue.checking.verdicts import check_claim
from symqueue.formula.spelling import plain
from symqueue.limits import with_limits

EXAMPLE = sq.SkillLoss({1: [1, 2], 2: [1]})
STARTERS = Path(sq.__file__).parent / "starters"
DERIVATIONS = Path(__file__).parents[2] / "derivations"
HEAD, TAIL = "sum(a^k/k! for k in 0..c - 1)", "a^c/(c!*(1 - rho))"
ENGSET = "call_congestion = binomial({0}, c)*a^c/sum(binomial({0}, k)*a^k for k in 0..c)"

# The starter, what was typed, and what was meant.
NATURAL = [
    (
        None,
        r"\sum_{n=0}^\infty n\rho^n = \frac{\rho}{1-\rho}",
        "sum(n*rho^n for n in 0..infinity) = rho/(1 - rho)^2",
    ),
    (None, "(a+b)^2 = a^2 + b^2", "(a + b)^2 = a^2 + b^2 + 2*a*b"),
    (None, "e^{a+b} = e^a + e^b", "e^(a + b) = e^a*e^b"),
    (None, "x - y x + 2 = x + 2", "x - y*x + 2 = x*(1 - y) + 2"),
    (None, "(a - b)/2 >= sqrt(a*b)", "(a + b)/2 >= sqrt(a*b)"),
    (None, "1/x + 1/y = (y + y)/(y*y)", "1/x + 1/y = (x + y)/(x*y)"),
    (None, "sum(k - 1 for k in 1..n) = n^2", "sum(2*k - 1 for k in 1..n) = n^2"),
    (None, r"\sqrt{2} = 1.41", "sqrt(2) ~= 1.41"),
    ("mm1", "Wq = rho^2/lambda*(1 - rho)", "Wq = rho^2/(lambda*(1 - rho))"),
    ("mm1", r"L_q = \frac{\rho}{1-\rho}", "L_q = rho^2/(1 - rho)"),
    ("mm1", r"W = W_q + \mu", "W = W_q + 1/mu"),
    ("mm1", r"W = \lambda L", "W = L/lambda"),
    ("mm1", r"P(L = 0) = \rho", "Prob(n = 0) = 1 - rho"),
    ("mm1", "P(W_q > 0) = 1", "Prob(waiting > 0) = rho"),
    ("mm1", r"\pi_n = \rho(1-\rho)^n, \quad n \ge 0", "pi(n) = (1 - rho)*rho^n"),
    ("mm1k", r"L = \lambda W", "L = lambda*W*(1 - blocking)"),
    # The counterexample has rho = 1, where the formula that was meant has no value.
    ("mm1k", r"\pi_0 = \frac{1-\rho}{1+\rho^{K+1}}", "pi(0) = (1 - rho)/(1 - rho^(K + 1))"),
    ("mmc", r"L_q = \frac{\pi_0 a^c \rho}{c!(1-\rho)}", "L_q = pi(0)*a^c*rho/(c!*(1 - rho)^2)"),
    ("mmc", r"L_q = \frac{\pi_0 a^c \rho}{c(1-\rho)^2}", "L_q = pi(0)*a^c*rho/(c!*(1 - rho)^2)"),
    ("mmc", f"pi(0) = {HEAD} + {TAIL}", f"pi(0) = ({HEAD} + {TAIL})^(-1)"),
    ("erlang-b", r"\pi_0 = \sum_{k=0}^c a^k/k!", "pi(0) = sum(a^k/k! for k in 0..c)^(-1)"),
    (
        "erlang-b",
        "blocking = (a^c/c!)/sum(a^k for k in 0..c)",
        "blocking = (a^c/c!)/sum(a^k/k! for k in 0..c)",
    ),
    ("erlang-b", "L = L*(1 - blocking)", "L = a*(1 - blocking)"),
    ("engset", ENGSET.format("N") + " if N > c", ENGSET.format("N - 1")),
]
# Some edit makes each of these true, but only for free or by chance.
BEYOND_REPAIR = [
    (None, "u x + v y = 1"),
    (None, r"m(1-m) = 0, \quad m \in [0,1]"),
    (None, r"e^x \ge 1, \quad x \in \mathbb{R}"),
    (None, r"W_q q^2 = W_q q, \quad 0 \le q \le 1"),
    (None, r"\frac{a+b}{a} = b"),
    (None, "x + y = x"),
    (None, "x < 2x < x/2"),
    (None, r"\frac12 + \frac13 = \frac25"),
    ("mm1", "L < 1"),
    ("mm1", "P(L = 0) = 0"),
    ("mm1", r"L = \lambda^2"),
    ("mm1", "L_q = 1"),
    ("erlang-b", r"\pi_0 = e^{-a}"),
    ("erlang-b", r"L_q = \lambda"),
]


@cache
def starter(name):
    return name and sq.load(STARTERS / f"{name}.toml")


@pytest.mark.parametrize(("model", "typed", "meant"), NATURAL)
def test_the_repair_is_what_was_meant(model, typed, meant):
    assert plain(sq.check(typed, starter(model)).repair.fixed) == meant


@pytest.mark.parametrize(("model", "typed"), BEYOND_REPAIR)
def test_no_repair_makes_a_claim_true_for_free(model, typed):
    result = sq.check(typed, starter(model))
    assert (result.verdict, result.repair.fixed) == ("refuted", None)


def test_a_wrong_number_gets_its_value_and_no_repair():
    result = sq.check("L = 3/5", starter("mm1k"), set={"K": 2, "lambda": 1, "mu": 2})
    assert result.hint == "in fact L = 4/7"
    assert sq.check("1/2 + 1/3 = 2/5").hint == "in fact 1/2 + 1/3 = 5/6"


def test_a_long_true_formula_is_given_at_the_size_that_fails():
    result = sq.check(r"L = \frac{\rho}{1-\rho}", starter("mmc"))
    assert result.hint == "in fact L = 4*lambda*mu/((2*mu - lambda)*(lambda + 2*mu)) if c = 2"
    assert sq.check(plain(result.repair.derived), starter("mmc"))


def test_a_long_true_formula_is_left_out_beside_a_repair():
    hint = sq.check(r"L = L_q + \rho", starter("mmc")).hint
    assert hint == "change rho to a in L_q + rho: L = L_q + a"


def test_the_true_formula_keeps_its_provisos():
    derived = sq.check("Prob(n >= 2) = 1/3", starter("mm1k")).repair.derived
    assert sq.check(plain(derived), starter("mm1k")).verdict in ("proved", "tested")


def test_the_search_ends_with_its_share_of_work():
    result = sq.check(f"pi(0) = 1/(sum(a^k for k in 0..c - 1) + {TAIL})", starter("mmc"))
    with with_limits(work=10):
        assert result.find_repair().fixed is None
    assert result.repair.change == "divide a^k by k!"


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        (
            r"\pi(\{1\}) = \pi(\emptyset) \frac{\mu_2}{\lambda_1 + \lambda_2}",
            "change 2 to 1 in mu_2",
        ),
        (r"\pi(\{1\}) = \pi(\emptyset) \frac{\mu_1}{\lambda_1 - \lambda_2}", "sign of lambda_2"),
        (r"\pi(\{1\}) = \pi(\emptyset) \frac{\mu_1}{\lambda_1}", "add the term lambda_2"),
        (r"\eta_1(\{1,2\}) = (\lambda_1+\lambda_2)^3/(2\lambda_1+\lambda_2)", "change 3 to 2"),
        (r"\eta_2(\{2\}) = 17\lambda_1/\mu_1\mu_1 \cdot \mu_1^2", "remove the factor 17"),
        (r"\eta_2(\{2\}) = \lambda_1 \mu_1/\mu_2", "remove the factor mu_1/mu_2"),
        (r"\eta(\{1\}) = \sum_{i=1}^{1} \lambda_i", "change 1 to 2"),
        (r"\pi(\{2\}) = \mu_2/\lambda_1\pi(\emptyset)", "if read as (a/b)c"),
    ],
)
def test_the_repair_is_named_and_holds(formula, advice):
    result = sq.check(formula, EXAMPLE)
    assert advice in result.hint
    assert sq.check(plain(result.repair.fixed), EXAMPLE)


def test_the_true_formula_is_given():
    result = sq.check(r"\pi(\{1,2\}) = \pi(\emptyset)", EXAMPLE)
    assert sq.check(plain(result.repair.derived), EXAMPLE)


def test_no_repair_narrows_a_claim_to_one_instance():
    result = sq.check("pi(k) = 1 - rho", starter("mm1"), for_="k in 0..3")
    assert plain(result.repair.fixed) == "pi(k) = (1 - rho)*rho^k"


def test_a_long_true_formula_is_given_as_a_multiple_of_the_authors_name():
    source = sq.load(DERIVATIONS / "adan-boon-busic-mairesse-weiss-2013.toml")
    (claim,) = (claim for claim in source.claims if claim.label == "Theorem 1 with the B of (3)")
    repair = check_claim(claim, source.namespace).repair
    assert str(repair) == "in fact pi(0) = B/(beta_1*beta_2*(1 - beta_1 - beta_2))"


def test_an_edit_that_makes_a_fraction_of_a_label_is_passed_over():
    result = sq.check("exchange((1, 2), (2, 1)) = ((s_1, s_1), (c_3, c_3))", starter("matching"))
    assert (result.verdict, result.repair.fixed) == ("refuted", None)
