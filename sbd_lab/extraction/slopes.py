"""What can be read off a curve with no model: its slope at the top, and its straight part."""

import math
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array, Indices

_STRETCH = math.log(10.0)  # The rise of ln I over which a slope is taken
# A stretch within this share of the steepest one's slope counts as straight.
_STRAIGHT = 0.9
# Within this many n·kT/q of 0 V, the −1 of the diode equation bends ln I by over 5 %.
_ONSET = 3.0
_FEWEST = 3
# In ln I: however coarse the sweep, one stretch counts for no more than this.
_LARGEST_SHARE = 0.25


class Line(NamedTuple):
    """ln I = ln Is + V/a between two biases. a and the biases are in V."""

    log_saturation: float
    slope_voltage: float
    window: tuple[float, float]


def top_points(current: Array) -> Indices:
    """The points within a factor of two of the largest current, and at least three."""
    order = current.argsort()
    return order[min(current[order].searchsorted(0.5 * current[order[-1]]), len(order) - _FEWEST) :]


def top_resistance(voltage: Array, current: Array) -> float | None:
    """dV/dI in Ω of a line through the `top_points`; None if the current does not rise there."""
    top = top_points(current)
    slope = _slope(current[top], voltage[top])
    return slope if 0.0 < slope < math.inf else None


def straight_line(voltage: Array, current: Array) -> Line | None:
    """The least-squares line through the straight part of ln I against V.

    That is the widest run of decades whose slopes are within 10 % of the steepest. There is none
    unless three points span a decade clear of 0 V.

    Args:
        voltage: Forward biases in rising order, V.
        current: A, all positive.
    """
    log_current = np.log(current)
    # A stray point moves only one of these two envelopes.
    climb = 0.5 * (
        np.maximum.accumulate(log_current) + np.minimum.accumulate(log_current[::-1])[::-1]
    )
    last = np.maximum(climb.searchsorted(climb + _STRETCH), np.arange(climb.size) + _FEWEST - 1)
    last = last[last < climb.size]
    start = voltage[: last.size]
    rates = (climb[last] - climb[: last.size]) / (voltage[last] - start)
    # Near 0 V even a resistor is steep in ln I, but it rises only as 1/V.
    rates[~np.isfinite(rates) | (rates * start < _ONSET)] = 0.0
    if not rates.max(initial=0.0) > 0.0:
        return None
    # Noise makes the very steepest stretches, so take the slope that a factor of two of them reach.
    order = rates.argsort()[::-1][: np.count_nonzero(rates)]
    shares = np.minimum(climb[order + 1] - climb[order], _LARGEST_SHARE).cumsum()
    steep = rates[order[min(shares.searchsorted(math.log(2.0)), (order.size - 1) // 2)]]
    is_straight = np.concatenate(([False], rates >= _STRAIGHT * steep, [False]))
    firsts, stops = (is_straight[1:] != is_straight[:-1]).nonzero()[0].reshape(-1, 2).T
    widest = (climb[last[stops - 1]] - climb[firsts]).argmax()
    part = slice(firsts[widest], last[stops[widest] - 1] + 1)
    volts, logs = voltage[part], log_current[part]
    if not (rate := _slope(volts, logs)) > 0.0:
        return None
    intercept = float(logs.sum() - rate * volts.sum()) / volts.size
    return Line(intercept, 1.0 / rate, (float(volts[0]), float(volts[-1])))


def _slope(x: Array, y: Array) -> float:
    centred = x - x.sum() / x.size
    return float(centred.dot(y) / centred.dot(centred))
