"""The reverse branches, with leakage and rectification against temperature."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbd_lab.diode import Curve, Fit
from sbd_lab.report.figures.auxiliary_plots import thinned
from sbd_lab.report.figures.axes import PAGE_WIDTH, label_decades, letter_panels
from sbd_lab.report.figures.style import COLUMN, grid_figure, is_narrow, temperature_colours
from sbd_lab.report.figures.thermal import TEMPERATURE, draw_points
from sbd_lab.thermal.reverse import Leakage, branch


def reverse_figure(pairs: Sequence[tuple[Curve, Fit]], leakages: Sequence[Leakage]) -> Figure:
    """The reverse branches and, given several temperatures, leakage and rectification."""
    is_series = len({round(each.temperature) for each in leakages}) > 1
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.12, "top": 0.97, "hspace": 0.08}
    if is_series and is_narrow():
        figure, grid = grid_figure((COLUMN[0], 6.2), 3, height_ratios=(1.4, 1.0, 1.0))
        places = grid[0], grid[1], grid[2]
    else:
        figure, grid = grid_figure((PAGE_WIDTH, 3.8), 2, 1 + is_series, wspace=0.62, **margins)
        places = grid[:, 0], grid[0, -1], grid[1, -1]
    axes = figure.add_subplot(places[0])
    colours = temperature_colours(fit.temperature for _, fit in pairs)
    for curve, fit in pairs:
        bias, current = branch(curve, fit, -1)
        x, y = thinned(bias[current != 0.0]), np.log10(thinned(np.abs(current[current != 0.0])))
        colour = colours.to_rgba(np.array(fit.temperature))
        axes.plot(x, y, "o", ms=2.4, mew=0, c=colour, label=f"_{fit.temperature:.5g} K")
    axes.set(xlabel="Reverse bias (V)", ylabel="|Current| (A)")
    label_decades(axes.yaxis)
    if not is_series:
        return figure
    figure.colorbar(colours, axes.inset_axes((1.03, 0.0, 0.04, 1.0)), label=TEMPERATURE)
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
                draw_points(axes, kelvin, np.log10(values), marker=marker, label=label)
            if is_limit:
                # Without a frame, the legend's marker would pass for a point.
                axes.legend(loc="lower right", frameon=True)
    label_decades(axes.yaxis, most=5)
