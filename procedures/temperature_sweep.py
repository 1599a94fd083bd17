"""A whole run as a PyMeasure procedure: its beginning, and every way in which it can end."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from os import PathLike, fspath
from pathlib import Path

from pymeasure.experiment import BooleanParameter, Parameter

from sbd_lab.errors import InputError
from sbd_lab.files.run.disk import Disk, StorageError
from sbd_lab.files.run.writer import TEMPERATURE_LOG, RunFolder
from sbd_lab.files.settings.recipe import Recipe
from sbd_lab.instruments import InstrumentError, Role, ThermalError, Thermostat

from .base import BenchProcedure
from .bench import Bench
from .errors import SpoiltCurveError
from .events import Listener, Message, Outcome
from .measurements import measurements_for
from .run.changes import Changes
from .run.measurement import Measurement
from .run.ordering import with_set_points
from .run.plan import plan_run
from .run.record import RunRecord
from .run.results_file import results_file
from .run.telemetry import COLUMNS, Telemetry
from .run.tour import Tour


class TemperatureSweep(BenchProcedure):
    """Measures a recipe into a run folder. Its own results are the log of the temperature.

    Args:
        redo: With `resume`, set points to measure again: 300.0, "300K" or "dot 1@300K".
        rewired: With `resume`, confirms that diodes have moved to each other's channels.
        afterwards: Called with the outcome once the bench is safe and the folder is complete.

    Attributes:
        has_toured: Whether it came to the end of its set points, with or without every curve.
        report: The page that `afterwards` has written, if it has.
    """

    folder = Parameter("Run folder", default="")
    resume = BooleanParameter("Resume", default=False)

    DATA_COLUMNS = COLUMNS

    def __init__(
        self,
        bench: Bench | None = None,
        recipe: Recipe | None = None,
        folder: str | PathLike[str] = "",
        *,
        resume: bool = False,
        redo: Sequence[float | str] = (),
        rewired: bool = False,
        listener: Listener | None = None,
        afterwards: Callable[[Outcome], None] | None = None,
    ) -> None:
        super().__init__(bench, listener=listener, folder=fspath(folder), resume=resume)
        self.recipe = recipe or Recipe()
        self.has_toured = False
        self.report: Path | None = None
        self._redo = redo
        self._rewired = rewired
        self._afterwards = afterwards
        self._record: RunRecord | None = None  # Once the bench has answered.
        self._folder: RunFolder | None = None  # Once the run is accepted.
        self._tour: Tour | None = None
        self._changes = Changes(self._adopt, lambda text, warns: self.say(text, is_warning=warns))

    def request_change(
        self, *, set_points: Sequence[float] = (), redo: Sequence[float | str] = ()
    ) -> bool:
        """From any thread: add set points (K) or curves to redo, where they cost the least ramping.

        The run stores them in its plan at its next reading of the sensor.

        Returns:
            False if it is too late, since the run has nothing left to do.

        Raises:
            InputError: The set points add nothing, or are beyond the bench's limits.
        """
        if set_points:
            self._require_allowed(with_set_points(self.recipe, set_points))
        return not self.is_stopping and self._changes.request(set_points, redo)

    def measure_all(self) -> None:
        bench = self.bench
        plan = plan_run(self.recipe, bench)
        if not self.folder:
            raise InputError("A temperature sweep needs a folder to write to.")
        if self._redo and not self.resume:
            raise InputError("--redo measures a curve of an existing run again: add --resume.")
        self.claim_bench()
        disk = Disk(
            Path(self.folder),
            bench.patience,
            self.stand_in.covering,
            self._warn_of_the_disk,
            lambda: self.is_stopping or self.stand_in.alarm is not None,
        )
        folder = self.held.enter_context(closing(RunFolder(disk, resume=self.resume)))
        record = RunRecord(folder, self.recipe, bench, plan.jobs, self._redo, rewired=self._rewired)
        measurements = measurements_for(self.recipe, bench)
        self._folder = folder
        self.held.enter_context(_instrument_warnings_to(self))
        self.start_guard(folder.path)
        self.stay_awake()
        self._connect(measurements)
        self._record, self.uses_switch = record, True
        record.begin()
        for note in (*plan.risks, *(folder.earlier.notes if folder.earlier else ())):
            self.warn(note)
        with results_file(self, folder, TEMPERATURE_LOG, durable=False) as rows:
            telemetry = Telemetry(self, record, plan, rows)
            self._tour = Tour(self, record, measurements, telemetry, self._changes)
            problems = self._tour.measure_all()
        self.has_toured = True
        if problems:
            raise SpoiltCurveError(" ".join(problems))

    @property
    def is_pausing(self) -> bool:
        is_asked = self._folder is not None and self._folder.is_asked_to_pause
        return super().is_pausing or is_asked

    def deliver(self, message: Message) -> None:
        if self._folder is not None:
            self._folder.log(f"WARNING {message.text}" if message.is_warning else message.text)
        super().deliver(message)

    def leave(self, role: Role) -> list[str]:
        wanted = self.recipe.temperature
        is_sound = not (isinstance(self.error, ThermalError) or self.has_hung)
        can_park = self._record is not None and is_sound
        if isinstance(role, Thermostat) and role.is_automatic and wanted.park and can_park:
            try:
                if not self.may_heat:
                    raise ThermalError("It was off, and the run never came to switch it on.")
                role.ramp_to(wanted.park, wanted.ramp_rate)
            except InstrumentError as error:
                self.say(f"Cannot park, so the heater is left off. {error}", is_warning=True)
            else:
                parked = f"parked at {wanted.park:g} K"
                self.note_the_heater(parked, f"The heater stays on, {parked}.")
                return []
        return super().leave(role)

    def finish(self) -> None:
        self._changes.close(at_once=True)
        if self._folder is None:
            return
        try:
            self._close_record()
        except StorageError as error:
            self.fail(str(error))
        self.note_the_outcome()
        for sentence in self.left_as:
            self.say(sentence)
        for failure in self.outcome.unsafe:
            self._folder.log(f"NOT SAFE {failure}")
        self._folder.log(f"Run {self.outcome.status}. {self.outcome.reason or ''}".strip())
        if self._afterwards is not None:
            self._afterwards(self.outcome)

    def _warn_of_the_disk(self, text: str) -> None:
        self.stand_in.expect_a_long_wait()
        self.warn(text)

    def _close_record(self) -> None:
        try:
            if self._tour is not None:
                with closing(self._tour) as tour:
                    self._await_the_fits(tour)
        finally:
            if self._record is not None:
                self._changes.apply(self._record)  # For when the run is resumed.
                self._record.end(self.outcome)

    def _await_the_fits(self, tour: Tour) -> None:
        while self.has_toured and not tour.collect():
            if self.is_stopping:
                self.has_toured = False
                if self.outcome.status == "finished":
                    self.outcome = Outcome("aborted", "Stopped during the extra methods.")
            time.sleep(0.02)  # The fits take real time, even on a simulated bench.

    def _require_allowed(self, recipe: Recipe) -> None:
        plan_run(recipe, self.bench)
        self.require_below_the_cut_out(max(recipe.temperature.set_points), InputError)

    def _adopt(self, recipe: Recipe) -> None:
        self._require_allowed(recipe)
        self.recipe = recipe

    def _connect(self, measurements: Sequence[Measurement]) -> None:
        bench, wanted = self.bench, self.recipe.temperature
        if wanted.present:
            self.take_charge(*bench.sources)
            bench.thermostat.connect()
        else:
            self.take_charge(*bench.outputs)
            self.arm_thermostat()
            self.require_below_the_cut_out(max(*wanted.set_points, wanted.park or 0.0))
        if bench.switch is not None:
            bench.switch.connect()
        remarks = [remark for each in measurements for remark in each.prepare()]
        self.say(f"Connected to the {' and the '.join(role.title for role in bench.roles)}.")
        for remark in remarks:
            self.say(remark, is_warning=True)


@contextmanager
def _instrument_warnings_to(procedure: BenchProcedure) -> Iterator[None]:
    """Drivers warn through `logging`, such as of each retry. That belongs in the run's log."""
    thread = threading.get_ident()

    class Relay(logging.Handler):
        def createLock(self) -> None:  # noqa: N802
            self.lock = None  # A thread that is held up in here must not hold up the stand-in.

        def emit(self, record: logging.LogRecord) -> None:
            # Another thread may be running another bench.
            if record.thread == thread or procedure.stand_in.is_acting:
                procedure.say(record.getMessage(), is_warning=True)

    logger, relay = logging.getLogger("sbd_lab.instruments"), Relay(logging.WARNING)
    logger.addHandler(relay)
    try:
        yield
    finally:
        logger.removeHandler(relay)
