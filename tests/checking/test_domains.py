"""What a claim ranges over, and how its clauses are read."""

import json

import pytest

import symqueue as sq
from symqueue.cli import main
from symqueue.formula.spelling import plain

LOAD = {"rho": "lambda/mu"}
MM1 = {"model": sq.Queue("M/M/1"), "let": LOAD}
MM1K = {"model": sq.Queue("M/M/1/K"), "let": LOAD}
MMC = {"model": sq.Queue("M/M/c"), "let": {"a": "lambda/mu", "rho": "a/c"}}
LEVELS = {"model": sq.BirthDeath([{"birth": 1, "death": 2}], keep="-2 <= n <= 2")}
REDUCIBLE = {"model": sq.Chain(edges=[[0, 1, "a"], [1, 2, "a"], [2, 1, "b"]])}
SERIES = r"\sum_{n=0}^\infty \rho^n = \frac1{1-\rho}"
FACTORIAL = r"n! = \begin{cases} %s & n = 0 \\ n (n-1)! & n > 0 \end{cases}"

CASES = {
    "refuted": [
        (r"L = \frac{\rho}{1-\rho}, \text{ where } \rho = \frac{\lambda}{\mu}", MMC),
        (r"W = W_q + \frac1\mu, \text{ where } W_q = \frac{\rho}{1-\rho}", MM1),
        (r"L = K/2, \quad \rho = 1, \quad \pi_0 = 1/2", MM1K),
        (r"d > 0, \text{ where } d = a - b", {}),
        (r"e^x \ge 1, \quad x \in \mathbb{R}", {}),
        (r"x + y \ge x, \quad x, y \in \mathbb{R}", {}),
        (r"n^3 \ge n, \quad n \in \mathbb{Z}", {}),
        (r"x < 0 \implies x^2 < 0", {}),
        (r"-1 < y < x \implies x > 0", {}),
        (r"x > 0 \iff x^2 > 0", {}),
        (r"\frac{\mu}{\mu+s} < 1, \quad s > -\mu", {}),
        (r"\frac{a}{a+s} < 1, \quad s > b - a, \ b < a", {}),
        (r"E(exp(-s*sojourn)) < 1, \quad s > \lambda - \mu", MM1),
        (r"y^3 > 0, \quad -1 < x, y < 1", {}),
        (r"x, y \ge 0 \implies x y > 0", {}),
        (r"K \in \mathbb{N} \land c \ge 0 \implies K c > 0", {}),
        (r"y + a + 1/a \ge 2, \quad a \in \{0, \dots, 3\}", {}),
        (r"\sum_{k=0}^\infty x^k = 1/(1-x), \quad x \in \{1/2, 2\}", {}),
        ("x^3 >= 0, x ∈ ℝ", {}),
        (r"n! > 0 \text{ for } n \ge 1, \quad 2^n \ge n^2 \text{ for } n \ge 1", {}),
        (r"e^x \ge 1 \text{ for } x \ge 0, \quad \ln(1+y) \ge y/2", {}),
        (r"\mu \pi_n = \lambda \pi_{n-1}, \quad n = c, \dots, 1", MMC),
        (r"|x_1 + x_2| = |x_1| + |x_2|, \quad x_i \in \mathbb{R}", {}),
        (r"\prod_{j=1}^3 p_j > 0, \quad 0 \le p_i \le 1", {}),
        (r"\sum_{s=1}^2 a_s > 0, \text{ where } a_s = 1 - s", {}),
        ("irreducible, a >= 0", REDUCIBLE),
        (r"L = 1 \text{ for } \rho \in \{0, 0.5\}", MM1),
        (r"\binom{x}{k} \ge 0, \quad x > 0, \quad k \in \mathbb{N}", {}),
        (r"\sqrt{x^2} = x, \quad x > 1 - \sqrt{2}", {}),
        (r"\sqrt{y^2} = y \text{ for } x < 0, y > x", {}),
        ("pi(n) <= pi(0)", LEVELS),
        (r"|1/u| \ge 1/2, \quad |u| \le 2", {}),
        (r"\max(\ln x, x + 1) \le 3, \quad 0 \le x \le 2", {}),
        (r"(r^2 - t^2)/(r - t) = r + t, \quad r \le 1, t \in \mathbb{N}_0", {}),
        (r"\sum_{j=0}^\infty t^j \ge 1 \text{ for } t = 2", {}),
        (r"e^t < 15, \quad t \in [1, e]", {}),
        (r"x = 1, \dots, 4 \implies x^2 \le x", {}),
        (r"\rho^2 \ge \rho + n - n!, \quad n > \rho", {}),
        (r"\sum_{j=1}^\infty 1/(1+r)^j = 1/r, \quad r \ne 0", {}),
        (r"\min(\ln x, \ln y) \le 0, \quad -1 < x < 1", {}),
        (r"\sqrt{t u} \le (t+u)/2, \quad u < 0", {}),
        (r"\ln c < 0, \quad c \in \mathbb{Z}, c < 1", {}),
        (r"|x| = x, \quad x \ne 0", {}),
        (r"a b > 0, \quad a, b \ge 0", {}),
        (r"\sum_{i=1}^N x_i > 0 \text{ if } x_i \ge 0 \text{ for } i = 1, \dots, N", {}),
        (FACTORIAL % 0, {}),
        (r"|x| = \begin{cases} x & x \ge 0 \\ x & \text{otherwise} \end{cases}", {}),
        (r"L > 0 \text{ for } 0 \le \rho < 1", MM1),
        (r"m(1-m) = 0, \quad m \in [0,1]", {}),
        (r"W_q q^2 = W_q q, \quad 0 \le q \le 1", {}),
        ("x^2 = x", {"for_": "0 <= x <= 1"}),
        (SERIES + r", \quad \rho < 2", {}),
        (SERIES + r", \quad \rho \ne 1", {}),
        (r"\frac{K-n}{K-n} = 1, \quad n = 0, \dots, K", {}),
        (r"L = \frac{\rho}{1-\rho}, \quad \rho \le 1", MM1),
        (r"E[W \mid L = n] = \frac{1}{\mu-\lambda}", MM1),
        (r"E[L \mid L \ge n] = \frac{\rho}{1-\rho}", MM1),
        (r"P(L > n+1) = 0, \quad \rho < 1/2", MM1),
        (r"\sum_{j=1}^n p_{ij} = n p_{ij}", {}),
    ],
    "proved": [
        (r"L = K/2, \quad \rho = 1", MM1K),
        (r"L = 1, \quad 2\lambda = \mu", MM1),
        (r"L = \lambda w, \text{ where } w = W_q + 1/\mu", MM1),
        (r"L > 1, \quad \rho > 1/2", MM1),
        (r"L = \frac{\rho}{1-\rho}, \quad 0 \le \rho < 1", MM1),
        (r"\frac1\mu < \frac1\lambda, \quad \lambda < \mu", {}),
        (r"(p+q)^2 = 1, \quad p + q = 1", {}),
        (r"\sum_{n=0}^3 a_n = (1+r)(1+r^2), \text{ where } a_n = r^n", {}),
        (r"x y z < 1, \quad 0 < x, y, z < 1", {}),
        (r"a < b, b < c \implies a < c", {}),
        (r"x^2 + 1 > y, \quad x > \sqrt{y}", {}),
        (r"m < 3, \quad 1 \le m \le e", {}),
        (r"n! = n (n-1)!, \quad n \in [1, \infty)", {}),
        (r"x y / x = y, \quad y \in \{0..3\}, x \le y", {}),
        (r"x \in \mathbb{Z} \implies x^2 \ge x", {}),
        (r"x y < 0 \text{ if } x < 0 \text{ and } y = 1, \dots, 4", {}),
        (r"1 = \sum_{n=1}^{n_1} 1/n_1", {}),
        (r"e^{\log u} = u", {}),
        (r"i y < 1, \quad i \in (0,1), i > y", {}),
        (r"r + g > r \text{ if } r \in \{-1,1\}, r \ne g", {}),
        (r"l - n > 0, \quad l \ge 1, n \in \mathbb{N}", {"assume": "l > n"}),
        (r"n^2 < 9, \quad n = 0, \dots, 5", {"for_": "n in 0..2"}),
        (r"w \ge 0 \text{ if } x \in \mathbb{Z} \text{ and } w = x^2", {}),
        (r"u < 4, \quad 0 \le u \le \pi", {}),
        ("min(x, 1) = cases(x if x <= 1; 1 if x > 1)", {"assume": "0 <= x <= 1/2"}),
        (r"\max(1/T, \ln 2) \ge 1 \text{ for } (T-1)^2 \le 0", {}),
        (r"k^2 > k w, \quad 0 < k \le 1, w < 0, k > w", {}),
        (r"n \mu \pi_n = \lambda \pi_{n-1}, \quad n = c, c-1, \dots, 1", MMC),
        (r"\rho_1 + \rho_2 < 2 \text{ if } \rho_i < 1", {}),
        ("stable, rho < 1", MM1),
        ("L = 1", {**MM1, "for_": "rho in {0.5}"}),
        (r"L = \frac{\rho}{1-\rho}, \quad \rho = \lambda/\mu < 1", MM1),
        (r"L < 3, \quad K = 1, 2, 3", MM1K),
        (r"\sum_{k=0}^\infty k x^{k-1} = \frac{1}{(1-x)^2}, \quad |x| < 1", {}),
        (FACTORIAL % 1, {}),
        (SERIES + r", \quad |\rho| < 1", {}),
        (r"\rho < 1 \implies " + SERIES, {}),
        (r"\rho_1 + \rho_2 < 2 \text{ if } \rho_i < 1 \text{ for } i \in \{1,2\}", {}),
        (r"x_i = x_j, \quad i = j", {}),
        (r"P(n > j + k \mid n \ge k) = \rho^{j+1}", {**MM1, "symbols": ["j", "k"]}),
        (r"\mathbf{A} + \mathbf{B} = \mathbf{B} + \mathbf{A}", {}),
        (r"\pi^2 < \pi, \quad 0 < \pi < 1", {}),
        (r"\lambda P(L=n) = \mu P(L=n+1)", MM1),
        (r"P(L_q > n) = P(L > n+1)", MM1),
        (r"E((n - L)^2) = Var(n)", MM1),
        (r"\sum_{j=1}^2 p_{ij} = p_{i1} + p_{i2}", {}),
        (r"\sum_{n=1}^2 x_{min} = 2 x_{min}", {}),
        (r"q \le \max(3, q if q < 0 else 0), \quad q \in [1, e]", {}),
    ],
    "unreadable": [
        (r"e^2 > e \text{ for all } e \in (0, 5)", {}),
        ("irreducible >= 0", REDUCIBLE),
        (r"\mathbf{A}\mathbf{B} = \mathbf{B}\mathbf{A}", {}),
        (r"|\vec x + \vec y| = |\vec x| + |\vec y|", {}),
        ("A^T B = B A^T", {}),
        ("P^{(2)} = P P", {}),
        ("P^{(n+1)} = P^n P", {}),
        ("1000 = 1,000", {}),
        ("a (b + c) = a b + a.c", {}),
        (r"\max_{x \in [0,1]} x(1-x) = 0", {}),
        (r"\mathbb{E}S^2 = (\mathbb{E}S) S", {}),
        (r"\operatorname{Var} aX = a \operatorname{Var} X", {}),
        (r"1\frac{1}{2} = \frac12", {}),
        (r"\pi_1(0) = 0", MM1),
    ],
    "undecided": [
        ("(1 if a < 1 else 2) > log(-y)", {}),
        ("1 + 1 = 2, sqrt(x - x^2 - 1) >= 0", {}),
        ("j > 5", {"assume": "j^2 + 1 < j"}),
        ("x^3 > 0 if x < a - b, a < b", {}),
        ("floor(2*sin(pi/6)) != 1", {}),
        ("floor(sqrt(3+2*sqrt(2)) - sqrt(2)) < 1/2", {}),
    ],
    "tested": [
        (r"n! \ge \sqrt{2\pi n}(n/e)^n", {}),
        (r"\sum_{j=1}^2 x_{j+k} = x_{k+1} + x_{k+2}", {}),
    ],
}


@pytest.mark.parametrize(
    ("verdict", "formula", "context"),
    [(verdict, *case) for verdict, cases in CASES.items() for case in cases],
)
def test_verdict(verdict, formula, context):
    result = sq.check(formula, **context)
    assert result.verdict == verdict, (result, result.detail)


@pytest.mark.parametrize(
    ("formula", "context", "line"),
    [
        (r"L = \frac{\rho}{1-\rho} \text{ if } \rho = \lambda/\mu", MMC, "only where c = 1"),
        (r"x^2 = x, \quad (x-1)^2 \le 0", {}, "only where x = 1"),
        (r"L = 0, \quad \lambda = 0", MM1, "only where lambda = 0"),
        (r"L < 0 \implies W = 7", MM1, "but no values meet L < 0"),
        (r"n^2 \ge n, n \ge 0", {}, "for whole n (so read by the letter alone)"),
        (r"\frac{a}{a+s} < 1, \quad s > b - a", {}, "for positive s"),
        (r"e^{-t} < 1 \text{ for } 0 \le s \le t", {}, "for positive t"),
        (r"\sum_{1 \le k \le x} 1 = x, \quad x \in \mathbb{R}_+", {}, "for whole x"),
        ("mu*pi(n) = lambda*pi(n - 1) for n in c..1", MMC, "only where c = 1"),
        (r"L_q < \rho; L < 1 \text{ for } \rho < 1/2", MM1, "with the conditions on each formula"),
        (r"L = \rho/(1-\rho), W = 1/(\mu-\lambda) \text{ for } \rho < 1", MM1, ""),
        (r"P(W_q > 0, n = 0) = 1 - \rho", MM1, "with W_q as a mean"),
        ("W_q(c + 1) > W_q(c - 1)", MMC, "with W_q as a factor"),
        (r"L < \infty \iff \lambda \le c\mu", MMC, "only where the model is stable"),
        (r"\max(a, b) < 1 \iff a < 1, b < 1/2", {}, "with only one conclusion"),
        (r"\pi > 3", {}, "with pi as the circle's constant"),
        (r"pq \le 1/4, \quad q = 1 - p", {}, ""),
        (r"(n+1)^2 > n^2, n \ge 0", {}, ""),
    ],
)
def test_the_verdict_line_says_what_narrows_a_proof(formula, context, line):
    result = sq.check(formula, **context)
    assert (result.verdict, ", ".join(result.qualifiers)) == ("proved", line)


@pytest.mark.parametrize(
    ("formula", "context", "remark"),
    [
        (r"n^2 \ge n, n \ge 0", {}, "if n may be any real number, it is refuted at n = 1/2"),
        (r"m(1-m) = 0, \quad m \in [0,1]", {}, "if m is whole, it is proved"),
        (r"pq > 0, \quad q = 1-p", {}, "if q > 0, it is proved"),
        (
            r"W = W_q + 1/\mu \text{ where } W_q = \frac{\rho}{1-\rho}",
            MM1,
            "if W_q = rho/(1 - rho) is a condition, it is proved, only where mu = 1",
        ),
        ("a < c, a < b, b < c", {}, "if a < b is a condition, it is proved"),
        ("V(n+1) - V(n-1) > 0", {}, "V was read as a factor, not as a function"),
    ],
)
def test_the_other_reading_is_reported(formula, context, remark):
    assert sq.check(formula, **context).remarks == (remark,)


def test_a_counterexample_may_be_irrational():
    assert sq.check("x^2 != 2").counterexample == {"x": "sqrt(2)"}


def test_a_counterexample_has_the_defined_names_and_no_idle_symbols():
    assert sq.check("d > 0 where d = a - b").counterexample == {"a": "1", "b": "1", "d": "0"}
    family = sq.check("x_1 > 0 if x_i >= 0 for i in 1..N")
    assert family.counterexample == {"N": "1", "x_1": "0"}


def test_an_exception_is_one_that_some_values_meet():
    formula = r"\pi_0 = \frac{1-\rho}{1-\rho^{K+1}}"
    assert list(map(plain, sq.check(formula, **MM1K).exceptions)) == ["lambda = mu"]
    assert sq.check(formula, assume="rho != 1", **MM1K).exceptions == ()


def test_a_pole_that_depends_on_a_symbol_without_a_range_is_an_exception():
    result = sq.check("(x^2 - y^2)/(x - y) = x + y, 0 < x < 1")
    assert (result.verdict, list(map(plain, result.exceptions))) == ("proved", ["x = y"])


def test_exceptions_of_two_cases_are_joined():
    result = sq.check("E(exp(s*W)) = (mu - lambda)/(mu - lambda - s)", **MM1)
    assert list(map(plain, result.exceptions)) == ["lambda + s >= mu"]


def test_a_tie_is_not_called_exact():
    assert sq.check("exp(exp(-10^7)) = 1").detail.startswith("holds to 60 decimal places")


def test_a_named_rate_of_zero_without_a_value_is_an_exception():
    result = sq.check(r"W = \frac1{\mu-\lambda}, \quad 0 \le \lambda < \mu", **MM1)
    assert (result.verdict, list(map(plain, result.exceptions))) == ("proved", ["lambda = 0"])


def test_every_output_has_the_qualifier_and_json_has_the_domain(capsys):
    def printed(*options):
        with pytest.raises(SystemExit):
            main(["check", "--claim", "x^2 = x*y if x = y, y >= 0", *options])
        return capsys.readouterr().out

    assert "claim 1: proved, only where x = y" in printed()
    assert "% proved, only where x = y" in printed("--format", "latex")
    (record,) = json.loads(printed("--format", "json"))["claims"]
    reason = "y >= 0 names values that are not positive"
    assert record["qualifiers"] == ["only where x = y"]
    assert record["domain"] == [{"symbol": "y", "values": "non-negative", "reason": reason}]


def test_a_search_stays_within_its_budget_of_work():
    result = sq.check("delay <= rho", **MMC)
    assert result.verdict == "tested"
    assert list(map(plain, result.assumed)) == ["c*mu > lambda"]


def test_an_appendix_derives_a_special_case_where_the_claim_is_made(tmp_path):
    (tmp_path / "model.toml").write_text(sq.new("mm1k"))
    text = sq.appendix(tmp_path / "model.toml").text
    uniform = text[text.index("the law is uniform") :]
    assert r"\emph{Proved}, only where" in uniform
    assert r"\rho^{K + 1}" not in uniform and "The derived form is the same" in uniform
