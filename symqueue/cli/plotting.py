"""symqueue plot."""

from pathlib import Path
from typing import Annotated
from warnings import catch_warnings, simplefilter

from typer import Argument, Option

from symqueue.cli import options


def plot(
    file: options.File,
    expressions: Annotated[list[str], Argument(metavar="EXPRESSION...")],
    over: Annotated[str, Option("--over", metavar="RANGE", help='The axis: "lambda in 0..2".')],
    out: Annotated[Path, Option("--out", metavar="FILE", help="A .png, .svg or .pdf file.")] = Path(
        "plot.png"
    ),
    points: Annotated[
        int | None, Option("--points", metavar="N", help="How many; else 101.")
    ] = None,
    ranges: Annotated[
        list[str] | None, Option("--for", metavar="RANGE", help='A curve for each: "c in 1..3".')
    ] = None,
    csv: Annotated[
        Path | None,
        Option("--csv", metavar="FILE", help="For the values; else beside the picture."),
    ] = None,
    log_x: Annotated[bool, Option("--log-x", help="A logarithmic axis for the parameter.")] = False,
    log_y: Annotated[bool, Option("--log-y", help="A logarithmic axis for the values.")] = False,
    title: Annotated[str, Option("--title", metavar="TEXT", help="Above the picture.")] = "",
    force: options.Force = False,
    settings: options.Set = None,
    symbolic: options.Symbolic = None,
    digits: options.Digits = None,
    limit: options.Limit = None,
    allow_outside: options.AllowOutside = False,
) -> None:
    """Draw quantities against a parameter, and write the values as CSV.

    \b
    Example:
      symqueue plot mm1.toml L Lq --over "lambda in 0..0.9" --set mu=1 --out mm1.png
    """
    from symqueue.api import plotting
    from symqueue.render.terminal import printable

    with options.working(limit), catch_warnings(record=True) as remarks:
        simplefilter("always", UserWarning)
        drawn = plotting.plot(
            options.opened(file, settings, symbolic, allow_outside),
            expressions,
            over,
            out,
            points=points,
            for_=ranges or (),
            digits=digits,
            log_x=log_x,
            log_y=log_y,
            title=title,
            csv=csv,
            force=force,
        )
    for remark in remarks:
        if remark.category is UserWarning:
            options.complain(f"note: {remark.message}")
    options.say("\n".join(printable(f"wrote {path}") for path in drawn.files))
