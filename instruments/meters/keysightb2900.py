"""Keysight and Agilent B2900 series source-measure units."""

from typing import ClassVar

from ..errors import InstrumentError
from ..replies import SCIENTIFIC
from ..roles.meter import Reading
from .source_unit import SetUp, SourceUnit, SourceUnitMeter
from .specifications import KEYSIGHT_B2900, KEYSIGHT_B2901BL, KEYSIGHT_B2910

# Weights in a reading's status.
_COMPLIANCE, _OVERFLOW = 2 | 4, 8192
_PROTECTIONS = {8: "over-voltage", 16: "over-current", 32: "overheating"}


class KeysightB2900(SourceUnit):
    """One channel of a B2901 to B2912. A reset switches the other channel off too.

    Attributes:
        specification: That of its variant, once it is identified.
    """

    model = "keysight-b2900"
    title = "Keysight B2900"
    identity_pattern = r"(?i)(Keysight|Agilent) Technologies, ?B29[01][012][A-C]L?,.*"
    diagnostics = (
        ":OUTP1:ON:AUTO?",
        ":SENS1:FUNC?",
        ":SENS1:CURR:RANG:AUTO:LLIM?",
        ":SYST:LFR?",
        ":SYST:ERR?",
    )
    lowest_limit = 1e-8
    specification = KEYSIGHT_B2900

    def identify(self) -> str:
        identity = super().identify()
        model = identity.split(",")[1].strip().upper()
        self._require_channel(identity, has_two=model[4] == "2")
        if model[3] == "1":
            self.specification = KEYSIGHT_B2910
        else:
            self.specification = KEYSIGHT_B2901BL if model.endswith("L") else KEYSIGHT_B2900
        self.lowest_limit = self._lowest_range / 10
        self.highest_range = 20.0 if self.specification is KEYSIGHT_B2901BL else 200.0
        return identity

    @property
    def high_range_is_blocked(self) -> bool:
        return self.ask_flag(":SYST:INT:TRIP?")  # Here 1 says that the interlock is open.

    @property
    def _lowest_range(self) -> float:
        return self.specification.currents[0].top

    def set_up(self, wanted: SetUp) -> None:
        source, sense = f":SOUR{self.channel}", f":SENS{self.channel}"
        self.forget_errors()
        for command in (
            "*RST",
            f":OUTP{self.channel}:ON:AUTO 0",
            f"{source}:FUNC:MODE VOLT",
            f"{source}:VOLT:RANG:AUTO 0",
            f"{source}:VOLT:RANG {wanted.source_range:g}",
            f'{sense}:FUNC "VOLT","CURR"',
            ":FORM:ELEM:SENS VOLT,CURR,STAT",
            f"{sense}:CURR:RANG:AUTO ON",
            f"{sense}:CURR:RANG:AUTO:LLIM {self._lowest_range:g}",
            f"{sense}:CURR:NPLC {self.line_cycles(wanted.mains_frequency):g}",
            f"{sense}:REM {wanted.four_wire:d}",
        ):
            self.command(command)
        limit = wanted.current_limit
        self._set_limit(f"{sense}:CURR:PROT {limit:g}", f"{sense}:CURR:PROT?", limit)

    def send_level(self, volts: float) -> None:
        self.write(f":SOUR{self.channel}:VOLT {volts:g}")

    def send_output(self, *, on: bool) -> None:
        self.write(f":OUTP{self.channel} {on:d}")

    def take_reading(self) -> Reading:
        """A fresh reading. If the output is off, this may switch it on."""
        reply = self.expect(f":MEAS? (@{self.channel})", ",".join([f"({SCIENTIFIC})"] * 3))
        status = int(float(reply[3]))
        if tripped := [name for weight, name in _PROTECTIONS.items() if status & weight]:
            raise InstrumentError(
                f"The {self.title} reports {' and '.join(tripped)}. Check the leads and its vents."
            )
        current = float("inf") if status & _OVERFLOW else float(reply[2])
        return Reading.judged(float(reply[1]), current, clamped=bool(status & _COMPLIANCE))

    @property
    def is_operating(self) -> bool:
        return self.ask_flag(f":OUTP{self.channel}?")


class KeysightB2900Meter(SourceUnitMeter):
    """Channel 1 is on the front, and channel 2 on the rear."""

    parts: ClassVar = {"meter": KeysightB2900}
    specification = KEYSIGHT_B2900
    channels = 2
    _unit: KeysightB2900

    def connect(self) -> None:
        super().connect()
        self.specification = self._unit.specification

    def _read(self, bias: float) -> Reading:
        # Only :READ? and :INIT are known to obey :OUTP:ON:AUTO, so :MEAS? could undo an OFF key.
        self._require_still_on()
        return super()._read(bias)
