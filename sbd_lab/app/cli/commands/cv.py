"""`sbd-lab cv`: the doping and the barrier from capacitance-voltage files."""

import math
from dataclasses import asdict, dataclass, replace
from functools import partial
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
from sbd_lab.app.cli.options import figure_options, inputs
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
    permittivity: Annotated[
        float | None,
        typer.Option(metavar="11.7", help="The relative permittivity, in place of the material's."),
    ] = None,
    frequency: Annotated[
        str | None,
        typer.Option(metavar="1MHz", help="Chooses among a file's frequencies, or supplies one."),
    ] = None,
    stray: Annotated[
        str | None,
        typer.Option(metavar="1pF|fit", help="The fixture's capacitance, to take out."),
    ] = None,
    open_file: Annotated[
        str | None,
        typer.Option(
            "--open", metavar="FILE", help="A sweep with the probe lifted, for the stray."
        ),
    ] = None,
    series_resistance: Annotated[
        str | None,
        typer.Option(metavar="50ohm", help="To take out, or 0. Else it is found from the loss."),
    ] = None,
    window: Annotated[
        str | None,
        typer.Option(metavar="-5:0", help="The biases to fit. Else the straight part nearest 0 V."),
    ] = None,
    dopant_depth: Annotated[
        str | None,
        typer.Option(metavar="61meV", help="Correct the barrier for this dopant's freeze-out."),
    ] = None,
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
    from sbd_lab.capacitance import extract_doping
    from sbd_lab.files.reading import read_capacitance

    if stray is not None and open_file is not None:
        raise InputError("Give either --stray or --open, not both.", keys=["--stray", "--open"])
    choices: dict[str, Any] = {
        "area": inputs.build_contact(area, diameter, None, None).area,
        "material": material,
        "permittivity": permittivity,
        "stray": stray if stray == "fit" else _quantity("--stray", stray, "F"),
        "series_resistance": _quantity("--series-resistance", series_resistance, "ohm"),
        "window": _window(window),
        "dopant_depth": _quantity("--dopant-depth", dopant_depth, "eV"),
    }
    extract_doping([], **choices)  # A bad option is refused before any file is read.
    hertz = _quantity("--frequency", frequency, "Hz")
    figure_options.check(figure_width, style)
    check_destinations(plot, out)
    if open_file is not None:
        # Its temperature does not matter, so nothing that it says of one may stop the fit.
        choices["stray"] = read_capacitance(
            open_file, **asdict(replace(reading, temperature=300.0))
        )

    curves, errors = _read(files, reading, hertz, open_file)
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


def _quantity(flag: str, text: str | None, unit: str) -> float | None:
    from sbd_lab.files.quantities import parse_quantity
    from sbd_lab.files.reading.facts.stated_frequencies import frequency_in_name

    if text is None:
        return None
    # Labs write 100k, 1mhz and 100KHz.
    if unit == "Hz" and text[:1].isdigit() and (hertz := frequency_in_name(f"f={text}")):
        return hertz
    try:
        return parse_quantity(inputs.spelt_out(text) if unit == "ohm" else text, unit)
    except InputError as error:
        raise InputError(f"{flag}: {error}", keys=[flag]) from None


def _window(text: str | None) -> tuple[float, float] | None:
    if text is None or text == "auto":
        return None
    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not any(ends):
        message = f"--window takes two biases with a colon between them, as in -5:0, not '{text}'."
        raise InputError(message, code="bad-window", keys=["--window"])
    low, high = (_quantity("--window", end or None, "V") for end in ends)
    return -math.inf if low is None else low, math.inf if high is None else high


def _read(
    paths: list[str], reading: CapacitanceReadOptions, hertz: float | None, open_file: str | None
) -> "tuple[list[CapacitanceCurve], list[str]]":
    """The curves, and why any file gave none. I-V files among C-V files are passed over."""
    from sbd_lab.files.reading.batches import read_batch
    from sbd_lab.files.reading.capacitance import read_capacitance_file, settle_series
    from sbd_lab.files.reading.columns.lcr_columns import IS_CURRENT
    from sbd_lab.files.reading.overrides import Overrides
    from sbd_lab.notes import code_of

    read = partial(read_capacitance_file, overrides=Overrides(**asdict(reading)), frequency=hertz)
    batch = read_batch(paths, read)
    files, errors = batch.files, batch.errors
    if open_file is not None and len(files) > 1:
        files = {
            path: c
            for path, c in files.items()
            if Path(path).resolve() != Path(open_file).resolve()
        }
    if files and (currents := [error for error in errors if code_of(error) == IS_CURRENT]):
        messages.print(f"Passed over the I-V files ({len(currents)}), which sbd-lab fit reads.")
        errors = [error for error in errors if error not in currents]
    return settle_series(files, hertz, reading.temperature_unit), errors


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
