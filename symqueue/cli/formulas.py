"""symqueue derive."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument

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
    from symqueue.render.records import result_latex, results_json

    with options.working(limit, jobs, scheduler):
        properties = options.properties_among(file, expressions)
        document = options.opened(file, settings, symbolic, allow_outside, properties)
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
                say(result_latex(each))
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
