"""The textbook method: a straight line through ln I against V."""

import math

import numpy as np

from sbd_lab.diode.fit import AuxiliaryPlot, Trace
from sbd_lab.extraction.analytical.points import NO_RISE, MeanPoints, exponential_points
from sbd_lab.extraction.analytical.results import estimate
from sbd_lab.extraction.problem import DeclinedError, Estimate, Problem
from sbd_lab.extraction.regression import fit_line

_STRETCH = math.log(30.0)  # The rise of ln I over which a slope is taken
_SLOPE_TOLERANCE = 0.05  # A stretch within this share of the steepest slope counts as straight.


def semilog(problem: Problem) -> Estimate:
    """ln I = ln Is + V/a over the straight part, or over the user's window. It gives no Rs."""
    points = exponential_points(problem, onset=3.0)
    straight = points if problem.options.window else _straight_part(points)
    line = fit_line(straight.voltage, straight.log_current)
    intercept, slope = line.coefficients
    ends = straight.voltage[[0, -1]]
    plot = AuxiliaryPlot(
        "Straight part of ln I against V",
        "V (V)",
        "I (A)",
        (
            Trace("Not used", points.voltage, points.current, "unused"),
            Trace("Data", straight.voltage, straight.current),
            Trace("Linear fit", ends, np.exp(intercept + slope * ends), "line"),
        ),
        log_y=True,
    )
    values = np.array([intercept, 1.0 / slope])
    # The scatter says nothing of a slight bend, which usually costs more than the noise does.
    constant, _, unbent = straight.regress(straight.voltage).coefficients
    bend = values - np.array([-constant / unbent, unbent])
    variances = (line.stderr / np.array([1.0, slope**2])) ** 2 + bend**2
    note = "The errors include the shift that allowing for a series resistance would make."
    return estimate(straight, values.tolist(), variances, plots=[plot], notes=[note])


def _straight_part(points: MeanPoints) -> MeanPoints:
    """The steepest stretch, with its neighbours that are as steep.

    Leakage flattens the curve below that part, and series resistance above it.
    """
    volts, rising = points.voltage, np.maximum.accumulate(points.log_current)
    stretch = min(_STRETCH, (rising[-1] - rising[0]) / 3.0)
    last = np.maximum(np.searchsorted(rising, rising + stretch), np.arange(len(points)) + 2)
    last = last[last < len(points)]
    slopes = (rising[last] - rising[: last.size]) / (volts[last] - volts[: last.size])
    if not slopes.size or not slopes.max() > 0.0:
        raise DeclinedError(NO_RISE)
    low = high = int(slopes.argmax())
    steep = slopes >= (1.0 - _SLOPE_TOLERANCE) * slopes[low]
    while low > 0 and steep[low - 1]:
        low -= 1
    while high + 1 < steep.size and steep[high + 1]:
        high += 1
    return points[low : last[high] + 1]
