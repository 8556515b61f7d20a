"""A sign above a lone name, as in λ^+ and λ^-. It is a label unless the name may be negative."""

from collections.abc import Iterable, Iterator

from symqueue.errors import SymqueueError, Unreadable
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Apply, Binder, Name, Node, walk


def names_under_signs(trees: Iterable[Node]) -> Iterator[Name]:
    """The names that have ^+ or ^- and no brackets, without the indices of sums."""
    for tree in trees:
        nodes = list(walk(tree))
        indices = {name for node in nodes if isinstance(node, Binder) for name in node.names}
        for node in nodes:
            if isinstance(node, Apply) and node.may_be_a_label:
                name = next(part for part in walk(node) if isinstance(part, Name))
                if name.base not in indices:
                    yield name


def sign_as_label(name: Name) -> SymqueueError:
    """The refusal of a sign above a name that is never negative."""
    spelt = plain(name)
    return Unreadable(
        f"{spelt} is never negative, so the sign above it may be a label, which is not read; "
        f"rename the symbol, or write ({spelt})^+ or ({spelt})^- for its part"
    )
