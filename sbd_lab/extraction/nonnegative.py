"""Linear least squares in which most unknowns may not be negative.

The active-set method of Lawson and Hanson, on the normal equations. SciPy's `nnls` cannot start
from an earlier answer, which a fit that repeats the solution needs, and is slow to import.
"""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from sbd_lab.diode.model import Array, Mask

# Added to the unit diagonal, so that columns which imitate each other leave the solution finite.
_RIDGE = 1e-13


class LinearProblem:
    """Minimise |r + Aᵀ·(x − start)|² over x, where x ≥ 0 but for the `signed` unknowns.

    Args:
        rows: A, the derivatives of the residuals, with a row for each unknown.
        residuals: r, at the start.
    """

    def __init__(self, rows: Array, residuals: Array, start: Array, signed: Mask) -> None:
        self.norms = np.sqrt(np.einsum("ij,ij->i", rows, rows)) + 1e-150
        self._rows, self._residuals = rows / self.norms[:, None], residuals
        self._gram = self._rows.dot(self._rows.T)
        self._gram.flat[:: len(rows) + 1] = 1.0 + _RIDGE
        self._gradient = self._rows.dot(residuals)
        self._start, self._signed = start * self.norms, signed
        # A slope under this gains a millionth of the cost, or is rounding.
        self._least_slope = 1e-3 * math.sqrt(residuals.dot(residuals)) + 1e-9

    def solve(self, allowed: Mask | None = None) -> tuple[Array, float]:
        """The best x with only the `allowed` unknowns other than 0, and its sum of squares."""
        allowed = np.ones(self._start.size, dtype=bool) if allowed is None else allowed
        values = self._start * allowed
        active = allowed & (self._signed | (values > 0.0))
        untried = allowed.copy()
        for _ in range(4 * values.size):
            best = self._best_of(active)
            if np.count_nonzero(negative := (best < 0.0) & ~self._signed):
                # Go as far towards it as keeps every unknown at 0 or above.
                places = negative.nonzero()[0]
                shares = values[places] / (values[places] - best[places])
                first = shares.argmin()
                values = values + shares[first] * (best - values)
                values[places[first]], active[places[first]] = 0.0, False
                untried[places[first]] = shares[first] > 0.0
                continue
            values = best
            slopes = (self._gradient + self._gram.dot(values - self._start)) * (untried & ~active)
            if not slopes[steepest := slopes.argmin()] < -self._least_slope:
                break
            active[steepest] = True
        left = self._residuals + (values - self._start).dot(self._rows)
        return values / self.norms, float(left.dot(left))

    def covariance(self, free: Mask) -> Array:
        """(A·Aᵀ)⁻¹ of the `free` unknowns, with zeros for the others."""
        block, covariance = np.ix_(free, free), np.zeros(self._gram.shape)
        covariance[block] = np.linalg.inv(self._gram[block])
        return covariance / self.norms / self.norms[:, None]

    def _best_of(self, active: Mask) -> Array:
        """The unbounded solution. It is found as a step from the start, which loses no digits."""
        places, values = active.nonzero()[0], self._start * active
        if not places.size:
            return values
        rows = self._gram.take(places, axis=0)
        gradient = self._gradient[places] + rows.dot(values - self._start)
        _, step, failed = dposv(rows.take(places, axis=1), gradient)
        if not failed:
            values[places] -= step
        return values
