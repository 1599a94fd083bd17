"""Taking the cryostat to a set point, waiting for the sample there, and holding for a pause."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from sbd_lab.files.settings.recipe import Temperatures

from ..base import BenchProcedure
from ..bench import ROOM_TEMPERATURE
from ..errors import PausedError
from ..run.telemetry import Telemetry
from .approach import Settled, Settling
from .diode_thermometer import DiodeThermometer
from .sample_lag import Gap
from .temperature_watch import TemperatureWatch

_POLL = 2.0  # s
_PROBE_WITHIN = 15.0  # K of the set point; over more, the probe current would change too much.
_BREATH = 0.02  # Real seconds in each poll of a pause, in which a simulation would race.


class Steering:
    """The temperature's side of a run.

    Attributes:
        direction: Which way it came to the present set point.
    """

    def __init__(
        self,
        procedure: BenchProcedure,
        wanted: Temperatures,
        telemetry: Telemetry,
        on_reading: Callable[[], object],
    ) -> None:
        self._procedure = procedure
        self._bench = procedure.bench
        self._wanted = wanted
        self._telemetry = telemetry
        self._on_reading = on_reading
        self._noted: list[float] | None = None
        self._set_point: float | None = None
        self.direction: Literal["down", "up"] | None = None
        self.watch = TemperatureWatch(self._bench, self._take_reading, procedure.warn, self._report)
        self.thermometer = DiodeThermometer(self._bench, telemetry.on_probe)
        procedure.watch_with(self.watch)

    def where_it_is(self) -> float:
        """The sensor's kelvin, once the run is known to go on. An operator is not asked."""
        self._procedure.wait()
        if self._bench.thermostat.is_automatic:
            return self.watch.read()
        return self._set_point or self._bench.thermostat.options.temperature or ROOM_TEMPERATURE

    def go_to(self, set_point: float) -> None:
        """Start the ramp, unless a stop was asked for."""
        self._procedure.wait()
        is_under_way = self._set_point is not None and self.watch.aim is not None
        change = set_point - (self.watch.due if is_under_way else self.where_it_is())
        self._procedure.say(f"Going to {set_point:g} K.")
        self._telemetry.activity = "ramping"
        self._procedure.may_heat = True
        self.watch.aim_at(set_point, self._wanted.ramp_rate)
        self._set_point = set_point
        if abs(change) > self._wanted.band:
            self.direction = "up" if change > 0 else "down"

    def settle(
        self, find_a_thermometer: Callable[[], bool], reconsider: Callable[[], None]
    ) -> Settled:
        """Wait until the sample is at the set point.

        Args:
            find_a_thermometer: Connects a diode for `thermometer`; False if none is left.
            reconsider: Called after each reading. It raises if the set point is no longer next.
        """
        if self._set_point is None:
            return Settled("not checked")
        if not self._bench.thermostat.is_automatic:
            return Settled("operator")
        now, trace, thermometer = self._bench.clock.now, self.watch.trace, self.thermometer
        held_since, self.watch.held_since = self.watch.held_since, None
        settling = Settling(self._set_point, self._wanted, trace, now(), held_since)
        thermometer.aim_at(self._set_point)
        has_diode = self._wanted.diode_thermometer and find_a_thermometer()

        def ask_the_diode(kelvin: float, limit: float) -> Gap | None:
            return thermometer.gap(kelvin, limit, trace.noise)

        while not self._procedure.is_pausing:
            self._telemetry.activity = settling.activity
            sensor = self.watch.read()
            if has_diode and abs(sensor - self._set_point) < _PROBE_WITHIN:
                thermometer.sample(sensor)
                has_diode = not thermometer.is_blind or find_a_thermometer()
            if not settling.in_band(now(), self.watch.due, is_late=self.watch.is_late):
                self.watch.require_our_set_point()
            elif settled := settling.judge(now(), ask_the_diode):
                return settled
            reconsider()
            self._procedure.wait(_POLL)
        raise PausedError

    def hold(self) -> None:
        """Stay at the present temperature, watching it, for as long as the pause lasts."""
        target, rate = self._set_point, self._wanted.ramp_rate
        is_ramping = self._bench.thermostat.is_automatic and target not in (None, self.watch.due)
        if is_ramping:
            self.watch.aim_at(self.watch.read(), rate)
        self._telemetry.activity = "paused, with the bias off"
        with self._telemetry.not_counting():
            while self._procedure.is_pausing:
                self.watch.read()
                self._procedure.wait(_POLL)
                time.sleep(_BREATH)
        self._telemetry.activity = "going on"
        if is_ramping and target is not None:
            self.watch.aim_at(target, rate)

    @contextmanager
    def noting(self) -> Iterator[list[float]]:
        """Collect the sensor's readings."""
        self._noted = []
        try:
            yield self._noted
        finally:
            self._noted = None

    def _take_reading(self, temperature: float) -> None:
        if self._noted is not None:
            self._noted.append(temperature)
        self.thermometer.on_sensor(temperature)
        self._telemetry.on_temperature(temperature)

    def _report(self) -> None:
        if self._procedure.stand_in.is_acting:
            self.thermometer.interrupt()
        else:
            self._telemetry.report()
            self._on_reading()
