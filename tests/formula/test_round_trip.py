"""Any expression, printed in any spelling, reads back with the same value."""

from flint import fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symqueue.algebra.intervals import approximate
from symqueue.errors import SymqueueError
from symqueue.formula import tree as t
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Point, Scope
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.sympy_bridge import from_sympy, to_sympy
from symqueue.formula.syntax.reading import Reader
from symqueue.render.latex.formulas import latex
from symqueue.render.terminal import pretty

NAMES = ["lambda", "lambda_1", "mu_{1,2}", "mu_12", "x", "b'", "hat(nu)", "V_AB", "rho_eff", "cost"]
NAMES += ["star(x)", "k", "f", "hat(nu)'_2"]
LEAVES = st.sampled_from(
    [*map(name_tree, NAMES), *map(t.Number, ["1", "2", "3", "12", "0.5", "1e-3"])]
)
SMALL = st.sampled_from([t.Number("2"), t.Number("3"), t.Neg(t.Number("1")), t.Number("10")])
RANGE = (t.Binder(("k",), t.Apply("range", (t.Number("1"), t.Number("3")))),)


def compounds(parts):
    several = st.lists(parts, min_size=2, max_size=3).map(tuple)
    relation = st.builds(lambda a, b: t.Chain((a, b), ("<",)), parts, parts)
    return st.one_of(
        st.builds(t.Add, several),
        st.builds(t.Mul, several),
        st.builds(t.Neg, parts),
        st.builds(t.Div, parts, parts),
        st.builds(t.Pow, parts, SMALL),
        st.builds(t.Apply, st.sampled_from(["max", "min"]), several),
        st.builds(
            t.Apply, st.sampled_from(["abs", "pos", "floor", "sqrt", "exp"]), st.tuples(parts)
        ),
        st.builds(t.Apply, st.just("factorial"), st.tuples(SMALL)),
        st.builds(t.Apply, st.just("binomial"), st.tuples(parts, SMALL)),
        st.builds(t.Over, st.sampled_from(["sum", "prod", "max"]), parts, st.just(RANGE)),
        st.builds(t.Cases, st.tuples(parts, parts), st.tuples(relation)),
    )


TREES = st.recursive(LEAVES, compounds, max_leaves=8)


def choose(symbol):
    return fmpq(3 + 2 * NAMES.index(symbol.name), 11)


def number(tree):
    return approximate(Scope(Namespace(), point=Point(choose)).number(tree), 40)


def assert_same(tree, expected):
    assert abs(number(tree) - expected) <= abs(expected) / 10**30


def defined(tree):
    try:
        return number(tree)
    except SymqueueError:
        assume(False)


@given(TREES)
@settings(max_examples=300)
def test_a_tree_reads_back(tree):
    expected = defined(tree)
    for text in (plain(tree), pretty(plain(tree)), r"\," + latex(tree)):
        assert_same(Reader().expression(text), expected)


@given(TREES)
@settings(max_examples=150)
def test_a_derived_value_reads_back(tree):
    expected = defined(tree)
    try:
        value = Scope(Namespace()).number(tree)
    except SymqueueError:
        assume(False)
    printed = tree_of(value)
    assert_same(Reader().expression(plain(printed)), expected)
    assert_same(Reader().expression(r"\," + latex(printed)), expected)
    assert_same(from_sympy(to_sympy(value)), expected)
