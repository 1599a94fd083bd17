"""Keithley 6487 picoammeter and voltage source."""

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import ClassVar, cast

from ..driver import Driver, choice, number, switch
from ..errors import InstrumentError
from ..links.port import Framing
from ..replies import NUMBER, SCIENTIFIC
from ..roles.meter import INTERLOCK_OPEN, BiasedMeter, Capabilities, Reading, hardware_limit
from .line_frequency import line_frequency, set_line_frequency
from .specifications import KEITHLEY_6487

# Any other value snaps to the nearest of these, which may be a higher one.
_CURRENT_LIMITS = (25e-6, 250e-6, 2.5e-3, 25e-3)
_IN_COMPLIANCE = -999.0


class Keithley6487(Driver):
    """The 6487 in its SCPI language."""

    model = "keithley-6487"
    title = "Keithley 6487"
    identity_pattern = r"KEITHLEY[^,]*,MODEL 6487,.*"
    framing = Framing(serial_terminator="\r")
    diagnostics = ("SOUR:VOLT:STAT?", "SOUR:VOLT:INT:FAIL?", "SYST:LFR?", "READ?", ":SYST:ERR?")

    zero_check = switch("SYST:ZCH %d", "Set whether the input is shorted.")
    zero_correction = switch("SYST:ZCOR %d", "Set whether the stored zero is subtracted.")
    autorange = switch("CURR:RANG:AUTO %d", "Set whether the current range follows the reading.")
    current_range = number("CURR:RANG %g", "Set the range in A.", 2e-9, 2e-2)
    line_cycles = number("CURR:NPLC %g", "Set the integration time.", 0.01, 50)
    source_range = choice("SOUR:VOLT:RANG %d", "Set the range in V.", {10: 10, 50: 50, 500: 500})
    source_voltage = number("SOUR:VOLT %.4f", "Set the level in V.", -505, 505)
    source_enabled = switch("SOUR:VOLT:STAT %d", "Set whether the source is on.")
    current_limit = choice(
        "SOUR:VOLT:ILIM %g", "Set the limit in A.", {limit: limit for limit in _CURRENT_LIMITS}
    )

    def initialise(self) -> None:
        """Reset, and choose the reply that `read_current` expects."""
        self.write("*CLS")
        self.command("*RST")
        self.command("FORM:ELEM READ,UNIT,VSO")

    def read_current(self) -> tuple[float, bool]:
        """A fresh reading in A (9.9e37 on overflow), and whether the source was at its limit."""
        reply = self.expect("READ?", rf"({SCIENTIFIC})A,({NUMBER})V?")
        return float(reply[1]), float(reply[2]) == _IN_COMPLIANCE

    def correct_zero(self) -> None:
        """Store the present reading as the zero. Zero check must be on."""
        self.zero_correction = False
        self.command("INIT")
        self.command("SYST:ZCOR:ACQ")
        self.zero_correction = True

    @property
    def is_operating(self) -> bool:
        """Get whether the source is on."""
        return self.ask_flag("SOUR:VOLT:STAT?")

    @property
    def interlock_is_open(self) -> bool:
        """Get whether the interlock blocks the source."""
        return self.ask_flag("SOUR:VOLT:INT:FAIL?")

    def shutdown(self) -> None:
        """Go to 0 V and switch the source off."""
        self.write("SOUR:VOLT 0")
        self.write("SOUR:VOLT:STAT 0")
        super().shutdown()


class Keithley6487Meter(BiasedMeter):
    """A 6487 alone. Only its 10 V range has fine steps and 25 mA, and needs no interlock."""

    parts: ClassVar = {"meter": Keithley6487}
    specification = KEITHLEY_6487
    capabilities = Capabilities(voltage=10.0, current=20e-3, step=2e-4)
    high_ranges = (
        Capabilities(voltage=50.0, current=2.5e-3, step=1e-3),
        Capabilities(voltage=200.0, current=2.5e-3, step=1e-2),
    )
    fixed_limits = _CURRENT_LIMITS
    reads_while_off = True

    @property
    def _source_range(self) -> int:
        return next(volts for volts in (10, 50, 500) if self._voltage_limit <= volts)

    @cached_property
    def _k6487(self) -> Keithley6487:
        return cast(Keithley6487, self._drivers["meter"])

    def mains_frequency(self) -> int | None:
        return self._advisory("its mains frequency", lambda: line_frequency(self._k6487))

    def short_circuit_current(self, current_limit: float, voltage_limit: float = inf) -> float:
        return hardware_limit(min(current_limit, self.capabilities.current), _CURRENT_LIMITS)

    def _configure(self) -> None:
        hertz = self._mains_to_set()
        self._k6487.initialise()
        set_line_frequency(self._k6487, hertz)
        self._k6487.source_range = self._source_range
        self._k6487.current_limit = hardware_limit(self._current_limit, _CURRENT_LIMITS)
        self._k6487.line_cycles = 1
        self._k6487.autorange = True
        self._k6487.zero_check = False

    def _check_zero(self) -> None:
        self._k6487.zero_check = True
        self._k6487.current_range = 2e-9
        self._k6487.correct_zero()
        self._k6487.autorange = True
        self._k6487.zero_check = False

    def _switch_on(self) -> None:
        self._require_interlock()
        self._set_bias(0.0)
        self._k6487.source_enabled = True

    def _set_bias(self, bias: float) -> None:
        self._k6487.source_voltage = bias

    def _read(self, bias: float) -> Reading:
        current, clamped = self._k6487.read_current()
        return Reading.judged(bias, current, clamped=clamped)

    def _require_interlock(self) -> None:
        if self._k6487.interlock_is_open:
            raise InstrumentError(INTERLOCK_OPEN)

    def _zero_bias(self) -> None:
        self._k6487.write("*CLS")
        self._set_bias(0.0)

    def _switch_off(self) -> None:
        self._k6487.write("SOUR:VOLT:STAT 0")

    def _is_on(self) -> bool:
        return self._k6487.is_operating

    def _read_interlock(self) -> bool:
        return self._k6487.interlock_is_open

    def _settings(self, part: str) -> Mapping[str, object]:
        return {
            "source_range": float(self._source_range),
            "hardware_current_limit": hardware_limit(self._current_limit, _CURRENT_LIMITS),
            "line_cycles": 1,
        }
