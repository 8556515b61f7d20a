"""Quick, sound and incomplete answers about signs.

A polynomial in positive variables whose coefficients agree in sign has that sign. Assumptions are
brought into that form by substitution: under μ > λ, write μ = λ + s with s positive. Each answer is
the set of signs that the value may still take, so "no idea" is {-1, 0, 1}.
"""

import operator
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TypeAlias

from symqueue.algebra.conditions import (
    ANY_SIGN,
    SIGNS,
    Condition,
    Relation,
    all_of,
    conjuncts,
    relation,
    relations,
    rewrite,
)
from symqueue.algebra.decide.differences import Differences
from symqueue.algebra.intervals import certified_sign
from symqueue.algebra.rational import (
    Atom,
    Polynomial,
    RationalFunction,
    Symbol,
    Value,
    Variable,
    all_variables,
    coefficients,
    compose,
    divide,
    factors,
    is_number,
    of_variable,
    parts,
    symbols_of,
    variables_of,
)
from symqueue.errors import TooLarge, Undefined

Signs: TypeAlias = frozenset[int]

_MAX_SUBSTITUTIONS = 12

_COMPARE = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _may_vanish_only(variable: Variable) -> bool:
    """Whether a variable is known to be non-negative: a weak slack, an even root, max(0, x)."""
    if isinstance(variable, Symbol):
        return variable.name.startswith("#weak")
    if variable.function == "max":
        return any(evident_signs(argument) <= SIGNS[">="] for argument in variable.arguments)
    exponent = variable.arguments[-1] if variable.function == "power" else 0
    return is_number(exponent) and parts(exponent)[1] % 2 == 0


def polynomial_signs(variables: tuple[Variable, ...], polynomial: Polynomial) -> Signs:
    """What the signs of the coefficients alone show."""
    terms = polynomial.coeffs()
    if not terms:
        return SIGNS["="]
    if min(terms) < 0 < max(terms):
        return ANY_SIGN
    sign = 1 if terms[0] > 0 else -1
    degrees = polynomial.degrees()
    weak = [i for i, variable in enumerate(variables) if degrees[i] and not variable.positive]
    if not weak:
        return frozenset({sign})
    signed = [i for i in weak if not _may_vanish_only(variables[i])]
    monomials = polynomial.monoms()
    if any(powers[i] % 2 for powers in monomials for i in signed):
        return ANY_SIGN
    strict = any(not any(powers[i] for i in weak) for powers in monomials)
    return frozenset({sign} if strict else {0, sign})


def times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


def evident_signs(value: Value) -> Signs:
    """The signs that a value may take wherever it is defined, with no assumptions."""
    if not isinstance(value, RationalFunction):
        return frozenset({(value > 0) - (value < 0)})
    signs = polynomial_signs(value.variables, value.num)
    if signs != ANY_SIGN:
        signs = times(signs, polynomial_signs(value.variables, value.den) - {0})
    if len(signs) > 1 and isinstance(value.used()[0], Atom) and not symbols_of(value):
        sign = certified_sign(value)
        return signs if sign is None else frozenset({sign})
    return signs


def essential(condition: Relation) -> Relation:
    """The same relation without its evidently signed factors."""
    value = condition.value
    if not isinstance(value, RationalFunction) or len(value.num) + len(value.den) > 3000:
        return condition
    constant, found = factors(value)
    ordering = condition.op in (">", ">=")
    value = 1 if constant > 0 else -1
    for factor, power in found:
        signs = polynomial_signs(factor.variables, factor.num)
        if len(signs) == 1:
            value *= min(signs) ** (power % 2)
        elif power > 0 or ordering:
            value *= factor ** (power if ordering else 1)
    return Relation(value, condition.op)


def is_integer(value: Value) -> bool:
    """Whether a value is evidently whole."""
    return parts(value)[1] == 1 and all(variable.integer for variable in variables_of(value))


def solve_linear(value: Value, variable: Variable) -> tuple[Value, Value] | None:
    """(a, x) such that the numerator of `value` is a (variable - x), if it is linear."""
    if not isinstance(variable, Symbol):
        return None
    if any(variable in all_variables(of_variable(v)) for v in variables_of(value) if v != variable):
        return None
    by_power = coefficients(parts(value)[0], variable)
    if max(by_power) != 1:
        return None
    return by_power[1], divide(-by_power.get(0, 0), by_power[1])


class Facts:
    """Conditions that are taken as true, and what follows from them at a glance."""

    def __init__(self, conditions: Iterable[Condition] = ()) -> None:
        self.condition = all_of(conditions)
        self.conditions = conjuncts(self.condition)
        self._signs: dict[object, Signs] = {}

    def given(self, *conditions: Condition) -> "Facts":
        merged = Facts((self.condition, *conditions))
        return self if merged.conditions == self.conditions else merged

    def compare(self, left: Value, op: str, right: Value = 0) -> Condition:
        """`left op right`: a bool if that is evident, else the open relation."""
        if is_number(left) and is_number(right):
            return bool(_COMPARE[op](left, right))
        difference = left - right
        signs = self.signs(difference)
        if signs <= SIGNS[op]:
            return True
        return relation(difference, op) if signs & SIGNS[op] else False

    def settle(self, condition: Condition) -> Condition:
        return rewrite(condition, lambda part: self.compare(part.value, part.op))

    def knows(self, left: Value, op: str, right: Value = 0) -> bool:
        return self.compare(left, op, right) is True

    def signs(self, value: Value) -> Signs:
        signs = evident_signs(value)
        if len(signs) == 1:
            return signs
        if len(self._signs) > 5000:
            self._signs.clear()
        if value not in self._signs:
            self._signs[value] = self._narrowed(value, signs)
        return self._signs[value]

    @cached_property
    def _mentioned(self) -> frozenset[Variable]:
        return frozenset(v for part in relations(self.condition) for v in all_variables(part.value))

    @cached_property
    def _differences(self) -> Differences:
        return Differences(self.conditions)

    def _narrowed(self, value: Value, signs: Signs) -> Signs:
        signs = (signs & self._differences.signs(value)) or signs
        if len(signs) == 1:
            return signs
        used = frozenset(all_variables(value))
        for fact in self.conditions:
            if (
                isinstance(fact, Relation)
                and fact.value != 0
                and not used.isdisjoint(all_variables(fact.value))
            ):
                multiple = evident_signs(divide(value, fact.value))
                # The ratio must be defined even where the fact's value is zero.
                if len(multiple) == 1 and (fact.op in (">", "!=") or self._regular(value, fact)):
                    signs &= times(multiple, SIGNS[fact.op])
                elif is_number(shift := value - fact.value) and fact.op[0] == ">" and shift > 0:
                    signs &= SIGNS[">"]
                elif is_number(shift := value + fact.value) and fact.op[0] == ">" and shift < 0:
                    signs &= SIGNS["<"]
        if len(signs) > 1 and (
            not self._mentioned.isdisjoint(used) or any(v.integer for v in used)
        ):
            signs &= evident_signs(self.substituted(value))
        return signs or ANY_SIGN

    @staticmethod
    def _regular(value: Value, fact: Relation) -> bool:
        return all(len(evident_signs(part)) == 1 for part in parts(divide(value, fact.value)))

    def substituted(self, value: Value) -> Value:
        """`value` in variables that range freely over a region that covers the facts."""
        atoms = [v for v in variables_of(value) if isinstance(v, Atom) and not v.positive]
        known = {
            atom: of_variable(Symbol(f"#positive {i}"))
            for i, atom in enumerate(atoms)
            if self._makes_positive(atom)
        }
        try:
            return _whole_numbers(compose(_apply(value, self._substitutions), known))
        except (Undefined, TooLarge):
            return value

    def _makes_positive(self, atom: Atom) -> bool:
        if atom.function in ("min", "max"):
            enough = all if atom.function == "min" else any
            return enough(self.knows(argument, ">") for argument in atom.arguments)
        least = {"factorial": -1, "power": 0}.get(atom.function)
        return least is not None and self.knows(atom.arguments[0], ">", least)

    def inside(self, choose: Callable[[Symbol], Value]) -> dict[Symbol, Value]:
        """Values that are likely to meet the facts, however thin their region."""
        found = {}
        for variable, _ in self._substitutions:
            image = _apply(of_variable(variable), self._substitutions)
            free = variables_of(image)
            if isinstance(variable, Symbol) and all(isinstance(v, Symbol) for v in free):
                drawn = {v: choose(v) for v in free if isinstance(v, Symbol)}
                slacks = {v: abs(x) for v, x in drawn.items() if v.name.startswith("#")}
                found[variable] = compose(image, {**drawn, **slacks})
        return found

    @cached_property
    def _substitutions(self) -> list[tuple[Variable, Value]]:
        steps: list[tuple[Variable, Value]] = []
        work = [f for f in reversed(self.conditions) if isinstance(f, Relation) and f.op != "!="]
        while work and len(steps) < _MAX_SUBSTITUTIONS:
            fact = work.pop()
            try:
                value = _apply(fact.value, steps)
                step = _substitution(value, fact.op, len(steps))
            except (Undefined, TooLarge):
                continue
            if step:
                steps.append(step)
                if step[0].positive:  # which says more: under λ < μ - ν, also μ > ν
                    work.append(essential(Relation(step[1], ">")))
        return steps


def _apply(value: Value, steps: list[tuple[Variable, Value]]) -> Value:
    for variable, image in steps:
        value = compose(value, {variable: image})
    return value


def _whole_numbers(value: Value) -> Value:
    """A positive integer n is 1 + s with s non-negative."""
    whole = [v for v in variables_of(value) if isinstance(v, Symbol) and v.integer and v.positive]
    return compose(value, {v: 1 + of_variable(Symbol(f"#weak {v.name}", False)) for v in whole})


def _substitution(value: Value, op: str, count: int) -> tuple[Variable, Value] | None:
    """A change of one variable under which `value op 0` holds of itself."""
    below = evident_signs(parts(value)[1]) - {0}
    if len(below) != 1 or evident_signs(value) <= SIGNS[op]:
        return None
    whole = is_integer(value)
    slack = of_variable(
        Symbol(f"#{'weak' if op == '>=' else 'slack'} {count}", op == ">", integer=whole)
    )
    choices: list[tuple[int, Variable, Value]] = []
    for variable in variables_of(value):
        solved = solve_linear(value, variable)
        direction = times(evident_signs(solved[0]), below) if solved else ANY_SIGN
        if solved is None or len(direction) > 1:
            continue
        bound, step = solved[1], divide(slack, solved[0]) * min(below) if whole else None
        natural = not variable.positive or evident_signs(bound) <= SIGNS[">="]
        if op == "=":
            choices.append((0 if natural else 2, variable, bound))
        elif direction == SIGNS[">"]:
            choices.append((0 if natural else 2, variable, bound + (step or slack)))
        elif not whole and (variable.positive or _may_vanish_only(variable)):
            if variable.positive:
                choices.append((1, variable, divide(bound, 1 + slack)))
        else:
            choices.append((3, variable, bound + step if step else bound - slack))
    return min(choices, key=lambda choice: choice[0])[1:] if choices else None


NO_FACTS = Facts()
