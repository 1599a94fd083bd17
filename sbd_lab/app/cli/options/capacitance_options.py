"""The options for C-V curves that `cv` and `analyze` share."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from sbd_lab.app.cli.options import inputs
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.capacitance import CapacitanceCurve

Permittivity = Annotated[
    float | None,
    typer.Option(metavar="11.7", help="The relative permittivity, in place of the material's."),
]
Frequency = Annotated[
    str | None,
    typer.Option(metavar="1MHz", help="Chooses among the C-V frequencies, or supplies one."),
]
Stray = Annotated[
    str | None, typer.Option(metavar="1pF|fit", help="The fixture's capacitance, to take out.")
]
Open = Annotated[
    str | None,
    typer.Option(
        "--open", metavar="FILE", help="A C-V sweep with the probe lifted, for the stray."
    ),
]
DopantDepth = Annotated[
    str | None,
    typer.Option(metavar="61meV", help="Correct the C-V barrier for this dopant's freeze-out."),
]


def fit_choices(
    permittivity: float | None, stray: str | None, open_file: str | None, dopant_depth: str | None
) -> dict[str, Any]:
    """The keywords of `extract_doping` that the options stand for, but for the open's curves."""
    if stray is not None and open_file is not None:
        raise InputError("Give either --stray or --open, not both.", keys=["--stray", "--open"])
    return {
        "permittivity": permittivity,
        "stray": stray if stray == "fit" else quantity("--stray", stray, "F"),
        "dopant_depth": quantity("--dopant-depth", dopant_depth, "eV"),
    }


def read_open(path: str, reading: dict[str, Any]) -> "list[CapacitanceCurve]":
    """The open fixture's curves. `reading` has keywords of `read_capacitance`."""
    from sbd_lab.files.reading import read_capacitance

    # Its temperature does not matter, so nothing that it says of one may stop the fit.
    keywords: dict[str, Any] = reading | {"temperature": 300.0}
    return read_capacitance(path, **keywords)


def quantity(flag: str, text: str | None, unit: str) -> float | None:
    """An option's value in this unit. An error names the option."""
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
