"""The choices that reading a claim involved, and the readings that were passed over.

Each alternative is judged too, and is reported where its verdict differs.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from symqueue.algebra import functions
from symqueue.checking.claims import Claim, Reading
from symqueue.checking.domain.definitions import equation_for_a_name
from symqueue.checking.domain.hints import hinted_signs
from symqueue.checking.domain.records import Domain
from symqueue.checking.reading.statements import read_claim
from symqueue.errors import SymqueueError
from symqueue.formula.counts import INDEX_LETTERS
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.evaluation.random_variables import means_under, with_random_times
from symqueue.formula.expression import name_tree
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import as_binder, full_name
from symqueue.formula.syntax.statements.members import Reach
from symqueue.formula.syntax.statements.qualifiers import is_index, with_conditions
from symqueue.formula.tree import (
    INFINITY,
    Call,
    Chain,
    Logic,
    Name,
    Neg,
    Node,
    Number,
    Statement,
    walk,
)

_PI, _ZERO = Name("pi"), Number("0")


@dataclass(frozen=True)
class Alternative:
    """Another reading of a claim.

    `supposition` completes "if ...". `choice` says what was read instead, and goes on the verdict
    line of a proof that does not survive the alternative.
    """

    supposition: str
    statements: tuple[Statement, ...]
    space: Namespace
    choice: str = ""
    needs_refutation: bool = False  # it is worth a word only if the claim then fails


def with_circle_constant(reading: Reading, space: Namespace) -> Namespace:
    """Let a bare π be the circle's constant, unless a model, a range or a condition has it."""
    if not any(_PI in walk(statement) for statement in reading.whole):
        return space
    if space.reader.vocabulary.knows("pi"):
        return space
    for statement in reading.whole:
        if statement.origins is None or any("pi" in b.names for b in statement.ranges):
            return space
        for condition in statement.conditions:
            names = {node for node in walk(condition) if isinstance(node, Name)}
            sides = equation_for_a_name(condition)
            if names == {_PI} or (sides and sides[0] == _PI):
                return space
    return space.define({"pi": Definition(value=functions.PI)})


def stronger_readings(
    claim: Claim, reading: Reading, domains: Sequence[Domain], space: Namespace, before: Namespace
) -> Iterator[Alternative]:
    """The readings under which a claim says more. `before` has no value for π."""
    whole, vocabulary = reading.whole, space.reader.vocabulary
    lettered = {
        binder.names[0]
        for statement in whole
        for binder in statement.ranges
        if binder.bounds and not is_index(binder.names[0], statement.parts, vocabulary)
        if binder.names[0] in INDEX_LETTERS
    }
    if lettered:
        names = " and ".join(sorted(lettered))
        statements = tuple(_with_real_ranges(statement, lettered) for statement in whole)
        choice = f"for whole {names} (so read by the letter alone)"
        yield Alternative(f"{names} may be any real number", statements, space, choice)
    symbols = [each for domain in domains for each in domain.symbols.values()]
    if floored := {x.name: x for x in symbols if x.has_open_floor and x.sign == "positive"}:
        names = " and ".join(floored)
        lines = [Chain((Neg(INFINITY), name_tree(name), INFINITY), ("<", "<")) for name in floored]
        statements = tuple(_given(statement, lines) for statement in whole)
        choice = f"for positive {names}"
        yield Alternative(f"{names} need not be positive", statements, space, choice)
    yield from _with_hinted_signs(whole, domains, space)
    yield from _with_clauses_reaching_further(claim, reading, space, before)
    if statements := _with_reach(claim, reading, before, Reach.EVIDENT):
        choice = "with the conditions on every member of their family"
        yield Alternative("the conditions are on the named members only", statements, space, choice)
    if thresholds := {each.name: each for each in symbols if each.whole == "threshold"}:
        names = " and ".join(thresholds)
        intervals = [
            Chain((_ZERO, name_tree(name), INFINITY), ("<", "<"), is_interval=True)
            for name in thresholds
        ]
        statements = tuple(_given(statement, intervals) for statement in whole)
        choice = f"for whole {names} (as a count is measured against it)"
        yield Alternative(f"{names} may be any real number", statements, space, choice)
    if apart := tuple(_unconditioned(reading)):
        choice = "with the conditions on each formula"
        yield Alternative("the conditions are on the last formula only", apart, space, choice, True)
    yield from _with_random_times(whole, space)
    if space is not before:
        yield Alternative("pi is a symbol", whole, before, "with pi as the circle's constant")


def weaker_readings(
    claim: Claim, reading: Reading, domains: Sequence[Domain], space: Namespace, before: Namespace
) -> Iterator[Alternative]:
    """The readings under which a claim says less. `before` has no value for π."""
    whole = reading.whole
    if supposed := _supposed(claim, reading, before):
        moved = [p for s in whole for p in s.parts if not any(p in x.parts for x in supposed)]
        yield Alternative(f"{' and '.join(map(plain, moved))} is a condition", supposed, space)
    signed = [each.name for d in domains for each in d.symbols.values() if each.is_doubtful]
    equations = (equation_for_a_name(tree) for d in domains for tree in d.definitions)
    signed += [full_name(sides[0]) for sides in equations if sides and sides[1] != _ZERO]
    if signed := list(dict.fromkeys(signed)):
        positive = [Chain((name_tree(name), _ZERO), (">",)) for name in signed]
        statements = tuple(_given(statement, positive) for statement in whole)
        yield Alternative(" and ".join(map(plain, positive)), statements, space)
    further = _with_clauses_reaching_further(claim, reading, space, before)
    for other in (*further, *_with_random_times(whole, space)):
        yield replace(other, choice="", needs_refutation=False)
    if names := " and ".join(dict.fromkeys(x for s in whole for x in _lettered_intervals(s))):
        yield Alternative(f"{names} is whole", tuple(map(_with_whole_ranges, whole)), space)


def _with_hinted_signs(
    whole: tuple[Statement, ...], domains: Sequence[Domain], space: Namespace
) -> Iterator[Alternative]:
    hinted = {name: sign for domain in domains for name, sign in hinted_signs(domain).items()}
    if not hinted:
        return
    bounds = [
        Chain((name_tree(name), Neg(INFINITY) if sign == "real" else _ZERO), (">=",))
        for name, sign in sorted(hinted.items())
    ]
    names = " and ".join(sorted(hinted))
    statements = tuple(_given(statement, bounds) for statement in whole)
    yield Alternative(f"{names} need not be positive", statements, space, f"for positive {names}")


def _with_clauses_reaching_further(
    claim: Claim, reading: Reading, space: Namespace, before: Namespace
) -> Iterator[Alternative]:
    """The C of `A => B, C` as a conclusion, and a condition on x_i as one on x_{i+1} too."""
    if claim.formula.text is None:
        return
    parts = [part for statement in reading.statements for part in statement.parts]
    if any(isinstance(part, Logic) and part.operator in ("=>", "<=>") for part in parts):
        with suppress(SymqueueError):
            other = read_claim(claim, before, concluding=True)
            if other.statements != reading.statements:
                choice = "with only one conclusion"
                yield Alternative(
                    "what follows the comma is concluded too", other.whole, space, choice
                )
    if statements := _with_reach(claim, reading, before, Reach.POSSIBLE):
        supposition = "the conditions are on every member of their family"
        choice = "with the conditions on the named members only"
        yield Alternative(supposition, statements, space, choice, needs_refutation=True)


def _with_reach(
    claim: Claim, reading: Reading, space: Namespace, reach: Reach
) -> tuple[Statement, ...]:
    """The statements with another reach of the conditions on families, if that changes them."""
    if claim.formula.text is None:
        return ()
    trees = [*reading.statements, *reading.conditions]
    names = [x for tree in trees for x in walk(tree) if isinstance(x, Name) and x.subscripts]
    if names:
        with suppress(SymqueueError):
            other = read_claim(claim, space, reach=reach)
            if other.whole != reading.whole:
                return other.whole
    return ()


def _with_random_times(whole: tuple[Statement, ...], space: Namespace) -> Iterator[Alternative]:
    statements = tuple(with_random_times(statement, space) for statement in whole)
    if statements != whole:
        calls = (x for statement in whole for x in walk(statement) if isinstance(x, Call))
        means = (mean for call in calls for mean in means_under(call, space) if mean != "L")
        names = " and ".join(dict.fromkeys(means))
        yield Alternative(f"{names} is random there", statements, space, f"with {names} as a mean")


def _unconditioned(reading: Reading) -> Iterator[Statement]:
    """The formulas before the last of each group, without the bounds that trail that last one."""
    for written, whole in zip(reading.statements, reading.whole, strict=True):
        bounds = {c for c in written.conditions if not equation_for_a_name(c)}
        if not written.parts[1:] or not (bounds or written.ranges):
            continue
        pairs = zip(whole.conditions, whole.origins or (), strict=True)
        kept = [(condition, origin) for condition, origin in pairs if condition not in bounds]
        yield Statement(
            whole.parts[:-1],
            tuple(binder for binder in whole.ranges if binder not in written.ranges),
            tuple(condition for condition, _ in kept),
            origins=tuple(origin for _, origin in kept),
        )


def _supposed(claim: Claim, reading: Reading, space: Namespace) -> tuple[Statement, ...]:
    """The statements with each doubtful relation as a condition, if there is such a relation."""
    if claim.formula.text is None or sum(len(s.parts) for s in reading.statements) < 2:
        return ()
    try:
        other = read_claim(claim, space, supposing=True)
    except SymqueueError:
        return ()
    return other.whole if other.statements != reading.statements else ()


def _given(statement: Statement, conditions: Sequence[Node]) -> Statement:
    return with_conditions(statement, conditions, "assume")


def _with_real_ranges(statement: Statement, names: set[str]) -> Statement:
    bounds = {b: b.bounds for b in statement.ranges if b.bounds and b.names[0] in names}
    kept = tuple(binder for binder in statement.ranges if binder not in bounds)
    return _given(replace(statement, ranges=kept), list(bounds.values()))


def _lettered_intervals(statement: Statement) -> Iterator[str]:
    binders = filter(None, map(as_binder, statement.conditions))
    return (b.names[0] for b in binders if b.bounds and b.names[0] in INDEX_LETTERS)


def _with_whole_ranges(statement: Statement) -> Statement:
    names = set(_lettered_intervals(statement))
    binders = filter(None, map(as_binder, statement.conditions))
    ranges = (binder for binder in binders if binder.names[0] in names)
    return replace(statement, ranges=(*statement.ranges, *ranges))
