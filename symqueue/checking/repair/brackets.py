"""The changes that put back brackets which were left out, or which close in the wrong place."""

from collections.abc import Iterator
from dataclasses import replace

from symqueue.checking.repair.edits import Change
from symqueue.checking.repair.places import Place, over, product, terms_of, total, unsigned
from symqueue.formula.tree import Add, Apply, Binder, Div, Mul, Name, Neg, Node, Over, Pow, walk


def rebracketed(node: Node) -> Iterator[Change]:
    """The other ways to bracket a node. One that is only another reading of it costs nothing."""
    if isinstance(node, Mul) and isinstance(node.factors[0], Div) and node.factors[2:]:
        rest = product(node.factors[1:])
        yield Change(2.4, over(node.factors[0], rest), "divide by {part}, not multiply", rest)
    match node:
        case Over("prod", Mul(factors)) if _is_free_of(factors[-1], node.binders):
            new: Node = Mul((replace(node, body=product(factors[:-1])), factors[-1]))
            words = "it holds if the prod does not cover {part}; add brackets"
            yield Change(0, new, words, factors[-1])
        case Pow(Mul(factors), exponent):
            yield Change(3, Mul((*factors[:-1], Pow(factors[-1], exponent))))
        case Pow(Div(above, below), exponent):
            yield Change(3, Div(above, Pow(below, exponent)))
        case Div(above, Pow(below, exponent)):
            yield Change(2, Pow(Div(above, below), exponent))
        case Mul((*others, before, Pow(base, exponent))):
            yield Change(2.4, product([*others, Pow(Mul((before, base)), exponent)]))
        case Neg(Pow(base, exponent)):
            yield Change(2, Pow(Neg(base), exponent))
        case Add(terms):
            for i in range(len(terms) - 1):
                for j in range(i + 2, min(len(terms), i + 4) + 1):
                    for change in _enclosed(terms[i:j]):
                        new = total([*terms[:i], change.new, *terms[j:]])
                        yield replace(change, new=new)


def _enclosed(terms: tuple[Node, ...]) -> Iterator[Change]:
    """Some neighbouring terms as one, where a bracket opens in the first or closes in the last."""
    first, last = terms[0], terms[-1]
    if isinstance(first, Over) and len(terms) == 2:
        words = f"it holds if the {first.operation} also covers {{part}}; add brackets"
        yield Change(0, replace(first, body=Add((first.body, last))), words, last)
    for head in _edges(first, -1):
        for tail in _edges(last, 0):
            if head.above is None and tail.above is None:
                continue
            if isinstance(last, Neg) and tail.above is None:
                inner = Add((*terms_of(head.node), *terms[1:]))
                joined = head.put(inner)
            else:
                closing = Neg(tail.node) if isinstance(last, Neg) else tail.node
                inner = Add((*terms_of(head.node), *terms[1:-1], closing))
                rest = tail.put(inner)
                joined = head.put(unsigned(rest) if isinstance(last, Neg) else rest)
            yield Change(2.4, joined, "put {part} in brackets", inner)


def _edges(term: Node, end: int) -> Iterator[Place]:
    """The places along one end of a term, where a bracket could open or close."""
    place = Place(term)
    while True:
        yield place
        match place.node:
            case Mul(parts):
                pass
            case Div(above, below):
                parts = (above, below)
            case Pow(base, exponent):
                parts = (base, exponent)
            case Neg(operand) | Apply("factorial", (operand,)) if end == 0 or isinstance(
                place.node, Neg
            ):
                parts = (operand,)
            case _:
                return
        place = Place(parts[end], place, end % len(parts))


def _is_free_of(node: Node, binders: tuple[Binder, ...]) -> bool:
    indices = {name for binder in binders for name in binder.names}
    return not any(isinstance(part, Name) and part.base in indices for part in walk(node))
