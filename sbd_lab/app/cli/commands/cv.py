"""`sbd-lab cv`: the doping and the barrier from capacitance-voltage files."""

import math
from dataclasses import asdict, dataclass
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
from sbd_lab.app.cli.options import capacitance_options, figure_options, inputs
from sbd_lab.app.cli.options.capacitance_options import quantity
from sbd_lab.app.cli.options.destinations import check_destinations
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.capacitance import CapacitanceCurve, CapacitanceFit


@dataclass(frozen=True, kw_only=True)
class CapacitanceReadOptions(inputs.TableOptions):
    """Each is the keyword of `read_capacitance` of its name."""

    capacitance_column: Annotated[
        str | None,
        typer.Option(metavar="NAME|N", help="The capacitance column. Several: 2,4 or 'Cp*'."),
    ] = None
    capacitance_unit: Annotated[
        str | None,
        typer.Option(metavar="pF|nF/cm2", help="The unit of the capacitances in the file."),
    ] = None


@inputs.with_reading_options
def cv(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE_OR_FOLDER...",
            help="Text tables, workbooks, JSON or MATLAB files. Wildcards work.",
        ),
    ],
    area: inputs.Area = None,
    diameter: inputs.Diameter = None,
    material: Annotated[
        str | None,
        typer.Option(metavar="n-Si", help="Take ε and Nc for this semiconductor: n-GaN, p-Si, ..."),
    ] = None,
    permittivity: capacitance_options.Permittivity = None,
    frequency: capacitance_options.Frequency = None,
    stray: capacitance_options.Stray = None,
    open_file: capacitance_options.Open = None,
    series_resistance: Annotated[
        str | None,
        typer.Option(metavar="50ohm", help="To take out, or 0. Else it is found from the loss."),
    ] = None,
    window: Annotated[
        str | None,
        typer.Option(metavar="-5:0", help="The biases to fit. Else the straight part nearest 0 V."),
    ] = None,
    dopant_depth: capacitance_options.DopantDepth = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Print every curve in full, however many there are.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw C, G/ω, 1/C² and the profile to a .png, .svg or .pdf."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write fits.csv, summary.json, figures and report.html."),
    ] = None,
    figure_width: figure_options.Width = None,
    style: figure_options.Style = None,
    *,
    reading: CapacitanceReadOptions,
) -> None:
    """Fit C-V curves for the doping, its profile and the barrier height.

    \b
    Examples:
      sbd-lab cv 300K.csv --diameter 1mm --material n-Si --stray 1.2pF --plot cv.png
      sbd-lab cv sweep.txt -T 22C --area 0.25 --permittivity 11.7 --open lifted.txt
      sbd-lab cv cooldown --diameter 400um --material n-4H-SiC --frequency 1MHz --out report
    """
    from sbd_lab.app.analysing.capacitance import read_capacitance_files, without_open
    from sbd_lab.capacitance import extract_doping
    from sbd_lab.files.reading.overrides import Overrides

    choices: dict[str, Any] = {
        **capacitance_options.fit_choices(permittivity, stray, open_file, dopant_depth),
        "area": inputs.build_contact(area, diameter, None, None).area,
        "material": material,
        "series_resistance": quantity("--series-resistance", series_resistance, "ohm"),
        "window": _window(window),
    }
    extract_doping([], **choices)  # A bad option is refused before any file is read.
    hertz = quantity("--frequency", frequency, "Hz")
    figure_options.check(figure_width, style)
    check_destinations(plot, out)
    if open_file is not None:
        choices["stray"] = capacitance_options.read_open(open_file, asdict(reading))

    curves, errors, passed = read_capacitance_files(files, Overrides(**asdict(reading)), hertz)
    if passed:
        messages.print(f"Passed over the I-V files ({passed}), which sbd-lab fit reads.")
    curves = without_open(curves, choices["stray"])
    fits = extract_doping(curves, **choices)
    try:
        for error in errors:
            print_error(error)
        _print(curves, fits, as_json=as_json, full=full)
    finally:  # Also when the reader of a pipe has gone.
        if fits:
            _write(curves, fits, plot, out, figure_width, style)
    if errors:
        raise typer.Exit(EXIT_BAD_INPUT)
    # A file has given its result if any of its frequencies has.
    served = {fit.source.rpartition(" [")[0] for fit in fits if fit.ok} - {""}
    if any(not fit.ok and fit.source.rpartition(" [")[0] not in served for fit in fits):
        raise typer.Exit(EXIT_FAILED)


def _window(text: str | None) -> tuple[float, float] | None:
    if text is None or text == "auto":
        return None
    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not any(ends):
        message = f"--window takes two biases with a colon between them, as in -5:0, not '{text}'."
        raise InputError(message, code="bad-window", keys=["--window"])
    low, high = (quantity("--window", end or None, "V") for end in ends)
    return -math.inf if low is None else low, math.inf if high is None else high


def _print(
    curves: "list[CapacitanceCurve]", fits: "list[CapacitanceFit]", *, as_json: bool, full: bool
) -> None:
    if as_json:
        print_json([fit.to_record() for fit in fits])
        return
    from sbd_lab.app.cli.display.blocks import print_block
    from sbd_lab.report.sections.capacitance import capacitance_section

    for place, block in enumerate(capacitance_section("", curves, fits, is_full=full).blocks):
        print_block(block, is_first=place == 0)


def _write(
    curves: "list[CapacitanceCurve]",
    fits: "list[CapacitanceFit]",
    plot: Path | None,
    out: Path | None,
    width: float | None,
    style: str | None,
) -> None:
    if plot is not None:
        from sbd_lab.report.figures.capacitance import overview_figure
        from sbd_lab.report.figures.style import (
            Look,
            mark_as_simulated,
            publication_style,
            save_figure,
        )
        from sbd_lab.report.sections.capacitance import plots_of

        with publication_style(Look(width, style)):
            figure = overview_figure(plots_of(curves, fits), curves, fits)
            if any(fit.simulated for fit in fits):
                mark_as_simulated(figure)
            save_figure(figure, plot)
        messages.print(f"Wrote {plot}", soft_wrap=True)
    if out is not None:
        from sbd_lab.report.document import write_capacitance_report

        page = write_capacitance_report(curves, fits, out, width_mm=width, style=style)
        messages.print(f"Wrote {page}", soft_wrap=True)
