"""How a sweep ran: which quantity was stepped, and whether a return pass agrees with the first."""

import math

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.extraction.preparation.floor import CLEARANCE, Floor
from sbd_lab.extraction.preparation.points import MIN_POINTS, Points
from sbd_lab.notes import Note

# A gap in ln I between two passes. Less than this moves a barrier by under 1 meV.
_HARMLESS = 0.03
# In readings. A longer run of them is a jump, which the fit looks for.
_LONGEST_DROPOUT = 5


def is_current_swept(points: Points) -> bool:
    """Whether the current, in the order of the readings, moves far more steadily than the bias."""
    hesitations = _hesitations(points.voltage)
    return hesitations > 1 and 2 * _hesitations(points.current) < hesitations


def _hesitations(values: Array) -> int:
    """How often a quantity stands still or turns round."""
    steps = np.sign(values[1:] - values[:-1])
    return int(np.count_nonzero(steps[1:] * steps[:-1] <= 0.0))


def without_dropouts(points: Points) -> Points:
    """A current sweep without the readings whose voltage is far out of order.

    Sorted by voltage, they would lie among the lowest biases and pass for a leak.
    """
    steps = np.abs(np.diff(points.voltage))
    gross = 10.0 * np.median(steps[steps > 0.0]) if steps.any() else math.inf
    places, top, kept = np.arange(len(points)), int(points.current.argmax()), []
    for leg in (places[: top + 1], places[:top:-1]):
        rising = leg
        for _ in range(_LONGEST_DROPOUT):
            bias = np.pad(points.voltage[rising], 1, constant_values=(-np.inf, np.inf))
            before, high, low, after = bias[:-3], bias[1:-2], bias[2:-1], bias[3:]
            falls = np.flatnonzero((high - low > gross) & (np.diff(points.current[rising]) >= 0.0))
            # Of the two readings at a fall, the first is the stray if the rest go on without it.
            is_spike = (low > before - gross) & (high > after + gross)
            rising = np.delete(rising, falls + ~is_spike[falls])
        kept.append(rising)
    return points[np.sort(np.concatenate(kept))]


def split_passes(points: Points, by_current: bool) -> tuple[Points, Points | None]:
    """The first pass of a forward branch and the rest of it, each sorted by voltage."""
    voltage = points.voltage
    swept = points.current if by_current else voltage
    for turn in (int(swept.argmax()), int(swept.argmin())):
        if MIN_POINTS - 1 <= turn < len(points) - MIN_POINTS:
            first, rest = points[: turn + 1].by_voltage(), points[turn + 1 :].by_voltage()
            # A stub, such as a few repeats of the last bias, is not a pass.
            if min(np.ptp(first.voltage), np.ptp(rest.voltage)) > 0.25 * np.ptp(voltage):
                return first, rest
    return points.by_voltage(), None


def hysteresis(first: Points, rest: Points, floor: Floor) -> str | None:
    """A warning, if the later readings differ from the first pass by more than their scatter."""
    smallest = first.current.min(where=first.current > 0.0, initial=1.0)
    least = max(2.0 * CLEARANCE * floor.noise, 0.1 * smallest)
    before, after = (np.log(np.maximum(leg.current - floor.offset, least)) for leg in (first, rest))
    between = np.interp(first.voltage, rest.voltage, after, left=np.nan, right=np.nan)
    above = rest.voltage.searchsorted(first.voltage).clip(1, len(rest) - 1)
    # The most that a bend between two readings could add to the gap.
    bend = 0.5 * np.abs((between - after[above]) * (between - after[above - 1]))
    gap = between - before
    shared = (bend < _HARMLESS) & (gap != 0.0)
    gap, voltage = gap[shared], first.voltage[shared]
    if gap.size < MIN_POINTS:
        return None
    # Noise drops out of the product of neighbours, and a true gap does not.
    bound = 2.0 * np.quantile(np.abs(gap), 0.75)
    tame = gap.clip(-bound, bound)
    correlation = np.mean(tame[1:] * tame[:-1]) / np.mean(tame**2)
    by_chance = min(max(0.5, 3.5 / math.sqrt(gap.size)), 0.85)
    if correlation < by_chance or np.mean(gap[1:] * gap[:-1]) < _HARMLESS**2:
        return None
    worst = int(np.argmax(gap[1:] * gap[:-1]))
    ratio = np.exp(0.5 * (gap[worst] + gap[worst + 1]))
    return Note(
        f"The sweep shows hysteresis: near {voltage[worst]:.3g} V the second pass carries "
        f"{ratio:.3g} times the current of the first. Traps, drift or a failing contact can do "
        "this. Only the first pass was fitted; sweep more slowly, or check the contact.",
        "hysteresis",
    )
