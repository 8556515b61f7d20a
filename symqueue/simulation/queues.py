"""What simulation measures in a skill-based queue, and in the queue that a design staffs."""

import copy
import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symqueue.algebra.fields import DOUBLES
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value, divide
from symqueue.errors import Inadmissible, Undefined
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.limits import within
from symqueue.models.distributions import Duration
from symqueue.models.skills import pooling
from symqueue.models.skills.preferences import ALIS
from symqueue.models.skills.queue import SkillQueueSystem
from symqueue.models.skills.staffing import StaffingSystem
from symqueue.simulation import service
from symqueue.simulation.runs import UNSETTLED, Plan, floats
from symqueue.simulation.service import Centre, Tally
from symqueue.solvers.bipartite.assignment import Edge
from symqueue.solvers.bipartite.hall import network

_ALL, _SERVED = slice(None), slice(-1)
_WIDE_SPREAD = 0.5


def _ratio(amount: Any, customers: Any) -> float:
    if not np.sum(customers):
        raise Undefined("a run saw no such customer, so it has no mean; try more customers")
    return float(np.sum(amount) / np.sum(customers))


class _Measures:
    """The quantities of one run, under the names that the models give them."""

    def __init__(self, system: Any, tally: Tally, pools: Sequence[int]) -> None:
        self.system, self.graph, self.tally, self.pools = system, system.graph, tally, pools

    def _row(self, i: Value) -> Any:
        return _ALL if i is None else self.graph.type(i)

    def wait(self, i: Value = None) -> float:
        served = self._row(i), _SERVED
        return _ratio(self.tally.waited[served], self.tally.count[served])

    def sojourn(self, i: Value = None) -> float:
        served = self._row(i), _SERVED
        return self.wait(i) + _ratio(self.tally.worked[served], self.tally.count[served])

    def delay(self, i: Value = None) -> float:
        return _ratio(self.tally.delayed[self._row(i)], self.tally.count[self._row(i)])

    def abandonment(self, i: Value = None) -> float:
        return _ratio(self.tally.count[self._row(i), -1], self.tally.count[self._row(i)])

    def queue(self, i: Value = None) -> float:
        return _ratio(self.tally.waited[self._row(i)], self.tally.time)

    def number(self, i: Value = None) -> float:
        return self.queue(i) + _ratio(self.tally.worked[self._row(i)], self.tally.time)

    def staff(self, j: Value = None) -> float:
        column = _SERVED if j is None else self.graph.server(j)
        return _ratio(self.tally.worked[:, column], self.tally.time)

    def utilization(self, j: Value) -> float:
        return self.staff(j) / self.pools[self.graph.server(j)]

    def flow(self, i: Value, j: Value) -> float:
        return _ratio(self.tally.count[self.system.edge(i, j)], self.tally.time)

    def P(self, i: Value, j: Value) -> float:
        return _ratio(self.tally.count[self.system.edge(i, j)], self.tally.count[self._row(i)])

    def r(self, i: Value, j: Value) -> float:
        types = self.system.model.classes[self.system.level[self.graph.type(i)]].types
        return _ratio(self.tally.count[self.system.edge(i, j)], self.tally.count[types, _SERVED])


class _QueueWitness:
    _AT_ANY_LOAD = ("P", "delay", "abandonment")

    def __init__(
        self,
        system: Any,
        plan: Plan,
        pools: Sequence[int],
        times: Mapping[Edge, Duration],
        preferences: Sequence[str],
    ) -> None:
        self.system, self.plan = system, plan
        within("states", sum(pools), "the number of servers")
        means = {edge: time.mean(system.scope) for edge, time in times.items()}
        self.centre = Centre(
            floats(system.arrival),
            pools,
            {edge: (time.name, floats(time.parameters)) for edge, time in times.items()},
            floats(means),
            {i: (time.name, floats(time.parameters)) for i, time in system.patience.items()},
            preferences,
        )
        if not any(self.centre.arrival):
            raise Inadmissible("no customer ever arrives")
        self.overload = self._overload(means)

    def _overload(self, means: Mapping[Edge, Value]) -> str:
        """Why the types that never abandon would swamp even servers that work at their fastest."""
        system, graph = self.system, self.system.graph
        staying = [0 if i in system.patience else x for i, x in enumerate(system.arrival)]
        capacities = []
        for j, size in enumerate(self.centre.pools):
            own = [(i, j) for i in graph.serves[j] if staying[i] != 0]
            least = means[min(own, key=self.centre.means.__getitem__)] if own else 1
            capacities.append(divide(size, least) if least != 0 else 2 * sum(staying))
        whole = network(graph.serves, staying, capacities)
        holds, types = pooling.sufficient(whole, "<")
        return "" if holds else pooling.shortage(graph, whole, types, "a rate")

    @cached_property
    def _halves(self) -> list[tuple[Tally, Tally]]:
        return self.plan.replicate(partial(service.run, self.centre))

    @cached_property
    def _waits(self) -> NDArray[np.float64]:
        """The mean wait in each half of each run."""
        return np.array([[t.waited.sum() / t.count.sum() for t in run] for run in self._halves])

    @cached_property
    def _is_unsettled(self) -> bool:
        """Whether most customers wait, and yet the halves of a run differ by much of their mean."""
        halves = [half for run in self._halves for half in run]
        is_busy = 2 * sum(t.delayed.sum() for t in halves) > sum(t.count.sum() for t in halves)
        spread = math.sqrt(np.mean(np.diff(self._waits) ** 2))
        return bool(is_busy and spread > _WIDE_SPREAD * self._waits.mean())

    @cached_property
    def _is_drifting(self) -> bool:
        """Whether the second halves of the runs wait clearly longer than the first."""
        waits = self._waits
        growth = waits[:, 1] - waits[:, 0]
        noise = 4 * growth.std(ddof=1) / math.sqrt(len(growth))
        return bool(growth.mean() > max(noise, waits.mean() / 5))

    def _measures(self, run: int) -> _Measures:
        first, second = self._halves[run]
        return _Measures(self.system, first + second, self.centre.pools)

    def measure(self, run: int, name: str, arguments: tuple[Value, ...], scope: Scope) -> Any:
        if not callable(getattr(_Measures, name, None)):
            return None
        if self.overload and name not in self._AT_ANY_LOAD:
            raise Inadmissible(f"the queue is unstable: {self.overload}")
        if self.overload:
            scope.remark(f"the queue is unstable, so it has no mean waits: {self.overload}")
        elif self._is_drifting:
            scope.remark("the waits were still growing: lengthen the warm-up, or suspect overload")
        elif self._is_unsettled:
            scope.remark(UNSETTLED)
        return getattr(self._measures(run), name)(*arguments)

    def _arriving(self, name: str) -> list[str]:
        listed = zip(self.system.on_types(name), self.centre.arrival, strict=True)
        return [text for text, rate in listed if rate]


class SkillQueueWitness(_QueueWitness):
    reference = "exact"

    def __init__(self, system: SkillQueueSystem, plan: Plan) -> None:
        times = {(i, j): Duration("exp", (system.service[j],)) for i, j in system.edges}
        super().__init__(system, plan, system.pools, times | system.times, system.model.preferences)

    def defaults(self) -> list[str]:
        system = self.system
        listed = zip(system.on_edges("P"), system.edges, strict=True)
        shares = [text for text, (i, _) in listed if self.centre.arrival[i]]
        lost = self._arriving("abandonment") if system.patience else []
        if self.overload:
            return lost + shares
        waits = self._arriving("wait") + self._arriving("delay")
        return waits + lost + shares + system.on_servers("utilization")

    def measure(self, run: int, name: str, arguments: tuple[Value, ...], scope: Scope) -> Any:
        if name != "approx_error":
            return super().measure(run, name, arguments, scope)
        system = copy.copy(self.system)
        system.true_P = lambda i, j, _: DOUBLES.mp.mpf(self._measures(run).P(i, j))
        return system.approx_error(scope=scope)


class StaffingWitness(_QueueWitness):
    reference = "design"

    def __init__(self, system: StaffingSystem, plan: Plan) -> None:
        given = system.model.pool_sizes
        pools = [
            system.size(given[j], "a pool's size")
            if j in given
            else whole_number(system.headcount(j), "a pool's size")
            for j in system.graph.servers
        ]
        super().__init__(system, plan, pools, system.service, [ALIS] * len(system.arrival))

    def defaults(self) -> list[str]:
        lost = self._arriving("abandonment")
        return lost if self.overload else self._arriving("wait") + lost + self.system.on_edges("r")

    def measure(self, run: int, name: str, arguments: tuple[Value, ...], scope: Scope) -> Any:
        found = super().measure(run, name, arguments, scope)
        if found is not None:
            scope.remark(f"the pools hold {show(tuple(self.centre.pools))} servers")
        return found
