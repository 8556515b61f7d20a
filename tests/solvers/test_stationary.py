"""One table of named chains, run through every solver and number type."""

import random
from functools import cache, reduce

import pytest
from flint import fmpq, fmpz

from symqueue.algebra.fields import DOUBLES, EXACT, Field
from symqueue.algebra.rational import Symbol, compose, over, symbol, total, variables_of
from symqueue.errors import TooLarge
from symqueue.limits import with_limits
from symqueue.solvers.stationary import solve as stationary
from symqueue.solvers.stationary.doubles import solve as doubles
from symqueue.solvers.stationary.elimination import field_weights
from symqueue.solvers.stationary.modular import interpolation, rationals
from symqueue.solvers.stationary.modular import primes as modular
from symqueue.solvers.stationary.reductions import detailed_balance, equal_states
from symqueue.solvers.stationary.solve import stationary_law

a, b, c = map(symbol, "abc")
POINT = {Symbol("a"): fmpq(7, 3), Symbol("b"): fmpq(1, 2), Symbol("c"): fmpq(5)}


def chain(states, moves):
    index = {state: i for i, state in enumerate(states)}
    return [{index[to]: rate for to, rate in moves(*state) if to in index} for state in index]


def line(size, moves):
    return chain([(n,) for n in range(size)], lambda n: [((m,), rate) for m, rate in moves(n)])


def grid(size, moves):
    return chain([(x, y) for x in range(size) for y in range(size)], moves)


def tandem(size, arrive=a, move=b, leave=c):
    return grid(
        size, lambda x, y: [((x + 1, y), arrive), ((x - 1, y + 1), move), ((x, y - 1), leave)]
    )


def shortest_queue(x, y):
    joins = [((x + 1, y), a / 2), ((x, y + 1), a / 2)]
    if x != y:
        joins = [((x + (x < y), y + (y < x)), a)]
    return [*joins, ((x - 1, y), b), ((x, y - 1), b)]


def scattered(size, seed):
    rng = random.Random(seed)
    rates = [a, b, 2 * a + b, fmpq(3, 7), a * b]
    return line(
        size,
        lambda n: [(m, rng.choice(rates)) for m in {(n + 1) % size, rng.randrange(size)} - {n}],
    )


CHAINS = {
    "two states": [{1: a}, {0: b}],
    "birth and death": line(7, lambda n: [(n + 1, a / (n + 1)), (n - 1, n * b)]),
    "one-way cycle": [{1: a}, {2: b}, {3: c}, {0: a}],
    "two-way cycle": line(4, lambda n: [((n + 1) % 4, a + n), ((n - 1) % 4, b)]),
    "rotating": line(5, lambda n: [((n + 1) % 5, a), ((n + 2) % 5, b)]),
    "catastrophes": line(6, lambda n: [(n + 1, a), (0 if n else -1, n * b)]),
    "one symbol": line(6, lambda n: [(n + 1, a), (n - 2, fmpq(2, 3)), (n - 1, fmpq(n))]),
    "tandem": tandem(3),
    "shortest queue": grid(4, shortest_queue),
    "differences": [{1: a - b, 2: b}, {2: c - a, 0: b}, {0: a - 2 * b}],
    "denominators": [{1: a * a / (a + b), 2: b}, {2: c * b / (a + c), 0: a}, {0: a / 3}],
    "common factor": [{1: 6 * (a + b), 2: 4 * (a + b)}, {2: 2 * (a + b)}, {0: 2 * c * (a + b)}],
    "huge coefficients": [{1: 10**30 * a, 2: b / 10**20}, {2: a + b}, {0: b, 1: 3**50 * a}],
    "scattered": scattered(8, seed=1),
}
named = pytest.mark.parametrize("name", CHAINS)


def mapped(rates, function):
    return [{j: function(rate) for j, rate in row.items()} for row in rates]


def at_point(rates):
    return mapped(rates, lambda rate: fmpq(compose(rate, POINT)))


@cache
def plain(name, symbolic=False):
    """The probabilities by elimination in the field itself."""
    weights = field_weights(CHAINS[name] if symbolic else at_point(CHAINS[name]), fmpq(1))
    return [weight / total(weights) for weight in weights]


def probabilities(law, size):
    return [law.mean({i: 1}) for i in range(size)]


@pytest.fixture
def force(monkeypatch):
    """Send even a small chain to a named method."""

    def choose(method):
        if method in (
            "fraction-free",
            "interpolation",
            "compiled interpolation",
            "dense",
            "many primes",
        ):
            monkeypatch.setattr(stationary, "detailed_balance", lambda rates: None)
            monkeypatch.setattr(stationary, "equal_states", lambda rates: range(len(rates)))
        if method.endswith("interpolation"):
            monkeypatch.setattr(stationary, "polynomial_weights", lambda *_: None)
        if method == "compiled interpolation":
            pytest.importorskip("numba")
            monkeypatch.setattr(interpolation, "_WORTH_NUMBA", 0)
        if method == "many primes":
            solve = lambda rates: rationals.ManyPrimes(rates, float("inf")).solve()  # noqa: E731
            monkeypatch.setattr(stationary, "dense_weights", solve)
        if method == "lumped":
            monkeypatch.setattr(stationary, "_SMALL_IN_RATIONALS", 0)
        if method in ("band", "iteration"):
            monkeypatch.setattr(stationary, "_SMALL_IN_FLOATS", 0)
        if method == "iteration":
            monkeypatch.setattr(doubles, "_MOST_PRODUCTS", 0)

    return choose


@named
def test_the_plain_answer_balances(name):
    rates, pi = CHAINS[name], plain(name, symbolic=True)
    for j, row in enumerate(rates):
        inflow = total(pi[i] * other[j] for i, other in enumerate(rates) if j in other)
        assert inflow == pi[j] * total(row.values())


@named
@pytest.mark.parametrize(
    "method",
    [
        "automatic",
        "fraction-free",
        "interpolation",
        "lumped interpolation",
        "compiled interpolation",
    ],
)
def test_symbols(name, method, force):
    if (name, method) == ("rotating", "lumped interpolation"):
        method = "automatic"  # it lumps to one state
    force(method)
    rates, pi = CHAINS[name], plain(name, symbolic=True)
    law = stationary_law(rates, EXACT)
    assert probabilities(law, len(rates)) == pi
    values = {i: [fmpq(-(10**9), 7), a / b, 3][i % 3] for i in range(len(rates))}
    assert law.mean(values) == total(pi[i] * value for i, value in values.items())
    weights = [law.weight(i) for i in range(len(rates))]
    assert [weight / law.normaliser for weight in weights] == pi
    variables = variables_of(a, b, c)
    nums, dens = zip(*(over(weight, variables) for weight in weights), strict=True)
    assert all(den == 1 for den in dens)
    assert reduce(lambda left, right: left.gcd(right), nums) == 1


@named
@pytest.mark.parametrize("method", ["automatic", "lumped", "dense", "many primes"])
def test_rationals(name, method, force):
    force(method)
    law = stationary_law(at_point(CHAINS[name]), EXACT)
    assert probabilities(law, len(CHAINS[name])) == plain(name)
    weights = [law.weight(i) for i in range(len(CHAINS[name]))]
    assert reduce(fmpq.gcd, weights) == 1
    assert min(weights) > 0
    assert law.normaliser == total(weights)


def worst_error(rates, exact, field):
    law = stationary_law(mapped(rates, field.of), field)
    found = probabilities(law, len(rates))
    return max(abs(x / field.of(p) - 1) for x, p in zip(found, exact, strict=True)), law.remark


@named
@pytest.mark.parametrize("method", ["automatic", "band", "iteration"])
def test_doubles(name, method, force):
    force(method)
    assert worst_error(at_point(CHAINS[name]), plain(name), DOUBLES)[0] < 1e-12


@named
def test_many_digits(name):
    assert worst_error(at_point(CHAINS[name]), plain(name), Field(60))[0] < 1e-60


def exactly(rates):
    return probabilities(stationary_law(rates, EXACT), len(rates))


def test_one_state():
    for field in (EXACT, DOUBLES):
        law = stationary_law([{}], field)
        assert (law.weight(0), law.normaliser, law.mean({0: 1}), law.mean({})) == (1, 1, 1, 0)


@pytest.mark.parametrize("method", ["band", "iteration"])
def test_small_probabilities_survive_rates_from_a_billionth_to_a_billion(method, force):
    force(method)
    rng = random.Random(2)
    rates = mapped(tandem(9), lambda _: fmpq(10) ** rng.randint(-9, 9))
    exact = exactly(rates)
    assert min(exact) < fmpq(1, 10**20)
    assert worst_error(rates, exact, DOUBLES)[0] < (1e-13 if method == "band" else 1e-7)


@pytest.mark.parametrize("load", [fmpq(1, 1000), fmpq(1000), fmpq(1, 10**18)])
def test_probabilities_beyond_the_range_of_doubles(load):
    rates = line(400, lambda n: [(n + 1, load), (n - 1, fmpq(1))])
    error, remark = worst_error(rates, exactly(rates), DOUBLES)
    assert error < 1e-12
    assert "elimination without subtraction" in remark


def test_iteration_reports_its_residual(force):
    rates = at_point(tandem(12))
    force("iteration")
    error, remark = worst_error(rates, exactly(rates), DOUBLES)
    assert error < 1e-10
    assert "by iteration; the largest relative residual" in remark


def test_iteration_is_not_fooled_by_nearly_separate_halves(force):
    half = at_point(tandem(6))
    rates = [*half, *({j + 36: rate for j, rate in row.items()} for row in half)]
    rates[0][36], rates[36][0] = fmpq(1, 10**15), fmpq(3, 10**15)
    force("iteration")
    assert worst_error(rates, exactly(rates), DOUBLES)[0] < 1e-8


def test_a_large_sparse_chain_takes_many_primes_and_agrees_with_flint():
    rates = mapped(tandem(18, 5, 3, 4), fmpz)
    dense = stationary.dense_weights(rates)
    sparse = rationals.ManyPrimes(rates, float("inf")).solve()
    assert [fmpq(w, dense[0]) for w in dense] == [fmpq(w, sparse[0]) for w in sparse]


def test_a_prime_that_divides_a_pivot_is_dropped(force):
    supply = modular.primes_below(modular.prime_bits(4))
    unlucky = fmpq(reduce(lambda product, _: product * next(supply), range(12), 1))
    rates = [{1: unlucky}, {2: unlucky - 1, 0: fmpq(1)}, {3: unlucky}, {0: unlucky}]
    expected = exactly(rates)
    force("many primes")
    assert exactly(rates) == expected


def test_interpolation_survives_pivots_that_vanish(force):
    prime = next(modular.primes_below(17))
    rates = [{1: prime * a}, {2: a, 0: b}, {3: prime * b}, {0: a, 1: a + b}]
    expected = exactly(rates)
    force("interpolation")
    assert exactly(rates) == expected


def test_a_wrong_interpolation_is_caught_at_the_fresh_point(force, monkeypatch):
    force("interpolation")
    monkeypatch.setattr(modular, "primes_for", lambda bound, supply: [next(supply)])
    with pytest.raises(ArithmeticError, match="fresh point"):
        exactly(CHAINS["huge coefficients"])


def test_symmetric_states_are_lumped():
    blocks = equal_states(CHAINS["shortest queue"])
    assert all(blocks[4 * x + y] == blocks[4 * y + x] for x in range(4) for y in range(4))
    assert len(set(blocks)) == 10
    assert len(set(equal_states(CHAINS["tandem"]))) == 9


def test_detailed_balance_is_found_only_where_it_holds():
    assert [name for name, rates in CHAINS.items() if detailed_balance(rates)] == [
        "two states",
        "birth and death",
    ]


def test_many_symbols_with_sparse_weights_are_eliminated():
    rates = [symbol(f"r_{n}") for n in range(40)]
    law = stationary_law([{(n + 1) % 40: rate} for n, rate in enumerate(rates)], EXACT)
    assert law.weight(0) * rates[0] == law.weight(7) * rates[7]


def test_work_over_the_limit_is_refused_with_the_ways_out():
    with pytest.raises(TooLarge, match=r"900 states in 3 symbols.*--set.*--numeric.*--limit size"):
        stationary_law(tandem(30), EXACT)
    with with_limits(size=100):
        with pytest.raises(TooLarge, match=r"exact solution of 144 states.*--numeric"):
            stationary_law(at_point(tandem(12)), EXACT)
        with pytest.raises(TooLarge, match=r"144 states to 30 digits.*--numeric"):
            stationary_law(mapped(at_point(tandem(12)), Field(30).of), Field(30))
