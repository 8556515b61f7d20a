"""From the texts of a claim to its statements, each with all of its ranges and conditions."""

from collections.abc import Sequence, Set
from dataclasses import replace

from symqueue.checking.claims import Claim, Reading
from symqueue.checking.domain.constants import with_sizes_varied
from symqueue.checking.domain.definitions import equation_for_a_name
from symqueue.checking.reading.background import background_of
from symqueue.checking.reading.capitals import refuse_random_capitals
from symqueue.checking.reading.refusals import refuse_misreadings
from symqueue.errors import SymqueueError, located, suggestion
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.random_variables import with_random_variables
from symqueue.formula.source import Source
from symqueue.formula.syntax.reading import Reader, pointing_into
from symqueue.formula.syntax.statements.families import with_families
from symqueue.formula.syntax.statements.members import Reach
from symqueue.formula.syntax.statements.qualifiers import (
    counts_in_steps,
    qualified,
    with_conditions,
    with_ranges_in_order,
    with_real_letters,
)
from symqueue.formula.tree import Binder, Logic, Node, Statement, Vector, unplaced


def namespace_of(claim: Claim, namespace: Namespace) -> Namespace:
    """The names as this claim sees them."""
    if claim.model is not None:
        if claim.model not in namespace.models:
            hint = (
                suggestion(claim.model, namespace.models)
                or f"; there are {', '.join(namespace.models) or 'none'}"
            )
            raise SymqueueError(f'there is no model called "{claim.model}"{hint}')
        namespace = replace(namespace, default=claim.model)
    if claim.macros is not None and claim.macros is not namespace.macros:
        namespace = replace(namespace, macros=claim.macros)
    return namespace.let(claim.let).set(claim.settings)


def read_ranges(claim: Claim, reader: Reader) -> tuple[Reader, list[Binder], list[Node]]:
    """The ranges of `for` and the conditions among them, with a reader that knows their names."""
    ranges: list[Binder] = []
    conditions: list[Node] = []
    for source in claim.ranges:
        with located(source.place):
            binders, condition = replace(reader, from_tex=False).ranges(source.text or "")
        ranges += binders
        conditions += [condition] if condition else []
        reader = _knowing(reader, [name for binder in binders for name in binder.names])
    return reader, ranges, conditions


def _knowing(reader: Reader, indices: list[str]) -> Reader:
    known = reader.vocabulary
    arity = {name: count for name, count in known.arity.items() if name not in indices}
    return replace(reader, vocabulary=replace(known, names=known.names.union(indices), arity=arity))


def read_claim(
    claim: Claim,
    space: Namespace,
    loose_slash: bool = False,
    supposing: bool = False,
    concluding: bool = False,
    reach: Reach = Reach.LIKELY,
) -> Reading:
    """How a claim is understood.

    The flags choose other readings, as `Reader` describes. `reach` says which names a condition
    on x_i is one on.
    """
    if isinstance(claim.formula.formula, Statement) and not (claim.ranges or claim.assume):
        return Reading((claim.formula.formula,), whole=(claim.formula.formula,))
    from_tex = claim.origin is not None
    reader = replace(space.reader, loose_slash=loose_slash, supposing=supposing, from_tex=from_tex)
    reader, listed, filters = read_ranges(claim, replace(reader, concluding=concluding))
    assumed = [(source, _conditions(reader, source)) for source in claim.assume]
    shown = (*filters, *(condition for _, conditions in assumed for condition in conditions))
    ranged = frozenset(name for binder in listed for name in binder.names)
    statements = tuple(
        with_random_variables(statement, space, ranged)
        for statement in _statements_in_context(reader, claim.formula, shown, space)
    )
    parts = [part for statement in statements for part in statement.parts]
    ranges = [binder for binder in listed if _is_listed(binder, parts, space)]
    filters += [binder.bounds for binder in listed if binder.bounds and binder not in ranges]

    def completed(statement: Statement) -> Statement:
        whole = with_conditions(Statement(statement.parts, at=statement.at), filters, "for")
        whole = replace(whole, ranges=tuple(map(_unplaced_range, ranges)))
        for source, conditions in assumed:
            if source.text is None:
                whole = with_conditions(whole, conditions, "assume" if source.symbols else "symbol")
            else:
                whole = qualified(whole, list(map(unplaced, conditions)), "assume", vocabulary)
        whole = replace(
            whole,
            ranges=(*whole.ranges, *statement.ranges),
            conditions=(*whole.conditions, *statement.conditions),
            origins=(*(whole.origins or ()), *(statement.origins or ())),
        )
        whole = with_real_letters(with_ranges_in_order(with_sizes_varied(whole, space)), vocabulary)
        refuse_random_capitals(whole, space)
        return spread(whole)

    def spread(statement: Statement) -> Statement:
        if statement.origins is None and statement.conditions:
            return statement
        return with_families(statement, known, background_of(statement, space), reach)

    vocabulary = reader.vocabulary
    members = {name for name in ranged if "_" in name} - space.reader.vocabulary.names
    known = replace(vocabulary, names=vocabulary.names - members)  # `for` may range over x_i
    written = tuple(map(spread, statements)) if claim.formula.text is not None else statements
    return Reading(written, tuple(ranges), shown, tuple(map(completed, statements)))


def _statements_in_context(
    reader: Reader, source: Source, given: Sequence[Node], space: Namespace
) -> tuple[Statement, ...]:
    """The statements, where a clause on a symbol that the claim rests on is one on a parameter.

    Those symbols are the model's rates and sizes, and the ones inside the claim's definitions.
    """
    aliases = {name for model in space.models.values() for name in model.aliases}
    reader = _with_parameters(reader, aliases - space.definitions.keys())
    statements = _statements(reader, source)
    parts = [part for statement in statements for part in statement.parts]
    if len(parts) < 2:
        return statements
    conditions = [*given, *(each for statement in statements for each in statement.conditions)]
    values = [sides[1] for sides in map(equation_for_a_name, conditions) if sides]
    inside = space.uses([*values, *space.bodies([*parts, *conditions])]).free
    inside -= reader.vocabulary.parameters | reader.vocabulary.results
    return _statements(_with_parameters(reader, inside), source) if inside else statements


def _with_parameters(reader: Reader, names: Set[str]) -> Reader:
    known = reader.vocabulary
    return replace(reader, vocabulary=replace(known, parameters=known.parameters | names))


def _is_listed(binder: Binder, parts: list[Node], space: Namespace) -> bool:
    """Whether an entry of `for` gives instances, and is no interval of real numbers."""
    name = binder.names[0]
    is_constant = name in space.definitions and not space.is_derived(name)
    if binder.bounds is None or name in space.sizes or (is_constant and not space.is_rate(name)):
        return True
    return not space.is_derived(name) and counts_in_steps(binder, parts, space.reader.vocabulary)


def _unplaced_range(binder: Binder) -> Binder:
    """A range without its places, which lie in another text than the formula."""
    return replace(unplaced(binder), bounds=unplaced(binder.bounds) if binder.bounds else None)


def _conditions(reader: Reader, source: Source) -> list[Node]:
    if isinstance(source.formula, str):
        with located(source.place):
            return list(replace(reader, from_tex=False).conditions(source.formula))
    tree = source.formula
    if isinstance(tree, Statement):
        return [*tree.parts, *tree.conditions]
    if isinstance(tree, Logic) and tree.operator == "and":
        return list(tree.operands)
    return list(tree.entries) if isinstance(tree, Vector) else [tree]


def _statements(reader: Reader, source: Source) -> tuple[Statement, ...]:
    tree = source.formula
    if isinstance(tree, Statement):
        return (tree,)
    if isinstance(tree, Node):
        return (Statement(tree.entries if isinstance(tree, Vector) else (tree,)),)
    with located(source.place), pointing_into(tree):
        statements = reader.statements(tree)
        refuse_misreadings(statements, reader.vocabulary)
        return statements
