"""The Oxford MercuryiTC.

PyMeasure's driver is not used: a setting that is answered INVALID passes there in silence.
"""

import math
import re
from typing import ClassVar

from pymeasure.instruments.validators import strict_range

from ..errors import ExchangeError, InstrumentError, RefusedError, ThermalError
from ..links.port import Framing
from ..replies import NUMBER, match_reply
from .controller import SAME
from .oxford import HIGHEST_VOLTAGE, Oxford, OxfordThermostat

RAMP_RATES = (0.01, 100.0)
_BOARD = r"[A-Z]{2}\d{1,2}\.T\d"
_PREFIXES = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}
_FAILURES = ("INVALID", "NOT_FOUND", "N/A", "DENIED")
_FULL_VOLTAGE = 0.98  # Of the limit: the voltage is measured, and may fall a little short.
_IDLE_VOLTAGE = 0.1  # V: twice what a recorded unit read with its heater off.
# V and Ω. No heater is above 2 kΩ, so one that shows ten times that at 1 V or more is open.
_TELLING_VOLTAGE, _OPEN_RESISTANCE = 1.0, 20e3


class MercuryITC(Oxford):
    """It echoes each message, and ends the echo with a value or a status word.

    Attributes:
        input: The sensor's board, which also names its loop.
        heater: The board of that loop's heater, once the controller is identified.
    """

    model = "oxford-mercury-itc"
    title = "Oxford MercuryiTC"
    identity_pattern = r"(?i)IDN:OXFORD INSTRUMENTS: ?MERCURY ?ITC:.*"
    framing = Framing()
    diagnostics = (
        *(f"READ:SYS:{name}" for name in ("CAT", "ALRM", "LOCK")),
        *(f"READ:DEV:MB0.H1:HTR:{name}" for name in ("VLIM", "SIG:VOLT", "SIG:CURR")),
        *(
            f"READ:DEV:MB1.T1:TEMP:{name}"
            for name in ("CAL:HOTL", "LOOP:TSET", "LOOP:RSET", "LOOP:RENA", "LOOP:HSET", "LOOP:P")
        ),
    )
    keys = ("board", "heater_voltage")
    input = "MB1.T1"
    heater = ""

    def select_board(self, board: str) -> None:
        """Choose the sensor, and with it the loop. Sends nothing."""
        if not re.fullmatch(_BOARD, board):
            raise ValueError(f"{board!r} is not the name of a sensor's board")
        self.input = board

    def identify(self) -> str:
        try:
            identity = super().identify()
        except ExchangeError as error:
            raise ExchangeError(f"{error} (its panel must be set to SCPI, not legacy)") from error
        heater = self._optional(self._sensor("LOOP:HTR"), r"[A-Z]{2}\d+\.H\d|None")
        if heater in (None, "None"):
            boards = ", ".join(re.findall(_BOARD, self._get("SYS:CAT", ".*")))
            raise InstrumentError(
                f"thermostat.board: the {self.title} has no loop with a heater on {self.input}. "
                f"Its sensors are {boards}."
            )
        self.heater = str(heater)
        return identity

    @property
    def temperature(self) -> float:
        """Get the reading; 0 if it has none."""
        try:
            return self._signal(self._sensor("SIG:TEMP"), "K")
        except RefusedError:
            return 0.0

    @property
    def set_point(self) -> float:
        """Control the set point. During a ramp it may be the moving value, or the end."""
        return self._signal(self._sensor("LOOP:TSET"), "K")

    @set_point.setter
    def set_point(self, value: float) -> None:
        self._set(self._sensor("LOOP:TSET"), f"{strict_range(value, (0, 2000)):.4f}")

    @property
    def ramp_rate(self) -> float | None:
        """Get the rate in K/min of a change of set point; None if it jumps."""
        is_on = self._get(self._sensor("LOOP:RENA"), "ON|OFF") == "ON"
        rate = self._signal(self._sensor("LOOP:RSET"), "K/m(?:in)?")
        return rate if is_on and 0 < rate < math.inf else None

    def set_ramp(self, rate: float | None) -> None:
        """Set the rate in K/min of the next change of set point; None makes it a jump."""
        if rate is not None:
            self._set(self._sensor("LOOP:RSET"), f"{strict_range(rate, RAMP_RATES):g}")
        self._set(self._sensor("LOOP:RENA"), "OFF" if rate is None else "ON")

    @property
    def is_automatic(self) -> bool:
        """Get whether the loop drives the heater."""
        return self._get(self._sensor("LOOP:ENAB"), "ON|OFF") == "ON"

    def switch_on(self) -> None:
        """Let the loop drive the heater."""
        self._set(self._sensor("LOOP:ENAB"), "ON")

    @property
    def manual_output(self) -> float:
        """Get the per cent that the heater gets while it is not automatic."""
        return float(self._get(self._sensor("LOOP:HSET"), f"{NUMBER}%?").rstrip("%"))

    @property
    def heater_signals(self) -> tuple[float, float, float] | None:
        """Get the heater's volts, their limit, and its amperes; None if it does not tell."""
        path = f"DEV:{self.heater}:HTR:"
        try:
            volts, limit = self._signal(path + "SIG:VOLT", "V"), self._signal(path + "VLIM", "V?")
            return volts, limit, self._signal(path + "SIG:CURR", "A")
        except RefusedError:
            return None

    def alarm(self, board: str) -> str | None:
        """What its list of alarms holds against a board, if it keeps such a list."""
        entry = re.search(rf"{re.escape(board)}\s+([^;]+);", self._optional("SYS:ALRM", ".*") or "")
        return entry[1].lower() if entry else None

    @property
    def is_panel_locked(self) -> bool:
        """Get whether the front panel is locked."""
        return self._optional("SYS:LOCK", "OFF|SOFT|ON") not in (None, "OFF")

    def unlock_panel(self) -> None:
        """Let an operator reach the heater."""
        self._set("SYS:LOCK", "OFF")

    @property
    def cut_out(self) -> float:
        return self._signal(self._sensor("CAL:HOTL"), "K")

    def arm_cut_out(self, kelvin: float) -> None:
        self._set(self._sensor("CAL:HOTL"), f"{kelvin:g}")

    def set_pid(self, proportional: float, integral: float, derivative: float) -> None:
        gains = self.checked_gains(proportional, integral, derivative)
        for letter, gain in zip("PID", gains, strict=True):
            self._set(self._sensor(f"LOOP:{letter}"), f"{gain:.4f}")

    def limit_voltage(self, volts: float) -> None:
        limit = strict_range(volts, (0, HIGHEST_VOLTAGE))
        self._set(f"DEV:{self.heater}:HTR:VLIM", f"{limit:.3f}")

    def loop_problem(self) -> None:
        """Each sensor has a loop of its own, in kelvin, and `identify` has found its heater."""

    def shutdown(self) -> None:
        """Switch the heater off and end the ramp, also if no reply comes."""
        for name, value in (("ENAB", "OFF"), ("HSET", "0"), ("RENA", "OFF")):
            with self._in_passing():
                self._set(self._sensor(f"LOOP:{name}"), value)
        if self.is_automatic or self.manual_output > 0:
            raise RefusedError("the heater stayed on")
        super().shutdown()

    def _sensor(self, name: str) -> str:
        return f"DEV:{self.input}:TEMP:{name}"

    def _exchange(self, message: str, pattern: str) -> re.Match[str]:
        reply = self.ask(message).strip()
        # The whole last field counts, since INVALID ends in VALID.
        if (status := reply.rpartition(":")[2].upper()) in _FAILURES:
            raise RefusedError(f"the {self.title} answered '{message}' with {status}")
        if (match := match_reply(pattern, reply)) is None:
            raise ExchangeError(f"the reply to '{message}' was garbled: '{reply}'")
        return match

    def _set(self, path: str, value: str) -> None:
        self._exchange(f"SET:{path}:{value}", rf"STAT:SET:{re.escape(path)}:[^:]+:VALID")

    def _get(self, path: str, pattern: str) -> str:
        return self._exchange(f"READ:{path}", rf"STAT:{re.escape(path)}:({pattern})")[1]

    def _optional(self, path: str, pattern: str) -> str | None:
        try:
            return self._get(path, pattern)
        except RefusedError:
            return None

    def _signal(self, path: str, unit: str) -> float:
        pattern = rf"STAT:{re.escape(path)}:({NUMBER}|(?i:inf)) ?([numk]?){unit}"
        number, prefix = self._exchange(f"READ:{path}", pattern).groups()
        return float(number) * _PREFIXES[prefix]


class MercuryThermostat(OxfordThermostat[MercuryITC]):
    """Uses its alarms where it has them, and judges sensor and heater itself besides."""

    parts: ClassVar = {"thermostat": MercuryITC}
    ramp_rates = RAMP_RATES
    _tells_moving_set_point = False

    def leftovers(self) -> list[str]:
        controller, ask = self._controller, self._if_answered
        found = {
            "a ramp is switched on; a run stops it": ask(lambda: controller.ramp_rate),
            "the heater has a manual output; a run sets it to 0": ask(
                lambda: not controller.is_automatic and controller.manual_output > 0
            ),
            "its front panel is locked; a run unlocks it": self._is_panel_locked(),
        }
        return [sentence for sentence, holds in found.items() if holds]

    def is_heating(self) -> bool:
        return self._is_in_control() or self._persist(lambda: self._controller.manual_output > 0)

    def _heater_output(self) -> float | None:
        if (signals := self._controller.heater_signals) is None:
            return None
        volts, limit, amperes = signals
        if volts > _TELLING_VOLTAGE and amperes < volts / _OPEN_RESISTANCE:
            raise ThermalError(
                f"The heater of the {self.title} is open: it takes no current at {volts:.3g} V. "
                "Check its wiring."
            )
        if volts < min(_IDLE_VOLTAGE, limit / 2):
            return 0.0
        return min(volts / (_FULL_VOLTAGE * limit), 1.0) ** 2 if limit else 1.0

    def _ramp_position(self, rate: float) -> float | None:
        if not math.isclose(self._controller.ramp_rate or 0.0, rate, rel_tol=0.01):
            return None
        return self._moving_set_point(is_ramping=not self._tells_moving_set_point)

    def _is_panel_locked(self) -> bool | None:
        return self._advisory(
            "whether its front panel is locked", lambda: self._controller.is_panel_locked
        )

    def _select(self) -> None:
        try:
            self._controller.select_board(self.options.board or self._controller.input)
        except ValueError:
            raise self._bad_key("board", "names its sensors like MB1.T1 or DB6.T1") from None

    def _is_in_control(self) -> bool:
        return self._persist(lambda: self._controller.is_automatic)

    def _undo_leftovers(self) -> None:
        if self._is_panel_locked():
            self._if_answered(self._controller.unlock_panel)

    def _hold(self, kelvin: float) -> None:
        # Set before the ramp goes off too, or the controller would jump to the old ramp's end.
        self._controller.set_point = kelvin
        self._controller.set_ramp(None)
        self._controller.set_point = kelvin

    def _switch_on(self) -> None:
        self._controller.switch_on()

    def _move(self, target: float, rate: float) -> None:
        self._controller.set_ramp(rate)
        self._controller.set_point = target
        self._tells_moving_set_point = abs(self._controller.set_point - target) > SAME

    def _heater_fault(self) -> str | None:
        alarm = self._alarm(self._controller.heater)
        return alarm and f"faulty: {alarm}"

    def _sensor_faults(self, reading: float) -> list[str]:
        alarm = self._alarm(self._controller.input)
        return [alarm] if alarm else super()._sensor_faults(reading)

    def _alarm(self, board: str) -> str | None:
        return self._advisory("its alarms", lambda: self._controller.alarm(board))
