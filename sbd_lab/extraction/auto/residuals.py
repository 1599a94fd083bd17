"""What the residuals of a fit say: their systematic part, and their correlation."""

import math

import numpy as np

from sbd_lab.diode.model import Array

_FIVE = np.arange(-2, 3)


def running_median(values: Array) -> Array:
    """The median of five neighbours. It leaves the ends, and any steady rise, as they are."""
    return np.sort(values.take(np.arange(values.size)[:, None] + _FIVE, mode="clip"))[:, 2]


def systematic_misfit(residuals: Array, spread: Array) -> float:
    """The largest mean residual of any run of neighbours that noise cannot explain, or 0.

        mean = Σ w·r / Σ w,    with w = 1/spread²,    over runs of 1, 2, 4, ... points

    A mean counts if it is beyond 4.2 to 6 of its standard errors, 1/√(Σ w).
    """
    size = residuals.size
    # Many runs are tried, and a short curve's noise is itself uncertain.
    threshold = min(4.2 + 45.0 / size, 6.0)
    weights = spread**-2.0
    sums = np.concatenate(([0.0], (weights * residuals).cumsum()))
    totals = np.concatenate(([0.0], weights.cumsum()))
    lengths = 2 ** np.arange(size.bit_length())[:, None]
    starts = np.arange(size)
    ends = np.minimum(starts + lengths, size)
    pull, weight = np.abs(sums[ends] - sums[starts]), totals[ends] - totals[starts]
    significant = (pull > threshold * np.sqrt(weight)) & (weight > 0.0)
    return float(np.max(pull / weight, where=significant, initial=0.0))


def correlation_length(scores: Array) -> float:
    """How many neighbouring residuals, each over its noise, are worth one independent one.

    For a correlation ρ between neighbours it is (1 + ρ)/(1 − ρ); 1 where ρ is within chance.
    From the `scores` z, ρ = 1 − Σ(z[i+1] − z[i])² / (2·Σ z²).
    """
    size, total, changes = scores.size, scores.dot(scores), scores[1:] - scores[:-1]
    if not 0.0 < total < math.inf:
        return 1.0
    correlation = float(1.0 - 0.5 * changes.dot(changes) / total)
    if correlation < min(2.0 / math.sqrt(size), 0.5):
        return 1.0
    return min((1.0 + correlation) / max(1.0 - correlation, 1e-12), size)
