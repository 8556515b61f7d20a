"""Conditions on a family that do not show it as a plain x_i: on p_{i0}, on B_c, or on x_{n+1}."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace

from symqueue.formula.counts import FAMILY_LETTERS
from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.syntax.statements.members import (
    PLAIN_INDICES,
    FamilyCondition,
    Membership,
    Reach,
    put_in,
    summed_in,
)
from symqueue.formula.syntax.statements.places import matched, places_of
from symqueue.formula.syntax.statements.qualifiers import is_operand, mentions
from symqueue.formula.syntax.statements.roles import asks_the_model
from symqueue.formula.tree import (
    Binder,
    Chain,
    Name,
    Node,
    Number,
    SetOf,
    children,
    swap,
    walk,
)

_INDICES = PLAIN_INDICES | {"n"}


@dataclass(frozen=True)
class PatternCondition(FamilyCondition):
    """A condition on names like p_{i0} or W_{q,i}, or one that holds a sum.

    Its copies bind the `indices`, so that each subscript and each sum is read as it is elsewhere.
    """

    indices: Sequence[str] = ()

    @property
    def letters(self) -> list[str]:
        return list(self.indices)

    def copies_at(self, name: Name, membership: Membership, kept: Sequence[str]) -> Iterator[Node]:
        for pattern in self.members:
            values = matched(pattern, name, {*self.indices, *summed_in([self.condition])})
            if values is None or any(values[letter] != Name(letter) for letter in kept):
                continue
            moved = {letter: x for letter in self.indices if (x := values[letter]) != Name(letter)}
            names = (x for value in moved.values() for x in walk(value) if isinstance(x, Name))
            if not all(full_name(x) in membership.indices for x in names):
                continue  # a label, or an index that has no number
            if any(mentions([x], moved.keys() - {letter}) for letter, x in moved.items()):
                raise _not_followed(self.condition, name)
            binders = tuple(Binder((letter,), SetOf((x,))) for letter, x in moved.items())
            own = self
            is_numbered = all(isinstance(x, Number) for x in moved.values())
            if is_numbered and pattern == _subject(self.condition):  # [let] may hold that name
                own = replace(self, condition=swap(self.condition, pattern, name))
            yield own.for_each(binders) if binders else self.implication


@dataclass(frozen=True)
class FormulaInALetter(FamilyCondition):
    """A formula such as B_c = ..., whose subscript is a symbol of its right side, but no index.

    It is taken to give B_{c+1}. Whether it gives B_1 is open, as p_K = ρ^K p_0 does not give p_1.
    """

    def copies_at(self, name: Name, membership: Membership, kept: Sequence[str]) -> Iterator[Node]:
        subject, value = children(self.condition)
        if name.base != self.members[0].base or len(name.subscripts) != 1:
            return
        if name != subject and (name in membership.definitions or name in walk(value)):
            return
        least = Reach.LIKELY if mentions(name.subscripts, self.letters) else Reach.POSSIBLE
        if membership.reach < least:
            return
        if mentions(name.subscripts, summed_in([value])):
            raise _not_followed(self.condition, name)
        values: dict[Node, Node] = {Name(self.letters[0]): name.subscripts[0]}
        yield put_in(self.condition, values)


def unusual_family(
    condition: Node, vocabulary: Vocabulary, summed: Set[str]
) -> FamilyCondition | None:
    """A relation as a condition on a family, if it is one of the two kinds above."""
    if not isinstance(condition, Chain):
        return None
    subject = _subject(condition)
    names = [subject] if subject else _subscripted(condition, vocabulary)
    indices = sorted(x for x in _INDICES | summed if mentions(_allplaces_of(names), [x]))
    indices = [x for x in indices if mentions([condition], [x])]  # a sum inside may bind it
    patterns = [name for name in names if all(Name(x) in places_of(name) for x in indices)]
    if indices and patterns:
        return PatternCondition(condition, patterns, indices=indices)
    match subject:
        case Name(_, (Name(letter, ()),)) if letter not in FAMILY_LETTERS:
            value = condition.operands[1]
            is_known = vocabulary.knows(full_name(subject)) or asks_the_model(value, vocabulary)
            if is_operand(letter, [value]) and mentions([value], [letter]) and not is_known:
                return FormulaInALetter(condition, [subject])
    return None


def refuse_unfollowed(condition: Node, claims: Sequence[Node], others: Sequence[Node]) -> None:
    """Refuse a relation on x_{n+1}, or on x_i and y_j, beside a claim on some other x.

    It would say nothing of that member, although its author may have meant it to.
    """
    if not isinstance(condition, Chain):
        return
    subject = _subject(condition)
    names = [subject] if subject else [x for x in walk(condition) if isinstance(x, Name)]
    free = [letter for letter in _INDICES if mentions([condition], [letter])]
    bases = {name.base for name in names if mentions(places_of(name), free)}
    named = {x for tree in (condition, *others) for x in walk(tree)}
    for name in (x for claim in claims for x in walk(claim) if isinstance(x, Name)):
        is_kin = name.base in bases and name.subscripts and name not in named
        if is_kin and not any(_is_label(place) for place in places_of(name)):
            raise _not_followed(condition, name)


def _not_followed(condition: Node, name: Name) -> Exception:
    message = "this condition is not followed from member to member; give it for each member"
    return unreadable(message, condition.at or name.at)


def _subject(condition: Node) -> Name | None:
    """The name that an equation gives a formula for."""
    match condition:
        case Chain((Name() as name, _), ("=" | ":=",)):
            return name
    return None


def _subscripted(condition: Node, vocabulary: Vocabulary) -> list[Name]:
    names = (x for x in walk(condition) if isinstance(x, Name) and x.subscripts)
    return [name for name in names if full_name(name) not in vocabulary.names]


def _is_label(place: Node) -> bool:
    return isinstance(place, Name) and place.base not in FAMILY_LETTERS


def _allplaces_of(names: Sequence[Name]) -> list[Node]:
    return [place for name in names for place in places_of(name)]
