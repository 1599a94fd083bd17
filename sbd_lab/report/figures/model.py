"""The whole-series model over the curves, and the paths inside it."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics import Model
from sbd_lab.report.figures.axes import PAGE_WIDTH, frame_residuals, label_decades, letter_panels
from sbd_lab.report.figures.numbers import tabulate
from sbd_lab.report.figures.style import (
    GREY,
    PALETTE,
    grid_figure,
    is_narrow,
    row_figure,
    temperature_colours,
)
from sbd_lab.report.figures.thermal import TEMPERATURE
from sbd_lab.thermal.modelling import SeriesModel
from sbd_lab.thermal.modelling.points import ForwardSweep, spread_along

_MARKERS = 50  # on each curve


class _Panel(NamedTuple):
    """One curve: log10 of its amperes, and in % each part's current and the series drop."""

    temperature: float
    decades: Array
    parts: list[tuple[str, Array]]
    series: Array


def model_figure(model: SeriesModel) -> Figure:
    """Every curve with the model's line, and beside them the residuals at the same currents."""
    margins = {"left": 0.09, "right": 0.91, "bottom": 0.11, "top": 0.98, "wspace": 0.06}
    figure, grid = grid_figure((PAGE_WIDTH, 4.2), 1, 3, width_ratios=(28, 10.5, 1), **margins)
    axes = figure.add_subplot(grid[0])
    beside = figure.add_subplot(grid[1], sharey=axes)
    colours = temperature_colours(sweep.temperature for sweep in model.sweeps)
    for sweep, paths in zip(model.sweeps, model.predicted, strict=True):
        colour = colours.to_rgba(np.array(sweep.temperature))
        rows, predicted = spread_along(sweep.voltage, sweep.current, _MARKERS), paths.sum(axis=0)
        decades, name = np.log10(sweep.current[rows]), f"_{sweep.temperature:.5g} K"
        axes.plot(sweep.voltage[rows], decades, "o", ms=3, mew=0, c=colour, label=name)
        residual = 100.0 * (sweep.current[rows] / predicted[rows] - 1.0)
        beside.plot(residual, decades, "o", ms=1.8, mew=0, c=colour, label=f"{name}, residual")
        line = sweep.voltage, np.log10(predicted)
        axes.plot(*line, linewidth=0.45, c="black", zorder=3, label=f"{name}, model")
    axes.set(xlabel="Forward bias (V)", ylabel="Current (A)")
    label_decades(axes.yaxis)
    handles = [
        Line2D([], [], linestyle="", marker="o", ms=3, color=GREY, label="Measured"),
        Line2D([], [], linewidth=0.6, color="black", label="One model"),
    ]
    axes.legend(handles=handles, loc="lower right")
    frame_residuals(beside, along_x=True)
    beside.axvline(0.0, color=GREY, linewidth=0.6, zorder=0)
    beside.set_xlabel("Residual (%)")
    beside.tick_params(labelleft=False)
    letter_panels([axes, beside], make_room=False)
    figure.colorbar(colours, figure.add_subplot(grid[2]), label=TEMPERATURE)
    return figure


def paths_figure(model: SeriesModel) -> Figure | None:
    """Each path's share of the current on three of the curves; None if there is only one path."""
    rows = (0, len(model.sweeps) // 2, -1)
    panels = [_shares(model.law, model.sweeps[row], model.predicted[row]) for row in rows]
    if len(panels[0].parts) == 1:
        return None
    margins = {"left": 0.09, "right": 0.985, "bottom": 0.18, "top": 0.76, "wspace": 0.06}
    figure, grid = row_figure((PAGE_WIDTH, 2.5), 3, **margins)
    for axes, panel in zip(grid, panels, strict=True):
        _draw_shares(axes, panel)
        axes.set(ylabel="Share (%)", ylim=(0.0, 100.0))
        if axes is not grid[0] and not is_narrow():
            axes.label_outer()
    letter_panels(grid, make_room=False)
    columns = 2 if is_narrow() else 4
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=columns)
    return figure


def _shares(law: Model, sweep: ForwardSweep, paths: Array) -> _Panel:
    current = paths.sum(axis=0)
    laws = law.laws(sweep.temperature, sweep.voltage * current)
    drop = laws.drop(current)
    parts = [
        (name, 100.0 * share * amps / current)
        for path, amps in zip(laws.paths, paths, strict=True)
        for name, share in path.shares(law.values, laws.at, sweep.voltage - drop).items()
    ]
    return _Panel(sweep.temperature, np.log10(current), parts, 100.0 * drop / sweep.voltage)


def _draw_shares(axes: Axes, panel: _Panel) -> None:
    names, shares = zip(*panel.parts, strict=True)
    axes.stackplot(panel.decades, *shares, labels=names, colors=PALETTE, alpha=0.6, linewidth=0)
    axes.plot(panel.decades, panel.series, "--", color="black", label="series drop, of the bias")
    for name, share in panel.parts:
        tabulate(axes, f"{panel.temperature:.5g} K, {name}", panel.decades, share)
    axes.set(xlim=(panel.decades[0], panel.decades[-1]), xlabel="Current (A)")
    axes.set_title(f"{panel.temperature:.0f} K", pad=3, y=1.0)
    label_decades(axes.xaxis, most=5)
