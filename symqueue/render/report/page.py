"""A report as one web page. It has no script and loads nothing, so it works offline."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import PurePath
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from symqueue.appendices.steps import equalities
from symqueue.checking.argument.findings import WEAKEST_FIRST, Reference, Report, RowResult
from symqueue.checking.claims import Origin
from symqueue.formula.tree import Statement
from symqueue.render.escaping import one_line
from symqueue.render.report import wording
from symqueue.render.report.mathml import display_mathml, tree_mathml
from symqueue.render.terminal import expectation

_MOST_ADVICE = 10
# The sign that marks each verdict beside its colour, and what the verdict means.
_VERDICTS = {
    "refuted": ("✗", "A counterexample meets everything that is given."),
    "unreadable": ("?", "It could not be read, and so was not checked."),
    "undecided": ("…", "It was neither proved nor refuted."),
    "assumed": ("○", "It is taken as a premise, and was not checked."),
    "tested": ("≈", "It holds wherever it was tried, but has no proof."),
    "proved": ("✓", "It follows from what is given, for all values."),
    "defined": ("≔", "It gives a name its value, and has no verdict."),
}


class Entry(NamedTuple):
    """A row, and the id by which links reach it."""

    anchor: str
    row: RowResult


@dataclass(frozen=True)
class Card:
    """A display with its rows, or one claim of a model file."""

    formula: Markup
    entries: list[Entry]

    @property
    def verdicts(self) -> list[str]:
        """Those of its rows, the weakest first."""
        present = {entry.row.verdict for entry in self.entries}
        return [verdict for verdict in WEAKEST_FIRST if verdict in present]


class Anchors:
    """Where each premise stands on the page: in its row, or in the list of those from the text."""

    def __init__(self, entries: list[Entry]) -> None:
        self.from_text: dict[Origin, Reference] = {}
        self._entries = entries
        self._anchors = {
            step.reference.origin: anchor for anchor, row in entries for step in row.row_steps
        }
        for _, row in entries:
            for premise in (given for step in row.row_steps for given in step.finding.given):
                if premise.origin not in self._anchors:
                    self._anchors[premise.origin] = self._in_row(premise) or self._in_text(premise)

    def __call__(self, premise: Reference) -> str:
        return self._anchors[premise.origin]

    def _in_row(self, premise: Reference) -> str | None:
        """The row between whose start and last step the premise was typed."""
        for anchor, row in self._entries:
            start, last = row.claim.origin, row.row_steps[-1].reference.origin
            if start and start.file == last.file and start <= premise.origin <= last:
                return anchor
        return None

    def _in_text(self, premise: Reference) -> str:
        self.from_text[premise.origin] = premise
        return f"premise-{len(self.from_text)}"


def report_page(report: Report, title: str, place: str) -> str:
    """The page of a report on the document at `place`."""
    entries = [Entry(f"row-{number}", row) for number, row in enumerate(report.rows, 1)]
    anchors = Anchors(entries)
    template = _environment(os.path.dirname(place)).get_template("report.html.j2")
    return template.render(
        title=title or PurePath(place).name or "Claims",
        file=PurePath(place).name,
        report=report,
        summary=wording.summary_of(report),
        advice=wording.best_advice(report, _MOST_ADVICE),
        cards=list(_cards(entries)),
        mistakes=[entry for entry in entries if entry.row.verdict == "refuted"],
        anchor_of=anchors,
        from_text=sorted(anchors.from_text.values()),
        counts=report.counts,
        verdicts=_VERDICTS,
    )


def _cards(entries: list[Entry]) -> Iterator[Card]:
    for display, group in groupby(entries, key=lambda entry: entry.row.display):
        if display is None:
            yield from (Card(_claim_formula(entry.row), [entry]) for entry in group)
        else:
            yield Card(display_mathml(display.latex, display.environment), list(group))


def _claim_formula(row: RowResult) -> Markup:
    if row.reading:
        return tree_mathml(Statement(row.reading.statements))
    return Markup('<code class="source">{}</code>').format(one_line(row.claim.formula.text or ""))


def _printed(value: object) -> str:
    return value if isinstance(value, Markup) else one_line(str(value))


def _environment(folder: str) -> jinja2.Environment:
    """Places are shown from the document's folder, since a page may be sent to others."""
    prefix = os.path.join(folder, "")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("symqueue.render"),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        # With the context as an argument, Jinja2 leaves the template's own text alone.
        finalize=jinja2.pass_context(lambda _, value: _printed(value)),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "math": tree_mathml,
        "place": lambda place: str(place).removeprefix(prefix),
        "equalities": lambda values: equalities(dict(values)),
        "expectation": expectation,
        "caveats": wording.caveats,
        "fault": wording.fault_of,
        "comment": wording.comment_of,
        "counted": wording.counted,
        "name_in": wording.name_of,
        "own_label": wording.own_label,
        "premises": wording.premises_of,
        "problems": wording.problem_steps,
        "reason": wording.reason,
    }
    return environment
