"""An analysis as rows of rounded text, for the terminal and the HTML report."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sbd_lab.diode import Fit
from sbd_lab.report.text.escaping import with_unit
from sbd_lab.report.text.model_summary import parameter_row
from sbd_lab.report.text.rounding import (
    MISSING,
    format_log_normal,
    format_measurement,
    format_number,
)
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.classical.results import Relation, Result, SingleCurve
from sbd_lab.thermal.classical.trend import Goodness
from sbd_lab.thermal.modelling import SeriesModel


class Quantity(NamedTuple):
    """How to show one attribute of a result: `scale` converts it to `unit`."""

    label: str
    unit: str = ""
    scale: float = 1.0
    rounded: Callable[[float | None, float | None], str] = format_measurement


class Topic(NamedTuple):
    """How to show one result of an `Analysis`."""

    title: str
    formula: str
    quantities: dict[str, Quantity]


RICHARDSON_UNIT = "A cm⁻² K⁻²"
_CONSTANT = Quantity("A*", RICHARDSON_UNIT, rounded=format_log_normal)
_RICHARDSON = {
    "barrier_height": Quantity("Activation energy Φ", "eV"),
    "constant": _CONSTANT,
}
_SATURATION = Quantity("Saturation current", "A", rounded=format_log_normal)
_MEAN_BARRIER = Quantity("Mean barrier", "eV")

TOPICS = {
    "room_temperature": Topic(
        "Curve nearest room temperature",
        "",
        {
            "barrier_height": Quantity("Barrier height", "eV"),
            "ideality": Quantity("Ideality"),
            "series_resistance": Quantity("Series resistance", "Ω"),
            "saturation_current": _SATURATION,
        },
    ),
    "richardson": Topic("Richardson plot", "ln(Is/(S·T²)) = ln A* − Φ/kT", _RICHARDSON),
    "near_ideal_richardson": Topic(
        "Richardson plot, n near 1", "The same line through the nearly ideal curves", _RICHARDSON
    ),
    "gaussian": Topic(
        "Gaussian barrier",
        "Φ = Φ_mean − σ²/(2kT)",
        {"mean_barrier": _MEAN_BARRIER, "sigma": Quantity("Spread σ", "meV", 1e3)},
    ),
    "voltage_coefficients": Topic(
        "Voltage coefficients",
        "1/n − 1 = −ρ2 + ρ3/(2kT), where bias adds ρ2·V to Φ_mean and ρ3·V to σ²",
        {"rho2": Quantity("ρ2"), "rho3": Quantity("ρ3", "mV", 1e3)},
    ),
    "modified_richardson": Topic(
        "Modified Richardson plot",
        "ln(Is/(S·T²)) − σ²/(2(kT)²) = ln A* − Φ_mean/kT",
        {
            "mean_barrier": _MEAN_BARRIER,
            "constant": _CONSTANT,
            "free_constant": _CONSTANT._replace(label="A* with none assumed"),
        },
    ),
    "t0": Topic("T0 effect", "n = 1 + T0/T", {"value": Quantity("T0", "K")}),
    "tunnelling": Topic(
        "Tunnelling", "n·kT = E00·coth(E00/kT)", {"e00": Quantity("E00", "meV", 1e3)}
    ),
    "homogeneous": Topic(
        "Homogeneous barrier",
        "Φ = Φ_hom + slope·(n − 1)",
        {"barrier_height": Quantity("Barrier at n = 1", "eV"), "slope": Quantity("Slope", "eV")},
    ),
    "flat_band": Topic(
        "Flat-band barrier",
        "Φ_fb = n·Φ − (n − 1)·kT·ln(Nc/Nd) = Φ_fb(0 K) + α·T",
        {
            "barrier_height": Quantity("Flat-band barrier at 0 K", "eV"),
            "temperature_coefficient": Quantity("α", "meV/K", 1e3),
        },
    ),
    "resistance": Topic(
        "Series resistance",
        "Rs = R0·exp(Ea/kT)",
        {
            "activation_energy": Quantity("Activation energy Ea", "meV", 1e3),
            "prefactor": Quantity("R0", "Ω", rounded=format_log_normal),
        },
    ),
}

# The result that states each picture. It follows the room-temperature values in the answer.
_TELLING = {"uneven": "gaussian", "t0": "t0", "tunnelling": "tunnelling", "ideal": "richardson"}
# The parameters that state it in their place, where there is a whole-series model.
_TELLING_PARAMETERS = ("barrier_height", "sigma", "e00", "t0")
# The systematic errors that a fit's uncertainty already includes.
_IN_A_FIT = ("thermometer", "source_offset")


@dataclass(frozen=True)
class Row:
    """One quantity over one range. `systematic` is its `shifts` added in quadrature."""

    label: str
    value: str
    unit: str
    span: str
    shifts: tuple[str, ...]
    systematic: str

    @property
    def heading(self) -> str:
        """The label with its unit."""
        return with_unit(self.label, self.unit)


@dataclass(frozen=True)
class Block:
    """One result over one range."""

    span: str
    goodness: str
    poor: bool
    rows: list[Row]


class Remark(NamedTuple):
    """A sentence, the curves that it concerns, and its wordings with other figures."""

    where: str
    sentence: str
    variants: list[str]


_FIGURE = re.compile(r"[-−+]?\d[\d.e+-]*(?: [fpnµmkMGT]?[AVΩS]\b)?")


def blocks(analysis: Analysis, name: str) -> list[Block]:
    """The named result, one block for each of its ranges; none if it is not supported."""
    result: Result | None = getattr(analysis, name)
    if result is None:
        return []
    if not isinstance(result, Relation):
        return [Block(span(result), "", False, _rows(result, name))]
    return [
        Block(span(part), _words(part.goodness), part.goodness.quality == "poor", _rows(part, name))
        for part in result.parts
    ]


def key_rows(analysis: Analysis) -> list[Row]:
    """The few numbers that answer "what is this diode?"."""
    rows = _sound_rows(analysis, "room_temperature")
    if analysis.series.has_barrier:  # The saturation current adds nothing to the barrier.
        rows = [row for row in rows if row.label != _SATURATION.label]
    if model := analysis.model:
        return rows + (_model_rows(model) if analysis.verdict.picture != "undecided" else [])
    telling = _TELLING.get(analysis.verdict.picture)
    return rows + (_sound_rows(analysis, telling) if telling else [])


def side_by_side(analyses: Sequence[Analysis], name: str) -> dict[str, list[list[Row]]]:
    """Each quantity of the named result that any analysis gives, with each one's rows for it."""
    columns = [_sound_rows(analysis, name) for analysis in analyses]
    return {
        heading: [[row for row in rows if row.heading == heading] for rows in columns]
        for heading in (row.heading for rows in columns for row in rows)
    }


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
        if getattr(analysis, name) is None and name != "near_ideal_richardson":
            title = "Whole-series model" if name == "model" else TOPICS[name].title
            titles.setdefault(reason, []).append(title)
    return {reason: "; ".join(names) for reason, names in titles.items()}


def remarks(fits: Sequence[Fit], kind: str) -> list[Remark]:
    """The fits' "warnings" or "notes", gathering those that differ only in their figures.

    "objections" are the warnings, or for a fit that was declined, the reason.
    """

    def sentences(fit: Fit) -> list[str]:
        if kind != "objections":
            return getattr(fit, kind)
        return fit.warnings if fit.ok else [f"Declined. {fit.reason}"]

    said = ((f"{fit.temperature:.0f}", sentences(fit)) for fit in fits)
    gathered = []
    for (kelvin, sentence), *others in gather(said):
        places = [kelvin, *(other for other, _ in others)]
        where = "Every curve" if len(places) == len(fits) > 1 else ", ".join(places) + " K"
        variants = [f"{at} K: {text}" for at, text in others if text != sentence]
        if variants:
            where += f". For example at {kelvin} K"
        gathered.append(Remark(where, sentence, variants))
    return gathered


def gather(said: Iterable[tuple[str, Sequence[str]]]) -> list[list[tuple[str, str]]]:
    """Pairs of a source and one of its sentences, in groups that differ only in their figures."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for origin, sentences in said:
        for sentence in sentences:
            groups.setdefault(_FIGURE.sub("", sentence), []).append((origin, sentence))
    return list(groups.values())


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


def kelvins(*ends: float) -> str:
    """`170–330 K`, or `300 K`."""
    return "–".join(dict.fromkeys(f"{kelvin:.0f}" for kelvin in ends)) + " K"


def _model_rows(model: SeriesModel) -> list[Row]:
    estimates = (model.parameters[name] for name in _TELLING_PARAMETERS if name in model.parameters)
    return [
        Row(row.label, row.value, row.unit, "whole series", (), MISSING)
        for row in map(parameter_row, estimates)
        if not row.flag
    ]


def _sound_rows(analysis: Analysis, name: str) -> list[Row]:
    return [row for block in blocks(analysis, name) if not block.poor for row in block.rows]


def _rows(result: Result, name: str) -> list[Row]:
    rows = []
    errors, included = (
        (result.uncertainty, _IN_A_FIT) if isinstance(result, SingleCurve) else (result.stderr, ())
    )
    for key, (label, unit, scale, rounded) in TOPICS[name].quantities.items():
        value, error = getattr(result, key), errors[key]
        if value is not None:
            budget = result.systematic[key]
            apart = {
                source: scale * shift
                for source, shift in budget.items()
                if error is None or source not in included
            }
            text = rounded(scale * value, error and scale * error)
            sizes = tuple(_size(apart[source]) if source in apart else "in ±" for source in budget)
            rows.append(
                Row(label, text, unit, span(result), sizes, _size(math.hypot(*apart.values())))
            )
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
