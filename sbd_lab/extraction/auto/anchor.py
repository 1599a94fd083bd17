"""The steepest stretch of the curve, which is surest to be the diode itself, and a first guess."""

import math
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.circuit import Circuit
from sbd_lab.diode.model import Array
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.residuals import running_median
from sbd_lab.extraction.problem import DeclinedError

_SPAN = 1.5 * math.log(10.0)  # The rise of ln(I/V) along the stretch
_LEAST_STEPS = 2  # of the sweep, so that the stretch has two halves


class Anchor(NamedTuple):
    """The currents in A between which the stretch lies, and a plain diode that runs along it.

    Attributes:
        straight: The current up to which a bend counts as the junction's, and not a resistance's.
            Where n drifts with bias, the fitted n is thus the mean over the first four decades,
            and does not depend on how low the noise lets one look.
    """

    low: float
    high: float
    straight: float
    circuit: Circuit


def find_anchor(readings: Readings, thermal_voltage: float) -> Anchor:
    """The steepest decade and a half of I/V, and a diode through its ends (V1, I1) and (V2, I2).

        1/a = ln(I2/I1)/(V2 − V1),    ln Is = ln I2 − V2/a,    Rs = max (V − a·ln(1 + I/Is))/I

    The maximum is over the upper half of the points above the stretch.
    """
    signal = readings[readings.is_signal]
    if len(signal) < 3 or not np.ptp(signal.voltage) > 0.0:
        raise DeclinedError("Too few points stand clear of the noise to follow the rise.")
    voltage, log_current = np.sort(signal.voltage), running_median(np.log(signal.current))
    current = np.exp(log_current)
    # Near 0 V even a resistor is steep in ln I, but it is flat in ln(I/V).
    stretch = _steepest(voltage, log_current - np.log(voltage))
    if stretch is None:
        circuit = _behind_resistance(voltage, current, thermal_voltage)
        return Anchor(current[0], current[-1], current[0], circuit)
    start, end = stretch
    rate = (log_current[end] - log_current[start]) / (voltage[end] - voltage[start])
    log_saturation = log_current[end] - rate * voltage[end]
    drop = voltage - np.logaddexp(0.0, log_current - log_saturation) / rate
    # The largest Rs keeps the guess under the curve, where a further path can make up the rest.
    resistance = (drop / current)[(end + voltage.size) // 2 :].max()
    circuit = Circuit(float(log_saturation), float(rate), max(float(resistance), 0.0))
    straight = max(current[start], min(1e4 * current.min(), current.max() / 10.0))
    return Anchor(current[start], current[end], straight, circuit)


def _steepest(voltage: Array, height: Array) -> tuple[int, int] | None:
    """The indices of the steepest stretch's ends; None if `height`, ln(I/V), rises under 1."""
    steps = min(max(_LEAST_STEPS, min(voltage.size // 12, 4)), voltage.size - 1)
    # The first few millivolts are at the mercy of the source's offset and noise.
    settled = min(int(voltage.searchsorted(min(0.02, 0.1 * voltage[-1]))), voltage.size - 1 - steps)
    lowest = settled + int(height[settled : max(int(height.argmax()), settled) + 1].argmin())
    climb = np.maximum.accumulate(np.where(np.arange(height.size) < lowest, height[lowest], height))
    rise = climb[-1] - climb[0]
    first = np.arange(settled, voltage.size)
    last = np.maximum(climb.searchsorted(climb[first] + min(_SPAN, 0.5 * rise)), first + steps)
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
    best = steepness.argmax()
    return int(first[best]), int(last[best])


def _behind_resistance(voltage: Array, current: Array, thermal_voltage: float) -> Circuit:
    """A guess for a curve with no steep part, through its last point.

    With n = 1.2, Rs = Δ(V − a·ln I)/ΔI over the upper half, and Is = I/(exp((V − I·Rs)/a) − 1).
    """
    slope_voltage, half = 1.2 * thermal_voltage, min(voltage.size // 2, voltage.size - 2)
    series = voltage - slope_voltage * np.log(current)
    resistance = (series[-1] - series[half]) / (current[-1] - current[half])
    resistance = float(resistance) if 0.0 < resistance < math.inf else 0.0
    reduced = max((voltage[-1] - resistance * current[-1]) / slope_voltage, 0.3)
    log_saturation = math.log(current[-1]) - reduced - math.log(-math.expm1(-reduced))
    return Circuit(log_saturation, 1.0 / slope_voltage, resistance)
