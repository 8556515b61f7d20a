"""Results that differ only by their labels, printed once for general i, j, k.

Two labels are interchangeable in a family of results if swapping them, in the arguments and in the
subscripts of the symbols, maps each result exactly onto one of the family. Such swaps generate
every permutation of a class of labels, so one result of each orbit says all.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.rational import Value, of_variable, symbols_of
from symqueue.appendices.parts import Formula
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.expression import name_tree
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
    Mul,
    Name,
    Node,
    Number,
    SetOf,
    children,
    map_children,
    walk,
)

_LETTERS = "ijklmn"
Relabelling = Mapping[Node, Node]


def _holds_labels(node: Node) -> bool:
    return isinstance(node, Name | Call | SetOf)


def _relabelled(node: Node, change: Relabelling) -> Node:
    def part(child: Node) -> Node:
        is_label = _holds_labels(node) and child in change
        return change[child] if is_label else _relabelled(child, change)

    return map_children(node, part)


@lru_cache(maxsize=4096)
def _unordered(node: Node) -> Any:
    """A key that ignores the order of terms, factors and members."""
    if isinstance(node, Add | Mul | SetOf):
        return type(node), frozenset(Counter(map(_unordered, children(node))).items())
    if isinstance(node, Name | Number):
        return node
    return map_children(node, lambda _: Number("0")), tuple(map(_unordered, children(node)))


def _swapped(value: Value, change: Relabelling) -> Value:
    images = {
        symbol: of_variable(replace(symbol, name=full_name(name)))
        for symbol in symbols_of(value)
        if isinstance(name := _relabelled(name_tree(symbol.name), change), Name)
    }
    return substitute(value, images)


def _interchangeable(family: Sequence[tuple[Formula, Value]]) -> list[Node]:
    """The largest class of labels, in order."""
    values = {_unordered(formula.asked): value for formula, value in family}
    labels = dict.fromkeys(
        child
        for formula, _ in family
        for node in filter(_holds_labels, walk(formula.asked))
        for child in children(node)
        if isinstance(child, Number) or (isinstance(child, Name) and not child.subscripts)
    )

    def may_swap(a: Node, b: Node) -> bool:
        change = {a: b, b: a}
        images = [_unordered(_relabelled(formula.asked, change)) for formula, _ in family]
        return all(image in values for image in images) and all(
            _swapped(value, change) == values[image]
            for (_, value), image in zip(family, images, strict=True)
        )

    classes: list[list[Node]] = []
    for label in labels:
        home = next((found for found in classes if may_swap(found[0], label)), None)
        classes.append([label]) if home is None else home.append(label)
    return max(classes, key=len, default=[])


def _general(node: Node, letters: Relabelling) -> Node:
    """With letters for labels, except in a sum or set that every permutation leaves as it is."""
    if isinstance(node, Add | SetOf) and all(
        _unordered(_relabelled(node, {a: b, b: a})) == _unordered(node)
        for a, b in pairwise(letters)
    ):
        return node
    if isinstance(node, Name | SetOf):
        return _relabelled(node, letters)
    return map_children(
        node,
        lambda child: (
            letters[child]
            if isinstance(node, Call) and child in letters
            else _general(child, letters)
        ),
    )


def _once(family: Sequence[tuple[Formula, Value]]) -> dict[str, Formula | None]:
    """By key: the general formula for the first of each orbit, and None for the others."""
    if len(family) < 2 or not all(is_scalar(value) for _, value in family):
        return {}
    labels = _interchangeable(family)
    used = {n.base for f, _ in family for n in walk(f.equation) if isinstance(n, Name)}
    names = [letter for letter in _LETTERS if letter not in used][: len(labels)]
    if len(labels) < 2 or len(names) < len(labels):
        return {}
    letters = dict(zip(labels, map(Name, names), strict=True))
    scope = Binder(tuple(names), Apply("permutations", tuple(labels)))
    seen: set[Any] = set()
    found: dict[str, Formula | None] = {}
    for formula, _ in family:
        if _unordered(formula.asked) in seen:
            found[formula.key] = None
            continue
        orbit = [formula.asked]
        seen.add(_unordered(formula.asked))
        for member in orbit:
            for a, b in pairwise(labels):
                image = _relabelled(member, {a: b, b: a})
                if _unordered(image) not in seen:
                    seen.add(_unordered(image))
                    orbit.append(image)
        if orbit[1:]:
            equation = _general(formula.equation, letters)
            found[formula.key] = replace(formula, equation=equation, scope=scope)
    return found


def merged(
    results: Sequence[tuple[Formula, Value]], holds: Callable[[Formula], bool]
) -> list[Formula]:
    """The formulas to print. A family stays apart unless each of its general formulas `holds`."""
    families: dict[Any, list[tuple[Formula, Value]]] = {}
    for formula, value in results:
        asked = formula.asked
        if isinstance(asked, Call | Name) and any(children(asked)):
            families.setdefault((asked.owner, asked.base), []).append((formula, value))
    general: dict[str, Formula | None] = {}
    for family in families.values():
        once = _once(family)
        if all(holds(formula) for formula in once.values() if formula):
            general |= once
    kept = (general.get(formula.key, formula) for formula, _ in results)
    return [formula for formula in kept if formula]
