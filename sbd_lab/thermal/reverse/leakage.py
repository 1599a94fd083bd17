"""The reverse branch as it was measured: leakage and rectification, with no model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.model import Array
from sbd_lab.thermal.classical.trend import SIGNIFICANT

_SHORTEST_BRANCH = 0.1  # V: about 4 kT/q at 300 K, from where an ideal diode has saturated.
_FEWEST_FOR_NOISE = 5
_CLIPPED = 0.99  # of the largest current
_SAME_BIAS = 0.02  # The share by which a measured bias may miss its setting
# The median of |x[i−1] − 2x[i] + x[i+1]| for Gaussian noise, in standard deviations.
_MEDIAN_BEND = 0.6745 * math.sqrt(6.0)


@dataclass(frozen=True)
class Leakage:
    """One curve in reverse. Biases and currents are magnitudes, in V and A.

    Attributes:
        current: At `bias`.
        ratio: The forward current over the reverse, both at `ratio_bias`.
        is_limit: The reverse current is lost in its noise, the meter's offset or what is left of a
            switch's leakage. `current` is then an upper limit, and `ratio` a lower one.
    """

    source: str
    temperature: float
    bias: float
    current: float
    ratio_bias: float
    ratio: float
    is_limit: bool


def branch(curve: Curve, fit: Fit, sign: int) -> tuple[Array, Array]:
    """The size of the bias, rising, and the current. `sign` is −1 for reverse, 1 for forward."""
    bias = sign * fit.polarity * curve.voltage
    rows = np.flatnonzero(curve.usable & (bias > 0.0))
    rows = rows[np.argsort(bias[rows])]
    return bias[rows], curve.current[rows]


def leakages(
    pairs: Sequence[tuple[Curve, Fit]], bias: float | None = None, ratio_bias: float | None = None
) -> list[Leakage | None]:
    """Each curve's leakage, all at one bias; None for a curve that does not reach it.

    Args:
        pairs: Curves in amperes, with their fits.
        bias: Its size, V. By default the largest that nine in ten of the reverse branches reach,
            so that a sweep that ended early does not set it for the rest.
        ratio_bias: That of the rectification ratio, V. By default as near to `bias` as nine in ten
            of the forward branches reach.
    """
    reaches = [
        (_reach(*branch(curve, fit, -1), -1), _reach(*branch(curve, fit, 1), 1))
        if fit.ok
        else (0.0, 0.0)
        for curve, fit in pairs
    ]
    measured = [(back, forth) for back, forth in reaches if back >= _SHORTEST_BRANCH and forth]
    if not measured:
        return [None] * len(pairs)
    back, forth = np.quantile(measured, 0.1, axis=0, method="lower")
    bias = bias or _rounded(back)
    both = ratio_bias or min(bias, _rounded(forth))
    slack = 1.0 + _SAME_BIAS
    return [
        _leakage(*pair, bias, both) if slack * back >= bias and slack * forth >= both else None
        for pair, (back, forth) in zip(pairs, reaches, strict=True)
    ]


def _reach(bias: Array, current: Array, sign: int) -> float:
    """The largest bias; in forward bias, before any plateau at the source's compliance."""
    if not bias.size:
        return 0.0
    size = np.abs(current)
    return float(bias[-1 if sign < 0 else np.argmax(size >= _CLIPPED * size.max())])


def _rounded(bias: float) -> float:
    """Down to two digits, though 0.998 V counts as 1 V."""
    step = 10.0 ** (math.floor(math.log10(bias)) - 1)
    return round(step * math.floor(bias * (1.0 + _SAME_BIAS / 4.0) / step), 6)


def _leakage(curve: Curve, fit: Fit, bias: float, ratio_bias: float) -> Leakage | None:
    volts, amps = branch(curve, fit, -1)
    bends = np.abs(np.diff(amps, 2)) if amps.size >= _FEWEST_FOR_NOISE else np.zeros(1)
    # A fitted offset may be the forward model's misfit, so it is a doubt here and no correction.
    noise = float(np.median(bends)) / _MEDIAN_BEND
    floor = SIGNIFICANT * math.hypot(noise, fit.current_offset or 0.0, bias * curve.leakage_error)
    far, near = (_size_at(each, volts, amps) for each in (bias, ratio_bias))
    if max(near, floor) == 0.0 or max(far, floor) == 0.0:
        return None
    ratio = _size_at(ratio_bias, *branch(curve, fit, 1)) / max(near, floor)
    is_limit = min(far, near) < floor
    return Leakage(fit.source, fit.temperature, bias, max(far, floor), ratio_bias, ratio, is_limit)


def _size_at(bias: float, volts: Array, amps: Array) -> float:
    """Interpolated in ln |I|, which is nearly straight between points."""
    logs = np.log(np.maximum(np.abs(amps), np.finfo(float).tiny))
    size = math.exp(np.interp(bias, volts, logs))
    return size if size > 1e-30 else 0.0  # Only a reading of exactly zero gives less.
