"""What source-measure units share: one box that sources, limits, and senses current and voltage."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, cast

from ..clock import Clock
from ..driver import Driver
from ..errors import InstrumentError, RefusedError
from ..roles.meter import BiasedMeter, Capabilities, MeterOptions, Reading
from .line_frequency import line_frequency

_ROUNDING = 0.01  # Of a current limit, which an instrument keeps to three digits at the least.


@dataclass(frozen=True)
class SetUp:
    """The source's range (V), its limit (A), and how it is wired."""

    source_range: float
    current_limit: float
    four_wire: bool = False
    rear_terminals: bool = False
    mains_frequency: int | None = None


class SourceUnit(Driver, ABC):
    """A source-measure unit's commands.

    Attributes:
        channel: The one that the commands address, from 1.
        lowest_limit: The lowest current limit that it takes, A.
        highest_range: The volts of its highest source range, once it is identified.
    """

    channel = 1
    lowest_limit: float
    highest_range = 200.0

    @abstractmethod
    def set_up(self, wanted: SetUp) -> None:
        """From any state: off at 0 V, sourcing voltage, and sensing both with autorange."""

    @abstractmethod
    def send_level(self, volts: float) -> None:
        """Change the level, without waiting for any reply."""

    @abstractmethod
    def send_output(self, *, on: bool) -> None:
        """Switch the output, without waiting for any reply."""

    @abstractmethod
    def take_reading(self) -> Reading:
        """A fresh reading. The output must be on."""

    @property
    @abstractmethod
    def is_operating(self) -> bool:
        """Get whether the output is on."""

    @property
    def high_range_is_blocked(self) -> bool | None:
        """Get whether its interlock blocks the 200 V range; None if it cannot say."""
        return None

    def forget_errors(self) -> None:
        """Empty the error queue, without waiting for any reply."""
        self.write("*CLS")

    def mains_frequency(self) -> int:
        """The frequency in Hz that it counts its line cycles in."""
        return line_frequency(self)

    def line_cycles(self, mains_frequency: int | None) -> float:
        """How many of its own cycles make one of this mains, whose hum is then rejected."""
        return self.mains_frequency() / mains_frequency if mains_frequency else 1.0

    def shutdown(self) -> None:
        """Go to 0 V and switch off. PyMeasure's own would first wait for replies."""
        self.send_level(0.0)
        self.send_output(on=False)
        self.isShutdown = True

    def _set_limit(self, command: str, query: str, amperes: float) -> None:
        """To be done last, and read back: a change of range can move the limit in silence."""
        self.command(command)
        found = self.ask_number(query)
        if not math.isclose(found, amperes, rel_tol=_ROUNDING):
            raise RefusedError(f"the {self.title} has a limit of {found:g} A after '{command}'")

    def _require_channel(self, identity: str, *, has_two: bool) -> None:
        if self.channel > 1 and not has_two:
            raise InstrumentError(f"meter.channel: '{identity}' has only one channel.")


class SourceUnitMeter(BiasedMeter):
    """A source-measure unit alone. It senses the voltage, at the sample if there are four wires."""

    # What every model reaches, with the step of its 20 V range.
    capabilities = Capabilities(voltage=20.0, current=1.0, step=5e-4)
    high_ranges = (Capabilities(voltage=200.0, current=0.1, step=5e-3),)
    senses_voltage = True
    has_four_wires = True
    parts: ClassVar[Mapping[str, type[SourceUnit]]]

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock, options: MeterOptions) -> None:
        super().__init__(drivers, clock, options)
        self._unit = cast(SourceUnit, drivers["meter"])
        self._unit.channel = options.channel

    @property
    def _set_up(self) -> SetUp:
        volts = 2.0 if self._voltage_limit <= 2.0 else self.range_for(self._voltage_limit).voltage
        return SetUp(
            min(volts, self._unit.highest_range),
            max(self._current_limit, self._unit.lowest_limit),
            self.options.four_wire,
            self.options.rear_terminals,
        )

    def mains_frequency(self) -> int | None:
        return self._advisory("its mains frequency", self._unit.mains_frequency)

    def short_circuit_current(self, current_limit: float, voltage_limit: float = math.inf) -> float:
        return max(current_limit, self._unit.lowest_limit)

    def _configure(self) -> None:
        if self._voltage_limit > (top := self._unit.highest_range):
            raise InstrumentError(
                f"This {self.title} reaches {top:g} V, not {self._voltage_limit:g} V."
            )
        self._unit.set_up(replace(self._set_up, mains_frequency=self._mains_to_set()))

    def _check_zero(self) -> None:
        """After a reset it nulls itself with every reading."""

    def _switch_on(self) -> None:
        self._set_bias(0.0)
        self._unit.send_output(on=True)
        if not self._is_on():
            raise InstrumentError(f"The {self.title}'s output stays off. Check its interlock.")

    def _set_bias(self, bias: float) -> None:
        self._unit.send_level(bias)
        self._unit.check_errors()

    def _read(self, bias: float) -> Reading:
        return self._unit.take_reading()

    def _zero_bias(self) -> None:
        self._unit.forget_errors()
        self._set_bias(0.0)

    def _switch_off(self) -> None:
        self._unit.send_output(on=False)

    def _is_on(self) -> bool:
        return self._unit.is_operating

    def _read_high_voltage_interlock(self) -> bool | None:
        return self._unit.high_range_is_blocked

    def _settings(self, part: str) -> Mapping[str, object]:
        return {
            "source_range": self._set_up.source_range,
            "hardware_current_limit": self._set_up.current_limit,
            "line_cycles": 1,
            "four_wire": self.options.four_wire,
        }
