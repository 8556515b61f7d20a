"""The length of a simulation, and its independent replications."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain, count
from typing import Any, Protocol, TypeVar

import numpy as np

from symqueue.algebra.fields import DOUBLES
from symqueue.algebra.rational import Value
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.scope import Scope
from symqueue.limits import within
from symqueue.parallel import run_all

Tally = TypeVar("Tally")

BLOCK = 4096  # random numbers are drawn so many at a time
UNSETTLED = (
    "the runs have not settled, so the intervals may miss: lengthen the runs and the warm-up"
)


@dataclass(frozen=True)
class Plan:
    """Each run discards `warmup` customers, matches or jumps, and then measures `length`."""

    runs: int
    length: int
    warmup: int
    seed: int
    confidence: float

    def __post_init__(self) -> None:
        wholes = {"runs": 2, "length": 10, "warmup": 0, "seed": 0}
        for name, least in wholes.items():
            value = getattr(self, name)
            if not isinstance(value, int) or isinstance(value, bool) or value < least:
                raise SymqueueError(f"{name} must be a whole number from {least} up, not {value}")
        if not 0 < self.confidence < 1:
            raise SymqueueError(f"confidence must lie between 0 and 1, not {self.confidence}")
        within("instances", self.runs, "the number of runs")

    def replicate(self, run: Callable[["Plan", Any], Tally]) -> list[Tally]:
        """The outcomes of the runs. They depend on the seed, and not on who computes them."""
        return run_all(partial(_seeded, run, self), range(self.runs), "simulating runs")


def _seeded(run: Callable[[Plan, Any], Tally], plan: Plan, number: int) -> Tally:
    return run(plan, np.random.default_rng([plan.seed, number]))


class Witness(Protocol):
    """Runs of one system, and the quantities that they measure."""

    reference: str  # what the model's own value of such a quantity is: "exact" or "design"

    def defaults(self) -> list[str]:
        """What to report when nothing is asked for."""

    def measure(self, run: int, name: str, arguments: tuple[Value, ...], scope: Scope) -> Any:
        """A quantity as one run saw it, or None if no run can."""


def stream(draw: Callable[[int], Any]) -> Iterator[Any]:
    """Endless random numbers, from a function that draws an array of them."""
    return chain.from_iterable(draw(BLOCK).tolist() for _ in count())


def floats(values: Any) -> Any:
    """Exact values as machine floats, in the same nesting."""
    if isinstance(values, Mapping):
        return {key: floats(value) for key, value in values.items()}
    if isinstance(values, list | tuple):
        return [floats(value) for value in values]
    return float(DOUBLES.of(values))
