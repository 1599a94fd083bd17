"""Stepping far into reverse bias, and telling the onset of breakdown."""

import math
from collections.abc import Sequence

from .bias_steps import Point, Stepper

_LONGEST, _SHORTEST = 0.04, 0.002  # Of the bias.
_AIM = 0.95  # Of the current limit.
_SLOPE_MARGIN = 2.0  # A current that nears breakdown steepens from step to step.
# d ln I / d ln V. Tunnelling and traps stay under about 30. An avalanche has m·(M − 1), with m near
# 3, so this is a multiplication M of about 14.
_BREAKDOWN_EXPONENT = 40.0
# An avalanche's d ln I / dV is about 1/(V_b − V). Past this exponent, a step goes only a share of
# that way.
_STEEP_EXPONENT, _SHARE_OF_THE_WAY = 5.0, 0.3
_CLEAR = 100.0  # Times the floor.


class ReverseStepper(Stepper):
    """For biases at which a junction that is the wrong way round would have conducted already.

    The current no longer grows as exp(V/kT), so its own slope sets the steps. Nothing foretells an
    abrupt breakdown: the meter's limit has to hold that.
    """

    def _wanted_level(self, taken: Sequence[Point]) -> float:
        if self.bias.step != "adaptive":
            return super()._wanted_level(taken)
        level, growth = taken[-1].level, math.log(10.0) / self.bias.points_per_decade
        return level + min(self._step_for(growth, taken), _LONGEST * level)

    def _safe_step(self, taken: Sequence[Point]) -> float:
        room = _AIM * self.bias.current_limit / max(abs(taken[-1].current), self.bias.floor)
        growth = math.log(room) / _SLOPE_MARGIN
        if (self._slope(taken) or 0.0) * taken[-1].level > _STEEP_EXPONENT:
            growth = min(growth, _SHARE_OF_THE_WAY)
        return self._step_for(growth, taken)

    def _step_for(self, growth: float, taken: Sequence[Point]) -> float:
        """The volts over which ln I would grow by so much."""
        slope = self._slope(taken)
        if slope is None or slope <= 0.0:
            return math.inf
        return max(growth / slope, _SHORTEST * taken[-1].level, self.resolution)


def is_breaking_down(taken: Sequence[Point], floor: float) -> bool:
    """Whether the current (A) has last doubled more steeply than any leakage does."""
    last = taken[-1]
    if last.current < _CLEAR * floor:
        return False
    before = next((each for each in reversed(taken) if each.current <= last.current / 2), None)
    if before is None or before.level <= 0.0:
        return False
    growth = math.log(last.current / max(before.current, floor))
    return growth > _BREAKDOWN_EXPONENT * math.log(last.level / before.level)
