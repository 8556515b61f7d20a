"""What the ways of writing a general chain share: its start, and its truncation or damping.

With `keep`, each move from a kept state to another is multiplied by `damping`, as in Theorem 17 of
Lecture 17. The changed chain is solved anew, so it need not be reversible.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Value
from symqueue.errors import Inadmissible, Undefined
from symqueue.formula.evaluation import values
from symqueue.formula.expression import tree_of
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Text
from symqueue.models.base import Step
from symqueue.models.markov.dynamics import DynamicSystem
from symqueue.models.markov.finite import State, packed

_PRINTED_STATES = 12  # a larger chain's law and equations are given only on request


class ChainSystem(DynamicSystem):
    @abstractmethod
    def candidates(self) -> Iterable[State]:
        """The states before any truncation."""

    @abstractmethod
    def given_moves(self, state: State) -> Iterable[tuple[State, Value]]:
        """The moves before any truncation, with exact rates other than 0."""

    @abstractmethod
    def candidate(self, given: Value) -> State:
        """The state that a formula names, whether or not it is kept or can be reached."""

    @abstractmethod
    def coordinates(self, state: State) -> tuple[Value, ...]:
        """The values of the model's `names`."""

    def state_variables(self, state: State) -> Mapping[str, Value]:
        named = dict(zip(self.model.names, self.coordinates(state), strict=True))
        return dict.fromkeys(self.model.variables, self.state_value(state)) | named

    def holds(self, condition: Source, state: State) -> bool:
        scope = self.scope.with_indices(self.state_variables(state))
        scope.notes.terms = 0  # each state has the whole allowance
        with scope.reporting(condition):
            return bool(scope.condition(scope.namespace.read(condition, in_model=True)))

    @cached_property
    def _kept(self) -> dict[State, bool]:
        return {}

    def is_kept(self, state: State) -> bool:
        if self.model.keep is None:
            return True
        if state not in self._kept:
            self._kept[state] = self.holds(self.model.keep, state)
        return self._kept[state]

    @cached_property
    def damping(self) -> Value:
        given = self.model.damping
        return 0 if given is None else self.non_negative(given, what="the damping")

    def exists(self, state: State) -> bool:
        return self.damping != 0 or self.is_kept(state)

    def all_states(self) -> Iterable[State]:
        found = list(filter(self.exists, self.candidates()))
        if not found:
            raise Inadmissible("no state meets this condition", "keep")
        return found

    def exact_moves(self, state: State) -> Iterator[tuple[State, Value]]:
        for target, rate in self.given_moves(state):
            if self.is_kept(target) or not self.is_kept(state):
                yield target, rate
            elif self.damping != 0:
                yield target, rate * self.damping

    @cached_property
    def _numbers(self) -> dict[Value, Number]:
        return {}

    def moves(self, state: State) -> Iterator[tuple[State, Number]]:
        for target, rate in self.exact_moves(state):
            if rate not in self._numbers:
                self._numbers[rate] = self.field.of(rate)
            yield target, self._numbers[rate]

    def read_state(self, given: Value) -> State:
        state = self.candidate(given)
        if state not in self.index:
            why = "cannot be reached from `initial`" if self.exists(state) else "is not kept"
            raise Undefined(f"the state {values.show(given)} {why}")
        return state

    def pi(self, *state: Value) -> Number:
        """A state that is cut off, or out of reach, has probability 0."""
        found = self.candidate(packed(state))
        return self.probability(found) if found in self.index else 0

    def headline(self) -> list[str]:
        means = [f"E({name})" for name in self._counts()]
        if len(self.index) > _PRINTED_STATES:
            return ["states", *means]
        law = (self._spelt(self.state_value(state)) for state in self.index)
        return [*(f"pi{x}" if x[0] == "(" else f"pi({x})" for x in law), *means]

    def _spelt(self, state: Value) -> str:
        quoted = isinstance(state, str) and state not in self.model.words
        return plain(Text(state) if quoted else tree_of(state))

    def _counts(self) -> list[str]:
        """The variables that hold numbers."""
        columns = zip(*map(self.coordinates, self.index), strict=True)
        return [
            name
            for name, column in zip(self.model.names, columns, strict=True)
            if all(map(values.is_scalar, column))
        ]

    def steps(self) -> list[Step]:
        text = "The stationary law solves the global balance equations."
        if len(self._closed) > 1 and self.initial_state() is None:
            return []
        if len(self.index) > _PRINTED_STATES:
            return [Step(text, "inflow(x) = outflow(x)", ("x in space",))]
        equations = map(self.balance_of, range(len(self.index)))
        return [Step("" if i else text, plain(each)) for i, each in enumerate(equations)]
