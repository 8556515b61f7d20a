"""The values that a paper's conditions admit, and the names that are no numbers."""

import pytest

import symqueue as sq
from symqueue.formula.spelling import plain

CLAIM = "\n% symqueue: claim\n"
SERIES = r"\sum_{n=0}^\infty \rho^n = \frac1{1-\rho}"
ROOT = r" Then \[ \sqrt{x^2} = x \]"


def in_model(name):
    return f"% symqueue: model = {name}\nLet $\\rho = \\lambda/\\mu$. "


@pytest.fixture
def last_row(tmp_path):
    def check(text):
        (tmp_path / "paper.tex").write_text(text)
        return sq.check_file(tmp_path / "paper.tex")[-1]

    return check


@pytest.mark.parametrize(
    "text",
    [
        r"\[ \frac{\mu}{\mu+s} < 1, \quad s > -\mu \]",
        r"\[ \frac{\mu}{\mu+s} < 1, \quad s > \lambda - \mu \]",
        r"\[ y^3 > 0, \quad -1 < x, y < 1 \]",
        r"Let $x, y \ge 0$. Then \[ x + 1 > 1 \]",
        r"Let $x, y \in [-1, 1]$." + ROOT,
        r"Let $x \in \{-1, 1\}$." + ROOT,
        r"Let $x + \mu > 0$." + ROOT,
        r"Let $x y < 0$." + ROOT,
        r"Let $|x - 1| < 2$." + ROOT,
        r"\[ x + y = 0 \]" + ROOT,
        r"Let $\theta_i < 0$. Then \[ \sqrt{\theta_1^2} = \theta_1 \]",
        r"\[ 2^n > 1, \quad n = 0, 1, 2, \dots \]",
        r"\[ 2^n > 1, \quad n \in \mathbb{N}_0 \]",
        r"Let $p_k = 1$. For $-c \le k \le K$, \[ 2^k \ge 1 \]",
        r"\[ \max(x, 0) = x \quad \text{for all real } x \]",
        r"\[ \max(x, 0) = \begin{cases} x & x > 0 \\ 7 & \text{otherwise} \end{cases} \]",
        r"Let $t$ be nonnegative. Then \[ e^{-\mu t} < 1 \]",
        r"For negative $x$." + ROOT,
        r"The drift $x$ can take negative values." + ROOT,
        r"Let $x \in \Re$." + ROOT,
        in_model("M/M/1") + r"\[ P(W_q > t) = \rho e^{-(\mu-\lambda)t}, \quad t \in \mathbb{R} \]",
        r"\[ A^T B = B A^T \]",
        r"\[ \mathbf{A} B = B \mathbf{A} \]",
    ],
)
def test_what_holds_only_for_positive_numbers_is_not_proved(last_row, text):
    assert last_row(text).verdict != "proved"


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (r"Let $0 < x, y < 1$. Then \[ |1 - x| = 1 - x \]", "proved"),
        (r"\[ N(\mathbf{x} + \mathbf{y}) = N \mathbf{x} + N \mathbf{y} \]", "proved"),
        (CLAIM + r"\[ x < 0 \implies x^2 > 0 \]", "proved"),
        (CLAIM + r"\[ x < 0 \implies x^2 < 0 \]", "refuted"),
        (CLAIM + r"\[ \frac{\mu}{\mu+s} < 1, \quad s > -\mu \]", "refuted"),
        (CLAIM + rf"\[ {SERIES}, \quad \rho < 2 \]", "refuted"),
        (CLAIM + rf"\[ {SERIES}, \quad \rho < 1 \]", "proved"),
        (CLAIM + r"\[ \sqrt{2\pi} < 2.6 \]", "proved"),
        (CLAIM + r"\[ \sqrt{2\pi} < 2.4 \]", "refuted"),
        (in_model("M/M/1/K") + r"\[ L = K/2, \quad \lambda = \mu \]", "proved"),
        (in_model("M/M/1") + r"\[ L = 1, \quad \lambda = 1, \mu = 2 \]", "proved"),
    ],
)
def test_verdict(last_row, text, verdict):
    assert last_row(text).verdict == verdict


@pytest.mark.parametrize(
    ("text", "exception"),
    [
        (in_model("M/M/1") + r"\[ L > 0 \text{ for } 0 \le \rho < 1 \]", "lambda = 0"),
        (rf"\[ {SERIES}, \quad \rho < 2 \]", "rho >= 1"),
    ],
)
def test_a_proof_names_the_part_of_a_stated_range_that_it_leaves_out(last_row, text, exception):
    row = last_row(text)
    assert (row.verdict, list(map(plain, row.exceptions))) == ("proved", [exception])
