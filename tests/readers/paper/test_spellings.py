"""How the paper reader takes loose spellings, and what it makes of the words around formulas."""

import pytest

import symqueue as sq
from symqueue.checking.argument.passages import Aside, Release, Row
from symqueue.formula.spelling import plain


@pytest.fixture
def read(tmp_path):
    def paper(text):
        path = tmp_path / ("notes.md" if "$$" in text else "paper.tex")
        path.write_text(text)
        return sq.load(path).paper

    return paper


def spelt(formula):
    parts = [plain(formula.members[0].tree)]
    for sign, member in zip(formula.signs, formula.members[1:], strict=True):
        parts += [sign, plain(member.tree)]
    return " ".join(parts)


def readings(paper):
    return [spelt(formula) for row in paper.rows for formula in row.formulas]


def last_member(paper):
    return paper.rows[-1].formulas[-1].members[-1]


def in_force(paper):
    """The cases and conditions under which the last row is stated."""
    standing, found = [], []
    for passage in paper.passages:
        if isinstance(passage, Aside) and passage.role in ("case", "condition"):
            standing.append(passage)
        elif isinstance(passage, Release):
            standing = [x for x in standing if x.role == "case" and not passage.all_cases]
        elif isinstance(passage, Row):
            found = [*(aside.tree for aside in standing), *passage.conditions]
    return "; ".join(map(plain, found))


READINGS = [
    (r"\[ y = G^*(a - a z) \]", "y = star(G)(a - a*z)"),
    (r"\[ y = \tilde G(a + s) \]", "y = tilde(G)(a + s)"),
    (r"\[ y = G'(1 - z) \]", "y = G'(1 - z)"),
    (r"\[ y = \lambda'(1 - p) \]", "y = lambda'*(1 - p)"),
    (r"\[ W^* = 2 \] \[ y = W^*(1 - p) \]", "y = star(W)*(1 - p)"),
    (r"Let $H$ be the pgf of a batch. \[ y = H(1 - z) \]", "y = H(1 - z)"),
    (r"With the transform $h$, \[ y = h(a + s) \]", "y = h(a + s)"),
    (r"Here $W$ is a function of the load. \[ y = W(1 - p) \]", "y = W*(1 - p)"),
    (r"\[ F_X(t) = 1 \] \[ y = X(1 - p) \]", "y = X*(1 - p)"),
    (r"\[ y = (a - b)^+ \]", "y = pos(a - b)"),
    (r"\[ v = EY^2 - (EY)^2 \]", "v = E(Y^2) - E(Y)^2"),
    (r"\[ v = EXY - EX EY + X + Y + E[X] \]", "v = E(X*Y) - E(X)*E(Y) + X + Y + E(X)"),
    (r"\[ E = 2 \] \[ v = EY \]", "v = E*Y"),
    (r"\[ Ls = \lambda Ws + Lq \]", "L_s = lambda*W_s + L_q"),
    (r"\[ q = 1 - p \] \[ y = Lq \]", "y = L*q"),
    (r"\[ y = Li_2(z) \]", "y = Li_2(z)"),
    (r"\[ y = \int_0^1 x \, dF(x) \]", "y = integral(x*d(F)(x) for x in 0..1)"),
    (r"\[ y = \int_0^t a \, ds \]", "y = integral(a for s in 0..t)"),
    (r"\[ y = 2\tfrac34 \]", "y = 2 + 3/4"),
    (r"\[ y = 1\frac{1}{6} + 2\frac{1}{6} \]", "y = 1*(1/6) + 2*(1/6)"),
    (r"\[ y = 2.5E-4 \]", "y = 2.5e-4"),
    (r"\[ y = 2e^{-3} \]", "y = 2*e^(-3)"),
    (r"$$y = 1/4 = 25%$$", "y = 1/4 = 25/100"),
    ("$$y = 25 % a remark\n+ 1$$", "y = 25 + 1"),
    (r"\[ y = 0.25 \times 100 = 25\% \]", "y = 0.25*100/100 = 25/100"),
    (r"\[ a = 0, while \quad b = 1 \]", "b = 1"),
    (r"\[ \bullet \; y = 1 \]", "y = 1"),
    (r"\[ y = a + a \] which equals \[ = 2a \]", "a + a = 2*a"),
    (r"\[ y = a + a \] Collecting terms, we get \[ = 2a \]", "a + a = 2*a"),
    (r"\[ y = a + a \] and the profit \[ = 2 + 1 = 3 \]", "2 + 1 = 3"),
    (r"\[ y = a + a \] Using this the mean wait \[ = 2 + 1 = 3 \]", "2 + 1 = 3"),
]


@pytest.mark.parametrize(("text", "expected"), READINGS)
def test_the_last_formula_is_read_as_meant(read, text, expected):
    assert readings(read(text))[-1] == expected


@pytest.mark.parametrize(
    "text",
    [
        r"F(0^+) = F(0^-)",
        r"F(t^-) = F(t)",
        r"\lim_{x \uparrow 2} f(x) = \lim_{x \downarrow 2} f(x)",
    ],
)
def test_the_sides_of_a_point_stay_distinct(read, text):
    left, right = readings(read(rf"\[ {text} \]"))[0].split(" = ")
    assert left != right
    assert "pos" not in left + right


@pytest.mark.parametrize(
    "text",
    [
        r"\[ y = \int_0^1 t \, dG \]",
        r"\[ y = \int f \, d\nu \]",
        r"\[ y = \int t \, dG(t, u) \]",
        r"\[ y = \int_0^1 dt \, t^2 \]",
        r"\[ q_j(t) > 0 \] \[ y = \int_0^1 t q_j \, dt \]",
    ],
)
def test_an_integral_with_a_hidden_dependence_is_kept_whole(read, text):
    assert last_member(read(text)).tree.function == "verbatim"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (r"x &= a & y &= b \\ &= c & &= d", ["x = a = c", "y = b = d"]),
        (r"x &= a & y &= b \\ &= c", ["x = a = c", "y = b"]),
        (r"x &= a & y &= b \\ z &= c & &= d", ["x = a", "z = c", "y = b = d"]),
        (r"x &= a & y &= b \\ u &= c & v &= d", ["x = a", "y = b", "u = c", "v = d"]),
    ],
)
def test_columns_continue_themselves(read, lines, expected):
    assert readings(read(rf"\begin{{align}} {lines} \end{{align}}")) == expected


CONDITIONS = [
    (r"\[ r_{ij} = a, \quad j = i+2 \]", "j = i + 2"),
    (r"\[ r_{ij} = a, \quad i + j = N \]", "i + j = N"),
    (r"\[ r_k = a^k \] where $k = s$.", "k = s"),
    (r"\[ y = 2m, \quad m = a/b \]", ""),
    (r"For $x > 1$, \[ a = b \] and \[ c = d \]", "x > 1"),
    ("For $x > 1$,\n\n$$a = b$$\n\nand so\n\n$$c = d$$\n", "x > 1"),
    ("For $x > 1$:\n\n$$a = b$$\n\n$$c = d$$\n", "x > 1"),
    (r"For $x > 1$, \[ a = \left. b \right. \] \[ c = d \]", "x > 1"),
    (r"For $x > 1$ but $y > 2$, \[ c = d \]", "x > 1; y > 2"),
    (r"For $x > 1$, \[ a = b. \] \[ c = d \]", ""),
    (r"For $x > 1$, \[ a = b \]. \[ c = d \]", ""),
    (r"For $x > 1$, \[ a = b \] The rest is \[ c = d \]", ""),
    (r"For $x > 1$, \[ a = b \] while for $y > 2$, \[ c = d \]", "y > 2"),
    (r"\begin{itemize} \item If $x > 1$, \[ a = b \] \item \[ c = d \] \end{itemize}", ""),
    (r"If $x > 1$, \[ a = b \] Otherwise \[ c = d \]", "x <= 1"),
    (r"Suppose $x > 1$. \[ a = b \] Otherwise \[ c = d \]", "x <= 1"),
    (r"\[ a = b \] if $x > 1$, and \[ a = d \] otherwise.", "x <= 1"),
    (r"\[ a = b \] if $x > 1$, and \[ a = d \] otherwise. \[ u = v \]", ""),
    (r"\[ a = b, \ x > 2 \] \[ a = c, \ x < 1 \] \[ a = d \text{ otherwise} \]", "x <= 2; x >= 1"),
    (r"If $0 < x < 1$, \[ a = b \] Otherwise \[ c = d \]", "[otherwise]"),
    (r"The case $u = v$ is treated later. \[ c = d \]", ""),
    (r"We exclude the case $u = v$. \[ c = d \]", ""),
    (r"The case $R = S$ (in particular $R = S = \{j\}$) is trivial. \[ c = d \]", ""),
    (r"The case $u = 1$ is trivial, so assume $u > 1$. \[ c = d \]", "u > 1"),
    (r"The case $u = 1$ is easy: \[ c = d \]", "u = 1"),
    (r"Consider the case $u = 1$, which is easy. \[ c = d \]", "u = 1"),
    (r"With $u = 1$ we recover \[ a = b \] The delay is \[ c = d \]", ""),
    (r"With $u = 1$ we get \[ a = b \] The delay is \[ c = d \]", "u = 1"),
    (r"Let $u = 1$. \[ a = b \] Now $u$ is arbitrary. \[ c = d \]", ""),
    (r"Let $u = 1$. \[ a = b \] \subsection{General rates} \[ c = d \]", ""),
    (r"Let $u = 1$. \[ a = b \] Also \[ c = d \] for arbitrary $u$.", ""),
    (r"Let $u = 1$. \[ c = d \] for arbitrary $t$.", "u = 1"),
    (r"Let $u = 1$ and let the load be arbitrary. \[ c = d \]", "u = 1"),
    (r"Let $u = 1$. The general solution is \[ c = d \]", "u = 1"),
]


@pytest.mark.parametrize(("text", "expected"), CONDITIONS)
def test_a_condition_reaches_as_far_as_its_words_do(read, text, expected):
    assert in_force(read(text)) == expected


SORTS = [
    (r"Let $U$ and $V$ be square matrices.", {"matrices": "U V"}),
    (r"Let $U$ be an $n \times n$ matrix.", {"matrices": "U"}),
    (r"Take $U, V \in \mathbb{R}^{k \times k}$.", {"matrices": "U V", "signed": "U V"}),
    (r"Let $k$ be the order of the matrix.", {}),
    (r"Here $M$ is a discrete random variable.", {"random": "M"}),
    (r"Let $\sigma_i \sim \mathrm{Exp}(a)$.", {"random": "sigma"}),
    (r"The $S_i$ are i.i.d. with mean $m$.", {"random": "S"}),
    (r"The time $u$ is exponentially distributed with rate $a$.", {"random": "u"}),
    (r"A job with mean $a$ is exponentially distributed.", {}),
    (r"Let $a$ be the rate and $u$ be a random delay.", {"random": "u"}),
    (r"We know that $a \sim b$.", {}),
    (r"Let $Y$ be standard normal.", {"random": "Y", "signed": "Y"}),
    (r"Let $Y \sim \mathcal{N}(0, 1)$.", {"random": "Y", "signed": "Y"}),
    (r"Take real numbers $a$ and $b$.", {"signed": "a b"}),
    (r"The drift $d$ may be negative.", {"signed": "d"}),
    (r"Let $a$ be a non-negative real number, and $b \in \mathbb{R}_+$.", {}),
    (r"Let $w$ be complex.", {"signed": "w", "complex": "w"}),
    (r"It has $m$ identical servers and room for $k$ jobs.", {"sizes": "k m"}),
    (r"The buffer has capacity $k$.", {"sizes": "k"}),
    (r"There are $n$ customers in total.", {"sizes": "n"}),
    (r"Let $m$ be the number of servers.", {"sizes": "m"}),
    (r"Take the M/M/m/k queue.", {"sizes": "k m"}),
    (r"We want the probability of $n$ customers.", {}),
    (r"Suppose that $k$ servers are busy.", {}),
]


@pytest.mark.parametrize(("text", "expected"), SORTS)
def test_the_prose_says_what_a_name_is(read, text, expected):
    paper = read(text + r" \[ y = 1 \]")
    sorts = ("matrices", "random", "signed", "complex", "sizes")
    found = {sort: " ".join(sorted(getattr(paper, sort))) for sort in sorts}
    assert {sort: names for sort, names in found.items() if names} == expected


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        (r"\[ j + o + b + s = 12 jobs \]", "12", "jobs"),
        (r"\[ y = 1/4 second \]", "1/4", "second"),
        (r"\[ y = \frac{1}{a} hours \]", "1/a", "hours"),
        (r"\[ y = 12 \] minutes, as before.", "12", "minutes"),
        ("$$y = 12$$\n\njobs per hour.", "12", "jobs per hour"),
        (r"\[ y = 12 \] second attempt:", "12", ""),
    ],
)
def test_a_unit_is_no_part_of_the_value(read, text, value, unit):
    member = last_member(read(text))
    assert (plain(member.tree), member.unit) == (value, unit)


@pytest.mark.parametrize(
    ("number", "is_doubted"),
    [("3e-2", True), (r"3\frac{1}{2}", True), ("1e-2", False), (r"1\frac{1}{2}", False)],
)
def test_a_number_with_two_readings_is_doubted(read, number, is_doubted):
    assert bool(last_member(read(rf"\[ y = {number} \]")).doubt) == is_doubted


def test_a_conditional_law_is_one_declaration(read):
    paper = read(r"\[ Y_i | K = n \sim Exp(n a) \]")
    assert [formula.signs for formula in paper.rows[0].formulas] == [("~",)]
    assert paper.random == {"Y"}


def test_a_bullet_is_a_known_command(read):
    assert not read(r"\[ r_{i \bullet} = f(\bullet) + u \bullet v \]").warnings
