"""What source-measure units share: a channel's source, limit and two converters."""

import math
from collections.abc import Mapping, Sequence
from random import Random
from typing import Any, ClassVar, NamedTuple

from ..instrument import Rig
from ..physics.ammeter import Ammeter
from ..physics.circuit import LEAD_RESISTANCE, Circuit, Source
from ..physics.converter import Converter, Level, Range
from ..wire.scpi import ScpiError, ScpiInstrument, Setting, choice, command, number, switch

SENSED_RESISTANCE = 1e-6  # Ω left by four wires
READING_OVERHEAD = 0.003  # s
LAN = "TCPIP::127.0.0.1::5025::SOCKET"

Settings = dict[str, Any]


class Specification(NamedTuple):
    """`sources` has the step, gain error and offset of each source range, by its volts."""

    currents: Sequence[Range]
    rise_times: Sequence[float]
    voltages: Sequence[Range]
    sources: Mapping[float, tuple[float, float, float]]
    headroom: float


class Measured(NamedTuple):
    """V and A, infinite beyond the range."""

    volts: float
    amps: float


class Channel:
    """It obeys these settings, by whatever command a model changes them.

    "output", "sourcing" ("VOLT" or "CURR"), "volts", "amps", "volts_limit", "amps_limit",
    "volts_range", "volts_range_auto", "auto_range" and "four_wire".
    """

    def __init__(self, rig: Rig, random: Random, spec: Specification, circuit: Circuit) -> None:
        self._rig, self._circuit, self._headroom = rig, circuit, spec.headroom
        self.ammeter = Ammeter(
            random, circuit, spec.currents, spec.rise_times, headroom=spec.headroom, burden=False
        )
        self.voltmeter = Converter(random, spec.voltages, spec.headroom)
        self._levels = {span: Level(random, *errors) for span, errors in spec.sources.items()}

    def source_range(self, volts: float) -> float | None:
        """The lowest that reaches this level, if any does."""
        return next((span for span in self._levels if abs(volts) <= span * self._headroom), None)

    def fit_range(self, settings: Settings, changed: str) -> bool:
        """Choose the source's range after a change. False if it cannot hold the level."""
        is_auto = settings["volts_range_auto"] and changed != "volts_range"
        span = self.source_range(settings["volts" if is_auto else "volts_range"])
        if span is None or abs(settings["volts"]) > span * self._headroom:
            return False
        settings |= {"volts_range": span, "volts_range_auto": is_auto}
        return True

    def wire(self, settings: Settings) -> None:
        """Make the circuit agree with the settings."""
        if settings["sourcing"] == "VOLT":
            level = self._levels[settings["volts_range"]]
            bias, true = level.rounded(settings["volts"]), level.true(settings["volts"])
            limit = abs(settings["amps_limit"])
        else:
            # A current source is a voltage source that is held at its current limit.
            bias = true = math.copysign(settings["volts_limit"], settings["amps"])
            limit = max(abs(settings["amps"]), 1e-15)
        resistance = leads(settings) or SENSED_RESISTANCE
        source = Source(bool(settings["output"]), bias, true, resistance, limit)
        self._circuit.connect(source, self.ammeter.input)

    def is_clamped(self, settings: Settings) -> bool:
        limited = self._circuit.point(self._now).limited
        return bool(settings["output"]) and limited == (settings["sourcing"] == "VOLT")

    def measure(self, settings: Settings, aperture: float, conversions: int) -> Measured:
        """Spend the time of so many conversions of `aperture` seconds, and read."""
        clock, mains = self._rig.clock, self._rig.mains
        clock.spend(READING_OVERHEAD + conversions * aperture)
        noisiness = 1.0 / math.sqrt(min(aperture / mains.cycle, 10.0))
        return self.read(settings, noisiness, mains.pickup(self._now, aperture))

    def read(self, settings: Settings, noisiness: float, hum: float) -> Measured:
        """Range, and convert what there is now."""
        now, by_volts = self._now, settings["sourcing"] == "VOLT"
        current, ranging = self.ammeter.sense(now, hum, auto=settings["auto_range"] or not by_volts)
        self._rig.clock.spend(ranging)
        point = self._circuit.point(now)
        volts = point.voltage + point.current * leads(settings)
        self.voltmeter.select(settings["volts_range"] if by_volts else 1.01 * volts)
        return Measured(
            self.voltmeter.read(volts, noisiness), self.ammeter.read(current, noisiness)
        )

    @property
    def _now(self) -> float:
        return self._rig.clock.now()


def leads(settings: Settings) -> float:
    """The ohms that the sensed voltage includes."""
    return 0.0 if settings["four_wire"] else LEAD_RESISTANCE


SCPI_SETTINGS = {
    "output": Setting("OUTPut:[STATe]", switch, False),
    "sourcing": Setting("[SOURce]:FUNCtion:[MODE]", choice("VOLTage", "CURRent"), "VOLT"),
    "volts": Setting("[SOURce]:VOLTage:[LEVel]:[IMMediate]:[AMPLitude]", number(-210, 210), 0.0),
    "volts_range_auto": Setting("[SOURce]:VOLTage:RANGe:AUTO", switch, True),
    "amps": Setting("[SOURce]:CURRent:[LEVel]:[IMMediate]:[AMPLitude]", number(-1.05, 1.05), 0.0),
    "amps_range_auto": Setting("[SOURce]:CURRent:RANGe:AUTO", switch, True),
    "auto_range": Setting("[SENSe]:CURRent:[DC]:RANGe:AUTO", switch, True),
}


class ScpiSourceUnit(ScpiInstrument):
    """One channel behind SCPI. A subclass adds the rest of its settings to `SCPI_SETTINGS`."""

    RESOURCE = LAN
    SPECIFICATION: ClassVar[Specification]

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.channel = Channel(rig, self.random, self.SPECIFICATION, self.circuit)
        self.reset()

    @property
    def fixture_resistance(self) -> float:
        return leads(self.settings)

    def reset(self) -> None:
        super().reset()
        self.channel.ammeter.select(1e-4)
        self.wire()

    def wire(self) -> None:
        self.channel.wire(self.settings)

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        if self.settings["output"] and self.rig.cuts_source_off():
            self.settings["output"] = False
            self.wire()
        return super().dispatch(header, fields)

    def changed(self, name: str) -> None:
        if name == "output" and self.settings["output"] and self.circuit.interlock_open:
            raise ScpiError(-221, "Settings conflict; the interlock is open")
        if not self.channel.fit_range(self.settings, name):
            raise ScpiError(-222 if name == "volts" else -221)
        self.wire()

    @command("[SENSe]:CURRent:[DC]:RANGe:[UPPer]")
    def _set_range(self, amperes: str) -> None:
        top = self.SPECIFICATION.currents[-1].nominal * self.SPECIFICATION.headroom
        self.channel.ammeter.select(number(-top, top)(amperes))
        self.settings["auto_range"] = False
        self.changed("auto_range")

    @command("[SENSe]:CURRent:[DC]:RANGe:[UPPer]?")
    def _range(self) -> str:
        return self.show(self.channel.ammeter.range.nominal)

    @command("ABORt")
    def _abort(self) -> None:
        """Nothing runs by itself."""
