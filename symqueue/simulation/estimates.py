"""Estimates of formulas. Each is evaluated once a run, with that run's measurements in it."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from symqueue.algebra.fields import DOUBLES
from symqueue.algebra.rational import Value
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation import lookup, values
from symqueue.formula.evaluation.decimals import in_doubles
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Point, Scope
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.models.markov.finite import FiniteSystem
from symqueue.models.skills.matching import MatchingSystem
from symqueue.models.skills.queue import SkillQueueSystem
from symqueue.models.skills.staffing import StaffingSystem
from symqueue.simulation.chains import ChainWitness
from symqueue.simulation.matchings import MatchingWitness
from symqueue.simulation.queues import SkillQueueWitness, StaffingWitness
from symqueue.simulation.runs import UNSETTLED, Plan, Witness, floats

_DIGITS = 12  # that an exact value must keep
_BEYOND_CHANCE = 0.9999  # the level of an interval that only bias makes miss

_WITNESSES: Mapping[type, Any] = {
    MatchingSystem: MatchingWitness,
    SkillQueueSystem: SkillQueueWitness,
    StaffingSystem: StaffingWitness,
    FiniteSystem: ChainWitness,
}


@dataclass(frozen=True)
class Estimate:
    """The mean over the runs, and half the width of its confidence interval.

    `exact` is the model's own value, if it has one. For a staffing design, where `reference` is
    "design", it is the target and no prediction.
    """

    expression: str
    mean: float
    half_width: float
    exact: float | None
    reference: str = "exact"
    remarks: tuple[str, ...] = ()
    tree: Node | None = field(default=None, repr=False, compare=False)

    @property
    def interval(self) -> tuple[float, float]:
        return self.mean - self.half_width, self.mean + self.half_width


class _StandIn:
    """A system that answers from the current run where it can."""

    def __init__(self, system: Any, study: "Study") -> None:
        self.system, self.study = system, study

    @cached_property
    def witness(self) -> Witness:
        for kind, witness in _WITNESSES.items():
            if isinstance(self.system, kind):
                return witness(self.system, self.study.plan)
        raise SymqueueError(f"a {self.system.model.kind} model cannot be simulated")

    def is_generic(self, name: str) -> bool:
        """A run sees no scale of the weights, so none is sought."""
        return False

    def ask(self, name: str, arguments: tuple[Value, ...], scope: Scope) -> Value:
        seen = self.witness.measure(self.study.run, name, arguments, scope)
        if seen is None:
            return self.system.ask(name, arguments, scope)
        self.study.reference = self.witness.reference
        return DOUBLES.exact(seen)


class _StandIns(dict[Any, Any]):
    """A point's store of systems, which puts a stand-in in front of each."""

    study: "Study"

    def __setitem__(self, key: Any, system: Any) -> None:
        super().__setitem__(key, _StandIn(system, self.study))


class Study:
    """A model is simulated when a formula first needs it, and only once at the same parameters."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.run = plan, 0
        self.reference = ""  # set once a formula has used a measurement
        self._point = Point(lambda _: None)
        self._point.systems = systems = _StandIns()
        systems.study = self

    def defaults(self, space: Namespace, model: str) -> list[str]:
        return lookup.system(Scope(space, DOUBLES, self._point), model).witness.defaults()

    def estimate(self, tree: Node, scope: Scope) -> Estimate | None:
        """None if the formula holds nothing that a run measures."""
        from scipy.special import stdtrit

        self.reference, samples, remarks = "", [], dict[str, None]()
        for run in range(self.plan.runs):
            self.run = run
            own = scope.fresh(field=DOUBLES, point=self._point, checking=False)
            value = own.evaluate(tree)
            if not self.reference:
                return None
            samples.append(_float(value))
            remarks |= own.notes.remarks
        error = statistics.stdev(samples) / math.sqrt(len(samples))
        half_width, far = (
            float(stdtrit(len(samples) - 1, (1 + level) / 2)) * error
            for level in (self.plan.confidence, max(self.plan.confidence, _BEYOND_CHANCE))
        )
        mean, exact = statistics.fmean(samples), computed(tree, scope)
        is_far = exact is not None and not math.isclose(mean, exact, rel_tol=1e-9, abs_tol=far)
        if not any(samples):
            remarks[f"no run saw {plain(tree)} differ from 0, so its interval says nothing"] = None
        elif is_far and self.reference == "exact" and UNSETTLED not in remarks:
            remark = f"the interval of {plain(tree)} is far from its exact value: try longer runs"
            remarks[remark] = None
        return Estimate(plain(tree), mean, half_width, exact, self.reference, (*remarks,), tree)


def _float(value: Value) -> float:
    if not values.is_scalar(value):
        raise values.wrong_kind(value, "a number")
    return floats(value)


def computed(tree: Node, scope: Scope) -> float | None:
    """The value of a formula without simulation, if it has one within the limits."""
    try:
        found = in_doubles(lambda own: own.evaluate(tree), scope.fresh(checking=False), _DIGITS)
        return _float(found.value)
    except SymqueueError:
        return None


@dataclass(frozen=True)
class Section:
    """The estimates at one value of the ranges."""

    title: str  # the caption of a table, or the name of one of several models
    at: Mapping[str, str]
    estimates: list[Estimate]
