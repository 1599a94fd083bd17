"""Choosing the next bias: evenly over the decades, and never past the current limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from sbd_lab.diode import thermal_voltage
from sbd_lab.files.settings.bias import Bias
from sbd_lab.instruments import Reading, Status

# No diode's current grows faster than exp(V/kT). The margin covers a sample colder than its sensor.
_STEEPEST_IDEALITY = 0.9
_AIM = 0.95  # Of the current limit.
_CLOSE_ENOUGH = 0.8
# Within a decade of the limit the curve's own slope is trusted, with this margin. Otherwise a large
# series resistance would be crept up in steps of millivolts.
_SLOPE_MARGIN = 1.25


@dataclass(frozen=True)
class Point:
    """A reading, signed so that outward is positive: programmed V, actual V, and A."""

    level: float
    voltage: float
    current: float

    @classmethod
    def of(cls, reading: Reading, level: float, sign: int, current_limit: float) -> Self:
        """All that an overflowed or clamped reading says is that the limit has been reached."""
        current = sign * reading.current if reading.status == Status.OK else current_limit
        return cls(level, sign * reading.voltage, current)


@dataclass(frozen=True)
class Stepper:
    """Steps outward from 0 V to `top` on a source with this `resolution` (V)."""

    bias: Bias
    top: float
    resolution: float
    temperature: float

    @property
    def steepest(self) -> float:
        """The smallest voltage in which a current can grow e-fold."""
        return _STEEPEST_IDEALITY * thermal_voltage(self.temperature)

    def next_level(self, taken: Sequence[Point]) -> float | None:
        """The level after these points, or None at the end."""
        last = taken[-1]
        if abs(last.current) >= _CLOSE_ENOUGH * self.bias.current_limit:
            return None
        highest = min(last.level + self._safe_step(taken), self.top)
        ticks = max(round(self._wanted_level(taken) / self.resolution), self._ticks(last.level) + 1)
        ticks = min(ticks, self._ticks(highest))
        return round(ticks * self.resolution, 9) if ticks > self._ticks(last.level) else None

    def is_at_top(self, level: float) -> bool:
        """Whether no further level lies below `top`."""
        return self._ticks(level) >= self._ticks(self.top)

    def greatest_growth(self, lower: Point, step: float) -> float:
        """The largest factor by which a current can grow in this step: that of exp(V/kT) − 1."""
        rest = math.exp(-max(lower.voltage, self.resolution) / self.steepest)
        return (math.exp(min(step / self.steepest, 500.0)) - rest) / (1.0 - rest)

    def _ticks(self, level: float) -> int:
        return math.floor(level / self.resolution + 1e-6)

    def _wanted_level(self, taken: Sequence[Point]) -> float:
        last = taken[-1]
        if self.bias.step != "adaptive":
            done = math.floor((last.level + self.resolution / 2) / self.bias.step + 1e-6)
            return (done + 1) * self.bias.step
        growth = math.log(10.0) / self.bias.points_per_decade
        fine = growth * self.steepest
        coarse = max(2.0 * self.steepest, 0.04 * last.level, fine)
        if len(taken) > 1 and abs(last.current) < self.bias.floor:
            return last.level + coarse
        slope = self._slope(taken)
        if slope is None:
            return last.level + fine
        return last.level + (coarse if slope * coarse < growth else max(growth / slope, fine))

    def _safe_step(self, taken: Sequence[Point]) -> float:
        last = taken[-1]
        room = _AIM * self.bias.current_limit / max(abs(last.current), self.bias.floor)
        # The inverse of `greatest_growth`.
        rest = math.exp(-max(last.voltage, self.resolution) / self.steepest)
        step = self.steepest * math.log(room - (room - 1.0) * rest)
        slope = self._slope(taken)
        if room < 10.0 and slope is not None and slope > 0.0:
            # A plateau can end at any point, so never more than double the last step.
            stride = 2.0 * (last.level - taken[-2].level)
            step = max(step, min(math.log(room) / (_SLOPE_MARGIN * slope), stride))
        return step

    def _slope(self, taken: Sequence[Point]) -> float | None:
        """d ln I / dV over the last step, if both of its ends are above the floor."""
        if len(taken) < 2 or min(taken[-2].current, taken[-1].current) < self.bias.floor:
            return None
        before, last = taken[-2:]
        return math.log(last.current / before.current) / (last.level - before.level)
