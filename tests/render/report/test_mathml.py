from xml.etree import ElementTree

import pytest

from symqueue.formula.tree import Text
from symqueue.render.report.mathml import display_mathml, tree_mathml


def typeset(source, environment=""):
    return ElementTree.fromstring(display_mathml(source, environment))


def shown(element):
    return "".join(element.itertext()).replace("\xa0", " ")


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (r"x = 1 \label{eq:one} \nonumber", "x=1"),
        (r"x = 1 (\#eq:one)", "x=1"),
        (r"x \tag{3a}", "x(3a)"),
        (r"\mathbb{RE} \mathbf{xy} \mathcal{LA}", "ℝ𝔼𝐱𝐲ℒ𝒜"),
        (r"\text{50\% of \emph{caf\'e} $n^2$ {x}}", "50% of café n2 x"),
        (r"\resizebox{\linewidth}{!}{$a \sim b$}", "a∼b"),
        (r"\textcolor{red}{a} \Big\rvert", "a|"),
        (r"\left( a \\ b \right)", "(ab)"),
        (r"\left( a", "(a"),
    ],
)
def test_what_a_display_shows(source, text):
    element = typeset(source)
    assert (element.tag, shown(element)) == ("math", text)


@pytest.mark.parametrize(
    ("source", "environment", "cells"),
    [
        (r"a &= b \\[2pt] &= c \\", "align", [["a", "=b"], ["", "=c"]]),
        (r"a &=& b \\ c &<& d", "eqnarray*", [["a", "=", "b"], ["c", "<", "d"]]),
        (r"a \\ [b]", "gather", [["a"], ["[b]"]]),
        (r"\begin{alignedat}[t]{2} a &= b \end{alignedat}", "", [["a", "=b"]]),
    ],
)
def test_rows_and_columns(source, environment, cells):
    rows = typeset(source, environment).iter("mtr")
    assert [[shown(cell) for cell in row] for row in rows] == cells


@pytest.mark.parametrize(
    "source", [r"\frac{a<b", "a}{", r"\frac{1}", "x^2^3", r"\def\a{\a\a}\a", "{" * 3000]
)
def test_what_cannot_be_typeset_is_shown_as_source(source):
    element = typeset(source)
    assert (element.tag, element.text) == ("code", source)


@pytest.mark.parametrize("text", ["<b>bold</b>", "&#x3c;i&#x3e;", '"><img src=x>', "a & b"])
def test_text_stays_text(text):
    assert shown(typeset(rf"\text{{{text}}}")) == text
    assert shown(ElementTree.fromstring(tree_mathml(Text(text)))) == text


@pytest.mark.parametrize(
    "source",
    [
        r"\href{javascript:evil}{x}",
        r"\style{background:url(evil)}{x}",
        r"\class{evil}{x}",
        r'\color{red" evil="}x',
        r'\mkern{1em" evil="}x',
        r"\unicode{x3c}b\unicode{x3e}",
    ],
)
def test_no_link_style_or_tag_gets_through(source):
    elements = list(typeset(source).iter())
    assert all(element.tag.startswith("m") or element.tag == "code" for element in elements)
    assert not any("evil" in str(element.attrib) for element in elements)
