"""Each method's own plots, as a figure for that method."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from sbd_lab.diode import Fit
from sbd_lab.report.figures.auxiliary_plots import collect_panels, draw_panel
from sbd_lab.report.figures.axes import PAGE_WIDTH, letter_panels
from sbd_lab.report.figures.style import COLUMN, row_figure, temperature_colours
from sbd_lab.report.figures.thermal import TEMPERATURE


def figure_name(method: str) -> str:
    """The file stem of a method's figure, without the letters that a file name cannot have."""
    return "method-" + re.sub(r"[^A-Za-z0-9-]", "_", method)


def method_figures(by_curve: Sequence[Sequence[Fit]]) -> dict[str, Figure]:
    """A figure for each method that has plots, by `figure_name`, from each curve's fits."""
    drawn = ([fit for fit in fits if fit.plots] for fits in zip(*by_curve, strict=True))
    return {figure_name(fits[0].method): _figure(fits) for fits in drawn if fits}


def _figure(fits: list[Fit]) -> Figure:
    colours = temperature_colours(fit.temperature for fit in fits)
    shades = colours.to_rgba(np.array([fit.temperature for fit in fits]))
    panels = collect_panels([[fit] for fit in fits], list(shades))
    width = PAGE_WIDTH if len(panels) > 1 else COLUMN[0]
    has_bar = len(fits) > 1
    margins = {"left": 0.75 / width, "right": 1.0 - (0.6 if has_bar else 0.15) / width}
    size = (width, COLUMN[1])
    figure, row = row_figure(size, len(panels), bottom=0.17, top=0.86, wspace=0.3, **margins)
    for axes, panel in zip(row, panels, strict=True):
        draw_panel(axes, panel)
    if len(panels) > 1:
        letter_panels(figure.axes)
    if has_bar:
        bar = figure.axes[-1].inset_axes((1.03, 0.0, 0.04, 1.0))
        figure.colorbar(colours, bar, label=TEMPERATURE)
    return figure
