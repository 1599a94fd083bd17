"""A population as rounded text, for the terminal, the workbook and the HTML report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sbd_lab.population import Population
from sbd_lab.population.statistics import Spread
from sbd_lab.report.text.escaping import with_unit
from sbd_lab.report.text.rounding import MISSING, format_measurement, format_number
from sbd_lab.report.text.summary import RICHARDSON_UNIT, Remark, gather, kelvins

# Each quantity's name, symbol and unit
QUANTITIES = {
    "barrier_height": ("Barrier height", "Φ", "eV"),
    "ideality": ("Ideality", "n", ""),
    "series_resistance": ("Series resistance", "Rs", "Ω"),
    "saturation_current": ("Saturation current", "Is", "A"),
    "shunt_conductance": ("Shunt conductance", "G", "S"),
    "reverse_current": ("Reverse current", "", "A"),
    "rectification_ratio": ("Rectification ratio", "", ""),
}
MAIN = ("barrier_height", "ideality", "series_resistance", "saturation_current")

_FOLLOWS = {
    "area": "follows the area",
    "perimeter": "follows the perimeter, so it flows at the edge and no barrier from it holds",
    "both": "follows neither alone, so both the area and the edge carry it",
    "neither": "follows neither the area nor the perimeter",
    "undecided": "scatters too much to tell the area from the perimeter",
}


class TextGrid(NamedTuple):
    """A table of text, whose first column names its rows."""

    header: list[str]
    rows: list[list[str]]


class Reject(NamedTuple):
    """An input that is not among the good devices."""

    name: str
    kind: str
    detail: str


def heading(name: str, *, short: bool = False) -> str:
    """`Barrier height (eV)`, or `Φ (eV)`."""
    label, symbol, unit = QUANTITIES[name]
    return with_unit(symbol if short else label, unit)


def scope(population: Population) -> str:
    """How many devices there are, and what was taken for their temperatures and contacts."""
    count, kelvin, area = len(population.devices), *map(population.column, ("temperature", "area"))
    constants = {device.contact.richardson for device in population.devices} - {None}
    ends = (np.nanmin(area), np.nanmax(area)) if np.isfinite(area).any() else ()
    areas = " to ".join(dict.fromkeys(format_number(each, 4) for each in ends))
    facts = (
        f"{count:,} device{'s' * (count != 1)}",
        kelvins(kelvin.min(), kelvin.max()) if count else "",
        f"area {areas} cm²" if areas else "area unknown",
        f"A* = {constants.pop():g} {RICHARDSON_UNIT}" if constants else "A* unknown",
        f"fitted by {population.methods[0]}" if count else "",
    )
    return ", ".join(filter(None, facts))


def headline(population: Population) -> str:
    """The mean and the spread of the barrier and of n."""
    spreads = population.statistics()
    if not spreads["ideality"].count:
        return "No device could be fitted."
    if population.is_series:
        return "Each curve has a temperature of its own, so their mean describes no device."
    barrier = f"Φ = {mean_and_spread(spreads['barrier_height'])} eV and "
    barrier *= spreads["barrier_height"].count > 0
    count = spreads["ideality"].count
    over = f"mean ± spread of {count:,} devices" if count > 1 else "one device"
    over += ", at several temperatures" * (len(population.temperature_groups) > 1)
    return f"{barrier}n = {mean_and_spread(spreads['ideality'])} ({over})."


def tally(population: Population) -> str:
    """The yield, and what became of the others."""
    good, outliers = int(population.good.sum()), len(population.outliers)
    declined = len(population.devices) - good - outliers
    unread = len(population.unreadable)
    return (
        f"Yield {100 * population.yield_fraction:.1f} %: {good:,} of {len(population.devices):,} "
        f"are good. Declined: {declined:,}. Outliers: {outliers:,}."
        + f" Inputs that could not be read: {unread:,}."
        * (unread > 0)
    )


def findings(population: Population) -> list[str]:
    """What the trends across the devices say."""
    return [homogeneous(population), *scalings(population)]


def homogeneous(population: Population) -> str:
    line = population.homogeneous
    if isinstance(line, str):
        return f"No homogeneous barrier is given. {line}"
    barrier = format_measurement(line.barrier_height, line.stderr["barrier_height"])
    return (
        f"The barrier falls as n rises. At n = 1, the line through {line.count:,} devices at "
        f"{line.temperature:.0f} K gives a homogeneous barrier of {barrier} eV."
    )


def scalings(population: Population) -> list[str]:
    return [
        f"{each.quantity} {_FOLLOWS[each.follows]}: it goes as the area to the power "
        f"{format_measurement(each.exponent, each.stderr)}."
        for each in population.scalings
    ]


def mean_and_spread(spread: Spread) -> str:
    return format_measurement(spread.mean, spread.std)


def statistics(population: Population) -> TextGrid:
    """A row for each quantity that any device gives."""
    good = population.statistics(among=population.good) if population.outliers else {}
    spreads = population.statistics()
    header = ["", "Count", "Mean ± spread", *["Without outliers"] * bool(good)]
    rows = [
        [
            heading(name),
            f"{spread.count:,}",
            mean_and_spread(spread),
            *([mean_and_spread(good[name])] if good else []),
            *map(format_measurement, (spread.median, spread.min, spread.max)),
        ]
        for name in QUANTITIES
        if (spread := spreads.get(name)) and spread.count
    ]
    return TextGrid([*header, "Median", "Lowest", "Highest"], rows)


def side_by_side(populations: Sequence[Population | None]) -> dict[str, list[str]]:
    """Each main quantity's mean ± spread in each sample that is a population."""
    columns = [each.statistics() if each else {} for each in populations]
    return {
        heading(name): [mean_and_spread(c[name]) if name in c else MISSING for c in columns]
        for name in MAIN
        if any(name in column and column[name].count for column in columns)
    }


def breakdowns(population: Population) -> list[TextGrid]:
    """Mean ± spread by method, by temperature and by area, where there are several."""
    groups = {}
    if len(methods := population.methods) > 1:
        groups["Method"] = [(name, population.statistics(at)) for at, name in enumerate(methods)]
    for key, title in (("temperature", "T (K)"), ("area", "Area (cm²)")):
        values = population.column(key)
        groups[title] = [
            (format_measurement(Spread.of(values[rows]).mean), population.statistics(0, rows))
            for rows in population.subgroups(key)
        ]
    names = _shown(population)
    return [
        TextGrid(
            [title, "Fitted", *(heading(name, short=True) for name in names)],
            [
                [label, f"{s['ideality'].count:,}", *(mean_and_spread(s[name]) for name in names)]
                for label, s in rows
            ],
        )
        for title, rows in groups.items()
        if rows
    ]


def devices(population: Population) -> TextGrid:
    """A row for each device, by the first method."""
    names, rows = _shown(population), []
    for place, (device, fit) in enumerate(zip(population.devices, population.fits, strict=True)):
        values = (format_measurement(getattr(fit, key), fit.uncertainty.get(key)) for key in names)
        remark = "outlier" if place in population.outliers else "warnings" * bool(fit.warnings)
        rows.append(
            [device.name, f"{fit.temperature:.5g}", *values, remark if fit.ok else "declined"]
        )
    return TextGrid(["Device", "T (K)", *(heading(name, short=True) for name in names), ""], rows)


def problems(population: Population) -> Iterator[Reject]:
    """The outliers with their odd values, the declined with their reasons, and the unreadable."""
    columns = {name: population.column(name) for name in QUANTITIES}
    for place, names in population.outliers.items():
        odd = (f"{heading(name)}: {format_measurement(columns[name][place])}" for name in names)
        yield Reject(population.devices[place].name, "outlier", "; ".join(odd))
    for device, fit in zip(population.devices, population.fits, strict=True):
        if not fit.ok:
            yield Reject(device.name, "declined", fit.reason or "")
    yield from (Reject(MISSING, "unreadable", error) for error in population.unreadable)


def remarks(population: Population, kind: str) -> list[Remark]:
    """The fits' `warnings`, or the curves' `notes`, each kind once with how many share it."""
    said = (
        (device.name, device.fits[0].warnings if kind == "warnings" else device.curve.notes)
        for device in population.devices
    )
    gathered = []
    for (name, sentence), *others in gather(said):
        if others:
            count = len({name, *(other for other, _ in others)})
            is_everywhere = count == len(population.devices) and {t for _, t in others} == {
                sentence
            }
            name = "Every device" if is_everywhere else f"{count:,} devices, such as {name}"
        gathered.append(Remark(name, sentence, []))
    return gathered


def _shown(population: Population) -> list[str]:
    has_barrier = np.isfinite(population.column("barrier_height")).any()
    return ["barrier_height" if has_barrier else "saturation_current", *MAIN[1:3]]
