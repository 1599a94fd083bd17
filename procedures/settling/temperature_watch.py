"""Reading the thermostat, and raising the alarm."""

from collections.abc import Callable
from math import inf

from sbd_lab.instruments import ThermalError

from ..bench import Bench

_FRESH = 1.0  # s; a controller's pauses would otherwise set the pace of a bias sweep.
_RAMP_MARGIN = 1.25  # The controller's clock is not ours.


class TemperatureWatch:
    """Every reading of the sensor goes through here, so the limits hold throughout."""

    def __init__(self, bench: Bench, on_reading: Callable[[float], None] | None = None) -> None:
        self._bench = bench
        self._on_reading = on_reading
        self._target: float | None = None
        self._rate = self._aimed_at = 0.0
        self._start = self._coldest = inf
        self._read_at = -inf
        self._latest = 0.0

    def aim_at(self, target: float, rate: float) -> None:
        """Start a ramp (K, K/min)."""
        self._rate, self._aimed_at = rate, self._bench.clock.now()
        self._bench.thermostat.ramp_to(target, rate)
        self._target, self._coldest, self._read_at = target, inf, -inf

    def recent(self) -> float:
        """A reading in K that is at most a second old."""
        return self._latest if self._bench.clock.now() - self._read_at < _FRESH else self.read()

    def read(self) -> float:
        """A new reading in K. Raises ThermalError on a fault, beyond the limit, or on a runaway."""
        self._latest = temperature = self._bench.thermostat.read()
        self._read_at = self._bench.clock.now()
        if self._on_reading is not None:
            self._on_reading(temperature)
        limits = self._bench.settings.limits
        if temperature > limits.max_temperature:
            raise ThermalError(
                f"The sensor reads {temperature:.1f} K, above limits.max_temperature "
                f"({limits.max_temperature:g} K)."
            )
        if self._coldest == inf:
            self._start = temperature
        self._coldest = min(self._coldest, temperature)
        if temperature > (due := self._warmest_due()) + limits.overshoot:
            raise ThermalError(
                f"Thermal runaway: the sensor has risen to {temperature:.1f} K, where no more than "
                f"{due:.1f} K is due. Check the heater, the cooling and the PID gains."
            )
        return temperature

    def _warmest_due(self) -> float:
        """As far as a ramp upward has come; on the way down, the coldest that it has been."""
        if self._target is None:
            return inf
        rise = _RAMP_MARGIN * self._rate * (self._read_at - self._aimed_at) / 60.0
        return max(min(self._start + rise, self._target), self._coldest)
