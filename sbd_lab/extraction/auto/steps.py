"""Steps in the current that stay: a contact that fails, or a meter's change of range."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sbd_lab.diode.model import Array, Mask
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.residuals import running_median
from sbd_lab.extraction.preparation import MIN_POINTS, Remarks
from sbd_lab.extraction.problem import DeclinedError
from sbd_lab.extraction.wording import si
from sbd_lab.notes import Note

_SIGMAS = 5.0  # A step must be this many times the noise,
_LEAST_STEP = 0.02  # and this large in ln I,
_NEARBY = 4  # and stand out from so many points on either side.
# A step of ln I beyond this is no mere disagreement between two ranges.
_JUMP = math.log(2.0)


def unbroken_part(readings: Readings, remarks: Remarks) -> Readings:
    """The longest exponential rise between any large jumps.

    Neighbours jump if |Δln I| > ln 2 + 2·|dlnI/dV|·ΔV + 5·floor/I, with the steeper side's slope.
    """
    foot = int(np.count_nonzero(readings.place < 0))
    voltage, current = readings.voltage[foot:], readings.current[foot:]
    log_current = running_median(np.log(current))
    rise = log_current[1:] - log_current[:-1]
    place = np.flatnonzero(np.abs(rise[2:-2]) > _JUMP) + 2
    if place.size == 0:
        return readings
    before, after = (
        np.abs((log_current[end] - log_current[start]) / (voltage[end] - voltage[start]))
        for start, end in ((place - 2, place), (place + 1, place + 3))
    )
    expected = np.maximum(before, after) * (voltage[place + 1] - voltage[place])
    noise = (
        _SIGMAS * readings.floor / np.exp(np.minimum(log_current[place], log_current[place + 1]))
    )
    breaks = place[np.abs(rise[place]) > _JUMP + 2.0 * expected + noise] + 1
    if breaks.size == 0:
        return readings

    # The rise of ln(I/V) is the exponential part, which a short does not have.
    height = log_current - np.log(voltage)
    parts = map(slice, [0, *breaks], [*breaks, voltage.size])
    longest = max(parts, key=lambda part: height[part.stop - 1] - height[part.start])
    edge = longest.stop if longest.stop < voltage.size else longest.start
    event = (
        f"The current jumps from {si(current[edge - 1], 'A')} to "
        f"{si(current[edge], 'A')} at {voltage[edge]:.3g} V, as when a contact shorts or "
        "opens, or a range is misread"
    )
    if longest.stop - longest.start < MIN_POINTS or np.ptp(height[longest]) < 1.0:
        raise DeclinedError(f"{event}, and there is no exponential part on either side.")
    remarks.warnings.append(Note(f"{event}. Only one side was fitted; check the contact.", "jump"))
    return readings[foot + longest.start if longest.start else 0 : foot + longest.stop]


def find_range_steps(readings: Readings, residuals: Array, spread: Array) -> dict[float, float]:
    """The size in ln I of each small step in a fit's residuals, by the bias just above it."""
    change = residuals[:-1] - residuals[1:]
    least = np.maximum(_SIGMAS * np.hypot(spread[1:], spread[:-1]), _LEAST_STEP)
    if not (np.abs(change) > least).any():
        return {}
    step = change - running_median(change)
    size = np.abs(step)
    # A stray point steps there and back again, and a bend takes several points.
    padded = np.pad(np.abs(change), _NEARBY, constant_values=np.inf)
    nearby = np.delete(sliding_window_view(padded, 2 * _NEARBY + 1), _NEARBY, axis=1)
    alone = size > 3.0 * nearby.max(axis=1)
    found = alone & (size > least) & (size < _JUMP)
    found &= readings.is_signal[:-1] & _is_in_the_current(readings.level, size)
    return dict(zip(readings.voltage[1:][found].tolist(), step[found].tolist(), strict=True))


def _is_in_the_current(level: Array, size: Array) -> Mask:
    """False where a step is only the last digit of either meter turning over."""
    rise = np.diff(level)
    # Under a current source ln I keeps its pace, and it is the voltage that steps.
    breaks_pace = np.abs(rise - running_median(rise)) > 0.5 * size
    repeats = sliding_window_view(np.pad(rise == 0.0, _NEARBY), 2 * _NEARBY + 1).any(axis=1)
    return np.asarray(breaks_pace & ~repeats)


def without_steps(readings: Readings, steps: dict[float, float]) -> Readings:
    """The readings, with those below each step scaled to match, so that the top stays as read."""
    gain = sum(size * (readings.voltage < bias) for bias, size in steps.items())
    return replace(readings, current=readings.current * np.exp(gain))


def describe_steps(steps: dict[float, float], remarks: Remarks) -> float:
    """Warn of the steps, and give the doubt that they leave in ln I."""
    remarks.warnings.extend(
        Note(
            f"The current steps by {100 * math.expm1(size):+.2g} % at {bias:.3g} V, as at a change "
            "of the meter's range. The readings below were scaled to match those above; check "
            "the ranges against a resistor.",
            "range_step",
        )
        for bias, size in steps.items()
    )
    return math.hypot(*steps.values())
