"""The classical plots across temperature. Each draws on a column-wide pair of axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbd_lab.diode.model import BOLTZMANN
from sbd_lab.report.figures.pens import Pen
from sbd_lab.report.figures.style import BLUE, GREEN, GREY, VERMILION, column_figure
from sbd_lab.report.text.quantities import QUANTITIES, RICHARDSON_UNIT
from sbd_lab.report.text.summary import span
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.classical.relations import tunnelling_ideality
from sbd_lab.thermal.classical.results import Relation

BARRIER, IDEALITY = QUANTITIES["barrier_height"].axis, QUANTITIES["ideality"].axis
TEMPERATURE = QUANTITIES["temperature"].axis

_INVERSE_T = "1000/T (K⁻¹)"
_HALF_INVERSE_KT = "1/2kT (eV⁻¹)"
# For the axes that are a constant divided by T, that constant.
_NUMERATORS = {_INVERSE_T: 1000.0, _HALF_INVERSE_KT: 0.5 / BOLTZMANN}
_TO_INVERSE_T = 1000.0 * BOLTZMANN  # from the 1/kT that the lines are fitted against

# The labels of each plot, under the name of its result in an `Analysis`.
PLOTS = {
    "richardson": (_INVERSE_T, f"ln[Iₛ/(S·T²) / {RICHARDSON_UNIT}]"),
    "gaussian": (_HALF_INVERSE_KT, BARRIER),
    "voltage_coefficients": (_HALF_INVERSE_KT, "1/n − 1"),
    "modified_richardson": (_INVERSE_T, "ln[Iₛ/(S·T²)] − σ²/2(kT)²"),
    "t0": (TEMPERATURE, "n·T (K)"),
    "homogeneous": (IDEALITY, BARRIER),
    "flat_band": (TEMPERATURE, "Flat-band barrier (eV)"),
    "resistance": (_INVERSE_T, "ln(Rₛ / Ω)"),
}


def relation_figure(analysis: Analysis, name: str) -> Figure:
    """The plot of this name, by itself."""
    figure, axes = column_figure(0.85 if PLOTS[name][0] in _NUMERATORS else 0.96)
    draw_relation(axes, analysis, name, Pen())
    return figure


def draw_relation(axes: Axes, analysis: Analysis, name: str, pen: Pen) -> None:
    """Add a relation's points and lines to the axes, which go on scaling to all that they hold."""
    x_label, y_label = PLOTS[name]
    if name == "t0":
        _ideality(axes, analysis, pen)
    elif name == "homogeneous":
        _homogeneous(axes, analysis, pen)
    else:
        _straight(
            axes, getattr(analysis, name), _TO_INVERSE_T if x_label == _INVERSE_T else 1.0, pen
        )
    if name == "richardson":
        if (warm := analysis.near_ideal_richardson) and pen.is_alone:
            x, label = _TO_INVERSE_T * warm.trend.x, f"{span(warm)}, n near 1"
            pen.line(axes, x, warm.trend.model, label, GREEN, ls="--")
        if not analysis.contact.area:
            y_label = "ln[Iₛ/T² / A K⁻²]"
    # Rs hardly changes, so its points and their bars leave no corner free for the legend.
    axes.set(xlabel=x_label, ylabel=y_label, ymargin=0.25 if name == "resistance" else 0.1)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best")
    if x_label in _NUMERATORS:
        _temperature_scale(axes, _NUMERATORS[x_label])


def _straight(axes: Axes, result: Relation, x_scale: float, pen: Pen) -> None:
    for part, colour in zip(result.parts, (BLUE, VERMILION), strict=False):
        pen.line(axes, x_scale * part.trend.x, part.trend.model, span(part), colour)
    trends = [part.trend for part in result.parts]
    x, y = np.concatenate([each.x for each in trends]), np.concatenate([each.y for each in trends])
    errors = [np.full(t.x.size, np.nan) if t.error is None else t.error for t in trends]
    pen.points(axes, x_scale * x, y, np.concatenate(errors))


def _ideality(axes: Axes, analysis: Analysis, pen: Pen) -> None:
    series = analysis.series
    kelvin = np.linspace(*series.temperature_range)
    pen.line(axes, kelvin, kelvin, "Ideal, n = 1", GREY, ls=":")
    if analysis.t0:
        pen.line(axes, kelvin, kelvin + analysis.t0.value, "Constant T₀", BLUE)
    if analysis.tunnelling:
        ideality = tunnelling_ideality(analysis.tunnelling.e00, BOLTZMANN * kelvin)
        pen.line(axes, kelvin, kelvin * ideality, "Constant E₀₀", VERMILION, ls="--")
    measured = series.temperature
    pen.points(axes, measured, measured * series.ideality, measured * series.ideality_error)


def _homogeneous(axes: Axes, analysis: Analysis, pen: Pen) -> None:
    result, series = analysis.homogeneous, analysis.series
    assert result is not None
    n = np.array([min(1.0, result.trend.x.min()), result.trend.x.max()])
    pen.line(axes, n, result.barrier_height + result.slope * (n - 1.0), span(result), BLUE)
    pen.points(axes, result.trend.x, result.trend.y)
    if pen.is_alone and (unused := series.ideality > n[1]).any():
        pen.points(
            axes, series.ideality[unused], series.barrier[unused], color=GREY, label="Not fitted"
        )
    at_one = np.array([1.0]), np.array([result.barrier_height])
    pen.line(axes, *at_one, "At n = 1", GREEN, ls="", marker="D", ms=5, zorder=3)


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
    earlier = (each for each in axes.child_axes if each.get_xlabel() == TEMPERATURE)
    top = next(earlier, None) or axes.secondary_xaxis("top")
    top.set_xticks(list(ticks), list(ticks.values()))
    top.set_xlabel(TEMPERATURE)
