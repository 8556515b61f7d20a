"""A formula that the text calls a probability law must sum to 1 over its states."""

from collections.abc import Iterator

from symqueue.algebra.unknowns import Constant, Opaque, key_of, leaves
from symqueue.checking.argument.context import solutions
from symqueue.checking.argument.context.facts import Fact
from symqueue.checking.argument.context.reduction import Comparison, compare
from symqueue.checking.argument.evidence.slips import slip_in
from symqueue.checking.argument.evidence.witnesses import counterexample
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.judging import cues, explanations
from symqueue.checking.argument.judging.attempts import Attempts, references
from symqueue.checking.claims import Repair
from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Call, Chain, Name, Node, Number, Unknown

_USUAL_NAMES = ("p", "P", "pi")


def is_named_as_a_law(candidate: Fact) -> bool:
    return candidate.head is not None and getattr(candidate.head.tree, "base", "") in (
        *_USUAL_NAMES,
        "Prob",
    )


def _is_a_law_in_form(attempts: Attempts, candidate: Fact) -> bool:
    """Whether the head is like p_n, p(n) or P(X = n), for a whole number n."""
    assert candidate.head is not None
    if len(candidate.generic) != 1 or candidate.head.own:
        return False
    index = Name(candidate.generic[0])
    match candidate.head.tree:
        case (
            Name(_, (place,))
            | Unknown(_, (), (place,))
            | Call("Prob", (Chain((_, place), ("=",)),))
        ):
            return place == index and index.base in attempts.context.kinds.integers
    return False


def _totals(attempts: Attempts, candidate: Fact) -> Iterator[tuple[Node, bool, Comparison | None]]:
    for total, stated in solutions.totals(candidate, attempts.view):
        try:
            yield total, stated, compare(attempts.view.varied(conditions=()), total, Number("1"))
        except SymqueueError:
            yield total, stated, None


def sums_to_one(attempts: Attempts, candidate: Fact) -> bool:
    if not _is_a_law_in_form(attempts, candidate):
        return False
    return any(found and found.holds for _, _, found in _totals(attempts, candidate))


def unnormalised(attempts: Attempts, candidate: Fact) -> Finding | None:
    """The refutation of a law whose sum is not 1, if its states are stated or one edit mends it."""
    assert candidate.head is not None
    prose = cues.without_formulas(attempts.link.row.beside)
    called = cues.LAW.search(prose) or cues.CHANCE.search(prose)
    if not called or cues.CUMULATIVE.search(prose) or not _is_a_law_in_form(attempts, candidate):
        return None
    if attempts.context.values_of(key_of(candidate.head.pattern)) and candidate.conditions:
        return None  # other formulas give some of its states
    totals = list(_totals(attempts, candidate))
    total, stated, found = totals[0]
    if found is None or any(each and each.holds for _, _, each in totals) or found.scope.decimals:
        return None
    if any(isinstance(v, Constant | Opaque) for v in leaves(found.residual)):
        return None
    sample = counterexample(found)
    if sample is None or (candidate.conditions and not stated):
        return None
    step = Chain((candidate.head.tree, candidate.head.body), ("=",))

    def mends(changed: Chain) -> bool:
        mended = solutions.with_value(candidate, changed.operands[1])
        first, _ = next(solutions.totals(mended, attempts.view))
        return changed.operands[0] == step.operands[0] and found.would_hold(
            Chain((first, Number("1")), ("=",))
        )

    slip = slip_in(step, mends)
    whole = stated and "in 0..infinity" in plain(total) and bool(cues.LAW.search(prose))
    if slip is None and not (whole and len(list(leaves(found.residual))) <= 1):
        return None
    return explanations.misreading(attempts, found) or Finding(
        "refuted",
        f"a law must sum to 1, but {plain(total)} does not",
        references(found.used),
        witness=sample.witness,
        sides=sample.sides,
        repair=Repair(str(slip), slip.result()) if slip else Repair(),
    )
