"""Keithley 487 picoammeter and voltage source."""

import logging
from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import ClassVar, NamedTuple, cast

from pymeasure.instruments.validators import strict_discrete_set, strict_range

from ..driver import OVERFLOW, Driver, choice, raised_flags, switch
from ..errors import InstrumentError, RefusedError
from ..replies import SCIENTIFIC
from ..roles.meter import INTERLOCK_OPEN, BiasedMeter, Capabilities, Reading, Status, hardware_limit
from .specifications import KEITHLEY_487

log = logging.getLogger(__name__)

_CURRENT_LIMITS = (25e-6, 2.5e-3)
_LIMIT_TOLERANCE = 0.2
# The largest level that is sent, and the decimals of a volt, on the 50 V and the 500 V range.
_SOURCE_RANGES = ((50.5, 3), (200.0, 2))
_INTERLOCK_FLAG = 15
_ERROR_FLAGS = {
    3: "unknown command",
    4: "bad option",
    5: "not in remote",
    6: "self-test failed",
    7: "trigger overrun",
    12: "saved defaults corrupt",
    13: "calibration corrupt",
    14: "level beyond the source range",
}
_ZERO_CORRECTION_TIMEOUT = 60.0
_LARGE_ZERO = 5e-12  # Ten times the offset that the 2 nA range is specified to.


class SourceFlags(NamedTuple):
    """What has happened since the flags were last read."""

    limited: bool
    interlock_open: bool


class Keithley487(Driver):
    """Letter commands, each executed by its X. A bad one shows only in the U1 word."""

    model = "keithley-487"
    title = "Keithley 487"
    # *IDN? has no X: it would stay in the buffer and void the next command. A saved T0 or T1
    # would make this read, and each one after it, a trigger; a saved K or Y could hide its end.
    identity_query = "K0T3Y0U2X"
    diagnostics = ("U0X", "U1X", "U8X", "U9X", "T1X", "T3U1X")
    identity_pattern = r"487[A-Z]\d\d"

    zero_check = switch("C%dX", "Set whether the input is shorted.")
    source_enabled = switch("O%dX", "Set whether the source operates or stands by.")
    current_range = choice(
        "R%dX",
        "Set the range in A, or 'auto'.",
        {"auto": 0, 2e-9: 1, 2e-8: 2, 2e-7: 3, 2e-6: 4, 2e-5: 5, 2e-4: 6, 2e-3: 7},
    )

    def initialise(self) -> None:
        """Undo whatever the saved defaults hold, without overwriting them as L0 would."""
        self.discard_flags()
        # Prefixed amperes straight from the A/D; no filter, baseline or delay; one line cycle.
        self.command("B0F0G0K0M0P0S1T3W0Y0Z0X")

    def discard_flags(self) -> None:
        """Forget old flags, which survive a device clear."""
        self._error_word()
        self.source_flags()

    def set_source(self, volts: float, current_limit: float, *, high: bool = False) -> None:
        """Set the level and the limit (25e-6 or 2.5e-3 A), on the 50 V range or the `high` one."""
        top, decimals = _SOURCE_RANGES[high]
        volts = round(strict_range(volts, (-top, top)), decimals)
        limit = _CURRENT_LIMITS.index(strict_discrete_set(current_limit, _CURRENT_LIMITS))
        self.write(f"V{volts:.{decimals}f},{high:d},{limit}X")
        # A refused level is silent and leaves the old one on the sample.
        if abs((level := self.source_voltage) - volts) > 6e-4:
            raise RefusedError(f"the source stayed at {level:g} V when set to {volts:g} V")

    @property
    def source_voltage(self) -> float:
        """Get the programmed level in V."""
        return float(self.expect("U8X", rf"VS=({SCIENTIFIC})V")[1])

    @property
    def is_operating(self) -> bool:
        """Get whether the source is on."""
        return self.expect("U0X", r"487.{25}O([01])P.{16}c\d")[1] == "1"

    def source_flags(self) -> SourceFlags:
        """Read and clear the current-limit and interlock flags."""
        flags = self.expect("U9X", r"487([01])([01])")
        return SourceFlags(flags[1] == "1", flags[2] == "1")

    def read_current(self) -> float:
        """A fresh reading in A; infinite on overflow."""
        # In T1 every read triggers, status reads too, so T1 lasts for this one read only.
        reply = self.expect("T1X", rf"([NO])DCI({SCIENTIFIC})")
        self.write("T3X")
        current = float(reply[2])
        return inf if reply[1] == "O" or abs(current) > OVERFLOW else current

    def correct_zero(self) -> None:
        """Null the present range. Zero check must be on."""
        with self.patience(_ZERO_CORRECTION_TIMEOUT):
            # The 487 holds off the write itself, which has the time-out of the read before it.
            self.check_errors()
            self.command("C2X")

    def read_errors(self) -> list[str]:
        word = self._error_word()
        if word[_INTERLOCK_FLAG] == "1":
            raise InstrumentError(INTERLOCK_OPEN)
        return raised_flags(word, _ERROR_FLAGS)

    def shutdown(self) -> None:
        """Go to 0 V and stand by."""
        self.write("V0X")
        self.write("O0C1X")
        super().shutdown()

    def _error_word(self) -> str:
        return self.expect("U1X", r"487[01]{13}")[0]


class Keithley487Meter(BiasedMeter):
    """A 487 alone. It does not sense the voltage, so its source's offset and resistance count."""

    parts: ClassVar = {"meter": Keithley487}
    specification = KEITHLEY_487
    capabilities = Capabilities(voltage=50.0, current=2e-3, step=1e-3)
    high_ranges = (Capabilities(voltage=200.0, current=2e-3, step=1e-2),)
    fixed_limits = _CURRENT_LIMITS
    reads_while_off = True

    @cached_property
    def _k487(self) -> Keithley487:
        return cast(Keithley487, self._drivers["meter"])

    def short_circuit_current(self, current_limit: float, voltage_limit: float = inf) -> float:
        nominal = hardware_limit(min(current_limit, self.capabilities.current), _CURRENT_LIMITS)
        return (1 + _LIMIT_TOLERANCE) * nominal

    def _configure(self) -> None:
        self._k487.initialise()
        self._set_bias(0.0)
        self._k487.source_enabled = False
        self._k487.current_range = "auto"
        self._k487.zero_check = False

    def _check_zero(self) -> None:
        self._k487.zero_check = True
        self._k487.current_range = 2e-9  # Where an offset matters; C2 covers one range only.
        self._k487.correct_zero()
        if abs(zero := self._k487.read_current()) > _LARGE_ZERO:
            log.warning("The Keithley 487 reads %.3g A with its input shorted. Is it warm?", zero)
        self._k487.current_range = "auto"
        self._k487.zero_check = False

    def _switch_on(self) -> None:
        self._set_bias(0.0)
        self._k487.source_enabled = True

    def _set_bias(self, bias: float) -> None:
        limit = hardware_limit(self._current_limit, _CURRENT_LIMITS)
        self._k487.set_source(bias, limit, high=self._is_on_a_high_range)

    def _read(self, bias: float) -> Reading:
        reading = self._read_once(bias)
        # The limit flag latches, so the charging of a cable can raise it. A real clamp lasts.
        return reading if reading.status == Status.OK else self._read_once(bias)

    def _read_once(self, bias: float) -> Reading:
        current = self._k487.read_current()
        flags = self._k487.source_flags()
        if flags.interlock_open:
            raise InstrumentError(INTERLOCK_OPEN)
        return Reading.judged(round(bias, 3), current, clamped=flags.limited)

    def _zero_bias(self) -> None:
        self._k487.set_source(0.0, min(_CURRENT_LIMITS))

    def _switch_off(self) -> None:
        self._k487.write("O0X")

    def _is_on(self) -> bool:
        return self._k487.is_operating

    def _look_at_output(self, driver: Driver) -> bool | None:
        # Without a device clear, half a command may be waiting for an X. A bad letter voids it.
        driver.write("E1X")
        return super()._look_at_output(driver)

    def _read_interlock(self) -> bool:
        self._k487.discard_flags()
        return self._k487.source_flags().interlock_open

    def _read_high_voltage_interlock(self) -> bool:
        return self._k487.source_flags().interlock_open

    def _settings(self, part: str) -> Mapping[str, object]:
        return {
            "source_range": 500.0 if self._is_on_a_high_range else 50.0,
            "hardware_current_limit": hardware_limit(self._current_limit, _CURRENT_LIMITS),
            "line_cycles": 1,
            "filters": "off",
        }
