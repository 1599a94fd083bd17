"""The methods that fit c1 + c2·I + c3·ln I: Gromov's, with Olikh's adaptive form, and Lee's."""

from dataclasses import replace
from typing import Any

import numpy as np

from sbd_lab.diode.fit import AuxiliaryPlot, Trace
from sbd_lab.diode.model import Array, diode_current
from sbd_lab.extraction.analytical.points import (
    FEWEST_POINTS,
    MeanPoints,
    exponential_points,
    merged_points,
)
from sbd_lab.extraction.analytical.results import estimate, line_plot, propagate
from sbd_lab.extraction.problem import DeclinedError, Estimate, Problem
from sbd_lab.extraction.regression import fit_line
from sbd_lab.extraction.thinning import spread_indices

_LEE_VOLTAGES = 0.04 + 0.02 * np.arange(10)  # Va, V
# The work of trying every range grows as the cube of this.
_MOST_RANGE_ENDS = 200


def gromov(problem: Problem) -> Estimate:
    """V = c1 + c2·I + c3·ln I, so that Rs = c2, a = c3 and ln Is = −c1/c3 (Eqs. 26 to 28)."""
    return _fit_range(exponential_points(problem))


def gromov_adaptive(problem: Problem) -> Estimate:
    """Gromov's fit over every range of points. The one that best predicts the whole curve wins."""
    points = merged_points(problem)
    ends = spread_indices(len(points), _MOST_RANGE_ENDS)
    volts, amps = points.voltage[ends], points.current[ends]
    lowest, best = np.inf, None
    for place, first in enumerate(ends):
        lasts = ends[place:][ends[place:] >= first + FEWEST_POINTS - 1]
        candidates = _growing_ranges(points[first:])[:, lasts - first]
        # θ over a few points is a lower limit, which rules most ranges out at little cost.
        hopeful = _misfit(candidates, volts[::-8], amps[::-8]) < lowest
        lasts, misfit = lasts[hopeful], _misfit(candidates[:, hopeful], volts, amps)
        if misfit.size and misfit.min() < lowest:
            lowest, best = misfit.min(), points[first : lasts[misfit.argmin()] + 1]
    if best is None:
        raise DeclinedError("No range of points gives a positive n and a positive Rs.")
    note = f"The best of all ranges is {best.voltage[0]:.4g} to {best.voltage[-1]:.4g} V."
    if ends.size < len(points):
        note += f" Only ranges that end on {ends.size} evenly spread points were tried."
    # Every point had its say in the choice, so the result answers for all of them.
    return replace(_fit_range(best, note), used=None)


def lee(problem: Problem) -> Estimate:
    """Fit V − Va·ln I for several Va; its minimum lies at Ia = (Va − a)/Rs (Eqs. 22 to 25)."""
    points = exponential_points(problem)
    fits = [points.regress(points.voltage - trial * points.log_current) for trial in _LEE_VOLTAGES]
    c1, c2, c3 = np.array([fit.coefficients for fit in fits]).T
    line = fit_line(_LEE_VOLTAGES, -c3 / c2)
    intercept, slope = line.coefficients
    slope_voltage = -intercept / slope
    # Ia is linear in Va whatever the data, so the errors are those of the fits behind it.
    variances = propagate(_read, points.regress(points.voltage))
    return estimate(
        points,
        (-c1.mean() / slope_voltage, slope_voltage, 1.0 / slope),
        variances,
        plots=[line_plot("Lee's plot", "Va (V)", "Ia = −c₃/c₂ (A)", _LEE_VOLTAGES, -c3 / c2, line)],
    )


def _read(coefficients: Array) -> tuple[float, float, float]:
    """ln Is, a and Rs from the coefficients of V = c1 + c2·I + c3·ln I."""
    c1, c2, c3 = coefficients
    return -c1 / c3, c3, c2


def _fit_range(points: MeanPoints, *notes: str) -> Estimate:
    fit = points.regress(points.voltage)
    traces = (
        Trace("Data", points.current, points.voltage),
        Trace("c₁ + c₂ I + c₃ ln I", points.current, points.voltage - fit.residuals, "line"),
    )
    plot = AuxiliaryPlot("Gromov's fit", "I (A)", "V (V)", traces)
    return estimate(
        points, _read(fit.coefficients), propagate(_read, fit), plots=[plot], notes=notes
    )


def _growing_ranges(points: MeanPoints) -> Array:
    """Rows of ln Is, a and Rs; column k is the fit of points 0 to k, from running sums."""
    columns = np.array([points.current, points.log_current, points.voltage])
    origin = columns[:, :1]
    shifted, counts = columns - origin, np.arange(1, len(points) + 1)
    sums = shifted.cumsum(axis=1)
    moments = (shifted[:2, None] * shifted).cumsum(axis=2) - sums[:2, None] * sums / counts
    (ii, il, iv), (_, ll, lv) = moments
    determinant = ii * ll - il * il
    c2, c3 = (iv * ll - lv * il) / determinant, (lv * ii - iv * il) / determinant
    current, log_current, voltage = origin + sums / counts
    return np.array([log_current - (voltage - c2 * current) / c3, c3, c2])


def _misfit(candidates: Array, volts: Array, amps: Array) -> Array:
    """Olikh's θ = Σ(1 − I_model/I)² for each candidate; infinite for an unphysical one."""
    log_saturation, slope_voltage, resistance = candidates[:, :, None]
    # In units of a and a/Rs all diodes differ in Is alone, so one call serves every candidate.
    unit = slope_voltage / resistance
    reduced: Any = log_saturation - np.log(unit)
    model = unit * diode_current(volts / slope_voltage, reduced, 1.0, 1.0)
    misfit = np.square(1.0 - model / amps).sum(axis=1)
    return np.where((candidates[1:] > 0.0).all(axis=0) & np.isfinite(misfit), misfit, np.inf)
