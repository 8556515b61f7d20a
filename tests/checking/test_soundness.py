"""Random claims against an independent evaluator, Python's own arithmetic on fractions.

The prover is also run by itself: in `check`, the points that are tried first would hide its errors.
"""

import math
import random
from fractions import Fraction
from itertools import product

import symqueue as sq
from symqueue.checking.claims import Claim
from symqueue.checking.judge.judging import Judge
from symqueue.checking.judge.proofs import Proof, prove
from symqueue.checking.reading.statements import read_claim
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.source import Source

OPERATORS = {
    "=": Fraction.__eq__,
    "<": Fraction.__lt__,
    "<=": Fraction.__le__,
    "!=": Fraction.__ne__,
}
VALUES = [Fraction(n, d) for n, d in [(1, 50), (1, 2), (1, 1), (3, 2), (2, 1), (3, 1), (40, 1)]]
GRID = [{"x": x, "y": y, "n": Fraction(n)} for x, y, n in product(VALUES, VALUES, (1, 2, 3, 5))]


def expression(draw, depth, names=("x", "y")):
    """A formula, and the function that computes it."""
    if depth == 0 or draw.random() < 0.15:
        leaf = draw.choice([*names, *names, "1", "2"])
        return leaf, lambda v: Fraction(leaf) if leaf.isdigit() else v[leaf]
    (a, f), (b, g) = expression(draw, depth - 1, names), expression(draw, depth - 1, names)
    options = [
        (f"({a} + {b})", lambda v: f(v) + g(v)),
        (f"({a} - {b})", lambda v: f(v) - g(v)),
        (f"({a}*{b})", lambda v: f(v) * g(v)),
        (f"({a}/{b})", lambda v: f(v) / g(v)),
    ] * 3 + [
        (f"({a}^2)", lambda v: f(v) ** 2),
        (f"max({a}, {b})", lambda v: max(f(v), g(v))),
        (f"min({a}, {b})", lambda v: min(f(v), g(v))),
        (f"sqrt({a}^2)", lambda v: abs(f(v))),
        (f"({a} if x < y else {b})", lambda v: f(v) if v["x"] < v["y"] else g(v)),
        (f"({a}^n*n!/n!)", lambda v: f(v) ** int(v["n"])),
        (f"({a}*(n + 1)!/n!)", lambda v: f(v) * (v["n"] + 1)),
    ]
    if "k" not in names:
        c, h = expression(draw, depth - 1, (*names, "k"))

        def terms(v, first):
            return [h({**v, "k": Fraction(k)}) for k in range(first, int(v["n"]) + 1)]

        options += [
            (f"sum({c} for k in 0..n)", lambda v: sum(terms(v, 0), Fraction(0))),
            (
                f"sum({c}*x^k for k in 0..n)",
                lambda v: sum((t * v["x"] ** k for k, t in enumerate(terms(v, 0))), Fraction(0)),
            ),
            (f"prod({c} for k in 2..n)", lambda v: math.prod(terms(v, 2), start=Fraction(1))),
        ]
    return draw.choice(options)


def relation(draw, depth, operators):
    (a, f), (b, g), operator = (
        expression(draw, depth),
        expression(draw, depth - 1),
        draw.choice(operators),
    )
    return f"{a} {operator} {b}", lambda v: OPERATORS[operator](f(v), g(v))


def fails(holds, assumed, values):
    try:
        return all(condition(values) for condition in assumed) and not holds(values)
    except ZeroDivisionError:
        return False


def is_proved(text, conditions):
    claim = Claim(Source(text), assume=tuple(map(Source, conditions)))
    try:
        reading = read_claim(claim, Namespace())
        judge = Judge(reading.whole[0], Namespace())
        (instance,) = judge.general
        return prove(judge.goals[0].node, instance, judge.region(instance), Proof(work=100_000))
    except SymqueueError:
        return False


def random_claim(seed):
    draw = random.Random(seed)
    text, holds = relation(draw, 2, ["<", "<=", "<=", "=", "!="])
    assumed = [relation(draw, 1, ["<", "<=", "<=", "="]) for _ in range(draw.choice([0, 1, 1, 2]))]
    return text, holds, [text for text, _ in assumed], [test for _, test in assumed]


def test_the_prover_proves_nothing_false(effort):
    proved = 0
    for seed in range(120 * effort):
        text, holds, conditions, assumed = random_claim(seed)
        if is_proved(text, conditions):
            proved += 1
            assert not any(fails(holds, assumed, v) for v in GRID), (seed, text, conditions)
    assert proved > 10


def test_every_counterexample_is_one(effort):
    refuted = 0
    for seed in range(40 * effort):
        text, holds, conditions, assumed = random_claim(seed)
        result = sq.check(text, assume=conditions)
        is_rational = not any("(" in x for x in (result.counterexample or {}).values())
        if result.verdict == "refuted" and is_rational and "no value" not in result.detail:
            refuted += 1
            values = GRID[0] | {name: Fraction(x) for name, x in result.counterexample.items()}
            assert fails(holds, assumed, values), (seed, text, conditions, values)
    assert refuted > 5
