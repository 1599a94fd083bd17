"""`sbd-lab study`: the papers' experiments, run again on synthetic curves."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sbd_lab.app.cli.display.console import messages, results
from sbd_lab.errors import InputError, unknown_name

if TYPE_CHECKING:
    from sbd_lab.study import StudyTable


def study(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...",
            help="Any of olikh, wang-ye, karaboga, garoudja and jung. Without one, all five.",
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer curves and runs: seconds instead of minutes.")
    ] = False,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the tables (CSV) and figures (PNG) go.")
    ] = Path("study-results"),
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For noise and searches.")] = 0,
) -> None:
    """Compare the methods on synthetic curves, as their papers do.

    \b
    Examples:
      sbd-lab study --quick
      sbd-lab study wang-ye karaboga --out searches
    """
    from sbd_lab.study import STUDIES, StudyPlan, StudyTable

    names = list(dict.fromkeys(name.lower() for name in papers or STUDIES))
    for name in names:
        if name not in STUDIES:
            raise unknown_name("paper", name, STUDIES)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder '{out}': {error.strerror}.") from None
    for name in names:
        for result in STUDIES[name](StudyPlan(quick, seed, _track)):
            if isinstance(result, StudyTable):
                _print(result)
            result.save(out)
    messages.print(f"The tables and figures are in {out}", soft_wrap=True)


def _track(steps: Sequence[Any], description: str) -> Iterable[Any]:
    from rich.progress import track

    if messages.is_terminal:
        return track(steps, description, console=messages, transient=True)
    messages.print(f"{description} ...")
    return steps


def _print(table: "StudyTable") -> None:
    from rich import box
    from rich.table import Table

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for column in table.columns:
        grid.add_column(column, overflow="fold")
    for row in table.rows:
        grid.add_row(*row)
    results.print(table.title, style="bold")
    results.print(grid)
    results.print(table.note + "\n", style="dim")
