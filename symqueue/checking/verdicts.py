"""Checking a claim: read it, judge each of its statements, and weigh its other readings."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from symqueue.checking.claims import Claim, Link, Reading, Repair, Result
from symqueue.checking.domain.goals import is_supposition, steps_of, with_step
from symqueue.checking.domain.instances import Instance
from symqueue.checking.domain.kin import unreached_members
from symqueue.checking.domain.records import Domain
from symqueue.checking.evidence import refutation, upheld
from symqueue.checking.judge.judging import Judge, Outcome, Refuted
from symqueue.checking.judge.points import Sampler
from symqueue.checking.reading.alternatives import (
    Alternative,
    stronger_readings,
    weaker_readings,
    with_circle_constant,
)
from symqueue.checking.reading.capitals import doubtful_capitals
from symqueue.checking.reading.factors import factor_choices, factor_remarks
from symqueue.checking.reading.statements import namespace_of, read_claim
from symqueue.checking.repair.search import find_repair
from symqueue.errors import SymqueueError, located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import name_tree
from symqueue.formula.syntax.reading import pointing_into
from symqueue.formula.tree import Chain, Node, Number, Statement
from symqueue.parallel import run_all

_ZERO = Number("0")
_MOST_ZERO_RATES = 3  # every subset of them is set to 0 in turn


def check_claim(claim: Claim, namespace: Namespace, sampler: Sampler | None = None) -> Result:
    """The verdict. Claims on one namespace go faster if they share a `Sampler`."""
    result = _verdict(claim, namespace, sampler or Sampler())
    if claim.correction:
        mended = replace(claim, formula=claim.correction, correction=None, expect=None)
        result.correction = _verdict(mended, namespace, sampler or Sampler())
    return result


def check_claims(claims: Iterable[Claim], namespace: Namespace) -> list[Result]:
    return run_all(partial(check_claim, namespace=namespace, sampler=Sampler()), claims, "claims")


def _verdict(claim: Claim, namespace: Namespace, sampler: Sampler) -> Result:
    reading, space = None, namespace
    try:
        with located(claim.place):
            names = namespace_of(claim, namespace)
            reading = read_claim(claim, names)
            space = with_circle_constant(reading, names)
            with pointing_into(claim.formula.text):
                result = _in_the_open(claim, reading, space, names, sampler)
    except SymqueueError as error:
        result = Result(claim, "unreadable", reading, error.message, error=error)
        error.place = error.place.replace(claim.place, result.place, 1)
    if reading is None:
        return result
    steps = [step for statement in reading.statements for step in steps_of(statement)]
    if result.verdict == "proved" or len(steps) == 1:
        result.find_links = partial(tuple, [Link(step, result.verdict) for step in steps])
    else:
        result.find_links = partial(_links_apart, reading, result.failing, space)
    return result


def _in_the_open(
    claim: Claim, reading: Reading, space: Namespace, names: Namespace, sampler: Sampler
) -> Result:
    """The verdict on the usual reading, with that on each other reading where it differs."""
    judges = _judges(reading.whole, space, sampler)
    result = _judged(Result(claim, "undecided", reading), judges, space)
    domains = [judge.domain for judge in judges]
    if not all(domain.is_stated for domain in domains):
        return result
    if result.verdict == "refuted":
        alternatives = weaker_readings(claim, reading, domains, space, names)
    else:
        alternatives = stronger_readings(claim, reading, domains, space, names)
    for alternative in alternatives:
        result = _beside(result, alternative, sampler)
    if result.verdict == "refuted":
        result = _with_unreached_members(result, domains)
    capitals = dict.fromkeys(x for each in reading.whole for x in doubtful_capitals(each, space))
    if capitals:
        choice = f"with {' and '.join(capitals)} constant"
        result = replace(result, qualifiers=(*result.qualifiers, choice))
    return replace(
        result,
        qualifiers=(*result.qualifiers, *dict.fromkeys(factor_choices(reading, space))),
        remarks=(*result.remarks, *factor_remarks(reading, space)),
    )


def _with_unreached_members(result: Result, domains: Sequence[Domain]) -> Result:
    """A refutation with a remark on each member that its family's formula did not give a value."""
    members = (name for domain in domains for name, _ in unreached_members(domain))
    free = " and ".join(name for name in dict.fromkeys(members) if name in result.witness)
    if result.remarks or not free:
        return result
    return replace(result, remarks=(f"no condition on another member was applied to {free}",))


def _beside(result: Result, alternative: Alternative, sampler: Sampler) -> Result:
    """A result with a remark on another reading, if the verdict on that one is another."""
    blank = Result(result.claim, "undecided")
    try:
        judges = _judges(alternative.statements, alternative.space, sampler)
        other = _judged(blank, judges, alternative.space)
    except SymqueueError:
        other = blank
    is_idle = alternative.needs_refutation and other.verdict != "refuted"
    if other.verdict == result.verdict or is_idle:
        return result
    if alternative.choice:
        result = replace(result, qualifiers=(*result.qualifiers, alternative.choice))
    if other.verdict == "undecided":
        return result
    remark = f"if {alternative.supposition}, it is {other.qualified_verdict}"
    if other.counterexample:
        remark += " at " + ", ".join(f"{name} = {x}" for name, x in other.counterexample.items())
    return replace(result, remarks=(*result.remarks, remark))


def _judges(statements: Sequence[Statement], space: Namespace, sampler: Sampler) -> list[Judge]:
    """A judge for each statement. An implication has its own, as it has conditions of its own."""
    judges = []
    for statement in statements:
        pieces = [statement]
        if any(is_supposition(part, space) for part in statement.parts):
            pieces = [with_step(statement, part) for part in statement.parts]
        judges += [Judge(piece, space, sampler) for piece in pieces]
    return judges


def _judged(blank: Result, judges: Sequence[Judge], space: Namespace) -> Result:
    outcomes: list[Outcome] = []
    for judge in judges:
        try:
            outcomes.append(judge.outcome())
        except Refuted as refuted:
            result = refutation(blank, judge, refuted)
            if not refuted.trial.is_valueless:
                other = partial(_with_loose_slash, blank, judge.statement, space)
                result.find_repair = partial(find_repair, judge, refuted, space, other)
            return result
    result = upheld(blank, judges, outcomes)
    for judge in judges:
        result = _at_named_rates(result, judge, space)
    return result


def _with_loose_slash(result: Result, statement: Statement, space: Namespace) -> Statement:
    """A statement of a claim with a/bc read as (a/b)c."""
    usual = result.reading.whole if result.reading else ()
    loose = read_claim(result.claim, space, loose_slash=True).whole
    return dict(zip(usual, loose, strict=False)).get(statement, statement)


def _at_named_rates(result: Result, judge: Judge, space: Namespace) -> Result:
    """Judge a claim also where its conditions let a model's rate be 0, which is another chain.

    Where that gives no verdict, and where a rate would be negative, the proof has an exception. So
    it has where it fails at a rate of 0 that only a paper's context names.
    """
    if result.verdict == "refuted":
        return result
    for name, values in judge.domain.rates.items():
        exceptions = [Chain((name_tree(name), _ZERO), ("<",))] if values.sign == "real" else []
        other = _at_zero(name, result, judge, space)
        if other.verdict == "refuted" and judge.domain.is_stated:
            return replace(other, witness={name: _ZERO, **other.witness}, find_repair=Repair)
        if other.verdict != "proved" and not other.qualifiers:
            exceptions.append(Chain((name_tree(name), _ZERO), ("=",)))
        result = replace(result, exceptions=(*dict.fromkeys((*result.exceptions, *exceptions)),))
    return result


def _at_zero(name: str, result: Result, judge: Judge, space: Namespace) -> Result:
    blank = Result(result.claim, "undecided", result.reading)
    if len(judge.domain.rates) > _MOST_ZERO_RATES:
        return blank
    fixed = Instance(space).bound({name: 0}).namespace
    try:
        return _judged(blank, [Judge(judge.statement, fixed, judge.sampler, whole=False)], fixed)
    except SymqueueError:
        return blank


def _links_apart(reading: Reading, failing: Node | None, space: Namespace) -> tuple[Link, ...]:
    """Each step of a chain, judged alone under the claim's ranges and conditions.

    Short of a proof, the verdict on a whole chain says nothing of most of its steps.
    """
    sampler = Sampler()
    links = []
    for statement in reading.whole:
        for step in steps_of(statement):
            alone = with_step(statement, step)
            verdict = "refuted" if step == failing else _verdict_alone(alone, space, sampler)
            links.append(Link(step, verdict))
    return tuple(links)


def _verdict_alone(statement: Statement, space: Namespace, sampler: Sampler) -> str:
    try:
        return Judge(statement, space, sampler).outcome().verdict
    except Refuted:
        return "refuted"
    except SymqueueError:
        return "unreadable"
