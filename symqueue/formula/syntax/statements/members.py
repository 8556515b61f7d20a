"""The members of a family: which names x_i or p_{ij} stands for, and a condition on each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set

from symqueue.formula.counts import FAMILY_LETTERS
from symqueue.formula.names import Vocabulary, letters_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.qualifiers import indices_in
from symqueue.formula.tree import (
    Binder,
    Chain,
    Name,
    Node,
    Number,
    Over,
    children,
    map_children,
    walk,
)


def letters_in(name: Name) -> list[str]:
    """The letters of the subscripts of a name: i and j for p_{ij}."""
    words = [x.base if isinstance(x, Name) and not x.subscripts else "" for x in name.subscripts]
    return [letter for word in words for letter in indices_in(word) or [word]]


def is_generic(name: Name, summed: Set[str] = frozenset()) -> bool:
    """Whether a name stands for any member, as x_i does, or x_t where a sum runs over t."""
    return bool(name.subscripts) and all(
        x in FAMILY_LETTERS or x in summed for x in letters_in(name)
    )


def summed_in(trees: Iterable[Node]) -> set[str]:
    """The indices of the sums, products and quantifiers of some trees."""
    binders = (node for tree in trees for node in walk(tree) if isinstance(node, Binder))
    return {name for binder in binders for name in binder.names}


def _indices(name: Name, count: int) -> Sequence[Node]:
    """The subscripts of a name, with 12 or ij as two where that many are wanted."""
    match name.subscripts:
        case (Number(word) | Name(word, ()),) if count > 1:
            return [Number(x) if x.isdigit() else Name(x) for x in letters_of(word)]
    return name.subscripts


def is_member(name: Name, generic: Name) -> bool:
    """Whether a name such as p_{12} is one of those that p_{ij} stands for."""
    count = len(letters_in(generic))
    return name.base == generic.base and len(_indices(name, count)) == count > 0


def generic_members(condition: Node, vocabulary: Vocabulary, summed: Set[str]) -> list[Name]:
    """The names such as x_i in a relation, if they all have the same index letters."""
    if not isinstance(condition, Chain) or any(isinstance(x, Over) for x in walk(condition)):
        return []
    subject = condition.operands[0]
    is_equation = condition.operators in (("=",), (":=",))
    if is_equation and isinstance(subject, Name) and not is_generic(subject, summed):
        return []  # a = b_s defines a
    members = [
        node
        for node in walk(condition)
        if isinstance(node, Name)
        and is_generic(node, summed)
        and full_name(node) not in vocabulary.names
    ]
    if is_equation and members and members[0] is subject:  # as in q_{ii} = -a_i or w_{ij} = a_i
        own = [member for member in members if member.subscripts == members[0].subscripts]
        single = all(len(letters_in(member)) == 1 for member in members if member not in own)
        letters = {letter for member in members for letter in letters_in(member)}
        if single and letters <= set(letters_in(members[0])):
            return own
    return members if len({member.subscripts for member in members}) == 1 else []


def copies_for_members(
    condition: Node, members: Sequence[Name], trees: Iterable[Node], kept: Sequence[str] = ()
) -> Iterator[Node]:
    """The condition at the subscripts of each occurrence, under the sums that hold it.

    An occurrence counts only if it has each of the letters `kept` in its place.
    """
    letters = [Name(letter) for letter in letters_in(members[0])]
    for node in trees:
        if isinstance(node, Name) and any(is_member(node, member) for member in members):
            values: dict[Node, Node] = {x: Name(x.base, node.subscripts) for x in members}
            pairs = list(zip(letters, _indices(node, len(letters)), strict=True))
            values.update(pairs)
            fits = all(values[letter] == index for letter, index in pairs)  # q_{12} is no q_{ii}
            if fits and all(values[Name(letter)] == Name(letter) for letter in kept):
                yield _put_in(condition, values)
        elif isinstance(node, Over):
            yield from copies_for_members(condition, members, node.binders, kept)
            for inner in copies_for_members(condition, members, [node.body], kept):
                yield Over("all", inner, node.binders, node.condition, at=condition.at)
        else:
            yield from copies_for_members(condition, members, children(node), kept)


def _put_in(node: Node, values: Mapping[Node, Node]) -> Node:
    if node in values:
        return values[node]
    changed: Node = map_children(node, lambda child: _put_in(child, values))
    return changed
