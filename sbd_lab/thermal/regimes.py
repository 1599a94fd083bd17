"""The regimes of a forward curve on a log-log plot, where I ∝ V^m is a line of slope m."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sbd_lab.diode import Fit, thermal_voltage
from sbd_lab.diode.model import Array
from sbd_lab.thermal.forward import Branch

_MOST_REGIMES = 4
_FEWEST_POINTS = 4
_STRAIGHT = 0.1  # rms in ln I: a line this close looks straight over several decades
_NEARLY_AS_GOOD = 1.5  # times the least misfit: further lines would only follow the noise
_OHMIC = 1.2  # Up to this slope, a stretch is a resistor's whatever else may give it.
_MOST_OF_IT = 0.7


@dataclass(frozen=True)
class Regime:
    """One straight stretch of log I against log V.

    Attributes:
        voltage, current: At its two ends, on the fitted line: V and A.
        slope: The exponent m. It is 1 for a resistor and 2 for Child's law, but a slope alone
            proves no mechanism.
        is_exponential: The stretch has most of the slope that the fitted diode equation gives it.
            That slope grows with the bias, and is no exponent.
    """

    voltage: tuple[float, float]
    current: tuple[float, float]
    slope: float
    is_exponential: bool


def regimes(forward: Branch) -> list[Regime]:
    """The fewest lines, up to four, that follow the curve; the lowest bias first.

    The breaks are those of least squared error, found by dynamic programming.
    """
    voltage, y = forward.averaged()
    if voltage.size < _FEWEST_POINTS:
        return []
    x = np.log(voltage)
    costs = _line_costs(x, y)
    # best[j] is the least error up to point j, and `splits` the breaks that give it.
    best, splits = costs[0], [[0, end] for end in range(x.size)]
    tried = [(math.sqrt(best[-1] / x.size), splits[-1])]
    for _ in range(_MOST_REGIMES - 1):
        totals = best[:, None] + costs
        best = totals.min(axis=0)
        splits = [[*splits[start], end] for end, start in enumerate(totals.argmin(axis=0))]
        tried.append((math.sqrt(best[-1] / x.size), splits[-1]))
    enough = max(_STRAIGHT, _NEARLY_AS_GOOD * min(misfit for misfit, _ in tried))
    ends = next(breaks for misfit, breaks in tried if misfit <= enough)
    return [_regime(x[a : b + 1], y[a : b + 1], forward.fit) for a, b in pairwise(ends)]


def _line_costs(x: Array, y: Array) -> Array:
    """The squared error of a line through the points i to j; infinite if they are too few."""
    x, y = x - x.mean(), y - y.mean()
    running = (np.r_[0.0, np.cumsum(z)] for z in (np.ones(x.size), x, y, x * x, x * y, y * y))
    count, sx, sy, sxx, sxy, syy = (z[None, 1:] - z[:-1, None] for z in running)
    with np.errstate(all="ignore"):
        error = syy - sy**2 / count - (sxy - sx * sy / count) ** 2 / (sxx - sx**2 / count)
    return np.where((count >= _FEWEST_POINTS) & np.isfinite(error), np.maximum(error, 0.0), np.inf)


def _regime(x: Array, y: Array, fit: Fit) -> Regime:
    slope, intercept = np.polyfit(x, y, 1).tolist()
    # The diode equation's own slope on this plot is u/(1 − exp(−u)), with u = qV/nkT.
    u = math.exp(x.mean()) / ((fit.ideality or 1.0) * thermal_voltage(fit.temperature))
    own = -u / math.expm1(-u)
    low, high = float(x[0]), float(x[-1])
    return Regime(
        (math.exp(low), math.exp(high)),
        (math.exp(intercept + slope * low), math.exp(intercept + slope * high)),
        slope,
        slope > max(_OHMIC, _MOST_OF_IT * own),
    )
