"""A chain written as variables and guarded transitions.

Its states are those that can be reached from `initial`, or without one every combination of the
variables' values. A transition's new values are all worked out from the state before it.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from symqueue.algebra.conditions import is_condition
from symqueue.algebra.functions import whole_number
from symqueue.algebra.rational import Value
from symqueue.errors import Inadmissible, SymqueueError, Undefined, located, suggestion
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import order
from symqueue.formula.source import Source, source_of
from symqueue.formula.tree import INFINITY, Apply, children
from symqueue.limits import within
from symqueue.models.base import keyed
from symqueue.models.chain.system import ChainSystem
from symqueue.models.labels import is_list, label_of, not_negative
from symqueue.models.markov.finite import State


class Transition(NamedTuple):
    when: Source | None
    rate: Source
    to: Mapping[int, Source]  # by the variable's position
    place: str


def variable_names(given: Iterable[Any]) -> list[str]:
    names = [Namespace().name_of(str(name)) for name in given]
    for name in names:
        if names.count(name) > 1:
            raise SymqueueError(f"the variable {name} is given twice")
    return names


def read_domain(given: Any, place: str) -> Source | tuple[Value, ...]:
    """A formula such as "0..K", or a list of whole numbers, words or truth values."""
    with located(place):
        if isinstance(given, str):
            return Source(given, place)
        if not is_list(given) or not len(given):
            raise SymqueueError('give a range such as "0..K", or a list of values')
        found = (x if isinstance(x, int) else label_of(x) for x in given)
        return tuple(dict.fromkeys(found))


def assignments(given: Any, names: Sequence[str], place: str) -> dict[int, Source]:
    """{n = "n + 1"} by the variables' positions. A list gives them all; so does a lone value."""
    with located(place):
        if not isinstance(given, Mapping):
            listed = list(given) if is_list(given) else [given]
            if len(listed) != len(names):
                raise SymqueueError(f"give a table by variable, such as {{ {names[0]} = 0 }}")
            given = dict(zip(names, listed, strict=True))
        found = {}
        for name, value in zip(variable_names(given), given.values(), strict=True):
            if name not in names:
                hint = suggestion(name, names) or f"; the variables are {', '.join(names)}"
                raise SymqueueError(f"there is no variable {name}{hint}")
            found[names.index(name)] = source_of(value, f"{place}.{name}")
    return found


def read_initial(given: Any, names: Sequence[str]) -> dict[int, Source] | None:
    if given is None:
        return None
    found = assignments(given, names, "initial")
    if missing := [name for i, name in enumerate(names) if i not in found]:
        raise SymqueueError(f"the value of {', '.join(missing)} is missing", "initial")
    return found


def read_transitions(given: Any, names: Sequence[str]) -> list[Transition]:
    if not is_list(given):
        raise SymqueueError(
            'give a list such as [{ when = "n > 0", rate = "mu", to = { n = "n - 1" } }]',
            "transitions",
        )
    found = []
    for number, table in enumerate(given, 1):
        with located(place := f"transitions[{number}]"):
            entry = keyed(table, ("when", "rate", "to"), ("rate", "to"))
        when = source_of(entry["when"], f"{place}.when") if "when" in entry else None
        rate = not_negative(source_of(entry["rate"], f"{place}.rate"))
        found.append(Transition(when, rate, assignments(entry["to"], names, f"{place}.to"), place))
    return found


def is_step(source: Source) -> bool:
    """Whether a new value is plain arithmetic, so that its parameters are whole numbers."""
    return bool(re.fullmatch(r"[\w\s+-]+", text := source.text or "")) and " if " not in text


class GuardedSystem(ChainSystem):
    @cached_property
    def domains(self) -> Sequence[Sequence[Value]]:
        return [self._members(domain) for domain in self.model.domains]

    def _members(self, domain: Source | tuple[Value, ...]) -> Sequence[Value]:
        if not isinstance(domain, Source):
            return domain
        with self.scope.reporting(domain):
            tree = self.scope.namespace.read(domain, in_model=True)
            if INFINITY in children(tree):
                raise SymqueueError("a chain must be finite; a birth-death model need not be")
            if isinstance(tree, Apply) and tree.function == "range":
                ends = map(self.scope.number, tree.arguments)
                low, high = (whole_number(end, "the end of a range") for end in ends)
                within("states", (high - low + 1) // 10**9, "this range")
                members: Sequence[Value] = range(low, high + 1)
            else:
                members = values.ordered(map(_settled, values.as_set(self.scope.evaluate(tree))))
            if not members:
                raise Inadmissible("this range is empty")
        return members

    def state_value(self, state: State) -> Value:
        return state if len(state) > 1 else state[0]

    def coordinates(self, state: State) -> tuple[Value, ...]:
        return state

    def described(self, state: State) -> str:
        pairs = zip(self.model.names, state, strict=True)
        return ", ".join(f"{name} = {values.show(value)}" for name, value in pairs)

    def fault(self, state: State) -> str:
        """Why these values are no state, or nothing."""
        for name, value, domain in zip(self.model.names, state, self.domains, strict=True):
            ranged = isinstance(domain, range)
            if (ranged and not isinstance(value, int)) or value not in domain:
                shown = f"{domain[0]}..{domain[-1]}" if ranged else values.show(frozenset(domain))
                return f"{name} = {values.show(value)} is out of the range {shown}"
        return ""

    def candidate(self, given: Value) -> State:
        names = self.model.names
        state = values.definite(given if isinstance(given, tuple) and names[1:] else (given,))
        state = (0,) * len(names) if state == (0,) else state
        if len(state) != len(names):
            raise Undefined(f"a state is {len(names)} values, for {', '.join(names)}")
        if fault := self.fault(state):
            raise Undefined(f"there is no such state: {fault}")
        return state

    @cached_property
    def _initial(self) -> State | None:
        if self.model.start is None:
            return None
        given = (self.scope.value(self.model.start[i]) for i in range(len(self.model.names)))
        state = tuple(map(_settled, given))
        if fault := self.fault(state) or ("" if self.exists(state) else "this state is not kept"):
            raise Inadmissible(fault, "initial")
        return state

    def initial_state(self) -> State | None:
        return self._initial

    def candidates(self) -> Iterable[State]:
        if self._initial is None:
            count = math.prod(map(len, self.domains))
            within("states", count, f"a chain of {count:,} states", "give `initial`")
            return product(*self.domains)
        found, work = {self._initial}, [self._initial]
        while work:
            new = {target for target, _ in self.exact_moves(work.pop())} - found
            found |= new
            work += sorted(new, key=order)
            within("states", len(found), "this chain")
        ranks = [d.index for d in self.domains]
        return sorted(found, key=lambda x: [rank(v) for rank, v in zip(ranks, x, strict=True)])

    def all_states(self) -> Iterable[State]:
        found = list(super().all_states())
        for state in found:  # a faulty move is reported whatever is asked
            self.given_moves(state)
        return found

    def _remembering(self, source: Source, compute: Callable[[State], Any]) -> Callable[..., Any]:
        """`compute`, done once for each value of the variables that the formula reads."""
        space, names = self.scope.namespace, self.model.names
        uses = space.uses([space.read(source, in_model=True)], in_model=True)
        read = uses.free | uses.defined
        indexed = any(re.search(r"_.*[^\d,{}]", name) for name in read.difference(names))
        bases = read | {name.partition("_")[0] for name in read}
        every = (
            indexed or uses.families or bases.intersection(self.model.variables).difference(names)
        )
        positions = [i for i, name in enumerate(names) if every or name in bases]
        known: dict[Any, Any] = {}

        def remembered(state: State) -> Any:
            key = tuple([state[i] for i in positions])
            if key not in known:
                self.scope.notes.terms = 0
                known[key] = compute(state)
            return known[key]

        return remembered

    def _compiled(self, transition: Transition) -> Callable[[State], tuple[State, Value] | None]:
        def new_value(source: Source) -> Callable[[State], Value]:
            return self._remembering(
                source, lambda x: _settled(self.scope.value(source, self.state_variables(x)))
            )

        guard = transition.when
        enabled = guard and self._remembering(guard, lambda x: self.holds(guard, x))
        rate_in = self._remembering(transition.rate, lambda x: self._rate(transition.rate, x))
        changes = [(i, new_value(source)) for i, source in transition.to.items()]

        def move(state: State) -> tuple[State, Value] | None:
            if (enabled and not enabled(state)) or (rate := rate_in(state)) == 0:
                return None
            changed = list(state)
            for i, change in changes:
                changed[i] = change(state)
            return tuple(changed), rate

        return move

    def _rate(self, source: Source, state: State) -> Value:
        try:
            return self.non_negative(source, self.state_variables(state))
        except (Undefined, Inadmissible) as error:
            error.message = f"{error.message.partition(' at ')[0]} at {self.described(state)}"
            raise

    @cached_property
    def _rules(self) -> list[tuple[Callable[[State], Any], str]]:
        return [(self._compiled(each), each.place) for each in self.model.transitions]

    @cached_property
    def _moves(self) -> dict[State, list[tuple[State, Value]]]:
        return {}

    def given_moves(self, state: State) -> list[tuple[State, Value]]:
        if state not in self._moves:
            self._moves[state] = list(self._checked_moves(state))
        return self._moves[state]

    def _checked_moves(self, state: State) -> Iterator[tuple[State, Value]]:
        for rule, place in self._rules:
            if (move := rule(state)) is None:
                continue
            fault = move[0] not in self._moves and self.fault(move[0])
            if fault and self.exists(move[0]):
                raise SymqueueError(
                    f"this move leaves the state space: from {self.described(state)}, {fault}; "
                    "limit it with `when`",
                    place,
                )
            yield move


def _settled(value: Value) -> Value:
    return bool(value) if is_condition(value) else values.definite(value)
