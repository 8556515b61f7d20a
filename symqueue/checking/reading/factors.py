"""The names before brackets that were read as factors, though they may be meant as functions."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from symqueue.checking.claims import Reading
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Add, Mul, Name, Node, Pow, walk


def factor_remarks(reading: Reading, space: Namespace) -> Iterator[str]:
    """A remark on each new name that stands only before brackets, as a function would."""
    names = [node for node in _nodes(reading) if isinstance(node, Name)]
    bare = {full_name(name) for name in names if not name.before_bracket}
    for name, count in Counter(full_name(n) for n in names if n.before_bracket).items():
        looks_applied = count > 1 or name[0].isupper() or name.partition("_")[0] in ("g", "h")
        if looks_applied and name not in bare and not space.reader.vocabulary.knows(name):
            yield f"{name} was read as a factor, not as a function"


def factor_choices(reading: Reading, space: Namespace) -> Iterator[str]:
    """That W_q(c + 1) or W(2μ) was read as a product, though it may be the wait in another system.

    This concerns a model's results, and the capitals that have a formula.
    """
    known = space.reader.vocabulary
    defined = {name for name in known.defined - known.parameters if name[0].isupper()}
    brackets: dict[Name, set[Node]] = defaultdict(set)
    for product in (node for node in _nodes(reading) if isinstance(node, Mul)):
        for name, bracket in pairwise(product.factors):
            if isinstance(name, Name) and name.before_bracket:
                brackets[name].add(bracket)
    for name, found in brackets.items():
        looks_applied = len(found) > 1 or any(_looks_like_an_argument(x, space) for x in found)
        if looks_applied and full_name(name) in known.results | defined:
            yield f"with {plain(name)} as a factor"


def _looks_like_an_argument(bracket: Node, space: Namespace) -> bool:
    """Whether a factor needs no brackets, or is a size plus a number."""
    inside = [full_name(x) for x in walk(bracket) if isinstance(x, Name)]
    is_a_size = isinstance(bracket, Add) and len(inside) == 1 and inside[0] in space.sizes
    return not isinstance(bracket, Add | Pow) or is_a_size


def _nodes(reading: Reading) -> Iterator[Node]:
    return (node for statement in reading.statements for node in walk(statement))
