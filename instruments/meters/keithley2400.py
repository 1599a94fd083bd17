"""Keithley 2400 source meter."""

import re
from typing import ClassVar

from pymeasure.instruments import keithley

from ..links.port import Framing
from ..replies import SCIENTIFIC
from ..roles.meter import Reading
from .line_frequency import set_line_frequency
from .source_unit import SetUp, SourceUnit, SourceUnitMeter
from .specifications import KEITHLEY_2400

_OVERFLOW_BIT = 1 << 0
_COMPLIANCE_BITS = 1 << 3 | 1 << 16  # The set limit; the top of a fixed range.


class Keithley2400(SourceUnit, keithley.Keithley2400):
    """PyMeasure's driver, with a reading that keeps its status.

    Do not use the inherited `current`: its :MEAS? switches the output on and resets the range.
    """

    model = "keithley-2400"
    title = "Keithley 2400"
    identity_pattern = r"KEITHLEY[^,]*,MODEL 240[01](-\w+)?,.*"
    framing = Framing(serial_terminator="\r")
    diagnostics = (":OUTP?", ":SENS:FUNC:CONC?", ":SYST:LFR?", ":FORM:ELEM?", ":SYST:ERR?")
    lowest_limit = 1e-9  # A thousandth of the lowest range.

    def identify(self) -> str:
        identity = super().identify()
        self.highest_range = 20.0 if re.search("(?i)MODEL (2401|2400-LV)", identity) else 200.0
        return identity

    @property
    def high_range_is_blocked(self) -> bool:
        return not self.ask_flag(":OUTP:INT:TRIP?")  # 1 says that the output can be switched on.

    def initialise(self) -> None:
        """Reset, source voltage, and measure both voltage and current."""
        self.write("*CLS")
        self.command("*RST")
        self.source_mode = "voltage"
        self.command(":SENS:FUNC:CONC 1")
        self.command(":SENS:FUNC 'VOLT','CURR'")
        self.command(":FORM:ELEM VOLT,CURR,STAT")

    def set_up(self, wanted: SetUp) -> None:
        self.initialise()
        set_line_frequency(self, wanted.mains_frequency)
        if wanted.rear_terminals:
            self.command(":ROUT:TERM REAR")
        if wanted.source_range > 20.0:  # It heeds its interlock only when told to.
            self.command(":OUTP:INT:STAT 1")
        self.source_voltage_range = wanted.source_range
        # A limit under a thousandth of the present range is refused, and a reset leaves 100 µA.
        self.command(f":SENS:CURR:RANG {min(wanted.current_limit, 1e-4):g}")
        self.command(f":SENS:CURR:PROT {wanted.current_limit:g}")
        self.current_range_auto_enabled = True
        self.current_nplc = 1
        self.auto_zero_enabled = True
        self.wires = 4 if wanted.four_wire else 2
        self.check_errors()

    def send_level(self, volts: float) -> None:
        self.source_voltage = volts

    def send_output(self, *, on: bool) -> None:
        self.source_enabled = on

    def take_reading(self) -> Reading:
        reply = self.expect(":READ?", ",".join([f"({SCIENTIFIC})"] * 3))
        status = int(float(reply[3]))
        current = float("inf") if status & _OVERFLOW_BIT else float(reply[2])
        return Reading.judged(float(reply[1]), current, clamped=bool(status & _COMPLIANCE_BITS))

    @property
    def is_operating(self) -> bool:
        return self.ask_flag(":OUTP?")


class Keithley2400Meter(SourceUnitMeter):
    """A 2400, 2400-LV or 2401."""

    parts: ClassVar = {"meter": Keithley2400}
    specification = KEITHLEY_2400
    has_rear_terminals = True
