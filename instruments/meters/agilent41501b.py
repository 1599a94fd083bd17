"""Agilent 41501B pulse generator, programmed in FLEX through a 4155 or 4156 mainframe.

PyMeasure's Agilent4156 speaks only the front-panel language and knows no pulse generator.
"""

from math import inf
from typing import Literal

from pymeasure.instruments.validators import strict_discrete_set, strict_range

from ..driver import Driver
from ..replies import SCIENTIFIC

LEVEL_STEP = 4e-3  # V
LARGEST_CURRENT = 0.1  # A that the generator can give. It has no limit that can be set.
_LEVELS = (-20.0, 20.0)  # The range that has that step.
_EDGE_TIME = 10e-6
_VMU_CHANNELS = {1: (23, "S"), 2: (24, "T")}
_FLEX, _HP4145 = 1, 2  # The languages, as CMD? numbers them.
_PGU1_IS_ON = 128  # In the last field of LOP?
LONGEST_BUSY = 60.0  # s allowed for a reset or a calibration. No source gives their times.
_UNUSABLE_READING = 1 | 2 | 64  # Overflow, oscillation, invalid.

# Every command to the pulse generator. None is confirmed, so the error queue is read after each.
_PGU = {
    "connect": "CN 27",
    "disconnect": "CL 27",
    "impedance": "POR 27,{fifty_ohms:d}",
    "level": "DV 27,0,{volts:.3f}",
    "pulses": "SPG 27,2,0,{volts:.3f},0,{width:g},{edge:g},{edge:g},{period:g},0",
    "start": "SRP",
    "stop": "SPP",
    "zero": "DZ 27",
}


class Agilent41501B(Driver):
    """Pulse generator 1 and the mainframe's two voltmeters (VMUs)."""

    model = "agilent-41501b"
    title = "Agilent 4155/4156 with 41501B"
    identity_pattern = r"[^,]+,415[56][BC],.*"
    diagnostics = ("CMD?", "UNT?", "LOP?", "ERR?", ":SYST:ERR?")

    @property
    def speaks_flex(self) -> bool:
        """Get whether it is in the FLEX language."""
        return self._language() == _FLEX

    @property
    def is_connected(self) -> bool:
        """Get whether the generator's output switch is closed. Needs FLEX."""
        return bool(int(self.expect("LOP?", r"(?:[^,]*,){8}(\d+)")[1]) & _PGU1_IS_ON)

    def enter_flex(self) -> None:
        """Change to the FLEX language if it is in another, and forget old errors."""
        with self.patience(LONGEST_BUSY if (language := self._language()) != _FLEX else 0.0):
            if language == _HP4145:  # There "US" means something else.
                self.write("*RST")
            if language != _FLEX:
                self.write("US")
            self.read_errors()

    def initialise(self) -> None:
        """Reset, which opens every output, and ready the voltmeters."""
        self.write("*RST")
        with self.patience(LONGEST_BUSY):
            self.enter_flex()
        # Auto-calibration would fall silent in the middle of a sweep.
        for command in ("CM 0", "FMT 1", "SLI 2", "CN 23,24", "VM 23,1", "VM 24,1"):
            self.command(command)

    def connect_output(self, *, fifty_ohms: bool) -> None:
        """Close the generator's output switch at 0 V."""
        self._send("connect")
        self._send("impedance", fifty_ohms=fifty_ohms)
        self.set_level(0.0)

    def disconnect_output(self) -> None:
        """Open the generator's output switch."""
        self._send("disconnect")

    def set_level(self, volts: float) -> None:
        """Put out a steady level. It can be 50 mV off, so measure it."""
        self._send("level", volts=strict_range(volts, _LEVELS))

    def start_pulses(self, volts: float, width: float, period: float) -> None:
        """Pulse from 0 V until `stop_pulses`. Times are in s."""
        strict_range(width, (10 * _EDGE_TIME, period))
        volts = strict_range(volts, _LEVELS)
        self._send("pulses", volts=volts, width=width, period=period, edge=_EDGE_TIME)
        self._send("start")

    def stop_pulses(self) -> None:
        """Rest at the base level."""
        self._send("stop")

    def zero_output(self) -> None:
        """Stop pulsing and go to 0 V. With the switch open, that would be refused."""
        if self.is_connected:
            self._send("stop")
            self._send("zero")

    def read_voltage(self, vmu: Literal[1, 2], full_scale: Literal[2, 20]) -> float:
        """One reading in V, at once; infinite if it is unusable."""
        channel, letter = _VMU_CHANNELS[strict_discrete_set(vmu, _VMU_CHANNELS)]
        code = {2: 11, 20: 12}[full_scale]
        reply = self.expect(f"TV? {channel},{code}", rf"(\d\d\d){letter}V({SCIENTIFIC})")
        return inf if int(reply[1]) & _UNUSABLE_READING else float(reply[2])

    def shutdown(self) -> None:
        """Open every output of the mainframe, which takes it to 0 V first."""
        self.write("US")
        self.write("CL")
        super().shutdown()

    def _language(self) -> int:
        return int(self.expect("CMD?", "[012]")[0])

    def _send(self, action: str, **values: float) -> None:
        self.command(_PGU[action].format(**values))
