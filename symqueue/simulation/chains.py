"""Simulation of any chain, from its moves alone.

A run follows the jumps, and credits each visit with its mean holding time. The shares of time then
stand in for the stationary law, so that the model's own definitions of its quantities apply.
"""

import copy
from bisect import bisect
from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from itertools import accumulate, islice
from typing import Any

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Value, total
from symqueue.formula.evaluation.scope import Scope
from symqueue.limits import within
from symqueue.models.birth_death.model import BirthDeathSystem
from symqueue.models.markov.finite import FiniteSystem, State
from symqueue.models.networks.overflow import OverflowSystem
from symqueue.simulation.runs import Plan, stream
from symqueue.solvers.chains.classes import closed_classes

Jumps = list[tuple[list[int], list[float]]]  # for each state its targets, and running sums of rates

_SCALED = ("weight", "G")  # their scale is a convention, which no run can see
_FIRST_STATES = 500  # of an infinite chain; more are listed if a run needs them


def _run(jumps: Jumps, start: int, plan: Plan, random: Any) -> dict[int, float] | None:
    """The share of time in each state visited, or None if the run left the states listed."""
    draws, state = stream(random.random), start
    for length in (plan.warmup, plan.length):
        visits = [0] * len(jumps)
        for draw in islice(draws, length):
            if state >= len(jumps):
                return None
            targets, sums = jumps[state]
            if not targets:
                return {state: 1.0}
            visits[state] += 1
            state = targets[bisect(sums, draw * sums[-1], 0, len(sums) - 1)]
    times = {i: count / jumps[i][1][-1] for i, count in enumerate(visits) if count}
    whole = sum(times.values())
    return {i: time / whole for i, time in times.items()}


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
            job = partial(_run, [*map(_jumps, self.system.rates)], self._start())
            return list(self.system.index), self.plan.replicate(job)
        most = _FIRST_STATES
        while True:
            states, jumps = self._explored(most)
            shares = self.plan.replicate(partial(_run, jumps, 0))
            if None not in shares:
                return states, shares
            most *= 4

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
            states, shares = self._runs
            return {states[i]: system.field.mp.mpf(x) for i, x in shares[run].items()}

        vars(system).update(observe=observe, product_form=False, normaliser=1, _table=None)
        value = system.ask(name, arguments, scope)
        return value if looked else None
