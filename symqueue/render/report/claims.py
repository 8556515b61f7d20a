"""The results of plain claims in the form of a paper's report, so that one page shows both."""

from collections.abc import Iterable
from dataclasses import fields, replace

from symqueue.checking.argument.findings import Finding, Reference, Report, RowResult, Step
from symqueue.checking.claims import Origin, Repair, Result
from symqueue.formula.tree import Node, Statement


def report_of(results: Iterable[Result]) -> Report:
    """A report with one row for each claim. Its rows have no displays."""
    return Report(tuple(map(_row, results)))


def _row(result: Result) -> RowResult:
    shared = {field.name: getattr(result, field.name) for field in fields(Result)}
    return RowResult(**shared, row_steps=tuple(_steps(result)))


def _steps(result: Result) -> list[Step]:
    """The steps of a claim. The evidence for its verdict goes with the step that decides it."""
    claim = result.claim
    reference = Reference(Origin(claim.place, 0, 0), claim.formula.text or result.read_as)
    evidence = _evidence(result)
    steps = [Step(reference, link.tree, Finding(link.verdict)) for link in result.links]
    for position, step in enumerate(steps):
        if step.verdict == result.verdict and result.failing in (None, step.tree):
            steps[position] = replace(step, finding=evidence)
            return steps
    return [*steps, Step(reference, None, evidence)]


def _evidence(result: Result) -> Finding:
    reading = result.reading
    scope: tuple[Node, ...] = (*reading.ranges, *reading.conditions) if reading else ()
    for statement in reading.statements if reading else ():
        scope += (*statement.ranges, *statement.conditions)
    return Finding(
        result.verdict,
        result.detail,
        provided=(*scope, *result.assumed),
        exceptions=result.exceptions,
        witness=result.witness,
        sides=result.sides,
        repair=_repair(result),
        remarks=tuple(filter(None, (*_qualified(result), *result.remarks, result.claim.note))),
        error=result.error,
    )


def _qualified(result: Result) -> list[str]:
    return [f"It is {result.qualified_verdict}."] if result.qualifiers else []


def _repair(result: Result) -> Repair:
    """The author's own correction, with its verdict, or else the repair that can be found."""
    correction = result.correction
    if correction is None:
        return result.repair
    change = f"the correction offered is {correction.verdict}"
    if correction.reading is None:
        return Repair(f"{change}: {correction.detail}")
    return Repair(change, Statement(correction.reading.statements))
