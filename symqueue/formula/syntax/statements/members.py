"""The members of a family: which names x_i or p_{ij} stands for, and a condition on each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TypeVar

from symqueue.formula.counts import FAMILY_LETTERS
from symqueue.formula.names import Vocabulary, letters_of
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.statements.qualifiers import indices_in, mentions
from symqueue.formula.tree import (
    INFINITY,
    Apply,
    Binder,
    Call,
    Chain,
    Logic,
    Name,
    Node,
    Number,
    Over,
    children,
    map_children,
    walk,
)

_Tree = TypeVar("_Tree", bound=Node)
PLAIN_INDICES = frozenset("ijk")  # the s of W_s and the l of λ_l may be labels
_COMPARISONS = {"<": {-1}, "<=": {-1, 0}, "=": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


class Reach(IntEnum):
    """How far a condition on a family is taken to go."""

    EVIDENT = 0  # from x_i to x_1, or to x_k in a sum over k
    LIKELY = 1  # also from x_s to x_1, and from x_i to x_h
    POSSIBLE = 2  # also from x_s to x_h, to a total x_T, and from a free x_i to x_{i+1}


@dataclass(frozen=True)
class Membership:
    """Which of the names with a family's letter are its members.

    `indices` are the names that a claim uses to count. `definitions` has the formulas of the names
    that are defined.
    """

    reach: Reach
    vocabulary: Vocabulary
    indices: Set[str]
    definitions: Mapping[Name, Node]

    def admits(self, name: Name, generic: Name) -> bool:
        if not is_member(name, generic):
            return False
        if name.subscripts == generic.subscripts or self.reach is Reach.POSSIBLE:
            return True
        letters = letters_in(generic)
        has_indices = all(self._is_index(x, letters) for x in _indices(name, len(letters)))
        if name in self.definitions:
            inside = (x for x in walk(self.definitions[name]) if isinstance(x, Name))
            if not has_indices or any(is_member(x, generic) for x in inside):
                return False
        is_plain = all(x in PLAIN_INDICES or x in self.indices for x in letters)
        return [has_indices, is_plain].count(False) <= self.reach

    def _is_index(self, subscript: Node, letters: Sequence[str]) -> bool:
        """Whether a subscript counts, as 2 and k + 1 do. One like 12 may name a pair."""
        if isinstance(subscript, Number):
            return len(subscript.text) == 1 or subscript.text in self.indices
        known = {*letters, *self.indices, *(self.vocabulary.names - self.vocabulary.reals)}
        return not isinstance(subscript, Name) or full_name(subscript) in known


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


def as_members(tree: _Tree, bases: Set[str]) -> _Tree:
    """A tree in which ρ_1 is a name, though it calls one of the functions `bases`."""

    def changed(node: Node) -> Node:
        new: Node = map_children(node, changed)
        match new:
            case Call(base, arguments, None, count) if base in bases and 0 < count == len(
                arguments
            ):
                return Name(base, arguments, at=new.at)
        return new

    return map_children(tree, changed) if bases else tree


def as_calls(tree: _Tree, bases: Set[str]) -> _Tree:
    """The reverse of `as_members`."""

    def changed(node: Node) -> Node:
        new: Node = map_children(node, changed)
        if isinstance(new, Name) and new.base in bases and new.subscripts and not new.owner:
            return Call(new.base, new.subscripts, subscripted=len(new.subscripts), at=new.at)
        return new

    return map_children(tree, changed) if bases else tree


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


def filters_on(letters: Sequence[str], conditions: Iterable[Node]) -> list[Node]:
    """The conditions, like i != 1, that are on some indices and on no member of a family."""
    return [
        condition
        for condition in conditions
        if mentions([condition], letters) and not mentions(subscripts_in([condition]), letters)
    ]


def subscripts_in(trees: Iterable[Node]) -> list[Node]:
    names = (node for tree in trees for node in walk(tree) if isinstance(node, Name))
    return [subscript for name in names for subscript in name.subscripts]


@dataclass(frozen=True)
class FamilyCondition:
    """A condition on the generic `members`, for those indices that meet the `filters`."""

    condition: Node
    members: Sequence[Name]
    filters: Sequence[Node] = ()

    @property
    def letters(self) -> list[str]:
        """The indices that pick a member."""
        return letters_in(self.members[0])

    @property
    def implication(self) -> Node:
        """The condition with its filters as a hypothesis."""
        if not self.filters:
            return self.condition
        return Logic("=>", (all_of(self.filters), self.condition), at=self.condition.at)

    def for_each(self, binders: tuple[Binder, ...]) -> Node:
        """The condition for those values of some indices that meet its filters."""
        chosen = all_of(self.filters) if self.filters else None
        return Over("all", self.condition, binders, chosen, at=self.condition.at)

    def copies(
        self, trees: Iterable[Node], membership: Membership, kept: Sequence[str] = ()
    ) -> Iterator[Node]:
        """The condition at the subscripts of each occurrence, under the sums that hold it.

        An occurrence counts only if it has each of the letters `kept` in its place.
        """
        for node in trees:
            if isinstance(node, Name):
                yield from self.copies_at(node, membership, kept)
                yield from self.copies(node.subscripts, membership, kept)
            elif isinstance(node, Over):
                yield from self.copies(node.binders, membership, kept)
                within = replace(membership, indices={*membership.indices, *summed_in([node])})
                for inner in self.copies([node.body], within, kept):
                    yield _for_all(inner, node)
            else:
                yield from self.copies(children(node), membership, kept)

    def copies_at(self, name: Name, membership: Membership, kept: Sequence[str]) -> Iterator[Node]:
        """The condition at the subscripts of a name, if that is one of its members."""
        if not any(membership.admits(name, generic) for generic in self.members):
            return
        letters = list(map(Name, self.letters))
        values: dict[Node, Node] = {x: Name(x.base, name.subscripts) for x in self.members}
        pairs = list(zip(letters, _indices(name, len(letters)), strict=True))
        values.update(pairs)
        fits = all(values[letter] == index for letter, index in pairs)  # q_{12} is no q_{ii}
        if not fits or any(values[Name(letter)] != Name(letter) for letter in kept):
            return
        filters = [put_in(each, values) for each in self.filters]
        if any(_truth(each) is False for each in filters):
            return
        open_ = [each for each in filters if _truth(each) is None]
        yield FamilyCondition(put_in(self.condition, values), (), open_).implication


def all_of(conditions: Sequence[Node]) -> Node:
    """The conjunction of one or more conditions."""
    return Logic("and", tuple(conditions), at=conditions[0].at) if conditions[1:] else conditions[0]


def within(index: str, domain: Node) -> Node:
    """That an index lies in the domain of a range."""
    match domain:
        case Apply("range", (low, high)) if high == INFINITY:
            return Chain((Name(index), low), (">=",))
        case Apply("range", (low, high)):
            return Chain((low, Name(index), high), ("<=", "<="))
    return Chain((Name(index), domain), ("in",))


def _for_all(condition: Node, over: Over) -> Over:
    """A condition for each value of the indices of a sum."""
    filters = [over.condition] if over.condition else []
    if isinstance(condition, Logic) and condition.operator == "=>":
        filters, condition = [*filters, condition.operands[0]], condition.operands[1]
    chosen = all_of(filters) if filters else None
    return Over("all", condition, over.binders, chosen, at=condition.at)


def _truth(relation: Node) -> bool | None:
    """Whether a relation among whole numbers holds, and None for any other relation."""
    if not isinstance(relation, Chain) or not _COMPARISONS.keys() >= {*relation.operators}:
        return None
    numbers = [int(x.text) for x in relation.operands if isinstance(x, Number) and x.text.isdigit()]
    if len(numbers) < len(relation.operands):
        return None
    links = zip(numbers, relation.operators, numbers[1:], strict=False)
    return all((a > b) - (a < b) in _COMPARISONS[sign] for a, sign, b in links)


def put_in(node: Node, values: Mapping[Node, Node]) -> Node:
    """A tree with some of its parts replaced."""
    if node in values:
        return values[node]
    changed: Node = map_children(node, lambda child: put_in(child, values))
    return changed
