"""Birth-and-death processes in k variables, truncated to a set or damped outside it.

Variable r rises at rate λ_r(n_r) and falls at rate μ_r(n_r). The process is reversible, and a state
has the weight Π_r Π_{l ≤ n_r} λ_r(l - 1)/μ_r(l): (19) of Lecture 17. If the moves out of a set A
are multiplied by c, so are the weights outside A: (20). Truncation is c = 0.

A finite region is listed state by state, in any field. An infinite one, or one of symbolic size, is
summed exactly. In a finite region the rates may depend on all the variables, or be 0; the balance
equations are then solved unless the process is still reversible.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

from symqueue.algebra.calculus.ranges import has_index
from symqueue.algebra.conditions import (
    Condition,
    Unsettled,
    all_of,
    is_condition,
    negate,
    relations,
)
from symqueue.algebra.decide.signs import Facts, is_integer
from symqueue.algebra.fields import Number
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import (
    Symbol,
    Value,
    all_variables,
    divide,
    is_number,
    symbols_of,
    total,
)
from symqueue.errors import (
    Inadmissible,
    NeedsNumber,
    NoSuchState,
    SymqueueError,
    Undefined,
    located,
)
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.lookup import StateFunction
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source, source_of
from symqueue.models.base import Model, Step, keyed, quantity
from symqueue.models.birth_death.floors import lowest_levels
from symqueue.models.birth_death.rates import Counts, Process, moved
from symqueue.models.birth_death.region import Region
from symqueue.models.birth_death.sizes import sizes_in
from symqueue.models.birth_death.stretches import holds, smooth
from symqueue.models.birth_death.sums import Measure, Sums
from symqueue.models.labels import is_list, not_negative
from symqueue.models.markov.finite import FiniteSystem, packed


def _is_on_sizes(condition: Condition) -> bool:
    parts = [part.value for part in relations(condition)]
    symbols = {symbol for value in parts for symbol in symbols_of(value)}
    return bool(symbols) and all(s.integer for s in symbols) and not any(map(has_index, parts))


class BirthDeathSystem(FiniteSystem):
    @cached_property
    def constants(self) -> Mapping[str, Value]:
        """Values for names in the rates that are not the document's."""
        return {}

    @cached_property
    def region(self) -> Region:
        return Region(self, Process(self.model, self.scope, self.constants))

    @cached_property
    def listed(self) -> list[Counts] | None:
        """The states, unless they are endless or a size is a symbol."""
        return self.region.states()

    @cached_property
    def _sums(self) -> dict[Condition, Sums]:
        return {}

    def _own(self, facts: Facts) -> Condition:
        """The facts that do not concern a state or an index, so that one law serves them all."""
        sizes = self.region.process.open_sizes

        def is_own(fact: Condition) -> bool:
            found = (v for part in relations(fact) for v in all_variables(part.value))
            return all(v.name in sizes for v in found if isinstance(v, Symbol) and v.integer)

        return all_of(filter(is_own, facts.conditions))

    def sums(self, facts: Facts) -> Sums:
        own = self._own(facts)
        if own not in self._sums:
            process = Process(self.model, self.scope.fresh(facts=Facts([own])), self.constants)
            if self.listed is None and not self.region.is_connected:
                process.scope.remark("this law is the only one if the kept states communicate")
            self._sums[own] = Sums(process)
        return self._sums[own]

    def premise(self, scope: Scope) -> Condition:
        """Assume what the sizes must satisfy, and return it."""
        return True

    def ask(self, name: str, arguments: tuple[Value, ...], scope: Scope) -> Value:
        """A derivation takes symbolic sizes to be in their usual order, and says so."""
        scope = replace(scope, facts=scope.facts.given(self.premise(scope)))
        while True:
            try:
                value = super().ask(name, arguments, scope)
                break
            except Unsettled as error:
                order = next(relations(error.condition))
                known = scope.facts.settle(order)  # it may follow from facts about a state
                facts = scope.facts.given(negate(order) if known is False else order)
                if facts is scope.facts:
                    raise
                if not isinstance(known, bool):
                    if scope.checking or not _is_on_sizes(order):
                        raise
                    scope.assume(order, "the sizes are not in this order")
                scope = replace(scope, facts=facts)
        if scope.checking and values.is_scalar(value):
            smooth(value)  # a proof goes through the cases of min(n, c) one by one
        if self._sums:
            scope.notes.absorb(self.sums(scope.facts).process.scope.notes)
        return value

    def admit(self, scope: Scope) -> None:
        stable = self.stable(scope=scope)
        if stable is False:
            raise Inadmissible(f"unstable: a stationary law exists only if {self.stability}")
        scope.assume(stable, "unstable")

    @cached_property
    def stability(self) -> str:
        """The stability condition in words, with symbols for the rates that have numbers."""
        space = self.scope.namespace
        sizes = space.uses((space.read(s, True) for s in self.model.sizes()), in_model=True).defined
        kept = {
            name: d
            for name, d in space.definitions.items()
            if name in sizes or (d.source and any(space.uses([space.read(d.source, True)])))
        }
        general = Scope(replace(space, definitions=kept), in_model=True)
        try:
            condition = Sums(Process(self.model, general, self.constants)).stable
        except SymqueueError:
            condition = False
        if isinstance(condition, bool):
            return "the birth rate stays below the death rate as the number of customers grows"
        return values.show(condition)

    def all_states(self) -> Iterable[Counts]:
        if self.listed is None:
            sizes = self.region.process.open_sizes
            raise NeedsNumber(
                f"a list of the states needs a number for {', '.join(sizes)}; use --set"
                if sizes
                else "infinitely many states cannot be listed; truncate them with keep",
                sizes,
            )
        return self.listed

    def moves(self, state: Counts) -> Iterator[tuple[Counts, Number]]:
        return self.region.moves(state)

    def _counts(self, given: Value) -> Counts:
        process = self.region.process
        origin = process.origin
        state = given if isinstance(given, tuple) else origin if given == 0 else (given,)
        if len(state) != len(origin) or not all(map(values.is_scalar, state)):
            names = ", ".join(self.model.variables)
            raise Undefined(f"a state gives a number for each of {names}, not {values.show(given)}")
        return process.state_at(state)

    def read_state(self, given: Value) -> Counts:
        state = tuple(whole_number(n, "a number of customers") for n in self._counts(given))
        if state not in self.index:
            raise Undefined(f"{values.show(given)} is no state of this process")
        return state

    def _located(self, given: Value, scope: Scope) -> tuple[Counts, Facts]:
        """A state that may hold symbols or lie outside the region, and the facts with it."""
        state, facts = self._counts(given), scope.facts
        for n in state:
            if not is_integer(n) and (scope.checking or is_number(n)):
                whole_number(n, "a number of customers")
            natural = facts.compare(n, ">=")
            if has_index(n) and not natural:
                natural = False
            why = f"{values.show(given)} is no state: {self._lower_end}"
            if scope.checking and not natural:  # a claim may not assume its own boundary away
                raise NoSuchState(why)
            scope.assume(natural, why)
            facts = facts.given(natural)
        return state, facts

    @property
    def _lower_end(self) -> str:
        process = self.region.process
        if process.floors == process.origin:
            return "a count is never negative"
        return f"the levels begin at {values.show(self.state_value(process.origin))}"

    def state_variables(self, state: Counts) -> Mapping[str, Value]:
        return dict(zip(self.model.variables, self.region.process.levels(state), strict=True))

    def state_value(self, state: Counts) -> Value:
        levels = self.region.process.levels(state)
        return levels if levels[1:] else levels[0]

    def _product_weights(self) -> dict[Counts, Number] | None:
        """(19) and (20)."""
        region, process, columns = self.region, self.region.process, []
        for axis, counts in enumerate(zip(*self.index, strict=True)):
            column = [self.field.of(1)]
            for n in range(1, max(counts) + 1):
                birth = region.rate(moved(process.origin, axis, n - 1), axis, 1)
                death = region.rate(moved(process.origin, axis, n), axis, -1)
                if birth == 0 or death == 0:
                    return None
                column.append(column[-1] * birth / death)
            columns.append(column)
        weights = {s: math.prod(map(list.__getitem__, columns, s)) for s in self.index}
        if process.damping == 0:
            return weights
        return {s: weight * self.field.of(process.share(s)) for s, weight in weights.items()}

    def _reversible_weights(self) -> dict[Counts, Number] | None:
        """The solution of the detailed balance equations, if they have one."""
        weights, work = {0: self.field.of(1)}, [0]
        slack = self.field.mp.eps * 100 * len(self.index) if self.field.rounds else None
        parents = {0: 0}
        for i in work:
            for j, rate in self.rates[i].items():
                if i not in self.rates[j]:
                    return None
                if j == parents[i]:  # this edge gave i its weight, so it is in balance
                    continue
                weight = weights[i] * rate / self.rates[j][i]
                if j not in weights:
                    weights[j], parents[j] = weight, i
                    work.append(j)
                elif weights[j] != weight and (not slack or abs(weights[j] / weight - 1) > slack):
                    return None
        return {state: weights[i] for state, i in self.index.items()}

    @cached_property
    def _weights(self) -> dict[Counts, Number] | None:
        if self.region.process.is_separable:
            return self._product_weights()
        return self._reversible_weights()

    @cached_property
    def product_form(self) -> bool:  # type: ignore[override]
        return self.listed is None or self._weights is not None

    def weight_of(self, state: Counts) -> Number:
        return super().weight_of(state) if self._weights is None else self._weights[state]

    def _is_listed(self, state: Counts) -> bool:
        return self.listed is not None and all(isinstance(n, int) for n in state)

    def _weight_at(self, state: Counts, facts: Facts, scope: Scope) -> Value:
        if self._is_listed(state):
            return self.field.exact(self.weight_of(state)) if state in self.index else 0
        if not self.product_form or not (self.listed is None or self.region.is_connected):
            for n in state:
                whole_number(n, "a state of this process")
        return self.sums(scope.facts).weight(state, facts)

    def expect(self, measure: Measure, scope: Scope) -> Value:
        """The stationary mean of an exact function of the state, as an exact value."""
        if self.listed is not None:
            of = self.field.of
            return self.field.exact(self.mean(lambda state: of(measure(state, scope.facts))))
        sums = self.sums(scope.facts)
        stable = replace(scope, facts=scope.facts.given(sums.stable))
        found = sums.sum(
            measure,
            lambda c: stable.require(c, "this mean is infinite"),
            asked=scope.facts.condition,
        )
        return divide(found, sums.normaliser)

    def _measure(self, function: StateFunction, is_event: bool) -> Measure:
        def measure(state: Counts, facts: Facts) -> Value:
            value = function(self.state_variables(state), facts)
            if is_condition(value):
                return int(holds(facts.settle(value)))
            if is_event or not values.is_scalar(value):
                raise values.wrong_kind(value, "a condition" if is_event else "a number")
            return value

        return measure

    def _given(self, measure: Measure, given: StateFunction | None, scope: Scope) -> Value:
        if given is None:
            return self.expect(measure, scope)
        event = self._measure(given, is_event=True)
        chance = self.expect(event, scope)
        if chance == 0:
            raise Undefined("the given condition has probability 0")
        both = self.expect(lambda *at: measure(*at) if event(*at) else 0, scope)
        return both * scope.inverse(chance)

    def Prob(
        self, condition: StateFunction, given: StateFunction | None = None, *, scope: Scope
    ) -> Value:
        return self._given(self._measure(condition, is_event=True), given, scope)

    def E(
        self, expression: StateFunction, given: StateFunction | None = None, *, scope: Scope
    ) -> Value:
        return self._given(self._measure(expression, is_event=False), given, scope)

    @quantity(needs_law=False)
    def stable(self, *, scope: Scope) -> Condition:
        """The condition under which a stationary law exists."""
        return self.listed is not None or self.sums(scope.facts).stable

    @quantity(generic=True)
    def G(self, *, scope: Scope) -> Value:  # type: ignore[override]
        """The sum of the weights."""
        if self.listed is None:
            return self.sums(scope.facts).normaliser
        return self.field.exact(self.normaliser)

    @quantity(generic=True, needs_law=False)
    def weight(self, *state: Value, scope: Scope) -> Value:  # type: ignore[override]
        """The product form, which is an invariant measure even if unstable: pi = weight / G."""
        return self._weight_at(*self._located(packed(state), scope), scope)

    @quantity()
    def pi(self, *state: Value, scope: Scope) -> Value:  # type: ignore[override]
        """The stationary probability of a state, which may hold symbols."""
        return divide(self.weight(*state, scope=scope), self.G(scope=scope))

    @quantity(needs_law=False)
    def states(self, *, scope: Scope) -> Value:  # type: ignore[override]
        """The number of states."""
        if self.listed is not None:
            return len(self.listed)
        return self.sums(scope.facts).sum(
            lambda *_: 1, lambda c: scope.require(c, "the states are infinitely many"), False
        )

    def _move(self, state: Counts, axis: int, step: int, facts: Facts, scope: Scope) -> Value:
        """The rate of one birth or death, from the definition; 0 from outside the region."""
        target = moved(state, axis, step)
        if not (facts.compare(state[axis], ">=") and facts.compare(target[axis], ">=")):
            return 0
        if self._is_listed(state):
            rates = dict(self.moves(state)) if state in self.index else {}
            return self.field.exact(rates.get(target, 0))
        process = Process(self.model, replace(self.scope, notes=scope.notes), self.constants)
        inside = holds(process.keeps(state, facts))
        if not (inside or process.damping != 0):
            return 0
        factor = process.damping if inside and not holds(process.keeps(target, facts)) else 1
        if factor == 0 or not self.sums(scope.facts).is_below_top(state, facts):
            return 0
        return factor * process.rate(state, axis, step, facts)

    def _place(self, state: Counts, facts: Facts, scope: Scope) -> None:
        if scope.checking and any(map(symbols_of, state)):
            self.sums(scope.facts).place(state, facts)

    def _directions(self) -> Iterable[tuple[int, int]]:
        return product(self.region.axes, (1, -1))

    def _exit_rate(self, state: Counts, facts: Facts, scope: Scope) -> Value:
        return total(self._move(state, *way, facts, scope) for way in self._directions())

    @quantity(needs_law=False)
    def rate(self, source: Value, target: Value, *, scope: Scope) -> Value:  # type: ignore[override]
        """The generator's entry for two states."""
        (here, facts), (there, more) = (self._located(s, scope) for s in (source, target))
        facts = facts.given(more.condition)
        self._place(here, facts, scope)

        def is_target(state: Counts) -> bool:
            return all(facts.compare(a, "=", b) for a, b in zip(state, there, strict=True))

        if is_target(here):
            return -self._exit_rate(here, facts, scope)
        ways = (way for way in self._directions() if is_target(moved(here, *way)))
        return total(self._move(here, *way, facts, scope) for way in ways)

    @quantity()
    def outflow(self, *state: Value, scope: Scope) -> Value:  # type: ignore[override]
        """The stationary flow out of a state: one side of its balance equation."""
        here, facts = self._located(packed(state), scope)
        return self.pi(*state, scope=scope) * self._exit_rate(here, facts, scope)

    @quantity()
    def inflow(self, *state: Value, scope: Scope) -> Value:  # type: ignore[override]
        """The stationary flow into a state: the other side of its balance equation."""
        here, facts = self._located(packed(state), scope)
        self._place(here, facts, scope)
        flows = []
        for axis, step in self._directions():
            source = moved(here, axis, -step)
            if (rate := self._move(source, axis, step, facts, scope)) != 0:
                flows.append(rate * self._weight_at(source, facts, scope))
        return divide(total(flows), self.G(scope=scope))

    def headline(self) -> list[str]:
        is_endless = self.listed is None and not (
            self.model.keep and self.region.process.open_sizes
        )
        means = (f"E({name})" for name in self.model.variables)
        return [*["stable"] * is_endless, "G", "pi(0)", *means]

    def steps(self) -> list[Step]:
        if self.listed is not None:
            text = "The stationary law solves the global balance equations."
            return [Step(text, "inflow(x) = outflow(x)", ("x in space",))]
        normalised = Step("The weights are divided by their sum $G$.", "pi(0) = weight(0)/G")
        if len(self.model.variables) > 1:
            return [normalised]
        (n,) = self.model.variables
        balance = Step(
            "Between neighbouring states the flows balance, which fixes the weights.",
            f"weight({n} + 1)*rate({n} + 1, {n}) = weight({n})*rate({n}, {n} + 1)",
            (f"{n} in 0..infinity",),
        )
        return [balance, normalised]


class BirthDeath(Model):
    """Variables that rise and fall by one: `[{"variable": "n", "birth": ..., "death": ...}]`.

    The process stays where `keep` holds. With `damping` it may leave, at rates times that factor.
    """

    kind = "birth-death"
    system = BirthDeathSystem
    description = (
        "Each variable counts customers. It rises by one at its birth rate, and falls by one at "
        "its death rate."
    )

    def __init__(self, classes: Any, keep: Any = None, damping: Any = None) -> None:
        listed = [classes] if isinstance(classes, Mapping) else classes
        if not is_list(listed) or not len(listed):
            raise SymqueueError(
                'give a list such as [{ variable = "n", birth = "lambda", death = "mu" }]',
                "classes",
            )
        names: list[str] = []
        self.births, self.deaths = [], []
        for number, table in enumerate(listed, 1):
            place = f"classes[{number}]"
            with located(place):
                entry = keyed(table, ["variable", "birth", "death"], ["birth", "death"])
                usual = "n" if len(listed) == 1 else f"n_{number}"
                name = Namespace().name_of(str(entry.get("variable", usual)))
                if name in names:
                    raise SymqueueError(f"the variable {name} is given twice")
            names.append(name)
            self.births.append(not_negative(source_of(entry["birth"], f"{place}.birth")))
            self.deaths.append(not_negative(source_of(entry["death"], f"{place}.death")))
        self.variables = names
        self.keep = None if keep is None else source_of(keep, "keep")
        if damping is not None and keep is None:
            raise SymqueueError("this slows the moves that leave a set; name it in keep", "damping")
        self.damping = None if damping is None else not_negative(source_of(damping, "damping"))

    def sources(self) -> Iterable[Source]:
        return [*self.births, *self.deaths, *filter(None, [self.keep, self.damping])]

    def floors(self, scope: Scope) -> Counts:
        """The lowest level of each variable."""
        return lowest_levels(self.variables, self.deaths, self.keep, self.damping, scope)

    @cached_property
    def _sizes(self) -> list[Source]:
        return sizes_in([*self.births, *self.deaths], self.keep, self.variables)

    def sizes(self) -> Iterable[Source]:
        return self._sizes
