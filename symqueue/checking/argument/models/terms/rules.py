"""The paper's abbreviations as rules: which apply to a name, and with what arguments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from symqueue.checking.argument.findings import Reference
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import (
    Call,
    Cases,
    Chain,
    Logic,
    Name,
    Node,
    Number,
    Unknown,
    children,
    map_children,
    walk,
)


@dataclass(frozen=True)
class Rule:
    head: Node
    body: Node
    reference: Reference
    generic: tuple[str, ...] = ()  # the letters of the head that stand for any value
    conditions: tuple[Node, ...] = ()
    commented: bool = False
    overrides: bool = False  # it holds even where the model has a name of that spelling
    is_distant: bool = False  # the section that states it has ended
    of_another_model: bool = False  # a `model` comment has come since

    @property
    def is_a_number(self) -> bool:
        return is_numeric(self.body)


def is_numeric(tree: Node) -> bool:
    return not any(isinstance(node, Name | Unknown | Call) for node in walk(tree))


def applicable(
    rules: Sequence[Rule], node: Node
) -> Iterator[tuple[Rule, dict[str, Node], list[Node]]]:
    """The rules that may give a node its value, up to the first that surely does.

    Each comes with its arguments, and with what must hold of the node: for a_0 to give a_n, n = 0.
    """
    for rule in sorted(rules, key=lambda rule: (not rule.commented, bool(rule.generic))):
        arguments: dict[str, Node] = {}
        conditions: list[Node] = []
        if _match(rule.head, node, rule.generic, arguments, conditions):
            yield rule, arguments, conditions
            if not conditions and not rule.conditions:
                return


def _match(
    head: Node,
    node: Node,
    generic: Sequence[str],
    arguments: dict[str, Node],
    conditions: list[Node],
) -> bool:
    if isinstance(head, Name) and not head.subscripts and head.base in generic:
        return arguments.setdefault(head.base, node) == node
    if isinstance(head, Number) and _is_an_index(node):
        conditions.append(Chain((node, head), ("=",)))
        return True
    if _outline(head) != _outline(node):
        return False
    pairs = zip(children(head), children(node), strict=True)
    return all(_match(*pair, generic, arguments, conditions) for pair in pairs)


def _is_an_index(node: Node) -> bool:
    return any(isinstance(part, Name) and plain(part) in INDEX_LETTERS for part in walk(node))


def _outline(node: Node) -> Node:
    outline: Node = map_children(node, lambda _: Number("0"))
    return outline


def as_cases(branches: Sequence[tuple[Node, Sequence[Node]]]) -> Node:
    """One value from several, each with its conditions. Only the last may have none."""
    values = tuple(value for value, _ in branches)
    conditions = tuple(
        Logic("and", tuple(needed)) if needed[1:] else needed[0] for _, needed in branches if needed
    )
    return Cases(values, conditions) if conditions else values[0]
