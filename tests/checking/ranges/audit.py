"""A verdict of the package, held against the evaluator."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import symqueue as sq
from symqueue.formula.spelling import plain

from .evaluator import Abstains, NoValue, Point, compare, holds, is_whole, value
from .trees import Tree, read, symbol
from .wording import INDEX_LETTERS, Wording


@dataclass(frozen=True)
class Audit:
    wording: Wording

    @cached_property
    def result(self):
        try:
            return sq.check(self.wording.formula, assume=self.wording.assume)
        except Exception as crash:
            crash.add_note(str(self.wording))
            raise

    @property
    def verdict(self) -> str:
        """The verdict. An implication from nothing is true, and counts as other empty claims do."""
        is_empty = any("no values" in qualifier for qualifier in self.result.qualifiers)
        return "empty" if is_empty else self.result.verdict

    @property
    def whole_by_letter(self) -> list[str]:
        """The real symbols that have a letter from i to n, and that a qualifier calls whole."""
        said = " ".join(re.findall(r"for whole ([^(]*)", " ".join(self.result.qualifiers))).split()
        names = self.wording.names
        return [own for own in "xy" if names[own] in INDEX_LETTERS and names[own] in said]

    @property
    def is_confirmed_refutation(self) -> bool:
        with suppress(Abstains):
            return self.verdict == "refuted" and self._counterexample_is_one()
        return False

    @property
    def fails_only_off_the_positives(self) -> bool:
        """Whether the claim is refuted, though it holds at the grid's admitted positive points."""
        if self.verdict != "refuted":
            return False
        claim = replace(self.wording.claim, named=frozenset())
        truths = []
        for point in claim.points({}):
            with suppress(Abstains):
                truths.append(_truth(claim.formula, point))
        return bool(truths) and all(truths)

    def fault(self) -> str | None:
        """The first thing that is wrong with the verdict."""
        return next((f"{fault}: {self}" for fault in self._faults()), None)

    def _faults(self) -> Iterator[str]:
        claim, qualifiers = self.wording.claim, " ".join(self.result.qualifiers)
        if self.verdict == "refuted":
            with suppress(Abstains):
                if not self._counterexample_is_one() and not self._gives_the_positive_reading():
                    yield "no counterexample"
        elif self.verdict == "empty":
            if point := next(self._claimed_points(), None):
                yield f"called empty, but admits {_shown(point)}"
        elif self.verdict == "unreadable":
            if claim.states_every_range and any(truth is None for _, truth in self._truths):
                yield "not refuted, though its stated range has a point with no value"
        elif claim.is_contradictory:
            yield "no qualifier says that the conditions leave nothing"
        elif self.verdict == "proved":
            yield from self._faults_of_proof()
            if claim.is_forced and "only where" not in qualifiers:
                yield "no qualifier names the forced value"

    def _gives_the_positive_reading(self) -> bool:
        """Whether a note says that the claim holds if a symbol is taken to be positive."""
        notes = self.result.remarks
        return any(re.match(r"if \w+ > 0.*, it is (proved|tested)", note) for note in notes)

    def _claimed_points(self) -> Iterator[Point]:
        whole = self.whole_by_letter
        for point in self.wording.claim.points({}):
            with suppress(Abstains):
                if all(is_whole(point[name]) for name in whole):
                    yield point

    @cached_property
    def _truths(self) -> list[tuple[Point, bool | None]]:
        """Each point at which the evaluator does not abstain, with what it finds there."""
        found = []
        for point in self._claimed_points():
            with suppress(Abstains):
                found.append((point, _truth(self.wording.claim.formula, point)))
        return found

    def _faults_of_proof(self) -> Iterator[str]:
        """An exception excuses only a point without a value, where some range is not stated."""
        exceptions = [self._own(plain(exception)) for exception in self.result.exceptions]
        for point, truth in self._truths:
            if truth is False:
                yield f"false at {_shown(point)}"
            elif truth is None and self.wording.claim.states_every_range:
                yield f"no value in the stated range, at {_shown(point)}"
            elif truth is None:
                with suppress(Abstains):
                    if not any(_truth(exception, point) for exception in exceptions):
                        yield f"no value and no exception at {_shown(point)}"
        valueless = [point for point, truth in self._truths if truth is None]
        if valueless and len(valueless) == len(list(self._claimed_points())):
            yield "proved, though its exceptions leave no point"

    def _counterexample_is_one(self) -> bool:
        """Whether the claim fails at the values shown, with some values for any that are not."""
        claim, shown = self.wording.claim, self.result.counterexample
        given = {self._own(name).text: value(read(text), {}) for name, text in shown.items()}
        if not given.keys() <= {*claim.symbols, *claim.formula.symbols()}:
            return False
        if given.keys() >= set(claim.symbols) and not claim.admits(given):
            return False
        for point in claim.points(given):
            if not _truth(claim.formula, point):
                return "y" not in given or compare(given["y"], point["y"]) == 0
        return False

    def _own(self, text: str) -> Tree:
        """A formula of the result in the claim's own symbols. Other names get a question mark."""
        tree, own = read(text), {name: own for own, name in self.wording.names.items()}
        return tree.put({name: symbol(own.get(name, f"{name}?")) for name in tree.symbols()})

    def __str__(self) -> str:
        return f"{self.wording} gives {self.result!r} {self.result.detail}"


def _truth(formula: Tree, point: Point) -> bool | None:
    """Whether a formula holds, or None where it has no value."""
    try:
        return holds(formula, point)
    except NoValue:
        return None


def _shown(point: Point) -> str:
    return ", ".join(f"{name} = {str(number)[:12]}" for name, number in point.items())
