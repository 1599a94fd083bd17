"""A Lake Shore controller as the bench's thermostat."""

from typing import ClassVar

from ..errors import ThermalError
from .controller import ControllerThermostat
from .lakeshore import (
    RAMP_RATES,
    LakeShore,
    LakeShore325,
    LakeShore331,
    LakeShore335,
    LakeShore336,
    LakeShore340,
    LakeShore350,
    LoopMode,
)

_RATE_STEP = 0.1  # K/min: what a ramp's rate is rounded to.


class LakeShoreThermostat(ControllerThermostat[LakeShore]):
    """Keeps the lab's sensor and gains, and refuses a loop that would misread a set point."""

    ramp_rates = RAMP_RATES
    _must_close_loop = False

    def check_loop(self) -> bool:
        is_known = super().check_loop()
        highest = self._if_answered(lambda: self._controller.highest_range)
        if highest is not None and highest < self.options.heater_range:
            raise ThermalError(
                f"The {self.title} has its heater capped at range {highest} (CLIMIT), and "
                f"thermostat.heater_range is {self.options.heater_range}. Lower that, or raise the "
                "cap on the front panel if you may."
            )
        return is_known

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

    def _heater_output(self) -> float:
        return self._controller.heater_output / 100

    def _ramp_position(self, rate: float) -> float | None:
        position = self._moving_set_point(is_ramping=self._controller.is_ramping)
        is_ours = abs((self._controller.ramp_rate or 0.0) - rate) <= _RATE_STEP
        return position if is_ours else None

    def _undo_leftovers(self) -> None:
        controller = self._controller
        controller.read_errors()
        if self._must_close_loop:
            controller.close_loop()
        controller.manual_output = 0

    def _hold(self, kelvin: float) -> None:
        self._controller.read_errors()
        self._controller.set_ramp(None)
        self._controller.set_point = kelvin

    def _move(self, target: float, rate: float) -> None:
        self._controller.set_ramp(rate)
        self._controller.set_point = target

    def _switch_on(self) -> None:
        self._controller.heater_range = self.options.heater_range

    def _heater_fault(self) -> str | None:
        return self._controller.heater_fault

    def _sensor_faults(self, reading: float) -> list[str]:
        return self._controller.sensor_faults


class LakeShore325Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore325}


class LakeShore331Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore331}


class LakeShore335Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore335}


class LakeShore336Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore336}


class LakeShore340Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore340}


class LakeShore350Thermostat(LakeShoreThermostat):
    parts: ClassVar = {"thermostat": LakeShore350}
