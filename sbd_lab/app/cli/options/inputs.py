"""The options that the commands which take curve files share: the contact, and the reading."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sbd_lab.app.cli.display.console import messages
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.diode import Contact

_HOTTEST_CELSIUS = 150.0  # A bare temperature up to this may well have been meant in °C.


def quantity_option(*flags: str, unit: str, metavar: str, help: str, bare: bool = True) -> Any:
    """An option for a positive quantity, returned in `unit`. Unless `bare`, it needs a unit."""

    def parse(text: str) -> float:
        from sbd_lab.files.quantities import parse_quantity

        try:
            value = parse_quantity(spelt_out(text) if unit == "ohm" else text, unit)
        except InputError as error:
            raise typer.BadParameter(str(error)) from None
        if value <= 0.0:
            raise typer.BadParameter(f"'{text}' is not above 0 {unit}.")
        has_unit = text.strip()[-1].isalpha()
        if not (bare or has_unit):
            raise typer.BadParameter(f"'{text}' needs a unit, as in {metavar}.")
        if unit == "K" and not has_unit and value <= _HOTTEST_CELSIUS:
            hint = f"Took {flags[0]} {text} as {value:g} K. For {value:g} °C, write {value:g}C."
            messages.print(f"Warning: {hint}", style="yellow", soft_wrap=True)
        return value

    return typer.Option(*flags, parser=parse, metavar=metavar, help=help)


def spelt_out(resistance: str) -> str:
    """Resistors are written 1k, 1K or 1kOhm."""
    return re.sub(r"(?i)\s*(?:ohms?|Ω)?$", "", resistance).replace("K", "k") + "ohm"


Area = Annotated[
    float | None,
    quantity_option(
        "--area", unit="cm2", metavar="3.14mm2", help="The contact's area; a bare number is cm²."
    ),
]
Diameter = Annotated[
    float | None,
    quantity_option(
        "--diameter",
        unit="cm",
        metavar="400um",
        bare=False,
        help="The diameter of a round contact.",
    ),
]
Richardson = Annotated[
    float | None,
    quantity_option(
        "--richardson",
        unit="A/cm2/K2",
        metavar="112",
        help="The Richardson constant A*, in A/(cm² K²).",
    ),
]
Material = Annotated[
    str | None,
    typer.Option(
        "--material", metavar="n-Si", help="Take A* for this semiconductor: n-GaAs, n-4H-SiC, ..."
    ),
]


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The options that say how to read files, whether of I-V or of C-V curves."""

    temperature: Annotated[
        float | None,
        quantity_option(
            "-T",
            "--temperature",
            unit="K",
            metavar="300K|27C",
            help="Overrides the temperature in the file's columns, header or name.",
        ),
    ] = None
    temperature_unit: Annotated[
        str | None,
        typer.Option(metavar="K|C", help="The unit of a bare temperature in a file or its name."),
    ] = None
    temperature_pattern: Annotated[
        str | None,
        typer.Option(
            metavar="dot*_{K}",
            help="Where the temperature stands in each file's path: {K} for kelvin, {C} for °C.",
        ),
    ] = None
    temperature_column: Annotated[
        str | None, typer.Option(metavar="NAME|N", help="The column of the sample's temperature.")
    ] = None
    voltage_column: Annotated[
        str | None,
        typer.Option(metavar="NAME|N", help="The voltage column, by name or by number from 1."),
    ] = None
    voltage_unit: Annotated[
        str | None, typer.Option(metavar="mV", help="The unit of the voltages in the file.")
    ] = None
    decimal: Annotated[
        str | None,
        typer.Option(
            metavar="point|comma", help="The decimal mark, where the file leaves it open."
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class ReadOptions(TableOptions):
    """Each is the keyword of `read_curves` of its name."""

    current_column: Annotated[
        str | None,
        typer.Option(metavar="NAME|N", help="The current column. Several: 2,4 or 'Id_*'."),
    ] = None
    current_unit: Annotated[
        str | None, typer.Option(metavar="mA|A/cm2", help="The unit of the currents in the file.")
    ] = None
    sense_resistor: Annotated[
        float | None,
        quantity_option(
            "--sense-resistor",
            unit="ohm",
            metavar="1kohm",
            help="The file has two voltages, and the current is what flows through this resistor.",
        ),
    ] = None


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer an option for each field of the argument `reading`, in its place."""
    kind = inspect.signature(command).parameters["reading"].annotation
    options = inspect.signature(kind).parameters

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        reading = kind(**{name: arguments.pop(name) for name in options if name in arguments})
        command(**arguments, reading=reading)

    own = [
        each for each in inspect.signature(command).parameters.values() if each.name != "reading"
    ]
    parameters = [*own, *options.values()]
    vars(gathered)["__signature__"] = inspect.Signature(parameters)
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered


def build_contact(
    area: float | None, diameter: float | None, richardson: float | None, material: str | None
) -> "Contact":
    """The contact that the device options describe."""
    from sbd_lab.diode.contact import Contact

    if area is not None and diameter is not None:
        raise InputError("Give either --area or --diameter, not both.")
    if richardson is not None and material is not None:
        raise InputError("Give either --richardson or --material, not both.")
    return Contact(area, richardson, diameter=diameter, material=material)
