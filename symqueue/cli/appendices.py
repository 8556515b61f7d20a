"""symqueue reproduce, and symqueue appendix."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from symqueue.cli import options
from symqueue.cli.options import Format, say

if TYPE_CHECKING:
    from symqueue.api.appendices import Report

Pdf = Annotated[bool, Option("--pdf", help="Also compile it with pdflatex.")]


def reproduce(
    out: Annotated[Path, Option("--out", metavar="DIR", help="Where to write.")] = Path(
        "latex_out"
    ),
    pdf: Pdf = False,
    force: options.Force = False,
    form: options.FormatOption = Format.text,
    limit: options.Limit = None,
    jobs: Annotated[
        int | None, Option("--jobs", metavar="N", min=1, help="Use N processes; else one a core.")
    ] = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Derive and verify the published sources, and write their appendices.

    \b
    Example:
      symqueue reproduce --out latex_out --pdf
    """
    from symqueue.api import appendices

    cores = 1 if scheduler else min(os.cpu_count() or 1, len(appendices.derivation_files()))
    with options.working(limit, jobs or cores, scheduler):
        _finish(appendices.reproduce(out, pdf=pdf, force=force), form)


def appendix(
    file: options.File,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="A .tex or .md file; else standard output."),
    ] = None,
    pdf: Pdf = False,
    quantities: Annotated[
        list[str] | None, Option("--quantity", metavar="EXPRESSION", help="A result to list.")
    ] = None,
    sections: Annotated[
        str, Option("--sections", metavar="LIST", help="The sections to write.")
    ] = "model,diagram,steps,results,tables,claims,discrepancies",
    fragment: Annotated[bool, Option("--fragment", help="No preamble: a file to \\input.")] = False,
    markdown: Annotated[bool, Option("--markdown", help="Markdown, as for a .md file.")] = False,
    width: Annotated[
        str | None, Option("--width", metavar="LENGTH", help="Of a column: 240pt, 8.5cm.")
    ] = None,
    columns: Annotated[int, Option("--columns", metavar="N", help="1 or 2.")] = 1,
    prefix: Annotated[
        str | None, Option("--prefix", metavar="WORD", help="Of the labels; else the file's name.")
    ] = None,
    max_terms: Annotated[
        int, Option("--max-terms", metavar="N", help="Send a longer sum to a side file.")
    ] = 400,
    template: Annotated[
        Path | None, Option("--template", metavar="FILE", help="Your own Jinja2 template.")
    ] = None,
    macros: Annotated[
        Path | None, Option("--macros", metavar="FILE", help="Also write \\symqueue{KEY} macros.")
    ] = None,
    force: options.Force = False,
    settings: options.Set = None,
    symbolic: options.Symbolic = None,
    numeric: options.Numeric = False,
    digits: options.Digits = None,
    form: options.FormatOption = Format.text,
    limit: options.Limit = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    allow_outside: options.AllowOutside = False,
) -> None:
    """Write a file's model, derivation, results and verdicts as an appendix.

    \b
    Example:
      symqueue appendix loss.toml --out loss.tex --pdf
    """
    from symqueue.api import appendices

    with options.working(limit, jobs, scheduler):
        report = appendices.appendix(
            options.opened(file, settings, symbolic, allow_outside),
            out,
            quantities=quantities or (),
            sections=sections,
            numeric=numeric,
            digits=digits,
            fragment=fragment,
            markdown=markdown,
            width=width,
            columns=columns,
            prefix=prefix,
            max_terms=max_terms,
            template=template,
            macros=macros,
            pdf=pdf,
            force=force,
        )
        if out is None:
            options.print_file(report.text)
        _finish(report, form if out else None)


def _finish(report: "Report", form: Format | None) -> None:
    """Print the verdicts and where the files went, and exit as the verdicts call for."""
    from symqueue.checking.argument.findings import RowResult
    from symqueue.render.records import claim_record, claims_json, verdicts_latex
    from symqueue.render.terminal import printable, verdict_table

    pairs = [(source, result) for source, found in report.verdicts.items() for result in found]
    results = [result for _, result in pairs]
    if form is Format.json:
        say(claims_json({"source": source, **claim_record(result)} for source, result in pairs))
    elif form is Format.latex:
        say(verdicts_latex(results))
    elif form and results:
        for result in results:
            if not result.as_expected():
                say(options.terminal().verdict(result, with_place=True) + "\n")
        say(printable(verdict_table(list(report.verdicts.items()))) + "\n")
    for path in report.files:
        print(printable(f"wrote {path}"), file=sys.stdout if form is Format.text else sys.stderr)
    for flaw in report.flaws:
        options.complain(f"warning: {flaw}")
    is_paper = any(isinstance(result, RowResult) for result in results)
    raise Exit(options.exit_status(results, quiet=is_paper and form is not None))
