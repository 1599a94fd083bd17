"""The Cryo-con 24C; on a strict bench also the 22C or the 32, as the seed decides."""

import math
import re
from collections.abc import Mapping
from random import Random
from typing import Any, ClassVar, NamedTuple

from ..instrument import Rig
from ..wire.scpi import MessageInstrument, ScpiError, choice, command, number, switch
from .controller import Controller

ICE_POINT = 273.15  # K
CURVE_LIMIT = 500.0  # K
REBOOT_TIME = 15.0  # s
PAUSE = 0.08  # s that the host must leave between messages
STRAY_NACKS = 0.01  # The share of sound queries that a strict 24C answers with NACK
RANGES = ("LOW", "MID", "HI")  # Each has ten times the power of the last.
TABLE_GAINS = (50.0, 50.0, 0.0)
# Its own weights in *ESR?
QUERY_ERROR, EXECUTION_ERROR, COMMAND_ERROR, POWER_ON = 32, 8, 4, 1
# "LOOP 1:SETPT 200" names the loop inside its header.
CHANNEL = re.compile(r"(LOOP|INP|INPUT) +(\w+) *:(\w+\??)(.*)", re.IGNORECASE)


class Variant(NamedTuple):
    identity: str
    loops: int
    unit_on_set_point: str
    top_range: str
    armed: str | None  # How it says that its cut-out is on. None if it has no such commands.
    tells_heater_errors: bool
    refusal: str | None  # Its answer to a query that it does not know.
    longest_integral: float  # s


VARIANTS = {
    "24C": Variant("Cryo-con, 24C,204683,2.08A", 4, "K", "HI", "ON", True, "NACK", 1e3),
    "22C": Variant("Cryo-con,22C,206687,3.33G", 4, "K", "HIGH", None, False, "NAK", 1e4),
    "32": Variant("Cryocon Model 32 Rev 6.08H", 2, "", "Hi", "YES", False, None, 1e4),
}
# Each loop's settings: how one is read, and its value at power-on.
LOOP_SETTINGS: Mapping[str, tuple[Any, Any]] = {
    "SOURce": (lambda text: choice("A", "B")(text.upper().removeprefix("CH")), "A"),
    "TYPe": (choice("OFF", "MAN", "PID", "TABLE", "RAMPP", "RAMPT"), "OFF"),
    "RANGe": (choice(*RANGES), "LOW"),
    "SETPt": (number(-ICE_POINT, 1e4), 120.0),
    "MAXSet": (number(0.0, 1e4), CURVE_LIMIT),
    "RATe": (number(0.0, 100.0), 10.0),
    "PMANual": (number(0.0, 100.0), 0.0),
    "MAXPwr": (number(15.0, 100.0), 100.0),
    "PGAin": (number(0.0, 1000.0), 50.0),
    "IGAin": (number(0.0, 10000.0), 50.0),
    "DGAin": (number(0.0, 1000.0), 0.0),
}
_setting_name = choice(*LOOP_SETTINGS, "RAMP", "OUTPwr", "ERR")


class Cryocon(Controller, MessageInstrument):
    """Loop 1 drives the heater. A strict one answers a command with an empty line, in CR LF.

    A strict 22C pads its replies with NUL bytes.
    """

    RESOURCE = "TCPIP::127.0.0.1::5000::SOCKET"
    COMMAND_TIME = 0.01
    STOPS_AT_ERROR = False
    VARIES_ITS_STYLE = True
    LOOP_DEFAULTS: ClassVar = {
        _setting_name(name): default for name, (_, default) in LOOP_SETTINGS.items()
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._is_strict = rig.conditions.is_strict
        self.variant = VARIANTS[self.random.choice(list(VARIANTS)) if self._is_strict else "24C"]
        self._loops = [dict(self.LOOP_DEFAULTS) for _ in range(4)]
        self._loops[0]["TYP"] = "PID"
        self._units = {"A": "K", "B": "K"}
        self._cut_out = {"source": "A", "kelvin": 300.0, "is_armed": False}
        self._is_engaged = self._has_tripped = self._is_locked = self._owes_a_line = False
        self._silent_until = self._quiet_since = -math.inf
        self._whims = Random(f"{rig.seed} stray NACKs")
        self._events = POWER_ON
        self._apply()

    def bench_keys(self) -> Mapping[str, object]:
        return {"heater_range": len(RANGES)}

    def left_behind(self) -> Mapping[str, str]:
        here = self.rig.cryostat.block_temperature()
        holding = f"LOOP 1:TYPE PID;RANGE HI;SETPT {here:.2f}\nCONTROL"
        return {
            "old-errors": "NONSENSE",
            "running-ramp": f"{holding}\nLOOP 1:RATE 1;TYPE RAMPP;SETPT {min(here + 35, 335)}",
            "zone-mode": f"{holding}\nLOOP 1:TYPE TABLE",
            "manual-output": "LOOP 1:RANGE HI;PMANUAL 15;TYPE MAN\nCONTROL",
            "disabled-loop": "LOOP 1:TYPE OFF",
            "second-output": "LOOP 2:SOURCE B;SETPT 330;TYPE PID",
            "locked-panel": "SYSTEM:LOCKOUT ON",
        }

    def listen(self, message: str) -> None:
        if self.clock.now() < self._silent_until or not message.strip():
            return
        self.pacing_breaches += self.clock.now() - self._quiet_since < PAUSE
        units, prefix = [], ""
        for unit in filter(None, map(str.strip, message.split(";"))):
            whole = unit.lstrip(":") if unit[0] in ":*" else prefix + unit
            prefix = whole[: whole.rfind(":") + 1]
            if match := CHANNEL.fullmatch(whole):
                system, channel, name, value = match.groups()
                fields = [channel, name.rstrip("?"), *value.split()]
                whole = f"{system}:PART{'?' * name.endswith('?')} {','.join(fields)}"
            units.append(whole if whole.startswith("*") else f":{whole}")
        self.replies = []
        super().listen(";".join(units))
        self._quiet_since = self.clock.now()
        self._owes_a_line = self._is_strict and self.clock.now() >= self._silent_until

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        self.rig.cryostat.advance()
        is_moody = self._is_strict and self.variant.refusal == "NACK" and header.endswith("?")
        if is_moody and self._whims.random() < STRAY_NACKS:
            return self.variant.refusal
        try:
            return super().dispatch(header, fields)
        except ScpiError:
            if not header.endswith("?"):
                raise
            self._events |= QUERY_ERROR
            return self.variant.refusal

    def report(self, error: ScpiError) -> None:
        self._events |= EXECUTION_ERROR if error.code <= -200 else COMMAND_ERROR

    def talk(self, patience: float) -> bytes | None:
        owes_a_line, self._owes_a_line = self._owes_a_line, False
        reply = super().talk(patience) or (b"\n" if owes_a_line else None)
        if not (reply and self._is_strict):
            return reply
        padding = b"\0\0" if self.variant is VARIANTS["22C"] else b""
        return reply[:-1] + padding + b"\r\n"

    def reset(self) -> None:
        """It reboots."""
        self.press_off()
        self._silent_until = self.clock.now() + REBOOT_TIME

    def supervise(self, time: float, temperature: float | None) -> float | None:
        limit: Any = self._cut_out["kelvin"] if self._cut_out["is_armed"] else math.inf
        if self._is_engaged and (temperature is None or temperature > min(limit, CURVE_LIMIT)):
            self._has_tripped = temperature is not None and temperature > limit
            self.press_off()
        return temperature

    def power(self, time: float, temperature: float) -> float:
        watts = super().power(time, temperature)
        limit = self._loops[0]["MAXP"] if self.loop.range == len(RANGES) else 100.0
        if self.loop.output > limit:
            watts, self.loop.output = watts * limit / self.loop.output, limit
        return watts

    def full_scale(self) -> float:
        return 10.0 ** (self.loop.range - len(RANGES))

    def _apply(self) -> None:
        """Make the heater's loop follow its settings. The table modes ignore gains and range."""
        loop, settings = self.loop, self._loops[0]
        kind, by_table = settings["TYP"], settings["TYP"] in ("TABLE", "RAMPT")
        if self._is_engaged and kind != "OFF":
            loop.range = len(RANGES) if by_table else RANGES.index(settings["RANG"]) + 1
        else:
            loop.switch_off()
        loop.closed, loop.manual = kind != "MAN", settings["PMAN"] * (kind == "MAN")
        loop.set_times(*TABLE_GAINS if by_table else (settings[g] for g in ("PGA", "IGA", "DGA")))
        loop.ramp_rate = settings["RAT"]
        # A set point that is written while control is off is approached without a ramp.
        loop.switch_ramp(self._is_engaged and kind.startswith("RAMP"), self.clock.now())

    def _loop_settings(self, loop: str) -> dict[str, Any]:
        return self._loops[round(number(1, self.variant.loops)(loop)) - 1]

    def _zero(self, name: str) -> float:
        """The kelvin at which an input's display units have their zero."""
        return ICE_POINT * (self._units[choice("A", "B")(name)] == "C")

    @command("*IDN?")
    def _identify(self) -> str:
        return self.variant.identity

    @command("CONTrol")
    def _engage(self) -> None:
        self._is_engaged, self._has_tripped = True, False
        self._apply()

    @command("STOP")
    def press_off(self) -> None:
        self._is_engaged = False
        self.loop.switch_off()
        self.loop.switch_ramp(False, self.clock.now())

    @command("CONTrol?")
    def _control(self) -> str:
        return "ON" if self._is_engaged else "OFF"

    @command("INPut?")
    def _reading(self, name: str) -> str:
        zero, kelvin = self._zero(name), self.block_reading()
        if self.fault == "broken-sensor" and name.upper() == self._loops[0]["SOUR"]:
            return "-------"
        return "......." if kelvin > CURVE_LIMIT else f"{kelvin - zero:.6f}"

    @command("INPut:PART?")
    def _input_part(self, name: str, part: str) -> str:
        reading = self._reading(name)
        alarm = "SF" if reading == "-------" else "--"
        parts = {"TEMP": reading, "UNIT": self._units[name.upper()], "ALAR": alarm}
        return parts[choice("TEMPerature", "UNITs", "ALARm")(part)]

    @command("INPut:PART")
    def _set_units(self, name: str, part: str, units: str) -> None:
        choice("UNITs")(part)
        self._units[choice("A", "B")(name)] = choice("K", "C")(units)

    @command("LOOP:PART")
    def _set_loop(self, loop: str, part: str, text: str) -> None:
        settings, name = self._loop_settings(loop), _setting_name(part)
        parsers = {_setting_name(long): parse for long, (parse, _) in LOOP_SETTINGS.items()}
        if name not in parsers:
            raise ScpiError(-113)
        value = parsers[name](text)
        if name == "IGA" and value > self.variant.longest_integral:
            raise ScpiError(-222)
        if name == "SETP":
            value = number(0.0, settings["MAXS"])(f"{value + self._zero(settings['SOUR']):f}")
            if settings is self._loops[0]:
                self.loop.aim(value, self.clock.now())
        settings[name] = value
        self._apply()

    @command("LOOP:PART?")
    def _loop_part(self, loop: str, part: str) -> str:
        settings, name, variant = self._loop_settings(loop), _setting_name(part), self.variant
        is_first = settings is self._loops[0]
        if name in ("SETP", "MAXS"):
            source = settings["SOUR"]
            unit = variant.unit_on_set_point and self._units[source]
            return f"{settings[name] - self._zero(source):f}{unit}"
        if name == "ERR" and not variant.tells_heater_errors:
            raise ScpiError(-113)
        other_output = 100.0 * (self._is_engaged and settings["TYP"] != "OFF")
        value = {
            **settings,
            "SOUR": f"CH{settings['SOUR']}",
            "RANG": settings["RANG"].replace("HI", variant.top_range),
            "RAMP": "ON" if is_first and self.ramping(self.clock.now()) else "OFF",
            "OUTP": self.loop.output if is_first else other_output,
            "ERR": "OTDisconn" if self._has_tripped else "--Htr OK--",
        }[name]
        return value if isinstance(value, str) else f"{value:f}"

    def _overtemp(self) -> dict[str, Any]:
        if self.variant.armed is None:
            raise ScpiError(-113)
        return self._cut_out

    @command("OVERtemp:SOURce")
    def _set_cut_out_source(self, name: str) -> None:
        self._overtemp()["source"] = choice("A", "B")(name)

    @command("OVERtemp:SOURce?")
    def _cut_out_source(self) -> str:
        return f"CH{self._overtemp()['source']}"

    @command("OVERtemp:TEMPerature")
    def _set_cut_out(self, kelvin: str) -> None:
        self._overtemp()["kelvin"] = number(0.0, 1e4)(kelvin)

    @command("OVERtemp:TEMPerature?")
    def _cut_out_kelvin(self) -> str:
        return f"{self._overtemp()['kelvin']:f}"

    @command("OVERtemp:ENABle")
    def _arm(self, on: str) -> None:
        self._overtemp()["is_armed"] = switch(on)

    @command("OVERtemp:ENABle?")
    def _armed(self) -> str:
        return f"{self.variant.armed}" if self._overtemp()["is_armed"] else "OFF"

    @command("SYSTem:LOCKout")
    def _set_lock(self, on: str) -> None:
        self._is_locked = switch(on)

    @command("SYSTem:LOCKout?")
    def _lock(self) -> str:
        return "ON" if self._is_locked else "OFF"
