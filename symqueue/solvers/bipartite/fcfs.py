"""First come, first served on a compatibility graph: the product forms, summed over sets.

For a set S of servers let U(S) be the types that only S serves, and d(S) = μ(S) − λ(U(S)). Both the
infinite matching model and the FCFS-ALIS queue give an order of servers the weight Π 1/d(S_k) over
its beginnings S_k. So F(S) = Σ_{j∈S} F(S∖{j})/d(S) sums the orders of S. When server j looks for a
customer, it passes over only the types that it cannot serve: H_j is F with those alone in d. With
K(S) the weight of all that may follow S, server j takes type i from the queue at a rate
proportional to λ_i μ_j Σ H_j(S) K(S), over the sets S with i in U(S).
"""

import math
from collections.abc import Collection, Sequence
from functools import cached_property

from symqueue.algebra.fields import EXACT, Field, Number
from symqueue.algebra.rational import Value, is_number
from symqueue.limits import within
from symqueue.solvers.bipartite.assignment import Edge
from symqueue.solvers.bipartite.hall import Network
from symqueue.solvers.bipartite.lattice import Lattice, Table

_EXACT_GAPS = 4096  # sets


class _Orders:
    """Type i has the rate `arrival[i]` and the servers `serving[i]`. The rates are exact."""

    def __init__(
        self,
        serving: Sequence[Collection[int]],
        arrival: Sequence[Value],
        service: Sequence[Value],
        pools: Sequence[int],
        field: Field,
    ) -> None:
        self.serving, self._given = serving, (arrival, service)
        self.arrival, self.service = [*map(field.of, arrival)], [*map(field.of, service)]
        self.sets = Lattice(pools, field, [*self.arrival, *self.service])
        self._taken: dict[Edge, Number] = {}

    @cached_property
    def capacity(self) -> Table:
        return self.sets.linear(self.service)

    @cached_property
    def confined(self) -> Table:
        return self.sets.confined(zip(self.arrival, self.serving, strict=True))

    @cached_property
    def gap(self) -> Table:
        """d. It alone is a difference, so it is rounded only afterwards where that is cheap."""
        sets, rates = self.sets, (*self._given[0], *self._given[1])
        if sets.field.is_exact or sets.size > _EXACT_GAPS or not all(map(is_number, rates)):
            return self.capacity - self.confined
        exact = _Orders(self.serving, *self._given, sets.pools, EXACT).gap
        table = sets.constant(0)
        table[:] = [sets.entry(sets.field.of(x)) for x in exact]
        return table

    @cached_property
    def reaching(self) -> Table:
        """λ(C(S))."""
        return self.sets.reaching(zip(self.arrival, self.serving, strict=True))

    @cached_property
    def beginnings(self) -> Table:
        """F."""
        return self.sets.upward(self.gap)

    @cached_property
    def endings(self) -> Table:
        """K."""
        raise NotImplementedError

    def taken(self, i: int, j: int) -> Number:
        """Σ H_j(S) K(S) over the sets that confine type i."""
        if (i, j) not in self._taken:
            own = [k for k, servers in enumerate(self.serving) if j in servers]
            holding = self.sets.holding([j])
            source = self.beginnings.copy()  # H_j is F until the set holds j
            source[holding] = self.sets.constant(0)[holding]
            divisor = self.gap + self.sets.confined((self.arrival[k], self.serving[k]) for k in own)
            weights = self.sets.upward(divisor, source, ~holding)[holding] * self.endings[holding]
            for k in own:
                confining = self.sets.holding(self.serving[k])[holding]
                self._taken[k, j] = self.sets.total(weights[confining])
        return self._taken[i, j]


class MatchingLaw(_Orders):
    """The infinite matching model on a network that is balanced and pools its resources."""

    def __init__(self, network: Network, field: Field) -> None:
        self._type = {i: k for k, i in enumerate(network.supply)}
        self._server = {j: k for k, j in enumerate(network.demand)}
        super().__init__(
            [[self._server[j] for j in network.neighbours[i]] for i in network.supply],
            [*network.supply.values()],
            [*network.demand.values()],
            [1] * len(network.demand),
            field,
        )

    def _but_last(self, divisor: Table) -> Table:
        """The sums over orders, without the divisor of the full set, which is 0."""
        divisor = divisor.copy()
        divisor[-1] = self.sets.constant(1)[0]
        return self.sets.upward(divisor)

    @cached_property
    def beginnings(self) -> Table:
        return self._but_last(self.gap)

    @cached_property
    def endings(self) -> Table:
        return self.sets.downward(self.gap)

    @cached_property
    def constant(self) -> Number:
        """B of (3) in Adan, Boon, Bušić, Mairesse and Weiss (2013)."""
        return 1 / self.sets.number(self.beginnings[-1])

    def rate(self, i: int, j: int) -> Number:
        """Their (3), for an edge of the network."""
        i, j = self._type[i], self._server[j]
        return self.taken(i, j) * self.constant * self.arrival[i] * self.service[j]

    @cached_property
    def normaliser(self) -> Number:
        """The sum of the weights of their Theorem 1, over its admissible states.

        Read a state from its end. While the servers met so far make up S, the next letter is one
        of them or a type that none of them serves. The first letter must be such a type.
        """
        strangers = self.confined[::-1]
        words = self._but_last(self.reaching - self.capacity)
        for counts, share in zip(self.sets.counts, self.service, strict=True):
            words[counts > 0] *= self.sets.entry(share)
        return self.sets.total(words * strangers)


class QueueLaw(_Orders):
    """The stable FCFS-ALIS queue of Adan and Weiss. A set is that of the busy servers.

    The idle servers I, in their orders of idleness, weigh Φ(I) = Σ_{j∈I} Φ(I∖{j})/λ(C(I)).
    """

    @cached_property
    def _idle(self) -> Table:
        """Φ."""
        return self.sets.upward(self.reaching)

    @cached_property
    def weights(self) -> Table:
        return self.beginnings * self._idle[::-1]

    @cached_property
    def normaliser(self) -> Number:
        return self.sets.total(self.weights)

    @cached_property
    def endings(self) -> Table:
        return self.sets.downward(self.gap, self._idle[::-1])

    @cached_property
    def _after_idle(self) -> Table:
        """The weight of all that may follow the longest idle servers I, with the factor of I."""
        return self.sets.downward(self.reaching, self.beginnings[::-1])

    def weight(self, busy: int) -> Number:
        return self.sets.number(self.weights[busy])

    def busy(self, j: int) -> Number:
        """The mean number of busy servers in pool j."""
        counts = self.sets.counts[j].astype(self.weights.dtype)
        return self.sets.total(self.weights * counts) / self.normaliser

    def delay(self, i: int) -> Number:
        """The probability that all servers of type i are busy."""
        return self.sets.total(self.weights[self.sets.holding(self.serving[i])]) / self.normaliser

    def wait(self, i: int) -> Number:
        """By Little's law: the number waiting is λ_i times the derivative of log G in λ_i."""
        sets = self.sets.holding(self.serving[i])
        return self.sets.total(self.beginnings[sets] * self.endings[sets]) / self.normaliser

    def share(self, i: int, j: int) -> Number:
        """The fraction of type i that goes to j: at once, as its longest idle server, or later."""
        passed = self.sets.holding(self.serving[i])[::-1].nonzero()[0]
        at_once = self._idle[passed] * self._after_idle[passed + self.sets.strides[j]]
        later = self.taken(i, j) * self.service[j] * self.sets.pools[j]
        return (self.sets.total(at_once) + later) / self.normaliser

    def weight_with(self, waiting: int, busy: int) -> Number:
        """The part of the weight of the set at position `busy` in which so many customers wait."""
        within("terms", waiting * math.isqrt(self.sets.size) * 20, "the number waiting")
        series = self.sets.upward(self.capacity)
        for _ in range(waiting):
            series = self.sets.upward(self.capacity, series * self.confined)
        return self.sets.number(series[busy] * self._idle[::-1][busy])
