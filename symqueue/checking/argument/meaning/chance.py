"""Expectation and probability as unknowns, with the laws that hold for any random variables.

E is linear, the variance and the covariance are defined by it, an event and its complement have
probabilities that add up to 1, and a conditional probability is a quotient.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from symqueue.algebra.calculus.linear import Run, shapes_of, sum_over
from symqueue.algebra.decide.signs import NO_FACTS
from symqueue.algebra.rational import (
    Symbol,
    Value,
    Variable,
    spelt,
    total,
    variables_of,
)
from symqueue.algebra.unknowns import HOLE, Constant, Form, Opaque, as_variable, unknown
from symqueue.checking.argument.meaning.kinds import Kinds
from symqueue.formula.syntax.paper.usage import Key

_GREATER, _AT_LEAST = Form("· > ·", "vague"), Form("· >= ·", "vague")
_EQUAL, _UNEQUAL = Form("· = ·", "vague"), Form("· != ·", "vague")
INDICATOR = Form("ind(·)", "operator")


def event(left: Value, sign: str, right: Value) -> Value:
    """One comparison as an unknown, the same whichever way an inequality faces."""
    if sign in ("<", "<="):
        left, sign, right = right, sign.replace("<", ">"), left
    return unknown(Form(f"{HOLE} {sign} {HOLE}", "vague"), (left, right))


def joint(events: Sequence[Value]) -> Value:
    """Several events at once, in any order."""
    members = sorted({part for each in events for part in _parts(each)}, key=spelt)
    if len(members) == 1:
        return members[0]
    return unknown(Form(" and ".join(HOLE * len(members)), "vague"), members)


def _parts(value: Value) -> tuple[Value, ...]:
    variable = as_variable(value)
    if isinstance(variable, Opaque) and variable.function.startswith(f"{HOLE} and "):
        return variable.arguments
    return (value,)


@dataclass(frozen=True)
class Measure:
    """One probability measure, as told by the scripts on its E and P."""

    kinds: Kinds
    scripts: tuple[Value, ...]
    known: Callable[[Value], Value]  # gives an unknown the value that the context has for it

    def _operator(self, name: str, *arguments: Value, random: bool = False) -> Value:
        scripts = f"_{{{','.join(HOLE * len(self.scripts))}}}" if self.scripts else ""
        form = Form(
            f"{name}{scripts}({' | '.join(HOLE * len(arguments))})", "operator", random=random
        )
        return self.known(unknown(form, (*self.scripts, *arguments)))

    def is_random(self, variable: Variable) -> bool:
        if isinstance(variable, Constant):
            return variable.form.random
        if isinstance(variable, Symbol):
            return Key(variable.name, False) in self.kinds.random
        if isinstance(variable, Opaque):
            if variable.form.random or (variable.form.nature == "vague" and not variable.arguments):
                return True
            if variable.function.startswith(("E(", "Prob(")):
                return False
        return any(map(self.is_random, variables_of(*variable.arguments)))

    def probability(self, happens: Value, given: Value | None = None) -> Value:
        if given is not None:
            return self._operator("Prob", happens, given, random=True)
        variable = as_variable(happens)
        if isinstance(variable, Opaque) and variable.form == _AT_LEAST:
            return 1 - self._operator("Prob", unknown(_GREATER, variable.arguments[::-1]))
        if isinstance(variable, Opaque) and variable.form == _UNEQUAL:
            return 1 - self._operator("Prob", unknown(_EQUAL, variable.arguments))
        return self._operator("Prob", happens)

    def mean(self, value: Value, given: Value | None = None) -> Value:
        shapes = shapes_of(value, self.is_random).items()
        return total(
            coefficient * self._mean_of_shape(shape, given) for shape, coefficient in shapes
        )

    def _mean_of_shape(self, shape: Value, given: Value | None) -> Value:
        variable = as_variable(shape)
        if shape == 1:
            return 1
        if isinstance(variable, Opaque) and variable.form == INDICATOR:
            return self.probability(variable.arguments[0], given)
        if isinstance(variable, Run) and variable.function.startswith("sum"):
            index, (term, start, *end) = variable.opened()
            if not any(map(self.is_random, variables_of(*end))):
                mean = self.mean(term, given)
                return sum_over(mean, index, start, (*end, None)[0], NO_FACTS, lambda _: None)
        if given is None:
            return self._operator("E", shape)
        return self._operator("E", shape, given, random=True)

    def covariance(self, first: Value, second: Value, given: Value | None = None) -> Value:
        return self.mean(first * second, given) - self.mean(first, given) * self.mean(second, given)
