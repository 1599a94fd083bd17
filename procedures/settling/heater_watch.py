"""Finding out within minutes whether the heater can follow."""

from collections import deque
from collections.abc import Callable
from math import inf

from sbd_lab.instruments import ThermalError, Thermostat

STOP_THE_COOLING = "With the heater off, the sample goes on cooling until the cooling is stopped."
FULL_POWER = 0.99

_BEHIND = 0.5  # K; closer to the ramp than this, the heater is following.
_LOOK_EVERY = 10.0  # s
# Seconds at full power after which the sensor must have stopped falling, and have begun to rise.
# The first allows for the delay between a heater and its sensor.
_STOPS_FALLING, _RISES = 120.0, 300.0
_MOVE = 0.25  # K; at less than this in five minutes, a step of 10 K would take over three hours.


class HeaterWatch:
    """Asks for the heater's output only while the sensor is colder than it should be."""

    def __init__(self, thermostat: Thermostat, warn: Callable[[str], None]) -> None:
        self._thermostat = thermostat
        self._remedy = thermostat.weak_heater_remedy
        self._warn = warn
        self._has_warned = False
        self._looked_at = -inf
        self._at_full_power: deque[tuple[float, float]] = deque()

    def check(
        self, times: tuple[float, float], sensor: float, due: float, overshoot: float
    ) -> None:
        """Raise if the heater cannot bring the sensor (K) up to where it is due.

        Args:
            times: When the reading was asked for, and when it had come.
        """
        history, (asked_at, now) = self._at_full_power, times
        if sensor > due - _BEHIND:
            history.clear()
            return
        if now - self._looked_at < _LOOK_EVERY:
            return
        self._looked_at = now
        output = self._thermostat.heater_output()
        if output == 0 and sensor < due - overshoot:
            raise ThermalError(
                f"The heater gets no power, though the sensor reads {sensor:.1f} K where "
                f"{due:.1f} K is due. Check that the loop is enabled, and its PID gains."
            )
        if output is None or output < FULL_POWER:
            history.clear()
            return
        history.append((now, sensor))
        if (rise := self._rise(asked_at, _STOPS_FALLING)) is not None and rise < -_MOVE:
            raise ThermalError(
                f"The heater is too weak: it is at full power, and the sensor is still falling, at "
                f"{sensor:.1f} K. {self._remedy} {STOP_THE_COOLING}"
            )
        if (rise := self._rise(asked_at, _RISES)) is not None:
            self._judge_rise(rise, sensor)

    def _judge_rise(self, rise: float, sensor: float) -> None:
        if rise < _MOVE:
            raise ThermalError(
                f"The heater is too weak, so the set point cannot be reached: at full power the "
                f"sensor stays at {sensor:.1f} K. {self._remedy}"
            )
        if not self._has_warned:
            self._has_warned = True
            self._warn(
                f"The heater is at full power and gives only {60 * rise / _RISES:.2g} K/min, so "
                f"the run will take longer, or stop short of its warmest set point. {self._remedy}"
            )

    def _rise(self, now: float, seconds: float) -> float | None:
        """The kelvin gained in that time; None if it has not been at full power for so long."""
        sensor = self._at_full_power[-1][1]
        earlier = (then for time, then in reversed(self._at_full_power) if now - time >= seconds)
        return next((sensor - then for then in earlier), None)
