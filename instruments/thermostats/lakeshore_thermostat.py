"""A Lake Shore controller as the bench's thermostat."""

from collections.abc import Mapping
from typing import ClassVar, cast

from ..clock import Clock
from ..driver import Driver
from ..errors import ExchangeError, InstrumentError, ThermalError
from ..roles.role import Step
from ..roles.thermostat import Thermostat, ThermostatOptions
from .lakeshore import (
    RAMP_RATES,
    LakeShore,
    LakeShore331,
    LakeShore335,
    LakeShore336,
    LakeShore340,
)

# An input is briefly invalid while it changes range.
_SENSOR_TRIES = 3
_SENSOR_PAUSE = 0.5
# Line noise can turn one number into another, so a jump (K) is read twice before it is believed.
_SUSPECT_JUMP = 1.0


class LakeShoreThermostat(Thermostat):
    """Uses the loop as the lab has set it up, and refuses one that would misread a set point."""

    ramp_rates = RAMP_RATES

    def __init__(
        self, drivers: Mapping[str, Driver], clock: Clock, options: ThermostatOptions
    ) -> None:
        super().__init__(drivers, clock, options)
        self._controller = controller = cast(LakeShore, drivers["thermostat"])
        self._cut_out: float | None = None
        self._last_reading = 0.0
        for key, allowed in (
            ("input", controller.inputs),
            ("output", controller.outputs),
            ("heater_range", range(1, controller.top_heater_range + 1)),
        ):
            if getattr(options, key) not in allowed:
                choices = ", ".join(map(str, allowed))
                raise InstrumentError(f"thermostat.{key}: the {self.title} takes {choices}.")
        controller.select(options.input, options.output)

    def check_loop(self) -> bool:
        try:
            problem = self._persist(self._controller.loop_problem)
        except InstrumentError:
            # These queries are the least sure, and the watch for a runaway stands behind them.
            self.connect()
            return False
        if problem:
            raise ThermalError(
                f"Loop {self.options.output} of the {self.title} cannot be used: {problem}. "
                "Set it up on the front panel, or correct the bench file."
            )
        return True

    def is_heating(self) -> bool:
        return self._persist(lambda: self._controller.heater_range > 0)

    def _arm(self, ceiling: float) -> float:
        controller = self._controller
        controller.read_errors()
        if self.options.pid is not None:
            controller.set_pid(*self.options.pid)
        if (armed := controller.cut_out) is None:
            return ceiling
        if controller.cut_out != armed:  # A reply cut short would be armed as a low limit.
            raise ExchangeError("two readings of the cut-out differ")
        # Someone set a lower cut-out for a reason, so it is never raised.
        self._cut_out = min(ceiling, armed) if armed > 0 else ceiling
        controller.arm_cut_out(self._cut_out)
        return self._cut_out

    def _start_ramp(self, target: float, rate: float) -> None:
        controller = self._controller
        controller.read_errors()
        # A ramp starts from the old set point, which may be far from the temperature.
        here = min(self._read(), self._ceiling)
        controller.set_ramp(None)
        controller.set_point = here
        if abs(controller.set_point - here) > 0.1:
            raise ExchangeError("the set point did not change")
        controller.set_ramp(rate)
        controller.set_point = target
        controller.heater_range = self.options.heater_range

    def _read(self) -> float:
        if fault := self._controller.heater_fault:
            raise ThermalError(f"The {self.title} reports that its heater is {fault}.")
        for _ in range(_SENSOR_TRIES):
            temperature = self._plausible_temperature()
            # After the reading, so that it vouches for it.
            if not (faults := self._controller.sensor_faults):
                return temperature
            self.clock.sleep(_SENSOR_PAUSE)
        raise ThermalError(
            f"The sensor on input {self.options.input} of the {self.title} is faulty: "
            f"{', '.join(faults)}. Check its wiring."
        )

    def _plausible_temperature(self) -> float:
        temperature = self._controller.temperature
        if abs(temperature - self._last_reading) > _SUSPECT_JUMP:
            temperature = self._controller.temperature
        self._last_reading = temperature
        return temperature

    def _safety_steps(self) -> list[Step]:
        return [("switch the heater off", self._controller.shutdown)]

    def _settings(self, part: str) -> Mapping[str, object]:
        keys = ("input", "output", "heater_range", "pid")
        return {key: getattr(self.options, key) for key in keys} | {"cut_out": self._cut_out}


class LakeShore331Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore331}


class LakeShore335Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore335}


class LakeShore336Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore336}


class LakeShore340Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore340}
