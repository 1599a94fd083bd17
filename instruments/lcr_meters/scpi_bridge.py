"""The Keysight E4980A and the HP 4284A, which take the same commands.

PyMeasure's drivers are not used: one has no bias and drops a reading's status, and the other
refuses a negative bias and leaves it on when it shuts down.
"""

import logging
import math
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, cast

from pymeasure.instruments.validators import strict_range

from ..driver import OVERFLOW, Driver
from ..errors import ExchangeError, InstrumentError, RefusedError
from ..replies import INTEGER, SCIENTIFIC
from ..roles.lcr_meter import LcrCapabilities, LcrMeter, LcrOptions, LcrReading
from ..roles.meter import Status

log = logging.getLogger(__name__)

_LEAST_SIGNAL, _LARGEST_SIGNAL = 0.005, 2.0  # V rms
_LARGEST_BIAS = 40.0  # V
_APERTURES = {"short": "SHOR", "medium": "MED", "long": "LONG"}
# The comparator, if it was left on, adds a fourth field.
_READING = rf"({SCIENTIFIC}),({SCIENTIFIC}),({INTEGER})(?:,{INTEGER})?"
_STATUSES = {0: Status.OK, 1: Status.OVERFLOW, 3: Status.COMPLIANCE, 4: Status.COMPLIANCE}
_CONVERTER_FAILED = 2
# How far a setting may be from what was sent. A 4284A has no frequency between 600 and 960 kHz.
_FREQUENCY_SHARE, _SIGNAL_SHARE, _BIAS_SHARE, _BIAS_STEP = 0.25, 0.05, 1e-3, 1e-3
_TIME_MARGIN, _RANGING_TIME = 3.0, 5.0  # A reading may take this factor longer, and these seconds.


class ScpiBridge(Driver):
    """Never sent *RST, which puts a test signal of 1 V on the sample.

    Attributes:
        unconfirmed_set_up: Commands that undo a previous user's settings, and that no opened
            source confirms. A refusal gets a warning.
        times: The seconds of a measurement at 1 MHz, by aperture.
    """

    diagnostics = (
        "*OPT?",
        *(f":{name}?" for name in ("BIAS:STAT", "BIAS:VOLT", "FREQ", "APER", "FUNC:DEV1:MODE")),
        *(f":CORR:{name}?" for name in ("LENG", "OPEN:STAT", "SHOR:STAT", "LOAD:STAT")),
        ":SYST:ERR?",
    )
    unconfirmed_set_up: ClassVar[tuple[str, ...]] = (":FUNC:DEV1:MODE OFF", ":FUNC:DEV2:MODE OFF")
    times: ClassVar[Mapping[str, float]]

    @property
    def has_bias_option(self) -> bool:
        """Get whether it has option 001, without which the bias is only 0, 1.5 or 2 V."""
        options = self.expect("*OPT?", r"\w+(?:,\w*)*")[0].split(",")
        return any(option.lstrip("0") == "1" for option in options)

    @property
    def is_biased(self) -> bool:
        """Get whether the bias is on."""
        return self.ask_flag(":BIAS:STAT?")

    def set_up(self, signal: float, options: LcrOptions) -> None:
        """From any state: the bias off at 0 V, and single readings of Cp and G with this V rms."""
        self.write("*CLS")
        self.set_bias(0.0)
        self.command(":BIAS:STAT 0")
        self.set_signal(signal)
        for command in (
            ":FUNC:IMP CPG",
            ":FUNC:IMP:RANG:AUTO 1",
            f":APER {_APERTURES[options.aperture]},{options.averages}",
            ":FORM ASC",
            ":DISP:PAGE MEAS",
            ":TRIG:SOUR BUS",
            ":INIT:CONT ON",
            f":CORR:LENG {options.cable_length}",
            f":CORR:OPEN:STAT {options.use_correction:d}",
            f":CORR:SHOR:STAT {options.use_correction:d}",
        ):
            self.command(command)
        # Any other pair of quantities would pass for a capacitance and a conductance.
        if (function := self.expect(":FUNC:IMP?", "[A-Z]+")[0]) != "CPG":
            raise RefusedError(f"the {self.title} still measures {function}")
        no_load_correction = () if options.use_correction else (":CORR:LOAD:STAT 0",)
        for command in (*self.unconfirmed_set_up, *no_load_correction):
            try:
                self.command(command)
            except RefusedError as error:
                log.warning("Check this setting on the front panel, since %s.", error)

    def set_signal(self, volts: float) -> None:
        """Set the test signal in V rms, without levelling, and read it back."""
        strict_range(volts, (_LEAST_SIGNAL, _LARGEST_SIGNAL))
        self.write(":AMPL:ALC 0")
        self._adjust(":VOLT", volts, _SIGNAL_SHARE * volts)

    def set_bias(self, volts: float) -> None:
        """Set the level in V, and read it back. This does not switch it on."""
        strict_range(volts, (-_LARGEST_BIAS, _LARGEST_BIAS))
        self._adjust(":BIAS:VOLT", volts, _BIAS_STEP + _BIAS_SHARE * abs(volts))

    def set_frequency(self, hertz: float) -> float:
        """Set the frequency, and return the one that it has chosen for that."""
        return self._adjust(":FREQ", hertz, _FREQUENCY_SHARE * hertz)

    def take_reading(self, seconds: float) -> tuple[float, float, Status]:
        """A fresh reading of Cp in F and G in S, which takes about so many seconds."""
        with self.patience(_TIME_MARGIN * seconds + _RANGING_TIME):
            # In one message, since after a lost trigger :FETC? would repeat the last reading.
            self.expect(":TRIG:IMM;*OPC?", "1")
            self.check_errors()
            reply = self.expect(":FETC?", _READING)
        capacitance, conductance, code = float(reply[1]), float(reply[2]), int(reply[3])
        if code == _CONVERTER_FAILED:
            raise InstrumentError(f"The {self.title} reports that its converter has failed.")
        if code not in _STATUSES:
            raise ExchangeError(f"it has no reading to give (status {code})")
        if _STATUSES[code] == Status.OVERFLOW or max(abs(capacitance), abs(conductance)) > OVERFLOW:
            return math.nan, math.nan, Status.OVERFLOW
        return capacitance, conductance, _STATUSES[code]

    def shutdown(self) -> None:
        """Go to 0 V, switch the bias off, and lower the test signal."""
        self.write(":BIAS:VOLT 0")
        self.write(":BIAS:STAT 0")
        self.write(f":VOLT {_LEAST_SIGNAL:g}")
        super().shutdown()

    def _adjust(self, header: str, value: float, tolerance: float) -> float:
        self.command(f"{header} {value:.7g}")
        if not abs((found := self.ask_number(f"{header}?")) - value) <= tolerance:
            raise RefusedError(f"{header} stayed at {found:g} when set to {value:g}")
        return found


class KeysightE4980A(ScpiBridge):
    """An E4980AL identifies itself too, but cannot have the option for a bias."""

    model = "keysight-e4980a"
    title = "Keysight E4980A"
    identity_pattern = r"(?i)(Keysight|Agilent) Technologies,E4980AL?,.*"
    # Automatic polarity would turn a forward bias into a reverse one, and the other way round.
    unconfirmed_set_up = (*ScpiBridge.unconfirmed_set_up, ":BIAS:POL:AUTO 0")
    times: ClassVar = {"short": 0.006, "medium": 0.088, "long": 0.22}


class HP4284A(ScpiBridge):
    """It offers 8,610 fixed frequencies, and takes the nearest."""

    model = "hp-4284a"
    title = "HP 4284A"
    identity_pattern = r"[^,]+,4284A,.*"
    times: ClassVar = {"short": 0.03, "medium": 0.18, "long": 0.82}

    def set_up(self, signal: float, options: LcrOptions) -> None:
        """As for the other model, and with the amplifier of option 001 switched on."""
        super().set_up(signal, options)
        if self.has_bias_option:
            self.command(":OUTP:HPOW 1")


class ScpiBridgeMeter(LcrMeter):
    """Either model, with option 001."""

    _LOW_FREQUENCY_CYCLES = 25  # What a measurement takes beyond its time at 1 MHz.

    @cached_property
    def _bridge(self) -> ScpiBridge:
        return cast(ScpiBridge, self.driver)

    def reading_time(self, frequency: float) -> float:
        one = self._bridge.times[self.options.aperture] + self._LOW_FREQUENCY_CYCLES / frequency
        return one * self.options.averages

    def _bias_problem(self) -> str | None:
        # Asked twice, since a reply that was cut short would pass for a missing option.
        if any(self._bridge.has_bias_option for _ in range(2)):
            return None
        return f"This {self.title} lacks option 001, without which it cannot sweep a bias."

    def _configure(self) -> None:
        self._bridge.set_up(self._signal, self.options)

    def _set_frequency(self, frequency: float) -> float:
        return self._bridge.set_frequency(frequency)

    def _switch_on(self) -> None:
        self._set_bias(0.0)
        self._bridge.command(":BIAS:STAT 1")

    def _set_bias(self, bias: float) -> None:
        self._bridge.set_bias(bias)

    def _read(self, bias: float, frequency: float) -> LcrReading:
        return LcrReading(bias, frequency, *self._bridge.take_reading(self.reading_time(frequency)))

    def _zero_bias(self) -> None:
        self._bridge.write("*CLS")
        self._set_bias(0.0)

    def _switch_off(self) -> None:
        self._bridge.write(":BIAS:STAT 0")

    def _lower_signal(self) -> None:
        self._bridge.set_signal(_LEAST_SIGNAL)

    def _is_on(self) -> bool:
        return self._bridge.is_biased


class KeysightE4980AMeter(ScpiBridgeMeter):
    parts: ClassVar = {"lcr": KeysightE4980A}
    capabilities = LcrCapabilities(_LARGEST_BIAS, step=1e-4, frequencies=(20.0, 2e6))
    most_averages = 256


class HP4284AMeter(ScpiBridgeMeter):
    parts: ClassVar = {"lcr": HP4284A}
    capabilities = LcrCapabilities(_LARGEST_BIAS, step=1e-3, frequencies=(20.0, 1e6))
