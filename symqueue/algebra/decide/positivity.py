"""Certificates that a condition holds wherever some facts do, from the cheapest to the dearest."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from flint import fmpq

from symqueue.algebra.conditions import ANY_SIGN, SIGNS, AllOf, Condition, Relation, all_of, negate
from symqueue.algebra.decide import reals, roots
from symqueue.algebra.decide.signs import Facts, Signs, polynomial_signs, times
from symqueue.algebra.rational import (
    Atom,
    RationalFunction,
    Symbol,
    Value,
    coefficients,
    compose,
    factors,
    parts,
    variables_of,
)

_POLYA_STEPS, _POLYA_TERMS = 24, 100_000
_MAX_BRANCHES = 200


@dataclass
class Decision:
    """How the condition was proved, or else values at which it may fail."""

    certificate: str | None = None
    candidates: list[dict[Symbol, fmpq]] = field(default_factory=list)


def decide(goal: Condition, facts: Facts, work: int = reals.WORK) -> Decision:
    goal = facts.settle(goal)
    if goal is True:
        return Decision("the signs of the coefficients")
    if isinstance(goal, AllOf):
        certificates = []
        for part in goal.parts:
            decision = decide(part, facts, work)
            if decision.certificate is None:
                return decision
            certificates.append(decision.certificate)
        return Decision("; ".join(dict.fromkeys(certificates)))
    if isinstance(goal, Relation) and goal.op != "=" and (found := _by_factors(goal, facts)):
        return Decision(found)
    failure = all_of([facts.condition, negate(goal)])
    symbol = roots.sole_symbol(failure)
    if symbol and (cells := roots.cells(failure, symbol)) is not None:
        failing = [cell for cell in cells if cell.holds]
        samples = [cell.sample for cell in failing if cell.sample is not None]
        if symbol.integer:
            failing, samples = _whole_numbers(failing)
        if not failing:
            return Decision("exact isolation of the real roots")
        return Decision(None, [{symbol: x} for x in sorted(samples, key=lambda x: x.height_bits())])
    answer = reals.solve(failure, work) if work else "unknown"
    if answer == "unsatisfiable":
        return Decision("real algebra (z3)")
    return Decision(None, [answer] if isinstance(answer, dict) else [])


def by_extremes(goal: Condition, facts: Facts, budget: Iterator[int] | None = None) -> bool:
    """Whether an inequality follows without splitting, as max(a, b) > 0 does from a > 0."""
    budget = budget or iter(range(_MAX_BRANCHES, 0, -1))
    goal = facts.settle(goal)
    if isinstance(goal, AllOf):
        return all(by_extremes(part, facts, budget) for part in goal.parts)
    if not isinstance(goal, Relation) or goal.op[0] != ">" or not next(budget, 0):
        return goal is True
    below = variables_of(parts(goal.value)[1])
    for atom in variables_of(goal.value):
        if isinstance(atom, Atom) and atom.function in ("min", "max") and atom not in below:
            by_power = coefficients(goal.value, atom)
            slope = facts.signs(by_power[1]) - {0} if max(by_power) == 1 else ANY_SIGN
            if len(slope) == 1:
                one_is_enough = (atom.function == "max") == (slope == {1})
                branches = (
                    Relation(compose(goal.value, {atom: x}), goal.op) for x in atom.arguments
                )
                return (any if one_is_enough else all)(
                    by_extremes(b, facts, budget) for b in branches
                )
    return _by_factors(goal, facts) is not None


def _whole_numbers(cells: list[roots.Cell]) -> tuple[list[roots.Cell], list[fmpq]]:
    """The cells that may hold a whole number, and one or two such numbers for each."""
    kept, samples = [], []
    for cell in cells:
        low = (
            cell.left.low.ceil() if cell.left else cell.right.high.floor() - 2 if cell.right else 0
        )
        inside = [
            fmpq(n)
            for n in range(int(low), int(low) + 3)
            if (not cell.right or n <= cell.right.high)
            and (
                cell.left is cell.right
                or not any(end and end.low == end.high == n for end in (cell.left, cell.right))
            )
        ]
        kept += [cell] * bool(inside)
        samples += inside[:2]
    return kept, samples


def _by_factors(goal: Relation, facts: Facts) -> str | None:
    """Sign each irreducible factor by itself; squares need no more."""
    if len(goal.value.num) + len(goal.value.den) > 20_000:
        return None
    constant, found = factors(goal.value)
    signs, multiplied = frozenset({1 if constant > 0 else -1}), 0
    for factor, power in found:
        own = facts.signs(factor) - ({0} if power < 0 else set())
        if power % 2 and {-1, 1} <= own:
            own, steps = _polya(facts.substituted(factor))
            multiplied = max(multiplied, steps)
        signs = times(signs, own if power % 2 else frozenset(map(abs, own)))
    if not signs <= SIGNS[goal.op]:
        return None
    multiplier = f", after multiplying by a sum of the variables to the power {multiplied} (Pólya)"
    return "the signs of the factors' coefficients" + multiplier * bool(multiplied)


def _polya(value: Value) -> tuple[Signs, int]:
    """Multiply by a positive sum until the coefficients agree in sign."""
    if not isinstance(value, RationalFunction):
        return ANY_SIGN, 0
    below = polynomial_signs(value.variables, value.den) - {0}
    used = [
        x
        for v, x in zip(value.variables, value.num.context().gens(), strict=True)
        if v in value.used() and v.positive
    ]
    if not used:
        return ANY_SIGN, 0
    homogeneous = len({sum(powers) for powers in value.num.monoms()}) == 1
    multiplier, product = sum(used[1:], used[0] + (0 if homogeneous else 1)), value.num
    for steps in range(1, _POLYA_STEPS + 1):
        if len(product) * len(multiplier) > _POLYA_TERMS:
            break
        product = product * multiplier
        signs = polynomial_signs(value.variables, product)
        if signs != ANY_SIGN:
            return times(signs, below), steps
    return ANY_SIGN, 0
