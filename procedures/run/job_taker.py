"""One attempt at one job, from its entry in the record to its fit."""

from statistics import fmean

from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.files.settings.recipe import Mounted, Visit
from sbd_lab.instruments import InstrumentError

from ..base import BenchProcedure
from ..errors import DriftError, PausedError, SpoiltCurveError, StopRequestedError
from ..events import CurveStarted
from ..settling.approach import Settled
from ..settling.steering import Steering
from .measurement import Measurement
from .record import RunRecord
from .router import Router

_SAMPLE_OFF_RECORD = 1.1  # Times the tolerance.


class JobTaker:
    """Does for a curve of any kind what does not depend on its kind."""

    def __init__(
        self, procedure: BenchProcedure, record: RunRecord, steering: Steering, router: Router
    ) -> None:
        self._procedure = procedure
        self._record = record
        self._steering = steering
        self._router = router
        self._wanted = record.manifest.recipe.temperature

    def take(
        self, measurement: Measurement, diode: Mounted, visit: Visit, settled: Settled
    ) -> None:
        """Measure the diode that the router has connected. A spoilt curve is set aside."""
        procedure, record, route = self._procedure, self._record, measurement.route(diode)
        entry = record.folder.new_curve(diode, measurement.kind, visit)
        entry.channel, entry.switch_leakage = route.channel, self._router.leakage
        entry.direction, entry.settled_by = self._steering.direction, settled.by
        entry.warnings += filter(None, [settled.warning])
        record.start_curve(entry)
        procedure.tell(CurveStarted(entry))
        try:
            self._sweep(measurement, diode, entry, settled)
            procedure.bench.switch_off_sources()
            self._router.confirm()
        except (InstrumentError, PausedError) as error:
            # Any other error ends the run, whose own clean-up switches the sources off.
            if isinstance(error, SpoiltCurveError | PausedError):
                procedure.bench.switch_off_sources()
            record.spoil_curve(entry, str(error))
            raise
        procedure.say(f"{entry.file}: {entry.points} points at {entry.temperature:.3f} K.")
        with procedure.stand_in.covering():
            measurement.complete(diode, entry)
            record.complete_curve(entry)
            measurement.digest(diode, entry)

    def _sweep(
        self, measurement: Measurement, diode: Mounted, entry: CurveEntry, settled: Settled
    ) -> None:
        procedure, watch = self._procedure, self._steering.watch
        with self._steering.noting() as readings:
            try:
                temperatures = measurement.take(diode, entry)
            except StopRequestedError:
                procedure.wait()  # This raises again for a stop, but not for a pause.
                raise PausedError from None
            watch.read()
        levels = watch.trace.levels(readings, self._wanted.band)
        entry.points, entry.temperature = len(temperatures), round(fmean(temperatures), 4)
        entry.drift = round(levels[-1] - levels[0], 4)
        if (spread := max(levels) - min(levels)) > 2 * self._wanted.band:
            problem = f"The temperature moved by {spread:.2f} K during the sweep."
            if not self._wanted.present:
                raise DriftError(problem)
            entry.warnings.append(problem)
        off = abs(entry.temperature - (settled.sample or entry.temperature))
        if off > _SAMPLE_OFF_RECORD * self._wanted.tolerance:
            raise DriftError(f"The sensor was {off:.2f} K from the sample during the sweep.")
