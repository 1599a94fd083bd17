"""What the Lake Shore controllers share.

Output 1 drives the heater. Inputs A and B have a sensor each on the cryostat's block.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from ..instrument import Rig
from ..physics.control_loop import ControlLoop
from ..wire.scpi import MessageInstrument, ScpiError, choice, command, integer, number

CURVE_LIMIT = 500.0  # K
PAUSE = 0.05  # s that the host must leave between messages
ICE_POINT = 273.15  # K
STALE_SET_POINT = 0.4  # s for which a strict controller still answers with the old set point
ZONES = 10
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
    "ZONE": (2, "+0.000,+50.0,+20.0,+0.0,+0.00,0,0,+0.0"),
}


class LoopSetUp(NamedTuple):
    """Output 1's input, and how its loop works."""

    input: str = "A"
    closed: bool = True
    zoned: bool = False
    enabled: bool = True


class LakeShore(MessageInstrument):
    """Each range has a tenth of the power of the next."""

    RESOURCE = "ASRL1::INSTR"
    TERMINATOR = "\r\n"
    COMMAND_TIME = 0.01
    STOPS_AT_ERROR = False
    REGISTER = "{:03d}"
    VARIES_ITS_STYLE = True
    INPUTS: ClassVar[str] = "AB"
    TOP_RANGES: ClassVar[tuple[int, ...]] = (3, 3)
    KELVIN: ClassVar[str] = "{:+08.3f}"
    OPEN_HEATER: ClassVar[int] = 1
    BAUD_RATE: ClassVar[float] = math.inf
    STORED: ClassVar[Stored]

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.pacing_breaches = 0
        self._quiet_since = -math.inf
        self._power_on()
        rig.cryostat.controller = self

    @property
    def heater_on(self) -> bool:
        self.rig.cryostat.advance()
        return self.loops[0].range > 0

    def bench_keys(self) -> Mapping[str, object]:
        return {"heater_range": self.TOP_RANGES[0]}

    def reset(self) -> None:
        self._power_on()

    def _power_on(self) -> None:
        self.loops = [ControlLoop(ringing=self.rig.conditions.ringing) for _ in self.TOP_RANGES]
        self.cut_outs = dict.fromkeys(self.INPUTS, 0.0)
        self._stored: dict[tuple[str, ...], list[str]] = {}
        self.highest_range = self.TOP_RANGES[0]
        self._set_up = LoopSetUp()
        self._zone: int | None = None
        self._stale = (-math.inf, 0.0)
        self._heater_error = 0

    def listen(self, message: str) -> None:
        if message.strip():
            self.pacing_breaches += self.clock.now() - self._quiet_since < PAUSE - 1e-6
            super().listen(message)
            # A write returns before its last character has gone down a serial line.
            sending = 0.0 if self.replies else 10 * len(message) / self.BAUD_RATE
            self._quiet_since = self.clock.now() + sending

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
        if name == "ZONE":
            list(map(number(0.0, 9999.0), filter(None, fields)))
        for place, field in enumerate(fields[whose : whose + len(values)]):
            values[place] = field.strip('"') or values[place]
        self.apply_set_up()
        return None

    def apply_set_up(self) -> None:
        """Make output 1 follow the stored commands. Another input switches its range off."""
        before, self._set_up = self._set_up, self.loop_set_up()
        loop = self.loops[0]
        loop.closed, loop.enabled = self._set_up.closed, self._set_up.enabled
        if self._set_up.input != before.input:
            loop.switch_off()
        if not self._set_up.zoned:
            self._zone = None

    def left_behind(self) -> Mapping[str, str]:
        here, top = self.rig.cryostat.block_temperature(), self.TOP_RANGES[0]
        holding = f"SETP 1,{here:.2f}\n{self.range_command(top)}"
        zones = [f"ZONE 1,{n},{40 * n},50,20,0,0,{top},0,10" for n in range(1, ZONES + 1)]
        return {
            "old-errors": "NONSENSE",
            "zone-mode": "\n".join([holding, *zones, self.zone_command()]),
            "manual-output": "MOUT 1,15",
            "running-ramp": f"{holding}\nRAMP 1,1,1\nSETP 1,{min(here + 35, 335):.2f}",
        }

    def stored(self, name: str, *whose: str) -> list[str]:
        key = (name, *map(str.upper, whose))
        return self._stored.setdefault(key, self.STORED[name][1].split(","))

    @abstractmethod
    def loop_set_up(self) -> LoopSetUp:
        """What the stored commands say of output 1."""

    @abstractmethod
    def range_command(self, value: int) -> str:
        """The message that sets output 1's range."""

    @abstractmethod
    def zone_command(self) -> str:
        """The message that puts output 1 into zone mode."""

    @abstractmethod
    def in_celsius(self, output: str) -> bool:
        """Whether this loop's set point is in °C."""

    def power(self, time: float, temperature: float) -> float:
        loop, fault = self.loops[0], self.rig.mishap.at(time)
        for name, limit in self.cut_outs.items():
            if 0.0 < limit < temperature and self._status(name, temperature, fault) == 0:
                for each in self.loops:
                    each.switch_off()
        if self._set_up.zoned:
            self._follow_zones(time)
        valid = self._status(self._set_up.input, temperature, fault) == 0
        if not valid or (loop.range and self.rig.mishap.happens("all-off", time)):
            loop.switch_off()
        loop.step(time, temperature if valid else None)
        if loop.range and fault == "open-heater":
            self._heater_error = self.OPEN_HEATER
        full_scale = self.rig.conditions.heater_power * 10.0 ** (loop.range - self.TOP_RANGES[0])
        return loop.delivered(fault) * full_scale

    def _follow_zones(self, time: float) -> None:
        """A set point that enters another zone loads its row, even after the range was off."""
        loop = self.loops[0]
        for zone in range(1, ZONES + 1):
            row = self.stored("ZONE", "1", str(zone))
            if loop.set_point(time) <= float(row[0]):
                if zone != self._zone:
                    self._zone = zone
                    loop.gains = float(row[1]), float(row[2]), float(row[3])
                    loop.manual = float(row[4])
                    loop.set_ramp(loop.ramp_on, float(row[7]) or loop.ramp_rate, time)
                    self.set_range("1", row[5])
                return

    def ramping(self, time: float) -> bool:
        return self.loops[0].ramping(time)

    def loop(self, output: str) -> ControlLoop:
        return self.loops[integer(1, len(self.loops))(output) - 1]

    def set_range(self, output: str, value: str) -> None:
        index = integer(1, len(self.loops))(output) - 1
        loop = self.loops[index]
        loop.range = integer(0, self.TOP_RANGES[index])(value)
        if not loop.range:
            loop.switch_off()
        elif index == 0:
            loop.range = min(loop.range, self.highest_range)
            self.rig.cryostat.is_cooling = True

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
        noise = self.rig.conditions.sensor_noise
        return 0.0 if status else self.random.gauss(temperature, noise), status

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
        now = self.clock.now()
        if self.rig.conditions.is_strict:
            self._stale = (now + STALE_SET_POINT, loop.set_point(now))
        loop.aim(number(-zero, CURVE_LIMIT - zero)(value) + zero, now)

    @command("SETP?")
    def _set_point(self, output: str) -> str:
        now, (stale_until, old) = self.clock.now(), self._stale
        kelvin = old if now < stale_until else self.loop(output).set_point(now)
        return self.KELVIN.format(kelvin - ICE_POINT * self.in_celsius(output))

    @command("RAMP")
    def _set_ramp(self, output: str, on: str, rate: str = "") -> None:
        loop = self.loop(output)
        kelvin_per_minute = number(0.0, 100.0)(rate) if rate else loop.ramp_rate
        if 0.0 < kelvin_per_minute < 0.1:
            raise ScpiError(-222)
        loop.set_ramp(bool(integer(0, 1)(on)), kelvin_per_minute, self.clock.now())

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
