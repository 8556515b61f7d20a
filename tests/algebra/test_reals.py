"""What z3 is told, and what is made of its answers."""

import pytest
from flint import fmpq

from symqueue.algebra.conditions import Relation, all_of
from symqueue.algebra.decide import reals
from symqueue.algebra.rational import compose, symbol, variables_of

X = symbol("x", positive=False)


@pytest.mark.parametrize(
    ("polynomial", "side"),
    [
        (X**2 - 2, 1),
        (X**2 - 2, -1),
        (3 * X**2 - X - 1, -1),
        (X**3 + fmpq(5, 2), -1),
        (X**4 - 7, -1),
        ((X**2 - 3) * (X**3 + X + 1), 1),
        (2 * X - 3, 1),
    ],
)
def test_an_exact_solution_is_a_root_on_the_right_side(polynomial, side):
    found = reals.exact_solution(all_of([Relation(polynomial, "="), Relation(side * X, ">")]))
    assert compose(polynomial, found) == 0
    assert reals.solve(Relation(side * found[variables_of(X)[0]] + X**2, "=")) == "unsatisfiable"


@pytest.mark.parametrize("polynomial", [X**5 - X - 1, X**2 + 1])
def test_a_root_without_a_radical_is_no_exact_solution(polynomial):
    assert reals.exact_solution(Relation(polynomial, "=")) is None
