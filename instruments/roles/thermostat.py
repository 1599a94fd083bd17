"""The thermostat: go to a temperature, and say what it is."""

import logging
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from ..clock import Clock
from ..driver import Driver
from ..errors import ThermalError
from .role import Role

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
        self._has_switched_on = False

    def check_loop(self) -> bool:
        """Raise ThermalError if a set point in kelvin would not control the chosen sensor.

        Returns:
            False if the controller would not say.
        """
        return True

    def leftovers(self) -> list[str]:
        """What a previous user has left that bears on a run, and what a run does about it."""
        return []

    def prepare(self, ceiling: float) -> float:
        """Check the loop, undo the leftovers, and arm the controller's own cut-out if it has one.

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
        for leftover in self.leftovers():
            log.warning("%s: %s.", self.title, leftover)
        self._ceiling = self._persist(lambda: self._arm(ceiling))
        return self._ceiling

    def ramp_to(self, target: float, rate: float) -> None:
        """Start moving from the present temperature to `target`.

        Only the first call after `prepare` switches the heater on.
        """
        if not 0 < target < self._ceiling:
            raise ThermalError(f"{target:g} K is not below the limit of {self._ceiling:g} K.")
        self._require_still_on()
        self._persist(lambda: self._start_ramp(target, rate))
        if self.is_automatic and not self._has_switched_on:
            self._persist(self._switch_on)
            self._has_switched_on = True

    def read(self) -> float:
        """The sensor's temperature. Raises ThermalError on a fault, or if the heater went off."""
        temperature = self._persist(self._read)
        self._require_still_on()
        return temperature

    def make_safe(self) -> list[str]:
        self._has_switched_on = False
        return super().make_safe()

    def is_heating(self) -> bool:
        """Whether the heater is switched on."""
        return False

    def heater_output(self) -> float | None:
        """The share of its range's power that the heater gets, from 0 to 1; None if unknown."""
        return None

    def ramp_position(self, rate: float) -> float | None:
        """The moving set point, if the controller tells it and still ramps at this rate."""
        return None

    def _require_still_on(self) -> None:
        # Asked twice, since one wrong digit would end the night.
        if self._has_switched_on and not (self.is_heating() or self.is_heating()):
            raise ThermalError(
                f"The heater of the {self.title} has been switched off, by its front panel or by "
                "its own cut-out, and is left off. Find out why, then resume the run."
            )

    def _switch_on(self) -> None:
        """Switch the heater on, at the set point that it has."""

    def _forget_state(self) -> None:
        """A controller keeps its settings through a device clear."""

    @abstractmethod
    def _arm(self, ceiling: float) -> float: ...

    @abstractmethod
    def _start_ramp(self, target: float, rate: float) -> None: ...

    @abstractmethod
    def _read(self) -> float: ...
