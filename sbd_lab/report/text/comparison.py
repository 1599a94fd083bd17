"""One diode's methods side by side, and its reverse branch, as tables of rounded text."""

from collections.abc import Sequence
from typing import NamedTuple

from sbd_lab.diode import Fit
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text.population_summary import TextGrid, heading
from sbd_lab.report.text.rounding import MISSING, format_measurement, format_number
from sbd_lab.report.text.summary import blocks
from sbd_lab.thermal.reverse import Leakage

_METHODS_ACROSS = 2  # Three columns each, with their errors, fill a page.
_DERIVED = (
    ("richardson", "Activation energy Φ"),
    ("gaussian", "Mean barrier"),
    ("gaussian", "Spread σ"),
    ("t0", "T0"),
)


class SideBySide(NamedTuple):
    """A row for each curve, with the columns of `header` repeated under each method."""

    methods: list[str]
    header: list[str]
    rows: list[list[str]]


def by_curve(dataset: Dataset) -> list[SideBySide]:
    """Φ, n and Rs by each method that gives any, in as many tables as it takes."""
    level = "barrier_height" if dataset.analysis.series.has_barrier else "saturation_current"
    names, tables = (level, "ideality", "series_resistance"), []
    answered = [each.fits for each in dataset.analyses if any(fit.ok for fit in each.fits)]
    for start in range(0, len(answered), _METHODS_ACROSS):
        columns = answered[start : start + _METHODS_ACROSS]
        rows = [
            [f"{fits[0].temperature:.2f}", *(cell for fit in fits for cell in _cells(fit, names))]
            for fits in zip(*columns, strict=True)
        ]
        header = [heading(name, short=True) for name in names]
        tables.append(SideBySide([fits[0].method for fits in columns], header, rows))
    return tables


def derived(dataset: Dataset) -> TextGrid:
    """What each method's values give across temperature. A poor line gives nothing."""
    columns: dict[str, dict[str, list[str]]] = {}
    methods = {
        analysis.fits[0].method: analysis for analysis in dataset.analyses if analysis.series
    }
    for topic, label in _DERIVED:
        for method, analysis in methods.items():
            sound = (block for block in blocks(analysis, topic) if not block.poor)
            for row in (row for block in sound for row in block.rows if row.label == label):
                title = f"Richardson Φ ({row.unit})" if topic == "richardson" else row.heading
                columns.setdefault(title, {}).setdefault(method, []).append(row.value)
    rows = [
        [method, *("; ".join(column.get(method, [MISSING])) for column in columns.values())]
        for method in methods
    ]
    return TextGrid(["Method", *columns], rows if columns else [])


def reverse(leakages: Sequence[Leakage]) -> TextGrid:
    """Each curve's leakage and rectification. A limit has < or > before it."""
    first = leakages[0]
    header = [
        "T (K)",
        f"Leakage at {first.bias:g} V (A)",
        f"Rectification at ±{first.ratio_bias:g} V",
    ]
    rows = [
        [
            f"{each.temperature:.2f}",
            "< " * each.is_limit + format_number(each.current, 3),
            "> " * each.is_limit + format_number(each.ratio, 3),
        ]
        for each in leakages
    ]
    return TextGrid(header, rows)


def _cells(fit: Fit, names: Sequence[str]) -> list[str]:
    if not fit.ok:
        return ["declined", *[""] * (len(names) - 1)]
    cells = [format_measurement(getattr(fit, name), fit.uncertainty.get(name)) for name in names]
    return ["! " * bool(fit.warnings) + cells[0], *cells[1:]]
