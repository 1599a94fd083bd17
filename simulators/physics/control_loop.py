"""One output of a temperature controller: a ramped set point and a PID loop."""

import math
from dataclasses import dataclass

from .cryostat import STEP

LOST_POWER = 0.05  # What is left of the heater's power after that fault


@dataclass
class ControlLoop:
    """Output in per cent = P·(e + I/1000·∫e dt − D/100·dT/dt) + the manual output."""

    range: int = 0
    target: float = 120.0  # K, left by whoever used it last
    ramp_on: bool = False
    ramp_rate: float = 10.0  # K/min
    gains: tuple[float, float, float] = (50.0, 20.0, 0.0)
    manual: float = 0.0
    closed: bool = True
    enabled: bool = True
    ringing: tuple[float, float] = (0.0, 1.0)  # K and s. It stands in for a loop badly tuned.
    output: float = 0.0
    _ramp_end: float = 0.0
    _ramp_slope: float = 0.0
    _integral: float = 0.0
    _last_temperature: float | None = None

    def set_point(self, time: float) -> float:
        return self.target - self._ramp_slope * max(self._ramp_end - time, 0.0)

    def ramping(self, time: float) -> bool:
        return time < self._ramp_end

    def aim(self, target: float, time: float) -> None:
        """A ramp starts from the old set point, wherever the temperature is."""
        distance = target - self.set_point(time)
        self.target, self._ramp_end = target, time
        if self.ramp_on and self.ramp_rate:
            self._ramp_slope = math.copysign(self.ramp_rate / 60.0, distance)
            self._ramp_end += distance / self._ramp_slope

    def set_ramp(self, on: bool, rate: float, time: float) -> None:
        """Switching a ramp off leaves the set point where it then is."""
        self.ramp_on, self.ramp_rate = on, rate
        if self.ramping(time):
            self.aim(self.target if on else self.set_point(time), time)

    def switch_ramp(self, on: bool, time: float) -> None:
        """Switching a ramp off in this way makes the set point jump to its end."""
        self.ramp_on = on
        if not on:
            self.aim(self.target, time)

    def set_times(self, gain: float, integral: float, derivative: float) -> None:
        """Tune it in per cent per kelvin, and two times in seconds. A time of 0 is no such term."""
        self.gains = gain, 1000.0 / integral if integral else 0.0, 100.0 * derivative

    def delivered(self, fault: str | None) -> float:
        """The share of its range's power that reaches the block."""
        if not (self.range and self.enabled) or fault == "open-heater":
            return 0.0
        share = 1.0 if fault == "thermal-runaway" else self.output / 100.0
        return share * (LOST_POWER if fault == "lost-heater-power" else 1.0)

    def switch_off(self) -> None:
        self.range, self.output, self._integral = 0, 0.0, 0.0

    def step(self, time: float, temperature: float | None) -> None:
        """Choose the next output. Without a valid temperature there is none."""
        last, self._last_temperature = self._last_temperature, temperature
        if not (self.range and self.enabled) or temperature is None:
            self.output = 0.0
            return
        demand = self.manual
        if self.closed:
            proportional, integral, derivative = self.gains
            amplitude, period = self.ringing
            error = self.set_point(time) - temperature
            error += amplitude * math.sin(2.0 * math.pi * time / period)
            slope = (temperature - (last or temperature)) / STEP
            demand += proportional * (error - derivative / 100.0 * slope) + self._integral
            winding_up = demand > 100.0 if error > 0.0 else demand < 0.0
            if not winding_up:
                self._integral += proportional * integral / 1000.0 * error * STEP
        self.output = max(0.0, min(demand, 100.0))
