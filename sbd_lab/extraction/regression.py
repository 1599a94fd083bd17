"""Weighted linear regression with a covariance."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesdd

from sbd_lab.diode.model import Array

# The standard deviation of a normal variable over its median absolute deviation.
MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True, eq=False)
class Regression:
    """The coefficients of a linear model, in the order of its columns.

    Attributes:
        residuals: y minus the model, unweighted.
        unit_covariance: The covariance if the weights are exactly 1/σ².
        variance: The weighted sum of squares per degree of freedom; NaN if there is none.
    """

    coefficients: Array
    residuals: Array
    unit_covariance: Array
    variance: float

    @property
    def covariance(self) -> Array:
        """The covariance, scaled by the scatter of the residuals."""
        return self.variance * self.unit_covariance

    @property
    def stderr(self) -> Array:
        """One standard error for each coefficient."""
        return np.sqrt(self.covariance.diagonal())


def regress(design: Array, y: Array, weights: Array | None = None) -> Regression:
    """Minimise Σ w·(y − design @ c)², where `design` has a row for each point and w = 1/σ².

    Everything in the result is NaN if the data are not finite or do not determine c.
    """
    points, terms = design.shape
    root = np.ones(points) if weights is None else np.sqrt(weights)
    inverse, unit_covariance = pseudo_inverse(design * root[:, None])
    coefficients = inverse @ (y * root)
    residuals = y - design @ coefficients
    weighted = residuals * root
    variance = float(weighted @ weighted) / (points - terms) if points > terms else math.nan
    return Regression(coefficients, residuals, unit_covariance, variance)


def fit_line(x: Array, y: Array, weights: Array | None = None) -> Regression:
    """The straight line through the points. Its coefficients are (intercept, slope)."""
    return regress(np.column_stack((np.ones(x.size), x)), y, weights)


def pseudo_inverse(design: Array) -> tuple[Array, Array]:
    """(AᵀA)⁻¹Aᵀ and (AᵀA)⁻¹; NaN where A is not finite or its columns are not independent."""
    points, terms = design.shape
    # Columns in amperes and in volts differ by many decades, which is not a loss of rank.
    scale = np.sqrt(np.einsum("ij,ij->j", design, design))
    if points >= terms and all(0.0 < size < math.inf for size in scale.tolist()):
        left, singular, right, failed = dgesdd(design / scale, full_matrices=0)
        if not failed and singular[-1] > 1e-13 * singular[0]:
            half = right.T / singular / scale[:, None]
            return half @ left.T, half @ half.T
    return np.full((terms, points), np.nan), np.full((terms, terms), np.nan)
