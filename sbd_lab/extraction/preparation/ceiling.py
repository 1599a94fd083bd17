"""What ends a forward branch early: a limit of the source, or a contact that shorts or opens."""

import math

import numpy as np
import scipy

from sbd_lab.diode.model import Array
from sbd_lab.extraction.preparation.points import MIN_POINTS, Points, Remarks
from sbd_lab.extraction.problem import DeclinedError
from sbd_lab.extraction.wording import count, si
from sbd_lab.notes import Note

# How flat a plateau is, as a share of its current, and how many points it takes to rule out chance.
_PLATEAUS = ((2e-3, 4), (1e-4, 2), (0.05, 6))
_HELD = 1e-3  # A source at its voltage limit holds it to this share.
_LEAD_IN = 20  # The readings before a plateau, from which their noise is taken
_ABRUPT = math.log(5.0)  # In ln I: a limit this far above the trend was reached by a jump.


def within_voltage_limit(points: Points, remarks: Remarks) -> Points:
    """A current sweep without the readings at which the source had reached its voltage limit.

    There the voltage stands still at an end of its range, while the recorded current, which is
    only the one that was asked for, goes on changing.
    """
    for edge in (points.voltage.min(), points.voltage.max()):
        is_held = np.abs(points.voltage - edge) < _HELD * abs(edge)
        if MIN_POINTS <= np.count_nonzero(is_held) <= len(points) - MIN_POINTS:
            asked = np.unique(points.current[is_held])
            if asked.size > 2 and asked[-1] - asked[0] > 0.1 * np.abs(points.current).max():
                held = count(int(is_held.sum()), "point")
                text = f"Left out {held} at the source's voltage limit of {edge:.3g} V."
                remarks.notes.append(Note(text, "voltage_limit"))
                points = points[~is_held]
    return points


def below_ceiling(points: Points, compliance: float | None, remarks: Remarks) -> Points:
    """A forward branch, sorted by voltage, without the clipped or collapsed readings at its top."""
    points = _before_collapse(points, remarks)
    limit = _plateau(points) if compliance is None else compliance
    if limit is None or points.current.max() < limit:
        return points
    clipped = points.current >= limit
    kept, level = points[~clipped], si(np.median(points.current[clipped]), "A")
    if len(kept) < MIN_POINTS:
        raise DeclinedError(
            f"The current levels off at {level} after {count(len(kept), 'point')}: the source is "
            "at its compliance limit, as with a short circuit, or the diode is in reverse bias."
        )
    remarks.notes.append(
        Note(f"Left out {count(len(points) - len(kept), 'point')} clipped at {level}.", "clipped")
    )
    onset = points.voltage[clipped & (points.voltage >= kept.voltage.max())]
    if onset.size and _out_of_reach(kept, onset[0], limit):
        remarks.warnings.append(
            Note(
                f"The current jumps to its limit of {level} at {onset[0]:.3g} V: the contact may "
                "have shorted or broken down during the sweep. Check it, and measure again.",
                "jump_to_limit",
            )
        )
    return kept


def _plateau(points: Points) -> float | None:
    """The lower edge of the current at which the sweep ends, if more bias does not raise it."""
    voltage, current = points.voltage, points.current
    level = float(current[-1])
    grain = _grain(current[current > 0.5 * level], level)
    for least, fewest in _PLATEAUS:
        flatness = max(least, grain)
        # Even a resistor's current would rise by three times the flatness from here.
        start = voltage.searchsorted(voltage[-1] * (1.0 - 3.0 * flatness), side="right") - 1
        start = min(start, current.size - fewest)
        if start < 0 or not abs(current[start] - level) < flatness * level:
            continue
        edge = level * (1.0 - flatness)
        on_plateau = np.abs(current[start:] - level) < flatness * level
        # A flat line from end to end is a floor.
        if on_plateau.mean() > 0.8 and current[0] < 0.5 * level:
            return float(edge)
    return None


def _grain(upper: Array, level: float) -> float:
    """The noise or last digit of the readings that lead up to the last, as a share of it.

    It is 0 unless it hides their rise. Where it does, equal readings are no sign of a limit.
    """
    lead_in = upper[upper < level * (1.0 - _PLATEAUS[0][0])][-_LEAD_IN:]
    steps = lead_in[1:] - lead_in[:-1]
    if np.count_nonzero(steps <= 0.0) < 2 or not steps.any():
        return 0.0
    return min(float(np.median(np.abs(steps[steps != 0.0])) / level), _PLATEAUS[-1][0])


def _out_of_reach(kept: Points, bias: float, limit: float) -> bool:
    """Whether the last few readings, continued exponentially, fall far short of the limit."""
    last = kept[-max(MIN_POINTS, len(kept) // 20) :]
    if last.current.min() <= 0.0 or last.voltage[-1] == last.voltage[0]:
        return False
    slope = np.log(last.current[-1] / last.current[0]) / (last.voltage[-1] - last.voltage[0])
    return bool(np.log(limit / last.current[-1]) - slope * (bias - last.voltage[-1]) > _ABRUPT)


def _before_collapse(points: Points, remarks: Remarks) -> Points:
    if points.current[-1] >= 0.5 * points.current.max():
        return points
    smooth = scipy.ndimage.median_filter(points.current, 5, mode="mirror")
    peak = smooth.max()
    end = int(np.flatnonzero(np.minimum(smooth, points.current) >= 0.5 * peak).max(initial=-1)) + 1
    # Noise has peaks too, but they are not far above the scatter that follows them.
    after = points.current[end:]
    if (
        end < MIN_POINTS
        or after.size == 0
        or peak < 20.0 * np.median(np.abs(np.diff(after, append=after[-1])))
    ):
        return points
    remarks.warnings.append(
        Note(
            f"The current collapses above {points.voltage[end - 1]:.3g} V: the contact may have "
            f"opened during the sweep. Left out the {count(after.size, 'point')} beyond.",
            "collapse",
        )
    )
    return points[:end]
