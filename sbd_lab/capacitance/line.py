"""The straight line through 1/C², and how far the points bend away from it."""

import math
from typing import NamedTuple

import numpy as np

from sbd_lab.capacitance.corrections import Estimate
from sbd_lab.diode.model import Array
from sbd_lab.extraction.regression import Regression, fit_line, regress


class Line(NamedTuple):
    """1/C² = slope·(intercept − V), in F⁻², with V positive forward.

    Attributes:
        covariance: That of the intercept (V) and ln(slope), from the points' scatter.
        deviation: The rms of C/C_line − 1.
    """

    intercept: float
    slope: float
    covariance: Array
    deviation: float

    def at(self, voltage: Array) -> Array:
        """1/C² at each bias in V."""
        return self.slope * (self.intercept - voltage)

    def shift_to(self, other: "Line") -> Array:
        """How far the other's intercept and ln(slope) lie from this one's."""
        ratio = other.slope / self.slope
        change = math.log(ratio) if ratio > 0.0 else math.nan
        return np.array([other.intercept - self.intercept, change])


def fit_mott_schottky(voltage: Array, capacitance: Array) -> Line:
    """The line through 1/C², weighted so that each point's error is the same share of its C."""
    with np.errstate(all="ignore"):
        y = capacitance**-2.0
        found = fit_line(-voltage, y, y**-2.0)
        level, slope = found.coefficients
        jacobian = np.array([[1.0, -level / slope], [0.0, 1.0]]) / slope
        return Line(
            float(level / slope),
            float(slope),
            jacobian @ found.covariance @ jacobian.T,
            0.5 * float(np.sqrt(np.mean((found.residuals / y) ** 2))),
        )


def bend_as_stray(voltage: Array, capacitance: Array) -> Estimate:
    """The stray in F that would bend 1/C² as the points bend, to first order.

    A stray b lowers 1/C² by 2b/C³. A doping that changes with depth bends it in much the same way,
    so this is a measure of the bend, whatever its cause.
    """
    found = _with_bend(voltage, capacitance)
    return Estimate(float(found.coefficients[2]), float(found.stderr[2]))


def stray_per_noise(voltage: Array, capacitance: Array) -> float:
    """The uncertainty in F of `bend_as_stray`, for each unit of relative noise in C."""
    return 2.0 * float(np.sqrt(_with_bend(voltage, capacitance).unit_covariance[2, 2]))


def _with_bend(voltage: Array, capacitance: Array) -> Regression:
    y = capacitance**-2.0
    smooth = np.abs(fit_mott_schottky(voltage, capacitance).at(voltage))
    return regress(np.column_stack([np.ones(y.size), -voltage, -2.0 * smooth**1.5]), y, y**-2.0)


def shift_per_stray(line: Line, voltage: Array, capacitance: Array) -> Array:
    """How the intercept and ln(slope) change with each farad of stray that is taken out."""
    step = 1e-4 * float(capacitance.min())
    return line.shift_to(fit_mott_schottky(voltage, capacitance - step)) / step


def shift_to_shallow_half(voltage: Array, capacitance: Array) -> Array:
    """How the intercept and ln(slope) differ in the half of the points nearest the surface.

    This shows a bend of any shape, an S too. It is 0 where the points' scatter explains it.
    """
    shallow = voltage >= np.median(voltage)
    if np.unique(voltage[shallow]).size < 3:
        return np.zeros(2)
    whole = fit_mott_schottky(voltage, capacitance)
    half = fit_mott_schottky(voltage[shallow], capacitance[shallow])
    shift = whole.shift_to(half)
    noise = math.sqrt(max(half.covariance[0, 0], whole.covariance[0, 0]))
    return np.nan_to_num(shift) if abs(shift[0]) > 3.0 * noise else np.zeros(2)
