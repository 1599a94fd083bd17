"""What every temperature controller's driver offers, and the role that is built on that."""

import logging
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import ClassVar, Generic, NamedTuple, TypeVar, cast

from pymeasure.instruments.validators import strict_discrete_set, strict_range

from ..clock import Clock
from ..driver import Driver
from ..errors import ExchangeError, InstrumentError, RefusedError, ThermalError
from ..roles.role import Step
from ..roles.thermostat import Thermostat, ThermostatOptions

log = logging.getLogger(__name__)

# An input is briefly invalid while it changes range.
_SENSOR_TRIES, _SENSOR_PAUSE = 3, 0.5
# Line noise can turn one number into another, so a jump (K) is read twice before it is believed.
_SUSPECT_JUMP = 1.0
# Just after a change, a controller may still tell the old set point for half a second.
_SET_POINT_TRIES, _SET_POINT_PAUSE = 5, 0.2
SAME = 0.1  # K between two set points, or two limits.
_WIRING_KEYS = ("input", "board", "output", "heater_range", "heater_voltage", "isobus_address")


class Gain(NamedTuple):
    """One of the three numbers that tune a loop, in a model's own units."""

    name: str
    lowest: float
    highest: float


class Controller(Driver):
    """One control loop and its sensor. Temperatures are in kelvin.

    Attributes:
        keys: Those of a bench file's [thermostat] that say how this model is wired.
        input: The sensor's input.
        output: The loop's number.
    """

    keys: ClassVar[tuple[str, ...]] = ("input", "output", "heater_range")
    inputs: ClassVar[tuple[str, ...]] = ("A",)
    outputs: ClassVar[tuple[int, ...]] = (1,)
    top_heater_range: ClassVar[int] = 1
    gains: ClassVar[tuple[Gain, Gain, Gain]]
    has_cut_out: ClassVar[bool] = True
    input = "A"
    output = 1

    def select(self, input: str, output: int) -> None:
        """Choose the sensor and the loop that everything else refers to. Sends nothing."""
        self.input = strict_discrete_set(input, self.inputs)
        self.output = strict_discrete_set(output, self.outputs)

    def checked_gains(self, *values: float) -> list[float]:
        """The three gains. Raises ValueError if one is beyond this model's limits."""
        pairs = zip(values, self.gains, strict=True)
        return [strict_range(value, (gain.lowest, gain.highest)) for value, gain in pairs]

    @property
    def temperature(self) -> float:
        """Get the reading. A faulty sensor may give a number too."""
        raise NotImplementedError

    @property
    def set_point(self) -> float:
        """Get the set point."""
        raise NotImplementedError

    @property
    def cut_out(self) -> float | None:
        """Get the temperature above which it cuts the heater: 0 if not armed, None if not ours."""
        raise NotImplementedError

    def arm_cut_out(self, kelvin: float) -> None:
        """Set the cut-out."""
        raise NotImplementedError

    def set_pid(self, proportional: float, integral: float, derivative: float) -> None:
        """Set the loop's gains, in the units of `gains`."""
        raise NotImplementedError

    def loop_problem(self) -> str | None:
        """Why a set point in kelvin would not control the chosen sensor, if it would not."""
        raise NotImplementedError

    def try_read_backs(self) -> None:
        """Ask each query by which a setting is confirmed, and change nothing."""
        _ = self.set_point


C = TypeVar("C", bound=Controller)


class ControllerThermostat(Thermostat, Generic[C]):
    """A ramp is made in three moves: hold the present temperature, switch on, and go.

    No other order suits them all. A ramp starts from the old set point, which may be far from the
    temperature, and some models jump to a set point that was written while the heater was off.
    """

    def __init__(
        self, drivers: Mapping[str, Driver], clock: Clock, options: ThermostatOptions
    ) -> None:
        super().__init__(drivers, clock, options)
        self._controller = cast(C, drivers["thermostat"])
        self._cut_out: float | None = None
        self._last_reading = self._start = self._target = 0.0
        self._check_keys()
        self._select()

    def check_loop(self) -> bool:
        # The loop's queries are the least confirmed, so silence passes: a runaway is caught anyway.
        problem = self._if_answered(lambda: self._controller.loop_problem() or "")
        if problem:
            raise ThermalError(
                f"Loop {self.options.output} of the {self.title} cannot be used: {problem}. "
                "Set it up on the front panel, or correct the bench file."
            )
        return problem is not None

    def try_queries(self) -> None:
        super().try_queries()
        self._persist(self._controller.try_read_backs)
        if self._controller.has_cut_out:
            self._advisory("its cut-out", self._read_cut_out)

    def heater_output(self) -> float | None:
        return self._advisory("the heater's output", self._heater_output)

    def ramp_position(self, rate: float) -> float | None:
        return self._advisory("how far its ramp is", lambda: self._ramp_position(rate))

    def set_out(self, target: float, rate: float) -> None:
        super().set_out(target, rate)
        self._target = target
        self._persist(lambda: self._move(target, rate))

    def _check_keys(self) -> None:
        controller, usual = self._controller, ThermostatOptions()
        choices: dict[str, Sequence[object]] = {
            "input": controller.inputs,
            "output": controller.outputs,
            "heater_range": range(1, controller.top_heater_range + 1),
        }
        for key in _WIRING_KEYS:
            if (value := getattr(self.options, key)) == getattr(usual, key):
                continue
            if key not in controller.keys:
                own = ", ".join(controller.keys)
                raise self._bad_key(key, f"has no use for this. Its own keys are {own} and pid")
            if value not in choices.get(key, [value]):
                raise self._bad_key(key, f"takes {', '.join(map(str, choices[key]))}")
        for value, gain in zip(self.options.pid or (), controller.gains, strict=False):
            if not gain.lowest <= value <= gain.highest:
                span = f"{gain.lowest:g} to {gain.highest:g}"
                raise self._bad_key("pid", f"takes {span} as {gain.name}, not {value:g}")

    def _bad_key(self, key: str, why: str) -> InstrumentError:
        return InstrumentError(f"thermostat.{key}: the {self.title} {why}.")

    def _select(self) -> None:
        self._controller.select(self.options.input, self.options.output)

    def _arm(self, ceiling: float) -> float:
        self._undo_leftovers()
        if self.options.pid is not None:
            self._controller.set_pid(*self.options.pid)
        if not self._controller.has_cut_out:
            return ceiling
        self._cut_out = self._armed_cut_out(ceiling)
        if self._cut_out is None or self._cut_out > ceiling + SAME:
            stays = f"It stays at {self._cut_out:g} K. " if self._cut_out else ""
            log.warning(
                "The cut-out of the %s could not be armed at %g K. %sSet it on the front panel if "
                "you can: only the running program guards that limit.",
                self.title,
                ceiling,
                stays,
            )
        return min(ceiling, self._cut_out or ceiling)

    def _armed_cut_out(self, ceiling: float) -> float | None:
        """The cut-out as it reads back after the attempt; None if none is known to be armed."""
        if (found := self._if_answered(self._read_cut_out)) is None:
            return None
        # Someone set a lower cut-out for a reason, so it is never raised.
        if not 0 < found <= ceiling:
            with suppress(RefusedError):
                self._controller.arm_cut_out(ceiling)
            found = self._if_answered(self._read_cut_out)
        return found or None

    def _read_cut_out(self) -> float | None:
        found = self._controller.cut_out
        if self._controller.cut_out != found:  # A reply cut short would pass for a low limit.
            raise ExchangeError("two readings of the cut-out differ")
        return found

    def _start_ramp(self, target: float, rate: float) -> None:
        self._start = min(self._read(), self._ceiling)
        self._hold(self._start)
        for _ in range(_SET_POINT_TRIES):
            if abs(self._controller.set_point - self._start) <= SAME:
                return
            self.clock.sleep(_SET_POINT_PAUSE)
        raise RefusedError("the set point did not change")

    def _moving_set_point(self, *, is_ramping: bool) -> float | None:
        position = self._controller.set_point
        # A controller that tells the ramp's end in place of the moving value is no help.
        if abs(position - self._target) < SAME and is_ramping:
            return None
        return position

    def _read(self) -> float:
        reading = self._read_sensor()
        # A heater that fails unreported is still found, as one that cannot follow.
        if fault := self._advisory("whether its heater is faulty", self._heater_fault):
            raise ThermalError(f"The {self.title} reports that its heater is {fault}.")
        return reading

    def _read_sensor(self) -> float:
        for _ in range(_SENSOR_TRIES):
            reading = self._controller.temperature
            if abs(reading - self._last_reading) > _SUSPECT_JUMP:
                reading = self._controller.temperature
            self._last_reading = reading
            # The status is asked after the reading, so that a clean one covers that reading.
            if not (faults := self._sensor_faults(reading)):
                return reading
            self.clock.sleep(_SENSOR_PAUSE)
        raise ThermalError(
            f"The sensor on input {self._controller.input} of the {self.title} is faulty: "
            f"{', '.join(faults)}. Check its wiring."
        )

    def _safety_steps(self) -> list[Step]:
        return [("switch the heater off", self._controller.shutdown)]

    def _settings(self, part: str) -> Mapping[str, object]:
        given = {key: getattr(self.options, key) for key in (*self._controller.keys, "pid")}
        return given | {"input": self._controller.input, "cut_out": self._cut_out}

    @abstractmethod
    def _undo_leftovers(self) -> None:
        """Do what `leftovers` has announced. This must not switch the heater on."""

    @abstractmethod
    def _hold(self, kelvin: float) -> None:
        """End any ramp, and make the set point jump to this."""

    @abstractmethod
    def _move(self, target: float, rate: float) -> None:
        """Start the ramp, with the heater on."""

    @abstractmethod
    def _heater_output(self) -> float | None:
        """The share of the most power that it may give."""

    @abstractmethod
    def _ramp_position(self, rate: float) -> float | None:
        """The moving set point, if it still ramps at this rate."""

    @abstractmethod
    def _heater_fault(self) -> str | None:
        """The end of the sentence "its heater is", if anything is wrong with it."""

    @abstractmethod
    def _sensor_faults(self, reading: float) -> list[str]:
        """What speaks against the reading just taken."""
