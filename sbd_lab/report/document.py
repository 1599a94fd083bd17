"""Writing a report: report.html, its tables and models, and figures/."""

import base64
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.diode.model_file import model_text
from sbd_lab.errors import InputError
from sbd_lab.population import Population
from sbd_lab.report.dataset import Dataset, at_one_bias
from sbd_lab.report.export.capacitance_table import capacitance_csv
from sbd_lab.report.export.latex import fits_tex
from sbd_lab.report.export.spice import library
from sbd_lab.report.export.table import fits_csv
from sbd_lab.report.figures.axes import add_minor_ticks
from sbd_lab.report.figures.numbers import figure_csv
from sbd_lab.report.figures.recording import figure_files
from sbd_lab.report.figures.style import (
    FORMATS,
    USUAL_CURVES,
    Curves,
    Look,
    figure_format,
    mark_as_simulated,
    publication_style,
)
from sbd_lab.report.folder import replace_report, with_spare_ledger
from sbd_lab.report.page.html import Html, Image, page
from sbd_lab.report.sections import dataset_section, record
from sbd_lab.report.sections.capacitance import capacitance_section, method_section
from sbd_lab.report.sections.comparison import comparison_section
from sbd_lab.report.sections.population import population_section
from sbd_lab.report.text import methods_text
from sbd_lab.report.text.blocks import Block, Picture, Section, Text, pictures

__all__ = ["Dataset", "write_report"]

_EXCEL_UTF8 = "utf-8-sig"  # The mark makes Excel read a file as UTF-8.
_MOST_IN_FULL = 8  # samples. Of more, each has only its first figure.
_FIRST_FIGURES = ("iv", "histograms")
_FEWER_FIGURES = Text(
    "With so many samples, each has only its first figure. For all of one sample's, run sbd-lab "
    "analyze with --sample and its name.",
    "quiet",
)


def write_report(
    datasets: Dataset | Sequence[Dataset] | Population,
    folder: str | PathLike[str],
    formats: Sequence[str] = FORMATS,
    *,
    width_mm: float | None = None,
    style: str | PathLike[str] | None = None,
    curves: Curves = USUAL_CURVES,
    density: bool = False,
) -> Path:
    """Write the report of one diode, of several side by side, or of a population.

    An earlier report in the folder is replaced. If any other file is in the way, nothing is written
    and `InputError` names it. Returns report.html's path.

    Args:
        formats: Figures are always saved as SVG with a CSV of their numbers, and in any of these.
        width_mm: Of every figure. By default each is one or two journal columns wide.
        style: A Matplotlib style's name or file, laid over our own.
        curves: Which a figure of many temperatures draws: at most so many, spread evenly; "all";
            or those nearest to these temperatures in K.
        density: Draw J-V in place of I-V, where the area is known.
    """
    contents = _Contents({"svg", *(figure_format(Path(f"figure.{each}")) for each in formats)})
    with publication_style(Look(width_mm, style, curves, density)):
        if isinstance(datasets, Population):
            html = _add_population(contents, datasets)
        else:
            html = _add_datasets(
                contents, [datasets] if isinstance(datasets, Dataset) else datasets
            )
    return contents.write(Path(folder), html)


def write_capacitance_report(
    curves: Sequence[CapacitanceCurve],
    fits: Sequence[CapacitanceFit],
    folder: str | PathLike[str],
    *,
    width_mm: float | None = None,
    style: str | PathLike[str] | None = None,
) -> Path:
    """Write the report of C-V curves and their fits, as `write_report` does that of I-V curves."""
    contents, title = _Contents(set(FORMATS)), "Capacitance-voltage"
    contents.add("fits.csv", capacitance_csv(fits), _EXCEL_UTF8)
    records = [fit.to_record() for fit in fits]
    contents.add("summary.json", json.dumps(records, indent=2, allow_nan=False) + "\n")
    section = _extended(capacitance_section(title, curves, fits), [method_section()])
    with publication_style(Look(width_mm, style)):
        simulated = any(fit.simulated for fit in fits)
        chapter = contents.add_chapter(section, pictures(section), "", simulated)
    return contents.write(Path(folder), page(title, [chapter]))


@dataclass
class _Contents:
    """A report's files, gathered before any is written."""

    formats: set[str]
    files: dict[str, bytes] = field(default_factory=dict)

    def add(self, name: str, text: str, encoding: str = "utf-8") -> None:
        # A file name that is not valid Unicode reaches us with surrogates in it.
        self.files[name] = text.encode(encoding, "replace")

    def write(self, folder: Path, html: str) -> Path:
        """Write the files with this page, and return the page's path."""
        data = with_spare_ledger(html.encode("utf-8", "replace"), self.files)
        replace_report(folder, self.files | {"report.html": data})
        return folder / "report.html"

    def add_chapter(
        self, section: Section, drawn: Iterable[Picture], prefix: str, simulated: bool
    ) -> str:
        """Add the files of these pictures, and return the section's HTML, which embeds them."""
        images = {}
        for picture in drawn:
            figure, stem = picture.draw(), f"figures/{prefix}{picture.name}"
            self.add(f"{stem}.csv", figure_csv(figure, simulated=simulated), _EXCEL_UTF8)
            add_minor_ticks(figure)
            if simulated:
                mark_as_simulated(figure)
            for kind, data in figure_files(figure, sorted(self.formats)).items():
                self.files[f"{stem}.{kind}"] = data
            svg = base64.b64encode(self.files[f"{stem}.svg"]).decode("ascii")
            images[picture.name] = Image(f"data:image/svg+xml;base64,{svg}", figure.get_figwidth())
        return Html(images).render(section)

    def add_tables(self, subjects: Sequence[Dataset | Population]) -> None:
        self.add("fits.csv", fits_csv(subjects), _EXCEL_UTF8)
        self.add("fits.tex", fits_tex(subjects))

    def add_statistics(self, population: Population, prefix: str, simulated: bool) -> None:
        from sbd_lab.report.export.workbook import population_workbook

        data = population.to_record() | {"simulated": simulated}
        self.add(f"{prefix}summary.json", json.dumps(data, indent=2, allow_nan=False) + "\n")
        self.files[f"{prefix}fits.xlsx"] = population_workbook(population, simulated)


def _add_population(contents: _Contents, population: Population) -> str:
    simulated = population.simulated
    contents.add_tables([population])
    contents.add_statistics(population, "", simulated)
    section = _extended(population_section(population), _methods(population, simulated))
    return page(
        _title([population]), [contents.add_chapter(section, pictures(section), "", simulated)]
    )


def _add_datasets(contents: _Contents, datasets: Sequence[Dataset]) -> str:
    if not (datasets := at_one_bias(list(datasets))):
        raise InputError("A report needs at least one dataset.")
    cards, chapters = library(datasets), []
    contents.add_tables(datasets)
    contents.add("diode.lib", "\n".join(cards), "ascii")
    if is_comparison := len(datasets) > 1:
        section, simulated = comparison_section(datasets), any(d.simulated for d in datasets)
        chapters.append(contents.add_chapter(section, pictures(section), "", simulated))
    for number, (dataset, card) in enumerate(zip(datasets, cards, strict=True), 1):
        prefix = f"{number}-" if is_comparison else ""
        section = dataset_section(dataset, is_brief=is_comparison)
        if dataset.population:
            contents.add_statistics(dataset.population, prefix, dataset.simulated)
            section = _extended(section, _methods(dataset.population, dataset.simulated))
        else:
            section = _extended(section, record.sections(dataset, card))
        if cv_fits := dataset.analysis.capacitance:
            contents.add(f"{prefix}capacitance_fits.csv", capacitance_csv(cv_fits), _EXCEL_UTF8)
        if dataset.analysis.model:
            contents.add(f"{prefix}model.json", _model(dataset), "ascii")
        drawn = list(pictures(section))
        if len(datasets) > _MOST_IN_FULL:
            drawn = [picture for picture in drawn if picture.name in _FIRST_FIGURES]
            section = _extended(section, [_FEWER_FIGURES])
        chapters.append(contents.add_chapter(section, drawn, prefix, dataset.simulated))
    return page(_title(datasets), chapters)


def _extended(section: Section, more: Iterable[Block]) -> Section:
    return replace(section, blocks=[*section.blocks, *more])


def _methods(population: Population, simulated: bool) -> list[Section]:
    if not population.good.any():
        return []
    return [record.methods_paragraph(methods_text.for_population(population, simulated))]


def _title(subjects: Sequence[Dataset | Population]) -> str:
    names = ", ".join(each.name for each in subjects)
    return f"Simulated: {names}" if any(each.simulated for each in subjects) else names


def _model(dataset: Dataset) -> str:
    model, reverse = dataset.analysis.model, dataset.analysis.reverse_model
    assert model is not None
    return model_text(
        model.law,
        dataset.analysis.contact,
        reverse.law if reverse else None,
        name=dataset.name,
        simulated=dataset.simulated,
        temperature_range=model.temperature_range,
        highest_bias=model.highest_bias,
        error=vars(model.error),
    )
