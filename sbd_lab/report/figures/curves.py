"""The measured curves: plain, as a paper's first figure has them, and with their fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.model import Mask
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.figures.axes import PAGE_WIDTH, frame_residuals, label_decades, letter_panels
from sbd_lab.report.figures.families import Member, add_legend, family, family_figure, legend_width
from sbd_lab.report.figures.style import COLUMN, GREY, current_look, grid_figure, is_narrow
from sbd_lab.thermal.series import has_model

Pair = tuple[Curve, Fit]

_BEYOND_FITS = 1.3
_MOST_MARKERS = 120  # for each curve
_MOST_POINTS = 400  # on each line


def iv_figure(dataset: Dataset) -> Figure:
    """Semilog I-V with both branches, or J-V if asked or if the files hold densities."""
    members = drawn_curves(dataset)
    figure, axes = family_figure(members)
    per_area = current_look().is_density or all(curve.is_density for curve in dataset.curves)
    area = dataset.analysis.contact.area if per_area else None
    for each in members:
        draw_iv(axes, *each.item, area, color=each.colour, label=f"_{each.label}")
    axes.set(**iv_labels(bool(area)))
    frame_currents(axes)
    label_decades(axes.yaxis)
    add_legend(axes, members)
    return figure


def drawn_curves(dataset: Dataset) -> list[Member[Pair]]:
    """The curves to draw. Where only some are, they are of those that the analysis uses."""
    pairs, wanted = dataset.curves_with_fits(), current_look().curves
    used = [pair for pair in pairs if pair[1].temperature in dataset.analysis.series.temperature]
    is_choice = isinstance(wanted, int) and len(used) >= wanted
    return family(used if is_choice else pairs, lambda pair: pair[1].temperature)


def draw_iv(axes: Axes, curve: Curve, fit: Fit, area: float | None, **style: Any) -> None:
    """log10 of |I|, or of |J| given an area, with forward bias to the right."""
    rows = np.flatnonzero(curve.usable & (curve.current != 0.0))
    bias = fit.polarity * curve.voltage[rows]
    # A sweep there and back is drawn as it was taken. Two sweeps from 0 V outwards are one line.
    if np.unique(bias.round(4)).size > 0.9 * bias.size:
        rows = rows[np.argsort(bias)]
    rows = rows[:: 1 + rows.size // _MOST_POINTS]
    decades = np.log10(np.abs(curve.current[rows]) / (area or 1.0))
    axes.plot(fit.polarity * curve.voltage[rows], decades, lw=0.9, **style)


def frame_currents(axes: Axes) -> None:
    """Leave off the few readings that pass near zero, which would add empty decades below."""
    decades = np.concatenate([[], *(np.asarray(line.get_ydata()) for line in axes.lines)])
    if decades.size:
        axes.set_ylim(bottom=max(axes.get_ylim()[0], np.quantile(decades, 0.02) - 0.7))


def iv_labels(per_area: bool) -> dict[str, str]:
    ordinate = "|Current density| (A/cm²)" if per_area else "|Current| (A)"
    return {"xlabel": "Voltage (V)", "ylabel": ordinate}


def fits_figure(dataset: Dataset) -> Figure:
    """The forward curves with their fits, and the residuals below."""
    members = drawn_curves(dataset)
    size = (COLUMN[0], 3.9) if is_narrow() else (PAGE_WIDTH, 4.6)
    margins = {
        "left": 0.1,
        "right": 0.98 - legend_width(members) / PAGE_WIDTH,
        "bottom": 0.1,
        "top": 0.98,
    }
    figure, grid = grid_figure(size, 2, 1, hspace=0.05, height_ratios=(3.3, 1.0), **margins)
    axes = figure.add_subplot(grid[0])
    below = figure.add_subplot(grid[1], sharex=axes)
    # A sweep that runs far past the fits would squeeze them into a corner.
    ends = (fit.window[1] for (_, fit), _, _ in members if fit.window)
    reach = _BEYOND_FITS * max(ends, default=np.inf)
    for each in members:
        _draw_curve(axes, below, *each.item, reach, each.colour)
    axes.set_ylabel("Current (A)")
    frame_currents(axes)
    axes.tick_params(labelbottom=False)
    label_decades(axes.yaxis)
    keys: Sequence[Line2D] = [
        Line2D([], [], linestyle="", marker="o", ms=3, color=GREY, label="Fitted"),
        Line2D([], [], linestyle="", marker="x", ms=3, mew=0.5, color=GREY, label="Left out"),
        Line2D([], [], linewidth=0.6, color="black", label="Fit"),
    ]
    add_legend(axes, members, keys)
    frame_residuals(below)
    below.axhline(0.0, color=GREY, linewidth=0.6, zorder=0)
    below.set(xlabel="Forward bias (V)", ylabel="Residual (%)")
    letter_panels([axes, below], make_room=False)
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
