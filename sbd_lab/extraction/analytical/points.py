"""The points on which an analytical method works: distinct, rising in bias, and not too many."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sbd_lab.diode.model import Array, Indices, Mask
from sbd_lab.extraction.problem import DeclinedError, Problem
from sbd_lab.extraction.regression import Regression, regress

FEWEST_POINTS = 5
NO_RISE = "The current does not rise with the bias."

# Pairs of points, and every bias against every Va, cost memory as the square of this.
_MOST_POINTS = 1000
# Readings closer than this many kT/q are repeats of one bias; their difference is noise.
_CLOSEST = 0.1
# In ln I. Where I·Rs dominates, neighbouring currents differ by less than their noise.
_SHORTEST_CHORD = 0.1


@dataclass(frozen=True, eq=False)
class MeanPoints:
    """Means of V and of ln I. `readings` holds each point's first and last index in `problem`."""

    problem: Problem
    voltage: Array
    current: Array
    log_current: Array
    readings: Indices
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return self.voltage.size

    def __getitem__(self, part: slice) -> Self:
        return replace(
            self,
            voltage=self.voltage[part],
            current=self.current[part],
            log_current=self.log_current[part],
            readings=self.readings[part],
        )

    @property
    def used(self) -> Mask:
        """Which of the problem's readings these points stand for."""
        used = np.zeros(self.problem.voltage.size, dtype=bool)
        used[self.readings[0, 0] : self.readings[-1, 1] + 1] = True
        return used

    def regress(self, values: Array) -> Regression:
        """Fit c1 + c2·I + c3·ln I (Eq. 23) to one value for each point."""
        design = np.column_stack((np.ones(len(self)), self.current, self.log_current))
        return regress(design, values)

    def slope_voltage(self) -> float:
        """A first estimate of a = n·kT/q, for choosing ranges; 0 if there is none."""
        slope = float(self.regress(self.voltage).coefficients[2])
        return slope if slope > 0.0 else 0.0


def merged_points(problem: Problem) -> MeanPoints:
    """The whole forward branch, with readings at nearly the same bias averaged."""
    volts = problem.voltage
    closest = _CLOSEST * problem.thermal_voltage
    if volts.size > _MOST_POINTS:
        closest = max(closest, (volts[-1] - volts[0]) / _MOST_POINTS)
    first = _ladder(volts, closest)
    counts = np.diff(first, append=volts.size)
    _require_enough(first.size, "distinct forward biases")
    log_current = np.add.reduceat(np.log(problem.current), first) / counts
    note = (
        f"The {volts.size:,} forward readings were averaged into {first.size:,} points "
        f"at least {1e3 * closest:.2g} mV apart."
    )
    return MeanPoints(
        problem,
        np.add.reduceat(volts, first) / counts,
        np.exp(log_current),
        log_current,
        np.column_stack((first, first + counts - 1)),
        notes=(note,) if first.size < volts.size else (),
    )


def exponential_points(problem: Problem, onset: float = 5.0) -> MeanPoints:
    """The points whose bias is high enough for the −1 to be neglected.

    Olikh asks for V > 3kT/q, which is too low once n is well above 1, so the limit is raised to
    `onset`·n·kT/q. At 5, the −1 is under 1 % of the current. The upper third of the points is
    always kept, and a user's window stays as it is.
    """
    points = merged_points(problem)
    if problem.options.window is not None:
        return points
    points = points[int(np.searchsorted(points.voltage, 3.0 * problem.thermal_voltage)) :]
    _require_enough(len(points), "distinct biases above 3kT/q")
    first = int(np.searchsorted(points.voltage, onset * points.slope_voltage()))
    return points[min(first, 2 * len(points) // 3, len(points) - FEWEST_POINTS) :]


class Chords(NamedTuple):
    """Differences between points.

    ΔV = a·Δln I + Rs·ΔI holds over a chord of any length, so derivatives taken this way carry no
    error from the step size.
    """

    voltage: Array
    current: Array
    log_current: Array


def chords(points: MeanPoints) -> Chords:
    """Chords laid end to end, each the shortest over which the current rises by a tenth."""
    ends = _ladder(np.maximum.accumulate(points.log_current), _SHORTEST_CHORD)
    if ends.size < FEWEST_POINTS:
        raise DeclinedError("The current rises too little over this range to be differentiated.")
    columns = points.voltage, points.current, points.log_current
    return Chords(*(np.diff(column[ends]) for column in columns))


def lowest_point(x: Array, y: Array) -> tuple[float, float] | None:
    """The vertex of the parabola through the lowest y and its neighbours; None at either end."""
    middle = int(np.argmin(y))
    if not 0 < middle < y.size - 1:
        return None
    before, after = x[middle - 1] - x[middle], x[middle + 1] - x[middle]
    falling, rising = (y[middle - 1] - y[middle]) / before, (y[middle + 1] - y[middle]) / after
    curvature = (rising - falling) / (after - before)
    slope = rising - curvature * after
    shift = -slope / (2.0 * curvature)
    return x[middle] + shift, y[middle] + slope * shift / 2.0


def _ladder(rising: Array, step: float) -> Indices:
    """Index 0, then each first index whose value is at least `step` above the last one taken."""
    following = np.searchsorted(rising, rising + step).tolist()
    taken, index = [], 0
    while index < rising.size:
        taken.append(index)
        index = max(following[index], index + 1)
    return np.array(taken, dtype=np.intp)


def _require_enough(count: int, what: str) -> None:
    if count < FEWEST_POINTS:
        raise DeclinedError(f"The method needs {FEWEST_POINTS} {what}; the curve has {count}.")
