"""Spellings that queueing texts use, each beside the plain spelling of its meaning."""

import pytest

import symqueue as sq
from symqueue.errors import TooLarge, Unreadable
from symqueue.formula.names import Vocabulary
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.reading import Reader
from symqueue.render.latex.formulas import latex

CALLS = {"pi": 1, "eta": 2, "P": 3, "E": 2, "Prob": 2, "r": 2, "blocking": 1, "a.blocking": 1}
MODEL = Reader(Vocabulary(frozenset({"G", "english"}), CALLS, frozenset({"a"})))

EXPRESSIONS = [
    (r"\frac{1}{\mu(\lambda-\nu)}", "1/(mu*(lambda - nu))"),
    (r"\rho\left(1-\rho\right)", "rho*(1 - rho)"),
    (r"\lambda_1(\lambda_1+\lambda_2)", "lambda_1*(lambda_1 + lambda_2)"),
    (r"\frac12 + \frac1\mu", "1/2 + 1/mu"),
    (r"\frac \rho{1-\rho}", "rho/(1 - rho)"),
    (r"\frac a b + \frac ab + \dfrac{a}{b} + \tfrac{a}{b}", "a/b + a/b + a/b + a/b"),
    (r"{a \over b} + \left( a+1 \over b \right)", "a/b + (a + 1)/b"),
    (r"\frac123", "(1/2)*3"),
    (r"\lambda^2_1 + \lambda^{n+1}_{2}", "lambda_1^2 + lambda_2^(n + 1)"),
    (r"\lambda^{n}_1 \frac{a}{b}(c)", "lambda_1^n*(a/b)*c"),
    (r"\frac{a}{b} {g}_{k} + 1", "(a/b)*g_k + 1"),
    (r"\binom{N}{k} {N \choose k}", "binomial(N, k)*binomial(N, k)"),
    (r"c!(1-\rho) + (N-n)!\,n!", "c!*(1 - rho) + (N - n)!*n!"),
    (r"[n-1]^+ + (n-1)^{+}", "pos(n - 1) + pos(n - 1)"),
    (r"\min\{c,k\} + \max\left(a,b\right)", "min(c, k) + max(a, b)"),
    (r"e^{-t} + te^{-t} + \mathrm{e}^{t}", "e^(-t) + t*e^(-t) + e^t"),
    (r"\sqrt2 + \sqrt[3]{x}", "sqrt(2) + root(x, 3)"),
    (r"1\Big/\biggr[\sum\limits_{n=0}^c \dfrac{r^n}{n!}\biggl]", "1/sum(r^n/n! for n in 0..c)"),
    (r"\sum_{j \in S \setminus \{k\}} x_j", "sum(x_j for j in setminus(S, {k}))"),
    (r"\sum_{n=c}^\infty x^n + 1", "sum(x^n for n in c..infinity) + 1"),
    (r"\sum^{K}_{n=0} n", "sum(n for n in 0..K)"),
    (r"\sum_{0 \le n < K} n", "sum(n for n in 0..K - 1)"),
    (r"\prod_{\substack{i=1 \\ i \ne j}}^k x_i", "prod(x_i for i in 1..k if i != j)"),
    (
        r"\prod_{i=1}^2 a_i \prod_{j=1}^3 b_j",
        "prod(a_i for i in 1..2)*prod(b_j for j in 1..3)",
    ),
    (r"\prod_{i=1}^2 \prod_{j=1}^i b_j", "prod(prod(b_j for j in 1..i) for i in 1..2)"),
    (r"1 + \rho + \rho^2 + \dots + \rho^K", "1 + sum(rho^k for k in 1..K)"),
    (r"\mu_1 \mu_2 \cdots \mu_n", "prod(mu_k for k in 1..n)"),
    (r"\mu (n \wedge c) + ((a + b) \vee 0)", "mu*min(n, c) + max(a + b, 0)"),
    (r"30\,000 + 1{,}000{,}000", "30000 + 1000000"),
    (r"\lambda/c\mu", "lambda/(c*mu)"),
    (r"\lambda/c \cdot \mu", "(lambda/c)*mu"),
    (r"\mu_kx_k + ab", "mu_k*x_k + a*b"),
    (r"2|x|\,|y - |z||", "2*abs(x)*abs(y - abs(z))"),
    (r"\lfloor x \rfloor \ln 2x", "floor(x)*log(2*x)"),
    (r"\lambda \mathbf{1}_{\{n < K\}} + \mu 1(n > 0)", "lambda*ind(n < K) + mu*ind(n > 0)"),
    (r"\newcommand{\f}[2][1]{\frac{#1}{#2}} \f{b+c} \f[a]b", "(1/(b + c))*(a/b)"),
    (r"\def\la#1{\lambda_{#1}} \la2^2", "lambda_2^2"),
    ("lambda/mu + gamma*x + N*mu + S + E*I", "lambda/mu + gamma*x + N*mu + S + E*I"),
    ("lambda1**2 * cost + x^12", "lambda_1^2*cost + x^12"),
    ("-2^2 + 2^3^2 + 2^-1", "-2^2 + 2^(3^2) + 2^(-1)"),
    ("λ₁²·μ − ρ", "lambda_1^2*mu - rho"),
    ("𝜆/µ × √2 + ½", "(lambda/mu)*sqrt(2) + 1/2"),
    ("ρ⁻¹ + xⁿ⁺¹ + λ̂", "rho^(-1) + x^(n + 1) + hat(lambda)"),
    ("sum(n^2, (n, 0, K)) + sum(n in 0..K, n)", "sum(n^2 for n in 0..K) + sum(n for n in 0..K)"),
    ("a if n < c else b", "cases(a if n < c; b otherwise)"),
    (
        r"\left\{\begin{array}{ll} a, & n < c \\ b & \text{otherwise.} \end{array}\right.",
        "cases(a if n < c; b otherwise)",
    ),
]

WITH_A_MODEL = [
    (r"\eta_1(\{1\})", "eta(1, {1})"),
    (r"\pi_0(1-\rho)", "pi(0)*(1 - rho)"),
    (r"\pi({1}) \pi(\emptyset)", "pi({1})*pi({})"),
    (r"\eta_1^2(S) \pi^{2}(0)", "eta(1, S)^2*pi(0)^2"),
    (r"r_{1,2}", "r(1, 2)"),
    (r"P(i, j \mid S) P(1,1|\{1,2\})", "P(i, j | S)*P(1, 1 | {1, 2})"),
    (r"\mathbb{P}(X = 0) + \Pr\{n > 0, m > 0\}", "Prob(X = 0) + Prob(n > 0 and m > 0)"),
    (r"\mathsf{E}|X| + E[n^2]", "E(abs(X)) + E(n^2)"),
    (r"G(1 + x)", "G*(1 + x)"),
    (r"a.blocking(1) + \lambda_english", "a.blocking(1) + lambda_english"),
]

STATEMENTS = [
    (r"$a &= b \\ &= c. \label{x} \tag{1} \nonumber$", ["a = b = c"]),
    (r"a = b, \quad c = d \qquad e = f", ["a = b; c = d; e = f"]),
    (r"\begin{align} a &= b \\ & \quad + c \\ -d &= e \end{align}", ["a = b + c; -d = e"]),
    (r"x_n = 1, \quad n = 0, 1, \dots, K", ["x_n = 1 for n in 0..K"]),
    (r"x_n = 1 \quad (0 \le n \le K)", ["x_n = 1 for n in 0..K"]),
    (r"x_n = 1 \text{ for all } n \ge 1", ["x_n = 1 for n in 1..infinity"]),
    (r"x = y, \ \rho < 1; \quad a = b", ["x = y if rho < 1", "a = b"]),
    (r"\forall i, j \in S: x_i = x_j", ["x_i = x_j for i, j in S"]),
    (r"n!=n(n-1)! \qquad (3)", ["n! = n*(n - 1)!"]),
    (r"a = b \wedge c", ["a = min(b, c)"]),
    (r"a < b \wedge c < d", ["a < b; c < d"]),
    ("a != b", ["a != b"]),
]


@pytest.mark.parametrize(("text", "meaning"), EXPRESSIONS)
def test_expression(text, meaning):
    assert plain(Reader().expression(text)) == meaning


@pytest.mark.parametrize(("text", "meaning"), WITH_A_MODEL)
def test_names_that_take_arguments(text, meaning):
    assert plain(MODEL.expression(text)) == meaning


@pytest.mark.parametrize(("text", "meanings"), STATEMENTS)
def test_statement(text, meanings):
    assert list(map(plain, Reader().statements(text))) == meanings


def test_decorated_symbols_differ_and_print_back_as_typed():
    typed = [r"\mu_{1,2}", r"\mu_{12}", "V_{AB}", r"\lambda_{\text{eff}}", "b'", r"\hat{\lambda}"]
    trees = [Reader().expression(text) for text in typed]
    assert list(map(latex, trees)) == typed
    assert len({sq.derive(None, text) for text in [*typed, "b", r"\lambda"]}) == 8


@pytest.mark.parametrize(
    ("text", "offset", "cause"),
    [
        ("(3-9)(5-15", 5, "never closed"),
        ("(a + b]", 0, "closed by ]"),
        ("a + b)", 5, "never opened"),
        (r"a + \int x", 4, r"\int"),
        ("a +", 3, "ends"),
        ("2 3", 2, "two numbers"),
        ("f(x) + 1", 0, "not a known function"),
        (r"\rho^10", 5, "add braces"),
        (r"{a+b}^2 \mu", 1, "braces do not print"),
        (r"2 + 4 + \dots + 2n", 8, "dots"),
        (r"1 + \rho^2 + \dots + \rho^{10}", 13, "dots"),
        (r"\Gamma(n+1)", 0, "not a known function"),
        (r"a + b \wedge c", 0, "needs brackets"),
        ("n!!", 1, "double factorial"),
        (r"x \text{ per hour}", 9, "prose"),
        (r"a \pm b", 2, r"\pm"),
        ("50% + 1", 2, "%"),
        ("x § y", 2, "SECTION SIGN"),
        ("\frac{1}{2}", 0, "form feed"),
        ("a \times b", 2, "a tab stands where \\t"),
        ("1 - \rho", 4, "carriage return"),
        (r"\input{secret}", 0, r"\input"),
    ],
)
def test_what_is_not_understood_is_pointed_at(text, offset, cause):
    with pytest.raises(Unreadable) as caught:
        Reader().expression(text)
    assert cause in caught.value.message
    assert caught.value.offset == offset
    assert str(caught.value).endswith("^")


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("9^9^9 = 1", "digits"),
        ("(10^9)! = 1", "digits"),
        ("1e999999999 = 1", "digits"),
        ("(" * 10_000 + "1" + ")" * 10_000 + " = 1", "nesting"),
        ("2^" * 10_000 + "1 = 1", "nesting"),
        (r"\newcommand{\a}{\a\a} \a = 1", "nesting"),
        (r"\def\a#1{\a{#1#1}} \a x = 1", "formula_size"),
        ("sum(n for n in 1..10^9) = 1", "terms"),
        ("prod(9^100000 for k in 1..100000) > 0", "terms"),
        ("S = S for S in subsets(1..40)", "terms"),
    ],
    ids=lambda value: value[:20],
)
def test_limits_are_named(formula, limit):
    result = sq.check(formula)
    assert result.verdict == "unreadable"
    assert isinstance(result.error, TooLarge)
    assert f"{limit} limit" in result.error.message


def test_a_definition_that_uses_itself_is_refused_but_a_recursion_that_ends_is_not():
    assert "nesting limit" in sq.check("a = 1", let={"a": "a + a"}).hint
    erlang = {"B(n)": "1 if n = 0 else a*B(n - 1)/(n + a*B(n - 1))"}
    assert sq.check("B(5) = a^5/5!/sum(a^k/k! for k in 0..5)", let=erlang).verdict == "proved"
