"""The thermostat: go to a temperature, and say what it is."""

import logging
import math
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

# For a ramp that is stepped from here while no procedure is polling, as in parking.
_POLL = 2.0  # s between steps.
_OVERSHOOT = 5.0  # K that the sensor may lead that ramp by: the default of limits.overshoot.
_WORTH_TELLING = 10.0  # s


@dataclass(frozen=True)
class ThermostatOptions:
    """How a controller is wired and tuned; or, without one, where the temperature comes from."""

    input: str = "A"
    output: int = 1
    heater_range: int = 1
    pid: tuple[float, float, float] | None = None
    temperature: float | None = None
    operator: Operator | None = None
    board: str | None = None
    heater_voltage: float | None = None
    isobus_address: int | None = None


class Thermostat(Role):
    """Temperatures are in kelvin and rates in K/min.

    Attributes:
        steps_its_ramp: The controller has no ramp, so each `read` moves its set point on, and
            `ramp_position` tells how far it has got.
        weak_heater_remedy: What to tell a user whose heater cannot follow.
    """

    is_automatic: ClassVar[bool] = True
    steps_its_ramp: ClassVar[bool] = False
    weak_heater_remedy: ClassVar[str] = (
        "Raise thermostat.heater_range in the bench file, or reduce the cooling."
    )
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

    def try_queries(self) -> None:
        """Ask all that a run asks, and change nothing. Raises if a reply that it needs is unusable.

        The advisory ones that fail are then in `unanswered`.
        """
        self.read()
        self._is_in_control()
        self.heater_output()
        self.ramp_position(1.0)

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
        """Move to `target` with no further help from the caller.

        This returns at once, unless the role steps its ramp: then only with the last step.
        """
        self.set_out(target, rate)
        if self.steps_its_ramp:
            self._step_to_the_end(target, rate)

    def set_out(self, target: float, rate: float) -> None:
        """Start moving from the present temperature to `target`, for a caller that keeps reading.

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

    @property
    def resolution(self) -> float:
        """The step between two readings, where it is coarse enough to matter; otherwise 0."""
        return 0.0

    def ramp_position(self, rate: float) -> float | None:
        """The moving set point, if the controller tells it and still ramps at this rate."""
        return None

    def _step_to_the_end(self, target: float, rate: float) -> None:
        coldest = self.read()
        if (seconds := 60 * abs(target - coldest) / rate) > _WORTH_TELLING:
            log.warning(
                "The %s has no ramp of its own, so this program stays for %d min to step it to "
                "%g K. To cut that short, switch the heater off on its front panel.",
                self.title,
                math.ceil(seconds / 60),
                target,
            )
        while (position := self.ramp_position(rate)) is not None and position != target:
            self.clock.sleep(_POLL)
            coldest = min(coldest, sensor := self.read())
            if sensor > (most := min(max(position, coldest) + _OVERSHOOT, self._ceiling)):
                raise ThermalError(
                    f"Thermal runaway: the sensor has risen to {sensor:.1f} K, above {most:.1f} K."
                )

    def _require_still_on(self) -> None:
        # Asked twice, since one wrong digit would end the night.
        if self._has_switched_on and not (self._is_in_control() or self._is_in_control()):
            # A fault since the last reading may be why, and is then named in place of this.
            self._persist(self._read)
            raise ThermalError(
                f"The heater of the {self.title} has been switched off or taken over, by its front "
                "panel or its own cut-out, and is left off. Find out why, then resume the run."
            )

    def _is_in_control(self) -> bool:
        """Whether the heater is on and still follows our set point."""
        return self.is_heating()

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
