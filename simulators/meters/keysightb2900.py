"""The Keysight B2901A, the B2900 with one channel."""

import math
import re
from collections.abc import Mapping
from typing import ClassVar

from ..instrument import Rig
from ..physics.converter import Range
from ..wire.scpi import ScpiError, Setting, choice, command, number, short, switch
from .source_unit import SCPI_SETTINGS, ScpiSourceUnit, Specification

INFINITE, NOT_MEASURED = 9.9e37, 9.91e37
FUNCTIONS = ("VOLTage", "CURRent", "RESistance")
# In the order that they are sent, whatever the order that they are asked for in.
ELEMENTS = (*FUNCTIONS, "TIME", "STATus", "SOURce")
# Weights in a reading's status. The last stands for the bits that a program must ignore.
CURRENT_SOURCE, COMPLIANCE, OVERFLOWED, OTHER = 1, (2, 4), 8192, 1 << 16


class KeysightB2900(ScpiSourceUnit):
    IDENTITY = "Keysight Technologies,B2901A,MY51143745,3.4.2011.5100"
    VARIES_ITS_STYLE = True
    SPECIFICATION = Specification(
        currents=(
            Range(1e-7, 1e-13, 6e-4, 1e-10, 2e-12),
            Range(1e-6, 1e-12, 2.5e-4, 5e-10, 1e-11),
            Range(1e-5, 1e-11, 2.5e-4, 1.5e-9, 6e-11),
            Range(1e-4, 1e-10, 2e-4, 2.5e-8, 1e-9),
            Range(1e-3, 1e-9, 2e-4, 2e-7, 6e-9),
            Range(1e-2, 1e-8, 2e-4, 2.5e-6, 1e-7),
            Range(1e-1, 1e-7, 2e-4, 2e-5, 6e-7),
            Range(1.0, 1e-6, 3e-4, 1.5e-3, 2e-5),
            Range(3.0, 1e-5, 4e-3, 7e-3, 6e-5),
        ),
        rise_times=(5e-3, 2e-3, 1e-3, 3e-4, 1e-4, 1e-4, 1e-4, 1e-4, 1e-4),
        voltages=(
            Range(0.2, 1e-7, 1.5e-4, 2.25e-4, 3e-6),
            Range(2.0, 1e-6, 2e-4, 3.5e-4, 8e-6),
            Range(20.0, 1e-5, 1.5e-4, 5e-3, 8e-5),
            Range(200.0, 1e-4, 1.5e-4, 5e-2, 8e-4),
        ),
        sources={
            0.2: (1e-6, 1.5e-4, 2.25e-4),
            2.0: (1e-5, 2e-4, 3.5e-4),
            20.0: (1e-4, 1.5e-4, 5e-3),
            200.0: (1e-3, 1.5e-4, 5e-2),
        },
        headroom=1.06,
    )
    SETTINGS: ClassVar = {
        **SCPI_SETTINGS,
        "volts_range": Setting("[SOURce]:VOLTage:RANGe", number(-212, 212), 0.2),
        "amps_limit": Setting("SENSe:CURRent:[DC]:PROTection:[LEVel]", number(1e-8, 3.03), 1e-4),
        "volts_limit": Setting("SENSe:VOLTage:[DC]:PROTection:[LEVel]", number(0.02, 210), 2.0),
        "lowest_range": Setting("SENSe:CURRent:[DC]:RANGe:AUTO:LLIMit", number(1e-7, 1.0), 1e-6),
        "nplc": Setting("SENSe:CURRent:[DC]:NPLCycles", number(4e-4, 100.0), 0.1),
        "four_wire": Setting("SENSe:REMote", switch, False),
        "auto_on": Setting("OUTPut:ON:AUTO", switch, True),
        "low": Setting("OUTPut:LOW", choice("GROund", "FLOat"), "GRO"),
    }

    def __init__(self, rig: Rig) -> None:
        self._line_frequency = round(1.0 / rig.mains.cycle)  # A reset leaves it.
        super().__init__(rig)

    def left_behind(self) -> Mapping[str, str]:
        return {
            "wrong-mains": f"SYST:LFR {110 - self._line_frequency}",
            "saved-settings": "FORM:ELEM:SENS TIME;:SENS:CURR:RANG 1e-7",
            "old-errors": "NONSENSE",
            "source-on": "SOUR:VOLT 0.05;:OUTP ON",
        }

    def reset(self) -> None:
        self._functions = {"VOLT", "CURR"}
        self._elements = set(map(short, ELEMENTS))
        super().reset()

    def wire(self) -> None:
        self.channel.ammeter.lowest = self.settings["lowest_range"]
        super().wire()

    def show(self, value: object) -> str:
        """A setting has three digits in its exponent, and a reading two."""
        if not isinstance(value, float):
            return super().show(value)
        return re.sub(r"E([-+])(\d\d)$", r"E\g<1>0\2", f"{value:+.8E}")

    @command("SYSTem:INTerlock:TRIPped?")
    def _interlock_is_open(self) -> str:
        return self.show(self.circuit.interlock_open)

    def _take(self, channels: str, *, switches_on: bool) -> dict[str, float]:
        if channels.replace(" ", "") != "(@1)":
            raise ScpiError(-222)
        settings = self.settings
        if not settings["output"]:
            if not switches_on:
                raise ScpiError(-221, "Settings conflict; the output is off")
            settings["output"] = not self.circuit.interlock_open
            self.wire()
        aperture = settings["nplc"] / self._line_frequency
        volts, amps = self.channel.measure(settings, aperture, conversions=1)
        values = {"VOLT": volts, "CURR": amps, "RES": volts / amps if amps else math.inf}
        by_volts = settings["sourcing"] == "VOLT"
        status = (
            CURRENT_SOURCE * (not by_volts)
            + self.random.choice(COMPLIANCE) * self.channel.is_clamped(settings)
            + OVERFLOWED * (math.isinf(volts) or math.isinf(amps))
            + OTHER
        )
        return {
            **{name: values[name] if name in self._functions else NOT_MEASURED for name in values},
            "TIME": self.clock.now(),
            "STAT": status,
            "SOUR": settings["volts" if by_volts else "amps"],
        }

    def _spot(self, channels: str) -> dict[str, float]:
        """Whether :MEAS? obeys :OUTP:ON:AUTO is not known, so on a strict bench it does not."""
        switches_on = self.settings["auto_on"] or self.rig.conditions.is_strict
        return self._take(channels, switches_on=switches_on)

    def _chosen(self, reading: Mapping[str, float]) -> str:
        return ",".join(_text(value) for name, value in reading.items() if name in self._elements)

    @command("READ:[SCALar]?")
    def _read(self, channels: str = "(@1)") -> str:
        return self._chosen(self._take(channels, switches_on=self.settings["auto_on"]))

    @command("MEASure?")
    def _measure(self, channels: str = "(@1)") -> str:
        return self._chosen(self._spot(channels))

    @command("MEASure:CURRent:[DC]?")
    def _measure_current(self, channels: str = "(@1)") -> str:
        return _text(self._spot(channels)["CURR"])

    @command("MEASure:VOLTage:[DC]?")
    def _measure_voltage(self, channels: str = "(@1)") -> str:
        return _text(self._spot(channels)["VOLT"])

    @command("SENSe:FUNCtion:[ON]")
    def _functions_on(self, first: str, *rest: str) -> None:
        self._functions |= set(map(choice(*FUNCTIONS), (first, *rest)))

    @command("SENSe:FUNCtion:OFF")
    def _functions_off(self, first: str, *rest: str) -> None:
        self._functions -= set(map(choice(*FUNCTIONS), (first, *rest)))

    @command("SENSe:FUNCtion:[ON]?")
    def _chosen_functions(self) -> str:
        return ",".join(f'"{name}"' for name in sorted(self._functions)) or '""'

    @command("FORMat:ELEMents:SENSe")
    def _set_elements(self, first: str, *rest: str) -> None:
        self._elements = set(map(choice(*ELEMENTS), (first, *rest)))

    @command("SENSe:CURRent:[DC]:PROTection:TRIPped?")
    def _tripped(self) -> str:
        return self.show(self.channel.is_clamped(self.settings))

    @command("SYSTem:LFRequency")
    def _set_line_frequency(self, hertz: str) -> None:
        self._line_frequency = int(choice("50", "60")(hertz))

    @command("SYSTem:LFRequency?")
    def _get_line_frequency(self) -> str:
        return f"{self._line_frequency:+d}"


def _text(value: float) -> str:
    return f"{math.copysign(INFINITE, value) if math.isinf(value) else value:+.6E}"
