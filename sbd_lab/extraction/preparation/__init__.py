"""From a curve as it was recorded to the forward branch that every method fits."""

from typing import NamedTuple, Self

import numpy as np

from sbd_lab.diode import Curve
from sbd_lab.extraction.options import FitOptions
from sbd_lab.extraction.preparation.ceiling import below_ceiling, within_voltage_limit
from sbd_lab.extraction.preparation.floor import (
    BEYOND_ZERO_ERROR,
    CLEARANCE,
    Floor,
    find_floor,
    first_clear,
    lost_in_noise,
    split_at_floor,
)
from sbd_lab.extraction.preparation.orientation import check_rectification, check_turn_on, orient
from sbd_lab.extraction.preparation.points import MIN_POINTS, ROUNDING, Points, Remarks
from sbd_lab.extraction.preparation.sweep import (
    hysteresis,
    is_current_swept,
    split_passes,
    without_dropouts,
)
from sbd_lab.extraction.problem import DeclinedError
from sbd_lab.extraction.wording import count, si
from sbd_lab.notes import Note

__all__ = ["CLEARANCE", "MIN_POINTS", "Branch", "Remarks", "forward_branch"]

# I/V grows by these factors along a forward branch: at the least, and unless Rs governs all of it.
_LEAST_BEND = 1.03
_CLEAR_BEND = 2.0
# Shares of the largest current: the zero error that source meters specify for a fixed range, and
# one that no working meter has.
_SPECIFIED_OFFSET = 3e-4
_LARGE_OFFSET = 0.02
# In volts: more than a source is off by, and so more than can pass for light.
_SOURCE_OFFSET = 0.01


class Branch(NamedTuple):
    """Positive readings sorted by voltage, and what was learnt of them. See `Problem`.

    Attributes:
        whole: The points before any window was applied.
        window: The biases in V to which `points` are narrowed, if they are.
    """

    points: Points
    foot: Points
    polarity: int
    current_sign: int
    floor: Floor
    is_lit: bool
    is_current_swept: bool
    whole: Points
    window: tuple[float, float] | None = None

    def within(self, window: tuple[float, float]) -> Self:
        """The same branch with only the points between these biases."""
        low, high = window
        bias = self.points.voltage
        points = self.points[(bias >= low - ROUNDING) & (bias <= high + ROUNDING)]
        _require(points, f"usable in the window from {low:g} to {high:g} V")
        foot = self.foot[self.foot.voltage >= low - ROUNDING]
        return self._replace(points=points, foot=foot, window=window)


def forward_branch(curve: Curve, scale: float, options: FitOptions, remarks: Remarks) -> Branch:
    """Prepare a curve whose currents, times `scale`, are in amperes. Declines what is no diode."""
    index = curve.usable.nonzero()[0]
    if index.size < len(curve):
        unusable = count(len(curve) - index.size, "reading")
        remarks.notes.append(
            Note(f"Left out {unusable} flagged, overflowed or not a number.", "unusable")
        )
    sweep = Points(curve.voltage[index], scale * curve.current[index], index)
    _require(sweep, "usable")
    sweep = within_voltage_limit(sweep, remarks)
    sweep, polarity, sign = orient(sweep, options.polarity, remarks)
    forward = sweep[sweep.voltage >= 0.0]
    _require(forward, "in forward bias")
    by_current = is_current_swept(forward)
    if by_current and options.reject_outliers:
        forward = _steady(forward, remarks)
    foot, points, floor = _signal(forward, by_current, options, remarks)
    if options.polarity is None:
        check_rectification(sweep, floor.offset, remarks)
        check_turn_on(points, remarks)
    _require(points, "between the noise floor and the current limit, too few to follow the rise")
    is_lit = _describe_offset(floor, points, sign, remarks)
    if _bend(points) < _CLEAR_BEND:
        foot = _with_near_reverse(foot, sweep, points, floor)
    branch = Branch(points, foot, polarity, sign, floor, is_lit, by_current, points)
    if options.current_window is not None:
        return branch.within(_biases_of(options.current_window, points))
    if options.window is None or isinstance(options.window, str):
        return branch
    return branch.within(options.window)


def _biases_of(currents: tuple[float, float], points: Points) -> tuple[float, float]:
    """The window in V over which the current is between these two in A."""
    low, high = currents
    start = first_clear(points.current >= low * (1.0 - ROUNDING))
    inside = points[start : first_clear(points.current > high * (1.0 + ROUNDING))]
    _require(inside, f"usable in the window from {si(low, 'A')} to {si(high, 'A')}")
    return float(inside.voltage[0]), float(inside.voltage[-1])


def _steady(forward: Points, remarks: Remarks) -> Points:
    steady = without_dropouts(forward)
    if dropped := len(forward) - len(steady):
        remarks.notes.append(
            Note(
                f"The current was swept; left out {count(dropped, 'reading')} with a stray "
                "voltage.",
                "strays",
            )
        )
    _require(steady, "with a steady voltage")
    return steady


def _signal(
    forward: Points, by_current: bool, options: FitOptions, remarks: Remarks
) -> tuple[Points, Points, Floor]:
    """The readings under and over the floor, up to the ceiling, from both passes if these agree."""
    first, rest = split_passes(forward, by_current)
    if rest is not None:
        if warning := hysteresis(first, rest, find_floor(first, options)):
            remarks.warnings.append(warning)
        else:
            first = forward.by_voltage()
    unclipped = below_ceiling(first, options.compliance, remarks)

    floor = find_floor(unclipped, options)
    foot, points = split_at_floor(unclipped, floor)
    if floor.noise:
        if len(points) < 2:
            raise lost_in_noise(floor)
        remarks.notes.append(
            Note(
                f"The noise floor is {si(floor.noise, 'A')} rms; left out "
                f"{count(len(unclipped) - len(points), 'point')} under {CLEARANCE:g} times that.",
                "noise_floor",
            )
        )
    return foot, points, floor


def _describe_offset(floor: Floor, points: Points, sign: int, remarks: Remarks) -> bool:
    """Say what was subtracted, and whether it is light: against the bias, and beyond a meter."""
    size, offset = abs(floor.offset), si(sign * floor.offset, "A")
    largest = points.current.max()
    is_large = size > _LARGE_OFFSET * largest
    is_clear = size > max(_SPECIFIED_OFFSET * largest, BEYOND_ZERO_ERROR * floor.noise)
    is_steady = size > 10.0 * floor.noise
    is_clear |= is_large and is_steady
    if floor.offset < 0.0 and is_clear and _open_circuit(points, size) > _SOURCE_OFFSET:
        remarks.warnings.append(
            Note(
                f"A current of {offset} flows at 0 V, as when light falls on the diode. It was "
                "taken as a constant photocurrent; for the dark parameters, measure in the dark.",
                "light",
            )
        )
        return True
    if floor.offset:
        origin = ", which faint light would give too" if floor.offset < 0.0 and is_steady else ""
        remarks.notes.append(Note(f"Subtracted a zero error of {offset}{origin}.", "zero_error"))
    if is_large:
        remarks.warnings.append(
            Note(
                f"The current at 0 V is {100 * size / largest:.0f} % of the largest. It was taken "
                "as constant; zero the meter, and keep light off the diode.",
                "large_offset",
            )
        )
    return False


def _open_circuit(points: Points, photocurrent: float) -> float:
    """The bias in V at which the diode's own current cancels the photocurrent."""
    climb = np.maximum.accumulate(np.append(0.0, points.current))
    return float(np.interp(photocurrent, climb, np.append(0.0, points.voltage)))


def _require(points: Points, which: str) -> None:
    if len(points) < MIN_POINTS:
        raise DeclinedError(
            f"The curve has {count(len(points), 'point')} {which}; a fit needs {MIN_POINTS}."
        )


def _bend(points: Points) -> float:
    """The factor by which I/V grows. Declines a curve on which it does not."""
    conductance = points.current / points.voltage
    third = len(points) // 3
    bend = float(conductance[third:].max() / conductance[:-third].min())
    if bend > 5.0 * _CLEAR_BEND:
        return bend
    # Noise alone can make that much of the extremes, so compare the middles of five parts.
    parts = np.array([np.median(part) for part in np.array_split(conductance, min(len(points), 5))])
    bend = float((parts / np.minimum.accumulate(parts)).max())
    if bend > _LEAST_BEND:
        return bend
    if conductance[third] < 1.5 * parts[-1]:
        raise DeclinedError(
            f"The current is proportional to the bias, as in a resistor or short of "
            f"{si(1.0 / parts[-1], 'Ω')}: there is no exponential part."
        )
    raise DeclinedError(
        "The current grows more slowly than the bias, as in reverse bias: there is no "
        "exponential part."
    )


def _with_near_reverse(foot: Points, sweep: Points, forward: Points, floor: Floor) -> Points:
    """The foot, with reverse bias down to where I/V has halved.

    Rs hides a very low barrier in forward bias, but the current's levelling off at −Is shows it.
    Further out the barrier is lowered, which the model does not have.
    """
    current = sweep.current - floor.offset
    conductance = np.median(forward.current / forward.voltage)
    near = (sweep.voltage < 0.0) & (current < 0.5 * conductance * sweep.voltage)
    return Points(
        np.append(sweep.voltage[near], foot.voltage),
        np.append(current[near], foot.current),
        np.append(sweep.index[near], foot.index),
    ).by_voltage()
