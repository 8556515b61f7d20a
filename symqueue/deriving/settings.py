"""Giving names values, for the rows of a table, the curves of a plot and the runs of a study.

A name such as ρ = λ/μ follows from a model and does not feed it. To give it a value is to tie one
of the model's free parameters to the others.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from symqueue.algebra.decide.signs import NO_FACTS, solve_linear
from symqueue.algebra.rational import Symbol, Value, parts, symbols_of
from symqueue.checking.domain.instances import Instance
from symqueue.errors import Inadmissible, SymqueueError
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import is_scalar, show, wrong_kind
from symqueue.formula.expression import tree_of
from symqueue.formula.source import source_of
from symqueue.formula.tree import Binder, Name, Node
from symqueue.limits import within


def at(space: Namespace, given: Mapping[str, Value]) -> Namespace:
    """The names with some of them at the given values."""
    following = [name for name in given if follows_from_a_model(space, name)]
    space = space.define(
        {name: _setting(space, name, x) for name, x in given.items() if name not in following}
    )
    for name in following:
        space = _tied(space, name, given[name])
    return space


def _setting(space: Namespace, name: str, value: Value) -> Definition:
    return Definition(source_of(tree_of(value)), of_parameter=space.is_rate(name), setting=True)


def follows_from_a_model(space: Namespace, name: str) -> bool:
    """Whether a name is defined by a model's rates or results, and no model reads it."""
    definition = space.definitions.get(name)
    if definition is None or definition.setting:
        return False
    inputs = {
        used
        for key, uses in space.model_uses.items()
        for used in (*uses.free, *uses.defined, *space.models[key].aliases)
    }
    results = {quantity for model in space.models.values() for quantity in model.quantities}
    is_read = bool(space.rests_on(name) & inputs or space.uses([Name(name)]).free & results)
    return is_read and not any(name in uses.defined for uses in space.model_uses.values())


def _tied(space: Namespace, name: str, wanted: Value) -> Namespace:
    """With the first free rate that can be solved for, λ before μ, set so that `name` is right."""
    if not is_scalar(wanted):
        raise wrong_kind(wanted, f"a number for {name}")
    current = Scope(space).number(Name(name))
    if current == wanted:
        return space
    rates = sorted((s for s in symbols_of(current) if not s.integer), key=_arrivals_first)
    if not symbols_of(current):
        inputs = " or ".join(sorted(filter(space.is_rate, space.rests_on(name)))) or "a parameter"
        raise SymqueueError(
            f"{name} is fixed already, at {show(current)}, so it cannot be {show(wanted)}; "
            f"leave {inputs} free"
        )
    for rate in rates:
        if solved := solve_linear(current - wanted, rate):
            return _solved(space, rate, solved[1], f"{name} = {show(wanted)}")
    if wanted == 0 and not symbols_of(parts(current)[0]):
        raise Inadmissible(f"no values of the parameters make {name} = 0")
    names = " or ".join(sorted(s.name for s in symbols_of(current)))
    raise SymqueueError(
        f"{name} is {show(current)}, which cannot be solved for a rate; range over {names} instead"
    )


def _arrivals_first(symbol: Symbol) -> tuple[bool, tuple[object, ...]]:
    return not symbol.name.startswith("lambda"), symbol.key


def _solved(space: Namespace, rate: Symbol, value: Value, wanted: str) -> Namespace:
    if rate.positive and NO_FACTS.knows(value, "<"):
        raise Inadmissible(f"{wanted} would need a negative {rate.name}")
    return space.define({rate.name: _setting(space, rate.name, value)})


def instances_of(
    space: Namespace, ranges: Sequence[Binder], conditions: Sequence[Node]
) -> Iterator[Instance]:
    """One for each value of the ranges that meets the conditions, with its values in force."""
    return (_instance(space, shown) for shown in values_of(space, ranges, conditions))


def values_of(
    space: Namespace, ranges: Sequence[Binder], conditions: Sequence[Node]
) -> list[Mapping[str, Value]]:
    """The values of the names of some ranges, for each choice that meets the conditions."""
    found: list[Mapping[str, Value]] = [{}]
    for binder in ranges:
        before, found = found, []
        for shown in before:
            scope = _instance(space, shown, tie=False).scope()
            found += ({**shown, **more} for more in scope.assignments(binder))
            within("instances", len(found), "the number of values of these ranges")
    if not conditions:
        return found
    return [x for x in found if all(map(_instance(space, x).scope().condition, conditions))]


def _instance(space: Namespace, shown: Mapping[str, Value], tie: bool = True) -> Instance:
    following = {name: x for name, x in shown.items() if follows_from_a_model(space, name)}
    instance = Instance(space).bound({n: x for n, x in shown.items() if n not in following})
    if not tie:
        return replace(instance, indices={**instance.indices, **following})
    return replace(instance, namespace=at(instance.namespace, following), shown=shown)
