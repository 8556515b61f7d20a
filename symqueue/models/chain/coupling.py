"""A Markovian coupling: a chain on pairs, meant to move in each part as a given chain does.

It does so if, from every pair, the joint rates that change one part add up to that chain's own
rates. A set of pairs that no joint move leaves then orders the two chains at all times.
"""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from symqueue.algebra.conditions import Condition, all_of
from symqueue.algebra.fields import Number
from symqueue.algebra.rational import Value
from symqueue.errors import SymqueueError, Undefined, located
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source
from symqueue.limits import within
from symqueue.models.base import Step, keyed, quantity
from symqueue.models.chain import guards as chain_guards
from symqueue.models.chain.guards import GuardedSystem
from symqueue.models.chain.model import Chain
from symqueue.models.chain.system import ChainSystem
from symqueue.models.labels import find, is_list
from symqueue.models.markov.finite import State

_SIDES = ("first", "second")


class CouplingSystem(GuardedSystem):
    """A state is the first chain's variables, then the second's."""

    def __init__(self, model: "Coupling", scope: Scope) -> None:
        super().__init__(model, scope)
        self.sides: list[ChainSystem] = []
        for name, chain in zip(_SIDES, model.chains, strict=True):
            with located(name):
                self.sides.append(chain.build(scope))

    @cached_property
    def _halves(self) -> list[dict[State, State]]:
        """The states of each chain, by their variables."""
        found = []
        for name, side in zip(_SIDES, self.sides, strict=True):
            with located(name):
                found.append({side.coordinates(state): state for state in side.index})
        return found

    def _parts(self, state: State) -> tuple[State, State]:
        width = len(self.model.chains[0].names)
        return state[:width], state[width:]

    @cached_property
    def domains(self) -> Sequence[Sequence[Value]]:
        columns = (column for half in self._halves for column in zip(*half, strict=True))
        return [list(dict.fromkeys(column)) for column in columns]

    def fault(self, state: State) -> str:
        for name, part, half in zip(_SIDES, self._parts(state), self._halves, strict=True):
            if part not in half:
                return f"the {name} chain has no state {values.show(self.state_value(part))}"
        return ""

    def candidates(self) -> Iterable[State]:
        if self.initial_state() is not None:
            return super().candidates()
        count = len(self._halves[0]) * len(self._halves[1])
        within("states", count, f"a coupling of {count:,} pairs", "give `initial`")
        return [first + second for first, second in product(*self._halves)]

    def candidate(self, given: Value) -> State:
        if isinstance(given, tuple) and len(given) == 2 < len(self.model.names):
            pairs = zip(self.sides, given, strict=True)
            given = tuple(x for side, part in pairs for x in side.coordinates(side.candidate(part)))
        return super().candidate(given)

    def _changes(self, state: State, k: int) -> tuple[dict[State, Value], dict[State, Value]]:
        """The rates at which part k changes: in the coupling, and in its own chain."""
        side, here = self.sides[k], self._parts(state)[k]
        joint = ((self._parts(target)[k], rate) for target, rate in self.exact_moves(state))
        moves = side.exact_moves(self._halves[k][here])
        own = ((side.coordinates(target), rate) for target, rate in moves)
        return _added(joint, here), _added(own, here)

    def _mismatches(self, scope: Scope) -> Iterator[tuple[Condition, str]]:
        for state, k in product(self.index, range(2)):
            joint, own = self._changes(state, k)
            for target in joint | own:
                found, wanted = joint.get(target, 0), own.get(target, 0)
                if (agree := scope.facts.compare(found, "=", wanted)) is not True:
                    yield (
                        agree,
                        f"at {self.described(state)} the {_SIDES[k]} part moves to "
                        f"{values.show(self.state_value(target))} at the rate "
                        f"{values.show(found)}, where its chain has {values.show(wanted)}",
                    )

    @quantity(needs_law=False)
    def marginals(self, *, scope: Scope) -> Condition:
        """Whether each part moves as its own chain does, or the condition under which it does."""
        conditions: list[Condition] = []
        for agree, text in self._mismatches(scope):
            if agree is False or not conditions:
                scope.remark(text)
            if agree is False:
                return False
            conditions.append(agree)
        return all_of(conditions)

    def _side(self, side: Value, target: Value) -> tuple[int, State]:
        k = find(side, (1, 2), "side")
        return k, self.sides[k].coordinates(self.sides[k].read_state(target))

    @quantity(needs_law=False)
    def marginal(self, side: Value, pair: Value, target: Value) -> Number:
        """The total rate at which part 1 or 2 of a pair changes to a state of its chain."""
        k, there = self._side(side, target)
        state = self.read_state(pair)
        if there == self._parts(state)[k]:
            raise Undefined("that part is in this state already")
        return self.field.of(self._changes(state, k)[0].get(there, 0))

    def headline(self) -> list[str]:
        return ["states", "marginals"]

    def steps(self) -> list[Step]:
        return []


def _added(moves: Iterable[tuple[State, Value]], here: State) -> dict[State, Value]:
    found: dict[State, Value] = {}
    for target, rate in moves:
        if target != here:
            found[target] = found.get(target, 0) + rate
    return found


def _chain(given: Any, place: str) -> Chain:
    with located(place):
        if isinstance(given, Chain) and not isinstance(given, Coupling):
            return given
        if isinstance(given, str):
            raise SymqueueError(f"no chain called {given} stands earlier in this file")
        return Chain(**keyed(given, list(inspect.signature(Chain).parameters)))


class Coupling(Chain):
    """Joint `transitions` over the variables of the chains `first` and `second`.

    `second` is another chain, or a list of names for the variables of a copy of the first. Where
    the two share a name, the second's variables take a prime: n and n'.
    """

    kind = "coupling"
    system = CouplingSystem
    description = "The model is a Markov chain on pairs of states, which couples two chains."

    def __init__(
        self, first: Any, transitions: Any, second: Any = None, initial: Any = None
    ) -> None:
        one = _chain(first, "first")
        other = one if second is None or is_list(second) else _chain(second, "second")
        names = other.names
        if is_list(second):
            with located("second"):
                names = chain_guards.variable_names(second)
                if len(names) != len(one.names) or set(names) & set(one.names):
                    raise SymqueueError(f"give a new name for each of {', '.join(one.names)}")
        elif set(names) & set(one.names):
            names = ["{}'{}{}".format(*name.partition("_")) for name in names]
        self.chains = (one, other)
        self.names = chain_guards.variable_names([*one.names, *names])
        self.variables = list(dict.fromkeys([*self.names, *other.names, "state"]))
        self.words = list(dict.fromkeys([*one.words, *other.words]))
        self.start = chain_guards.read_initial(initial, self.names)
        self.transitions = chain_guards.read_transitions(transitions, self.names)

    @property
    def spellings(self) -> Mapping[str, str]:
        return {**self.chains[0].spellings, **self.chains[1].spellings}

    def sources(self) -> Iterator[Source]:
        yield from super().sources()
        for chain in self.chains:
            yield from chain.sources()

    def sizes(self) -> Iterator[Source]:
        yield from super().sizes()
        for chain in self.chains:
            yield from chain.sizes()

    def build(self, scope: Scope) -> CouplingSystem:
        return CouplingSystem(self, scope)
