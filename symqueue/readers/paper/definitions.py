"""How far an equation reaches: whether it is a case or a definition, and what its range is."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from symqueue.checking.argument.passages import Aside, Release, Role
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import INFINITY, Chain, Div, Mul, Name, Node, Number, Pow, Unknown, walk
from symqueue.readers.paper.branches import Branches, opposite
from symqueue.readers.paper.clauses import Line
from symqueue.readers.paper.rows import Contents

_SUPPOSED = re.compile(r"\b(?:case|suppose|assum\w+|consider|caso)\b", re.IGNORECASE)
_RATES = ("lambda", "mu")
# A brace that holds some rows together, with more after it: their common range.
_BRACED = re.compile(r"(?:\\right\s*\\\}|\\end\s*\{cases\})[^&]*(?:[<>=]|\\[lg]e|\\in)[^&]*$")


def fitted(role: Role, tree: Chain, before: str) -> Role:
    """The role for a relation's form: "let r = a/b" defines, and "let r = 1" is a case."""
    subject, value = tree.operands[0], tree.operands[-1]
    equation = tree.operators[0] in ("=", ":=")
    named = (equation and isinstance(subject, Name | Unknown)) or tree.operators[0] == ":="
    is_number = value == INFINITY or not any(isinstance(node, Name) for node in walk(value))
    if role == "case" and named and not is_number:
        is_special = tree.operators[0] == "=" and _is_a_special_value(subject, value)
        is_supposed = _SUPPOSED.search(before) and isinstance(value, Name)
        return "case" if is_special or is_supposed else "definition"
    if role == "definition" and named and is_number:
        is_an_index = isinstance(subject, Name) and subject.base in INDEX_LETTERS
        return "condition" if is_an_index else "case"
    if role == "definition" and not named:
        return "case"
    return role


def _is_a_special_value(subject: Node, value: Node) -> bool:
    """Whether an equation is like K = c, b = a/2 or λ = cμ, which nobody needs for brevity."""
    if not isinstance(subject, Name) or _slots(subject):
        return False
    factors = _factors(value)
    names = [factor for factor in factors if isinstance(factor, Name) and not _slots(factor)]
    if any(not isinstance(factor, Number) and factor not in names for factor in factors):
        return False
    letters = [name.base for name in names]
    is_of_rates = subject.base in _RATES and any(letter in _RATES for letter in letters)
    return len(names) == 1 or (is_of_rates and "rho" not in letters)


def _factors(value: Node) -> list[Node]:
    match value:
        case Mul(parts):
            return [factor for part in parts for factor in _factors(part)]
        case Div(above, Number()):
            return _factors(above)
    return [value]


def _slots(head: Node) -> set[Node]:
    """The letters for which a name is a family or a function: the n of a_n, the t of F(t)."""
    below = head.subscripts if isinstance(head, Name | Unknown) else ()
    letters = {Name(letter) for letter in INDEX_LETTERS}
    found: set[Node] = {node for place in below for node in walk(place) if node in letters}
    arguments = head.arguments if isinstance(head, Unknown) else ()
    return found | {node for place in arguments for node in walk(place) if isinstance(node, Name)}


def _slots_of(aside: Aside | Release) -> set[Node]:
    match aside:
        case Aside(Chain((head, *_), ("=" | ":=", *_))):
            return _slots(head)
    return set()


def _is_a_range(tree: Node, slots: set[Node]) -> bool:
    """Whether a relation restricts some letters, and says nothing of a member of their family."""
    nodes = list(walk(tree))
    return bool(slots.intersection(nodes)) and not any(map(_slots, nodes))


def share_range(display: str, lines: Sequence[tuple[Line, Contents]]) -> None:
    """Give a range to the rows before it, if it follows their brace or has a row to itself."""
    rows = [contents for _, contents in lines]
    for place, (line, contents) in enumerate(lines):
        if place and len(line.clauses) == 1 and line.clauses[0].kind == "open":
            _hand_back(contents, rows[:place])
    if not rows[1:] or not _BRACED.search(display):
        return
    *others, last = rows
    trees = [formula.tree for formula in last.formulas if formula.tree]
    if len(trees) == 1 and any(Name(letter) in trees[0].operands for letter in INDEX_LETTERS):
        last.formulas, last.conditions = [], [*trees, *last.conditions]
    for row in others:
        row.conditions = row.conditions or list(last.conditions)


def _hand_back(own: Contents, earlier: Sequence[Contents]) -> None:
    """Make a row such as n = 1, ..., c the range of the rows before it that have that index."""
    bounds = [tree for tree in own.as_conditions if _bounds_an_index(tree)]
    for row in reversed(earlier):
        ranges = ranges_for(bounds, [each.tree for each in row.formulas if each.tree])
        if not ranges or row.conditions:
            return
        row.conditions = list(ranges)
        own.formulas, own.conditions = [], list(ranges)


def _bounds_an_index(tree: Node) -> bool:
    if not isinstance(tree, Chain) or not {*tree.operators} <= {"<", "<=", ">", ">=", "in"}:
        return False
    if any(isinstance(node, Div | Pow) for node in walk(tree)):
        return False  # it is more likely a result
    return any(Name(letter) in tree.operands for letter in INDEX_LETTERS)


def ranges_for(relations: Sequence[Node], formulas: Sequence[Node]) -> tuple[Node, ...]:
    """Those of some relations that restrict an index of some formulas."""
    slots = {slot for formula in formulas for node in walk(formula) for slot in _slots(node)}
    return tuple(tree for tree in relations if _is_a_range(tree, slots))


def excepted(tree: Node, formula: Node | None) -> Node | None:
    """The condition that "except" makes of a relation. After λ_n = λ, λ_K = 0 gives n != K."""
    match tree, formula:
        case Chain((Name(base, (place,)), _), ("=",)), Chain((Name(same, (index,)), *_)) if (
            base == same and _slots(formula.operands[0]) == {index}
        ):
            return Chain((index, place), ("!=",))
    return opposite([tree])


def remaining_range(sentence: Sequence[Aside | Release]) -> tuple[Node, ...]:
    """The range of a formula that holds "otherwise", given what its sentence has said so far."""
    branches = Branches()
    for aside in (each for each in sentence if isinstance(each, Aside) and not _slots_of(each)):
        branches.add([aside.tree])
    return branches.otherwise()


def with_ranges(said: Sequence[Aside | Release]) -> list[Aside | Release]:
    """Some relations, with each formula for a family given the conditions that follow it.

    A sentence that defines a family piece by piece leaves none of those conditions in force.
    """
    found: list[Aside | Release] = []
    ranges: list[Aside] = []  # of the last formula
    first: Aside | None = None  # the sentence's first formula that has a range
    is_piecewise = False
    for aside, following in pairwise([*said, Release(), Release()]):
        last = found[-1] if found else Release()
        leads = (
            isinstance(aside, Aside)
            and aside.joint in ("also", "but")
            and bool(_slots_of(following))
        )
        if isinstance(aside, Aside) and _is_a_range(aside.tree, _slots_of(last)) and not leads:
            assert isinstance(last, Aside)
            for place in _sharing_a_range(found):
                each = found[place]
                assert isinstance(each, Aside)
                found[place] = replace(each, conditions=(*each.conditions, aside.tree))
            ranges.append(replace(aside, role="condition"))
            first = first or last
            continue
        if first and isinstance(aside, Aside) and _base_of(aside) == _base_of(first):
            aside, is_piecewise = replace(aside, role=first.role), True
        else:
            found += [] if is_piecewise else ranges
            first, is_piecewise = None, False
        ranges = []
        found.append(aside)
    return found[:-1]


def _sharing_a_range(found: Sequence[Aside | Release]) -> list[int]:
    """The places of the last formula, and of those for other families that "and" joins to it."""
    places = [len(found) - 1]
    for earlier, later in reversed(list(pairwise(found))):
        if not isinstance(earlier, Aside) or not isinstance(later, Aside):
            break
        is_alike = _slots_of(earlier) == _slots_of(later) and earlier.conditions == later.conditions
        if not is_alike or _base_of(earlier) == _base_of(later):
            break
        places.append(places[-1] - 1)
    return places


def _base_of(aside: Aside) -> str | None:
    """The name of the family, one or all of whose members an equation gives a value."""
    match aside.tree:
        case Chain((Name(base) | Unknown(base), *_), ("=" | ":=", *_)):
            return base
    return None
