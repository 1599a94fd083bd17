"""The plots of the temperature analysis. Each draws on a column-wide pair of axes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.report.figures.style import BLUE, GREEN, GREY, VERMILION
from sbd_lab.report.text.summary import RICHARDSON_UNIT, span
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.classical.relations import tunnelling_ideality
from sbd_lab.thermal.classical.results import Relation

_INVERSE_T = "1000/T (K⁻¹)"
_HALF_INVERSE_KT = "1/2kT (eV⁻¹)"
# An abscissa is this over T.
_NUMERATORS = {_INVERSE_T: 1000.0, _HALF_INVERSE_KT: 0.5 / BOLTZMANN}
_TO_INVERSE_T = 1000.0 * BOLTZMANN  # from the 1/kT that the lines are fitted against
BARRIER = "Barrier height Φ (eV)"
IDEALITY = "Ideality n"
TEMPERATURE = "Temperature (K)"


def draw_points(
    axes: Axes, x: Array, y: Array, error: Array | None = None, **style: object
) -> None:
    """Open markers, so that a line or an error bar smaller than the marker stays visible."""
    bars = None if error is None or np.isnan(error).all() else np.nan_to_num(error)
    look: dict[str, Any] = {"color": "black", "marker": "o", "ms": 4, "label": "_Points", **style}
    axes.errorbar(x, y, bars, linestyle="", fillstyle="none", mew=0.8, elinewidth=0.8, **look)


def _richardson(axes: Axes, analysis: Analysis) -> None:
    assert analysis.richardson is not None
    _draw_relation(axes, analysis.richardson, _TO_INVERSE_T)
    if warm := analysis.near_ideal_richardson:
        x = analysis.richardson.trend.x
        intercept, slope = warm.trend.coefficients
        axes.set_ylim(axes.get_ylim())
        label = f"{span(warm)}, n near 1"
        axes.plot(_TO_INVERSE_T * x, intercept + slope * x, "--", color=VERMILION, label=label)
    ordinate = (
        f"ln[Iₛ/(S·T²) / {RICHARDSON_UNIT}]" if analysis.contact.area else "ln[Iₛ/T² / A K⁻²]"
    )
    _label(axes, _INVERSE_T, ordinate)


def _ideality(axes: Axes, analysis: Analysis) -> None:
    series = analysis.series
    kelvin = np.linspace(*series.temperature_range)
    axes.plot(kelvin, kelvin, ":", color=GREY, label="Ideal, n = 1")
    if analysis.t0:
        axes.plot(kelvin, kelvin + analysis.t0.value, color=BLUE, label="Constant T₀")
    if analysis.tunnelling:
        ideality = tunnelling_ideality(analysis.tunnelling.e00, BOLTZMANN * kelvin)
        axes.plot(kelvin, kelvin * ideality, "--", color=VERMILION, label="Constant E₀₀")
    measured = series.temperature
    draw_points(axes, measured, measured * series.ideality, measured * series.ideality_error)
    _label(axes, TEMPERATURE, "n·T (K)")


def _homogeneous(axes: Axes, analysis: Analysis) -> None:
    result, series = analysis.homogeneous, analysis.series
    assert result is not None
    n = np.array([min(1.0, result.trend.x.min()), result.trend.x.max()])
    axes.plot(n, result.barrier_height + result.slope * (n - 1.0), color=BLUE, label=span(result))
    draw_points(axes, result.trend.x, result.trend.y)
    if (unused := series.ideality > n[1]).any():
        draw_points(
            axes, series.ideality[unused], series.barrier[unused], color=GREY, label="Not fitted"
        )
    axes.plot(1.0, result.barrier_height, "D", color=GREEN, ms=5, zorder=3, label="At n = 1")
    _label(axes, IDEALITY, BARRIER)


def _straight(name: str, x_label: str, y_label: str, axes: Axes, analysis: Analysis) -> None:
    _draw_relation(axes, getattr(analysis, name), _TO_INVERSE_T if x_label == _INVERSE_T else 1.0)
    _label(axes, x_label, y_label)


def _draw_relation(axes: Axes, result: Relation, x_scale: float) -> None:
    for part, colour, marker in zip(result.parts, (BLUE, VERMILION), "os", strict=False):
        trend, x = part.trend, x_scale * part.trend.x
        axes.plot(x, trend.model, color=colour, label=span(part))
        draw_points(axes, x, trend.y, trend.error, marker=marker)


def _label(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    x, y = np.asarray(axes.lines[0].get_data())
    axes.legend(loc="upper left" if (x[-1] - x[0]) * (y[-1] - y[0]) > 0 else "upper right")
    bottom, top = axes.get_ylim()
    axes.set_ylim(top=top + 0.1 * (top - bottom))
    if x_label in _NUMERATORS:
        _temperature_scale(axes, _NUMERATORS[x_label])


def _temperature_scale(axes: Axes, factor: float) -> None:
    """Mark temperatures along the top of an axis of factor/T, the roundest first."""
    left, right = axes.get_xlim()
    ticks: dict[float, str] = {}
    for step in (100, 50, 10, 5, 1):
        for kelvin in range(step, 1000, step):
            at = factor / kelvin
            if left < at < right and all(abs(at - tick) > 0.14 * (right - left) for tick in ticks):
                ticks[at] = str(kelvin)
        if len(ticks) > 3:
            break
    axes.tick_params(top=False)
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(ticks), list(ticks.values()))
    top.set_xlabel(TEMPERATURE)


# Each plot is drawn if the result of its name exists.
PLOTS: dict[str, Callable[[Axes, Analysis], None]] = {
    "richardson": _richardson,
    "gaussian": partial(_straight, "gaussian", _HALF_INVERSE_KT, BARRIER),
    "voltage_coefficients": partial(_straight, "voltage_coefficients", _HALF_INVERSE_KT, "1/n − 1"),
    "modified_richardson": partial(
        _straight, "modified_richardson", _INVERSE_T, "ln[Iₛ/(S·T²)] − σ²/2(kT)²"
    ),
    "t0": _ideality,
    "homogeneous": _homogeneous,
    "flat_band": partial(_straight, "flat_band", TEMPERATURE, "Flat-band barrier (eV)"),
    "resistance": partial(_straight, "resistance", _INVERSE_T, "ln(Rₛ / Ω)"),
}
