"""fits.csv: one row for each curve and method, with the units in the header."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from sbd_lab.diode import Fit
from sbd_lab.population import Population
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text.escaping import one_line
from sbd_lab.thermal.forward import OnState
from sbd_lab.thermal.reverse import Leakage

Row: TypeAlias = list[str | float | None]

UNITS = {
    "barrier_height": " (eV)",
    "ideality": "",
    "saturation_current": " (A)",
    "series_resistance": " (ohm)",
    "shunt_conductance": " (S)",
}
HEADER = [
    "temperature (K)",
    *(f"{name}{kind}{unit}" for name, unit in UNITS.items() for kind in ("", "_stderr")),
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
    *(f"{name}_uncertainty{unit}" for name, unit in UNITS.items()),
    "area (cm2)",
    "outlier",
    "reverse_bias (V)",
    "reverse_current (A)",
    "rectification_bias (V)",
    "rectification_ratio",
    "reverse_is_limit",
    "on_resistance (ohm cm2)",
    "turn_on_voltage (V)",
]


def fits_csv(subjects: Sequence[Dataset | Population]) -> str:
    """The table's text. A missing value is an empty cell."""
    return csv_text(HEADER, (row for subject in subjects for row in fit_rows(subject)))


def fit_rows(subject: Dataset | Population) -> Iterator[Row]:
    """The rows, method by method. The sample is a dataset's name, or each device's."""
    if isinstance(subject, Population):
        yield from _device_rows(subject, None, subject.simulated)
    elif subject.population:
        yield from _device_rows(subject.population, subject.name, subject.simulated)
    else:
        leakages = {(each.source, each.temperature): each for each in subject.leakages}
        tops = {(each.source, each.temperature): each for each in subject.on_states}
        area = subject.analysis.contact.area
        for fit in (fit for analysis in subject.analyses for fit in analysis.fits):
            key = fit.source, fit.temperature
            yield fit_row(
                fit, subject.name, subject.simulated, area, (), leakages.get(key), tops.get(key)
            )


def fit_row(
    fit: Fit,
    sample: str = "",
    simulated: bool | None = None,
    area: float | None = None,
    outlier: Sequence[str] = (),
    leakage: Leakage | None = None,
    top: OnState | None = None,
) -> Row:
    """The cells under `HEADER`."""
    reverse = leakage and (leakage.bias, leakage.current, leakage.ratio_bias, leakage.ratio)
    row: Row = [
        fit.temperature,
        *(cell for name in UNITS for cell in (getattr(fit, name), fit.stderr.get(name))),
        fit.points_used,
        fit.points_read,
        *(fit.window or (None, None)),
        fit.mean_deviation,
        *(sample, _yes_or_no(simulated), fit.source, fit.method, fit.status, fit.reason or ""),
        " ".join(fit.warnings),
        *map(fit.uncertainty.get, UNITS),
        area,
        ", ".join(outlier),
        *(reverse or [None] * 4),
        _yes_or_no(leakage.is_limit if leakage else None),
        *((top.on_resistance, top.turn_on_voltage) if top else (None, None)),
    ]
    return [None if isinstance(c, float) and not math.isfinite(c) else c for c in row]


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]], has_text: bool = True) -> str:
    """A table in which no text can run as a formula. Without `has_text` the cells are numbers."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_as_text, header))
    writer.writerows((map(_as_text, row) for row in rows) if has_text else rows)
    return text.getvalue()


def _device_rows(population: Population, sample: str | None, simulated: bool) -> Iterator[Row]:
    for method in range(len(population.methods)):
        for place, device in enumerate(population.devices):
            outlier, leakage = population.outliers.get(place, ()), population.leakages[place]
            fit, area = device.fits[method], device.contact.area
            yield fit_row(fit, sample or device.name, simulated, area, outlier, leakage)


def _yes_or_no(fact: bool | None) -> str:
    return "" if fact is None else "yes" if fact else "no"


def _as_text(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it."""
    if not isinstance(cell, str):
        return cell
    line = one_line(cell)
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
