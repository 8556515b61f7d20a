"""Whether an equation follows from the context, by substitution and by elimination.

Names are replaced by their values. Each premise that bears on what is left is taken at the indices
that occur, and is solved for one of its unknowns, the newest first, as in Gaussian elimination. A
premise that the newer ones have already decided is passed over, so premises that contradict each
other never prove anything together.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import Condition, rewrite
from symqueue.algebra.decide.signs import NO_FACTS, evident_signs, solve_linear
from symqueue.algebra.rational import (
    Atom,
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
    tidy,
    variables_of,
)
from symqueue.algebra.unknowns import Opaque, key_of, leaves
from symqueue.checking.argument.context.facts import (
    Fact,
    is_subject,
)
from symqueue.checking.argument.context.gathering import Equation, Gatherer
from symqueue.checking.argument.context.view import View
from symqueue.checking.argument.meaning.kinds import letter_of
from symqueue.checking.argument.meaning.matrices import has_matrix
from symqueue.checking.argument.meaning.scope import PaperScope
from symqueue.errors import OutOfWork, SymqueueError, Undefined
from symqueue.formula.names import GREEK
from symqueue.formula.tree import Chain, Node, Number
from symqueue.limits import metered

_MOST_TERMS = 150  # of a premise after the newer ones have been put in


class _Solved(NamedTuple):
    variable: Variable
    value: Value
    used: tuple[Fact, ...]
    divisor: Value  # what had to be other than zero


@dataclass
class Comparison:
    """The two sides of a step in one view of the context, and what was used to get them."""

    view: View
    scope: PaperScope
    left: Value = 0
    right: Value = 0
    solved: list[_Solved] = field(default_factory=list)
    unsolved: list[Equation] = field(default_factory=list)  # linear in none of their unknowns
    passed_over: list[Fact] = field(default_factory=list)
    recurrences: set[str] = field(default_factory=set)  # families of which only some is known
    used: dict[Fact, None] = field(default_factory=dict)
    divisors: dict[Value, None] = field(default_factory=dict)
    holds: bool = False
    is_cut_short: bool = False  # the premises were too much work to go through

    @property
    def residual(self) -> Value:
        return self.left - self.right

    @property
    def provisos(self) -> list[Condition]:
        own = (NO_FACTS.compare(divisor, "!=") for divisor in self.divisors)
        return [*self.scope.notes.provisos, *(c for c in own if c is not True)]

    def reduced(self, value: Value, used: dict[Fact, None] | None = None) -> Value:
        """A value with the solved unknowns put in. The facts that this takes go into `used`."""
        for variable, image, facts, divisor in self.solved:
            if variable in all_variables(value):
                if isinstance(variable, Symbol):
                    value = substitute(value, {variable: image})
                else:
                    value = compose(value, {variable: image})
                if used is not None:
                    used |= dict.fromkeys(facts)
                if used is self.used:
                    self.divisors[divisor] = None
        return tidy(value)

    def reduced_condition(self, condition: Condition) -> Condition:
        try:
            return rewrite(condition, lambda r: NO_FACTS.compare(self.reduced(r.value), r.op))
        except OutOfWork:
            raise
        except SymqueueError:
            return False

    def vanishes(self, residual: Value) -> bool:
        """Whether a reduced value is zero, or a multiple of a premise that could not be solved."""
        if residual == 0 or is_number(residual):
            return bool(residual == 0)
        for equation in self.unsolved:
            zero = parts(self.reduced(equation.value))[0]
            if not is_number(zero) and is_number(parts(divide(parts(residual)[0], zero))[1]):
                self.used |= dict.fromkeys(equation.used)
                return True
        return False

    def would_hold(self, step: Chain) -> bool:
        """Whether another step holds by the same premises; much quicker than comparing anew."""
        try:
            self.scope.notes.terms = 0
            left, right = (self.view.value(self.scope, side) for side in step.operands)
            if not self.vanishes(self.reduced(left - right)):
                return False
            return (
                self.reduced(right) != 0
                or any(isinstance(x, Number) for x in step.operands)
                or not self.used
            )
        except OutOfWork:
            raise
        except SymqueueError:
            return False


@metered(0.25)
def compare(
    view: View, left: Node, right: Node, nudges: dict[str, Value] | None = None
) -> Comparison:
    """Both sides, in the context as far as `view` shows it. `nudges` are added to decimals."""
    scope = replace(view.scope(left, right), decimals=dict(nudges or {}))
    found = Comparison(view, scope, view.value(scope, left), view.value(scope, right))
    found.used = dict(view.used)
    found.holds = found.residual == 0
    if found.holds or not view.unfolds:
        return found
    try:
        written = [view.context.plain_value(side) for side in (left, right)]
    except SymqueueError:
        written = []
    gatherer = Gatherer(view, scope, (found.left, found.right), written)
    try:
        with metered(0.1):
            gatherer.gather()
    except OutOfWork:
        found.is_cut_short = True
    found.recurrences, found.passed_over = gatherer.recurrences, gatherer.passed_over
    try:
        with metered(0.1):
            for equation in gatherer.equations():
                _solve(found, equation)
    except OutOfWork:
        found.is_cut_short = True
    found.holds = found.vanishes(found.reduced(found.residual, found.used))
    if found.holds and any(found.reduced_condition(c) is False for c in found.provisos):
        raise Undefined("it has no value in the case in force")
    sides = (found.left, found.right)
    found.left, found.right = map(found.reduced, sides)
    if found.holds and found.right == 0 and not any(map(is_number, sides)):
        # Premises that make both sides vanish would prove any multiple of the step too.
        found.holds, found.is_cut_short = False, True
        found.left, found.right = sides
        found.solved.clear()
    return found


def _solve(comparison: Comparison, equation: Equation) -> None:
    """Add an equation to the solved ones, unless it says nothing new or contradicts them."""
    used = dict.fromkeys(equation.used)
    try:
        value = parts(comparison.reduced(equation.value, used))[0]
    except OutOfWork:
        raise
    except SymqueueError:
        comparison.passed_over.append(equation.fact)
        return
    if value == 0:
        return
    if not is_number(value) and len(value.num) > _MOST_TERMS:
        comparison.passed_over.append(equation.fact)
        return
    wanted = _wanted(comparison, equation)
    telling = [
        f for f, _ in factors(value)[1] if has_matrix(f) or not _is_nonzero(f, comparison.scope)
    ]
    about = [f for f in telling if wanted & set(leaves(f))]
    collapses = len(about) == 1 and len(about[0].num) == 1 and len(parts(equation.value)[0].num) > 1
    if (
        not about
        or (collapses and len(used) > len(equation.used))
        or (collapses and equation.used[1:])
    ):
        comparison.passed_over.append(equation.fact)
        return
    solution = _solution(about[0], wanted) if len(about) == 1 else None
    if solution is None:
        comparison.unsolved.append(Equation(math.prod(telling), equation.fact, tuple(used)))
        return
    variable, image, slope = solution
    divisor = math.prod((f for f in telling if f not in about), start=slope)
    comparison.solved.append(_Solved(variable, image, tuple(used), divisor))


def _wanted(comparison: Comparison, equation: Equation) -> set[Variable]:
    """The variables for which an instance of a premise may be solved."""
    everything = set(leaves(equation.value, *(each.value for each in comparison.solved)))
    everything = {v for v in everything if not key_of(v).startswith("#")}
    if not any(map(is_subject, all_variables(equation.fact.difference))):
        return everything
    seen = comparison.view.context.first_seen
    return {v for v in everything if is_subject(v) or seen.get(key_of(v), 0) > equation.fact.number}


def _is_nonzero(factor: Value, scope: PaperScope) -> bool:
    """Whether a factor cannot vanish: by the conditions, or as rates and exponentials cannot."""
    if len(evident_signs(factor)) > 1:
        return scope.facts.knows(factor, "!=")
    names = (key_of(v).partition("_")[0] for v in variables_of(factor) if type(v) is not Atom)
    return all(letter_of(name) in GREEK for name in names)


def _solution(value: Value, wanted: set[Variable]) -> tuple[Variable, Value, Value] | None:
    """A variable in which a polynomial is linear, its root, and its coefficient."""
    found = []
    for variable in variables_of(value):
        if variable not in wanted or has_matrix(value) != has_matrix(of_variable(variable)):
            continue
        if isinstance(variable, Symbol):
            solved = solve_linear(value, variable)
        elif max(by_power := coefficients(value, variable)) == 1:
            solved = by_power[1], divide(-by_power.get(0, 0), by_power[1])
        else:
            solved = None
        if solved and not has_matrix(solved[0]):
            rank = (
                any(map(is_subject, leaves(solved[0]))),
                not isinstance(variable, Opaque),
                variable.integer,
                len(evident_signs(solved[0])),
            )
            found.append((rank, variable, solved[1], solved[0]))
    return min(reversed(found), key=lambda each: each[0])[1:] if found else None
