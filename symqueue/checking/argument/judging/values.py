"""A value for a name: given afresh, or a second one that is compared with the first."""

import re

from symqueue.algebra.rational import is_number, of_variable
from symqueue.algebra.unknowns import key_of, leaves
from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import (
    Fact,
    free_names,
    matched,
    subjects_in,
)
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.evidence.mutations import Mutation
from symqueue.checking.argument.evidence.slips import is_within_an_edit, one_token_apart
from symqueue.checking.argument.evidence.witnesses import is_vague
from symqueue.checking.argument.findings import DEFINED, Finding
from symqueue.checking.argument.judging import cues, explanations
from symqueue.checking.argument.judging.attempts import Attempts, names_of
from symqueue.checking.argument.judging.links import Link, Ruling, is_literal
from symqueue.checking.argument.judging.mistakes import Inquiry, inquiries
from symqueue.formula.tree import Name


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
        if not are_pieces(fact, candidate)
        and not (fact.head and fact.head.pattern in candidate.head.own)
    ]
    detail = f"it replaces the value of {names_of(earlier[:1])}" if earlier else ""
    return Ruling(Finding(DEFINED, detail), "definition", side, replaces=earlier, explicit=explicit)


def are_pieces(first: Fact, second: Fact) -> bool:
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
    if found is None or (old.commented and old.status == "case"):
        return afresh(attempts, candidate, side)
    if old.commented:
        inquiry = Inquiry(attempts, found)
        if inquiry.is_definite and inquiry.sample and not subjects_in(found.residual):
            return inquiry.ruling(f"it differs from the comment at {old.reference.name}")
        return Ruling(Finding("assumed", f"it adds to {old.reference.name}"), "premise")
    evidence = inquiries(attempts)
    if ruling := mended(evidence, side, old):
        return ruling
    if _turns_to_another(link):
        return afresh(attempts, candidate, side)
    if follows := explanations.from_a_refuted_step(attempts):
        return Ruling(follows, "refuted", side)
    adjacent = old.display == candidate.display and old.section is candidate.section
    if old.section.is_near and not old.soft and not are_pieces(old, candidate):
        for inquiry in evidence:
            if _contradicts(inquiry, candidate, old, adjacent):
                return inquiry.ruling(f"it differs from the value of {old.reference.name}", side)
    if (
        old.section.is_near
        and not are_pieces(old, candidate)
        and _leaves_room(found, candidate, old)
    ):
        return Ruling(Finding("assumed", f"it adds to {old.reference.name}"), "premise", side)
    if not old.section.is_near and old.has_operators and not candidate.has_operators:
        return Ruling(Finding("assumed", f"it adds to {old.reference.name}"), "premise", side)
    return afresh(attempts, candidate, side)


def _turns_to_another(link: Link) -> bool:
    """Whether the words at a display give a name a new meaning, or name another system."""
    words = re.sub(r"\$[^$]*[=<>\\][^$]*\$", "#", link.row.beside).replace("$", "")
    is_parallel = link.row.lead == "and"  # the words between went to the display before
    return is_parallel or bool(cues.RENAMING.search(words) or cues.CONTRASTING.search(words))


def mended(evidence: list[Inquiry], side: int, old: Fact | None = None) -> Ruling | None:
    """The refutation of a value that one edit turns into a consequence of other equations."""
    for inquiry in evidence:
        attempts = inquiry.attempts
        if old and not old.section.is_near and not inquiry.is_long:
            continue
        derived = len(inquiry.comparison.used) > 1 or inquiry.comparison.solved or inquiry.is_long
        if (
            old
            and _turns_to_another(attempts.link)
            and not (inquiry.is_long and len(inquiry.facts) > 2)
        ):
            continue
        if derived and not inquiry.comparison.view.presumed and inquiry.is_mended():
            assert inquiry.slip is not None
            if (
                not (old and _brings_a_new_symbol(attempts, inquiry.slip, old))
                and inquiry.slip.old not in attempts.link.tree.operands
            ):
                return inquiry.ruling(side=side)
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
        computed = (
            not (is_literal(before) or isinstance(before, Name)) or inquiry.attempts.link.is_later
        )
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
