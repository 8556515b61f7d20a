"""What "otherwise" means: the opposite of the conditions that were stated just before it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from symqueue.formula.tree import Apply, Chain, Name, Node, Text, unplaced, walk

_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}


def opposite(conditions: Sequence[Node]) -> Node | None:
    """The condition that holds just where some others fail, if they are one plain comparison."""
    match conditions:
        case [Chain(sides, (sign,))] if sign in _OPPOSITES:
            return Chain(sides, (_OPPOSITES[sign],))
    return None


@dataclass
class Branches:
    """The latest conditions on the same names, one for each branch of a distinction of cases."""

    conditions: list[Node] = field(default_factory=list)

    def add(self, together: Sequence[Node]) -> None:
        """Note a branch. Where its last condition fails, the whole branch does."""
        if not together:
            return
        if not set(_names([together[-1]])).intersection(_names(self.conditions)):
            self.conditions.clear()
        self.conditions = [*self.conditions[-8:], unplaced(together[-1])]

    def otherwise(self, is_exact: bool = True) -> tuple[Node, ...]:
        """Conditions under which no branch applies; or else one that cannot be evaluated."""
        opposites = [x for each in dict.fromkeys(self.conditions) if (x := opposite([each]))]
        if is_exact and opposites and len(opposites) == len(set(self.conditions)):
            return tuple(opposites)
        return (Apply("verbatim", (Text("otherwise"), *_names(self.conditions))),)


def _names(trees: Sequence[Node]) -> list[Name]:
    nodes = (node for tree in trees for node in walk(tree))
    return list(dict.fromkeys(node for node in nodes if isinstance(node, Name)))
