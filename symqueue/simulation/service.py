"""One run of a queue with skills, pools, abandonment and general service times.

Under first come, first served no customer is delayed by a later one. So customers are taken in
order of arrival, and a server is nothing but the time at which it is next free. The compatible
server with the earliest such time is the longest idle one, or else the first to come free.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from heapq import heapreplace
from typing import Any, NamedTuple

import numpy as np

from symqueue.models.skills.preferences import ALIS
from symqueue.simulation.runs import BLOCK, Plan, stream
from symqueue.solvers.bipartite.assignment import Edge

Distribution = tuple[str, Sequence[float]]

_FOR_EVER = 1e300

_SAMPLERS: dict[str, Callable[..., Any]] = {
    "exp": lambda random, rate, n: random.exponential(1 / rate, n),
    "deterministic": lambda random, time, n: np.full(n, time),
    "uniform": lambda random, low, high, n: random.uniform(low, high, n),
    "pareto": lambda random, scale, shape, n: scale * (1 + random.pareto(shape, n)),
    "erlang": lambda random, stages, rate, n: random.gamma(stages, 1 / rate, n),
    "hyperexp": lambda random, p, a, b, n: (
        random.exponential(1, n) / np.where(random.random(n) < p, a, b)
    ),
    "lognormal": lambda random, mu, sigma, n: random.lognormal(mu, sigma, n),
}


def sampler(distribution: Distribution, random: Any) -> Callable[[int], Any]:
    return partial(_SAMPLERS[distribution[0]], random, *distribution[1])


@dataclass(frozen=True)
class Centre:
    arrival: Sequence[float]
    pools: Sequence[int]
    times: Mapping[Edge, Distribution]
    means: Mapping[Edge, float]
    patience: Mapping[int, Distribution]
    preferences: Sequence[str]


class Option(NamedTuple):
    """A pool, as one type sees it."""

    free: list[float]  # a heap of the times at which its servers are next free
    server: int
    duration: Callable[[], float]
    mean: float


class Tally:
    """Sums over the measured customers, by type and then by pool. The last column abandoned."""

    def __init__(self, types: int, servers: int) -> None:
        self.count, self.waited, self.worked, self.delayed = np.zeros((4, types, servers + 1))
        self.time = 0.0

    def add(self, types: Any, fates: list[tuple[int, float, float]], time: float) -> None:
        servers, waits, durations = np.array(fates).T
        cells = (types, servers.astype(int))
        np.add.at(self.count, cells, 1)
        np.add.at(self.waited, cells, waits)
        np.add.at(self.worked, cells, durations)
        np.add.at(self.delayed, cells, (waits > 0) | (servers < 0))
        self.time += time

    def __add__(self, other: "Tally") -> "Tally":
        both = Tally(0, 0)
        vars(both).update({name: value + vars(other)[name] for name, value in vars(self).items()})
        return both


def _preferred(rule: str, options: Sequence[Option], now: float, draw: float) -> Option:
    idle = [option for option in options if option.free[0] <= now]
    if rule in ("lexicographic", "last"):
        return idle[0 if rule == "lexicographic" else -1]
    if rule == "fastest":
        idle = [option for option in idle if option.mean == min(other.mean for other in idle)]
    servers = [option for option in idle for time in option.free if time <= now]
    return servers[int(draw * len(servers))]


class _Run:
    def __init__(self, centre: Centre, random: Any) -> None:
        self.centre, self.random, self.now = centre, random, 0.0
        heaps = [[0.0] * size or [math.inf] for size in centre.pools]
        self.options: list[list[Option]] = [[] for _ in centre.arrival]
        for (i, j), distribution in sorted(centre.times.items()):
            durations = stream(sampler(distribution, random))
            self.options[i].append(Option(heaps[j], j, durations.__next__, centre.means[i, j]))

    def advance(self, customers: int) -> Tally:
        centre, random, rate = self.centre, self.random, sum(self.centre.arrival)
        tally = Tally(len(centre.arrival), len(centre.pools))
        for done in range(0, customers, BLOCK):
            size = min(BLOCK, customers - done)
            times = self.now + random.exponential(1 / rate, size).cumsum()
            types = random.choice(len(centre.arrival), size, p=np.divide(centre.arrival, rate))
            patience = np.full(size, _FOR_EVER)
            for i, distribution in centre.patience.items():
                patience[types == i] = sampler(distribution, random)(int((types == i).sum()))
            fates = self._serve(times.tolist(), types.tolist(), patience.tolist())
            tally.add(types, fates, times[-1] - self.now)
            self.now = times[-1]
        return tally

    def _serve(
        self, times: list[float], types: list[int], patience: list[float]
    ) -> list[tuple[int, float, float]]:
        """For each customer the pool or -1, the time in the queue, and the time in service."""
        fates, options = [], self.options
        rules = [rule != ALIS and rule for rule in self.centre.preferences]
        for now, i, limit in zip(times, types, patience, strict=True):
            start = math.inf
            for option in options[i]:
                if option[0][0] < start:
                    start, chosen = option[0][0], option
            if start - now > limit:
                fates.append((-1, limit, 0.0))
                continue
            if start <= now:
                start = now
                if rule := rules[i]:
                    chosen = _preferred(rule, options[i], now, self.random.random())
            duration = chosen[2]()
            heapreplace(chosen[0], start + duration)
            fates.append((chosen[1], start - now, duration))
        return fates


def run(centre: Centre, plan: Plan, random: Any) -> tuple[Tally, Tally]:
    """The two halves of the measured part of a run."""
    state = _Run(centre, random)
    state.advance(plan.warmup)
    return state.advance(plan.length // 2), state.advance(plan.length - plan.length // 2)
