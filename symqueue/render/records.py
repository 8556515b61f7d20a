"""Results and verdicts for other programs: JSON, and bare LaTeX."""

import json
from collections.abc import Iterable
from typing import Any

from symqueue.checking.claims import Result
from symqueue.deriving.values import Derivation
from symqueue.formula.spelling import plain
from symqueue.render.latex.formulas import latex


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
        "expected": result.claim.expect or "proved",
        "as_expected": result.as_expected(),
        "place": result.place,
    }
    if result.correction is not None:
        record["correction"] = claim_record(result.correction)
    return record


def claims_json(records: Iterable[dict[str, Any]], summary: str = "") -> str:
    return json.dumps(
        {"claims": list(records)} | ({"summary": summary} if summary else {}), indent=2
    )


def verdicts_latex(results: Iterable[Result]) -> str:
    """Each claim as it was read, in a display tagged with its verdict."""
    displays = []
    for result in results:
        statements = result.reading.statements if result.reading else ()
        body = r"; \quad ".join(map(latex, statements)) or r"\text{(not read)}"
        displays.append(rf"\[ {body} \tag{{{result.verdict}}} \]")
    return "\n".join(displays)
