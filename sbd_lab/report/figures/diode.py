"""The figures of one diode's report, and of several side by side."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.model import Mask
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.figures.axes import PAGE_WIDTH, frame_residuals, label_decades, letter_panels
from sbd_lab.report.figures.methods import method_figures
from sbd_lab.report.figures.model import model_figure, paths_figure
from sbd_lab.report.figures.reverse import reverse_figure
from sbd_lab.report.figures.style import (
    GREY,
    PALETTE,
    column_figure,
    grid_figure,
    is_narrow,
    literal,
    temperature_colours,
)
from sbd_lab.report.figures.thermal import BARRIER, IDEALITY, PLOTS, TEMPERATURE, draw_points
from sbd_lab.thermal.series import has_model

_BEYOND_FITS = 1.3
_LEGEND_COLUMNS = 3
_NO_TOP_SCALE = ("t0", "homogeneous", "flat_band")
_MOST_MARKERS = 120  # for each curve


def dataset_figures(dataset: Dataset) -> dict[str, Figure]:
    """Every figure that the dataset supports, by name."""
    figures = {}
    if model := dataset.analysis.model:
        figures["model"] = model_figure(model)
        if paths := paths_figure(model):
            figures["paths"] = paths
    if pairs := dataset.curves_with_fits():
        figures["curves"] = _curves(pairs)
    if dataset.leakages:
        figures["reverse"] = reverse_figure(pairs, dataset.leakages)
    if dataset.analysis.series.distinct_temperatures > 1:
        figures["parameters"] = _parameters([dataset])
    for name, draw in PLOTS.items():
        if getattr(dataset.analysis, name):
            figures[name], axes = column_figure(0.96 if name in _NO_TOP_SCALE else 0.85)
            draw(axes, dataset.analysis)
    return figures | method_figures(list(zip(*(a.fits for a in dataset.analyses), strict=True)))


def comparison_figure(datasets: Sequence[Dataset]) -> Figure:
    """The parameters of several diodes on common axes."""
    rows = math.ceil(len(datasets) / _LEGEND_COLUMNS)
    figure = _parameters(datasets, top=max(0.96 - 0.035 * rows, 0.5))
    handles, labels = figure.axes[1].get_legend_handles_labels()
    columns = 1 if is_narrow() else _LEGEND_COLUMNS
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)
    return figure


def _curves(pairs: list[tuple[Curve, Fit]]) -> Figure:
    margins = {"left": 0.1, "right": 0.905, "bottom": 0.1, "top": 0.98, "wspace": 0.04}
    ratios = {"height_ratios": (3.3, 1.0), "width_ratios": (38.0, 1.0)}
    figure, grid = grid_figure((PAGE_WIDTH, 4.8), 2, 2, hspace=0.05, **margins, **ratios)
    axes = figure.add_subplot(grid[0, 0])
    below = figure.add_subplot(grid[1, 0], sharex=axes)
    colours = temperature_colours(fit.temperature for _, fit in pairs)
    # A sweep that runs far past the fits would squeeze them into a corner.
    reach = _BEYOND_FITS * max((fit.window[1] for _, fit in pairs if fit.window), default=np.inf)
    for curve, fit in pairs:
        _draw_curve(axes, below, curve, fit, reach, colours.to_rgba(np.array(fit.temperature)))
    axes.set_ylabel("Current (A)")
    axes.tick_params(labelbottom=False)
    label_decades(axes.yaxis)
    axes.legend(
        handles=[
            Line2D([], [], linestyle="", marker="o", ms=3, color=GREY, label="Fitted points"),
            Line2D([], [], linestyle="", marker="x", ms=3, mew=0.5, color=GREY, label="Left out"),
            Line2D([], [], linewidth=0.6, color="black", label="Model"),
        ],
        loc="lower right",
    )
    frame_residuals(below)
    below.axhline(0.0, color=GREY, linewidth=0.6, zorder=0)
    below.set(xlabel="Forward bias (V)", ylabel="Residual (%)")
    letter_panels([axes, below], make_room=False)
    if len(kelvins := {round(fit.temperature) for _, fit in pairs}) == 1:
        axes.text(0.1, 0.93, f"{kelvins.pop()} K", transform=axes.transAxes)
    else:
        figure.colorbar(colours, figure.add_subplot(grid[:, 1]), label=TEMPERATURE)
    return figure


def _draw_curve(
    axes: Axes, below: Axes, curve: Curve, fit: Fit, reach: float, colour: object
) -> None:
    bias = fit.polarity * curve.voltage
    current, fitted = curve.current - (fit.current_offset or 0.0), _used(curve, fit) & curve.usable
    # A meter may be wired either way round, so the forward current need not have the bias's sign.
    current *= np.sign(np.median(current[fitted])) if fitted.any() else fit.polarity
    shown = curve.usable & (bias > 0.0) & (bias < reach) & (current > 0.0)
    used = shown & fitted
    left_out, used = _thinned(shown & ~used), _thinned(used)
    name = f"_{fit.temperature:.5g} K"
    crosses: dict[str, Any] = {"ms": 2.2, "mew": 0.45, "alpha": 0.7, "label": f"{name}, left out"}
    axes.plot(bias[left_out], np.log10(current[left_out]), "x", c=colour, **crosses)
    axes.plot(bias[used], np.log10(current[used]), "o", ms=3, mew=0, c=colour, label=name)
    if has_model(fit) and used.any():
        junction = fit.circuit()
        smooth = np.linspace(bias[used].min(), bias[used].max(), 80)
        decades = np.log10(junction.current(smooth))
        axes.plot(smooth, decades, lw=0.45, c="black", zorder=3, label=f"{name}, model")
        residual = 100.0 * (current[used] / junction.current(bias[used]) - 1.0)
        below.plot(bias[used], residual, "o", ms=1.8, mew=0, c=colour, label=f"{name}, residual")


def _used(curve: Curve, fit: Fit) -> Mask:
    """The fitted points; or those in the window, for a stored fit that does not list them."""
    if fit.used is not None:
        return fit.used
    low, high = fit.window or (np.inf, np.inf)
    bias = fit.polarity * curve.voltage
    return (bias >= low) & (bias <= high)


def _thinned(chosen: Mask) -> Mask:
    """Every k-th chosen point, so that a dense sweep does not swell the file."""
    return chosen & (np.cumsum(chosen) % (1 + chosen.sum() // _MOST_MARKERS) == 0)


def _parameters(datasets: Sequence[Dataset], top: float = 0.98) -> Figure:
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.1, "top": top}
    figure, grid = grid_figure((PAGE_WIDTH, 4.6), 2, 2, hspace=0.07, wspace=0.27, **margins)
    barrier, ideality, resistance, saturation = np.asarray(grid.subplots(sharex=True)).flat
    ohms = np.concatenate([dataset.analysis.series.resistance for dataset in datasets])
    spans_decades = ohms.size > 0 and 0.0 < 30.0 * ohms.min() < ohms.max()
    for dataset, colour, marker in zip(datasets, cycle(PALETTE), cycle("os^Dv"), strict=False):
        series = dataset.analysis.series
        label = literal(dataset.name[:40]) + (" (simulated)" if dataset.simulated else "")
        decade = np.log(10.0)
        fits = [
            f for f in dataset.analysis.fits if has_model(f) and f.temperature in series.temperature
        ]
        for axes, values, name, per_unit in (
            (barrier, series.barrier, "barrier_height", 1.0),
            (ideality, series.ideality, "ideality", 1.0),
            (resistance, series.resistance, "series_resistance", 1.0),
            (
                saturation,
                series.log_saturation / decade,
                "saturation_current",
                decade * np.exp(series.log_saturation),
            ),
        ):
            errors = np.array([fit.uncertainty[name] for fit in fits], dtype=float) / per_unit
            draw_points(
                axes, series.temperature, values, errors, color=colour, marker=marker, label=label
            )
    barrier.set_ylabel(BARRIER)
    if not any(dataset.analysis.series.has_barrier for dataset in datasets):
        barrier.set_yticks([])
        barrier.text(0.5, 0.5, "Needs the area and A*", ha="center", transform=barrier.transAxes)
    ideality.set_ylabel(IDEALITY)
    if spans_decades:
        resistance.set_yscale("log")
        resistance.set_ylim(ohms.min() / 2.0, ohms.max() * 2.0)
    resistance.set(xlabel=TEMPERATURE, ylabel="Series resistance Rₛ (Ω)")
    saturation.set(xlabel=TEMPERATURE, ylabel="Saturation current Iₛ (A)")
    label_decades(saturation.yaxis)
    letter_panels(figure.axes)
    return figure
