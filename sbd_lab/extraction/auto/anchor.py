"""The exponential that the curve shows: its steepest stretch, and where the rise bends over."""

import math
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.residuals import running_median
from sbd_lab.extraction.problem import DeclinedError

_SPAN = 1.5 * math.log(10.0)  # The rise of ln(I/V) along the stretch
_CLEAR_OF_NOISE = 20.0
# Stretches within this share of the steepest one's slope are as good as it is.
_AS_STEEP = 0.9
# Recombination has twice the n of emission. This ratio of slopes lies halfway, on a log scale.
_SAME_MECHANISM = math.sqrt(0.5)
# The straight part ends where the local n has grown by the second factor; or by the first, once the
# current has risen by four decades.
_BENT, _LONGEST_STRAIGHT = (1.15, 1.5), 1e4


class Anchor(NamedTuple):
    """A plain diode along the steepest stretch.

    Attributes:
        log_saturation, rate: ln(Is / 1 A), and 1/a in 1/V.
        biases: Those at the ends of the stretch, V.
        low, high: The currents there, A.
        bend: The current, A, up to which a change of slope counts as the junction's and not as
            the series resistance's. Where n drifts with bias, the fitted n is its mean up to here.
    """

    log_saturation: float
    rate: float
    biases: tuple[float, float]
    low: float
    high: float
    bend: float


def find_anchor(readings: Readings, thermal_voltage: float) -> Anchor:
    """The steepest decade and a half of I/V, and a diode through its ends (V1, I1) and (V2, I2).

    1/a = ln(I2/I1)/(V2 − V1),    ln Is = ln I2 − V2/a
    """
    # Just above the floor, noise alone would make the steepest stretch.
    noise = readings.floor or readings.scale
    is_clear = readings.is_signal & (readings.current > _CLEAR_OF_NOISE * noise)
    has_room = np.count_nonzero(readings.current > 100.0 * _CLEAR_OF_NOISE * noise) > 3
    signal = readings[is_clear if has_room else readings.is_signal]
    if len(signal) < 3 or not np.ptp(signal.voltage) > 0.0:
        raise DeclinedError("Too few points stand clear of the noise to follow the rise.")
    voltage, log_current = np.sort(signal.voltage), running_median(np.log(signal.current))
    current = np.exp(log_current)
    # Near 0 V even a resistor is steep in ln I, but it is flat in ln(I/V).
    stretch = _steepest(voltage, log_current - np.log(voltage))
    if stretch is None:
        diode = _behind_resistance(voltage, current, thermal_voltage)
        return Anchor(*diode, (voltage[0], voltage[0]), current[0], current[-1], current[-1])
    start, end = stretch
    rate = float((log_current[end] - log_current[start]) / (voltage[end] - voltage[start]))
    log_saturation = float(log_current[end] - rate * voltage[end])
    slight, clear = _bends(voltage[start:], np.logaddexp(log_current[start:], log_saturation), rate)
    bend = min(clear, max(slight, _LONGEST_STRAIGHT * current[start]), current[-1] / 10.0)
    biases, low, high = (voltage[start], voltage[end]), current[start], current[end]
    return Anchor(log_saturation, rate, biases, low, high, max(bend, high))


def _steepest(voltage: Array, height: Array) -> tuple[int, int] | None:
    """The indices of the steepest stretch's ends; None if `height`, ln(I/V), rises under 1."""
    # The first few millivolts are at the mercy of the source's offset and noise.
    settled = min(int(voltage.searchsorted(min(0.02, 0.1 * voltage[-1]))), voltage.size - 3)
    lowest = settled + int(height[settled : max(int(height.argmax()), settled) + 1].argmin())
    climb = np.maximum.accumulate(np.where(np.arange(height.size) < lowest, height[lowest], height))
    rise = climb[-1] - climb[0]
    first = np.arange(settled, voltage.size)
    last = np.maximum(climb.searchsorted(climb[first] + min(_SPAN, 0.5 * rise)), first + 2)
    first, last = first[last < voltage.size], last[last < voltage.size]
    middle = (first + last) // 2
    # A jump makes only one half of a stretch steep, so the gentler half counts.
    steepness = np.minimum(
        (height[middle] - height[first]) / (voltage[middle] - voltage[first]),
        (height[last] - height[middle]) / (voltage[last] - voltage[middle]),
    )
    steepness[~np.isfinite(steepness)] = 0.0
    if rise < 1.0 or not steepness.max(initial=0.0) > 0.0:
        return None
    # A few noisy points at the foot can be steeper than three straight decades that follow them.
    following = np.append(last - settled, first.size).clip(max=first.size)
    second, third = (np.append(steepness, 0.0)[k[:-1]] for k in (following, following[following]))
    is_outdone = (third > 0.85 * second) & (second * voltage[last] > 1.0) & (last - first < 6)
    steepness[is_outdone & (steepness > 1.2 * second)] = 0.0
    best = _lowest_of_the_main_rise(steepness)
    return int(first[best]), int(last[best])


def _lowest_of_the_main_rise(steepness: Array) -> int:
    """Which stretch to take. A rise that is followed by a shoulder and another is a patch's."""
    steep = np.flatnonzero(steepness >= _SAME_MECHANISM * steepness.max())
    shoulder = np.flatnonzero(steepness[: steep[-1]] < 0.5 * steepness.max())
    start = int(shoulder[-1]) if shoulder.size else 0
    return start + int(np.argmax(steepness[start:] >= _AS_STEEP * steepness[start:].max()))


def _bends(voltage: Array, log_current: Array, rate: float) -> list[float]:
    """The currents at which dV/dlnI, over a factor of e, passes 1.15·a and 1.5·a for good."""
    climb = np.maximum.accumulate(log_current)
    grid = np.arange(climb[0] + 0.5, climb[-1] - 0.5, 0.1)
    slope = np.interp(grid + 0.5, climb, voltage) - np.interp(grid - 0.5, climb, voltage)
    # Beyond a shoulder, a second rise may be as steep again.
    slope[np.maximum.accumulate(slope) * rate > 3.0] = math.inf
    return [math.exp(grid[slope * rate < bent].max(initial=climb[0])) for bent in _BENT]


def _behind_resistance(
    voltage: Array, current: Array, thermal_voltage: float
) -> tuple[float, float]:
    """ln Is and 1/a for a curve with no steep part, through its last point.

    With n = 1.2, Rs = Δ(V − a·ln I)/ΔI over the upper half, and Is = I/(exp((V − I·Rs)/a) − 1).
    """
    slope_voltage, half = 1.2 * thermal_voltage, min(voltage.size // 2, voltage.size - 2)
    series = voltage - slope_voltage * np.log(current)
    resistance = (series[-1] - series[half]) / (current[-1] - current[half])
    resistance = float(resistance) if 0.0 < resistance < math.inf else 0.0
    reduced = max((voltage[-1] - resistance * current[-1]) / slope_voltage, 0.3)
    return math.log(current[-1]) - reduced - math.log(-math.expm1(-reduced)), 1.0 / slope_voltage
