"""A cooled block with a heater and a sensor, and a sample that follows it with one lag or two."""

import math
from array import array
from bisect import bisect_left
from typing import Protocol

from ..clock import VirtualClock
from .faults import Mishap

STEP = 1.0  # s between the controller's decisions
HEAT_CAPACITY = 160.0  # J/K
BASE_TEMPERATURE = 80.0  # K
COOLING_POWER = 20.0  # W, far above the base temperature
COOLING_KNEE = 60.0  # K above the base, below which the cooling fades
THERMAL_SHORT = 10.0  # W/K to the old temperature, when the set point is unreachable
AT_REST = 1e-9  # K in a step


class Controller(Protocol):
    def power(self, time: float, temperature: float) -> float:
        """The heater's watts for the step that starts now."""

    def ramping(self, time: float) -> bool:
        """Whether the set point is moving."""


class _Follower:
    """A body that follows the block with one time constant."""

    def __init__(self, lag: float, temperature: float) -> None:
        self._lag = lag
        self._decay = math.exp(-STEP / lag) if lag else 0.0
        self._temperature = temperature

    def step(self, block: float, rate: float) -> float:
        """Its temperature after a step in which the block moves on from here at this rate."""
        trail = rate * self._lag
        left = (self._temperature - block + trail) * self._decay
        self._temperature = block + rate * STEP - trail + left
        return self._temperature


class Cryostat:
    """Integrated only when asked, on a fixed grid, so that polling does not change its course.

    Attributes:
        is_cooling: Until then it stays at its starting temperature, however long it stands idle.
    """

    def __init__(
        self,
        clock: VirtualClock,
        mishap: Mishap,
        temperature: float,
        lag: float,
        slow_lag: tuple[float, float],
    ) -> None:
        self.controller: Controller | None = None
        self.is_cooling = False
        self._clock = clock
        self._mishap = mishap
        self._slow_share = slow_lag[0]
        self._fast, self._slow = _Follower(lag, temperature), _Follower(slow_lag[1], temperature)
        self._stuck_at: float | None = None
        # The state is that at the end of the step under way.
        self._block = temperature
        self._rate = 0.0
        self._times = array("d", [0.0])
        self._samples = array("d", [temperature])

    def block_temperature(self) -> float:
        """The true temperature at the sensor now, K."""
        now = self.advance()
        return self._block - self._rate * (self._times[-1] - now)

    def sample_temperature(self, time: float) -> float:
        """The true temperature of the sample now or earlier, K."""
        self.advance()
        times, samples = self._times, self._samples
        after = min(bisect_left(times, time), len(times) - 1)
        if after == 0:
            return samples[0]
        share = (times[after] - time) / (times[after] - times[after - 1])
        return samples[after] + share * (samples[after - 1] - samples[after])

    def peak_temperature(self) -> float:
        """The highest that the sample has been, K."""
        latest = self.sample_temperature(self._clock.now())
        return max(max(self._samples[:-1], default=latest), latest)

    def advance(self) -> float:
        """Catch up with the clock, and return its time. A controller does so before any change."""
        now = self._clock.now()
        controller = self.controller
        while controller and (time := self._times[-1]) < now:
            block, sample = self._block, self._samples[-1]
            self._rate = (controller.power(time, block) - self._cooling(time)) / HEAT_CAPACITY
            self._block += self._rate * STEP
            fast, slow = self._fast.step(block, self._rate), self._slow.step(block, self._rate)
            self._samples.append(fast + self._slow_share * (slow - fast))
            moved = abs(self._block - block) + abs(self._samples[-1] - sample)
            if moved < AT_REST and not controller.ramping(time):
                # Nothing will change before the next command or the fault, however far off.
                since = self._mishap.since
                until = min(now, since) if since > time else now
                self._times.append(math.ceil(until / STEP) * STEP)
            else:
                self._times.append(time + STEP)
        return now

    def _cooling(self, time: float) -> float:
        if not self.is_cooling:
            return 0.0
        watts = COOLING_POWER * math.tanh((self._block - BASE_TEMPERATURE) / COOLING_KNEE)
        if self._mishap.at(time) == "unreachable-set-point":
            self._stuck_at = self._stuck_at or self._block
            watts += THERMAL_SHORT * (self._block - self._stuck_at)
        return watts
