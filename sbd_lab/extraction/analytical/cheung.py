"""Cheung and Cheung's two lines."""

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.extraction.analytical.points import chords, exponential_points
from sbd_lab.extraction.analytical.results import (
    estimate,
    line_plot,
    log_supply,
    propagate,
    supply_label,
)
from sbd_lab.extraction.problem import Estimate, Problem
from sbd_lab.extraction.regression import Regression, fit_line

_AGREEMENT = 0.2  # The share by which the two lines' Rs may differ without a warning


def cheung(problem: Problem) -> Estimate:
    """n and Rs from dV/dln I = a + Rs·I, then Φ from H(I) = n·Φ + Rs·I (Eqs. 33 to 35)."""
    points = exponential_points(problem)
    steps, supply = chords(points), log_supply(points)
    current, derivative = steps.current / steps.log_current, steps.voltage / steps.log_current
    first = fit_line(current, derivative)

    def h_function(slope_voltage: float) -> tuple[Array, Regression]:
        h = points.voltage - slope_voltage * (points.log_current - supply)
        return h, fit_line(points.current, h)

    def values(coefficients: Array) -> tuple[float, float, float]:
        slope_voltage, resistance = coefficients
        _, line = h_function(slope_voltage)
        return supply - line.coefficients[0] / slope_voltage, slope_voltage, resistance

    slope_voltage, resistance = first.coefficients
    h, second = h_function(slope_voltage)
    own_variance = np.array([(second.stderr[0] / slope_voltage) ** 2, 0.0, 0.0])
    h_label = f"H = V − (nkT/q) ln(I / {supply_label(points)}) (V)"
    both = f"Rs is {resistance:.4g} Ω from dV/dln I and {second.coefficients[1]:.4g} Ω from H(I)"
    agree = abs(second.coefficients[1] - resistance) <= _AGREEMENT * resistance
    return estimate(
        points,
        values(first.coefficients),
        propagate(values, first) + own_variance,
        plots=[
            line_plot("Cheung's dV/dln I", "I (A)", "dV/dln I (V)", current, derivative, first),
            line_plot("Cheung's H(I)", "I (A)", h_label, points.current, h, second),
        ],
        notes=[f"{both}; the first is reported."] if agree else [],
        warnings=[] if agree else [f"Cheung's two lines disagree: {both}."],
    )
