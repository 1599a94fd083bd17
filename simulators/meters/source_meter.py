"""What Keithley's SCPI meters share: triggering, the reading buffer and the current ranges."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from ..physics.ammeter import Ammeter
from ..wire.scpi import (
    ScpiError,
    ScpiInstrument,
    Setting,
    choice,
    command,
    integer,
    number,
    short,
    switch,
    switch_or_once,
)

OVERFLOW = 9.9e37
BUFFER_SIZE = 2500
BUFFER_FULL = 512  # In the measurement event register
READING_OVERHEAD = 0.003  # s

COMMON_SETTINGS = {
    "auto_range": Setting("[SENSe]:CURRent:[DC]:RANGe:AUTO", switch, True),
    "average": Setting("[SENSe]:AVERage:[STATe]", switch, False),
    "average_count": Setting("[SENSe]:AVERage:COUNt", integer(1, 100), 10),
    "average_kind": Setting("[SENSe]:AVERage:TCONtrol", choice("REPeat", "MOVing"), "REP"),
    "arm_count": Setting("ARM:[SEQuence]:[LAYer]:COUNt", integer(1, BUFFER_SIZE), 1),
    "arm_source": Setting(
        "ARM:[SEQuence]:[LAYer]:SOURce",
        choice("IMMediate", "TIMer", "BUS", "TLINk", "MANual"),
        "IMM",
    ),
    "arm_timer": Setting("ARM:[SEQuence]:[LAYer]:TIMer", number(0.001, 99999.99), 0.1),
    "trigger_count": Setting("TRIGger:[SEQuence]:COUNt", integer(1, BUFFER_SIZE), 1),
    "trigger_source": Setting("TRIGger:[SEQuence]:SOURce", choice("IMMediate", "TLINk"), "IMM"),
    "trigger_delay": Setting("TRIGger:[SEQuence]:DELay", number(0.0, 999.9999), 0.0),
    "points": Setting("TRACe:POINts", integer(1, BUFFER_SIZE), 100),
    "feed": Setting("TRACe:FEED", choice("SENSe", "CALCulate"), "SENS"),
    "feeding": Setting("TRACe:FEED:CONTrol", choice("NEXT", "NEVer"), "NEV"),
    "measurement_mask": Setting("STATus:MEASurement:ENABle", integer(0, 65535), 0),
    "format": Setting("FORMat:[DATA]", choice("ASCii"), "ASC"),
    "auto_zero": Setting("SYSTem:AZERo:[STATe]", switch_or_once, True),
    "line_frequency": Setting("SYSTem:LFRequency", integer(50, 60), 50),
    "line_frequency_auto": Setting("SYSTem:LFRequency:AUTO", switch, True),
    "display": Setting("DISPlay:ENABle", switch, True),
    **{
        f"{layer} {node}": Setting(f"{layer}:{node}", parse, default)
        for layer in ("ARM", "TRIGger")
        for node, parse, default in (
            ("ILINe", integer(1, 6), 1),
            ("OLINe", integer(1, 6), 2),
            ("OUTPut", choice("SOURce", "DELay", "SENSe", "TENTer", "TEXit", "NONE"), "NONE"),
        )
    },
}


def scientific(value: float) -> str:
    return f"{math.copysign(OVERFLOW, value) if math.isinf(value) else value:+.6E}"


class SourceMeter(ScpiInstrument):
    """A subclass has the settings "output" and "nplc", and calls `reset` once it is built."""

    ERROR_CODE = "{:d}"
    # In the order that they are sent, whatever the order that they are asked for in.
    ELEMENTS: ClassVar[tuple[str, ...]]
    DEFAULT_ELEMENTS: ClassVar[frozenset[str]]
    ammeter: Ammeter

    @abstractmethod
    def wire(self) -> None:
        """Make the circuit agree with `settings`."""

    @abstractmethod
    def measure(self) -> dict[str, str]:
        """Take one reading, and give each of its elements as text."""

    @property
    def blocked(self) -> bool:
        """Whether the interlock holds the output off."""
        return bool(self.settings["interlock"]) and self.circuit.interlock_open

    def left_behind(self) -> Mapping[str, str]:
        return {
            "wrong-mains": f"SYST:LFR {110 - round(1.0 / self.rig.mains.cycle)}",
            "saved-settings": "FORM:ELEM TIME;:TRIG:COUN 5;:ARM:SOUR BUS",
            "old-errors": "NONSENSE",
        }

    def reset(self) -> None:
        kept = {key: value for key, value in self.settings.items() if "line_frequency" in key}
        super().reset()
        self.settings |= kept
        if self.settings["line_frequency_auto"]:
            self.settings["line_frequency"] = round(1.0 / self.rig.mains.cycle)
        self.elements = self.DEFAULT_ELEMENTS
        self._readings: list[str] = []
        self._buffer: list[str] = []
        self._armed = False
        self.wire()

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        if self.settings["output"] and (
            self.blocked or self.rig.mishap.happens("output-off", self.clock.now())
        ):
            self.settings["output"] = False
            self.wire()
        return super().dispatch(header, fields)

    def changed(self, name: str) -> None:
        if name == "output" and self.settings["output"] and self.blocked:
            raise ScpiError(802, "OUTPUT blocked by interlock")
        if name == "line_frequency":
            self.settings["line_frequency_auto"] = False
        if self.settings["arm_count"] * self.settings["trigger_count"] > BUFFER_SIZE:
            raise ScpiError(-221)
        self.wire()

    def integrate(self) -> tuple[float, float]:
        """Spend the time of a reading. Returns its noise over that of one cycle, and its hum."""
        settings = self.settings
        cycles = settings["nplc"] * (settings["average_count"] if settings["average"] else 1)
        conversions = 3 if settings["auto_zero"] else 1
        aperture = cycles / settings["line_frequency"]
        self.clock.spend(READING_OVERHEAD + conversions * aperture)
        return 1.0 / math.sqrt(min(cycles, 10.0)), self.rig.mains.pickup(self.clock.now(), aperture)

    def trigger(self) -> None:
        if not (self._armed and self.settings["arm_source"] == "BUS"):
            self.report(ScpiError(-211))
            return
        self._run()

    def device_clear(self) -> None:
        super().device_clear()
        self.abort()

    def summary(self) -> int:
        full = len(self._buffer) >= self.settings["points"]
        return super().summary() | bool(full and self.settings["measurement_mask"] & BUFFER_FULL)

    @command("INITiate:[IMMediate]")
    def initiate(self) -> None:
        self._readings, self._armed = [], True
        if (
            self.settings["arm_source"] in ("IMM", "TIM")
            and self.settings["trigger_source"] == "IMM"
        ):
            self._run()

    @command("ABORt", "TRIGger:CLEar")
    def abort(self) -> None:
        self._armed = False

    @command("FETCh?")
    def _fetch(self) -> str:
        if not self._readings:
            raise ScpiError(-214 if self._armed else -230)
        return ",".join(self._readings)

    @command("READ?")
    def read(self) -> str:
        self.initiate()
        return self._fetch()

    @command("[SENSe]:CURRent:[DC]:RANGe:[UPPer]")
    def _set_range(self, amperes: str) -> None:
        top = self.ammeter.ranges[-1].nominal * 1.05
        self.ammeter.select(0.0 if amperes.upper() == "MIN" else number(-top, top)(amperes))
        self.settings["auto_range"] = False
        self.wire()

    @command("[SENSe]:CURRent:[DC]:RANGe:[UPPer]?")
    def _range(self) -> str:
        return self.show(self.ammeter.full_scale)

    @command("FORMat:ELEMents:[SENSe]")
    def _set_elements(self, first: str, *rest: str) -> None:
        self.elements = frozenset(map(choice(*self.ELEMENTS), (first, *rest)))

    @command("FORMat:ELEMents:[SENSe]?")
    def _chosen_elements(self) -> str:
        return ",".join(self._in_order())

    @command("TRACe:CLEar")
    def _clear_buffer(self) -> None:
        self._buffer = []

    @command("TRACe:DATA?")
    def _buffer_data(self) -> str:
        if not self._buffer:
            raise ScpiError(-230)
        return ",".join(self._buffer)

    @command("TRACe:POINts:ACTual?")
    def _buffer_count(self) -> str:
        return str(len(self._buffer))

    @command("STATus:PRESet")
    def _preset_status(self) -> None:
        self.settings["measurement_mask"] = 0

    @command("SYSTem:CLEar", "STATus:QUEue:CLEar")
    def _clear_errors(self) -> None:
        self.errors.clear()

    def _in_order(self) -> list[str]:
        return [name for name in map(short, self.ELEMENTS) if name in self.elements]

    def _run(self) -> None:
        self._armed = False
        order = self._in_order()
        for _ in range(self.settings["arm_count"] * self.settings["trigger_count"]):
            self.clock.spend(self.settings["trigger_delay"])
            reading = self.measure()
            self._readings.append(",".join(reading[name] for name in order if name in reading))
        if self.settings["feeding"] == "NEXT":
            self._buffer = (self._buffer + self._readings)[: self.settings["points"]]
