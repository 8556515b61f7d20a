"""The distributions of service and patience times, written as "exp(0.2)" or "uniform(2, 6)".

A bare number or formula is the mean of an exponential distribution.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from symqueue.algebra import functions
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import Value, divide, total
from symqueue.errors import SymqueueError, located, suggestion
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import is_scalar, show
from symqueue.formula.names import FUNCTIONS
from symqueue.formula.source import Source, source_of
from symqueue.limits import within
from symqueue.models.labels import Label, find, is_list, label_of, not_negative
from symqueue.models.skills.graph import Skills
from symqueue.solvers.bipartite.assignment import Edge


def _erlang_tail(t: Value, facts: Facts, stages: Value, rate: Value) -> Value:
    within("degree", stages * 20, "the number of stages")
    terms = (divide((rate * t) ** n, math.factorial(n)) for n in range(stages))
    return functions.exp(-rate * t) * total(terms)


def _uniform_tail(t: Value, facts: Facts, low: Value, high: Value) -> Value:
    if facts.compare(t, "<=", low):
        return 1
    return 0 if facts.compare(t, ">=", high) else divide(high - t, high - low)


def _pareto_tail(t: Value, facts: Facts, scale: Value, shape: Value) -> Value:
    return 1 if facts.compare(t, "<=", scale) else functions.power(divide(scale, t), shape, facts)


class Family(NamedTuple):
    parameters: tuple[str, ...]
    needs: str  # in words
    conditions: Callable[..., list[tuple[Value, str, Value]]]
    mean: Callable[..., Value]
    tail: Callable[..., Value] | None  # P(T > t), from t, the facts and the parameters


FAMILIES = {
    "exp": Family(
        ("rate",),
        "a positive rate",
        lambda rate: [(rate, ">", 0)],
        lambda rate: divide(1, rate),
        lambda t, _, rate: functions.exp(-rate * t),
    ),
    "deterministic": Family(
        ("time",),
        "a time that is not negative",
        lambda time: [(time, ">=", 0)],
        lambda time: time,
        lambda t, facts, time: int(bool(facts.compare(t, "<=", time))),
    ),
    "uniform": Family(
        ("low", "high"),
        "0 <= low < high",
        lambda low, high: [(low, ">=", 0), (high, ">", low)],
        lambda low, high: divide(low + high, 2),
        _uniform_tail,
    ),
    "pareto": Family(
        ("scale", "shape"),
        "a positive scale and shape",
        lambda scale, shape: [(scale, ">", 0), (shape, ">", 0)],
        lambda scale, shape: divide(scale * shape, shape - 1),
        _pareto_tail,
    ),
    "erlang": Family(
        ("stages", "rate"),
        "at least one stage and a positive rate",
        lambda stages, rate: [(functions.whole_number(stages, "stages"), ">", 0), (rate, ">", 0)],
        divide,
        _erlang_tail,
    ),
    "hyperexp": Family(
        ("p", "rate_1", "rate_2"),
        "0 <= p <= 1 and positive rates",
        lambda p, a, b: [(p, ">=", 0), (p, "<=", 1), (a, ">", 0), (b, ">", 0)],
        lambda p, a, b: divide(p, a) + divide(1 - p, b),
        lambda t, _, p, a, b: p * functions.exp(-a * t) + (1 - p) * functions.exp(-b * t),
    ),
    "lognormal": Family(
        ("mu", "sigma"),
        "a positive sigma",
        lambda mu, sigma: [(sigma, ">", 0)],
        lambda mu, sigma: functions.exp(mu + divide(sigma**2, 2)),
        None,
    ),
}
_SPELLINGS = {
    "exponential": "exp",
    "det": "deterministic",
    "constant": "deterministic",
    "hyperexponential": "hyperexp",
}
_NEVER = ("never", "none", "inf", "infinity", "infinite")


class Duration(NamedTuple):
    """A distribution with values for its parameters."""

    name: str
    parameters: tuple[Value, ...]

    def mean(self, scope: Scope) -> Value:
        if self.name == "pareto":
            finite = scope.facts.compare(self.parameters[1], ">", 1)
            scope.assume(finite, "a Pareto service time has a mean only if its shape is over 1")
        return FAMILIES[self.name].mean(*self.parameters)

    def tail(self, t: Value, facts: Facts) -> Value:
        """The probability of lasting for the time t."""
        tail = FAMILIES[self.name].tail
        if tail is None:
            raise SymqueueError(f"{self.name} patience can be simulated, but has no exact tail")
        return tail(t, facts, *self.parameters)


@dataclass(frozen=True)
class Written:
    """A distribution as a model holds it. With no name, the formula is the mean."""

    name: str | None
    source: Source

    def duration(self, scope: Scope) -> Duration:
        value = scope.value(self.source)
        given = value if isinstance(value, tuple) else (value,)
        name = self.name or "exp"
        family = FAMILIES[name]
        with located(self.source.place):
            if len(given) != len(family.parameters) or not all(map(is_scalar, given)):
                wanted = f"{name}({', '.join(family.parameters)})"
                raise SymqueueError(f"write {wanted}" if self.name else "a mean is one number")
            needs = f"{name} needs {family.needs}" if self.name else "a mean must be positive"
            for condition in family.conditions(*given):
                scope.assume(scope.facts.compare(*condition), f"{needs}, not {show(value)}")
        return Duration(name, given if self.name else (divide(1, value),))


def written(given: object, place: str) -> Written:
    match = (
        re.fullmatch(r"\s*([A-Za-z]{3,})\s*(\(.*\))\s*", given) if isinstance(given, str) else None
    )
    name = _SPELLINGS.get(match[1].lower(), match[1].lower()) if match else ""
    if match and name in FAMILIES:
        return Written(name, Source(match[2], place))
    if match and name not in FUNCTIONS and ("," in match[2] or suggestion(name, FAMILIES)):
        hint = suggestion(name, FAMILIES) or f"; there are {', '.join(FAMILIES)}"
        raise SymqueueError(f"there is no distribution called {match[1]}{hint}", place)
    return Written(None, not_negative(source_of(given, place)))


def spread(given: Any, labels: tuple[Label, ...], what: str) -> dict[int, Any]:
    """The entries of a list in label order, of a table by label, or of one for all; by position."""
    if isinstance(given, Mapping):
        entries = {find(label_of(key), labels, what): entry for key, entry in given.items()}
        if len(entries) < len(given):
            raise SymqueueError("a label is given twice")
        return entries
    if not is_list(given):
        return {} if given is None else dict.fromkeys(range(len(labels)), given)
    if len(given) != len(labels):
        raise SymqueueError(
            f"there are {len(given)} entries, but {len(labels)} are needed, one for each {what}"
        )
    return dict(enumerate(given))


def read_patience(given: Any, graph: Skills) -> dict[int, Written]:
    """By type. A type that is left out, or "never", waits for ever."""
    with located("patience"):
        entries = spread(given, graph.types, "customer type")
    return {
        i: written(entry, f"patience[{graph.types[i]}]")
        for i, entry in entries.items()
        if str(entry).strip().lower() not in _NEVER
    }


def read_service_times(given: Any, graph: Skills, field: str) -> dict[Edge, Written]:
    """One for all, one for each type, or for each type one for each server."""
    found = {}
    with located(field):
        rows = spread(given, graph.types, "customer type")
    for i, row in rows.items():
        with located(f"{field}[{graph.types[i]}]"):
            entries = spread(row, graph.servers, "server")
        for j, entry in entries.items():
            place = f"{field}[{graph.types[i]}][{graph.servers[j]}]"
            if i in graph.serves[j]:
                found[i, j] = written(entry, place)
            elif isinstance(row, Mapping) or (is_list(row) and entry not in (0, "", "-", None)):
                raise SymqueueError("this server does not serve this type", place)
    return found
