"""Each curve's Φ, n, Rs and Is against temperature."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbd_lab.report.dataset import Dataset
from sbd_lab.report.figures.axes import PAGE_WIDTH, label_decades, letter_panels
from sbd_lab.report.figures.pens import Pen, pens_for
from sbd_lab.report.figures.style import COLUMN, grid_figure, is_narrow
from sbd_lab.report.text.quantities import FIT_PARAMETERS, QUANTITIES, Quantity
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.series import has_model

TEMPERATURE = QUANTITIES["temperature"].axis

_LEGEND_COLUMNS = 3
_MOST_NAMED = 12
_WIDE_SPAN = 30.0  # Resistances that differ by more get a logarithmic axis.


def parameter_figure(datasets: Sequence[Dataset]) -> Figure:
    """Four panels: two by two, or in a narrow figure one above the other."""
    is_named = 1 < len(datasets) <= _MOST_NAMED
    if is_narrow():
        figure, grid = grid_figure((COLUMN[0], 6.6), 4)
    else:
        top = 0.98 - 0.045 * math.ceil(len(datasets) / _LEGEND_COLUMNS) if is_named else 0.98
        margins = {"left": 0.1, "right": 0.98, "bottom": 0.11, "top": top}
        figure, grid = grid_figure((PAGE_WIDTH, 4.0), 2, 2, hspace=0.07, wspace=0.27, **margins)
    panels = list(np.asarray(grid.subplots(sharex=True)).flat)
    ohms = np.concatenate([dataset.analysis.series.resistance for dataset in datasets])
    ohms = ohms[np.isfinite(ohms)]
    for axes, quantity in zip(panels, FIT_PARAMETERS, strict=False):
        is_resistance = quantity.key == "series_resistance" and ohms.size > 0
        in_decades = quantity.is_log or (is_resistance and 0 < _WIDE_SPAN * ohms.min() < ohms.max())
        for dataset, pen in zip(datasets, pens_for(datasets), strict=True):
            draw_parameter(axes, dataset.analysis, quantity, pen, in_decades=bool(in_decades))
        if in_decades:
            label_decades(axes.yaxis, most=6)
        if is_narrow():
            axes.label_outer()
    for axes in panels[:2]:
        axes.set_xlabel("")
    if not any(dataset.analysis.series.has_barrier for dataset in datasets):
        panels[0].set_yticks([])
        panels[0].text(
            0.5, 0.5, "Needs the area and A*", ha="center", transform=panels[0].transAxes
        )
    letter_panels(panels)
    figure.align_ylabels()
    if is_named:
        columns = 2 if is_narrow() else _LEGEND_COLUMNS
        handles, labels = panels[1].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=columns)
    return figure


def draw_parameter(
    axes: Axes, analysis: Analysis, quantity: Quantity, pen: Pen, *, in_decades: bool = False
) -> None:
    """One parameter of the curves that the analysis uses, or its log10, with its uncertainty."""
    fits = [
        f for f in analysis.fits if has_model(f) and f.temperature in analysis.series.temperature
    ]
    values, errors = np.array([quantity.measured(f) for f in fits], dtype=float).reshape(-1, 2).T
    if in_decades:
        values = np.where(values > 0.0, values, np.nan)
        values, errors = np.log10(values), errors / values / math.log(10.0)
    pen.points(axes, np.array([fit.temperature for fit in fits]), values, errors)
    axes.set(xlabel=TEMPERATURE, ylabel=quantity.axis)
