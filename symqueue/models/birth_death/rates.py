"""The rates of a birth-and-death process, and the product form along one of its variables.

The weight of n customers is Π_{l ≤ n} birth(l - 1)/death(l). For a symbolic n the axis is cut into
stretches on which both rates are one formula each, as min(n, c) is on either side of c.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

from symqueue.algebra.calculus.series import closed_product, substitute
from symqueue.algebra.conditions import Condition
from symqueue.algebra.decide.signs import Facts, is_integer, solve_linear
from symqueue.algebra.functions import extreme
from symqueue.algebra.rational import (
    Symbol,
    Value,
    all_variables,
    divide,
    factors,
    of_variable,
    symbols_of,
    tidy,
)
from symqueue.errors import Inadmissible, NeedsNumber, Undefined
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source
from symqueue.limits import within
from symqueue.models.base import System
from symqueue.models.birth_death.stretches import Stretch, holds, smooth, stretches

Counts: TypeAlias = tuple[Value, ...]  # a state; its entries may be symbols

_STEP = Symbol("#index of a step", positive=False, integer=True)
_END = Symbol("#index of the last step", positive=False, integer=True)


def moved(state: Counts, axis: int, step: int) -> Counts:
    return (*state[:axis], tidy(state[axis] + step), *state[axis + 1 :])


class Process:
    """A model's formulas in one scope. `constants` are names that its formulas may also use."""

    def __init__(self, model: Any, scope: Scope, constants: Mapping[str, Value]) -> None:
        self.model, self.scope, self.constants = model, scope, constants
        self.origin: Counts = (0,) * len(model.variables)

    @cached_property
    def floors(self) -> Counts:
        """The lowest level of each variable. A state counts the steps up from these levels."""
        return self.model.floors(self.scope)

    def levels(self, state: Counts) -> Counts:
        """The values of the variables in a state."""
        if self.floors == self.origin:
            return state
        return tuple(tidy(n + floor) for n, floor in zip(state, self.floors, strict=True))

    def state_at(self, levels: Counts) -> Counts:
        """The inverse of `levels`."""
        return tuple(tidy(n - floor) for n, floor in zip(levels, self.floors, strict=True))

    def names(self, state: Counts) -> dict[str, Value]:
        levels = zip(self.model.variables, self.levels(state), strict=True)
        return {**self.constants, **dict(levels)}

    def _evaluated(
        self, kind: Callable[..., Value], source: Source, state: Counts, facts: Facts | None
    ) -> Value:
        scope = self.scope.with_indices(self.names(state), facts)
        scope.notes.terms = 0  # each state has the whole allowance
        with scope.reporting(source):
            return kind(scope, scope.namespace.read(source, in_model=True))

    def source(self, axis: int, step: int) -> Source:
        return (self.model.births if step > 0 else self.model.deaths)[axis]

    def rate(self, state: Counts, axis: int, step: int, facts: Facts | None = None) -> Value:
        """A birth (step 1) or death (step -1) rate as written, whatever its sign."""
        return self._evaluated(Scope.number, self.source(axis, step), state, facts)

    def keeps(self, state: Counts, facts: Facts | None = None) -> Condition:
        keep = self.model.keep
        return keep is None or self._evaluated(Scope.condition, keep, state, facts)

    @cached_property
    def damping(self) -> Value:
        """The factor on the moves that leave the kept set. Truncation is a factor of 0."""
        if self.model.damping is None:
            return 0
        return System(self.model, self.scope).non_negative(self.model.damping, what="the damping")

    def share(self, state: Counts, facts: Facts | None = None) -> Value:
        """The factor that damping puts on a state's weight; the empty state keeps weight 1."""
        share = 1 if holds(self.keeps(state, facts)) else self.damping
        if self.damping == 0 or holds(self.keeps(self.origin, facts)):
            return share
        return divide(share, self.damping)

    @cached_property
    def is_separable(self) -> bool:
        """Whether the rates of each variable depend on no other."""
        space, variables = self.scope.namespace, self.model.variables
        for axis, name in enumerate(variables):
            trees = [space.read(self.source(axis, step), in_model=True) for step in (1, -1)]
            if space.uses(trees, [name], True) != space.uses(trees, variables, True):
                return False
        return True

    @cached_property
    def open_sizes(self) -> list[str]:
        """The symbols on which the shape of the state space depends."""
        sizes = (self.scope.value(source) for source in self.model.sizes())
        found = {
            s for size in (*sizes, *self.constants.values(), *self.floors) for s in symbols_of(size)
        }
        return sorted(s.name for s in found if s.integer)


class Line:
    """One variable of a separable process."""

    def __init__(self, process: Process, axis: int) -> None:
        self.process, self.axis, self.facts = process, axis, process.scope.facts
        self.name = process.model.variables[axis]
        self._weights: list[Value] = [1]
        self._products: dict[Stretch, Value] = {}

    def _rate(self, n: Value, step: int, facts: Facts | None = None) -> Value:
        state = moved(self.process.origin, self.axis, n)
        return self.process.rate(state, self.axis, step, facts)

    def _no_formula(self, why: str) -> NeedsNumber:
        return NeedsNumber(f"the rates of {self.name} {why}", self.process.open_sizes)

    @cached_property
    def top(self) -> Value | None:
        """The first count at which the birth rate is 0, if there is one."""
        compare = self.facts.compare
        births = stretches(lambda n, known: self._rate(n, 1, known), _STEP, (0, None), self.facts)
        for low, high, rate in births:
            solved = (solve_linear(factor, _STEP) for factor, n in factors(rate)[1] if n > 0)
            roots = [low] if rate == 0 else [tidy(s[1]) for s in solved if s and is_integer(s[1])]
            first = None
            for root in roots:
                if compare(root, ">=", low) and (high is None or compare(root, "<=", high)):
                    first = root if first is None or compare(root, "<", first) else first
            if first is not None:
                return first
        return None

    def _ratio(self, n: Value, facts: Facts) -> Value:
        birth, death = smooth(self._rate(n - 1, 1, facts)), smooth(self._rate(n, -1, facts))
        if death == 0 and not self.process.open_sizes:
            raise Inadmissible(
                f"the death rate of {self.name} is 0 in some states, so that this infinite process "
                "is unstable or has no product form"
            )
        for rate in (birth, death):
            self._assume_positive(rate, facts)
        return divide(birth, death)

    def _assume_positive(self, rate: Value, facts: Facts) -> None:
        """The factors that vary must have a known sign. What is left is a matter of parameters."""
        for factor, power in factors(rate)[1]:
            if _STEP in all_variables(factor):
                signs = facts.signs(factor)
                if signs not in ({1}, {-1}):
                    raise self._no_formula("may be negative or 0 in some states")
                rate = divide(rate, (factor * min(signs)) ** power)
        if rate == 0 or any(s.integer for s in symbols_of(rate)):
            if not self.facts.compare(rate, ">"):
                raise self._no_formula("are negative or 0 in some states")
        else:
            self.process.scope.assume(
                self.facts.compare(rate, ">"), f"a rate of {self.name} is negative in some states"
            )

    @cached_property
    def ratios(self) -> list[Stretch]:
        """birth(l - 1)/death(l), for l from 1 to the top."""
        return list(stretches(self._ratio, _STEP, (1, self.top), self.facts))

    def weight(self, n: Value, facts: Facts) -> Value:
        """The product form at a count that is known to lie between 0 and the top."""
        ratios = self.ratios
        if not isinstance(n, int):
            return math.prod(self._part(stretch, n, facts) for stretch in ratios)
        within("terms", n, "the number of factors of this weight")
        for count in range(len(self._weights), n + 1):
            ratio = divide(self._rate(count - 1, 1), self._rate(count, -1))
            self._weights.append(self._weights[-1] * ratio)
        return self._weights[n]

    def _part(self, stretch: Stretch, n: Value, facts: Facts) -> Value:
        """The product over those steps of a stretch that lie below n."""
        low, high, ratio = stretch
        upto = n if high is None else extreme("min", [n, high], facts)
        count = tidy(upto - extreme("min", [low - 1, n], facts))
        if isinstance(count, int):
            return math.prod(substitute(ratio, {_STEP: low + k}, facts) for k in range(count))
        if stretch not in self._products:
            end, compare = of_variable(_END), self.facts.compare
            known = self.facts.given(
                compare(end, ">=", low - 1), high is None or compare(end, "<=", high)
            )
            try:
                self._products[stretch] = closed_product(ratio, _STEP, low, end, known)
            except (NeedsNumber, Undefined):
                raise self._no_formula("have a product with no closed form") from None
        return substitute(self._products[stretch], {_END: low - 1 + count}, facts)
