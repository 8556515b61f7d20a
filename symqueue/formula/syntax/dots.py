"""What three dots stand for. Only a run in steps of one is read; any other is refused."""

from collections.abc import Sequence

from symqueue.errors import SymqueueError
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Binder,
    Div,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    children,
    integer,
    map_children,
    swap,
    walk,
)

DOTS = Apply("dots")


def _unclear(at: int | None) -> SymqueueError:
    return unreadable("the pattern of these dots is not clear; write a sum or a range", at)


def listed_range(items: Sequence[Node]) -> Node:
    """0, 1, ..., K as the range 0..K, 1, 2, ... as 1..infinity, and K, ..., 1 as 1..K."""
    cut = items.index(DOTS)
    before, after = items[:cut], items[cut + 1 :]
    if not before or len(after) > 1 or DOTS in after:
        raise _unclear(items[cut].at)
    if after and _descends(before[0], after[0]):
        if list(before[1:]) not in ([], [_one_less(before[0])]):
            raise _unclear(items[cut].at)
        return Apply("range", (after[0], before[0]), at=items[0].at)
    for step, item in enumerate(before[1:], 1):
        start = before[0]
        expected = (
            integer(start.value + step)
            if isinstance(start, Number)
            else Add((start, integer(step)))
        )
        if item != expected:
            raise _unclear(items[cut].at)
    return Apply("range", (before[0], after[0] if after else INFINITY), at=items[0].at)


def _descends(first: Node, last: Node) -> bool:
    """Whether a list goes down to a smaller number, or from a symbol down to 0 or 1."""
    if not isinstance(last, Number):
        return False
    if isinstance(first, Number):
        return bool(first.value > last.value)
    return not isinstance(first, Neg) and last.text in ("0", "1")


def _one_less(node: Node) -> Node:
    return integer(node.value - 1) if isinstance(node, Number) else Add((node, Neg(integer(1))))


def fill(items: list[Node], operation: str) -> list[Node]:
    """Terms or factors, with a_1, ..., a_K replaced by their "sum" or "prod"."""
    if DOTS not in items:
        return items
    cut = items.index(DOTS)
    if not 0 < cut < len(items) - 1:
        raise _unclear(items[cut].at)
    used = {node.base for item in items for node in walk(item) if isinstance(node, Name)}
    index = Name(
        next(name for name in ("k", "i", "j", "m", "ell", "kappa", "iota") if name not in used)
    )
    pairs: set[tuple[Node, Node]] = set()
    pattern = _pattern(items[cut - 1], items[cut + 1], index, pairs)
    if len(pairs) != 1:
        raise _unclear(items[cut].at)
    first, last = pairs.pop()
    if (
        not isinstance(first, Number)
        or not first.text.isdigit()
        or not _is_limit(last, first.value)
    ):
        raise _unclear(items[cut].at)
    low, start = first.value, cut - 1
    while start and low and items[start - 1] in _spellings(pattern, index, low - 1):
        low, start = low - 1, start - 1
    if start and low == first.value > 1:
        raise _unclear(items[cut].at)  # the step may be other than one
    binder = Binder((index.base,), Apply("range", (integer(low), last)))
    run = Over(operation, pattern, (binder,), at=items[start].at)
    return [*items[:start], run, *fill(items[cut + 2 :], operation)]


def _is_limit(last: Node, first: int) -> bool:
    if isinstance(last, Number):
        return bool(last.value > first)
    return isinstance(last.terms[0] if isinstance(last, Add) else last, Name)


def _spellings(pattern: Node, index: Name, value: int) -> list[Node]:
    """The term at one index, in full and with x^1 as x and x/1! as x."""
    full = swap(pattern, index, integer(value))
    one = Number("1")

    def shorten(node: Node) -> Node:
        node = map_children(node, shorten)
        if isinstance(node, Pow) and node.exponent == one:
            return node.base
        if isinstance(node, Div) and node.denominator in (one, Apply("factorial", (one,))):
            return node.numerator
        return node

    return [full, shorten(full)]


def _pattern(first: Node, last: Node, index: Name, pairs: set[tuple[Node, Node]]) -> Node:
    """What two terms share, with the index wherever they differ."""
    if first == last:
        return first
    if isinstance(last, Pow) and last.base == first:
        first = Pow(first, Number("1"))

    def outline(node: Node) -> Node:
        return map_children(node, lambda _: index)

    if isinstance(first, Number) or outline(first) != outline(last):
        pairs.add((first, last))
        return index
    others = children(last)
    return map_children(first, lambda child: _pattern(child, next(others), index, pairs))
