"""A chain given in the PRISM language, with the quantities that PRISM's properties ask for.

Its states are those that the initial state leads to. A reward on an action is earned at each such
move, even one that changes nothing, and so counts as a reward rate: its amount times that rate.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symqueue.algebra.fields import Number
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value, is_number, total
from symqueue.errors import NeedsNumber, SymqueueError, Undefined, located, suggestion
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.lookup import StateFunction
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source
from symqueue.formula.tree import INFINITY, Name, Node
from symqueue.limits import current, within
from symqueue.models.base import Model, Step, quantity
from symqueue.models.markov.dynamics import DynamicSystem
from symqueue.models.markov.structure import scalar
from symqueue.models.prism.functions import Compiler, Function, Valuation
from symqueue.models.prism.modules import Command, Modules, Reward, Variable
from symqueue.solvers.chains import absorption, transient
from symqueue.solvers.chains.absorption import ByState
from symqueue.solvers.chains.classes import Rates


class PrismSystem(DynamicSystem):
    def __init__(self, model: "Prism", scope: Scope) -> None:
        super().__init__(model, scope)
        self._last: tuple[StateFunction, Function] | None = None
        definitions = scope.namespace.definitions
        for name in model.formulas:
            if name not in definitions or definitions[name].setting:
                raise SymqueueError(
                    f"{name} is a formula or a label; only a constant can be changed"
                )
        for name, kind in model.constants.items():
            if name in definitions and definitions[name].setting:
                self._check_setting(name, kind)

    def _check_setting(self, name: str, kind: str) -> None:
        value = self.scope.evaluate(Name(name))
        fits = isinstance(value, bool) if kind == "bool" else values.is_scalar(value)
        if not fits or (kind == "int" and is_number(value) and not isinstance(value, int)):
            raise SymqueueError(f"the constant {name} is of type {kind}, not {values.show(value)}")

    @cached_property
    def modules(self) -> Modules:
        for name, kind in self.model.constants.items():
            if kind == "bool" and name not in self.scope.namespace.definitions:
                raise NeedsNumber(f"the constant {name} needs true or false; use --set")
        return Modules(self.model, self.scope)

    @cached_property
    def _explored(self) -> tuple[dict[Valuation, int], Rates]:
        states, rows, most = [self.modules.initial], [], current().states
        index, moves = {states[0]: 0}, self.modules.moves
        for i, state in enumerate(states):
            row: dict[int, Number] = {}
            for _, target, rate in moves(state):
                j = index.setdefault(target, len(states))
                if j == len(states):
                    states.append(target)
                if j != i:
                    row[j] = row[j] + rate if j in row else rate
            rows.append(row)
            if len(states) > most:
                within("states", len(states), "the number of reachable states")
        return index, rows

    @cached_property
    def index(self) -> Mapping[Any, int]:
        return self._explored[0]

    @cached_property
    def rates(self) -> Rates:
        return self._explored[1]

    def all_states(self) -> Iterable[Valuation]:
        return self.index

    def moves(self, state: Valuation) -> Iterator[tuple[Valuation, Number]]:
        return ((target, rate) for _, target, rate in self.modules.moves(state))

    def initial_state(self) -> Valuation:
        return self.modules.initial

    def state_value(self, state: Valuation) -> Value:
        return tuple(map(int, state)) if len(state) != 1 else int(state[0])

    def read_state(self, given: Value) -> Valuation:
        state = given if isinstance(given, tuple) else (given,)
        state = tuple(whole_number(values.as_operand(x), "a variable's value") for x in state)
        if state not in self.index:
            names = ", ".join(self.model.variables)
            raise Undefined(f"{values.show(given)} is no reachable state of ({names})")
        return self.listed[self.index[state]]

    def state_variables(self, state: Valuation) -> Mapping[str, Value]:
        return dict(zip(self.model.variables, state, strict=True))

    @cached_property
    def _labels(self) -> dict[str, Function]:
        modules = self.modules
        return {
            "init": lambda state: state == modules.initial,
            "deadlock": lambda state: next(modules.moves(state), None) is None,
        } | {name: modules.compiler.condition(tree) for name, tree in self.model.labels.items()}

    def _compiled(self, given: StateFunction) -> Function:
        if self._last is None or self._last[0] is not given:
            compiler = Compiler(given.scope, self.model.variables, self._labels)
            self._last = given, compiler.function(given.tree)
        return self._last[1]

    def holds_in(self, condition: StateFunction, state: Valuation) -> bool:
        if isinstance(value := self._compiled(condition)(state), bool):
            return value
        if isinstance(value, str):
            raise Undefined(f'there is no label "{value}"{suggestion(value, self._labels)}')
        raise values.wrong_kind(value, "a condition")

    def number_in(self, function: StateFunction, state: Valuation) -> Number:
        return self.field.of(scalar(values.as_operand(self._compiled(function)(state))))

    def event(self, given: StateFunction) -> set[int]:
        if not isinstance(self._compiled(given)(self.listed[0]), bool | str):
            return super().event(given)
        return {i for i, state in enumerate(self.listed) if self.holds_in(given, state)}

    def _structure(self, name: Value) -> Sequence[Reward]:
        structures, names = self.model.rewards, [name for name, _ in self.model.rewards if name]
        if isinstance(name, int) and 1 <= name <= len(structures):
            return structures[name - 1][1]
        if name in names:
            return dict(structures)[name]
        shown = f'"{name}"' if isinstance(name, str) else values.show(name)
        known = f"there are {', '.join(names) or len(structures) or 'none'}"
        raise Undefined(f"there is no reward structure {shown}; {known}")

    def _earning(self, name: Value, on_moves: bool = True) -> ByState:
        """The rate at which each state earns a reward."""
        compiler, earned = self.modules.compiler, dict[int, Number]()
        for action, guard, amount, place in self._structure(name):
            if action is not None and not on_moves:
                continue
            applies, size = compiler.condition(guard), compiler.function(amount)
            with located(place):
                for i, state in enumerate(self.listed):
                    if not applies(state):
                        continue
                    moves = () if action is None else self.modules.moves(state)
                    rates = [rate for taken, _, rate in moves if taken == action]
                    if (action is None or rates) and (value := size(state)) != 0:
                        gain = self.field.of(value) * total(rates or [1])
                        earned[i] = earned[i] + gain if i in earned else gain
        return earned

    def _at_time(
        self,
        rates: Rates,
        start: int,
        rewards: ByState,
        t: Value,
        scope: Scope,
        summed: bool = False,
    ) -> Number:
        scope.require(scope.facts.compare(scalar(t), ">="), "a time must not be negative")
        return transient.mean_at(rates, start, rewards, t, scope, summed)

    def _stopped(self, states: set[int]) -> Rates:
        return [{} if i in states else row for i, row in enumerate(self.rates)]

    @quantity()
    def reward(self, name: Value = 1) -> Number:
        """The long-run rate of a reward structure, given by name or number: R=? [ S ]."""
        earned, index = self._earning(name), self.index
        return self.mean(lambda state: earned.get(index[state], 0))

    @quantity(of_state=(1,), needs_law=False)
    def earned(
        self, name: Value, event: StateFunction | None = None, *, scope: Scope
    ) -> Number | Node:
        """The mean reward earned until an event, or without one for ever: R=? [ F ... ], [ C ]."""
        rewards = self._earning(name)
        if event is None:
            for gain in dict.fromkeys(map(self.field.exact, rewards.values())):
                scope.require(
                    scope.facts.compare(gain, ">="),
                    f"a total reward needs rewards that are not negative, not {values.show(gain)}",
                )
            rewards = {i: gain for i, gain in rewards.items() if gain != 0}
            targets = {i for c in self._closed if not any(j in rewards for j in c) for i in c}
        else:
            targets = self.event(event)
        found = absorption.reward_until(self.rates, 0, targets, rewards, self.field)
        return INFINITY if found is None else found

    @quantity(needs_law=False)
    def earned_by(self, name: Value, t: Value, *, scope: Scope) -> Number:
        """The mean reward earned up to time t: R=? [ C<=t ]."""
        return self._at_time(self.rates, 0, self._earning(name), t, scope, summed=True)

    @quantity(needs_law=False)
    def reward_at(self, name: Value, t: Value, *, scope: Scope) -> Number:
        """The mean state reward at time t: R=? [ I=t ]."""
        return self._at_time(self.rates, 0, self._earning(name, on_moves=False), t, scope)

    @quantity(of_state=(0,), needs_law=False)
    def after_move(self, event: StateFunction) -> Number:
        """The probability that the first move ends in an event: P=? [ X ... ]."""
        moves, targets = list(self.moves(self.listed[0])), self.event(event)
        if not moves:
            return int(0 in targets)
        into = (rate for state, rate in moves if self.index[state] in targets)
        return total(into) / total(rate for _, rate in moves)

    @quantity(of_state=(0, 1), needs_law=False)
    def until(
        self,
        meanwhile: StateFunction,
        event: StateFunction,
        earliest: Value = 0,
        t: Value = None,
        *,
        scope: Scope,
    ) -> Number:
        """The probability that one condition holds until another does, between two times."""
        targets, one = self.event(event), self.field.of(1)
        broken = set(range(len(self.index))) - self.event(meanwhile)
        stopped, goal = self._stopped(broken | targets), dict.fromkeys(targets, one)

        def later(start: int) -> Number:
            if t is None:
                return absorption.hitting(self.rates, start, targets, self.field, broken)
            return self._at_time(stopped, start, goal, scalar(t) - earliest, scope)

        if scalar(earliest) == 0:
            return later(0)
        if t == earliest:
            chances = dict.fromkeys(targets - broken, one)
        else:
            within("size", len(self.index) ** 3 // 5, "a lower time bound on so many states")
            chances = {i: later(i) for i in range(len(self.index)) if i not in broken}
        chances = {i: chance for i, chance in chances.items() if chance != 0}
        return self._at_time(self._stopped(broken), 0, chances, earliest, scope)

    def headline(self) -> list[str]:
        plain = [name for name in self.model.labels if name.replace("_", "").isalnum()]
        names = (name if name.replace("_", "").isalnum() else "" for name, _ in self.model.rewards)
        rewards = (f'"{name}"' if name else number for number, name in enumerate(names, 1))
        return ["states", *(f'Prob("{x}")' for x in plain), *(f"reward({x})" for x in rewards)]

    def steps(self) -> list[Step]:
        text = "The stationary law solves the global balance equations."
        return [Step(text, "inflow(x) = outflow(x)", ("x in space",))]


@dataclass(eq=False, repr=False)
class Prism(Model):
    """Modules of guarded commands, with their formulas expanded and their renamings made."""

    kind = "prism"
    system = PrismSystem
    description = "The chain is given by guarded commands in the PRISM language."

    declared: Sequence[Variable]
    modules: Sequence[Sequence[Command]]
    constants: Mapping[str, str]  # the type of each; their values are the document's definitions
    formulas: Sequence[str]  # the other definitions
    labels: Mapping[str, Node]
    rewards: Sequence[tuple[str, Sequence[Reward]]]

    def __post_init__(self) -> None:
        self.variables = [variable.name for variable in self.declared]

    def sources(self) -> Iterable[Source]:
        return [Source(Name(name)) for name in (*self.constants, *self.formulas)]

    def sizes(self) -> Iterable[Source]:
        ends = (end for variable in self.declared for end in (variable.low, variable.high))
        return [Source(end) for end in ends if end is not None]
