"""The LCR meter: set a bias and a frequency, get a capacitance and a conductance."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import ClassVar, Literal

from ..clock import Clock
from ..driver import Driver
from ..errors import ExchangeError, InstrumentError
from .meter import Status
from .role import Role, Step

USUAL_SIGNAL = 0.03  # V rms
_DISCHARGE_TIME = 0.1  # s at 0 V before the bias is switched off.


@dataclass(frozen=True)
class LcrReading:
    """The sample as a capacitance (F) in parallel with a conductance (S).

    Attributes:
        voltage: The programmed bias, V. The sample gets that less its current times
            `LcrCapabilities.source_resistance`.
        frequency: The one that the meter used, Hz. Some offer only fixed values.
        status: `OVERFLOW` has no numbers. With `COMPLIANCE` the source was overloaded, and they
            look normal but are wrong.
    """

    voltage: float
    frequency: float
    capacitance: float
    conductance: float
    status: Status = Status.OK


@dataclass(frozen=True)
class LcrCapabilities:
    """What a model can do.

    Attributes:
        voltage, step: The largest bias, and its smallest step, V.
        frequencies: The lowest and the highest, Hz.
        signals: The least test signal, and the most that a diode may be given, V rms.
        source_resistance: The Ω in series with the bias. Nothing else limits the current.
    """

    voltage: float
    step: float
    frequencies: tuple[float, float]
    signals: tuple[float, float] = (0.005, 0.25)
    source_resistance: float = 100.0


@dataclass(frozen=True)
class LcrOptions:
    """How the meter is wired, and how long it measures.

    Attributes:
        cable_length: In metres, for the meter's own correction of phase.
        use_correction: Whether it applies the open and short corrections that it has stored.
        averages: How many measurements, each of this `aperture`, make a reading.
    """

    cable_length: Literal[0, 1, 2, 4] = 1
    use_correction: bool = False
    aperture: Literal["short", "medium", "long"] = "medium"
    averages: int = 2


class LcrMeter(Role):
    """A bias source and a bridge. A positive bias makes HIGH positive against LOW.

    It has no current limit, and its test signal, 1 V at power-on, cannot be switched off. So safe
    means the bias off at 0 V and the least signal, and it must be safe before a diode is connected.
    """

    capabilities: ClassVar[LcrCapabilities]
    most_averages: ClassVar[int] = 128

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock, options: LcrOptions) -> None:
        super().__init__(drivers, clock)
        if not 1 <= options.averages <= self.most_averages:
            raise InstrumentError(
                f"lcr.averages: the {self.title} takes 1 to {self.most_averages}."
            )
        self.options = options
        self._lowest = self._highest = 0.0
        self._signal = self.capabilities.signals[0]
        self._configured = False
        self._bias: float | None = None  # None while it is off.
        self._tuned: tuple[float, float] | None = None  # The Hz asked for, and those in use.

    def problem(
        self, bias: float = 0.0, frequency: float | None = None, signal: float = USUAL_SIGNAL
    ) -> str | None:
        """Why it cannot use this bias (V), frequency (Hz) or signal (V rms). Touches nothing."""
        able = self.capabilities
        if not abs(bias) <= able.voltage:
            return f"The {self.title} reaches a bias of {able.voltage:g} V, not {abs(bias):g} V."
        low, high = able.frequencies
        if frequency is not None and not low <= frequency <= high:
            return f"The {self.title} measures at {low:g} to {high:.0f} Hz, not {frequency:.0f} Hz."
        low, high = able.signals
        if not low <= signal <= high:
            return f"The test signal must be from {low:g} to {high:g} V rms, not {signal:g} V."
        return None

    def short_circuit_current(self, bias: float) -> float:
        """The amperes that a short passes at this bias (V), until the next reading."""
        return abs(bias) / self.capabilities.source_resistance

    def reading_time(self, frequency: float) -> float:
        """About how many seconds a reading takes at this frequency (Hz)."""
        return 0.2 * self.options.averages

    def is_on(self) -> bool:
        """Whether the bias is switched on."""
        return self._persist(self._is_on)

    def prepare(self, lowest: float, highest: float, signal: float = USUAL_SIGNAL) -> None:
        """Set the bounds of later readings, and set the meter up. Applies no bias.

        Args:
            lowest, highest: The bounds of the bias, V, which must include 0. The signal's peak, √2
                times its rms, comes on top of them.
            signal: The test signal, V rms.
        """
        if not lowest <= 0.0 <= highest:
            raise InstrumentError(f"A bias from {lowest:g} to {highest:g} V does not include 0 V.")
        if problem := self.problem(max(-lowest, highest), signal=signal):
            raise InstrumentError(problem)
        if lowest < highest and (problem := self._persist(self._bias_problem)):
            raise InstrumentError(problem)
        self._lowest, self._highest, self._signal = lowest, highest, signal
        self._configured = False
        self._persist(self._ensure_configured)

    def measure(self, bias: float, frequency: float, settle: float = 0.0) -> LcrReading:
        """Apply a bias (V), wait (s), and read at a frequency (Hz).

        The bias stays on. After a reading that is not `OK` it is at 0 V.
        """
        if not self._lowest <= bias <= self._highest:
            raise InstrumentError(
                f"{bias:g} V is beyond the limits of {self._lowest:g} and {self._highest:g} V."
            )
        self._require_frequency(frequency)
        return self._persist(lambda: self._measure(bias, frequency, settle))

    def measure_unbiased(self, frequency: float) -> LcrReading:
        """Switch the bias off and read at a frequency (Hz), as for the open fixture."""
        self._require_frequency(frequency)
        self.switch_off()

        def read() -> LcrReading:
            self._ensure_configured()
            return self._read(0.0, self._tune(frequency))

        return self._persist(read)

    def try_queries(self) -> None:
        """Ask all that a run asks, with the bias off. Raises if it cannot serve a run."""
        self.prepare(-self.capabilities.step, 0.0, self.capabilities.signals[0])
        self.measure_unbiased(self.capabilities.frequencies[1])
        self.switch_off()

    def switch_off(self) -> None:
        """Make it safe until the next reading. Raises if that fails."""
        if failures := self.make_safe():
            raise InstrumentError(" ".join(failures))

    def _require_frequency(self, frequency: float) -> None:
        if problem := self.problem(frequency=frequency):
            raise InstrumentError(problem)

    def _measure(self, bias: float, frequency: float, settle: float) -> LcrReading:
        self._ensure_configured()
        in_use = self._tune(frequency)
        if self._bias is None:
            self._switch_on()
            self._bias = 0.0
        if bias != self._bias:
            self._set_bias(bias)
            self._bias = bias
        self.clock.sleep(settle)
        reading = self._read(bias, in_use)
        if reading.status != Status.OK:
            self._set_bias(0.0)
            self._bias = 0.0
        # With the bias off it reads the capacitance at 0 V, which looks as good as any other.
        self._require_still_on()
        return reading

    def _tune(self, frequency: float) -> float:
        if self._tuned is None or self._tuned[0] != frequency:
            self._tuned = frequency, self._set_frequency(frequency)
        return self._tuned[1]

    def _require_still_on(self) -> None:
        if self._bias is not None and not self._is_on():
            raise InstrumentError(
                f"The bias of the {self.title} has gone off, by its front panel or a restart, and "
                "is left off. Find out why, then resume the run."
            )

    def _ensure_configured(self) -> None:
        if not self._configured:
            self._require_still_on()  # Or a retry would switch on what somebody has switched off.
            self._bias = self._tuned = None
            self._configure()
            self._configured = True

    def _forget_state(self) -> None:
        self._configured = False

    def _safety_steps(self) -> list[Step]:
        self._bias, self._configured = None, False
        return [
            ("set the LCR meter's bias to zero", self._discharge),
            ("switch the LCR meter's bias off", self._leave_off),
            ("lower the LCR meter's test signal", self._lower_signal),
        ]

    def _discharge(self) -> None:
        self._zero_bias()
        self.clock.sleep(_DISCHARGE_TIME)

    def _leave_off(self) -> None:
        self._switch_off()
        if self._is_on():
            raise ExchangeError("the bias is still on")

    def _settings(self, part: str) -> Mapping[str, object]:
        return {"signal": self._signal, **asdict(self.options)}

    def _bias_problem(self) -> str | None:
        """Why this unit cannot sweep a bias, if it cannot."""
        return None

    @abstractmethod
    def _configure(self) -> None:
        """From any state: the bias off at 0 V, and ready to read with `_signal`."""

    @abstractmethod
    def _set_frequency(self, frequency: float) -> float:
        """Returns the frequency that it then uses."""

    @abstractmethod
    def _switch_on(self) -> None:
        """Switch the bias on at 0 V."""

    @abstractmethod
    def _set_bias(self, bias: float) -> None:
        """Change the level."""

    @abstractmethod
    def _read(self, bias: float, frequency: float) -> LcrReading:
        """Take a fresh reading."""

    @abstractmethod
    def _zero_bias(self) -> None:
        """From any state, with stale errors perhaps: go to 0 V."""

    @abstractmethod
    def _switch_off(self) -> None:
        """From any state: switch the bias off."""

    @abstractmethod
    def _lower_signal(self) -> None:
        """From any state: go to the least test signal."""

    @abstractmethod
    def _is_on(self) -> bool:
        """Ask whether the bias is on."""
