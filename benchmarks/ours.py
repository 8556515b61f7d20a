"""The work as symqueue does it: from the model's definition to the exact value or the verdict."""

import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

import symqueue as sq
from benchmarks import inputs
from benchmarks.measuring import timed
from symqueue.algebra.fields import DOUBLES, EXACT, Field
from symqueue.algebra.rational import RationalFunction, Symbol, over, variables_of
from symqueue.api.formulas import derivations
from symqueue.api.loading import as_document
from symqueue.formula.evaluation import lookup
from symqueue.formula.evaluation.scope import Scope


def _values(model: Any, formulas: list[str], field: Field = EXACT) -> list[Any]:
    return [found.value for found in derivations(as_document(model), formulas, field)]


def _ready() -> None:
    """Load the libraries and the formula grammar, as the peers' imports are not timed either."""
    import scipy.sparse.csgraph  # noqa: F401

    _values(sq.SkillLoss({1: [1]}), ["G"])


def _number(value: Any, field: Field = EXACT) -> Fraction | float:
    exact = Fraction(int(value.numerator), int(value.denominator))
    return exact if field.is_exact else float(exact)


def _at_point(value: RationalFunction, variables: tuple[Symbol, ...]) -> Fraction:
    point = inputs.POINT[: len(variables)]
    return Fraction(*(int(part(*point)) for part in over(value, variables)))


def overflow_symbols(own: int, shared: int) -> tuple[Fraction, int]:
    _ready()
    with timed():
        [value] = _values(sq.Overflow([own, own], shared), ["pi(0)"])
    return _at_point(value, value.variables), len(value.den)


def overflow_numbers(own: int, shared: int, field: Field = DOUBLES) -> Fraction | float:
    _ready()
    with timed():
        model = sq.Overflow([own, own], shared, *inputs.busy_rates(own))
        [value] = _values(model, ["blocking(1)"], field)
    return _number(value, field)


def overflow_rationals(own: int, shared: int) -> Fraction | float:
    return overflow_numbers(own, shared, EXACT)


def ring_symbols(size: int) -> Fraction:
    _ready()
    with timed():
        scope = Scope(sq.SkillLoss(inputs.ring(size)).namespace)
        states = lookup.ask(scope, "model", "space", ())
        values = [lookup.ask(scope, "model", "eta", (j, idle)) for idle in states for j in idle]
    variables: Any = variables_of(*values)
    return sum((_at_point(value, variables) for value in values), Fraction(0))


def ring_doubles(size: int) -> Fraction | float:
    _ready()
    with timed():
        arrival, service = [1 + j / 8 for j in range(size)], [2 + j / 4 for j in range(size)]
        [value] = _values(sq.SkillLoss(inputs.ring(size), arrival, service), ["blocking"], DOUBLES)
    return _number(value, DOUBLES)


def matching(size: int, field: Field = EXACT) -> list[Fraction | float]:
    _ready()
    with timed():
        [rates] = _values(sq.Matching(inputs.ring(size), *inputs.shares(size)), ["rates"], field)
    return [_number(rates[i - 1][j - 1], field) for j, c in inputs.ring(size).items() for i in c]


def matching_doubles(size: int) -> list[Fraction | float]:
    return matching(size, DOUBLES)


def tandem(capacity: int) -> Fraction | float:
    _ready()
    Path("tandem.prism").write_text(inputs.tandem_prism(capacity))
    with timed():
        [value] = _values(sq.load("tandem.prism"), ['R{"present"}=? [ S ]'])
    return _number(value)


def repacking(classes: int, servers: int) -> Fraction | float:
    _ready()
    with timed():
        arrival = [servers + k for k in range(classes)]
        model = sq.Overflow([servers] * classes, servers, arrival, [1] * classes, repacking=True)
        [value] = _values(model, ["blocking"])
    return _number(value)


def refutation(own: int, shared: int) -> None:
    _ready()
    with timed():
        result = sq.check("blocking(1) = 1 - E(Y_1)*mu_2/lambda_1", sq.Overflow([own, own], shared))
    assert result.verdict == "refuted"


def command(*arguments: str) -> None:
    """A whole command, with Python's start and the printing."""
    Path("overflow.toml").write_text('[model]\nkind = "overflow"\ndedicated = [2, 2]\nshared = 2\n')
    with timed():
        subprocess.run([sys.executable, "-m", "symqueue", *arguments], check=True)
