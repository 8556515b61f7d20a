"""Working out the domain of a statement from its conditions and the places of its symbols."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, repeat

from symqueue.algebra.decide.signs import Facts, evident_signs
from symqueue.checking.domain.definitions import Definitions, equation_for_a_name
from symqueue.checking.domain.goals import asks_a_model, hypotheses_and_goals
from symqueue.checking.domain.instances import Instance, expand, is_endless, sized
from symqueue.checking.domain.records import (
    NARROWEST_FIRST,
    Domain,
    Goal,
    Restriction,
    SymbolDomain,
    Wholeness,
)
from symqueue.checking.domain.signs import Naming, floors_in, named_by_claim, named_by_condition
from symqueue.errors import NeedsNumber, SymqueueError
from symqueue.formula.counts import INDEX_LETTERS, counts_in, positions_in, thresholds_in
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.syntax.binders import as_binder, full_name
from symqueue.formula.syntax.qualifiers import mentions
from symqueue.formula.tree import (
    Apply,
    Cases,
    Chain,
    Logic,
    Name,
    Node,
    Number,
    Over,
    Provenance,
    Statement,
    children,
    walk,
)

_ZERO = Number("0")
_CONTEXT: Provenance = "context"


def domain_of(statement: Statement, space: Namespace) -> Domain:
    """What a statement ranges over, with all of its ranges and conditions already attached."""
    hypotheses, goals = hypotheses_and_goals(statement, space)
    origins = chain(statement.origins or (), repeat(_CONTEXT))
    restrictions = [Restriction(*pair) for pair in zip(statement.conditions, origins, strict=False)]
    ranges = list(statement.ranges)
    for tree in hypotheses:
        binder = as_binder(tree, [name for each in ranges for name in each.names])
        if binder and binder.bounds is None and mentions([x.node for x in goals], binder.names):
            ranges.append(binder)
        else:
            restrictions.append(Restriction(tree, "hypothesis"))
    bound = {name for binder in ranges for name in binder.names}
    limits = [binder.domain for binder in ranges]
    written = [*statement.parts, *statement.conditions, *limits]

    definitions = Definitions(space, {*bound, *_counted(written, space, bound, ())})
    restrictions = [each for each in restrictions if not definitions.take(each)]
    restrictions = [each._replace(tree=definitions.applied(each.tree)) for each in restrictions]
    goals = [Goal(goal.step, definitions.applied(goal.node)) for goal in goals]
    claims = [goal.node for goal in goals]

    space = _with_subjects(definitions.namespace, restrictions, bound)
    conditions = [each.tree for each in restrictions]
    trees = [*claims, *conditions, *limits]
    is_stated = statement.origins is not None
    space, symbols = _by_places(space, trees, conditions, bound, has_thresholds=is_stated)
    domain = Domain(
        space,
        symbols,
        tuple(ranges),
        tuple(restrictions),
        tuple(goals),
        tuple(definitions.equations),
        is_stated=is_stated,
    )
    return _widened(domain, _namings(domain, claims))


def with_kinds(
    space: Namespace, trees: Sequence[Node], conditions: Iterable[Node], bound: Collection[str]
) -> tuple[Namespace, list[str]]:
    """A namespace in which the symbols of some expressions are declared, and the whole ones."""
    conditions = list(conditions)
    space, symbols = _by_places(space, [*trees, *conditions], conditions, bound)
    restrictions = tuple(Restriction(tree, _CONTEXT) for tree in conditions)
    domain = Domain(space, symbols, restrictions=restrictions)
    domain = _widened(domain, _namings(domain, trees))
    return domain.namespace, domain.sizes


def _with_subjects(
    space: Namespace, restrictions: Iterable[Restriction], bound: Collection[str]
) -> Namespace:
    """Declare each new name that `for` gives an interval, and each bounded letter such as m."""
    if not space.models:
        return space
    known = space.reader.vocabulary
    subjects = []
    for tree, origin in (each for each in restrictions if each.is_stated):
        names = [side for side in children(tree) if isinstance(side, Name)]
        subjects += [full_name(x) for x in names if origin == "for" or x.base in INDEX_LETTERS]
    new = (name for name in subjects if not known.knows(name) and name not in {*bound, "e"})
    return space.declare(map(space.symbol, new))


def _counted(
    trees: Sequence[Node], space: Namespace, bound: Collection[str], real: Collection[str]
) -> dict[str, Wholeness]:
    """The names that are whole by their places. A name in `real` is so only where it must be."""
    trees = [*trees, *space.bodies(trees)]
    variables = {name for model in space.models.values() for name in model.variables}

    def names(nodes: Iterable[Node]) -> frozenset[str]:
        return space.uses(nodes, bound).free

    thresholds = {
        full_name(name) for tree in trees for name in thresholds_in(tree, variables)
    } - space.parameters
    counts = names(name for tree in trees for name in counts_in(tree))
    positions = names(name for tree in trees for name in positions_in(tree))
    found: dict[str, Wholeness] = {name: "threshold" for name in thresholds if name not in real}
    found |= dict.fromkeys(counts.difference(real) | positions, "place")
    return found


def _by_places(
    space: Namespace,
    trees: Sequence[Node],
    conditions: Sequence[Node],
    bound: Collection[str],
    has_thresholds: bool = True,
) -> tuple[Namespace, dict[str, SymbolDomain]]:
    """The symbols as their declarations and their places give them.

    In a paper the prose says whether a threshold is whole, so `has_thresholds` is false there.
    """
    free = space.uses(trees, bound).free
    declared = set(space.symbols)
    space = space.with_implied([*trees, *space.bodies(trees)], bound)
    intervals = [tree for tree in conditions if isinstance(tree, Chain) and tree.is_interval]
    real = {full_name(x) for tree in intervals if isinstance(x := tree.operands[1], Name)}
    counted = _counted(trees, space, bound, real)
    if not has_thresholds:
        counted = {name: why for name, why in counted.items() if why != "threshold"}
    known = {*space.parameters, *space.symbols}
    variables = {name for model in space.models.values() for name in model.variables}
    symbols = {}
    for name in sorted(free | space.sizes):
        if name in bound or (space.models and name not in known):
            continue
        symbol = space.symbol(name)
        whole = counted.get(name, "declared" if symbol.integer else None)
        each = SymbolDomain(name, whole="size" if name in space.sizes else whole)
        if name in variables and (each.whole or name not in declared):
            each = replace(each, sign="non-negative")
        elif not symbol.positive:
            each = replace(each, sign="real")
        symbols[name] = each
    return space, symbols


def _namings(domain: Domain, claims: Sequence[Node]) -> Iterator[Naming]:
    """The values other than positive ones that the conditions and the claims name."""
    space = domain.namespace
    defined = (space.definitions[name] for name in sorted(space.uses(claims).defined))
    bodies = [space.read(d.source, d.setting) for d in defined if d.source and not d.parameters]
    claims = [claim for claim in (*claims, *bodies) if any(map(_supposes, walk(claim)))]
    if not claims and not domain.restrictions:
        return
    positive = (
        replace(each.symbol, positive=each.sign != "real") for each in domain.symbols.values()
    )
    start = Instance(space.declare(positive))
    bound = [name for binder in domain.ranges for name in binder.names]
    trees = [*domain.conditions, *claims]
    has_families = any(isinstance(tree, Over) for tree in domain.conditions)
    needs_indices = has_families or mentions(trees, bound)
    by_instance = []
    for instance in _instances(start, domain) if needs_indices else [start]:
        scope = instance.scope()
        found = [x for claim in claims for x in named_by_claim(claim, scope)]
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
        found += sized(start, domain.sizes, domain.ranges)[0]
    return found


def _named_by_floors(own: Restriction, domain: Domain, instance: Instance) -> Iterator[Naming]:
    """s > λ - μ names negative values if the model or the other conditions make λ - μ negative.

    If they leave that open, the symbol stays positive, and the relation is noted on it.
    """
    space = domain.namespace
    for name, bound, relation in floors_in(own.tree, instance.scope()):
        if space.is_rate(name) or name in space.sizes:
            continue
        known = [instance.needs_of(model) for model in space.models]
        for other in domain.conditions:
            if other is not own.tree and not asks_a_model(other, space):
                with suppress(SymqueueError):
                    known.append(instance.scope().condition(other))
        signs = Facts(known).signs(bound)
        if -1 in signs:
            yield Naming(name, "positive" if 1 in signs else "real", relation)


def _named_by_equation(restriction: Restriction, scope: Scope) -> Iterator[Naming]:
    """A whole symbol that is set equal to n - m is given each value of that difference."""
    sides = equation_for_a_name(restriction.tree)
    if sides is None or not restriction.is_stated or asks_a_model(sides[1], scope.namespace):
        return
    try:
        symbols = scope.fresh()
        symbols.number(sides[0])
        signs = evident_signs(scope.number(sides[1]))
    except SymqueueError:
        return  # it equates sets or labels, or the judge will report its fault
    own = [symbol for symbol in symbols.notes.symbols if symbol.name == full_name(sides[0])]
    if own and len(signs) > 1 and own[0].name not in scope.namespace.parameters:
        yield Naming(own[0].name, "real", restriction.tree, is_doubtful=True)


def _widened(domain: Domain, namings: Iterable[Naming]) -> Domain:
    """The domain with each named value admitted, except for a model's rates, which are listed."""
    space = domain.namespace
    symbols, rates = dict(domain.symbols), dict(domain.rates)
    positive = _stated_positive(domain.conditions)
    for name, sign, relation, is_doubtful, _ in namings:
        is_rate = space.is_rate(name) or space.in_family(name)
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
