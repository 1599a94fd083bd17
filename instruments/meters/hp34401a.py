"""HP 34401A multimeter, as a voltmeter in step with a pulse."""

from statistics import fmean

from pymeasure.instruments import hp

from ..driver import Driver
from ..errors import InstrumentError
from ..links.port import Framing, is_serial
from ..replies import SCIENTIFIC

PULSES_READ = 4  # One reading is too short to reject hum, so a few pulses in a row are read.
_CYCLE_SAMPLES, _CYCLE_DELAY = 16, 1e-3  # s; together they span a cycle of the mains.
_AGREEMENT, _NOISE = 0.02, 2e-3  # Of the mean, and V: what readings of one plateau keep within.


class HP34401A(Driver, hp.HP34401A):
    """PyMeasure's driver, with a triggered reading whose reply is checked."""

    model = "hp-34401a"
    title = "HP 34401A"
    identity_pattern = r"[^,]+,344(01|10|11|60|61|65)A,.*"
    framing = Framing(stop_bits="two")
    diagnostics = ("*OPC?", ":SYST:ERR?")
    serial_advice = 'A 34401A leaves the factory with data_bits = 7 and parity = "even".'

    def await_triggers(self, delay: float) -> None:
        """Take each later reading, on the 10 V range, this long (s) after an external trigger."""
        self._set_up("EXT", delay, PULSES_READ)

    def read_pulses(self) -> list[float]:
        """A reading in V at each of the next few triggers; huge on overload."""
        return self._read(PULSES_READ)

    def read_triggered(self) -> float:
        """The mean of `read_pulses`. Raises if the readings disagree."""
        if not agree(readings := self.read_pulses()):
            raise InstrumentError(f"The {self.title}'s readings disagree: {readings} V.")
        return fmean(readings)

    def read_mains_cycle(self) -> list[float]:
        """Quick readings in V, untriggered, that show the hum. Call `await_triggers` afterwards."""
        self._set_up("IMM", _CYCLE_DELAY, _CYCLE_SAMPLES)
        return self._read(_CYCLE_SAMPLES)

    def _set_up(self, source: str, delay: float, count: int) -> None:
        if is_serial(getattr(self.adapter, "resource", "")):
            self.remote_control_enabled = True
        self.write("*CLS")
        self.command("*RST")
        self.command("CONF:VOLT:DC 10")
        self.command("VOLT:NPLC 0.02")
        self.autozero_enabled = False  # It would double the time that a reading takes.
        self.trigger_source = source
        self.trigger_delay = f"{delay:.6f}"
        self.trigger_count = count
        self.check_errors()

    def _read(self, count: int) -> list[float]:
        reply = self.expect("READ?", ",".join([SCIENTIFIC] * count))
        return [float(field) for field in reply[0].split(",")]


def agree(readings: list[float], ripple: float = 0.0) -> bool:
    """Whether these volts can be of one level, under hum and noise of this amplitude."""
    mean = fmean(readings)
    return all(
        abs(each - mean) <= _AGREEMENT * abs(mean) + _NOISE + 2 * ripple for each in readings
    )
