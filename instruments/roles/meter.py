"""The biased meter: set a bias, get a reading with its status."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from math import ceil, inf, nan
from typing import ClassVar, Self

from ..clock import Clock
from ..driver import OVERFLOW, Driver
from ..errors import ExchangeError, InstrumentError
from ..meters.pulse_timing import PulseTiming
from .role import Role, Step
from .specification import Specification

INTERLOCK_OPEN = "The interlock is open, so the source is off. Close the fixture's lid."
_SWITCHED_OFF = (
    "The source has gone off, by its front panel or its interlock, and is left off. Find out why, "
    "then resume the run."
)

# Switching off opens a relay on some sources, which would leave a capacitive sample charged.
_DISCHARGE_TIME = 0.1
# Beyond this bias a source moves in steps of at most that size, and a discharge is waited for.
_HIGH_BIAS = 10.0  # V
_STEP_TIME, _HIGH_DISCHARGE_TIME = 0.05, 2.0  # s
_CABLE_CAPACITANCE = 5e-9  # F: a large diode behind tens of metres of cable.
_TRIAL_LIMITS = (1.0, 1e-6)  # V and A, for a set-up with which the output stays off.


class Status(StrEnum):
    """Only a reading that is `OK` is ever fitted."""

    OK = "ok"
    OVERFLOW = "overflow"
    COMPLIANCE = "compliance"


@dataclass(frozen=True)
class Reading:
    """The voltage (V; the programmed one where it is not sensed) and the current (A)."""

    voltage: float
    current: float
    status: Status = Status.OK

    @classmethod
    def judged(cls, voltage: float, current: float, *, clamped: bool) -> Self:
        """A reading with its status. An overflow has no current, so it is stored as NaN."""
        if not (abs(current) < OVERFLOW and abs(voltage) < OVERFLOW):
            return cls(voltage if abs(voltage) < OVERFLOW else nan, nan, Status.OVERFLOW)
        return cls(voltage, current, Status.COMPLIANCE if clamped else Status.OK)


@dataclass(frozen=True)
class Capabilities:
    """The largest bias (V) and current (A), and the smallest step in bias (V)."""

    voltage: float
    current: float
    step: float


@dataclass(frozen=True)
class MeterOptions:
    """How the meter is wired. The mains frequency is in Hz, and None where nobody has said.

    Attributes:
        highest_bias: The volts that an earlier run may have left on the sample.
    """

    four_wire: bool = False
    pulse: PulseTiming = field(default_factory=PulseTiming)
    mains_frequency: int | None = None
    channel: int = 1
    rear_terminals: bool = False
    highest_bias: float = 0.0


class BiasedMeter(Role):
    """A voltage source and an ammeter. A model supplies the abstract steps."""

    capabilities: ClassVar[Capabilities]
    # Further ranges, rising, for reverse bias beyond `capabilities`.
    high_ranges: ClassVar[tuple[Capabilities, ...]] = ()
    # The only current limits that its source has, if it has just a few.
    fixed_limits: ClassVar[tuple[float, ...]] = ()
    senses_voltage: ClassVar[bool] = False
    has_four_wires: ClassVar[bool] = False
    has_rear_terminals: ClassVar[bool] = False
    channels: ClassVar[int] = 1
    # Whether `_read` works with the output off, so that a check can try it on a mounted sample.
    reads_while_off: ClassVar[bool] = False
    # Says what Rs includes, where a known resistor cannot show the fixture's resistance.
    hidden_resistance: ClassVar[str | None] = None
    # Without a specification, a fit's uncertainty is that of a typical meter.
    specification: Specification | None = None

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock, options: MeterOptions) -> None:
        super().__init__(drivers, clock)
        if options.four_wire and not self.has_four_wires:
            raise InstrumentError(f"meter.four_wire: the {self.title} has no sense terminals.")
        if options.rear_terminals and not self.has_rear_terminals:
            raise InstrumentError(f"meter.rear_terminals: the {self.title} offers no such choice.")
        if not 1 <= options.channel <= self.channels:
            raise InstrumentError(f"meter.channel: the {self.title} has none so numbered.")
        self.options = options
        self._voltage_limit = 0.0
        self._current_limit = 0.0
        self._configured = False
        self._bias: float | None = None  # None while the output is off.
        self._may_be_charged = options.highest_bias > _HIGH_BIAS

    def range_for(self, voltage_limit: float) -> Capabilities:
        """The lowest range that reaches this bias (V), or else the highest."""
        ranges = (self.capabilities, *self.high_ranges)
        return next((each for each in ranges if voltage_limit <= each.voltage), ranges[-1])

    def firm_limit(self, current_limit: float) -> float:
        """The highest current limit (A) with which even a short stays within this one, if any."""
        passed = {limit: self.short_circuit_current(limit) or inf for limit in self.fixed_limits}
        firm = (limit for limit, amperes in passed.items() if amperes <= current_limit)
        return max(firm, default=current_limit)

    def charging_time(self, volts: float, current_limit: float) -> float:
        """The seconds allowed for sample and cables to follow a high bias (V) at this limit (A)."""
        return _CABLE_CAPACITANCE * abs(volts) / current_limit

    def look_at_output(self) -> bool | None:
        """Whether the source is on, asked so as to change nothing. None if it does not say."""
        driver = self.driver
        self.close()
        driver.adapter.clears = False
        try:
            with suppress(InstrumentError):
                return self._look_at_output(driver)
            return None
        finally:
            driver.adapter.clears = True
            self.close()

    def remarks(self) -> list[str]:
        """What a user should know of how it works, where that is not as the bench file says."""
        return []

    def mains_frequency(self) -> int | None:
        """The frequency in Hz that it is set to reject; None if it cannot say."""
        return None

    def short_circuit_current(
        self, current_limit: float, voltage_limit: float = inf
    ) -> float | None:
        """The most amperes that a short passes until the next reading. Touches no instrument.

        Args:
            current_limit, voltage_limit: Those of the run, A and V.

        Returns:
            None if that is not known.
        """
        return None

    def try_queries(self) -> None:
        """Set it up as a run does, and take a reading if it can, all with the output off.

        Raises if a reply that a run needs is unusable. The advisory ones that fail are then in
        `unanswered`.
        """
        able, (volts, amperes) = self.capabilities, _TRIAL_LIMITS
        self.prepare(min(volts, able.voltage), min(amperes, able.current))
        if self.reads_while_off:
            self._persist(self._try_reading)

    def prepare(self, voltage_limit: float, current_limit: float) -> None:
        """Set the limits (V, A) for later readings, and check the zero. Applies no bias."""
        able = self.range_for(voltage_limit)
        if not (0 < voltage_limit <= able.voltage and 0 < current_limit <= able.current):
            raise InstrumentError(
                f"The {self.title} reaches {able.voltage:g} V and {able.current:g} A, "
                f"not {voltage_limit:g} V and {current_limit:g} A."
            )
        self._persist(self._require_still_on)
        if self._may_be_charged:  # Setting up would cut the bias off at once.
            self.switch_off()
        self._voltage_limit, self._current_limit = voltage_limit, current_limit
        self._configured = False
        self._persist(self._zero)
        self._persist(self._require_interlock_for_range)

    def measure(self, bias: float, settle: float = 0.0) -> Reading:
        """Apply a bias (V), wait (s), and read. The bias stays on unless a limit was passed."""
        if not abs(bias) <= self._voltage_limit:
            raise InstrumentError(f"{bias:g} V is beyond the limit of {self._voltage_limit:g} V.")
        return self._persist(lambda: self._measure(bias, settle))

    def switch_off(self) -> None:
        """Go to 0 V and switch the source off until the next `measure`."""
        if failures := self.make_safe():
            raise InstrumentError(" ".join(failures))

    def interlock_is_open(self) -> bool | None:
        """Whether an interlock blocks the source; None if this meter cannot say."""
        return self._persist(self._read_interlock)

    def _mains_to_set(self) -> int | None:
        """The bench file's mains frequency in Hz, unless the meter will not tell its own."""
        wanted = self.options.mains_frequency
        return wanted if wanted and self.mains_frequency() else None

    def _try_reading(self) -> None:
        self._ensure_configured()
        self._read(0.0)

    def _zero(self) -> None:
        self._ensure_configured()
        self._check_zero()

    def _measure(self, bias: float, settle: float) -> Reading:
        self._ensure_configured()
        if self._bias is None:
            self._switch_on()
            self._bias = 0.0
        try:
            self._move_to(bias)
            self.clock.sleep(settle)
            reading = self._read(bias)
        except ExchangeError:
            # With the output off some refuse or go silent, and a retry would switch it back on.
            if self.look_at_output() is False:
                raise InstrumentError(_SWITCHED_OFF) from None
            raise
        if reading.status != Status.OK or abs(reading.current) > self._current_limit:
            self._move_to(0.0)
        # An output that is off reads as no current, so it is checked after each reading.
        self._require_still_on()
        self._require_interlock_for_range()
        return reading

    def _move_to(self, end: float) -> None:
        """Change the level. A high bias goes in steps that the sample and its cables can follow."""
        start = self._bias or 0.0
        is_high = max(abs(start), abs(end)) > _HIGH_BIAS
        self._may_be_charged |= is_high
        count = ceil(abs(end - start) / _HIGH_BIAS) if is_high else int(end != start)
        for left in reversed(range(count)):
            step = (end - start) / count
            self._set_bias(level := end - left * step)
            self._bias = level
            if is_high:
                self.clock.sleep(max(_STEP_TIME, self.charging_time(step, self._current_limit)))

    def _require_interlock_for_range(self) -> None:
        """With its interlock open, a meter may hold a high range to a low voltage in silence."""
        if self._is_on_a_high_range and self._read_high_voltage_interlock():
            raise InstrumentError(
                f"The interlock of the {self.title} is open, and a bias beyond "
                f"{self.capabilities.voltage:g} V needs it closed. Close the fixture's lid."
            )

    @property
    def _is_on_a_high_range(self) -> bool:
        return self._voltage_limit > self.capabilities.voltage

    def _require_still_on(self) -> None:
        if self._configured and self._bias is not None and not self._is_on():
            raise InstrumentError(INTERLOCK_OPEN if self._read_interlock() else _SWITCHED_OFF)

    def _ensure_configured(self) -> None:
        if not self._configured:
            self._bias = None
            self._configure()
            self._configured = True

    def _forget_state(self) -> None:
        self._configured = False

    def _safety_steps(self) -> list[Step]:
        return [
            ("set the bias to zero", self._discharge),
            ("switch the source off", self._leave_off),
        ]

    def _discharge(self) -> None:
        try:
            # After a fault on the link the level is not known, and a step could raise it.
            if abs(self._bias or 0.0) > _HIGH_BIAS and self._configured:
                self._move_to(0.0)
        finally:
            self._bias = None
        self._zero_bias()
        self.clock.sleep(_HIGH_DISCHARGE_TIME if self._may_be_charged else _DISCHARGE_TIME)
        self._may_be_charged = False

    def _leave_off(self) -> None:
        self._bias = None
        self._switch_off()
        if self._is_on():
            raise ExchangeError("the source is still on")

    @abstractmethod
    def _configure(self) -> None:
        """From any state: output off at 0 V, the limits set, autorange on, ready to read."""

    @abstractmethod
    def _check_zero(self) -> None:
        """Null the ammeter's offset, and leave its input connected."""

    @abstractmethod
    def _switch_on(self) -> None:
        """Switch the output on at 0 V."""

    @abstractmethod
    def _set_bias(self, bias: float) -> None:
        """Change the level of an output that is on."""

    @abstractmethod
    def _read(self, bias: float) -> Reading:
        """Take a fresh reading."""

    @abstractmethod
    def _zero_bias(self) -> None:
        """From any state, with stale errors perhaps: go to 0 V."""

    @abstractmethod
    def _switch_off(self) -> None:
        """From any state: switch the output off."""

    @abstractmethod
    def _is_on(self) -> bool:
        """Ask whether the output is on."""

    def _look_at_output(self, driver: Driver) -> bool | None:
        driver.identify()
        return self._is_on()

    def _read_interlock(self) -> bool | None:
        return None

    def _read_high_voltage_interlock(self) -> bool | None:
        """Whether an interlock blocks the high ranges."""
        return self._read_interlock()


def hardware_limit(wanted: float, available: tuple[float, ...]) -> float:
    """The lowest of a source's fixed current limits that allows this current."""
    return min(limit for limit in available if limit >= wanted)
