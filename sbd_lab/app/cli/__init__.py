"""The `sbd-lab` command. Each command imports what it needs when it runs, so help is instant."""

import io
import sys
from typing import Annotated

import typer

from sbd_lab import __version__
from sbd_lab.app.cli import analyze, check, fit, gui, init, pause, run, simulate, status, study
from sbd_lab.app.cli.console import EXIT_BAD_INPUT, print_error
from sbd_lab.errors import InputError

app = typer.Typer(
    help="Measure Schottky barrier diodes and say what they are.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


for command in (
    run.run,
    status.status,
    pause.pause,
    fit.fit,
    analyze.analyze,
    gui.gui,
    init.init,
    check.check,
    simulate.simulate,
    study.study,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"sbd-lab {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Exists so that Typer takes the option."""


def main() -> None:
    """Run the command line. An expected error is a plain message, never a traceback."""
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a code page without Φ or Ω.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="sbd-lab")
    except InputError as error:
        print_error(str(error))
        sys.exit(EXIT_BAD_INPUT)
