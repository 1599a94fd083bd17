"""Reading the thermostat, and raising the alarm on either side."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from sbd_lab.instruments import ThermalError

from ..bench import Bench
from .heater_watch import FULL_POWER, STOP_THE_COOLING, HeaterWatch
from .sensor_trace import SensorTrace

_FRESH = 1.0  # s; a controller's pauses would otherwise set the pace of a bias sweep.
_RATE_WINDOW = 60.0  # s over which the rate is judged.
# A loop that catches up with its ramp is briefly faster, by a factor plus a slack in K.
_RATE_MARGIN, _RATE_SLACK = 1.25, 0.5
_STARTING_DIP = 20.0  # s in which a loop that starts from no power may let the sensor dip.
_UNDER_THE_LIMIT = 1.0  # K; a set point may lie at the lower limit itself.
_CLOCKS_DIFFER = 0.5  # K between the ramp by our clock and by the controller's.
_LATE = 5.0  # s between two readings. A run takes one every 2 s and a little.
_TOO_COLD = f"Check the heater's wiring and the PID gains. {STOP_THE_COOLING}"
_TOO_WARM = "Check the heater, the cooling and the PID gains."


@dataclass(frozen=True)
class _Ramp:
    """From `start` at the time `began` to `target`, at `rate`: K, s, K, K/min."""

    start: float
    began: float
    target: float
    rate: float

    def at(self, time: float) -> float:
        span = self.target - self.start
        covered = min(self.rate * (time - self.began) / 60.0, abs(span))
        return self.start + math.copysign(covered, span)


class TemperatureWatch:
    """Every reading of the sensor goes through here, so the limits hold throughout.

    Until `aim_at`, the temperature is somebody else's business, and only the upper limit holds.

    The computer may be late at any moment, so a reading is only known to have been made between the
    question and the answer. An alarm is raised only if it holds for any time in that span.

    Args:
        on_reading: Takes each reading (K) at once, and must not wait for anything.
        report: Called once the reading has been judged, for whatever may be slow.

    Attributes:
        held_since: When a hold saw the sensor come to rest at the ramp's target, if one has.
        is_late: Whether the latest reading came long after the one before.
    """

    def __init__(
        self,
        bench: Bench,
        on_reading: Callable[[float], None] = lambda _: None,
        warn: Callable[[str], None] = lambda _: None,
        report: Callable[[], None] = lambda: None,
    ) -> None:
        self.trace = SensorTrace()
        self._bench = bench
        self._limits = bench.settings.limits
        self._on_reading = on_reading
        self._report = report
        self._heater = HeaterWatch(bench.thermostat, warn)
        self._ramp: _Ramp | None = None
        self._coldest = self._warmest = self._latest = 0.0
        self._last_minute: deque[tuple[float, float]] = deque()
        self._asked_at = self._read_at = self._next_look = -math.inf
        self._head_start = 0.0  # s by which the controller's ramp may have begun before ours.
        self.is_late = False
        self.held_since: float | None = None
        self._switched_on: float | None = None

    @property
    def due(self) -> float:
        """Where the ramp was at the latest reading, K."""
        return self._latest if self._ramp is None else self._ramp.at(self._read_at)

    @property
    def aim(self) -> tuple[float, float] | None:
        """The target (K) and the rate (K/min) of the ramp that it follows, if any."""
        return None if self._ramp is None else (self._ramp.target, self._ramp.rate)

    def continue_from(self, other: "TemperatureWatch") -> None:
        """Follow the ramp that another watch has started. Nothing is sent."""
        self._ramp, self._head_start = other._ramp, other._head_start
        self._coldest, self._warmest = other._coldest, other._warmest
        self._switched_on, self.held_since = other._switched_on, other.held_since

    def let_go(self) -> None:
        """The heater is going off, so only the upper limit holds from now on."""
        self._ramp = self._switched_on = self.held_since = None

    def aim_at(self, target: float, rate: float) -> None:
        """Start a ramp (K, K/min)."""
        thermostat, ordered_at = self._bench.thermostat, self._bench.clock.now()
        if self._ramp is None or self._ramp.target != target:
            self.held_since = None
        thermostat.set_out(target, rate)
        self._ramp, self._read_at = None, -math.inf
        if thermostat.is_automatic:
            self._coldest = self._warmest = self.read()
            self._ramp = _Ramp(self._latest, self._read_at, target, rate)
            self._head_start = self._read_at - ordered_at
            self._switched_on = self._switched_on or self._read_at

    def require_our_set_point(self) -> None:
        """For a sensor that stays away after the ramp's end: raise if somebody has re-aimed it."""
        ramp, now = self._ramp, self._read_at
        if ramp is None or ramp.at(now - _RATE_WINDOW) != ramp.target or now < self._next_look:
            return
        self._next_look = now + _RATE_WINDOW
        positions = (self._bench.thermostat.ramp_position(ramp.rate) for _ in range(2))
        if all(each is not None and abs(each - ramp.target) > _CLOCKS_DIFFER for each in positions):
            raise ThermalError(
                f"The set point is no longer {ramp.target:g} K: somebody else has changed it. See "
                "that no other program uses the controller, then resume the run."
            )

    def recent(self) -> float:
        """A reading in K that is at most a second old."""
        return self._latest if self._bench.clock.now() - self._read_at < _FRESH else self.read()

    def read(self) -> float:
        """A new reading in K. Raises ThermalError on a fault, or if it is out of bounds."""
        thermostat, now = self._bench.thermostat, self._bench.clock.now
        was_ramping = self._ramp is not None and self.due != self._ramp.target
        before, self._asked_at = self._read_at, now()
        self._latest = sensor = thermostat.read()
        self._read_at = now()
        self.is_late = self._read_at - before > _LATE
        self.trace.add(sensor, thermostat.resolution, is_uneven=self.is_late and was_ramping)
        self._on_reading(sensor)
        try:
            self._judge(sensor)
        finally:
            self._report()
        return self._latest  # The stand-in may have read again meanwhile.

    def _judge(self, sensor: float) -> None:
        if sensor > self._limits.max_temperature:
            raise ThermalError(
                f"The sensor reads {sensor:.1f} K, above limits.max_temperature "
                f"({self._limits.max_temperature:g} K). {_TOO_WARM}"
            )
        if self._ramp is not None:
            self._follow(self._ramp, sensor)

    def _follow(self, ramp: _Ramp, sensor: float) -> None:
        thermostat = self._bench.thermostat
        # A stepped ramp waits while this computer sleeps or stalls.
        position = thermostat.ramp_position(ramp.rate) if thermostat.steps_its_ramp else None
        if position is not None and position != self.due:
            self._ramp, self._head_start = (
                _Ramp(position, self._read_at, ramp.target, ramp.rate),
                0.0,
            )
        self._coldest, self._warmest = min(self._coldest, sensor), max(self._warmest, sensor)
        if self._read_at < (self._switched_on or 0.0) + _STARTING_DIP:
            self._last_minute.clear()
        self._last_minute.append((self._asked_at, sensor))
        while (
            len(self._last_minute) > 1 and self._last_minute[1][0] <= self._asked_at - _RATE_WINDOW
        ):
            self._last_minute.popleft()
        if self._alarm(sensor):
            self._catch_up_with_the_controller(ramp)
        if alarm := self._alarm(sensor):
            raise ThermalError(alarm)
        times = (self._asked_at, self._read_at)
        self._heater.check(times, sensor, min(self._dues()), self._limits.overshoot)

    def _dues(self) -> list[float]:
        """Where the ramp may have been when the latest reading was made: at least, and at most."""
        if (ramp := self._ramp) is None:
            return [self._latest]
        return [ramp.at(max(self._asked_at, ramp.began)), ramp.at(self._read_at + self._head_start)]

    def _alarm(self, sensor: float) -> str | None:
        """A cryostat may fall behind its ramp, but never run ahead of it or turn back."""
        limits = self._limits
        if sensor > (due := max(*self._dues(), self._coldest)) + limits.overshoot:
            return (
                f"Thermal runaway: the sensor has risen to {sensor:.1f} K, where no more than "
                f"{due:.1f} K is due. {_TOO_WARM}"
            )
        if sensor < (due := min(*self._dues(), self._warmest)) - limits.overshoot:
            return self._too_cold(f"fallen to {sensor:.1f} K, where at least {due:.1f} K is due")
        if sensor < min(limits.min_temperature, self._warmest) - _UNDER_THE_LIMIT:
            return self._too_cold(
                f"fallen to {sensor:.1f} K, below limits.min_temperature "
                f"({limits.min_temperature:g} K)"
            )
        then, earlier = self._last_minute[0]
        minutes = max(self._read_at - then, _RATE_WINDOW) / 60.0
        if (
            abs(change := sensor - earlier)
            > _RATE_MARGIN * limits.ramp_rate * minutes + _RATE_SLACK
        ):
            speed = (
                f"by {abs(change) / minutes:.2g} K in a minute, faster than limits.ramp_rate "
                f"({limits.ramp_rate:g} K/min)"
            )
            if change < 0:
                return self._too_cold(f"fallen {speed}")
            return f"Thermal runaway: the sensor has risen {speed}. {_TOO_WARM}"
        return None

    def _too_cold(self, what: str) -> str:
        if (self._bench.thermostat.heater_output() or 0.0) >= FULL_POWER:
            return (
                f"The heater is too weak: it is at full power, yet the sensor has {what}. "
                f"{self._bench.thermostat.weak_heater_remedy} {STOP_THE_COOLING}"
            )
        return f"Too cold: the sensor has {what}. {_TOO_COLD}"

    def _catch_up_with_the_controller(self, ramp: _Ramp) -> None:
        """Its ramp goes on while this computer sleeps or stalls, so it may be further than due."""
        position = self._bench.thermostat.ramp_position(ramp.rate)
        if position is None:
            return
        ahead = abs(position - self.due)
        is_on_the_way = ahead + abs(ramp.target - position) < abs(ramp.target - self.due) + 0.1
        if is_on_the_way and ahead > _CLOCKS_DIFFER:
            self._ramp = _Ramp(position, self._read_at, ramp.target, ramp.rate)
            self._last_minute = deque([self._last_minute[-1]])
