"""Zero and negative values that a claim hints at, without naming them as `signs.py` describes.

Their symbols stay positive. The claim is judged once more with them admitted.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from symqueue.algebra.conditions import SIGNS
from symqueue.algebra.decide.signs import Facts, evident_signs
from symqueue.algebra.rational import symbols_of
from symqueue.checking.domain.goals import asks_a_model
from symqueue.checking.domain.instances import Instance
from symqueue.checking.domain.kin import unreached_members
from symqueue.checking.domain.records import Domain, Sign
from symqueue.checking.domain.signs import named_by_claim
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import name_tree
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Apply, Call, Chain, Name, Node, Number, map_children, walk

_DEEPEST_CALL = 3


def hinted_signs(domain: Domain) -> dict[str, Sign]:
    """The positive symbols that the claim's author may have meant to be 0 or negative too."""
    space = domain.namespace
    found: dict[str, Sign] = {}
    hints = (_by_ranges, _by_conditions, _by_idle_bounds, unreached_members, _by_rows)
    for name, sign in (hint for by_kind in hints for hint in by_kind(domain)):
        symbol = domain.symbols.get(name)
        if symbol is None or symbol.sign != "positive" or symbol.has_open_floor:
            continue
        if name not in space.parameters and sign != "positive" and found.get(name) != "real":
            found[name] = sign
    return found


def _by_ranges(domain: Domain) -> Iterator[tuple[str, Sign]]:
    """The n of n >= m >= 0 may be 0."""
    for binder in domain.ranges:
        match binder.bounds and binder.domain:
            case Apply("range", (Number("0"), Name() as top)):
                yield full_name(top), "non-negative"


def _by_conditions(domain: Domain) -> Iterator[tuple[str, Sign]]:
    """The z of ρ|z| < 1 may be negative, and the x of sqrt(x) >= 0 may be 0."""
    space = domain.namespace
    scope = Instance(space).scope()
    stated = (each.tree for each in domain.restrictions if each.is_stated)
    for node in (x for tree in stated if not asks_a_model(tree, space) for x in walk(tree)):
        with suppress(SymqueueError):  # it has an index, or the judge will report its fault
            if isinstance(node, Apply) and node.function == "abs":
                inner = scope.number(node.arguments[0])
                if len(evident_signs(inner)) == 1:
                    yield from ((symbol.name, "real") for symbol in symbols_of(inner))
            for left, right in _weak_orderings(node):
                difference = scope.number(left) - scope.number(right)
                if len(evident_signs(difference)) == 1:
                    yield from ((x.name, "non-negative") for x in symbols_of(difference))


def _by_idle_bounds(domain: Domain) -> Iterator[tuple[str, Sign]]:
    """The s of μ - λ + s > 0 may be negative if λ < μ, since every positive s then meets it."""
    space = domain.namespace
    stated = [each.tree for each in domain.restrictions if each.is_stated]
    bounds = [x for x in stated if isinstance(x, Chain) and not asks_a_model(x, space)]
    for bound in bounds:
        names = space.uses([bound]).free
        for name in sorted(names - space.parameters) if len(names) > 1 else ():
            others = [other for other in bounds if name not in space.uses([other]).free]
            with suppress(SymqueueError):  # it has an index, or the judge will report its fault
                if _has_an_idle_link(bound, name, others, Instance(space)):
                    yield name, "real"


def _has_an_idle_link(bound: Chain, name: str, others: list[Chain], instance: Instance) -> bool:
    """Whether an inequality on a name follows from the others, and from what the model needs."""
    scope = instance.scope()
    known = [*map(instance.needs_of, instance.namespace.models), *map(scope.condition, others)]
    for left, sign, right in zip(bound.operands, bound.operators, bound.operands[1:], strict=False):
        if known and sign[0] in "<>":
            difference = scope.number(left) - scope.number(right)
            is_on_it = any(symbol.name == name for symbol in symbols_of(difference))
            is_open = is_on_it and len(evident_signs(difference)) > 1
            if is_open and Facts(known).signs(difference) <= SIGNS[sign]:
                return True
    return False


def _weak_orderings(node: Node) -> Iterator[tuple[Node, Node]]:
    """Each expression that is said to be at least or at most 0, with that 0."""
    if isinstance(node, Chain):
        for left, sign, right in zip(
            node.operands, node.operators, node.operands[1:], strict=False
        ):
            if sign in ("<=", ">=") and Number("0") in (left, right):
                yield left, right


def _by_rows(domain: Domain) -> Iterator[tuple[str, Sign]]:
    """The t of F(t) may be 0 or negative if F has a row for t <= 0."""
    space = domain.namespace
    scope = Instance(space).scope()
    for goal in domain.goals:
        written_out = _with_calls_written_out(goal.node, space, ())
        if written_out != goal.node:
            yield from ((each.name, each.sign) for each in named_by_claim(written_out, scope))


def _with_calls_written_out(node: Node, space: Namespace, within: tuple[str, ...]) -> Node:
    """A tree with the formulas of the author's definitions in place of their names."""
    changed: Node = map_children(node, lambda x: _with_calls_written_out(x, space, within))
    if not isinstance(changed, Call | Name) or changed.owner or len(within) == _DEEPEST_CALL:
        return changed
    name = changed.base if isinstance(changed, Call) else full_name(changed)
    arguments = changed.arguments if isinstance(changed, Call) else ()
    definition = None if name in within else space.definitions.get(name)
    if not definition or not definition.source or len(definition.parameters) != len(arguments):
        return changed
    values = dict(zip(map(name_tree, definition.parameters), arguments, strict=True))

    def put_in(part: Node) -> Node:
        if isinstance(part, Name) and part in values:
            return values[part]
        inner: Node = map_children(part, put_in)
        return replace(inner, at=None)

    body = space.read(definition.source, definition.setting)
    return put_in(_with_calls_written_out(body, space, (*within, name)))
