"""The methods that read n and Rs from one straight line, and leave Is to the corrected curve.

Each has a `corrected` form, Olikh's starred one, which keeps only Rs from that line and takes n
with Is from ln I against V − I·Rs.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from sbd_lab.diode.fit import AuxiliaryPlot
from sbd_lab.diode.model import Array
from sbd_lab.extraction.analytical.points import (
    FEWEST_POINTS,
    NO_RISE,
    MeanPoints,
    chords,
    exponential_points,
    lowest_point,
)
from sbd_lab.extraction.analytical.results import estimate, line_plot, propagate
from sbd_lab.extraction.problem import DeclinedError, Estimate, Problem
from sbd_lab.extraction.regression import Regression, fit_line

# Cibils's values of Va: the first and the step, in V, and how many there may be.
_CIBILS_FIRST, _CIBILS_STEP, _CIBILS_MOST = 0.035, 1e-3, 2000


def werner(problem: Problem, *, corrected: bool = False) -> Estimate:
    """G/I = (1 − Rs·G)/a, where G = dI/dV (Eq. 11)."""
    points = exponential_points(problem)
    steps = chords(points)
    x, y = steps.current / steps.voltage, steps.log_current / steps.voltage
    line = fit_line(x, y)
    plot = line_plot("Werner's plot", "G = dI/dV (S)", "G/I (1/V)", x, y, line)
    return _complete(points, line, lambda c: (1.0 / c[0], -c[1] / c[0]), plot, corrected)


def cibils(problem: Problem, *, corrected: bool = False) -> Estimate:
    """V − Va·ln I is lowest at I = (Va − a)/Rs (Eqs. 12 and 13)."""
    points = exponential_points(problem)
    # For a larger Va the true minimum lies beyond the curve, and any that is found is noise.
    _, resistance, slope_voltage = np.nan_to_num(points.regress(points.voltage).coefficients)
    top = np.clip(slope_voltage + 0.8 * resistance * points.current[-1], 0.0, points.voltage[-1])
    found = []
    for trial in np.arange(_CIBILS_FIRST, top, max(_CIBILS_STEP, top / _CIBILS_MOST)):
        minimum = lowest_point(points.voltage, points.voltage - trial * points.log_current)
        if minimum is not None:
            found.append((trial, np.exp((minimum[0] - minimum[1]) / trial)))
    if len(found) < FEWEST_POINTS:
        raise DeclinedError(
            "Cibils's function V − Va·ln I has no minimum in this range: "
            "the series resistance bends the curve too little."
        )
    x, y = np.array(found).T
    line = fit_line(x, y)
    plot = line_plot("Cibils's plot", "Va (V)", "I at the minimum of V − Va ln I (A)", x, y, line)
    readings = np.count_nonzero((points.current >= y.min()) & (points.current <= y.max()))
    line = _from_fewer_readings(line, int(readings))
    return _complete(points, line, lambda c: (-c[0] / c[1], 1.0 / c[1]), plot, corrected)


def kaminski_1(problem: Problem, *, corrected: bool = False) -> Estimate:
    """∫I dV/(I − I₁) = a + Rs·(I + I₁)/2, by the trapezoid rule (Eqs. 14 and 15)."""
    points = exponential_points(problem)
    first, later = points.current[0], points.current[1:]
    above = later > first
    if np.count_nonzero(above) < FEWEST_POINTS - 1:
        raise DeclinedError(NO_RISE)
    x = (later[above] + first) / 2.0
    y = scipy.integrate.cumulative_trapezoid(points.current, points.voltage)[above] / (
        later[above] - first
    )
    line = fit_line(x, y)
    plot = line_plot("Kaminski's first plot", "(I + I₁)/2 (A)", "∫I dV / (I − I₁) (V)", x, y, line)
    return _complete(points, line, lambda c: (c[0], c[1]), plot, corrected)


def kaminski_2(problem: Problem, *, corrected: bool = False) -> Estimate:
    """Δln I/ΔI = (ΔV/ΔI − Rs)/a over every pair of points (Eqs. 16 and 17)."""
    points = exponential_points(problem)
    low, high = np.triu_indices(len(points), 1)
    rise = points.current[high] - points.current[low]
    low, high, rise = low[rise != 0.0], high[rise != 0.0], rise[rise != 0.0]
    if not (rise > 0.0).any():
        raise DeclinedError(NO_RISE)
    x = (points.voltage[high] - points.voltage[low]) / rise
    y = (points.log_current[high] - points.log_current[low]) / rise
    # X spans as many decades as the current. Unweighted, the lowest pairs alone would set Rs.
    line = fit_line(x, y, weights=x**-2.0)
    near = (x > 0.0) & (x <= 10.0 * x[x > 0.0].min())
    plot = line_plot(
        "Kaminski's second plot, near its intercept",
        "ΔV/ΔI (Ω)",
        "Δln I/ΔI (1/A)",
        x[near],
        y[near],
        line,
    )
    line = _from_fewer_readings(line, len(points))
    return _complete(points, line, lambda c: (1.0 / c[1], -c[0] / c[1]), plot, corrected)


def _from_fewer_readings(line: Regression, readings: int) -> Regression:
    """Widen the errors of a line whose many points were all made from a few readings."""
    return replace(line, variance=line.variance * max(line.residuals.size / max(readings, 1), 1.0))


def _complete(
    points: MeanPoints,
    line: Regression,
    read: Callable[[Array], tuple[float, float]],
    plot: AuxiliaryPlot,
    corrected: bool,
) -> Estimate:
    """Add ln Is to the a and Rs that `read` takes from the line's intercept and slope."""

    def junction(coefficients: Array) -> Array:
        return points.voltage - points.current * read(coefficients)[1]

    def values(coefficients: Array) -> tuple[float, float, float]:
        slope_voltage, resistance = read(coefficients)
        if corrected:
            intercept, slope = fit_line(junction(coefficients), points.log_current).coefficients
            return intercept, 1.0 / slope, resistance
        intercept = (points.log_current - junction(coefficients) / slope_voltage).mean()
        return intercept, slope_voltage, resistance

    variances, plots = propagate(values, line), [plot]
    if corrected:
        volts = junction(line.coefficients)
        second = fit_line(volts, points.log_current)
        variances += propagate(lambda c: (c[0], 1.0 / c[1], 0.0), second)
        labels = "Curve corrected for Rs", "V − I·Rs (V)", "ln(I / 1 A)"
        plots.append(line_plot(*labels, volts, points.log_current, second))
    return estimate(points, values(line.coefficients), variances, plots=plots)
