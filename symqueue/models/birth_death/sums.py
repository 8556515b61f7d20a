"""The product form summed in closed form, where the states are endless or a size is a symbol.

One sum is taken for each variable, and cut wherever a rate, the kept set or the summand changes its
form. The conditions under which the sum of the weights converges are the stability condition.
"""

import itertools
import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

from symqueue.algebra.calculus.ranges import Term
from symqueue.algebra.calculus.series import Require, summation
from symqueue.algebra.conditions import Condition, Relation, Unsettled, all_of, relations
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import Symbol, Value, all_variables, tidy, total
from symqueue.errors import NeedsNumber
from symqueue.limits import spend, within
from symqueue.models.birth_death.rates import Counts, Line, Process
from symqueue.models.birth_death.stretches import Periodic, stretches

Measure: TypeAlias = Callable[[Counts, Facts], Value]  # an exact function of the state

_OWN = ("#index of", "#bound")  # indices that mean nothing to whoever asked
_serials = itertools.count()


def _steps(low: Value, high: Value) -> range:
    count = tidy(high - low + 1)
    within("terms", count, "the length of a sum over states")
    spend(max(count, 0) // 4)
    return range(count)


def _along(term: Term, index: Symbol, top: Value | None, facts: Facts, require: Require) -> Value:
    """The sum of a term over the counts 0..top. If need be, each remainder is summed by itself."""
    try:
        found = list(stretches(term, index, (0, top), facts, listing=True))
        return total(
            total(term(tidy(low + k), facts) for k in _steps(low, high))
            if value is None
            else summation(value, index, low, high, facts, require)
            for low, high, value in found
        )
    except Periodic as error:
        if error.index != index or top is not None:
            raise
        period = error.period
    within("degree", 20 * period, "the period of a condition on the counts")

    def remainder(start: int) -> Term:
        return lambda k, known: term(tidy(period * k + start), known)

    return total(_along(remainder(start), index, None, facts, require) for start in range(period))


class Sums:
    """Sums over the states of a process, under the facts of its scope."""

    def __init__(self, process: Process) -> None:
        self.process, self.facts = process, process.scope.facts
        self.lines = [Line(process, axis) for axis in range(len(process.origin))]

    def _refusal(self, why: str) -> NeedsNumber:
        sizes = self.process.open_sizes
        if sizes:
            return NeedsNumber(f"{why}; give a number for {', '.join(sizes)} with --set", sizes)
        return NeedsNumber(
            f"{why}; an infinite state space is summed only if each tail is geometric or Poisson, "
            "so truncate it with keep"
        )

    def _check_separable(self) -> None:
        if not self.process.is_separable:
            raise self._refusal("the rates of one variable depend on another")

    def is_below_top(self, state: Counts, facts: Facts) -> bool:
        self._check_separable()
        tops = zip(state, (line.top for line in self.lines), strict=True)
        return all(top is None or facts.compare(n, "<=", top) for n, top in tops)

    def place(self, state: Counts, facts: Facts) -> None:
        """Ask whether each count is below, at or above each place where its rates change form."""
        self._check_separable()
        for line, n in zip(self.lines, state, strict=True):
            for stretch in line.ratios[:-1]:
                if not facts.compare(n, "<", stretch.high):
                    bool(facts.compare(n, ">", stretch.high))

    def weight(self, state: Counts, facts: Facts) -> Value:
        if not self.is_below_top(state, facts) or (share := self.process.share(state, facts)) == 0:
            return 0
        weights = (line.weight(n, facts) for line, n in zip(self.lines, state, strict=True))
        return share * math.prod(weights)

    def sum(
        self, measure: Measure, require: Require, weighted: bool = True, asked: Condition = True
    ) -> Value:
        """The sum over the states of `measure`, times their weights if `weighted`.

        `asked` is what the formula that asks knows of its own symbols, such as the k of n = k.
        """
        serial = next(_serials)  # a mean may stand inside another, and each has its own indices

        def over(head: Counts, known: Facts) -> Value:
            if len(head) == len(self.lines):
                share = self.process.share(head, known)
                return 0 if share == 0 else measure(head, known) * (share if weighted else 1)
            line = self.lines[len(head)]

            def term(n: Value, facts: Facts) -> Value:
                rest = over((*head, n), facts)
                return rest * line.weight(n, facts) if weighted and rest != 0 else rest

            index = Symbol(f"#index of {line.name} {serial}", positive=False, integer=True)
            return _along(term, index, line.top, known, require)

        self._check_separable()
        try:
            return over((), self.facts.given(asked))
        except Unsettled as error:
            open_ = (v for part in relations(error.condition) for v in all_variables(part.value))
            if not any(isinstance(v, Symbol) and v.name.startswith(_OWN) for v in open_):
                raise
            raise self._refusal("a sum over the states has no closed form") from None
        except NeedsNumber as error:
            raise self._refusal(error.message.removesuffix("; use --set")) from None

    @cached_property
    def _normalised(self) -> tuple[Value, Condition]:
        converges: list[Condition] = []

        def note(condition: Condition) -> None:
            if isinstance(condition, Relation) and condition.op == "!=":
                self.process.scope.require(condition)  # a finite geometric sum's ratio is not 1
            else:
                converges.append(condition)

        return self.sum(lambda *_: 1, note), all_of(converges)

    @property
    def normaliser(self) -> Value:
        """The sum of the weights, where `stable` holds."""
        return self._normalised[0]

    @property
    def stable(self) -> Condition:
        return self._normalised[1]
