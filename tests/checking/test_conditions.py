"""How far a condition reaches: to constants, to families, and to what definitions rest on."""

import pytest

import symqueue as sq
from symqueue.limits import metered

MM1 = {"model": sq.Queue("M/M/1"), "let": {"rho": "lambda/mu"}}
ENGSET = {"model": sq.Queue("engset", servers=2)}
NUMBERS = {"model": sq.Queue("M/M/c/K", arrival=1, service=2, servers=2, capacity=4)}
SCALED = {"model": sq.Queue("M/M/1", arrival="2*a")}
CONSTANT = {"model": sq.Queue("M/M/1/K"), "let": {"K": 1}}
BUFFER = {"model": sq.Queue("shared-buffer", capacity=1)}
WAIT = "cases(1 - lambda/mu*exp(-(mu - lambda)*t) if t > 0; 0 if t <= 0)"
SERIES = r"\sum_{k=0}^\infty (1-\rho) \rho^k < \infty \iff \rho %s 1"

CASES = {
    "proved, only where mu_2 = 2": [
        (r"\mu_2 > 1 \text{ for } \mu_2 = 2", {}),
    ],
    "proved, with B as a factor": [
        (r"B(c+1) > B(c-1)", {"let": {"B": "a/(1 + a)"}}),
    ],
    "proved, with W as a factor": [
        (r"W(2\mu) > W(\mu/2)", MM1),
    ],
    "proved, for positive s": [
        (r"E[e^{-sW}] < 1 \text{ for } \mu - \lambda + s > 0", MM1),
        (r"\frac{\mu}{\mu+s} < 1, \mu - \lambda + s > 0, \lambda < \mu", {}),
    ],
    "proved, but the model has no value in the row for rho >= 1": [
        ("L = cases(rho/(1 - rho) if rho < 1; 0 if rho >= 1)", MM1),
    ],
    "refuted": [
        (r"\frac{1 + c_s^2}{1-\rho} > \frac{1}{1-\rho}, 0 < \rho < 1, c_s^2 \ge 0", {}),
        (r"\frac{\mu}{\mu+s} < 1, s/\mu > -1", {}),
        (r"\frac{\mu}{\mu+s} < 1, -s < \mu", {}),
        (r"\frac{1}{1-\theta/\mu} > 1, -1 < \theta/\mu < 1", {}),
        (r"n_1 n_2 > 0 \text{ for } (n_1, n_2) \ge (0,0)", {}),
        (r"n_1 n_2 > 0 \text{ for } \mathbf{n} \ge 0, \text{ where } \mathbf{n} = (n_1, n_2)", {}),
        (r"L > 0 \text{ for } 0 < 1 - \rho \le 1", MM1),
        (r"B > 0, \quad B < 1/2, \text{ where } B = a/(1+a)", {}),
        ("x < 1", {"assume": "x < 1 if y > 1"}),
        (r"\neg(x \le 0 \land x^2 > 1)", {}),
        (r"L \le 2 \text{ for } c = 1, 2, 3", ENGSET),
        (r"L \le 2 \text{ for } c = 1, \dots, N", ENGSET),
        (r"L \le 2 \text{ for } c \ge 1", ENGSET),
        (r"L \le 2 \text{ if } c = 3", ENGSET),
        (r"L \le 2", {**ENGSET, "for_": "c in 1..3"}),
        (r"L \le 2", {**ENGSET, "for_": "c in 1..3", "set": {"c": 1}}),
        (r"L < 1 \text{ for } \lambda = 1, 30", NUMBERS),
        ("Prob(n <= 1) = 1 for all K >= 1", CONSTANT),
        (r"Prob(n \le 1) = 1, 1 \le K \le 5", CONSTANT),
        ("Prob(n <= 1) = 1 if K = 3", CONSTANT),
        (r"\sum_{i=1}^2 x_i > 0, x_i \in \{0, 1\}", {}),
        (r"x_1 + x_2 > 0, x_i \in \{0, 1\}", {}),
        (r"x_i > 0, x_i \in \{0, 1\}, i = 1, 2", {}),
        (r"\prod_{i=1}^2 \rho_i^{n_i} < 1, \rho_i < 1, n_i \in \mathbb{N}_0", {}),
        (r"\sum_{i=1}^n x_i > 0, x_i \in \mathbb{R}", {}),
        (r"x_i < 0 \implies x_1 + x_2 > 0", {}),
        (r"x_i < 1 \implies x_{i+1} < 1", {}),
        (r"p_{12} + p_{21} > 0, p_{ij} \ge 0", {}),
        (r"p_{1,2} + p_{2,1} > 0, p_{ij} \ge 0", {}),
        (r"\sum_{k=1}^3 d_k > 0, \text{ where } d_k = a - b", {}),
        (r"x_{i+1} + x_i > 0, x_i \ge 0", {}),
        (r"\sum_{j=1}^2 p_{ij} > 0, 0 \le p_{ij} \le 1", {}),
        (r"\sum_{t=1}^2 x_t > 0, x_t \in \{0, 1\}", {}),
        (r"x_1 + a > 0, x_i, a \in \{0, 1\}", {}),
        ("x_1 + x_2 > 0", {"for_": "x_i in {0, 1}"}),
        (r"g > 0, x_i \ge 0, \text{ where } g = x_1 + x_2", {}),
        (r"g > 0, x_i \ge 0", {"let": {"g": "x_1 + x_2"}}),
        (r"\rho_1 > 0, \lambda_i \ge 0, \text{ where } \rho_i = \lambda_i/\mu_i", {}),
        (r"\sum_{j=1}^2 p_{ij} = 2 p_{ij}, a < 1", {}),
        (r"\sum_{\ell=1}^K p_{k\ell} = K p_{k\ell}", {}),
        (r"\sum_{\nu=1}^2 p_{i\nu} = 2 p_{i\nu}", {}),
        (r"F < 1, t \ge 0, \text{ where } F = e^{-\mu t}", {}),
        (r"g > 0, x \ge 0", {"let": {"g": "x"}}),
        (r"L > 0 \text{ for } 0 \le \lambda/\mu < 1", MM1),
        (r"x y > 0, \min(x, y) \ge 0", {}),
        (SERIES % "<", {}),
        (r"\sum_{k=0}^\infty (a^k - b^k) < \infty \implies a < 1", {}),
        (r"P(W_q \ge t) = \rho e^{-(\mu-\lambda)t} && t \ge 0", MM1),
        (r"P(W_q \ge t) = \rho e^{-(\mu-\lambda)t} \quad [t \ge 0]", MM1),
        (r"\frac{\mu}{\mu+s} \le 1, \quad s > -\mu \text{ and } \mu > 0", {}),
        (r"t \ge 0: e^{-t} < 1", {}),
        (r"x \in \mathbb{R}, e^x > 1", {}),
        (r"L_q = L - 1 \hspace{1cm} \rho > 0", MM1),
        (r"\sum_{k=0}^n (-1)^k \binom{n}{k} = 0 \; n \ge 0", {}),
        (r"p_n > 0, \quad n = 0, 1, 2, \text{ where } p_n = (1-\rho)\rho^n", {}),
        (r"q_{11} > 0 \text{ where } q_{ii} = -(\lambda_i + \mu_i)", {}),
        (r"e^{-d t} < 1 \text{ where } d = b - a = b (1 - a/b)", {}),
        (r"x < 2 \text{ if } x < 1; \quad \frac{1}{1-x} < 2 \text{ if } x < 3/4", {}),
        (r"E(n-1)^+ < L_q", MM1),
        (r"\mathbb{E}(n-L)^2 < Var(n)", MM1),
    ],
    "proved": [
        (r"D (a/b)^2 = a^2", {"let": {"D": "b^2"}}),
        (r"\frac{1 + c_s^2}{1-\rho} \le \frac{2}{1-\rho}, \rho < 1, c_s^2 \le 1", {}),
        (r"\frac{\rho}{1-\rho} > 0, 0 < \rho = \lambda/\mu < 1", {}),
        (r"W (\mu - \lambda) = 1", MM1),
        (r"\rho^2 < \rho, \rho < 1, \text{ where } \rho = \lambda/\mu", {}),
        ("x < 1", {"assume": ["x < 1 if y > 1", "y > 2"]}),
        (r"L \le c \text{ for } c = 1, 2, 3", NUMBERS | {"set": {"lambda": "1/2"}}),
        (r"L \le 2 \text{ if } N > c", ENGSET),
        (r"L = 2a/(\mu - 2a) \text{ for } \lambda = 1, 2", SCALED),
        (r"\sum_{i=1}^2 x_i^2 = \sum_{i=1}^2 x_i, x_i \in \{0, 1\}", {}),
        (r"\rho_i < 1 \implies \sum_{i=1}^3 \rho_i < 3", {}),
        (r"\sum_{i=1}^2 \sum_{j=1}^2 p_{ij} \ge p_{12}, p_{ij} \ge 0", {}),
        (r"\sum_{\beta=1}^2 p_{\alpha\beta} = p_{\alpha 1} + p_{\alpha 2}", {}),
        (r"\sum_{\ell=1}^2 p_{1\ell} = p_{11} + p_{12}", {}),
        (r"\sum_{j=1}^2 p_{ij} \le 2, 0 \le p_{ij} \le 1", {}),
        (r"x > 1 \implies x^n > 1, n \ge 1", {}),
        (r"\binom{n}{k} = \binom{n}{n-k}, 0 \le k \le n", {}),
        (r"x^+ - x^- = x, x \in \mathbb{R}", {}),
        (r"d^+ \ge d, \text{ where } d = a - b", {}),
        ("(x)^+ + [y]^+ = x + y", {}),
        (r"P(W_q > T) = \rho e^{-(\mu - \lambda) T}", MM1),
        ("Var(W_q + S) = Var(W_q)", {**MM1, "symbols": ["S"]}),
        (SERIES % r"\le", {}),
        (r"L = \frac{\rho}{1-\rho} > 0", MM1),
        (r"\pi_n = (1-\rho)\rho^n \;\; n \ge 0", MM1),
        ("E(n - 1)^2 = (L - 1)^2", MM1),
    ],
    "proved, only where lambda = 1": [(r"L < 1 \text{ for all } \lambda > 0", NUMBERS)],
    "proved, only where c = 1": [(r"L \le 2, c \ge 1", {**ENGSET, "set": {"c": 1}})],
    "proved, only where K = 1": [(r"K \ge 1 \implies Prob(n \le 1) = 1", CONSTANT)],
    "proved, only where a = 2": [(r"a < 3 \text{ for all } a > 0", {"let": {"a": 2}})],
    "proved, only where mu_1 = mu and mu_2 = mu": [
        (r"\mu_1 + \mu_2 = 2\mu, \text{ where } \mu_i = \mu", {})
    ],
    "proved, only where mu_1 = 1 and mu_2 = 1 and lambda_1 = 2 and lambda_2 = 2": [
        (r"P(n_1 = 0) = P(n_2 = 0) \text{ where } \mu_i = 1, \lambda_i = 2", BUFFER)
    ],
    "proved, with only one conclusion": [
        (r"a + b < \mu \implies a < \mu, b < \mu/2", {}),
        (r"x < 1 \implies y < 2, y < 1 \text{ where } y = 2x", {}),
    ],
    "proved, with T constant": [("Var(W_q + T) = Var(W_q)", MM1)],
    "proved, for positive x_j, with the conditions on the named members only": [
        (r"x_i + x_j > 0, 0 \le x_i \le 1", {})
    ],
    "proved, for positive n": [(r"\sum_{k=0}^n (-1)^k \binom{n}{k} = 0, n \ge m \ge 0", {})],
    "proved, for positive z": [(r"z > 0 \text{ for } \rho |z| < 1", {})],
    "proved, for positive t": [(r"P(W_q \le t) = F(t)", {**MM1, "let": {"F(t)": WAIT}})],
    "proved, for whole T": [(r"\sum_{k > T} 2^{-k} = 2^{-T}", {})],
    "proved, for whole n": [(r"\lceil n \rceil! = n!", {})],
    "proved, for whole a": [(r"\lceil a \rceil! = a!", {}), ("(-1)^{2a} = 1", {})],
    "unreadable": [
        (r"\rho < 1 \iff L < 1 \implies L_q < 1", MM1),
        (r"L_q < 1 \implies \rho < 1 \iff L < 1", MM1),
        (r"\lambda^- = 0", {}),
        (r"\lambda^+ = \lambda", {}),
        (r"\sum_{j=1}^2 p_{ij}^- = 0", {}),
        ("g = 0", {"let": {"g": r"\lambda^-"}}),
        (r"\rho^- = 0", MM1),
        ("Var(W_q + S) = Var(W_q)", MM1),
        (r"P(W_q + S > t) \ge P(W_q > t)", MM1),
        ("Var(T) = Var(waiting)", {**MM1, "let": {"T": "waiting + S"}}),
        ("Var(n_q) = 0", MM1),
        ("E[e^{-sW} z^n] = E[e^{-sW}] E[z^n]", MM1),
        (r"I_{\{n > c\}} > 0", {}),
    ],
}


@pytest.mark.parametrize(
    ("verdict", "formula", "context"),
    [(verdict, *case) for verdict, cases in CASES.items() for case in cases],
)
def test_verdict_line(verdict, formula, context):
    result = sq.check(formula, **context)
    assert result.qualified_verdict == verdict, (result, result.detail)


@pytest.mark.parametrize(
    ("formula", "supposition"),
    [
        (r"x < 1 \implies x^2 < 1, x^3 < 1", "what follows the comma is concluded too"),
        (r"x_i < 1 \implies x_{i+1} < 1", "the conditions are on every member of their family"),
    ],
)
def test_a_refutation_names_the_reading_that_holds(formula, supposition):
    assert sq.check(formula).remarks == (f"if {supposition}, it is proved",)


def test_a_sign_above_a_rate_of_a_model_is_refused():
    with pytest.raises(sq.SymqueueError, match="may be a label"):
        sq.derive(sq.Queue("M/M/1", service=r"\mu + \lambda^-"), "L")


def test_a_long_sum_over_states_counts_as_work():
    with metered() as meter:
        assert sq.check("Prob(n >= 4000) = 2^(-4000)", sq.Queue("M/M/1", arrival=1, service=2))
    assert meter.spent >= 1000
