"""Which readings of each curve are its reverse branch, and which of those can be fitted."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.model import BOLTZMANN, Array, Mask
from sbd_lab.diode.physics.term import ROOM
from sbd_lab.notes import Note
from sbd_lab.thermal.series import has_model

_LEAST_BIAS = 0.04  # V. Nearer to zero, a source's offset is too large a share.
_SHORTEST = 0.2  # V
_FEWEST_POINTS = 4
_MOST_POINTS = 500
_CLEAR_OF_NOISE = 10.0  # standard deviations
_CLEAR_OF_OFFSET = 3.0
_TRANSIENT = 1.5  # a factor between neighbouring readings
_FLAT, _LEAST_LIMIT = 0.999, 1e-8  # of the largest current; A
_SOURCE_OFFSET = 1e-3  # V
_ZERO_DRIFT = 0.1  # of a zero error that was taken off
_MEDIAN_MISS = 0.6745 * math.sqrt(1.5)  # of a point from its neighbours' mean, in deviations

# No junction stays off beyond this forward bias, or passes so little current there.
_BEYOND_TURN_ON, _BLOCKING = 4.0, 1e-5  # V, S
_TURN_ON_RISE, _TURN_ON_CURRENT = 30.0, 1e-3  # over the second half of a sweep; A
_FREEZE_OUT, _BEYOND_FREEZE_OUT = 120.0, 15.0  # K, V
_RECTIFYING = 10.0

# A fixture leaks a few picoamperes, and no more when the sample is warmer.
_FIXTURE_CURRENT, _FIXTURE_SPAN, _FIXTURE_RATIO = 1e-11, 15.0, 1.5  # A, K

# At a knee d ln I/d ln V passes the first, having been the second times less a fifth earlier.
_KNEE_SLOPE, _KNEE_RISE, _BEFORE_KNEE = 15.0, 3.0, 0.8
_LEAST_BREAKDOWN = 2.0  # V
_LEAST_CLIMB = 2.0  # A curve must end this many times higher than it was before its knee.
_PAST_KNEE = 10.0  # Miller's law holds up to about this multiplication.


@dataclass(frozen=True, eq=False)
class ReverseSweep:
    """One curve's reverse branch, as sizes in V and A, with the bias rising.

    Attributes:
        bias: Across the junction: the forward fit's series resistance is taken off.
        current: Less the meter's reading at 0 V, where that is plainly a zero error.
        noise: The standard uncertainty of a small reading.
        floor: A reading under this says nothing of the diode.
        has_forward: Whether the curve goes into forward bias too.
        knee: The bias at which it is steepest as it breaks down, if it does.
        reach: The bias beyond which it is in breakdown, and no law here follows it.
    """

    source: str
    temperature: float
    bias: Array
    current: Array
    noise: float
    floor: float
    has_forward: bool
    knee: float | None = None
    reach: float = math.inf

    @property
    def fitted(self) -> Mask:
        """Which points are above the floor and short of breakdown; none, if too few are."""
        rows = (self.current > self.floor) & (self.bias <= self.reach)
        is_enough = rows.sum() >= _FEWEST_POINTS
        return np.asarray(rows & is_enough)

    @property
    def points(self) -> tuple[Array, Array]:
        """The bias and the current of those points."""
        return self.bias[self.fitted], self.current[self.fitted]


def reverse_sweeps(pairs: Sequence[tuple[Curve, Fit]]) -> tuple[list[ReverseSweep], list[Note]]:
    """The reverse branch of each curve that has one, coldest first, and notes on how it was read.

    Args:
        pairs: Curves in amperes, with their forward fits. A declined one may be all reverse.
    """
    sweeps: list[ReverseSweep] = []
    notes: list[Note] = []
    for curve, fit, sign in sorted(_signed(pairs), key=lambda each: each[1].temperature):
        if sign and (sweep := _sweep(curve, fit, sign)):
            sweeps.append(sweep)
            if sign > 0 and not has_model(fit) and not notes:
                text = "Curves that block at positive bias were taken as reverse branches."
                notes.append(Note(text, "reverse-is-positive"))
    if level := _fixture_level(sweeps):
        sweeps = [replace(each, floor=max(each.floor, _FIXTURE_RATIO * level)) for each in sweeps]
        text = (
            f"The two coldest curves both pass about {level:.1g} A, as a fixture would. Readings "
            f"under {_FIXTURE_RATIO * level:.1g} A are left out."
        )
        notes.append(Note(text, "fixture-floor"))
    return sweeps, notes


def with_forward_branch(pairs: Sequence[tuple[Curve, Fit]]) -> list[tuple[Curve, Fit]]:
    """All but the curves whose reverse branch has the sign that their fits take for forward."""
    return [(curve, fit) for curve, fit, sign in _signed(pairs) if sign != fit.polarity]


def _signed(pairs: Sequence[tuple[Curve, Fit]]) -> Iterator[tuple[Curve, Fit, int | None]]:
    """Each pair with the sign of its reverse bias, if that can be told."""
    polarities = [fit.polarity for _, fit in pairs if has_model(fit)]
    usual = (1 if sum(polarities) >= 0 else -1) if polarities else None
    for curve, fit in pairs:
        yield curve, fit, -fit.polarity if has_model(fit) else _reverse_sign(curve, usual)


def _reverse_sign(curve: Curve, polarity: int | None) -> int | None:
    """The sign of reverse bias on a curve with no forward fit, given that of forward on others."""
    volts, amps = curve.voltage[curve.usable], np.abs(curve.current[curve.usable])
    if not volts.size:
        return None
    reach = {sign: float((sign * volts).max()) for sign in (1, -1)}
    sides = [sign for sign in reach if reach[sign] >= _SHORTEST]
    if polarity and -polarity in sides:
        return -polarity
    if len(sides) == 2:
        order, both = np.argsort(volts), min(reach.values())
        low, high = np.interp([-both, both], volts[order], amps[order])
        is_diode = max(low, high) > _RECTIFYING * min(low, high)
        return (-1 if low < high else 1) if is_diode else None
    if not sides:
        return None
    if reach[sides[0]] < _BEYOND_TURN_ON:
        # A p-type diode turns on at negative bias, and its fit may have been declined.
        halfway = amps[np.abs(np.abs(volts) - 0.5 * reach[-1]).argmin()]
        turns_on = amps.max() > min(_TURN_ON_RISE * halfway, _TURN_ON_CURRENT)
        return -1 if sides == [-1] and not turns_on else None
    if sides == [-1] and amps[np.abs(volts) <= _BEYOND_TURN_ON].max(initial=0.0) < _TURN_ON_CURRENT:
        return -1
    # When cold, or beside fitted curves, a forward sweep that has frozen out is more likely.
    may_be_frozen = polarity is not None or (curve.temperature or 0.0) < _FREEZE_OUT
    if may_be_frozen and reach[sides[0]] < _BEYOND_FREEZE_OUT:
        return None
    far = np.abs(volts) >= 0.75 * _BEYOND_TURN_ON
    return sides[0] if (amps[far] / np.abs(volts[far])).min() < _BLOCKING else None


def _sweep(curve: Curve, fit: Fit, sign: int) -> ReverseSweep | None:
    rows = curve.usable & (sign * curve.voltage >= _LEAST_BIAS)
    bias, places = np.unique(sign * curve.voltage[rows], return_inverse=True)
    if bias.size < _FEWEST_POINTS or bias[-1] < _SHORTEST:
        return None
    current = np.bincount(places, curve.current[rows]) / np.bincount(places)
    zero = _zero_error(curve, bias[0], current[0], _noise(bias, current))
    current -= zero
    current *= math.copysign(1.0, current[bias >= np.median(bias)].sum())
    if sign * curve.voltage[0] == bias[-1] and _is_transient(current, _noise(bias, current)):
        bias, current = bias[:-1], current[:-1]
    if (count := _under_compliance(bias, current)) < _FEWEST_POINTS:
        return None
    kept = np.unique(np.linspace(0, count - 1, _MOST_POINTS).round().astype(int))
    bias, current = bias[kept], current[kept]
    noise = _noise(bias, current)
    # A fitted offset may be the forward model's misfit, so it is a doubt here and no correction.
    offset = _ZERO_DRIFT * zero if zero else fit.current_offset or 0.0
    doubt = math.hypot(offset, bias[-1] * curve.leakage_error)
    floor = max(_CLEAR_OF_NOISE * noise, _CLEAR_OF_OFFSET * doubt)
    if has_model(fit) and fit.series_resistance:
        drop = np.maximum.accumulate(np.maximum(current, 0.0)) * fit.series_resistance
        # Where the resistance takes most of each step, the junction's bias is not known.
        steps = np.diff(bias, prepend=0.0)
        bias = np.cumsum(np.maximum(steps - np.diff(drop, prepend=0.0), 0.2 * steps))
    knee, reach = _knee(bias, np.maximum(current, max(floor, 1e-300)))
    has_forward = bool((sign * curve.voltage[curve.usable] < -_SHORTEST).any())
    noise = math.hypot(noise, doubt)
    return ReverseSweep(
        fit.source, fit.temperature, bias, current, noise, floor, has_forward, knee, reach
    )


def _zero_error(curve: Curve, bias: float, current: float, noise: float) -> float:
    """The reading at 0 V, if neither noise nor the source's offset explains it; or else 0.

    `bias` and `current` are the first reverse point, whose size bounds the diode's conductance.
    """
    readings = curve.current[curve.usable & (np.abs(curve.voltage) <= _SOURCE_OFFSET)]
    if not readings.size:
        return 0.0
    zero = float(np.median(readings))
    conductance = abs(current - zero) / min(bias, BOLTZMANN * (curve.temperature or ROOM))
    return zero if abs(zero) > max(3.0 * noise, 2.0 * _SOURCE_OFFSET * conductance) else 0.0


def _is_transient(current: Array, noise: float) -> bool:
    """Whether the furthest reading stands alone, as one does that follows a jump from 0 V."""
    before, last = current[-3:-1], current[-1]
    is_steady = before.max() < _TRANSIENT * before.min() + _CLEAR_OF_NOISE * noise
    return bool(is_steady and max(last, before[-1]) > _TRANSIENT * min(last, before[-1]))


def _under_compliance(bias: Array, current: Array) -> int:
    """How many points come before any plateau at the source's current limit.

    A diode that saturates is flat too, but not after a steady rise, nor at a round number.
    """
    level = float(current.max())
    first = int(np.argmax(current >= _FLAT * level))
    if first == bias.size - 1 or (current[first:] < _FLAT * level).any() or level <= 0.0:
        return bias.size
    if level >= _LEAST_LIMIT and math.isclose(level, float(f"{level:.1g}"), rel_tol=1.0 - _FLAT):
        return first
    if first < 2 or bias[first] < 2.0 * _SHORTEST:
        return bias.size
    rise = current[first - 1] - current[first - 2]
    is_rising = rise > 0.3 * current[first - 2] * (bias[first - 1] / bias[first - 2] - 1.0)
    return first if is_rising else bias.size


def _noise(bias: Array, current: Array) -> float:
    """From how far the small readings lie off the line, or the power law, of their neighbours."""

    def between(x: Array, y: Array) -> Array:
        return np.asarray(y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2]))

    misses = np.abs(between(bias, current) - current[1:-1])
    count = max(misses.size // 3, min(misses.size, 7))
    estimates = [np.median(misses[:count])]
    current = current * np.sign(current[0])
    if (current[: count + 2] > 0.0).all():
        curved = np.exp(between(np.log(bias[: count + 2]), np.log(current[: count + 2])))
        estimates.append(np.median(np.abs(curved - current[1 : count + 1])))
    return float(min(estimates)) / _MEDIAN_MISS


def _knee(bias: Array, current: Array) -> tuple[float | None, float]:
    """Where a curve breaks down, and the bias up to which it can be fitted."""
    x, y = np.log(bias), np.log(current)
    # Slopes are taken across at least 1 % of the bias, so that noise in fine steps is no knee.
    ends = np.searchsorted(x, x + 0.01)
    starts = np.flatnonzero(ends < x.size)
    ends = ends[starts]
    slope = (y[ends] - y[starts]) / (x[ends] - x[starts])
    early = x[starts] + math.log(_BEFORE_KNEE)
    before = (np.interp(early, x, y) - np.interp(early - 0.2, x, y)) / 0.2
    # A curve that climbs out of its floor has no earlier slope to compare with.
    is_seen = np.interp(early - 0.2, x, y) > y.min() if y.min() == np.sort(y)[1] else True
    needed = np.where(is_seen, np.maximum(_KNEE_SLOPE, _KNEE_RISE * before), 4.0 * _KNEE_SLOPE)
    stays_up = np.minimum.accumulate(y[::-1])[::-1][ends] > y[starts] + 0.5 * (y[ends] - y[starts])
    stays_up &= y[-1] > np.interp(early, x, np.maximum.accumulate(y)) + math.log(_LEAST_CLIMB)
    is_knee = (slope > needed) & stays_up & (bias[starts] > _LEAST_BREAKDOWN)
    if not is_knee.any():
        return None, math.inf
    first = int(is_knee.argmax())
    near = np.flatnonzero((starts >= starts[first]) & (x[starts] < x[starts[first]] + 0.2))
    steepest = near[slope[near].argmax()]
    knee = 0.5 * float(bias[starts[steepest]] + bias[ends[steepest]])
    is_past = y > np.interp(early[first], x, y) + math.log(_PAST_KNEE)
    past = np.flatnonzero((bias > knee) | (is_past & (bias > bias[starts[first]])))
    return knee, float(bias[past[0] - 1])


def _fixture_level(sweeps: Sequence[ReverseSweep]) -> float | None:
    """The amperes of the two coldest curves, if they are alike and tiny, and the warmest is not."""
    tops = [(each.temperature, float(np.median(each.current[-3:]))) for each in sweeps]
    warmer = [top for kelvin, top in tops if kelvin > tops[0][0] + _FIXTURE_SPAN]
    if len(warmer) < 2 or not sweeps[0].fitted.any():
        return None
    low, high = sorted((tops[0][1], warmer[0]))
    is_alike = high < min(_FIXTURE_RATIO * low, _FIXTURE_CURRENT)
    return high if is_alike and warmer[-1] > _FIXTURE_RATIO**2 * high else None
