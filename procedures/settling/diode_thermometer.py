"""The diode as its own thermometer: a small steady bias while the temperature settles."""

from collections.abc import Callable

from sbd_lab.files.recipe import Bias
from sbd_lab.instruments import Reading

from ..bench import Bench
from ..bias_steps import Point, Stepper
from .sample_lag import Gap, LagEstimator

_PROBE_CURRENT = 1e-6  # Well above noise, yet a microwatt at most.
_HIGHEST_PROBE_CURRENT = 100e-6
_PROBE_VOLTAGE = 0.05  # Below this the current says more about the source's offset than about T.
_USABLE = 100.0  # Times the floor.
_MAX_SEARCHES = 3


class DiodeThermometer:
    """Lasts for a run, so that what it learns at one set point serves at the next."""

    def __init__(self, bench: Bench, bias: Bias, store: Callable[[Reading], None]) -> None:
        self._bench = bench
        self._bias = bias
        self._store = store
        self._estimator = LagEstimator(None)
        self.restart()

    def restart(self) -> None:
        """Begin afresh, as for a new set point."""
        self._level: float | None = None
        self._searches = 0
        self._estimator = LagEstimator(self._estimator.response)

    def sample(self, sensor: float) -> None:
        """Read the diode once, with the sensor at this temperature (K)."""
        if self._level is None and self._searches < _MAX_SEARCHES:
            self._searches += 1
            self._level = self._find_level(sensor)
        if self._level is None:
            return
        current = self._read(self._level, settle=0.0).current
        if _USABLE * self._bias.floor / 10 < current < self._bias.current_limit / 2:
            self._estimator.add(self._bench.clock.now(), sensor, current)
        else:
            self._rest()

    def gap(self) -> Gap | None:
        """How far the sample is from the sensor; None if the diode cannot tell."""
        return self._estimator.gap()

    def _find_level(self, temperature: float) -> float | None:
        bias, meter = self._bias, self._bench.meter
        meter.prepare(bias.largest_voltage, bias.current_limit)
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
        sign = self._bias.sign
        reading = self._bench.meter.measure(sign * level + 0.0, settle)
        self._store(reading)
        return Point.of(reading, level, sign, self._bias.current_limit)

    def _rest(self) -> None:
        self._level = None
        self._estimator = LagEstimator(self._estimator.response)
        self._bench.meter.switch_off()
