"""What the words of a paper make of its formulas, where a careless reading would prove a slip."""

import pytest

import symqueue as sq
from symqueue.formula.spelling import plain

RATES = r"Let $\mu_n = n\mu$ for $n \le c$ and $\mu_n = c\mu$ for $n > c$. "
BALANCED = r"Case 1: $\lambda = c\mu$. \[ \lambda/\mu = c \] "
CLAIM = "% symqueue: claim\n"
BALANCE = r"\lambda p_{n-1} = n \mu p_n"
AT_THE_END = r" Hence \[ \lambda p_c = (c+1)\mu p_{c+1} \]"
STEP = "p_{n+1} = r p_n"
OTHERWISE = r"Let $\mu_n = n\mu$ for $n \le c$ and $\mu_n = c\mu$ otherwise. "
BEYOND = r" \[ \mu_{c+1} - \mu_c = \mu \]"
RATIO = r" \[ \frac{\lambda}{\lambda+\mu} = \frac{c}{c+1} \]"


def in_model(name):
    return f"% symqueue: model = {name}\n"


@pytest.fixture
def rows_of(tmp_path):
    def check(text):
        (tmp_path / "paper.tex").write_text(text)
        return sq.check_file(tmp_path / "paper.tex")

    return check


@pytest.mark.parametrize(
    "text",
    [
        RATES + r"For $n > c$, \[ \prod_{k=1}^n \mu_k = n! \mu^n \]",
        RATES + r"\[ v = \mu_{c+1} = (c+1)\mu \]",
        r"For $n \le c$, let $\mu_n = n\mu$. \[ \prod_{n=1}^K \mu_n = K! \mu^K \]",
        r"Let $q_n = r^n$, $0 \le n \le K$. \[ \sum_{n=0}^\infty q_n = \frac{1}{1-r} \]",
        r"Let $p_{ij} = a$ for $i \ne j$. \[ p_{11} + p_{12} = 2a \]",
        BALANCED + r"Case 2: $\lambda < c\mu$." + RATIO,
        BALANCED + "In general," + RATIO,
        r"\begin{lemma} Let $b = a$. \end{lemma} \[ (a+b)^2 = 2a^2 + 2b^2 \]",
        r"\[ \min(a, b) = a \quad \text{unless } a < b \]",
        r"\[ \sum_{n=0}^K \rho^n = K + 1 \quad \text{except when } \rho = 1 \]",
        r"\[ v = E[b^2] = E[b]^2 \]",
        r"Let $\sigma$ be the service time. \[ v = Var(W + \sigma) = Var(W) \]",
        r"Let $y = X^2$. \[ v = E[Xy] = y E[X] \]",
        r"\[ v = E[X-a]^+ = (E[X]-a)^+ \]",
        r"\[ v = E[X - E[X]]^2 = 0 \]",
        r"\[ v = P(X_n \ge k \text{ for all } n) + P(X_n < k \text{ for all } n) = 1 \]",
        r"\[ E[W_{M/M/c}] = E[W_{G/G/c}] \]",
        r"\[ v = W^{PS} - W^{SP} = 0 \]",
        r"\[ \sum_{k=0}^n m = (n+1) m, \] where $m = \min(k, c)$.",
        r"Let $r = \lambda_i/\mu_i$. \[ \prod_{i=1}^n r = r^n \]",
        r"\[ 0.31 = 0.32 \]",
        r"\[ \mu_n = n\mu \] ($n \le c$)." + BEYOND,
        r"\[ \mu_n = n\mu \] unless $n > c$." + BEYOND,
        r"In state $n \le c$ the rate is \[ \mu_n = n\mu \]" + BEYOND,
        r"\[ \begin{cases} \mu_n = n\mu \\ a_n = 1 \end{cases} \quad n \le c \]" + BEYOND,
        r"\[ \mu_n = n\mu, \quad n \le c. \] Let $n > c$. Then \[ 1/\mu_n = 1/(n\mu) \]",
        r"\[ V_n = V_{n+1} + a \] \[ V_K = 0 \] Hence \[ V_n = (K - n + 1) a \]",
        r"\[ b s^2 - (a+b) s + a = 0 \] Since $0 < s < 1$, \[ s = 1 \]",
        r"\[ P(0 \text{ arrivals}) = P(0 \text{ departures}) \]",
        r"Let $D_k$ be a matrix. \[ D_0 D_1 = D_1 D_0 \]",
        r"\[ x^T y = y x^T \]",
        r"Let $a$ be a row vector and $e$ a column vector. \[ a e = e a \]",
        r"\[ E[X_i] = 1/\mu \] \[ \mu E[X_{(n)}] = 1 \]",
        r"Let $J$ be a random class. \[ v = E[c_J W] = c_J E[W] \]",
        r"\[ v = E[N/\mu_N] = E[N]/\mu_N \]",
        r"Let $\mu_n = n\mu$. \[ Var(\mu_N) = 0 \]",
        in_model("M/M/1") + r"\[ v = E[\mu_N N] = \mu_N L \]",
        r"\[ a b < 1 \quad \text{if } a < 1 \text{ or } b < 1 \]",
        CLAIM + r"\[ a b < 1 \] whenever $a < 1$ or $b < 1$.",
        CLAIM + r"\[ a b < 1 \] whenever $a < 1 \lor b < 1$.",
        in_model("M/M/1/K") + r"\[ L = K/2 \] if $\lambda = \mu$ or $K = 1$.",
        r"\[ \min(n,c) = n \quad \text{for } n \le c \text{ and for } n \ge K \]",
        r"\[ \max(a,b) < 1 \quad \text{unless } a \ge 1 \text{ and } b \ge 1 \]",
        CLAIM + r"\[ \max(a,b) < 1 \] unless $a \ge 1$ and $b \ge 1$.",
        CLAIM + r"\[ a + b < 1 \Longleftarrow a < 1 \]",
        CLAIM + r"\[ a < 1 \quad \text{only if } a + b < 1 \]",
        r"\[ \frac1a + \frac1b \le \frac{4}{a+b} \quad \text{with equality iff } a = b \]",
        r"\[ a(1-a) \ge \frac14, \] with equality when $a = 1/2$.",
        CLAIM + r"\[ a^2 \le a \] for all $a > 0$, with strict inequality if $a < 1$.",
        CLAIM + r"\[ \frac{1}{1+a} \ge a \] for all $a > 0$, and in particular for $a < 1/2$.",
        CLAIM + r"\[ \sqrt{(a-b)^2} = b - a, \] and the queue is stable if $a < b$.",
        rf"\begin{{gather}} {BALANCE}, \\ n = 1, \dots, c. \end{{gather}}" + AT_THE_END,
        rf"\[ {BALANCE}, \] $n \le c$." + AT_THE_END,
        rf"\[ {BALANCE} \] and \[ q_n = 2 p_n \] for $1 \le n \le c$." + AT_THE_END,
        rf"\[ {BALANCE}, \quad n = \overline{{1,c}}. \]" + AT_THE_END,
        r"\[ \begin{cases} \mu_n = n\mu \\ a_n = 1 \end{cases} \quad (n \le c) \]" + BEYOND,
        r"Let $n = n_1 + n_2$. \[ \sum_{n_1=0}^N n\, p(n_1) = n \sum_{n_1=0}^N p(n_1) \]",
        r"Let $n_2 = N - n_1$. \[ v = \sum_{n_1=0}^N a^{n_2} = (N+1) a^{n_2} \]",
        r"The threshold $k$ solves \[ V_k = R. \] Then \[ V_{k+1} - V_k = 0 \]",
        CLAIM + r"\[ a < 1 \Longleftarrow b < 1 \Longleftarrow a + b < 1 \]",
        r"\[ a_n = 1 \] for all $n$ but $n = 0$. \[ a_0 - 1 = 0 \]",
        r"\[ \mu_n = \mu \] except that $\mu_K = 0$. \[ \sum_{n=0}^K \mu_n = (K+1)\mu \]",
        rf"\[ {STEP}, \quad n \ge 3 \] \[ p_1 = r p_0 \] \[ p_n = r^n p_0 \]",
        r"If $a \le 1/2$, then \[ L \le 1. \] If $a > 1/2$, then \[ L \le 2. \]",
        rf"\[ {STEP}, \quad n \ge 1 \] \[ p_n = r^{{n-1}} p_1, \quad n \ge 0 \]",
        rf"\[ {STEP}, \quad n = 0, 1, 2 \] \[ p_n = r^n p_0 \] \[ p_5 - r^5 p_0 = 0 \]",
        rf"\[ {STEP}, \quad n \le K-2 \] \[ p_n = r^{{n-K}} p_K, \quad n \le K-2 \]",
        rf"\[ {STEP}, \quad n \ne N-1 \] \[ p_n = r^n p_0, \quad n > N \]",
        OTHERWISE + r"\[ \prod_{n=1}^c \mu_n = (c\mu)^c \]",
        r"For $n \le 3$ let $a_n = n$, while for $n > 3$ let $a_n = 3$. \[ a_1 + 1 = 4 \]",
        r"\[ p_n = r^n, \quad n < m \] \[ p_m = r^m/2 \] \[ p_m = r p_{m-1} \]",
        r"\[ a_n = 1, \quad n \ne 0, K \] \[ a_K - 1 = 0 \]",
        r"\[ a_n = 1 \] except for $n = 0$ and $n = K$. \[ a_K - 1 = 0 \]",
        r"\[ a_n = 1 \] unless $n = 0$ or $K$. \[ a_K - 1 = 0 \]",
        r"\[ a_n = 1 \] apart from $n = 0$. \[ a_0 - 1 = 0 \]",
        r"Let $\mu_n = \mu$, except that $\mu_K = 0$. \[ \sum_{n=0}^K \mu_n = (K+1)\mu \]",
        r"Let $a_n = a$ and $b_{n+1} = b$ for $0 \le n < K$. \[ \sum_{n=0}^K a_n = (K+1) a \]",
    ],
)
def test_a_slip_is_not_proved(rows_of, text):
    """It may be refuted, or be taken for a premise or a definition."""
    assert "proved" not in [row.verdict for row in rows_of(text)[-1:]]


@pytest.mark.parametrize(
    ("text", "provided"),
    [
        (RATES + r"\[ v = \mu_{c+1} = c\mu \]", []),
        (r"Let $F(t) = t^2$ for $t \ge 1$. \[ v = F(2a) = 4a^2 \]", ["2*a >= 1"]),
        (BALANCED + RATIO, ["lambda = c*mu"]),
        (OTHERWISE + r"\[ \prod_{n=1}^c \mu_n = c! \mu^c \]", []),
        (r"Let $\mu_n = \mu$, except that $\mu_0 = 0$. \[ \sum_{n=0}^K \mu_n = K\mu \]", []),
        (r"\[ \rho \le 1 \text{ for } \mu \ge 2 \] \[ 2\rho \le 2 \]", ["mu >= 2"]),
        (rf"\[ {STEP}, \quad n \ge 1 \] \[ p_n = r^{{n-1}} p_1 \]", ["n >= 1"]),
        (r"\[ 2/3 = 67\% \]", []),
        (rf"\[ {STEP}, \quad n \ge 1 \] \[ p_1 = r p_0 \] \[ p_n = r^n p_0 \]", []),
        (CLAIM + r"\[ 2a < 2 \] for $a < 1$, but if $a > 2$ it fails.", ["a < 1"]),
        (r"\[ v = \min(n, c) = c \quad \text{unless } n < c \]", ["n >= c"]),
        (CLAIM + r"\[ \min(a,b) < 1 \] if $a < 1$ or $b < 1$.", ["a < 1 or b < 1"]),
        (CLAIM + r"\[ \max(a,b) < 1 \] unless $a \ge 1$ or $b \ge 1$.", ["a < 1", "b < 1"]),
        (CLAIM + r"\[ a < 1 \Longleftarrow a + b < 1 \]", ["a + b < 1"]),
        (r"\[ \rho^n < 1 \text{ for } \rho < 1 \text{ and for } n \ge 1 \]", ["rho < 1", "n >= 1"]),
        (r"\[ v = E[a] = a \]", []),
        (r"\[ \lambda_n = \lambda \] \[ \lambda_c p_c = \lambda p_c \]", []),
        (r"\[ a_n = n, \quad n = 2, 4, \dots \] \[ a_2 + a_3 = 5 \]", ["[n = 2 , 4 , ...]"]),
        (r"\[ \sqrt{x^2} = x \]", ["x > 0"]),
        (r"\[ \frac{\mu}{\mu + s} < 1 \]", ["s > 0"]),
        (r"\[ B = a^c/c! \] \[ c^2 \ge c \]", ["c in ZZ", "c > 0"]),
        (in_model("M/M/1/K") + r"Let $\lambda = \mu$. \[ L = K/2 \]", ["lambda = mu"]),
        (in_model("M/M/1") + r"Let $s$ be real. \[ E[e^{-sW}] \le 1 \]", ["s > 0", "lambda < mu"]),
    ],
)
def test_a_proof_names_what_it_rests_on(rows_of, text, provided):
    row = rows_of(text)[-1]
    assert (row.verdict, list(map(plain, row.assumed))) == ("proved", provided)


@pytest.mark.parametrize(
    "text",
    [
        r"\[ \sum_{k=0}^n (-1)^k = 1, \quad n = 0, 2, 4, \dots \]",
        r"\[ e^r = 1 + r + \cdots \]",
        r"\[ z^2 + 2 = 3z \] so \[ z_1 = 1, \quad z_2 = 2 \]",
        r"\[ \mu z^2 + \lambda = (\lambda+\mu) z \] so \[ z = 1, \lambda/\mu \]",
    ],
)
def test_what_was_not_fully_read_is_not_refuted(rows_of, text):
    assert rows_of(text)[-1].verdict in ("assumed", "undecided")


def test_a_necessary_condition_refutes_nothing(rows_of):
    (row,) = rows_of(CLAIM + r"\[ a + b < 1 \quad \text{only if } a < 1 \]")
    assert row.verdict == "undecided"


@pytest.mark.parametrize(
    "text",
    [
        r"\[ z = a \iff z^2 - (a + 1) z + a = 0 \]",
        r"\[ a + b < 1 \] This holds if and only if \[ 2a < 2 \]",
        CLAIM + r"\[ \frac{a}{1+a} < \frac12 \] holds if and only if $a < 1/2$.",
    ],
)
def test_half_of_an_equivalence_says_so(rows_of, text):
    row = rows_of(text)[-1]
    assert (row.verdict, row.remarks) == ("proved", ("the converse was not checked",))


def test_a_wrong_percentage_is_refuted(rows_of):
    assert rows_of(r"\[ 2/3 = 66\% \]")[-1].verdict == "refuted"


def test_an_order_of_magnitude_is_not_judged(rows_of):
    (row,) = rows_of(CLAIM + r"\[ x + 1 \gg x \]")
    assert (row.verdict, row.detail) == ("undecided", "a relation of this kind is not judged")


def test_the_search_for_a_repair_tries_no_recurrence(rows_of):
    rows = rows_of(
        r"\[ a p_n = (n+1) b p_{n+1}, \quad n = 0, 1 \] \[ a p_n = 2b p_{n+1}, \quad n \ge 2 \]"
        r"\[ p_n = \frac{(a/b)^n}{n!} p_0, \quad n \ge 0 \]"
    )
    assert rows[-1].verdict == "refuted"
