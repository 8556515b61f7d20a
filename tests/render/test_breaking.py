"""A formula that is broken and named must read back as the formula that it was."""

import random
import re

import pytest

from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Chain, Name
from symqueue.render.latex.naming import Names
from symqueue.render.latex.typesetting import Typesetter
from symqueue.render.latex.widths import width


def polynomial(terms, seed):
    chance = random.Random(seed)
    return "1" + "".join(
        f" {chance.choice('+-')} {chance.randint(2, 99)}*lambda_1^{chance.randint(1, 4)}"
        f"*mu_{chance.randint(1, 12)}"
        for _ in range(terms - 1)
    )


A, B = polynomial(25, 1), polynomial(18, 2)
FORMULAS = {
    "sum": A,
    "negated": f"-({A})",
    "fraction": f"({A})/({B})",
    "product": f"3*x*({A})^2*({B})*(x/y)",
    "factored fraction": f"x*({A})/(y*({B})^3)",
    "difference": f"x - ({A}) - ({B})/({A})",
    "nested": f"1/(1 + ({A})/({B}))",
    "root": f"sqrt({A})",
    "series": f"sum(k*({B}) for k in 1..3)",
    "maximum": f"max({A}, {B})",
    "integer": "7" * 150 + "/" + "3" * 140 + "1",
}


def displayed(tree, room, most_terms=400):
    setter = Typesetter(room, "t", Names(most_terms, "side.txt"))
    return setter.display([Chain((Name("z"), tree), ("=",))]), setter.names


def equations(text):
    """The right sides of the displays by their left sides, with their lines joined."""
    bodies = re.findall(r"\\begin\{align\*\}\n(.*?)\n\\end", text, re.S)
    rows = [row for body in bodies for row in re.split(r", \\\\\n(?!&)", body)]
    joined = (re.sub(r"\\\\\n|&|\\quad", " ", row).rstrip(",.") for row in rows)
    return dict(re.sub(r"(?<=\d) +(?=\d)", "", row).split("=", 1) for row in joined)


@pytest.mark.parametrize("room", [160, 345])
@pytest.mark.parametrize("name", FORMULAS)
def test_lines_fit_and_read_back(name, room):
    tree = Reader().expression(FORMULAS[name])
    text, _ = displayed(tree, room)
    lines = [line.removesuffix(r" \\") for line in text.split("\n") if "&" in line]
    assert len(lines) > 1
    assert r"\resizebox" not in text
    assert max(width(line.replace("&", "")) for line in lines) <= room
    sides = equations(text)
    scope = Scope(Namespace().let(sides))
    assert scope.evaluate(Name("z")) == Scope(Namespace()).evaluate(tree)


def test_a_wide_fraction_has_a_named_numerator_and_denominator():
    text, _ = displayed(Reader().expression(FORMULAS["fraction"]), 345)
    assert r"z &= \frac{\mathcal{N}_{1}}{\mathcal{D}_{1}}" in text


def test_a_name_that_the_author_uses_is_not_given():
    names = Names(400, "", frozenset([Reader().expression(r"\mathcal{N}_1")]))
    assert names.give(Name("x"), "N") == Reader().expression(r"\mathcal{N}_2")


def test_a_sum_over_the_limit_is_summarised_and_kept_whole():
    tree = Reader().expression(f"x/({A})")
    text, names = displayed(tree, 345, most_terms=20)
    assert "a polynomial of degree 5 with 25 terms, written out in side.txt" in text
    assert Reader().expression(next(iter(names.unprinted))).operands[1] == tree
