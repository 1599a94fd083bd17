"""An analysis as the terminal shows it."""

from collections.abc import Sequence
from pathlib import Path

from rich.table import Table

from sbd_lab.app.cli.display.console import print_simulated_mark, results
from sbd_lab.app.cli.display.fit_table import fit_table, print_grid, print_list, print_table
from sbd_lab.app.cli.display.population_text import print_population
from sbd_lab.diode import Curve, Fit
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import comparison, model_summary, summary
from sbd_lab.report.text.escaping import one_line
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.modelling import SeriesModel


def print_analysis(dataset: Dataset) -> None:
    """Print the verdict, each result with its errors, the fits, and every caution."""
    if dataset.population:
        print_population(dataset.population, simulated=dataset.simulated)
        results.print("\nThese are different devices at one temperature, not one diode's series.\n")
        return
    analysis, verdict = dataset.analysis, dataset.analysis.verdict
    results.print(f"{one_line(dataset.name)}: {summary.scope(analysis)}")
    if dataset.simulated:
        print_simulated_mark()
    results.print(f"\n{verdict.headline}", style="bold")
    print_list("", verdict.evidence)
    print_list("The data cannot decide", verdict.undecided)
    if dataset.revisits and dataset.revisits.agree:
        results.print(dataset.revisits.sentence)
    if analysis.model:
        _print_model(analysis.model)
    if analysis.room_temperature:
        _print_results(analysis)
    _print_fits(analysis.fits)
    _print_methods(dataset)
    if dataset.leakages:
        print_grid(*comparison.reverse(dataset.leakages))
    cautions = (
        name for name in summary.TOPICS if name in analysis.notes and getattr(analysis, name)
    )
    print_list(
        "Cautions", (f"{summary.TOPICS[name].title}: {analysis.notes[name]}" for name in cautions)
    )
    print_list(
        "Not given", (f"{names}: {why}" for why, names in summary.unsupported(analysis).items())
    )
    declined = (f"{fit.source}: {fit.reason}" for fit in analysis.fits if not fit.ok)
    remarks = (f"{at}: {text}" for at, text, _ in summary.remarks(analysis.fits, "warnings"))
    print_list("Warnings", (*dataset.all_warnings, *declined, *remarks))
    results.print()
    _print_reading_notes(dataset.curves)


def _print_model(model: SeriesModel) -> None:
    results.print(f"\nOne model for every curve: {' + '.join(model.terms)}", style="bold")
    results.print(model_summary.accuracy(model))
    results.print(f"{'':38}Value ± uncertainty", style="dim")
    for term in model_summary.term_rows(model):
        results.print(f"{term.name}: {term.meaning}", style="bold")
        for row in term.rows:
            heading = f"{row.name} ({row.unit})" if row.unit else row.name
            results.print(f"  {heading:35} {row.value:26} {row.flag}".rstrip())
    print_list("Flags on the model", model.flags)


def _print_results(analysis: Analysis) -> None:
    results.print(f"\n{'':38}{'Value ±':27}Systematic", style="dim")
    for name, topic in summary.TOPICS.items():
        for block in summary.blocks(analysis, name):
            results.print(f"{topic.title}, {block.span}", style="bold")
            for row in block.rows:
                results.print(f"  {row.heading:35} {row.value:26} {row.systematic}")
            if block.goodness:
                results.print(f"  {block.goodness}", style="dim")


def _print_fits(fits: Sequence[Fit]) -> None:
    if fits:
        results.print(f"\nBy {one_line(fits[0].method)}", style="bold")
        print_table(_by_curve(fits))
        origins = "; ".join(dict.fromkeys(fit.temperature_source for fit in fits))
        results.print(f"Temperatures: {one_line(origins)}.", style="dim")


def _print_methods(dataset: Dataset) -> None:
    if len(dataset.analyses) < 2:
        return
    for analysis in dataset.analyses[1:]:
        results.print(f"\nBy {one_line(analysis.fits[0].method)}", style="bold")
        if any(fit.ok for fit in analysis.fits):
            print_table(_by_curve(analysis.fits))
        objections = summary.remarks(analysis.fits, "objections")
        print_list("", (f"{at}: {text}" for at, text, _ in objections))
    if (derived := comparison.derived(dataset)).rows:
        print_grid(*derived)


def _by_curve(fits: Sequence[Fit]) -> Table:
    return fit_table(fits, "Curve", [one_line(Path(fit.source).name) for fit in fits])


def _print_reading_notes(curves: Sequence[Curve]) -> None:
    """Say once each thing that was inferred or scaled in reading a sample's files."""
    sources: dict[str, list[str]] = {}
    for curve in curves:
        for note in curve.notes:
            sources.setdefault(note, []).append(Path(curve.source).name)
    if sources:
        results.print("How the files were read", style="bold")
        for note, names in sources.items():
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            where = "Every curve" if len(names) == len(curves) > 1 else ", ".join(names[:3]) + more
            results.print(one_line(f"- {where}: {note}"), soft_wrap=True)
        results.print()
