"""One current-voltage curve at the temperature that the sample has."""

from dataclasses import replace
from math import isnan, nan
from typing import Any

from pymeasure.experiment import BooleanParameter, FloatParameter, IntegerParameter, Parameter

from sbd_lab.files.settings.bias import Bias
from sbd_lab.instruments import Reading, Status

from .base import BenchProcedure
from .bench import Bench, refuse
from .events import Listener, PointTaken
from .iv.bias_steps import Point, Stepper
from .iv.contact_checks import check_step, check_sweep
from .iv.limits import bias_problems
from .iv.quick_curve import QuickCurve
from .iv.reverse_steps import ReverseStepper, is_breaking_down
from .settling.temperature_watch import TemperatureWatch

_DEFAULT = Bias()
_AS_FORWARD = "as forward"  # PyMeasure takes None for a parameter that was forgotten.
# The meter does the usual short wait; a long one is done here, where it can be interrupted
# and the sensor is watched.
_LONGEST_BLIND_WAIT = 0.5
_UNDER_A_FIXED_LIMIT = 0.8  # A source may clamp at this share of its nominal limit.


class BiasSweep(BenchProcedure):
    """The parameters are a recipe's `[bias]` keys, in V, A and s. It leaves the heater alone.

    Attributes:
        temperatures: The sensor's reading (K) at each point.
        ended_by: What ended the forward sweep.
        breakdown: The reverse volts at which it stopped for the onset of breakdown, if it did.
        path_resistance: Ω that a switch adds to the bench's fixture.
    """

    sample = Parameter("Sample", default="")
    simulated = BooleanParameter("Simulated", default=False)
    set_point = FloatParameter("Set point", units="K", default=nan)
    stop = FloatParameter("Stop", units="V", default=_DEFAULT.stop)
    current_limit = FloatParameter("Current limit", units="A", default=_DEFAULT.current_limit)
    step = Parameter("Step", default=_DEFAULT.step)
    points_per_decade = IntegerParameter("Points per decade", default=_DEFAULT.points_per_decade)
    floor = FloatParameter("Floor", units="A", default=_DEFAULT.floor)
    reverse = FloatParameter("Reverse", units="V", default=_DEFAULT.reverse)
    reverse_step = Parameter("Reverse step", default=_AS_FORWARD)
    reverse_current_limit = Parameter("Reverse current limit", default=_AS_FORWARD)
    reverse_settle = Parameter("Reverse settle", default=_AS_FORWARD)
    stop_at_breakdown = BooleanParameter("Stop at breakdown", default=_DEFAULT.stop_at_breakdown)
    there_and_back = BooleanParameter("There and back", default=_DEFAULT.there_and_back)
    polarity = Parameter("Polarity", default=_DEFAULT.polarity)
    settle = FloatParameter("Settle", units="s", default=_DEFAULT.settle)

    DATA_COLUMNS = (
        "Time (s)",
        "Set voltage (V)",
        "Voltage (V)",
        "Current (A)",
        "Status",
        "Temperature (K)",
    )

    def __init__(
        self, bench: Bench | None = None, *, listener: Listener | None = None, **parameters: Any
    ) -> None:
        super().__init__(bench, listener=listener, **parameters)
        self.path_resistance = 0.0
        self.breakdown: float | None = None
        # In the file's header, because a curve gets passed on without its run.
        self.simulated = bench is not None and bench.settings.simulation is not None

    def measure_all(self) -> None:
        refuse(list(bias_problems(self._settings(), self.bench)))
        self.held.enter_context(self.bench.claimed())
        self.start_guard()
        self.take_charge(*self.bench.sources)
        watch = TemperatureWatch(self.bench)
        self.watch_with(watch)
        self.take_curve(watch)

    def take_curve(self, watch: TemperatureWatch) -> None:
        """Sweep, on a bench that is already connected. The caller switches the source off."""
        self._begin(watch)
        bias, meter = self._bias, self.bench.meter
        self._set_up(bias.in_reverse if bias.reverse else bias, bias.usual_voltage)
        forward = Stepper(bias, bias.stop, meter.capabilities.step, watch.read())
        if bias.reverse:
            self._walk_into_reverse(forward)
            self._set_up(bias, bias.usual_voltage)
        taken = self._walk_out(forward, bias.sign)
        check_sweep(taken, forward)
        at_stop = forward.is_at_top(taken[-1].level)
        self.ended_by = "the stop voltage" if at_stop else "the current limit"
        if bias.there_and_back:
            self._walk_back(taken, forward)

    def take_quick_curve(self, watch: TemperatureWatch) -> QuickCurve:
        """The same, for a few points each way."""
        self._begin(watch)
        self._set_up(self._bias, self._bias.usual_voltage)
        resolution = self.bench.meter.capabilities.step
        quick = QuickCurve(self._bias, resolution, watch.read(), self._take_point)
        quick.take()
        return quick

    def _begin(self, watch: TemperatureWatch) -> None:
        self._bias, self._watch = self._settings(), watch
        self._began = self.bench.clock.now()
        self.temperatures: list[float] = []
        self._limits: tuple[float, float] | None = None

    def _set_up(self, bias: Bias, volts: float) -> None:
        """From now on, take points with these settings, on a meter set for so many volts."""
        self._bias = bias
        if self._limits != (volts, bias.current_limit):
            self._limits = volts, bias.current_limit
            self.bench.meter.prepare(*self._limits)

    def _settings(self) -> Bias:
        values = {key: getattr(self, key) for key in Bias.model_fields}
        given = {key: value for key, value in values.items() if value != _AS_FORWARD}
        return Bias.parse(given, "The bias sweep")

    def _walk_into_reverse(self, forward: Stepper) -> None:
        """First in steps that are safe even if the diode is the wrong way round, then further."""
        bias, top = self._bias, abs(self._bias.reverse)
        near = replace(forward, bias=bias, top=min(top, bias.usual_voltage))
        taken = self._walk_out(near, -bias.sign)
        if top <= near.top or not near.is_at_top(taken[-1].level):
            return
        # A source with few limits stays on one that can hold a breakdown, for as long as it can.
        if (firm := self.bench.meter.firm_limit(bias.current_limit)) < bias.current_limit:
            self._walk_far(taken, near, _UNDER_A_FIXED_LIMIT * firm)
        if self.breakdown is None:
            self._walk_far(taken, near, bias.current_limit)

    def _walk_far(self, taken: list[Point], near: Stepper, current_limit: float) -> None:
        """Carry on to the end of reverse bias, to this limit (A), or to the onset of breakdown."""
        bias = near.bias.model_copy(update={"current_limit": current_limit})
        top = abs(bias.reverse)
        stepper = ReverseStepper(bias, top, self.bench.meter.range_for(top).step, near.temperature)
        while (level := stepper.next_level(taken)) is not None:
            self._set_up(bias, top)
            taken.append(point := self._take_point(level, -bias.sign))
            # Each step is aimed under the limit, so only a leap reaches it.
            has_leapt = point.current >= current_limit
            if bias.stop_at_breakdown and (has_leapt or is_breaking_down(taken, bias.floor)):
                self.breakdown = level
                return

    def _walk_out(self, stepper: Stepper, sign: int) -> list[Point]:
        taken: list[Point] = []
        level: float | None = 0.0
        while level is not None:
            point = self._take_point(level, sign)
            # In reverse bias a leap is breakdown, which the current limit takes care of.
            if taken and sign == self._bias.sign:
                check_step(taken[-1], point, stepper)
            taken.append(point)
            level = stepper.next_level(taken)
        return taken

    def _walk_back(self, taken: list[Point], stepper: Stepper) -> None:
        before = taken[-1]
        for outward in reversed(taken[:-1]):
            point = self._take_point(outward.level, self._bias.sign)
            check_step(before, point, stepper)
            before = point

    def _settled_reading(self, volts: float) -> tuple[Reading, float]:
        """With its temperature, which is read first so that an alarm cannot cost a reading."""
        self.wait()
        temperature = self._watch.recent()
        meter, settle = self.bench.meter, self._bias.settle
        reading = meter.measure(volts, min(settle, _LONGEST_BLIND_WAIT))
        is_within = reading.status == Status.OK and abs(reading.current) <= self._bias.current_limit
        if settle <= _LONGEST_BLIND_WAIT or not is_within:
            return reading, temperature
        end = self.bench.clock.now() + settle - _LONGEST_BLIND_WAIT
        while (left := end - self.bench.clock.now()) > 1e-6:
            self.wait(min(left, _LONGEST_BLIND_WAIT))
            temperature = self._watch.recent()
        return meter.measure(volts), temperature

    def _take_point(self, level: float, sign: int) -> Point:
        volts = sign * level + 0.0
        reading, temperature = self._settled_reading(volts)
        if not isnan(reading.current):
            ohms = self.bench.settings.meter.fixture_resistance + self.path_resistance
            drop = reading.current * ohms
            reading = replace(reading, voltage=round(reading.voltage - drop, 9) + 0.0)
        time = round(self.bench.clock.now() - self._began, 3)
        row = (time, volts, reading.voltage, reading.current, reading.status.value, temperature)
        self.emit("results", dict(zip(self.DATA_COLUMNS, row, strict=True)))
        self.temperatures.append(temperature)
        self.tell(PointTaken(reading, temperature))
        return Point.of(reading, level, sign, self._bias.current_limit)
