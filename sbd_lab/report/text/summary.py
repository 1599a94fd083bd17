"""An analysis's results as rows of rounded text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sbd_lab.notes import code_of
from sbd_lab.report.text.quantities import QUANTITIES, RICHARDSON_UNIT, Quantity
from sbd_lab.report.text.rounding import MISSING, format_number, kelvins
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.classical.results import Relation, Result, SingleCurve
from sbd_lab.thermal.classical.trend import Goodness


class Topic(NamedTuple):
    """How to show one result of an `Analysis`: each of its attributes is one of `QUANTITIES`."""

    title: str
    formula: str
    quantities: Mapping[str, str]


_RICHARDSON = {"barrier_height": "richardson_barrier", "constant": "richardson_constant"}
_OF_A_CURVE = ("barrier_height", "ideality", "series_resistance", "saturation_current")

TOPICS = {
    "room_temperature": Topic("Curve nearest room temperature", "", {k: k for k in _OF_A_CURVE}),
    "richardson": Topic("Richardson plot", "ln(Is/(S·T²)) = ln A* − Φ/kT", _RICHARDSON),
    "near_ideal_richardson": Topic(
        "Richardson plot, n near 1", "The same line through the nearly ideal curves", _RICHARDSON
    ),
    "gaussian": Topic(
        "Gaussian distribution of barriers",
        "Φ = Φ_mean − σ²/(2kT)",
        {"mean_barrier": "mean_barrier", "sigma": "sigma"},
    ),
    "voltage_coefficients": Topic(
        "Voltage coefficients",
        "1/n − 1 = −ρ2 + ρ3/(2kT), where bias adds ρ2·V to Φ_mean and ρ3·V to σ²",
        {"rho2": "rho2", "rho3": "rho3"},
    ),
    "modified_richardson": Topic(
        "Modified Richardson plot",
        "ln(Is/(S·T²)) − σ²/(2(kT)²) = ln A* − Φ_mean/kT",
        {
            "mean_barrier": "mean_barrier",
            "constant": "richardson_constant",
            "free_constant": "free_constant",
        },
    ),
    "t0": Topic("T0 effect", "n = 1 + T0/T", {"value": "t0"}),
    "tunnelling": Topic("Thermionic-field emission", "n·kT = E00·coth(E00/kT)", {"e00": "e00"}),
    "homogeneous": Topic(
        "Homogeneous barrier",
        "Φ = Φ_hom + slope·(n − 1)",
        {"barrier_height": "homogeneous_barrier", "slope": "barrier_slope"},
    ),
    "flat_band": Topic(
        "Flat-band barrier",
        "Φ_fb = n·Φ − (n − 1)·kT·ln(Nc/Nd) = Φ_fb(0 K) + α·T",
        {
            "barrier_height": "flat_band_barrier",
            "temperature_coefficient": "temperature_coefficient",
        },
    ),
    "resistance": Topic(
        "Series resistance",
        "Rs = R0·exp(Ea/kT)",
        {"activation_energy": "activation_energy", "prefactor": "resistance_prefactor"},
    ),
}

_OTHER_TITLES = {"reverse_model": "The reverse model", "model": "Whole-series model"}

# The systematic errors that a fit's uncertainty already includes.
_IN_A_FIT = ("thermometer", "source_offset")


@dataclass(frozen=True)
class Row:
    """One quantity over one range. `systematic` is its `shifts` added in quadrature."""

    quantity: Quantity
    value: str
    shifts: tuple[str, ...]
    systematic: str


@dataclass(frozen=True)
class Part:
    """One result over one range of temperatures."""

    span: str
    goodness: str
    is_poor: bool
    rows: list[Row]


def parts(analysis: Analysis, name: str) -> list[Part]:
    """The named result, one part for each of its ranges; none if it is not supported."""
    result: Result | None = getattr(analysis, name)
    if result is None:
        return []
    if not isinstance(result, Relation):
        return [Part(span(result), "", False, _rows(result, name))]
    return [
        Part(span(part), _words(part.goodness), part.goodness.quality == "poor", _rows(part, name))
        for part in result.parts
    ]


def sound_rows(analysis: Analysis, name: str) -> list[Row]:
    """The rows of those of a result's ranges that fit their points."""
    return [row for part in parts(analysis, name) if not part.is_poor for row in part.rows]


def scope(analysis: Analysis) -> str:
    """How many curves there are, over what temperatures, and what was assumed of the contact."""
    fits, contact = analysis.fits, analysis.contact
    temperatures = kelvins(fits[0].temperature, fits[-1].temperature) if fits else ""
    facts = (
        f"{len(fits)} curve{'' if len(fits) == 1 else 's'}",
        temperatures,
        f"area {format_number(contact.area, 4)} cm²" if contact.area else "area unknown",
        f"A* = {contact.richardson:g} {RICHARDSON_UNIT}" if contact.richardson else "A* unknown",
    )
    return ", ".join(filter(None, facts))


def unsupported(analysis: Analysis) -> dict[str, str]:
    """Each reason for a missing result, with the titles of the results that it rules out."""
    titles: dict[str, list[str]] = {}
    for name, reason in analysis.notes.items():
        # The warm range is a refinement of the Richardson plot, and nobody misses it.
        is_missed = name != "near_ideal_richardson" and code_of(reason) != "no-reverse"
        if getattr(analysis, name, None) is None and is_missed:
            title = TOPICS[name].title if name in TOPICS else _OTHER_TITLES.get(name, name)
            titles.setdefault(reason, []).append(title)
    return {reason: "; ".join(names) for reason, names in titles.items()}


def span(result: Result) -> str:
    """A result's temperatures: `170–330 K`, or `300 K`."""
    return kelvins(*result.temperature_range)


def assumed_uncertainties(analysis: Analysis) -> dict[str, str]:
    """Each systematic source and its size, in the order of `Row.shifts`."""
    sizes = analysis.systematics
    return {
        "Area": f"{100 * sizes.area:g} %",
        "A*": f"{100 * sizes.richardson:g} %",
        "Thermometer": f"{sizes.thermometer:g} K",
        "Source offset": f"{1e3 * sizes.source_offset:g} mV",
    }


def _rows(result: Result, name: str) -> list[Row]:
    rows = []
    errors, included = (
        (result.uncertainty, _IN_A_FIT) if isinstance(result, SingleCurve) else (result.stderr, ())
    )
    for key, kind in TOPICS[name].quantities.items():
        quantity, value, error = QUANTITIES[kind], getattr(result, key), errors[key]
        if value is not None:
            budget = result.systematic[key]
            apart = {
                source: quantity.scale * shift
                for source, shift in budget.items()
                if error is None or source not in included
            }
            sizes = tuple(_size(apart[source]) if source in apart else "in ±" for source in budget)
            total = _size(math.hypot(*apart.values()))
            rows.append(Row(quantity, quantity.text(value, error), sizes, total))
    return rows


def _size(error: float) -> str:
    return format_number(error) if error else MISSING


def _words(goodness: Goodness) -> str:
    figures = [f"fit: {goodness.quality}"]
    if goodness.reduced_chi_square is not None:
        figures.append(f"χ²/ν = {format_number(goodness.reduced_chi_square)}")
    if goodness.r_squared is not None and goodness.r_squared > 0.0:
        figures.append(f"R² = {math.floor(1e4 * goodness.r_squared) / 1e4:.4f}")
    return ", ".join(figures)
