"""Simulation of any chain, from its moves alone.

A run follows the jumps, and credits each visit with its mean holding time. The shares of time then
stand in for the stationary law, so that the model's own definitions of its quantities apply.
"""

import copy
from bisect import bisect
from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from itertools import accumulate, islice
from typing import Any, NamedTuple

import numpy as np

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Value, total
from symqueue.formula.evaluation.scope import Scope
from symqueue.limits import within
from symqueue.models.birth_death.model import BirthDeathSystem
from symqueue.models.markov.finite import FiniteSystem, State
from symqueue.models.networks.overflow import OverflowSystem
from symqueue.simulation.runs import UNSETTLED, Plan, stream
from symqueue.solvers.chains.classes import closed_classes

Jumps = list[tuple[list[int], list[float]]]  # for each state its targets, and running sums of rates

_SCALED = ("weight", "G")  # their scale is a convention, which no run can see
_FIRST_STATES = 500  # of an infinite chain; more are listed if a run needs them
_STRETCHES = 20  # into which a run is cut, to see how long it remembers its past
_LONG_MEMORY = 0.75  # a correlation between neighbouring stretches


class _Run(NamedTuple):
    shares: dict[int, float]  # of the time, for each state visited
    stretches: list[float]  # the mean distance from the start in each; none if it was absorbed


def _run(jumps: Jumps, distances: list[int], start: int, plan: Plan, random: Any) -> _Run | None:
    """One run, or None if it left the states listed."""
    draws, state = stream(random.random), start
    for length in (plan.warmup, plan.length):
        visits, stretches = [0] * len(jumps), []
        count = min(_STRETCHES, length)
        for k in range(count):
            size, away = (length + k) // count, 0
            for draw in islice(draws, size):
                if state >= len(jumps):
                    return None
                targets, sums = jumps[state]
                if not targets:
                    return _Run({state: 1.0}, [])
                visits[state] += 1
                away += distances[state]
                state = targets[bisect(sums, draw * sums[-1], 0, len(sums) - 1)]
            stretches.append(away / size)
    times = {i: count / jumps[i][1][-1] for i, count in enumerate(visits) if count}
    whole = sum(times.values())
    return _Run({i: time / whole for i, time in times.items()}, stretches)


def _distances(jumps: Jumps, start: int) -> list[int]:
    """The fewest jumps from `start` to each state that is listed and can be reached."""
    found, queue = {start: 0}, [start]
    for state in queue:
        for target in jumps[state][0]:
            if target < len(jumps) and target not in found:
                found[target] = found[state] + 1
                queue.append(target)
    return [found.get(state, 0) for state in range(len(jumps))]


def _memory(runs: list[_Run]) -> float:
    """The correlation between neighbouring stretches of the runs, by von Neumann's ratio."""
    stretches = np.array([run.stretches for run in runs if run.stretches])
    if not stretches.size or not stretches.var():
        return 0
    return float(1 - np.mean(np.diff(stretches) ** 2) / (2 * stretches.var()))


def _jumps(row: Mapping[int, Number]) -> tuple[list[int], list[float]]:
    return list(row), list(accumulate(map(float, row.values())))


class _Observed:
    """Put in front of a system's class, it replaces the stationary law and every product form."""

    observe: Callable[[], Mapping[State, Number]]
    normaliser = 1

    def mean(self, function: Callable[[State], Number]) -> Number:
        return total(share * function(state) for state, share in self.observe().items())

    def probability(self, state: State) -> Number:
        return self.observe().get(state, 0)

    weight_of = probability


@cache
def _observed_class(system: type) -> type:
    plain: dict[str, Any] = {}
    if issubclass(system, OverflowSystem):  # repacking overrides these by convolution
        plain = {"lost": OverflowSystem.lost, "throughput": OverflowSystem.throughput}
    return type(system.__name__, (_Observed, system), plain)


class ChainWitness:
    reference = "exact"

    def __init__(self, system: FiniteSystem, plan: Plan) -> None:
        self.system, self.plan = system, plan
        self.is_endless = isinstance(system, BirthDeathSystem) and system.listed is None

    def _start(self) -> int:
        initial = getattr(self.system, "initial_state", lambda: None)()
        if initial is not None:
            return self.system.index[initial]
        first, *others = closed_classes(self.system.rates)
        if others:
            _ = self.system.direct  # it names the classes
        return first[0]

    def _explored(self, most: int) -> tuple[list[State], Jumps]:
        """The first states of an infinite chain, by their distance from the empty one."""
        system: Any = self.system
        within("states", most, "the number of states that the runs reach")
        states, jumps = [system.region.process.origin], Jumps()
        index = {states[0]: 0}
        for state in islice(states, most):
            moves = dict(system.moves(state))
            for target in moves:
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
            jumps.append(_jumps({index[target]: rate for target, rate in moves.items()}))
        return states, jumps

    @cached_property
    def _runs(self) -> tuple[list[State], list[Any]]:
        if not self.is_endless:
            jumps = [*map(_jumps, self.system.rates)]
            return list(self.system.index), self._replicated(jumps, self._start())
        most = _FIRST_STATES
        while True:
            states, jumps = self._explored(most)
            runs = self._replicated(jumps, 0)
            if None not in runs:
                return states, runs
            most *= 4

    def _replicated(self, jumps: Jumps, start: int) -> list[_Run | None]:
        return self.plan.replicate(partial(_run, jumps, _distances(jumps, start), start))

    @cached_property
    def _is_unsettled(self) -> bool:
        """Whether a run remembers its past for much of its length.

        Runs that end in different closed classes differ for ever, and rightly so.
        """
        if _memory(self._runs[1]) < _LONG_MEMORY:
            return False
        return self.is_endless or len(closed_classes(self.system.rates)) == 1

    def defaults(self) -> list[str]:
        listed = (text.replace("weight(", "pi(") for text in self.system.headline())
        return list(dict.fromkeys(listed))

    def measure(self, run: int, name: str, arguments: tuple[Value, ...], scope: Scope) -> Any:
        if name in _SCALED:
            return None
        system: Any = copy.copy(self.system)
        system.__class__ = _observed_class(type(self.system))
        if self.is_endless:
            if name in ("stable", "states"):
                return None
            self.system.admit(scope)
            system.listed = self._runs[0]
        looked = []

        @cache
        def observe() -> Mapping[State, Number]:
            looked.append(True)
            states, runs = self._runs
            return {states[i]: system.field.mp.mpf(x) for i, x in runs[run].shares.items()}

        vars(system).update(observe=observe, product_form=False, normaliser=1, _table=None)
        value = system.ask(name, arguments, scope)
        if looked and self._is_unsettled:
            scope.remark(UNSETTLED)
        return value if looked else None
