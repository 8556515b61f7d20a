"""symqueue derive, and symqueue check."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from symqueue.cli import options
from symqueue.cli.options import Format, say
from symqueue.errors import SymqueueError

if TYPE_CHECKING:
    from symqueue.readers.document import Document


def derive(
    file: options.File,
    expressions: Annotated[list[str] | None, Argument(metavar="[EXPRESSION]...")] = None,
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
    """Derive formulas or values; with none, the main ones.

    \b
    Example:
      symqueue derive loss.toml "blocking(1)" --set lambda_1=2
    """
    from symqueue.api.formulas import derivations, field_for
    from symqueue.render.latex.formulas import latex
    from symqueue.render.records import results_json

    with options.working(limit, jobs, scheduler):
        document = options.opened(file, settings, symbolic, allow_outside)
        try:
            found = derivations(document, expressions or [], field_for(numeric, digits))
        except SymqueueError:
            if not expressions:
                print(_on_offer(document), file=sys.stderr)
            raise
        if form is Format.json:
            say(results_json(found))
        elif form is Format.latex:
            for each in found:
                say(f"{latex(each.asked)} {':' if each.is_truth else '='} {latex(each.tree)}")
                for remark in each.remarks:
                    options.complain(f"note: {remark}")
        else:
            say(
                "\n".join(map(options.terminal().derivation, found))
                + ("" if expressions else f"\n\n{_on_offer(document)}".rstrip())
            )


def _on_offer(document: "Document") -> str:
    from symqueue.render.terminal import quantities_of

    return "".join(quantities_of(name, model) for name, model in document.models.items())


def check(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A model file, or a paper (.tex, .md).")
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
        bool, Option("--strict", help="Fail on a claim that is only tested.")
    ] = False,
    form: options.FormatOption = Format.text,
    limit: options.Limit = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    allow_outside: options.AllowOutside = False,
) -> None:
    """Prove or refute a file's claims, or those given.

    \b
    Example:
      symqueue check loss.toml --claim '\\eta_2(\\{2\\}) = \\lambda_1'
    """
    from symqueue.checking.claims import Claim
    from symqueue.checking.verdicts import check_claims
    from symqueue.formula.source import Source
    from symqueue.render.records import claim_record, claims_json, verdicts_latex
    from symqueue.render.terminal import tally

    if (ranges or assume) and not formulas:
        raise SymqueueError("--for and --assume go with --claim")
    with options.working(limit, jobs, scheduler):
        document = options.opened(file, settings, symbolic, allow_outside)
        claims = [
            Claim(
                document.translate(formula),
                f"claim {number}",
                ranges=tuple(Source(text, "--for") for text in ranges or []),
                assume=tuple(Source(text, "--assume") for text in assume or []),
                place=f"--claim {number}",
            )
            for number, formula in enumerate(formulas or [], 1)
        ] or document.claims
        summary = "" if formulas else document.summary
        if not claims:
            raise SymqueueError(
                f"there is no claim to check; {summary or 'give one with --claim'}",
                document.place,
            )
        results = check_claims(claims, document.namespace)
        if form is Format.json:
            say(claims_json(map(claim_record, results), summary))
        elif form is Format.latex:
            say(verdicts_latex(results))
        else:
            say(
                "\n".join(
                    options.terminal().verdict(result, with_place=not formulas)
                    for result in results
                )
            )
            say(f"\n{tally(results)}" + f"; {summary}" * bool(summary))
    raise Exit(options.exit_status(results, strict))
