"""`sbd-lab fit`: a diode's parameters from curve files."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sbd_lab.app.cli import fit_options, inputs, samples
from sbd_lab.app.cli.console import EXIT_BAD_INPUT, EXIT_FAILED, messages, print_json

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from sbd_lab.diode import Contact, Curve

_MOST_PROCESSES = 61  # Windows allows no more.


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
        str, typer.Option(metavar="NAME|all", help="One method, several with commas, or all.")
    ] = "auto",
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For the global searches.")] = 0,
    runs: fit_options.Runs = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the fits to a .png, .svg or .pdf.")
    ] = None,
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
    reading: inputs.Reading,
) -> None:
    """Fit I-V curves for barrier height, ideality and resistance.

    \b
    Examples:
      sbd-lab fit 300K.csv --diameter 400um --material n-4H-SiC --plot fit.png
      sbd-lab fit diode.xlsx -T 27C --area 3.14mm2 --richardson 112 --method all
      sbd-lab fit "wafer/*.csv" -T 295K --jobs 4 --json
    """
    from sbd_lab import FitOptions, extract_many
    from sbd_lab.app.cli.fit_text import print_fits

    contact = inputs.build_contact(area, diameter, richardson, material)
    methods = fit_options.parse_methods(method)
    choices: dict[str, Any] = {
        "window": fit_options.parse_pair("--window", window, "V", open_ended=True),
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
    if plot is not None:
        from sbd_lab.report.style import figure_format

        figure_format(plot)

    curves, unreadable = samples.read_files(files, reading)
    specimens = [samples.with_stated_area(curve, contact) for curve in curves]
    with _processes(min(jobs, len(curves))) as executor, messages.status("Fitting"):
        fits = []
        for its_contact, group in groupby(specimens, key=lambda specimen: specimen[1]):
            alike = [curve for curve, _ in group]
            fits += extract_many(
                alike, its_contact, methods, seed, options=options, executor=executor
            )
    by_curve = [fits[start : start + len(methods)] for start in range(0, len(fits), len(methods))]

    if as_json:
        print_json([each.to_record() for each in fits])
    else:
        print_fits(by_curve)
    if runs > 1 and any(each.ok for each in fits) and not any(each.runs for each in fits):
        messages.print("--runs had no effect: it repeats a global search, such as --method de.")
    if plot is not None and curves:
        from sbd_lab.report.fit_figure import fit_figure
        from sbd_lab.report.style import save_figure

        drawn = [_in_amperes(*specimen) for specimen in specimens]
        save_figure(fit_figure(list(zip(drawn, by_curve, strict=True)), contact), plot)
        messages.print(f"Wrote {plot}", soft_wrap=True)

    if unreadable:
        raise typer.Exit(EXIT_BAD_INPUT)
    if not all(any(each.ok for each in group) for group in by_curve):
        raise typer.Exit(EXIT_FAILED)


def _in_amperes(curve: "Curve", contact: "Contact") -> "Curve":
    """A figure takes one contact, but each file may state an area of its own."""
    if not curve.is_density or contact.area is None:
        return curve
    return replace(curve, current=curve.current * contact.area, is_density=False)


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
