"""The reverse branches, with leakage and rectification against temperature."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbd_lab.report.dataset import Dataset
from sbd_lab.report.figures.auxiliary_plots import thinned
from sbd_lab.report.figures.axes import PAGE_WIDTH, label_decades, letter_panels
from sbd_lab.report.figures.curves import drawn_curves
from sbd_lab.report.figures.families import add_legend
from sbd_lab.report.figures.pens import Pen
from sbd_lab.report.figures.style import COLUMN, grid_figure, is_narrow
from sbd_lab.report.figures.thermal import TEMPERATURE
from sbd_lab.thermal.reverse import Leakage, branch


def reverse_figure(dataset: Dataset) -> Figure:
    """The reverse branches and, given several temperatures, leakage and rectification."""
    leakages, members = dataset.leakages, drawn_curves(dataset)
    is_series = len({round(each.temperature) for each in leakages}) > 1
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.12, "top": 0.97, "hspace": 0.08}
    if is_series and is_narrow():
        figure, grid = grid_figure((COLUMN[0], 6.2), 3, height_ratios=(1.4, 1.0, 1.0))
        places = grid[0], grid[1], grid[2]
    else:
        figure, grid = grid_figure((PAGE_WIDTH, 3.8), 2, 1 + is_series, wspace=0.5, **margins)
        places = grid[:, 0], grid[0, -1], grid[1, -1]
    axes = figure.add_subplot(places[0])
    for (curve, fit), label, colour in members:
        bias, current = branch(curve, fit, -1)
        x, y = thinned(bias[current != 0.0]), np.log10(thinned(np.abs(current[current != 0.0])))
        axes.plot(x, y, "o", ms=2.4, mew=0, c=colour, label=f"_{label}")
    axes.set(xlabel="Reverse bias (V)", ylabel="|Current| (A)")
    label_decades(axes.yaxis)
    if not is_series:
        return figure
    add_legend(axes, members)
    above = figure.add_subplot(places[1], ylabel=f"Leakage at {leakages[0].bias:g} V (A)")
    below = figure.add_subplot(places[2], sharex=above, xlabel=TEMPERATURE)
    below.set_ylabel(f"Rectification at ±{leakages[0].ratio_bias:g} V")
    above.tick_params(labelbottom=False)
    _against_temperature(above, leakages, "current", ("v", "Upper limit"))
    _against_temperature(below, leakages, "ratio", ("^", "Lower limit"))
    letter_panels(figure.axes)
    return figure


def _against_temperature(
    axes: Axes, leakages: Sequence[Leakage], name: str, limit: tuple[str, str]
) -> None:
    for is_limit, (marker, label) in ((False, ("o", "_Measured")), (True, limit)):
        if rows := [(e.temperature, getattr(e, name)) for e in leakages if e.is_limit == is_limit]:
            kelvin, values = np.transpose(rows)
            with np.errstate(divide="ignore"):
                Pen(label, marker=marker).points(axes, kelvin, np.log10(values))
            if is_limit:
                # Without a frame, the legend's marker would pass for a point.
                axes.legend(loc="best", frameon=True)
    label_decades(axes.yaxis, most=5)
