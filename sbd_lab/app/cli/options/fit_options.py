"""The flags of `sbd-lab fit` that make a choice in a method's place."""

from typing import Annotated

import typer

from sbd_lab.app.cli.options.inputs import quantity_option
from sbd_lab.errors import InputError, unknown_name

Window = Annotated[
    str | None,
    typer.Option(
        metavar="LOW:HIGH|auto",
        help="The stretch to fit: 0.2:0.5, 200mV:, 30nA:10uA, or auto for where the method holds.",
    ),
]
Polarity = Annotated[
    str | None,
    typer.Option(metavar="positive|negative", help="The bias at which the diode conducts."),
]
Floor = Annotated[str | None, typer.Option(metavar="1nA", help="The meter's noise floor, rms.")]
Compliance = Annotated[
    float | None,
    quantity_option(
        "--compliance", unit="A", metavar="10mA", help="Currents this large count as clipped."
    ),
]
Shunt = Annotated[
    bool | None, typer.Option("--shunt/--no-shunt", help="Whether auto fits a shunt conductance.")
]
Offset = Annotated[
    bool | None, typer.Option("--offset/--no-offset", help="Whether auto fits a current offset.")
]
KeepOutliers = Annotated[
    bool, typer.Option("--keep-outliers", help="Do not let auto drop stray points.")
]
Ideality = Annotated[
    float | None, typer.Option(metavar="N", help="The n that norde assumes; else that of auto.")
]
Gamma = Annotated[float | None, typer.Option(metavar="G", help="Norde's γ.")]
Gammas = Annotated[str | None, typer.Option(metavar="G1:G2", help="Bohlin's two values of γ.")]
Cost = Annotated[
    str | None, typer.Option(metavar="relative|absolute", help="What a global search minimises.")
]
Preset = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A paper's search settings, such as olikh or karaboga."),
]
Bounds = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LOW:HIGH", help="A search range, such as ideality=1:2. Repeatable."),
]
Runs = Annotated[
    int, typer.Option(min=1, metavar="N", help="Repeat a global search, and give its spread.")
]

_POLARITIES = {"positive": 1, "negative": -1, "+1": 1, "1": 1, "-1": -1}


def parse_methods(texts: list[str] | None) -> list[str]:
    """The methods of each --method, which is a list such as "auto,cheung", or all of them."""
    from sbd_lab.extraction import METHODS

    typed = [name.strip() for name in ",".join(texts or ["auto"]).split(",")]
    names = list(dict.fromkeys(n if not n.islower() and n in METHODS else n.lower() for n in typed))
    for name in names:
        if name != "all" and name not in METHODS:
            raise unknown_name("method", name, ["all", *METHODS])
    return list(METHODS) if "all" in names else names


def parse_polarity(text: str | None) -> int | None:
    """1 or −1."""
    if text is not None and text not in _POLARITIES:
        raise unknown_name("polarity", text, ("positive", "negative"))
    return None if text is None else _POLARITIES[text]


def parse_number(flag: str, text: str | None, unit: str) -> float | None:
    """A flag's value in `unit`."""
    from sbd_lab.files.quantities import parse_quantity

    try:
        return None if text is None else parse_quantity(text, unit)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def parse_pair(
    flag: str, text: str | None, unit: str = "dimensionless"
) -> tuple[float, float] | None:
    """LOW:HIGH in `unit`."""
    if text is None:
        return None
    ends = [parse_number(flag, end.strip() or None, unit) for end in text.split(":")]
    match ends:
        case [float(low), float(high)]:
            return low, high
    raise InputError(f"{flag} takes two numbers with a colon between them, not '{text}'.")


def parse_bounds(texts: list[str] | None) -> dict[str, tuple[float, float]] | None:
    """Search ranges by parameter name."""
    units = {
        "ideality": "dimensionless",
        "barrier_height": "eV",
        "saturation_current": "A",
        "series_resistance": "ohm",
    }
    bounds = {}
    for text in texts or ():
        name, _, ends = text.partition("=")
        name = name.strip().replace("-", "_")
        if name not in units:
            raise unknown_name("parameter", name, units)
        if pair := parse_pair(f"--bounds {name}", ends, units[name]):
            bounds[name] = pair
    return bounds or None


def check_preset(name: str | None) -> str | None:
    """Refuse an unknown preset now, and not once for each curve."""
    from sbd_lab.extraction.evolutionary import PRESETS

    if name is not None and name not in PRESETS:
        raise unknown_name("preset", name, PRESETS)
    return name
