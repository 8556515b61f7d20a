"""The quantities of every finite chain.

A model supplies its states and the moves out of each. Its stationary law then comes from the
balance equations, unless the model overrides `weight_of`, `normaliser` and `mean` with a product
form. `solved`, `inflow` and `outflow` always go back to the moves, and so check a product form.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

from symqueue.algebra.conditions import is_condition
from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Value, total
from symqueue.errors import Inadmissible, Undefined
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.lookup import StateFunction
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.tree import Add, Neg, Pow, integer
from symqueue.models.base import System, quantity
from symqueue.solvers.chains.classes import Rates, closed_classes, restricted
from symqueue.solvers.stationary.solve import Law, stationary_law

State: TypeAlias = Any  # hashable


def packed(arguments: Sequence[Value]) -> Value:
    """pi(1, 2) and pi((1, 2)) name one state."""
    return arguments[0] if len(arguments) == 1 else tuple(arguments)


class FiniteSystem(System, ABC):
    product_form = False

    @abstractmethod
    def all_states(self) -> Iterable[State]:
        """The states, in the order in which to print them. Check the `states` limit first."""

    @abstractmethod
    def moves(self, state: State) -> Iterable[tuple[State, Number]]:
        """Each next state with its rate. Zero rates and repeated targets may occur."""

    @abstractmethod
    def read_state(self, given: Value) -> State:
        """The state that a formula means, or an error that says why there is none."""

    @abstractmethod
    def state_variables(self, state: State) -> Mapping[str, Value]:
        """The values, in one state, of the model's `variables`."""

    def state_value(self, state: State) -> Value:
        """The inverse of `read_state`."""
        return state

    @cached_property
    def index(self) -> Mapping[State, int]:
        return {state: i for i, state in enumerate(self.all_states())}

    @cached_property
    def rates(self) -> Rates:
        rows = []
        for state in self.index:
            row: dict[int, Number] = {}
            for target, rate in self.moves(state):
                if rate and target != state:
                    j = self.index[target]
                    row[j] = row[j] + rate if j in row else rate
            rows.append(row)
        return rows

    @cached_property
    def _closed(self) -> list[list[int]]:
        return closed_classes(self.rates)

    @cached_property
    def direct(self) -> tuple[Mapping[State, int], Law]:
        """The recurrent states, and their law from the balance equations."""
        states, closed = list(self.index), self._closed
        if len(closed) > 1:
            named = "; ".join(
                values.show(frozenset(self.state_value(states[i]) for i in c[:20]))
                for c in closed[:6]
            )
            raise Inadmissible(
                f"the stationary law is not unique: there are {len(closed)} closed classes: {named}"
            )
        law = stationary_law(restricted(self.rates, closed[0]), self.field)
        if law.remark:
            self.scope.remark(law.remark)
        return {states[i]: position for position, i in enumerate(closed[0])}, law

    def _direct_probability(self, state: State) -> Number:
        recurrent, law = self.direct
        return law.mean({recurrent[state]: 1} if state in recurrent else {})

    def weight_of(self, state: State) -> Number:
        recurrent, law = self.direct
        return law.weight(recurrent[state]) if state in recurrent else self.field.of(0)

    @cached_property
    def normaliser(self) -> Number:
        if self.product_form:
            return total(map(self.weight_of, self.index))
        return self.direct[1].normaliser

    def mean(self, function: Callable[[State], Number]) -> Number:
        """The stationary mean of a function of the state. Its values are whole or of the field."""
        if self.product_form:
            found = ((state, function(state)) for state in self.index)
            return (
                total(self.weight_of(state) * x for state, x in found if x != 0) / self.normaliser
            )
        recurrent, law = self.direct
        return law.mean({i: x for state, i in recurrent.items() if (x := function(state)) != 0})

    def probability(self, state: State) -> Number:
        if self.product_form:
            return self.weight_of(state) / self.normaliser
        return self._direct_probability(state)

    def is_generic(self, name: str) -> bool:
        return not self.product_form

    def number_in(self, function: StateFunction, state: State) -> Number:
        """A formula's value in one state, as a number of the field."""
        value = values.as_operand(function(self.state_variables(state)))
        if not values.is_scalar(value):
            raise values.wrong_kind(value, "a number")
        return self.field.of(value)

    def holds_in(self, condition: StateFunction, state: State) -> bool:
        value = condition(self.state_variables(state))
        if not is_condition(value):
            raise values.wrong_kind(value, "a condition")
        return bool(value)

    @quantity()
    def pi(self, *state: Value) -> Number:
        """The stationary probability of a state."""
        return self.probability(self.read_state(packed(state)))

    @quantity(generic=True)
    def weight(self, *state: Value) -> Number:
        """The weight of a state: pi = weight / G."""
        return self.weight_of(self.read_state(packed(state)))

    @quantity(generic=True)
    def G(self) -> Number:
        """The sum of the weights."""
        return self.normaliser

    @quantity(of_state=(0, 1))
    def Prob(
        self, condition: StateFunction, given: StateFunction | None = None, *, scope: Scope
    ) -> Number:
        """The stationary probability of a condition on the state, perhaps given another."""
        return self._conditional(lambda state: int(self.holds_in(condition, state)), given, scope)

    @quantity(of_state=(0, 1))
    def E(
        self, expression: StateFunction, given: StateFunction | None = None, *, scope: Scope
    ) -> Number:
        """The stationary mean of a function of the state, perhaps given a condition."""
        return self._conditional(lambda state: self.number_in(expression, state), given, scope)

    @quantity(of_state=(0, 1))
    def Var(
        self, expression: StateFunction, given: StateFunction | None = None, *, scope: Scope
    ) -> Number:
        """The stationary variance of a function of the state, perhaps given a condition."""
        mean = self.field.exact(self.E(expression, given, scope=scope))
        if self.field.is_exact:
            square = replace(expression, tree=Pow(expression.tree, integer(2)))
            return self.E(square, given, scope=scope) - mean**2
        deviation = Add((expression.tree, Neg(tree_of(mean))))  # so that no digits cancel
        return self.E(replace(expression, tree=Pow(deviation, integer(2))), given, scope=scope)

    def _conditional(
        self, function: Callable[[State], Number], given: StateFunction | None, scope: Scope
    ) -> Number:
        if given is None:
            return self.mean(function)
        chance = self.mean(lambda state: int(self.holds_in(given, state)))
        if chance == 0:
            raise Undefined("the given condition has probability 0")
        return (
            self.mean(lambda state: function(state) if self.holds_in(given, state) else 0) / chance
        )

    @quantity(needs_law=False)
    def states(self) -> int:
        """The number of states."""
        return len(self.index)

    @quantity(needs_law=False)
    def space(self) -> frozenset[Value]:
        """The set of states."""
        return frozenset(map(self.state_value, self.index))

    @quantity(needs_law=False)
    def rate(self, source: Value, target: Value) -> Number:
        """The generator's entry for two states."""
        i, j = (self.index[self.read_state(state)] for state in (source, target))
        return -total(self.rates[i].values()) if i == j else self.rates[i].get(j, 0)

    @quantity()
    def solved(self, *state: Value) -> Number:
        """The probability of a state from the balance equations, without any product form."""
        return self._direct_probability(self.read_state(packed(state)))

    @quantity()
    def outflow(self, *state: Value) -> Number:
        """The stationary flow out of a state: one side of its balance equation."""
        here = self.read_state(packed(state))
        return self.probability(here) * total(self.rates[self.index[here]].values())

    @quantity()
    def inflow(self, *state: Value) -> Number:
        """The stationary flow into a state: the other side of its balance equation."""
        j = self.index[self.read_state(packed(state))]
        return self.mean(lambda source: self.rates[self.index[source]].get(j, 0))
