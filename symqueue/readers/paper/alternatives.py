"""Conditions that are joined by "or" or "and for", or that follow "unless" or "only if"."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from symqueue.checking.argument.passages import ONLY_IF, Joint
from symqueue.formula.tree import Apply, Chain, Logic, Name, Node, children, is_condition, walk
from symqueue.readers.paper import words


class Joined(NamedTuple):
    """The conditions of one clause, and how it is joined to the clause before."""

    trees: Sequence[Node]
    joint: Joint = "and"
    is_denied: bool = False  # the trees are the opposites of what follows "unless"


def joint_of(prose: str) -> Joint:
    """How some words join two conditions."""
    if words.OR.fullmatch(prose):
        return "or"
    if words.BUT_FOR.fullmatch(prose):
        return "but"
    return "also" if words.AND_ALSO.fullmatch(prose) else "and"


def combined(clauses: Iterable[Joined]) -> list[Node]:
    """Conditions that all hold just where a list of clauses does.

    "For n < c and for n > K" offers two ranges, as both bound n. "Unless A and B" is "if not A or
    not B". Elsewhere "and" binds more tightly than "or", which gives the wider range.
    """
    options: list[list[Node]] = [[]]
    last = Joined(())
    for clause in clauses:
        if options[-1] and clause.joint == "but":
            break
        if options[-1] and _is_an_alternative(clause, last):
            options.append([])
        options[-1] += clause.trees
        last = clause
    options = [option for option in options if option]
    if len(options) < 2:
        return [tree for option in options for tree in option]
    return [Logic("or", tuple(Logic("and", tuple(x)) if x[1:] else x[0] for x in options))]


def taken_apart(trees: Sequence[Node], joint: Joint) -> Iterator[tuple[Node, Joint]]:
    """The reverse of `combined`: each relation with its joint, of which the first is given."""
    for tree in trees:
        is_a_choice = isinstance(tree, Logic) and tree.operator == "or"
        for option in children(tree) if is_a_choice else [tree]:
            is_a_list = is_a_choice and isinstance(option, Logic) and option.operator == "and"
            for part in children(option) if is_a_list else [option]:
                yield part, joint
                joint = "and"
            joint = "or"
        joint = "and"


def with_subject_of(earlier: Node, tree: Node) -> Node:
    """The K of "n = 0 or K" as n = K."""
    match earlier:
        case Chain((Name() as subject, _), ("=",)) if not is_condition(tree):
            return Chain((subject, tree), ("=",))
    return tree


def as_meant(conditions: list[Node], prose: str) -> list[Node]:
    """What follows "only if" is necessary, and need not suffice, so no step may rest on it."""
    if not conditions or not words.ONLY_IF.search(prose):
        return conditions
    names = dict.fromkeys(x for tree in conditions for x in walk(tree) if isinstance(x, Name))
    return [Apply("verbatim", (ONLY_IF, *names))]


def _is_an_alternative(clause: Joined, last: Joined) -> bool:
    if clause.is_denied and last.is_denied:
        is_a_list = _subject(clause) == _subject(last) and all(map(_excludes, clause.trees))
        return clause.joint != "or" and not is_a_list
    return clause.joint == "or" or (clause.joint == "also" and _subject(clause) == _subject(last))


def _excludes(tree: Node) -> bool:
    """Whether a condition is one item of "except for n = 0 and n = K"."""
    return isinstance(tree, Chain) and tree.operators == ("!=",)


def _subject(clause: Joined) -> Node | None:
    return next((x for tree in clause.trees for x in walk(tree) if isinstance(x, Name)), None)
