"""A linear model through points whose error bars may be too small, or missing."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import scipy
from scipy.special import chdtrc

from sbd_lab.diode.model import Array
from sbd_lab.extraction.regression import regress

SIGNIFICANT = 3.0  # standard errors
BY_CHANCE = 0.01  # An outcome less likely than this is not put down to noise.

# No error is taken as smaller than this fraction of its value, or of 1. Exact data would
# otherwise make a trend of the arithmetic's rounding.
_RESOLUTION = 1e-6
_APPROXIMATE_R_SQUARED = 0.95

Quality: TypeAlias = Literal["within errors", "approximate", "poor"]


@dataclass(frozen=True)
class Goodness:
    """How well a relation describes its points.

    Attributes:
        quality: "within errors" if the error bars account for the residuals; else "approximate"
            if R² is at least 0.95, or the scatter too small to matter; else "poor".
        reduced_chi_square: Against the curves' own error bars; None where they have none.
        r_squared: None if the points are all equal.
        scatter: The standard deviation of the residuals, in the unit of the ordinate.
    """

    quality: Quality
    reduced_chi_square: float | None
    r_squared: float | None
    scatter: float


@dataclass(frozen=True, eq=False)
class Trend:
    """The points, with NaN for a missing error bar, and the model fitted to them."""

    x: Array
    y: Array
    error: Array
    model: Array
    coefficients: tuple[float, ...]
    stderr: tuple[float, ...]
    goodness: Goodness

    @property
    def direction(self) -> int:
        """The sign of the last coefficient, a line's slope; 0 if it is within its errors of 0."""
        slope, error = self.coefficients[-1], self.stderr[-1]
        return int(np.sign(slope)) if abs(slope) > SIGNIFICANT * error else 0


def fit_straight(x: Array, y: Array, error: Array | None, tolerance: float = 0.0) -> Trend:
    """The straight line through the points. Its coefficients are (intercept, slope)."""
    return fit_trend(x, y, error, (np.ones(x.size), x), tolerance=tolerance)


def fit_trend(
    x: Array,
    y: Array,
    error: Array | None,
    terms: tuple[Array, ...],
    *,
    base: Array | float = 0.0,
    tolerance: float = 0.0,
) -> Trend:
    """Fit y = base + Σ c·term, with more points than terms.

    Where the points scatter more than their error bars allow, one common scatter is added to every
    bar until χ² equals its degrees of freedom (Paule and Mandel's method). The errors then grow
    with the misfit, and a few points with tiny bars cannot hold the line to themselves.

    R² says nothing of points that lie flat, so a scatter within `tolerance` is never called poor.
    """
    design, target = np.column_stack(terms), y - base
    freedom = y.size - len(terms)
    error = np.full(y.size, math.nan) if error is None else error
    variance = variances(y, error)

    def chi_square(excess: float) -> float:
        return regress(design, target, 1.0 / (variance + excess**2)).variance

    stated, excess = chi_square(0.0), 0.0
    if stated > 1.0:
        ceiling = 2.0 * math.sqrt(regress(design, target).variance)
        excess = scipy.optimize.brentq(lambda size: chi_square(size) - 1.0, 0.0, ceiling, rtol=1e-6)
    fit = regress(design, target, 1.0 / (variance + excess**2))

    unexplained = float(fit.residuals @ fit.residuals)
    scatter = math.sqrt(unexplained / freedom)
    r_squared = 1.0 - unexplained / float(y.size * y.var()) if np.ptp(y) > 0.0 else None
    quality: Quality = "poor"
    if chdtrc(freedom, stated * freedom) > BY_CHANCE:
        quality = "within errors"
    elif scatter <= tolerance or (r_squared or 0.0) >= _APPROXIMATE_R_SQUARED:
        quality = "approximate"
    return Trend(
        x,
        y,
        error,
        model=y - fit.residuals,
        coefficients=tuple(fit.coefficients.tolist()),
        stderr=tuple(np.sqrt(fit.unit_covariance.diagonal()).tolist()),
        goodness=Goodness(
            quality, stated if np.isfinite(error).any() else None, r_squared, scatter
        ),
    )


def variances(y: Array, error: Array) -> Array:
    """Each point's variance. A missing error bar is taken as the largest of the others."""
    known = np.isfinite(error)
    bars = np.where(known, error, error[known].max(initial=0.0))
    return np.maximum(bars, _RESOLUTION * max(1.0, np.abs(y).max())) ** 2
