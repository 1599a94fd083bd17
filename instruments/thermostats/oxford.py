"""What the Oxford controllers share: a voltage limit for a range, and no sure sign of a fault."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import ClassVar, TypeVar

from ..errors import ExchangeError
from .controller import Controller, ControllerThermostat, Gain

HIGHEST_VOLTAGE = 40.0
_HURRIED_WAIT = 1.0  # s for a reply that must not hold up switching off.
_HOTTEST = 1000.0  # K; beyond every cryostat's sensor.
# K and K/s. Between two readings no cryostat moves by more than the step plus the rate, which is
# twelve times the default of limits.ramp_rate.
_LEAP, _LEAP_RATE = 10.0, 1.0
# K and s. Below 20 K a block has so little heat capacity that any heating shows within a minute.
_CURVE_END, _FROZEN = 20.0, 60.0


class Oxford(Controller):
    """Neither has an "off". Manual control holds the last output, so that must be set to 0 too."""

    gains = (
        Gain("the proportional band in K", 0.001, 1677.7),
        Gain("the integral time in minutes", 0, 140),
        Gain("the derivative time in minutes", 0, 273),
    )

    def limit_voltage(self, volts: float) -> None:
        """Set the most that the heater may get."""
        raise NotImplementedError

    @contextmanager
    def _in_passing(self) -> Iterator[None]:
        """For an exchange on the way to switching off, which may fail but must not take long."""
        usual = getattr(self.adapter, "timeout", _HURRIED_WAIT)
        self.adapter.timeout = min(usual, _HURRIED_WAIT)
        try:
            with suppress(ExchangeError):
                yield
        finally:
            self.adapter.timeout = usual


Model = TypeVar("Model", bound=Oxford)


class OxfordThermostat(ControllerThermostat[Model]):
    """Judges each reading by itself, since a broken sensor may look cold and draw full power."""

    weak_heater_remedy: ClassVar[str] = (
        "Check its wiring, raise thermostat.heater_voltage in the bench file, or reduce the "
        "cooling."
    )
    _believed: tuple[float, float] | None = None  # When, and what.
    _unchanged_since = 0.0

    def _check_keys(self) -> None:
        super()._check_keys()
        if (self.options.heater_voltage or 0.0) > HIGHEST_VOLTAGE:
            raise self._bad_key("heater_voltage", f"gives {HIGHEST_VOLTAGE:g} V at most")

    def _arm(self, ceiling: float) -> float:
        ceiling = super()._arm(ceiling)
        if self.options.heater_voltage is not None:
            self._controller.limit_voltage(self.options.heater_voltage)
        return ceiling

    def _sensor_faults(self, reading: float) -> list[str]:
        now = self.clock.now()
        then, last = self._believed or (now, reading)
        if not 0 < reading < _HOTTEST:
            return [f"it reads {reading:g} K"]
        if abs(reading - last) > _LEAP + _LEAP_RATE * (now - then):
            return [f"it leapt from {last:g} to {reading:g} K"]
        is_heated = self._has_switched_on and self._target > reading + _LEAP_RATE
        if not (is_heated and reading == last and reading < _CURVE_END):
            self._unchanged_since = now
        if now - self._unchanged_since > _FROZEN:
            return [f"it stays at {reading:g} K under the heater"]
        self._believed = now, reading
        return []
