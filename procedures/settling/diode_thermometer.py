"""The diode as its own thermometer: a small steady bias while the temperature settles."""

from collections.abc import Callable
from math import inf

from sbd_lab.files.settings.bias import Bias
from sbd_lab.files.settings.recipe import Mounted
from sbd_lab.instruments import Reading

from ..bench import Bench
from ..iv.bias_steps import Point, Stepper
from .sample_lag import Gap, LagEstimator

_PROBE_CURRENT = 1e-6  # Well above noise, yet a microwatt at most.
_HIGHEST_PROBE_CURRENT = 100e-6
_PROBE_VOLTAGE = 0.05  # Below this the current says more about the source's offset than about T.
_USABLE = 100.0  # Times the floor.
_MAX_SEARCHES = 3
_SMALL_STEP = 2.0  # K
_LATE = 2.0  # s beyond the quickest reading. The sensor's reading is then no match for it.
_MOST_SAMPLES = 3000  # At one bias: two hours of them.


class DiodeThermometer:
    """Lasts for a run, so that what it learns at one set point serves at the next."""

    def __init__(self, bench: Bench, store: Callable[[Reading], None]) -> None:
        self._bench = bench
        self.diode: Mounted | None = None
        self._bias = Bias()
        self._store = store
        self._estimator = LagEstimator()
        self._level: float | None = None
        self._searches = 0
        self._set_point = inf
        self._took = self._quickest = inf  # s for a reading
        self._was_interrupted = False

    @property
    def is_blind(self) -> bool:
        """Whether the search for a useful bias has been given up."""
        return self._level is None and self._searches >= _MAX_SEARCHES

    def use(self, diode: Mounted) -> None:
        """This is the diode that is connected while it samples."""
        if diode != self.diode:
            self.diode, self._bias, self._level, self._searches = diode, diode.bias, None, 0
        elif self._level is not None:  # Another diode's limits may be set.
            self._bench.meter.prepare(self._bias.usual_voltage, self._bias.current_limit)

    def aim_at(self, set_point: float) -> None:
        """Begin an approach. A small step cannot calibrate the diode, so the bias is then kept."""
        if (
            abs(set_point - self._set_point) > _SMALL_STEP
            or self._estimator.samples > _MOST_SAMPLES
        ):
            self._level = None
        self._set_point, self._searches = set_point, 0

    def on_sensor(self, kelvin: float) -> None:
        """Take any reading of the sensor, also during a sweep."""
        self._estimator.add_sensor(self._bench.clock.now(), kelvin)

    def interrupt(self) -> None:
        """Note that the bias was switched off meanwhile, so that the next current is not steady."""
        self._was_interrupted = True

    def sample(self, sensor: float) -> None:
        """Read the diode once, with the sensor's latest reading at this temperature (K)."""
        if self._level is None:
            self._estimator.new_stretch()
            if self._searches < _MAX_SEARCHES:
                self._searches += 1
                self._level = self._find_level(sensor)
            return  # The sensor's reading is stale by now.
        was_interrupted, self._was_interrupted = self._was_interrupted, False
        current = self._read(self._level, settle=0.0).current
        is_steady = not (was_interrupted or self._was_interrupted)
        if _USABLE * self._bias.floor / 10 < current < self._bias.current_limit / 2:
            if is_steady and self._took < self._quickest + _LATE:
                self._estimator.add_current(current)
        else:
            self._rest()

    def gap(self, kelvin: float, limit: float, sensor_noise: float) -> Gap | None:
        """The sample's distance from this temperature; None if the diode cannot tell."""
        return None if self._level is None else self._estimator.gap(kelvin, limit, sensor_noise)

    def _find_level(self, temperature: float) -> float | None:
        bias, meter = self._bias, self._bench.meter
        meter.prepare(bias.usual_voltage, bias.current_limit)
        ceiling = min(_HIGHEST_PROBE_CURRENT, bias.current_limit / 10)
        search = {"step": "adaptive", "points_per_decade": 2, "current_limit": ceiling}
        stepper = Stepper(
            bias.model_copy(update=search), bias.stop, meter.capabilities.step, temperature
        )
        taken: list[Point] = []
        level: float | None = 0.0
        while level is not None:
            taken.append(point := self._read(level, min(bias.settle, 0.1)))
            enough = point.current >= _PROBE_CURRENT and point.voltage >= _PROBE_VOLTAGE
            level = None if enough else stepper.next_level(taken)
        if _USABLE * bias.floor < taken[-1].current < bias.current_limit / 2:
            return taken[-1].level
        self._rest()
        return None

    def _read(self, level: float, settle: float) -> Point:
        sign, began = self._bias.sign, self._bench.clock.now()
        reading = self._bench.meter.measure(sign * level + 0.0, settle)
        self._took = self._bench.clock.now() - began
        self._quickest = min(self._quickest, self._took)
        self._store(reading)
        return Point.of(reading, level, sign, self._bias.current_limit)

    def _rest(self) -> None:
        self._level = None
        self._bench.meter.switch_off()
