"""The thermostat: go to a temperature, and say what it is."""

import logging
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from ..clock import Clock
from ..driver import Driver
from ..errors import ThermalError
from .role import Role, Step

log = logging.getLogger(__name__)

# Given the set point (None for "wherever it is"), returns the sample's temperature in kelvin once
# the operator has brought it there; None if the operator would rather stop.
Operator: TypeAlias = Callable[[float | None], float | None]


@dataclass(frozen=True)
class ThermostatOptions:
    """How a controller is wired and tuned; or, without one, where the temperature comes from."""

    input: str = "A"
    output: int = 1
    heater_range: int = 1
    pid: tuple[float, float, float] | None = None
    temperature: float | None = None
    operator: Operator | None = None


class Thermostat(Role):
    """Temperatures are in kelvin and rates in K/min."""

    is_automatic: ClassVar[bool] = True
    ramp_rates: ClassVar[tuple[float, float]] = (0.0, float("inf"))

    def __init__(
        self, drivers: Mapping[str, Driver], clock: Clock, options: ThermostatOptions
    ) -> None:
        super().__init__(drivers, clock)
        self.options = options
        self._ceiling = 0.0

    def check_loop(self) -> bool:
        """Raise ThermalError if a set point in kelvin would not control the chosen sensor.

        Returns:
            False if the controller would not say.
        """
        return True

    def prepare(self, ceiling: float) -> float:
        """Check the control loop, and arm the controller's own cut-out if it has one.

        Returns:
            The temperature that no set point may reach: `ceiling`, or a lower cut-out that was
            already armed.
        """
        if not self.check_loop():
            log.warning(
                "The %s would not say how its loop is set up. See on its front panel that it "
                "controls this sensor, in kelvin.",
                self.title,
            )
        self._ceiling = self._persist(lambda: self._arm(ceiling))
        return self._ceiling

    def ramp_to(self, target: float, rate: float) -> None:
        """Start moving from the present temperature to `target`."""
        if not 0 < target < self._ceiling:
            raise ThermalError(f"{target:g} K is not below the limit of {self._ceiling:g} K.")
        self._persist(lambda: self._start_ramp(target, rate))

    def read(self) -> float:
        """The sensor's temperature. Raises ThermalError if the sensor or the heater is faulty."""
        return self._persist(self._read)

    def is_heating(self) -> bool:
        """Whether the heater is switched on."""
        return False

    def _forget_state(self) -> None:
        """A controller keeps its settings through a device clear."""

    @abstractmethod
    def _arm(self, ceiling: float) -> float: ...

    @abstractmethod
    def _start_ramp(self, target: float, rate: float) -> None: ...

    @abstractmethod
    def _read(self) -> float: ...


class ManualThermostat(Thermostat):
    """No controller: the bench has a fixed temperature, or an operator sets and reads it."""

    parts: ClassVar = {}
    is_automatic = False
    _temperature: float | None = None

    @property
    def title(self) -> str:
        return "manual thermostat"

    def _arm(self, ceiling: float) -> float:
        return ceiling

    def _start_ramp(self, target: float, rate: float) -> None:
        self._temperature = self._ask(target)

    def _read(self) -> float:
        if self._temperature is None:
            self._temperature = self._ask(None)
        return self._temperature

    def _ask(self, target: float | None) -> float:
        if self.options.temperature is not None:
            return self.options.temperature
        if self.options.operator is None:
            raise ThermalError(
                "Nobody is there to read the thermometer. Give thermostat.temperature in the "
                "bench file."
            )
        temperature = self.options.operator(target)
        if temperature is None:
            raise KeyboardInterrupt
        return temperature

    def _safety_steps(self) -> list[Step]:
        return []

    def _settings(self, part: str) -> Mapping[str, object]:
        return {}
