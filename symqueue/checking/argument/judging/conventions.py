"""The conventions on which a proof may rest, though the step itself does not show them.

A symbol is positive unless the paper is seen to say otherwise, and whole if any formula counts
with it. Prose can overrule both in more ways than are read, so a verdict states them.
"""

from collections.abc import Iterator

from symqueue.checking.argument.context.facts import free_names, slots_of
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.judging.attempts import Attempts
from symqueue.checking.argument.judging.links import ORDERINGS, Link
from symqueue.formula.counts import INDEX_LETTERS, likely_counts_in
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Apply, Chain, Div, Name, Node, Number, Pow, unplaced, walk

_RATES = ("lambda", "mu", "nu", "rho")
_BY_SIGN = ("abs", "sqrt", "root", "max", "min", "pos", "ind")


def conventions_in(attempts: Attempts, proof: Finding) -> Iterator[Node]:
    """That some symbols are whole or positive, where a step may need that."""
    link, context = attempts.link, attempts.context
    kinds = context.kinds
    free = free_names(link.tree)
    names = (node for node in walk(link.tree) if isinstance(node, Name) and node.base in free)
    single = (name for name in names if all(isinstance(x, Number) for x in name.subscripts))
    symbols = {unplaced(name) for name in single if not context.has_value(full_name(name))}
    counted = _counted_in(link)
    rounded, signed = _sensitive(link, ("floor", "ceil")), _sensitive(link, _BY_SIGN)
    is_ordered = link.sign in ORDERINGS
    bounded = {name for tree in (*link.conditions, *proof.provided) for name in free_names(tree)}
    for name in sorted(symbols, key=full_name):
        letter, symbol = name.base, kinds.symbol(full_name(name))
        is_usual = letter in (*_RATES, "pi") or letter in counted or letter in bounded
        may_need_whole = name in rounded or (is_ordered and letter not in INDEX_LETTERS)
        if symbol.integer and may_need_whole and letter not in counted:
            yield Chain((name, Name("ZZ")), ("in",))
        if symbol.positive and (is_ordered or name in signed) and not is_usual:
            yield Chain((name, Number("0")), (">",))


def _counted_in(link: Link) -> set[str]:
    """The letters that a step itself uses as whole numbers."""
    counts = (name for tree in (link.tree, *link.conditions) for name in likely_counts_in(tree))
    found = {full_name(name) for name in counts if isinstance(name, Name)}
    return found | {letter for letter, is_below in slots_of(link.tree) if is_below}


def _sensitive(link: Link, functions: tuple[str, ...]) -> set[Node]:
    """All that stands under one of some functions, on one side of a step only."""

    def applications(side: Node) -> Iterator[Node]:
        for node in walk(side):
            is_a_root = isinstance(node, Pow) and isinstance(node.exponent, Div)
            if (isinstance(node, Apply) and node.function in functions) or (
                is_a_root and "root" in functions
            ):
                yield node

    left, right = (set(applications(side)) for side in link.tree.operands)
    return {part for node in left ^ right for part in walk(node)}
