"""The search for what the author of a refuted step meant.

Short edits are taken in the order of their cost. Each is screened at a few points, and the first
that the judge then proves, or tests, under the claim's own ranges and conditions is the repair.
Each stage of the search has its share of counted work.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf

from symqueue.checking.claims import Repair
from symqueue.checking.domain.goals import steps_of, with_step
from symqueue.checking.judge.judging import Judge, Refuted
from symqueue.checking.repair.edits import Edit
from symqueue.checking.repair.names import Names
from symqueue.checking.repair.omissions import Omissions
from symqueue.checking.repair.places import Place, places_in
from symqueue.checking.repair.ranking import Ranking
from symqueue.checking.repair.recurrence import repeated
from symqueue.checking.repair.screen import Evaluator, Screen
from symqueue.checking.repair.slips import changes_at
from symqueue.checking.repair.truth import true_formula
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.tree import Call, Chain, Logic, Node, Statement
from symqueue.limits import current, metered, spend, with_limits

# Shares of the limit on work.
_LIKELY_SHARE, _SOLVING_SHARE, _RARER_SHARE, _JUDGING_SHARE = 8, 4, 8, 50
_PROBE_COST = 5000
_MOST_VERDICTS = 4  # edits that the judge may try to prove
_RELATION, _SLIGHT = 0.75, 2  # the most that a changed relation costs; a changed sign or number
_SYMBOLIC_SIZE = 600_000  # a hint is not worth a long solve
_LIKELY = 2.5  # edits that cost less are tried before any omission is solved for
_BY_CHANCE = 3.6  # between two fixed numbers, a dearer edit holds by chance as often as not
_SLASH = "a/bc was read as a/(bc); it holds if read as (a/b)c, so add brackets"


def find_repair(
    judge: Judge, refuted: Refuted, space: Namespace, other_reading: Callable[[], Statement]
) -> Repair:
    """The likeliest short edit that makes the failing step hold, and the true formula."""
    with with_limits(size=min(current().size, _SYMBOLIC_SIZE)):
        with metered(_JUDGING_SHARE):
            try:
                search = _Search(judge, refuted, space)
            except OutOfWork:
                return Repair()
        repair = Repair()
        if (fixed := search.reread(other_reading)) is not None:
            repair = Repair(_SLASH, fixed)
        elif (edit := search.best_edit()) is not None:
            repair = Repair(str(edit), edit.result())
        with metered(_JUDGING_SHARE):
            return replace(repair, derived=true_formula(search.screen, search.names, repair.fixed))


class _Search:
    def __init__(self, judge: Judge, refuted: Refuted, space: Namespace) -> None:
        self.judge, self.space, self.step = judge, space, refuted.goal.step
        self.screen = Screen(judge, refuted)
        self.names = Names(judge.statement, space, refuted.trial)
        self.ranking = Ranking(judge.statement, self.names, self.screen)
        self.root = Place(self.step)
        self.places = list(places_in(self.root))
        self.passed: list[tuple[float, Edit]] = []  # each with its cost and that of its result
        self.judges: dict[Node, Judge | None] = {}
        self.verdicts = 0
        signs = self.step.operators if isinstance(self.step, Chain) else ()
        self.is_exact = signs in (("=",), ("~=",)) or (
            isinstance(self.step, Logic) and self.step.operator == "<=>"
        )

    def reread(self, other_reading: Callable[[], Statement]) -> Node | None:
        """The step with a/bc read the other way, if it then holds."""
        try:
            other = steps_of(other_reading())[steps_of(self.judge.statement).index(self.step)]
            with metered(_SOLVING_SHARE):
                holds = other != self.step and self.screen.passes(other)
        except SymqueueError:
            return None
        return other if holds and self._is_upheld(other) else None

    def best_edit(self) -> Edit | None:
        edits = self._slips()
        likely = [edit for edit in edits if self.ranking.cost(edit) < _LIKELY]
        self._screen(likely, _LIKELY_SHARE)
        if found := self._confirmed(below=_LIKELY):
            return found
        rarer = [edit for edit in edits if self.ranking.cost(edit) >= _LIKELY]
        if not self.is_exact:
            self._screen(rarer, _RARER_SHARE)
            return self._confirmed()
        omissions = Omissions(self.places, self.names, self.screen)
        self._screen(_collected(omissions.solved(), _SOLVING_SHARE), _SOLVING_SHARE)
        tried = _collected(omissions.tried(), _SOLVING_SHARE)
        rarer += [*tried, *_collected(repeated(tried, self.root), _SOLVING_SHARE)]
        self._screen(rarer, _RARER_SHARE)
        if (found := self._confirmed()) or self.screen.is_numeric:
            return found
        general = Evaluator(self.step, self.screen.in_symbols(self.screen.widest))
        self._screen(_collected(omissions.polynomials(general), _SOLVING_SHARE), _SOLVING_SHARE)
        return self._confirmed()

    def _slips(self) -> list[Edit]:
        edits = _collected(self._single_slips(), _LIKELY_SHARE)
        if self.is_exact or self.ranking.is_inequality:
            return edits + _collected(repeated(edits, self.root), _SOLVING_SHARE)
        # Any other statement, such as an implication, is too easily made true by weakening it.
        most = _SLIGHT if isinstance(self.step, Call) else _RELATION
        return [edit for edit in edits if edit.change.cost <= most]

    def _single_slips(self) -> Iterator[Edit]:
        for place in self.places:
            for change in changes_at(place, self.names):
                spend(1)
                if change.new != place.node:
                    yield Edit(place, change)

    def _screen(self, edits: Iterable[Edit], share: float) -> None:
        """Keep the edits that pass the screen, until no later one could beat them."""
        with suppress(OutOfWork), metered(share):
            for edit in sorted(filter(self.ranking.is_affordable, edits), key=self.ranking.cost):
                cost = self.ranking.cost(edit)
                if any(score <= cost for score, _ in self.passed):
                    return
                if self.screen.is_numeric and edit.change.cost > _BY_CHANCE:
                    continue
                step = edit.result()
                if self.screen.passes(step) and self.ranking.says_something(edit, step):
                    spend(_PROBE_COST)
                    if self._judge_of(step):
                        self.passed.append((self.ranking.score(edit, step), edit))

    def _confirmed(self, below: float = inf) -> Edit | None:
        """The best of the edits that passed the screen, if the judge upholds it."""
        self.passed.sort(key=lambda scored: scored[0])
        while self.passed and self.passed[0][0] <= below:
            _, edit = self.passed.pop(0)
            if self._is_upheld(edit.result()):
                return edit
        return None

    def _judge_of(self, step: Node) -> Judge | None:
        """The judge of the claim with an edited step, unless its first look refutes that."""
        if step not in self.judges:
            self.judges[step] = None
            with suppress(SymqueueError, Refuted), metered(_JUDGING_SHARE):
                judge = Judge(with_step(self.judge.statement, step), self.space, self.judge.sampler)
                judge.probe()
                self.judges[step] = judge
        return self.judges[step]

    def _is_upheld(self, step: Node) -> bool:
        judge = self._judge_of(step)
        if judge is None or self.verdicts == _MOST_VERDICTS:
            return False
        self.verdicts += 1
        self.judges[step] = None
        try:
            with metered(_JUDGING_SHARE):
                return judge.outcome().verdict in ("proved", "tested")
        except (SymqueueError, Refuted):
            return False


def _collected(edits: Iterator[Edit], share: float) -> list[Edit]:
    """The edits that are found within a share of the work."""
    found: list[Edit] = []
    with suppress(OutOfWork), metered(share):
        found.extend(edits)
    return found
