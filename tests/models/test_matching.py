"""The infinite matching model, against the literal sum over orders and its own marginals."""

import math
import random
from fractions import Fraction
from itertools import combinations, permutations

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symqueue as sq

RING = {1: [2, 3], 2: [1, 3], 3: [1, 2]}
N_GRAPH = {1: [1, 2], 2: [1]}

seeded = settings(max_examples=20)


def pooled_system(seed, most=5):
    """Positive flows on all edges of a connected graph make its shares pool."""
    draw = random.Random(seed)
    types, servers = draw.randint(1, most), draw.randint(1, most)
    edges = {(1, 1)}
    for side, label in [(k, n) for n in range(2, most + 1) for k in (0, 1)]:
        if label <= (types, servers)[side]:
            other = draw.choice(sorted({edge[1 - side] for edge in edges}))
            edges.add((other, label) if side else (label, other))
    edges |= {(draw.randint(1, types), draw.randint(1, servers)) for _ in range(most)}
    flows = {edge: draw.randint(1, 9) for edge in sorted(edges)}
    alpha, beta = ({}, {})
    for (i, j), flow in flows.items():
        alpha[i] = alpha.get(i, 0) + Fraction(flow, sum(flows.values()))
        beta[j] = beta.get(j, 0) + Fraction(flow, sum(flows.values()))
    return {j: [i for i, k in flows if k == j] for j in beta}, alpha, beta


def by_orders(skills, alpha, beta, i, j):
    """(3) of Adan, Boon, Bušić, Mairesse and Weiss (2013), as printed; and its B."""
    inverse = rate = 0
    for order in permutations(skills):
        weight, passed, found = 1, 1, 0
        for k in range(1, len(order) + 1):
            confined = set(alpha) - {c for s in order[k:] for c in skills[s]}
            a, b = sum(alpha[c] for c in confined), sum(beta[s] for s in order[:k])
            phi = alpha[i] / a if i in confined else 0
            psi = sum(alpha[c] / a for c in confined & set(skills[j]) - {i})
            if k == len(order):
                found += phi / (phi + psi) * passed
            else:
                weight /= b - a
                found += phi * a / (b - a * (1 - phi - psi)) * passed
                passed *= (b - a) / (b - a * (1 - phi - psi))
        inverse, rate = inverse + weight, rate + weight * found
    return beta[j] * rate / inverse, 1 / Fraction(inverse)


@seeded
@given(st.integers(0, 10**6))
def test_rates_equal_the_sum_over_orders(seed):
    skills, alpha, beta = pooled_system(seed, most=4)
    model = sq.Matching(skills, alpha, beta)
    for j, types in skills.items():
        for i in types:
            assert (model.r(i, j), model.B) == by_orders(skills, alpha, beta, i, j)


@seeded
@given(st.integers(0, 10**6))
def test_rates_have_the_shares_as_marginals(seed):
    skills, alpha, beta = pooled_system(seed, most=7)
    model = sq.Matching(skills, alpha, beta)
    rates = model.rates
    assert [sum(row) for row in rates] == [alpha[i] for i in sorted(alpha)]
    assert [sum(column) for column in zip(*rates, strict=True)] == [beta[j] for j in sorted(beta)]
    assert model.pi(0) == model.B / math.prod(beta.values())


@pytest.mark.parametrize("seed", range(4))
def test_rates_agree_with_simulation(seed):
    model = sq.Matching(*pooled_system(seed, most=4))
    for found in sq.simulate(model, runs=8, length=2500, seed=seed).values():
        assert abs(found.mean - found.exact) <= 2.5 * found.half_width + 1e-12


@pytest.mark.parametrize("precision", [{"numeric": True}, {"digits": 30}])
def test_floats_agree_with_exact_numbers(precision):
    model = sq.Matching(*pooled_system(11, most=7))
    rounded = sq.derive(model, "(rates, G)", **precision)
    error = sp.Rational(1, 10 ** (precision.get("digits", 15) - 1))
    pairs = zip(sp.flatten(rounded), sp.flatten((model.rates, model.G)), strict=True)
    assert all(abs(found - exact) <= error * exact for found, exact in pairs)


def test_floating_point_forgives_shares_that_are_rounded():
    model = sq.Matching(RING, [1 / 3] * 3, [1 / 3] * 3)
    assert float(sq.derive(model, "r(1, 2)", numeric=True)) == pytest.approx(1 / 6)
    with pytest.raises(sq.SymqueueError, match="must sum to 1"):
        model.r(1, 2)


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("r(1, 1) = beta_1 - alpha_2", "proved"),
        ("r(1, 1) + r(1, 2) = alpha_1", "proved"),
        ("r(2, 1) = alpha_2", "proved"),
        ("r(1, 1) > 0", "proved"),
        ("pooled <=> alpha_2 < beta_1", "proved"),
        ("r(1, 1) = alpha_1*beta_1", "refuted"),
        ("r(1, 1) = beta_1 - alpha_1", "refuted"),
    ],
)
def test_symbolic_shares_sum_to_one(formula, verdict):
    assert sq.check(formula, sq.Matching(N_GRAPH)).verdict == verdict


def test_asking_for_a_rate_does_not_make_pooling_true():
    model = sq.Matching(N_GRAPH)
    with pytest.warns(UserWarning, match="provided .*alpha_2 < beta_1"):
        model.r(1, 1)
    assert sq.check("pooled", model).verdict == "refuted"


def test_a_users_own_symbols_come_back():
    a, b = sp.symbols("a b")
    with pytest.warns(UserWarning, match="provided .*a < b"):
        assert sp.expand(sq.Matching(N_GRAPH, [1 - a, a], [b, 1 - b]).r(1, 1)) == b - a


def test_the_weights_of_the_admissible_words_approach_G():
    model = sq.Matching(N_GRAPH, [0.9, 0.1], [0.9, 0.1])
    missing = sq.derive(model, "G - sum(weight(z) for z in space(8))")
    assert 0 < missing < 1e-5
    assert model.admissible("c_2", "s_2") and not model.admissible("c_1", "s_2")
    assert model.pi("s_2", "c_2") == 0


def _loads(skills, alpha, beta):
    for size in range(1, len(alpha) + 1):
        for types in combinations(alpha, size):
            servers = [j for j in beta if set(skills[j]) & set(types)]
            yield set(types), sum(alpha[i] for i in types) / sum(beta[j] for j in servers)


@seeded
@given(st.integers(0, 10**6))
def test_each_subsystem_is_the_most_loaded_of_what_is_left_and_pools(seed):
    skills, alpha, beta = pooled_system(seed)
    draw = random.Random(seed)
    weights = {i: draw.randint(1, 4) for i in alpha}
    alpha = {i: Fraction(weight, sum(weights.values())) for i, weight in weights.items()}
    model = sq.Matching(skills, alpha, beta)
    pools = all(load < 1 for types, load in _loads(skills, alpha, beta) if types != set(alpha))
    assert sq.check("pooled", model).verdict == ("proved" if pools else "refuted")
    for types, servers in model.subsystems:
        loads = list(_loads(skills, alpha, beta))
        worst = [each for each, load in loads if load == max(x for _, x in loads)]
        assert set(types) in worst and not any(each < set(types) for each in worst)
        alpha = {i: x for i, x in alpha.items() if i not in types}
        beta = {j: x for j, x in beta.items() if j not in servers}
    assert not alpha and not beta


def test_a_violation_is_named():
    model = sq.Matching(RING, [0.1, 0.7, 0.2], [0.3, 0.4, 0.3])
    assert set(model.violation) == {2}
    with pytest.raises(sq.SymqueueError, match=r"types \{2\}.*7/10.*servers \{1, 3\} have 3/5"):
        model.r(2, 1)


def test_a_disconnected_graph_has_rates_only_if_its_parts_balance():
    skills = {1: [1, 2], 2: [1], 3: [3]}
    model = sq.Matching(skills, [0.4, 0.1, 0.5], [0.3, 0.2, 0.5])
    assert (model.r(1, 1), model.r(3, 3)) == (Fraction(1, 5), Fraction(1, 2))
    with pytest.raises(sq.SymqueueError, match="disconnected"):
        model.pi(0)
    with pytest.raises(sq.SymqueueError, match="disconnected"):
        sq.Matching(skills, [0.4, 0.2, 0.4], [0.3, 0.2, 0.5]).r(1, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((N_GRAPH, [0.5, 0.4], [0.7, 0.3]), "arrival shares must sum to 1, but they sum to 9/10"),
        ((N_GRAPH, [0.5, 0.5], [2, 1]), "service shares must sum to 1"),
        ((N_GRAPH, [0.5, 0.5], [0.5, 0.5]), "no complete resource pooling"),
        (({1: [1], 2: []}, [1], [0.5, 0.5]), r"servers \{2\} have no type"),
        (({1: [1]}, [0.5, 0.5], [1]), r"no server serves the types \{2\}"),
    ],
)
def test_a_system_without_rates_says_why(arguments, message):
    with pytest.raises(sq.SymqueueError, match=message):
        sq.Matching(*arguments).r(1, 1)


def test_a_type_with_no_share_plays_no_part():
    model = sq.Matching(RING, [0, 0.5, 0.5], [0.4, 0.3, 0.3])
    assert (model.r(1, 2), model.r(2, 1)) == (0, Fraction(1, 5))


def test_a_server_that_finds_nobody_stays_unmatched():
    assert set(sq.Matching(N_GRAPH).matches([2, 1, 2], [2, 2, 1])) == {(2, 1), (1, 3)}


@seeded
@given(st.integers(0, 10**6))
def test_exchanged_sequences_are_fcfs_in_reversed_time(seed):
    skills, _, _ = pooled_system(seed)
    draw, model = random.Random(seed), sq.Matching(skills)
    servers = draw.choices(sorted(skills), k=14)
    customers = draw.sample([draw.choice(skills[j]) for j in servers], 14)
    pairs = sorted(model.matches(customers, servers))
    # The matched ones alone are matched in the same way, and make a block with nobody left over.
    customers = [customers[m - 1] for m, _ in pairs]
    servers = [servers[n - 1] for n in sorted(n for _, n in pairs)]
    forward, end = set(model.matches(customers, servers)), len(pairs) + 1
    top, bottom = ([int(str(x)[2:]) for x in row] for row in model.exchange(customers, servers))
    backward = model.matches(bottom[::-1], top[::-1])
    assert len(forward) == len(pairs)
    assert {(end - m, end - n) for n, m in backward} == forward
