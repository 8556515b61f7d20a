"""The first value for a name: a solution of earlier equations, or else a definition."""

from contextlib import suppress
from dataclasses import replace

from symqueue.algebra.conditions import Condition
from symqueue.algebra.unknowns import leaves
from symqueue.checking.argument.context import solutions
from symqueue.checking.argument.context.facts import (
    Fact,
    free_names,
    subjects_in,
    with_supports,
)
from symqueue.checking.argument.evidence.slips import slip_in
from symqueue.checking.argument.evidence.witnesses import counterexample
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.judging import cues, explanations, laws
from symqueue.checking.argument.judging.attempts import Attempts, cases_among, names_of, references
from symqueue.checking.argument.judging.links import ORDERINGS, Ruling, is_literal, pairs_of
from symqueue.checking.argument.judging.mistakes import Inquiry, inquiries
from symqueue.checking.argument.judging.values import afresh, are_pieces, mended
from symqueue.checking.claims import Repair
from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Chain, Name, Node, swap, unplaced, walk
from symqueue.limits import spend

_RECENT_DISPLAYS = 3
_TRIAL_COST = 60  # of putting one edited value into an equation


def first_value(attempts: Attempts, candidate: Fact, side: int) -> Ruling:
    """The ruling on a value for a name that has none: a solution of equations, or a definition."""
    trial = solutions.tried(candidate, attempts.view)
    if (
        trial.solves
        and solutions.is_determined_by(candidate, trial)
        and not _is_a_choice(attempts, candidate)
    ):
        return _solution(attempts, candidate, side, trial)
    if trial.failed and (finding := _failed_solution(attempts, candidate, trial)):
        return Ruling(finding, "refuted" if finding.verdict == "refuted" else "premise", side)
    if finding := laws.unnormalised(attempts, candidate):
        return Ruling(finding, "refuted", side)
    if attempts.has_compared and attempts.full and attempts.full.solved:
        if ruling := mended(inquiries(attempts), side):
            return ruling
        if _contradicts_its_equations(inquiry := Inquiry(attempts, attempts.full), candidate):
            return inquiry.ruling(f"it does not solve {names_of(attempts.full.used)}", side)
    return afresh(attempts, candidate, side)


def _contradicts_its_equations(inquiry: Inquiry, candidate: Fact) -> bool:
    """Whether the equations just before give the name another value, in the same symbols."""
    found, row = inquiry.comparison, inquiry.attempts.link.row
    if cues.CHANGING.search(cues.without_formulas(row.beside)) or cues.RENAMING.search(row.beside):
        return False
    if subjects_in(found.residual) or set(leaves(found.left)) != set(leaves(found.right)):
        return False
    premises = [fact for fact in found.used if fact.head is None or not fact.is_a_number]
    is_just_before = any(candidate.display - fact.display <= 1 for fact in premises)
    is_sure = inquiry.is_firm and inquiry.is_recent and inquiry.is_definite and not inquiry.is_stale
    return len(premises) > 1 and is_just_before and is_sure and inquiry.sample is not None


def _is_a_choice(attempts: Attempts, candidate: Fact) -> bool:
    """Whether the value is 0, which solves every homogeneous equation."""
    assert candidate.head is not None
    view = attempts.view.varied()
    is_a_matrix = any(
        view.context.kinds.is_matrix(x) for x in walk(candidate.tree) if isinstance(x, Name)
    )
    return (
        bool(candidate.generic or is_a_matrix)
        and view.value(view.scope(candidate.tree), candidate.head.body) == 0
    )


def _solution(attempts: Attempts, candidate: Fact, side: int, trial: solutions.Trial) -> Ruling:
    facts = [*trial.satisfied, *trial.used]
    detail = f"it solves {names_of(trial.satisfied)}"
    remarks: tuple[str, ...] = ("it was not shown to be the only solution",)
    limits = solutions.limits_on(candidate, trial, attempts.view)
    if limits is None:
        detail = f"it satisfies {names_of(trial.satisfied)}, but not all of it follows from that"
        return Ruling(Finding("assumed", detail), "premise", side)
    demands = _demands_on(attempts, candidate, trial)
    if broken := [tree for tree, truth in demands.items() if truth is False]:
        detail = f"{detail}, but does not meet {plain(broken[0])}"
        return Ruling(Finding("assumed", detail, references(facts)), "premise", side)
    candidate.conditions += limits
    limits += tuple(tree for tree, truth in demands.items() if truth is not True)
    if solutions.is_induction(candidate, trial):
        detail, remarks = f"by induction on {names_of(trial.satisfied)}", ()
    elif solutions.is_unscaled(candidate, attempts.view) and not laws.sums_to_one(
        attempts, candidate
    ):
        if finding := laws.unnormalised(attempts, candidate):
            return Ruling(finding, "refuted", side)
        remarks = ("it is not the only solution: any multiple of it is one",)
        if laws.is_named_as_a_law(candidate):
            finding = Finding("assumed", f"{detail}, but only up to a factor", references(facts))
            return Ruling(finding, "premise", side)
    finding = Finding(
        "proved", detail, references(facts), (*cases_among(facts), *limits), remarks=remarks
    )
    return Ruling(finding, "lemma", side, with_supports(facts))


def _demands_on(
    attempts: Attempts, candidate: Fact, trial: solutions.Trial
) -> dict[Node, Condition | None]:
    """The bounds that the text has just put on a plain name, each with its truth at the value."""
    assert candidate.head is not None
    context, name = attempts.context, candidate.head.tree
    said = [*context.cases_in_force, *context.bounds, *context.hearsay]
    first = min(fact.display for fact in trial.satisfied) - 1
    trees: list[Node] = [fact.tree for fact in said if fact.stands and fact.display >= first]
    trees += [*attempts.link.conditions, *(c for fact in trial.satisfied for c in fact.conditions)]
    bounds = [
        pair
        for tree in trees
        for pair in pairs_of(tree)
        if pair.operators[0] in ORDERINGS and name in pair.operands and not candidate.generic
    ]
    found: dict[Node, Condition | None] = {}
    for bound in bounds:
        at_value = swap(bound, name, candidate.head.body)
        with suppress(SymqueueError):
            found[unplaced(bound)] = attempts.view.varied().scope(at_value).truth(at_value)
    return found


def _failed_solution(attempts: Attempts, candidate: Fact, trial: solutions.Trial) -> Finding | None:
    """The refutation of a value that is meant to solve an equation, and does not."""
    assert candidate.head is not None
    link, (equation, comparison) = attempts.link, trial.failed[0]
    inquiry = Inquiry(attempts, comparison)
    used = inquiry.facts - {candidate}
    firm = all(fact.section.is_near and not fact.soft for fact in (equation, *used))
    sample = counterexample(comparison) if firm and not comparison.view.presumed else None
    if (
        sample is None
        or comparison.scope.decimals
        or (are_pieces(equation, candidate) and not candidate.generic)
    ):
        return None
    if any(f.is_a_number and f.number <= attempts.context.numbers_stale_before for f in used):
        return None

    def solves(changed: Chain) -> bool:
        if candidate.head is None or changed.operands[0] != candidate.head.tree:
            return False
        members = (x for x in walk(changed.operands[1]) if isinstance(x, Name))
        kin = (x for x in members if x.base == getattr(candidate.head.tree, "base", ""))
        if any(free_names(member) & {*candidate.generic} for member in kin):
            return False  # a recurrence is no value, and putting it in would not end
        spend(_TRIAL_COST)
        edited = solutions.with_value(candidate, changed.operands[1])
        if not solutions.tried(edited, attempts.view, [equation]).solves:
            return False
        return not solutions.tried(edited, attempts.view).failed and not _is_a_choice(
            attempts, edited
        )

    step = Chain((candidate.head.tree, candidate.head.body), ("=",))
    recent = candidate.display - equation.display <= _RECENT_DISPLAYS
    concluded = recent and (link.row.formulas[1:] or cues.CONCLUDING.search(link.row.beside))
    if is_literal(candidate.head.body) and not (concluded and not any(leaves(comparison.residual))):
        return None
    names = free_names(step).union(*(fact.names for fact in used))
    closed = equation.names - {*equation.generic} <= names
    closed = closed and names - {*candidate.generic} <= equation.names.union(
        *(f.names for f in used)
    )
    slip = slip_in(step, solves, [equation.tree], as_evidence=False)
    evident = slip is not None and (closed or slip.rank < 3) and (recent or candidate.generic)
    if not (evident or (closed and (concluded or (recent and candidate.generic)))):
        return None
    if excuse := explanations.misreading(attempts, comparison) or explanations.unread_condition(
        attempts, comparison
    ):
        return excuse
    return Finding(
        "refuted",
        f"it does not solve {equation.reference.name}, whose two sides are shown",
        references([equation, *comparison.used.keys() - {candidate}]),
        tuple(cases_among(used)),
        witness=sample.witness,
        sides=sample.sides,
        repair=replace(Repair(), change=str(slip), fixed=slip.result()) if slip else Repair(),
    )
