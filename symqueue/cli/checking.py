"""symqueue check."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from symqueue.cli import options
from symqueue.cli.options import Format, say
from symqueue.errors import SymqueueError

if TYPE_CHECKING:
    from symqueue.checking.argument.findings import Report
    from symqueue.checking.claims import Claim, Result
    from symqueue.readers.document import Document


def check(
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="A model file, or a paper in LaTeX or Markdown."),
    ] = None,
    formulas: Annotated[
        list[str] | None, Option("--claim", metavar="FORMULA", help="Check only this.")
    ] = None,
    ranges: Annotated[
        list[str] | None, Option("--for", metavar="RANGE", help='With --claim: "n in 0..K".')
    ] = None,
    assume: Annotated[
        list[str] | None, Option("--assume", metavar="CONDITION", help="With --claim: a condition.")
    ] = None,
    settings: options.Set = None,
    symbolic: options.Symbolic = None,
    strict: Annotated[
        bool, Option("--strict", help="Fail on what is only tested or assumed.")
    ] = False,
    page: Annotated[
        Path | None,
        Option("--report", metavar="FILE.html", help="Also write the report as one web page."),
    ] = None,
    force: options.Force = False,
    form: options.FormatOption = Format.text,
    limit: options.Limit = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    allow_outside: options.AllowOutside = False,
) -> None:
    """Prove or refute the steps of a paper, a file's claims, or those given.

    A paper is read as an argument: each step is judged by what comes before it.

    \b
    Example:
      symqueue check paper.tex --report paper.html
      symqueue check loss.toml --claim '\\eta_2(\\{2\\}) = \\lambda_1'
    """
    if (ranges or assume) and not formulas:
        raise SymqueueError("--for and --assume go with --claim")
    if page:
        _check_target(page, file, force)
    with options.working(limit, jobs, scheduler):
        document = options.opened(file, settings, symbolic, allow_outside)
        checked: Report | list[Result]
        if document.paper is not None and not formulas:
            from symqueue.checking.argument.checker import check_paper

            checked = check_paper(document.paper)
            _print_report(checked, form, strict)
        else:
            given = _given_claims(document, formulas or [], ranges or [], assume or [])
            checked = _check_claims(document, given, form)
        if page:
            _write_page(page, checked, document, force)
    if isinstance(checked, list):
        raise Exit(options.exit_status(checked, strict))
    if not checked.results:
        raise SymqueueError("there is no claim to check", document.place)
    is_partial = strict and any(warning.is_a_gap for warning in checked.warnings)
    raise Exit(options.exit_status(checked.results, strict, quiet=True) or int(is_partial))


def _given_claims(
    document: "Document", formulas: list[str], ranges: list[str], conditions: list[str]
) -> "list[Claim]":
    from symqueue.checking.claims import Claim
    from symqueue.formula.source import Source

    return [
        Claim(
            document.translate(formula),
            f"claim {number}",
            ranges=tuple(Source(text, "--for") for text in ranges),
            assume=tuple(Source(text, "--assume") for text in conditions),
            place=f"--claim {number}",
        )
        for number, formula in enumerate(formulas, 1)
    ]


def _check_claims(document: "Document", given: "Sequence[Claim]", form: Format) -> "list[Result]":
    """Check and print the claims of the command line, or else those of the document."""
    from symqueue.checking.verdicts import check_claims
    from symqueue.render.records import claim_record, claims_json, verdicts_latex
    from symqueue.render.terminal import printable, tally

    summary = "" if given else document.summary
    if not (given or document.claims):
        raise SymqueueError(
            f"there is no claim to check; {summary or 'give one with --claim'}", document.place
        )
    results = check_claims(given or document.claims, document.namespace)
    if form is Format.json:
        say(claims_json(map(claim_record, results), summary))
    elif form is Format.latex:
        say(verdicts_latex(results))
    else:
        terminal = options.terminal()
        say("\n".join(terminal.verdict(result, with_place=not given) for result in results))
        say("\n" + printable("; ".join(filter(None, (tally(results), summary)))))
    return results


def _print_report(report: "Report", form: Format, strict: bool) -> None:
    from symqueue.render.records import report_json, report_latex

    if form is Format.json:
        say(report_json(report))
    elif form is Format.latex:
        say(report_latex(report))
    else:
        say(options.terminal().report(report, strict))


def _check_target(page: Path, file: Path | None, force: bool) -> None:
    """Fail before the work if the page may not be written."""
    from symqueue.render import output

    if file and file.exists() and page.exists() and page.samefile(file):
        raise SymqueueError("this is the file to check; the report needs its own", str(page))
    if page.suffix.lower() not in output.HTML:
        raise SymqueueError("a report is a web page; give a name that ends in .html", str(page))
    output.refuse_to_overwrite(page, force)


def _write_page(
    page: Path, checked: "Report | list[Result]", document: "Document", force: bool
) -> None:
    from symqueue.render import output
    from symqueue.render.report.claims import report_of
    from symqueue.render.report.page import report_page
    from symqueue.render.terminal import printable

    report = report_of(checked) if isinstance(checked, list) else checked
    text = report_page(report, document.title, document.place)
    output.write_all({page: output.marked(text, page.suffix.lower())}, force)
    print(printable(f"wrote {page}"), file=sys.stderr)
