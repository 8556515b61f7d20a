import json
from dataclasses import replace

import pytest

from symqueue.api.notebook import Verdicts
from symqueue.render.records import report_json, report_latex
from symqueue.render.terminal import verdict_table


def test_the_record_of_a_paper(report):
    record = json.loads(report_json(report))
    assert len(record["claims"]) == 5
    steps = [(s["verdict"], s["read_as"], s["given"]) for s in record["claims"][2]["steps"]]
    assert steps == [
        ("proved", "2*y = 2*r*x", []),
        ("refuted", "2*r*x = 2*x/r", ["notes.tex:2:1", "notes.tex:1:5"]),
    ]
    lists = ("definitions", "bindings", "skipped", "warnings", "advice")
    lines = [record[key][0]["place"].split(":")[1] for key in lists]
    assert lines == ["1", "1", "10", "11", "8"]


def test_a_papers_text_stays_in_latex_comments(report_quoting):
    text = report_latex(report_quoting("x\n\\input{a}^^^M\\input{b}"))
    assert "^^" not in text
    assert all(line.startswith("%") for line in text.splitlines() if "input" in line)
    assert r"\[ 1 = 2 \tag{refuted} \]" in text


def test_tables_count_assumed_rows_apart(report):
    shown = Verdicts(report.results)._repr_markdown_()
    assert "| proved | given eq:cut, line 1" in shown
    assert "1 proved, 1 refuted, 1 assumed" in shown
    heads, cells = map(str.split, verdict_table([("notes", report.results)]).splitlines())
    assert dict(zip(heads, cells, strict=True))["assumed"] == "1"


@pytest.mark.parametrize(
    ("expect", "strict", "passes"),
    [
        (None, False, True),
        (None, True, False),
        ("assumed", True, True),
        ("proved", False, False),
        ("tested", False, False),
    ],
)
def test_when_an_assumed_row_passes(report, expect, strict, passes):
    row = report.rows[0]
    assert replace(row, claim=replace(row.claim, expect=expect)).as_expected(strict) is passes
