"""A result on the user's own axes, in the user's own style."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sbd_lab.diode import Curve, Fit
from sbd_lab.errors import InputError, unknown_name
from sbd_lab.files import StoredRun
from sbd_lab.population import Population
from sbd_lab.report.figures import thermal as thermal_figures
from sbd_lab.report.figures.population import draw_histogram
from sbd_lab.report.figures.style import literal, temperature_colours
from sbd_lab.report.text.population_summary import QUANTITIES
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.series import has_model

_AGAINST_TEMPERATURE = {
    "barrier_height": ("barrier", thermal_figures.BARRIER),
    "ideality": ("ideality", thermal_figures.IDEALITY),
    "series_resistance": ("resistance", "Series resistance Rₛ (Ω)"),
}


def plot(result: object, axes: Axes | None, **options: Any) -> Axes:
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(layout="constrained").add_subplot()
    match result:
        case Curve():
            _curve(axes, result, **options)
        case Fit():
            _fit(axes, result, **options)
        case StoredRun():
            _run(axes, result, **options)
        case Analysis():
            _analysis(axes, result, **options)
        case Population():
            _population(axes, result, **options)
    return axes


def _curve(axes: Axes, curve: Curve, **style: Any) -> None:
    shown = curve.usable & (curve.current != 0.0)
    usual: dict[str, Any] = {"marker": ".", "linestyle": "", "label": literal(curve.source)}
    (line,) = axes.semilogy(curve.voltage[shown], np.abs(curve.current[shown]), **usual)
    line.set(**style)
    ordinate = "|Current density| (A/cm²)" if curve.is_density else "|Current| (A)"
    axes.set(xlabel="Bias (V)", ylabel=ordinate)


def _fit(axes: Axes, fit: Fit, **style: Any) -> None:
    """The model over the window that was fitted, to lay over its curve."""
    if not has_model(fit) or fit.window is None:
        raise InputError(f"The {fit.method} fit has no model to plot: {fit.reason}")
    bias = fit.polarity * np.linspace(*fit.window, 200)
    (line,) = axes.semilogy(bias, np.abs(fit.current(bias)), label=fit.method)
    line.set(**style)
    axes.set(xlabel="Bias (V)", ylabel="|Current| (A)")


def _run(axes: Axes, run: StoredRun, **style: Any) -> None:
    kelvins = [curve.temperature or 0.0 for curve in run.curves]
    colours = temperature_colours(kelvins or [0.0])
    for curve, kelvin in zip(run.curves, kelvins, strict=True):
        usual = {"color": colours.to_rgba(np.array(kelvin)), "label": f"{kelvin:.0f} K"}
        _curve(axes, curve, **usual | style)
    for fit in run.fits:
        if fit.method == "auto" and has_model(fit) and fit.window:
            _fit(axes, fit, color="black", linewidth=0.6, label="_model")
    if len(kelvins) > 1:
        axes.figure.colorbar(colours, ax=axes, label=thermal_figures.TEMPERATURE)


def _analysis(axes: Axes, analysis: Analysis, kind: str | None = None) -> None:
    """By default the Richardson plot, or with too few temperatures for that, n against T."""
    kind = kind or ("richardson" if analysis.richardson else "ideality")
    if kind in _AGAINST_TEMPERATURE:
        column, label = _AGAINST_TEMPERATURE[kind]
        values, errors = (getattr(analysis.series, column + end) for end in ("", "_error"))
        thermal_figures.draw_points(axes, analysis.series.temperature, values, errors)
        axes.set(xlabel=thermal_figures.TEMPERATURE, ylabel=label)
    elif kind not in thermal_figures.PLOTS:
        raise unknown_name("plot", kind, [*_AGAINST_TEMPERATURE, *thermal_figures.PLOTS])
    elif getattr(analysis, kind) is None:
        raise InputError(f"There is no {kind} plot. {analysis.notes[kind]}")
    else:
        thermal_figures.PLOTS[kind](axes, analysis)


def _population(axes: Axes, population: Population, kind: str | None = None) -> None:
    """A histogram: by default of the barrier, or without one, of n."""
    has_barrier = population.statistics()["barrier_height"].count
    kind = kind or ("barrier_height" if has_barrier else "ideality")
    if kind not in QUANTITIES:
        raise unknown_name("parameter", kind, QUANTITIES)
    draw_histogram(axes, population, kind)
