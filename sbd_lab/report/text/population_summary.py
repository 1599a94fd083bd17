"""A population as rounded text, for the terminal, the workbook and the HTML report."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.population import FittedDevice, Population
from sbd_lab.population.statistics import Spread
from sbd_lab.report.text.blocks import Table, Verbatim
from sbd_lab.report.text.quantities import (
    FIT_PARAMETERS,
    QUANTITIES,
    RICHARDSON_UNIT,
    Quantity,
    main_parameters,
)
from sbd_lab.report.text.remarks import gather
from sbd_lab.report.text.rounding import MISSING, format_measurement, format_number, kelvins

# The quantities that a population has statistics of
OF_DEVICES = [*(each.key for each in FIT_PARAMETERS), "reverse_current", "rectification_ratio"]

_FOLLOWS = {
    "area": "follows the area",
    "perimeter": "follows the perimeter, so it flows at the edge and no barrier from it holds",
    "both": "follows neither alone, so both the area and the edge carry it",
    "neither": "follows neither the area nor the perimeter",
    "undecided": "scatters too much to tell the area from the perimeter",
}


class Reject(NamedTuple):
    """An input that is not among the good devices."""

    name: str
    kind: str
    detail: str


def scope(population: Population) -> str:
    """How many devices there are, and what was taken for their temperatures and contacts."""
    count, kelvin, area = len(population.devices), *map(population.column, ("temperature", "area"))
    constants = {device.contact.richardson for device in population.devices} - {None}
    ends = (np.nanmin(area), np.nanmax(area)) if np.isfinite(area).any() else ()
    areas = " to ".join(dict.fromkeys(format_number(each, 4) for each in ends))
    facts = (
        "1 device" if count == 1 else f"{count:,} devices",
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
    heights = spreads["barrier_height"]
    barrier = f"Φ = {mean_and_spread(heights)} eV and " if heights.count else ""
    count = spreads["ideality"].count
    over = f"mean ± spread of {count:,} devices" if count > 1 else "one device"
    if len(population.temperature_groups) > 1:
        over += ", at several temperatures"
    return f"{barrier}n = {mean_and_spread(spreads['ideality'])} ({over})."


def tally(population: Population) -> str:
    """The yield, and what became of the others."""
    good, outliers = int(population.good.sum()), len(population.outliers)
    declined = len(population.devices) - good - outliers
    unread = len(population.unreadable)
    text = (
        f"Yield {100 * population.yield_fraction:.1f} %: {good:,} of {len(population.devices):,} "
        f"are good. Declined: {declined:,}. Outliers: {outliers:,}."
    )
    return f"{text} Inputs that could not be read: {unread:,}." if unread else text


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


def statistics(population: Population) -> Table:
    """A row for each quantity that any device gives."""
    good = population.statistics(among=population.good) if population.outliers else {}
    spreads = population.statistics()
    header = ["", "Count", "Mean ± spread", *(["Without outliers"] if good else [])]
    rows = [
        [
            QUANTITIES[name].heading,
            f"{spread.count:,}",
            mean_and_spread(spread),
            *([mean_and_spread(good[name])] if good else []),
            *map(format_measurement, (spread.median, spread.min, spread.max)),
        ]
        for name in OF_DEVICES
        if (spread := spreads.get(name)) and spread.count
    ]
    return Table([*header, "Median", "Lowest", "Highest"], rows)


def breakdowns(population: Population) -> list[Table]:
    """Mean ± spread by method, by temperature and by area, where there are several."""
    groups = {}
    if len(methods := population.methods) > 1:
        groups["Method"] = [
            (str(name), population.statistics(at)) for at, name in enumerate(methods)
        ]
    for key, title in (("temperature", "T (K)"), ("area", "Area (cm²)")):
        values = population.column(key)
        groups[title] = [
            (format_measurement(Spread.of(values[rows]).mean), population.statistics(0, rows))
            for rows in population.subgroups(key)
        ]
    shown = _shown(population)
    return [
        Table(
            [title, "Fitted", *(each.short for each in shown)],
            [
                [label, f"{s['ideality'].count:,}", *(mean_and_spread(s[q.key]) for q in shown)]
                for label, s in rows
            ],
        )
        for title, rows in groups.items()
        if rows
    ]


def devices(population: Population) -> Table:
    """A row for each device, by the first method."""
    shown, rows = _shown(population), []
    for place, (device, fit) in enumerate(zip(population.devices, population.fits, strict=True)):
        values = (each.of(fit) for each in shown)
        remark = "warnings" if fit.warnings else ""
        if place in population.outliers:
            remark = "outlier"
        rows.append(
            [
                Verbatim(device.name),
                f"{fit.temperature:.5g}",
                *values,
                remark if fit.ok else "declined",
            ]
        )
    return Table(["Device", "T (K)", *(each.short for each in shown), ""], rows)


def problems(population: Population) -> Iterator[Reject]:
    """The outliers with their odd values, the declined with their reasons, and the unreadable."""
    columns = {name: population.column(name) for name in OF_DEVICES}
    for place, names in population.outliers.items():
        odd = (
            f"{QUANTITIES[name].heading}: {format_measurement(columns[name][place])}"
            for name in names
        )
        yield Reject(population.devices[place].name, "outlier", "; ".join(odd))
    for device, fit in zip(population.devices, population.fits, strict=True):
        if not fit.ok:
            yield Reject(device.name, "declined", fit.reason or "")
    yield from (Reject(MISSING, "unreadable", error) for error in population.unreadable)


def remarks(population: Population, kind: str) -> list[str]:
    """The fits' `warnings`, or the curves' `notes`, each kind once with how many share it."""
    said = (
        (device.name, device.fits[0].warnings if kind == "warnings" else device.curve.notes)
        for device in population.devices
    )
    lines: list[str] = []
    for (name, sentence), *others in gather(said):
        count = len({name, *(other for other, _ in others)})
        if count == len(population.devices) > 1 and {text for _, text in others} == {sentence}:
            name = "Every device"
        elif count > 1:
            name = f"{count:,} devices, such as {name}"
        lines.append(Verbatim(f"{name}: {sentence}"))
    return lines


def plotted_values(population: Population, name: str) -> Array:
    """Each device's value, or its log10 for a quantity that spans decades."""
    values = population.column(name)
    return np.log10(np.where(values > 0.0, values, np.nan)) if QUANTITIES[name].is_log else values


def spread_quantities(population: Population) -> list[str]:
    """Those of which the good devices give enough values for a histogram."""
    names = (name for name in OF_DEVICES if name != "shunt_conductance")
    return [
        n for n in names if np.isfinite(plotted_values(population, n)[population.good]).sum() > 1
    ]


def typical_device(population: Population) -> FittedDevice:
    """The good device with the median saturation current."""
    rows = population.comparable
    by_current = rows[np.argsort(population.column("saturation_current")[rows])]
    return population.devices[by_current[rows.size // 2]]


def _shown(population: Population) -> list[Quantity]:
    return main_parameters(bool(np.isfinite(population.column("barrier_height")).any()))
