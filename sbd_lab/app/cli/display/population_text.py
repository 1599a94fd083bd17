"""Many devices as the terminal shows them: a screen or two, however many there are."""

from collections.abc import Iterable

from sbd_lab.app.cli.display.console import print_simulated_mark, results
from sbd_lab.app.cli.display.fit_table import print_grid, print_list
from sbd_lab.population import Population
from sbd_lab.report.text import population_summary as summary
from sbd_lab.report.text.escaping import one_line

_MOST_ROWS = 50
_MOST_ITEMS = 20
_TERMINAL_COLUMNS = 4  # As many columns of the statistics as fit in 80 letters


def print_population(population: Population, *, simulated: bool = False) -> None:
    """Each device's row if they are few, then the statistics, the outliers and the warnings."""
    results.print(f"{one_line(population.name)}: {summary.scope(population)}")
    if simulated or population.simulated:
        print_simulated_mark()
    if len(population.devices) <= _MOST_ROWS:
        print_grid(*summary.devices(population))
    if population.is_series:
        results.print("\nIf these are one diode's curves, sbd-lab analyze gives its physics.")
    else:
        print_statistics(population)
    problems = (each for each in summary.problems(population) if each.kind != "unreadable")
    _print_some("Outliers and failures", (f"{name}, {kind}. {why}" for name, kind, why in problems))
    for title, kind in (("Warnings", "warnings"), ("How the files were read", "notes")):
        remarks = summary.remarks(population, kind)
        _print_some(title, (f"{where}: {sentence}" for where, sentence, _ in remarks))
    if len(population.devices) > _MOST_ROWS:
        results.print("\nEach device's values are in the files of --out, and in --json.")


def print_statistics(population: Population) -> None:
    """The mean, the spread, the yield and the trends."""
    results.print(f"\n{summary.headline(population)}", style="bold")
    results.print(summary.tally(population))
    if population.good.any():
        header, rows = summary.statistics(population)
        print_grid(header[:_TERMINAL_COLUMNS], [row[:_TERMINAL_COLUMNS] for row in rows])
        for table in summary.breakdowns(population):
            print_grid(*table)
        results.print()
        print_list("", summary.findings(population))
    print_list("Cautions", population.warnings)


def _print_some(title: str, sentences: Iterable[str]) -> None:
    listed = list(sentences)
    if (more := len(listed) - _MOST_ITEMS) > 0:
        listed[_MOST_ITEMS:] = [f"And {more:,} more, which the report of --out lists."]
    print_list(title, listed)
