"""The offset of a run's voltages, measured by its own curves.

A diode in the dark passes no current at 0 V, so its current crosses zero at minus the offset. That
shows wherever the diode conducts enough near 0 V, as most do when warm. An offset is the true
voltage less the recorded one, at positive bias.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import exprel

from sbd_lab.diode import Accuracy, Curve, thermal_voltage
from sbd_lab.diode.model import Array
from sbd_lab.extraction.regression import regress

# Three parameters, and as many readings again to show their scatter.
_FEWEST_READINGS, _READINGS = 4, 6
_REACH = 8.0  # In kT/q: further out, the law near 0 V no longer holds.
_STEEPEST = 1.2  # In q/kT: no diode's current grows faster, even if it is colder than its sensor.
_VOLTAGE_NOISE = 1e-5  # V rms: a source or a voltmeter on a range of volts, over one mains cycle.
_LAW = 3e-3  # Of a current: what one exponential misses of a diode near 0 V, with a range's step.
_SIGNIFICANT = 3.0


class Offset(NamedTuple):
    """A value and its standard uncertainty, V."""

    value: float
    uncertainty: float

    def distance(self, other: "Offset") -> float:
        """From another, in their combined uncertainty."""
        return abs(self.value - other.value) / math.hypot(self.uncertainty, other.uncertainty)

    def combined(self, other: "Offset") -> "Offset":
        """The weighted mean with an independent one."""
        share = self.uncertainty**2 / (self.uncertainty**2 + other.uncertainty**2)
        value = self.value + share * (other.value - self.value)
        return Offset(value, other.uncertainty * math.sqrt(share))


class OffsetWatch:
    """Carries the best measurement on to the curves that are too cold to make their own.

    Args:
        specified: Zero, within the data sheet's uncertainty.
        saved: What the bench file says, if anything.
    """

    def __init__(self, specified: Offset, saved: Offset | None = None) -> None:
        self._expected = [saved, specified] if saved else [specified]
        self._best: Offset | None = None
        self._drift = 0.0
        self._is_disturbed = False

    def observe(self, found: Offset | None) -> None:
        """Take in one curve's measurement."""
        if found is None:
            return
        if min(map(found.distance, self._expected)) > _SIGNIFICANT:
            # Light or a leak drives this current, and may have had a part in the others.
            self._is_disturbed = True
        elif (best := self._best) is not None and found.distance(best) > _SIGNIFICANT:
            self._drift = max(self._drift, abs(found.value - best.value))
            self._best = found
        elif best is None or found.uncertainty < best.uncertainty:
            # All the estimates share the ammeter's zero, so their mean would be no better.
            self._best = found

    @property
    def offset(self) -> Offset:
        """What to correct the latest curve by."""
        if self._best is None or self._is_disturbed:
            return self._expected[0]
        best = Offset(self._best.value, math.hypot(self._best.uncertainty, self._drift))
        agreeing = (each for each in self._expected if best.distance(each) <= _SIGNIFICANT)
        expected = next(agreeing, self._expected[-1])
        # A correction that gains less would only scatter the curves among themselves.
        return expected.combined(best) if best.uncertainty < expected.uncertainty else expected


def zero_crossing(curve: Curve, sign: int, accuracy: Accuracy, *, mirrored: bool) -> Offset | None:
    """The offset from the first forward readings, or None if their current does not rise.

    They are fitted to I = I₀ + G·[exp(r·V) − 1]/r, which is zero at V = ln(1 − r·I₀/G)/r.

    Args:
        sign: Of the forward bias.
        mirrored: Whether the source has the opposite offset below 0 V.
    """
    kt = thermal_voltage(curve.temperature or math.nan)
    bias = sign * curve.voltage
    start = 0.0 if mirrored else -_SIGNIFICANT * accuracy.voltage_offset
    chosen = curve.usable & (bias >= start) & (bias < _REACH * kt)
    if mirrored and sign < 0:
        chosen &= bias > 0.0
    first = np.flatnonzero(chosen)[bias[chosen].argsort(kind="stable")[:_READINGS]]
    volts, amps = bias[first], sign * curve.current[first]
    if not accuracy.current_ranges or np.unique(volts.round(4)).size < _FEWEST_READINGS:
        return None
    ranges = np.array(accuracy.current_ranges)
    top, _, zero = ranges[ranges[:, 0].searchsorted(np.abs(amps)).clip(max=len(ranges) - 1)].T
    slope = (amps[-1] - amps[0]) / (volts[-1] - volts[0])
    weights = 1.0 / (zero**2 + (_LAW * amps) ** 2 + (_VOLTAGE_NOISE * slope) ** 2)

    def columns(rate: float) -> Array:
        return np.column_stack([np.ones(volts.size), volts * exprel(rate * volts)])

    def cost(rate: float) -> float:
        return float(weights.dot(regress(columns(rate), amps, weights).residuals ** 2))

    rate = minimize_scalar(cost, bounds=(1e-3 / kt, _STEEPEST / kt), method="bounded").x
    at_zero, conductance = regress(columns(rate), amps, weights).coefficients
    if not conductance > 2.0 * rate * abs(at_zero):
        return None
    crossing = math.log1p(-rate * at_zero / conductance) / rate
    by_rate = (columns(1.001 * rate) - columns(rate))[:, 1]
    design = np.column_stack([columns(rate), by_rate]) * np.sqrt(weights)[:, None]
    norms = np.linalg.norm(design, axis=0)
    gradient = np.array([1.0, crossing, 0.0]) / norms
    spread = np.linalg.norm(gradient.dot(np.linalg.pinv(design / norms)))
    scatter = spread * math.sqrt(max(cost(rate) / (volts.size - 3), 1.0))
    # The reading nearest the crossing has the most say, so its range's errors pass on whole.
    nearest = np.abs(amps).argmin()
    burden = accuracy.burden * amps[nearest] / top[nearest]
    uncertainty = math.hypot(scatter / conductance, zero[nearest] / conductance, burden)
    return Offset(-crossing * (1 if mirrored else sign), uncertainty)
