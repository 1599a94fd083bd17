"""fits.csv: one row for each curve, with the units in the header."""

import csv
import io
from collections.abc import Sequence

from sbd_lab.diode import Fit
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import one_line

_UNITS = {
    "barrier_height": " (eV)",
    "ideality": "",
    "saturation_current": " (A)",
    "series_resistance": " (ohm)",
    "shunt_conductance": " (S)",
}
_HEADER = [
    "temperature (K)",
    *(f"{name}{kind}{unit}" for name, unit in _UNITS.items() for kind in ("", "_stderr")),
    "points_used",
    "points_read",
    "window_low (V)",
    "window_high (V)",
    "mean_deviation",
    "sample",
    "simulated",
    "source",
    "method",
    "status",
    "reason",
    "warnings",
    *(f"{name}_uncertainty{unit}" for name, unit in _UNITS.items()),
]


def fits_csv(datasets: Sequence[Dataset]) -> str:
    """The table's text. A missing value is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADER)
    writer.writerows(_row(dataset, fit) for dataset in datasets for fit in dataset.analysis.fits)
    return text.getvalue()


def _row(dataset: Dataset, fit: Fit) -> list[object]:
    record = fit.to_record()
    words = (
        dataset.name,
        "yes" if dataset.simulated else "no",
        fit.source,
        fit.method,
        fit.status,
        fit.reason or "",
        " ".join(fit.warnings),
    )
    return [
        fit.temperature,
        *(cell for name in _UNITS for cell in (record[name], record["stderr"].get(name))),
        fit.points_used,
        fit.points_read,
        *(fit.window or (None, None)),
        record["mean_deviation"],
        *map(_as_text, words),
        *map(fit.uncertainty.get, _UNITS),
    ]


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it."""
    line = one_line(cell)
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
