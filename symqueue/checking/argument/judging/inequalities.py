"""An inequality: proved where the signs decide it, and otherwise a premise."""

from dataclasses import replace
from itertools import islice

from symqueue.algebra.conditions import Condition, relations
from symqueue.algebra.decide import reals
from symqueue.algebra.decide.positivity import by_extremes, decide
from symqueue.algebra.decide.signs import NO_FACTS
from symqueue.algebra.rational import Symbol, Variable
from symqueue.algebra.unknowns import Constant, leaves
from symqueue.checking.argument.context.facts import free_names, with_supports
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.evidence.witnesses import Sample, is_evaluable, is_vague, samples
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.judging import explanations, identities
from symqueue.checking.argument.judging.attempts import Attempts
from symqueue.checking.argument.judging.links import Link, Ruling, is_literal
from symqueue.checking.argument.judging.numbers import fails_when_rounded
from symqueue.checking.argument.meaning.matrices import cells_of
from symqueue.checking.claims import Repair
from symqueue.errors import TooLarge
from symqueue.formula.tree import Call, Chain, Name, Number, Unknown
from symqueue.limits import metered

_FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "="}
_FEW_SYMBOLS = 4  # more than this is not worth the time of real algebra, except in a claim


def inequality(attempts: Attempts) -> Ruling:
    link = attempts.link
    for name in ("bare", "general", "full"):
        comparison: Comparison | None = getattr(attempts, name)
        if (
            name == "bare"
            and any(map(attempts.context.has_value, free_names(link.tree)))
            and not is_literal(link.tree)
        ):
            continue  # a name with a value need not be positive
        if comparison and (certificate := _certificate(link, comparison)):
            finding = attempts.finding(
                "proved", f"by {certificate}{_for_all(comparison)}", comparison
            )
            return Ruling(finding, rests_on=with_supports(attempts.supports(comparison)))
    if link.row.is_claim or (identities.needs_splitting(attempts) and not _bounds_a_name(link)):
        split = identities.as_a_claim(attempts)
        if split and (link.row.is_claim or split.verdict == "proved"):
            return Ruling(split)
    found = attempts.full
    is_checked = found and (link.row.is_claim or _is_arithmetic(link, found))
    if found and is_checked and (sample := _counterexample(link, found)):
        return Ruling(_refutation(attempts, found, sample))
    if link.row.is_claim:
        return Ruling(Finding("undecided", "neither a proof nor a counterexample was found"))
    return Ruling(Finding("assumed", "it is taken as a condition"), "premise")


def _bounds_a_name(link: Link) -> bool:
    kinds = {type(side) for side in link.tree.operands}
    return Number in kinds and bool(kinds & {Name, Unknown, Call})


def _is_arithmetic(link: Link, found: Comparison) -> bool:
    """Whether it compares numbers that are written out, or the value of a sum with a number."""
    return not any(leaves(found.residual)) and not found.used and not _bounds_a_name(link)


def _certificate(link: Link, comparison: Comparison) -> str | None:
    try:
        with metered(1 if link.row.is_claim else 0.2):
            return _by_signs(link, comparison)
    except TooLarge:
        return None


def _by_signs(link: Link, comparison: Comparison) -> str | None:
    residual, facts = comparison.residual, comparison.scope.facts
    if is_vague(comparison.left, comparison.right) or cells_of(residual):
        return None
    if (
        _bounds_a_name(link)
        and not comparison.used
        and not comparison.view.bounds
        and not link.row.is_claim
    ):
        return None  # that symbols are positive is our convention, and no proof
    goal: Condition = facts.compare(residual, link.sign)
    if isinstance(goal, bool):
        return (
            ("arithmetic" if not any(leaves(residual)) else "the signs of the terms")
            if goal
            else None
        )
    symbols = set(leaves(residual))
    if not symbols <= _signed(comparison):
        return None
    if not link.row.is_claim and _counterexample(link, comparison, exact=True):
        return None
    work = reals.WORK // 10 if len(symbols) <= _FEW_SYMBOLS else 0
    if by_extremes(goal, facts):
        return "the signs of the factors"
    return decide(goal, facts, work).certificate


def _signed(comparison: Comparison) -> set[Variable]:
    """The variables that a proof can cope with: all but the unknowns on which nothing is said."""
    said = leaves(*(part.value for part in relations(comparison.scope.facts.condition)))
    return {*said, *(v for v in leaves(comparison.residual) if is_evaluable(v))}


def _for_all(comparison: Comparison) -> str:
    found = dict.fromkeys(leaves(comparison.residual))
    names = [v.name for v in found if isinstance(v, Symbol | Constant) and v.positive]
    return f", for positive {', '.join(names)}" if names else ""


def _counterexample(link: Link, comparison: Comparison, exact: bool = False) -> Sample | None:
    if not exact and (
        comparison.unsolved or not all(map(is_evaluable, leaves(comparison.residual)))
    ):
        return None
    for sample in islice(samples(comparison), 4 if exact else None):
        if NO_FACTS.compare(sample.left, link.sign, sample.right) is not False:
            continue
        if exact or sample.left == sample.right or fails_when_rounded(link, comparison, sample):
            return sample
    return None


def _refutation(attempts: Attempts, found: Comparison, sample: Sample) -> Finding:
    link = attempts.link
    if not link.row.is_claim and (excuse := explanations.misreading(attempts, found)):
        return excuse
    finding = replace(
        attempts.finding("refuted", "", found), witness=sample.witness, sides=sample.sides
    )
    sign = "=" if found.residual == 0 else _FLIPPED[link.sign]
    if is_literal(link.tree):
        fixed = Chain(link.tree.operands, (sign,))
        return replace(finding, repair=Repair(f"change {link.sign} to {sign}", fixed))
    return finding
