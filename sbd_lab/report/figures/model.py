"""The whole-series model over the curves, and the paths inside it."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics import Model
from sbd_lab.report.figures.axes import PAGE_WIDTH, frame_residuals, label_decades, letter_panels
from sbd_lab.report.figures.families import add_legend, family, legend_width
from sbd_lab.report.figures.numbers import tabulate
from sbd_lab.report.figures.style import (
    COLUMN,
    GREY,
    PALETTE,
    grid_figure,
    is_narrow,
    row_figure,
)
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
    """The curves with the model's lines, and below them the residuals."""
    members = family(list(zip(model.sweeps, model.predicted, strict=True)), _temperature)
    size = (COLUMN[0], 3.9) if is_narrow() else (PAGE_WIDTH, 3.9)
    margins = {
        "left": 0.1,
        "right": 0.98 - legend_width(members) / PAGE_WIDTH,
        "bottom": 0.11,
        "top": 0.98,
    }
    figure, grid = grid_figure(size, 2, 1, hspace=0.05, height_ratios=(3.0, 1.0), **margins)
    axes = figure.add_subplot(grid[0])
    below = figure.add_subplot(grid[1], sharex=axes)
    for (sweep, paths), label, colour in members:
        rows, predicted = spread_along(sweep.voltage, sweep.current, _MARKERS), paths.sum(axis=0)
        bias, name = sweep.voltage[rows], f"_{label}"
        axes.plot(bias, np.log10(sweep.current[rows]), "o", ms=3, mew=0, c=colour, label=name)
        residual = 100.0 * (sweep.current[rows] / predicted[rows] - 1.0)
        below.plot(bias, residual, "o", ms=1.8, mew=0, c=colour, label=f"{name}, residual")
        line = sweep.voltage, np.log10(predicted)
        axes.plot(*line, linewidth=0.45, c="black", zorder=3, label=f"{name}, model")
    axes.set_ylabel("Current (A)")
    axes.tick_params(labelbottom=False)
    label_decades(axes.yaxis)
    add_legend(axes, members, [Line2D([], [], linewidth=0.6, color="black", label="Model")])
    frame_residuals(below)
    below.axhline(0.0, color=GREY, linewidth=0.6, zorder=0)
    below.set(xlabel="Forward bias (V)", ylabel="Residual (%)")
    letter_panels([axes, below], make_room=False)
    return figure


def _temperature(pair: tuple[ForwardSweep, Array]) -> float:
    return pair[0].temperature


def paths_figure(model: SeriesModel) -> Figure:
    """Each path's share of the current on three of the curves."""
    rows = (0, len(model.sweeps) // 2, -1)
    panels = [_shares(model.law, model.sweeps[row], model.predicted[row]) for row in rows]
    margins = {"left": 0.09, "right": 0.985, "bottom": 0.18, "top": 0.76, "wspace": 0.06}
    figure, grid = row_figure((PAGE_WIDTH, 2.5), 3, **margins)
    for axes, panel in zip(grid, panels, strict=True):
        _draw_shares(axes, panel)
        axes.set(ylabel="Share (%)", ylim=(0.0, 100.0))
        if axes is not grid[0] and not is_narrow():
            axes.label_outer()
    letter_panels(grid, make_room=False)
    columns = 2 if is_narrow() else 4
    figure.legend(
        *grid[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=columns,
        handlelength=1.4,
        columnspacing=1.0,
        handletextpad=0.4,
    )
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
