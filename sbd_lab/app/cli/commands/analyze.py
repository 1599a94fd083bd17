"""`sbd-lab analyze`: from curves at several temperatures to the diode's physics."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sbd_lab.app.cli.display.console import (
    EXIT_BAD_INPUT,
    EXIT_FAILED,
    messages,
    print_error,
    print_json,
)
from sbd_lab.app.cli.options import capacitance_options, figure_options, fit_options, inputs
from sbd_lab.app.cli.options.model_options import model_options, showing_progress
from sbd_lab.errors import InputError, unknown_name

if TYPE_CHECKING:
    from sbd_lab.app.analysing.sources import Specimen
    from sbd_lab.thermal.forward import Interlayer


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
            help="In cm⁻³; else from C-V. It serves the flat-band barrier and the reverse field.",
        ),
    ] = None,
    cv: Annotated[
        list[Path] | None,
        typer.Option(
            "--cv", metavar="FILE_OR_FOLDER", help="The same diode's C-V curves. Repeatable."
        ),
    ] = None,
    permittivity: capacitance_options.Permittivity = None,
    frequency: capacitance_options.Frequency = None,
    stray: capacitance_options.Stray = None,
    open_file: capacitance_options.Open = None,
    dopant_depth: capacitance_options.DopantDepth = None,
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
            metavar="DIR", help="Write report.html, tables, diode.lib, model.json and figures/."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Print the whole analysis, not only its answer.")
    ] = False,
    sample: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Of several diodes, only this one. Repeatable."),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...|all",
            help="Methods to show side by side. The analysis rests on the first; else on auto.",
        ),
    ] = None,
    window: fit_options.Window = None,
    gaussian_break: Annotated[
        str,
        typer.Option(
            metavar="240K|auto|none",
            help="Where the Gaussian plot's warm line begins, if it has two.",
        ),
    ] = "auto",
    leakage_at: Annotated[
        str | None,
        typer.Option(metavar="-1V", help="The reverse bias of the leakage and the rectification."),
    ] = None,
    interlayer: Annotated[
        float | None,
        inputs.quantity_option(
            "--interlayer",
            unit="cm",
            metavar="2nm",
            bare=False,
            help="An interlayer's thickness. Gives the apparent density of interface states.",
        ),
    ] = None,
    interlayer_permittivity: Annotated[
        float | None, typer.Option(metavar="3.9", help="That layer's relative permittivity.")
    ] = None,
    figure_width: figure_options.Width = None,
    style: figure_options.Style = None,
    figure_curves: figure_options.Curves = None,
    current_density: figure_options.Density = False,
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
      sbd-lab analyze iv --cv cv --diameter 1mm --material n-Si --stray 1.2pF
      sbd-lab analyze as-grown annealed --out comparison
      sbd-lab analyze my-run --terms gaussian,leak --fix area_ratio=1
    """
    from sbd_lab.app.analysing.datasets import Steering, build_datasets, require_not_anothers
    from sbd_lab.app.analysing.selection import Selection
    from sbd_lab.app.analysing.sources import add_capacitance, open_sources
    from sbd_lab.app.analysing.windows import parse_window

    # Here a material also gives the density of states, so it may stand beside a stated A*.
    contact = inputs.build_contact(area, diameter, richardson, None if richardson else material)
    options = model_options(terms, fix or [], no_model) | {
        "doping": doping,
        "material": material,
        "temperature_range": (coldest or 0.0, warmest or float("inf")),
        "systematics": _systematics(area_error, richardson_error, thermometer_error, offset_error),
        "gaussian_break": gaussian_break,
    }
    if gaussian_break not in ("auto", "none"):
        options["gaussian_break"] = fit_options.parse_number(
            "--gaussian-break", gaussian_break, "K"
        )
    cv_choices = capacitance_options.fit_choices(permittivity, stray, open_file, dopant_depth)
    if open_file is not None:
        cv_choices["stray"] = capacitance_options.read_open(open_file, {"decimal": reading.decimal})
    hertz = capacitance_options.quantity("--frequency", frequency, "Hz")
    steering = Steering(
        contact=contact,
        methods=fit_options.parse_methods(method),
        fitting=parse_window(window),
        selection=Selection.parse(exclude or [], direction),
        leakage_bias=_leakage_bias(leakage_at),
        interlayer=_interlayer(interlayer, interlayer_permittivity),
        capacitance=cv_choices,
        frequency=hertz,
    )
    figure_options.check(figure_width, style)
    look = figure_options.parse_curves(figure_curves)
    if out is not None:
        require_not_anothers(out, () if sample else paths)
    # What a flag asks for is printed without --verbose too.
    asked = {
        "model": terms or fix,
        "relations": gaussian_break != "auto",
        "interface states": interlayer,
        "reverse": leakage_at,
        "methods": steering.methods[1:],
    }
    with showing_progress(quiet=as_json) as progress:
        found = _chosen(open_sources(paths, asdict(reading), merge=merge, frequency=hertz), sample)
        found = add_capacitance(found, cv or (), asdict(reading), hertz)
        unreadable = [error for each in found for error in each.errors]
        for error in unreadable:
            print_error(error)
        if (hertz or any(cv_choices.values())) and not unreadable:
            _require_capacitance(found)
        datasets = build_datasets(
            found, replace(steering, analysis=options | {"progress": progress})
        )
    if not datasets:
        raise typer.Exit(EXIT_BAD_INPUT)

    try:
        if as_json:
            records = [dataset.to_record() for dataset in datasets]
            print_json(records[0] if len(records) == 1 else {"samples": records})
        else:
            from sbd_lab.app.cli.display.answers import print_datasets

            print_datasets(datasets, None if verbose else [name for name in asked if asked[name]])
    finally:  # Also when the reader of a pipe has gone.
        if out is not None:
            from sbd_lab.report.document import write_report

            page = write_report(
                datasets, out, width_mm=figure_width, style=style, density=current_density, **look
            )
            messages.print(f"Wrote {page}", soft_wrap=True)

    if unreadable:
        raise typer.Exit(EXIT_BAD_INPUT)
    # A few declined curves only make the report smaller.
    if not all(
        d.analysis.series or d.analysis.is_reverse_only or d.has_doping_alone for d in datasets
    ):
        raise typer.Exit(EXIT_FAILED)


def _chosen(found: list["Specimen"], names: Sequence[str] | None) -> list["Specimen"]:
    for name in names or ():
        if name not in (known := [each.name for each in found]):
            raise unknown_name("sample", name, known)
    return [each for each in found if not names or each.name in names]


def _systematics(
    area: str, richardson: str, thermometer: str | None, offset: str | None
) -> dict[str, float]:
    """The sizes of the errors that are given, by their names in `Systematics`."""
    from sbd_lab.files.quantities import KELVIN_STEP, parse_quantity
    from sbd_lab.thermal import Systematics

    sizes = {
        "area": parse_quantity(area.removesuffix("%"), "percent") / 100.0,
        "richardson": parse_quantity(richardson.removesuffix("%"), "percent") / 100.0,
    }
    if thermometer is not None:
        sizes["thermometer"] = parse_quantity(thermometer, KELVIN_STEP)
    if offset is not None:
        sizes["source_offset"] = parse_quantity(offset, "V")
    Systematics(**sizes)  # Refuses a wrong size before any file is read.
    return sizes


def _require_capacitance(found: Sequence["Specimen"]) -> None:
    if not any(each.capacitance for each in found):
        raise InputError(
            "--permittivity, --frequency, --stray, --open and --dopant-depth are for C-V curves, "
            "and there are none. Name their files with --cv.",
            keys=["--cv"],
        )


def _leakage_bias(text: str | None) -> float | None:
    """Its size: either sign means reverse bias."""
    bias = fit_options.parse_number("--leakage-at", text, "V")
    if bias == 0.0:
        raise InputError("--leakage-at needs a reverse bias, such as -1V.", keys=["--leakage-at"])
    return bias and abs(bias)


def _interlayer(thickness: float | None, permittivity: float | None) -> "Interlayer | None":
    from sbd_lab.thermal.forward import Interlayer

    if thickness is None and permittivity is None:
        return None
    if thickness is None or permittivity is None:
        raise InputError(
            "Give both --interlayer and --interlayer-permittivity, such as 2nm and 3.9 for SiO2.",
            keys=["--interlayer", "--interlayer-permittivity"],
        )
    return Interlayer(thickness, permittivity)
