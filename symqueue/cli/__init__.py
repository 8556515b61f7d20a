"""The command line. It handles arguments only, and imports the rest of the package late."""

import gc
import io
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from symqueue.errors import SymqueueError

_COMMANDS = {
    "reproduce": "appendices",
    "derive": "formulas",
    "check": "checking",
    "appendix": "appendices",
    "new": "starting",
    "plot": "plotting",
    "simulate": "simulating",
}

_HELP = """Exact queueing mathematics: derive formulas, check your own, write the appendix.

\b
Example:
  symqueue new skill-loss > loss.toml
  symqueue check loss.toml
  symqueue check paper.tex --report paper.html
"""


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"symqueue {version('symqueue')}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
        ),
    ] = False,
) -> None:
    """The options that stand before a command's name."""


def build() -> typer.Typer:
    app = typer.Typer(
        help=_HELP,
        callback=_common_options,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for name, module in _COMMANDS.items():
        app.command(name)(getattr(import_module(f"{__name__}.{module}"), name))
    return app


def _run(arguments: list[str] | None) -> None:
    """Run a command. Typer ends with status 1 on a closed pipe, which here means a refutation."""
    try:
        build()(arguments, prog_name="symqueue")
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):
            raise stop.__context__ from None
        sys.stdout.flush()
        raise


def _run_or_complain(arguments: list[str] | None) -> None:
    try:
        _run(arguments)
    except BrokenPipeError:
        raise
    except (SymqueueError, OSError, MemoryError) as error:
        from symqueue.cli.options import complain

        complain(str(error) or "out of memory; fix some rates with --set, or use --numeric")
        sys.exit(2)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when all is as expected, 1 for an unexpected verdict, and 2 for bad input."""
    gc.set_threshold(100_000)  # trees and polynomials form few cycles, and are very many
    sys.set_int_max_str_digits(0)  # the digits limit guards this
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        _run_or_complain(arguments)
    except BrokenPipeError:
        for stream in (sys.stdout, sys.stderr):
            with suppress(io.UnsupportedOperation):  # a stream that is no file
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(141)
