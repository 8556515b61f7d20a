"""From the texts of a claim to its statements, each with all of its ranges and conditions."""

from dataclasses import replace

from symqueue.checking.claims import Claim, Reading
from symqueue.checking.reading.refusals import refuse_misreadings
from symqueue.errors import SymqueueError, located, suggestion
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.random_variables import with_random_variables
from symqueue.formula.source import Source
from symqueue.formula.syntax.reading import Reader, pointing_into
from symqueue.formula.syntax.statements.families import with_families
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
    claim: Claim, space: Namespace, loose_slash: bool = False, supposing: bool = False
) -> Reading:
    """How a claim is understood. The two flags choose other readings, as `Reader` describes."""
    if isinstance(claim.formula.formula, Statement) and not (claim.ranges or claim.assume):
        return Reading((claim.formula.formula,), whole=(claim.formula.formula,))
    from_tex = claim.origin is not None
    reader = replace(space.reader, loose_slash=loose_slash, supposing=supposing, from_tex=from_tex)
    reader, listed, filters = read_ranges(claim, reader)
    assumed = [(source, _conditions(reader, source)) for source in claim.assume]
    ranged = frozenset(name for binder in listed for name in binder.names)
    statements = tuple(
        with_random_variables(statement, space, ranged)
        for statement in _statements(reader, claim.formula)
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
        whole = with_real_letters(with_ranges_in_order(whole), vocabulary)
        return with_families(whole, vocabulary)

    vocabulary = reader.vocabulary
    shown = (*filters, *(condition for _, conditions in assumed for condition in conditions))
    return Reading(statements, tuple(ranges), shown, tuple(map(completed, statements)))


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
