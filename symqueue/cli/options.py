"""The options that several commands share."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from symqueue.errors import SymqueueError
from symqueue.limits import with_limits

if TYPE_CHECKING:
    from symqueue.checking.claims import Result
    from symqueue.readers.document import Document
    from symqueue.render.report.terminal import ReportTerminal


class Format(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"


File = Annotated[
    Path, Argument(metavar="FILE", help="A model file, a generator (.csv) or a PRISM model.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Fix a parameter or replace a constant."),
]
Symbolic = Annotated[
    list[str] | None, Option("--symbolic", metavar="NAME", help="Make a parameter of a constant.")
]
Limit = Annotated[
    list[str] | None, Option("--limit", metavar="NAME=N", help="Change a limit, such as states.")
]
AllowOutside = Annotated[
    bool, Option("--allow-outside", help="Let FILE name files outside its folder.")
]
FormatOption = Annotated[
    Format, Option("--format", case_sensitive=False, help="The form of the output.")
]
Force = Annotated[bool, Option("--force", help="Replace files that symqueue did not write.")]
Numeric = Annotated[bool, Option("--numeric", help="Compute in doubles.")]
Digits = Annotated[int | None, Option("--digits", metavar="N", help="Compute to N digits.")]
Jobs = Annotated[int, Option("--jobs", metavar="N", min=1, help="Use N processes.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Use a Dask cluster.")
]


def pairs(given: list[str] | None, option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in given or []:
        name, sign, value = (part.strip() for part in item.partition("="))
        if not (name and sign and value):
            raise SymqueueError(f'{option} takes NAME=VALUE, not "{item}"')
        if found.setdefault(name, value) != value:
            raise SymqueueError(f"{option} gives {name} two values")
    return found


@contextmanager
def working(limit: list[str] | None, jobs: int = 1, scheduler: str | None = None) -> Iterator[None]:
    """Run a command under its --limit, --jobs and --scheduler."""
    changes = {}
    for name, text in pairs(limit, "--limit").items():
        try:
            changes[name.replace("-", "_")] = int(float(text.replace(",", "")))
        except (ValueError, OverflowError):
            raise SymqueueError(f'--limit {name} takes a whole number, not "{text}"') from None
    from symqueue.parallel import with_workers

    with with_limits(**changes), with_workers(jobs, scheduler, progress=sys.stderr.isatty()):
        yield


def properties_among(file: Path, expressions: list[str] | None) -> str | None:
    """Take a PRISM model's file of properties, by its name or as text, out of the expressions."""
    from symqueue.readers.files import PRISM_MODELS, PRISM_PROPERTIES

    if file.suffix.lower() not in PRISM_MODELS:
        return None
    from symqueue.readers.prism.property_files import has_declarations

    for given in expressions or []:
        if expressions and (given.lower().endswith(PRISM_PROPERTIES) or has_declarations(given)):
            expressions.remove(given)
            return given
    return None


def opened(
    file: Path | None,
    settings: list[str] | None,
    symbolic: list[str] | None = None,
    allow_outside: bool = False,
    properties: str | None = None,
) -> "Document":
    from symqueue.api.loading import as_document, load

    if file and properties:
        from symqueue.readers.prism.model import with_properties

        document = with_properties(file, properties).freed(symbolic or ())
    elif file:
        document = load(file, symbolic=symbolic or (), allow_outside=allow_outside)
    else:
        document = as_document(None)
    return document.set(pairs(settings, "--set"))


def terminal() -> "ReportTerminal":
    """Unicode for a person at a terminal that can show it; the plain spelling for a pipe."""
    from symqueue.render.report.terminal import ReportTerminal

    is_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    return ReportTerminal(sys.stdout.isatty() and is_unicode)


def say(text: str) -> None:
    print(text, flush=True)


def print_file(text: str) -> None:
    """Print the text of a file. What goes to a pipe is UTF-8, as it would be on the disk."""
    if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    say(text.rstrip("\n"))


def complain(text: str) -> None:
    from symqueue.render.terminal import printable

    print(f"symqueue: {printable(text)}", file=sys.stderr)


def exit_status(results: "Sequence[Result]", strict: bool = False, quiet: bool = False) -> int:
    """The status that the verdicts call for. Unless `quiet`, say what could not be read."""
    failed = [result for result in results if not result.as_expected(strict)]
    errors = [
        r.error
        for result in failed
        for r in (result, result.correction)
        if r is not None and r.error
    ]
    if not quiet:
        for error in errors:
            complain(str(error))
    if any(_is_unreadable(result) for result in failed):
        return 2
    return 1 if failed else 0


def _is_unreadable(result: "Result") -> bool:
    if result.correction is not None and _is_unreadable(result.correction):
        return True
    return result.verdict == "unreadable"
