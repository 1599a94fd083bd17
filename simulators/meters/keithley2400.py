"""The Keithley 2400 SourceMeter."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ..instrument import Rig
from ..physics.converter import Range
from ..wire.scpi import ScpiError, Setting, choice, command, number, switch
from .source_meter import COMMON_SETTINGS, SourceMeter, scientific
from .source_unit import Channel, Specification, leads

CURRENT_RANGES = (
    Range(1e-6, 1e-12, 2.9e-4, 3e-10, 5e-12),
    Range(1e-5, 1e-11, 2.7e-4, 7e-10, 3e-11),
    Range(1e-4, 1e-10, 2.5e-4, 6e-9, 3e-10),
    Range(1e-3, 1e-9, 2.7e-4, 6e-8, 3e-9),
    Range(1e-2, 1e-8, 3.5e-4, 6e-7, 3e-8),
    Range(1e-1, 1e-7, 5.5e-4, 6e-6, 3e-7),
    Range(1.0, 1e-6, 2.2e-3, 5.7e-4, 5e-6),
)
RISE_TIMES = (2e-3, 1e-3, 3e-4, 1e-4, 1e-4, 1e-4, 1e-4)
VOLTAGE_RANGES = (
    Range(0.2, 1e-7, 1.2e-4, 3e-4, 2e-6),
    Range(2.0, 1e-6, 1.2e-4, 3e-4, 8e-6),
    Range(20.0, 1e-5, 1.5e-4, 1.5e-3, 8e-5),
    Range(200.0, 1e-4, 1.5e-4, 1e-2, 8e-4),
)
# Each source range's step, gain error and offset.
SOURCE_RANGES = {
    0.21: (5e-6, 2e-4, 6e-4),
    2.1: (5e-5, 2e-4, 6e-4),
    21.0: (5e-4, 2e-4, 2.4e-3),
    210.0: (5e-3, 2e-4, 2.4e-2),
}
SPECIFICATION = Specification(CURRENT_RANGES, RISE_TIMES, VOLTAGE_RANGES, SOURCE_RANGES, 1.05)
NOT_MEASURED = 9.91e37
FUNCTIONS = ("VOLTage:[DC]", "CURRent:[DC]", "RESistance")
# Weights in a reading's status.
OVERFLOWED, FILTERED, FRONT, COMPLIANCE = 1, 2, 4, 8
RANGE_COMPLIANCE, REMOTE_SENSE = 1 << 16, 1 << 22
MEASURED = {"VOLT": 1 << 11, "CURR": 1 << 12, "RES": 1 << 13}
SOURCED = {"VOLT": 1 << 14, "CURR": 1 << 15}


def _source_range(text: str) -> float:
    volts = abs(number(-210.0, 210.0)(text))
    return next(span for span in SOURCE_RANGES if span >= volts)


class Keithley2400(SourceMeter):
    RESOURCE = "GPIB0::24::INSTR"
    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C32   Oct  4 2010 14:20:11/A02  /S/K"
    VARIES_ITS_STYLE = True
    ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
    DEFAULT_ELEMENTS = frozenset({"VOLT", "CURR", "RES", "TIME", "STAT"})
    SETTINGS: ClassVar = {
        **COMMON_SETTINGS,
        "output": Setting("OUTPut:[STATe]", switch, False),
        "interlock": Setting("OUTPut:INTerlock:[STATe]", switch, True),
        "off_state": Setting(
            "OUTPut:SMODe", choice("HIMPedance", "NORMal", "ZERO", "GUARd"), "NORM"
        ),
        "terminals": Setting("ROUTe:TERMinals", choice("FRONt", "REAR"), "FRON"),
        "four_wire": Setting("SYSTem:RSENse", switch, False),
        "beeper": Setting("SYSTem:BEEPer:STATe", switch, True),
        "sourcing": Setting("SOURce:FUNCtion:[MODE]", choice("VOLTage", "CURRent"), "VOLT"),
        "auto_off": Setting("SOURce:CLEar:AUTO", switch, False),
        "delay": Setting("SOURce:DELay", number(0.0, 999.9999), 0.001),
        "delay_auto": Setting("SOURce:DELay:AUTO", switch, True),
        "volts": Setting("SOURce:VOLTage:[LEVel]:[IMMediate]:[AMPLitude]", number(-210, 210), 0.0),
        "volts_mode": Setting("SOURce:VOLTage:MODE", choice("FIXed"), "FIX"),
        "volts_range": Setting("SOURce:VOLTage:RANGe", _source_range, 21.0),
        "volts_range_auto": Setting("SOURce:VOLTage:RANGe:AUTO", switch, True),
        "protection": Setting("SOURce:VOLTage:PROTection:[LEVel]", number(-210, 210), 210.0),
        "amps": Setting("SOURce:CURRent:[LEVel]:[IMMediate]:[AMPLitude]", number(-1.05, 1.05), 0.0),
        "amps_mode": Setting("SOURce:CURRent:MODE", choice("FIXed"), "FIX"),
        "amps_range": Setting("SOURce:CURRent:RANGe", number(-1.05, 1.05), 1.05e-4),
        "amps_range_auto": Setting("SOURce:CURRent:RANGe:AUTO", switch, True),
        "concurrent": Setting("[SENSe]:FUNCtion:CONCurrent", switch, True),
        "amps_limit": Setting(
            "[SENSe]:CURRent:[DC]:PROTection:[LEVel]", number(-1.05, 1.05), 1.05e-4
        ),
        "volts_limit": Setting("[SENSe]:VOLTage:[DC]:PROTection:[LEVel]", number(-210, 210), 21.0),
        "voltmeter_range": Setting("[SENSe]:VOLTage:[DC]:RANGe:[UPPer]", _source_range, 21.0),
        "voltmeter_range_auto": Setting("[SENSe]:VOLTage:[DC]:RANGe:AUTO", switch, True),
        "ohms_mode": Setting("[SENSe]:RESistance:MODE", choice("MANual", "AUTO"), "MAN"),
        "ohms_range": Setting("[SENSe]:RESistance:RANGe:[UPPer]", number(0.0, 2.1e8), 2.1e5),
        "ohms_range_auto": Setting("[SENSe]:RESistance:RANGe:AUTO", switch, True),
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._channel = Channel(rig, self.random, SPECIFICATION, self.circuit)
        self.ammeter = self._channel.ammeter
        self.reset()

    @property
    def fixture_resistance(self) -> float:
        return leads(self.settings)

    def left_behind(self) -> Mapping[str, str]:
        return {**super().left_behind(), "source-on": "SOUR:VOLT 0.05;:OUTP ON"}

    def reset(self) -> None:
        self._functions = {"CURR"}
        self.ammeter.select(1e-4)
        super().reset()
        self.settings["nplc"] = 1.0

    def changed(self, name: str) -> None:
        settings = self.settings
        if not settings["volts_range_auto"] or name == "volts_range":
            if abs(settings["volts"]) > settings["volts_range"]:
                raise ScpiError(-222 if name == "volts" else -221)
        else:
            settings["volts_range"] = _source_range(str(settings["volts"]))
        if name == "amps_limit" and abs(settings[name]) < 0.999e-3 * self.ammeter.range.nominal:
            raise ScpiError(822, "Too small for sense range")
        if f"{name}_auto" in settings:
            settings[f"{name}_auto"] = False
        if name == "concurrent" and not settings["concurrent"]:
            self._functions = {"VOLT"}
        if name in ("terminals", "four_wire", "sourcing"):
            settings["output"] = False
        super().changed(name)

    def wire(self) -> None:
        limit = min(self._compliance(), self._range_limit())
        self._channel.wire(self.settings | {"amps_limit": limit})

    def initiate(self) -> None:
        if not self.settings["auto_off"]:
            if not self.settings["output"]:
                raise ScpiError(803, "Not permitted with OUTPUT off")
            super().initiate()
            return
        self._switch(on=True)
        super().initiate()
        self._switch(on=False)

    def measure(self) -> dict[str, str]:
        settings, sourcing = self.settings, self.settings["sourcing"]
        self.clock.spend(settings["delay"])
        noisiness, hum = self.integrate()
        now = self.clock.now()
        volts, amps = self._channel.read(settings, noisiness, hum)
        measured = {"VOLT": volts, "CURR": amps, "RES": volts / amps if amps else math.inf}
        values = dict.fromkeys(MEASURED, NOT_MEASURED)
        values[sourcing] = settings["volts" if sourcing == "VOLT" else "amps"]
        values |= {function: measured[function] for function in self._functions}
        values |= {"TIME": now, "STAT": self._status(any(map(math.isinf, values.values())))}
        return {name: scientific(value) for name, value in values.items()}

    def _status(self, overflowed: bool) -> int:
        settings = self.settings
        by_range = settings["sourcing"] == "VOLT" and self._range_limit() < self._compliance()
        return (
            OVERFLOWED * overflowed
            + FILTERED * settings["average"]
            + FRONT * (settings["terminals"] == "FRON")
            + (RANGE_COMPLIANCE if by_range else COMPLIANCE)
            * self._channel.is_clamped(self.settings)
            + sum(MEASURED[function] for function in self._functions)
            + SOURCED[settings["sourcing"]]
            + REMOTE_SENSE * settings["four_wire"]
        )

    def _compliance(self) -> float:
        """It cannot go below 0.1 % of the measuring range."""
        span = CURRENT_RANGES[0] if self.settings["auto_range"] else self.ammeter.range
        return max(abs(self.settings["amps_limit"]), 1e-3 * span.nominal)

    def _range_limit(self) -> float:
        """A fixed measuring range clamps the current just short of overflowing."""
        return math.inf if self.settings["auto_range"] else 0.998 * self.ammeter.full_scale

    def _switch(self, *, on: bool) -> None:
        self.settings["output"] = on and not self.blocked
        self.wire()

    def _measure_afresh(self, function: str) -> str:
        """Switches the output on, and forgets the range and the integration time."""
        self._functions = {function}
        self.settings |= {"auto_range": True, "nplc": 1.0, "arm_count": 1, "trigger_count": 1}
        self._switch(on=True)
        return self.read()

    @command("MEASure:[CURRent]:[DC]?")
    def _measure_current(self) -> str:
        return self._measure_afresh("CURR")

    @command("MEASure:VOLTage:[DC]?")
    def _measure_voltage(self) -> str:
        return self._measure_afresh("VOLT")

    @command("MEASure:RESistance?")
    def _measure_resistance(self) -> str:
        return self._measure_afresh("RES")

    @command(*(f"[SENSe]:{function}:NPLCycles" for function in FUNCTIONS))
    def _set_nplc(self, cycles: str) -> None:
        self.settings["nplc"] = number(0.01, 10.0)(cycles)

    @command(*(f"[SENSe]:{function}:NPLCycles?" for function in FUNCTIONS))
    def _nplc(self) -> str:
        return self.show(self.settings["nplc"])

    @command("[SENSe]:FUNCtion:[ON]")
    def _functions_on(self, first: str, *rest: str) -> None:
        if rest and not self.settings["concurrent"]:
            raise ScpiError(-221)
        kept = self._functions if self.settings["concurrent"] else set()
        self._functions = kept | set(map(choice(*FUNCTIONS), (first, *rest)))

    @command("[SENSe]:FUNCtion:OFF")
    def _functions_off(self, first: str, *rest: str) -> None:
        self._functions -= set(map(choice(*FUNCTIONS), (first, *rest)))

    @command("[SENSe]:FUNCtion:[ON]:ALL")
    def _all_functions_on(self) -> None:
        self._functions = set(MEASURED)

    @command("[SENSe]:FUNCtion:OFF:ALL")
    def _all_functions_off(self) -> None:
        self._functions = set()

    @command("[SENSe]:FUNCtion:[ON]?")
    def _chosen_functions(self) -> str:
        names = {"VOLT": '"VOLT:DC"', "CURR": '"CURR:DC"', "RES": '"RES"'}
        return ",".join(names[name] for name in names if name in self._functions) or '""'

    @command("[SENSe]:CURRent:[DC]:PROTection:TRIPped?", "[SENSe]:VOLTage:[DC]:PROTection:TRIPped?")
    def _tripped(self) -> str:
        return self.show(self._channel.is_clamped(self.settings))

    @command("OUTPut:INTerlock:TRIPped?", "OUTPut:ENABle:TRIPped?")
    def _output_allowed(self) -> str:
        """On this model, 1 says that the output can be switched on."""
        return self.show(not self.blocked)

    @command("SYSTem:BEEPer:[IMMediate]")
    def _beep(self, frequency: str, duration: str) -> None:
        """Nobody hears it."""
