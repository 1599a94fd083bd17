"""The barrier from C-V and the one from I-V, against temperature."""

import numpy as np
from matplotlib.figure import Figure

from sbd_lab.capacitance.series import one_per_temperature
from sbd_lab.report.figures.parameters import draw_parameter
from sbd_lab.report.figures.pens import Pen
from sbd_lab.report.figures.style import BLUE, new_figure
from sbd_lab.report.text.quantities import QUANTITIES
from sbd_lab.thermal import Analysis


def barrier_figure(analysis: Analysis) -> Figure:
    """Both barriers. One from C-V that is not to be trusted is grey."""
    assert analysis.barriers is not None
    figure = new_figure()
    axes = figure.add_subplot()
    errors = {
        fit.temperature: fit.uncertainty["barrier_height"]
        for fit in one_per_temperature(analysis.capacitance)
    }
    pens = {True: Pen("C-V", BLUE, "s"), False: Pen("C-V, not trusted", "grey", "s")}
    for is_trusted, pen in pens.items():
        rows = [
            (each.temperature, each.from_capacitance, errors[each.temperature])
            for each in analysis.barriers.pairs
            if each.is_trusted == is_trusted
        ]
        if rows:
            pen.points(axes, *np.array(rows, dtype=float).T)
    if analysis.series and analysis.series.has_barrier:
        draw_parameter(axes, analysis, QUANTITIES["barrier_height"], Pen("I-V"))
    axes.set(xlabel=QUANTITIES["temperature"].axis, ylabel=QUANTITIES["barrier_height"].axis)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
