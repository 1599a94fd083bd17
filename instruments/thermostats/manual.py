"""A bench without a temperature controller."""

from collections.abc import Mapping
from typing import ClassVar

from ..errors import ThermalError
from ..roles.role import Step
from ..roles.thermostat import Thermostat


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
