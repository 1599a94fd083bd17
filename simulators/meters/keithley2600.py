"""The Keithley 2636B, with the sample on channel A and nothing on channel B."""

import math
from collections.abc import Mapping, Sequence

from ..instrument import Rig
from ..physics.circuit import Circuit
from ..physics.converter import Range
from ..physics.faults import Mishap
from ..physics.sample import resistor
from ..wire.lua import LuaInstrument, Value, runtime_error
from ..wire.scpi import ScpiError
from .source_unit import LAN, Channel, Settings, Specification, leads

SPECIFICATION = Specification(
    currents=(
        Range(1e-10, 1e-16, 1.5e-3, 1.2e-13, 5e-14),
        Range(1e-9, 1e-15, 1.5e-3, 2.4e-13, 1e-13),
        Range(1e-8, 1e-14, 1.5e-3, 3e-12, 3e-13),
        Range(1e-7, 1e-13, 6e-4, 1e-10, 1e-12),
        Range(1e-6, 1e-12, 2.5e-4, 4e-10, 5e-12),
        Range(1e-5, 1e-11, 2.5e-4, 1.5e-9, 4e-11),
        Range(1e-4, 1e-10, 2e-4, 2.5e-8, 5e-10),
        Range(1e-3, 1e-9, 2e-4, 2e-7, 5e-9),
        Range(1e-2, 1e-8, 2e-4, 2.5e-6, 5e-8),
        Range(1e-1, 1e-7, 2e-4, 2e-5, 5e-7),
        Range(1.0, 1e-6, 3e-4, 1.5e-3, 1e-5),
        Range(1.5, 1e-6, 5e-4, 3.5e-3, 2e-5),
    ),
    rise_times=(5e-2, 3e-2, 2e-2, 5e-3, 2e-3, 1e-3, 3e-4, 1e-4, 1e-4, 1e-4, 1e-4, 1e-4),
    voltages=(
        Range(0.2, 1e-7, 1.5e-4, 2.25e-4, 3e-6),
        Range(2.0, 1e-6, 2e-4, 3.5e-4, 8e-6),
        Range(20.0, 1e-5, 1.5e-4, 5e-3, 8e-5),
        Range(200.0, 1e-4, 1.5e-4, 5e-2, 8e-4),
    ),
    sources={
        0.2: (5e-6, 2e-4, 3.75e-4),
        2.0: (5e-5, 2e-4, 6e-4),
        20.0: (5e-4, 2e-4, 5e-3),
        200.0: (5e-3, 2e-4, 5e-2),
    },
    headroom=1.02,
)
OVERFLOW = 9.91e37
TOO_BIG, TOO_SMALL = (1101, "Parameter too big"), (1102, "Parameter too small")
# Each attribute of a channel: its setting, its value after a reset, its least and its most.
ATTRIBUTES = {
    "source.output": ("output", 0.0, 0.0, 1.0),
    "source.func": ("function", 1.0, 0.0, 1.0),
    "source.levelv": ("volts", 0.0, -202.0, 202.0),
    "source.leveli": ("amps", 0.0, -1.515, 1.515),
    "source.limitv": ("volts_limit", 20.0, 0.02, 202.0),
    "source.limiti": ("amps_limit", 0.1, 1e-10, 1.515),
    "source.rangev": ("volts_range", 0.2, 0.0, 202.0),
    "source.autorangev": ("volts_range_auto", 1.0, 0.0, 1.0),
    "source.autorangei": ("amps_range_auto", 1.0, 0.0, 1.0),
    "source.offmode": ("off_mode", 0.0, 0.0, 2.0),
    "measure.rangei": ("amps_range", 1e-10, 0.0, 1.53),
    "measure.autorangei": ("auto_range", 1.0, 0.0, 1.0),
    "measure.autorangev": ("voltmeter_auto", 1.0, 0.0, 1.0),
    "measure.autozero": ("auto_zero", 2.0, 0.0, 2.0),
    "measure.nplc": ("nplc", 1.0, 0.001, 25.0),
    "sense": ("four_wire", 0.0, 0.0, 1.0),
}
CONSTANTS = {
    name: float(value)
    for names in (
        ("OUTPUT_OFF", "OUTPUT_ON", "OUTPUT_HIGH_Z"),
        ("OUTPUT_NORMAL", "OUTPUT_ZERO"),
        ("OUTPUT_DCAMPS", "OUTPUT_DCVOLTS"),
        ("AUTORANGE_OFF", "AUTORANGE_ON"),
        ("AUTOZERO_OFF", "AUTOZERO_ONCE", "AUTOZERO_AUTO"),
        ("SENSE_LOCAL", "SENSE_REMOTE"),
    )
    for value, name in enumerate(names)
}
# The attributes of the whole instrument, likewise. A channel's reset leaves them.
SHARED = {
    "localnode.linefreq": ("line_frequency", 50, 60),
    "localnode.prompts": ("prompts", 0, 1),
    "localnode.showerrors": ("shows_errors", 0, 1),
    "format.asciiprecision": ("precision", 1, 16),
}
TABLES = ("", "smua", "smub", "localnode", "format", "errorqueue", "status")


class Keithley2600(LuaInstrument):
    RESOURCE = LAN
    IDENTITY = "Keithley Instruments Inc., Model 2636B, 4308079, 3.2.2"
    VARIES_ITS_STYLE = True

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.line_frequency = round(1.0 / rig.mains.cycle)
        nothing = Circuit(rig.clock, Mishap(None), rig.cryostat, resistor(1e15), 0.0)
        self._channels = {
            "smua": Channel(rig, self.random, SPECIFICATION, self.circuit),
            "smub": Channel(rig, self.random, SPECIFICATION, nothing),
        }
        self._settings: dict[str, Settings] = {}
        self.reset()

    @property
    def fixture_resistance(self) -> float:
        return leads(self._settings["smua"])

    def left_behind(self) -> Mapping[str, str]:
        return {
            "wrong-mains": f"localnode.linefreq = {110 - self.line_frequency}",
            "saved-settings": "format.asciiprecision = 2 smua.measure.rangei = 1e-9",
            "old-errors": "nonsense()",
            "source-on": "smua.source.levelv = 0.05 smua.source.output = smua.OUTPUT_ON",
            "language": "localnode.prompts = 1 localnode.showerrors = 1",
        }

    def reset(self) -> None:
        self.precision = 6
        for smu in self._channels:
            self._reset(smu)

    def listen(self, message: str) -> None:
        if self._settings["smua"]["output"] and self.rig.cuts_source_off():
            self._set("smua", "output", 0.0)
        super().listen(message)

    def look_up(self, name: str) -> Value:
        smu, attribute = self._split(name)
        if name in SHARED:
            return float(getattr(self, SHARED[name][0]))
        if smu not in self._channels:
            others: dict[str, Value] = {
                f"status.measurement.instrument.{each}.condition": 2.0 * self._is_clamped(each)
                for each in self._channels
            }
            others |= {"localnode.model": "2636B", "errorqueue.count": float(len(self.errors))}
            return others.get(name)
        if attribute == "source.compliance":
            return self._is_clamped(smu)
        if attribute == "measure.rangei":
            return self._channels[smu].ammeter.range.nominal
        if attribute in ATTRIBUTES:
            return float(self._settings[smu][ATTRIBUTES[attribute][0]])
        return CONSTANTS.get(attribute)

    def assign(self, name: str, value: Value) -> None:
        smu, attribute = self._split(name)
        is_of_channel = smu in self._channels and attribute in ATTRIBUTES
        if not (is_of_channel or name in SHARED) or type(value) is not float:
            raise runtime_error(f"cannot give `{name}' that value")
        setting, *_, least, most = ATTRIBUTES[attribute] if is_of_channel else SHARED[name]
        if not least <= value <= most:
            # Not an error of Lua's, so the rest of the line still runs.
            self.report(ScpiError(*TOO_SMALL if value < least else TOO_BIG))
        elif is_of_channel:
            self._set(smu, setting, value)
        else:
            setattr(self, setting, round(value))

    def call(self, name: str) -> Sequence[Value]:
        smu, function = self._split(name)
        if smu in self._channels and function in ("measure.i", "measure.v", "measure.iv"):
            reading = self._measure(smu)
            return [reading[letter] for letter in function.removeprefix("measure.")]
        if name == "errorqueue.next":
            error = self.errors.popleft() if self.errors else ScpiError(0, "Queue Is Empty")
            return [float(error.code), error.text, 20.0 * bool(error.code), 1.0]
        if name == "errorqueue.clear":
            self.errors.clear()
        elif name == "reset":
            self.reset()
        elif smu in self._channels and function == "reset":
            self._reset(smu)
        else:
            raise runtime_error(f"attempt to call `{name}' (a nil value)")
        return []

    def _split(self, name: str) -> tuple[str, str]:
        table, _, rest = name.partition(".") if "." in name else ("", "", name)
        if table not in TABLES:
            raise runtime_error(f"attempt to index global `{table}' (a nil value)")
        return table, rest

    def _reset(self, smu: str) -> None:
        self._settings[smu] = {setting: default for setting, default, *_ in ATTRIBUTES.values()}
        self._set(smu, "output", 0.0)

    def _set(self, smu: str, setting: str, value: float) -> None:
        channel, settings = self._channels[smu], self._settings[smu] | {setting: value}
        settings["sourcing"] = "VOLT" if settings["function"] else "CURR"
        if setting == "output" and value and self.circuit.interlock_open:
            self.report(ScpiError(802, "OUTPUT blocked by interlock"))
        elif not channel.fit_range(settings, setting):
            self.report(ScpiError(5005, "Value too big for range"))
        else:
            if setting == "amps_range":
                channel.ammeter.select(value)
                settings["auto_range"] = 0.0
            self._settings[smu] = settings
            channel.wire(settings)

    def _is_clamped(self, smu: str) -> bool:
        return self._channels[smu].is_clamped(self._settings[smu])

    def _measure(self, smu: str) -> dict[str, float]:
        settings = self._settings[smu]
        aperture = settings["nplc"] / self.line_frequency
        conversions = 3 if settings["auto_zero"] == CONSTANTS["AUTOZERO_AUTO"] else 1
        measured = self._channels[smu].measure(settings, aperture, conversions)
        return {
            letter: OVERFLOW if math.isinf(value) else value
            for letter, value in zip("vi", measured, strict=True)
        }
