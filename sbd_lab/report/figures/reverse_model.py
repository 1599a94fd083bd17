"""The reverse model beside the measurement and the prediction, and the customary plots."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbd_lab.report.figures.auxiliary_plots import thinned
from sbd_lab.report.figures.axes import PAGE_WIDTH, frame_residuals, label_decades, letter_panels
from sbd_lab.report.figures.families import add_legend, family
from sbd_lab.report.figures.pens import Pen
from sbd_lab.report.figures.style import COLUMN, grid_figure, is_narrow, row_figure
from sbd_lab.thermal.reverse import ReverseModel

_BIAS = "Reverse bias (V)"
_LEAST_ENERGY_SPAN = 0.15  # eV, so that a steady energy looks steady
_UNDER_THE_POINTS = 1.5  # decades, down to which a prediction is drawn


def model_figure(model: ReverseModel) -> Figure:
    """The curves with their residuals and, given several temperatures, the activation energy."""
    has_energies = bool(model.activation_energy)
    if has_energies and is_narrow():
        figure, grid = grid_figure((COLUMN[0], 6.0), 3, height_ratios=(3.0, 1.0, 2.0))
        places = grid[0], grid[1], grid[2]
    else:
        margins = {"left": 0.085, "right": 0.985, "bottom": 0.13, "top": 0.97, "hspace": 0.07}
        figure, grid = grid_figure(
            (PAGE_WIDTH, 3.4),
            2,
            2,
            height_ratios=(3, 1),
            width_ratios=(3, 2),
            wspace=0.6,
            **margins,
        )
        places = grid[0, 0], grid[1, 0], grid[:, 1]
    above = figure.add_subplot(places[0], ylabel="|Current| (A)")
    below = figure.add_subplot(places[1], sharex=above, xlabel=_BIAS, ylabel="Residual (%)")
    above.tick_params(labelbottom=False)
    _draw_curves(above, below, model)
    if has_energies:
        axes = figure.add_subplot(places[2], xlabel=_BIAS, ylabel="Activation energy (eV)")
        rows = [(each.bias, each.value, each.uncertainty) for each in model.activation_energy]
        Pen("_Activation energy").points(axes, *np.transpose(rows))
        low, high = axes.get_ylim()
        margin = 0.5 * max(_LEAST_ENERGY_SPAN - (high - low), 0.0)
        axes.set_ylim(low - margin, high + margin)
        letter_panels([above, axes])
    return figure


def _draw_curves(above: Axes, below: Axes, model: ReverseModel) -> None:
    sweeps = [each for each in model.sweeps if each.fitted.any()]
    members = family(sweeps, lambda each: each.temperature)
    dots: dict[str, Any] = {"marker": "o", "ls": "", "ms": 2.2, "mew": 0}
    for sweep, label, colour in members:
        rest = ~sweep.fitted & (sweep.current > 0.0)
        if rest.any():
            x, y = thinned(sweep.bias[rest]), np.log10(thinned(sweep.current[rest]))
            above.plot(x, y, c=colour, alpha=0.25, label=f"_{label}, not fitted", **dots)
        bias, amps = (thinned(each) for each in sweep.points)
        fitted = model.law.current(bias, sweep.temperature)
        above.plot(bias, np.log10(amps), c=colour, label=f"_{label}", **dots)
        above.plot(bias, np.log10(fitted), c=colour, lw=0.8, label=f"_{label}, model")
        below.plot(bias, 100.0 * (amps / fitted - 1.0), c=colour, label=f"_{label}", **dots)
    frame_residuals(below)
    keys = [Line2D([], [], c="black", lw=0.8, label="Model")]
    if predicted := model.predicted:
        bottom, top = above.get_ylim()
        for sweep, label, colour in members:
            bias = thinned(sweep.points[0])
            decades = np.log10(predicted.current(bias, sweep.temperature) + 1e-300)
            above.plot(bias, decades, c=colour, lw=0.8, ls="--", label=f"_{label}, predicted")
        above.set_ylim(max(above.dataLim.y0 - 0.2, bottom - _UNDER_THE_POINTS), top, auto=False)
        keys.append(Line2D([], [], c="black", lw=0.8, ls="--", label="Predicted\nemission"))
    label_decades(above.yaxis)
    add_legend(above, members, keys)


def field_figure(model: ReverseModel) -> Figure:
    """The Schottky plot and the Poole-Frenkel plot, with their lines."""
    margins = {"left": 0.085, "right": 0.9, "bottom": 0.16, "top": 0.97, "wspace": 0.3}
    figure, (left, right) = row_figure((PAGE_WIDTH, 2.8), 2, **margins)
    members = family(model.field_plots, lambda each: each.temperature)
    for plots, label, colour in members:
        field, amps = thinned(plots.field), thinned(plots.current)
        root = np.sqrt(field)
        for axes, line, y in (
            (left, plots.schottky, amps),
            (right, plots.poole_frenkel, amps / field),
        ):
            axes.plot(root, np.log(y), "o", ms=2.2, mew=0, c=colour, label=f"_{label}")
            ends = root[[0, -1]]
            axes.plot(
                ends, line.intercept + line.slope * ends, c=colour, lw=0.8, label=f"_{label}, line"
            )
    if model.knows_field:
        abscissa, ratio = "√F (√(V/cm))", "ln(|I|/F), in A and V/cm"
    else:
        abscissa, ratio = "Fourth root of the band bending B in V", "ln(|I|/√B), in A and V"
    left.set(xlabel=abscissa, ylabel="ln(|I|/A)")
    right.set(xlabel=abscissa, ylabel=ratio)
    add_legend(right, members)
    letter_panels([left, right])
    return figure
