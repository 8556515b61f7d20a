"""The overflow loss network of Leskelä (2006), with and without repacking.

Class k arrives at rate λ_k and is served at rate μ_k. It takes one of its M_k dedicated servers if
one is free, else one of N shared servers, and else is lost. The state counts each class on the
dedicated servers, X_{1,k}, and on the shared ones, X_{2,k}. There is no product form.

With repacking, a customer on a shared server moves to a dedicated one as soon as it is free. The
totals Y_k then fix the state, and are independent infinite-server queues truncated to
Σ (y_k - M_k)⁺ ≤ N, with weights Π ρ_k^{y_k}/y_k!. Their sums are convolutions over the number of
shared servers in use.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, product
from typing import Any

from flint import fmpq_poly

from symqueue.algebra.balls import Ball, series_product
from symqueue.algebra.fields import Number
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value, is_exact, is_number, total
from symqueue.errors import Inadmissible, SymqueueError, Undefined
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.formula.source import Source, source_of
from symqueue.limits import within
from symqueue.models.base import Model, Step, flag, quantity
from symqueue.models.labels import (
    by_label,
    find,
    in_order,
    is_list,
    label_of,
    named_rates,
    not_negative,
    rate_name,
    spelling,
)
from symqueue.models.markov.dynamics import DynamicSystem
from symqueue.solvers.product_form.subsets import changed

Seats = tuple[int, ...]  # X_{1,1}, ..., X_{1,K}, X_{2,1}, ..., X_{2,K}


def _bounded_sums(count: int, most: int) -> list[tuple[int, ...]]:
    """The tuples of `count` non-negative integers whose sum is at most `most`."""
    found: list[tuple[int, ...]] = [()]
    for _ in range(count):
        found = [(*head, n) for head in found for n in range(most - sum(head) + 1)]
    return found


def _convolve(left: Sequence[Number], right: Sequence[Number]) -> list[Number]:
    """The first terms of the product of two series."""
    if all(map(is_number, (*left, *right))):
        series = fmpq_poly(list(left)).mul_low(fmpq_poly(list(right)), len(left))
        return [series[n] for n in range(len(left))]
    if isinstance(left[0], Ball):
        return series_product(left, right)
    if not is_exact(left[0]):
        return [left[0].context.fdot(left[: n + 1], right[n::-1]) for n in range(len(left))]
    return [total(left[m] * right[n - m] for m in range(n + 1)) for n in range(len(left))]


class OverflowSystem(DynamicSystem):
    """The network without repacking."""

    def __init__(self, model: "Overflow", scope: Scope) -> None:
        super().__init__(model, scope)
        self.count = len(model.classes)
        self.arrival = [self.named_rate(rate_name("lambda", k)) for k in model.classes]
        self.service = [self.named_rate(rate_name("mu", k)) for k in model.classes]

    @cached_property
    def dedicated(self) -> list[int]:
        return [self.size(size, "a number of servers") for size in self.model.dedicated.values()]

    @cached_property
    def shared(self) -> int:
        return self.size(self.model.shared, "a number of servers")

    def states(self) -> int:
        return math.prod(m + 1 for m in self.dedicated) * math.comb(
            self.shared + self.count, self.count
        )

    def all_states(self) -> Iterable[Seats]:
        within("states", self.states(), f"a chain of {self.states():,} states")
        own = list(product(*(range(m + 1) for m in self.dedicated)))
        return [
            (*first, *second) for second in _bounded_sums(self.count, self.shared) for first in own
        ]

    @cached_property
    def _leaving(self) -> list[list[Number]]:
        """n μ_k, formed once for all the states."""
        counts = range(max(*self.dedicated, self.shared) + 1)
        return [[n * rate for n in counts] for rate in self.service]

    def initial_state(self) -> Seats:
        return (0,) * 2 * self.count

    def moves(self, state: Seats) -> Iterator[tuple[Seats, Number]]:
        room = sum(state[self.count :]) < self.shared
        for k, size in enumerate(self.dedicated):
            spill = self.count + k
            if state[k] < size or room:
                yield changed(state, k if state[k] < size else spill, 1), self.arrival[k]
            if state[k]:
                yield changed(state, self.freed(state, k), -1), self._leaving[k][state[k]]
            if state[spill]:
                yield changed(state, spill, -1), self._leaving[k][state[spill]]

    def freed(self, state: Seats, k: int) -> int:
        """The count that falls when a dedicated server of class k finishes."""
        return k

    def is_state(self, state: Seats) -> bool:
        fits = all(n <= size for n, size in zip(state, self.dedicated, strict=False))
        return min(state) >= 0 and fits and sum(state[self.count :]) <= self.shared

    def seats(self, counts: tuple[int, ...]) -> Seats:
        if len(counts) != 2 * self.count:
            raise Undefined(
                f"a state is 0, or {2 * self.count} numbers: each class on its dedicated "
                "servers, then on the shared ones"
            )
        return counts

    def read_state(self, given: Value) -> Seats:
        if given == 0:
            return self.initial_state()
        rows = given if isinstance(given, tuple) else (given,)
        flat = [n for row in rows for n in (row if isinstance(row, tuple) else (row,))]
        state = self.seats(tuple(whole_number(n, "a number of customers") for n in flat))
        if not self.is_state(state):
            raise Undefined(f"{show(given)} is no state of this network")
        return state

    def totals(self, state: Seats) -> tuple[int, ...]:
        return tuple(state[k] + state[self.count + k] for k in range(self.count))

    def state_variables(self, state: Seats) -> Mapping[str, Value]:
        totals = self.totals(state)
        rows = (state[: self.count], state[self.count :])
        return dict(zip(self.model.variables, (rows, totals, *state, *totals), strict=True))

    def lost(self, k: int) -> Number:
        size, count, shared = self.dedicated[k], self.count, self.shared
        return self.mean(lambda state: int(state[k] == size and sum(state[count:]) == shared))

    def lost_rate(self) -> Number:
        def refused(state: Seats) -> Number:
            full = (x for k, x in enumerate(self.arrival) if state[k] == self.dedicated[k])
            return total(full) if sum(state[self.count :]) == self.shared else 0

        return self.mean(refused)

    @quantity()
    def blocking(self, k: Value = None) -> Number:
        """The probability that a customer of class k is lost; without k, that any customer is."""
        if k is not None:
            return self.lost(find(k, self.model.classes, "class"))
        if all(rate == 0 for rate in self.arrival):
            raise Undefined("no customer ever arrives")
        return self.lost_rate() / total(self.arrival)

    @quantity()
    def throughput(self) -> Number:
        """The mean number of customers in service."""
        return self.mean(sum)

    def headline(self) -> list[str]:
        classes = (f"blocking({show(k)})" for k in self.model.classes)
        return ["weight(0)", "G", *classes, "blocking", "throughput"]

    def steps(self) -> list[Step]:
        return [
            Step(
                "The stationary law solves the global balance equations.",
                "inflow(x) = outflow(x)",
                ("x in space",),
            )
        ]


class RepackedSystem(OverflowSystem):
    """The network with repacking. A formula names a state by its totals y, or by all its counts."""

    product_form = True

    def admit(self, scope: Scope) -> None:
        if any(rate == 0 for rate in self.service):
            raise Inadmissible("with repacking, every service rate must be positive")

    def freed(self, state: Seats, k: int) -> int:
        return self.count + k if state[self.count + k] else k

    def is_state(self, state: Seats) -> bool:
        return super().is_state(state) and state == self.seats(self.totals(state))

    def seats(self, counts: tuple[int, ...]) -> Seats:
        if len(counts) == 2 * self.count:
            return counts
        if len(counts) != self.count:
            raise Undefined(f"a state is 0, or {self.count} numbers: the customers of each class")
        own = tuple(map(min, counts, self.dedicated))
        return (*own, *(y - n for y, n in zip(counts, own, strict=True)))

    def state_value(self, state: Seats) -> Value:
        return self.totals(state)

    def states(self) -> int:
        ways = [1] + [0] * self.shared
        for size in self.dedicated:
            ways = [size * here + upto for here, upto in zip(ways, accumulate(ways), strict=True)]
        return sum(ways)

    def all_states(self) -> Iterable[Seats]:
        within("states", self.states(), f"a chain of {self.states():,} states")
        return [
            (*own, *spill)
            for spill in _bounded_sums(self.count, self.shared)
            for own in product(
                *([m] if n else range(m + 1) for m, n in zip(self.dedicated, spill, strict=True))
            )
        ]

    @cached_property
    def _terms(self) -> list[list[Number]]:
        """ρ_k^y / y! for each class, up to the most customers that it can have."""
        within(
            "terms",
            sum(self.dedicated) + self.count * self.shared**2 // 20,
            "the number of servers",
        )
        terms = []
        for arrival, service, size in zip(self.arrival, self.service, self.dedicated, strict=True):
            load = arrival / service
            ratios = (load / y for y in range(1, size + self.shared + 1))
            terms.append(list(accumulate(ratios, lambda a, b: a * b, initial=self.field.of(1))))
        return terms

    def weight_of(self, state: Seats) -> Number:
        return math.prod(terms[y] for terms, y in zip(self._terms, self.totals(state), strict=True))

    def _by_spill(self, k: int) -> list[Number]:
        """The weight of class k alone, by the number of shared servers that it uses."""
        terms, size = self._terms[k], self.dedicated[k]
        return [total(terms[: size + 1]), *terms[size + 1 :]]

    @cached_property
    def _others(self) -> list[list[Number]]:
        """For each class, the weight of all the others by the number of shared servers in use."""
        unit = [self.field.of(1)] + [self.field.of(0)] * self.shared
        series = list(map(self._by_spill, range(self.count)))
        before = list(accumulate(series[:-1], _convolve, initial=unit))
        after = list(accumulate(series[:0:-1], _convolve, initial=unit))
        return list(map(_convolve, before, reversed(after)))

    @cached_property
    def normaliser(self) -> Number:
        return total(_convolve(self._others[0], self._by_spill(0)))

    def lost(self, k: int) -> Number:
        full = self._terms[k][self.dedicated[k] :]
        return (
            total(a * b for a, b in zip(full, reversed(self._others[k]), strict=True))
            / self.normaliser
        )

    def lost_rate(self) -> Number:
        return total(rate * self.lost(k) for k, rate in enumerate(self.arrival))

    def throughput(self) -> Number:
        """The mean of each class is summed, since ρ(1 - blocking) would cancel in an overload."""
        weights = []
        for terms, size, others in zip(self._terms, self.dedicated, self._others, strict=True):
            at_most = list(accumulate(others))  # by the number of shared servers left to them
            weights += [y * x * at_most[-1 - max(y - size, 0)] for y, x in enumerate(terms)]
        return total(weights) / self.normaliser

    def steps(self) -> list[Step]:
        rates = [(spelling(k), f"entry(y, {n})") for n, k in enumerate(self.model.classes, 1)]
        form = "*".join(f"(lambda_{k}/mu_{k})^{y}/{y}!" for k, y in rates)
        return [
            Step(
                "The totals $y$ form a reversible chain, whose weights are a product.",
                f"weight(y) = {form}",
                ("y in space",),
            ),
            *super().steps(),
        ]


class Overflow(Model):
    """A loss network with `dedicated` servers for each class and `shared` ones for all."""

    kind = "overflow"
    system = OverflowSystem
    description = (
        "Customers of class $k$ arrive in a Poisson stream of rate $lambda_k$ and are served at "
        "the exponential rate $mu_k$. Each takes a dedicated server of its class if one is free, "
        "else a shared server, and else is lost."
    )

    def __init__(
        self,
        dedicated: Any,
        shared: Any,
        arrival: Any = None,
        service: Any = None,
        repacking: bool = False,
    ) -> None:
        if not (is_list(dedicated) or isinstance(dedicated, Mapping)) or not len(dedicated):
            raise SymqueueError(
                "give the number of servers of each class, such as [1, 0]", "dedicated"
            )
        tables = (x for x in (dedicated, arrival, service) if isinstance(x, Mapping))
        named = next((x for x in tables if len(x) == len(dedicated)), range(1, len(dedicated) + 1))
        self.classes = in_order([*map(label_of, named)])
        sizes = by_label(dedicated, self.classes, "dedicated")
        self.dedicated = {k: sizes[k] for k in self.classes}
        self.shared = not_negative(source_of(shared, "shared"))
        self.repacking = flag(repacking, "repacking")
        self.aliases = named_rates(arrival, self.classes, "arrival", "lambda") | named_rates(
            service, self.classes, "service", "mu"
        )
        self.words = [k for k in self.classes if isinstance(k, str)]
        seats = (f"X_{{{row},{spelling(k)}}}" for row in (1, 2) for k in self.classes)
        self.variables = ["X", "Y", *seats, *(rate_name("Y", k) for k in self.classes)]

    def sizes(self) -> Iterable[Source]:
        return [*self.dedicated.values(), self.shared]

    def build(self, scope: Scope) -> OverflowSystem:
        return (RepackedSystem if self.repacking else OverflowSystem)(self, scope)
