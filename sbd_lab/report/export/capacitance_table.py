"""The table of C-V fits: one row for each curve and frequency, with the units in the header."""

from collections.abc import Iterable

from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.report.export.table import Row, csv_text

_UNITS = {
    "doping": "cm-3",
    "intercept": "V",
    "built_in_voltage": "V",
    "barrier_height": "eV",
    "stray_capacitance": "F",
    "series_resistance": "ohm",
}
TEXT_COLUMNS = ("source", "simulated", "material", "status", "reason", "warnings")
HEADER = [
    "temperature (K)",
    "frequency (Hz)",
    *(f"{name}{kind} ({unit})" for name, unit in _UNITS.items() for kind in ("", "_uncertainty")),
    "window_low (V)",
    "window_high (V)",
    "points_used",
    "points_read",
    "area (cm2)",
    "permittivity",
    "band_states (cm-3)",
    *TEXT_COLUMNS,
]


def capacitance_csv(fits: Iterable[CapacitanceFit]) -> str:
    """The table's text. A missing value is an empty cell."""
    return csv_text(HEADER, map(capacitance_row, fits))


def capacitance_row(fit: CapacitanceFit) -> Row:
    """One fit's cells, in the order of `HEADER`."""
    return [
        fit.temperature,
        fit.frequency,
        *(cell for name in _UNITS for cell in (getattr(fit, name), fit.uncertainty.get(name))),
        *(fit.window or (None, None)),
        fit.points_used,
        fit.points_read,
        fit.area,
        fit.permittivity,
        fit.band_states,
        fit.source,
        "yes" if fit.simulated else "no",
        fit.material,
        fit.status,
        fit.reason,
        " ".join(fit.warnings),
    ]
