"""A result on the user's own axes, in the user's own style."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from sbd_lab.app.notebook import capacitance
from sbd_lab.capacitance import CapacitanceCurve, CapacitanceFit
from sbd_lab.diode import Curve, Fit
from sbd_lab.errors import InputError, unknown_name
from sbd_lab.files import StoredRun
from sbd_lab.population import Population
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.figures.parameters import TEMPERATURE, draw_parameter
from sbd_lab.report.figures.pens import MARKERS, Pen
from sbd_lab.report.figures.population import draw_histogram
from sbd_lab.report.figures.style import literal, temperature_colours
from sbd_lab.report.figures.thermal import PLOTS, draw_relation
from sbd_lab.report.text.population_summary import OF_DEVICES
from sbd_lab.report.text.quantities import FIT_PARAMETERS, QUANTITIES
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.modelling import SeriesModel
from sbd_lab.thermal.series import has_model

_AGAINST_TEMPERATURE = [each.key for each in FIT_PARAMETERS[:4]]
_MODEL_POINTS: dict[str, Any] = {"marker": ".", "linestyle": "", "ms": 3, "alpha": 0.5}


def plot(result: object, axes: Axes | None, **options: Any) -> Axes:
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(layout="constrained").add_subplot()
    options = normalize_kwargs(options, Line2D)  # `c` is `color`, and `ls` is `linestyle`.
    match result:
        case Dataset():
            _dataset(axes, result, **options)
        case SeriesModel():
            _model(axes, result, **options)
        case CapacitanceCurve() | CapacitanceFit():
            capacitance.plot(axes, result, **options)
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
    _curves(axes, run.curves, [fit for fit in run.fits if fit.method == "auto"], style)


def _dataset(axes: Axes, dataset: Dataset, kind: str = "iv", **style: Any) -> None:
    """Its curves, or any plot of its analysis."""
    if kind == "iv":
        _curves(axes, dataset.curves, (), style)
    else:
        _analysis(axes, dataset.analysis, kind, **style)


def _curves(
    axes: Axes, curves: Sequence[Curve], fits: Sequence[Fit], style: dict[str, Any]
) -> None:
    kelvins = [curve.temperature or 0.0 for curve in curves]
    for curve, own in zip(curves, _family(axes, kelvins, style), strict=True):
        _curve(axes, curve, **own)
    for fit in fits:
        if has_model(fit) and fit.window:
            _fit(axes, fit, color="black", linewidth=0.6, label="_model")


def _model(axes: Axes, model: SeriesModel, **style: Any) -> None:
    """The model's line through the points of each curve."""
    styles = _family(axes, [sweep.temperature for sweep in model.sweeps], style)
    for sweep, paths, own in zip(model.sweeps, model.predicted, styles, strict=True):
        axes.semilogy(sweep.voltage, sweep.current, color=own["color"], **_MODEL_POINTS)
        axes.semilogy(sweep.voltage, paths.sum(axis=0), **own)
    axes.set(xlabel="Forward bias (V)", ylabel="Current (A)")


def _family(axes: Axes, kelvins: list[float], style: dict[str, Any]) -> list[dict[str, Any]]:
    """Each curve's style: by its temperature, or all alike if the user names or colours it."""
    if "color" in style or "label" in style:
        alike = {"color": _unused_colour(axes)} | style
        return [
            alike | {"label": "_nolegend_"} if place else alike for place in range(len(kelvins))
        ]
    colours = temperature_colours(kelvins or [0.0])
    if len(kelvins) > 1:
        axes.figure.colorbar(colours, ax=axes, label=TEMPERATURE)
    return [{"color": colours.to_rgba(np.array(k)), "label": f"{k:.0f} K"} | style for k in kelvins]


def _analysis(axes: Axes, analysis: Analysis, kind: str | None = None, **style: Any) -> None:
    """By default the Richardson plot, or with too few temperatures for that, n against T."""
    kind = kind or ("richardson" if analysis.richardson else "ideality")
    if kind in _AGAINST_TEMPERATURE:
        draw_parameter(axes, analysis, QUANTITIES[kind], _pen(axes, style))
        if QUANTITIES[kind].is_log:
            axes.set_yscale("log")
    elif kind not in PLOTS:
        raise unknown_name("plot", kind, [*_AGAINST_TEMPERATURE, *PLOTS])
    elif getattr(analysis, kind) is None:
        raise InputError(f"There is no {kind} plot. {analysis.notes[kind]}")
    else:
        draw_relation(axes, analysis, kind, _pen(axes, style))


def _pen(axes: Axes, style: dict[str, Any]) -> Pen:
    """A sample that is named, or joins another, gets a colour and a marker that are still free."""
    if not (axes.lines or "label" in style or "color" in style):
        return Pen(style=style)
    used = {line.get_marker() for line in axes.lines}
    marker = next((each for each in MARKERS if each not in used), MARKERS[0])
    colour = style.pop("color") if "color" in style else _unused_colour(axes)
    return Pen(str(style.pop("label", Pen.label)), colour, marker, style)


def _unused_colour(axes: Axes) -> Any:
    used = {to_rgba(line.get_color()) for line in axes.lines}
    colours = rcParams["axes.prop_cycle"].by_key().get("color", [])
    return next((each for each in colours if to_rgba(each) not in used), "black")


def _population(axes: Axes, population: Population, kind: str | None = None, **style: Any) -> None:
    """A histogram: by default of the barrier, or without one, of n."""
    has_barrier = population.statistics()["barrier_height"].count
    kind = kind or ("barrier_height" if has_barrier else "ideality")
    if kind not in OF_DEVICES:
        raise unknown_name("parameter", kind, OF_DEVICES)
    draw_histogram(axes, population, kind, **{"color": f"C{len(axes.patches)}"} | style)
