"""The fast paths of the loss models equal the plain ones."""

import math

import pytest
from flint import fmpq

import symqueue as sq
from symqueue.algebra.rational import symbol, variables_of
from symqueue.models.skills import loss as skill_loss
from symqueue.solvers.product_form.subsets import Recursion, SymbolicRecursion, changed

a, b, c, d = map(symbol, "abcd")
RING = [frozenset({j, (j + 1) % 4}) for j in range(4)]
CASES = {
    "ring": (RING, [a, b, c, d], (1, 1, 1, 1)),
    "pools": (RING[:3], [a, b, c, d], (2, 1, 2)),
    "equal rates": (RING, [a, a, 2 * a, a / 3], (1, 2, 1, 1)),
    "fractions": (RING, [a * b, a / (1 + b), fmpq(1, 2), fmpq(0)], (1, 1, 1, 1)),
}


@pytest.mark.parametrize("name", CASES)
def test_factored_denominators_change_nothing(name):
    covers, rates, top = CASES[name]
    fast = SymbolicRecursion(covers, rates, variables_of(*rates))
    plain = Recursion(covers, rates, fmpq(1))
    states = [top, *(changed(top, j, -1) for j in range(len(top))), (1, 0, 1, 0)[: len(top)]]
    for state in states:
        assert fast.weight(state, a / 2) == plain.weight(state, a / 2)
        for j in (j for j, n in enumerate(state) if n):
            whole = plain.weight(changed(state, j, -1), 1) / plain.weight(state, 1)
            assert fast.ratio(j, state) == plain.ratio(j, state) == whole
    terms = [(state, a**n) for n, state in enumerate(states)]
    (fast_law, fast_sum), (plain_law, plain_sum) = fast.law(terms), plain.law(terms)
    assert fast_sum == plain_sum
    assert fast_law.mean({0: 1, 2: b}) == plain_law.mean({0: 1, 2: b})


def ring(size, **more):
    rates = {"arrival": [1 + j / 4 for j in range(size)], "service": list(range(1, size + 1))}
    return sq.SkillLoss({j: [j, j % size + 1] for j in range(1, size + 1)}, **(rates | more))


@pytest.mark.parametrize(
    ("model", "state"),
    [
        (ring(5), "{1, 2, 4}"),
        (ring(3, servers=[3, 1, 4]), "(2, 1, 3)"),
        (ring(1, servers=[9]), "4"),
        (ring(3, service=[1, 0, 2]), "{1, 3}"),
        (ring(3, arrival=["10^-9"] * 3, service=["10^9"] * 3), "{1}"),
        (ring(2, servers=[30, 30], arrival=["10^-9"] * 2), "(1, 2)"),
    ],
)
def test_arrays_of_doubles_equal_the_exact_recursion(model, state, monkeypatch):
    monkeypatch.setattr(skill_loss, "_WORTH_ARRAYS", 0)
    asked = (
        f"(G, blocking, blocking(1), throughput, utilization(1), pi({state}), eta(1, {state}),"
        " E(idle^2))"
    )
    fast, exact = sq.derive(model, asked, numeric=True), sq.derive(model, asked)
    assert all(abs(x / y - 1) < 1e-12 for x, y in zip(fast, exact, strict=True))


def test_twenty_fully_skilled_servers_of_one_speed_give_erlangs_formula():
    model = sq.SkillLoss({j: [1] for j in range(1, 21)}, [15], [1] * 20)
    terms = [15**n / math.factorial(n) for n in range(21)]
    found = sq.derive(model, "blocking", numeric=True)
    assert float(found) == pytest.approx(terms[-1] / sum(terms), rel=1e-12)


def test_too_many_servers_are_refused():
    with pytest.raises(sq.SymqueueError, match="states limit"):
        sq.derive(ring(40), "blocking", numeric=True)


@pytest.mark.parametrize("arrival", [[2, "1/3", 5], ["x", 1, 2]])
def test_convolution_equals_the_sum_over_states(arrival):
    model = sq.Overflow([2, 0, 1], 3, arrival, [1, 2, 3], repacking=True)
    summed = "Prob(X_{1,1} = 2 and X_{2,1} + X_{2,2} + X_{2,3} = 3)"
    assert sq.check(f"blocking(1) = {summed}; pi(0) = solved(0)", model).verdict == "proved"
    fixed = {"x": 3} if "x" in arrival else {}
    exact = sq.derive(model, "blocking", set=fixed)
    assert abs(sq.derive(model, "blocking", set=fixed, digits=30) - exact) < 1e-29


def test_the_loss_models_start_empty():
    one = sq.SkillLoss({1: [1]})
    assert sq.check("passage(busy = 1) = 1/lambda_1", one).verdict == "proved"
    assert sq.check("passage(busy = 1) = 1/mu_1", one).verdict == "refuted"
    two = sq.Overflow([1], 1)
    assert sq.check("passage(Y_1 = 2) = 2/lambda_1 + mu_1/lambda_1^2", two).verdict == "proved"
