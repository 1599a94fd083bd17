"""`sbd-lab analyze`: from curves at several temperatures to the diode's physics."""

from collections.abc import Sequence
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
from sbd_lab.app.cli.options.model_options import model_options, showing_progress
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.app.analysing.selection import Selection
    from sbd_lab.app.analysing.sources import Specimen
    from sbd_lab.diode import Contact
    from sbd_lab.files import StoredRun
    from sbd_lab.report.dataset import Dataset


@inputs.with_reading_options
def analyze(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="RUN_DIR|FILE...",
            help="Each folder is one sample, and the files named are together one more.",
        ),
    ],
    area: inputs.Area = None,
    diameter: inputs.Diameter = None,
    richardson: inputs.Richardson = None,
    material: inputs.Material = None,
    doping: Annotated[
        float | None,
        inputs.quantity_option(
            "--doping",
            unit="cm-3",
            metavar="1e16",
            help="In cm⁻³. With --material, gives the flat-band barrier.",
        ),
    ] = None,
    coldest: Annotated[
        float | None,
        inputs.quantity_option("--from", unit="K", metavar="200K", help="Leave out colder curves."),
    ] = None,
    warmest: Annotated[
        float | None,
        inputs.quantity_option("--to", unit="K", metavar="330K", help="Leave out warmer curves."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CURVE[=REASON]",
            help='Leave out a curve, by temperature or file: "300K=the probe slipped". Repeatable.',
        ),
    ] = None,
    direction: Annotated[
        str | None,
        typer.Option(metavar="down|up", help="Of a run, only the curves taken on that way."),
    ] = None,
    merge: Annotated[
        bool, typer.Option("--merge", help="The runs are of one diode: analyse them as one sample.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write report.html, fits.csv, diode.lib, model.json and figures/."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,...|all",
            help="Methods to show side by side. The analysis rests on the first; else on auto.",
        ),
    ] = None,
    figure_width: figure_options.Width = None,
    style: figure_options.Style = None,
    area_error: Annotated[
        str, typer.Option(metavar="PERCENT", help="The area's uncertainty, for the error budget.")
    ] = "5%",
    richardson_error: Annotated[
        str, typer.Option(metavar="PERCENT", help="The uncertainty of A*.")
    ] = "20%",
    thermometer_error: Annotated[
        str | None,
        typer.Option(
            metavar="KELVIN", help="The thermometer's uncertainty. Else a run's own, or 0.5K."
        ),
    ] = None,
    offset_error: Annotated[
        str | None,
        typer.Option(metavar="VOLTS", help="That of the source's zero. Else a run's own, or 1mV."),
    ] = None,
    terms: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,...",
            help="The whole-series model's terms, such as gaussian,leak. Else the data choose.",
        ),
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Hold a parameter of that model, such as ideality=1 or sigma=80meV. Repeatable.",
        ),
    ] = None,
    no_model: Annotated[
        bool, typer.Option("--no-model", help="Fit no whole-series model: the plots alone.")
    ] = False,
    *,
    reading: inputs.ReadOptions,
) -> None:
    """Analyse curves across temperature, and write a report.

    It fits one physical model to every curve, draws the classical plots, and gives a verdict.

    \b
    Examples:
      sbd-lab analyze my-run
      sbd-lab analyze data/*K.csv --diameter 400um --material n-4H-SiC --out report
      sbd-lab analyze as-grown annealed --out comparison
      sbd-lab analyze my-run --terms gaussian,leak --fix area_ratio=1
    """
    from sbd_lab.app.analysing.selection import Selection
    from sbd_lab.app.analysing.sources import read_specimens
    from sbd_lab.files.quantities import KELVIN_STEP, parse_quantity
    from sbd_lab.thermal import Systematics

    # Here a material also gives the density of states, so it may stand beside a stated A*.
    contact = inputs.build_contact(area, diameter, richardson, None if richardson else material)
    sizes = {
        "area": parse_quantity(area_error.removesuffix("%"), "percent") / 100.0,
        "richardson": parse_quantity(richardson_error.removesuffix("%"), "percent") / 100.0,
    }
    if thermometer_error is not None:
        sizes["thermometer"] = parse_quantity(thermometer_error, KELVIN_STEP)
    if offset_error is not None:
        sizes["source_offset"] = parse_quantity(offset_error, "V")
    Systematics(**sizes)  # Refuses a wrong size before any file is read.
    options = model_options(terms, fix or [], no_model) | {
        "doping": doping,
        "material": material,
        "temperature_range": (coldest or 0.0, warmest or float("inf")),
        "systematics": sizes,
    }
    options["methods"] = fit_options.parse_methods("auto" if method is None else method)
    figure_options.check(figure_width, style)
    with showing_progress(quiet=as_json) as progress:
        found = list(read_specimens(paths, asdict(reading)))
        unreadable = [error for sample in found for error in sample.errors]
        for error in unreadable:
            print_error(error)
        selection = Selection.parse(exclude or [], direction)
        datasets = _analyse(found, contact, selection, options | {"progress": progress}, merge)
    if not datasets:
        raise typer.Exit(EXIT_BAD_INPUT)

    try:
        _print(datasets, as_json)
    finally:  # Also when the reader of a pipe has gone.
        if out is not None:
            from sbd_lab.report.document import write_report

            page = write_report(datasets, out, width_mm=figure_width, style=style)
            messages.print(f"Wrote {page}", soft_wrap=True)

    if unreadable:
        raise typer.Exit(EXIT_BAD_INPUT)
    # A few declined curves only make the report smaller.
    if not all(dataset.analysis.series for dataset in datasets):
        raise typer.Exit(EXIT_FAILED)


def _print(datasets: list["Dataset"], as_json: bool) -> None:
    from sbd_lab.app.cli.display.analysis_text import print_analysis

    if as_json:
        records = [dataset.to_record() for dataset in datasets]
        print_json(records[0] if len(records) == 1 else {"samples": records})
    else:
        for dataset in datasets:
            print_analysis(dataset)


def _analyse(
    found: Sequence["Specimen"],
    contact: "Contact",
    selection: "Selection",
    options: dict[str, Any],
    merge: bool,
) -> list["Dataset"]:
    """A dataset for each diode."""
    from sbd_lab import load_run
    from sbd_lab.app.analysing.datasets import run_dataset

    if (merge or selection.direction) and not all(sample.run for sample in found):
        raise InputError(
            "--merge and --direction are for run folders. Name files together to join them."
        )
    runs = [each for sample in found if sample.run for each in load_run(sample.run).samples]
    groups: dict[object, list[StoredRun]] = {}
    for index, run in enumerate(runs):  # In runs of several diodes, the name tells which are one.
        groups.setdefault(run.diode and run.diode.label if merge else index, []).append(run)
    datasets = [run_dataset(group, contact, selection, **options) for group in groups.values()]
    datasets += [_fit_files(each, contact, selection, options) for each in found if each.curves]
    selection.require_all_matched()
    return datasets


def _fit_files(
    sample: "Specimen", contact: "Contact", selection: "Selection", options: dict[str, Any]
) -> "Dataset":
    from sbd_lab import extract_many
    from sbd_lab.app.analysing.methods import analyses
    from sbd_lab.app.analysing.sources import settle_area
    from sbd_lab.report.dataset import Dataset

    curves, contact, warnings = settle_area(sample.curves, contact)
    if sample.errors:
        warnings.insert(0, f"Files that could not be read: {len(sample.errors)}.")
    excluded = selection.excluded(sample.name, curves)
    curves = [curve for curve in curves if curve.source not in excluded]
    options = {"curves": curves, **options}
    by_method = [extract_many(curves, contact, method) for method in options.pop("methods")]
    first, *others = analyses(by_method, contact, options)
    return Dataset(
        sample.name,
        first,
        curves,
        simulated=any(curve.simulated for curve in curves),
        warnings=warnings,
        excluded=excluded,
        others=others,
    )
