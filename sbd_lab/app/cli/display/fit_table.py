"""Fits side by side, a row each."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table

from sbd_lab.app.cli.display.console import as_printed, results
from sbd_lab.report.text.escaping import one_line
from sbd_lab.report.text.rounding import MISSING, format_measurement

if TYPE_CHECKING:
    from sbd_lab.diode import Fit

HEADINGS = {
    "ideality": "n",
    "barrier_height": "Φ (eV)",
    "saturation_current": "Is (A)",
    "series_resistance": "Rs (Ω)",
}


def parameter_text(fit: "Fit", name: str) -> str:
    """One of a fit's parameters, rounded to its error."""
    return format_measurement(getattr(fit, name), fit.uncertainty.get(name))


def deviation_text(fit: "Fit") -> str:
    """The mean deviation in percent."""
    if fit.mean_deviation is None:
        return MISSING
    percent = 100.0 * fit.mean_deviation
    return ">999 %" if percent > 999.0 else f"{percent:.{2 if percent < 10.0 else 0}f} %"


def plain_table(*headings: str) -> Table:
    """An empty table in the style of the others."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(as_printed(headings[0]), no_wrap=True)
    for heading in headings[1:]:
        table.add_column(as_printed(heading), justify="right", no_wrap=True)
    return table


def fit_table(fits: Sequence["Fit"], heading: str, names: Sequence[str]) -> Table:
    """A row for each fit, of one method on many curves or of many methods on one curve.

    A fit with warnings is marked with "!".
    """
    has_barrier = any(fit.barrier_height is not None for fit in fits)
    level = "barrier_height" if has_barrier else "saturation_current"
    shown = ("ideality", level, "series_resistance")
    by_curve = len({fit.method for fit in fits}) == 1
    table = plain_table(
        f"  {heading}", "T (K)" if by_curve else "Misfit", *(HEADINGS[key] for key in shown)
    )
    for name, fit in zip(names, fits, strict=True):
        values = [parameter_text(fit, key) for key in shown] if fit.ok else ["declined", "", ""]
        mark = "!" if fit.ok and fit.warnings else " "
        second = f"{fit.temperature:.5g}" if by_curve else deviation_text(fit)
        table.add_row(*map(as_printed, (f"{mark} {name}", second, *values)))
    return table


def print_table(table: Table) -> None:
    """Print a table whole. It overruns a narrow terminal rather than lose a digit."""
    natural = results.measure(table, options=results.options.update_width(10_000)).maximum
    for line in results.render_lines(table, results.options.update_width(natural), pad=False):
        results.print("".join(segment.text for segment in line).rstrip(), soft_wrap=True)


def print_grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table of text, after an empty line."""
    table = plain_table(*header)
    for row in rows:
        table.add_row(*(as_printed(one_line(cell)) for cell in row))
    results.print()
    print_table(table)


def print_list(title: str, sentences: Iterable[str]) -> None:
    """Print the sentences under their title; nothing if there are none."""
    grid = Table.grid(padding=(0, 1))
    grid.add_column()
    grid.add_column(overflow="fold")
    for sentence in sentences:
        grid.add_row("-", as_printed(one_line(sentence)))
    if grid.rows:
        if title:
            results.print(f"\n{title}", style="bold")
        results.print(grid)
