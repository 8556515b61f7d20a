"""The search for what the author of a refuted step meant.

Short edits are taken in the order of their cost. Each is screened at a few points, and the first
that the judge then proves, or tests, under the claim's own ranges and conditions is the repair.
Each stage of the search has its share of counted work.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from math import inf

from symqueue.checking.claims import Repair
from symqueue.checking.domain.goals import steps_of, with_step
from symqueue.checking.judge.judging import Judge, Refuted
from symqueue.checking.repair.blemishes import awkwardness, blemishes
from symqueue.checking.repair.edits import Edit, changes_at
from symqueue.checking.repair.names import Names
from symqueue.checking.repair.omissions import Omissions
from symqueue.checking.repair.places import Place, in_order, places_in
from symqueue.checking.repair.recurrence import repeated
from symqueue.checking.repair.screen import Evaluator, Screen
from symqueue.checking.repair.truth import true_formula
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.tree import Call, Chain, Logic, Name, Node, Number, Statement, walk
from symqueue.limits import current, metered, spend, with_limits

# Shares of the limit on work.
_LIKELY_SHARE, _SOLVING_SHARE, _RARER_SHARE, _JUDGING_SHARE = 8, 4, 8, 50
_PROBE_COST = 5000
_MOST_VERDICTS = 4  # edits that the judge may try to prove
_BLEMISH = 2  # the cost of one that an edit leaves
_RELATION, _SLIGHT = 0.75, 2  # the most that a changed relation costs; a changed sign or number
_SYMBOLIC_SIZE = 600_000  # a hint is not worth a long solve
_LIKELY = 2.5  # edits that cost less are tried before any omission is solved for
_BY_CHANCE = 3.6  # between two fixed numbers, a dearer edit holds by chance as often as not
_BOUND = 3  # the dearest edit to an inequality
_ORDERS = ("<", "<=", ">", ">=")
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
            derived = true_formula(search.screen, search.names)
        if (fixed := search.reread(other_reading)) is not None:
            return Repair(_SLASH, fixed, derived)
        if (edit := search.best_edit()) is not None:
            return Repair(str(edit), edit.result(), derived)
        return Repair(derived=derived)


class _Search:
    def __init__(self, judge: Judge, refuted: Refuted, space: Namespace) -> None:
        self.judge, self.space, self.step = judge, space, refuted.goal.step
        self.screen = Screen(judge, refuted)
        self.names = Names(judge.statement, space, refuted.trial)
        self.root = Place(self.step)
        self.places = list(places_in(self.root))
        self.passed: list[tuple[float, Edit]] = []  # each with its cost and that of its result
        self.judges: dict[Node, Judge | None] = {}
        self.verdicts = 0
        signs = self.step.operators if isinstance(self.step, Chain) else ()
        self.is_inequality = bool(signs) and signs[0] in _ORDERS
        self.is_exact = signs in (("=",), ("~=",)) or (
            isinstance(self.step, Logic) and self.step.operator == "<=>"
        )
        self.suspicion = self._suspicion()
        uses = Counter(node.base for node in walk(self.step) if isinstance(node, Name))
        others = (node for node in self.names.nodes if isinstance(node, Name))
        self.unused = self.names.ranged - {node.base for node in others}
        self.used_once = {index for index in self.names.ranged if uses[index] == 1}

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
        likely = [edit for edit in edits if self._cost(edit) < _LIKELY]
        self._screen(likely, _LIKELY_SHARE)
        if found := self._confirmed(below=_LIKELY):
            return found
        rarer = [edit for edit in edits if self._cost(edit) >= _LIKELY]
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
        general = Evaluator(self.step, self.screen.in_symbols())
        self._screen(_collected(omissions.polynomials(general), _SOLVING_SHARE), _SOLVING_SHARE)
        return self._confirmed()

    def _slips(self) -> list[Edit]:
        edits = _collected(self._single_slips(), _LIKELY_SHARE)
        if self.is_exact or self.is_inequality:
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

    def _suspicion(self) -> list[float]:
        """What it costs to doubt each side. The subject, and a side that holds elsewhere, cost more."""
        if not isinstance(self.step, Chain):
            return [0, 0]
        left, right = self.step.operands
        steps = steps_of(self.judge.statement)
        position = steps.index(self.step)
        costs = [0.15, 0.0]
        for side, operand in enumerate((left, right)):
            is_result = isinstance(operand, Name | Call) and self.names.from_model(operand)
            if is_result and operand not in walk(self.step.operands[1 - side]):
                costs[side] += 1.65 if side == 0 else 0 if self.names.from_model(left) else 1.8
        if position and _shares(steps[position - 1], self.step):
            costs[0] += 3
        if steps[position + 1 :] and _shares(self.step, steps[position + 1]):
            costs[1 if self.screen.passes(steps[position + 1]) else 0] += 3
        return costs

    def _cost(self, edit: Edit) -> float:
        place = edit.place
        if place.above is None or not edit.change.cost:
            return edit.change.cost
        cost = edit.change.cost + self.suspicion[min(place.side.position, 1)]
        if self.unused and self.unused & _letters_in(edit.change.new):
            cost -= 0.8  # a range was given for an index that the step lacks
        if isinstance(place.node, Name) and place.node.base in self.used_once:
            cost += 0 if place.node.base in _letters_in(edit.change.new) else 1.5
        return cost

    def _screen(self, edits: Iterable[Edit], share: float) -> None:
        """Add to `self.passed` the edits that pass the screen, until no later one could beat them."""
        with suppress(OutOfWork), metered(share):
            for edit in sorted(edits, key=self._cost):
                cost = self._cost(edit)
                if any(score <= cost for score, _ in self.passed):
                    return
                if self.screen.is_numeric and edit.change.cost > _BY_CHANCE:
                    continue
                step = edit.result()
                if self.screen.passes(step) and self._says_something(edit, step):
                    spend(_PROBE_COST)
                    if self._judge_of(step):
                        left = _BLEMISH * blemishes(step) + awkwardness(step)
                        self.passed.append((cost + left if edit.change.cost else 0, edit))

    def _confirmed(self, below: float = inf) -> Edit | None:
        """The best of the edits that passed the screen, if the judge upholds it."""
        self.passed.sort(key=lambda scored: scored[0])
        while self.passed and self.passed[0][0] <= below:
            _, edit = self.passed.pop(0)
            if self._is_upheld(edit.result()):
                return edit
        return None

    def _says_something(self, edit: Edit, step: Node) -> bool:
        """Whether a true step is still the author's claim, and not one that is true for free."""
        if not edit.change.cost or edit.place.above is None:
            return True  # another reading, or another relation between the same sides
        if isinstance(step, Chain | Logic) and len(set(map(in_order, step.operands))) == 1:
            return False
        if blemishes(step) > blemishes(self.step):
            return False
        if isinstance(step, Chain | Logic) and isinstance(self.step, Chain | Logic):
            side = min(edit.place.side.position, 1)
            other = step.operands[side - 1]
            copied = other in walk(step.operands[side]) and not isinstance(other, Number)
            if copied and other not in walk(self.step.operands[side]):
                return False  # one side would be made of the other
        if self.names.from_model(step) != self.names.from_model(self.step):
            return False
        if self.screen.is_numeric:
            old, new = _names_in(edit.place.side.node), _names_in(edit.change.new)
            borrowed = any(map(self.names.from_model, new - old)) and len(new) > 1
            return not self.is_inequality and not borrowed and bool(old or not new)
        if self.is_inequality:
            assert isinstance(step, Chain)
            if edit.change.cost > _BOUND or awkwardness(step) > awkwardness(self.step):
                return False
            keeps_subject = not self.names.from_model(edit.place.node)
            return keeps_subject and self.screen.is_sharp(step)
        return True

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


def _shares(earlier: Node, later: Node) -> bool:
    """Whether two steps are neighbours in one chain."""
    if not (isinstance(earlier, Chain) and isinstance(later, Chain)):
        return False
    return earlier.operands[1] is later.operands[0]


def _letters_in(tree: Node) -> set[str]:
    return {node.base for node in walk(tree) if isinstance(node, Name)}


def _names_in(tree: Node) -> set[Node]:
    return {node for node in walk(tree) if isinstance(node, Name | Call)}
