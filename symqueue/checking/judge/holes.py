"""Points of a stated range at which a claim has no value.

Where the author states no range, a pole or a divergent sum is only an exception to a proof. A range
that the author does state is claimed whole, so such a point in it refutes the claim.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

from symqueue.algebra.conditions import Condition, Relation, all_of, conjuncts, negate, relations
from symqueue.algebra.decide import positivity, reals
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import symbols_of
from symqueue.checking.domain.instances import Instance
from symqueue.checking.domain.records import Domain
from symqueue.checking.judge import points
from symqueue.checking.judge.points import Trial
from symqueue.checking.judge.regions import Region
from symqueue.errors import Diverges, Inadmissible, NoSuchState, TooLarge, Undefined
from symqueue.formula.tree import Chain, Name, Node, Number

_TRIES = 6
_FAR_APART = (0, 1, 2, 11, 14, 17, 20, 23, 26, 29)  # seeded points, most at extreme ratios
_WORK = reals.WORK // 20


class StatedRange:
    """The symbols on which the author has put conditions."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._stated = [each.tree for each in domain.restrictions if each.is_stated]

    @cached_property
    def _indices(self) -> frozenset[str]:
        if not self.domain.is_stated:
            return frozenset()
        return frozenset(name for binder in self.domain.ranges for name in binder.names)

    def _names(self, trees: Iterable[Node]) -> frozenset[str]:
        return self.domain.namespace.uses(trees).free

    @cached_property
    def _bounded(self) -> frozenset[str]:
        """The symbols that are given a range other than the one they would have had anyway."""
        trees = (tree for tree in self._stated if not _says_positive(tree))
        return self._indices | self._names(trees)

    @cached_property
    def _mentioned(self) -> frozenset[str]:
        limits = (binder.domain for binder in self.domain.ranges)
        return self._indices | self._names([*self._stated, *limits])

    def _concerns(self, names: Iterable[str], is_pole: bool) -> bool:
        """Whether the author has given a range to one of the symbols of a failure.

        To repeat that a symbol is positive answers for no isolated pole.
        """
        subjects = self._bounded if is_pole else self._indices | self._names(self._stated)
        return not subjects.isdisjoint(names)

    def is_hole(self, trial: Trial, goal: Node, region: Region) -> bool:
        """Whether the symbols that have a range leave a claim without a value at a point."""
        if not _has_no_value(trial) or isinstance(trial.error, NoSuchState):
            return False
        names = [symbol.name for symbol in trial.scope.notes.symbols]
        is_pole = not isinstance(trial.error, Diverges)
        is_claimed = self._concerns(names, is_pole) or self._lists(trial.instance)
        return is_claimed and self._persists(trial, goal, region)

    def _persists(self, trial: Trial, goal: Node, region: Region) -> bool:
        """Whether a point stays without a value however the symbols without a range are moved."""
        values = trial.values
        kept = {symbol: x for symbol, x in values.items() if symbol.name in self._mentioned}
        if len(kept) == len(values):
            return True
        choices = map(points.seeded, _FAR_APART)
        moved = ({symbol: choose(symbol) for symbol in values} | kept for choose in choices)
        trials = list(points.try_values(goal, trial.instance, region, moved))
        return len(trials) == len(_FAR_APART) and all(map(_has_no_value, trials))

    def _lists(self, instance: Instance) -> bool:
        """Whether the author lists or sets the values of an instance, in a claim about no model.

        An instance in which a model's quantity has no value is reported as that error instead.
        """
        is_listed = bool(self.domain.definitions) or not self._indices.isdisjoint(instance.shown)
        return is_listed and not self.domain.namespace.models

    def hole_among(
        self, exceptions: Iterable[Condition], goal: Node, instance: Instance, region: Region
    ) -> Trial | None:
        """An admitted point without a value, among the exceptions to a proof."""
        for exception in exceptions:
            parts = list(relations(exception))
            names = {symbol.name for part in parts for symbol in symbols_of(part.value)}
            if not self._concerns(names, any(part.op == "=" for part in parts)):
                continue
            trials = filter(_has_no_value, trials_within(exception, goal, instance, region))
            for trial in islice(trials, _TRIES // 2):
                if names <= self._mentioned or self._persists(trial, goal, region):
                    return trial
        return None

    def overload(self, goal: Node, instance: Instance, region: Region) -> Trial | None:
        """A point without a model, in a range such as ρ < 2 that was meant to be the stable one.

        Such a bound is met wherever the model exists, so it can serve no other purpose.
        """
        if not self._stated:
            return None
        for need in conjuncts(region.needs.condition):
            if not isinstance(need, Relation) or need.op[0] != ">":
                continue
            if any(_is_looser(bound, need) for bound in region.facts.conditions):
                for trial in trials_within(negate(need), goal, instance, region):
                    if trial.is_valueless and isinstance(trial.error, Inadmissible):
                        return trial
        return None


def _has_no_value(trial: Trial) -> bool:
    return trial.is_valueless and isinstance(trial.error, Undefined)


def _is_looser(bound: Condition, need: Relation) -> bool:
    return (
        isinstance(bound, Relation)
        and bound.op[0] == ">"
        and symbols_of(bound.value) == symbols_of(need.value)
        and Facts([need]).settle(bound) is True
        and Facts([bound]).settle(need) is not True
    )


def _says_positive(tree: Node) -> bool:
    match tree:
        case Chain((Name(), Number("0")), (">",)) | Chain((Number("0"), Name()), ("<",)):
            return True
    return False


def trials_within(
    condition: Condition, goal: Node, instance: Instance, region: Region
) -> Iterator[Trial]:
    """Evaluations at some points of a region that are likely to meet a further condition."""
    with suppress(Undefined, TooLarge):
        part = region.given(condition)
        if part.is_empty:
            return
        both = all_of([region.facts.condition, condition])
        candidates = positivity.decide(False, Facts([both]), _WORK).candidates
        yield from points.try_values(goal, instance, region, candidates[:_TRIES])
        for number in range(_TRIES):
            yield points.attempt(
                goal, instance, part, part.point(part.guided(points.seeded(number)))
            )
        found = {symbol for each in relations(both) for symbol in symbols_of(each.value)}
        symbols = sorted(found, key=lambda symbol: symbol.key)
        yield from points.try_values(goal, instance, part, points.small_points(symbols, 2 * _TRIES))
        if exact := reals.exact_solution(both, _WORK):
            yield from points.try_values(goal, instance, region, [exact])
