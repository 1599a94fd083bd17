"""Keithley 2400 source meter."""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, cast

from pymeasure.instruments import keithley

from ..driver import SCIENTIFIC, Driver
from ..errors import InstrumentError
from ..links.port import Framing
from ..roles.meter import BiasedMeter, Capabilities, Reading
from .line_frequency import line_frequency, set_line_frequency

_OVERFLOW_BIT = 1 << 0
_COMPLIANCE_BITS = 1 << 3 | 1 << 16  # The set limit; the top of a fixed range.
_LOWEST_LIMIT = 1e-9  # A: a thousandth of the lowest range.
_STAYS_OFF = "The Keithley 2400's output stays off. Check its interlock."


class Keithley2400(Driver, keithley.Keithley2400):
    """PyMeasure's driver, with a reading that keeps its status.

    Do not use the inherited `current`: its :MEAS? switches the output on and resets the range.
    """

    model = "keithley-2400"
    title = "Keithley 2400"
    identity_pattern = r"KEITHLEY[^,]*,MODEL 240[01],.*"
    framing = Framing(serial_terminator="\r")
    diagnostics = (":OUTP?", ":SENS:FUNC:CONC?", ":SYST:LFR?", ":FORM:ELEM?", ":SYST:ERR?")

    def initialise(self) -> None:
        """Reset, source voltage, and measure both voltage and current."""
        self.write("*CLS")
        self.command("*RST")
        self.source_mode = "voltage"
        self.command(":SENS:FUNC:CONC 1")
        self.command(":SENS:FUNC 'VOLT','CURR'")
        self.command(":FORM:ELEM VOLT,CURR,STAT")

    def take_reading(self) -> Reading:
        """A fresh reading. The output must be on."""
        reply = self.expect(":READ?", ",".join([f"({SCIENTIFIC})"] * 3))
        status = int(float(reply[3]))
        current = float("inf") if status & _OVERFLOW_BIT else float(reply[2])
        return Reading.judged(float(reply[1]), current, clamped=bool(status & _COMPLIANCE_BITS))

    @property
    def is_operating(self) -> bool:
        """Get whether the output is on."""
        return self.expect(":OUTP?", "[01]")[0] == "1"

    def shutdown(self) -> None:
        """Go to 0 V and switch off. PyMeasure's own would first wait for replies."""
        self.source_voltage = 0.0
        self.source_enabled = False
        self.isShutdown = True


class Keithley2400Meter(BiasedMeter):
    """A 2400 alone. It senses the voltage, at the sample itself if there are four wires."""

    parts: ClassVar = {"meter": Keithley2400}
    capabilities = Capabilities(voltage=20.0, current=1.0, step=5e-4)
    senses_voltage = True
    has_four_wires = True

    @cached_property
    def _k2400(self) -> Keithley2400:
        return cast(Keithley2400, self._drivers["meter"])

    @property
    def _source_range(self) -> float:
        return 2.0 if self._voltage_limit <= 2.0 else 20.0

    @property
    def _compliance(self) -> float:
        return max(self._current_limit, _LOWEST_LIMIT)

    def mains_frequency(self) -> int | None:
        return self._if_answered(lambda: line_frequency(self._k2400))

    def _configure(self) -> None:
        self._k2400.initialise()
        set_line_frequency(self._k2400, self.options.mains_frequency)
        self._k2400.source_voltage_range = self._source_range
        # A limit under a thousandth of the present range is refused, and a reset leaves 100 µA.
        self._k2400.command(f":SENS:CURR:RANG {min(self._compliance, 1e-4):g}")
        self._k2400.command(f":SENS:CURR:PROT {self._compliance:g}")
        self._k2400.current_range_auto_enabled = True
        self._k2400.current_nplc = 1
        self._k2400.wires = 4 if self.options.four_wire else 2
        self._k2400.check_errors()

    def _check_zero(self) -> None:
        self._k2400.auto_zero_enabled = True  # It then nulls itself with every reading.
        self._k2400.check_errors()

    def _switch_on(self) -> None:
        self._set_bias(0.0)
        self._k2400.source_enabled = True
        if not self._is_on():
            raise InstrumentError(_STAYS_OFF)

    def _set_bias(self, bias: float) -> None:
        self._k2400.source_voltage = bias
        self._k2400.check_errors()

    def _read(self, bias: float) -> Reading:
        return self._k2400.take_reading()

    def _zero_bias(self) -> None:
        self._k2400.write("*CLS")
        self._set_bias(0.0)

    def _switch_off(self) -> None:
        self._k2400.source_enabled = False

    def _is_on(self) -> bool:
        return self._k2400.is_operating

    def _settings(self, part: str) -> Mapping[str, object]:
        return {
            "source_range": self._source_range,
            "hardware_current_limit": self._compliance,
            "line_cycles": 1,
            "four_wire": self.options.four_wire,
        }
