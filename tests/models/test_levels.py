"""Which levels a birth-and-death process has, and conditions on several of its counts."""

from fractions import Fraction
from itertools import product

import pytest
import sympy as sp

import symqueue as sq

WALK = [{"birth": 4, "death": 3}]
PAIR = [{"birth": 1, "death": 2}, {"birth": 1, "death": 2}]


@pytest.mark.parametrize(
    "keep", ["-2 <= n <= 2", "abs(n) <= 2", "n in {-2, -1, 0, 1, 2}", "not (n < -2 or n > 2)"]
)
def test_negative_levels_are_kept(keep):
    walk = sq.BirthDeath(WALK, keep=keep)
    assert (walk.Prob("n < 0"), walk.pi(0)) == (sp.Rational(189, 781), sp.Rational(144, 781))
    assert sq.check("Prob(n < 0) = 0", walk).verdict == "refuted"


def test_negative_levels_of_symbolic_or_endless_ranges():
    assert sq.BirthDeath(WALK, keep="-K <= n <= K").pi(0).subs("K", 2) == sp.Rational(144, 781)
    assert sq.BirthDeath(PAIR[0], keep="n >= -2").E("n") == -1
    assert sq.BirthDeath(WALK, keep="n <= 2").space == {0, 1, 2}


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (sq.BirthDeath(WALK, keep="n <= 2 or 50 <= n <= 60"), "from 0 to 50"),
        (sq.BirthDeath(WALK, keep="n in {-100, 0, 1}"), "from -100 to 0"),
        (sq.BirthDeath(WALK, keep="n != -3 and n < 4"), "no lowest one"),
        (sq.BirthDeath(WALK, keep="-2 <= n <= 2", damping="1/2"), "have no end"),
        (sq.BirthDeath(PAIR, keep="abs(n_1) + abs(n_2) <= 2"), "how far n_1 falls"),
    ],
)
def test_states_that_would_be_lost_are_an_error(model, reason):
    with pytest.raises(sq.SymqueueError, match=reason):
        _ = model.states


def test_a_joint_bound_below_zero_gets_a_note():
    with pytest.warns(UserWarning, match="is taken for a count"):
        assert sq.BirthDeath(PAIR, keep="-1 <= n_1 + n_2 <= 1").states == 3


@pytest.mark.parametrize(
    ("event", "holds"),
    [
        ("n_1 + n_2 = 2", lambda i, j: i + j == 2),
        ("n_1 + 2*n_2 != 4", lambda i, j: i + 2 * j != 4),
        ("2*n_1 + 3*n_2 <= 7", lambda i, j: 2 * i + 3 * j <= 7),
        ("2*n_1 > 3*n_2", lambda i, j: 2 * i > 3 * j),
        ("abs(n_1 - 2) <= 2*n_2", lambda i, j: abs(i - 2) <= 2 * j),
    ],
)
def test_linear_conditions_on_independent_queues(event, holds):
    states = (state for state in product(range(50), repeat=2) if holds(*state))
    expected = sum(0.5 ** (i + j + 2) for i, j in states)
    assert float(sq.BirthDeath(PAIR).Prob(event)) == pytest.approx(expected, abs=1e-13)


def test_two_independent_queues_exactly():
    assert sq.BirthDeath(PAIR).Prob("n_1 + n_2 = 2") == sp.Rational(3, 16)


def test_laws_are_in_the_order_of_the_closed_classes():
    chain = sq.Chain(
        edges=[["s", "a", 1], ["a", "b", 1], ["b", "a", 2], ["s", "z", 1]], initial="s"
    )
    with pytest.warns(UserWarning) as notes:
        rows = [dict(zip(chain.state_order, row, strict=True)) for row in chain.laws]
    assert (rows[0]["z"], rows[1]["a"]) == (1, Fraction(2, 3))
    assert any("closed classes {z}, {a, b}" in str(note.message) for note in notes)
