"""Ranges as people write them under a sum or after a formula: `j \\in S`, `0 \\le n \\le K`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from symqueue.formula.names import subscripted
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.syntax.dots import DOTS, listed_range
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Binder,
    Call,
    Chain,
    Logic,
    Name,
    Neg,
    Node,
    Number,
    SetOf,
    Vector,
    integer,
    is_condition,
    walk,
)

_MIRROR = {">": "<", ">=": "<="}
_ORDERINGS = frozenset(["<", "<=", ">", ">=", "!="])


def full_name(name: Name) -> str:
    """The canonical spelling of a name whose subscripts are taken as they stand."""
    return _spelt(name.base, name.subscripts) if name.subscripts else name.base


@lru_cache(maxsize=4096)
def _spelt(base: str, subscripts: tuple[Node, ...]) -> str:
    return subscripted(base, list(map(plain, subscripts)))


def group_lists(items: Sequence[Node]) -> list[Node]:
    """Rejoin what commas have parted: `i, j in S`, `n = 0, 1, ..., K` and `0 < p, q < 1`."""
    grouped: list[Node] = []
    rest = list(reversed(share_intervals(items)))
    while rest:
        item = rest.pop()
        if (
            isinstance(item, Chain)
            and item.operators == ("=",)
            and isinstance(item.operands[0], Name)
        ):
            values = [item.operands[1]]
            while rest and not is_condition(rest[-1]) and not _names_a_later_range(rest):
                values.append(rest.pop())
            if len(values) > 1:
                domain = listed_range(values) if DOTS in values else SetOf(tuple(values))
                item = Chain((item.operands[0], domain), ("in",), at=item.at)
            elif isinstance(values[0], Apply) and values[0].function == "range":
                item = Chain(item.operands, ("in",), at=item.at)
        if isinstance(item, Chain) and item.operators == ("in",):
            names = [item.operands[0]]
            while grouped and isinstance(grouped[-1], Name):
                names.insert(0, grouped.pop())
            if len(names) > 1:
                item = Chain((Vector(tuple(names)), item.operands[1]), ("in",), at=item.at)
        grouped.append(item)
    return grouped


def share_intervals(items: Sequence[Node]) -> list[Node]:
    """The items, with `0 < p, q < 1` as `0 < p < 1, 0 < q < 1`. The lower end is a number."""
    found: list[Node] = []
    for item in items:
        start = len(found)
        while start and isinstance(found[start - 1], Name):
            start -= 1
        match found[start - 1] if start else None, item:
            case (
                Chain((low, Name() as first), ("<" | "<=" as opening,)),
                Chain((Name() as last, high), ("<" | "<=" as closing,)),
            ) if _is_constant(low) and first != last and first not in walk(high):
                names = (first, *found[start:], last)
                found[start - 1 :] = (
                    Chain((low, name, high), (opening, closing), at=name.at) for name in names
                )
            case _:
                found.append(item)
    return found


def _is_constant(node: Node) -> bool:
    return not any(isinstance(part, Name | Call) for part in walk(node))


def share_bounds(items: Sequence[Node]) -> list[Node]:
    """Give each name of `a, b >= 0` or `x, y in [0, 1]` a condition of its own."""
    shared: list[Node] = []
    for item in items:
        copies = [item]
        if isinstance(item, Chain) and _ORDERINGS.issuperset(item.operators):
            place = 1 if item.is_interval else 0
            while (
                shared and isinstance(shared[-1], Name) and isinstance(item.operands[place], Name)
            ):
                operands = (*item.operands[:place], shared.pop(), *item.operands[place + 1 :])
                copies.insert(0, replace(item, operands=operands, at=operands[place].at))
        shared += copies
    return shared


def _names_a_later_range(rest: list[Node]) -> bool:
    """Whether the next item is the i of `n = 1, 2, i, j in S`, as opposed to the K of `..., K`."""
    later = next((item for item in reversed(rest) if not isinstance(item, Name)), None)
    return (
        isinstance(rest[-1], Name)
        and rest[-1].base.islower()
        and isinstance(later, Chain)
        and later.operators == ("in",)
    )


def _shifted(limit: Node, step: int) -> Node:
    if isinstance(limit, Number) and limit.text.isdigit():
        return integer(limit.value + step)
    return (
        limit if limit == INFINITY else Add((limit, Number("1") if step > 0 else Neg(Number("1"))))
    )


def as_binder(clause: Node, taken: Sequence[str] = ()) -> Binder | None:
    """The range that a clause describes, if it has such a form and its variable is not `taken`."""
    if not isinstance(clause, Chain):
        return None
    operands, operators = clause.operands, clause.operators
    if all(operator in _MIRROR for operator in operators):
        operands, operators = operands[::-1], tuple(_MIRROR[op] for op in reversed(operators))
    subject, domain = operands[0], operands[-1]
    bounds = None
    match domain:
        case SetOf((Apply("range") as members,)):  # {0..K}
            domain = members
    if operators == ("subseteq",):
        domain = Apply("subsets", (domain,))
    elif operators != ("in",):
        if len(operators) > 2 or not {"<", "<="}.issuperset(operators):
            return None
        if len(operators) == 1 and clause.operands[0] is operands[0] and isinstance(subject, Name):
            return None  # n <= K leaves the start of the range open
        if operands[0] == Neg(INFINITY):
            return None
        subject, bounds = operands[1], clause
        low = _shifted(operands[0], 1) if operators[0] == "<" else operands[0]
        high = domain if len(operators) == 2 else INFINITY
        domain = Apply("range", (low, _shifted(high, -1) if operators[1:] == ("<",) else high))
    names = subject.entries if isinstance(subject, Vector) else (subject,)
    spelt = tuple(full_name(name) for name in names if isinstance(name, Name) and not name.owner)
    if len(spelt) < len(names) or any(name in taken for name in spelt):
        return None
    return Binder(spelt, domain, at=clause.at, bounds=bounds)


def _unchained(clause: Node) -> list[Node]:
    """1 <= i < j <= K as 1 <= i <= K and i < j <= K."""
    if not isinstance(clause, Chain) or len(clause.operators) < 3:
        return [clause]
    *inner, last = clause.operands
    signs = clause.operators
    return (
        [
            Chain((inner[i], inner[i + 1], last), (signs[i], signs[-1]), at=clause.at)
            for i in range(len(inner) - 1)
        ]
        if {"<", "<="}.issuperset(signs)
        else [clause]
    )


def read_binders(
    items: Sequence[Node], upper: Node | None = None
) -> tuple[tuple[Binder, ...], Node | None]:
    """The ranges of a sum, and the condition that its other clauses make."""
    clauses = [part for clause in group_lists(items) for part in _unchained(clause)]
    binders: list[Binder] = []
    conditions: list[Node] = []
    for clause in clauses:
        if (
            upper is not None
            and not binders
            and isinstance(clause, Chain)
            and clause.operators == ("=",)
        ):
            limits = Apply("range", (clause.operands[1], upper))
            clause, upper = Chain((clause.operands[0], limits), ("in",), at=clause.at), None
        binder = as_binder(clause, [name for binder in binders for name in binder.names])
        if binder and (
            not binders
            or (
                isinstance(clause, Chain)
                and (clause.operators[0] in ("in", "subseteq") or clause.operators[1:])
            )
        ):
            binders.append(binder)
        elif binders and is_condition(clause):
            conditions.append(clause)
        else:
            raise unreadable(
                "a range should stand here, such as n = 0 with an upper limit, or j \\in S",
                clause.at,
            )
    if upper is not None:
        raise unreadable("an upper limit needs a lower one, such as n = 0", upper.at)
    condition = Logic("and", tuple(conditions)) if conditions[1:] else next(iter(conditions), None)
    return tuple(binders), condition
