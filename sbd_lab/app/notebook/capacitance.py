"""A C-V curve or fit in a notebook. pandas and Matplotlib load only when they are needed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sbd_lab.capacitance.curve import CapacitanceCurve, show_frequency
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.errors import InputError, unknown_name
from sbd_lab.report import figures
from sbd_lab.report.export.capacitance_table import HEADER, TEXT_COLUMNS, capacitance_row
from sbd_lab.report.text.quantities import QUANTITIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_PLOTS = {
    CapacitanceCurve: ("capacitance", "conductance"),
    CapacitanceFit: ("mott_schottky", "profile"),
}


def outline(result: CapacitanceCurve | CapacitanceFit) -> str:
    """The line inside a `repr`, after the name."""
    conditions = [show_frequency(result.frequency)] if result.frequency else []
    conditions += [f"{result.temperature:.5g} K"] if result.temperature else []
    at = f" at {' and '.join(conditions)}" if conditions else ""
    if isinstance(result, CapacitanceCurve):
        volts = result.voltage[result.usable]
        span = f" from {volts.min():.3g} to {volts.max():.3g} V" if volts.size else ""
        return f"{len(result)} points{span}{at}"
    if not result.ok:
        return f"C-V{at}: declined. {result.reason}"
    parts = [
        QUANTITIES[key].stated(getattr(result, key), result.uncertainty[key])
        for key in ("doping", "intercept", "barrier_height")
        if getattr(result, key) is not None
    ]
    parts += [f"warnings: {len(result.warnings)}"] if result.warnings else []
    return f"C-V{at}: {', '.join(parts)}"


def to_frame(result: CapacitanceCurve | CapacitanceFit) -> "DataFrame":
    """A curve's points, or a fit's row of fits.csv."""
    from pandas import DataFrame

    if isinstance(result, CapacitanceCurve):
        farads = "F/cm2" if result.is_density else "F"
        units = {
            "voltage": "V",
            "capacitance": farads,
            "conductance": "S",
            "dissipation": "",
            "usable": "",
        }
        units = {name: unit for name, unit in units.items() if getattr(result, name) is not None}
        frame = DataFrame({name: getattr(result, name) for name in units})
    else:
        units = dict(heading.removesuffix(")").partition(" (")[::2] for heading in HEADER)
        frame = DataFrame([capacitance_row(result)], columns=list(units))
        numbers = units.keys() - {*TEXT_COLUMNS, "points_used", "points_read"}
        frame = frame.astype(dict.fromkeys(numbers, np.float64))
    frame.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return frame


def plot(
    axes: "Axes", result: CapacitanceCurve | CapacitanceFit, kind: str | None = None, **style: Any
) -> None:
    """A curve's "capacitance" or "conductance"; a fit's "mott_schottky" or "profile"."""
    from sbd_lab.report.figures.style import literal

    kinds = _PLOTS[type(result)]
    if (kind := kind or kinds[0]) not in kinds:
        raise unknown_name("plot", kind, kinds)
    if isinstance(result, CapacitanceCurve):
        if kind == "conductance" and result.dissipation is None:
            raise InputError("G/ω needs the curve's loss, and for a conductance its frequency too.")
    elif not result.ok or (kind == "profile" and not result.profile.depth):
        raise InputError(f"There is no {kind} plot. {result.reason or ' '.join(result.notes)}")
    draw = getattr(figures.capacitance, f"draw_{kind}")
    draw(axes, result, **{"label": literal(result.source)} | style)
