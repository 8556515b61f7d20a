"""What any finite chain does from a given start: passage to a set, and behaviour in time.

An `event` is a condition on the state, a state, or a set of states. A `start` that is left out is
the model's initial state.
"""

from collections.abc import Hashable
from functools import cached_property

from symqueue.algebra import functions
from symqueue.algebra.conditions import all_of
from symqueue.algebra.decide.signs import is_integer
from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Value, is_number, total
from symqueue.errors import Undefined
from symqueue.formula.evaluation.lookup import StateFunction
from symqueue.formula.evaluation.scope import Scope
from symqueue.limits import within
from symqueue.models.base import quantity
from symqueue.models.markov.structure import StructuredSystem, scalar
from symqueue.solvers.chains import absorption, transient
from symqueue.solvers.chains.absorption import ByState


def _time(t: Value, scope: Scope) -> Value:
    scope.require(scope.facts.compare(scalar(t), ">="), "a time must not be negative")
    return t


def _count(n: Value, what: str, least: int) -> int:
    count = functions.whole_number(scalar(n), what)
    if count < least:
        raise Undefined(f"{what} must be at least {least}, not {count}")
    return count


class DynamicSystem(StructuredSystem):
    def _ones(self, states: set[int] | range) -> ByState:
        return dict.fromkeys(states, self.field.of(1))

    def _transform_variable(self, s: Value, scope: Scope) -> Number:
        scope.require(scope.facts.compare(scalar(s), ">"), "the transform needs a positive s")
        return self.field.of(s)

    @quantity(of_state=(0,), needs_law=False)
    def hit(self, event: StateFunction, start: Value = None) -> Number:
        """The probability of ever reaching a state or a condition."""
        return absorption.hitting(self.rates, self.start_of(start), self.event(event), self.field)

    @quantity(of_state=(0, 1), needs_law=False)
    def hit_before(self, event: StateFunction, other: StateFunction, start: Value = None) -> Number:
        """The probability of reaching one event, and no later than another."""
        return absorption.hitting(
            self.rates, self.start_of(start), self.event(event), self.field, self.event(other)
        )

    @quantity(of_state=(0,), needs_law=False)
    def hit_by(
        self, event: StateFunction, t: Value, start: Value = None, *, scope: Scope
    ) -> Number:
        """The probability of having reached an event by time t."""
        targets = self.event(event)
        stopped = [{} if i in targets else row for i, row in enumerate(self.rates)]
        return transient.mean_at(
            stopped, self.start_of(start), self._ones(targets), _time(t, scope), scope
        )

    def _until(self, rewards: ByState, targets: set[int], start: Value, moment: int = 1) -> Number:
        i = self.start_of(start)
        found = absorption.reward_until(self.rates, i, targets, rewards, self.field, moment)
        if found is None:
            raise Undefined(
                f"from {self.shown([i])} the event may never occur, so the mean is infinite"
            )
        return found

    @quantity(of_state=(0,), needs_law=False)
    def passage(self, event: StateFunction, start: Value = None, moment: Value = 1) -> Number:
        """The mean time to reach a state or a condition, or a higher moment of that time."""
        order = _count(moment, "the order of a moment", 1)
        within("degree", order * 100, "the order of a moment")
        return self._until(self._ones(range(len(self.index))), self.event(event), start, order)

    @quantity(of_state=(0,), needs_law=False)
    def passage_laplace(
        self, event: StateFunction, s: Value, start: Value = None, *, scope: Scope
    ) -> Number:
        """E exp(-s T), for the time T to reach an event."""
        discount = 0 if s == 0 else self._transform_variable(s, scope)
        return absorption.hitting(
            self.rates, self.start_of(start), self.event(event), self.field, discount=discount
        )

    @quantity(of_state=(0, 1), needs_law=False)
    def reward_until(
        self, reward: StateFunction, event: StateFunction, start: Value = None
    ) -> Number:
        """The mean integral of a function of the state until an event."""
        return self._until(self.rewards(reward), self.event(event), start)

    @quantity(needs_law=False)
    def absorption(self, start: Value = None) -> Number:
        """The mean time to reach a closed class."""
        recurrent = {i for members in self._closed for i in members}
        return self._until(self._ones(range(len(self.index))), recurrent, start)

    @quantity(of_state=(0,), needs_law=False)
    def transient(
        self, event: StateFunction, t: Value, start: Value = None, *, scope: Scope
    ) -> Number:
        """The probability of a state or a condition at time t."""
        indicator = self._ones(self.event(event))
        return transient.mean_at(
            self.rates, self.start_of(start), indicator, _time(t, scope), scope
        )

    @quantity(of_state=(0,), needs_law=False)
    def mean_at(
        self, reward: StateFunction, t: Value, start: Value = None, *, scope: Scope
    ) -> Number:
        """The mean of a function of the state at time t."""
        return transient.mean_at(
            self.rates, self.start_of(start), self.rewards(reward), _time(t, scope), scope
        )

    @quantity(of_state=(0,), needs_law=False)
    def cumulative(
        self, reward: StateFunction, t: Value, start: Value = None, *, scope: Scope
    ) -> Number:
        """The mean integral of a function of the state from time 0 to t."""
        return transient.mean_at(
            self.rates, self.start_of(start), self.rewards(reward), _time(t, scope), scope, True
        )

    @quantity(of_state=(0,), needs_law=False)
    def laplace(
        self, reward: StateFunction, s: Value, start: Value = None, *, scope: Scope
    ) -> Number:
        """The Laplace transform in time of the mean of a function of the state."""
        discount = self._transform_variable(s, scope)
        return absorption.laplace_transform(
            self.rates, self.start_of(start), self.rewards(reward), discount, self.field
        )

    @cached_property
    def _iterates(self) -> dict[Hashable, list[list[Number]]]:
        return {}

    @cached_property
    def _exit_rates(self) -> list[Value]:
        return list(dict.fromkeys(total(row.values()) for row in self.exactly.rates if row))

    def _gamma(self, given: Value, scope: Scope) -> Value:
        """The uniformization rate: as given, or the largest total rate of a state."""
        if given is None:
            return functions.extreme("max", self._exit_rates or [1], scope.facts)
        bounds = (scope.facts.compare(scalar(given), ">=", rate) for rate in self._exit_rates)
        scope.assume(
            all_of([scope.facts.compare(scalar(given), ">"), *bounds]),
            "the uniformization rate must be positive, and at least every state's total rate",
        )
        return given

    def _in_steps(
        self, rewards: ByState, n: Value, start: int, gamma: Value, scope: Scope, cumulative: bool
    ) -> Number:
        """Pⁿr, or r + Pr + ... + Pⁿ⁻¹r, for P = I + Q/γ."""
        if self.field.is_exact and not is_number(scalar(n)) and is_integer(n):
            scope.require(scope.facts.compare(n, ">="), "the number of steps must be at least 0")
            return transient.mean_after(self.rates, start, rewards, n, gamma, scope, cumulative)
        steps = _count(n, "the number of steps", 0)
        within("size", steps * (steps // 100 + 5) * len(self.index), f"a run of {steps:,} steps")
        first = [rewards.get(i, self.field.of(0)) for i in range(len(self.index))]
        found = self._iterates.setdefault((tuple(first), gamma), [first])
        while len(found) <= steps - cumulative:
            found.append(transient.step(self.rates, found[-1], self.field.of(gamma)))
        return total(row[start] for row in found[:steps]) if cumulative else found[steps][start]

    @quantity(of_state=(0,), needs_law=False)
    def uniformized(
        self,
        reward: StateFunction,
        n: Value,
        start: Value = None,
        gamma: Value = None,
        *,
        scope: Scope,
    ) -> Number:
        """The mean of a function after n steps of the chain uniformized at the rate gamma."""
        rewards, i = self.rewards(reward), self.start_of(start)
        return self._in_steps(rewards, n, i, self._gamma(gamma, scope), scope, cumulative=False)

    @quantity(of_state=(0,), needs_law=False)
    def V(
        self,
        reward: StateFunction,
        n: Value,
        start: Value = None,
        gamma: Value = None,
        *,
        scope: Scope,
    ) -> Number:
        """The mean sum of a function over the first n states of the uniformized chain."""
        rewards, i = self.rewards(reward), self.start_of(start)
        return self._in_steps(rewards, n, i, self._gamma(gamma, scope), scope, cumulative=True)
