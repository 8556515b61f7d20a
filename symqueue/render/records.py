"""Results and verdicts for other programs: JSON, and bare LaTeX."""

import json
from collections.abc import Iterable
from typing import Any

from symqueue.checking.argument.findings import Definition, Report, RowResult, Step
from symqueue.checking.claims import Result
from symqueue.deriving.values import Derivation
from symqueue.formula.spelling import plain
from symqueue.render.escaping import one_line
from symqueue.render.latex.formulas import latex
from symqueue.render.report.wording import comment_of, reason, summary_of


def results_json(derivations: Iterable[Derivation]) -> str:
    records = [
        {
            "expression": found.expression,
            "value": plain(found.tree),
            "latex": latex(found.tree),
            "provided": list(map(plain, found.assumed)),
            "remarks": list(found.remarks),
        }
        for found in derivations
    ]
    return json.dumps({"results": records}, indent=2)


def result_latex(found: Derivation) -> str:
    """One line of mathematics, with the value's provisos at its end."""
    line = f"{latex(found.asked)} {':' if found.is_truth else '='} {latex(found.tree)}"
    if not found.assumed:
        return line
    return rf"{line} \quad \text{{provided }} " + r", \; ".join(map(latex, found.assumed))


def claim_record(result: Result) -> dict[str, Any]:
    record = {
        "label": result.label,
        "verdict": result.verdict,
        "read_as": result.read_as,
        "counterexample": result.counterexample,
        "hint": result.hint,
        "values": list(map(plain, result.sides)),
        "detail": result.detail,
        "except_where": list(map(plain, result.exceptions)),
        "provided": list(map(plain, result.assumed)),
        "remarks": list(result.remarks),
        "qualifiers": list(result.qualifiers),
        "domain": [
            {"symbol": each.name, "values": each.kind, "reason": each.reason}
            for each in result.domain
        ],
        "expected": result.claim.expect or "proved",
        "as_expected": result.as_expected(),
        "place": result.place,
        "steps": _step_records(result),
    }
    if result.correction is not None:
        record["correction"] = claim_record(result.correction)
    return record


def _step_records(result: Result) -> list[dict[str, object]]:
    if isinstance(result, RowResult):
        return [_row_step_record(step) for step in result.row_steps]
    if not result.links:  # the claim could not be parted into steps
        return [{"verdict": result.verdict, "read_as": result.read_as, "given": []}]
    return [
        {"verdict": link.verdict, "read_as": plain(link.tree), "given": []} for link in result.links
    ]


def _row_step_record(step: Step) -> dict[str, object]:
    finding = step.finding
    counterexample = None
    if step.verdict == "refuted":
        counterexample = {name: plain(value) for name, value in finding.witness.items()}
    return {
        "verdict": step.verdict,
        "read_as": step.read_as,
        "given": step.given,
        "place": str(step.reference.origin),
        "typed": step.reference.typed,
        "detail": reason(step),
        "provided": list(map(plain, finding.provided)),
        "counterexample": counterexample,
        "repair": str(finding.repair) or None,
    }


def claims_json(records: Iterable[dict[str, Any]], summary: str = "") -> str:
    return json.dumps(
        {"claims": list(records)} | ({"summary": summary} if summary else {}), indent=2
    )


def report_json(report: Report) -> str:
    """A paper's report. Every entry of its lists has a place."""
    record = {
        "claims": list(map(claim_record, report.results)),
        "summary": summary_of(report),
        "definitions": list(map(_definition_record, report.definitions)),
        "bindings": list(map(_definition_record, report.bindings)),
        "skipped": [{"place": str(origin), "reason": text} for origin, text, _ in report.skipped],
        "warnings": [
            {"place": str(origin), "message": text} for origin, text, _ in report.warnings
        ],
        "advice": [
            {"place": str(advice.origin), "comment": comment_of(advice), "rows": advice.rows}
            for advice in report.advice
        ],
    }
    return json.dumps(record, indent=2)


def _definition_record(definition: Definition) -> dict[str, str]:
    return {
        "name": definition.name,
        "place": str(definition.origin),
        "read_as": definition.read_as,
        "remark": definition.remark,
    }


def verdicts_latex(results: Iterable[Result]) -> str:
    """Each claim as it was read, in a display tagged with its verdict."""
    displays = []
    for result in results:
        if isinstance(result, RowResult):
            displays.append(_latex_comment(result.place, result.label, result.detail))
        elif result.qualifiers or result.exceptions:
            holes = (f"except where {plain(tree)}" for tree in result.exceptions)
            displays.append(_latex_comment(", ".join((result.qualified_verdict, *holes))))
        statements = result.reading.statements if result.reading else ()
        body = r"; \quad ".join(map(latex, statements)) or r"\text{(not read)}"
        displays.append(rf"\[ {body} \tag{{{result.verdict}}} \]")
    return "\n".join(displays)


def report_latex(report: Report) -> str:
    """A paper's rows as tagged displays, with its warnings and its summary as comments."""
    warnings = (_latex_comment(str(origin), "warning", text) for origin, text, _ in report.warnings)
    lines = [verdicts_latex(report.results), *warnings, _latex_comment(summary_of(report))]
    return "\n".join(filter(None, lines))


def _latex_comment(*parts: str) -> str:
    """One comment line. TeX would read ^^M as the end of the line, and run what follows."""
    return "% " + one_line(": ".join(filter(None, parts))).replace("^^", "^ ^ ")
