"""An equation that gives a name a value: its first, a second one, or a solution."""

from dataclasses import replace

from symqueue.algebra.rational import is_number, of_variable
from symqueue.algebra.unknowns import key_of, leaves
from symqueue.checking.argument.context import solutions
from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import (
    Fact,
    free_names,
    matched,
    subjects_in,
    with_supports,
)
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.evidence.slips import is_within_an_edit, one_token_apart, slip_in
from symqueue.checking.argument.evidence.witnesses import counterexample, is_vague
from symqueue.checking.argument.findings import DEFINED, Finding
from symqueue.checking.argument.judging import cues, explanations, laws
from symqueue.checking.argument.judging.attempts import Attempts, cases_among, names_of, references
from symqueue.checking.argument.judging.links import Ruling, is_literal
from symqueue.checking.argument.judging.mistakes import Inquiry, inquiries
from symqueue.checking.claims import Repair
from symqueue.checking.repair.mutations import Mutation
from symqueue.formula.tree import Chain
from symqueue.limits import spend

_RECENT_DISPLAYS = 3
_TRIAL_COST = 60  # of putting one edited value into an equation


def earlier_values(attempts: Attempts, candidate: Fact) -> list[Fact]:
    """The facts that already give the candidate's head a value where it stands, newest first."""
    assert candidate.head is not None
    view = attempts.view.varied()
    view.value(view.scope(attempts.link.tree), candidate.head.tree)
    key = key_of(candidate.head.pattern)
    return [fact for fact in view.used if fact.head and key_of(fact.head.pattern) == key][-1:]


def same_heads(candidate: Fact, facts: list[Fact]) -> list[Fact]:
    """The facts whose values the candidate's would take the place of."""
    assert candidate.head is not None
    pattern = candidate.head.pattern
    return [
        f
        for f in facts
        if f.head and not f.commented and matched(pattern, f.head.pattern) is not None
    ]


def afresh(attempts: Attempts, candidate: Fact, side: int, explicit: bool = False) -> Ruling:
    """A definition that ends the name's earlier values."""
    assert candidate.head is not None
    earlier = same_heads(candidate, attempts.context.values_of(key_of(candidate.head.pattern)))
    earlier = [
        fact
        for fact in earlier
        if not _are_pieces(fact, candidate) and not (fact.head and fact.head.pattern in candidate.head.own)]
    detail = f"it replaces the value of {names_of(earlier[:1])}" if earlier else ""
    return Ruling(Finding(DEFINED, detail), "definition", side, replaces=earlier, explicit=explicit)


def _are_pieces(first: Fact, second: Fact) -> bool:
    """Whether two values may hold side by side, each under its own conditions."""
    if second.conditions and not first.generic and second.generic:
        return True
    recent = first.section.is_near and second.display - first.display <= 1
    if recent and second.generic and not first.generic:
        return True
    return (
        bool(first.conditions) and first.conditions != second.conditions and first.section.is_near
    )


def second_value(attempts: Attempts, candidate: Fact, side: int, old: Fact) -> Ruling:
    """The ruling on a value that does not agree with the one that the name has."""
    link, found = attempts.link, attempts.full
    assert candidate.head is not None and old.head is not None
    if found is None or old.commented:
        return afresh(attempts, candidate, side)
    if old.section.is_near and (ruling := _mended(attempts, side, old)):
        return ruling
    if cues.RENAMING.search(link.row.beside.replace("$", " ")):
        return afresh(attempts, candidate, side)
    if follows := explanations.from_a_refuted_step(attempts):
        return Ruling(follows, "refuted", side)
    adjacent = old.display == candidate.display and old.section is candidate.section
    if old.section.is_near and not old.soft and not _are_pieces(old, candidate):
        for inquiry in inquiries(attempts):
            if _contradicts(inquiry, candidate, old, adjacent):
                finding = inquiry.refutation(f"it differs from the value of {old.reference.name}")
                return Ruling(
                    finding, "refuted" if finding.verdict == "refuted" else "premise", side
                )
    if (
        old.section.is_near
        and not _are_pieces(old, candidate)
        and _leaves_room(found, candidate, old)
    ):
        return Ruling(Finding("assumed", f"it adds to {old.reference.name}"), "premise", side)
    if not old.section.is_near and old.has_operators and not candidate.has_operators:
        return Ruling(Finding("assumed", f"it adds to {old.reference.name}"), "premise", side)
    return afresh(attempts, candidate, side)


def _mended(attempts: Attempts, side: int, old: Fact | None = None) -> Ruling | None:
    """The refutation of a value that one edit turns into a consequence of other equations."""
    for inquiry in inquiries(attempts):
        derived = len(inquiry.comparison.used) > 1 or inquiry.comparison.solved or inquiry.is_long
        if old and cues.RENAMING.search(attempts.link.row.beside) and not inquiry.is_long:
            continue
        if derived and not inquiry.comparison.view.presumed and inquiry.is_mended():
            assert inquiry.slip is not None
            if not (old and _brings_a_new_symbol(attempts, inquiry.slip, old)) and inquiry.slip.old not in attempts.link.tree.operands:
                finding = inquiry.refutation()
                return Ruling(finding, "refuted" if finding.verdict == "refuted" else "premise", side)
    return None


def _brings_a_new_symbol(attempts: Attempts, slip: Mutation, old: Fact) -> bool:
    """Whether the edit takes out a symbol that the paper came to only after the old value."""
    lost = free_names(slip.old) - free_names(slip.result())
    return any(attempts.context.first_seen.get(name, 0) > old.number for name in lost)


def _leaves_room(found: Comparison, candidate: Fact, old: Fact) -> bool:
    """Whether both values can hold, because something in them has no value yet."""
    if not any(leaves(found.residual)) or (old.is_a_number and not candidate.is_a_number):
        return False
    if candidate.is_a_number and (old.display == candidate.display or old.has_operators):
        return True
    return bool(subjects_in(found.residual))


def _contradicts(inquiry: Inquiry, candidate: Fact, old: Fact, adjacent: bool) -> bool:
    assert candidate.head is not None and old.head is not None
    found = inquiry.comparison
    new, before = candidate.head.body, old.head.body
    context = inquiry.attempts.context
    if not adjacent and _follows_a_change(context, candidate, old):
        return False
    if inquiry.is_stale or found.view.presumed or is_vague(found.left, found.right):
        return False
    if not (inquiry.is_definite or is_within_an_edit(found)) or inquiry.sample is None:
        return False
    if (
        is_literal(new)
        and is_literal(before)
        and old.reference.origin[:2] == candidate.reference.origin[:2]
    ):
        return False  # the heads of a table's columns
    if is_literal(new) or is_literal(before):
        computed = not is_literal(before) or inquiry.attempts.link.is_later
        return (
            is_number(found.residual)
            and inquiry.is_firm
            and (computed or (adjacent and old.status != "case"))
        )
    if old.status == "case":
        return False
    if one_token_apart(before, new) and candidate.head.tree == old.head.tree:
        return not _is_another_instance(candidate, old)
    if inquiry.is_firm and inquiry.slip is not None:
        return True
    left, right = set(leaves(found.left)), set(leaves(found.right))
    return (
        adjacent
        and inquiry.is_firm
        and inquiry.is_definite
        and (
            left == right or (not subjects_in(found.residual) and (left <= right or right <= left))
        )
    )


def _follows_a_change(context: Context, candidate: Fact, old: Fact) -> bool:
    """Whether the text has turned to another system since, by new values or a new symbol."""
    since = (context.first_seen.get(key, 0) for key in candidate.keys - old.keys)
    is_symbolic = not old.has_operators and not subjects_in(
        old.difference - of_variable(old.head.pattern) if old.head else 0
    )
    return context.last_change > old.number or (is_symbolic and any(n > old.number for n in since))


def _is_another_instance(candidate: Fact, old: Fact) -> bool:
    """Whether the conditions in force differ, as those of two cases do."""
    return set(candidate.conditions) != set(old.conditions)


def first_value(attempts: Attempts, candidate: Fact, side: int) -> Ruling:
    """The ruling on a value for a name that has none: a solution of equations, or a definition."""
    trial = solutions.tried(candidate, attempts.view)
    if trial.solves and not _is_a_choice(attempts, candidate):
        return _solution(attempts, candidate, side, trial)
    if trial.failed and (finding := _failed_solution(attempts, candidate, trial)):
        return Ruling(finding, "refuted" if finding.verdict == "refuted" else "premise", side)
    if finding := laws.unnormalised(attempts, candidate):
        return Ruling(finding, "refuted", side)
    if solutions.equations_on(candidate, attempts.view) and (ruling := _mended(attempts, side)):
        return ruling
    return afresh(attempts, candidate, side)


def _is_a_choice(attempts: Attempts, candidate: Fact) -> bool:
    """Whether the value is 0, which solves every homogeneous equation."""
    assert candidate.head is not None
    view = attempts.view.varied()
    return (
        bool(candidate.generic) and view.value(view.scope(candidate.tree), candidate.head.body) == 0
    )


def _solution(attempts: Attempts, candidate: Fact, side: int, trial: solutions.Trial) -> Ruling:
    facts = [*trial.satisfied, *trial.used]
    detail, remarks = (
        f"it solves {names_of(trial.satisfied)}",
        ("it was not shown to be the only solution",),
    )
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
        "proved", detail, references(facts), tuple(cases_among(facts)), remarks=remarks
    )
    return Ruling(finding, "lemma", side, with_supports(facts))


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
        or (_are_pieces(equation, candidate) and not candidate.generic)
    ):
        return None
    if any(f.is_a_number and f.number <= attempts.context.numbers_stale_before for f in used):
        return None

    def solves(changed: Chain) -> bool:
        if candidate.head is None or changed.operands[0] != candidate.head.tree:
            return False
        spend(_TRIAL_COST)
        mended = solutions.with_value(candidate, changed.operands[1])
        if not solutions.tried(mended, attempts.view, [equation]).solves:
            return False
        return not solutions.tried(mended, attempts.view).failed and not _is_a_choice(
            attempts, mended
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
