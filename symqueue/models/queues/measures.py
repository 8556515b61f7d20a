"""The measures of the textbook queues, as means under their product forms.

Waiting times follow by Little's law, and so are those of the customers who are admitted.
"""

from collections.abc import Mapping
from functools import cached_property

from symqueue.algebra.calculus.ranges import sum_of
from symqueue.algebra.conditions import Condition
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.fields import Number
from symqueue.algebra.functions import extreme, factorial, power, whole_number
from symqueue.algebra.rational import Value, divide, is_number, total
from symqueue.errors import Undefined, located
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.lookup import StateFunction, rate_source
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.limits import within
from symqueue.models.base import quantity
from symqueue.models.birth_death.model import BirthDeathSystem
from symqueue.models.birth_death.rates import Counts, moved
from symqueue.models.birth_death.stretches import holds
from symqueue.models.labels import find, rate_name
from symqueue.models.queues.times import TIMES, Customer


def _per(amount: Value, flow: Value) -> Value:
    if flow == 0:
        raise Undefined("no such customer ever comes, so there is no mean over customers")
    return divide(amount, flow)


class QueueSystem(BirthDeathSystem):
    @cached_property
    def constants(self) -> Mapping[str, Value]:
        scope, aliases = self.scope, self.model.aliases
        found = {
            name: self.non_negative(rate_source(scope, name, aliases[name]))
            for name in self.model.rates
        }
        for role, (letter, given) in self.model.counts.items():
            source = rate_source(scope, letter, given) if letter else given
            with scope.reporting(source):
                size = found[role] = scope.number(self.read_number(source))
            with located(source.place):
                if is_number(size):
                    whole_number(size, "a size")
                least = int(role.startswith("b_"))
                scope.assume(
                    scope.facts.compare(size, ">=", least),
                    f"a size must be at least {least}, not {show(size)}",
                )
        return found

    def premise(self, scope: Scope) -> Condition:
        sizes = (self.constants[role] for role in self.model.counts)
        return scope.facts.given(*(scope.facts.compare(size, ">=") for size in sizes)).condition

    def arrivals(self, axis: int, admitted: bool, scope: Scope) -> Value:
        """The rate at which customers of one class are admitted, or else lost."""
        process = self.region.process

        def flow(state: Counts, facts: Facts) -> Value:
            fits = holds(process.keeps(moved(state, axis, 1), facts))
            return process.rate(state, axis, 1, facts) if fits == admitted else 0

        return self.expect(flow, scope)


class StationSystem(QueueSystem):
    """M/M/c/K/N, where any of the three sizes may be missing."""

    def premise(self, scope: Scope) -> Condition:
        known, sizes = super().premise(scope), self.constants
        if "c" not in sizes or "K" not in sizes or sizes["K"] == 0:
            return known
        order = scope.facts.compare(sizes["c"], "<=", sizes["K"])
        scope.assume(
            order,
            f"the capacity counts those in service too, so it cannot be {show(sizes['K'])} with "
            f"{show(sizes['c'])} servers",
        )
        return scope.facts.given(known, order).condition

    @cached_property
    def stability(self) -> str:
        arrival, service, servers = (self.constants[name] for name in ("lambda", "mu", "c"))
        most = "mu" if servers == 1 else f"{self.model.counts['c'][0] or servers}*mu"
        here = f"{show(arrival)} < {show(servers * service)}"
        return f"lambda < {most}" + f", but here that is {here}" * (here != f"lambda < {most}")

    def _waiting(self, state: Counts, facts: Facts) -> Value:
        servers = self.constants.get("c")
        return 0 if servers is None else extreme("max", [0, state[0] - servers], facts)

    def _busy(self, scope: Scope) -> Value:
        if self.listed is None:  # departures balance admissions, whose sum is the simpler
            return divide(self.throughput(scope=scope), self.constants["mu"])
        return self.expect(lambda state, facts: state[0] - self._waiting(state, facts), scope)

    def Prob(
        self, condition: StateFunction, given: StateFunction | None = None, *, scope: Scope
    ) -> Value:
        if condition.variables.isdisjoint(TIMES):
            return super().Prob(condition, given, scope=scope)
        return Customer(self, scope).mean(condition, given, is_event=True)

    def E(
        self, expression: StateFunction, given: StateFunction | None = None, *, scope: Scope
    ) -> Value:
        if expression.variables.isdisjoint(TIMES):
            return super().E(expression, given, scope=scope)
        return Customer(self, scope).mean(expression, given, is_event=False)

    @quantity()
    def L(self, *, scope: Scope) -> Value:
        """The mean number of customers in the system."""
        return self.Lq(scope=scope) + self._busy(scope)

    @quantity()
    def Lq(self, *, scope: Scope) -> Value:
        """The mean number of customers waiting."""
        return self.expect(self._waiting, scope)

    @quantity()
    def W(self, *, scope: Scope) -> Value:
        """The mean time in the system of an admitted customer."""
        return _per(self.L(scope=scope), self.throughput(scope=scope))

    @quantity()
    def Wq(self, *, scope: Scope) -> Value:
        """The mean wait of an admitted customer."""
        return _per(self.Lq(scope=scope), self.throughput(scope=scope))

    L_q, W_q = Lq, Wq

    @quantity()
    def throughput(self, *, scope: Scope) -> Value:
        """The rate at which customers are admitted, and so served."""
        return self.arrivals(0, True, scope)

    @quantity()
    def utilization(self, *, scope: Scope) -> Value:
        """The share of time that a server is busy."""
        if self.constants.get("c", 0) == 0:
            raise Undefined("utilization needs a finite, positive number of servers")
        return divide(self._busy(scope), self.constants["c"])

    @quantity()
    def blocking(self, *, scope: Scope) -> Value:
        """The share of arriving customers that are lost."""
        if "N" not in self.constants:  # Poisson arrivals see time averages
            return self.time_congestion(scope=scope)
        lost = self.arrivals(0, False, scope)
        return _per(lost, lost + self.throughput(scope=scope))

    @quantity()
    def call_congestion(self, *, scope: Scope) -> Value:
        """The same as blocking."""
        return self.blocking(scope=scope)

    @quantity()
    def time_congestion(self, *, scope: Scope) -> Value:
        """The share of time that the system is full."""
        return self.pi(self.constants["K"], scope=scope) if "K" in self.constants else 0

    @quantity()
    def delay(self, *, scope: Scope) -> Value:
        """The share of admitted customers that have to wait: Erlang's C in M/M/c."""
        process, servers = self.region.process, self.constants.get("c")

        def flow(state: Counts, facts: Facts) -> Value:
            waits = servers is not None and facts.compare(state[0], ">=", servers)
            fits = waits and holds(process.keeps(moved(state, 0, 1), facts))
            return process.rate(state, 0, 1, facts) if fits else 0

        return _per(self.expect(flow, scope), self.throughput(scope=scope))

    def headline(self) -> list[str]:
        sizes = self.constants
        waits = "c" in sizes and sizes["c"] != sizes.get("K")
        lost = ["time_congestion", "call_congestion"] if "N" in sizes else ["blocking"]
        return [
            *["stable"] * (waits and not {"K", "N"} & sizes.keys()),
            "pi(0)",
            *(lost if "K" in sizes else ["delay"] * waits),
            *(["L", "Lq", "W", "Wq"] if waits else ["L", "W"]),
            *["utilization"] * (sizes.get("c", 0) != 0),
        ]


class BufferSystem(QueueSystem):
    """Single-server queues with one waiting room. Without a class, a measure is for all."""

    def _axes(self, k: Value) -> list[int]:
        return list(self.region.axes) if k is None else [find(k, self.model.classes, "class")]

    def _arrival(self, axis: int) -> Value:
        return self.constants[rate_name("lambda", self.model.classes[axis])]

    def _chance(self, axis: int, admitted: bool, scope: Scope) -> Value:
        """The probability that an arrival of one class would be admitted, or else lost."""
        keeps = self.region.process.keeps
        return self.expect(
            lambda state, facts: int(holds(keeps(moved(state, axis, 1), facts)) == admitted), scope
        )

    @quantity()
    def L(self, k: Value = None, *, scope: Scope) -> Value:
        """The mean number of customers of class k, or of all classes, in the system."""
        axes = self._axes(k)
        return self.expect(lambda state, _: total(state[axis] for axis in axes), scope)

    @quantity()
    def Lq(self, k: Value = None, *, scope: Scope) -> Value:
        """The mean number waiting."""
        axes = self._axes(k)
        return self.expect(
            lambda state, facts: total(extreme("max", [0, state[a] - 1], facts) for a in axes),
            scope,
        )

    @quantity()
    def W(self, k: Value = None, *, scope: Scope) -> Value:
        """The mean time in the system of an admitted customer."""
        return _per(self.L(k, scope=scope), self.throughput(k, scope=scope))

    @quantity()
    def Wq(self, k: Value = None, *, scope: Scope) -> Value:
        """The mean wait of an admitted customer."""
        return _per(self.Lq(k, scope=scope), self.throughput(k, scope=scope))

    @quantity()
    def throughput(self, k: Value = None, *, scope: Scope) -> Value:
        """The rate at which customers are admitted."""
        return total(self._arrival(a) * self._chance(a, True, scope) for a in self._axes(k))

    @quantity()
    def blocking(self, k: Value = None, *, scope: Scope) -> Value:
        """The probability that a customer of class k is lost; without k, that any customer is."""
        axes = self._axes(k)
        if k is not None:
            return self._chance(axes[0], False, scope)
        lost = total(self._arrival(a) * self._chance(a, False, scope) for a in axes)
        return _per(lost, total(map(self._arrival, axes)))

    @quantity()
    def utilization(self, k: Value = None, *, scope: Scope) -> Value:
        """The share of the servers' time that class k, or any class, takes."""
        return divide(self.L(k, scope=scope) - self.Lq(k, scope=scope), len(self._axes(k)))

    def headline(self) -> list[str]:
        each = (f"{name}({show(k)})" for name in ("blocking", "L") for k in self.model.classes)
        return ["G", *each]


class LinkSystem(BufferSystem):
    """The multiclass Erlang model. Its measures need only the law of the number of busy servers."""

    def _held(self, axis: int) -> Value:
        return self.constants[rate_name("b", self.model.classes[axis])]

    def _service(self, axis: int) -> Value:
        return self.constants[rate_name("mu", self.model.classes[axis])]

    @cached_property
    def _by_occupancy(self) -> list[Number] | None:
        """Kaufman and Roberts: j q(j) = Σ_k b_k ρ_k q(j - b_k) for the weight of j busy servers."""
        axes, of = self.region.axes, self.field.of
        if not all(is_number(self.constants[role]) for role in self.model.counts):
            return None
        if any(self._service(axis) == 0 for axis in axes):
            return None
        within("terms", self.constants["C"], "the number of servers")
        loads = [
            (self._held(a), of(divide(self._held(a) * self._arrival(a), self._service(a))))
            for a in axes
        ]
        q = [of(1)]
        for j in range(1, self.constants["C"] + 1):
            q.append(total([of(0), *(load * q[j - b] for b, load in loads if b <= j)]) / j)
        return q

    @cached_property
    def _is_recursive(self) -> bool:
        """Whether the recursion applies. With one server each, it is solved for any C."""
        single = all(self._held(a) == 1 and self._service(a) != 0 for a in self.region.axes)
        return single or self._by_occupancy is not None

    def _busy_between(self, low: Value, high: Value, scope: Scope) -> Value:
        """The weight of the states with from `low` to `high` busy servers."""
        if (q := self._by_occupancy) is not None:
            low, high = (whole_number(j, "a number of servers") for j in (low, high))
            return self.field.exact(total(q[max(low, 0) : max(high + 1, 0)]))
        load = total(divide(self._arrival(a), self._service(a)) for a in self.region.axes)

        def term(j: Value, facts: Facts) -> Value:
            return divide(power(load, j, facts), factorial(j))

        possible = scope.facts.compare(low, ">=") and scope.facts.compare(
            high, "<=", self.constants["C"]
        )
        return sum_of(term, low, high, scope.facts, scope.require) if possible else 0

    def stable(self, *, scope: Scope) -> Condition:
        return True  # without listing the states

    def is_generic(self, name: str) -> bool:
        return not self._is_recursive and super().is_generic(name)

    def G(self, *, scope: Scope) -> Value:  # type: ignore[override]
        if not self._is_recursive:
            return super().G(scope=scope)
        return self._busy_between(0, self.constants["C"], scope)

    def _chance(self, axis: int, admitted: bool, scope: Scope) -> Value:
        if not self._is_recursive:
            return super()._chance(axis, admitted, scope)
        servers = self.constants["C"]
        room = servers - self._held(axis)
        low, high = (0, room) if admitted else (room + 1, servers)
        return divide(self._busy_between(low, high, scope), self.G(scope=scope))

    @quantity()
    def occupancy(self, j: Value, *, scope: Scope) -> Value:
        """The probability that j servers are busy."""
        if not values.is_scalar(j):
            raise values.wrong_kind(j, "a number")
        if self._is_recursive:
            return divide(self._busy_between(j, j, scope), self.G(scope=scope))

        def is_j(state: Counts, facts: Facts) -> int:
            busy = total(self._held(axis) * n for axis, n in enumerate(state))
            return int(bool(facts.compare(busy, "=", j)))

        return self.expect(is_j, scope)

    def L(self, k: Value = None, *, scope: Scope) -> Value:
        if not self._is_recursive:
            return super().L(k, scope=scope)
        return total(
            divide(self._arrival(a) * self._chance(a, True, scope), self._service(a))
            for a in self._axes(k)
        )

    def Lq(self, k: Value = None, *, scope: Scope) -> Value:
        self._axes(k)
        return 0

    def utilization(self, k: Value = None, *, scope: Scope) -> Value:
        labels = self.model.classes
        busy = total(self._held(a) * self.L(labels[a], scope=scope) for a in self._axes(k))
        return divide(busy, self.constants["C"])
