"""symqueue new."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from symqueue.cli.options import print_file, say
from symqueue.errors import SymqueueError


def new(
    kind: Annotated[
        str | None,
        Argument(metavar="KIND", help="A kind of model or a textbook queue; none lists them."),
    ] = None,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="Write to a new file, not to standard output."),
    ] = None,
) -> None:
    """Print a model file to start from.

    \b
    Example:
      symqueue new skill-loss --out loss.toml
    """
    from symqueue.api import loading

    if kind is None:
        say("\n".join(loading.starters()))
    elif out is None:
        print_file(loading.new(kind))
    elif out.exists():
        raise SymqueueError("this file exists already", str(out))
    else:
        from symqueue.render.output import write_atomically

        write_atomically(out, loading.new(kind).encode())
