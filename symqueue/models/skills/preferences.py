"""The queue in which every server serves every type, under any preferences among idle servers.

Customers wait only while all servers are busy, and their number is then geometric. So the law of
the busy servers follows from the chain that leaves the waiting out. Proposition 1 of Caldentey and
Kaplan (2007) turns it into the fraction of each type at each server.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product

from flint import fmpq

from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.fields import Field, Number
from symqueue.algebra.rational import Value, total
from symqueue.limits import within
from symqueue.solvers.stationary.solve import stationary_law

ALIS = "longest-idle"
PREFERENCES = (ALIS, "lexicographic", "last", "random", "fastest")
SPELLINGS = {"alis": ALIS, "longest_idle": ALIS, "first": "lexicographic"}


def chances(
    rule: str, idle: Sequence[int], speeds: Sequence[Value], facts: Facts
) -> dict[int, fmpq]:
    """A(i, j, S), from the number of idle servers in each pool. Ties are broken evenly."""
    pools = [j for j, count in enumerate(idle) if count]
    if rule == "fastest":
        pools = [j for j in pools if all(facts.compare(speeds[j], ">=", speeds[k]) for k in pools)]
    elif rule != "random":
        pools = pools[:1] if rule == "lexicographic" else pools[-1:]
    return {j: fmpq(idle[j], sum(idle[k] for k in pools)) for j in pools}


class PreferenceLaw:
    """It answers as `QueueLaw` does. `states` holds the numbers of busy servers by pool."""

    def __init__(
        self,
        rules: Sequence[str],
        arrival: Sequence[Value],
        service: Sequence[Value],
        pools: Sequence[int],
        field: Field,
        facts: Facts,
    ) -> None:
        within("states", math.prod(n + 1 for n in pools) * 10, "the number of sets of servers")
        self.field, self.pools = field, pools
        self.arrival, self.service = [*map(field.of, arrival)], [*map(field.of, service)]
        self.capacity = total(n * mu for n, mu in zip(pools, self.service, strict=True))
        self.load = total(self.arrival) / self.capacity
        self.states = [busy[::-1] for busy in product(*(range(n + 1) for n in pools[::-1]))]
        idle = [[n - b for n, b in zip(pools, busy, strict=True)] for busy in self.states]
        by_rule = {rule: [chances(rule, x, service, facts) for x in idle] for rule in set(rules)}
        self.chances = [by_rule[rule] for rule in rules]

    def _moves(self, at: int) -> dict[int, Number]:
        row: dict[int, Number] = {}
        for j, busy in enumerate(self.states[at]):
            stride = math.prod(n + 1 for n in self.pools[:j])
            row[at + stride] = total(
                rate * self.field.of(own[at].get(j, 0))
                for rate, own in zip(self.arrival, self.chances, strict=True)
            )
            row[at - stride] = busy * self.service[j]
        return {target: rate for target, rate in row.items() if rate != 0}

    @cached_property
    def weights(self) -> list[Number]:
        rates = [self._moves(at) for at in range(len(self.states))]
        law = stationary_law(rates, self.field)
        weights = [law.weight(at) + self.field.of(0) for at in range(len(rates))]
        return [*weights[:-1], weights[-1] / (1 - self.load)]

    @cached_property
    def normaliser(self) -> Number:
        return total(self.weights)

    def weight(self, at: int) -> Number:
        return self.weights[at]

    def busy(self, j: int) -> Number:
        found = (state[j] * x for state, x in zip(self.states, self.weights, strict=True))
        return total(found) / self.normaliser

    def delay(self, i: int) -> Number:
        return self.weights[-1] / self.normaliser

    def wait(self, i: int) -> Number:
        return self.delay(i) / (self.capacity * (1 - self.load))

    def share(self, i: int, j: int) -> Number:
        own = zip(self.chances[i], self.weights, strict=True)
        at_once = total(self.field.of(chance[j]) * x for chance, x in own if j in chance)
        later = self.pools[j] * self.service[j] / self.capacity
        return at_once / self.normaliser + later * self.delay(i)

    def weight_with(self, waiting: int, at: int) -> Number:
        if at < len(self.states) - 1:
            return self.weights[at] * int(waiting == 0)
        return self.weights[at] * (1 - self.load) * self.load**waiting
