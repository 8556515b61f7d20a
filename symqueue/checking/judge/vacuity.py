"""The parts of a claim on which its proof says nothing, because no admitted values reach them."""

from collections.abc import Iterator

from symqueue.algebra.decide.signs import Facts
from symqueue.checking.domain.instances import Instance
from symqueue.checking.judge.judging import Judge
from symqueue.checking.judge.narrowing import never_holds
from symqueue.errors import Inadmissible, NeedsNumber, TooLarge, Undefined
from symqueue.formula.tree import Cases, Chain, Logic, Node


def empty_hypotheses(judge: Judge) -> list[Node]:
    """The hypotheses of implications that no admitted values meet."""
    arrows = (goal.node for goal in judge.goals if isinstance(goal.node, Logic))
    hypotheses = (arrow.operands[0] for arrow in arrows if arrow.operator == "=>")
    instances = judge.general or judge.small
    return [tree for tree in hypotheses if all(_is_empty(tree, judge, x) for x in instances)]


def rows_without_a_model(judge: Judge) -> Iterator[Node]:
    """The conditions of the rows of a `cases` that lie where the model has no stationary law."""
    instances = judge.general or judge.small
    chains = (goal.node for goal in judge.goals if isinstance(goal.node, Chain))
    tables = (side for chain in chains for side in chain.operands if isinstance(side, Cases))
    for row in (row for table in tables for row in _rows(table)):
        is_unmet = all(_is_empty(row, judge, x, judge.region(x).needs) for x in instances)
        if is_unmet and not all(_is_empty(row, judge, x) for x in instances):
            yield row


def _rows(table: Cases) -> Iterator[Node]:
    yield from table.conditions
    if len(table.values) > len(table.conditions):
        rows = table.conditions
        yield Logic("not", (Logic("or", rows) if rows[1:] else rows[0],))


def _is_empty(tree: Node, judge: Judge, instance: Instance, needs: Facts | None = None) -> bool:
    region = judge.region(instance)
    scope = instance.scope(point=region.general, facts=region.facts)
    try:
        condition = scope.condition(tree)
    except (NeedsNumber, TooLarge, Undefined, Inadmissible):
        return False
    known = [*scope.notes.assumed, *(needs.conditions if needs else ())]
    return never_holds(condition, region.facts.given(*known))
