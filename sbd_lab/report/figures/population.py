"""The figures of many devices."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.diode.model import Array
from sbd_lab.population import Population
from sbd_lab.report.figures.axes import PAGE_WIDTH, label_decades, letter_panels
from sbd_lab.report.figures.numbers import tabulate
from sbd_lab.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    column_figure,
    grid_figure,
    literal,
    row_figure,
)
from sbd_lab.report.figures.thermal import BARRIER, IDEALITY
from sbd_lab.report.text.population_summary import plotted_values
from sbd_lab.report.text.quantities import QUANTITIES
from sbd_lab.thermal.series import in_amperes

_MOST_BINS = 60
_MOST_CURVES = 30  # of the good devices, and as many of the others
_MOST_POINTS = 150  # on each
_MOST_MARKERS = 2000  # Beyond these, markers are drawn as one picture to keep the files small.
_BEYOND_GOOD = 0.5  # of the good devices' range, on either side


def draw_histogram(axes: Axes, population: Population, name: str, **style: Any) -> None:
    """A quantity's histogram. Far outliers are only counted, or the rest would be one bar."""
    values = plotted_values(population, name)
    good = values[population.good & np.isfinite(values)]
    values = values[np.isfinite(values)]
    axes.set(xlabel=QUANTITIES[name].axis, ylabel="Devices")
    if not good.size:
        return
    margin = _BEYOND_GOOD * np.ptp(good)
    shown = values[(values >= good.min() - margin) & (values <= good.max() + margin)]
    least = 1e-4 * abs(shown.mean()) or 1e-4  # Exact curves give one value, but for rounding.
    bins = min(math.ceil(2.0 * shown.size ** (1 / 3)), _MOST_BINS)  # Rice's rule
    counts, edges = np.histogram(shown, bins, (shown.min() - least, shown.max() + least))
    axes.stairs(counts, edges, fill=True, color=BLUE, alpha=0.75).set(**style)
    tabulate(axes, "Bin centres", (edges[1:] + edges[:-1]) / 2.0, counts)
    axes.locator_params(axis="x", nbins=5)
    axes.locator_params(axis="y", nbins=5, integer=True)
    if QUANTITIES[name].is_log:
        label_decades(axes.xaxis, most=5)
    if beyond := values.size - shown.size:
        axes.text(0.96, 0.88, f"{beyond} off scale", ha="right", size=7, transform=axes.transAxes)


def histograms(population: Population, names: list[str]) -> Figure:
    """A panel for each of these quantities."""
    down = math.ceil(len(names) / 2)
    margins = {"left": 0.08, "right": 0.97, "bottom": 0.22 / down, "top": 1.0 - 0.04 / down}
    figure, grid = grid_figure((PAGE_WIDTH, 2.1 * down), down, 2, hspace=0.35, **margins)
    for place, name in enumerate(names):
        draw_histogram(figure.add_subplot(grid[place]), population, name)
    letter_panels(figure.axes)
    return figure


def _scatter(axes: Axes, x: Array, y: Array, label: str, colour: str = BLUE) -> None:
    size, opacity = (3.5, 0.8) if x.size < 200 else (2.0, 0.5)
    is_dense = x.size > _MOST_MARKERS
    axes.plot(x, y, "o", ms=size, mew=0, c=colour, alpha=opacity, label=label, rasterized=is_dense)


def barriers(population: Population) -> Figure:
    """Each device's barrier against its n, with the line to n = 1."""
    figure, axes = column_figure(top=0.96)
    n, barrier = population.column("ideality"), population.column("barrier_height")
    _scatter(axes, n[population.good], barrier[population.good], "Devices")
    if not isinstance(line := population.homogeneous, str):
        ends = np.array([min(1.0, line.ideality_range[0]), line.ideality_range[1]])
        axes.plot(ends, line.barrier_height + line.slope * (ends - 1.0), c="black", label="_Line")
        axes.plot(1.0, line.barrier_height, "D", color=GREEN, ms=5, zorder=3, label="At n = 1")
    if rows := list(population.outliers):
        # `add_artist` keeps the outliers from stretching the axes.
        odd = Line2D(n[rows], barrier[rows], ls="", marker="x", c=VERMILION, label="Outliers")
        axes.add_artist(odd)
    axes.set(xlabel=IDEALITY, ylabel=BARRIER, xmargin=0.1, ymargin=0.2)
    axes.locator_params(nbins=6)
    axes.legend(loc="upper right", frameon=True)  # Unframed, its markers pass for devices.
    return figure


def areas(population: Population) -> Figure:
    """Each current against the area, beside lines for the area and the perimeter."""
    count = len(population.scalings)
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.17, "top": 0.96, "wspace": 0.42}
    figure, row = row_figure((PAGE_WIDTH, 2.7), count, **margins)
    area = np.log10(population.column("area")[population.comparable])
    for axes, scaling in zip(row, population.scalings, strict=True):
        current = population.currents[scaling.quantity]
        rows = np.isfinite(area) & (current > 0.0) & np.isfinite(current)
        x, y = area[rows], np.log10(current[rows])
        _scatter(axes, x, y, "_Devices")
        ends = np.array([x.min(), x.max()])
        for slope, dashes, label in ((1.0, "-", "∝ area"), (0.5, "--", "∝ perimeter")):
            axes.plot(ends, y.mean() + slope * (ends - x.mean()), dashes, c=GREY, label=label)
        axes.set(xlabel="Area (cm²)", ylabel=f"{scaling.quantity} (A)")
        label_decades(axes.xaxis, most=4)
        label_decades(axes.yaxis)
    figure.axes[0].legend(loc="lower right")
    letter_panels(figure.axes)
    return figure


def curves(population: Population) -> Figure:
    """Some of the good devices' curves, over some of the others'."""
    figure, grid = grid_figure((PAGE_WIDTH, 3.4), left=0.1, right=0.98, bottom=0.14, top=0.97)
    axes = figure.add_subplot(grid[0])
    handles: list[Line2D] = []
    for good, colour, label in ((False, VERMILION, "Outliers and declined"), (True, BLUE, "Good")):
        rows = np.flatnonzero(population.good == good)
        drawn = rows[:: math.ceil(rows.size / _MOST_CURVES) or 1]
        for device in (population.devices[row] for row in drawn):
            curve = in_amperes(device.curve, device.contact)
            points = np.flatnonzero(curve.usable & (curve.current != 0.0))
            points = points[:: 1 + points.size // _MOST_POINTS]
            bias = device.fits[0].polarity * curve.voltage[points]
            order = np.argsort(bias)
            decades = np.log10(np.abs(curve.current[points]))[order]
            axes.plot(bias[order], decades, c=colour, lw=0.5, label=f"_{literal(device.name)}")
        if rows.size:
            share = f" ({drawn.size} of {rows.size:,})" if drawn.size < rows.size else ""
            handles.insert(0, Line2D([], [], c=colour, label=label + share))
    axes.set(xlabel="Bias (V)", ylabel="|Current| (A)")
    label_decades(axes.yaxis)
    axes.legend(handles=handles, loc="lower right")
    return figure
