"""Many devices: their statistics first, then the outliers and each device."""

from collections.abc import Iterator
from typing import NamedTuple

from sbd_lab.population import Population
from sbd_lab.report import figures
from sbd_lab.report.text import population_summary as summary
from sbd_lab.report.text.blocks import (
    SIMULATED_MARK,
    Block,
    Items,
    Picture,
    Section,
    Table,
    Text,
    Verbatim,
    some_of,
)


class Room(NamedTuple):
    """The most devices, items of a list and columns of statistics that a front end has room for."""

    devices: int = 200
    items: int = 1000
    columns: int = 7


_PAGE = Room()
_ELSEWHERE = "in the files of a report"
_SPREAD = (
    "The spread is the standard deviation from device to device. Errors that the devices share, "
    "of the area, A* and the thermometer, move the mean and are not in it."
)
_PATCHES = (
    "Patches of low barrier lower a device's apparent barrier and raise its n. The line leaves out "
    "the outliers and any n above 1.4, and its error is that of the scatter alone."
)
_POWER = (
    "For contacts of one shape, the power is 1 if the current follows the area and ½ if it follows "
    "the perimeter."
)


def population_section(
    population: Population, simulated: bool = False, notes: str = "", room: Room = _PAGE
) -> Section:
    """Everything on a population, under its name."""
    blocks: list[Block] = [SIMULATED_MARK] if simulated or population.simulated else []
    blocks += [Text(summary.scope(population), "quiet"), Text(Verbatim(notes))]
    blocks += statistics(population, room)
    problems = [
        Verbatim(f"{name}, {kind}. {why}") for name, kind, why in summary.problems(population)
    ]
    blocks += [
        Section("Outliers and failures", [Items(some_of(problems, room.items, _ELSEWHERE))]),
        Section("The devices", list(_devices(population, room))),
    ]
    for title, kind in (("Warnings", "warnings"), ("How the files were read", "notes")):
        lines = some_of(summary.remarks(population, kind), room.items, _ELSEWHERE)
        blocks.append(Section(title, [Items(lines)], is_folded=True))
    return Section(Verbatim(population.name), blocks)


def statistics(population: Population, room: Room = _PAGE) -> Iterator[Block]:
    """The mean, the spread, the yield and the trends."""
    yield Text(summary.headline(population), "lead")
    yield Text(summary.tally(population))
    yield Items([Verbatim(each) for each in population.warnings], "caution")
    if population.is_series:
        yield Text("If these are one diode's curves, sbd-lab analyze gives its physics.")
    if not population.good.any():
        return
    whole = summary.statistics(population)
    table = Table(whole.header[: room.columns], [row[: room.columns] for row in whole.rows])
    blocks: list[Block] = [table, Text(_SPREAD, "quiet"), *summary.breakdowns(population)]
    if names := summary.spread_quantities(population):
        blocks.append(
            Picture("histograms", "", lambda: figures.population.histograms(population, names))
        )
    yield Section("Statistics", blocks)
    blocks = [Text(summary.homogeneous(population))]
    if "barrier_height" in names:
        blocks.append(
            Picture("barrier_ideality", _PATCHES, lambda: figures.population.barriers(population))
        )
    yield Section("Barrier against ideality", blocks)
    if population.scalings:
        picture = Picture("area", _POWER, lambda: figures.population.areas(population))
        yield Section("Area or perimeter", [Items(summary.scalings(population)), picture])


def _devices(population: Population, room: Room) -> Iterator[Block]:
    if any(len(device.curve) for device in population.devices):
        caption = "The devices' curves, with forward bias to the right."
        yield Picture("curves", caption, lambda: figures.population.curves(population))
    if len(population.devices) <= room.devices:
        yield summary.devices(population)
    else:
        yield Text("Each device's values are in fits.csv and fits.xlsx of --out, and in --json.")
    if population.good.any():
        from sbd_lab.report.sections.methods import method_pictures

        typical = summary.typical_device(population)
        plots = [picture for fit in typical.fits for picture in method_pictures([fit])]
        yield Section(Verbatim(f"The methods' plots for {typical.name}, the median device"), plots)
