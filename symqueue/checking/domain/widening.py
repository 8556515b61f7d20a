"""Widening a domain to the zero and negative values that its conditions and claims name."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from symqueue.algebra.decide.signs import Facts, evident_signs
from symqueue.algebra.rational import Symbol, symbols_of
from symqueue.algebra.unknowns import as_variable
from symqueue.checking.domain.definitions import equation_for_a_name
from symqueue.checking.domain.goals import asks_a_model
from symqueue.checking.domain.instances import Instance, expand, is_endless, is_tied, sized
from symqueue.checking.domain.records import (
    NARROWEST_FIRST,
    Domain,
    Restriction,
    SymbolDomain,
)
from symqueue.checking.domain.signs import (
    Naming,
    bindings_of,
    floors_in,
    named_by_claim,
    named_by_condition,
)
from symqueue.errors import NeedsNumber, SymqueueError
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.qualifiers import mentions
from symqueue.formula.tree import (
    Apply,
    Cases,
    Chain,
    Logic,
    Name,
    Node,
    Number,
    Over,
    walk,
)

_ZERO = Number("0")


def widened(domain: Domain, claims: Sequence[Node]) -> Domain:
    """The domain with all named values admitted. Once x may be negative, so may y in y > x."""
    while True:
        wider = _admitting(domain, _namings(domain, claims))
        if wider.symbols == domain.symbols:
            return wider
        domain = wider


def _namings(domain: Domain, claims: Sequence[Node]) -> Iterator[Naming]:
    """The values other than positive ones that the conditions and the claims name."""
    space = domain.namespace
    defined = (space.definitions[name] for name in sorted(space.uses(claims).defined))
    bodies = [space.read(d.source, d.setting) for d in defined if d.source and not d.parameters]
    claims = [claim for claim in (*claims, *bodies) if any(map(_supposes, walk(claim)))]
    bound = [name for binder in domain.ranges for name in binder.names]
    lists_a_load = any(is_tied(name, space) for name in bound)  # each such instance is an equation
    if not claims and not domain.restrictions and not lists_a_load:
        return
    positive = (
        replace(each.symbol, positive=each.sign != "real") for each in domain.symbols.values()
    )
    start = Instance(space.declare(positive))
    trees = [*domain.conditions, *claims]
    has_families = any(isinstance(tree, Over) for tree in domain.conditions)
    needs_indices = has_families or lists_a_load or mentions(trees, bound)
    by_instance = []
    for instance in _instances(start, domain) if needs_indices else [start]:
        scope = instance.scope()
        found = [x for claim in claims for x in named_by_claim(claim, scope)]
        for equation in instance.conditions if lists_a_load else ():
            found += named_by_condition(equation, scope)
        for restriction in domain.restrictions:
            found += named_by_condition(restriction.tree, scope)
            found += _named_by_equation(restriction, scope)
            found += _named_by_floors(restriction, domain, instance)
        by_instance.append([naming for naming in found if naming.name not in bound])
    everywhere = set.intersection(*map(_subjects, by_instance)) if by_instance else set()
    for naming in chain.from_iterable(by_instance):
        # That no positive x meets x <= n at n = 0 names nothing, if some do at another n.
        is_weak = naming.is_forced or naming.is_doubtful or naming.sign == "non-negative"
        is_local = is_weak and (naming.name, naming.relation) not in everywhere
        if not is_local or not mentions([naming.relation], [naming.name]):
            yield naming


def _subjects(namings: Iterable[Naming]) -> set[tuple[str, Node]]:
    return {(naming.name, naming.relation) for naming in namings}


def _supposes(node: Node) -> bool:
    return isinstance(node, Logic | Cases) or (isinstance(node, Apply) and node.function == "ind")


def _instances(start: Instance, domain: Domain) -> list[Instance]:
    """The instances, and those of small sizes, in which each index has a number."""
    try:
        found = expand(start, domain.ranges)
    except NeedsNumber:
        found = []
    if domain.sizes or any(map(is_endless, domain.ranges)):
        found += sized(start, domain)[0]
    return found


def _named_by_floors(own: Restriction, domain: Domain, instance: Instance) -> Iterator[Naming]:
    """s > λ - μ names negative values if the model or the other conditions make λ - μ negative.

    If they leave that open, or if t >= s may be 0 with s, the symbol stays positive, with a mark.
    """
    space = domain.namespace
    for name, bound, relation, is_strict in floors_in(own.tree, instance.scope()):
        if space.is_rate(name) or name in space.sizes:
            continue
        inside = [domain.symbols[x.name] for x in symbols_of(bound) if x.name in domain.symbols]
        if evident_signs(bound) == {1}:
            may_vanish = any(each.sign == "non-negative" for each in inside)
            if may_vanish and not is_strict and not domain.of(space.symbol(name)).whole:
                yield Naming(name, "positive", relation)
            continue
        known = [instance.needs_of(model) for model in space.models]
        for other in domain.conditions:
            if other is not own.tree and not asks_a_model(other, space):
                with suppress(SymqueueError):
                    known.append(instance.scope().condition(other))
        signs = Facts(known).signs(bound)
        is_signed = any(each.named_by and each.sign == "real" for each in inside)
        if -1 in signs and 1 in signs and not is_signed:
            yield Naming(name, "positive", relation)
        elif -1 in signs:
            yield Naming(name, "real", relation, is_doubtful=1 in signs and not space.models)


def _named_by_equation(restriction: Restriction, scope: Scope) -> Iterator[Naming]:
    """A whole symbol that is set equal to n - m is given each value of that difference.

    So is each member of a family, as in d_k = a - b.
    """
    if isinstance(restriction.tree, Over) and restriction.tree.operation == "all":
        for inner in bindings_of(restriction.tree, scope):
            yield from _named_by_equation(restriction._replace(tree=restriction.tree.body), inner)
        return
    sides = equation_for_a_name(restriction.tree)
    if sides is None or not restriction.is_stated or asks_a_model(sides[1], scope.namespace):
        return
    try:
        own = as_variable(scope.number(sides[0]))
        signs = evident_signs(scope.number(sides[1]))
    except SymqueueError:
        return  # it equates sets or labels, or the judge will report its fault
    if isinstance(own, Symbol) and len(signs) > 1 and own.name not in scope.namespace.parameters:
        yield Naming(own.name, "real", restriction.tree, is_doubtful=True)


def _admitting(domain: Domain, namings: Iterable[Naming]) -> Domain:
    """The domain with each named value admitted, except for a model's rates, which are listed."""
    space = domain.namespace
    symbols, rates = dict(domain.symbols), dict(domain.rates)
    positive = _stated_positive(domain.conditions)
    for name, sign, relation, is_doubtful, _, is_whole in namings:
        is_rate = space.is_rate(name) or space.in_family(name)
        if is_whole and not is_rate:
            symbols[name] = replace(symbols.get(name) or SymbolDomain(name), whole="member")
            continue
        if name in positive or (is_rate and is_doubtful):
            continue
        table = rates if is_rate else symbols
        before = table.get(name) or domain.of(space.symbol(name))
        width, earlier = NARROWEST_FIRST.index(sign), NARROWEST_FIRST.index(before.sign)
        if width > earlier or (width == earlier and before.is_doubtful and not is_doubtful):
            table[name] = replace(before, sign=sign, named_by=relation, is_doubtful=is_doubtful)
        elif sign == before.sign == "positive":
            table[name] = replace(before, has_open_floor=True)
    floors = (
        Chain((Name(name), _ZERO), (">=",))
        for name, each in symbols.items()
        if each.sign == "non-negative"
    )
    defaults = [Restriction(tree, "default") for tree in floors if tree not in domain.conditions]
    changed = (each.symbol for each in symbols.values() if each.symbol != space.symbol(each.name))
    return replace(
        domain,
        namespace=space.declare(changed),
        symbols=symbols,
        restrictions=(*domain.restrictions, *defaults),
        rates=rates,
    )


def _stated_positive(conditions: Iterable[Node]) -> set[str]:
    """The names for which a condition says x > 0 in so many words."""
    found = set()
    for tree in (tree for tree in conditions if isinstance(tree, Chain)):
        for link in zip(tree.operands, tree.operators, tree.operands[1:], strict=False):
            match link:
                case (Name() as name, ">", Number("0")) | (Number("0"), "<", Name() as name):
                    found.add(full_name(name))
    return found
