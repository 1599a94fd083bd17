"""HP 34401A multimeter, as a voltmeter in step with a pulse."""

from statistics import fmean

from pymeasure.instruments import hp

from ..driver import SCIENTIFIC, Driver
from ..links.port import Framing

_READINGS = 4  # Each is too short to reject hum, so a few pulses are averaged.


class HP34401A(Driver, hp.HP34401A):
    """PyMeasure's driver, with a triggered reading whose reply is checked."""

    model = "hp-34401a"
    title = "HP 34401A"
    identity_pattern = r"[^,]+,344(01|10|11|60|61|65)A,.*"
    framing = Framing(stop_bits="two")

    def await_triggers(self, delay: float) -> None:
        """Take each later reading, on the 10 V range, this long (s) after an external trigger."""
        if getattr(self.adapter, "resource", "").upper().startswith(("ASRL", "COM")):
            self.remote_control_enabled = True
        self.write("*CLS")
        self.command("*RST")
        self.command("CONF:VOLT:DC 10")
        self.command("VOLT:NPLC 0.02")
        self.autozero_enabled = False  # It would double the time that a reading takes.
        self.trigger_source = "EXT"
        self.trigger_delay = f"{delay:.6f}"
        self.trigger_count = _READINGS
        self.check_errors()

    def read_triggered(self) -> float:
        """The mean in V over the next few triggers; huge on overload."""
        reply = self.expect("READ?", ",".join([SCIENTIFIC] * _READINGS))
        return fmean(map(float, reply[0].split(",")))
