"""Keithley 2600 series source meters, which are programmed in Lua."""

import re
from collections.abc import Mapping
from typing import ClassVar

from ..replies import NUMBER
from ..roles.meter import Reading
from .line_frequency import line_frequency
from .source_unit import SetUp, SourceUnit, SourceUnitMeter
from .specifications import KEITHLEY_2600, KEITHLEY_2601, KEITHLEY_2630

# With the seven digits that `set_up` asks for. Others would mean that a reset has come between.
_VALUE = r"-?\d\.\d{6}e[-+]\d{2,3}"
_QUEUE_LENGTH = 100  # Longer than its queue of errors, yet bounded.


class Keithley2600(SourceUnit):
    """One channel of a 2601 to 2636, of any generation. The other channel is left as it is.

    PyMeasure's driver is not its base: that one sends a limit of 100 nA as zero.

    Attributes:
        source_range: The volts of the range that it took in `set_up`.
    """

    model = "keithley-2600"
    title = "Keithley 2600"
    identity_pattern = r"(?i)Keithley[^,]*, ?Model 26(0[124]|1[124]|3[456])[AB]?,.*"
    diagnostics = (
        "print(localnode.linefreq)",
        "print(smua.source.compliance)",
        "print(smua.source.limiti)",
        "print(errorqueue.next())",
    )
    lowest_limit = 1e-8
    source_range: float | None = None

    @property
    def _smu(self) -> str:
        return "smua" if self.channel == 1 else "smub"

    def identify(self) -> str:
        # An editor for its scripts leaves these on, and each would put lines between the replies.
        self.write("localnode.prompts=0 localnode.showerrors=0")
        identity = super().identify()
        self._require_channel(identity, has_two=not re.search(r"(?i)Model 26.[15]", identity))
        self.lowest_limit = 1e-10 if re.search(r"(?i)Model 263", identity) else 1e-8
        self.highest_range = 40.0 if re.search(r"(?i)Model 260", identity) else 200.0
        return identity

    def set_up(self, wanted: SetUp) -> None:
        self.forget_errors()
        self.command("format.asciiprecision=7")
        for statement in (
            "reset()",
            "source.func=1",
            f"source.rangev={wanted.source_range:g}",
            "measure.autorangei=1",
            f"measure.nplc={self.line_cycles(wanted.mains_frequency):g}",
            f"sense={wanted.four_wire:d}",
        ):
            self.command(f"{self._smu}.{statement}")
        self.source_range = self.ask_number(f"print({self._smu}.source.rangev)", _VALUE)
        limit, amperes = f"{self._smu}.source.limiti", wanted.current_limit
        self._set_limit(f"{limit}={amperes:g}", f"print({limit})", amperes)

    def send_level(self, volts: float) -> None:
        self.write(f"{self._smu}.source.levelv={volts:g}")

    def send_output(self, *, on: bool) -> None:
        self.write(f"{self._smu}.source.output={on:d}")

    def take_reading(self) -> Reading:
        reply = self.expect(f"print({self._smu}.measure.iv())", f"({_VALUE})\t({_VALUE})")
        clamped = self.ask_flag(f"print({self._smu}.source.compliance)")
        return Reading.judged(voltage=float(reply[2]), current=float(reply[1]), clamped=clamped)

    @property
    def is_operating(self) -> bool:
        return self.ask_flag(f"print({self._smu}.source.output)")

    def forget_errors(self) -> None:
        self.write("errorqueue.clear()")

    def mains_frequency(self) -> int:
        return line_frequency(self, "print(localnode.linefreq)")

    def read_errors(self) -> list[str]:
        errors = []
        for _ in range(_QUEUE_LENGTH):
            reply = self.expect("print(errorqueue.next())", rf"({NUMBER})\t([^\t]*)\t.*")
            if float(reply[1]) == 0:
                break
            errors.append(f"{float(reply[1]):g}, {reply[2]}")
        return errors


class Keithley2600Meter(SourceUnitMeter):
    """Channel A is 1, and channel B is 2."""

    parts: ClassVar = {"meter": Keithley2600}
    specification = KEITHLEY_2600
    channels = 2
    reads_while_off = True
    _unit: Keithley2600

    def connect(self) -> None:
        super().connect()
        number = self.identities()["meter"].identity.lower().partition("model ")[2]
        families = {"260": KEITHLEY_2601, "263": KEITHLEY_2630}
        self.specification = families.get(number[:3], KEITHLEY_2600)

    def _settings(self, part: str) -> Mapping[str, object]:
        # A 2601, 2602 or 2604 has ranges of 6 and 40 V in place of 2 and 20 V.
        return {**super()._settings(part), "source_range": self._unit.source_range}
