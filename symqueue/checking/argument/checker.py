"""Checking a paper as an argument: each step in turn, in the context that precedes it.

Steps about a model need nothing from later verdicts, so they are gathered as closed jobs and are
judged together at the end.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from symqueue.checking.argument.chains import FAULTS, ChainChecker, equations_of, filled
from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.findings import Report, Step
from symqueue.checking.argument.judging import cues
from symqueue.checking.argument.judging.links import pairs_of
from symqueue.checking.argument.meaning.kinds import kinds_of
from symqueue.checking.argument.models.route import ModelRoute, judge_in_model
from symqueue.checking.argument.passages import (
    Aside,
    Closing,
    ModelChoice,
    Opening,
    Paper,
    Passage,
    Release,
    Row,
)
from symqueue.checking.argument.recording import Recorder
from symqueue.checking.argument.results import advice_for, result_of
from symqueue.checking.claims import Origin
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.tree import Chain, Node, map_children, walk
from symqueue.limits import metered
from symqueue.parallel import in_turn, run_all

_PASSAGES_AHEAD, _EQUATIONS_AHEAD = 24, 8


def check_paper(paper: Paper) -> Report:
    """The verdict on each step of a paper, its definitions, and the comments that would help."""
    argument = Argument(paper)
    ends = [place + 1 for place, passage in enumerate(paper.passages) if isinstance(passage, Row)]
    stretches = [range(start, end) for start, end in pairwise([0, *ends])]
    in_turn(argument.read, stretches, "rows")
    argument.read(range(max(ends, default=0), len(paper.passages)))
    return argument.report()


def _trees_of(passage: Passage) -> Iterator[Node]:
    if isinstance(passage, Aside):
        yield from (passage.tree, *passage.conditions)
    elif isinstance(passage, Row):
        yield from passage.conditions
        for formula in passage.formulas:
            members = (member.tree for member in formula.members if member.tree)
            yield from [formula.tree] if formula.tree else members


def _members(tree: Node) -> tuple[Node, ...]:
    return tree.operands if isinstance(tree, Chain) else (tree,)


class Argument:
    """A paper as far as it has been read."""

    def __init__(self, paper: Paper) -> None:
        self.paper = paper
        trees = [tree for passage in paper.passages for tree in _trees_of(passage)]
        first = Context(kinds_of(trees, paper))
        runs = {
            part: filled(part, first)
            for tree in trees
            for part in _members(tree)
            if DOTS in walk(part)
        }
        self.context = Context(
            kinds_of([*trees, *runs.values()], paper)
        )  # dots show which names count
        self.route = ModelRoute(paper, self.context)
        self.recorder = Recorder(self.context, self.route.binds, paper.freed)
        self.chains = ChainChecker(self.recorder, self.route, runs)
        self.rows: list[tuple[Row, list[Step]]] = []
        self._facts_before_prose = 0
        for tree in equations_of(paper.settings):
            origin = Origin("--set", 1, 1)
            self.recorder.aside(Aside(tree, "case", plain(tree), origin, commented=True))

    def read(self, places: range) -> None:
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
                    self.chains.has_model = True
                    self.context.last_change = self.context.count + 1
                case Aside():
                    self._aside(passage)
                case Row():
                    self.rows.append((passage, self.steps_of(passage, place)))

    def _aside(self, aside: Aside) -> None:
        try:
            with metered(0.25):
                tree = map_children(aside.tree, lambda part: self.chains.runs.get(part, part))
                self.recorder.aside(replace(aside, tree=tree))
        except FAULTS:
            return  # a formula in running text that has no value says nothing

    def steps_of(self, row: Row, place: int) -> list[Step]:
        """Judge a row that stands at this place among the passages, and take in what it says."""
        if row.lead:
            self.context.display += 1
            if cues.CHANGING.search(cues.without_formulas(row.lead)):
                self.context.numbers_stale_before = self._facts_before_prose
        steps: list[Step] = []
        ahead = self._following(place)
        for position, formula in enumerate(row.formulas):
            later = (each.tree for each in row.formulas[position + 1 :] if each.tree)
            rest = [pair for tree in later for pair in pairs_of(tree) if pair.operators == ("=",)]
            self.chains.check(formula, row, steps, [*rest, *ahead])
        self._facts_before_prose = self.context.count
        return steps

    def _following(self, place: int) -> list[Chain]:
        """The next few equations in the same section, in displays and in prose."""
        found: list[Chain] = []
        for passage in self.paper.passages[place + 1 : place + _PASSAGES_AHEAD]:
            if isinstance(passage, Opening) and passage.level is not None:
                break
            found += [pair for tree in _trees_of(passage) for pair in list(pairs_of(tree))[:1]]
        return [tree for tree in found if tree.operators == ("=",)][:_EQUATIONS_AHEAD]

    def report(self) -> Report:
        waiting = self.chains.waiting
        findings = run_all(judge_in_model, [each.job for each in waiting], "steps about a model")
        for (steps, place, _), finding in zip(waiting, findings, strict=True):
            if finding.verdict in ("refuted", "proved") or steps[place].verdict != "proved":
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
