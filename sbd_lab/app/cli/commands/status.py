"""`sbd-lab status`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sbd_lab.app.cli.display.console import print_json, results
from sbd_lab.app.measuring.durations import format_duration

if TYPE_CHECKING:
    from sbd_lab.files.run.state import RunState

_STALE = 30.0  # s; a live run reads its sensor every few seconds, so an older reading is dated.
_UNGUARDED = (
    "No guard has reported, so bias and heater may still be on. "
    "Run: sbd-lab check --bench BENCH.toml --heater-off"
)


def status(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The run folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False,
) -> None:
    """Tell whether a run is alive, where it is and how long is left.

    It only looks at the folder, so it is safe while the run goes on.
    """
    from sbd_lab.files.run.state import run_state

    state = run_state(folder)
    if as_json:
        print_json(asdict(state))
        return
    for label, text in _lines(state).items():
        if text:
            style = "bold red" if label == "NOT SAFE" else None
            results.print(f"{label + ':':<13}{text}", style=style, soft_wrap=True)


def _lines(state: "RunState") -> dict[str, str | None]:
    is_dead = state.state == "dead"
    where = None
    if state.temperature is not None:
        where = f"{state.temperature:.2f} K"
        where += "" if state.set_point is None else f", set point {state.set_point:g} K"
        where += f" ({format_duration(state.age)} ago)" if state.age and state.age > _STALE else ""
    return {
        "State": "dead: it says that it is running, but its program has gone or has hung"
        if is_dead
        else state.state,
        "Reason": state.reason,
        "Curves": None
        if state.curves_total is None
        else f"{state.curves_done} of {state.curves_total}",
        "Temperature": where,
        "Last doing" if is_dead else "Doing": state.activity,
        "Time left": None
        if state.time_left is None
        else f"about {format_duration(state.time_left)}",
        "Guard": state.guard or (_UNGUARDED if is_dead else None),
        "NOT SAFE": " ".join(state.unsafe),
        "Next": None if state.state in ("running", "finished") else "`run --resume` carries on.",
    }
