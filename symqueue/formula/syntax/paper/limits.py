"""The index and range of a sum as papers write them: `j < k`, a bare `0`, `x`, or nothing."""

from collections.abc import Sequence

from symqueue.errors import Unreadable
from symqueue.formula.syntax.binders import full_name, read_binders
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import (
    EVERYTHING,
    Apply,
    Binder,
    Chain,
    Logic,
    Name,
    Node,
    Over,
    Vector,
    is_condition,
    walk,
)

UNNAMED = "#"  # the index of a sum that names none, on which any part of its term may depend


def ranges_under(
    clauses: Sequence[Node], upper: Node | None, body: Node | None
) -> tuple[tuple[Binder, ...], Node | None]:
    """The ranges and the condition of a sum, whose `body` may show an index that is not named."""
    try:
        if clauses:
            return read_binders(clauses, upper)
    except Unreadable:
        pass
    if len(clauses) == 1 and upper is not None and not is_condition(clauses[0]):
        indices = _free_indices(body) - _free_indices(upper) - _free_indices(clauses[0])
        lower = clauses[0]
        if len(indices) == 1:
            return (Binder(tuple(indices), Apply("range", (lower, upper))),), None
    names = _subjects(clauses, body)
    conditions = [clause for clause in clauses if not _is_subject(clause, names)]
    if upper is not None:
        conditions.append(Apply("above", (upper,)))
    condition = Logic("and", tuple(conditions)) if conditions[1:] else next(iter(conditions), None)
    return tuple(Binder((name,), EVERYTHING) for name in names or [UNNAMED]), condition


def _free_indices(node: Node | None) -> set[str]:
    nodes = list(walk(node)) if node else []
    bound = {
        name for part in nodes if isinstance(part, Over) for b in part.binders for name in b.names
    }
    return {part.base for part in nodes if isinstance(part, Name)} & INDEX_LETTERS - bound


def _is_subject(clause: Node, names: list[str]) -> bool:
    return isinstance(clause, Name) and full_name(clause) in names


def _subjects(clauses: Sequence[Node], body: Node | None) -> list[str]:
    """The names that a sum runs over: those that stand alone or first, and occur in its term."""
    used = {node.base for node in walk(body) if isinstance(node, Name)} if body else None
    found: list[str] = []
    for clause in clauses:
        first = clause.operands[0] if isinstance(clause, Chain) else clause
        for name in first.entries if isinstance(first, Vector) else (first,):
            if isinstance(name, Name) and (used is None or name.base in used):
                found.append(full_name(name))
        if isinstance(clause, Chain):
            break
    return list(dict.fromkeys(found))
