"""The verdict on one statement.

First every step is evaluated exactly at a few points, so that a wrong claim fails fast even on a
model too large to solve in symbols. Then each is proved. What is neither proved nor refuted is
searched harder, and reported as tested. A claim with a symbolic size is proved in general if it can
be, and otherwise at small sizes.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

from symqueue.algebra.conditions import Condition, Relation, relations
from symqueue.algebra.decide import reals
from symqueue.algebra.rational import Symbol, Value, symbols_of
from symqueue.checking.domain.building import domain_of
from symqueue.checking.domain.goals import is_identity
from symqueue.checking.domain.instances import SAMPLE, Instance, expand, is_endless, sized
from symqueue.checking.domain.records import Domain, Goal
from symqueue.checking.judge import points
from symqueue.checking.judge.floats import holds_in_doubles
from symqueue.checking.judge.holes import StatedRange, trials_within
from symqueue.checking.judge.narrowing import can_hold, forced_in
from symqueue.checking.judge.points import Sampler, Trial
from symqueue.checking.judge.proofs import ARITHMETIC, Proof, prove
from symqueue.checking.judge.regions import Region, hypothesis, needed_by
from symqueue.errors import Inadmissible, NeedsNumber, OutOfWork, SymqueueError, TooLarge, Undefined
from symqueue.formula.evaluation import values
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Notes
from symqueue.formula.syntax.statements.qualifiers import mentions
from symqueue.formula.tree import Call, Name, Node, Statement, walk
from symqueue.limits import Meter, budgeted

_QUICK_POINTS, _QUICK_TRIES, _SEARCH_POINTS = 2, 12, 200
_MOST_DOMAINS, _MOST_ENDS = 20, 6
# Shares of the limit on work: for a search at points, for one proof, and for one that can also be
# tried size by size.
_SEARCH_SHARE, _PROOF_SHARE, _GENERAL_SHARE = 0.4, 100, 3


@dataclass
class Refuted(Exception):
    goal: Goal
    trial: Trial


@dataclass
class Outcome:
    verdict: str
    proof: Proof = field(default_factory=Proof)
    detail: str = ""
    is_vacuous: bool = False  # no values were found that meet the conditions


def _models_in(trees: list[Node], space: Namespace) -> list[str]:
    """The models that a claim is about."""
    nodes = [node for tree in (*trees, *space.bodies(trees)) for node in walk(tree)]
    owners = {node.owner for node in nodes if isinstance(node, Name | Call)}
    return [name for name in space.models if name in owners or name == space.default]


def _candidates(proof: Proof) -> Iterator[tuple[Region, Mapping[Symbol, Value]]]:
    """The points at which a proof that failed suggests a counterexample, the irrational last."""
    yield from proof.candidates
    for region, failure in proof.failures[:2] if proof.work else ():
        if exact := reals.exact_solution(failure, reals.WORK // 20):
            yield region, exact


class Judge:
    def __init__(
        self,
        statement: Statement,
        space: Namespace,
        sampler: Sampler | None = None,
        whole: bool = True,
    ) -> None:
        """Unless `whole`, a point of the stated range that has no value refutes nothing."""
        self.statement, self.sampler = statement, sampler or Sampler()
        self.domain = domain_of(statement, space)
        self.goals, self.sizes = list(self.domain.goals), self.domain.sizes
        self.start = Instance(self.domain.namespace, self.domain.conditions)
        self.stated = StatedRange(self.domain if whole else Domain(space))
        ranges = self.domain.ranges
        self.endless = [name for binder in ranges if is_endless(binder) for name in binder.names]
        self.general: list[Instance] | None = None
        try:
            self.general = expand(self.start, ranges)
        except NeedsNumber:
            if not self.sizes and not self.endless:
                raise
        self.small, self.top = self.general or [], 0
        if self.sizes or self.endless:
            self.small, self.top = sized(self.start, self.domain)
        self._regions: dict[object, Region] = {}
        trees = [*statement.parts, *statement.conditions, *(b.domain for b in statement.ranges)]
        self.models = _models_in(trees, self.domain.namespace)
        self.seen: dict[str, set[Value]] = {}  # the values of each symbol at admitted points
        self.settled: dict[tuple[int, Instance], Notes] = {}  # by one exact evaluation
        self.witnessed: set[int] = set()  # the goals, by identity, that held at some point
        self.shown_on: dict[int, list[Condition]] = {}  # where each was proved, as far as is kept
        self.has_ties = False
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
        proof = self._with_needs(proof)
        if self.small is not self.general:
            at_sizes, open_ = self._prove(self.small)
            count += self._search(open_)
            if not open_ and self._proved(at_sizes).verdict == "proved":
                return Outcome(
                    "tested",
                    self._with_needs(at_sizes),
                    f"proved {self._small_sizes()}, but not in general",
                )
            proof.obstacle = proof.obstacle or at_sizes.obstacle
        why = f"no proof: {proof.obstacle.message}" if proof.obstacle else "no proof was found"
        if not count:
            if self.failed and proof.obstacle and not isinstance(proof.obstacle, TooLarge):
                raise self.failed
            return Outcome(
                "undecided", proof, f"{why}, and no point that meets the conditions and decides it"
            )
        noun = "point" if count == 1 else "points"
        if self.has_ties:
            evidence = f"holds to {points.TIE_DIGITS} decimal places at {count:,} {noun}"
        else:
            evidence = f"holds at {count:,} exact or certified {noun}"
        return Outcome("tested", proof, f"{evidence}; {why}")

    def probe(self) -> None:
        """The quick look at every step and instance."""
        for goal in self.goals:
            try:
                # A false identity is false almost everywhere, so one generic point will do.
                wanted = 1 if is_identity(goal) and len(self.small) > 1 else _QUICK_POINTS
                for instance in self.small:
                    self._look(goal, instance, wanted, _QUICK_TRIES)
            except Refuted:
                earlier = self.goals[: self.goals.index(goal)]
                subtle = [each for each in earlier if not is_identity(each)]
                self._prove(
                    self.small, subtle
                )  # an earlier inequality may fail too, on a thin region
                raise

    def _look(
        self,
        goal: Goal,
        instance: Instance,
        wanted: int,
        tries: int,
        allowance: Meter | None = None,
    ) -> int:
        region = self.region(instance)
        if region.is_empty:
            return 0
        trials = self.sampler.admitted(goal.node, instance, region, wanted, tries, allowance)
        return sum(self._record(goal, trial, region) for trial in trials)

    def _record(self, goal: Goal, trial: Trial, region: Region) -> bool:
        if trial.error and (self.failed is None or isinstance(self.failed, Inadmissible)):
            self.failed = trial.error
        assert trial.scope.point is not None
        states = sum(
            len(vars(system).get("index", ())) for system in trial.scope.point.systems.values()
        )
        cost = (states + 1) ** 3 + 1000 * trial.scope.notes.terms
        self.budget = min(self.budget, max(3, 10**8 // cost))
        if trial.holds is False or self.stated.is_hole(trial, goal.node, region):
            raise self._refuted(goal, trial, region)
        if trial.holds:
            self.witnessed.add(id(goal))
            self.has_ties |= trial.is_tie
            values_by_name = {symbol.name: value for symbol, value in trial.values.items()}
            for name, value in {**trial.instance.shown, **values_by_name}.items():
                self.seen.setdefault(name, set()).add(value)
        if trial.final:
            self.settled[id(goal), trial.instance] = trial.scope.notes
        return bool(trial.holds)

    def _refuted(self, goal: Goal, trial: Trial, region: Region) -> Refuted:
        return Refuted(goal, points.smallest(goal.node, trial, region, min(self.budget, 60)))

    def _prove(
        self, instances: list[Instance], goals: list[Goal] | None = None
    ) -> tuple[Proof, list[tuple[Goal, Instance]]]:
        whole = Proof()
        open_: list[tuple[Goal, Instance]] = []
        share = _PROOF_SHARE if self.small is self.general else _GENERAL_SHARE
        for goal in self.goals if goals is None else goals:
            for instance in instances:
                if (id(goal), instance) in self.settled:
                    whole.notes.absorb(self.settled[id(goal), instance])
                    whole.certificates[ARITHMETIC] = None
                    continue
                proof = Proof(work=reals.WORK * (len(open_) < 2))  # z3 does not fail over and over
                try:
                    with budgeted(share):
                        proved = not isinstance(whole.obstacle, TooLarge) and prove(
                            goal.node, instance, self.region(instance), proof
                        )
                except OutOfWork as error:
                    proved, proof.obstacle = False, error
                except (Undefined, Inadmissible) as error:
                    if isinstance(error, Inadmissible) and instances is not self.general:
                        continue  # sizes that the model does not admit, such as c > K
                    shown = [f"{name} = {values.show(v)}" for name, v in instance.shown.items()]
                    if shown:
                        error.message += f" (at {', '.join(shown)})"
                    raise
                if proved:
                    proof = self._with_poles(goal, instance, proof)
                    self._refuse_holes(goal, instance, proof)
                    whole.absorb(proof)
                    kept = self.shown_on.setdefault(id(goal), [])
                    kept += proof.domains[: _MOST_DOMAINS - len(kept)]
                    continue
                self._refuse_holes(goal, instance, proof)
                open_.append((goal, instance))
                whole.obstacle = whole.obstacle or proof.obstacle
                for region, candidate in _candidates(proof):
                    for trial in points.try_values(goal.node, instance, region, [candidate]):
                        self._record(goal, trial, self.region(instance))
        return whole, open_

    def _refuse_holes(self, goal: Goal, instance: Instance, proof: Proof) -> None:
        """Refute a claim that has no value somewhere in the range that its author states."""
        region = self.region(instance)
        hole = self.stated.hole_among(proof.exceptions, goal.node, instance, region)
        hole = hole or self.stated.overload(goal.node, instance, region)
        if hole is not None:
            raise self._refuted(goal, hole, region)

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
        share = _SEARCH_SHARE / max(len(open_), 1)
        count = 0
        for goal, instance in open_:
            try:
                with budgeted(share, is_soft=True) as allowance:
                    count += self._look(goal, instance, each, 4 * each, allowance)
                if self.budget == _SEARCH_POINTS:
                    count += self._look_at_ends(goal, instance)
                    count += self._look_at_small_numbers(goal, instance, each // 3, share / 2)
            except TooLarge:
                continue  # a large size among the points
        return count

    def _look_at_ends(self, goal: Goal, instance: Instance) -> int:
        """An inequality is likeliest to fail at a closed end of its range, such as t = e."""
        region = self.region(instance)
        bounds = (each for each in region.facts.conditions if isinstance(each, Relation))
        count = 0
        for bound in [each for each in bounds if each.op == ">="][:_MOST_ENDS]:
            with suppress(Undefined):
                end = region.given(Relation(bound.value, "="))
                trials = self.sampler.admitted(goal.node, instance, end, 2, _QUICK_POINTS + 2)
                count += 0 if end.is_empty else sum(self._record(goal, x, region) for x in trials)
        return count

    def _look_at_small_numbers(
        self, goal: Goal, instance: Instance, most: int, share: float
    ) -> int:
        """Equalities and ties hide at whole numbers, which generic points never meet."""
        region = self.region(instance)
        symbols = list(self.sampler.numbered(goal.node, instance, region, 0).values)
        candidates = points.small_points(symbols, most)
        count = 0
        with budgeted(share, is_soft=True) as allowance:
            for trial in points.try_values(goal.node, instance, region, candidates):
                count += self._record(goal, trial, region)
                if allowance.is_used_up:
                    break
        return count

    def _with_needs(self, proof: Proof) -> Proof:
        """Short of a general proof, what the models need is still stated for every size at once."""
        needs = [self.region(instance).needs.conditions for instance in self.general or ()]
        if len(needs) == 1:
            proof.notes.assumed = dict.fromkeys(needs[0])
            parts = (part for need in needs[0] for part in relations(need))
            symbols = (symbol for part in parts for symbol in symbols_of(part.value))
            known = self.start.namespace.parameters
            proof.notes.symbols |= dict.fromkeys(s for s in symbols if s.name in known)
        return proof

    def _proved(self, proof: Proof) -> Outcome:
        """A proof counts only if each step says something: it has a value at an admitted point."""
        unmet = (goal for goal in self.goals if id(goal) not in self.witnessed)
        if all(map(self._can_be_met, unmet)):
            return Outcome("proved", proof)
        detail = "no values were found that meet the claim's ranges and conditions"
        if proof.exceptions:
            detail += " and give it a value"
        return Outcome("undecided", proof, detail, is_vacuous=True)

    def _can_be_met(self, goal: Goal) -> bool:
        """Whether a goal that no seeded point has met holds somewhere, however thin its region."""
        if any(map(can_hold, self.shown_on.get(id(goal), ()))):
            return True
        return any(
            trial.holds
            for instance in self.small[:_MOST_DOMAINS]
            for trial in trials_within(True, goal.node, instance, self.region(instance))
        )

    def forced(self) -> list[Node]:
        """The equations among the symbols that the conditions imply in every instance."""
        is_narrowed = any(each.origin != "default" for each in self.domain.restrictions)
        if not is_narrowed and not (self.sizes and self.domain.ranges):
            return []
        names = (name for binder in self.domain.ranges for name in binder.names)
        indices = [name for name in names if not mentions(self.domain.conditions, [name])]
        found: list[Node] | None = None
        for instance in self.general or ():
            region = self.region(instance)
            if not region.is_empty:
                equations = forced_in(region, self._regions[instance.namespace], self.seen)
                here = [tree for tree in equations if not mentions([tree], indices)]
                found = here if found is None else [tree for tree in found if tree in here]
                if not found:
                    break
        return found or []

    def _small_sizes(self) -> str:
        ranges = [f"{name} up to {self.top}" for name in self.sizes]
        ranges += [f"the first {SAMPLE} values of {name}" for name in self.endless]
        return "for " + " and ".join(ranges)

    def _in_floats(self, obstacle: TooLarge) -> Outcome:
        proof = Proof()
        for goal, instance in product(self.goals, self.small):
            holds = holds_in_doubles(goal.node, instance, self.region(instance), proof.notes)
            if holds is None:
                return Outcome("undecided", proof, obstacle.message)
            if not holds:
                detail = f"it fails in floating point, which refutes nothing; {obstacle.message}"
                return Outcome("undecided", proof, detail)
        detail = "holds in floating point; the model is too large to solve exactly"
        return Outcome("tested", proof, detail)
