"""The instances of a claim: one for each value of its ranges, and the kinds of its symbols."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from symqueue.algebra.rational import Symbol, Value, is_number
from symqueue.errors import NeedsNumber, SymqueueError
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.names import FUNCTIONS, GREEK
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Binder,
    Call,
    Chain,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    children,
    integer,
    walk,
)
from symqueue.limits import within

_COUNTS = frozenset(map(Name, "ijklmnKMN"))
SAMPLE = 8  # values of a size, or of a range without an end, that are checked one by one


@dataclass(frozen=True, eq=False)
class Instance:
    namespace: Namespace
    conditions: tuple[Node, ...] = ()
    indices: Mapping[str, Value] = field(default_factory=dict)
    shown: Mapping[str, Value] = field(default_factory=dict)  # all that the ranges have fixed

    def scope(self, **settings: object) -> Scope:
        return Scope(self.namespace, checking=True, indices=self.indices).fresh(**settings)

    def bound(self, values: Mapping[str, Value]) -> "Instance":
        """With some names fixed. Fixing a constant or a parameter rebuilds the model."""
        space = self.namespace
        derived = [name for name in values if space.is_derived(name)]  # ρ = 1/2 ties λ to μ
        equations = (Chain((Name(name), tree_of(values[name])), ("=",)) for name in derived)
        own = {name: value for name, value in values.items() if name not in derived}
        rebuilt = {
            n: Definition(value=v, of_parameter=space.is_rate(n))
            for n, v in own.items()
            if n in space.settable
        }
        indices = {**self.indices, **{n: v for n, v in own.items() if n not in rebuilt}}
        conditions = (*self.conditions, *equations)
        return Instance(space.define(rebuilt), conditions, indices, {**self.shown, **values})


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
    if limits and sample and limits[1] == INFINITY:
        binder = replace(
            binder, domain=Apply("range", (limits[0], Add((limits[0], integer(SAMPLE - 1)))))
        )
    try:
        return [instance.bound(values) for values in instance.scope().assignments(binder)]
    except NeedsNumber:
        if limits is None or sample:
            raise
    space = instance.namespace
    free = {name: d for name, d in space.definitions.items() if name not in binder.names}
    low = instance.scope().number(limits[0])
    positive = instance.scope().facts.knows(low, ">")
    space = replace(space, definitions=free).declare(
        Symbol(name, positive, True) for name in binder.names
    )
    signs = ("<=", "<" if limits[1] == INFINITY else "<=")
    bounds = tuple(Chain((limits[0], Name(name), limits[1]), signs) for name in binder.names)
    return [replace(instance, namespace=space, conditions=(*instance.conditions, *bounds))]


def is_endless(binder: Binder) -> bool:
    return isinstance(binder.domain, Apply) and binder.domain.arguments[-1:] == (INFINITY,)


def sized(
    start: Instance, sizes: list[str], ranges: tuple[Binder, ...]
) -> tuple[list[Instance], int]:
    """The instances at each small value of the symbolic sizes, and the largest such value."""
    top = max(2, {0: 1, 1: SAMPLE, 2: 5, 3: 3}.get(len(sizes), 2))
    least = [1 if start.namespace.symbol(name).positive else 0 for name in sizes]
    within("instances", top ** len(sizes), "the number of sizes to try")
    grid = sorted(product(*(range(low, top + 1) for low in least)), key=sum)
    found = []
    for values in grid:
        found += expand(start.bound(dict(zip(sizes, values, strict=True))), ranges, sample=True)
    return found, top


def with_kinds(
    space: Namespace, trees: list[Node], conditions: Iterable[Node], bound: set[str]
) -> tuple[Namespace, list[str]]:
    """Declare which symbols are whole numbers, and which may be zero or negative.

    A symbol is whole if it limits a range or stands in a factorial or a state. It is positive
    unless a condition bounds it by a number that is not. Also returns the whole ones.
    """
    uses = space.uses(trees, bound)
    bodies = space.bodies(trees)
    space = space.with_implied([*trees, *bodies], bound)
    counted = space.uses(
        [part for tree in (*trees, *bodies) for part in counts_in(tree)], bound
    ).free
    known = {*space.parameters, *space.symbols}
    symbols = {name for name in uses.free if name in known or not space.models}
    whole = (
        counted & symbols | space.sizes | {name for name in symbols if space.symbol(name).integer}
    ) - bound
    signed = {name for condition in conditions for name in signed_names(condition)} & (
        symbols | whole
    )
    signed -= space.parameters - space.sizes
    declared = (
        Symbol(name, space.symbol(name).positive and name not in signed, name in whole)
        for name in sorted(whole | signed)
    )
    return space.declare(declared), sorted(whole)


def counts_in(node: Node) -> Iterator[Node]:
    """The names that stand where only a whole number can."""
    places: tuple[Node, ...] = ()
    match node:
        case Apply("range" | "factorial", arguments) | Call("pi" | "weight", arguments):
            places = arguments
        case Call("Prob" | "E", arguments):  # the k of Prob(n >= k)
            chains = (part for argument in arguments for part in walk(argument))
            sides = (side for part in chains if isinstance(part, Chain) for side in part.operands)
            places = tuple(side for side in sides if side in _COUNTS)
        case Apply("binomial", (top, bottom)):
            real = isinstance(bottom, Number) or (isinstance(top, Name) and top.base in GREEK)
            places = (bottom,) if real else (top, bottom)
        case Pow(base, exponent) if isinstance(getattr(base, "numerator", base), Neg):
            places = (exponent,)
    for place in places:
        yield from _plain_names(place)
    for child in children(node):
        yield from counts_in(child)


def _plain_names(node: Node) -> Iterator[Node]:
    if isinstance(node, Name):
        yield node
    elif not (isinstance(node, Apply) and node.function in ("floor", "ceil", "round")):
        for child in children(node):
            yield from _plain_names(child)


def signed_names(condition: Node) -> Iterator[str]:
    """The names that a condition lets be zero or negative: x >= 0, x > -1, x < 0, |x| < 1."""
    for chain in walk(condition):
        if not isinstance(chain, Chain):
            continue
        for left, operator, right in zip(
            chain.operands, chain.operators, chain.operands[1:], strict=False
        ):
            for name, other, sign in (
                (left, right, operator),
                (right, left, operator.translate(_FLIP)),
            ):
                if (
                    isinstance(name, Apply)
                    and name.function == "abs"
                    and isinstance(name.arguments[0], Name)
                ):
                    yield full_name(name.arguments[0])
                limit = _constant(other) if isinstance(name, Name) else None
                reaches_zero = limit == 0 and sign not in (">", "!=")
                if isinstance(name, Name) and limit is not None and (limit < 0 or reaches_zero):
                    yield full_name(name)


_FLIP = str.maketrans("<>", "><")


def _constant(node: Node) -> Value | None:
    if node == Neg(INFINITY):
        return -1
    for part in walk(node):
        if isinstance(part, Name | Call) or (
            isinstance(part, Apply) and part.function not in FUNCTIONS
        ):
            return None
    try:
        value = Scope(Namespace()).evaluate(node)
    except SymqueueError:
        return None
    return value if is_number(value) else None
