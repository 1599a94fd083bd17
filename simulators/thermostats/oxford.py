"""What the two Oxford controllers share: a voltage across the heater, and an answer to all."""

import math
import re
from abc import abstractmethod
from typing import ClassVar

from ..instrument import Rig
from .controller import Controller

HIGHEST_VOLTAGE = 40.0
CURVE_END = 1.4  # K, which a broken sensor reads on a strict bench
COMMAND_TIME = 0.02  # s
DECIMAL = r"[-+]?(?:\d{1,9}\.?\d*|\.\d+)"


class NotObeyedError(Exception):
    """Its argument, if any, is the word for why."""


def decimal(text: str, low: float, high: float) -> float:
    if not (re.fullmatch(DECIMAL, text) and low <= float(text) <= high):
        raise NotObeyedError("INVALID")
    return float(text)


class Oxford(Controller):
    """There is no "off": there is manual control with an output of zero."""

    # The largest band (K), and the longest integral and derivative times (min).
    PID_LIMITS: ClassVar = {"P": 1677.7, "I": 140.0, "D": 273.0}

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.terminator = "\n"
        self.voltage_limit = HIGHEST_VOLTAGE
        self.pid = {"P": 2.0, "I": 0.8, "D": 0.0}
        self._reply: str | None = None
        self.tune(self.pid)
        self.press_off()

    @property
    def broken_reading(self) -> float:
        """No source says. Both values look cold, so the loop answers with full power."""
        return CURVE_END if self.rig.conditions.is_strict else 0.0

    @property
    def voltage_percent(self) -> float:
        """The output, in per cent of the voltage limit. The loop's own is in per cent of power."""
        return 10.0 * math.sqrt(self.loop.output)

    def tune(self, pid: dict[str, float]) -> None:
        self.loop.set_times(100.0 / max(pid["P"], 1e-3), 60.0 * pid["I"], 60.0 * pid["D"])

    def set_automatic(self, is_automatic: bool) -> None:
        """Manual control alone holds the last output."""
        loop = self.loop
        if is_automatic:
            loop.closed, loop.range, loop.manual = True, 1, 0.0
        elif loop.closed:
            loop.closed = False
            self.set_output(self.voltage_percent)

    def set_output(self, voltage_percent: float) -> None:
        """Only under manual control."""
        loop = self.loop
        if not loop.closed:
            loop.switch_off()
            loop.manual = loop.output = voltage_percent**2 / 100.0
            loop.range = int(voltage_percent > 0.0)

    def press_off(self) -> None:
        self.set_automatic(False)
        self.set_output(0.0)

    def full_scale(self) -> float:
        return (self.voltage_limit / HIGHEST_VOLTAGE) ** 2

    @abstractmethod
    def answer(self, message: str) -> str | None:
        """Obey one message, and give the reply."""

    def listen(self, message: str) -> None:
        if message := message.strip():
            self.clock.spend(COMMAND_TIME)
            self.rig.cryostat.advance()
            self._reply = self.answer(message)

    def talk(self, patience: float) -> bytes | None:
        reply, self._reply = self._reply, None
        return None if reply is None else (reply + self.terminator).encode("latin-1")

    def device_clear(self) -> None:
        self._reply = None

    def trigger(self) -> None:
        """There is nothing to trigger."""

    def serial_poll(self) -> int:
        return 0 if self._reply is None else 16
