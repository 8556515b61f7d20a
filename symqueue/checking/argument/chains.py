"""The steps of one chain of relations: each is judged, and then all join the context."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import Fact
from symqueue.checking.argument.findings import DEFINED, Finding, Reference, Step
from symqueue.checking.argument.judging import cues
from symqueue.checking.argument.judging.attempts import Attempts
from symqueue.checking.argument.judging.links import Link, Ruling, neighbours, pairs_of
from symqueue.checking.argument.judging.rules import ruling_on
from symqueue.checking.argument.judging.values import earlier_values
from symqueue.checking.argument.meaning.runs import with_runs
from symqueue.checking.argument.models.route import ModelJob, ModelRoute
from symqueue.checking.argument.passages import Formula, Row
from symqueue.checking.argument.recording import Recorder
from symqueue.errors import NeedsNumber, SymqueueError
from symqueue.formula.source import source_of
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Apply, Chain, Name, Node, swap, unplaced, walk
from symqueue.limits import metered

# Other people's formulas reach corners of the algebra that raise these. Each costs only its step.
FAULTS = (
    ValueError,
    ArithmeticError,
    LookupError,
    TypeError,
    AttributeError,
    AssertionError,
    RecursionError,
)


class Waiting(NamedTuple):
    """A step about a model, at its place among the steps of its row."""

    steps: list[Step]
    place: int
    job: ModelJob


class _Unproved(NamedTuple):
    link: Link
    fact: Fact
    ruling: Ruling


def equations_of(settings: Mapping[str, object]) -> list[Chain]:
    """The values of a `set` comment or option, as equations."""
    reader, found = Reader(), []
    for name, value in settings.items():
        formula = source_of(value).formula
        body = reader.expression(formula) if isinstance(formula, str) else formula
        found.append(unplaced(Chain((reader.expression(str(name)), body), ("=",))))
    return found


def filled(tree: Node, context: Context) -> Node:
    """The tree with its runs of dots as sums and products, where their pattern is clear."""
    try:
        with metered(0.25):
            return with_runs(tree, context.plain_value)
    except FAULTS:
        return tree


def _with_circle_constant(link: Link) -> Link:
    """A step with the circle's constant for a bare π, at no other value of which it is refuted."""
    sides = (swap(side, Name("pi"), Apply("pi")) for side in link.tree.operands)
    return replace(link, tree=replace(link.tree, operands=tuple(sides)))


@dataclass
class ChainChecker:
    recorder: Recorder
    route: ModelRoute
    runs: Mapping[Node, Node]  # the members with dots, as they are filled
    has_model: bool = False
    waiting: list[Waiting] = field(default_factory=list)
    _opening: Node | None = None  # the first member of the chain that a display may continue

    def __post_init__(self) -> None:
        self.context = self.recorder.context

    def check(
        self, formula: Formula, row: Row, steps: list[Step], following: Sequence[Chain]
    ) -> None:
        """Add the steps of a formula to those of its row."""
        members = formula.members
        trees = {
            place: self.runs.get(each.tree, each.tree)
            for place, each in enumerate(members)
            if each.tree
        }
        pairs = {second: (first, sign) for first, sign, second in neighbours(formula)}
        if not formula.continued and not formula.defines:
            self._opening = trees.get(0)
        unproved: list[_Unproved] = []
        for place, member in enumerate(members):
            if member.error is not None:
                finding = Finding("unreadable", member.error.message, error=member.error)
                steps.append(
                    Step(Reference(member.origin, member.typed, member.label), None, finding)
                )
            elif place in pairs:
                first, sign = pairs[place]
                earlier = tuple(tree for position, tree in trees.items() if position < first)
                link = Link(
                    Chain((trees[first], trees[place]), (sign,), at=trees[place].at),
                    (members[first], member),
                    row,
                    earlier,
                    formula.continued or bool(earlier),
                    formula.defines,
                    row.conditions,
                    following=following,
                )
                steps.append(Step(link.reference, link.tree, self._finding(link, steps, unproved)))
        if not set(formula.signs) <= {"=", ":="} or formula.defines:
            self._opening = self._opening if formula.defines else None
        try:
            with metered():
                for _, fact, ruling in unproved:
                    self.recorder.record(fact, ruling)
                if unproved and not formula.defines:
                    self._conclude(unproved, trees.get(len(members) - 1))
        except FAULTS:
            return  # the steps have their verdicts, and only later ones go without them

    def _finding(self, link: Link, steps: list[Step], unproved: list[_Unproved]) -> Finding:
        try:
            with metered():
                return self._judged(
                    replace(link, supposed=self._supposed(link.row)), steps, unproved
                )
        except SymqueueError as error:
            is_open = isinstance(error, NeedsNumber) and not link.row.is_claim
            return Finding("assumed" if is_open else "undecided", error.message)
        except FAULTS as error:
            return Finding("undecided", f"symqueue failed on this step ({type(error).__name__})")

    def _judged(self, link: Link, steps: list[Step], unproved: list[_Unproved]) -> Finding:
        """A definition or a lemma holds at once, and an unproved step only after its chain."""
        attempts = Attempts(link, self.context)
        if job := self._model_job(link):
            self.waiting.append(Waiting(steps, len(steps), job))
            if link.sign == "=" and attempts.bare and attempts.bare.holds:
                return attempts.finding("proved", "by algebra", attempts.bare)
            return Finding("undecided")
        fact = self._fact(link)
        ruling = ruling_on(attempts, fact)
        if "pi" in ruling.finding.witness and Name("pi") in walk(link.tree):
            return self._judged(_with_circle_constant(link), steps, unproved)
        if ruling.status == "lemma" and fact.generic:
            fact = self._narrowed(link, fact, ruling)
        self.context.see(fact.difference)
        if ruling.finding.verdict == DEFINED or ruling.status == "lemma":
            self.recorder.record(fact, ruling)
        elif ruling.status:
            unproved.append(_Unproved(link, fact, ruling))
        return ruling.finding

    def _supposed(self, row: Row) -> tuple[Fact, ...]:
        """The row's own conditions that give a name a value, and the values that comments set."""
        reference = Reference(row.claim.origin or row.display.origin, row.claim.formula.text or "")
        stated = [pair for condition in row.conditions for pair in pairs_of(condition)]
        found = []
        for tree in (*equations_of(row.claim.settings), *stated):
            if tree.operators == ("=",):
                fact = self.context.fact(tree, "case", reference)
                fact.head = self.context.head(fact, 0)
                found.append(fact)
        return tuple(found)

    def _model_job(self, link: Link) -> ModelJob | None:
        """The job for a step about a model, unless the step gives a new name its value."""
        if not self.has_model and not link.row.claim.model:
            return None
        if not link.row.is_claim and (link.sign in (":=", "=:") or self._introduces(link)):
            return None
        return self.route.job(link.tree, link.row, link.conditions)

    def _introduces(self, link: Link) -> bool:
        if link.is_later or link.sign != "=" or self.route.binds(link.left, link.row):
            return False
        fact = self._fact(link)
        fact.head = self.context.head(fact, 0)
        return fact.head is not None and not earlier_values(Attempts(link, self.context), fact)

    def _fact(self, link: Link, fixed: Sequence[str] = ()) -> Fact:
        tree = link.equation if link.sign in (":=", "=:", "~=") else link.tree
        stated = [*link.conditions, *self.recorder.conditions_for(tree)]
        conditions = dict.fromkeys((*stated, *self.recorder.range_heard_for(tree, stated)))
        fixed = [*fixed, *cues.solved_for(link.row.lead)]
        return self.context.fact(tree, "premise", link.reference, conditions, fixed)

    def _narrowed(self, link: Link, fact: Fact, ruling: Ruling) -> Fact:
        """A lemma holds for all values of a letter only if no support is about that letter."""
        fixed = {name for each in ruling.rests_on for name in each.names - {*each.generic}}
        if not fixed & {*fact.generic} or ruling.side is None:
            return fact
        narrow = self._fact(link, sorted(fixed))
        narrow.head = self.context.head(narrow, ruling.side)
        return narrow

    def _conclude(self, unproved: list[_Unproved], last: Node | None) -> None:
        """Give the name that opens a chain its last value, since a link on the way is unproved."""
        link = unproved[-1].link
        if self._opening is None or last is None or not link.is_later:
            return
        if self.route.binds(self._opening, link.row):
            return
        fact = self._fact(replace(link, tree=Chain((self._opening, last), ("=",))))
        fact.head = self.context.head(fact, 0)
        if fact.head:
            is_refuted = any(each.ruling.status == "refuted" for each in unproved)
            fact.status = "refuted" if is_refuted else "premise"
            self.context.add(fact)
