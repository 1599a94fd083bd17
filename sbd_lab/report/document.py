"""Writing a report: report.html, its tables and models, and figures/."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from sbd_lab.diode.model_file import model_text
from sbd_lab.errors import InputError
from sbd_lab.population import Population
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.export.spice import library
from sbd_lab.report.export.table import fits_csv
from sbd_lab.report.figures.axes import add_minor_ticks
from sbd_lab.report.figures.diode import comparison_figure, dataset_figures
from sbd_lab.report.figures.numbers import figure_csv
from sbd_lab.report.figures.population import population_figures
from sbd_lab.report.figures.style import (
    FORMATS,
    Look,
    figure_bytes,
    figure_format,
    mark_as_simulated,
    publication_style,
)
from sbd_lab.report.folder import replace_report, with_spare_ledger
from sbd_lab.report.page.render import render

__all__ = ["Dataset", "write_report"]

_EXCEL_UTF8 = "utf-8-sig"  # The mark makes Excel read a file as UTF-8.


def write_report(
    datasets: Dataset | Sequence[Dataset] | Population,
    folder: str | PathLike[str],
    formats: Sequence[str] = FORMATS,
    *,
    width_mm: float | None = None,
    style: str | PathLike[str] | None = None,
) -> Path:
    """Write the report of one diode, of several side by side, or of a population.

    An earlier report in the folder is replaced. If any other file is in the way, nothing is written
    and `InputError` names it. Returns report.html's path.

    Args:
        formats: Figures are always saved as SVG with a CSV of their numbers, and in any of these.
        width_mm: Of every figure. By default each is one or two journal columns wide.
        style: A Matplotlib style's name or file, laid over our own.
    """
    contents = _Contents({"svg", *(figure_format(Path(f"figure.{each}")) for each in formats)})
    with publication_style(Look(width_mm, style)):
        if isinstance(datasets, Population):
            page = _add_population(contents, datasets)
        else:
            page = _add_datasets(
                contents, [datasets] if isinstance(datasets, Dataset) else datasets
            )
    html = with_spare_ledger(page.encode("utf-8", "replace"), contents.files)
    replace_report(Path(folder), contents.files | {"report.html": html})
    return Path(folder) / "report.html"


@dataclass
class _Contents:
    """A report's files, gathered before any is written."""

    formats: set[str]
    files: dict[str, bytes] = field(default_factory=dict)

    def add(self, name: str, text: str, encoding: str = "utf-8") -> None:
        # A file name that is not valid Unicode reaches us with surrogates in it.
        self.files[name] = text.encode(encoding, "replace")

    def add_figures(
        self, figures: Mapping[str, Figure], prefix: str = "", simulated: bool = False
    ) -> dict[str, str]:
        """Add each figure's files, and return its SVG as a data URL for the page."""
        addresses = {}
        for name, figure in figures.items():
            stem = f"figures/{prefix}{name}"
            self.add(f"{stem}.csv", figure_csv(figure, simulated=simulated), _EXCEL_UTF8)
            add_minor_ticks(figure)
            if simulated:
                mark_as_simulated(figure)
            for kind in sorted(self.formats):
                self.files[f"{stem}.{kind}"] = figure_bytes(figure, kind)[0]
            svg = base64.b64encode(self.files[f"{stem}.svg"]).decode("ascii")
            addresses[name] = f"data:image/svg+xml;base64,{svg}"
        return addresses

    def add_statistics(self, population: Population, prefix: str, simulated: bool) -> None:
        from sbd_lab.report.export.workbook import population_workbook

        record = population.to_record() | {"simulated": simulated}
        self.add(f"{prefix}summary.json", json.dumps(record, indent=2, allow_nan=False) + "\n")
        self.files[f"{prefix}fits.xlsx"] = population_workbook(population, simulated)


def _add_population(contents: _Contents, population: Population) -> str:
    contents.add("fits.csv", fits_csv([population]), _EXCEL_UTF8)
    contents.add_statistics(population, "", population.simulated)
    images = contents.add_figures(population_figures(population), "", population.simulated)
    return render(population=population, images=images, datasets=[population], comparison=None)


def _add_datasets(contents: _Contents, datasets: Sequence[Dataset]) -> str:
    if not (datasets := list(datasets)):
        raise InputError("A report needs at least one dataset.")
    cards, several, images = library(datasets), len(datasets) > 1, []
    contents.add("fits.csv", fits_csv(datasets), _EXCEL_UTF8)
    contents.add("diode.lib", "\n".join(cards), "ascii")
    for number, dataset in enumerate(datasets, 1):
        prefix, population = f"{number}-" * several, dataset.population
        if population:
            contents.add_statistics(population, prefix, dataset.simulated)
        if dataset.analysis.model:
            contents.add(f"{prefix}model.json", _model(dataset), "ascii")
        figures = population_figures(population) if population else dataset_figures(dataset)
        images.append(contents.add_figures(figures, prefix, dataset.simulated))
    together = contents.add_figures({"comparison": comparison_figure(datasets)} if several else {})
    chapters = list(zip(datasets, images, cards, strict=True))
    return render(
        population=None, datasets=datasets, chapters=chapters, comparison=together.get("comparison")
    )


def _model(dataset: Dataset) -> str:
    model = dataset.analysis.model
    assert model is not None
    return model_text(
        model.law,
        dataset.analysis.contact,
        name=dataset.name,
        simulated=dataset.simulated,
        temperature_range=model.temperature_range,
        highest_bias=model.highest_bias,
        error=vars(model.error),
    )
