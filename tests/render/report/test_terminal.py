from dataclasses import replace

from symqueue.checking.argument.findings import Report
from symqueue.render.report.terminal import ReportTerminal


def printed(report, unicode=False, strict=False):
    return ReportTerminal(unicode).report(report, strict)


def test_a_mistake_comes_first_with_all_its_evidence(report):
    assert printed(report).split("\n\n")[0].splitlines() == [
        "notes.tex:6:9: (7): refuted",
        "  step      2 of 2",
        r"  typed     2 r x = \frac{2x}{r}",
        "  read as   2*r*x = 2*x/r",
        "  given     notes.tex:2:1: eq:cut: a x = b y",
        "  given     notes.tex:1:5: r = a/b",
        "  fails at  r = 3, x = 1",
        "  left      6",
        "  right     2/3",
        "  repair    multiply by r",
        "  giving    2*r*x = 2*x*r",
    ]


def test_each_other_problem_is_said_once(report):
    text = printed(report)
    for problem in ("never closed", "was not understood", "part.tex cannot be read"):
        assert text.count(problem) == 1
        assert text.index(problem) < text.index("assumed")


def test_a_tested_row_says_what_was_tried(report_quoting):
    assert "tested, given so; so" in printed(report_quoting("so"))


def test_a_row_without_a_problem_is_one_line(report):
    lines = printed(report).splitlines()
    assert "notes.tex:2:1: eq:cut: assumed: a*x = b*y" in lines
    assert "notes.tex:5:1: proved, given eq:cut, line 1; provided r < 1" in lines


def test_bindings_and_new_values_are_listed(report):
    text = printed(report)
    assert "notes.tex:1:1: notation: p_n is read as pi(n)" in text
    assert "m = x + y: it replaces the value of line 3" in text


def test_the_summary_counts_assumed_rows_apart(report):
    summary = (
        "1 proved, 1 refuted, 1 assumed, 1 undecided, 1 unreadable; "
        "2 taken as definitions (r, m), 1 skipped, 1 warning\n"
    )
    assert summary + "\n" in printed(report)
    assert summary + "--strict fails on 1 row" in printed(report, strict=True)


def test_the_best_comment_comes_first_in_the_syntax_of_its_file(report):
    assert printed(report).splitlines()[-3::2] == [
        "  <!-- symqueue: model = M/M/1 -->",
        "  % symqueue: assume x < y",
    ]


def test_an_empty_report_approves_nothing(report):
    assert printed(Report(())) == "nothing was checked"
    assert "nothing was checked;" in printed(replace(report, rows=report.rows[3:4]))


def test_typed_text_is_not_respelt_in_unicode(report_quoting):
    assert "  typed     mu_1*x\n" in printed(report_quoting("mu_1*x"), unicode=True)


def test_a_paper_cannot_steer_the_terminal(report_quoting):
    text = printed(report_quoting("a\x1b[2J\r\x9b\u202e\nforged"))
    assert all(line.isprintable() and not line.startswith("forged") for line in text.split("\n"))
