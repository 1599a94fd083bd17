"""An extraction method."""

import numpy as np

from sbd_lab.extraction import DeclinedError, Estimate, Problem


def two_point(problem: Problem) -> Estimate:
    """The line ln I = ln Is + V / (n kT/q), from 4 kT/q up to ten times the current there."""
    low = np.argmax(problem.voltage > 4 * problem.thermal_voltage)
    high = np.argmax(problem.current > 10 * problem.current[low])
    if high <= low:
        raise DeclinedError("The current does not rise tenfold.")
    chosen = [low, high]
    slope, intercept = np.polyfit(problem.voltage[chosen], np.log(problem.current[chosen]), 1)
    return Estimate(log_saturation=intercept, ideality=1 / (slope * problem.thermal_voltage))
