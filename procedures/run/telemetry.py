"""A run's log of the temperature, and its progress and time left."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf, isfinite, nan
from statistics import fmean

from sbd_lab.files.run.state import News
from sbd_lab.instruments import Reading

from ..base import BenchProcedure
from ..events import Progress
from .plan import Plan
from .record import RunRecord
from .results_file import ResultRows

COLUMNS = ("Time (s)", "Set point (K)", "Temperature (K)", "Voltage (V)", "Current (A)")
_NEWS_EVERY = 1.0  # Real seconds.


class Telemetry:
    """Ramps take what their rate says; the rest of the time left is learnt from earlier curves.

    Attributes:
        activity: What the run is doing or waiting for, in words.
    """

    def __init__(
        self,
        procedure: BenchProcedure,
        record: RunRecord,
        plan: Plan,
        rows: ResultRows,
    ) -> None:
        self.activity = "starting"
        self._procedure = procedure
        self._record = record
        self._plan = plan
        self._rows = rows
        self._clock = procedure.bench.clock
        self._began = self._ramp_ends = self._clock.now()
        self._temperature = nan
        self._set_point: float | None = None
        self._later_curves = 0
        self._later_ramps = 0.0
        self._news_written, self._paused_at = -inf, inf
        self._times_per_curve: list[float] = []

    def set_out(self, start: float, remaining: Sequence[float], *, learns: bool = True) -> None:
        """Note that the run leaves `start` (K) for the first of the remaining set points.

        Args:
            learns: The last set point was seen through, so its time tells of those to come.
        """
        now, wanted = self._clock.now(), self._record.manifest.recipe.temperature
        if self._set_point is not None and learns:
            self._times_per_curve.append(max(now - self._ramp_ends, 0.0))
        self._set_point, self._ramp_ends = remaining[0], now
        if self._procedure.bench.thermostat.is_automatic:
            self._ramp_ends += wanted.ramp_time(start, remaining[:1])
        self.look_ahead(remaining)

    def look_ahead(self, remaining: Sequence[float]) -> None:
        """Note the set points that remain, of which the first is the present one."""
        wanted = self._record.manifest.recipe.temperature
        self._later_curves, self._news_written = len(remaining) - 1, -inf
        if self._procedure.bench.thermostat.is_automatic:
            self._later_ramps = wanted.ramp_time(remaining[0], remaining[1:])

    @contextmanager
    def not_counting(self) -> Iterator[None]:
        """Leave a pause out of what is learnt about the time that a curve takes."""
        self._paused_at = self._clock.now()
        yield
        self._ramp_ends += self._clock.now() - self._paused_at
        self._paused_at = inf

    def on_temperature(self, temperature: float) -> None:
        """Note a reading of the sensor. This touches neither the disk nor the listener."""
        self._temperature = temperature
        self._add_row(Reading(nan, nan))

    def report(self) -> None:
        """Write the readings that were noted, and tell of the progress."""
        self._rows.flush()
        now, temperature = self._clock.now(), self._temperature
        done, total = self._record.done, self._record.manifest.curves_total
        per_curve = fmean(self._times_per_curve or [self._plan.time_per_curve])
        later = self._later_ramps + per_curve * self._later_curves
        left = max(self._ramp_ends + per_curve - min(now, self._paused_at), 0.0) + later
        if self._set_point is None and self._plan.set_points:  # It has not yet set out.
            ramps = self._plan.ramp_time
            if ramps and isfinite(temperature):  # The plan's are from room temperature.
                wanted = self._record.manifest.recipe.temperature
                ramps = wanted.ramp_time(
                    temperature, [v[0] for v in wanted.visits(temperature) if v[0]]
                )
            left = (self._plan.duration - self._plan.ramp_time + ramps) * (1 - done / total)
        elapsed = now - self._began
        if time.monotonic() - self._news_written > _NEWS_EVERY:
            self._news_written = time.monotonic()
            news = News(
                set_point=self._set_point,
                temperature=temperature,
                activity=self.activity,
                time_left=left,
            )
            self._record.folder.post(news)
        self._procedure.emit("progress", 100.0 * done / total)
        self._procedure.tell(
            Progress(elapsed, self._set_point, temperature, self.activity, done, total, left)
        )

    def on_probe(self, probe: Reading) -> None:
        """Log a reading of the diode as a thermometer."""
        self._add_row(probe)
        self._rows.flush()

    def _add_row(self, probe: Reading) -> None:
        elapsed = round(self._clock.now() - self._began, 3)
        values = (elapsed, self._set_point or nan, self._temperature, probe.voltage, probe.current)
        row = dict(zip(COLUMNS, values, strict=True))
        self._rows.add(row)
        self._procedure.emit("results", row)
