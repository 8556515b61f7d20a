"""A report that is built by hand, so that these tests do not depend on what the checker finds."""

import pytest

from symqueue.checking.argument.findings import (
    WEAKEST_FIRST,
    Advice,
    Definition,
    Finding,
    Reference,
    Report,
    RowResult,
    Step,
)
from symqueue.checking.argument.passages import Display, Note
from symqueue.checking.claims import Claim, Origin, Reading, Repair
from symqueue.errors import Unreadable
from symqueue.formula.source import Source
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Number, Statement


def at(line, column=1, file="notes.tex"):
    return Origin(file, line, column)


def tree(text):
    return Reader().expression(text)


def step(line, typed, verdict, label="", column=1, read=None, **found):
    reading = None if verdict == "unreadable" else tree(read or typed)
    return Step(Reference(at(line, column), typed, label), reading, Finding(verdict, **found))


def row(*steps, latex=None, display=None):
    origin, typed, label = steps[0].reference
    weakest = min(steps, key=lambda each: WEAKEST_FIRST.index(each.verdict))
    trees = tuple(each.tree for each in steps if each.tree)
    return RowResult(
        Claim(Source(typed), label or f"line {origin.line}", place=str(origin), origin=origin),
        weakest.verdict,
        Reading((Statement(trees),)) if trees else None,
        weakest.finding.detail,
        error=weakest.finding.error,
        row_steps=steps,
        display=display or Display(latex or typed, "", origin),
    )


@pytest.fixture
def report():
    cut = step(2, "a x = b y", "assumed", "eq:cut")
    load = Reference(at(1, 5), "r = a/b")
    broken = Unreadable("this bracket is never closed", "notes.tex:9:5")
    pair = Display(r"y &= r x \label{eq:y} \\ 2y &= 2 r x = 2x/r \tag{7}", "align", at(4))
    slip = step(
        6,
        r"2 r x = \frac{2x}{r}",
        "refuted",
        "(7)",
        column=9,
        read="2*r*x = 2*x/r",
        given=(cut.reference, load),
        witness={"r": Number("3"), "x": Number("1")},
        sides=(Number("6"), tree("2/3")),
        repair=Repair("multiply by r", tree("2*r*x = 2*x*r")),
    )
    follows = {"given": (cut.reference, load), "provided": (tree("r < 1"),)}
    rows = (
        row(cut),
        row(step(5, "y = r x", "proved", **follows), display=pair),
        row(step(6, "2y = 2 r x", "proved", "(7)"), slip, display=pair),
        row(step(7, "m = x + y", "defined")),
        row(step(8, "x < y", "undecided", detail="a condition was not understood")),
        row(
            step(9, "x = (y", "unreadable", error=broken),
            step(9, "(y = z", "unreadable", column=5, error=broken),
            latex=r"x = \frac{y",
        ),
    )
    return Report(
        rows,
        definitions=(
            Definition("r", at(1, 5), "r = a/b"),
            Definition("m", at(7), "m = x + y", "it replaces the value of line 3"),
        ),
        bindings=(Definition("p_n", at(1), "pi(n)"),),
        skipped=(Note(at(10), "it states no relation"),),
        warnings=(Note(at(11), "part.tex cannot be read"),),
        advice=(Advice("assume x < y", at(8), 1), Advice("model = M/M/1", at(3, 1, "b.Rmd"), 4)),
    )


@pytest.fixture
def report_quoting():
    """Makes a report in which the given text stands wherever a paper's own text can."""

    def made(text):
        origin = at(1, 1, f"{text}.tex")
        cited = Reference(origin._replace(line=9), text, text)
        finding = Finding("refuted", text, (cited,), repair=Repair(text), remarks=(text,))
        steps = [
            Step(Reference(origin, text, text), tree("1 = 2"), each)
            for each in (finding, Finding("tested", text, (cited,)), Finding("undecided", text))
        ]
        named, noted = (Definition(text, origin, text, text),), (Note(origin, text),)
        rows = tuple(row(each, latex=rf"\text{{{text}}}") for each in steps)
        return Report(rows, named, named, noted, noted, (Advice(text, origin, 1),))

    return made
