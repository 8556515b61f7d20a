"""The cheap test that rules out nearly every edit: exact evaluation at a few points.

An edit leaves most of a formula alone, so the values of the untouched parts are kept.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import chain

from symqueue.algebra.decide.signs import NO_FACTS, solve_linear
from symqueue.algebra.rational import RationalFunction, Symbol, Value, of_variable
from symqueue.checking.domain.instances import Instance
from symqueue.checking.judge import points
from symqueue.checking.judge.judging import Judge, Refuted
from symqueue.checking.judge.points import Trial
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.evaluation import comparing
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.tree import Call, Chain, Name, Node, walk
from symqueue.limits import current, spend, with_limits

UNKNOWN = Name("#unknown")  # stands for an omitted term or factor
_UNKNOWN = Symbol(UNKNOWN.base, positive=False)
_TRIES = 12  # points drawn in search of one that the claim's conditions admit
_SMALL_POINTS, _FAR_POINTS = 12, 40
_CALL_COST, _UNSETTLED_COST = 10, 300
# An edit can ask for an enormous number, such as (n!)!, and then it is not the one that was meant.
_MODEST = {"digits": 20_000, "degree": 200, "terms": 20_000}
# It can also put a fraction for a label, or step a recursive definition past its base case.
_NO_VALUE = (SymqueueError, TypeError, RecursionError)


@dataclass(frozen=True)
class _Memory:
    """The values of a step's subtrees in one scope, by the identity of the subtree."""

    scope: Scope
    subtrees: frozenset[int]
    values: dict[Hashable, Value] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Remembering(Scope):
    """A scope that counts each node as work, and evaluates a subtree of the step only once."""

    memory: _Memory | None = None

    def fresh(self, **changes: object) -> Scope:  # type: ignore[override]
        """An ordinary scope, since a model keeps the one that it was built in."""
        return Scope(**_settings(self)).fresh(**changes)

    def evaluate(self, node: Node) -> Value:
        spend(1)
        if node is UNKNOWN:
            return of_variable(_UNKNOWN)
        memory = self.memory
        if (
            memory is None
            or id(node) not in memory.subtrees
            or self.indices is not memory.scope.indices
            or self.facts is not memory.scope.facts
            or self.namespace is not memory.scope.namespace
        ):
            spend(_CALL_COST if isinstance(node, Call) else 2)
            return super().evaluate(node)
        key = (id(node), *self.local.items())
        if key not in memory.values:
            memory.values[key] = super().evaluate(node)
        return memory.values[key]


def _settings(scope: Scope) -> dict[str, Value]:
    return {part.name: getattr(scope, part.name) for part in fields(Scope)}


class Evaluator:
    """Evaluates the edited forms of one step in one scope. None stands for no value."""

    def __init__(self, step: Node, scope: Scope) -> None:
        self.step = step  # held, so that the identities of its subtrees stay theirs
        memory = _Memory(scope, frozenset(map(id, walk(step))))
        self._scope = _Remembering(**_settings(scope.fresh()), memory=memory)
        self._limits = {name: min(most, getattr(current(), name)) for name, most in _MODEST.items()}

    def _anew(self) -> Scope:
        notes = self._scope.notes
        return replace(self._scope, notes=type(notes)(memo=notes.memo))

    def value(self, tree: Node) -> Value | None:
        try:
            with with_limits(**self._limits):
                return self._anew().evaluate(tree)
        except OutOfWork:
            raise
        except _NO_VALUE:
            return None

    def number(self, tree: Node) -> Value | None:
        value = self.value(tree)
        return value if value is not None and is_scalar(value) else None

    def sides(self, step: Chain) -> tuple[Value, Value] | None:
        """The values of both sides, if they are numbers."""
        try:
            with with_limits(**self._limits):
                left, right = comparing.sides(self._anew(), *step.operands)
        except OutOfWork:
            raise
        except _NO_VALUE:
            return None
        return (left, right) if is_scalar(left) and is_scalar(right) else None

    def solution(self, equation: Chain) -> Value | None:
        """The value of `UNKNOWN`, if the equation is linear in it once fractions are cleared."""
        sides = self.sides(equation)
        gap = sides[0] - sides[1] if sides else None
        solved = solve_linear(gap, _UNKNOWN) if isinstance(gap, RationalFunction) else None
        return solved[1] if solved else None


class Screen:
    """The counterexample, and a generic point in each of a few instances of the claim."""

    def __init__(self, judge: Judge, refuted: Refuted) -> None:
        self.judge, self.step, self.counterexample = judge, refuted.goal.step, refuted.trial
        others = [trial for each in self._instances() for trial in self.generic(self.step, each, 1)]
        # Those that fail come first, and of them the largest, where the fewest values coincide.
        others.sort(key=lambda trial: bool(trial.holds))
        self.trials = [refuted.trial, *others]
        self._evaluators = [Evaluator(self.step, trial.scope) for trial in self.trials]
        self.fails_generically = bool(others) and others[0].holds is False
        self.telling = self._evaluators[1 if self.fails_generically else 0]

    def _instances(self) -> list[Instance]:
        small = self.judge.small
        spread = [small[len(small) * share // 7] for share in (5, 6, 3, 4)] if small else []
        return list(dict.fromkeys([*spread, self.counterexample.instance]))

    def generic(self, step: Node, instance: Instance, wanted: int) -> Iterator[Trial]:
        """Trials of a step at the judge's own points."""
        region = self.judge.region(instance)
        if region.is_empty:
            return
        try:
            for trial in self.judge.sampler.admitted(
                step, instance, region, wanted, wanted + _TRIES
            ):
                if trial.holds is not None:
                    yield trial
        except OutOfWork:
            raise
        except SymqueueError:
            return

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the step compares two fixed numbers, which many an edit equates by chance."""
        return len(self.judge.small) <= 1 and not self.counterexample.values

    @property
    def widest(self) -> Instance:
        """The instance that stands for all sizes if there is one, or else the one that failed."""
        general = self.judge.general
        return general[0] if general and len(general) == 1 else self.counterexample.instance

    def in_symbols(self, instance: Instance) -> Scope:
        region = self.judge.region(instance)
        return instance.scope(point=region.general, facts=region.facts)

    def is_fixed(self, tree: Node) -> bool:
        """Whether a formula is one and the same number at all the points."""
        found = {evaluator.number(tree) for evaluator in self._evaluators}
        return len(found) == 1 and None not in found and not self.is_numeric

    def vanishes(self, tree: Node) -> bool:
        """Whether a formula is 0 at all the points."""
        return all(evaluator.number(tree) == 0 for evaluator in self._evaluators)

    def passes(self, step: Node) -> bool:
        """Whether an edited step is true at all the points.

        The counterexample is in small numbers, so it may be a pole of the formula that was meant.
        """
        for trial, evaluator in zip(self.trials, self._evaluators, strict=True):
            holds = evaluator.value(step)
            if holds is None and trial is self.counterexample and self.fails_generically:
                continue
            if holds is not None and not isinstance(holds, bool):
                spend(_UNSETTLED_COST)
                holds = self.holds_at(step, trial)
            if holds is not True:
                return False
        return True

    def holds_at(self, step: Node, trial: Trial) -> bool | None:
        assert trial.scope.point is not None
        region = self.judge.region(trial.instance)
        try:
            return points.attempt(step, trial.instance, region, trial.scope.point).holds
        except OutOfWork:
            raise
        except SymqueueError:
            return None

    @cached_property
    def _far_and_near(self) -> list[Evaluator]:
        """Points in small numbers and in extreme ratios, where an inequality is at its tightest."""
        instance = self.counterexample.instance
        small = points.small_points(list(self.counterexample.values), _SMALL_POINTS)
        trials = chain(
            points.try_values(self.step, instance, self.judge.region(instance), small),
            self.generic(self.step, instance, _FAR_POINTS),
        )
        return [Evaluator(self.step, trial.scope) for trial in trials if trial.holds is not None]

    def is_sharp(self, inequality: Chain) -> bool:
        """Whether it holds at many points, and its sides come within 1 % of each other at one."""
        evaluators = [*self._evaluators, *self._far_and_near]
        if any(evaluator.value(inequality) is False for evaluator in evaluators):
            return False
        found = (evaluator.sides(inequality) for evaluator in evaluators)
        return any(
            NO_FACTS.knows((100 * (left - right)) ** 2, "<=", left**2)
            for left, right in filter(None, found)
        )
