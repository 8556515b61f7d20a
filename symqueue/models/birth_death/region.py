"""The states of a birth-and-death process, where they are finitely many.

They are found by search from the lowest kept state, so no bounds need be given. A look far along
each axis first tells whether the search would end.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import count, islice, product

from symqueue.algebra.conditions import Condition, Relation, all_of, conjuncts, relations
from symqueue.algebra.fields import Number
from symqueue.algebra.functions import as_atom, terms_of
from symqueue.algebra.rational import Symbol, Value, of_variable, symbols_of, variables_of
from symqueue.errors import Inadmissible, NeedsNumber, SymqueueError, Undefined
from symqueue.formula.evaluation.values import show
from symqueue.limits import current, within
from symqueue.models.base import System
from symqueue.models.birth_death.floors import whole_root
from symqueue.models.birth_death.rates import Counts, Line, Process, moved
from symqueue.models.birth_death.stretches import holds, stretches

_LOOKS = 5000  # states tried in looking for a kept one, or for one that the search did not reach


def _with_total(places: int, total: int) -> Iterator[Counts]:
    if places == 1:
        yield (total,)
    else:
        for first in range(total + 1):
            yield from ((first, *rest) for rest in _with_total(places - 1, total - first))


def _never_rises(value: Value, counts: set[Symbol]) -> bool:
    """Whether a value evidently falls, or stays, when any count rises."""
    for coefficient, part in terms_of(value):
        if symbols_of(part) & counts:
            atom = as_atom(part)
            if atom and atom.function in ("min", "max"):
                sign = 1 if coefficient > 0 else -1
                if not all(_never_rises(sign * x, counts) for x in atom.arguments):
                    return False
            elif coefficient > 0 or part != of_variable(variables_of(part)[0]):
                return False
    return True


def _in_symbols(process: Process) -> tuple[list[Symbol], Condition | None]:
    """A symbol for each count, and the condition on them that a state is kept, if there is one."""
    counts = [Symbol(f"count of {name}", False, True) for name in process.model.variables]
    state = tuple(map(of_variable, counts))
    trial = Process(process.model, process.scope.fresh(), process.constants)
    facts = trial.scope.facts
    try:
        return counts, trial.keeps(state, facts.given(*(facts.compare(n, ">=") for n in state)))
    except SymqueueError:
        return counts, None


def _edges(process: Process) -> list[list[int]] | None:
    """For each variable, the counts at which a piece of the kept set may begin.

    They are known if each relation in `keep` is linear in a single variable, or if there is one
    variable and each is linear in pieces.
    """
    counts, kept = _in_symbols(process)
    if kept is None:
        return None
    if len(counts) == 1:
        try:
            pieces = stretches(
                lambda n, facts: int(holds(process.keeps((n,), facts))),
                counts[0],
                (0, None),
                process.scope.facts,
            )
            return [[piece.low for piece in pieces]]
        except NeedsNumber:
            return None
    found: list[set[int]] = [{0} for _ in counts]
    for part in relations(kept):
        roots = [(axis, whole_root(part.value, n)) for axis, n in enumerate(counts)]
        if all(root is None for _, root in roots):
            return None
        for axis, root in roots:
            if root is not None:
                found[axis] |= {n for n in (root, root + 1) if n >= 0}
    return [sorted(each) for each in found]


def _is_evidently_connected(process: Process) -> bool:
    """Whether the kept set is closed under deaths, apart from plain bounds on single variables."""
    if process.model.keep is None or process.damping != 0:
        return True
    counts, kept = _in_symbols(process)
    if kept is None:
        return False
    state = tuple(map(of_variable, counts))

    def falls(part: Relation) -> bool:
        return part.op[0] == ">" and _never_rises(part.value, set(counts))

    def is_floor(part: Condition) -> bool:
        return (
            isinstance(part, Relation)
            and part.op[0] == ">"
            and any(not symbols_of(part.value - n) & set(counts) for n in state)
        )

    rest = all_of(part for part in conjuncts(kept) if not is_floor(part))
    return all(map(falls, relations(rest)))


class Region:
    """The search, and the rates between numeric states as numbers of the field."""

    def __init__(self, system: System, process: Process) -> None:
        self.system, self.process = system, process
        self.axes = range(len(process.origin))
        self.keeps = cache(lambda state: holds(process.keeps(state)))
        self._rates: dict[tuple[Counts | int, int, int], Number] = {}

    @cached_property
    def is_connected(self) -> bool:
        """Whether the kept states evidently communicate."""
        return _is_evidently_connected(self.process)

    def rate(self, state: Counts, axis: int, step: int) -> Number:
        """A birth or death rate before damping."""
        process = self.process
        key = (state[axis] if process.is_separable else state, axis, step)
        if key not in self._rates:
            process.scope.notes.terms = 0
            value = self.system.non_negative(process.source(axis, step), process.names(state))
            self._rates[key] = self.system.field.of(value)
        return self._rates[key]

    def moves(self, state: Counts) -> Iterator[tuple[Counts, Number]]:
        damping = self.process.damping
        for axis, step in product(self.axes, (1, -1)):
            target = moved(state, axis, step)
            if target[axis] < 0:
                continue
            leaves = self.keeps(state) and not self.keeps(target)
            if not (leaves and damping == 0) and (rate := self.rate(state, axis, step)) != 0:
                yield target, rate * self.system.field.of(damping) if leaves else rate

    def states(self) -> list[Counts] | None:
        """All states in order, or None if they are endless or depend on a symbol."""
        if self.process.open_sizes:
            return None
        start = self._lowest()
        directions = [(axis,) for axis in self.axes] + [tuple(self.axes)] * (len(self.axes) > 1)
        endless = any(self._is_endless(start, direction) for direction in directions)
        seen, work = {start}, [start]
        while work:
            if endless and (self.is_connected or len(seen) > _LOOKS // 20):
                return None
            new = {target for target, _ in self.moves(work.pop())} - seen
            seen |= new
            work += new
            within("states", len(seen), "the region that is kept")
        if not self.is_connected:
            self._refuse_islands(seen)
        if endless:
            raise Inadmissible(
                "the stationary law is not unique: a finite part of the kept set is cut off"
            )
        return sorted(seen)

    def _lowest(self) -> Counts:
        if self.process.damping != 0:
            return self.process.origin
        rising = (state for total in count() for state in _with_total(len(self.axes), total))
        for state in islice(rising, _LOOKS):
            if self.keeps(state):
                return state
        raise Inadmissible(f"this holds in none of the lowest {_LOOKS:,} states", "keep")

    def _is_endless(self, start: Counts, axes: tuple[int, ...]) -> bool:
        far = tuple(n + current().states * (axis in axes) for axis, n in enumerate(start))
        trial = Process(self.process.model, self.process.scope.fresh(), self.process.constants)
        try:
            if trial.damping == 0 and not holds(trial.keeps(far)):
                return False
            if any(trial.scope.facts.knows(trial.rate(far, axis, 1), "<=") for axis in axes):
                return False
            return not trial.is_separable or all(Line(trial, axis).top is None for axis in axes)
        except Undefined:  # such as a list of rates that has ended
            return False
        except NeedsNumber:
            return True

    def _refuse_islands(self, seen: set[Counts]) -> None:
        """Look for a kept state that was not reached: nearby, and wherever `keep` changes."""
        edges = _edges(self.process)
        box = product(*(range(max(column) + 12) for column in zip(*seen, strict=True)))
        far = product(*(edges or [[]]))
        for state in (*islice(box, _LOOKS), *islice(far, _LOOKS)):
            if state not in seen and self.keeps(state) and self._is_born(state):
                raise Inadmissible(
                    "the stationary law is not unique: no births and deaths within the kept set "
                    f"lead from {self._shown(min(seen))} to {self._shown(state)}"
                )
        if edges is None or math.prod(map(len, edges)) > _LOOKS:
            self.process.scope.remark(
                f"the states are the {len(seen):,} that {self._shown(min(seen))} leads to; "
                "any far part of the kept set is left out"
            )

    def _shown(self, state: Counts) -> str:
        levels = self.process.levels(state)
        return show(levels if levels[1:] else levels[0])

    def _is_born(self, state: Counts) -> bool:
        """Whether births alone lead to a state when nothing is cut off."""
        path = (
            ((*state[:axis], n, *self.process.origin[axis + 1 :]), axis)
            for axis in self.axes
            for n in range(min(state[axis], _LOOKS))
        )
        facts = self.process.scope.facts
        return not any(facts.knows(self.process.rate(at, axis, 1), "<=") for at, axis in path)
