"""Simulation of the infinite matching model: two random sequences, matched one server at a time."""

from collections import Counter
from functools import cached_property, partial
from itertools import islice
from typing import Any

from symqueue.algebra.rational import Value
from symqueue.errors import Inadmissible
from symqueue.formula.evaluation.scope import Scope
from symqueue.models.skills import pooling
from symqueue.models.skills.matching import MatchingSystem
from symqueue.models.skills.sequences import fcfs_matches
from symqueue.simulation.runs import Plan, floats, stream
from symqueue.solvers.bipartite.assignment import Edge
from symqueue.solvers.bipartite.hall import Network

_EMPTY = (-1, -1)  # counts the matches after which no customer is left behind


def _run(
    serves: Any, alpha: dict[int, float], beta: dict[int, float], plan: Plan, random: Any
) -> Counter[Edge]:
    customers, servers = (
        stream(partial(random.choice, list(shares), p=list(shares.values())))
        for shares in (alpha, beta)
    )
    counts, last = Counter[Edge](), -1
    for m, n, i, j in fcfs_matches(serves, customers, islice(servers, plan.warmup + plan.length)):
        last = max(last, m)
        if n >= plan.warmup:
            counts[i, j] += 1
            counts[_EMPTY] += last == n
    return counts


class MatchingWitness:
    reference = "exact"

    def __init__(self, system: MatchingSystem, plan: Plan) -> None:
        self.system, self.plan = system, plan

    def _network(self) -> Network:
        """Every server must find a customer, or the matching would never get past it."""
        whole, graph = self.system.network, self.system.graph
        if idle := whole.demand.keys() - whole.serving(whole.supply):
            raise Inadmissible(f"no customer ever comes for server type {graph.servers[min(idle)]}")
        return whole

    @cached_property
    def _counts(self) -> list[Counter[Edge]]:
        whole = self._network()
        shares = floats(whole.supply), floats(whole.demand)
        return self.plan.replicate(partial(_run, self.system.graph.serves, *shares))

    @cached_property
    def _is_pooled(self) -> bool:
        return bool(pooling.pooling(self._network(), self.system.scope)[0])

    def defaults(self) -> list[str]:
        return self.system.on_edges("r") + ["pi(0)"] * self._is_pooled

    def measure(self, run: int, name: str, arguments: tuple[Value, ...], scope: Scope) -> Any:
        if name == "r":
            if not self._is_pooled:
                scope.remark(
                    "there is no complete resource pooling, so some customers may fall ever "
                    "further behind; r counts the matches of the first servers"
                )
            return self._counts[run][self.system.edge(*arguments)] / self.plan.length
        if name == "pi" and not self.system.read_word(arguments):
            self.system.admit(scope)
            return self._counts[run][_EMPTY] / self.plan.length
        return None
