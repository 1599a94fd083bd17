"""The tour of the set points: at each one ramp and settle, then take each job that is due."""

from collections import Counter
from collections.abc import Sequence

from sbd_lab.files.run.manifest import IV, Job
from sbd_lab.files.settings.recipe import Mounted

from ..base import BenchProcedure
from ..errors import DivertedError, DriftError, PausedError, SpoiltCurveError, TooConductiveError
from ..settling.approach import Settled
from ..settling.steering import Steering
from .changes import Changes
from .job_taker import JobTaker
from .measurement import Measurement, Station
from .record import RunRecord
from .router import Router, meter_route
from .telemetry import Telemetry

_ATTEMPTS = 3  # At one set point.
_SPOILT_IN_A_ROW = 2  # Set points. Going on with that diode would only waste the cryostat's time.
_NEARLY_THERE = 1.0  # K. The wait for the sample has begun, and turning aside would waste it.

Series = tuple[str | None, str]  # A diode's label, and a kind of measurement.


class Tour:
    """Measures whatever the record lacks, on a bench that is already connected.

    It takes in changes at each reading of the sensor, and turns aside for one even in mid-ramp.
    """

    def __init__(
        self,
        procedure: BenchProcedure,
        record: RunRecord,
        measurements: Sequence[Measurement],
        telemetry: Telemetry,
        changes: Changes,
    ) -> None:
        recipe = record.manifest.recipe
        self._procedure = procedure
        self._record = record
        self._telemetry = telemetry
        self._changes = changes
        self._bench = procedure.bench
        self._wanted = recipe.temperature
        self._diodes = {diode.label: diode for diode in recipe.diodes}
        self._measurements = {each.kind: each for each in measurements}
        self._begun: list[Measurement] = []
        self._steering = Steering(procedure, self._wanted, telemetry, self._on_reading)
        self._router = Router(
            self._bench, recipe.diodes, telemetry.on_probe, self._steering.where_it_is
        )
        self._taker = JobTaker(procedure, record, self._steering, self._router)
        self._set_point: float | None = None
        self._settled: Settled | None = None
        self._has_changed = False
        self._blind: list[Mounted] = []  # Those that cannot be the thermometer at this set point.
        self._failed: set[Job] = set()
        self._spoilt_in_a_row: Counter[Series] = Counter()
        self._given_up: set[Series] = set()
        self._problems: list[str] = []

    def measure_all(self) -> list[str]:
        """Do what can be done. Returns a sentence on each thing that cost a curve."""
        self._begin()
        last = self._steering.where_it_is()
        if self._wanted.quick_curve and self._bench.thermostat.is_automatic:
            self._try_out(self._still_to_do(last))
        was_diverted = False
        while (jobs := self._next_jobs(last)) or not self._changes.close():
            if not jobs:
                continue
            visit, set_points = jobs[0].visit, _set_points(jobs)
            if visit.set_point is not None:
                self._telemetry.set_out(last, set_points, learns=not was_diverted)
                if visit.set_point != self._set_point or self._settled is None:
                    self._steering.go_to(visit.set_point)
                    self._settled, self._blind, self._set_point = None, [], visit.set_point
                last = visit.set_point
            due, was_diverted = [job for job in jobs if job.visit == visit], False
            try:
                self._measure_each(due, may_cool=min(set_points, default=last) < last)
            except DivertedError:
                last, was_diverted = self._steering.watch.recent(), True
        return self._problems

    def collect(self) -> bool:
        """Store what the measurements have worked out meanwhile. Returns whether that is all."""
        are_done = [each.collect() for each in self._begun]
        return all(are_done)

    def close(self) -> None:
        """Have each measurement end its work."""
        for each in self._begun:
            each.close()

    def _begin(self) -> None:
        manifest = self._record.manifest
        station = Station(self._procedure, self._record.folder, manifest, self._steering.watch)
        with self._procedure.stand_in.covering():
            for measurement in self._measurements.values():
                measurement.begin(station)
                self._begun.append(measurement)
                for entry in manifest.complete_curves_of(measurement.kind):
                    if entry.sample in self._diodes:  # It may have been lost with its recipe.
                        measurement.digest(self._diodes[entry.sample], entry)

    def _on_reading(self) -> None:
        self._take_changes()
        self.collect()

    def _take_changes(self) -> None:
        if (redone := self._changes.apply(self._record, self._set_point)) is None:
            return
        self._has_changed = True
        for job in redone:  # The operator may have mended the contact.
            self._failed.discard(job)
            self._given_up.discard(_series(job))
            del self._spoilt_in_a_row[_series(job)]

    def _next_jobs(self, start: float) -> list[Job]:
        """All that remain. Those at a set point where the sample has settled need no new wait."""
        self._take_changes()
        self._has_changed = False
        jobs = self._still_to_do(start)
        if self._settled is not None and self._wanted.is_free_in_its_order:
            jobs.sort(key=lambda job: job.visit.set_point != self._set_point)
        return jobs

    def _reconsider(self) -> None:
        """On the way to a set point: raise if a change has made it cheaper to go elsewhere."""
        if not self._has_changed or self._set_point is None:
            return
        here = self._steering.watch.recent()
        set_points = _set_points(self._next_jobs(here))
        if abs(here - self._set_point) < _NEARLY_THERE:
            set_points.sort(key=lambda point: point != self._set_point)
        if set_points[0] != self._set_point:
            raise DivertedError
        self._telemetry.look_ahead(set_points)

    def _still_to_do(self, start: float) -> list[Job]:
        return self._record.lacking(
            start, lambda job: job not in self._failed and _series(job) not in self._given_up
        )

    def _try_out(self, jobs: Sequence[Job]) -> None:
        if not (set_points := _set_points(jobs)):
            return
        self._telemetry.activity = "taking a quick curve"
        due = set(map(_series, jobs))
        for diode in self._diodes.values():
            for kind, measurement in self._measurements.items():
                if (diode.label, kind) not in due:
                    continue
                self._router.connect(measurement.route(diode))
                try:
                    measurement.try_out(diode, set_points)
                except SpoiltCurveError as error:
                    self._problems.append(diode.labelled(str(error)))
                    self._give_up((diode.label, kind), str(error))

    def _measure_each(self, due: list[Job], *, may_cool: bool) -> None:
        while due:
            self._await_the_sample()
            # The diode that is connected goes first, which saves a change.
            connected = self._router.connected
            job = next((job for job in due if self._diodes[job.sample] == connected), due[0])
            due.remove(job)
            if (problem := self._measure(job)) is None:
                self._spoilt_in_a_row[_series(job)] = 0
            else:
                self._note_failure(job, problem, may_cool=may_cool)

    def _measure(self, job: Job) -> SpoiltCurveError | None:
        """Take its curve. Returns what spoilt the first attempt, if all were spoilt."""
        diode, measurement = self._diodes[job.sample], self._measurements[job.kind]
        problems: list[SpoiltCurveError] = []
        while len(problems) < (1 if job.visit.set_point is None else _ATTEMPTS):
            settled = self._await_the_sample()
            self._router.connect(measurement.route(diode))
            self._telemetry.activity = measurement.activity.format(diode.label or "the bias")
            try:
                self._taker.take(measurement, diode, job.visit, settled)
            except PausedError:
                self._pause()
            except SpoiltCurveError as error:
                if isinstance(error, DriftError):
                    self._settled = None
                problems.append(error)
                aside = f"{error} That {measurement.noun} is set aside."
                self._procedure.warn(diode.labelled(aside))
            else:
                return None
        return problems[0]

    def _note_failure(self, job: Job, problem: SpoiltCurveError, *, may_cool: bool) -> None:
        series, noun = _series(job), self._measurements[job.kind].noun
        self._failed.add(job)
        lost = "" if job.visit.set_point is None else f"No {noun} at {job.visit.set_point:g} K. "
        self._problems.append(self._diodes[job.sample].labelled(f"{lost}{problem}"))
        if may_cool and self._is_only_too_warm(job, problem):
            self._spoilt_in_a_row[series] = 0
            return
        self._spoilt_in_a_row[series] += 1
        if self._spoilt_in_a_row[series] == _SPOILT_IN_A_ROW:
            self._give_up(series, f"It gave no {noun} {_SPOILT_IN_A_ROW} times in a row.")

    def _is_only_too_warm(self, job: Job, problem: SpoiltCurveError) -> bool:
        """Whether cooling may help. It will not if the diode has given a curve: it has shorted."""
        earlier = self._record.manifest.complete_curves_of(job.kind)
        has_worked = any(entry.sample == job.sample for entry in earlier)
        return isinstance(problem, TooConductiveError) and not has_worked

    def _await_the_sample(self) -> Settled:
        while self._settled is None:
            try:
                self._settled = self._steering.settle(self._find_a_thermometer, self._reconsider)
            except PausedError:
                self._pause()
        return self._settled

    def _find_a_thermometer(self) -> bool:
        """Connect the diode that has served so far, or any sound one. No operator is troubled."""
        thermometer, connected = self._steering.thermometer, self._router.connected
        if thermometer.is_blind and connected is not None:
            self._blind.append(connected)
        # The thermometer reads a current, so it is the diode's I-V curves that speak for it.
        able = [
            diode
            for label, diode in self._diodes.items()
            if diode not in self._blind and (label, IV) not in self._given_up
        ]
        switch = self._bench.switch
        if connected is not None and (switch is None or not switch.is_automatic):
            able = [diode for diode in able if diode == connected]
        if not able:
            return False
        diode = min(
            able,
            key=lambda each: (self._spoilt_in_a_row[each.label, IV], each != thermometer.diode),
        )
        self._router.connect(meter_route(self._bench, diode))
        thermometer.use(diode)
        return True

    def _pause(self) -> None:
        self._router.disconnect()
        self._procedure.say("Paused, with the bias off.")
        self._steering.hold()
        self._procedure.say("Going on.")
        self._settled = None

    def _give_up(self, series: Series, why: str) -> None:
        self._given_up.add(series)
        if self._still_to_do(0.0):
            diode = self._diodes[series[0]]
            self._procedure.warn(diode.labelled(f"{why} The run goes on without it."))


def _series(job: Job) -> Series:
    return job.sample, job.kind


def _set_points(jobs: Sequence[Job]) -> list[float]:
    """Those of each visit, in order."""
    visits = dict.fromkeys(job.visit for job in jobs)
    return [visit.set_point for visit in visits if visit.set_point is not None]
