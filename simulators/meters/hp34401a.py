"""The HP 34401A multimeter, on the amplifier's output and triggered by the expander's gate."""

import math
from collections import deque
from collections.abc import Mapping
from typing import ClassVar

from ..instrument import Rig
from ..physics.converter import Converter, Range
from ..wire.scpi import (
    ScpiError,
    ScpiInstrument,
    Setting,
    choice,
    command,
    integer,
    number,
    switch,
    switch_or_once,
)
from .agilent41501b import IMPEDANCES

RANGES = (
    Range(0.1, 1e-8, 5e-5, 3.5e-6, 3e-7),
    Range(1.0, 1e-7, 4e-5, 7e-6, 1e-6),
    Range(10.0, 1e-6, 3.5e-5, 5e-5, 1e-5),
    Range(100.0, 1e-5, 4.5e-5, 6e-4, 1e-4),
    Range(1000.0, 1e-4, 4.5e-5, 1e-2, 1e-3),
)
# The noise of each integration time, in line cycles, relative to that of one.
NOISINESS = {0.02: 20.0, 0.2: 4.0, 1.0: 1.0, 10.0: 0.4, 100.0: 0.2}
ARMING_TIME = 0.02  # s
AUTO_DELAY = 0.001  # s
READING_OVERHEAD = 0.6e-3  # s after the aperture: it takes 1,000 readings a second at most
SLICES = 4  # of the integration time
MEMORY = 512
OVERLOAD = 9.9e37


def _cycles(text: str) -> float:
    wanted = number(0.02, 100.0)(text)
    return next(cycles for cycles in NOISINESS if cycles >= wanted)


class HP34401A(ScpiInstrument):
    """Readings are worked out afterwards, when asked for or when the circuit is to change."""

    RESOURCE = "GPIB0::23::INSTR"
    IDENTITY = "HEWLETT-PACKARD,34401A,0,11-5-2"
    VARIES_ITS_STYLE = True
    SETTINGS: ClassVar = {
        "function": Setting("[SENSe]:FUNCtion", choice("VOLTage:[DC]"), "VOLT"),
        "auto_range": Setting("[SENSe]:VOLTage:[DC]:RANGe:AUTO", switch, True),
        "nplc": Setting("[SENSe]:VOLTage:[DC]:NPLCycles", _cycles, 10.0),
        "resolution": Setting("[SENSe]:VOLTage:[DC]:RESolution", number(3e-8, 0.1), 1e-5),
        "auto_zero": Setting("[SENSe]:ZERO:AUTO", switch_or_once, True),
        "bandwidth": Setting("[SENSe]:DETector:BANDwidth", integer(3, 200), 20),
        "high_impedance": Setting("INPut:IMPedance:AUTO", switch, False),
        "source": Setting("TRIGger:SOURce", choice("IMMediate", "BUS", "EXTernal"), "IMM"),
        "delay": Setting("TRIGger:DELay", number(0.0, 3600.0), AUTO_DELAY),
        "auto_delay": Setting("TRIGger:DELay:AUTO", switch, True),
        "triggers": Setting("TRIGger:COUNt", integer(1, 50000), 1),
        "samples": Setting("SAMPle:COUNt", integer(1, 50000), 1),
        "display": Setting("DISPlay", switch, True),
        "text": Setting("DISPlay:TEXT", str, '""'),
        "beeper": Setting("SYSTem:BEEPer:STATe", switch, True),
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._voltmeter = Converter(self.random, RANGES, headroom=1.2)
        self._readings: list[float] = []
        self._starts: deque[float] = deque()  # of the readings that have been triggered
        self._triggers_left = 0
        self._listening_from = self._ready_from = 0.0
        self._fetching = False
        # First, since its readings lie further back than the present that the others ask about.
        self.circuit.watchers.insert(0, self._catch_up)

    @property
    def fixture_resistance(self) -> float:
        """It follows a pulse's current, but nothing follows the drop in the generator."""
        return IMPEDANCES[0]

    @property
    def _aperture(self) -> float:
        return self.settings["nplc"] * self.rig.mains.cycle

    @property
    def _busy(self) -> bool:
        return bool(self._triggers_left or self._starts)

    def left_behind(self) -> Mapping[str, str]:
        return {"saved-settings": "TRIG:SOUR BUS;COUN 9;:SAMP:COUN 3", "old-errors": "NONSENSE"}

    def reset(self) -> None:
        super().reset()
        self._abort()
        self._readings = []

    def changed(self, name: str) -> None:
        if name == "delay":
            self.settings["auto_delay"] = False
        if self.settings["auto_delay"]:
            self.settings["delay"] = AUTO_DELAY

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        self._catch_up()
        if self._fetching:
            self._fetching = False
            self.report(ScpiError(-410))
        return super().dispatch(header, fields)

    def talk(self, patience: float) -> bytes | None:
        if self._fetching:
            deadline = self.clock.now() + patience
            self._catch_up()
            while self._busy and (event := self._next_event()) <= deadline:
                self.clock.spend(event - self.clock.now() + 1e-9)
                self._catch_up()
            if self._busy:
                return None
            self._fetching = False
            self.replies.append(",".join(f"{reading:+.8E}" for reading in self._readings))
        return super().talk(patience)

    def device_clear(self) -> None:
        super().device_clear()
        self._abort()

    def trigger(self) -> None:
        if self.settings["source"] == "BUS" and self._triggers_left:
            self._accept_trigger(max(self.clock.now(), self._ready_from))
        else:
            self.report(ScpiError(-211))

    def _next_trigger(self) -> float:
        """The gate is positive and the input wants a falling edge. One that comes early is kept."""
        source, pulses = self.settings["source"], self.circuit.source.pulses
        if self._triggers_left and source == "IMM":
            return self._ready_from
        if self._triggers_left and source == "EXT" and pulses:
            edge = pulses.next_edge(self._listening_from, rising=self.rig.trigger_inverter)
            return max(edge, self._ready_from)
        return math.inf

    def _next_event(self) -> float:
        return self._starts[0] + self._aperture if self._starts else self._next_trigger()

    def _accept_trigger(self, time: float) -> None:
        self._triggers_left -= 1
        self._listening_from = time + 1e-9
        if self.settings["source"] == "EXT":
            conditions = self.rig.conditions
            time += conditions.trigger_latency + self.random.random() * conditions.trigger_jitter
        for _ in range(self.settings["samples"]):
            self._starts.append(time + self.settings["delay"])
            time = self._starts[-1] + self._aperture * (2 if self.settings["auto_zero"] else 1)
        self._ready_from = time + READING_OVERHEAD

    def _catch_up(self) -> None:
        now = self.clock.now()
        while (event := self._next_event()) <= now:
            if self._starts:
                self._integrate(self._starts.popleft())
            else:
                self._accept_trigger(event)

    def _integrate(self, start: float) -> None:
        times = (start + (index + 0.5) / SLICES * self._aperture for index in range(SLICES))
        aperture = self._aperture / SLICES
        volts = sum(self.rig.amplifier_output(time, aperture) for time in times) / SLICES
        if self.settings["auto_range"]:
            self._voltmeter.autorange(volts)
        reading = self._voltmeter.read(volts, NOISINESS[self.settings["nplc"]])
        self._readings.append(OVERLOAD if math.isinf(reading) else reading)

    @command("ABORt")
    def _abort(self) -> None:
        self._triggers_left, self._fetching = 0, False
        self._starts.clear()

    @command("INITiate:[IMMediate]")
    def _initiate(self) -> None:
        if self._busy:
            raise ScpiError(-213)
        if self.settings["triggers"] * self.settings["samples"] > MEMORY:
            raise ScpiError(531, "Insufficient memory")
        self.clock.spend(ARMING_TIME)
        self._readings = []
        self._listening_from = self._ready_from = self.clock.now()
        self._triggers_left = self.settings["triggers"]

    @command("FETCh?")
    def _fetch(self) -> None:
        if not (self._busy or self._readings):
            raise ScpiError(-230)
        self._fetching = True

    @command("READ?")
    def _read(self) -> None:
        if self.settings["source"] == "BUS":
            raise ScpiError(-214)
        self._initiate()
        self._fetch()

    @command("CONFigure:[VOLTage]:[DC]")
    def _configure(self, span: str = "DEF", resolution: str = "DEF") -> None:
        """Also puts the triggering and the integration time back to their defaults."""
        self.reset()
        if span.upper() not in ("DEF", "AUTO"):
            self._set_range(span)
        if resolution.upper() != "DEF":
            digits = number(3e-8, 0.1)(resolution) / self._voltmeter.range.nominal
            coarsest = zip((1e-4, 1e-5, 3e-6, 1e-6, 0.0), NOISINESS, strict=True)
            self.settings["nplc"] = next(nplc for step, nplc in coarsest if step <= digits * 1.001)

    @command("MEASure:[VOLTage]:[DC]?")
    def _measure(self, span: str = "DEF", resolution: str = "DEF") -> None:
        self._configure(span, resolution)
        self._read()

    @command("[SENSe]:VOLTage:[DC]:RANGe")
    def _set_range(self, span: str) -> None:
        self._voltmeter.select(number(0.0, 1000.0)(span) * 1.2)
        self.settings["auto_range"] = False

    @command("[SENSe]:VOLTage:[DC]:RANGe?")
    def _range(self) -> str:
        return self.show(self._voltmeter.range.nominal)

    @command("[SENSe]:FUNCtion?")
    def _function(self) -> str:
        return f'"{self.settings["function"]}"'

    @command("DATA:POINts?")
    def _points(self) -> str:
        return f"{len(self._readings):+d}"

    @command("ROUTe:TERMinals?")
    def _terminals(self) -> str:
        return "FRON"

    @command("SYSTem:VERSion?")
    def _version(self) -> str:
        return "1991.0"

    @command(
        "SYSTem:REMote", "SYSTem:LOCal", "SYSTem:RWLock", "SYSTem:BEEPer", "DISPlay:TEXT:CLEar"
    )
    def _front_panel(self) -> None:
        """Nobody stands at it."""
