"""A Lake Shore controller as the bench's thermostat."""

from collections.abc import Mapping
from typing import ClassVar, cast

from ..clock import Clock
from ..driver import Driver
from ..errors import ExchangeError, InstrumentError, RefusedError, ThermalError
from ..roles.role import Step
from ..roles.thermostat import Thermostat, ThermostatOptions
from .lakeshore import (
    RAMP_RATES,
    LakeShore,
    LakeShore331,
    LakeShore335,
    LakeShore336,
    LakeShore340,
    LoopMode,
)

# An input is briefly invalid while it changes range.
_SENSOR_TRIES = 3
_SENSOR_PAUSE = 0.5
# Line noise can turn one number into another, so a jump (K) is read twice before it is believed.
_SUSPECT_JUMP = 1.0
# Just after a change, the controller may still tell the old set point for half a second.
_SET_POINT_TRIES, _SET_POINT_PAUSE = 5, 0.2
_SAME = 0.1  # K between two set points.
_RATE_STEP = 0.1  # K/min: what a ramp's rate is rounded to.


class LakeShoreThermostat(Thermostat):
    """Keeps the lab's sensor and gains, and refuses a loop that would misread a set point."""

    ramp_rates = RAMP_RATES

    def __init__(
        self, drivers: Mapping[str, Driver], clock: Clock, options: ThermostatOptions
    ) -> None:
        super().__init__(drivers, clock, options)
        self._controller = controller = cast(LakeShore, drivers["thermostat"])
        self._cut_out: float | None = None
        self._last_reading = self._target = 0.0
        self._must_close_loop = False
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
        # These queries are the least sure, and the watch for a runaway stands behind them.
        problem = self._if_answered(lambda: self._controller.loop_problem() or "")
        if problem:
            raise ThermalError(
                f"Loop {self.options.output} of the {self.title} cannot be used: {problem}. "
                "Set it up on the front panel, or correct the bench file."
            )
        highest = self._if_answered(lambda: self._controller.highest_range)
        if highest is not None and highest < self.options.heater_range:
            raise ThermalError(
                f"The {self.title} has its heater capped at range {highest} (CLIMIT), and "
                f"thermostat.heater_range is {self.options.heater_range}. Lower that, or raise the "
                "cap on the front panel if you may."
            )
        return problem is not None

    def leftovers(self) -> list[str]:
        controller, ask = self._controller, self._if_answered
        mode = ask(lambda: controller.loop_mode) or LoopMode(self.options.input, "closed")
        manual = ask(lambda: controller.manual_output)
        self._must_close_loop = mode.kind in ("zone", "autotune") or not mode.is_enabled
        found = {
            "the loop is in zone mode, in which the controller changes range and rate and can "
            "switch the heater on by itself; a run changes to plain closed loop": mode.kind
            == "zone",
            "the loop tunes itself; a run changes to plain closed loop": mode.kind == "autotune",
            "the loop is disabled; a run enables it": not mode.is_enabled,
            f"a manual output of {manual} % is added to the loop's; a run sets it to 0": manual,
            "a ramp is running; a run stops it": ask(lambda: controller.is_ramping),
            "its other output is on; a run leaves it on": ask(
                lambda: controller.other_output_is_on
            ),
        }
        return [sentence for sentence, holds in found.items() if holds]

    def is_heating(self) -> bool:
        return self._persist(lambda: self._controller.heater_range > 0)

    def heater_output(self) -> float | None:
        return self._persist(lambda: self._controller.heater_output / 100)

    def ramp_position(self, rate: float) -> float | None:
        controller = self._controller
        if abs((self._if_answered(lambda: controller.ramp_rate) or 0.0) - rate) > _RATE_STEP:
            return None
        position = self._persist(lambda: controller.set_point)
        # A controller that tells the ramp's end in place of the moving value is no help.
        if abs(position - self._target) < _SAME and self._persist(lambda: controller.is_ramping):
            return None
        return position

    def _arm(self, ceiling: float) -> float:
        controller = self._controller
        controller.read_errors()
        if self._must_close_loop:
            controller.close_loop()
        controller.manual_output = 0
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
        self._await_set_point(here)
        controller.set_ramp(rate)
        controller.set_point = self._target = target

    def _await_set_point(self, kelvin: float) -> None:
        for _ in range(_SET_POINT_TRIES):
            if abs(self._controller.set_point - kelvin) <= _SAME:
                return
            self.clock.sleep(_SET_POINT_PAUSE)
        raise RefusedError("the set point did not change")

    def _switch_on(self) -> None:
        self._controller.heater_range = self.options.heater_range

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
