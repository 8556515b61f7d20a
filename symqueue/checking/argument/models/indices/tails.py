"""The tail of a count as a sum of its law, which a model has for all n at once."""

from collections.abc import Set

from symqueue.checking.argument.models.indices.counts import offset_of
from symqueue.formula.expression import name_tree
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
    Chain,
    Name,
    Neg,
    Node,
    Number,
    Over,
    integer,
    map_children,
)

_ZERO, _TERM = Number("0"), Name("kappa'")


def with_tails_summed(node: Node, count: str, indices: Set[str]) -> Node:
    """A tree with the same value. `count` is the state, and `indices` are whole numbers."""
    match node:
        case Call("Prob", (Chain((Name(base, ()), end), (sign,)),), None) if base == count:
            shifts = (offset_of(end, name_tree(name)) for name in indices)
            is_a_count = any(shift is not None and shift >= 0 for shift in shifts)
            return (is_a_count and _tail(sign, end)) or node
        case Over():
            return node
    changed: Node = map_children(node, lambda child: with_tails_summed(child, count, indices))
    return changed


def _tail(sign: str, end: Node) -> Node | None:
    """Prob(N > n) by way of a sum of the law."""
    if sign not in ("<", "<=", ">", ">="):
        return Call("pi", (end,)) if sign == "=" else None
    last = end if sign in ("<=", ">") else Add((end, integer(-1)))
    places = Binder((_TERM.base,), Apply("range", (_ZERO, last)))
    below = Over("sum", Call("pi", (_TERM,)), (places,))
    return below if sign[0] == "<" else Add((Number("1"), Neg(below)))
