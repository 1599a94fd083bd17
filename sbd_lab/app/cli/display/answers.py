"""Which sections `fit` and `analyze` print."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from sbd_lab.app.cli.display.blocks import print_block
from sbd_lab.population import Population
from sbd_lab.population.population import short_names
from sbd_lab.report.text.blocks import Block, Section, Text
from sbd_lab.report.text.fit_summary import curve_section, fit_table

if TYPE_CHECKING:
    from sbd_lab.report.dataset import Dataset
    from sbd_lab.report.sections.population import Room

_MOST_IN_FULL = 8  # samples


def print_fits(population: Population, *, is_full: bool) -> None:
    """Each curve in full and then a table of them all; or else the devices' statistics."""
    if not is_full:
        print_block(_population(population))
        return
    devices = population.devices
    blocks: list[Block] = []
    for place, device in enumerate(devices):
        print_block(curve_section(device.fits), is_first=not place)
    if devices[1:] and len(population.methods) == 1:
        fits = population.fits
        blocks.append(fit_table(fits, "Curve", short_names([fit.source for fit in fits])))
        if any(fit.ok and fit.warnings for fit in fits):
            blocks.append(Text("! has warnings, which are given above."))
    if devices[1:] and not population.is_series:
        from sbd_lab.report.sections.population import statistics

        blocks += statistics(population, _room())
    print_block(Section("", blocks))


def print_datasets(datasets: Sequence["Dataset"], topics: Collection[str] | None) -> None:
    """Each diode's answer with these topics, or with all for None; and the diodes side by side."""
    from sbd_lab.report.sections import TOPICS, dataset_section
    from sbd_lab.report.sections.comparison import comparison_section

    is_each_shown = topics is None or bool(topics) or len(datasets) <= _MOST_IN_FULL
    for place, dataset in enumerate(datasets if is_each_shown else ()):
        if dataset.population:
            note = Text("These are different devices at one temperature, not one diode's series.")
            section = _population(dataset.population, dataset.simulated)
            section = Section(section.title, [note, *section.blocks])
        else:
            section = dataset_section(dataset, TOPICS if topics is None else topics)
        print_block(section, is_first=not place)
    if datasets[1:]:
        print_block(comparison_section(datasets, is_brief=True), is_first=not is_each_shown)
    if topics is not None and not all(dataset.population for dataset in datasets):
        print_block(Text("For the full analysis, add --verbose; for a report, --out DIR.", "quiet"))


def _population(population: Population, simulated: bool = False) -> Section:
    from sbd_lab.report.sections.population import population_section

    return population_section(population, simulated, room=_room())


def _room() -> "Room":
    from sbd_lab.report.sections.population import Room

    return Room(devices=50, items=20, columns=4)  # Four columns fit in 80 letters.
