"""The results of a simulation as text, LaTeX and JSON."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict

from symqueue.render.escaping import latex_text
from symqueue.render.latex.formulas import latex
from symqueue.render.terminal import printable
from symqueue.simulation.estimates import Estimate, Section
from symqueue.simulation.runs import Plan


def _figures(estimate: Estimate) -> tuple[str, str, str]:
    """The mean, the half width to two digits, and the exact value, all to the same place."""
    numbers = (estimate.mean, estimate.half_width, estimate.exact)
    noise = estimate.half_width if estimate.half_width > abs(estimate.mean) * 1e-12 else 0
    places = max(0, 1 - math.floor(math.log10(noise))) if noise else 0
    form = f".{places}f" if 0 < places <= 9 or noise >= 10 else ".6g"
    mean, half_width, exact = ("" if x is None else format(x, form) for x in numbers)
    return mean, half_width, exact


def _heading(section: Section, before: Section | None) -> list[str]:
    title = [section.title] * bool(section.title and not (before and before.title == section.title))
    at = ", ".join(f"{name} = {value}" for name, value in section.at.items())
    return title + [at] * bool(at)


def _reference(section: Section) -> str:
    known = (each.reference for each in section.estimates if each.exact is not None)
    return " or ".join(dict.fromkeys(known))


def _remarks(section: Section) -> list[str]:
    return list(dict.fromkeys(remark for each in section.estimates for remark in each.remarks))


def _summary(plan: Plan) -> str:
    return (
        f"{plan.runs:,} runs of {plan.length:,} after a warm-up of {plan.warmup:,}; "
        f"seed {plan.seed}; {plan.confidence * 100:g}% confidence intervals"
    )


def _lines(section: Section, math_: Callable[[str], str]) -> Iterator[str]:
    rows = [("", "simulated", "+/-", _reference(section))]
    rows += [(math_(each.expression), *_figures(each)) for each in section.estimates]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
    yield from (f"  note: {remark}" for remark in _remarks(section))


def estimates_text(sections: Sequence[Section], plan: Plan, math_: Callable[[str], str]) -> str:
    blocks = (
        "\n".join([*_heading(section, before), *_lines(section, math_)])
        for before, section in zip([None, *sections], sections, strict=False)
    )
    return printable("\n\n".join([*blocks, _summary(plan)]))


def estimates_latex(sections: Sequence[Section], plan: Plan) -> str:
    lines = []
    for before, section in zip([None, *sections], sections, strict=False):
        lines += [rf"{latex_text(line)}\par" for line in _heading(section, before)]
        lines += [r"\begin{tabular}{lll}", rf" & simulated & {_reference(section)} \\ \hline"]
        for each in section.estimates:
            mean, half_width, exact = _figures(each)
            name = f"${latex(each.tree)}$" if each.tree else latex_text(each.expression)
            lines.append(rf"{name} & {mean} $\pm$ {half_width} & {exact} \\")
        lines += [r"\end{tabular}\par", *(rf"{latex_text(line)}\par" for line in _remarks(section))]
    return "\n".join([*lines, latex_text(_summary(plan))])


def estimates_json(sections: Sequence[Section], plan: Plan) -> str:
    records = [
        {
            "expression": each.expression,
            "value": repr(each.mean),
            "mean": each.mean,
            "half_width": each.half_width,
            "interval": each.interval,
            "exact": each.exact,
            "reference": each.reference,
            "table": section.title,
            "at": dict(section.at),
            "remarks": each.remarks,
        }
        for section in sections
        for each in section.estimates
    ]
    return json.dumps({"results": records, **asdict(plan)}, indent=2)
