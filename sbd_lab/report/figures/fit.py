"""How a fit came about: data, model, window, residuals, local ideality and the method's plots."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sbd_lab.diode import Contact, Curve, Fit, thermal_voltage
from sbd_lab.diode.model import Array
from sbd_lab.report.figures.auxiliary_plots import (
    FITTED,
    LEFT_OUT,
    collect_panels,
    draw_panel,
    thinned,
)
from sbd_lab.report.figures.axes import PAGE_WIDTH, add_minor_ticks
from sbd_lab.report.figures.style import (
    BLUE,
    COLUMN,
    GREY,
    PALETTE,
    VERMILION,
    literal,
    mark_as_simulated,
    new_figure,
    publication_style,
    temperature_colours,
)
from sbd_lab.report.text.escaping import subscripted
from sbd_lab.report.text.quantities import FIT_PARAMETERS
from sbd_lab.thermal.series import in_amperes

Results: TypeAlias = Sequence[tuple[Curve, Sequence[Fit]]]

_OVERVIEW = (PAGE_WIDTH, 6.2)  # inches
_BEYOND_WINDOW = 1.5
_MOST_SLOPES = 120
_MOST_NAMED_CURVES = 20
_WINDOW_SHADE = "#EDEDED"
_DOTS: dict[str, Any] = FITTED | {"ms": 2.4}


@dataclass(frozen=True)
class _Panels:
    """The overview's three panels, which share the bias axis."""

    current: Axes
    residual: Axes
    ideality: Axes


@publication_style()
def fit_figure(results: Results, contact: Contact | None = None) -> Figure:
    """One figure for curves, each with its fits by the same methods.

    Args:
        contact: The one used for the fits, whose area turns a current density into amperes.
    """
    colours = _curve_colours(results)
    plots = collect_panels([fits for _, fits in results], colours)
    across = min(len(plots), 2 if len(plots) <= 4 else 4)
    down = math.ceil(len(plots) / across) if plots else 0
    width = max(_OVERVIEW[0], across * COLUMN[0])
    figure = new_figure((width, _OVERVIEW[1] + down * COLUMN[1]))
    heights = [_OVERVIEW[1], down * COLUMN[1]] if plots else [1.0]
    parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).ravel()
    _draw_overview(parts[0], results, colours, contact or Contact())
    for place, panel in enumerate(plots, start=1):
        draw_panel(parts[1].add_subplot(down, across, place), panel)
    add_minor_ticks(figure)
    if any(curve.simulated for curve, _ in results):
        mark_as_simulated(figure)
    return figure


def _curve_colours(results: Results) -> list[Any]:
    kelvins = [fits[0].temperature for _, fits in results]
    if len(results) > 1 and len({round(kelvin / 3.0) for kelvin in kelvins}) > len(results) * 0.7:
        return list(temperature_colours(kelvins).to_rgba(np.array(kelvins)))
    return _distinct_colours(len(results))


def _distinct_colours(count: int) -> list[Any]:
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    return list(colormaps["turbo"](np.linspace(0.05, 0.95, count)))


def _draw_overview(part: SubFigure, results: Results, colours: list[Any], contact: Contact) -> None:
    panels = _Panels(*part.subplots(3, sharex=True, height_ratios=(3, 1, 1.2)))
    fitted = [fit for _, fits in results for fit in fits if fit.ok]
    # A sweep that runs far past the windows would squeeze them into a corner.
    reach = _BEYOND_WINDOW * max((fit.window[1] for fit in fitted if fit.window), default=math.inf)
    styles = _method_styles(len(results[0][1]), one_curve=len(results) == 1)
    for (curve, fits), colour in zip(results, colours, strict=True):
        shade = GREY if len(results) == 1 and len(fits) > 1 else colour
        amperes = in_amperes(curve, contact).current
        _draw_data(panels, curve, amperes, fits, reach, shade)
        for fit, style in zip(fits, styles, strict=True):
            if fit.ok:
                _draw_model(panels, curve, amperes, fit, reach, {"color": colour} | style)
    panels.current.set(yscale="log", ylabel="|Current| (A)")
    panels.residual.set(ylabel="Residual (%)")
    panels.residual.axhline(0.0, color=GREY, linewidth=0.6, zorder=1)
    panels.ideality.set(xlabel="Forward bias (V)", ylabel="Local n")
    if fitted:
        _set_limits(panels, fitted)
    else:
        _keep_data_only(panels)
    if len(results) == 1:
        _describe_curve(panels, *results[0])
    if handles := _legend(results, colours, styles):
        part.legend(handles=handles, loc="outside right upper")


def _method_styles(count: int, *, one_curve: bool) -> list[dict[str, Any]]:
    """Methods differ by colour, unless the curves need the colours."""
    if not one_curve:
        dashes = cycle(("-", "--", ":", "-."))
        return [{"linestyle": next(dashes)} for _ in range(count)]
    return [
        {"color": colour} for colour in (_distinct_colours(count) if count > 1 else [VERMILION])
    ]


def _draw_data(
    panels: _Panels, curve: Curve, amperes: Array, fits: Sequence[Fit], reach: float, colour: Any
) -> None:
    fit = next((fit for fit in fits if fit.ok), fits[0])
    bias = fit.polarity * curve.voltage
    size = np.abs(amperes - (fit.current_offset or 0.0))
    shown = curve.usable & (size > 0.0) & (np.abs(bias) < reach)
    if math.isfinite(reach):
        shown &= bias > 0.0
    used = shown & (False if fit.used is None else fit.used)
    for mask, style in ((shown & ~used, LEFT_OUT), (used, FITTED)):
        panels.current.plot(thinned(bias[mask]), thinned(size[mask]), color=colour, **style)
    # Below the window the current is mostly noise, whose slope means nothing.
    shown &= size >= (size[used].min() if used.any() else 0.0)
    slopes = _local_ideality(bias[shown], size[shown], fit.temperature)
    panels.ideality.plot(*slopes, color=colour, **_DOTS)


def _draw_model(
    panels: _Panels, curve: Curve, amperes: Array, fit: Fit, reach: float, style: dict[str, Any]
) -> None:
    if fit.used is None or fit.window is None or not (fit.saturation_current and fit.ideality):
        return
    junction = fit.circuit()
    bias = fit.polarity * curve.voltage
    everywhere = np.linspace(0.0, min(reach, bias[curve.usable].max()), 300)[1:]
    inside = np.linspace(*fit.window, 200)
    measured = np.abs(amperes[fit.used] - (fit.current_offset or 0.0))
    with np.errstate(all="ignore"):
        beyond = junction.current(everywhere)
        residual = 100.0 * (measured / junction.current(bias[fit.used]) - 1.0)
        panels.current.plot(inside, junction.current(inside), linewidth=0.9, zorder=3, **style)
        alone = replace(fit, terms={}).circuit().current(everywhere)
    # The model's extension past the window must not stretch the axes.
    faint: dict[str, Any] = style | {"linewidth": 0.6, "alpha": 0.5}
    panels.current.add_artist(Line2D(everywhere, beyond, **faint))
    if fit.terms:
        dotted: dict[str, Any] = style | {"linewidth": 0.7, "linestyle": ":"}
        panels.current.add_artist(Line2D(everywhere, alone, **dotted))
    panels.ideality.add_artist(
        Line2D(*_local_ideality(everywhere, beyond, fit.temperature), **faint)
    )
    panels.residual.plot(thinned(bias[fit.used]), thinned(residual), color=style["color"], **_DOTS)


def _local_ideality(bias: Array, current: Array, temperature: float) -> tuple[Array, Array]:
    """dV/d(ln I) over kT/q, between means of neighbours if the points are many."""
    good = np.isfinite(current) & (current > 0.0)
    bias, log_current = bias[good], np.log(current[good])
    if bias.size < 2 or np.ptp(bias) == 0.0:
        return np.empty(0), np.empty(0)
    bins = ((bias - bias.min()) / np.ptp(bias) * _MOST_SLOPES).astype(int)
    counts = np.bincount(bins)
    x, y = (np.bincount(bins, z)[counts > 0] / counts[counts > 0] for z in (bias, log_current))
    with np.errstate(all="ignore"):
        return (x[1:] + x[:-1]) / 2.0, np.diff(x) / np.diff(y) / thermal_voltage(temperature)


def _set_limits(panels: _Panels, fitted: list[Fit]) -> None:
    idealities = [fit.ideality for fit in fitted if fit.ideality] or [1.0]
    low, high = np.quantile(idealities, [0.05, 0.95])
    panels.ideality.set_ylim(0.8 * min(low, 1.0), 2.0 * high)
    # One method that fails must not flatten the residuals of the others.
    bottom, top = panels.residual.get_ylim()
    limit = 500.0 * float(np.median([fit.mean_deviation or 0.0 for fit in fitted]))
    if len(fitted) > 2 and limit > 0.0:
        panels.residual.set_ylim(max(bottom, -limit), min(top, limit))


def _keep_data_only(panels: _Panels) -> None:
    panels.residual.remove()
    panels.ideality.remove()
    panels.current.set_subplotspec(panels.current.get_gridspec()[:])  # type: ignore[index]
    panels.current.set(xlabel="Bias (V)", ymargin=0.2)
    panels.current.tick_params(labelbottom=True)


def _describe_curve(panels: _Panels, curve: Curve, fits: Sequence[Fit]) -> None:
    fit = fits[0]
    method = f", {fit.method}" if len(fits) == 1 else ""
    panels.current.set_title(f"{_name(curve)} at {fit.temperature:.5g} K{method}")
    if not any(each.ok for each in fits):
        _write(panels.current, textwrap.fill(f"Declined: {fit.reason}", 60))
    elif len(fits) == 1 and fit.window:
        for axes in vars(panels).values():
            axes.axvspan(*fit.window, color=_WINDOW_SHADE, zorder=0)
        _write(panels.current, _parameters(fit))
        handles = [
            Line2D([], [], color=BLUE, label="Fitted points", **FITTED),
            Line2D([], [], color=BLUE, label="Left out", **LEFT_OUT),
            Line2D([], [], color=VERMILION, label="Model"),
            Patch(facecolor=_WINDOW_SHADE, edgecolor=GREY, linewidth=0.4, label="Window"),
        ]
        if fit.terms:
            handles.insert(3, Line2D([], [], color=VERMILION, ls=":", label="Diode alone"))
        panels.current.legend(handles=handles, loc="lower right")


def _parameters(fit: Fit) -> str:
    given = (each for each in FIT_PARAMETERS if getattr(fit, each.key) is not None)
    lines = [subscripted(each.stated(*each.measured(fit))) for each in given]
    lines += [f"with {name.replace('_', ' ')}" for name in fit.terms]
    if count := len(fit.warnings):
        lines.append("1 warning" if count == 1 else f"{count} warnings")
    return "\n".join(lines)


def _write(axes: Axes, text: str) -> None:
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    escaped = "\n".join(map(literal, text.splitlines()))
    axes.text(0.025, 0.96, escaped, transform=axes.transAxes, va="top", bbox=backing)


def _legend(results: Results, colours: list[Any], styles: list[dict[str, Any]]) -> list[Line2D]:
    handles = []
    if 1 < len(results) <= _MOST_NAMED_CURVES:
        for (curve, fits), colour in zip(results, colours, strict=True):
            label = _name(curve, 28) + ("" if any(fit.ok for fit in fits) else " (declined)")
            handles.append(Line2D([], [], color=colour, label=label, **FITTED))
    if len(styles) > 1:
        for place, style in enumerate(styles):
            fits = [fits[place] for _, fits in results]
            label = fits[0].method + ("" if any(fit.ok for fit in fits) else " (declined)")
            key: dict[str, Any] = {"color": "black"} | style
            handles.append(Line2D([], [], label=label, **key))
    return handles


def _name(curve: Curve, longest: int = 60) -> str:
    path, bracket, suffix = curve.source.partition(" [")
    name = path.replace("\\", "/").rpartition("/")[2] + bracket + suffix
    return literal(name if len(name) <= longest else "…" + name[1 - longest :])
