"""The waiting, service and sojourn times of a customer admitted to a Markov queue, served in order.

An admitted customer finds n others with a probability proportional to π(n) times the rate of
admissions at n. With c servers and n < c the wait is 0. Otherwise it lasts for n - c + 1
departures at the rate cμ, and so has an Erlang law. The service time is exponential and
independent of both, and the sojourn time is the sum of the two times.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from symqueue.algebra.calculus.integrals import Integral
from symqueue.algebra.conditions import Condition, is_condition
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.functions import exp, factorial, power
from symqueue.algebra.rational import Symbol, Value, divide, tidy
from symqueue.errors import Diverges, Undefined, Unreadable
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.lookup import StateFunction
from symqueue.formula.evaluation.scope import Scope
from symqueue.models.birth_death.rates import Counts, moved
from symqueue.models.birth_death.stretches import holds, smooth

if TYPE_CHECKING:
    from symqueue.models.queues.measures import StationSystem

TIMES = ("waiting", "sojourn", "service_time", "busy_period")

# A function of the random variables, given what is known of them.
Outcome = Callable[[Mapping[str, Value], Facts], Value]

_serials = itertools.count()


def _outcome(function: StateFunction, is_event: bool) -> Outcome:
    def outcome(variables: Mapping[str, Value], facts: Facts) -> Value:
        value = function(variables, facts)
        if is_condition(value):
            return int(holds(facts.settle(value)))
        if is_event or not values.is_scalar(value):
            raise values.wrong_kind(value, "a condition" if is_event else "a number")
        return smooth(value)

    return outcome


class Customer:
    """Means over the admitted customers of one queue. For them, n is the number that they find."""

    def __init__(self, system: "StationSystem", scope: Scope) -> None:
        self.system = system
        self.scope = replace(scope, facts=scope.facts.given(system.stable(scope=scope)))
        self.rate: Value = system.constants["mu"]
        self.servers: Value = system.constants.get("c")  # None if there is no end of them
        serial = next(_serials)
        self.wait, self.service = (Symbol(f"#index {x} {serial}") for x in ("wait", "service"))

    def mean(self, function: StateFunction, given: StateFunction | None, is_event: bool) -> Value:
        named = function.variables
        if "busy_period" in named:
            raise Unreadable("the law of busy_period is not derived")
        if "n" in named:
            self.scope.remark("beside a time, n is the number that an admitted customer finds")
        flow = self.system.throughput(scope=self.scope)
        if flow == 0:
            raise Undefined("no customer is ever admitted, so there is no mean over customers")
        outcome = _outcome(function, is_event)
        if given is None:
            return divide(self._flow(outcome), flow)
        event = _outcome(given, is_event=True)
        chance = self._flow(event)
        if chance == 0:
            raise Undefined("the given condition has probability 0")
        both = self._flow(lambda *at: outcome(*at) if event(*at) else 0)
        return both * self.scope.inverse(chance)

    def _converges(self, condition: Condition) -> None:
        if self.scope.facts.settle(condition) is False:
            raise Diverges("this mean is infinite")
        self.scope.require(condition)

    def _differs(self, condition: Condition) -> None:
        """Where an exponent is 0 the mean has a value, so a proof takes that case by itself."""
        if self.scope.checking:
            bool(self.scope.facts.settle(condition))
        self.scope.require(condition)

    def _integral(self, x: Symbol, degree: Value = 0, decay: Value = 0) -> Integral:
        return Integral(x, self._converges, self._differs, degree, decay)

    def _after_service(self, outcome: Outcome, found: Value, wait: Value, facts: Facts) -> Value:
        """The mean over the service time, given the number found and the wait."""

        def at(service: Value, known: Facts) -> Value:
            times = {"waiting": wait, "service_time": service, "sojourn": wait + service}
            return outcome({"n": found, **times}, known)

        return self.rate * self._integral(self.service, decay=self.rate).of(at, facts)

    def _over_admissions(self, term: Callable[[Value, Value, Facts], Value], facts: Facts) -> Value:
        """The sum over n of the admitted flow at n, times term(n, departures to wait for)."""
        process = self.system.region.process

        def flow(state: Counts, known: Facts) -> Value:
            (n,), known = state, facts.given(known.condition)
            if not holds(process.keeps(moved(state, 0, 1), known)):
                return 0
            if (rate := process.rate(state, 0, 1, known)) == 0:
                return 0
            waits = self.servers is not None and bool(known.compare(n, ">=", self.servers))
            return rate * term(n, tidy(n - self.servers + 1) if waits else 0, known)

        return self.system.expect(flow, self.scope)

    def _flow(self, outcome: Outcome) -> Value:
        """The mean of an outcome, times the rate of admissions."""

        def at_once(found: Value, stages: Value, facts: Facts) -> Value:
            return self._after_service(outcome, found, 0, facts) if stages == 0 else 0

        flow = self._over_admissions(at_once, self.scope.facts)
        if self.servers is None:
            return flow
        if self.system.listed is not None or {"K", "N"} & self.system.constants.keys():
            return flow + self._by_state(outcome)
        try:
            return flow + self._by_density(outcome)
        except Unreadable:  # given that n = k, the density has the symbolic degree k - c
            return flow + self._by_state(outcome)

    def _erlang_scale(self, stages: Value, facts: Facts) -> Value:
        """The Erlang density is this, times w^(stages - 1)·e^(-cμw)."""
        return divide(power(self.servers * self.rate, stages, facts), factorial(stages - 1))

    def _by_state(self, outcome: Outcome) -> Value:
        """The part of those who wait: one integral for each number found, and then their sum."""

        def delayed(found: Value, stages: Value, facts: Facts) -> Value:
            if stages == 0:
                return 0
            integral = self._integral(self.wait, stages - 1, self.servers * self.rate)
            mean = integral.of(lambda *at: self._after_service(outcome, found, *at), facts)
            return self._erlang_scale(stages, facts) * mean

        return self._over_admissions(delayed, self.scope.facts)

    def _by_density(self, outcome: Outcome) -> Value:
        """The same for endless states, whose Erlang densities are summed before the integral."""

        def density(wait: Value, known: Facts) -> Value:
            def delayed(found: Value, stages: Value, facts: Facts) -> Value:
                if stages == 0:
                    return 0
                weight = self._erlang_scale(stages, facts) * power(wait, stages - 1, facts)
                return weight * self._after_service(outcome, found, wait, facts)

            return self._over_admissions(delayed, known) * exp(-self.servers * self.rate * wait)

        return self._integral(self.wait).of(density, self.scope.facts)
