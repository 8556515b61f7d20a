"""The part of the parameter space that a proof is working in: equations solved, and facts."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import Condition, Relation, all_of, conjuncts, rewrite
from symqueue.algebra.decide.signs import (
    NO_FACTS,
    Facts,
    essential,
    evident_signs,
    is_integer,
    solve_linear,
)
from symqueue.algebra.rational import (
    Symbol,
    Value,
    is_number,
    of_variable,
    symbols_of,
    variables_of,
)
from symqueue.checking.domain.instances import Instance
from symqueue.errors import NeedsNumber, TooLarge, Undefined
from symqueue.formula.evaluation.scope import Point


@dataclass(frozen=True, eq=False)
class Region:
    facts: Facts = NO_FACTS
    solved: tuple[tuple[Symbol, Value], ...] = ()  # each in terms of the symbols that are left

    needs: Facts = NO_FACTS  # what the models need; it guides the choice of points and no proof
    equations: tuple[Condition, ...] = ()  # those needs that have been solved: shares that sum to 1

    @property
    def is_empty(self) -> bool:
        return self.facts.condition is False

    def point(self, choose: Callable[[Symbol], Value], largest: int | None = None) -> Point:
        """A point of the region's equations, with the free symbols from `choose`.

        To ask it for a whole symbol whose value is beyond `largest` is too much work.
        """
        solved = dict(self.solved)

        def value(symbol: Symbol) -> Value:
            if symbol in solved:
                others = {s: point(s) for s in symbols_of(solved[symbol])}
                found = substitute(solved[symbol], others)
            else:
                found = choose(symbol)
            if largest and symbol.integer and is_number(found) and abs(found) > largest:
                raise TooLarge(f"{symbol.name} is too large at this point")
            return found

        point = Point(value)
        return point

    def guided(self, choose: Callable[[Symbol], Value]) -> Callable[[Symbol], Value]:
        """Choices that are bent towards the region's facts and the models' needs."""
        try:
            inside = self.facts.given(self.needs.condition).inside(choose)
        except (Undefined, TooLarge):
            inside = {}
        inside |= {s: fmpq(x).ceil() for s, x in inside.items() if s.integer and is_number(x)}
        return lambda symbol: inside[symbol] if symbol in inside else choose(symbol)

    @cached_property
    def general(self) -> Point | None:
        """The point that leaves every free symbol as it is."""
        return self.point(of_variable) if self.solved else None

    def given(self, condition: Condition) -> "Region":
        """The part where `condition` holds. An equation that is linear in a symbol removes it."""
        region = self
        for part in conjuncts(condition):
            part = _put_in(part, dict(region.solved), region.facts)
            if isinstance(part, Relation) and part.op == ">" and is_integer(part.value):
                part = Relation(part.value - 1, ">=")  # so that n < 1 and n >= 0 pin n
            facts = region.facts.given(part)
            pinned = isinstance(part, Relation) and (
                part.op == "=" or facts.signs(part.value) == {0}
            )
            solution = _solution(part) if isinstance(part, Relation) and pinned else None
            if solution is None:
                region = Region(facts, region.solved) if facts is not region.facts else region
                continue
            symbol, value = solution
            kept = _put_in(region.facts.condition, {symbol: value}, NO_FACTS)
            solved = tuple((s, substitute(x, {symbol: value})) for s, x in region.solved)
            in_range = not symbol.positive or NO_FACTS.compare(value, ">")
            region = Region(Facts([kept, in_range]), (*solved, solution))
        return region


def _solution(equation: Relation) -> tuple[Symbol, Value] | None:
    value = essential(Relation(equation.value, "=")).value
    found = []
    for variable in reversed(variables_of(value)):
        linear = solve_linear(value, variable)
        if not isinstance(variable, Symbol) or not linear or len(evident_signs(linear[0])) > 1:
            continue
        if not variable.integer or is_integer(linear[1]):
            found.append((variable, linear[1]))
    return min(found, key=lambda pair: evident_signs(pair[1]) != {1}, default=None)


def needed_by(models: Iterable[str], instance: Instance) -> Region:
    """The region that some models' own equations leave, such as that shares sum to 1."""
    needs = [part for name in models for part in conjuncts(instance.needs_of(name))]
    equations = tuple(part for part in needs if isinstance(part, Relation) and part.op == "=")
    return _with_needs(Region().given(all_of(equations)), all_of(needs), equations)


def hypothesis(instance: Instance, outer: Region) -> Region:
    """The part of `outer` where an instance's conditions hold, as far as symbols can tell."""
    if instance.conditions:
        with suppress(NeedsNumber, TooLarge):
            scope = instance.scope(point=outer.general)
            region = outer.given(all_of(map(scope.condition, instance.conditions)))
            if region is not outer:
                return _with_needs(region, outer.needs.condition, outer.equations)
    return outer


def _with_needs(region: Region, needs: Condition, equations: tuple[Condition, ...]) -> Region:
    with suppress(Undefined):
        region = replace(region, needs=Facts([_put_in(needs, dict(region.solved), NO_FACTS)]))
    return replace(region, equations=equations)


def _put_in(condition: Condition, values: Mapping[Symbol, Value], facts: Facts) -> Condition:
    return rewrite(condition, lambda part: facts.compare(substitute(part.value, values), part.op))
