"""The Oxford MercuryiTC, in the command set that its front panel calls SCPI."""

import math
import re
from collections.abc import Callable, Mapping

from ..instrument import Rig
from .oxford import HIGHEST_VOLTAGE, NotObeyedError, Oxford, decimal

IDENTITY = "IDN:OXFORD INSTRUMENTS:MERCURY ITC:232150255:2.6.04.000"
SENSORS, HEATER = ("MB1.T1", "DB6.T1"), "MB0.H1"
COLD_LIMIT = 1.2  # K
IDLE_VOLTAGE = -0.0481  # What a recorded unit read across its heater with the loop off
SENSOR_PATH = re.compile(r"DEV:([^:]+):TEMP:(.+)")


class MercuryITC(Oxford):
    """Commands are case-sensitive, and each gets one reply.

    A strict one has no list of alarms, denies a change to its hot limit, tells a ramp's end as its
    set point, and puts the unit on the value that it echoes.
    """

    RESOURCE = "TCPIP::127.0.0.1::7020::SOCKET"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._is_strict = rig.conditions.is_strict
        self._controlled = SENSORS[0]
        self._hot_limit = 400.0
        self._lock = "OFF"

    def left_behind(self) -> Mapping[str, str]:
        here, loop = self.rig.cryostat.block_temperature(), f"SET:DEV:{SENSORS[0]}:TEMP:LOOP:"
        ramp = (f"TSET:{here:.2f}", "ENAB:ON", "RSET:1", "RENA:ON", f"TSET:{min(here + 35, 335)}")
        return {
            "manual-output": f"{loop}HSET:38.7",
            "saved-settings": f"{loop}RSET:inf\n{loop}RENA:ON",
            "running-ramp": "\n".join(loop + setting for setting in ramp),
            "locked-panel": "SET:SYS:LOCK:SOFT",
        }

    def supervise(self, time: float, temperature: float | None) -> float:
        seen = self.broken_reading if temperature is None else temperature
        if seen > self._hot_limit:
            self.press_off()
        return seen

    def answer(self, message: str) -> str:
        if message == "*IDN?":
            return IDENTITY
        verb, _, path = message.partition(":")
        try:
            if verb == "READ":
                return f"STAT:{path}:{self._read(path)}"
            if verb == "SET":
                path, _, value = path.rpartition(":")
                self._set(path, value)
                lacks_unit = self._is_strict and path.endswith("TSET") and value[-1] != "K"
                unit = "K" if lacks_unit else ""
                return f"STAT:{message}{unit}:VALID"
        except NotObeyedError as why:
            return f"STAT:{path if verb == 'READ' else message}:{why}"
        return f"{verb}:INVALID"

    def _read(self, path: str) -> str:
        if match := SENSOR_PATH.fullmatch(path):
            return self._read_sensor(*match.groups())
        ohms = HIGHEST_VOLTAGE**2 / max(self.rig.conditions.heater_power, 1e-6)
        volts = self.voltage_percent / 100.0 * self.voltage_limit
        amperes = 0.0 if self.fault == "open-heater" else volts / ohms
        values = {
            "SYS:CAT": ":".join([*(f"DEV:{name}:TEMP" for name in SENSORS), f"DEV:{HEATER}:HTR"]),
            "SYS:LOCK": self._lock,
            f"DEV:{HEATER}:HTR:VLIM": f"{self.voltage_limit:g}",
            f"DEV:{HEATER}:HTR:SIG:VOLT": _signal(volts or IDLE_VOLTAGE, "V"),
            f"DEV:{HEATER}:HTR:SIG:CURR": _signal(amperes, "A"),
            f"DEV:{HEATER}:HTR:SIG:POWR": _signal(volts * amperes, "W"),
        }
        if not self._is_strict:
            broken = {"broken-sensor": self._controlled, "open-heater": HEATER}.get(
                self.fault or ""
            )
            values["SYS:ALRM"] = f"{broken}\tOpen Circuit;" if broken else ""
        if path not in values:
            raise NotObeyedError("INVALID")
        return values[path]

    def _read_sensor(self, board: str, name: str) -> str:
        self._require(board, name)
        loop = self.loop
        if name in ("SIG:TEMP", "SIG:VOLT"):
            is_broken = self.fault == "broken-sensor" and board == self._controlled
            kelvin = self.broken_reading if is_broken else self.block_reading()
            return f"{kelvin:.4f}K" if name == "SIG:TEMP" else _signal(1.19 - 2.1e-3 * kelvin, "V")
        set_point = loop.target if self._is_strict else loop.set_point(self.clock.now())
        values = {
            "CAL:HOTL": f"{self._hot_limit:.4f}K",
            "CAL:COLDL": f"{COLD_LIMIT:.4f}K",
            "LOOP:HTR": HEATER if board == self._controlled else "None",
            "LOOP:TSET": f"{set_point:.4f}K",
            "LOOP:RSET": f"{loop.ramp_rate or math.inf:.4f}K/m",
            "LOOP:RENA": "ON" if loop.ramp_on else "OFF",
            "LOOP:ENAB": "ON" if loop.closed else "OFF",
            "LOOP:HSET": f"{self.voltage_percent:.4f}",
            **{f"LOOP:{term}": f"{value:.4f}" for term, value in self.pid.items()},
        }
        if name not in values:
            raise NotObeyedError("INVALID")
        return values[name]

    def _require(self, board: str, name: str) -> None:
        if board not in SENSORS:
            raise NotObeyedError("NOT_FOUND")
        if name.startswith("LOOP:") and name != "LOOP:HTR" and board != self._controlled:
            raise NotObeyedError("N/A")

    def _set(self, path: str, value: str) -> None:
        if path == "SYS:LOCK" and value in ("OFF", "SOFT", "ON"):
            self._lock = value
        elif path == f"DEV:{HEATER}:HTR:VLIM":
            self.voltage_limit = decimal(value, 0.0, HIGHEST_VOLTAGE)
        elif match := SENSOR_PATH.fullmatch(path):
            self._require(*match.groups())
            self._set_sensor(match[1], match[2], value)
        else:
            raise NotObeyedError("INVALID")

    def _set_sensor(self, board: str, name: str, value: str) -> None:
        loop, now = self.loop, self.clock.now()
        setters: Mapping[str, Callable[[], None]] = {
            "LOOP:TSET": lambda: loop.aim(_kelvin(value, self._hot_limit), now),
            "LOOP:RSET": lambda: loop.set_ramp(loop.ramp_on, _rate(value), now),
            "LOOP:RENA": lambda: loop.switch_ramp(_is_on(value), now),
            "LOOP:ENAB": lambda: self.set_automatic(_is_on(value)),
            "LOOP:HSET": lambda: self.set_output(decimal(value, 0.0, 100.0)),
        }
        if name in setters:
            setters[name]()
        elif name in ("LOOP:P", "LOOP:I", "LOOP:D"):
            self.pid[name[-1]] = decimal(value, 0.0, self.PID_LIMITS[name[-1]])
            self.tune(self.pid)
        elif (name, value) == ("LOOP:HTR", HEATER):
            self._controlled = board
        elif name == "CAL:HOTL" and not self._is_strict:
            self._hot_limit = _kelvin(value, 2000.0)
        else:
            raise NotObeyedError("DENIED" if name == "CAL:HOTL" else "INVALID")


def _kelvin(text: str, highest: float) -> float:
    return decimal(text.removesuffix("K"), COLD_LIMIT, highest)


def _rate(text: str) -> float:
    """The loop takes a rate of 0 for a jump."""
    return 0.0 if text == "inf" else decimal(text, 0.0, 1e5)


def _is_on(text: str) -> bool:
    if text not in ("ON", "OFF"):
        raise NotObeyedError("INVALID")
    return text == "ON"


def _signal(value: float, unit: str) -> str:
    return f"{value * 1e3:.4f}m{unit}" if 0.0 < value < 1.0 else f"{value:.4f}{unit}"
