"""The premises that bear on a step, each at the indices where the step needs it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from symqueue.algebra.calculus.linear import Binding, Run
from symqueue.algebra.rational import (
    Symbol,
    Value,
    Variable,
    all_variables,
    of_variable,
    variables_of,
)
from symqueue.algebra.unknowns import Constant, Opaque, key_of, leaves
from symqueue.checking.argument.context.facts import (
    Bindings,
    Fact,
    is_subject,
    keys_in,
    matched,
    patterns_in,
)
from symqueue.checking.argument.context.view import View
from symqueue.checking.argument.meaning.scope import PaperScope
from symqueue.errors import OutOfWork, SymqueueError, TooLarge

_ROUNDS, _MOST_PREMISES, _MOST_INSTANCES = 3, 8, 14


class Equation(NamedTuple):
    value: Value  # it is zero
    fact: Fact
    used: tuple[Fact, ...]


class Gatherer:
    """Finds the premises that bear on a comparison, each at the indices where it is needed."""

    def __init__(
        self, view: View, scope: PaperScope, sides: tuple[Value, Value], written: list[Value]
    ) -> None:
        self.view, self.scope, self.sides = view, scope, sides
        self.residual = sides[0] - sides[1]
        self.written = written  # the sides with no name replaced
        self.found: dict[tuple[Fact, frozenset[tuple[str, Value]]], Equation | None] = {}
        self.recurrences: set[str] = set()  # families of which only some members are known
        self.passed_over: list[Fact] = []

    def gather(self) -> None:
        values = list(self.sides)
        heads = {key_of(fact.head.pattern) for fact in self.view.used if fact.head}
        written = {v for x in self.written for v in all_variables(x)}
        for _ in range(_ROUNDS):
            count = len(self.found)
            targets = list(dict.fromkeys(v for value in values for v in all_variables(value)))
            keys = keys_in(*values) | heads
            bearing = [fact for fact in self.view.premises(keys) if fact.subject_keys & keys]
            written |= {v for fact in self.view.used for v in all_variables(fact.difference)}
            bearing = [
                fact for fact in bearing if _shares_a_subject(fact, keys, written.union(targets))
            ]
            if not self.found and not _can_clear(self.residual, bearing):
                return
            if (
                not self.found
                and self.view.left_one_out
                and _has_a_stranger(self.residual, bearing)
            ):
                return  # the attempt with the whole context knows more
            for fact in bearing[:_MOST_PREMISES]:
                if fact.generic or any(isinstance(v, Binding) for v in leaves(fact.difference)):
                    self.recurrences |= fact.subject_keys
                for bindings in _instances(fact, targets, self.scope):
                    self._take(fact, bindings)
            values = [*values[:2], *(each.value for each in self.found.values() if each)]
            if len(self.found) == count:
                break

    def equations(self) -> list[Equation]:
        equations = [each for each in self.found.values() if each]
        return sorted(
            equations, key=lambda each: (each.fact not in self.view.extra, -each.fact.number)
        )

    def _take(self, fact: Fact, bindings: Bindings) -> None:
        key = (fact, frozenset(bindings.items()))
        if key in self.found or len(self.found) >= _MOST_INSTANCES:
            return
        self.found[key] = None
        view = self.view
        outer, view.used = view.used, {}
        scope = replace(self.scope, local=bindings, depth=1).fresh()
        try:
            if view.holds_here(fact, scope, bindings):
                sides = fact.tree.operands
                value = view.value(scope, sides[0]) - view.value(scope, sides[1])
                below_zero = any(
                    isinstance(v, Constant) and any(x < 0 for x in v.arguments)
                    for v in leaves(value)
                )
                if value != 0 and not (below_zero and bindings):
                    self.found[key] = Equation(value, fact, (fact, *view.used))
        except OutOfWork:
            raise
        except TooLarge:
            self.passed_over.append(fact)
        except SymqueueError:
            pass  # it has no value at these indices
        finally:
            view.used = outer


def _has_a_stranger(residual: Value, premises: list[Fact]) -> bool:
    """Whether the sides differ in an unknown that none of the premises mentions."""
    unknowns = (key_of(v) for v in leaves(residual) if is_subject(v))
    return any(all(key not in fact.keys for fact in premises) for key in unknowns)


def _can_clear(residual: Value, premises: list[Fact]) -> bool:
    """Whether the premises mention each kind of operator of which the sides have an odd one."""
    kinds = Counter(
        key_of(v) for v in leaves(residual) if isinstance(v, Opaque) and v.form.nature != "free"
    )
    odd = [key for key, count in kinds.items() if count == 1]
    return all(any(key in fact.keys or fact.is_about_chance for fact in premises) for key in odd)


def _shares_a_subject(fact: Fact, keys: set[str], variables: set[Variable]) -> bool:
    """Whether a premise is about a name among the keys, or about one of the very same operators."""
    subjects = [v for v in leaves(fact.difference) if is_subject(v)]
    for subject in subjects:
        is_operator = isinstance(subject, Opaque) and subject.form.nature != "free"
        if not is_operator and key_of(subject) in keys:
            return True
        if is_operator and patterns_in(of_variable(subject)):
            if any(
                key_of(v) == key_of(subject) and matched(subject, v) is not None for v in variables
            ):
                return True
        elif subject in variables or (isinstance(subject, Run) and keys & _inner_families(subject)):
            return True
    return not subjects


def _inner_families(run: Run) -> set[str]:
    return {key_of(v) for v in run.inside if isinstance(v, Opaque)}


def _instances(fact: Fact, targets: list[Variable], scope: PaperScope) -> Iterator[Bindings]:
    """The values of a premise's generic letters at which it mentions one of the targets."""
    if not fact.generic:
        yield {}
        return
    same = {letter: of_variable(scope.kinds.symbol(letter)) for letter in fact.generic}
    for pattern in variables_of(fact.difference):
        if isinstance(pattern, Opaque) and patterns_in(of_variable(pattern)):
            for target in targets:
                if key_of(target) == pattern.function and not _is_bound(target):
                    bindings = matched(pattern, target)
                    yield from [same | bindings] if bindings is not None else []


def _is_bound(variable: Variable) -> bool:
    inner = (v for x in getattr(variable, "arguments", ()) for v in leaves(x))
    return any(isinstance(v, Symbol) and v.name.startswith("#") for v in inner)
