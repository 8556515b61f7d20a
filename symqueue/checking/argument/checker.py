"""Checking a paper as an argument: each step in turn, in the context that precedes it.

Steps about a model need nothing from later verdicts, so they are gathered as closed jobs and are
judged together at the end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import Fact
from symqueue.checking.argument.findings import DEFINED, Finding, Reference, Report, Step
from symqueue.checking.argument.judging import cues
from symqueue.checking.argument.judging.attempts import Attempts
from symqueue.checking.argument.judging.links import Link, Ruling, neighbours
from symqueue.checking.argument.judging.rules import ruling_on
from symqueue.checking.argument.judging.values import earlier_values
from symqueue.checking.argument.meaning.kinds import kinds_of
from symqueue.checking.argument.meaning.runs import with_runs
from symqueue.checking.argument.models.route import ModelJob, ModelRoute, judge_in_model
from symqueue.checking.argument.passages import (
    Aside,
    Closing,
    Formula,
    ModelChoice,
    Opening,
    Paper,
    Passage,
    Release,
    Row,
)
from symqueue.checking.argument.recording import Recorder, pairs_of
from symqueue.checking.argument.results import advice_for, result_of
from symqueue.checking.claims import Origin
from symqueue.errors import NeedsNumber, SymqueueError
from symqueue.formula.source import source_of
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Chain, Node, unplaced
from symqueue.limits import metered
from symqueue.parallel import in_turn, run_all

_PASSAGES_AHEAD, _EQUATIONS_AHEAD = 24, 8
_FAULTS = (SymqueueError, RecursionError, ArithmeticError)


def check_paper(paper: Paper) -> Report:
    """The verdict on every step of a paper, with its definitions and the comments that would help."""
    return _Checker(paper).report()


def _trees_of(passage: Passage) -> Iterator[Node]:
    if isinstance(passage, Aside):
        yield passage.tree
    elif isinstance(passage, Row):
        yield from passage.conditions
        for formula in passage.formulas:
            yield from (
                [formula.tree] if formula.tree else (m.tree for m in formula.members if m.tree)
            )


@dataclass
class _Checker:
    paper: Paper
    rows: list[tuple[Row, list[Step]]] = field(default_factory=list)
    jobs: list[tuple[list[Step], int, ModelJob]] = field(default_factory=list)
    has_model: bool = False
    opening: Node | None = None  # the first member of the chain that a display may continue

    def __post_init__(self) -> None:
        trees = [tree for passage in self.paper.passages for tree in _trees_of(passage)]
        self.context = Context(kinds_of(trees, self.paper.matrices))
        self.route = ModelRoute(self.paper, self.context)
        self.recorder = Recorder(self.context, self.route.binds, self.paper.freed)

    def report(self) -> Report:
        for tree in self._settings(self.paper.settings):
            self.recorder.aside(Aside(tree, "case", "", Origin("--set", 1, 1), commented=True))
        places = range(len(self.paper.passages))
        starts = [place for place in places if isinstance(self.paper.passages[place], Row)]
        in_turn(
            self._take,
            [range(a + 1, b + 1) for a, b in zip([-1, *starts], starts, strict=False)],
            "rows",
        )
        self._take(places[starts[-1] + 1 if starts else 0 :])
        findings = run_all(judge_in_model, [job for _, _, job in self.jobs], "steps about a model")
        for (steps, place, _), finding in zip(self.jobs, findings, strict=True):
            if finding.verdict != "undecided" or steps[place].verdict != "proved":
                steps[place] = replace(steps[place], finding=finding)
        rows = tuple(result_of(row, steps) for row, steps in self.rows if steps)
        return Report(
            rows,
            tuple(self.recorder.definitions),
            tuple(self.route.bindings),
            self.paper.skipped,
            (*self.paper.warnings, *self.recorder.warnings),
            advice_for(self.paper, rows),
        )

    @staticmethod
    def _settings(settings: object) -> list[Chain]:
        reader, found = Reader(), []
        for name, value in dict(settings).items():
            formula = source_of(value).formula
            body = reader.expression(formula) if isinstance(formula, str) else formula
            found.append(unplaced(Chain((reader.expression(str(name)), body), ("=",))))
        return found

    def _take(self, places: range) -> None:
        for place in places:
            match passage := self.paper.passages[place]:
                case Opening(level, _, _, forgets):
                    self.context.open(level, forgets)
                case Closing():
                    self.context.close()
                case Release(all_cases):
                    self.context.release(all_cases)
                case ModelChoice():
                    self.route.choose(passage)
                    self.has_model = True
                    self.context.last_change = self.context.count + 1
                case Aside():
                    try:
                        with metered(0.25):
                            self.recorder.aside(replace(passage, tree=self._filled(passage.tree)))
                    except _FAULTS:
                        continue  # a formula in running text that has no value says nothing
                case Row():
                    self._row(passage, place)

    def _filled(self, tree: Node) -> Node:
        try:
            with metered(0.25):
                return with_runs(tree, self.context.plain_value)
        except _FAULTS:
            return tree

    def _following(self, place: int) -> list[Chain]:
        """The next few equations in the same section, in displays and in prose."""
        found: list[Chain] = []
        for passage in self.paper.passages[place + 1 : place + _PASSAGES_AHEAD]:
            if isinstance(passage, Opening) and passage.level is not None:
                break
            found += [pair for tree in _trees_of(passage) for pair in list(pairs_of(tree))[:1]]
        return [tree for tree in found if tree.operators == ("=",)][:_EQUATIONS_AHEAD]

    def _row(self, row: Row, place: int) -> None:
        context, steps = self.context, []
        self.rows.append((row, steps))
        if row.lead:
            context.display += 1
            if cues.CHANGING.search(cues.without_formulas(row.lead)):
                said_since = [
                    f.number
                    for f in context.sections[-1].facts[-24:]
                    if f.display == context.display - 1 and f.reference.origin not in self._stated
                ]
                context.numbers_stale_before = min([context.count, *(n - 1 for n in said_since)])
        ahead = self._following(place)
        for position, formula in enumerate(row.formulas):
            rest = [
                pair
                for later in row.formulas[position + 1 :]
                if later.tree
                for pair in pairs_of(later.tree)
            ]
            self._formula(
                formula, row, steps, [*(p for p in rest if p.operators == ("=",)), *ahead]
            )

    _stated: set[Origin] = field(default_factory=set)

    def _supposed(self, row: Row) -> tuple[Fact, ...]:
        """The row's own conditions that give a name a value, and the values that comments set."""
        reference = Reference(row.claim.origin or row.display.origin, row.claim.formula.text or "")
        found = []
        stated = [pair for condition in row.conditions for pair in pairs_of(condition)]
        for tree in (*self._settings(row.claim.settings), *stated):
            if tree.operators == ("=",):
                fact = self.context.fact(tree, "case", reference)
                fact.head = self.context.head(fact, 0)
                found.append(fact)
        return tuple(found)

    def _formula(
        self, formula: Formula, row: Row, steps: list[Step], following: Sequence[Chain]
    ) -> None:
        members = formula.members
        trees = [self._filled(member.tree) if member.tree else None for member in members]
        pairs = {second: (first, sign) for first, sign, second in neighbours(formula)}
        if not formula.continued and not formula.defines:
            self.opening = trees[0]
        pending: list[tuple[Link, Fact, Ruling]] = []
        for place, member in enumerate(members):
            if member.tree is None:
                finding = Finding(
                    "unreadable", member.error.message if member.error else "", error=member.error
                )
                steps.append(
                    Step(Reference(member.origin, member.typed, member.label), None, finding)
                )
            elif place in pairs:
                first, sign = pairs[place]
                link = Link(
                    Chain((trees[first], trees[place]), (sign,), at=member.tree.at),
                    (members[first], member),
                    row,
                    tuple(tree for tree in trees[:first] if tree),
                    formula.continued or any(trees[:first]),
                    formula.defines,
                    row.conditions,
                    following=following,
                )
                pending += self._link(link, steps)
        for _, fact, ruling in pending:
            self.recorder.record(fact, ruling)
        if pending and set(formula.signs) <= {"=", ":="} and not formula.defines:
            self._conclude(pending, trees[-1])

    @metered()
    def _link(self, link: Link, steps: list[Step]) -> list[tuple[Link, Fact, Ruling]]:
        """Judge a step. A definition holds at once; what is returned holds after the chain."""
        self._stated.add(link.reference.origin)
        try:
            link = replace(link, supposed=self._supposed(link.row))
            attempts = Attempts(link, self.context)
            job = self._model_job(link)
            if job is not None:
                self.jobs.append((steps, len(steps), job))
                proof = attempts.bare if link.sign == "=" else None
                finding = (
                    attempts.finding("proved", "by algebra", proof)
                    if proof and proof.holds
                    else Finding("undecided")
                )
                steps.append(Step(link.reference, link.tree, finding))
                return []
            fact = self._fact(link)
            ruling = ruling_on(attempts, fact)
            if ruling.status == "lemma" and fact.generic:
                fact = self._narrowed(link, fact, ruling)
            self.context.see(fact.difference, *([attempts.bare.left] if attempts.bare else []))
        except _FAULTS as error:
            message = (
                error.message if isinstance(error, SymqueueError) else "it is too large to evaluate"
            )
            verdict = (
                "assumed"
                if isinstance(error, NeedsNumber) and not link.row.is_claim
                else "undecided"
            )
            steps.append(Step(link.reference, link.tree, Finding(verdict, message)))
            return []
        steps.append(Step(link.reference, link.tree, ruling.finding))
        if ruling.finding.verdict == DEFINED or ruling.status == "lemma":
            self.recorder.record(fact, ruling)
            return []
        return [(link, fact, ruling)] if ruling.status else []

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
        conditions = dict.fromkeys((*link.conditions, *self.recorder.conditions_for(tree)))
        return self.context.fact(tree, "premise", link.reference, conditions, fixed)

    def _narrowed(self, link: Link, fact: Fact, ruling: Ruling) -> Fact:
        """A lemma holds for all values of a letter only if none of its supports is about that letter."""
        fixed = {x for each in ruling.rests_on for x in each.names - {*each.generic}}
        if not fixed & {*fact.generic} or ruling.side is None:
            return fact
        narrow = self._fact(link, sorted(fixed))
        narrow.head = self.context.head(narrow, ruling.side)
        return narrow

    def _conclude(self, pending: list[tuple[Link, Fact, Ruling]], last: Node | None) -> None:
        """Give the name that opens a chain its last value, if some link on the way is unproved."""
        link = pending[-1][0]
        if self.opening is None or last is None or not link.is_later:
            return
        if self.route.binds(self.opening, link.row):
            return
        whole = replace(link, tree=Chain((self.opening, last), ("=",)))
        fact = self._fact(whole)
        fact.head = self.context.head(fact, 0)
        if fact.head:
            is_refuted = any(ruling.status == "refuted" for _, _, ruling in pending)
            fact.status = "refuted" if is_refuted else "premise"
            self.context.add(fact)
