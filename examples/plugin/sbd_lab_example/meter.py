"""The Keithley 6517B electrometer as a meter."""

from typing import ClassVar

from sbd_lab.instruments import (
    BiasedMeter,
    Capabilities,
    Driver,
    Framing,
    InstrumentError,
    Reading,
)

# The whole exponent is demanded, since a reply that is cut short is still a number.
CURRENT = r"[-+]?\d+\.\d+E[-+]?\d\d"


class Keithley6517B(Driver):
    model = "keithley-6517b"
    title = "Keithley 6517B"
    identity_pattern = r"KEITHLEY[^,]*,MODEL 6517B,.*"
    framing = Framing(serial_terminator="\r")

    def shutdown(self) -> None:
        """The last resort, when replies are lost: it must not wait for any."""
        self.write(":SOUR:VOLT 0")
        self.write(":OUTP:STAT OFF")


class Keithley6517BMeter(BiasedMeter):
    """The base class checks the limits, tries again after a fault, and switches off in order."""

    parts: ClassVar = {"meter": Keithley6517B}
    capabilities = Capabilities(voltage=100.0, current=9e-3, step=5e-3)
    simulator = "sbd_lab_example.simulators:Keithley6517B"

    def _configure(self) -> None:
        self.driver.write("*CLS")
        for command in (
            "*RST",
            ":SENS:FUNC 'CURR'",
            ":SENS:CURR:RANG:AUTO 1",
            ":SENS:CURR:NPLC 1",
            ":FORM:ELEM READ",
            ":SOUR:VOLT:RANG 100",
            ":SOUR:VOLT:MCON ON",  # Joins the source's LO to the ammeter's.
            ":SYST:ZCH OFF",  # Connects the input.
        ):
            self.driver.command(command)

    def _check_zero(self) -> None:
        """Its offset of a few fA needs no nulling."""

    def _switch_on(self) -> None:
        self._set_bias(0.0)
        self.driver.write(":OUTP:STAT ON")
        if not self._is_on():
            raise InstrumentError("The Keithley 6517B's source stays off. Check its interlock.")

    def _set_bias(self, bias: float) -> None:
        self.driver.command(f":SOUR:VOLT {bias:g}")

    def _read(self, bias: float) -> Reading:
        current = float(self.driver.expect(":READ?", CURRENT)[0])
        clamped = self.driver.expect(":SOUR:CURR:LIM?", "[01]")[0] == "1"
        return Reading.judged(bias, current, clamped=clamped)

    def _zero_bias(self) -> None:
        self.driver.write("*CLS")
        self._set_bias(0.0)

    def _switch_off(self) -> None:
        self.driver.write(":OUTP:STAT OFF")

    def _is_on(self) -> bool:
        return self.driver.expect(":OUTP:STAT?", "[01]")[0] == "1"
