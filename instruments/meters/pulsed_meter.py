"""The 41501B and the 428 with a 34401A, which reads each pulse on its plateau."""

from collections.abc import Mapping
from dataclasses import asdict
from math import inf
from statistics import fmean, linear_regression
from typing import ClassVar, cast

from ..clock import Clock
from ..driver import Driver
from ..errors import InstrumentError
from ..roles.meter import MeterOptions, Reading
from .amplified_meter import StaircaseMeter
from .hp34401a import HP34401A, agree
from .specifications import AGILENT_41501B_PULSED

# A pulse so long that a VMU, which cannot be synchronised, is sure to read its plateau.
_LONG_PULSE = {"width": 9.99, "period": 10.0}
_COOL_CURRENT = 100e-6  # Below this a long pulse neither warms the sample nor loads the output.
_MIN_CALIBRATION_LEVELS = 3
_TRIES = 3  # A contact that opens between two pulses spoils one.
_RIPPLE_MARGIN = 1.25  # Sixteen samples may miss the hum's peaks, and see little of the noise's.


class _OffPlateauError(InstrumentError):
    """Readings of one level disagree, so none of them is the current."""


class PulsedMeter(StaircaseMeter):
    """The sample rests between readings.

    Nothing but the readings limits the current, so a reading that missed its pulse must never be
    believed. Those of several pulses are compared with each other, and at low currents with the
    VMU's reading of a long pulse.
    """

    parts: ClassVar = {**StaircaseMeter.parts, "voltmeter": HP34401A}
    specification = AGILENT_41501B_PULSED
    _fifty_ohms = False  # Nothing senses the anode during a pulse, so 50 Ω would count as Rs.
    hidden_resistance = "the generator's output resistance, up to 1 Ω, and its lead"

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock, options: MeterOptions) -> None:
        super().__init__(drivers, clock, options)
        self._voltmeter = cast(HP34401A, drivers["voltmeter"])
        self._timing = options.pulse.plan(options.mains_frequency)
        self._true_levels: dict[float, float] = {}
        self._ripple = 0.0  # A: the amplitude of hum and noise.
        self._outputs: list[float] = []

    def remarks(self) -> list[str]:
        return self.options.pulse.changes(self._timing)

    @property
    def _rise_time(self) -> float:
        return self.options.pulse.rise_time

    def _check_zero(self) -> None:
        super()._check_zero()
        self._true_levels.clear()

    def _try_reading(self) -> None:
        super()._try_reading()
        self._voltmeter.read_mains_cycle()

    def _switch_on(self) -> None:
        super()._switch_on()
        self._ranged_current(lambda: self._largest(self._voltmeter.read_mains_cycle()))
        swing = max(self._outputs) - min(self._outputs)
        self._ripple = _RIPPLE_MARGIN * swing / 2 / 10.0**self._gain
        self._voltmeter.await_triggers(self._timing.trigger_delay)

    def _set_bias(self, bias: float) -> None:
        """The level is applied only while a reading is taken."""

    def _read(self, bias: float) -> Reading:
        for _ in range(_TRIES):
            try:
                current = self._pulsed_current(bias)
                return self._reading(self._true_level(bias, current), current)
            except _OffPlateauError as error:
                problem = error
        self._require_still_on()
        raise InstrumentError(
            f"At {bias:g} V {problem}, so the voltmeter misses the pulse's plateau or the sample "
            "is unsteady. Check the trigger line and pulse.trigger_inverter, or raise pulse.width."
        )

    def _pulsed_current(self, bias: float) -> float:
        self._generator.start_pulses(bias, self._timing.width, self._timing.period)
        largest = self._ranged_current(lambda: self._largest(self._voltmeter.read_pulses()))
        self._generator.stop_pulses()
        return largest if largest == inf else self._agreed(self._outputs, "pulses in a row")

    def _largest(self, outputs: list[float]) -> float:
        """The gain must hold every reading, whatever their mean."""
        self._outputs = outputs
        return max(outputs, key=abs)

    def _agreed(self, outputs: list[float], what: str) -> float:
        """The mean current, if these readings of the amplifier's output agree."""
        gain = 10.0**self._gain
        if not agree(outputs, self._ripple * gain):
            currents = ", ".join(f"{-output / gain:.3g}" for output in outputs)
            raise _OffPlateauError(f"{what} read as {currents} A")
        return -fmean(outputs) / gain

    def _true_level(self, bias: float, current: float) -> float:
        """The pulse's height: measured where that is harmless, else from the line through those."""
        known = self._true_levels
        too_few = len(known) < _MIN_CALIBRATION_LEVELS
        safe = self._current_limit if too_few else min(_COOL_CURRENT, self._current_limit)
        if bias not in known and abs(current) <= safe:
            known[bias] = self._level_of_long_pulse(bias, current)
        if bias in known:
            return known[bias]
        if too_few:
            return bias  # Beyond the limit from the start, as on a short: there is no curve.
        line = linear_regression(list(known), list(known.values()))
        return line.slope * bias + line.intercept

    def _level_of_long_pulse(self, bias: float, current: float) -> float:
        self._generator.start_pulses(bias, **_LONG_PULSE)
        level = self._anode_voltage(bias)
        output = self._generator.read_voltage(1, 20)
        self._generator.stop_pulses()
        # A short pulse reads higher where it charges the sample, and that endangers nothing.
        if abs(output) > abs(fmean(self._outputs)) and abs(current) <= _COOL_CURRENT:
            self._agreed([fmean(self._outputs), min(output, 1e3)], "short pulses and a long one")
        return level

    def _settings(self, part: str) -> Mapping[str, object]:
        if part == "voltmeter":
            return {"trigger_delay": self._timing.trigger_delay, "line_cycles": 0.02}
        used = {"width": self._timing.width, "period": self._timing.period}
        timing = asdict(self.options.pulse) | used if part == "meter" else {}
        return {**super()._settings(part), **timing}
