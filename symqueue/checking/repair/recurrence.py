"""One slip that was copied: the same edit in all the places where its subject recurs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice

from symqueue.checking.repair.edits import Edit
from symqueue.checking.repair.places import Place
from symqueue.formula.tree import Apply, Name, Node, Number, Over, children, swap, walk
from symqueue.limits import spend

_EXTRA_COST = 0.9
_MOST_PLACES = 7  # of a name whose places are changed a few at a time
_LIKELY = 3.6  # the dearest edit that is repeated


@dataclass(frozen=True, eq=False)
class _Repeated(Edit):
    """An edit, and the part of the formula throughout which each key becomes its value."""

    whole: Place
    pairs: dict[Node, Node]

    @classmethod
    def of(cls, first: Edit, whole: Place, pairs: dict[Node, Node], count: int) -> Edit:
        words = f"{first.change.words.replace('{within}', '')}, in {count} places"
        change = replace(first.change, cost=first.change.cost + _EXTRA_COST, words=words)
        return cls(first.place, change, whole, pairs)

    def result(self) -> Node:
        return self.whole.put(_replaced(self.whole.node, self.pairs))


def _replaced(node: Node, pairs: dict[Node, Node]) -> Node:
    """The tree with each key replaced by its value. A subscript is part of its name."""
    if node in pairs:
        return pairs[node]
    if isinstance(node, Name):
        return node
    # From the right, since an edit may lengthen a sum.
    for position, child in reversed(list(enumerate(children(node)))):
        new = _replaced(child, pairs)
        if new is not child:
            node = Place(child, Place(node), position).put(new)
    return node


def repeated(edits: Iterable[Edit], root: Place) -> Iterator[Edit]:
    """Each likely edit throughout its side, and throughout the step.

    An edit to the term of a sum is also made to the like term outside it, as to a^c/c! beside
    the sum of a^k/k! up to c.
    """
    counts: dict[Place, Counter[Node]] = {}
    seen: set[tuple[Place, Node, Node]] = set()
    for edit in edits:
        if edit.change.cost > _LIKELY or edit.place.above is None:
            continue
        spend(5)
        for whole in (edit.place.side, root):
            if whole not in counts:
                counts[whole] = Counter(walk(whole.node))
            for outer in islice(edit.place.upwards(), 3):
                if outer is whole or outer.above is None or isinstance(outer.node, Number):
                    continue
                twins = [pair for pair in _twins(outer) if swap(outer.node, *pair) in counts[whole]]
                if isinstance(outer.node, Name) and (
                    whole is root or isinstance(edit.change.new, Number)
                ):
                    continue  # that would be a special case of the claim
                count = counts[whole][outer.node]
                if whole is root and count == counts[edit.place.side][outer.node]:
                    continue
                if count < 2 and not twins:
                    continue
                new = edit.place.put(edit.change.new, outer)
                if (whole, outer.node, new) in seen:
                    continue
                seen.add((whole, outer.node, new))
                if count > 1:
                    yield _Repeated.of(edit, whole, {outer.node: new}, count)
                for pair in twins:
                    twin = swap(outer.node, *pair)
                    pairs = {outer.node: new, twin: swap(new, *pair)}
                    yield _Repeated.of(edit, whole, pairs, count + counts[whole][twin])


@dataclass(frozen=True, eq=False)
class _Several(Edit):
    """An edit that puts one name for another, and the further places where it does so."""

    others: tuple[Place, ...]

    def result(self) -> Node:
        step = super().result()
        for other in self.others:
            place = Place(step)
            for outer in reversed(list(other.upwards())[:-1]):
                place = Place(list(children(place.node))[outer.position], place, outer.position)
            step = place.put(self.change.new)
        return step


def partly_repeated(edits: Iterable[Edit]) -> Iterator[Edit]:
    """One of the claim's names for another in two or three of its places on a side."""
    groups: dict[tuple[Place, Node, Node], list[Edit]] = {}
    for edit in edits:
        old, new = edit.place.node, edit.change.new
        if isinstance(old, Name) and isinstance(new, Name) and edit.change.cost <= 2:
            groups.setdefault((edit.place.side, old, new), []).append(edit)
    for group in groups.values():
        alike = list({edit.place: edit for edit in group}.values())
        for count in (2, 3) if len(alike) <= _MOST_PLACES else ():
            for first, *rest in combinations(alike, count) if count < len(alike) else ():
                spend(5)
                words = f"change {{old}} to {{new}} in {count} of its places"
                change = replace(first.change, cost=3.2 + count / 5, words=words)
                yield _Several(first.place, change, tuple(edit.place for edit in rest))


def _twins(place: Place) -> Iterator[tuple[Name, Name]]:
    """The index of each sum around a place that uses it, with a name in the sum's upper limit."""
    if not place.indices or isinstance(place.node, Name):
        return
    used = set(walk(place.node))
    for outer in place.upwards():
        if outer is place or not isinstance(outer.node, Over):
            continue
        for binder in outer.node.binders:
            index, domain = Name(binder.names[0]), binder.domain
            if index in used and isinstance(domain, Apply) and domain.function == "range":
                limits = (node for node in walk(domain.arguments[1]) if isinstance(node, Name))
                yield from ((index, limit) for limit in limits)
