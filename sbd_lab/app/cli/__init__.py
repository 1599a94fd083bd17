"""The `sbd-lab` command. Each command imports what it needs when it runs, so help is instant."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from sbd_lab import __version__
from sbd_lab.app.cli.commands import (
    analyze,
    check,
    cv,
    fit,
    gui,
    hold,
    init,
    pause,
    probe,
    run,
    simulate,
    status,
    study,
)
from sbd_lab.app.cli.display.console import (
    EXIT_BAD_INPUT,
    EXIT_FAILED,
    print_error,
    spell_out_missing_letters,
)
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
    probe.probe,
    hold.hold,
    fit.fit,
    analyze.analyze,
    cv.cv,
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
    """Typer takes options that come before a command only from a callback."""


def main() -> None:
    """Run the command line. An expected error is a plain message, never a traceback."""
    _spare_the_collector()
    spell_out_missing_letters()
    try:
        try:
            app(prog_name="sbd-lab")
        finally:
            if sys.stdout is not None:  # It is None in a program that has no console.
                sys.stdout.flush()
    except InputError as error:
        print_error(str(error))
        sys.exit(EXIT_BAD_INPUT)
    except OSError as error:
        is_output = _drop_output_if_stuck()
        if not isinstance(error, BrokenPipeError):  # A reader such as `head` has had enough.
            what = "Cannot write the output: " if is_output else ""
            where = f"{error.filename}: " if error.filename else what
            with suppress(OSError):
                print_error(f"{where}{error.strerror or error}.")
        sys.exit(EXIT_FAILED)


def _spare_the_collector() -> None:
    """Collect garbage seldom, and not at exit: it would take a fifth of a short command's time."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def _drop_output_if_stuck() -> bool:
    """Whether standard output fails. If so it is dropped, or Python would try again as it exits."""
    try:
        # An empty write would not reach the device.
        print(flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return True
    return False
