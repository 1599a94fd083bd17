"""The 41501B and the 428 together as a biased meter, steady or pulsed.

The generator drives the anode and the cathode goes into the 428. VMU1 reads the 428's output and
VMU2 the anode. Neither instrument ranges itself or limits the current, so this code does both.
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import cached_property
from math import inf, nan
from statistics import linear_regression
from typing import ClassVar, cast

from ..clock import Clock
from ..driver import Driver
from ..roles.meter import BiasedMeter, Capabilities, MeterOptions, Reading, Status
from .agilent41501b import LEVEL_STEP, Agilent41501B
from .hp34401a import HP34401A
from .keithley428 import FASTEST_RISE, FULL_SCALE, Keithley428, input_resistance

_LOWEST_GAIN = 3
_HIGHEST_GAIN = 8  # Above 1e8 V/A the gain is good to 2.5 % only.
_RANGE_DOWN_ABOVE = 0.98 * FULL_SCALE
_RANGE_UP_BELOW = 0.08 * FULL_SCALE
_RISES_AFTER_GAIN_CHANGE = 5

# A pulse so long that a VMU, which cannot be synchronised, is sure to read its plateau.
_LONG_PULSE = {"width": 9.99, "period": 10.0}
_COOL_CURRENT = 100e-6  # Below this a long pulse neither warms the sample nor loads the output.
_MIN_CALIBRATION_LEVELS = 3


class StaircaseMeter(BiasedMeter):
    """Steady levels. VMU2 senses the anode, so the 50 Ω output can guard the sample for free."""

    parts: ClassVar[Mapping[str, type[Driver]]] = {"meter": Agilent41501B, "amplifier": Keithley428}
    capabilities = Capabilities(voltage=10.0, current=9e-3, step=LEVEL_STEP)
    senses_voltage = True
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

    def _settings(self, part: str) -> Mapping[str, object]:
        if part == "amplifier":
            return {"rise_time": self._rise_time, "gain": "ranged by the host"}
        return {"output_impedance": "50 ohm" if self._fifty_ohms else "low"}


class PulsedMeter(StaircaseMeter):
    """Pulses, read on their plateau by a triggered voltmeter. The sample rests between readings."""

    parts: ClassVar = {**StaircaseMeter.parts, "voltmeter": HP34401A}
    _fifty_ohms = False  # Nothing senses the anode during a pulse, so 50 Ω would count as Rs.
    hidden_resistance = "the generator's output resistance, up to 1 Ω, and its lead"

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock, options: MeterOptions) -> None:
        super().__init__(drivers, clock, options)
        self._voltmeter = cast(HP34401A, drivers["voltmeter"])
        self._trigger_delay = options.pulse.trigger_delay()
        self._true_levels: dict[float, float] = {}

    @property
    def _rise_time(self) -> float:
        return self.options.pulse.rise_time

    def _configure(self) -> None:
        super()._configure()
        self._voltmeter.await_triggers(self._trigger_delay)

    def _check_zero(self) -> None:
        super()._check_zero()
        self._true_levels.clear()

    def _set_bias(self, bias: float) -> None:
        """The level is applied only while a reading is taken."""

    def _read(self, bias: float) -> Reading:
        timing = self.options.pulse
        self._generator.start_pulses(bias, timing.width, timing.period)
        current = self._ranged_current(self._voltmeter.read_triggered)
        self._generator.stop_pulses()
        return self._reading(self._true_level(bias, current), current)

    def _true_level(self, bias: float, current: float) -> float:
        """The pulse's height: measured where that is harmless, else from the line through those."""
        known = self._true_levels
        too_few = len(known) < _MIN_CALIBRATION_LEVELS
        safe = self._current_limit if too_few else min(_COOL_CURRENT, self._current_limit)
        if bias not in known and abs(current) <= safe:
            self._generator.start_pulses(bias, **_LONG_PULSE)
            known[bias] = self._anode_voltage(bias)
            self._generator.stop_pulses()
        if bias in known:
            return known[bias]
        if too_few:
            return bias  # Beyond the limit from the start, as on a short: there is no curve.
        line = linear_regression(list(known), list(known.values()))
        return line.slope * bias + line.intercept

    def _settings(self, part: str) -> Mapping[str, object]:
        if part == "voltmeter":
            return {"trigger_delay": self._trigger_delay, "line_cycles": 0.02}
        timing = asdict(self.options.pulse) if part == "meter" else {}
        return {**super()._settings(part), **timing}
