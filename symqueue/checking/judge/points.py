"""Exact evaluation of a claim at points: the only way in which anything is refuted."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, product

from flint import fmpq

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import (
    Condition,
    Relation,
    Unsettled,
    all_of,
    negate,
    relations,
    rewrite,
)
from symqueue.algebra.decide import reals
from symqueue.algebra.decide.roots import simplest_between
from symqueue.algebra.decide.signs import NO_FACTS, is_integer
from symqueue.algebra.intervals import enclosure
from symqueue.algebra.rational import Symbol, Value, is_number, symbols_of
from symqueue.checking.domain.instances import Instance
from symqueue.checking.judge.regions import Region
from symqueue.errors import Inadmissible, NeedsNumber, SymqueueError, TooLarge, Undefined
from symqueue.formula.evaluation.scope import Point, Scope
from symqueue.formula.tree import Node
from symqueue.limits import Meter, current, with_limits

Choice = Callable[[Symbol], Value]

TIE_DIGITS = 60
_TIE = fmpq(1, 10**TIE_DIGITS)
_FIRST_POINTS = 4  # these have modest values, so a large size among them is one that was asked for
_LARGE = 200  # a whole number beyond this may make a sum long, and its terms huge
_MODEST_TERMS, _MODEST_DIGITS = 2_000, 50_000


@dataclass
class Trial:
    """One evaluation. `holds` is None where the point is not admitted or the claim has no value."""

    holds: bool | None
    instance: Instance
    scope: Scope
    free: Mapping[Symbol, Value] = field(default_factory=dict)  # values of a model's own symbols
    error: SymqueueError | None = None
    extreme: bool = False  # the values at this point were too large to compute
    final: bool = False  # no symbol took part, so this evaluation is all that there is to know
    is_tie: bool = False  # it holds only in that two constants could not be told apart
    is_valueless: bool = False  # the point meets the conditions, and the claim has no value there

    @property
    def values(self) -> dict[Symbol, Value]:
        assert self.scope.point is not None
        found = {s: self.scope.point(s) for s in self.scope.notes.symbols} | dict(self.free)
        return {s: found[s] for s in sorted(found, key=lambda s: s.key)}


def seeded(number: int) -> Choice:
    """The `number`-th point: generic fractions first, then ever more extreme ratios."""

    def choose(symbol: Symbol) -> Value:
        draw = random.Random(f"{number} {symbol.name}")
        sign = 1 if symbol.positive else draw.choice((1, 1, -1, 1, -1, 0) if number > 2 else (1,))
        if symbol.integer:
            return sign * draw.randint(1, 6 if number < 30 else 12 if number % 8 else 40)
        if number % 3 == 2 and number > 8:
            spread = min(number // 6, 12)
            return sign * draw.randint(1, 9) * fmpq(10) ** draw.randint(-spread, spread)
        return sign * fmpq(draw.randint(1, 97), draw.randint(11, 60))

    return choose


def given(values: Mapping[Symbol, Value]) -> Choice:
    return lambda symbol: values.get(symbol, 1)


class Sampler:
    """Evaluates at points. Instances share each point, and so the models solved at it."""

    def __init__(self) -> None:
        self._points: dict[object, Point] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Sampler, ()

    def numbered(self, goal: Node, instance: Instance, region: Region, number: int) -> Trial:
        guided = number % 2 == 1 and bool(region.facts.conditions or region.needs.conditions)
        key = (number, region.solved, guided and (region.facts.condition, region.needs.condition))
        if key not in self._points:
            if len(self._points) > 40:
                self._points = dict(islice(self._points.items(), 10))
            choose = region.guided(seeded(number)) if guided else seeded(number)
            self._points[key] = region.point(choose, None if number < _FIRST_POINTS else _LARGE)
        try:
            return attempt(goal, instance, region, self._points[key])
        except TooLarge:
            if number < 2:
                raise
            return Trial(None, instance, instance.scope(point=self._points[key]), extreme=True)

    def admitted(
        self,
        goal: Node,
        instance: Instance,
        region: Region,
        wanted: int,
        tries: int,
        allowance: Meter | None = None,
    ) -> Iterator[Trial]:
        """Trials at up to `wanted` admitted points. If there is none, the first failed trial.

        After the first few points, it also ends when `allowance` is used up.
        """
        first, found, stuck = None, 0, 0
        for number in range(tries):
            if allowance and allowance.is_used_up and number >= _FIRST_POINTS:
                break
            trial = self.numbered(goal, instance, region, number)
            first = first or trial
            if trial.holds is not None:
                found += 1
            if trial.holds is not None or (trial.is_valueless and number):
                yield trial
            if trial.extreme:
                continue
            stuck += isinstance(trial.error, NeedsNumber)
            if (
                found == wanted
                or stuck > 2
                or not (trial.scope.notes.symbols or _has_parameters(trial))
            ):
                break
        if first and not found:
            yield first


def _has_parameters(trial: Trial) -> bool:
    """Whether a failed trial got far enough to read a parameter."""
    return trial.error is not None and bool(trial.scope.point and trial.scope.point.values)


def attempt(goal: Node, instance: Instance, region: Region, point: Point) -> Trial:
    scope = instance.scope(point=point)
    admitted: Condition = False
    try:
        if not all(_fits(symbol, point(symbol)) for symbol, _ in region.solved):
            scope.notes.symbols |= dict.fromkeys(symbol for symbol, _ in region.solved)
            return Trial(None, instance, scope)
        admitted = all_of(scope.condition(condition) for condition in instance.conditions)
        if admitted is False:
            return Trial(None, instance, scope, final=not scope.notes.symbols)
        holds = scope.condition(goal)
        if not all(_fits(symbol, point(symbol)) for symbol in scope.notes.symbols):
            return Trial(None, instance, scope)
    except (Undefined, Inadmissible) as error:
        fit = all(_fits(symbol, point(symbol)) for symbol in scope.notes.symbols)
        return Trial(None, instance, scope, error=error, is_valueless=admitted is True and fit)
    except NeedsNumber as error:
        if not isinstance(error, Unsettled) and not point.values:
            raise
        return Trial(None, instance, scope, error=error)
    admitted = all_of([admitted, *scope.notes.assumed, *scope.notes.provisos])
    if holds is True or (admitted is True and holds is False):
        return Trial(holds, instance, scope, final=admitted is True and not scope.notes.symbols)
    failure = all_of([admitted, negate(holds)])
    if any(symbols_of(part.value) for part in relations(failure)):
        answer = reals.solve(failure)
        if isinstance(answer, dict) and _at(failure, answer) is True:
            return Trial(False, instance, scope, answer)
        holds_for_all = answer == "unsatisfiable" and holds is not False
        return Trial(True if holds_for_all else None, instance, scope)
    is_tie = rewrite(admitted, _if_tied) is True and rewrite(holds, _if_tied) is True
    return Trial(True if is_tie else None, instance, scope, is_tie=is_tie)


def _if_tied(relation: Relation) -> Condition:
    """An open comparison of constants that agree to 60 digits, as if they were equal."""
    ball = enclosure(relation.value, {})
    if ball.is_finite() and ball.abs_upper() < _TIE:
        return relation.op in ("=", ">=")
    return relation


def _fits(symbol: Symbol, value: Value) -> bool:
    whole = not symbol.integer or is_integer(value)
    return whole and (not symbol.positive or NO_FACTS.knows(value, ">"))


def _at(condition: Condition, values: Mapping[Symbol, Value]) -> Condition:
    try:
        return rewrite(
            condition, lambda part: NO_FACTS.compare(substitute(part.value, values), part.op)
        )
    except Undefined:
        return False


def try_values(
    goal: Node, instance: Instance, region: Region, candidates: Iterable[Mapping[Symbol, Value]]
) -> Iterator[Trial]:
    for values in candidates:
        rounded = {
            s: fmpq(v).ceil() if s.integer and is_number(v) else v for s, v in values.items()
        }
        if not all(_fits(symbol, value) for symbol, value in rounded.items()):
            continue
        limits = {}
        if any(symbol.integer and abs(value) > _LARGE for symbol, value in rounded.items()):
            limits = {"terms": _MODEST_TERMS, "digits": _MODEST_DIGITS}
        try:
            with with_limits(**{k: min(n, getattr(current(), k)) for k, n in limits.items()}):
                trial = attempt(goal, instance, region, region.point(given(rounded)))
        except TooLarge:
            continue
        yield trial


def smallest(goal: Node, found: Trial, region: Region, budget: int) -> Trial:
    """A counterexample in small numbers, if one is near; else `found`, rounded where it may be."""
    symbols = [s for s in found.values if s not in found.free and s not in dict(region.solved)]

    def fails_alike(trial: Trial) -> bool:
        if found.is_valueless:
            return trial.is_valueless and type(trial.error) is type(found.error)
        return trial.holds is False

    for trial in try_values(goal, found.instance, region, small_points(symbols, budget)):
        if fails_alike(trial):
            return trial
    for symbol in symbols[: budget // 8]:
        current = found.values
        if symbol not in current or not is_number(current[symbol]):  # x_3 is gone once n is 2
            continue
        simpler = ({**current, symbol: value} for value in _simpler(fmpq(current[symbol])))
        found = next(filter(fails_alike, try_values(goal, found.instance, region, simpler)), found)
    return found


def small_points(symbols: list[Symbol], most: int) -> Iterator[dict[Symbol, Value]]:
    """All ones, then ever more twos and threes; with few symbols, halves and thirds too."""
    menu = [1, 2, 3, fmpq(1, 2), 4, fmpq(1, 3), 5, 0, -1] if len(symbols) < 4 else [1, 2, 3]
    efforts = range(len(menu) * len(symbols) if len(symbols) < 200 else 1)
    choices = (
        choice for effort in efforts for choice in _spending(len(symbols), effort, len(menu))
    )
    for choice in islice(choices, most):
        yield {symbol: menu[k] for symbol, k in zip(symbols, choice, strict=True)}


def _spending(places: int, effort: int, options: int) -> Iterator[tuple[int, ...]]:
    if places < 4:
        yield from (c[::-1] for c in product(range(options), repeat=places) if sum(c) == effort)
    elif effort == 0:
        yield (0,) * places
    else:
        for first in range(min(effort, options - 1), -1, -1):
            yield from ((first, *rest) for rest in _spending(places - 1, effort - first, options))


def _simpler(value: fmpq) -> Iterator[fmpq]:
    options = [fmpq(1)]
    for tolerance in (2, 10, 1000, 10**6, 10**12):
        margin = abs(value) / tolerance
        options += [simplest_between(value - margin, value + margin)] if margin else []
    return (
        option for option in dict.fromkeys(options) if option.height_bits() < value.height_bits()
    )
