"""The phrases and selections that every form of a paper's report shares."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from symqueue.checking.argument.findings import (
    Advice,
    Definition,
    Reference,
    Report,
    RowResult,
    Step,
)
from symqueue.checking.claims import Result
from symqueue.readers.files import MARKDOWN, NOTEBOOK
from symqueue.render.terminal import tally

PROBLEMS = ("refuted", "unreadable", "undecided")
_NAMES_WIDTH = 50  # characters of the defined names that a summary lists


def counted(count: int, noun: str) -> str:
    """A number with its noun: "1 row", "2 rows"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def summary_of(report: Report) -> str:
    """The count of each verdict, and then of all that has none."""
    verdicts = tally(report.results) if report.results else "nothing was checked"
    others = []
    if report.definitions:
        count = len(report.definitions)
        noun = "a definition" if count == 1 else "definitions"
        others.append(f"{count} taken as {noun} ({_first_names(report.definitions)})")
    if report.skipped:
        others.append(f"{len(report.skipped)} skipped")
    if report.warnings:
        others.append(counted(len(report.warnings), "warning"))
    return f"{verdicts}; {', '.join(others)}" if others else verdicts


def _first_names(definitions: Iterable[Definition]) -> str:
    shown: list[str] = []
    for name in dict.fromkeys(definition.name for definition in definitions):
        if len(", ".join([*shown, name])) > _NAMES_WIDTH:
            return ", ".join([*shown, "..."])
        shown.append(name)
    return ", ".join(shown)


def comment_of(advice: Advice) -> str:
    """The comment as it is typed in the file where it belongs."""
    if PurePath(advice.origin.file).suffix.lower() in (*MARKDOWN, NOTEBOOK):
        return f"<!-- symqueue: {advice.comment} -->"
    return f"% symqueue: {advice.comment}"


def best_advice(report: Report, most: int) -> list[Advice]:
    """The comments that may let the most rows be decided."""
    return sorted(report.advice, key=lambda advice: -advice.rows)[:most]


def own_label(label: str) -> str:
    """A label that the author gave. One made from the line's number only repeats the place."""
    return "" if re.fullmatch(r"line \d+", label) else label


def reason(step: Step) -> str:
    """Why a step has its verdict."""
    error = step.finding.error
    return step.finding.detail or (error.message if error else "")


def fault_of(step: Step) -> str:
    """Where an unreadable step goes wrong, unless that is where it starts."""
    error = step.finding.error
    return error.place if error and error.place != str(step.reference.origin) else ""


def caveats(row: RowResult) -> list[str]:
    """What qualifies a row that holds. A remark comes with the detail that it is about."""
    found: list[str] = []
    for finding in (step.finding for step in row.row_steps):
        if finding.remarks or finding.verdict == "tested":
            found += [finding.detail, *finding.remarks]
    return list(dict.fromkeys(filter(None, found)))


def problem_steps(row: RowResult) -> list[Step]:
    """The steps that need the author's attention.

    A member that cannot be read spoils the steps on both its sides, but is one problem.
    """
    found: dict[object, Step] = {}
    for position, step in enumerate(row.row_steps):
        error = step.finding.error
        if step.verdict == "unreadable" and error:
            found.setdefault((error.place, error.message), step)
        elif step.verdict in PROBLEMS:
            found[position] = step
    return list(found.values())


def premises_of(steps: Iterable[Step]) -> list[Reference]:
    """The equations that some steps rest on, each once, without those steps themselves."""
    listed = list(steps)
    own = {step.reference for step in listed}
    given = (reference for step in listed for reference in step.finding.given)
    return [reference for reference in dict.fromkeys(given) if reference not in own]


def premise_names(result: Result) -> list[str]:
    """The names of the equations that a row rests on. A plain claim rests on none."""
    if not isinstance(result, RowResult):
        return []
    file = result.weakest.reference.origin.file
    return list(dict.fromkeys(name_of(given, file) for given in premises_of(result.row_steps)))


def name_of(reference: Reference, file: str) -> str:
    """How a step in `file` cites an equation: by its label, or else by its line."""
    if own_label(reference.label):
        return reference.label
    if reference.origin.file == file:
        return f"line {reference.origin.line}"
    return f"{reference.origin.file}:{reference.origin.line}"
