"""Working out the domain of a statement from its conditions and the places of its symbols."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, repeat

from symqueue.checking.domain.definitions import Definitions, in_order_of_use
from symqueue.checking.domain.goals import hypotheses_and_goals
from symqueue.checking.domain.labels import refuse_labels
from symqueue.checking.domain.records import (
    Domain,
    Goal,
    Restriction,
    SymbolDomain,
    Wholeness,
)
from symqueue.checking.domain.widening import widened
from symqueue.errors import SymqueueError
from symqueue.formula.counts import INDEX_LETTERS, counts_in, positions_in, shifts_in, thresholds_in
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import tree_of
from symqueue.formula.syntax.binders import as_binder, full_name
from symqueue.formula.syntax.statements.qualifiers import mentions
from symqueue.formula.tree import (
    Chain,
    Name,
    Node,
    Provenance,
    Statement,
    children,
)
from symqueue.models.birth_death.model import BirthDeath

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

    definitions = Definitions(space, {*bound, *_counted(written, space, bound, ())}, bound)
    taken = [each for each in in_order_of_use(restrictions) if definitions.take(each)]
    restrictions = [each for each in restrictions if not any(each is x for x in taken)]
    restrictions = [each._replace(tree=definitions.applied(each.tree)) for each in restrictions]
    goals = [Goal(goal.step, definitions.applied(goal.node)) for goal in goals]
    claims = [goal.node for goal in goals]

    space = _with_subjects(definitions.namespace, restrictions, bound)
    conditions = [each.tree for each in restrictions]
    trees = [*claims, *conditions, *limits]
    is_stated = statement.origins is not None
    space, symbols = _by_places(space, trees, conditions, bound, has_thresholds=is_stated)
    for name, lowest in _negative_levels(space):
        if name in symbols and symbols[name].sign == "non-negative":
            floor = Chain((Name(name), lowest), (">=",))
            symbols[name] = replace(symbols[name], sign="real", named_by=floor)
            restrictions.append(Restriction(floor, "default"))
    domain = Domain(
        space,
        symbols,
        tuple(ranges),
        tuple(restrictions),
        tuple(goals),
        tuple(definitions.equations),
        is_stated=is_stated,
    )
    domain = widened(domain, claims)
    refuse_labels(domain, trees)
    return domain


def with_kinds(
    space: Namespace, trees: Sequence[Node], conditions: Iterable[Node], bound: Collection[str]
) -> tuple[Namespace, list[str]]:
    """A namespace in which the symbols of some expressions are declared, and the whole ones."""
    conditions = list(conditions)
    space, symbols = _by_places(space, [*trees, *conditions], conditions, bound)
    restrictions = tuple(Restriction(tree, _CONTEXT) for tree in conditions)
    domain = Domain(space, symbols, restrictions=restrictions)
    domain = widened(domain, trees)
    refuse_labels(domain, trees)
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


def _negative_levels(space: Namespace) -> Iterator[tuple[str, Node]]:
    """The variables of birth-and-death processes that go below 0, with their lowest levels."""
    for model in space.models.values():
        if isinstance(model, BirthDeath) and model.keep:
            with suppress(SymqueueError):  # the judge meets the same fault, and reports it
                floors = model.floors(Scope(space, in_model=True))
                levels = zip(model.variables, floors, strict=True)
                yield from ((name, tree_of(level)) for name, level in levels if level != 0)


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
    shifts = [name for tree in trees for name in shifts_in(tree)]
    free = space.uses([*trees, *shifts], bound).free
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
        if name in bound or (name not in known and (space.models or name == "e")):
            continue
        symbol = space.symbol(name)
        whole = counted.get(name, "declared" if symbol.integer else None)
        each = SymbolDomain(name, whole="size" if name in space.sizes else whole)
        if name in variables and (each.whole or name not in declared):
            each = replace(each, sign="non-negative")
        elif not symbol.positive:
            each = replace(each, sign="real")
        symbols[name] = each
    inferred = symbols.keys() - declared - space.parameters
    return replace(space, inferred=space.inferred | inferred), symbols
