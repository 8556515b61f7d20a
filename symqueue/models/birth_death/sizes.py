"""Which parameters of a birth-and-death process are whole numbers, told from their places.

They are those that a count is measured against: the K of n <= K, the c of min(n, c), the N of N - n
and of 1 - n/N. A parameter that this misses stays real, which costs a closed form and nothing else.
"""

from collections.abc import Iterator, Sequence

from symqueue.errors import SymqueueError
from symqueue.formula.names import GREEK, Vocabulary
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Add, Apply, Chain, Div, Mul, Name, Neg, Node, Number, walk


def _terms(node: Node, sign: int = 1) -> Iterator[tuple[int, Node]]:
    """The signed parts of a sum, without numeric factors, and through min, max and ranges."""
    match node:
        case Add(parts) | Apply("min" | "max" | "pos" | "abs" | "range", parts):
            for part in parts:
                yield from _terms(part, sign)
        case Neg(operand):
            yield from _terms(operand, -sign)
        case Mul((Number(), factor)) | Mul((factor, Number())):
            yield from _terms(factor, sign)
        case _:
            yield sign, node


def _measured(node: Node, variables: Sequence[str]) -> Iterator[Node]:
    """What one node measures a count against."""

    def is_count(part: Node) -> bool:
        return isinstance(part, Name) and full_name(part) in variables

    match node:
        case Chain(parts) | Apply("min" | "max", parts):
            terms = [term for part in parts for _, term in _terms(part)]
            if any(map(is_count, terms)):
                yield from terms
        case Add():
            signed = list(_terms(node))
            counted = {sign for sign, term in signed if is_count(term)}
            yield from (term for sign, term in signed if -sign in counted)
            for sign, term in signed:
                if sign < 0 and isinstance(term, Div) and is_count(term.numerator):
                    yield term.denominator


def sizes_in(
    rates: Sequence[Source], keep: Source | None, variables: Sequence[str]
) -> list[Source]:
    reader = Reader(Vocabulary(frozenset(variables)))
    found: dict[str, Source] = {}
    for source in [*rates, *filter(None, [keep])]:
        try:
            given = source.formula
            tree = given if isinstance(given, Node) else reader.expression(given)
        except SymqueueError:
            continue  # it needs the document's macros, or is reported when the document reads it
        for node in walk(tree):
            for part in _measured(node, variables):
                if isinstance(part, Name) and part.base not in GREEK:
                    found[full_name(part)] = Source(Name(part.base, part.subscripts), source.place)
            if source is keep and isinstance(node, Chain):  # the C of 2 n_1 + b n_2 <= C
                for side in node.operands:
                    if isinstance(side, Name) and side.base not in GREEK:
                        found[full_name(side)] = Source(Name(side.base, side.subscripts), "keep")
    return [source for name, source in found.items() if name not in variables]
