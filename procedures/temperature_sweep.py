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
from sbd_lab.files.run.state import is_asked_to_pause
from sbd_lab.files.run.writer import TEMPERATURE_LOG, RunFolder
from sbd_lab.files.settings.recipe import Recipe
from sbd_lab.instruments import BiasedMeter, InstrumentError, ThermalError, Thermostat

from .base import BenchProcedure
from .bench import Bench
from .events import Listener, Outcome
from .iv.contact_checks import SpoiltCurveError
from .run.plan import plan_run
from .run.record import RunRecord
from .run.results_file import results_file
from .run.telemetry import COLUMNS, Telemetry
from .run.tour import Tour


class TemperatureSweep(BenchProcedure):
    """Measures a recipe into a run folder. Its own results are the log of the temperature.

    Args:
        redo: With `resume`, set points to measure again: 300.0, "300K" or "dot 1@300K".
        afterwards: Called with the outcome once the bench is safe and the folder is complete.

    Attributes:
        left_as: A sentence on each output that is known to have been left as it should be.
        has_toured: Whether it came to the end of its set points, with or without every curve.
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
        listener: Listener | None = None,
        afterwards: Callable[[Outcome], None] | None = None,
    ) -> None:
        super().__init__(bench, listener=listener, folder=fspath(folder), resume=resume)
        self.recipe = recipe or Recipe()
        self.left_as: list[str] = []
        self.has_toured = False
        self._redo = redo
        self._afterwards = afterwards
        self._record: RunRecord | None = None  # Once the bench has answered.
        self._folder: RunFolder | None = None  # Once the run is accepted.

    def measure_all(self) -> None:
        bench = self.bench
        plan = plan_run(self.recipe, bench)
        if not self.folder:
            raise InputError("A temperature sweep needs a folder to write to.")
        if self._redo and not self.resume:
            raise InputError("--redo measures a curve of an existing run again: add --resume.")
        self.held.enter_context(bench.claimed())
        folder = self.held.enter_context(closing(RunFolder(Path(self.folder), resume=self.resume)))
        record = RunRecord(folder, self.recipe, bench, self.tell, self._redo)
        self._folder = folder
        self.held.enter_context(_instrument_warnings_to(self))
        self.start_guard(folder.path)
        self._stay_awake()
        self._connect()
        self._record = record
        record.begin()
        for note in folder.earlier.notes if folder.earlier else ():
            self.warn(note)
        with results_file(self, folder.path / TEMPERATURE_LOG, durable=False) as write_row:
            problems = Tour(self, record, Telemetry(self, record, plan, write_row)).measure_all()
        self.has_toured = True
        if problems:
            raise SpoiltCurveError(" ".join(problems))

    @property
    def is_pausing(self) -> bool:
        is_asked = self._folder is not None and is_asked_to_pause(self._folder.path)
        return super().is_pausing or is_asked

    def say(self, text: str, *, is_warning: bool = False) -> None:
        if self._folder is not None:
            self._folder.log(f"WARNING {text}" if is_warning else text)
        super().say(text, is_warning=is_warning)

    def leave(self, role: BiasedMeter | Thermostat) -> list[str]:
        wanted = self.recipe.temperature
        is_sound = not (isinstance(self.error, ThermalError) or self.guard_has_acted)
        can_park = self._record is not None and is_sound
        if isinstance(role, Thermostat) and role.is_automatic and wanted.park and can_park:
            try:
                if not self.may_heat:
                    raise ThermalError("It was off, and the run never came to switch it on.")
                role.ramp_to(wanted.park, wanted.ramp_rate)
            except InstrumentError as error:
                self.say(f"Cannot park, so the heater is left off. {error}", is_warning=True)
            else:
                self.left_as.append(f"The heater stays on, parked at {wanted.park:g} K.")
                return []
        failures = role.make_safe()
        if role.parts and not failures:
            output = "heater" if isinstance(role, Thermostat) else "source"
            self.left_as.append(f"The {output} is off.")
        return failures

    def finish(self) -> None:
        if self._folder is None:
            return
        switch = self.bench.switch
        # Only once the source is known to be off. With that off, a closed relay does no harm.
        if switch is not None and self._record is not None and not self.outcome.unsafe:
            for failure in switch.make_safe():
                self.warn(failure)
        try:
            self._close_record()
        except OSError as error:
            self.fail(f"run.json cannot be brought up to date: {error.strerror}.")
        for sentence in self.left_as:
            self.say(sentence)
        for failure in self.outcome.unsafe:
            self._folder.log(f"NOT SAFE {failure}")
        self._folder.log(f"Run {self.outcome.status}. {self.outcome.reason or ''}".strip())
        if self._afterwards is not None:
            self._afterwards(self.outcome)

    def _close_record(self) -> None:
        if (record := self._record) is None:
            return
        try:
            while self.has_toured and not record.collect_fits():
                if self.is_stopping:
                    self.has_toured = False
                    if self.outcome.status == "finished":
                        self.outcome = Outcome("aborted", "Stopped during the extra methods.")
                time.sleep(0.02)  # The fits take real time, even on a simulated bench.
        finally:
            record.end(self.outcome)

    def _stay_awake(self) -> None:
        """A computer that sleeps leaves the heater unwatched."""
        if self.bench.settings.simulation is not None:
            return
        from wakepy import keep  # Slow to load, and a simulation has no use for it.

        if not self.held.enter_context(keep.running(on_fail="pass")).active:
            self.say("The computer cannot be kept awake: turn its sleep mode off.", is_warning=True)

    def _connect(self) -> None:
        bench, wanted = self.bench, self.recipe.temperature
        if wanted.present:
            self.take_charge(bench.meter)
            bench.thermostat.connect()
        else:
            self.take_charge(bench.meter, bench.thermostat)
            ceiling = bench.thermostat.prepare(bench.settings.limits.max_temperature)
            if (hottest := max(*wanted.set_points, wanted.park or 0.0)) >= ceiling:
                raise ThermalError(
                    f"The {bench.thermostat.title} cuts its heater at {ceiling:g} K, and the "
                    f"recipe goes to {hottest:g} K. Raise that limit on its front panel if you may."
                )
        if bench.switch is not None:
            bench.switch.connect()
        bias = self.recipe.diodes[0].bias
        bench.meter.prepare(bias.largest_voltage, bias.current_limit)
        self.say(f"Connected to the {' and the '.join(role.title for role in bench.roles)}.")
        for remark in bench.meter.remarks():
            self.say(remark, is_warning=True)


@contextmanager
def _instrument_warnings_to(procedure: BenchProcedure) -> Iterator[None]:
    """Drivers warn through `logging`, such as of each retry. That belongs in the run's log."""
    thread = threading.get_ident()

    class Relay(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:  # Another thread may be running another bench.
                procedure.say(record.getMessage(), is_warning=True)

    logger, relay = logging.getLogger("sbd_lab.instruments"), Relay(logging.WARNING)
    logger.addHandler(relay)
    try:
        yield
    finally:
        logger.removeHandler(relay)
