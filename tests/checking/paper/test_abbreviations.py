"""The names that a paper defines, as claims from outside it may use them."""

import pytest

import symqueue as sq

QUEUE = "% symqueue: model = M/M/1/K\n"


@pytest.fixture
def paper(tmp_path):
    def loaded(text):
        (tmp_path / "paper.tex").write_text(text)
        return sq.load(tmp_path / "paper.tex")

    return loaded


def test_definitions_in_prose_displays_and_comments_are_known(paper):
    document = paper(
        QUEUE
        + r"Write $\rho = \lambda/\mu$. \[ g(k) = \rho^k p_0 \] \[ h_j = g(j) + g(j+1) \]"
        + "\n% symqueue: let X = n\n"
    )
    assert sq.check("h_0 = Prob(X <= 1)", document, set={"K": 3}).verdict == "proved"
    assert sq.check("g(1) = pi(2)", document, set={"K": 3}).verdict == "refuted"


def test_only_first_definitions_are_no_claims(paper):
    document = paper(
        QUEUE + r"\[ r = \lambda/\mu \] \[ r = \mu/\lambda \] \[ p_0 = 1 \] \[ u = r = 2 \]"
    )
    texts = [claim.formula.text for claim in document.claims]
    assert texts == [r"r = \mu/\lambda", "p_0 = 1", "u = r = 2"]
    assert sq.check("r*mu = lambda", document).verdict == "proved"


def test_a_constant_of_the_paper_can_be_set(paper):
    document = paper(QUEUE + r"\[ b = 2 \] \[ v = b \mu \]").set({"b": 5})
    assert sq.check("v = 5*mu", document).verdict == "proved"


@pytest.mark.parametrize(
    "text",
    [
        r"\[ a = b + 1 \] \[ b = a + 1 \]",
        r"\[ b = \int_0^1 f(x) dx \]",
        r"\[ b_{n+1} = b_n/2 \]",
        r"where $b = K$, \[ 1 = 1 \]",
    ],
)
def test_what_is_no_plain_definition_defines_nothing(paper, text):
    assert not [name for name in paper(text).namespace.definitions if name.startswith("b")]
