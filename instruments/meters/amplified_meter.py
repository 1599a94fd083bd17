"""The 41501B and the 428 together as a biased meter.

The generator drives the anode and the cathode goes into the 428. VMU1 reads the 428's output and
VMU2 the anode. Neither instrument ranges itself or limits the current, so this code does both.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from math import inf, nan
from typing import ClassVar, cast

from ..driver import Driver
from ..roles.meter import BiasedMeter, Capabilities, Reading, Status
from .agilent41501b import LARGEST_CURRENT, LEVEL_STEP, LONGEST_BUSY, Agilent41501B
from .keithley428 import FASTEST_RISE, FULL_SCALE, Keithley428, input_resistance
from .specifications import AGILENT_41501B

_LOWEST_GAIN = 3
_HIGHEST_GAIN = 8  # Above 1e8 V/A the gain is good to 2.5 % only.
_RANGE_DOWN_ABOVE = 0.98 * FULL_SCALE
_RANGE_UP_BELOW = 0.08 * FULL_SCALE
_RISES_AFTER_GAIN_CHANGE = 5


class StaircaseMeter(BiasedMeter):
    """Steady levels. VMU2 senses the anode, so the 50 Ω output can guard the sample for free."""

    parts: ClassVar[Mapping[str, type[Driver]]] = {"meter": Agilent41501B, "amplifier": Keithley428}
    specification = AGILENT_41501B
    capabilities = Capabilities(voltage=10.0, current=9e-3, step=LEVEL_STEP)
    senses_voltage = True
    reads_while_off = True
    longest_silence = LONGEST_BUSY
    _fifty_ohms: ClassVar[bool] = True
    _gain = _LOWEST_GAIN

    @cached_property
    def _generator(self) -> Agilent41501B:
        return cast(Agilent41501B, self._drivers["meter"])

    @cached_property
    def _amplifier(self) -> Keithley428:
        return cast(Keithley428, self._drivers["amplifier"])

    @property
    def _rise_time(self) -> float:
        return 10e-3

    def short_circuit_current(self, current_limit: float, voltage_limit: float = inf) -> float:
        return min(LARGEST_CURRENT, voltage_limit / 50.0 if self._fifty_ohms else inf)

    def _configure(self) -> None:
        self._generator.initialise()
        self._amplifier.initialise()
        self._amplifier.rise_time = self._rise_time
        self._amplifier.zero_check = False
        self._gain = _LOWEST_GAIN

    def _check_zero(self) -> None:
        self._amplifier.zero_check = True
        self._amplifier.correct_zero()
        self._amplifier.zero_check = False

    def _try_reading(self) -> None:
        self._ensure_configured()
        self._set_gain(_LOWEST_GAIN)
        self._generator.read_voltage(1, 20)
        self._anode_voltage(0.0)

    def _switch_on(self) -> None:
        self._set_gain(_LOWEST_GAIN)
        self._generator.connect_output(fifty_ohms=self._fifty_ohms)

    def _set_bias(self, bias: float) -> None:
        self._generator.set_level(bias)

    def _read(self, bias: float) -> Reading:
        current = self._ranged_current(lambda: self._generator.read_voltage(1, 20))
        return self._reading(self._anode_voltage(bias), current)

    def _ranged_current(self, read_output: Callable[[], float]) -> float:
        """The current, at the highest gain that holds it; infinite if none does."""
        usable = [n for n, fastest in FASTEST_RISE.items() if fastest <= self._rise_time]
        highest = min(_HIGHEST_GAIN, max(usable))
        while True:  # Ends, since a gain that overloaded is never tried again.
            output = read_output()
            if abs(output) > _RANGE_DOWN_ABOVE or self._still_overloaded():
                if self._gain == _LOWEST_GAIN:
                    return inf
                highest = self._gain - 1
                self._set_gain(highest)
            elif abs(output) < _RANGE_UP_BELOW and self._gain < highest:
                self._set_gain(self._gain + 1)
            else:
                return -output / 10.0**self._gain

    def _still_overloaded(self) -> bool:
        # The flag may latch, so the first answer may be about a moment that has passed.
        return all(self._amplifier.is_overloaded for _ in range(2))

    def _set_gain(self, exponent: int) -> None:
        self._amplifier.set_gain(exponent)
        self._gain = exponent
        self.clock.sleep(_RISES_AFTER_GAIN_CHANGE * self._rise_time)

    def _anode_voltage(self, bias: float) -> float:
        return self._generator.read_voltage(2, 2 if abs(bias) < 1.8 else 20)

    def _reading(self, anode_voltage: float, current: float) -> Reading:
        if current == inf:
            return Reading(anode_voltage, nan, Status.OVERFLOW)
        voltage = anode_voltage - current * input_resistance(self._gain)
        return Reading.judged(voltage, current, clamped=False)

    def _zero_bias(self) -> None:
        self._generator.enter_flex()
        self._generator.zero_output()

    def _switch_off(self) -> None:
        self._generator.enter_flex()
        self._generator.disconnect_output()

    def _is_on(self) -> bool:
        return self._generator.is_connected

    def _look_at_output(self, driver: Driver) -> bool | None:
        driver.identify()
        return self._is_on() if self._generator.speaks_flex else None

    def _settings(self, part: str) -> Mapping[str, object]:
        if part == "amplifier":
            return {"rise_time": self._rise_time, "gain": "ranged by the host"}
        return {"output_impedance": "50 ohm" if self._fifty_ohms else "low"}
