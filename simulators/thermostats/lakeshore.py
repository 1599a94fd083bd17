"""The Lake Shore 325, 331, 335, 336, 340 and 350 temperature controllers."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ..instrument import Rig
from ..wire.scpi import ScpiError, choice, command, integer, number
from .lakeshore_base import PANEL, LakeShore, LoopSetUp

# Codes in the set-up commands.
CELSIUS, OFF, ZONED, OPEN_LOOP = "2", "0", "2", "3"
INPUT_NAMES = {"1": "A", "2": "B"}


class NamedOutputs(LakeShore):
    """The heater's queries in the form that names an output, and a cut-out on each input."""

    @command("RANGE?")
    def _range_of(self, output: str) -> str:
        return str(self.loop(output).range)

    @command("HTR?")
    def _output_of(self, output: str) -> str:
        return f"{self.loop(output).output:+06.1f}"

    @command("HTRST?")
    def _heater_status_of(self, output: str) -> str:
        return self.heater_status() if self.loop(output) is self.loops[0] else "0"

    @command("TLIMIT")
    def _set_limit(self, name: str, limit: str) -> None:
        self.cut_outs[choice(*self.INPUTS)(name)] = number(0.0, 9999.0)(limit)

    @command("TLIMIT?")
    def _limit(self, name: str) -> str:
        return self.KELVIN.format(self.cut_outs[choice(*self.INPUTS)(name)])


class LakeShore331(LakeShore):
    """One heater, so its commands name no output. It has no cut-out."""

    IDENTITY = "LSCI,MODEL331S,123456,020399"
    KELVIN = "{:+07.2f}"
    PER_CENT = "{:+06.1f}"
    BAUD_RATE = 9600.0
    STORED: ClassVar = {**PANEL, "CSET": (1, "A,1,0,2"), "CMODE": (1, "1"), "INTYPE": (1, "0,0")}

    def listen(self, message: str) -> None:
        """A message has 64 characters at most, and only a query at its end is answered."""
        if len(message) > 64:
            self.report(ScpiError(-102))
            return
        super().listen(message)
        self.replies = self.replies[-1:] if "?" in message.rstrip("; ").split(";")[-1] else []

    def loop_set_up(self) -> LoopSetUp:
        (mode,) = self.stored("CMODE", "1")
        return LoopSetUp(self.stored("CSET", "1")[0].upper(), mode != OPEN_LOOP, mode == ZONED)

    def range_command(self, value: int) -> str:
        return f"RANGE {value}"

    def zone_command(self) -> str:
        return f"CMODE 1,{ZONED}"

    def left_behind(self) -> Mapping[str, str]:
        return {**super().left_behind(), "second-output": "CMODE 2,3\nMOUT 2,30"}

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
        return self.PER_CENT.format(self.loops[0].output)

    @command("HTRST?")
    def _heater_status(self) -> str:
        return self.heater_status()


class LakeShore325(NamedOutputs, LakeShore331):
    """Set up like a 331, but its heater commands name the loop. Half the strict lack TLIMIT."""

    IDENTITY = "LSCI,MODEL325,1234567,1.8/1.1"
    KELVIN = "{:+08.3f}"
    TOP_RANGES = (2, 1)

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.knows_limit = not (rig.conditions.is_strict and self.random.random() < 0.5)

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        if header.startswith("TLIMIT") and not self.knows_limit:
            raise ScpiError(-113)
        return super().dispatch(header, fields)

    def range_command(self, value: int) -> str:
        return f"RANGE 1,{value}"

    def left_behind(self) -> Mapping[str, str]:
        return {**super().left_behind(), "second-output": "RANGE 2,1"}

    @command("RANGE")
    def _set_range_of(self, output: str, value: str) -> None:
        self.set_range(output, value)


class LakeShore340(LakeShore331):
    IDENTITY = "LSCI,MODEL340,342638,061407"
    KELVIN = "{:+08.3f}E+0"
    PER_CENT = "{:05.1f}"
    TOP_RANGES = (5, 1)
    OPEN_HEATER = 5
    STORED: ClassVar = {**LakeShore331.STORED, "CSET": (1, "A,1,1,0")}

    def reset(self) -> None:
        """As from the factory, the loop is then disabled."""
        super().reset()
        self.stored("CSET", "1")[2] = OFF
        self.apply_set_up()

    def loop_set_up(self) -> LoopSetUp:
        return super().loop_set_up()._replace(enabled=self.stored("CSET", "1")[2] != OFF)

    def left_behind(self) -> Mapping[str, str]:
        own = {"disabled-loop": "CSET 1,A,1,0,0", "capped-range": "CLIMIT 1,,,,,3"}
        return {**super().left_behind(), **own}

    def aim(self, output: str, value: str) -> None:
        super().aim(output, value)
        loop, limit = self.loop(output), self.cut_outs["A"]
        if loop is self.loops[0] and 0.0 < limit < loop.target:
            loop.aim(limit, self.clock.now())

    @command("CLIMIT")
    def _set_limit(self, output: str, limit: str, *rest: str) -> None:
        """The last of its five fields caps the heater's range."""
        if self.loop(output) is self.loops[0]:
            self.cut_outs["A"] = number(0.0, 9999.0)(limit) if limit else self.cut_outs["A"]
            if len(rest) > 3:
                self.highest_range = integer(0, self.TOP_RANGES[0])(rest[3])
                self.loops[0].range = min(self.loops[0].range, self.highest_range)

    @command("CLIMIT?")
    def _limit(self, output: str) -> str:
        limit = self.cut_outs["A"] if self.loop(output) is self.loops[0] else 0.0
        return f"{self.KELVIN.format(limit)},+000.0,+000.0,3,{self.highest_range}"


class LakeShore335(NamedOutputs):
    IDENTITY = "LSCI,MODEL335,1234567/1234567,1.0"
    BAUD_RATE = 57600.0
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
    }

    def loop_set_up(self) -> LoopSetUp:
        mode, source, _ = self.stored("OUTMODE", "1")
        name = "" if mode == OFF else INPUT_NAMES.get(source, "")
        return LoopSetUp(name, mode != OPEN_LOOP, mode == ZONED)

    def range_command(self, value: int) -> str:
        return f"RANGE 1,{value}"

    def zone_command(self) -> str:
        return f"OUTMODE 1,{ZONED},1,0"

    def left_behind(self) -> Mapping[str, str]:
        emulation = {"language": "EMUL 1,0"} if "EMUL" in self.STORED else {}
        return {**super().left_behind(), "second-output": "RANGE 2,2", **emulation}

    def in_celsius(self, output: str) -> bool:
        name = INPUT_NAMES.get(self.stored("OUTMODE", output)[1], "")
        return self.stored("INTYPE", name)[4] == CELSIUS

    @command("RANGE")
    def _set_range(self, first: str, second: str = "") -> None:
        """While it emulates a 331, the first number is the range."""
        if "EMUL" in self.STORED and self.stored("EMUL")[0] != OFF:
            self.set_range("1", first)
        elif second:
            self.set_range(first, second)
        else:
            raise ScpiError(-109)


class LakeShore336(LakeShore335):
    RESOURCE = "TCPIP::127.0.0.1::7777::SOCKET"
    IDENTITY = "LSCI,MODEL336,LSA2SIM/#######,2.9"
    INPUTS = "ABCD"
    BAUD_RATE = math.inf  # It is on Ethernet.
    TOP_RANGES = (3, 3, 1, 1)
    STORED: ClassVar = {
        **{name: entry for name, entry in LakeShore335.STORED.items() if name != "EMUL"},
        "HTRSET": (1, "2,0,+1.000,2"),
        "INTSEL": (0, "1"),
    }


class LakeShore350(LakeShore336):
    IDENTITY = "LSCI,MODEL350,LSA1SIM/#######,1.5"
    TOP_RANGES = (5, 5, 1, 1)
    STORED: ClassVar = {**LakeShore336.STORED, "INTYPE": (1, "1,0,0,0,1,0")}
