"""Levenberg-Marquardt least squares for a few parameters, within bounds.

SciPy's bounded solver spends several times longer on its own bookkeeping than on a diode curve.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dposv

from sbd_lab.diode.model import Array, Mask

Evaluate: TypeAlias = Callable[[Array], tuple[Array, Array]]

_FIRST_DAMPING = 1e-6
_MOST_DAMPING = 1e10
# Steps below this share of each parameter are rounding, which is how an exact curve ends.
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Solution:
    """Where the search ended, with the residuals and their Jacobian there."""

    parameters: Array
    residuals: Array
    jacobian: Array
    converged: bool

    @property
    def cost(self) -> float:
        """The sum of the squared residuals."""
        return float(self.residuals @ self.residuals)


def least_squares(
    evaluate: Evaluate,
    start: ArrayLike,
    lower: ArrayLike = -math.inf,
    upper: ArrayLike = math.inf,
    *,
    tolerance: float = 1e-8,
    max_iterations: int = 200,
) -> Solution:
    """Minimise the sum of squared residuals, keeping each parameter from `lower` to `upper`.

    Args:
        evaluate: Gives the residuals and their Jacobian, which has a row for each point. A step
            to where they are not finite is taken back.
        tolerance: Stop when a full step would lower the cost by less than this share of it.
    """
    bound, top = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    parameters = np.minimum(np.maximum(np.asarray(start, dtype=float), bound), top)
    residuals, jacobian = evaluate(parameters)
    cost = float(residuals.dot(residuals))
    damping, converged, iterations = _FIRST_DAMPING, False, 0
    while iterations < max_iterations and math.isfinite(cost) and not converged:
        iterations += 1
        step, gain = _step(residuals, jacobian, parameters <= bound, parameters >= top, damping)
        if damping <= _FIRST_DAMPING and gain <= tolerance * cost:
            converged = True
            break
        trial, trial_cost = np.minimum(np.maximum(parameters - step, bound), top), math.inf
        if math.isfinite(gain):
            moves = zip(step.tolist(), parameters.tolist(), strict=True)
            converged = all(abs(move) <= _ROUNDING * abs(value) for move, value in moves)
            trial_residuals, trial_jacobian = evaluate(trial)
            trial_cost = float(trial_residuals.dot(trial_residuals))
        if trial_cost < cost:
            parameters, cost = trial, trial_cost
            residuals, jacobian = trial_residuals, trial_jacobian
            damping = max(damping / 10.0, 1e-15)
        elif damping < _MOST_DAMPING:
            damping = max(damping * 10.0, _FIRST_DAMPING)
        else:
            # No step, however short, goes downhill: this is the minimum, to rounding.
            converged = math.isfinite(trial_cost)
            break
    return Solution(parameters, residuals, jacobian, converged)


def _step(
    residuals: Array, jacobian: Array, at_lower: Mask, at_upper: Mask, damping: float
) -> tuple[Array, float]:
    """The step to subtract, and the fall in cost that it promises, or NaN.

    (JᵀJ + damping·diag(JᵀJ))·step = Jᵀr,    over the parameters that no bound holds
    """
    gradient, curvature = residuals.dot(jacobian), jacobian.T.dot(jacobian)
    if np.count_nonzero(at_lower) or np.count_nonzero(at_upper):
        free = ~np.where(gradient < 0.0, at_upper, at_lower)
        gradient, curvature = gradient * free, curvature * np.outer(free, free)
    for place, value in enumerate(curvature.diagonal().tolist()):
        # A parameter that is held, or has no effect, gets a row of its own and so no step.
        curvature[place, place] = value * (1.0 + damping) or 1.0
    _, step, failed = dposv(curvature, gradient)
    return step, math.nan if failed else float(step.dot(gradient))
