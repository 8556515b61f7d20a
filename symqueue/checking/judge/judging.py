"""The verdict on one statement.

First every step is evaluated exactly at a few points, so that a wrong claim fails fast even on a
model too large to solve in symbols. Then each is proved. What is neither proved nor refuted is
searched harder, and reported as tested. A claim with a symbolic size is proved in general if it can
be, and otherwise at small sizes.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from symqueue.algebra.conditions import Condition, relations
from symqueue.algebra.decide import reals
from symqueue.algebra.fields import DOUBLES
from symqueue.algebra.rational import Atom, variables_of
from symqueue.checking.judge import points
from symqueue.checking.judge.instances import (
    SAMPLE,
    Instance,
    expand,
    is_endless,
    sized,
    with_kinds,
)
from symqueue.checking.judge.points import Sampler, Trial
from symqueue.checking.judge.proofs import ARITHMETIC, Proof, prove
from symqueue.checking.judge.regions import Region, hypothesis, needed_by
from symqueue.errors import Inadmissible, NeedsNumber, SymqueueError, TooLarge, Undefined
from symqueue.formula.evaluation import comparing, values
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Notes
from symqueue.formula.tree import (
    Apply,
    Call,
    Cases,
    Chain,
    Name,
    Node,
    Number,
    Over,
    Statement,
    children,
    swap,
    walk,
)

_QUICK_POINTS, _QUICK_TRIES, _SEARCH_POINTS = 2, 12, 200


@dataclass(frozen=True)
class Goal:
    """One step of a chain. Each branch of a `cases` in it is a goal under its own condition."""

    step: Node
    node: Node

    @property
    def is_identity(self) -> bool:
        return isinstance(self.node, Chain) and self.node.operators == ("=",)


@dataclass
class Refuted(Exception):
    goal: Goal
    trial: Trial


@dataclass
class Outcome:
    verdict: str
    proof: Proof = field(default_factory=Proof)
    detail: str = ""


def steps_of(statement: Statement) -> list[Node]:
    return [
        step
        for part in statement.parts
        for step in (
            [
                Chain(part.operands[i : i + 2], (op,), at=part.operands[i + 1].at)
                for i, op in enumerate(part.operators)
            ]
            if isinstance(part, Chain)
            else [part]
        )
    ]


def _cases_in(node: Node) -> Iterator[Cases]:
    if isinstance(node, Cases):
        yield node
    elif not isinstance(node, Over | Call):
        for child in children(node):
            yield from _cases_in(child)


def goals_of(step: Node) -> list[Goal]:
    """The step itself, which takes the first case that applies; then each later case too."""
    goals = [Goal(step, step)]
    for cases in _cases_in(step):
        if len(cases.values) == len(cases.conditions):  # with "otherwise", order is meant
            for value, condition in list(zip(cases.values, cases.conditions, strict=True))[1:]:
                goals.append(
                    Goal(step, Cases((swap(step, cases, value), Apply("true")), (condition,)))
                )
    return goals


def _models_in(trees: list[Node], space: Namespace) -> list[str]:
    """The models that a claim is about."""
    nodes = [node for tree in (*trees, *space.bodies(trees)) for node in walk(tree)]
    owners = {node.owner for node in nodes if isinstance(node, Name | Call)}
    return [name for name in space.models if name in owners or name == space.default]


class Judge:
    def __init__(
        self, statement: Statement, space: Namespace, sampler: Sampler | None = None
    ) -> None:
        self.statement, self.sampler = statement, sampler or Sampler()
        self.goals = [goal for step in steps_of(statement) for goal in goals_of(step)]
        bound = {name for binder in statement.ranges for name in binder.names}
        trees = [*statement.parts, *statement.conditions, *(b.domain for b in statement.ranges)]
        space, self.sizes = with_kinds(space, trees, statement.conditions, bound)
        counts = [
            name for name in self.sizes if any(name in m.variables for m in space.models.values())
        ]
        natural = (Chain((Name(name), Number("0")), (">=",)) for name in counts)
        self.start = Instance(space, (*statement.conditions, *natural))
        self.endless = [
            name for binder in statement.ranges if is_endless(binder) for name in binder.names
        ]
        self.general: list[Instance] | None = None
        try:
            self.general = expand(self.start, statement.ranges)
        except NeedsNumber:
            if not self.sizes and not self.endless:
                raise
        self.small, self.top = self.general or [], 0
        if self.sizes or self.endless:
            self.small, self.top = sized(self.start, self.sizes, statement.ranges)
        self._regions: dict[object, Region] = {}
        self.models = _models_in(trees, space)
        self.settled: dict[tuple[int, Instance], Notes] = {}  # by one exact evaluation
        self.witnessed = False
        self.poles_yield = True  # until one attempt to prove the claim at them fails
        self.failed: SymqueueError | None = None  # why a trial had no value
        self.budget = _SEARCH_POINTS

    def region(self, instance: Instance) -> Region:
        space = instance.namespace
        if space not in self._regions:
            self._regions[space] = needed_by(self.models, instance)
        if instance not in self._regions:
            self._regions[instance] = hypothesis(instance, self._regions[space])
        return self._regions[instance]

    def outcome(self) -> Outcome:
        """The verdict, unless `Refuted` is raised."""
        try:
            self.probe()
        except TooLarge as error:
            if not self.models:
                raise
            return self._in_floats(error)
        proof, open_ = self._prove(self.general) if self.general is not None else (Proof(), [])
        if self.general is not None and not open_:
            return self._proved(proof)
        count = self._search(open_)
        if self.small is not self.general:
            at_sizes, open_ = self._prove(self.small)
            count += self._search(open_)
            if not open_ and self._proved(at_sizes).verdict == "proved":
                return Outcome(
                    "tested", at_sizes, f"proved {self._small_sizes()}, but not in general"
                )
            proof.obstacle = proof.obstacle or at_sizes.obstacle
        why = f"no proof: {proof.obstacle.message}" if proof.obstacle else "no proof was found"
        if not count:
            if self.failed and proof.obstacle and not isinstance(proof.obstacle, TooLarge):
                raise self.failed
            return Outcome("undecided", proof, f"{why}, and no point that meets the conditions")
        return Outcome(
            "tested",
            proof,
            f"holds at {count:,} exact or certified point{'s' * (count > 1)}; {why}",
        )

    def probe(self) -> None:
        """The quick look at every step and instance."""
        for goal in self.goals:
            try:
                # A false identity is false almost everywhere, so one generic point will do.
                wanted = 1 if goal.is_identity and len(self.small) > 1 else _QUICK_POINTS
                for instance in self.small:
                    self._look(goal, instance, wanted, _QUICK_TRIES)
            except Refuted:
                earlier = self.goals[: self.goals.index(goal)]
                subtle = [each for each in earlier if not each.is_identity]
                self._prove(
                    self.small, subtle
                )  # an earlier inequality may fail too, on a thin region
                raise

    def _look(self, goal: Goal, instance: Instance, wanted: int, tries: int) -> int:
        region = self.region(instance)
        trials = (
            ()
            if region.is_empty
            else self.sampler.admitted(goal.node, instance, region, wanted, tries)
        )
        return sum(self._record(goal, trial, region) for trial in trials)

    def _record(self, goal: Goal, trial: Trial, region: Region) -> bool:
        self.failed = self.failed or trial.error
        assert trial.scope.point is not None
        states = sum(
            len(vars(system).get("index", ())) for system in trial.scope.point.systems.values()
        )
        cost = (states + 1) ** 3 + 1000 * trial.scope.notes.terms
        self.budget = min(self.budget, max(3, 10**8 // cost))
        if trial.holds is False:
            raise Refuted(goal, points.smallest(goal.node, trial, region, min(self.budget, 60)))
        self.witnessed |= bool(trial.holds)
        if trial.final:
            self.settled[id(goal), trial.instance] = trial.scope.notes
        return bool(trial.holds)

    def _prove(
        self, instances: list[Instance], goals: list[Goal] | None = None
    ) -> tuple[Proof, list[tuple[Goal, Instance]]]:
        whole = Proof()
        open_: list[tuple[Goal, Instance]] = []
        for goal in self.goals if goals is None else goals:
            for instance in instances:
                if (id(goal), instance) in self.settled:
                    whole.notes.absorb(self.settled[id(goal), instance])
                    whole.certificates[ARITHMETIC] = None
                    continue
                proof = Proof(work=reals.WORK * (len(open_) < 2))  # z3 does not fail over and over
                try:
                    proved = not isinstance(whole.obstacle, TooLarge) and prove(
                        goal.node, instance, self.region(instance), proof
                    )
                except (Undefined, Inadmissible) as error:
                    if isinstance(error, Inadmissible) and instances is not self.general:
                        continue  # sizes that the model does not admit, such as c > K
                    where = ", ".join(
                        f"{name} = {values.show(v)}" for name, v in instance.shown.items()
                    )
                    error.message += f" (at {where})" * bool(where)
                    raise
                if proved:
                    whole.absorb(self._with_poles(goal, instance, proof))
                    continue
                open_.append((goal, instance))
                whole.obstacle = whole.obstacle or proof.obstacle
                for region, candidate in proof.candidates:
                    for trial in points.try_values(goal.node, instance, region, [candidate]):
                        self._record(goal, trial, self.region(instance))
        return whole, open_

    def _with_poles(self, goal: Goal, instance: Instance, proof: Proof) -> Proof:
        """A model's closed form may be 0/0 where the claim has a value: judge it there too."""
        if proof.exceptions and self.models and self.poles_yield:
            fuller = Proof(work=0, at_poles=True)
            if prove(goal.node, instance, self.region(instance), fuller):
                return fuller
            self.poles_yield = False
        for exception in list(proof.exceptions)[:_QUICK_TRIES]:
            with suppress(Undefined, TooLarge):
                region = self.region(instance).given(exception)
                trials = self.sampler.admitted(goal.node, instance, region, 1, _QUICK_POINTS + 2)
                for trial in () if region.is_empty else trials:
                    if trial.holds is False:
                        self._record(goal, trial, region)
        return proof

    def _search(self, open_: list[tuple[Goal, Instance]]) -> int:
        each = max(3, self.budget // max(len(open_), 1))
        count = 0
        for goal, instance in open_:
            try:
                count += self._look(goal, instance, each, 4 * each)
                if self.budget == _SEARCH_POINTS:
                    count += self._look_at_small_numbers(goal, instance, each // 3)
            except TooLarge:
                continue  # a large size among the points
        return count

    def _look_at_small_numbers(self, goal: Goal, instance: Instance, budget: int) -> int:
        """Equalities and ties hide at whole numbers, which generic points never meet."""
        region = self.region(instance)
        symbols = list(self.sampler.numbered(goal.node, instance, region, 0).values)
        trials = points.try_values(
            goal.node, instance, region, points.small_points(symbols, budget)
        )
        return sum(self._record(goal, trial, region) for trial in trials)

    def _proved(self, proof: Proof) -> Outcome:
        """A proof counts only if the claim says something: its conditions can be met."""
        if self.witnessed or any(map(self._can_hold, proof.domains)):
            return Outcome("proved", proof)
        return Outcome(
            "undecided", proof, "no values were found that meet the claim's ranges and conditions"
        )

    @staticmethod
    def _can_hold(domain: Condition) -> bool:
        found = variables_of(*(part.value for part in relations(domain)))
        answer = reals.solve(domain)
        if not isinstance(answer, dict) or any(isinstance(v, Atom) and not v.order for v in found):
            return False
        return all(value.q == 1 for symbol, value in answer.items() if symbol.integer)

    def _small_sizes(self) -> str:
        ranges = [f"{name} up to {self.top}" for name in self.sizes]
        ranges += [f"the first {SAMPLE} values of {name}" for name in self.endless]
        return "for " + " and ".join(ranges)

    def _in_floats(self, obstacle: TooLarge) -> Outcome:
        """A model too large for exact arithmetic. Floats can support a claim, never decide it."""
        proof = Proof()
        for goal in self.goals:
            for instance in self.small:
                scope = instance.scope(
                    field=DOUBLES, point=self.region(instance).point(points.seeded(0))
                )
                if not all(scope.condition(condition) is True for condition in instance.conditions):
                    return Outcome("undecided", proof, obstacle.message)
                holds = scope.condition(goal.node) is True
                if not holds and isinstance(goal.node, Chain) and goal.node.operators == ("=",):
                    left, right = comparing.sides(scope, *goal.node.operands)
                    scalars = values.is_scalar(left) and values.is_scalar(right)
                    holds = scalars and scope.facts.knows(
                        (left - right) ** 2 * 10**18, "<=", left**2
                    )
                proof.notes.absorb(scope.notes)
                if not holds:
                    return Outcome(
                        "undecided",
                        proof,
                        f"it fails in floating point, which refutes nothing; {obstacle.message}",
                    )
        return Outcome(
            "tested", proof, "holds in floating point; the model is too large to solve exactly"
        )


def with_step(statement: Statement, step: Node) -> Statement:
    return replace(statement, parts=(step,))
