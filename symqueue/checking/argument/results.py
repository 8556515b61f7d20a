"""From the steps of a paper to its rows' results, and to the comments that would decide more."""

import re
from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial

from symqueue.checking.argument.findings import WEAKEST_FIRST, Advice, Finding, RowResult, Step
from symqueue.checking.argument.passages import ModelChoice, Paper, Row
from symqueue.checking.claims import Origin, Reading
from symqueue.formula.tree import Statement

_MOST_ADVICE = 5


def result_of(row: Row, steps: Sequence[Step]) -> RowResult:
    """A row takes the verdict of its weakest step, with that step's evidence."""
    steps = [_as_far_as_it_goes(step, row) for step in steps]
    weakest = min(steps, key=lambda step: WEAKEST_FIRST.index(step.verdict))
    finding = weakest.finding
    alike = [step.finding for step in steps if step.verdict == weakest.verdict]
    shown = alike if weakest.verdict in ("proved", "tested") else [finding]
    trees = [formula.tree for formula in row.formulas if formula.tree]
    statements = tuple(Statement((tree,), conditions=row.conditions) for tree in trees)
    detail = finding.detail
    if weakest.verdict == "refuted" and len(steps) > 1:
        place = f"step {steps.index(weakest) + 1} of {len(steps)} fails: {weakest.read_as}"
        detail = f"{place}; {detail}" if detail else place
    return RowResult(
        row.claim,
        weakest.verdict,
        Reading(statements, whole=statements) if statements else None,
        detail,
        exceptions=tuple(dict.fromkeys(tree for each in shown for tree in each.exceptions)),
        assumed=tuple(dict.fromkeys(tree for each in shown for tree in each.provided)),
        witness=finding.witness,
        failing=weakest.tree if weakest.verdict == "refuted" else None,
        sides=finding.sides,
        error=finding.error,
        remarks=tuple(dict.fromkeys(remark for each in shown for remark in each.remarks)),
        find_repair=partial(copy, finding.repair),
        row_steps=tuple(steps),
        display=row.display,
    )


def _as_far_as_it_goes(step: Step, row: Row) -> Step:
    """A step's verdict, given that its row may say more than that the step holds.

    On one side of an equivalence, a proof that rests on anything shows one direction. Before
    "only if", the step is not said to hold at all.
    """
    finding = step.finding
    if finding.verdict == "refuted" and row.has_necessary_condition:
        return replace(step, finding=Finding("undecided", 'what follows "only if" is not judged'))
    if finding.verdict == "proved" and row.has_converse and (finding.given or finding.provided):
        remarks = (*finding.remarks, "the converse was not checked")
        return replace(step, finding=replace(finding, remarks=remarks))
    return step


def advice_for(paper: Paper, rows: Sequence[RowResult]) -> tuple[Advice, ...]:
    """The few comments that bear on the most rows without a proof."""
    counts: Counter[str] = Counter()
    places: dict[str, Origin] = {}
    for row in rows:
        for comment in {step.finding.advice for step in row.row_steps} - {""}:
            counts[comment] += 1
            places.setdefault(comment, row.row_steps[0].reference.origin)
    if not any(isinstance(p, ModelChoice) and p.namespace.models for p in paper.passages):
        for row in rows:
            origin = row.row_steps[0].reference.origin
            named = [
                n
                for n in paper.queues
                if n.origin.file == origin.file and n.origin.line <= origin.line
            ]
            if named and any(step.verdict in ("assumed", "defined") for step in row.row_steps):
                comment = "model = " + re.sub(r"∞|\\infty", "inf", named[-1].text)
                counts[comment] += 1
                places.setdefault(comment, named[-1].origin)
    ranked = sorted(counts, key=lambda comment: (-counts[comment], places[comment]))
    return tuple(
        Advice(comment, places[comment], counts[comment]) for comment in ranked[:_MOST_ADVICE]
    )
