"""The points that the default fit works on, and how a long sweep is condensed to a few of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sbd_lab.diode.model import Array, Indices, Mask
from sbd_lab.extraction.preparation import CLEARANCE
from sbd_lab.extraction.problem import Problem

# In a condensed sweep. Half are spread over its decades (five each for twelve), and half over its
# own steps.
_MOST_POINTS = 120


@dataclass(frozen=True, eq=False)
class Readings:
    """Points in the order of the sweep, from the foot up.

    The fit is of the level, asinh(I/scale). That is ln I plus a constant well above the scale, and
    linear in I below it, where noise may take a reading through zero.

    Attributes:
        weight: How many independent readings each point stands for.
        place: Each point's place in the problem, or −1 in the foot. Of condensed readings, the
            place of the first that went into it, among those that were condensed.
        floor: The meter's rms noise, A.
        photocurrent: What was added to every reading to undo light, A. It flows through Rs.
    """

    voltage: Array
    current: Array
    weight: Array
    place: Indices
    scale: float
    floor: float
    photocurrent: float

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """All of a problem's readings. The quantity that was stepped gives their order."""
        swept = problem.current if problem.is_current_swept else problem.voltage
        order = swept.argsort(kind="stable")
        foot_voltage, foot_current = problem.foot
        lowest = float(problem.current.min()) if foot_voltage.size else 0.01 * problem.current.min()
        # A foot too short for preparation to measure still shows where a low reading falls back.
        current = problem.current[order]
        falls = -np.diff(current)[current[:-1] < 10.0 * current.min()]
        floor = problem.floor or 0.5 * float(falls.max(initial=0.0))
        return cls(
            np.concatenate((foot_voltage, problem.voltage[order])),
            np.concatenate((foot_current, current)),
            np.ones(foot_voltage.size + order.size),
            np.concatenate((np.full(foot_voltage.size, -1), order)),
            # The level bends little over the noise, or over the doubt in a subtracted offset.
            scale=max(lowest, 10.0 * floor, 0.01 * abs(problem.zero_error)),
            floor=floor,
            photocurrent=-problem.zero_error if problem.is_lit else 0.0,
        )

    def __len__(self) -> int:
        return self.voltage.size

    def __getitem__(self, which: slice | Mask | Indices) -> Self:
        voltage, current, weight = self.voltage[which], self.current[which], self.weight[which]
        shared = self.scale, self.floor, self.photocurrent
        return type(self)(voltage, current, weight, self.place[which], *shared)

    @cached_property
    def level(self) -> Array:
        """asinh(I/scale)."""
        return np.arcsinh(self.current / self.scale)

    @cached_property
    def size(self) -> Array:
        """dI/d(level) in A: the current, or the scale where that is larger."""
        return np.hypot(self.current, self.scale)

    @cached_property
    def is_signal(self) -> Mask:
        """Which points are in forward bias and clear of the noise."""
        return (self.current > max(CLEARANCE * self.floor, 0.4 * self.scale)) & (self.voltage > 0.0)

    @cached_property
    def crowding(self) -> Array:
        """How many points share each one's third of a unit of level; from 1 to 30."""
        climb = np.sort(self.level)
        near = climb.searchsorted(self.level + 0.5) - climb.searchsorted(self.level - 0.5)
        return np.clip(near / 3.0, 1.0, 30.0)

    def condensed(self) -> Self:
        """Means of neighbours, spread evenly over both the sweep and its decades."""
        voltage, level, count = self.voltage, self.level, self.weight
        first = np.arange(len(self))
        if len(self) > _MOST_POINTS:
            climb = np.sort(level) - level.min()
            progress = first / len(self) + climb / (climb[-1] or 1.0)
            first = np.unique(progress.searchsorted(np.linspace(0, progress[-1], _MOST_POINTS)))
            count = np.diff(first, append=len(self)).astype(float)
            voltage, level = (_at_middles(values, first, count) for values in (voltage, level))
        current = self.scale * np.sinh(level) if first.size < len(self) else self.current
        # A meter that repeats its last digit makes one rounding error, however often it is read.
        highest = np.maximum.reduceat(self.current, first)
        is_flat = highest == np.minimum.reduceat(self.current, first)
        run = np.append(True, (highest[1:] != highest[:-1]) | ~is_flat[1:]).cumsum()
        weight = np.where(is_flat, 1.0 / np.bincount(run)[run], count)
        return replace(self, voltage=voltage, current=current, weight=weight, place=first)


def _at_middles(values: Array, first: Indices, count: Array) -> Array:
    """The value f at the middle of each group of m neighbours, as a function of their index.

    f(middle) = mean − f″·(m² − 1)/24,    with f″ from the means of the adjacent groups
    """
    means = np.add.reduceat(values, first) / count
    middle = first + 0.5 * (count - 1.0)
    bend = np.diff(np.diff(means) / np.diff(middle)) * 2.0 / (middle[2:] - middle[:-2])
    return np.asarray(means - np.pad(bend, 1, mode="edge") * (count**2 - 1.0) / 24.0)
