"""`sbd-lab pause`."""

from pathlib import Path
from typing import Annotated

import typer

from sbd_lab.app.cli.display.console import messages
from sbd_lab.errors import InputError, cannot_write


def pause(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The folder of a live run.")],
    end: Annotated[bool, typer.Option("--end", help="Let a paused run go on.")] = False,
) -> None:
    """Make a run hold its temperature with the bias off, or let it go on."""
    from sbd_lab.files.run.state import ask_to_pause, run_state

    if (state := run_state(folder).state) != "running":
        raise InputError(f"The run in {folder} is {state}, not running. `run --resume` carries on.")
    try:
        ask_to_pause(folder, not end)
    except OSError as error:
        raise cannot_write(folder, error) from None
    asked = (
        "The run has been asked to pause. Touch the sample only once `sbd-lab status` says that it "
        "has; --end lets it go on."
    )
    messages.print("The run goes on." if end else asked, soft_wrap=True)
