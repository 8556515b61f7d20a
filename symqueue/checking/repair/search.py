"""The search for what the author of a refuted step meant.

Short edits are taken in the order of their cost. Each is screened at a few points, and the first
that the judge then proves, or tests, under the claim's own ranges and conditions is the repair.
Each stage of the search has its share of counted work.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from math import inf

from symqueue.checking.claims import Repair
from symqueue.checking.domain.goals import steps_of, with_step
from symqueue.checking.judge.judging import Judge, Refuted
from symqueue.checking.repair.edits import Edit
from symqueue.checking.repair.names import Names
from symqueue.checking.repair.omissions import Omissions
from symqueue.checking.repair.places import Place, places_in
from symqueue.checking.repair.ranking import Ranking
from symqueue.checking.repair.recurrence import partly_repeated, repeated
from symqueue.checking.repair.screen import Evaluator, Screen
from symqueue.checking.repair.slips import changes_at
from symqueue.checking.repair.truth import true_formula
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.tree import Call, Chain, Logic, Node, Statement
from symqueue.limits import current, metered, spend, with_limits

# Shares of the limit on work.
_LIKELY_SHARE, _SOLVING_SHARE, _RARER_SHARE, _JUDGING_SHARE = 8, 4, 8, 50
_VERDICT_SHARE = 300  # more than the judge allows one proof, so that it can go on to test
_PROBE_COST = 5000
_MOST_VERDICTS = 5  # edits that the judge may try to prove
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
        self.waiting: deque[Edit] = deque()  # not yet screened, the likeliest first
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
        self._add(self._slips())
        if found := self._first(_LIKELY_SHARE, below=_LIKELY):
            return found
        if not self.is_exact:
            return self._first(_RARER_SHARE)
        omissions = Omissions(self.places, self.names, self.screen)
        # Those that were solved for nearly all pass, so they do not wait for the others.
        self._screen(self._ranked(_collected(omissions.solved(), _SOLVING_SHARE)), _SOLVING_SHARE)
        tried = _collected(omissions.tried(), _SOLVING_SHARE)
        self._add([*tried, *_collected(repeated(tried, self.root), _SOLVING_SHARE)])
        if (found := self._first(_RARER_SHARE)) or self.screen.is_numeric:
            return found
        general = Evaluator(self.step, self.screen.in_symbols(self.screen.widest))
        self.waiting = self._ranked(_collected(omissions.polynomials(general), _SOLVING_SHARE))
        return self._first(_SOLVING_SHARE)

    def _ranked(self, edits: Iterable[Edit]) -> deque[Edit]:
        return deque(sorted(filter(self.ranking.is_affordable, edits), key=self.ranking.cost))

    def _add(self, edits: Iterable[Edit]) -> None:
        self.waiting = self._ranked([*self.waiting, *edits])

    def _slips(self) -> list[Edit]:
        edits = _collected(self._single_slips(), _LIKELY_SHARE)
        if self.is_exact or self.ranking.is_inequality:
            copied = chain(repeated(edits, self.root), partly_repeated(edits))
            return edits + _collected(copied, _SOLVING_SHARE)
        # Any other statement, such as an implication, is too easily made true by weakening it.
        most = _SLIGHT if isinstance(self.step, Call) else _RELATION
        return [edit for edit in edits if edit.change.cost <= most]

    def _single_slips(self) -> Iterator[Edit]:
        for place in self.places:
            for change in changes_at(place, self.names):
                spend(1)
                if change.new != place.node:
                    yield Edit(place, change)

    def _screen(self, edits: deque[Edit], share: float, below: float = inf) -> None:
        """Take edits from a queue and keep those that pass, until no later one could beat them."""
        with suppress(OutOfWork), metered(share):
            while edits and (cost := self.ranking.cost(edits[0])) < below:
                if any(score <= cost for score, _ in self.passed):
                    return
                edit = edits.popleft()
                if self.screen.is_numeric and edit.change.cost > _BY_CHANCE:
                    continue
                step = edit.result()
                if self.screen.passes(step) and self.ranking.says_something(edit, step):
                    spend(_PROBE_COST)
                    if self._judge_of(step):
                        self.passed.append((self.ranking.score(edit, step), edit))

    def _first(self, share: float, below: float = inf) -> Edit | None:
        """The best edit that the judge upholds. The screen goes on after each that it does not."""
        while self.verdicts < _MOST_VERDICTS:
            self._screen(self.waiting, share, below)
            self.passed.sort(key=lambda scored: scored[0])
            if not self.passed or self.passed[0][0] > below:
                break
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
            with metered(_VERDICT_SHARE):
                return judge.outcome().verdict in ("proved", "tested")
        except (SymqueueError, Refuted):
            return False


def _collected(edits: Iterator[Edit], share: float) -> list[Edit]:
    """The edits that are found within a share of the work."""
    found: list[Edit] = []
    with suppress(OutOfWork), metered(share):
        found.extend(edits)
    return found
