"""An analysis as the terminal shows it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rich.table import Table

from sbd_lab.app.cli.console import results
from sbd_lab.app.cli.fit_table import fit_table, print_table
from sbd_lab.diode import Fit
from sbd_lab.report import model_summary, summary
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import one_line
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.modelling import SeriesModel


def print_analysis(dataset: Dataset) -> None:
    """Print the verdict, each result with its errors, the fits, and every caution."""
    analysis, verdict = dataset.analysis, dataset.analysis.verdict
    results.print(f"{one_line(dataset.name)}: {summary.scope(analysis)}")
    if dataset.simulated:
        results.print("SIMULATED: no real diode was measured.", style="bold yellow")
    results.print(f"\n{verdict.headline}", style="bold")
    _print_list("", verdict.evidence)
    _print_list("The data cannot decide", verdict.undecided)
    if dataset.revisits and dataset.revisits.agree:
        results.print(dataset.revisits.sentence)
    if analysis.model:
        _print_model(analysis.model)
    if analysis.room_temperature:
        _print_results(analysis)
    _print_fits(analysis.fits)
    cautions = (
        name for name in summary.TOPICS if name in analysis.notes and getattr(analysis, name)
    )
    _print_list(
        "Cautions", (f"{summary.TOPICS[name].title}: {analysis.notes[name]}" for name in cautions)
    )
    _print_list(
        "Not given", (f"{names}: {why}" for why, names in summary.unsupported(analysis).items())
    )
    declined = (f"{fit.source}: {fit.reason}" for fit in analysis.fits if not fit.ok)
    remarks = (f"{at}: {text}" for at, text, _ in summary.remarks(analysis.fits, "warnings"))
    _print_list("Warnings", (*dataset.all_warnings, *declined, *remarks))
    results.print()


def _print_model(model: SeriesModel) -> None:
    results.print(f"\nOne model for every curve: {' + '.join(model.terms)}", style="bold")
    results.print(model_summary.accuracy(model))
    results.print(f"{'':38}Value ± uncertainty", style="dim")
    for term in model_summary.term_rows(model):
        results.print(f"{term.name}: {term.meaning}", style="bold")
        for row in term.rows:
            heading = f"{row.name} ({row.unit})" if row.unit else row.name
            results.print(f"  {heading:35} {row.value:26} {row.flag}".rstrip())
    _print_list("Flags on the model", model.flags)


def _print_results(analysis: Analysis) -> None:
    results.print(f"\n{'':38}{'Value ± fit':27}Systematic", style="dim")
    for name, topic in summary.TOPICS.items():
        for block in summary.blocks(analysis, name):
            results.print(f"{topic.title}, {block.span}", style="bold")
            for row in block.rows:
                results.print(f"  {row.heading:35} {row.value:26} {row.systematic}")
            if block.goodness:
                results.print(f"  {block.goodness}", style="dim")


def _print_fits(fits: Sequence[Fit]) -> None:
    if fits:
        results.print()
        print_table(fit_table(fits, "Curve", [one_line(Path(fit.source).name) for fit in fits]))
        origins = "; ".join(dict.fromkeys(fit.temperature_source for fit in fits))
        results.print(f"Temperatures: {one_line(origins)}.", style="dim")


def _print_list(title: str, sentences: Iterable[str]) -> None:
    grid = Table.grid(padding=(0, 1))
    grid.add_column()
    grid.add_column(overflow="fold")
    for sentence in sentences:
        grid.add_row("-", one_line(sentence))
    if grid.rows:
        if title:
            results.print(f"\n{title}", style="bold")
        results.print(grid)
