"""One curve's corrections, window and line."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sbd_lab.capacitance.biases import by_bias, find_spikes
from sbd_lab.capacitance.corrections import (
    LOSSY,
    USUAL_FREQUENCIES,
    Estimate,
    has_negative_loss,
    junction_capacitance,
    resistance_from_loss,
    without_negative_loss,
)
from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.capacitance.fit import Junction
from sbd_lab.capacitance.line import Line, bend_as_stray, fit_mott_schottky
from sbd_lab.capacitance.options import Options
from sbd_lab.capacitance.window import FEWEST_POINTS, LEAST_GROWTH, ZERO_BIAS, find_window
from sbd_lab.diode.materials import WIDEST_GAP
from sbd_lab.diode.model import Array, Mask

_GIVEN_RESISTANCE_ERROR = 0.05
_CAPACITANCES = (1e-18, 1.0)  # F. Anything beyond these is no reading.


class NoLineError(Exception):
    """The curve has no Mott-Schottky line. The message says why."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A curve, corrected, and its line.

    Attributes:
        stray, resistance: F and Ω, or None where nothing is known of it.
        lossy, spikes: The readings that were left out for those causes.
        is_zeroed: The meter's loss read too low, and `curve` has that error taken out.
        line_if_zeroed: The line without such an error, where the loss only suggests one.
        is_frequency_assumed: The curve has D but no frequency, and was given one. That leaves ωR
            and so the correction right, but not R itself.
    """

    curve: CapacitanceCurve
    stray: Estimate | None
    resistance: Estimate | None
    junction: Junction
    lossy: Mask
    spikes: Mask
    line: Line
    is_zeroed: bool = False
    line_if_zeroed: Line | None = None
    is_frequency_assumed: bool = False

    @property
    def points(self) -> tuple[Array, Array]:
        """The bias and the junction's capacitance at the points that were fitted."""
        voltage, capacitance, _, used = self.junction
        return voltage[used], capacitance[used]


def solve(curve: CapacitanceCurve, polarity: int, options: Options) -> Solution:
    """Correct the curve, choose its window and fit the line. Raises `NoLineError`."""
    stray = options.known_stray(curve.frequency)
    has_only_d = curve.frequency is None and curve.dissipation is not None
    if is_assumed := has_only_d and options.series_resistance is None:
        curve = replace(curve, frequency=USUAL_FREQUENCIES[0], conductance=None)
    reverse = polarity * curve.voltage <= ZERO_BIAS
    zeroed = without_negative_loss(curve, stray.value if stray else 0.0, reverse)
    # While G stays positive, a sample's loss that falls steeply with bias would look the same.
    is_zeroed = zeroed is not curve and has_negative_loss(curve, reverse)
    solution = _solve_for_stray(zeroed if is_zeroed else curve, polarity, options, stray)
    if zeroed is not curve and not is_zeroed and options.series_resistance is None:
        with suppress(NoLineError):
            other = _solve(zeroed, polarity, options, solution.stray)
            solution = replace(solution, line_if_zeroed=other.line)
    return replace(solution, is_zeroed=is_zeroed, is_frequency_assumed=is_assumed)


def _solve_for_stray(
    curve: CapacitanceCurve, polarity: int, options: Options, stray: Estimate | None
) -> Solution:
    solution = _solve(curve, polarity, options, stray)
    if options.stray != "fit":
        return solution
    # Taking out some of the stray straightens the curve, which may then have a longer window.
    for _ in range(20):
        bend, before = bend_as_stray(*solution.points), stray.value if stray else 0.0
        room = 0.5 * float(solution.points[1].min())
        if not np.isfinite(bend.uncertainty):
            raise NoLineError("The curve has too few points to fit a stray capacitance.")
        stray = Estimate(before + float(np.clip(bend.value, -room, room)), bend.uncertainty)
        solution = _solve(curve, polarity, options, stray)
        if abs(bend.value) < 0.1 * bend.uncertainty + 1e-6 * room:
            break
    return solution


def _solve(
    curve: CapacitanceCurve, polarity: int, options: Options, stray: Estimate | None
) -> Solution:
    voltage, farads = polarity * curve.voltage, stray.value if stray else 0.0
    resistance = _resistance(curve, farads, voltage <= ZERO_BIAS, options.series_resistance)
    capacitance, lossy = junction_capacitance(curve, farads, resistance.value if resistance else 0)
    lossy &= curve.usable
    is_reading = (capacitance > _CAPACITANCES[0]) & (capacitance < _CAPACITANCES[1])
    trusted, spikes = curve.usable & is_reading & ~lossy, np.zeros(len(curve), dtype=bool)
    if np.unique(voltage[trusted]).size < FEWEST_POINTS:
        raise NoLineError(_too_few(curve, lossy, farads))
    biases = by_bias(voltage[trusted], capacitance[trusted])
    spikes[trusted] = find_spikes(biases)[biases.place]
    trusted &= ~spikes
    if options.window is not None:
        used = _within(voltage, trusted, polarity, options.window)
    elif (found := find_window(voltage, capacitance, trusted, curve.temperature)) is not None:
        used = found
    else:
        raise NoLineError(_not_straight(curve, capacitance[trusted], lossy))
    line = fit_mott_schottky(voltage[used], capacitance[used])
    if not line.slope > 0.0 or not np.sqrt(line.covariance[1, 1]) < 1.0 / 3.0:
        raise NoLineError("1/C² does not rise with reverse bias in this window.")
    # A large loss is put down to a series resistance only if that leaves a junction's line.
    _, lossy_as_read = junction_capacitance(curve, 0.0, 0.0)
    is_guessed = options.series_resistance is None and lossy_as_read[used].mean() > 0.5
    if is_guessed and not 0.0 < line.intercept < WIDEST_GAP:
        raise NoLineError(_too_lossy(curve, lossy_as_read & curve.usable))
    junction = Junction(voltage, capacitance, trusted, used)
    return Solution(curve, stray, resistance, junction, lossy, spikes, line)


def _resistance(
    curve: CapacitanceCurve, stray: float, reverse: Mask, given: float | None
) -> Estimate | None:
    if curve.is_series:
        return Estimate(0.0, 0.0)  # Cs is the junction's own, whatever lies in series.
    if given is None:
        return resistance_from_loss(curve, stray, reverse)
    if given and curve.frequency is None:
        raise NoLineError("Taking out a series resistance needs the frequency. Give --frequency.")
    return Estimate(given, _GIVEN_RESISTANCE_ERROR * given)


def _within(voltage: Array, trusted: Mask, polarity: int, window: tuple[float, float]) -> Mask:
    """The user's window, in the data's own signs or with forward positive: whichever holds more."""
    low, high = min(window), max(window)
    slack = 1e-3 * min(high - low, float(np.ptp(voltage[trusted])))
    choices = (polarity * voltage, voltage)
    used = max((trusted & (v >= low - slack) & (v <= high + slack) for v in choices), key=np.sum)
    if np.unique(voltage[used]).size < FEWEST_POINTS:
        there = polarity * voltage[trusted]
        raise NoLineError(
            f"The window from {low:g} to {high:g} V has fewer than {FEWEST_POINTS} points that can "
            f"be trusted. Those run from {there.min():.3g} to {there.max():.3g} V."
        )
    return used


def _too_few(curve: CapacitanceCurve, lossy: Mask, stray: float) -> str:
    if lossy.any() and 2 * lossy.sum() >= curve.usable.sum():
        return _too_lossy(curve, lossy)
    readings = curve.capacitance[curve.usable]
    if readings.size and np.median(readings) <= 0.0:
        return "The capacitance is negative or zero, so it is not that of a depleted layer."
    if readings.size and np.median(readings) <= stray:
        return f"The stray of {stray * 1e12:.4g} pF is more than the capacitance that was measured."
    return f"The curve has fewer than {FEWEST_POINTS} different biases with a usable capacitance."


def _not_straight(curve: CapacitanceCurve, capacitance: Array, lossy: Mask) -> str:
    if 2 * lossy.sum() >= curve.usable.sum():
        return _too_lossy(curve, lossy)
    low, high = np.quantile(capacitance, [0.02, 0.98])
    if (high / low) ** 2 < LEAST_GROWTH:
        return (
            f"The capacitance changes by only {100 * (high / low - 1):.2g} % over the sweep. The "
            "layer may be fully depleted, its carriers frozen out or trapped at this frequency, or "
            "the probe not in contact."
        )
    return (
        "No stretch of 1/C² is straight and rises with reverse bias, as a depleted layer's does. "
        "To fit a part all the same, give --window."
    )


def _too_lossy(curve: CapacitanceCurve, lossy: Mask) -> str:
    return (
        f"The sample is too lossy: D = G/ωC is over {LOSSY:g} at {lossy.sum()} of "
        f"{curve.usable.sum()} points, so the capacitance is not the depleted layer's. A leak "
        "needs a higher frequency, and a series resistance a lower one."
    )
