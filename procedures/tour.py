"""The tour of the set points: at each one ramp, settle, sweep the bias and fit."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import nan
from pathlib import Path
from statistics import fmean

from sbd_lab.files.manifest import CurveEntry
from sbd_lab.instruments import InstrumentError

from .base import BenchProcedure
from .bias_sweep import BiasSweep
from .contact_checks import SpoiltCurveError, TooConductiveError
from .events import CurveStarted, Listener
from .plan import ROOM_TEMPERATURE, in_order
from .results_file import results_file
from .run_record import SLOW_WORK, RunRecord
from .settling.approach import Settled, Settling
from .settling.diode_thermometer import DiodeThermometer
from .settling.sample_lag import Gap
from .settling.temperature_watch import TemperatureWatch
from .telemetry import Telemetry

_POLL = 2.0  # s
_PROBE_WITHIN = 15.0  # K of the set point; over more, the probe current would change too much.
_ATTEMPTS = 3  # At one set point.
_SPOILT_IN_A_ROW = 2  # Set points. Going on would only waste the cryostat's time.
_QUICK_SETTLE = 0.1  # s
_SAMPLE_OFF_RECORD = 1.1  # Times the tolerance.


class _DriftError(SpoiltCurveError):
    """The temperature, and not the contact, spoilt the curve."""


class Tour:
    """Measures whatever the record still lacks, on a bench that is already connected."""

    def __init__(self, procedure: BenchProcedure, record: RunRecord, telemetry: Telemetry) -> None:
        self._procedure = procedure
        self._record = record
        self._telemetry = telemetry
        self._bench = procedure.bench
        self._recipe = record.manifest.recipe
        self._wanted = self._recipe.temperature
        self._watch = TemperatureWatch(self._bench, self._on_temperature, self._warn)
        self._sweep_readings: list[float] = []
        self._thermometer = DiodeThermometer(self._bench, self._recipe.bias, telemetry.on_probe)

    def measure_all(self) -> None:
        """Raises, once it has done what it can, if any set point is left without a curve."""
        if self._wanted.present:
            if not self._record.is_done(None):
                self._take_curve(None, Settled("not checked"))
            return
        remaining = [point for point in self._wanted.set_points if not self._record.is_done(point)]
        start = self._watch.read() if self._bench.thermostat.is_automatic else ROOM_TEMPERATURE
        order = in_order(remaining, self._wanted, start)
        if order and self._wanted.quick_curve and self._bench.thermostat.is_automatic:
            self._take_quick_curve(order)
        problems: list[str] = []
        in_a_row = 0
        for index, set_point in enumerate(order):
            self._telemetry.set_out(order[index - 1] if index else start, order[index:])
            if problem := self._measure_at(set_point):
                problems.append(f"No curve at {set_point:g} K. {problem}")
            may_pass = isinstance(problem, TooConductiveError) and min(order[index:]) < set_point
            in_a_row = in_a_row + 1 if problem and not may_pass else 0
            if in_a_row == _SPOILT_IN_A_ROW:
                break
        if problems:
            raise SpoiltCurveError(" ".join(problems))

    def _take_quick_curve(self, set_points: Sequence[float]) -> None:
        self._telemetry.activity = "taking a quick curve"
        sweep = self._bias_sweep(None, settle=min(self._recipe.bias.settle, _QUICK_SETTLE))
        with self._stored(sweep, self._record.folder.new_quick_curve()):
            quick = sweep.take_quick_curve(self._watch)
        self._bench.meter.switch_off()
        if doubt := quick.judge(set_points):
            self._warn(doubt)
        else:
            self._procedure.say(f"The diode conducts at {self._recipe.bias.polarity} bias.")

    def _measure_at(self, set_point: float) -> SpoiltCurveError | None:
        """Take a curve there. Returns what spoilt the first attempt, if all were spoilt."""
        self._procedure.wait()
        self._procedure.say(f"Going to {set_point:g} K.")
        self._watch.aim_at(set_point, self._wanted.ramp_rate)
        problems: list[SpoiltCurveError] = []
        settled = None
        while len(problems) < _ATTEMPTS:
            settled = settled or self._settle(set_point)
            try:
                self._take_curve(set_point, settled)
            except SpoiltCurveError as error:
                if isinstance(error, _DriftError):
                    settled = None
                problems.append(error)
                self._warn(f"{error} That curve is set aside.")
            else:
                return None
        return problems[0]

    def _settle(self, set_point: float) -> Settled:
        if not self._bench.thermostat.is_automatic:
            return Settled("operator")
        now = self._bench.clock.now
        trace = self._watch.trace
        settling = Settling(set_point, self._wanted, trace, now())
        self._thermometer.aim_at(set_point)

        def ask_the_diode(kelvin: float, limit: float) -> Gap | None:
            return self._thermometer.gap(kelvin, limit, trace.noise)

        while True:
            self._telemetry.activity = settling.activity
            sensor = self._watch.read()
            if self._wanted.diode_thermometer and abs(sensor - set_point) < _PROBE_WITHIN:
                self._thermometer.sample(sensor)
            if settling.in_band(now(), self._watch.due) and (
                settled := settling.verdict(now(), ask_the_diode)
            ):
                return settled
            self._procedure.wait(_POLL)

    def _take_curve(self, set_point: float | None, settled: Settled) -> None:
        self._telemetry.activity = "sweeping the bias"
        entry = self._record.start_curve(set_point, settled.by)
        entry.warnings += filter(None, [settled.warning, self._fixture_warning()])
        self._procedure.tell(CurveStarted(entry))
        try:
            self._sweep(entry, settled)
        except InstrumentError as error:
            if isinstance(error, SpoiltCurveError):  # After any other, the run's clean-up follows.
                self._bench.meter.switch_off()
            self._record.spoil_curve(entry, str(error))
            raise
        self._bench.meter.switch_off()
        self._procedure.say(f"{entry.file}: {entry.points} points at {entry.temperature:.3f} K.")
        self._record.complete_curve(entry)

    def _sweep(self, entry: CurveEntry, settled: Settled) -> None:
        self._sweep_readings.clear()
        sweep = self._bias_sweep(entry.set_point, self._procedure.tell)
        with self._stored(sweep, self._record.folder.path / entry.file):
            sweep.take_curve(self._watch)
        self._watch.read()
        levels = self._watch.trace.levels(self._sweep_readings, self._wanted.band)
        entry.points, entry.ended_by = len(sweep.temperatures), sweep.ended_by
        entry.temperature = round(fmean(sweep.temperatures), 4)
        entry.drift = round(levels[-1] - levels[0], 4)
        if (spread := max(levels) - min(levels)) > 2 * self._wanted.band:
            problem = f"The temperature moved by {spread:.2f} K during the sweep."
            if not self._wanted.present:
                raise _DriftError(problem)
            entry.warnings.append(problem)
        off = abs(entry.temperature - (settled.sample or entry.temperature))
        if off > _SAMPLE_OFF_RECORD * self._wanted.tolerance:
            raise _DriftError(f"The sensor was {off:.2f} K from the sample during the sweep.")

    def _bias_sweep(
        self, set_point: float | None, listener: Listener | None = None, **changes: float
    ) -> BiasSweep:
        return BiasSweep(
            self._bench,
            listener=listener,
            sample=self._recipe.sample.name,
            set_point=set_point or nan,
            **self._recipe.bias.model_dump() | changes,
        )

    @contextmanager
    def _stored(self, sweep: BiasSweep, path: Path) -> Iterator[None]:
        """Run a sweep within this procedure, with each reading going to a file."""
        with results_file(sweep, path, durable=True) as write_row:
            sweep.run_within(self._procedure, self._bench.lease.allowing(SLOW_WORK)(write_row))
            yield

    def _fixture_warning(self) -> str | None:
        hidden = self._bench.meter.hidden_resistance
        if hidden is None or self._bench.settings.meter.fixture_resistance:
            return None
        return f"Rs includes {hidden}, since meter.fixture_resistance is not set."

    def _warn(self, text: str) -> None:
        self._procedure.say(text, is_warning=True)

    def _on_temperature(self, temperature: float) -> None:
        self._sweep_readings.append(temperature)
        self._thermometer.on_sensor(temperature)
        self._telemetry.on_temperature(temperature)
        self._record.collect_fits()
