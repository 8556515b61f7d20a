"""The order in which the rules are tried on one step."""

from dataclasses import replace
from itertools import islice

from symqueue.algebra.calculus.linear import Run
from symqueue.algebra.intervals import enclosure
from symqueue.algebra.rational import Atom, all_variables
from symqueue.algebra.unknowns import Constant, Opaque, key_of, leaves
from symqueue.checking.argument.context.facts import (
    Fact,
    Status,
    free_names,
    keys_in,
    subjects_in,
    with_supports,
)
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.evidence.slips import normal
from symqueue.checking.argument.evidence.witnesses import is_evaluable, is_vague, samples
from symqueue.checking.argument.findings import DEFINED, Finding
from symqueue.checking.argument.judging import explanations, identities, solving, values
from symqueue.checking.argument.judging.attempts import (
    Attempts,
    coincidences,
    names_of,
    references,
)
from symqueue.checking.argument.judging.conventions import conventions_in
from symqueue.checking.argument.judging.inequalities import inequality
from symqueue.checking.argument.judging.links import ORDERINGS, Ruling, is_literal
from symqueue.checking.argument.judging.mistakes import Inquiry, inquiries
from symqueue.checking.argument.judging.numbers import by_rounding
from symqueue.errors import SymqueueError, TooLarge, Undefined
from symqueue.formula.evaluation.comparing import MEMBERSHIP, last_digit
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import Chain, Logic, Node

_TEST_POINTS = 8


def ruling_on(attempts: Attempts, candidate: Fact) -> Ruling:
    """The ruling on a step, which `candidate` states as a fact that is not yet in the context."""
    link = attempts.link
    if link.sign in (*MEMBERSHIP, "~"):
        return _declaration(attempts)
    is_rounded = link.sign == "~=" and last_digit(link.right) is not None
    if link.sign not in (*ORDERINGS, "=", ":=", "=:") and not is_rounded:
        return _approximation(attempts)
    is_an_identity = candidate.is_equation and candidate.difference == 0
    if (
        not link.row.is_claim
        and not is_an_identity
        and (repeated := _repeated(attempts, candidate))
    ):
        if repeated.status == "refuted":
            detail = f"it repeats {repeated.reference.name}, which is refuted"
            return Ruling(Finding("undecided", detail, (repeated.reference,)))
        if repeated.status == "premise" and (ruling := _proof_without(attempts, repeated)):
            return ruling
        is_a_value = repeated.status == "definition" or (
            repeated.status == "case" and repeated.head
        )
        finding = Finding(
            DEFINED if is_a_value else "assumed", f"it repeats {repeated.reference.name}"
        )
        if not (repeated.soft or repeated.brief or not repeated.section.is_near):
            return Ruling(finding)
        side = _head_side(attempts, candidate) if repeated.head else None
        status: Status = "definition" if is_a_value else "premise"
        return Ruling(finding, status, side, replaces=[repeated] if repeated.soft else [])
    if _has_impossible_conditions(attempts):
        return Ruling(Finding("undecided", "no values meet its conditions"))
    ruling = inequality(attempts) if link.sign in ORDERINGS else _equation(attempts, candidate)
    if ruling.finding.verdict == "proved":
        own = () if is_an_identity else _own_conditions(attempts, candidate)
        provided = (*own, *ruling.finding.provided, *conventions_in(attempts, ruling.finding))
        finding = replace(ruling.finding, provided=tuple(dict.fromkeys(provided)))
        ruling = replace(ruling, finding=finding)
    impossible = [fact for fact in attempts.context.impossible if fact.names & candidate.names]
    if (
        impossible
        and not is_an_identity
        and ruling.finding.verdict in ("proved", "tested", "refuted")
    ):
        return Ruling(
            Finding("undecided", f"no values meet its context, in {names_of(impossible)}")
        )
    return ruling


def _own_conditions(attempts: Attempts, candidate: Fact) -> list[Node]:
    """The conditions that were read beside a step. Words may have meant them otherwise."""
    conditions = (each for each in attempts.link.conditions if isinstance(each, Chain | Logic))
    return [each for each in conditions if free_names(each) & candidate.names]


def _proof_without(attempts: Attempts, premise: Fact) -> Ruling | None:
    """The proof of a premise that is stated again, from values that have been given since."""
    since = (fact for key in premise.keys for fact in attempts.context.values_of(key))
    if (
        not premise.is_equation
        or premise.head
        or not any(f.number > premise.number and f.status != "premise" for f in since)
    ):
        return None
    apart = Attempts(attempts.link, attempts.context)
    apart.view = attempts.view.varied(without=frozenset([premise]))
    return _proof(apart, None)


def _declaration(attempts: Attempts) -> Ruling:
    link = attempts.link
    if (link.row.is_claim or is_literal(link.tree)) and (found := identities.as_a_claim(attempts)):
        return Ruling(found)
    if link.row.is_claim:
        return Ruling(Finding("undecided", "a relation of this kind is not judged"))
    if (link.sign == "~" and not link.is_later and len(free_names(link.left)) > 1) or link.is_later:
        return Ruling(Finding("assumed", "a relation of this kind is not judged"))
    return Ruling(Finding(DEFINED, "a declaration"), "premise" if link.sign == "in" else None)


def _approximation(attempts: Attempts) -> Ruling:
    if attempts.link.sign == "~=" and attempts.bare and attempts.bare.holds:
        return Ruling(attempts.finding("proved", "by algebra; it is exact", attempts.bare))
    verdict = "undecided" if attempts.link.row.is_claim else "assumed"
    return Ruling(Finding(verdict, "a limit or an approximation is not judged"))


def _has_impossible_conditions(attempts: Attempts) -> bool:
    scope, names = attempts.context.scope(), free_names(attempts.link.tree)
    for condition in (each for each in attempts.link.conditions if free_names(each) & names):
        try:
            truth = scope.truth(condition)
        except SymqueueError:
            continue
        if truth is False and getattr(condition, "operators", ()) != ("=",):
            return True
        scope = scope.binding({}, truth) if truth is not None and truth is not False else scope
    return False


def _repeated(attempts: Attempts, candidate: Fact) -> Fact | None:
    """The unproved fact that the step merely states again, for all the same indices."""
    context = attempts.context
    if candidate.is_equation:
        found = [fact for key in sorted(candidate.keys)[:2] for fact in context.about(key)]
    else:
        found = [fact for fact in (*context.bounds[-24:], *context.cases_in_force) if fact.is_alive]
    for fact in found:
        if fact.status == "lemma" or (
            fact.conditions and fact.conditions != candidate.conditions and not fact.generic
        ):
            continue
        if fact.keys == candidate.keys and normal(fact.renamed(candidate.generic)) == normal(
            candidate.tree
        ):
            return fact
    return None


def _head_side(attempts: Attempts, candidate: Fact) -> int | None:
    """Find the side that the step gives a value, if there is one, and make it the head."""
    link, context = attempts.link, attempts.context
    for side in (1, 0) if link.sign == "=:" else (0, 1):
        head = context.head(candidate, side)
        if head is None or (side == 1 and free_names(head.tree) <= INDEX_LETTERS):
            continue
        key = key_of(head.pattern)
        is_new = key not in context.first_seen and not any(
            free_names(head.tree) & free_names(x) for x in link.earlier
        )
        is_member = isinstance(head.pattern, Constant | Opaque) and not link.is_later
        if (
            side == 0
            or link.sign != "="
            or is_new
            or is_member
            or (context.has_value(key) and not link.is_later)
        ):
            candidate.head = head
            return side
    return None


def _equation(attempts: Attempts, candidate: Fact) -> Ruling:
    link = attempts.link
    side = None if link.row.is_claim else _head_side(attempts, candidate)
    explicit = link.sign in (":=", "=:") or (link.defines and not link.is_later)
    old = values.earlier_values(attempts, candidate) if side is not None else []
    if side == 0 and old and not explicit and _names_it_anew(attempts, candidate):
        side, old = 1, []
    if side is not None and explicit and not (old and attempts.general and attempts.general.holds):
        return values.afresh(attempts, candidate, side, explicit=True)
    if side is not None and explicit:
        return Ruling(Finding(DEFINED, f"it agrees with {old[0].reference.name}"))
    is_unheard_of = side is not None and not old and not _is_mentioned(attempts, candidate)
    if not is_unheard_of and (ruling := _proof(attempts, None if old else side)):
        hole = identities.hole_in_its_range(attempts, ruling.finding)
        return Ruling(hole) if hole else ruling
    if attempts.is_void and attempts.obstacle:
        return Ruling(Finding("undecided", attempts.obstacle.message))
    if link.row.is_claim:
        return Ruling(_claim(attempts))
    if side is not None and not old:
        return solving.first_value(attempts, candidate, side)
    if side is not None and not link.is_later:
        return values.second_value(attempts, candidate, side, old[0])
    return _unproved(attempts)


def _is_mentioned(attempts: Attempts, candidate: Fact) -> bool:
    """Whether any equation so far holds the candidate's head, so that its value might follow."""
    assert candidate.head is not None
    head = candidate.head.pattern
    facts = (*attempts.context.about(key_of(head)), *attempts.link.supposed)
    if isinstance(head, Opaque) and head.form.nature == "operator":
        return any(fact.head is None or fact.head.pattern != head for fact in facts)
    return bool(facts)


def _names_it_anew(attempts: Attempts, candidate: Fact) -> bool:
    """Whether the right side is a name never seen before, which then becomes the head."""
    head = attempts.context.head(candidate, 1)
    if (
        head is None
        or key_of(head.pattern) in attempts.context.first_seen
        or free_names(head.tree) <= INDEX_LETTERS
    ):
        return False
    candidate.head = head
    return True


def _proof(attempts: Attempts, side: int | None) -> Ruling | None:
    proof = attempts.proof
    if attempts.is_void:
        return None
    if proof is None:
        if finding := by_rounding(attempts):
            return Ruling(finding)
        if side is None and identities.needs_splitting(attempts):
            finding = identities.as_a_claim(attempts)
            return Ruling(finding) if finding and finding.verdict == "proved" else None
        return None
    if name := explanations.function_or_factor(attempts.link, proof):
        detail = f"{name} before a bracket may be a function or a factor; write \\cdot for a factor"
        return Ruling(Finding("undecided", detail))
    if explanations.changes_its_unit(attempts.link):
        return Ruling(Finding("undecided", "the numbers are equal, but their units are not"))
    if by_chance := coincidences(attempts.link, proof):
        found = " and ".join(plain(fact.tree) for fact in by_chance)
        return Ruling(
            Finding("assumed", f"it holds for {found}, but not in general", references(by_chance))
        )
    if proof.used:
        detail = "by substitution" if all(fact.head for fact in proof.used) else "by elimination"
    else:
        detail = "by arithmetic" if is_literal(attempts.link.tree) else "by algebra"
    finding = attempts.finding("proved", detail, proof)
    supports = with_supports(attempts.supports(proof))
    return Ruling(finding, "lemma" if side is not None and proof.used else None, side, supports)


def _claim(attempts: Attempts) -> Finding:
    """A step that a comment makes a claim: any counterexample refutes it."""
    found = attempts.full
    if found and (inquiry := Inquiry(attempts, found)).is_definite and inquiry.sample:
        return inquiry.refutation()
    if finding := identities.as_a_claim(attempts) or (found and _tested(attempts, found)):
        return finding
    reason = (
        attempts.obstacle.message if attempts.obstacle else "it holds something with no known value"
    )
    return Finding("undecided", reason)


def _unproved(attempts: Attempts) -> Ruling:
    found = attempts.full or attempts.general or attempts.bare
    if found is None or (attempts.bare is None and isinstance(attempts.obstacle, TooLarge)):
        assert attempts.obstacle is not None
        serious = isinstance(attempts.obstacle, TooLarge | Undefined)
        return Ruling(Finding("undecided" if serious else "assumed", attempts.obstacle.message))
    if isinstance(attempts.obstacle, TooLarge):
        return Ruling(
            Finding(
                "assumed",
                f"it was not compared with the context, since {attempts.obstacle.message}",
            ),
            "premise",
        )
    for inquiry in inquiries(attempts):
        if inquiry.shows_a_mistake():
            return inquiry.ruling()
    if finding := _tested(attempts, attempts.general or found):
        return Ruling(finding, "premise")
    if finding := explanations.from_a_refuted_step(attempts):
        return Ruling(finding, "refuted")
    if not any(leaves(found.residual)) and found.used and not found.scope.decimals:
        detail = f"it contradicts {names_of(found.used)}"
        return Ruling(
            Finding("assumed", detail),
            "premise",
            conflicts=list(found.used),
        )
    is_simple = all(map(is_evaluable, leaves(found.residual))) and len(keys_in(found.residual)) < 6
    rewrites = is_simple and attempts.link.is_later and not is_literal(attempts.link.right)
    if rewrites and (finding := explanations.excuse(attempts, may_be_solved=False)):
        return Ruling(finding, "premise")
    return Ruling(
        Finding("assumed", _why_assumed(found)), "premise", replaces=_outdated(attempts, found)
    )


def _outdated(attempts: Attempts, found: Comparison) -> list[Fact]:
    """The values from closed sections that a new premise on the same unknowns does not fit."""
    if attempts.bare is None or attempts.link.is_later or subjects_in(found.residual):
        return []
    keys = set(map(key_of, subjects_in(attempts.bare.residual)))
    far = (fact for fact in found.used if not fact.section.is_near and not fact.commented)
    return [fact for fact in far if fact.head and key_of(fact.head.pattern) in keys]


def _why_assumed(found: Comparison) -> str:
    if is_vague(found.residual) or not all(map(is_evaluable, leaves(found.residual))):
        return "it holds something that was not evaluated"
    return "it does not follow from what precedes it, and is taken as a premise"


def _tested(attempts: Attempts, found: Comparison) -> Finding | None:
    """Evidence for an identity in functions whose relations the algebra does not know."""
    functions = any(type(v) is Atom or isinstance(v, Run) for v in all_variables(found.residual))
    if not functions or not all(map(is_evaluable, leaves(found.residual))):
        return None
    count = 0
    for sample in islice(samples(found), 2 * _TEST_POINTS):
        if not abs(enclosure(sample.left - sample.right, {})) * 10**40 < 1:
            return None
        count += 1
    if count < _TEST_POINTS:
        return None
    return attempts.finding("tested", f"it holds at {count} points; no proof was found", found)
