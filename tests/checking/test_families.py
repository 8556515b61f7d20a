"""Which members a condition or a formula for x_i is taken to cover."""

import pytest

import symqueue as sq

EVERY = "proved, with the conditions on every member of their family"
LOADS = {"let": {"rho_i": "lambda_i/mu_i"}}
SIGMA = {"let": {"sigma(k)": "sum(rho_i for i in 1..k)"}}
GEOMETRIC = r"\sum_{n=0}^\infty p_n = 1 \text{ where } p_n = (1-\rho) \rho^n"

CASES = {
    "proved, for positive x_1 and x_2": [
        (r"x_1 x_2 > 0, \mathbf{x} \ge 0", {}),
    ],
    "proved, for positive W_1": [
        (r"W_1 > 0 \text{ where } W_p = 1/(1-\sigma_p)", {}),
    ],
    "proved, for positive q_{0,1}": [
        (r"q_{0,1} > 0 \text{ where } q_{n,n+1} = n\lambda", {}),
    ],
    "proved, for positive Q_1, with the conditions on the named members only": [
        (r"Q_1 > 0 \text{ where } Q_t = q + (\lambda - \mu) t", {}),
    ],
    "refuted": [
        (r"b_1 = b_2", {"let": {"b_j": "sum(a_i*p_ij for i in 1..2)"}}),
        (r"p_{10} > 0", {"let": {"p_i0": "1 - p_i1"}}),
        (r"W_{q,1} > 0", {"let": {"W_{q,i}": "1/(mu_i - lambda_i)"}}),
        (r"U_k \ge 0 \implies U_{k+1} \ge 0 \text{ where } U_k = R - k", {}),
        (r"d_k > 0 \implies d_{k-1} > 0", {"let": {"d_k": "k*mu - lambda"}}),
        (r"d_{c-1} > 0 \text{ where } d_c = c\mu - \lambda, \lambda < c\mu", {}),
        (r"n_1 + n_2 > 0, (n_1, n_2) \ge (0, 0)", {}),
        (r"\prod_{n=0}^2 \rho_n > 0 \text{ where } \rho_n = a_n/\mu, a_n = (2-n) b", {}),
        (r"a_1 > 0 \text{ where } a_i = p_i b, p_i = 1 - q_i, 0 \le q_i \le 1", {}),
        (r"x_1 + x_2 > 0 \text{ if } x_i \ge y_i, y_i \in [-1,1]", {}),
        (r"d > 0 \text{ where } d = \rho_1, \rho_n = \lambda_n, \lambda_n \ge 0", {}),
        (r"\sum_{i=1}^2 \lambda_i p_{i0} > 0, 0 \le p_{i0} \le 1", {}),
        (r"\sum_{i=1}^2 W_{q,i} > 0 \text{ where } W_{q,i} = W_i - 1/\mu_i", {}),
        (r"p_{10} > 0 \text{ where } p_{i0} = 1 - p_{i1} - p_{i2}", {}),
        (r"p_{01} + p_{12} < 2, p_{0j} < 1", {}),
        (r"p_{01} + p_{02} < 2, p_{0j} < 1, j \ne 1", {}),
        (r"p_{11} + p_{21} \le 1 \text{ if } \sum_{j=1}^2 p_{ij} \le 1", {}),
        (r"d_{c-1} > 0 \text{ where } d_c = c\mu - \lambda > 0", {}),
        (r"\rho_1 + \rho_2 < 2 \text{ if } \rho_i < 1 \text{ for } i \ne 1", {}),
        (r"\rho_K < 1 \text{ if } \rho_i < 1 \text{ for } i < K", {}),
        (r"p_{11} + p_{12} < 2 \text{ if } p_{ij} < 1 \text{ for } i \ne j", {}),
        (r"\rho_3 < 1 \text{ if } \rho_i < 1, i \le 2", {}),
        (r"\rho_3 < 1", {"assume": ["rho_i < 1", "i <= 2"]}),
        (r"\rho_1 < 1", {"assume": "rho_i < 1 if i != 1"}),
        (r"\rho_1 < 1 \text{ if } \rho_i < 1 \text{ for } i \ge 2", {}),
        (r"\rho_i < 1, i \ge 2 \implies \rho_1 < 1", {}),
        (r"\sum_{i=1}^3 x_i < 3, x_j < 1, j \ne 2", {}),
        (r"W_q = \frac1{\mu-\lambda} \text{ where } W_s = \frac1{\mu-\lambda}", {}),
        (r"\lambda_h < \mu_h \text{ if } \lambda_l < \mu_l", {}),
        (r"c_a \le 1", {"assume": "c_s <= 1"}),
        (r"\rho_T < 1, \text{ where } \rho_T = \rho_1 + \rho_2, \rho_i < 1", {}),
        (r"\rho_{12} < 1, \text{ where } \rho_{12} = \rho_1 + \rho_2, \rho_i < 1", {}),
        (r"\lambda_{tot} < 1, \lambda_i < 1", {"let": {"lambda_tot": "lambda_1 + lambda_2"}}),
        (r"\mu_0 > 0 \text{ where } \mu_n = n \mu", {}),
        (r"\lambda_N > 0 \text{ where } \lambda_n = (N - n) \lambda", {}),
        (r"a_3 = 3 \text{ where } a_n = n \text{ for } n \le 2", {}),
        (r"a_n + a_3 = n + 3 \text{ where } a_n = n, n \le 2", {}),
        (r"p_1 = p_0 \text{ where } p_n = (n + 1) p_0", {}),
        (r"p_{n+1} = 2 \rho p_n \text{ where } p_n = \rho^n p_0, n \ge 0", {}),
        (GEOMETRIC + r", n \ge 1, \rho < 1", {}),
        ("d_1 > 0", {"let": {"d_k": "a - b"}}),
        (r"sigma(2) > 0, \rho_i \ge 0", SIGMA),
        (r"\rho_1 > 0, \lambda_i \ge 0", LOADS),
    ],
    "proved": [
        (r"\rho_1 = b/\mu \text{ where } \rho_n = a_n/\mu, a_n = n b", {}),
        (r"\sum_{i=1}^2 a_i < 2\mu \text{ if } a_i < \mu_i, \mu_i \le \mu", {}),
        (r"\sum_{i=1}^2 a_i p_{i0} \le a_1 + a_2, 0 \le p_{i0} \le 1", {}),
        (r"p_{01} + p_{02} < 2, p_{0j} < 1", {}),
        (r"p_{11} + p_{12} \le 1 \text{ if } \sum_{j=1}^2 p_{ij} \le 1", {}),
        (r"p_{n+1} < p_n \text{ where } p_{n+1} = \rho p_n, \rho < 1", {}),
        (r"p_{21} + p_{12} < 2 \text{ if } p_{ij} < 1 \text{ for } i \ne j", {}),
        (r"\rho_2 < 1 \text{ if } \rho_i < 1, i \le 2", {}),
        (r"\rho_2 < 1 \text{ if } \rho_i < 1 \text{ for } i \ge 2", {}),
        (r"\sum_{i=1}^3 x_i < 3, x_j < 1, j \ne 5", {}),
        (r"\rho_1 + \rho_2 < 2, \rho_i < 1", {"let": {"rho_1": "a/b", "rho_2": "c/b"}}),
        (r"\rho_1 + \rho_2 < 2 \text{ if } \rho_i < 1", LOADS),
        (r"\rho_1 < 1, \lambda_i < \mu_i", LOADS),
        (r"sigma(2) < 2, \rho_i < 1", SIGMA),
        (r"\prod_{k=1}^n \mu_k = n! \mu^n \text{ where } \mu_k = k \mu", {}),
        (r"p_{n+1} = \rho p_n \text{ where } p_n = \rho^n p_0", {}),
        (r"p_{n+1} = \rho p_n \text{ where } p_n = \rho^n p_0, n \ge 0", {}),
        (r"\sigma_2 = \rho_1 + \rho_2 \text{ where } \sigma_k = \sum_{i=1}^k \rho_i", {}),
        (r"a_2 = 2 \text{ where } a_n = n \text{ for } n \le 2", {}),
        (GEOMETRIC + r", n \ge 0, \rho < 1", {}),
    ],
    EVERY: [
        (r"x_1 + x_2 < 2, x_n < 1", {}),
        (r"\rho_{\max} < 1, \rho_i < 1", {}),
        (r"x_j < 1, x_i < 1", {}),
    ],
    "unreadable": [
        (r"L_1 = L_2", {"let": {"L_i": "r/(1 - r)", "r": "a_i/b_i"}}),
        (r"W_1 = W_2", {"let": {"W_k": "1/(1 - s)", "s": "k*r"}}),
        (r"\sum_{i=1}^2 r = 2r", {"let": {"r": "a_i/b_i"}}),
        (r"W_2 > 0 \text{ where } W_{n+1} = (W_n + S_n - A_n)^+", {}),
        (r"x_1 < y_2 \text{ if } x_i < y_j", {}),
        (r"p_2 = \rho^2 p_0 \text{ where } p_n = \rho p_{n-1}", {}),
    ],
}


@pytest.mark.parametrize(
    ("verdict", "formula", "context"),
    [(verdict, *case) for verdict, cases in CASES.items() for case in cases],
)
def test_verdict_line(verdict, formula, context):
    result = sq.check(formula, **context)
    assert result.qualified_verdict == verdict, (result, result.detail)


def test_a_label_may_be_meant_as_an_index():
    assert sq.check(r"c_a \le 1 \text{ if } c_s \le 1").remarks == (
        "if the conditions are on every member of their family, it is proved",
    )


@pytest.mark.parametrize(
    ("formula", "remark"),
    [
        (
            r"q_{2,1} = 2\mu \text{ where } q_{n,n-1} = n\mu",
            "no condition on another member was applied to q_{2,1}",
        ),
        (
            r"r p_n = p_{n+1} \text{ for } n < K \text{ where } p_n = r^n p_0",
            "if the conditions are on every member of their family, it is proved",
        ),
    ],
)
def test_a_refutation_says_that_a_formula_was_not_applied(formula, remark):
    assert sq.check(formula).remarks == (remark,)
