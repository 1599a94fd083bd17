"""What neighbouring values say of each other: their median, and their correlation."""

import math

import numpy as np

from sbd_lab.diode.model import Array

_FIVE = np.arange(-2, 3)


def running_median(values: Array) -> Array:
    """The median of five neighbours. It leaves the ends, and any steady rise, as they are."""
    return np.sort(values.take(np.arange(values.size)[:, None] + _FIVE, mode="clip"))[:, 2]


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
