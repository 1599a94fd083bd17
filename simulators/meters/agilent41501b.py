"""A 4156C with a 41501B expander, in its FLEX language.

PGU1 drives the anode. VMU1 reads the amplifier's output, and VMU2 the anode against ground.
"""

import math
from collections.abc import Mapping

from ..instrument import Rig
from ..physics.circuit import Source
from ..physics.converter import Converter, Level, Range, typical
from ..physics.pulses import Pulses
from ..wire.scpi import ScpiError, ScpiInstrument, command, integer, number
from .flex import (
    INSTALLED,
    PGU1,
    PGU2,
    VMU1,
    VMU2,
    Waveform,
    flex_error,
    pulsed_waveform,
    unit,
    volts,
    within,
)

VMU_RANGES = (Range(2.0, 2e-6, 2e-4, 2e-4, 1e-5), Range(20.0, 2e-5, 2e-4, 1e-3, 6e-5))
IMPEDANCES = (0.4, 50.0)  # Ω
PGU_STEP = 4e-3  # V, and twice that beyond 20 V
PGU_CURRENT = 0.1  # A
INTEGRATION_TIMES = {1: 6.4e-4, 2: 0.02, 3: 0.32}  # s: short, medium and long
INVALID = 9.999999e99
# Weights in a reading's status.
OVERFLOWED, PGU_LIMITED, END_OF_DATA = 1, 16, 128

SCPI, FLEX, HP4145 = range(3)  # The languages, as CMD? numbers them
# Seconds for which it answers nothing. The last two hold on a strict bench only.
CALIBRATION_TIME, RESET_TIME, CALIBRATION_INTERVAL = 40.0, 8.0, 1800.0


class Agilent41501B(ScpiInstrument):
    RESOURCE = "GPIB0::17::INSTR"
    IDENTITY = "HEWLETT-PACKARD,4156C,0,03.04:04.05:01.00"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._vmus = {vmu: Converter(self.random, VMU_RANGES, 1.1) for vmu in (VMU1, VMU2)}
        self._base_level = Level(self.random, PGU_STEP, 0.01, 0.05)
        self._pulse_level = Level(self.random, PGU_STEP, 0.03, 0.05)
        self._delay_error, self._width_error, self._period_error = (
            1.0 + typical(self.random, specification) for specification in (0.02, 0.03, 0.02)
        )
        self._busy_until = 0.0
        self._enter(SCPI)

    def left_behind(self) -> Mapping[str, str]:
        return {
            "source-on": "US\nCN 27\nDV 27,0,0.048",
            "old-errors": "NONSENSE",
            "language": "SYST:LANG COMP",
            "calibrating": "*CAL",
        }

    def reset(self) -> None:
        self._enter(SCPI)
        self._stay_busy(RESET_TIME * self.rig.conditions.is_strict)

    def talk(self, patience: float) -> bytes | None:
        if (busy := self._busy_until - self.clock.now()) > patience:
            return None
        self.clock.spend(max(busy, 0.0))
        return super().talk(patience)

    def _stay_busy(self, seconds: float) -> None:
        self._busy_until = max(self._busy_until, self.clock.now()) + seconds

    def _enter(self, language: int) -> None:
        """A change of language resets the units, and switches auto-calibration on."""
        self._language = language
        interval = CALIBRATION_INTERVAL if self.rig.conditions.is_strict else math.inf
        self._next_calibration = self.clock.now() + interval
        self._header = True
        self._integration = 1
        self._integration_times = INTEGRATION_TIMES | {2: self.rig.mains.cycle}
        self._averages = 1
        self._spot: list[int] = []
        self._data: list[tuple[int, str]] = []
        self._impedance = IMPEDANCES[0]
        self._stored: Waveform | None = None
        self._disconnect()

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        now = self.clock.now()
        if self.circuit.source.on and self.rig.mishap.happens("output-off", now):
            self._disconnect()
        if now > self._next_calibration:
            self._next_calibration = now + CALIBRATION_INTERVAL
            self._calibrate()
        if header.startswith("*") or header == "CMD?":
            return super().dispatch(header, fields)
        if self._language == HP4145:
            return None  # There "US" means something else, and SCPI is not understood.
        if header.startswith("SYST") or header == "US":
            return super().dispatch(header, fields)
        if self._language != FLEX:
            raise ScpiError(-113)
        try:
            return super().dispatch(header, fields)
        except ScpiError as error:
            raise error if error.code > 0 or error.code == -113 else flex_error(500) from None

    def _drive(self, base: float, pulses: Pulses | None = None, *, on: bool | None = None) -> None:
        on = self.circuit.source_on if on is None else on
        true = self._true(self._base_level, base)
        self.circuit.connect(Source(on, base, true, self._impedance, PGU_CURRENT, pulses))

    @staticmethod
    def _true(level: Level, value: float) -> float:
        step = PGU_STEP if abs(value) <= 20.0 else 2.0 * PGU_STEP
        return level.true(round(value / step) * step)

    def _measure(self, channel: int, code: int) -> tuple[int, str]:
        """A VMU's status and its labelled number. It takes whatever is there at this instant."""
        now = self.circuit.catch_up()
        seconds = self._integration_times[self._integration] * self._averages
        point, cathode = self.circuit.point(now), self.circuit.input
        if channel == VMU1:
            value = self.rig.amplifier_output(now, seconds)
        else:
            value = point.voltage + point.current * cathode.resistance + cathode.voltage
        vmu = self._vmus[channel]
        vmu.autorange(value)
        floor = max(abs(code) - 11, 0)
        vmu.index = floor if code < 0 else max(vmu.index, floor)
        reading = vmu.read(value, noisiness=(INTEGRATION_TIMES[2] / seconds) ** 0.25)
        self.clock.spend(seconds)
        status = OVERFLOWED * math.isinf(reading) + PGU_LIMITED * point.limited
        return status, f"{'ST'[channel - VMU1]}V{INVALID if math.isinf(reading) else reading:+.6E}"

    def _spot_reading(self, channel: str, code: str) -> tuple[int, str]:
        range_code = integer(-12, 12)(code)
        if abs(range_code) not in (0, 11, 12):
            raise flex_error(500)
        return self._measure(unit(channel, (VMU1, VMU2)), range_code)

    def _format(self, data: list[tuple[int, str]], *, last: bool = True) -> str:
        ends = [0] * (len(data) - 1) + [END_OF_DATA * last]
        return ",".join(
            f"{status + end:03d}{text}" if self._header else text[2:]
            for (status, text), end in zip(data, ends, strict=True)
        )

    @command("US")
    def _enter_flex(self) -> None:
        self._enter(FLEX)

    @command("PAGE")
    def _leave_flex(self) -> None:
        self._enter(SCPI)

    @command("SYSTem:LANGuage")
    def _enter_4145(self, _name: str) -> None:
        self._enter(HP4145)

    @command("CMD?")
    def _which_language(self) -> str:
        return f"{self._language:+d}"

    @command("*CAL")
    def _calibrate(self) -> None:
        self._stay_busy(CALIBRATION_TIME)

    @command("CM")
    def _set_auto_calibration(self, state: str) -> None:
        self._next_calibration = self.clock.now() if integer(0, 1)(state) else math.inf

    @command("LOP?")
    def _output_states(self) -> str:
        return ",".join(["0"] * 8 + [str(128 * self.circuit.source_on)])

    @command("ERR?")
    def _error_codes(self) -> str:
        codes = [error.code for error in self.errors]
        self.errors.clear()
        return ",".join(map(str, (codes + [0] * 7)[:7]))

    @command("UNT?")
    def _units(self) -> str:
        return ";".join(
            f"{unit},0" for unit in ("GNDU", *["HRSMU"] * 4, "VSU", "VMU", "PGU", "PGU")
        )

    @command("FMT")
    def _set_format(self, form: str, mode: str = "0") -> None:
        if form not in ("1", "2", "5") or mode not in ("0", "1"):
            raise flex_error(500)
        self._header = form != "2"

    @command("CN")
    def _connect(self, *channels: str) -> None:
        if PGU1 in (list(map(unit, channels)) or INSTALLED):
            if self.circuit.interlock_open:
                raise flex_error(524)
            self._drive(self.circuit.source.bias, self.circuit.source.pulses, on=True)

    @command("CL")
    def _disconnect(self, *channels: str) -> None:
        if PGU1 in (list(map(unit, channels)) or INSTALLED):
            self._drive(0.0, on=False)

    @command("DZ")
    def _zero(self, *channels: str) -> None:
        if PGU1 in (list(map(unit, channels)) or INSTALLED):
            if channels and not self.circuit.source.on:
                raise flex_error(525)
            self._drive(0.0)

    @command("DV")
    def _force(self, channel: str, code: str, level: str, compliance: str = "") -> None:
        if unit(channel) == PGU1:
            if compliance:
                raise flex_error(522)
            self._start(Waveform(volts(level)))

    @command("POR")
    def _set_impedance(self, channel: str, code: str) -> None:
        impedance = IMPEDANCES[round(within(0, 1, 581)(code))]
        if unit(channel, (PGU1, PGU2)) == PGU1:
            self._impedance = impedance
            self._drive(self.circuit.source.bias, self.circuit.source.pulses)

    @command("SPG")
    def _store_waveform(self, channel: str, mode: str, *values: str) -> None:
        kind = integer(0, 2)(mode)
        if len(values) != (0, 1, 8)[kind]:
            raise flex_error(500)
        waveform = (
            pulsed_waveform(*values) if kind == 2 else Waveform(volts(values[0]) if kind else 0.0)
        )
        if unit(channel, (PGU1, PGU2)) == PGU1:
            self._stored = waveform

    @command("SRP")
    def _start_stored(self) -> None:
        if self._stored is None or (self.rig.conditions.is_strict and not self._stored.width):
            raise flex_error(580)
        self._start(self._stored)

    def _start(self, waveform: Waveform) -> None:
        if self.circuit.interlock_open:
            raise flex_error(524)
        if not self.circuit.source.on:
            raise flex_error(525)
        period = waveform.period * self._period_error
        pulses = Pulses(
            waveform.pulse,
            self._true(self._pulse_level, waveform.pulse),
            start=self.clock.now() + waveform.delay * self._delay_error,
            width=min(waveform.width * self._width_error, period),
            period=period,
            count=waveform.repeats or math.inf,
        )
        self._drive(waveform.base, pulses if waveform.width else None)

    @command("SPP")
    def _stop(self) -> None:
        self._drive(self.circuit.source.bias)

    @command("TV?")
    def _measure_now(self, channel: str, code: str = "0") -> str:
        return self._format([self._spot_reading(channel, code)])

    @command("TV")
    def _measure_into_buffer(self, channel: str, code: str = "0") -> None:
        self._data.append(self._spot_reading(channel, code))

    @command("MM")
    def _set_measurement(self, mode: str, first: str, *rest: str) -> None:
        integer(1, 1)(mode)
        self._spot = [unit(channel, (VMU1, VMU2)) for channel in (first, *rest)]

    @command("XE")
    def _execute(self) -> None:
        self._data += [self._measure(channel, 0) for channel in self._spot]

    @command("RMD?")
    def _read_buffer(self, count: str = "0") -> str | None:
        wanted = integer(0, 20002)(count) or len(self._data)
        data, self._data = self._data[:wanted], self._data[wanted:]
        return self._format(data, last=not self._data) if data else None

    @command("NUB?")
    def _buffer_count(self) -> str:
        return str(len(self._data))

    @command("BC")
    def _clear_buffer(self) -> None:
        self._data = []

    @command("VM")
    def _set_vmu_mode(self, channel: str, mode: str) -> None:
        """Only the grounded mode is simulated."""
        unit(channel, (VMU1, VMU2))
        integer(1, 1)(mode)

    @command("SLI")
    def _choose_integration(self, kind: str) -> None:
        self._integration = integer(1, 3)(kind)

    @command("SIT")
    def _set_integration_time(self, kind: str, seconds: str) -> None:
        spans = {"1": number(8e-5, 10.16e-3), "3": number(16.7e-3, 2.0)}
        if kind not in spans:
            raise flex_error(500)
        self._integration_times[int(kind)] = spans[kind](seconds)

    @command("AV")
    def _set_averages(self, count: str, mode: str = "0") -> None:
        self._averages = integer(1, 1023)(count)

    @command("AZ")
    def _set_auto_zero(self, state: str) -> None:
        integer(0, 1)(state)
