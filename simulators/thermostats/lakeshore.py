"""The Lake Shore 331, 335, 336 and 340 temperature controllers.

Output 1 drives the heater. Inputs A and B have a sensor each on the cryostat's block.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from ..instrument import Rig
from ..physics.control_loop import ControlLoop
from ..wire.scpi import MessageInstrument, ScpiError, choice, command, integer, number

HEATER_POWER = 50.0  # W on the highest range, and a tenth as much on each lower one
SENSOR_NOISE = 0.002  # K rms
CURVE_LIMIT = 500.0  # K
PAUSE = 0.05  # s that the host must leave between messages
ICE_POINT = 273.15  # K
# Codes in the set-up commands.
CELSIUS, OFF, OPEN_LOOP = "2", "0", "3"
INPUT_NAMES = {"1": "A", "2": "B"}
# Weights in RDGST?
INVALID, OVER_RANGE, SENSOR_OVER_RANGE = 1, 32, 128

# Set-ups that are stored and read back: how many leading fields say whose, and the power-on value.
Stored = Mapping[str, tuple[int, str]]
PANEL: Stored = {
    "ALARM": (1, "0,+0.000,+0.000,+0.000,0,1,1"),
    "FILTER": (1, "0,08,10"),
    "INCRV": (1, "02"),
    "LOCK": (0, "0,123"),
    "MODE": (0, "0"),
    "RELAY": (1, "0,A,0"),
}


class LakeShore(MessageInstrument):
    """What the four have in common."""

    TERMINATOR = "\r\n"
    COMMAND_TIME = 0.01
    STOPS_AT_ERROR = False
    REGISTER = "{:03d}"
    INPUTS: ClassVar[str] = "AB"
    TOP_RANGES: ClassVar[tuple[int, ...]] = (3, 3)
    KELVIN: ClassVar[str] = "{:+08.3f}"
    OPEN_HEATER: ClassVar[int] = 1
    STORED: ClassVar[Stored]

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.pacing_breaches = 0
        self._quiet_since = -math.inf
        self.reset()
        rig.cryostat.controller = self

    @property
    def heater_on(self) -> bool:
        self.rig.cryostat.advance()
        return self.loops[0].range > 0

    def reset(self) -> None:
        self.loops = [ControlLoop() for _ in self.TOP_RANGES]
        self.cut_outs = dict.fromkeys(self.INPUTS, 0.0)
        self._stored: dict[tuple[str, ...], list[str]] = {}
        self._control_input = "A"
        self._heater_error = 0

    def listen(self, message: str) -> None:
        if message.strip():
            self.pacing_breaches += self.clock.now() - self._quiet_since < PAUSE - 1e-6
            super().listen(message)
            self._quiet_since = self.clock.now()

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        self.rig.cryostat.advance()
        name = header.removesuffix("?")
        if name not in self.STORED:
            return super().dispatch(header, fields)
        whose = self.STORED[name][0]
        if len(fields) < whose:
            raise ScpiError(-109)
        values = self.stored(name, *fields[:whose])
        if header != name:
            return ",".join(values)
        for place, field in enumerate(fields[whose : whose + len(values)]):
            values[place] = field.strip('"') or values[place]
        self._control_input, self.loops[0].closed = self.control()
        return None

    def stored(self, name: str, *whose: str) -> list[str]:
        key = (name, *map(str.upper, whose))
        return self._stored.setdefault(key, self.STORED[name][1].split(","))

    @abstractmethod
    def control(self) -> tuple[str, bool]:
        """Output 1's input, and whether its loop is closed."""

    @abstractmethod
    def in_celsius(self, output: str) -> bool:
        """Whether this loop's set point is in °C."""

    def power(self, time: float, temperature: float) -> float:
        loop, fault = self.loops[0], self.rig.mishap.at(time)
        for name, limit in self.cut_outs.items():
            if 0.0 < limit < temperature and self._status(name, temperature, fault) == 0:
                for each in self.loops:
                    each.switch_off()
        valid = self._status(self._control_input, temperature, fault) == 0
        loop.step(time, temperature if valid else None)
        if not loop.range:
            return 0.0
        if fault == "open-heater":
            self._heater_error = self.OPEN_HEATER
            return 0.0
        share = 1.0 if fault == "thermal-runaway" else loop.output / 100.0
        return share * HEATER_POWER * 10.0 ** (loop.range - self.TOP_RANGES[0])

    def ramping(self, time: float) -> bool:
        return self.loops[0].ramping(time)

    def loop(self, output: str) -> ControlLoop:
        return self.loops[integer(1, len(self.loops))(output) - 1]

    def set_range(self, output: str, value: str) -> None:
        index = integer(1, len(self.loops))(output) - 1
        loop = self.loops[index]
        loop.range = integer(0, self.TOP_RANGES[index])(value)
        if loop.range:
            self.rig.cryostat.is_cooling = True
        else:
            loop.switch_off()

    def heater_status(self) -> str:
        error, self._heater_error = self._heater_error, 0
        if self.loops[0].range and self.rig.mishap.at(self.clock.now()) == "open-heater":
            error = self.OPEN_HEATER
        return str(error)

    @staticmethod
    def _status(name: str, temperature: float, fault: str | None) -> int:
        if name not in ("A", "B"):
            return INVALID
        if name == "A" and fault == "broken-sensor":
            return SENSOR_OVER_RANGE
        return OVER_RANGE if temperature > CURVE_LIMIT else 0

    def _measure(self, name: str) -> tuple[float, int]:
        """An input's kelvin and status. A faulty one still gives a number."""
        temperature = self.rig.cryostat.block_temperature()
        fault = self.rig.mishap.at(self.clock.now())
        status = self._status(choice(*self.INPUTS)(name), temperature, fault)
        return 0.0 if status else self.random.gauss(temperature, SENSOR_NOISE), status

    def _kelvins(self, name: str) -> list[float]:
        names = self.INPUTS if name == "0" and len(self.INPUTS) > 2 else [name]
        return [self._measure(each)[0] for each in names]

    @command("KRDG?")
    def _kelvin(self, name: str) -> str:
        return ",".join(map(self.KELVIN.format, self._kelvins(name)))

    @command("CRDG?")
    def _celsius(self, name: str) -> str:
        return ",".join(self.KELVIN.format(kelvin - ICE_POINT) for kelvin in self._kelvins(name))

    @command("SRDG?")
    def _sensor_volts(self, name: str) -> str:
        """A straight line through a silicon diode's curve."""
        volts = (1.19 - 2.1e-3 * kelvin if kelvin else 0.0 for kelvin in self._kelvins(name))
        return ",".join(map("{:+.5f}".format, volts))

    @command("RDGST?")
    def _reading_status(self, name: str) -> str:
        return self.REGISTER.format(self._measure(name)[1])

    @command("SETP")
    def aim(self, output: str, value: str) -> None:
        loop, zero = self.loop(output), ICE_POINT * self.in_celsius(output)
        loop.aim(number(-zero, CURVE_LIMIT - zero)(value) + zero, self.clock.now())

    @command("SETP?")
    def _set_point(self, output: str) -> str:
        kelvin = self.loop(output).set_point(self.clock.now())
        return self.KELVIN.format(kelvin - ICE_POINT * self.in_celsius(output))

    @command("RAMP")
    def _set_ramp(self, output: str, on: str, rate: str = "") -> None:
        loop = self.loop(output)
        kelvin_per_minute = number(0.0, 100.0)(rate) if rate else loop.ramp_rate
        if 0.0 < kelvin_per_minute < 0.1:
            raise ScpiError(-222)
        loop.ramp_on, loop.ramp_rate = bool(integer(0, 1)(on)), kelvin_per_minute
        if not loop.ramp_on:
            loop.aim(loop.target, self.clock.now())

    @command("RAMP?")
    def _ramp(self, output: str) -> str:
        loop = self.loop(output)
        return f"{loop.ramp_on:d},{loop.ramp_rate:+06.1f}"

    @command("RAMPST?")
    def _ramp_status(self, output: str) -> str:
        return f"{self.loop(output).ramping(self.clock.now()):d}"

    @command("PID")
    def _set_gains(self, output: str, proportional: str, integral: str, derivative: str) -> None:
        gain = number(0.1, 1000.0)
        self.loop(output).gains = gain(proportional), gain(integral), number(0, 200)(derivative)

    @command("PID?")
    def _gains(self, output: str) -> str:
        return ",".join(map("{:+07.1f}".format, self.loop(output).gains))

    @command("MOUT")
    def _set_manual(self, output: str, percent: str) -> None:
        self.loop(output).manual = number(0.0, 100.0)(percent)

    @command("MOUT?")
    def _manual(self, output: str) -> str:
        return f"{self.loop(output).manual:+07.2f}"

    @command("AOUT?")
    def _analog_output(self, output: str = "2") -> str:
        return f"{self.loop(output).output:+06.1f}"


class LakeShore331(LakeShore):
    """One heater, so its commands name no output. It has no cut-out."""

    IDENTITY = "LSCI,MODEL331S,123456,020399"
    KELVIN = "{:+07.2f}"
    STORED: ClassVar = {**PANEL, "CSET": (1, "A,1,0,2"), "CMODE": (1, "1"), "INTYPE": (1, "0,0")}

    def listen(self, message: str) -> None:
        """A message has 64 characters at most, and only a query at its end is answered."""
        if len(message) > 64:
            self.report(ScpiError(-102))
            return
        super().listen(message)
        self.replies = self.replies[-1:] if "?" in message.rstrip("; ").split(";")[-1] else []

    def control(self) -> tuple[str, bool]:
        return self.stored("CSET", "1")[0].upper(), self.stored("CMODE", "1") != [OPEN_LOOP]

    def in_celsius(self, output: str) -> bool:
        return self.stored("CSET", output)[1] == CELSIUS

    @command("RANGE")
    def _set_range(self, value: str, *_: str) -> None:
        """Only the first number is read, so the newer models' "RANGE 1,0" switches it on."""
        self.set_range("1", value)

    @command("RANGE?")
    def _range(self) -> str:
        return str(self.loops[0].range)

    @command("HTR?")
    def _output(self) -> str:
        return f"{self.loops[0].output:+06.1f}"

    @command("HTRST?")
    def _heater_status(self) -> str:
        return self.heater_status()


class LakeShore340(LakeShore331):
    IDENTITY = "LSCI,MODEL340,342638,061407"
    KELVIN = "{:+08.3f}E+0"
    TOP_RANGES = (5, 1)
    OPEN_HEATER = 5
    STORED: ClassVar = {**LakeShore331.STORED, "CSET": (1, "A,1,1,0")}

    def aim(self, output: str, value: str) -> None:
        super().aim(output, value)
        loop, limit = self.loop(output), self.cut_outs["A"]
        if loop is self.loops[0] and 0.0 < limit < loop.target:
            loop.aim(limit, self.clock.now())

    @command("CLIMIT")
    def _set_limit(self, output: str, limit: str, *_: str) -> None:
        if self.loop(output) is self.loops[0]:
            self.cut_outs["A"] = number(0.0, 9999.0)(limit)

    @command("CLIMIT?")
    def _limit(self, output: str) -> str:
        limit = self.cut_outs["A"] if self.loop(output) is self.loops[0] else 0.0
        return f"{self.KELVIN.format(limit)},+000.0,+000.0,3,5"


class LakeShore335(LakeShore):
    IDENTITY = "LSCI,MODEL335,1234567/1234567,1.0"
    STORED: ClassVar = {
        **PANEL,
        "ANALOG": (1, "0,1,+100.000,+0.000,0"),
        "BRIGT": (0, "32"),
        "DIOCUR": (1, "0"),
        "DISPFLD": (1, "1,1"),
        "DISPLAY": (0, "0,0,1"),
        "EMUL": (0, "0,0"),
        "HTRSET": (1, "0,2,0,+1.000,2"),
        "IEEE": (0, "12"),
        "INNAME": (1, "Input"),
        "INTYPE": (1, "1,0,0,0,1"),
        "LEDS": (0, "1"),
        "OUTMODE": (1, "1,1,0"),
        "WARMUP": (1, "0,+100.00"),
        "ZONE": (2, "+0.000,+50.0,+20.0,+0.0,+0.00,0,0,+0.0"),
    }

    def control(self) -> tuple[str, bool]:
        mode, source, _ = self.stored("OUTMODE", "1")
        return "" if mode == OFF else INPUT_NAMES.get(source, ""), mode != OPEN_LOOP

    def in_celsius(self, output: str) -> bool:
        name = INPUT_NAMES.get(self.stored("OUTMODE", output)[1], "")
        return self.stored("INTYPE", name)[4] == CELSIUS

    @command("RANGE")
    def _set_range(self, output: str, value: str) -> None:
        self.set_range(output, value)

    @command("RANGE?")
    def _range(self, output: str) -> str:
        return str(self.loop(output).range)

    @command("HTR?")
    def _output(self, output: str) -> str:
        return f"{self.loop(output).output:+06.1f}"

    @command("HTRST?")
    def _heater_status(self, output: str) -> str:
        return self.heater_status() if self.loop(output) is self.loops[0] else "0"

    @command("TLIMIT")
    def _set_limit(self, name: str, limit: str) -> None:
        self.cut_outs[choice(*self.INPUTS)(name)] = number(0.0, 9999.0)(limit)

    @command("TLIMIT?")
    def _limit(self, name: str) -> str:
        return self.KELVIN.format(self.cut_outs[choice(*self.INPUTS)(name)])


class LakeShore336(LakeShore335):
    IDENTITY = "LSCI,MODEL336,LSA2SIM/#######,2.9"
    INPUTS = "ABCD"
    TOP_RANGES = (3, 3, 1, 1)
    STORED: ClassVar = {
        **{name: entry for name, entry in LakeShore335.STORED.items() if name != "EMUL"},
        "HTRSET": (1, "2,0,+1.000,2"),
        "INTSEL": (0, "1"),
    }
