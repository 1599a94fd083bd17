"""Which stretch of 1/C² is the straight line that belongs to the surface."""

import math
from itertools import chain, product

import numpy as np

from sbd_lab.capacitance.biases import Biases, by_bias, scatter
from sbd_lab.capacitance.line import (
    bend_as_stray,
    fit_mott_schottky,
    shift_per_stray,
    stray_per_noise,
)
from sbd_lab.diode.model import Array, Mask, thermal_voltage

ZERO_BIAS = 0.01  # V. A measured bias that is forward by less than this is meant as 0 V.
_USUAL_FEWEST, FEWEST_POINTS = 6, 4  # The points that a window should have, and must have
_USUAL_GROWTH, LEAST_GROWTH = 1.5, 1.2  # The same for the factor by which 1/C² grows over it
# The band bending in kT that a point should have at forward bias, and that any point must have
_FORWARD_BENDING, LEAST_BENDING = 8.0, 3.0
# The rms errors of C within which a stretch counts as straight, tried in turn
_TOLERANCES = (0.002, 0.005, 0.01, 0.02)
_NEAR_THE_SURFACE = 1.3  # A stretch starts there if 1/C² has grown by less than this factor.
_KEPT_SHARE = 0.7
_SMALL_DOUBT = 0.006  # V of the intercept
WIDEST_DOUBT = 0.08  # V. An intercept that is less certain gives no barrier.
_LEAST_GAIN = 1.3  # The factor by which a retreat must lessen the bend
_TRIED_ENDS = 16


def find_window(
    voltage: Array, capacitance: Array, trusted: Mask, temperature: float | None
) -> Mask | None:
    """Which of the trusted points to fit, or None if no stretch of them is straight.

    The window lies at reverse bias. Forward points join in only where that leaves too little, and
    only while the bands still bend by 8 kT, and by half as much as at 0 V.
    """

    def search(allowed: Mask, growth: float) -> Mask | None:
        if not allowed.any():
            return None
        biases = by_bias(voltage[allowed], capacitance[allowed])
        if (stretch := _straight_stretch(biases, growth)) is None:
            return None
        used = np.zeros(voltage.size, dtype=bool)
        used[allowed] = (biases.place >= stretch.start) & (biases.place < stretch.stop)
        return used

    def flat_band(used: Mask) -> float:
        return fit_mott_schottky(voltage[used], capacitance[used]).intercept

    def depleted(used: Mask) -> Mask:
        forward = min(flat_band(used) - _FORWARD_BENDING * kt, 0.5 * flat_band(used))
        return trusted & (
            voltage <= min(max(ZERO_BIAS, forward), flat_band(used) - LEAST_BENDING * kt)
        )

    kt, reverse = thermal_voltage(temperature or 300.0), trusted & (voltage <= ZERO_BIAS)
    for growth in (_USUAL_GROWTH, LEAST_GROWTH):
        for allowed in (reverse, trusted):
            used = search(allowed, growth)
            if used is not None and (used & ~depleted(used)).any():
                used = search(allowed & depleted(used), growth)
            if used is not None:
                return _clear_of_a_step(voltage, capacitance, depleted(used), used)
    return None


def _clear_of_a_step(voltage: Array, capacitance: Array, allowed: Mask, used: Mask) -> Mask:
    """A shallower window, if this one bends only because its deep end nears a step.

    A step is felt several Debye lengths ahead. Its bend dies away as the window retreats, whereas
    that of a stray or a graded doping stays, and then the window stays too.
    """
    noise = scatter(by_bias(voltage[allowed], capacitance[allowed]))

    def misfit(window: Mask) -> tuple[float, float]:
        """The stray in F that would bend the line by all that it misses, and its worth in V0."""
        points = voltage[window], capacitance[window]
        line, bend = fit_mott_schottky(*points), bend_as_stray(*points)
        excess = math.sqrt(max(0.0, line.deviation**2 - (1.5 * noise) ** 2) * window.sum())
        per_noise = stray_per_noise(*points)
        farads = math.hypot(max(abs(bend.value), excess * per_noise), noise * per_noise)
        return farads, abs(shift_per_stray(line, *points)[0]) * farads

    farads, volts = misfit(used)
    if not volts > _SMALL_DOUBT:
        return used
    ends = np.unique(voltage[used])
    shallower = [used]
    if not (allowed & (voltage > ends[-1]) & (voltage <= ZERO_BIAS)).any():
        shallower.append(allowed & (voltage >= ends[0]))
    windows = [
        window
        for end in ends[:: 1 + ends.size // _TRIED_ENDS]
        for window in (each & (voltage >= end) for each in shallower)
        if np.unique(voltage[window].round(2)).size >= FEWEST_POINTS
        and (capacitance[window].max() / capacitance[window].min()) ** 2 >= LEAST_GROWTH
    ]
    found = [(*misfit(window), window) for window in windows]
    better = [
        (doubt, window)
        for bend, doubt, window in found
        if bend < farads / _LEAST_GAIN and doubt < min(volts, WIDEST_DOUBT)
    ]
    if not better:
        return used
    enough = max(_SMALL_DOUBT, min(doubt for doubt, _ in better))
    return next(window for doubt, window in better if doubt <= enough)


def _straight_stretch(biases: Biases, growth: float) -> slice | None:
    """The shallowest straight stretch over which 1/C² grows by the factor `growth`.

    A stretch runs on a little into whatever ends it, such as a step in the doping. So its deepest
    30 % is dropped, unless that lies on the line through the rest.
    """
    volts, y = biases[:2]
    if volts.size < FEWEST_POINTS:
        return None
    fewest, noise = min(_USUAL_FEWEST, volts.size), scatter(biases)
    starts = range(volts.size - fewest + 1)
    errors = [_errors_of_lines(volts[start:], y[start:]) for start in starts]

    surface = [start for start in starts if y[start] <= _NEAR_THE_SURFACE * y[0]]
    # A line that is a little less straight, but starts at the surface, is worth more.
    trials = chain(product(_TOLERANCES[:-1], surface), product(_TOLERANCES, starts))
    for tolerance, start in trials:
        is_straight = errors[start] <= math.hypot(tolerance, 1.3 * noise)
        ends = np.flatnonzero(is_straight & (y[start:] >= growth * y[start]))
        if ends.size and (count := int(ends[-1]) + 1) >= fewest:
            kept = max(fewest, round(_KEPT_SHARE * count))
            stretch = np.s_[start : start + count]
            is_whole = _carries_on(volts[stretch], y[stretch], kept)
            return slice(start, start + (count if is_whole else kept))
    return None


def _errors_of_lines(voltage: Array, y: Array) -> Array:
    """The rms relative error of C about the line through the first k points, for each k."""
    a = y[0] / y
    b = (voltage[0] - voltage) * a
    aa, ab, bb, sum_a, sum_b = (np.cumsum(terms) for terms in (a * a, a * b, b * b, a, b))
    counts = np.arange(1, y.size + 1)
    with np.errstate(all="ignore"):
        explained = (bb * sum_a**2 - 2.0 * ab * sum_a * sum_b + aa * sum_b**2) / (aa * bb - ab**2)
        return 0.5 * np.sqrt(np.maximum(counts - explained, 0.0) / (counts - 2))


def _carries_on(voltage: Array, y: Array, kept: int) -> bool:
    """Whether the points beyond the first `kept` leave the line where it was, within its error."""
    part = fit_mott_schottky(voltage[:kept], y[:kept] ** -0.5)
    shift = part.shift_to(fit_mott_schottky(voltage, y**-0.5))[0]
    return bool(abs(shift) <= max(1e-4, 1.5 * np.sqrt(part.covariance[0, 0])))
