"""The Oxford ITC503: one letter and one number to a command, ended by a carriage return."""

import math
import re
from collections.abc import Callable, Mapping

from ..instrument import Rig
from .oxford import HIGHEST_VOLTAGE, NotObeyedError, Oxford, decimal

HIGHEST_SET_POINT = 1677.7  # K
COARSE_FROM = 200.0  # K; from here up, readings and set points move in steps of 0.1 K
# The sweep table that its owner has programmed: K, K/min.
SWEEP_TARGET, SWEEP_RATE = 330.0, 1.0
TABLE_PID = {"P": 2.0, "I": 0.8, "D": 0.0}


class ITC503(Oxford):
    """It has no ramp but its sweep table, and no flag for any fault.

    Attributes:
        panel_limit: K. Passing it cuts the heater for good. No command reads or sets it.
        isobus_address: It ignores a message that begins with "@" and another address.
    """

    RESOURCE = "ASRL1::INSTR"
    MESSAGE_END = b"\r"
    ASSERTS_EOI = False

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.terminator = "\r"
        self.panel_limit = 400.0
        self.isobus_address = 1
        self._is_remote, self._is_unlocked = False, False
        self._is_gas_automatic = self._is_sweeping = self._uses_pid_table = False
        self._sensor = 1

    def left_behind(self) -> Mapping[str, str]:
        here = self.rig.cryostat.block_temperature()
        return {
            "manual-output": "C3\nA0\nO38.7",
            "running-ramp": f"C3\nT{here:.1f}\nA3\nS1",
            "zone-mode": "C3\nL1",
            "terminator": "Q2",
            "locked-panel": "C1",
        }

    def press_off(self) -> None:
        """The heater's buttons work only in local control."""
        super().press_off()
        self._is_remote = False

    def supervise(self, time: float, temperature: float | None) -> float:
        seen = self.broken_reading if temperature is None else temperature
        self.loop.enabled &= seen < self.panel_limit
        return seen

    def answer(self, message: str) -> str | None:
        command = message.removeprefix("$")
        if addressed := re.fullmatch(r"@(\d)(.*)", command):
            if int(addressed[1]) != self.isobus_address:
                return None
            command = addressed[2]
        letter, argument = command[:1], command[1:]
        try:
            reply = self._obey(letter, argument)
        except NotObeyedError:
            reply = f"?{command}"
        return None if message[0] == "$" or letter == "Q" else reply

    def _obey(self, letter: str, argument: str) -> str:
        strict = self.rig.conditions.is_strict
        if (letter, argument) == ("V", ""):
            return f"ITC503{' ' * (1 + strict)}Version 1.11 (c) OXFORD 1997"
        if (letter, argument) == ("X", ""):
            return self._status()
        if letter == "R":
            return f"R{'+' * strict}{self._parameter(_whole(argument, 0, 13))}"
        if letter == "Q":
            self.terminator = "\r\n" if _whole(argument, 0, 2) == 2 else "\r"
        elif letter == "C":
            self._is_unlocked, self._is_remote = map(bool, divmod(_whole(argument, 0, 3), 2))
        elif self._is_remote and letter in self.pid:
            self.pid[letter] = decimal(argument, 0.0, self.PID_LIMITS[letter])
        elif self._is_remote and letter in (controls := self._controls()):
            controls[letter](argument)
        else:
            raise NotObeyedError
        self.tune(TABLE_PID if self._uses_pid_table else self.pid)
        return letter

    def _controls(self) -> Mapping[str, Callable[[str], None]]:
        return {
            "A": self._set_mode,
            "H": self._set_sensor,
            "L": self._set_pid_table,
            "M": self._set_voltage_limit,
            "O": lambda text: self.set_output(decimal(text, 0.0, 99.9)),
            "S": self._set_sweep,
            "T": self._aim,
        }

    def _status(self) -> str:
        mode = self.loop.closed + 2 * self._is_gas_automatic
        control = self._is_remote + 2 * self._is_unlocked
        sweep = self._is_sweeping * (1 if self.ramping(self.clock.now()) else 2)
        digits = 1 if self.rig.conditions.is_strict else 2
        return f"X0A{mode}C{control}S{sweep:0{digits}d}H{self._sensor}L{self._uses_pid_table:d}"

    def _parameter(self, number: int) -> str:
        set_point = self.loop.set_point(self.clock.now())
        if number < 4:
            kelvin = self._reading(number) if number else set_point
            return f"{kelvin:.{self._decimals(kelvin)}f}"
        percent = min(self.voltage_percent, 99.9)
        others = {
            4: set_point - self._reading(self._sensor),
            5: percent,
            6: percent / 100.0 * self.voltage_limit,
            **dict(zip((8, 9, 10), self.pid.values(), strict=True)),
        }
        return f"{others.get(number, 0.0):.1f}"

    def _reading(self, sensor: int) -> float:
        is_broken = self.fault == "broken-sensor" and sensor == self._sensor
        return self.broken_reading if is_broken else self.block_reading()

    def _decimals(self, kelvin: float) -> int:
        return 1 if kelvin >= COARSE_FROM or self.rig.conditions.is_strict else 2

    def _aim(self, text: str) -> None:
        """A sweep overwrites it at once."""
        kelvin = decimal(text, 0.0, HIGHEST_SET_POINT)
        if not self._is_sweeping:
            self.loop.aim(round(kelvin, self._decimals(kelvin)), self.clock.now())

    def _set_mode(self, text: str) -> None:
        self._is_gas_automatic, is_automatic = map(bool, divmod(_whole(text, 0, 3), 2))
        self.set_automatic(is_automatic)

    def _set_sweep(self, text: str) -> None:
        self._is_sweeping = _whole(text, 0, 32) > 0
        self.loop.set_ramp(self._is_sweeping, SWEEP_RATE, self.clock.now())
        if self._is_sweeping:
            self.loop.aim(SWEEP_TARGET, self.clock.now())

    def _set_sensor(self, text: str) -> None:
        self._sensor = _whole(text, 1, 3)

    def _set_pid_table(self, text: str) -> None:
        self._uses_pid_table = bool(_whole(text, 0, 1))

    def _set_voltage_limit(self, text: str) -> None:
        self.voltage_limit = decimal(text, 0.0, HIGHEST_VOLTAGE)


def _whole(text: str, low: int, high: int) -> int:
    return math.floor(decimal(text, low, high))
