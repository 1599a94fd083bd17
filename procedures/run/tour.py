"""The tour of the set points: at each one ramp and settle, then take each job that is due."""

from collections import Counter
from collections.abc import Sequence

from sbd_lab.files.run.manifest import IV, Job
from sbd_lab.files.settings.recipe import Mounted

from ..base import BenchProcedure
from ..errors import DriftError, PausedError, SpoiltCurveError, TooConductiveError
from ..settling.approach import Settled
from ..settling.steering import Steering
from .job_taker import JobTaker
from .measurement import Measurement, Station
from .record import RunRecord
from .router import Router, meter_route
from .telemetry import Telemetry

_ATTEMPTS = 3  # At one set point.
_SPOILT_IN_A_ROW = 2  # Set points. Going on with that diode would only waste the cryostat's time.

Series = tuple[str | None, str]  # A diode's label, and a kind of measurement.


class Tour:
    """Measures whatever the record lacks, on a bench that is already connected.

    It asks the record anew before each set point, so the plan may change while it goes.
    """

    def __init__(
        self,
        procedure: BenchProcedure,
        record: RunRecord,
        measurements: Sequence[Measurement],
        telemetry: Telemetry,
    ) -> None:
        recipe = record.manifest.recipe
        self._procedure = procedure
        self._record = record
        self._telemetry = telemetry
        self._bench = procedure.bench
        self._wanted = recipe.temperature
        self._diodes = {diode.label: diode for diode in recipe.diodes}
        self._measurements = {each.kind: each for each in measurements}
        self._begun: list[Measurement] = []
        self._steering = Steering(procedure, self._wanted, telemetry, self.collect)
        self._router = Router(
            self._bench, recipe.diodes, telemetry.on_probe, self._steering.where_it_is
        )
        self._taker = JobTaker(procedure, record, self._steering, self._router)
        self._settled: Settled | None = None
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
        while jobs := self._still_to_do(last):
            visit, set_points = jobs[0].visit, _set_points(jobs)
            if visit.set_point is not None:
                self._telemetry.set_out(last, set_points)
                if visit.set_point != last or self._settled is None:
                    self._steering.go_to(visit.set_point)
                    self._settled, self._blind, last = None, [], visit.set_point
            due = [job for job in jobs if job.visit == visit]
            self._measure_each(due, may_cool=min(set_points, default=last) < last)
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

    def _still_to_do(self, start: float) -> list[Job]:
        jobs = (job for job in self._record.lacking(start) if job not in self._failed)
        return [job for job in jobs if _series(job) not in self._given_up]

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
                self._settled = self._steering.settle(self._find_a_thermometer)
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
