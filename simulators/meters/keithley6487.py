"""The Keithley 6487 picoammeter and voltage source."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ..instrument import Rig
from ..physics.ammeter import Ammeter
from ..physics.circuit import LEAD_RESISTANCE, Source
from ..physics.converter import Level, Range
from ..wire.scpi import ScpiError, Setting, choice, command, number, switch
from .source_meter import COMMON_SETTINGS, SourceMeter, scientific

RANGES = (
    Range(2e-9, 1e-15, 0.003, 4e-13, 4e-14),
    Range(2e-8, 1e-14, 0.002, 1e-12, 1e-13),
    Range(2e-7, 1e-13, 0.0015, 1e-11, 1e-12),
    Range(2e-6, 1e-12, 0.0015, 1e-10, 1e-11),
    Range(2e-5, 1e-11, 0.001, 1e-9, 1e-10),
    Range(2e-4, 1e-10, 0.001, 1e-8, 1e-9),
    Range(2e-3, 1e-9, 0.001, 1e-7, 1e-8),
    Range(2e-2, 1e-8, 0.001, 1e-6, 1e-7),
)
RISE_TIMES = (4e-3, 4e-3, 3e-4, 3e-4, 1.1e-4, 1.1e-4, 1.1e-4, 1.1e-4)
# Each source range's step, gain error and offset.
SOURCE_RANGES = {10.0: (2e-4, 1e-3, 1e-3), 50.0: (1e-3, 1e-3, 4e-3), 500.0: (0.01, 1.5e-3, 0.04)}
CURRENT_LIMITS = (25e-6, 250e-6, 2.5e-3, 25e-3)
SOURCE_RESISTANCE = 0.3  # Ω
IN_COMPLIANCE = -999.0
# Weights in a reading's status.
OVERFLOWED, FILTERED, ZERO_CHECKED, ZERO_CORRECTED = 1, 2, 512, 1024


def _source_range(text: str) -> float:
    volts = abs(number(-500.0, 500.0)(text))
    return next(span for span in SOURCE_RANGES if span >= volts)


def _nearest_limit(text: str) -> float:
    amperes = number(0.0, CURRENT_LIMITS[-1])(text)
    return min(CURRENT_LIMITS, key=lambda limit: abs(limit - amperes))


class Keithley6487(SourceMeter):
    RESOURCE = "GPIB0::22::INSTR"
    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 6487,1215030,A06   Jun 20 2006 15:08:40/A02  /C/G"
    VARIES_ITS_STYLE = True
    ELEMENTS = ("READing", "UNITs", "TIME", "STATus", "VSOurce")
    DEFAULT_ELEMENTS = frozenset({"READ", "UNIT", "TIME", "STAT"})
    SETTINGS: ClassVar = {
        **COMMON_SETTINGS,
        "function": Setting("[SENSe]:FUNCtion", choice("CURRent:[DC]"), "CURR"),
        "nplc": Setting("[SENSe]:CURRent:[DC]:NPLCycles", number(0.01, 50.0), 5.0),
        "damping": Setting("[SENSe]:[CURRent]:DAMPing:[STATe]", switch, True),
        "median": Setting("[SENSe]:MEDian:[STATe]", switch, False),
        "zero_check": Setting("SYSTem:ZCHeck:[STATe]", switch, True),
        "zero_correct": Setting("SYSTem:ZCORrect:[STATe]", switch, False),
        "output": Setting("SOURce:VOLTage:STATe", switch, False),
        "level": Setting("SOURce:VOLTage:[LEVel]:[IMMediate]:[AMPLitude]", number(-505, 505), 0.0),
        "source_range": Setting("SOURce:VOLTage:RANGe", _source_range, 10.0),
        "limit": Setting("SOURce:VOLTage:ILIMit", _nearest_limit, 25e-3),
        "interlock": Setting("SOURce:VOLTage:INTerlock:[STATe]", switch, True),
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.ammeter = Ammeter(self.random, self.circuit, RANGES, RISE_TIMES, headroom=1.05)
        self._levels = {span: Level(self.random, *spec) for span, spec in SOURCE_RANGES.items()}
        self._zeros = [0.0] * len(RANGES)
        self._uncorrected = 0.0
        self.reset()

    @property
    def fixture_resistance(self) -> float:
        return SOURCE_RESISTANCE + LEAD_RESISTANCE + self.ammeter.resistances[-1]

    def left_behind(self) -> Mapping[str, str]:
        return {**super().left_behind(), "source-on": "SOUR:VOLT 0.05;VOLT:STAT ON"}

    def changed(self, name: str) -> None:
        settings = self.settings
        if abs(settings["level"]) > 1.01 * settings["source_range"]:
            raise ScpiError(-222 if name == "level" else -221)
        if settings["source_range"] > 10.0:
            settings["limit"] = min(settings["limit"], 2.5e-3)
            settings["interlock"] = True
        super().changed(name)

    def wire(self) -> None:
        settings = self.settings
        level, resistance = (
            self._levels[settings["source_range"]],
            SOURCE_RESISTANCE + LEAD_RESISTANCE,
        )
        bias, true = level.rounded(settings["level"]), level.true(settings["level"])
        source = Source(settings["output"], bias, true, resistance, settings["limit"])
        self.circuit.connect(source, self.ammeter.input)

    def measure(self) -> dict[str, str]:
        settings, ammeter = self.settings, self.ammeter
        noisiness, hum = self.integrate()
        now = self.clock.now()
        current, ranging = ammeter.sense(
            now, hum, auto=settings["auto_range"], zero_check=settings["zero_check"]
        )
        self.clock.spend(ranging)
        self._uncorrected = ammeter.read(current, noisiness)
        value = self._uncorrected - self._zeros[ammeter.index] * settings["zero_correct"]
        status = (
            OVERFLOWED * math.isinf(value)
            + FILTERED * settings["average"]
            + ZERO_CHECKED * settings["zero_check"]
            + ZERO_CORRECTED * settings["zero_correct"]
        )
        volts = self.circuit.source.bias if settings["output"] else 0.0
        return {
            "READ": scientific(abs(value) if math.isinf(value) else value)
            + ("A" if "UNIT" in self.elements else ""),
            "TIME": scientific(now),
            "STAT": scientific(status),
            "VSO": f"{IN_COMPLIANCE if self.circuit.point(now).limited else volts:+.4f}",
        }

    @command("SYSTem:ZCORrect:ACQuire")
    def _acquire_zero(self) -> None:
        if not self.settings["zero_check"] or math.isinf(self._uncorrected):
            raise ScpiError(-221)
        self._zeros[self.ammeter.index] = self._uncorrected

    @command("SOURce:VOLTage:INTerlock:FAIL?")
    def _interlock_failed(self) -> str:
        return self.show(self.blocked)

    @command("MEASure:[CURRent]:[DC]?")
    def _measure_current(self) -> str:
        self.settings |= {"auto_range": True, "nplc": 5.0, "arm_count": 1, "trigger_count": 1}
        return self.read()
