"""`sbd-lab fit`: a diode's parameters from curve files."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sbd_lab.app.cli.display.console import (
    EXIT_BAD_INPUT,
    EXIT_FAILED,
    messages,
    print_error,
    print_json,
)
from sbd_lab.app.cli.options import figure_options, fit_options, inputs
from sbd_lab.app.cli.options.destinations import check_destinations

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from sbd_lab.population import Population

_MOST_PROCESSES = 61  # Windows allows no more.
_MOST_IN_FULL = 6  # curves
_LONG_BATCH = 200  # curves: some seconds of fitting


@inputs.with_reading_options
def fit(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE_OR_FOLDER...",
            help="Text tables, workbooks, JSON or MATLAB files. Wildcards work.",
        ),
    ],
    area: inputs.Area = None,
    diameter: inputs.Diameter = None,
    richardson: inputs.Richardson = None,
    material: inputs.Material = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|all", help="One method, several with commas, or all. Else auto."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For the global searches.")] = 0,
    runs: fit_options.Runs = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the fits to a .png, .svg or .pdf.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write fits.csv, .tex and .xlsx, summary.json and report.html."
        ),
    ] = None,
    devices: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="A table of each file's own area and temperature."),
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Print every curve in full, however many there are.")
    ] = False,
    figure_width: figure_options.Width = None,
    style: figure_options.Style = None,
    jobs: Annotated[
        int, typer.Option(min=1, metavar="N", help="Share the curves among N processes.")
    ] = 1,
    window: fit_options.Window = None,
    polarity: fit_options.Polarity = None,
    floor: fit_options.Floor = None,
    compliance: fit_options.Compliance = None,
    shunt: fit_options.Shunt = None,
    offset: fit_options.Offset = None,
    keep_outliers: fit_options.KeepOutliers = False,
    ideality: fit_options.Ideality = None,
    gamma: fit_options.Gamma = None,
    gammas: fit_options.Gammas = None,
    cost: fit_options.Cost = None,
    preset: fit_options.Preset = None,
    bounds: fit_options.Bounds = None,
    *,
    reading: inputs.ReadOptions,
) -> None:
    """Fit I-V curves for barrier height, ideality and resistance.

    \b
    Examples:
      sbd-lab fit 300K.csv --diameter 400um --material n-4H-SiC --plot fit.png
      sbd-lab fit diode.xlsx -T 27C --area 3.14mm2 --richardson 112 --method all
      sbd-lab fit wafer -T 295K --devices areas.csv --material n-Si --jobs 4 --out report
    """
    from sbd_lab import FitOptions, fit_devices
    from sbd_lab.app.analysing.windows import parse_window

    contact = inputs.build_contact(area, diameter, richardson, material)
    methods = fit_options.parse_methods(method)
    choices: dict[str, Any] = {
        **parse_window(window),
        "polarity": fit_options.parse_polarity(polarity),
        "floor": fit_options.parse_number("--floor", floor, "A"),
        "compliance": compliance,
        "shunt": shunt,
        "offset": offset,
        "reject_outliers": not keep_outliers,
        "ideality": ideality,
        "gamma": gamma,
        "gammas": fit_options.parse_pair("--gammas", gammas),
        "cost": cost,
        "preset": fit_options.check_preset(preset),
        "bounds": fit_options.parse_bounds(bounds),
        "runs": runs,
    }
    options = FitOptions(**choices)
    figure_options.check(figure_width, style)
    check_destinations(plot, out)

    with _processes(jobs) as executor, _progress() as progress:
        population = fit_devices(
            files,
            contact,
            methods,
            seed,
            table=devices,
            options=options,
            executor=executor,
            progress=progress,
            **asdict(reading),
        )
    try:
        _print(population, as_json=as_json, full=full, runs=runs)
    finally:  # Also when the reader of a pipe has gone.
        if plot is not None and population.devices:
            _plot(population, plot, figure_width, style)
        if out is not None and population.devices:
            from sbd_lab.report.document import write_report

            page = write_report(population, out, width_mm=figure_width, style=style)
            messages.print(f"Wrote {page}", soft_wrap=True)

    if population.unreadable:
        raise typer.Exit(EXIT_BAD_INPUT)
    if not all(any(each.ok for each in device.fits) for device in population.devices):
        raise typer.Exit(EXIT_FAILED)


def _print(population: "Population", *, as_json: bool, full: bool, runs: int) -> None:
    for error in population.unreadable:
        print_error(error)
    fits = [each for device in population.devices for each in device.fits]
    for caution in population.cautions:
        messages.print(f"Warning: {caution}", style="yellow", soft_wrap=True)
    if as_json:
        print_json([each.to_record() for each in fits])
    else:
        from sbd_lab.app.cli.display.answers import print_fits

        print_fits(population, is_full=full or len(population.devices) <= _MOST_IN_FULL)
    if runs > 1 and any(each.ok for each in fits) and not any(each.runs for each in fits):
        messages.print("--runs had no effect: it repeats a global search, such as --method de.")


def _plot(population: "Population", path: Path, width: float | None, style: str | None) -> None:
    from sbd_lab.report.figures.fit import fit_figure
    from sbd_lab.report.figures.style import Look, publication_style, save_figure
    from sbd_lab.thermal.series import in_amperes

    # A current density stays one where its device has no area.
    panels = [
        (in_amperes(each.curve, each.contact) if each.contact.area else each.curve, each.fits)
        for each in population.devices
    ]
    with publication_style(Look(width, style)):
        figure = fit_figure(panels)
        lacking = save_figure(figure, path)
    messages.print(f"Wrote {path}", soft_wrap=True)
    if lacking:
        messages.print(
            f"No installed font has {' '.join(sorted(lacking))}, so the figure gives code points. "
            "Install one that does, or plot to .svg, whose text the viewer draws."
        )


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. In a log, a line for each tenth of a long batch."""
    if not messages.is_terminal:
        yield _tenths()
        return
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=messages, transient=True) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda done, total: bar.update(
            task, description="Fitting", completed=done, total=total
        )


def _tenths() -> Callable[[int, int], None]:
    said = 0

    def say(done: int, total: int) -> None:
        nonlocal said
        if total >= _LONG_BATCH and 10 * done // total > said:
            said = 10 * done // total
            messages.print(f"Fitted {done:,} of {total:,}.")

    return say


@contextmanager
def _processes(count: int) -> Iterator["Executor | None"]:
    """A pool whose workers leave Ctrl-C to this process, which then drops the waiting work."""
    if count < 2:
        yield None
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # Spawning is what Windows does, and is safe beside the threads of BLAS and of the spinner.
    pool = ProcessPoolExecutor(
        min(count, _MOST_PROCESSES),
        get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
