"""Values at which the two sides of a step differ, and which meet its whole context.

Only exact or certified arithmetic shows a difference. The values are seeded, so verdicts repeat.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

from flint import fmpq

from symqueue.algebra.calculus.linear import Run
from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import Condition, conjuncts, relations, rewrite
from symqueue.algebra.decide.signs import NO_FACTS
from symqueue.algebra.rational import (
    Symbol,
    Value,
    Variable,
    all_variables,
    compose,
    is_number,
    of_variable,
    symbols_of,
    variables_of,
)
from symqueue.algebra.unknowns import Constant, Opaque, leaves
from symqueue.checking.argument.context.facts import subjects_in
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.meaning.matrices import cells_of
from symqueue.checking.judge.points import seeded
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.expression import tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.limits import metered

_POINTS, _SMALL_POINTS = 24, 10
_MOST_MISSES = 3  # points at which the sides have no value
_FRACTIONS = ("p", "q", "r", "rho", "theta", "alpha", "z")  # letters for what is often below 1

Choice = Callable[[Variable], Value]


@dataclass
class Sample:
    """The two sides at one point that meets the context."""

    values: dict[Variable, Value]
    left: Value
    right: Value

    @property
    def differs(self) -> bool:
        return NO_FACTS.compare(self.left, "!=", self.right) is True

    @property
    def witness(self) -> dict[str, Node]:
        shown = sorted(self.values.items(), key=lambda item: item[0].key)
        named = (
            (plain(tree_of(of_variable(v))), x) for v, x in shown if not cells_of(of_variable(v))
        )
        return {name: tree_of(value) for name, value in named}

    @property
    def sides(self) -> tuple[Node, ...]:
        return tuple(
            tree_of(side, None if _is_short(side) else 8) for side in (self.left, self.right)
        )


def _is_short(value: Value) -> bool:
    if is_number(value):
        return bool(fmpq(value).height_bits() < 60)
    return len(variables_of(value)) < 3 and len(value.num) + len(value.den) < 6


def is_evaluable(variable: Variable) -> bool:
    """Whether an unknown becomes a symbol, or a number, once its arguments are numbers."""
    if not isinstance(variable, Opaque):
        return True
    inner = all(map(is_evaluable, leaves(*variable.arguments)))
    return variable.form.nature == "free" and inner


def is_vague(*values: Value) -> bool:
    """Whether some values hold something that may be no number, such as o(h) or a matrix."""
    return any(isinstance(v, Opaque) and v.form.nature == "vague" for v in leaves(*values))


def samples(comparison: Comparison) -> Iterator[Sample]:
    """The sides at some admitted points, those in small numbers first."""
    try:
        with metered(0.1):
            conditions = _conditions(comparison)
    except SymqueueError:
        return
    if False in conditions:
        return
    choices = chain(
        map(_small, range(_SMALL_POINTS)), (_generic(comparison, n) for n in range(_POINTS))
    )
    misses = 0
    for number, choose in enumerate(choices):
        if misses > _MOST_MISSES and number < _SMALL_POINTS:
            continue
        point = _Point(choose, _differing_cell(comparison))
        try:
            sample = _sample_at(point, comparison, conditions)
        except OutOfWork:
            return
        except SymqueueError:
            misses += 1
            if misses > 2 * _MOST_MISSES:
                return
            continue
        if sample:
            yield sample


@metered(0.1)
def _sample_at(
    point: "_Point", comparison: Comparison, conditions: list[Condition]
) -> Sample | None:
    if not all(point.meets(condition) for condition in conditions):
        return None
    admitted, point.values = point.values, {}
    left, right = point.at(comparison.left), point.at(comparison.right)
    shown = dict(point.values)
    point.values |= admitted
    return Sample(shown | _solved_values(comparison, point), left, right)


def generic_point(comparison: Comparison) -> Callable[[Value], Value] | None:
    """What evaluates a value at some admitted point with no small numbers to make it vanish."""
    if cells_of(comparison.left, comparison.right):
        return None
    try:
        conditions = _conditions(comparison)
    except SymqueueError:
        return None
    for number in (9, 10, 1, 11, 3, 0, 12):
        point = _Point(_generic(comparison, number), None)
        try:
            if all(map(point.meets, conditions)) and point.at(comparison.residual) != 0:
                return point.at
        except SymqueueError:
            continue
    return None


def counterexample(comparison: Comparison) -> Sample | None:
    """A sample at which the sides differ, unless a premise that it may not meet bears on it."""
    variables = set(leaves(comparison.residual))
    if is_vague(comparison.left, comparison.right):
        return None
    if (comparison.unsolved or comparison.is_cut_short) and subjects_in(comparison.residual):
        return None
    for equation in comparison.unsolved:
        if not subjects_in(equation.value) and variables.intersection(leaves(equation.value)):
            return None
    for count, sample in enumerate(samples(comparison)):
        if sample.differs:
            return sample
        if count > _SMALL_POINTS + 4:
            break
    return None


def _conditions(comparison: Comparison) -> list[Condition]:
    """What a point must meet: the facts, the provisos, and that solved symbols stay positive."""
    stated = [*conjuncts(comparison.scope.facts.condition), *comparison.provisos]
    signs = [
        NO_FACTS.compare(comparison.reduced(of_variable(each.variable)), ">")
        for each in comparison.solved
        if each.variable.positive
    ]
    mentioned = {*leaves(comparison.left, comparison.right)}
    stated = [c for c in stated if c in comparison.provisos or _is_plain_or_among(c, mentioned)]
    found = list(map(comparison.reduced_condition, stated))
    vague = [c for c in (*found, *signs) if any(is_vague(part.value) for part in relations(c))]
    return [condition for condition in (*found, *signs) if condition not in vague]


def _is_plain_or_among(condition: Condition, variables: set[Variable]) -> bool:
    """Whether a condition can restrict a point: other operators can take any value."""
    found = leaves(*(part.value for part in relations(condition)))
    return all(is_evaluable(v) or v in variables for v in found)


def _solved_values(comparison: Comparison, point: "_Point") -> dict[Variable, Value]:
    """The values that the premises give to the symbols that they were solved for."""
    used = [each for each in comparison.solved if set(each.used) <= comparison.used.keys()]
    simple = [each.variable for each in used if isinstance(each.variable, Symbol)]
    return {v: point.at(comparison.reduced(of_variable(v))) for v in simple[:4]}


def _differing_cell(comparison: Comparison) -> Variable | None:
    found = cells_of(comparison.residual)
    return found[0] if found else None


class _Point:
    def __init__(self, choose: Choice, cell: Variable | None) -> None:
        self.choose, self.cell = choose, cell
        self.values: dict[Variable, Value] = {}

    def _value(self, variable: Variable) -> Value:
        if variable not in self.values:
            is_cell = bool(cells_of(of_variable(variable)))
            self.values[variable] = int(variable == self.cell) if is_cell else self.choose(variable)
        return self.values[variable]

    def at(self, value: Value) -> Value:
        """Operators get values of their own; then symbols; then the members that those select."""
        apart = [v for v in variables_of(value) if not is_evaluable(v)]
        value = compose(value, {v: self._value(v) for v in (*apart, *cells_of(value))})
        for _ in range(4):
            if not (symbols := symbols_of(value)):
                break
            value = substitute(
                value, {s: self._value(s) for s in sorted(symbols, key=lambda s: s.key)}
            )
        if any(isinstance(v, Opaque | Run) for v in all_variables(value)):
            raise SymqueueError("an unknown is left at this point")
        return value

    def meets(self, condition: Condition) -> bool:
        return rewrite(condition, lambda r: NO_FACTS.compare(self.at(r.value), r.op)) is True


def _small(number: int) -> Choice:
    def choose(variable: Variable) -> Value:
        name = variable.name if isinstance(variable, Symbol) else str(variable.key)
        draw = random.Random(f"{number} {name}")
        is_unknown = isinstance(variable, Constant | Opaque) and not variable.positive
        if type(variable) is Symbol and not (variable.positive or variable.integer) and number % 2:
            return -fmpq(draw.randint(1, 3), 1 + number // 4)
        if (name.partition("_")[0] in _FRACTIONS and not variable.integer) or is_unknown:
            return fmpq(1, draw.randint(2, 3 + number // 2))
        if number == 0:
            return 2 if name.startswith("mu") or variable.integer else 1
        return draw.randint(1, 3 + number // 3)

    return choose


def _generic(comparison: Comparison, number: int) -> Choice:
    draw = seeded(number % 9)
    inside: dict[Symbol, Value] = {}
    if number % 2:
        try:
            inside = comparison.scope.facts.given(*comparison.provisos).inside(draw)
        except SymqueueError:
            inside = {}

    def choose(variable: Variable) -> Value:
        symbol = variable if isinstance(variable, Symbol) else Symbol(str(variable.key))
        value = inside[symbol] if symbol in inside else draw(symbol)
        return (
            value / (1 + abs(value))
            if number >= 9 and not symbol.integer and symbol not in inside
            else value
        )

    return choose
