"""The meter's noise floor and zero error, from the readings taken before the diode turns on."""

import math
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.extraction.options import FitOptions
from sbd_lab.extraction.preparation.points import ROUNDING, Points
from sbd_lab.extraction.problem import DeclinedError
from sbd_lab.extraction.regression import MAD_TO_SIGMA
from sbd_lab.extraction.wording import si

# A reading counts as signal from this many times the floor.
CLEARANCE = 5.0
# The zero errors of real meters reach some 50 times their noise. Twice that is something else.
BEYOND_ZERO_ERROR = 100.0
# Doubling a diode's bias at least doubles its current. Less growth is the meter's doing.
_LEAST_GROWTH = 1.3
# Pure noise fails that test about two times in three, and a diode never does.
_QUIET_SHARE = 0.3


class Floor(NamedTuple):
    """The rms noise and the zero error in A, each 0 where it does not show."""

    noise: float = 0.0
    offset: float = 0.0


def find_floor(points: Points, options: FitOptions) -> Floor:
    """Measure the foot of a forward branch that is sorted by voltage."""
    foot = points[: _foot_length(points)]
    if len(foot) >= 3:
        level, noise = _level_at_zero(foot, _digit(points.current, len(foot)))
        is_real = abs(level) > 3.0 * noise / math.sqrt(len(foot))
    else:
        # A current that climbs steadily from below zero has no foot, but it has an offset.
        # The curve bends upward, so a first reading under the line through the next two is stray.
        first, second, third = points.current[:3].tolist()
        level, noise = max(first, 2.0 * second - third), _rounding(points.current)
        is_real = max(first, second) < 0.0
    if options.offset is False or not is_real:
        noise, level = math.hypot(noise, level if len(foot) >= 3 else 0.0), 0.0
    return Floor(noise if options.floor is None else options.floor, level)


def split_at_floor(points: Points, floor: Floor) -> tuple[Points, Points]:
    """The readings in the noise and those that stand clear of it, each less the zero error."""
    points = Points(points.voltage, points.current - floor.offset, points.index)
    clear = (points.current > CLEARANCE * floor.noise) & (points.voltage > ROUNDING)
    if np.count_nonzero(clear) == clear.size:
        return points[:0], points
    cut = first_clear(clear)
    clear[:cut] = False
    foot = points[:cut]
    # No forward current is under the zero, so a reading that is far under it is stray.
    return foot[foot.current >= -CLEARANCE * (floor.noise or math.inf)], points[clear]


def first_clear(is_clear: Mask) -> int:
    """Where to cut readings, sorted by bias, so that the fewest are on the wrong side of the floor.

    A cut at one bias, unlike one at a current, keeps noise from choosing the lowest points.
    """
    return int(np.argmax(np.concatenate(([0], np.where(is_clear, -1, 1).cumsum()))))


def lost_in_noise(floor: Floor) -> DeclinedError:
    """The reason for declining a curve that stays on its floor."""
    level = f" on a steady {si(floor.offset, 'A')}" if floor.offset else ""
    is_steady = abs(floor.offset) > BEYOND_ZERO_ERROR * floor.noise
    cause = "light is falling on the diode" if is_steady else "the circuit is open"
    return DeclinedError(
        f"The current does not rise clear of its noise ({si(floor.noise, 'A')} rms{level}): "
        f"{cause}, or the sweep is in reverse bias or ends before the diode turns on."
    )


def _digit(current: Array, foot_length: int) -> float:
    """The meter's last digit, if readings in the foot repeat, and otherwise 0."""
    if np.unique(current[:foot_length]).size > 0.75 * foot_length:
        return 0.0
    steps = np.diff(np.unique(current))
    return float(steps.min()) if steps.size else 0.0


def _rounding(current: Array) -> float:
    """The rms error of readings with fixed decimals, if the smallest has only one or two digits."""
    smallest = float(current.min(where=current > 0.0, initial=math.inf))
    mantissa, _, power = f"{smallest:.8e}".partition("e")
    digits = len(mantissa.replace(".", "").rstrip("0"))
    if digits > 2:
        return 0.0
    for places in range(digits - 1, 2):
        digit = 10.0 ** (int(power) - places)
        counts = np.unique(current) / digit
        large = counts[counts > 100.0].round()
        # A source's round values are exact. They come in even steps, or end in zeros.
        is_read = large.size > 2 and np.mean(large % 10 > 0) > 0.5 and np.ptp(np.diff(large)) > 1
        if is_read and np.abs(counts - counts.round()).max() < 1e-6:
            return digit / math.sqrt(12.0)
    return 0.0


def _level_at_zero(foot: Points, digit: float) -> tuple[float, float]:
    """The foot's current at 0 V and its scatter. A slope in it is leakage, or the diode itself."""
    halves = foot[: len(foot) // 2], foot[len(foot) // 2 :]
    (left, low), (right, high) = ((np.median(h.voltage), np.median(h.current)) for h in halves)
    slope = (high - low) / (right - left) if right > left else 0.0
    level, noise = _centre_and_scatter(foot.current - slope * foot.voltage, digit)
    if len(foot) >= 6 and high - low > max(8.0 * noise / math.sqrt(len(foot)), 1.5 * digit):
        return level, noise
    return _centre_and_scatter(foot.current, digit)


def _centre_and_scatter(values: Array, digit: float) -> tuple[float, float]:
    """The mean and rms, spikes aside. A median would stick to a whole number of digits."""
    distance = np.abs(values - np.median(values))
    sound = values[distance <= 4.0 * max(MAD_TO_SIGMA * np.median(distance), 0.6 * digit)]
    return float(sound.mean()), max(float(sound.std(ddof=1)), digit / math.sqrt(12.0))


def _foot_length(points: Points) -> int:
    """Where readings that do not grow with bias give way to readings that do."""
    # Growth is counted from the first readings, if light or a zero error puts them below zero.
    voltage, current = points.voltage, points.current - min(np.sort(points.current[:3])[1], 0.0)
    at_half_bias = np.interp(0.5 * voltage, voltage, current, left=0.0)
    quiet = current <= _LEAST_GROWTH * np.maximum(at_half_bias, 0.0)
    if np.count_nonzero(quiet) < 2:
        return 0
    evidence = (quiet - _QUIET_SHARE).cumsum()
    return int(evidence.argmax()) + 1 if evidence.max() > 0.0 else 0
