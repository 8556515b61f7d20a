"""What z3 is told, and what is made of its answers."""

import signal

import pytest
import z3
from flint import fmpq

import symqueue as sq
from symqueue.algebra.conditions import Relation, all_of
from symqueue.algebra.decide import reals
from symqueue.algebra.functions import PI, floor, sin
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


@pytest.mark.parametrize(
    "claim",
    [
        "floor(2*sin(pi/6)) != 1",
        "floor(sqrt(3+2*sqrt(2)) - sqrt(2)) < 1/2",
        "x*floor(sin(1)^2 + cos(1)^2) < x/2",
        "floor(floor(2*sin(pi/6)) + 1/2) = 0",
    ],
)
def test_a_ball_that_holds_zero_is_not_taken_for_small(claim):
    assert sq.check(claim).verdict in ("refuted", "undecided")


def test_z3_is_told_both_ends_of_a_ball():
    one = floor(2 * sin(PI / 6))
    assert reals.solve(Relation(one - 1, "=")) != "unsatisfiable"
    assert reals.solve(Relation(one - 1, ">")) == "unsatisfiable"


@pytest.mark.parametrize("claim", ["exp(1/10^6000) = 1", "cos(1/10^3000) >= 1"])
def test_long_numbers_raise_the_precision(claim):
    assert sq.check(claim).verdict == "refuted"


def test_a_number_beyond_any_precision_is_over_a_limit():
    assert "too long" in sq.check("exp(1/10^600000) = 1").detail


def test_ctrl_c_while_z3_works_is_an_interruption(run, monkeypatch):
    check = z3.Solver.check

    def interrupted(solver):
        signal.raise_signal(signal.SIGINT)
        return check(solver)

    monkeypatch.setattr(z3.Solver, "check", interrupted)
    assert run("check", "--claim", "a/(b+c) + b/(c+a) + c/(a+b) >= 3/2")[0] == 130


def test_z3_gives_up_at_its_budget_of_memory(monkeypatch):
    condition = all_of([Relation(X**2 - symbol("y"), "="), Relation(X**3 - 2, "=")])
    assert isinstance(reals.solve(condition), dict)
    monkeypatch.setattr(reals, "_MEGABYTES", 1)
    monkeypatch.setattr(z3, "Z3_get_estimated_alloc_size", lambda: 0)
    assert reals.solve(condition) == "unknown"
