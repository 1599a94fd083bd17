"""Keithley 2450 source meter."""

from typing import ClassVar

from pymeasure.instruments import keithley

from ..errors import InstrumentError
from ..replies import SCIENTIFIC
from ..roles.meter import Reading
from ..roles.role import Step
from .source_unit import SetUp, SourceUnit, SourceUnitMeter
from .specifications import KEITHLEY_2450


class Keithley2450(SourceUnit, keithley.Keithley2450):
    """PyMeasure's driver, with a reading that has the sensed voltage and its status.

    Do not use the inherited `wires`: it acts on resistance readings only.
    """

    model = "keithley-2450"
    title = "Keithley 2450"
    identity_pattern = r"KEITHLEY[^,]*,MODEL 2450(-[-\w]+)?,.*"
    diagnostics = ("*LANG?", ":SOUR:VOLT:READ:BACK?", ":SOUR:VOLT:ILIM?", ":SYST:LFR?")
    lowest_limit = 1e-9

    @property
    def language(self) -> str:
        """Get the command set that it started with."""
        return self.expect("*LANG?", r"SCPI|TSP|SCPI2400\w*")[0]

    def set_up(self, wanted: SetUp) -> None:
        self.forget_errors()
        for command in (
            "*RST",
            f":ROUT:TERM {'REAR' if wanted.rear_terminals else 'FRON'}",
            ":SOUR:FUNC VOLT",
            f":SOUR:VOLT:RANG {wanted.source_range:g}",
            ":SOUR:VOLT:READ:BACK 1",
            ':SENS:FUNC "CURR"',
            ":SENS:CURR:RANG:AUTO 1",
            f":SENS:CURR:NPLC {self.line_cycles(wanted.mains_frequency):g}",
            f":SENS:CURR:RSEN {wanted.four_wire:d}",
        ):
            self.command(command)
        limit = wanted.current_limit
        self._set_limit(f":SOUR:VOLT:ILIM {limit:g}", ":SOUR:VOLT:ILIM?", limit)

    def send_level(self, volts: float) -> None:
        self.write(f":SOUR:VOLT {volts:g}")

    def send_output(self, *, on: bool) -> None:
        self.write(f":OUTP {on:d}")

    def take_reading(self) -> Reading:
        reply = self.expect(':READ? "defbuffer1",SOUR,READ', f"({SCIENTIFIC}),({SCIENTIFIC})")
        clamped = self.ask_flag(":SOUR:VOLT:ILIM:TRIP?")
        return Reading.judged(float(reply[1]), float(reply[2]), clamped=clamped)

    @property
    def is_operating(self) -> bool:
        return self.ask_flag(":OUTP?")

    @property
    def high_range_is_blocked(self) -> bool:
        return not self.ask_flag(":OUTP:INT:TRIP?")  # 1 says that the interlock is closed.

    def shutdown(self) -> None:
        """End with a reset, which switches the output off in every command set."""
        super().shutdown()
        self.write("*RST")


class Keithley2450Meter(SourceUnitMeter):
    """Refuses a 2450 that speaks another language, since only a restart changes that."""

    parts: ClassVar = {"meter": Keithley2450}
    specification = KEITHLEY_2450
    has_rear_terminals = True
    _unit: Keithley2450
    _language = "SCPI"

    def connect(self) -> None:
        super().connect()
        self._language = self._persist(lambda: self._unit.language)
        if self._language != "SCPI":
            raise InstrumentError(
                f"The {self.title} is set to the command set {self._language}. Choose SCPI under "
                "MENU, System, Settings, Command Set, and let it restart."
            )

    def _safety_steps(self) -> list[Step]:
        if self._language == "SCPI":
            return super()._safety_steps()
        return [("switch the source off", self._reset)]

    def _reset(self) -> None:
        self._unit.shutdown()
        self._unit.expect("*OPC?", "1")
