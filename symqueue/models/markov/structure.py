"""The structure of any finite chain: its classes, its balance equations and its reversibility."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Self

from symqueue.algebra.conditions import Condition, all_of, is_condition, negate
from symqueue.algebra.fields import EXACT, Number
from symqueue.algebra.rational import Value, parts, total
from symqueue.errors import SymqueueError, Undefined, Unreadable
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.lookup import StateFunction
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.tree import Add, Call, Chain, Logic, Mul, Node, Vector
from symqueue.limits import within
from symqueue.models.base import quantity
from symqueue.models.markov.finite import FiniteSystem, State, packed
from symqueue.solvers.chains.absorption import ByState, class_shares, reachable
from symqueue.solvers.chains.classes import communicating_classes, restricted
from symqueue.solvers.chains.cycles import rate_product, unbalanced_cycles
from symqueue.solvers.stationary.solve import Law, stationary_law


class StructuredSystem(FiniteSystem):
    def initial_state(self) -> State | None:
        """Where the chain starts, if the model says."""
        return None

    @cached_property
    def listed(self) -> list[State]:
        return list(self.index)

    def number_of(self, state: Value) -> int:
        return self.index[self.read_state(state)]

    def start_of(self, start: Value) -> int:
        """The number of the state that a formula gives as the start, or else of the initial one."""
        state = self.initial_state() if start is None else self.read_state(start)
        if state is None:
            raise SymqueueError("this needs a start: add it as an argument, or give `initial`")
        return self.index[state]

    def value_of(self, i: int) -> Value:
        return self.state_value(self.listed[i])

    def shown(self, states: Sequence[int], between: str = " -> ") -> str:
        return between.join(values.show(self.value_of(i)) for i in states)

    def event(self, given: StateFunction) -> set[int]:
        """The states that a formula means by a condition, a state or a set of states."""
        found = [given(self.state_variables(state)) for state in self.index]
        if all(map(is_condition, found)):
            return {i for i, holds in enumerate(found) if holds}
        if any(value != found[0] for value in found):
            raise Unreadable("a condition, a state or a set of states should stand here")
        several = isinstance(found[0], frozenset) and found[0] not in self.space()
        return set(map(self.number_of, found[0] if several else found[:1]))

    def rewards(self, given: StateFunction) -> ByState:
        """A function of the state. A condition or a state's name counts as its indicator."""
        if isinstance(given(self.state_variables(self.listed[0])), str):
            return dict.fromkeys(self.event(given), self.field.of(1))
        found = (self.number_in(given, state) for state in self.index)
        return {i: value for i, value in enumerate(found) if value != 0}

    @cached_property
    def exactly(self) -> Self:
        """This system in exact arithmetic, for the questions that rounding would spoil."""
        return self if self.field.is_exact else self.model.build(self.scope.fresh(field=EXACT))

    @cached_property
    def _class_laws(self) -> list[ByState]:
        laws = (stationary_law(restricted(self.rates, c), self.field) for c in self._closed)
        return [
            {i: law.mean({k: 1}) for k, i in enumerate(members)}
            for members, law in zip(self._closed, laws, strict=True)
        ]

    def _limit_from(self, start: int) -> ByState:
        shares = class_shares(self.rates, start, self._closed, self.field)
        return {
            i: share * p
            for share, law in zip(shares, self._class_laws, strict=True)
            if share != 0
            for i, p in law.items()
        }

    @cached_property
    def direct(self) -> tuple[Mapping[State, int], Law]:
        if self.initial_state() is None or len(self._closed) == 1:
            return super().direct
        named = "; ".join(f"{{{self.shown(c[:20], ', ')}}}" for c in self._closed[:6])
        self.scope.remark(
            f"the stationary law is not unique, as there are {len(self._closed)} closed classes "
            f"({named}); this is the limit from the initial state"
        )
        limit = self._limit_from(self.start_of(None))
        common = self.field.of(1)
        for p in limit.values() if self.field.is_exact else ():
            common *= parts(p * common)[1]
        positions = {self.listed[i]: k for k, i in enumerate(limit)}
        return positions, Law([p * common for p in limit.values()])

    def _sets(self, classes: list[list[int]]) -> frozenset[Value]:
        return frozenset(frozenset(map(self.value_of, members)) for members in classes)

    @quantity(needs_law=False)
    def communicating_classes(self) -> frozenset[Value]:
        """The communicating classes."""
        return self._sets(communicating_classes(self.rates))

    @quantity(needs_law=False)
    def closed_classes(self) -> frozenset[Value]:
        """The communicating classes that cannot be left."""
        return self._sets(self._closed)

    @quantity(needs_law=False)
    def irreducible(self) -> bool:
        """Whether every state leads to every other."""
        return len(self._closed[0]) == len(self.index)

    @quantity(of_state=(0,), needs_law=False)
    def absorbing(self, event: StateFunction, *, scope: Scope) -> bool:
        """Whether no move leaves a set of states."""
        inside = self.event(event)
        exits = ([i, j] for i in sorted(inside) for j in self.rates[i] if j not in inside)
        if move := next(exits, None):
            scope.remark(f"the move {self.shown(move)} leaves the set")
        return not move

    @quantity(needs_law=False)
    def state_order(self) -> tuple[Value, ...]:
        """The states, in the order of the rows and columns of matrices."""
        return tuple(map(self.state_value, self.index))

    def _matrix(self, rows: Sequence[ByState]) -> list[list[Number]]:
        within("terms", len(rows) * len(self.index), "the number of entries of this matrix")
        return [[row.get(j, 0) for j in range(len(self.index))] for row in rows]

    @quantity(needs_law=False)
    def generator(self) -> list[list[Number]]:
        """The generator matrix."""
        return self._matrix([{**row, i: -total(row.values())} for i, row in enumerate(self.rates)])

    @quantity(needs_law=False)
    def laws(self, *, scope: Scope) -> list[list[Number]]:
        """The stationary law of each closed class: a row each, in the order of closed_classes."""
        classes = [frozenset(map(self.value_of, members)) for members in self._closed]
        laws, rows = dict(zip(classes, self._class_laws, strict=True)), values.ordered(classes)
        if len(rows) > 1:
            scope.remark(
                f"the rows of laws are the closed classes {', '.join(map(values.show, rows))}, "
                f"and its columns are the states {values.show(self.state_order())}"
            )
        return self._matrix([laws[members] for members in rows])

    @quantity(of_state=(0,), needs_law=False)
    def limit(self, event: StateFunction, start: Value = None) -> Number:
        """The long-run probability of a state or a condition, from a start."""
        law = self._limit_from(self.start_of(start))
        return total(law[i] for i in sorted(self.event(event)) if i in law)

    def balance_of(self, j: int) -> Node:
        """The flow out of a state equals the flow into it."""
        rates = self.exactly.rates

        def side(flows: list[tuple[Number, int]]) -> Node:
            terms = []
            for rate, i in flows:
                state = tree_of(self.value_of(i))
                pi = Call("pi", state.entries if isinstance(state, Vector) else (state,))
                terms.append(pi if rate == 1 else Mul((tree_of(rate), pi)))
            return Add(tuple(terms)) if terms[1:] else terms[0] if terms else tree_of(0)

        out = [(total(rates[j].values()), j)] if rates[j] else []
        into = [(row[j], i) for i, row in enumerate(rates) if j in row]
        return Chain((side(out), side(into)), ("=",))

    @quantity(needs_law=False)
    def balance(self, *state: Value) -> Node:
        """The balance equation of a state, to be printed."""
        return self.balance_of(self.number_of(packed(state)))

    @quantity(needs_law=False)
    def balance_equations(self) -> Node:
        """All the balance equations, to be printed."""
        within("terms", len(self.index) ** 2 // 5, "the number of balance equations")
        equations = tuple(map(self.balance_of, range(len(self.index))))
        return Logic("and", equations) if equations[1:] else equations[0]

    def _cycles(self, scope: Scope) -> Iterator[tuple[list[int], Condition]]:
        """Each cycle that may break Kolmogorov's criterion, with the condition that it does not."""
        rates = self.exactly.rates
        for members in self._closed:
            for cycle in unbalanced_cycles(rates, members):
                forward, back = (rate_product(rates, path) for path in (cycle, cycle[::-1]))
                balanced = back != 0 and scope.facts.compare(forward, "=", back)
                if balanced is not True:
                    yield cycle, balanced

    @quantity(needs_law=False)
    def reversible(self, *, scope: Scope) -> Condition:
        """Whether detailed balance holds, or the condition on the rates under which it does."""
        if sum(map(len, self._closed)) < len(self.index):
            scope.remark(
                "reversibility concerns the closed classes; other states have probability 0"
            )
        conditions: list[Condition] = []
        for cycle, balanced in self._cycles(scope):
            if balanced is False or not conditions:
                forward, back = (rate_product(self.exactly.rates, p) for p in (cycle, cycle[::-1]))
                scope.remark(
                    f"around the cycle {self.shown(cycle)} the rates multiply to "
                    f"{values.show(forward)}, and the other way to {values.show(back)}"
                )
            if balanced is False:
                return False
            conditions.append(balanced)
        return all_of(conditions)

    @quantity(needs_law=False)
    def cycle(self, *, scope: Scope) -> tuple[Value, ...]:
        """A cycle whose rates multiply to different values in its two directions."""
        for cycle, balanced in self._cycles(scope):
            scope.require(negate(balanced))
            return tuple(map(self.value_of, cycle))
        raise Undefined("the chain is reversible, so no cycle breaks Kolmogorov's criterion")

    def _reversed_row(self, i: int) -> ByState:
        own = self.weight_of(self.listed[i])
        if own == 0:
            raise Undefined(f"{self.shown([i])} has probability 0, so the reversed chain lacks it")
        flows = ((j, row[i]) for j, row in enumerate(self.rates) if i in row)
        row = {j: self.weight_of(self.listed[j]) * rate / own for j, rate in flows}
        return row | {i: -total(self.rates[i].values())}

    @quantity()
    def reversed_rate(self, source: Value, target: Value) -> Number:
        """The rate from one state to another in the time-reversed chain."""
        return self._reversed_row(self.number_of(source)).get(self.number_of(target), 0)

    @quantity()
    def reversed_generator(self) -> list[list[Number]]:
        """The generator of the time-reversed chain."""
        return self._matrix(list(map(self._reversed_row, range(len(self.index)))))

    @quantity(of_state=(0, 1))
    def truncated(
        self, event: StateFunction, keep: StateFunction, damping: Value = 0, *, scope: Scope
    ) -> Number:
        """The probability of a state or condition once the moves out of `keep` are damped or cut.

        This is (20) in Theorem 17 of Lecture 17, and needs a reversible chain.
        """
        if not self.reversible(scope=scope):
            raise Undefined("the chain is not reversible; give the model `keep` to solve it anew")
        scope.assume(scope.facts.compare(scalar(damping), ">="), "a damping must not be negative")
        kept, wanted = self.event(keep), self.event(event)
        recurrent = kept & {i for members in self._closed for i in members}
        outside = set(range(len(self.index))) - recurrent
        if not recurrent or reachable(self.rates, [min(recurrent)], outside) != recurrent:
            scope.assume(
                scope.facts.compare(damping, ">"),
                "the kept states do not form one class, so the truncated law is not unique",
            )
        c = self.field.of(damping)
        weights = [self.weight_of(x) * (1 if i in kept else c) for i, x in enumerate(self.index)]
        return total(weights[i] for i in sorted(wanted)) / total(weights)


def scalar(value: Value) -> Value:
    if not values.is_scalar(value):
        raise values.wrong_kind(value, "a number")
    return value
