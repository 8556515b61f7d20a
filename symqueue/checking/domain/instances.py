"""The instances of a claim: one for each value of its ranges."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from symqueue.algebra.conditions import Condition, all_of
from symqueue.algebra.rational import Symbol, Value
from symqueue.checking.domain.constants import fixed_at, is_field_in_symbols, replaces_a_field
from symqueue.checking.domain.records import Domain
from symqueue.errors import NeedsNumber, SymqueueError
from symqueue.formula.evaluation import lookup
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Binder,
    Chain,
    Name,
    Neg,
    Node,
    integer,
)
from symqueue.limits import within

SAMPLE = 8  # values of a size, or of a range without an end, that are checked one by one
_LEAST = {"positive": 1, "non-negative": 0, "real": -2}


@dataclass(frozen=True, eq=False)
class Instance:
    namespace: Namespace
    conditions: tuple[Node, ...] = ()
    indices: Mapping[str, Value] = field(default_factory=dict)
    shown: Mapping[str, Value] = field(default_factory=dict)  # all that the ranges have fixed

    def scope(self, **settings: object) -> Scope:
        return Scope(self.namespace, checking=True, indices=self.indices).fresh(**settings)

    def needs_of(self, model: str) -> Condition:
        """What a model needs in order to exist, such as stability."""
        scope = self.scope()
        try:
            system = lookup.system(scope, model)
            scope.notes.absorb(system.scope.notes)
            system.admit(scope)
        except SymqueueError:
            pass  # it is met again, and reported, if the claim asks for a quantity that it affects
        return all_of(scope.notes.assumed)

    def bound(self, values: Mapping[str, Value]) -> "Instance":
        """With some names fixed. Fixing a constant or a parameter rebuilds the model."""
        space = self.namespace
        derived = [name for name in values if is_tied(name, space)]
        equations = (Chain((Name(name), tree_of(values[name])), ("=",)) for name in derived)
        own = {name: value for name, value in values.items() if name not in derived}
        rebuilt = {n: fixed_at(n, v, space) for n, v in own.items() if n in space.settable}
        indices = {**self.indices, **{n: v for n, v in own.items() if n not in rebuilt}}
        conditions = (*self.conditions, *equations)
        return Instance(space.define(rebuilt), conditions, indices, {**self.shown, **values})


def is_tied(name: str, space: Namespace) -> bool:
    """Whether to fix a name is an equation among the parameters, as ρ = 1/2 ties λ to μ."""
    return space.is_derived(name) or is_field_in_symbols(name, space)


def expand(start: Instance, ranges: tuple[Binder, ...], sample: bool = False) -> list[Instance]:
    """The instances. A range without a numeric end gives a symbol, or with `sample` its start."""
    found = [start]
    for binder in ranges:
        before, found = found, []
        for instance in before:
            found += _instances(instance, binder, sample)
            within("instances", len(found), "the number of instances of this claim")
    return found


def _instances(instance: Instance, binder: Binder, sample: bool) -> list[Instance]:
    domain = binder.domain
    limits = domain.arguments if isinstance(domain, Apply) and domain.function == "range" else None
    is_bottomless = limits is not None and limits[0] == Neg(INFINITY)
    if limits and sample and limits[1] == INFINITY:
        first = integer(1 - SAMPLE // 2) if is_bottomless else limits[0]
        binder = replace(binder, domain=Apply("range", (first, Add((first, integer(SAMPLE - 1))))))
    try:
        return [instance.bound(values) for values in instance.scope().assignments(binder)]
    except NeedsNumber:
        is_a_field = any(replaces_a_field(name, instance.namespace) for name in binder.names)
        if limits is None or sample or is_a_field:  # a field that has a number takes no symbol
            raise
    space = instance.namespace
    free = {name: d for name, d in space.definitions.items() if name not in binder.names}
    scope = instance.scope()
    positive = not is_bottomless and scope.facts.knows(scope.number(limits[0]), ">")
    space = replace(space, definitions=free).declare(
        Symbol(name, positive, True) for name in binder.names
    )
    signs = ("<" if is_bottomless else "<=", "<" if limits[1] == INFINITY else "<=")
    bounds = tuple(Chain((limits[0], Name(name), limits[1]), signs) for name in binder.names)
    return [replace(instance, namespace=space, conditions=(*instance.conditions, *bounds))]


def is_endless(binder: Binder) -> bool:
    return isinstance(binder.domain, Apply) and binder.domain.arguments[-1:] == (INFINITY,)


def sized(start: Instance, domain: Domain) -> tuple[list[Instance], int]:
    """The instances at each small value of the symbolic sizes, and the largest such value."""
    sizes = domain.sizes
    top = max(2, {0: 1, 1: SAMPLE, 2: 5, 3: 3}.get(len(sizes), 2))
    least = [
        1 if start.namespace.symbol(name).positive else _LEAST[domain.symbols[name].sign]
        for name in sizes
    ]
    within("instances", top ** len(sizes), "the number of sizes to try")
    grid = sorted(product(*(range(low, top + 1) for low in least)), key=_magnitude)
    found = []
    for values in grid:
        at_sizes = start.bound(dict(zip(sizes, values, strict=True)))
        found += expand(at_sizes, domain.ranges, sample=True)
    return found, top


def _magnitude(values: tuple[int, ...]) -> int:
    return sum(map(abs, values))
