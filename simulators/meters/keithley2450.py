"""The Keithley 2450 SourceMeter, with the sample on its front terminals."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ..instrument import Rig
from ..physics.converter import Range
from ..wire.scpi import ScpiError, Setting, choice, command, number, switch
from .source_unit import SCPI_SETTINGS, ScpiSourceUnit, Specification

OVERFLOW = 9.9e37
LEAST_SHARE = 0.1  # Of a fixed measuring range: the lowest limit that it allows.


class Keithley2450(ScpiSourceUnit):
    IDENTITY = "KEITHLEY INSTRUMENTS,MODEL 2450,04615364,1.7.12b"
    VARIES_ITS_STYLE = True
    ERROR_CODE = "{:d}"
    SPECIFICATION = Specification(
        currents=(
            Range(1e-8, 1e-14, 1e-3, 5e-11, 5e-13),
            Range(1e-7, 1e-13, 6e-4, 1e-10, 1e-12),
            Range(1e-6, 1e-12, 2.5e-4, 3e-10, 5e-12),
            Range(1e-5, 1e-11, 2.5e-4, 7e-10, 4e-11),
            Range(1e-4, 1e-10, 2e-4, 6e-9, 4e-10),
            Range(1e-3, 1e-9, 2e-4, 6e-8, 5e-9),
            Range(1e-2, 1e-8, 2e-4, 6e-7, 4e-8),
            Range(1e-1, 1e-7, 2.5e-4, 6e-6, 3e-7),
            Range(1.0, 1e-6, 3e-4, 5e-4, 5e-6),
        ),
        rise_times=(2e-2, 5e-3, 2e-3, 1e-3, 3e-4, 1e-4, 1e-4, 1e-4, 1e-4),
        voltages=(
            Range(0.02, 1e-8, 1e-3, 1.5e-4, 1e-6),
            Range(0.2, 1e-7, 1.2e-4, 2e-4, 1e-6),
            Range(2.0, 1e-6, 1.2e-4, 3e-4, 1e-5),
            Range(20.0, 1e-5, 1.5e-4, 1e-3, 1e-4),
            Range(200.0, 1e-4, 1.5e-4, 1e-2, 1e-3),
        ),
        sources={
            0.02: (5e-7, 1e-3, 2e-4),
            0.2: (5e-6, 1.5e-4, 2e-4),
            2.0: (5e-5, 2e-4, 3e-4),
            20.0: (5e-4, 1.5e-4, 2.4e-3),
            200.0: (5e-3, 1.5e-4, 2.4e-2),
        },
        headroom=1.05,
    )
    SETTINGS: ClassVar = {
        **SCPI_SETTINGS,
        "volts_range": Setting("SOURce:VOLTage:RANGe", number(-210, 210), 0.02),
        "amps_limit": Setting("SOURce:VOLTage:ILIMit:[LEVel]", number(1e-9, 1.05), 1.05e-4),
        "volts_limit": Setting("SOURce:CURRent:VLIMit:[LEVel]", number(0.02, 210), 21.0),
        "VOLT read_back": Setting("SOURce:VOLTage:READ:BACK", switch, True),
        "CURR read_back": Setting("SOURce:CURRent:READ:BACK", switch, True),
        "terminals": Setting("ROUTe:TERMinals", choice("FRONt", "REAR"), "FRON"),
        "sensing": Setting("[SENSe]:FUNCtion:[ON]", choice("CURRent:[DC]", "VOLTage:[DC]"), "CURR"),
        "voltmeter_auto": Setting("[SENSe]:VOLTage:[DC]:RANGe:AUTO", switch, True),
        # Each function has its own, and only those of the one that is sensed take effect.
        **{
            f"{function} {name}": Setting(f"[SENSe]:{header}:{node}", parse, default)
            for function, header in (
                ("CURR", "CURRent:[DC]"),
                ("VOLT", "VOLTage:[DC]"),
                ("RES", "RESistance"),
            )
            for name, node, parse, default in (
                ("nplc", "NPLCycles", number(0.01, 10.0), 1.0),
                ("four_wire", "RSENse", switch, False),
                ("auto_zero", "AZERo:[STATe]", switch, True),
            )
        },
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        left = rig.conditions.left_behind
        self._language = "TSP" if "command-set" in left else "SCPI"
        if self._language == "TSP" and "source-on" in left:
            self.settings |= {"volts": 0.05, "output": True}
            self.changed("volts")

    def left_behind(self) -> Mapping[str, str]:
        return {
            "command-set": "*LANG TSP",  # And a restart, which `__init__` stands for.
            "saved-settings": "SOUR:VOLT:READ:BACK 0;:SENS:CURR:RANG 1e-6;:SENS:FUNC 'VOLT'",
            "old-errors": "NONSENSE",
            "source-on": "SOUR:VOLT 0.05;:OUTP ON",
        }

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        if self._language != "SCPI" and not header.startswith("*"):
            raise ScpiError(-285, "TSP Syntax error")
        return super().dispatch(header, fields)

    def changed(self, name: str) -> None:
        settings = self.settings
        if name in ("terminals", "sourcing") or name.endswith("four_wire"):
            settings["output"] = False
        if not settings["auto_range"]:
            # A fixed range moves the limit to where it can measure, with no more than a warning.
            ammeter = self.channel.ammeter
            lowest = LEAST_SHARE * ammeter.range.nominal
            settings["amps_limit"] = min(max(settings["amps_limit"], lowest), ammeter.full_scale)
        super().changed(name)

    def wire(self) -> None:
        settings = self.settings
        settings["four_wire"] = settings[f"{settings['sensing']} four_wire"]
        reaches_sample = settings["output"] and settings["terminals"] == "FRON"
        self.channel.wire(settings | {"output": reaches_sample})

    def show(self, value: object) -> str:
        return f"{value:G}" if isinstance(value, float) else super().show(value)

    def next_error(self) -> str:
        error = self.errors.popleft() if self.errors else ScpiError(0, "No error")
        stamp = "1;2025/01/01 00:00:00.000" if error.code else "0;0 0"
        return f'{error.code},"{error.text};{stamp}"'

    @command("*LANG")
    def _choose_language(self, language: str) -> None:
        """It would take effect at the next start, which never comes."""
        choice("SCPI", "TSP", "SCPI2400")(language)

    @command("*LANG?")
    def _spoken_language(self) -> str:
        return self._language

    @command("READ?", "MEASure?")
    def _read(self, buffer: str = "'defbuffer1'", *elements: str) -> str:
        choice("DEFBUFFER1", "DEFBUFFER2")(buffer)
        wanted = [choice("READing", "SOURce")(element) for element in elements or ["READ"]]
        settings = self.settings
        sensing, sourcing = settings["sensing"], settings["sourcing"]
        reads_back = settings[f"{sourcing} read_back"]
        conversions = (3 if settings[f"{sensing} auto_zero"] else 1) + reads_back
        aperture = settings[f"{sensing} nplc"] * self.rig.mains.cycle
        volts, amps = self.channel.measure(settings, aperture, conversions)
        measured = {"VOLT": volts, "CURR": amps}
        programmed = settings["volts" if sourcing == "VOLT" else "amps"]
        fields = {
            "READ": measured[sensing],
            "SOUR": measured[sourcing] if reads_back else programmed,
        }
        return ",".join(
            f"{OVERFLOW:.1E}" if math.isinf(fields[name]) else f"{fields[name]:.6E}"
            for name in wanted
        )

    @command("[SENSe]:FUNCtion:[ON]?")
    def _sensed(self) -> str:
        return f'"{self.settings["sensing"]}:DC"'

    @command("SOURce:VOLTage:ILIMit:[LEVel]:TRIPped?", "SOURce:CURRent:VLIMit:[LEVel]:TRIPped?")
    def _tripped(self) -> str:
        return self.show(self.channel.is_clamped(self.settings))

    @command("OUTPut:INTerlock:TRIPped?")
    def _interlock_is_closed(self) -> str:
        return self.show(not self.circuit.interlock_open)

    @command("SYSTem:LFRequency?")
    def _line_frequency(self) -> str:
        """It finds this out as it starts, and cannot be told."""
        return f"{1.0 / self.rig.mains.cycle:.0f}"

    @command("SYSTem:CLEar", "STATus:CLEar", "STATus:PRESet")
    def _clear(self) -> None:
        self.clear_status()
