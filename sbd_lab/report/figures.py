"""A report's figures. Their margins are fixed, because a layout engine draws everything twice."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.model import Mask
from sbd_lab.report.axes import PAGE_WIDTH, frame_residuals, label_decades
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.model_figures import model_figure, paths_figure
from sbd_lab.report.style import COLUMN, GREY, PALETTE, VERMILION, literal, temperature_colours
from sbd_lab.report.thermal_figures import BARRIER, IDEALITY, PLOTS, TEMPERATURE, draw_points
from sbd_lab.thermal.series import has_model

_BEYOND_FITS = 1.3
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
    if dataset.analysis.series.distinct_temperatures > 1:
        figures["parameters"] = _parameters([dataset])
    for name, draw in PLOTS.items():
        if getattr(dataset.analysis, name):
            figures[name] = Figure(COLUMN)
            draw(figures[name].add_axes((0.2, 0.15, 0.76, 0.7)), dataset.analysis)
    if dataset.simulated:
        for figure in figures.values():
            figure.text(0.005, 0.005, "SIMULATED", color=VERMILION, size=6.5, va="bottom")
    return figures


def comparison_figure(datasets: Sequence[Dataset]) -> Figure:
    """The parameters of several diodes on common axes."""
    figure = _parameters(datasets)
    handles, labels = figure.axes[1].get_legend_handles_labels()
    columns = min(len(datasets), 3)
    figure.legend(handles, labels, loc="upper center", ncols=columns)
    figure.subplots_adjust(top=max(0.96 - 0.035 * math.ceil(len(datasets) / columns), 0.5))
    return figure


def _curves(pairs: list[tuple[Curve, Fit]]) -> Figure:
    figure = Figure((PAGE_WIDTH, 4.8))
    axes = figure.add_axes((0.1, 0.32, 0.77, 0.66))
    below = figure.add_axes((0.1, 0.1, 0.77, 0.2), sharex=axes)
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
    if len(kelvins := {round(fit.temperature) for _, fit in pairs}) == 1:
        axes.text(0.03, 0.93, f"{kelvins.pop()} K", transform=axes.transAxes)
    else:
        figure.colorbar(colours, figure.add_axes((0.885, 0.1, 0.02, 0.88)), label=TEMPERATURE)
    return figure


def _draw_curve(
    axes: Axes, below: Axes, curve: Curve, fit: Fit, reach: float, colour: object
) -> None:
    bias = fit.polarity * curve.voltage
    current = fit.polarity * (curve.current - (fit.current_offset or 0.0))
    shown = curve.usable & (bias > 0.0) & (bias < reach) & (current > 0.0)
    used = shown & _used(curve, fit)
    left_out, used = _thinned(shown & ~used), _thinned(used)
    axes.plot(
        bias[left_out], np.log10(current[left_out]), "x", ms=2.2, mew=0.45, alpha=0.7, c=colour
    )
    axes.plot(bias[used], np.log10(current[used]), "o", ms=3, mew=0, c=colour)
    if has_model(fit) and used.any():
        junction = replace(fit, polarity=1, current_offset=None)
        smooth = np.linspace(bias[used].min(), bias[used].max(), 80)
        axes.plot(smooth, np.log10(junction.current(smooth)), linewidth=0.45, c="black", zorder=3)
        residual = 100.0 * (current[used] / junction.current(bias[used]) - 1.0)
        below.plot(bias[used], residual, "o", ms=1.8, mew=0, c=colour)


def _used(curve: Curve, fit: Fit) -> Mask:
    """The fitted points. A stored fit keeps only its window."""
    if fit.used is not None:
        return fit.used
    low, high = fit.window or (np.inf, np.inf)
    bias = fit.polarity * curve.voltage
    return (bias >= low) & (bias <= high)


def _thinned(chosen: Mask) -> Mask:
    """Every k-th chosen point, so that a dense sweep does not swell the file."""
    return chosen & (np.cumsum(chosen) % (1 + chosen.sum() // _MOST_MARKERS) == 0)


def _parameters(datasets: Sequence[Dataset]) -> Figure:
    figure = Figure((PAGE_WIDTH, 4.6))
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.1, "top": 0.98}
    grid = figure.subplots(2, 2, sharex=True, gridspec_kw={"hspace": 0.07, "wspace": 0.27})
    figure.subplots_adjust(**margins)
    barrier, ideality, resistance, saturation = grid.flat
    ohms = np.concatenate([dataset.analysis.series.resistance for dataset in datasets])
    spans_decades = ohms.size > 0 and 0.0 < 30.0 * ohms.min() < ohms.max()
    for dataset, colour, marker in zip(datasets, cycle(PALETTE), cycle("os^Dv"), strict=False):
        series = dataset.analysis.series
        label = literal(dataset.name[:40]) + (" (simulated)" if dataset.simulated else "")
        decade = np.log(10.0)
        for axes, values, errors in (
            (barrier, series.barrier, series.barrier_error),
            (ideality, series.ideality, series.ideality_error),
            (resistance, series.resistance, series.resistance_error),
            (saturation, series.log_saturation / decade, series.log_saturation_error / decade),
        ):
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
    resistance.set(xlabel=TEMPERATURE, ylabel="Series resistance (Ω)")
    saturation.set(xlabel=TEMPERATURE, ylabel="Saturation current (A)")
    label_decades(saturation.yaxis)
    return figure
