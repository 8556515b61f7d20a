"""Short papers, each with the verdicts of its steps. Rows are parted by a bar."""

from fractions import Fraction

import pytest

import symqueue as sq
from symqueue.checking.argument.checker import check_paper
from symqueue.formula.spelling import plain


@pytest.fixture
def checked(tmp_path):
    def check(text, name="paper.tex"):
        (tmp_path / name).write_text(text)
        return check_paper(sq.load(tmp_path / name).paper)

    return check


def verdicts(report):
    return " | ".join(" ".join(step.verdict for step in row.row_steps) for row in report.rows)


PREMISES = [
    (r"\[ (a+b) q_j = a q_{j-1} + b q_{j+1}, \quad j \ge 1 \]", "assumed"),
    (r"\[ x_i = g_i + \sum_j x_j R_{ji} \]", "assumed"),
    (r"\[ a q_j = b q_{j+1} \] so \[ q_j = (a/b)^j q_0 \]", "assumed | proved"),
    (r"\[ a q_j = b q_{j+1} \] so \[ q_j = (b/a)^j q_0 \]", "assumed | refuted"),
    (r"\[ q_{j+1} = r q_j \] \[ q_j = r^j q_0 \]", "assumed | proved"),
    (r"\[ q_{j+1} = r q_j \] \[ q_{j+2} = r^2 q_j \]", "assumed | proved"),
    (r"\[ x + y = 1 \] \[ 2x + 2y = 2 \]", "assumed | proved"),
    (r"\[ x + y = 1 \] \[ 2x + 2y = 3 \]", "assumed | refuted"),
    (r"\[ x + y = 1 \] \[ x + y = 1 \]", "assumed | assumed"),
    (r"\[ x + y = 1 \] \[ x = 2 \] \[ y = -1 \]", "assumed | defined | proved"),
    (r"\[ b z^2 - (a+b) z + a = (z-1)(bz-a) = 0 \]", "proved assumed"),
    (r"\[ \sum_{j=0}^\infty q_j = 1 \]", "assumed"),
    (r"\[ \mu_1 \ge \mu_2 \] \[ s = e^{-b(1-s)} \]", "assumed | assumed"),
    (r"\[ g_{xy}^{(k)} > 0 \] \[ x \in [1, M] \]", "assumed | defined"),
    (r"\[ y \le 1/d \] and later \[ y = 2d \]", "assumed | defined"),
    (r"\[ x^2 + 2 = 3x \] so \[ x = 2 \]", "assumed | proved"),
    (r"\[ x^2 - 3x + 2 = 0 \] so \[ x = 5 \]", "assumed | refuted"),
    (r"\[ u_0 = 1 \] \[ u_{n+1} = 2 u_n \] so \[ u_n = 2^n \]", "defined | assumed | proved"),
    (
        r"\[ u_0 = 1 \] \[ u_{n+1} = 2 u_n \] so \[ u_n = 3 \cdot 2^n \]",
        "defined | assumed | refuted",
    ),
    (
        r"\[ a q_j = b q_{j+1} \] \[ \sum_{j=0}^\infty q_j = 1 \] \[ q_j = (1-a/b)(a/b)^j \]",
        "assumed | assumed | proved",
    ),
    (
        r"\[ a q_j = b q_{j+1} \] \[ \sum_{j=0}^\infty q_j = 1 \] \[ q_j = (1+a/b)(a/b)^j \]",
        "assumed | assumed | refuted",
    ),
]

REWRITING = [
    (r"\[ E[X] = \sum_{j=0}^\infty j (1-r) r^j = \frac{r}{1+r} \]", "defined refuted"),
    (r"\[ E[X] = \sum_{j=0}^\infty j (1-r) r^j = \frac{r}{1-r} \]", "defined proved"),
    (r"\[ \text{flow out} = (a+b) x = a x + b x \]", "defined proved"),
    (r"\[ LHS = (a+b) x = a x + b x \]", "defined proved"),
    (r"\[ Var(X) = (a+b) x = a x + b x \]", "assumed proved"),
    (r"\[ Var(X) = E[(X - E[X])^2] = E[X^2] - E[X]^2 \]", "proved proved"),
    (r"\[ E[aX + b] = a E[X] + b \]", "proved"),
    (r"\[ \sqrt{a+b} = \sqrt a + \sqrt b \]", "refuted"),
    (r"\[ \sum_{i=1}^N k = N(N+1)/2 \]", "refuted"),
    (r"\begin{align} (x+1)^2 &= x^2+1 && y>2 \implies y>1 \end{align}", "refuted"),
    (r"\[ (x+1)^2 = x^2+1 \implies x>7 \]", "refuted assumed"),
    (r"\[ (b, a) \begin{pmatrix} -a & a \\ b & -b \end{pmatrix} = (0, 0) \]", "proved"),
    (r"\[ \mathbf{A}\mathbf{B} = \mathbf{B}\mathbf{A} \]", "assumed"),
    (r"\[ z = (a+b)^2 = \frac{ = a^2 + 2ab + b^2 \]", "unreadable"),
    (r"\[ z = (a+b)^2 = a + ^ = a^2 + 2ab + b^2 \]", "defined unreadable proved"),
    (r"\[ z = \frac{\rho}{1-\rho} = \frac{\lambda}{\mu-\lambda} \]", "defined assumed"),
    (r"\[ z = E[XY] = E[X] E[Y] \]", "defined defined"),
    (r"\[ \int_0^1 (f(x) + 2g(x)) dx = \int_0^1 f(y) dy + 2 \int_0^1 g(x) dx \]", "proved"),
    (r"\[ z = \int_0^1 x \, dx = \frac12 \]", "defined assumed"),
]

DEFINITIONS = [
    (r"\[ m = \frac{r}{1+r} \] \[ m = \frac{r}{1+r} \]", "defined | defined"),
    (r"\[ m = \frac{r}{1+r} \] \[ m = 1 - \frac{1}{1+r} \]", "defined | proved"),
    (r"\[ m = \frac{r}{1+r} \] As we saw, \[ m = \frac{r}{1-r} \]", "defined | refuted"),
    (r"\[ m = \frac{r}{1+r} \] \[ m = r^3 + 2 \]", "defined | refuted"),
    (r"\[ m = \frac{r}{1+r} \] In the other system, \[ m = r^3 + 2 \]", "defined | defined"),
    (r"\section{A} \[ q(j) = (1-r) r^j \] \section{B} \[ q(j) = (1-s) s^j \]", "defined | defined"),
    (
        r"\[ r = \lambda/\mu \] \[ r := \mu/\lambda \] \[ r\lambda = \mu \]",
        "defined | defined | proved",
    ),
    (
        r"\[ r = \lambda/\mu \] From now on $r = \mu/\lambda$. \[ r\lambda = \mu \]",
        "defined | proved",
    ),
    (
        r"Let $\rho_i = \lambda_i/\mu_i$. Let $\rho = \rho_1+\rho_2$."
        r" \[ \rho_1\mu_1 = \lambda_1 \]",
        "proved",
    ),
    (r"\[ g_1 = g_2 = 5 \]", "defined defined"),
    (r"\[ q_j = (1-r) r^j \] \[ q_B = q_M = (1-r) r^M \]", "defined | defined proved"),
    (r"\[ w_j = a_j b_j \] \[ w_{one} = w_{two} = 3 \]", "defined | defined defined"),
    (r"\[ q_0(z) \equiv z + 1 \] \[ w^{(1)} = a + b \]", "defined | defined"),
    (r"\[ q_{2 j} = r^j \] \[ g(x,y) = y/(1+y) \]", "defined | defined"),
    (r"\[ \lambda(k) = \lambda / (k+1) \] \[ 2 \lambda(1) = \lambda \]", "defined | proved"),
    ("% symqueue: assume r < 1\n" r"\[ m = \frac{r}{1-r} \]", "defined"),
    (r"The probability of $j$ jobs is \[ q_j = (1+r) r^j \]", "refuted"),
    (r"The probability of $j$ jobs is \[ q_j = (1-r) r^j \]", "defined"),
]

CASES = [
    (r"Let $r = 1$. Then \[ \sum_{j=0}^B r^j = B + 1 \]", "proved"),
    (r"Let $q = 1-p$. \[ p + q = 1 \]", "proved"),
    (r"\[ K = 1 \] In general, \[ \sum_{n=0}^K x^n = \frac{1-x^{2K}}{1-x} \]", "defined | refuted"),
    (r"\[ K = 1 \] \[ \sum_{n=0}^K x^n = \frac{1-x^{2K}}{1-x} \]", "defined | assumed"),
    (r"\[ y = x/(1+x) \] \subsection{Example: x = 3} \[ y = 3/4 \]", "defined | proved"),
    (r"\[ y = x/(1+x) \] \subsection{Example: x = 3} \[ y = 3/5 \]", "defined | refuted"),
    ("% symqueue: set B = infinity\n" r"\[ \sum_{j=0}^B r^j = \frac{1}{1-r} \]", "proved"),
    ("% symqueue: claim\n" r"\[ x + y = 1 \]", "refuted"),
    ("% symqueue: claim\n" r"\[ \int_0^1 x \, dx = \frac12 \]", "undecided"),
    ("% symqueue: expect refuted\n" r"\[ x^2 \le x \]", "refuted"),
    ("% symqueue: for n in 1..2\n" r"\[ n^2 + 2 = 3n \]", "proved"),
    (r"Suppose that $a$ and $b$ are equal. Then \[ z = (a+b)^2 = 4ab \]", "defined undecided"),
    (r"\[ x^2 < x, \quad x > 2, \quad x < 1 \]", "undecided"),
]

DECIMALS = [
    (r"\[ 7/3 = 2.333 \]", "proved"),
    (r"\[ 1/(2 + 0.667) \approx 0.357 \]", "refuted"),
    (r"\[ 1/(2 + 0.667) \approx 0.375 \]", "proved"),
    (r"\[ 3 \times 0.333 = 1 \]", "proved"),
    (r"\[ 0.5 \times 0.2 = 0.12 \]", "tested"),
    (r"\[ 0.5 \text{ hours} = 30 \text{ minutes} \]", "assumed"),
]

SPELLINGS = [
    (r"\[ \Pi_{k=1}^n k = n! \]", "proved"),
    (r"\[ a.(b+c) = a.b + a.c \]", "proved"),
    (r"\[ 2 \times 150 = 300 jobs \]", "proved"),
    (r"\[ M(M-1)\cdots(M-n+1) = \frac{M!}{(M-n)!} \]", "proved"),
    (r"\[ 1 + r + r^2 + \cdots = \frac{1}{1-r} \]", "proved"),
    (r"\[ 1 + r + r^2 + \cdots = \frac{1}{1+r} \]", "refuted"),
    (r"\[ \sum_{j<k} 2 x_j = 2 \sum_{j<k} x_j \]", "proved"),
    (r"\[ \sum_0^\infty r^n = \frac{1}{1-r} \]", "proved"),
    (r"\[ h(1,2) = g(1,2) + s\,h(1,3) \] \[ h(1,2) - g(1,2) = s\,h(1,3) \]", "defined | proved"),
    (r"\[ \mathsf{P}\{X \ge k\} + \mathsf{P}\{X < k\} = 1 \]", "proved"),
    (r"\[ V(n+1) - V(n-1) = 2V \]", "proved"),
    (r"\[ V(n+1) - V(n-1) = V(2) \]", "assumed"),
    (r"\[ \eta(\{1\}) + \eta(\{2\}) = 3 \eta \]", "assumed"),
]

LAYOUT = [
    (r"\[ z = (a+b)^2 \] which is \[ = a^2 + 2ab + b^2 \]", "defined | proved"),
    (r"\begin{align} 1 + 1 &= 2 \\ &\vdots \\ 2 + 2 &= 4 \end{align}", "proved | proved"),
    (r"\begin{align} 2(a+b) &= 2a + 2b && \text{by (3), as $a = 1$} \end{align}", "proved"),
    (r"\[ |x - 1| = x - 1 \quad \textbf{if } x > 1 \]", "proved"),
    (r"\[ \mathchoice{a+a}{b}{c}{d} = 2a \]", "proved"),
    (r"\begin{flalign} a + a &= 2a & \end{flalign}", "proved"),
    (r"\[ a + a = 2a (\#eq:a) \]", "proved"),
    (r"\[ \begin{tikzpicture} \node[x=1] {a}; \end{tikzpicture} \] \[ 1 + 1 = 2 \]", "proved"),
    (r"\[ \begin{array}{rcl} a + a &=& 2a \\ b b &=& b^2 \end{array} \]", "proved | proved"),
    (r"\[ \therefore a + a \pause = 2a \]", "proved"),
    (r"\[ \underbrace{a + a}_{\text{two}} \stackrel{(a)}{=} 2a \]", "proved"),
    (r"\[ a + a = 2a \quad \text{すなわち} \]", "proved"),
]

# Steps that look as if they follow, and do not.
UNSOUND = [
    (
        r"\[ \lambda(n) = \lambda \] \[ \lambda(n) = \lambda(N - n) \]",
        "defined | undecided",
    ),
    (r"\[ u_{n+1} = 2u_n \] \[ u_n = 2^n u_7 \]", "assumed | assumed"),
    (r"\[ u_{n+1} = 2u_n, \quad n \ge 1 \] \[ u_n = 2^n u_0 \]", "assumed | assumed"),
    (r"\[ u_{n+1} = 2u_n, n \le 3 \] \[ u_n = 2^n u_0, \quad n \ge 0 \]", "assumed | assumed"),
    (r"\[ u_{n+1} = 2u_n, n \le 3 \] \[ u_n = 2^n u_0, \quad n \le 4 \]", "assumed | proved"),
    (r"\[ u_{n+1} = 2u_n, \quad n > c \] \[ u_n = 2^n u_0, \quad n > c \]", "assumed | assumed"),
    (
        r"\[ \sum_{i \in A} \sum_{j \in B} a_{ij} = \sum_{i \in A} \sum_{j \in B} a_{ji} \]",
        "assumed",
    ),
    (
        r"\[ \sum_{i \in A} \sum_{j \in B} a_{ij} = \sum_{j \in A} \sum_{i \in B} a_{ji} \]",
        "proved",
    ),
    (r"\[ \lim_{n\to0} \lim_{t\to0} f(n,t) = \lim_{t\to0} \lim_{n\to0} f(n,t) \]", "assumed"),
    (r"\[ \sum_{n=1}^\infty (a_{n+1} - a_n) = -a_1 \]", "assumed"),
    (r"\[ \sum_{n=1}^K (a_{n+1} - a_n) = a_{K+1} - a_1 \]", "proved"),
    (r"Let $r = 2$. \[ \sum_{n=0}^\infty r^n = \frac{1}{1-r} \]", "undecided"),
    (r"\[ d = \lambda - \mu \] \[ \max(d, 0) = d \]", "defined | refuted"),
    (r"Let $x$ be a real number. \[ z = \sqrt{x^2} = x \]", "defined refuted"),
    (r"Let $z$ be complex. \[ |z|^2 = z^2 \]", "assumed"),
    (r"\[ \sum_{n=0}^\infty p_n = 1 \] Then \[ p_n = r (1-r)^n \]", "assumed | defined"),
    (r"\[ P(X > t) = e^{-t} \] \[ 2 P(X > Y) = 2 e^{-Y} \]", "defined | assumed"),
    (r"Let $\tau$ be a random variable. \[ E[\tau X] = \tau E[X] \]", "defined"),
    (r"Let $Q$ be the generator. \[ \pi Q = 0 \] \[ Q = 0 \]", "assumed | defined"),
    (r"There are $m$ servers. \[ p_{m-1} = m p_m \] \[ 2 p_0 = 2 p_1 \]", "defined | assumed"),
    (r"\[ x + y = 1 \] \[ a(x + y - 1) = b(x + y - 1) \]", "assumed | assumed"),
    (r"Let $x > 2$ and $x < 1$. \[ x^2 < x \]", "undecided"),
    (r"\[ \partial_x f g = f \partial_x g \]", "assumed"),
    (r"\[ 1/2 \text{ hours} = 0.5 \text{ minutes} \]", "undecided"),
]

# Correct papers that a hasty reader would refute, and slips that it would miss.
ALARMS = [
    (
        r"Take $A = B$. \[ 1 = 1 \] Next, \[ 2 = 2 \] Here \[ z = A/B = 1/3 \]",
        "proved | proved | defined assumed",
    ),
    (r"For M/M/1, \[ W = r/(1-r) \] For M/D/1, \[ W = r/(2(1-r)) \]", "defined | defined"),
    (r"To first order, \[ y = (1-ah)(1-bh) = 1 - (a+b) h \]", "defined undecided"),
    (r"\[ z = p(p+q) = p \]", "defined assumed"),
    (r"\[ z = 2 + 2 = 5, \] as claimed.", "defined refuted"),
    (r"\[ 1 + 2 + \cdots + n = n(n-1)/2 \]", "refuted"),
    (r"\[ r^{K} + r^{K-1} + \cdots + 1 = \frac{1 - r^{K+1}}{1-r} \]", "proved"),
    (r"\[ 0 \cdot a + 0 \cdot a + \cdots + 6 \cdot a = 2a \]", "assumed"),
    (r"\[ 2x - y = 0 \] \[ x + y = 3 \] \[ x = 2 \]", "assumed | assumed | refuted"),
    (r"\[ (x+1)^2 = 9 \] \[ x = 2 \] \[ (x+1)^2 = 9 \]", "assumed | proved | assumed"),
    ("% symqueue: let f(x) = x^2\n" r"\[ f(2) = 5 \]", "refuted"),
    (r"\[ z = (a+b)^2 = a^2 + b^2 \] \[ z - a^2 = b^2 \]", "defined refuted | undecided"),
]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *PREMISES,
        *REWRITING,
        *DEFINITIONS,
        *CASES,
        *DECIMALS,
        *SPELLINGS,
        *LAYOUT,
        *UNSOUND,
        *ALARMS,
    ],
)
def test_the_verdicts_of_the_steps(checked, text, expected):
    assert verdicts(checked(text)) == expected


def last_finding(report):
    return report.rows[-1].weakest.finding


def test_a_proof_names_its_premises_and_its_case(checked):
    report = checked("\\[ x + y = 1 \\]\nLet $y = 3$.\n\\[ 2x = -4 \\]")
    finding = last_finding(report)
    assert [reference.origin.line for reference in finding.given] == [1, 2]
    assert list(map(plain, finding.provided)) == ["y = 3"]


@pytest.mark.parametrize(
    ("text", "fixed"),
    [
        (r"\[ a q_j = b q_{j+1} \] so \[ q_j = (b/a)^j q_0 \]", "q_j = (a/b)^j*q_0"),
        (r"\[ \sum_{i=1}^N k = N(N+1)/2 \]", "sum(i for i in 1..N) = N*(N + 1)/2"),
    ],
)
def test_the_repair_is_one_edit(checked, text, fixed):
    assert plain(last_finding(checked(text)).repair.fixed) == fixed


def test_a_counterexample_meets_the_context(checked):
    finding = last_finding(checked(r"Let $x > 5$. \[ z = (x+1)^2 = x^2 + 1 \]"))
    assert Fraction(plain(finding.witness["x"])) > 5


def test_a_solution_says_whether_it_is_the_only_one(checked):
    assert "only solution" in last_finding(checked(r"\[ x^2 = 4 \] so \[ x = 2 \]")).remarks[0]
    assert not last_finding(checked(r"\[ q_{j+1} = r q_j \] \[ q_j = r^j q_0 \]")).remarks


def test_a_new_meaning_is_listed_and_ends_what_followed_from_the_old(checked):
    report = checked(r"\[ r = a/b \] \[ s = rb = a \] \[ r := b/a \] \[ rb = a \]")
    assert "replaces" in report.definitions[-1].remark
    assert report.rows[-1].verdict != "proved"


def test_a_step_over_its_budget_costs_only_itself(checked):
    with sq.with_limits(work=400):
        report = checked(r"\[ z = (a+b+c+d)^{30} = (a+b+c+d)^{29} (a+b+c+d) \] \[ 1 + 1 = 2 \]")
    assert [row.verdict for row in report.rows] == ["undecided", "proved"]
    assert "--limit work=N" in report.rows[0].detail


def test_strict_fails_on_a_chapter_that_is_missing(tmp_path, run):
    (tmp_path / "paper.tex").write_text(r"\input{missing} \[ 1 + 1 = 2 \]")
    assert run("check", tmp_path / "paper.tex")[0] == 0
    assert run("check", tmp_path / "paper.tex", "--strict")[0] == 1
    sq.assert_holds(tmp_path / "paper.tex")
    with pytest.raises(AssertionError, match="missing"):
        sq.assert_holds(tmp_path / "paper.tex", strict=True)
