"""General chains: each way of writing one, their structure, and passage to a set."""

import numpy
import pytest
import scipy.sparse
import sympy as sp

import symqueue as sq

lam, mu = sp.symbols("lambda mu", positive=True)
ROWS = [[-lam, lam], [mu, -mu]]
FORK = [["s", "a", "p"], ["s", "c", "q"], ["a", "b", 1], ["b", "a", 2]]
RING = [[0, 1, "a"], [1, 2, "a"], [2, 0, "a"], [1, 0, "b"], [2, 1, "b"], [0, 2, "b"]]


def queue(size="K", arrival="lambda", service="mu", **more):
    return sq.Chain(
        variables={"n": f"0..{size}"},
        transitions=[
            {"when": f"n < {size}", "rate": arrival, "to": {"n": "n + 1"}},
            {"when": "n > 0", "rate": service, "to": {"n": "n - 1"}},
        ],
        **more,
    )


@pytest.mark.parametrize(
    "chain",
    [
        queue(1, lam, mu),
        sq.Chain(edges=[(0, 1, lam / 2), (0, 1, lam / 2), (1, 0, mu), (1, 1, 7)]),
        sq.Chain(edges={(0, 1): lam, (1, 0): mu}),
        sq.Chain(generator=ROWS),
        sq.Chain(generator=sp.Matrix(ROWS)),
        sq.Chain(generator=[["", lam], [mu, None]]),
        sq.Chain(generator={0: {1: lam}, 1: {0: mu}}),
        sq.Chain(transitions=lambda n: {1 - n: mu if n else lam}, initial=0),
    ],
)
def test_two_states(chain):
    assert (chain.pi(0), chain.pi(1)) == (mu / (lam + mu), lam / (lam + mu))
    assert (chain.weight(0), chain.G) == (mu, lam + mu)


@pytest.mark.parametrize("form", [numpy.array, scipy.sparse.csr_array])
def test_arrays_of_doubles(form):
    rows = [[-(0.1 + 0.2), 0.1, 0.2], [1, -1, 0], [1, 0, -1]]
    with pytest.warns(UserWarning, match="rounding"):
        assert sq.Chain(generator=form(rows), states=["a", "b", "c"]).pi("a") == sp.Rational(10, 13)


@pytest.mark.parametrize("label", ["up", "s0", "S_1", "all busy", "G", "E", "pi", "X", "é", -1])
def test_labels(label):
    chain = sq.Chain(edges=[[label, "other", 1], ["other", label, 3]])
    assert sorted(sq.derive(chain).values())[-1] == sp.Rational(3, 4)
    assert sq.check(f'pi("{label}") = 3/4', chain)
    if label not in ("pi", "all busy", "é"):
        assert sq.check(f"pi({label}) = Prob(state = {label}) = 3/4", chain)


def test_a_function_with_named_parts():
    def tandem(state):
        a, b = state
        if a < 1:
            yield (a + 1, b), "lambda"
        if a and b < 1:
            yield (a - 1, b + 1), "mu"
        yield (a, b - 1), b * sp.Symbol("nu")

    chain = sq.Chain(transitions=tandem, initial=(0, 0), variables=["a", "b"])
    assert sq.check("lambda * Prob(a = 0) = nu * E(b) and states = 4", chain)


def test_an_endless_function_meets_the_limit():
    with sq.with_limits(states=100), pytest.raises(sq.SymqueueError, match="may be infinite"):
        sq.Chain(transitions=lambda n: {n + 1: 1}, initial=0)


def test_rates_indexed_by_the_state():
    chain = queue(2, "lambda_n", "n * mu")
    assert sq.check("pi(2)/pi(0) = lambda_0 * lambda_1 / (2 * mu^2)", chain)


def test_truth_values_and_simultaneous_updates():
    chain = sq.Chain(
        variables={"a": [False, True], "b": [False, True]},
        initial={"a": True, "b": False},
        transitions=[{"rate": "1 + ind(a)", "to": {"a": "b", "b": "a"}}],
    )
    assert sq.check("states = 2 and Prob(a) = 1/3", chain)


def test_a_symbolic_size_is_checked_at_small_sizes():
    result = sq.check("lambda * pi(K - 1) = mu * pi(K)", queue())
    assert (result.verdict, "K up to" in result.detail) == ("tested", True)
    assert sq.check("pi(0) = mu/(lambda + mu)", queue()).verdict == "refuted"


def test_two_closed_classes():
    chain = sq.Chain(edges=FORK)
    with pytest.raises(sq.SymqueueError, match=r"not unique.*\{a, b\}.*\{c\}"):
        chain.pi("a")
    assert chain.closed_classes == {frozenset("ab"), frozenset("c")}
    assert (len(chain.communicating_classes), chain.irreducible) == (3, False)
    assert sq.check("laws = ((0, 0, 1, 0), (0, 2/3, 0, 1/3))", chain)
    assert sq.check("limit(a, s) = 2*p/(3*(p + q)) and limit(a, b) = 2/3", chain)


def test_the_limit_from_the_initial_state():
    chain = sq.Chain(edges=FORK, initial="s")
    assert sq.check("pi(c) = q/(p + q) and weight(a) = 2*p and G = 3*(p + q)", chain)
    with pytest.warns(UserWarning, match="not unique"):
        assert chain.pi("s") == 0


def test_transient_states_have_probability_zero():
    chain = sq.Chain(edges=[*FORK, ["c", "a", 1]])
    with pytest.warns(UserWarning, match="nothing leads to the state s"):
        assert [chain.pi(x) for x in "sca"] == [0, 0, sp.Rational(2, 3)]


def test_a_rate_set_to_zero_removes_its_edge():
    chain = sq.Chain(edges=[*FORK, ["c", "a", "r"]])
    with pytest.raises(sq.SymqueueError, match="not unique"):
        sq.derive(chain, "pi(a)", set={"r": 0})
    assert sq.derive(queue(2, initial=0), "(pi(0), pi(2))", set={"lambda": 0}) == (1, 0)


def test_equal_rates_give_no_zero_over_zero():
    assert sq.derive(queue(), "pi(2)", set={"K": 4, "lambda": "mu"}) == sp.Rational(1, 5)


def test_small_values_keep_their_relative_accuracy():
    chain = queue(6, "1e-9", "1e9")
    for formula in ("pi(6)", "passage(6, 0)", "hit_before(6, 0, 1)", "laplace(n = 6, 1, 0)"):
        exact = sq.derive(chain, formula)
        assert abs(sq.derive(chain, formula, numeric=True) / exact - 1) < 1e-13


STEP = {"rate": 1, "to": {"n": "n + 1"}}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"generator": [[-1, 1], [2, -3]]}, "row of state 1 sums to -1"),
        ({"generator": [["-a", "b"], [1, -1]]}, "row of state 0 sums to b - a"),
        ({"generator": [[0.5, 0.5], [1, 0]]}, "stochastic matrix"),
        ({"generator": [[-1, 2], [1, -2]]}, "transposed"),
        ({"generator": [[1, -1], [1, -1]]}, "row of state 0.*negative"),
        ({"generator": [[-1, 1, 0], [1, -1, 0]]}, "square"),
        ({"generator": ROWS, "states": ["a"]}, "2 rows, but 1 states"),
        ({"edges": [["a", "b", -1]]}, r"edges\[1\].*negative"),
        ({"edges": [["a", "b"]]}, r"\[from, to, rate\]"),
        ({"edges": [["up", "dwn", 1]], "states": ["up", "down"]}, "did you mean down"),
        ({"edges": RING, "initial": 5}, "initial: there is no state 5"),
        ({"edges": RING, "generator": ROWS}, "exactly one"),
        ({"edges": RING, "damping": "c"}, "needs `keep`"),
        ({"edges": []}, "at least one state"),
        ({"variables": {"n": "0..2"}, "transitions": [STEP]}, r"\[1\].*n = 3 is out of the range"),
        ({"variables": {"n": "0.."}, "transitions": [STEP]}, "must be finite"),
        ({"variables": {"n": "0..10^9"}, "transitions": [STEP]}, "states limit"),
        ({"variables": {"m": "0..2"}, "transitions": [STEP]}, "no variable n"),
        ({"variables": {"n": "0..2"}, "transitions": [STEP], "initial": 7}, "initial: n = 7"),
        ({"variables": {"n": "0..2"}, "transitions": [{"guard": "n < 2", **STEP}]}, "no key"),
        ({"variables": {"n": "0..2"}, "transitions": [{"rate": "1 - n", "to": 0}]}, "-1 at n = 2"),
        ({"variables": {"n": "0..2"}, "transitions": [{"rate": 1, "to": "n/2"}]}, "n = 1/2"),
    ],
)
def test_faulty_chains(fields, message):
    with pytest.raises(sq.SymqueueError, match=message):
        sq.derive(sq.Chain(**fields), "states")


def test_balance_equations():
    pi = sp.Function("pi")
    wanted = sp.Eq((lam + mu) * pi(1), lam * pi(0) + mu * pi(2))
    assert queue(2, lam, mu).balance(1) == wanted
    assert wanted in queue(2, lam, mu).balance_equations.args


def test_reversibility():
    ring = sq.Chain(edges=RING)
    assert queue(3).reversible is True
    assert sq.check("reversible <=> a = b", ring)
    assert sq.check("reversible", ring).verdict == "refuted"
    with pytest.warns(UserWarning, match="0 -> 1 -> 2 -> 0.* 8, and the other way to 1"):
        assert sq.derive(ring, "reversible", set={"a": 2, "b": 1}) is False
    assert sq.derive(ring, "cycle", set={"b": 0}) == (0, 1, 2, 0)


def test_rounding_does_not_spoil_reversibility():
    rates = {(0, 1): "1/3", (1, 2): "3/7", (2, 0): 7, (1, 0): 1, (2, 1): 1, (0, 2): 1}
    assert sq.derive(sq.Chain(edges=rates), "reversible", numeric=True) is True


def test_the_reversed_chain_has_the_same_law():
    chain = sq.Chain(edges=[[0, 1, "a"], [1, 2, "b"], [2, 0, "c"], [1, 0, 1]])
    back = sq.Chain(generator=chain.reversed_generator)
    assert all(sp.cancel(back.pi(x) - chain.pi(x)) == 0 for x in range(3))
    assert sq.check("reversed_rate(0, 2) = a*b/(b + 1) and reversed_rate(1, 2) = 0", chain)


@pytest.mark.parametrize("damping", [0, sp.Symbol("c")])
def test_theorem_17_against_the_changed_chain(damping):
    changed = queue(3, keep="n <= 1", damping=damping)
    for n in range(4):
        assert sp.cancel(queue(3).truncated(n, "n <= 1", damping) - changed.pi(n)) == 0


def test_theorem_17_needs_its_hypotheses():
    with pytest.raises(sq.SymqueueError, match="not unique"):
        queue(3).truncated(0, "n != 1")
    with pytest.raises(sq.SymqueueError, match="not reversible"):
        sq.derive(sq.Chain(edges=RING), "truncated(0, {0, 1})", set={"b": 0})


@pytest.mark.parametrize(
    "formula",
    [
        "hit_before(4, 0, 1) = 1/sum((mu/lambda)^k for k in 0..3)",
        "passage(0, 1) = sum((lambda/mu)^k for k in 0..3)/mu",
        "passage(n > 0, 0, 3) = 6/lambda^3",
        "passage(2, 0, 2) = 2*((2*lambda + mu)^2 - lambda^2)/lambda^4",
        "passage_laplace({2, 3}, s, 0) = lambda^2/((s + lambda)^2 + s*mu)",
        "reward_until(n, 0, 1)/(1/lambda + passage(0, 1)) = E(n)",
        "hit(4, 0) = 1 and passage(1, 1) = 0 and absorption(3) = 0",
    ],
)
def test_passage(formula):
    assert sq.check(formula, queue(4))


def test_a_target_that_may_be_missed():
    chain = sq.Chain(edges=FORK, initial="s")
    assert sq.check("hit(b) = p/(p + q) and hit(c, a) = 0 and absorption = 1/(p + q)", chain)
    assert sq.check("hit(b) = q/(p + q)", chain).verdict == "refuted"
    with pytest.raises(sq.SymqueueError, match="infinite"):
        chain.passage("c")
    with pytest.raises(sq.SymqueueError, match="needs a start"):
        sq.Chain(edges=FORK).hit("c")
    with pytest.raises(sq.SymqueueError, match="a condition, a state"):
        queue(2).hit("n", 0)
