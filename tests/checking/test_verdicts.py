import pytest
import sympy as sp

import symqueue as sq
from symqueue.formula.spelling import plain

EXAMPLE = sq.SkillLoss({1: [1, 2], 2: [1]})
GEOMETRIC = r"\sum_{n=0}^K \rho^n = \begin{cases} \frac{1-\rho^{K+1}}{1-\rho} & \rho \neq 1 \\ %s & \rho = 1 \end{cases}"  # noqa: E501

PROVED = [
    "0.1 + 0.2 = 0.3",
    r"\lceil 21/(1-0.3) \rceil = 30",
    GEOMETRIC % "K+1",
    r"(1-\rho) \sum_{n=0}^K \rho^n = 1 - \rho^{K+1}",
    r"\sum_{n=0}^\infty n x^n/n! = x e^x",
    r"\sum_{k=0}^N k \binom{N}{k} = N 2^{N-1}",
    r"\sum_{n=0}^{c} a^n/n! = \sum_{n=0}^{c-1} a^n/n! + a^c/c!",
    r"\sum_{n=0}^\infty \prod_{k=1}^n \frac{a}{\min(k,c)} = \sum_{n=0}^{c-1} \frac{a^n}{n!} + \frac{a^c}{c!(1-a/c)}",  # noqa: E501
    r"{N \choose k} = \frac{N!}{k!(N-k)!}, \quad k = 0, \dots, N",
    r"\sqrt2\sqrt3 = \sqrt6",
    r"|x-y| = \sqrt{(x-y)^2}",
    r"\ln(ab) = \ln a + \ln b",
    r"\max(a,b) + \min(a,b) = a+b",
    r"x^2 + y^2 \ge 2xy",
    r"x^2 - xy + y^2 > 0",
    r"x^3+y^3+z^3 \ge 3xyz",
    r"\sqrt{xy} \le (x+y)/2",
    r"e^x > 1 + x",
    r"1-e^{-t} > 1 - te^{-t} \text{ for } t > 1",
    r"\rho^2 < \rho, \quad \rho < 1",
    r"n^2 \ge n, \quad n = 0, 1, 2, \dots",
    r"e^{-0.1} \approx 0.905",
    r"1/3000 \approx 3.3 \times 10^{-4}",
]
REFUTED = [
    r"\frac{1}{2^{80}} = \frac{1}{2^{81}}",
    "1/500! = 1/502!",
    GEOMETRIC % "K",
    r"\sum_{n=0}^K \rho^n \ne K + 1",
    r"x = \begin{cases} x & x \le 1 \\ 2x & x \ge 1 \end{cases}",
    r"\max(x, 1) = \begin{cases} 1 & x \le 2 \\ x & x > 2 \end{cases}",
    r"\sqrt{(x-y)^2} = x - y",
    "x^2 + y^2 > 2*x*y",
    "(x - 1000)^2 > 10^(-12)",
    "(x - y)^2 + (x - 1000)^2 > 10^(-12)",
    "x < 10^40*y",
    r"n < 100, \quad n = 0, 1, 2, \dots",
    r"x > 0, \quad x \ge 0",
    r"e^{-0.1} \approx 0.904",
    r"e^{10^{-30}} = 1 + 10^{-30}",
]


@pytest.mark.parametrize("formula", PROVED)
def test_proved(formula):
    result = sq.check(formula)
    assert result.verdict == "proved", result.detail
    assert result.counterexample is None


@pytest.mark.parametrize("formula", REFUTED)
def test_refuted(formula):
    result = sq.check(formula, assume="x >= 0" if formula.startswith("x > 0") else ())
    assert result.verdict == "refuted"
    assert not result
    fixed = {name: value for name, value in result.counterexample.items() if name != "n"}
    assert "n" in result.counterexample or sq.check(formula, set=fixed).verdict == "refuted"


def test_a_counterexample_is_in_small_numbers_and_shows_both_values():
    result = sq.check(r"\eta_1(\{1\}) = 2\lambda_1", EXAMPLE)
    assert result.counterexample == {"lambda_1": "2", "lambda_2": "1", "mu_1": "1", "mu_2": "1"}
    assert list(map(plain, result.sides)) == ["3", "4"]


def test_a_pole_is_an_exception_and_a_divergent_sum_too():
    finite = sq.check(r"\sum_{n=0}^K \rho^n = \frac{1-\rho^{K+1}}{1-\rho}")
    infinite = sq.check(r"\sum_{n=0}^\infty \rho^n = \frac{1}{1-\rho}")
    assumed = sq.check(r"\sum_{n=0}^\infty \rho^n = \frac{1}{1-\rho}", assume="rho < 1")
    found = [(r.verdict, list(map(plain, r.exceptions))) for r in (finite, infinite, assumed)]
    assert found == [("proved", ["rho = 1"]), ("proved", ["rho >= 1"]), ("proved", [])]


def test_what_is_not_proved_in_general_is_only_tested():
    result = sq.check(r"\sum_{k=0}^N \binom{N}{k}^2 = \binom{2N}{N}")
    assert (result.verdict, result.detail) == ("tested", "proved for N up to 8, but not in general")


@pytest.mark.parametrize(
    "context",
    [{"assume": ["x < 1", "x > 2"]}, {"for_": "n in 3..1"}, {"assume": "(x - 1)^2 < 0"}],
)
def test_a_claim_about_nothing_is_not_proved(context):
    assert sq.check("x = 2", **context).verdict == "undecided"


@pytest.mark.parametrize(
    "formula", ["1/0 = 1/0", "x/(y - y) = 1", "x + 1", "x = 0,5", "sqrt(-1) = sqrt(-1)"]
)
def test_a_claim_without_a_value_is_not_proved(formula):
    assert sq.check(formula).verdict == "unreadable"


def test_a_total_may_share_its_letter_with_its_parts():
    assert sq.check("lambda > lambda_1", let={"lambda": "lambda_1 + lambda_2"})
    assert sq.check("x_2 = b", let={"x": "(a, b)"})


def test_a_claim_is_judged_where_only_the_models_closed_form_has_a_pole():
    result = sq.check("(pi(0) - pi(1))^2 > 0", sq.Queue("M/M/1/K"))
    assert result.counterexample["lambda"] == result.counterexample["mu"]


def test_assumptions():
    assert sq.check("a = 1 - b", assume="a + b = 1")
    assert sq.check("x^2 = -x*|x|", assume="x < 0")
    assert sq.check("a + b < 1", assume="a/(1 - b) < 1").verdict == "refuted"


def test_ranging_over_a_constant_rebuilds_the_model():
    pool = sq.SkillLoss({1: [1]}, servers=["c"])
    erlang = "blocking = (lambda_1/mu_1)^c/c!/sum((lambda_1/mu_1)^k/k! for k in 0..%s)"
    assert sq.check(erlang % "c", pool, for_="c in 1..5")
    assert sq.check(erlang % "c", pool).verdict == "tested"
    assert sq.check(erlang % "min(c, 3)", pool, for_="c in 1..5").counterexample["c"] == "4"


def test_an_unknown_name_is_an_error_unless_declared():
    assert "did you mean blocking?" in sq.check("blockng(1) < 1", EXAMPLE).hint
    assert sq.check("nu*G = G*nu", EXAMPLE).verdict == "unreadable"
    assert sq.check("nu*G = G*nu", EXAMPLE, symbols=["nu"])
    assert sq.check("G*model.G = 1", EXAMPLE, let={"G": "pi({})"})


def test_sympy_symbols_match_by_name():
    a, one = sp.Symbol("a", positive=True), sp.Symbol("lambda1", real=True)
    model = sq.SkillLoss({1: [1, 2], 2: [1]}, arrival=[one, 2 * a])
    assert model.eta(1, {1}) == one + 2 * a
    assert sq.check(sp.Eq(model.eta(1, {1}) ** 2, sp.expand((sp.Symbol("λ₁") + 2 * a) ** 2)), model)
    assert sq.check("eta(1, {1}) = lambda_1 + lambda_2 = lambda_1 + 2*a", model)


def test_the_first_failing_step_is_named():
    result = sq.check("(a + b)^2 = a^2 + 2*a*b + b^2 = a^2 + b^2 = a")
    assert result.detail.startswith("step 2 of 3 fails")
