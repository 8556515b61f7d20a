"""Which of the clauses that restrict a claim are ranges of an index, and which are conditions.

A list or a set is always a range. An inequality or an interval is a condition on a real number,
unless its symbol is an index. The same rules serve for a clause in the formula and for one that
is assumed beside it, so that moving a clause changes nothing.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from symqueue.formula.counts import (
    FAMILY_LETTERS,
    INDEX_LETTERS,
    REAL_LETTERS,
    counts_in,
    thresholds_in,
)
from symqueue.formula.names import GREEK, Vocabulary, letters_of
from symqueue.formula.syntax.binders import as_binder, full_name
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.tree import (
    INFINITY,
    Apply,
    Binder,
    Call,
    Chain,
    Div,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Provenance,
    Statement,
    children,
    unplaced,
    walk,
)


def qualified(
    statement: Statement, clauses: Sequence[Node], origin: Provenance, vocabulary: Vocabulary
) -> Statement:
    """A statement with further clauses, each as a range or as a condition."""
    ranges, conditions = [*statement.ranges], [*statement.conditions]
    origins = [*(statement.origins or ())]
    for clause in clauses:
        binder = as_binder(clause, [name for binder in ranges for name in binder.names])
        if binder and counts_in_steps(binder, statement.parts, vocabulary):
            ranges.append(binder)
        else:
            conditions.append(clause)
            origins.append(origin)
    return replace(
        statement, ranges=tuple(ranges), conditions=tuple(conditions), origins=tuple(origins)
    )


def with_conditions(
    statement: Statement, conditions: Sequence[Node], origin: Provenance
) -> Statement:
    """A statement with further conditions, all of one origin."""
    return replace(
        statement,
        conditions=(*statement.conditions, *map(unplaced, conditions)),
        origins=(*(statement.origins or ()), *(origin for _ in conditions)),
    )


def only_widens(condition: Node) -> bool:
    """Whether every positive number meets a condition, as with x_i >= 0 and x_i in R."""
    match condition:
        case (
            Chain((Name(), low), (">" | ">=",))
            | Chain((low, Name()), ("<" | "<=",))
            | Chain((low, Name(), _), ("<" | "<=", "<"))
        ) if condition.operands[2:] in ((), (INFINITY,)):
            is_negative = isinstance(low, Neg) and isinstance(low.operand, Number)
            return is_negative or low in (Number("0"), Neg(INFINITY))
    return False


def counts_in_steps(binder: Binder, parts: Sequence[Node], vocabulary: Vocabulary) -> bool:
    """Whether a range takes whole values only, whether it was written as a list or by bounds."""
    bounds = binder.bounds
    if bounds is None:
        return True
    name = binder.names[0]
    if name in vocabulary.reals or not all(map(_may_be_whole, bounds.operands)):
        return False
    if any(x == Name(name) or _is_real_name(x, vocabulary) for x in walk(binder.domain)):
        return False
    if is_index(name, parts, vocabulary, bounds.is_interval):
        return True
    return name in INDEX_LETTERS and not _is_interval(bounds)


def _is_interval(bounds: Chain) -> bool:
    """Whether bounds were written as an interval, or lie between two numbers."""
    ends = (bounds.operands[0], bounds.operands[-1])
    return bounds.is_interval or (len(bounds.operands) == 3 and all(map(_is_number, ends)))


def _is_real_name(node: Node, vocabulary: Vocabulary) -> bool:
    """Whether a name in the end of a range is one that nobody takes for a whole number."""
    if not isinstance(node, Name) or full_name(node) in vocabulary.counts:
        return False
    return node.base in REAL_LETTERS or full_name(node) in vocabulary.reals


def is_index(
    name: str, parts: Sequence[Node], vocabulary: Vocabulary, in_interval: bool = False
) -> bool:
    """Whether the places of a name in a claim show that it counts, whatever its range says."""
    nodes = [node for part in parts for node in walk(part)]
    scripts = [x for node in nodes if isinstance(node, Name) for x in node.subscripts]
    calls = [node for node in nodes if isinstance(node, Call)]
    if mentions([x for call in calls if call.base == "pi" for x in call.arguments], [name]):
        return True
    if name not in INDEX_LETTERS:  # the q of W_q is a label where q is also a number
        is_shifted = mentions([x for x in scripts if not isinstance(x, Name)], [name])
        return is_shifted or (mentions(scripts, [name]) and not is_operand(name, parts))
    if name in vocabulary.counts or mentions(scripts, [name]):
        return True
    if any(Name(name) in call.arguments for call in calls):
        return True
    counted = [x for part in parts for x in counts_in(part)]
    counted += [x for part in parts for x in thresholds_in(part, vocabulary.counts)]
    return not in_interval and Name(name) in counted


def _is_number(node: Node) -> bool:
    return isinstance(node.operand if isinstance(node, Neg) else node, Number)


def _may_be_whole(end: Node) -> bool:
    """Whether an end of a range has no decimal, quotient of numbers, root, logarithm, e or π."""
    if isinstance(end, Apply) and end.function in ("floor", "ceil"):
        return True
    return not any(
        (isinstance(node, Number) and not node.text.isdigit())
        or node in (Name("e"), Name("pi"))
        or (isinstance(node, Apply) and node.function in ("sqrt", "log", "exp"))
        or (isinstance(node, Div) and not any(isinstance(x, Name) for x in walk(node)))
        for node in walk(end)
    )


def is_operand(name: str, parts: Iterable[Node]) -> bool:
    """Whether a name occurs outside all subscripts."""
    return any(
        full_name(part) == name if isinstance(part, Name) else is_operand(name, children(part))
        for part in parts
    )


def mentions(parts: Iterable[Node], names: Iterable[str]) -> bool:
    """Whether any of some names occurs free in some trees, alone or as a letter of x_{ij}."""
    found: set[str] = set()
    for part in parts:
        found |= _free_words(part)
    return not found.isdisjoint(names)


def indices_in(word: str) -> list[str]:
    """The letters of a subscript such as ij or k\\ell, and none for a word or a single letter."""
    letters = letters_of(word)
    is_index_letter = (x in FAMILY_LETTERS or x in GREEK or x.isdigit() for x in letters)
    is_triple = len(letters) == 3 and word != "min" and all(is_index_letter)
    return letters if len(letters) == 2 or is_triple else []


def _free_words(node: Node) -> set[str]:
    found = {word for child in children(node) for word in _free_words(child)}
    if isinstance(node, Name):
        found |= {node.base, full_name(node), *indices_in(node.base)}
    if isinstance(node, Over):
        own = {name for binder in node.binders for name in binder.names}
        found = {word for word in found if word not in own and not {*letters_of(word)} <= own}
    return found


def with_ranges_in_order(statement: Statement) -> Statement:
    """Put each range after those that its ends need. A name's second range becomes a condition."""
    waiting, ranges, conditions = list(statement.ranges), list[Binder](), list[Node]()
    while waiting:
        binder = next((each for each in waiting if _is_ready(each, waiting)), waiting[0])
        waiting.remove(binder)
        if binder.names[1:] or not any(binder.names[0] in each.names for each in ranges):
            ranges.append(binder)
        else:
            member = Chain((Name(binder.names[0]), binder.domain), ("in",))
            conditions.append(binder.bounds or member)
    return with_conditions(replace(statement, ranges=tuple(ranges)), conditions, "formula")


def _is_ready(binder: Binder, waiting: Sequence[Binder]) -> bool:
    others = {name for each in waiting for name in each.names} - {*binder.names}
    return not mentions([binder.domain], others)


def with_real_letters(statement: Statement, vocabulary: Vocabulary) -> Statement:
    """Keep a letter real that one clause puts in an interval, whatever other bounds it has."""
    intervals = (c for c in statement.conditions if isinstance(c, Chain) and _is_interval(c))
    real = {interval.operands[1] for interval in intervals}
    for binder in statement.ranges:
        name = binder.names[0]
        if binder.bounds and Name(name) in real and not is_index(name, statement.parts, vocabulary):
            others = tuple(other for other in statement.ranges if other is not binder)
            statement = replace(statement, ranges=others)
            statement = with_conditions(statement, [binder.bounds], "formula")
    return statement


def refuse_real_ranges(tree: Node, vocabulary: Vocabulary) -> None:
    """Refuse a maximum, a set or a quantifier over a real interval, which has no list."""
    for node in walk(tree):
        if not isinstance(node, Over) or node.operation in ("sum", "prod"):
            continue
        for binder in node.binders:
            bounds = binder.bounds
            if bounds is None or counts_in_steps(binder, [node.body], vocabulary):
                continue
            is_letter = binder.names[0] in INDEX_LETTERS and not bounds.is_interval
            if not is_letter or binder.domain == Apply("range", (Number("0"), Number("1"))):
                message = "a real interval is not run through; for whole numbers, write n in 0..K"
                raise unreadable(message, binder.at)
