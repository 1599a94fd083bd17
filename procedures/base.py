"""The life cycle that all procedures share."""

import logging
import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from types import FrameType
from typing import Any

from pymeasure.experiment import Procedure

from sbd_lab.errors import InputError
from sbd_lab.files.quantities import load_units
from sbd_lab.files.run.disk import StorageError, file_problem
from sbd_lab.instruments import InstrumentError, Role, Thermostat

from .bench import Bench
from .errors import StopRequestedError
from .events import Event, Listener, Message, Outcome
from .safety.guard import Guard
from .safety.signals import handling_signals
from .safety.stand_in import PATIENCE, StandIn

log = logging.getLogger(__name__)

_WAIT_SLICE = 0.25  # s; a request to stop is seen this soon.
_STALLED = "The program stalled for several seconds, so its guard made the bench safe."
_HELD_UP = f"The run's disk, its display or a fit did not respond for {PATIENCE / 60:g} minutes."
_HURRIED_MESSAGE = 0.5  # s that the clean-up waits for a message to be logged and shown.
_UNGUARDED = "If this program is killed or hangs, nothing will switch the bench off."
wire_log = logging.getLogger("sbd_lab.wire")


class BenchProcedure(Procedure):
    """Runs under PyMeasure's Worker, or in the calling thread through `run`.

    Attributes:
        outcome: How it ended; PyMeasure keeps no reason.
        may_heat: Whether the heater was found on, or has been switched on since.
        stand_in: Watches the bench while this thread waits for a disk, a listener or a fit.
        read_sensor: How the stand-in reads the temperature and enforces its limits.
    """

    status: int

    def __init__(
        self, bench: Bench | None = None, *, listener: Listener | None = None, **parameters: Any
    ) -> None:
        load_units()  # PyMeasure reads the units in the columns' names.
        super().__init__(**parameters)
        if unknown := parameters.keys() - self._parameters.keys():  # PyMeasure ignores these.
            raise InputError(f"{type(self).__name__} has no parameter {', '.join(unknown)}.")
        self._bench = bench  # Results.load makes a procedure with no arguments.
        self.listener = listener
        self.outcome = Outcome("aborted", "Stopped before it began.")
        self.error: BaseException | None = None
        self.held = ExitStack()
        self._in_charge_of: list[Role] = []
        self._guard: Guard | None = None
        self._stop_reason: str | None = None
        self._is_pausing = False
        self._is_making_safe = False
        self.may_heat = False
        self.stand_in = StandIn(self)
        self.read_sensor: Callable[[], object] | None = None
        # A Worker replaces these two.
        self.emit: Callable[[str, Any], None] = lambda _topic, _record: None
        self.should_stop: Callable[[], bool] = lambda: False

    @property
    def bench(self) -> Bench:
        """The bench that this runs on."""
        if self._bench is None:
            raise InputError(f"This {type(self).__name__} was made without a bench.")
        return self._bench

    def run(self) -> Outcome:
        """Run to the end in this thread. A signal stops it, and cannot break its clean-up.

        Raises:
            InputError: It was refused before any instrument was touched.
        """
        # The exception is kept, in `error` and `outcome`.
        with handling_signals(self._on_signal), suppress(Exception):
            try:
                self.execute()
            finally:
                self.shutdown()
        if isinstance(self.error, InputError) and not self._in_charge_of:
            raise self.error
        return self.outcome

    def request_stop(self, reason: str = "Stopped by the user.") -> None:
        """Ask it to stop, from any thread."""
        self._stop_reason = self._stop_reason or reason

    def request_pause(self, wanted: bool = True) -> None:
        """Ask a temperature sweep to hold its temperature with the bias off, or to go on."""
        self._is_pausing = wanted

    @property
    def is_pausing(self) -> bool:
        """Whether anyone has asked it to pause."""
        return self._is_pausing

    def execute(self) -> None:
        try:
            self.measure_all()
            self.outcome = Outcome("finished")
        except (StopRequestedError, KeyboardInterrupt):
            self.request_stop()
            self.outcome = Outcome("aborted", self._stop_reason)
        except BaseException as error:
            self.error = error
            self.outcome = Outcome("failed", _STALLED if self.has_hung else _explain(error))
            raise

    def shutdown(self) -> None:
        """Make the bench safe. Never raises, since PyMeasure's Worker would then hang."""
        self.stand_in.relieve()
        for step in (self._make_safe, self.finish, self.held.close):
            try:
                step()
            except Exception as error:
                log.debug("A clean-up step failed", exc_info=True)
                self.fail(_explain(error))
        wire_log.debug("%s", self.outcome)
        # The Worker knows of a failure only by an exception, and of a stop only by its own flag.
        if self.status == self.RUNNING and self.outcome.status != "finished":
            self.status = self.FAILED if self.outcome.status == "failed" else self.ABORTED
            self.emit("status", self.status)

    def run_within(
        self, outer: "BenchProcedure", write_row: Callable[[Any], None], *, pauses: bool
    ) -> None:
        """Stop when `outer` stops, or perhaps pauses, and send each row to `write_row`."""
        self.should_stop = lambda: outer.is_stopping or (pauses and outer.is_pausing)
        self._guard, self.stand_in = outer._guard, outer.stand_in
        self.emit = lambda _topic, row: write_row(row)

    def measure_all(self) -> None:
        """The measurement itself."""
        raise NotImplementedError

    def finish(self) -> None:
        """What remains to be done once the bench is safe."""

    def leave(self, role: Role) -> list[str]:
        """Put one role into its final state. Returns what could not be done."""
        return role.make_safe()

    def start_guard(self, folder: Path | None = None) -> None:
        """On a bench that is claimed, start the stand-in and the guard's process."""
        bench = self.bench
        self.held.enter_context(self.stand_in.start(bench))
        if bench.guard_command:
            try:
                guard = Guard(bench.guard_command, bench.settings, folder, bench.lease)
            except OSError as error:
                self.say(f"The guard cannot be started ({error}). {_UNGUARDED}", is_warning=True)
            else:
                self._guard = self.held.enter_context(closing(guard))

    @property
    def guard_has_acted(self) -> bool:
        """Whether the guard has taken over, and so has told whoever is to be told."""
        return self._guard is not None and self._guard.has_acted.is_set()

    @property
    def has_hung(self) -> bool:
        """Whether the guard had to switch things off, because nothing was watching the bench."""
        return self.guard_has_acted and self.stand_in.alarm is None

    def take_charge(self, *roles: Role) -> None:
        """Connect, and switch off whatever a killed run left on. One failure spares no other."""
        failures = []
        for role in roles:
            try:
                role.connect()
            except InstrumentError as error:
                failures.append(str(error))
                # The part with the output is asked first, and is all that switching off needs.
                if not role.identities():
                    failures.append("If its output was on, it still is.")
                    continue
            self._in_charge_of.append(role)
            self._guard_these(self._in_charge_of)
            if isinstance(role, Thermostat) and role.is_automatic:
                with suppress(InstrumentError):
                    self.may_heat = role.is_heating()
            failures += role.make_safe()
        if failures:
            raise InstrumentError(" ".join(failures))

    @property
    def is_stopping(self) -> bool:
        """Whether anyone has asked it to stop."""
        return self._stop_reason is not None or self.should_stop()

    def wait(self, seconds: float = 0.0) -> None:
        """Let the bench's time pass, unless asked to stop."""
        self.bench.lease.renew(0.0)  # A procedure that asks whether to go on has not hung.
        if self.guard_has_acted:
            raise InstrumentError(_STALLED)
        if self._guard is not None and self._guard.is_gone:
            self._guard = None
            self.say(f"The guard has gone. {_UNGUARDED}", is_warning=True)
        while not self.is_stopping:
            if seconds <= 0:
                return
            self.bench.clock.sleep(min(seconds, _WAIT_SLICE))
            seconds -= _WAIT_SLICE
        raise StopRequestedError

    def tell(self, event: Event) -> None:
        """Pass an event on. A broken display must not end a night's run."""
        if self.listener is not None:
            with self.stand_in.covering():
                try:
                    self.listener(event)
                except (Exception, SystemExit):  # Rich exits when its pipe is closed.
                    log.exception("The listener failed and is dropped")
                    self.listener = None

    def say(self, text: str, *, is_warning: bool = False) -> None:
        """Tell the user something."""
        deliver = partial(self.deliver, Message(text, is_warning))
        if self.stand_in.is_acting:
            self.stand_in.postpone(deliver)
        elif self._is_making_safe:  # Nothing may come between the clean-up and the heater.
            messenger = threading.Thread(target=deliver, name="message", daemon=True)
            messenger.start()
            messenger.join(_HURRIED_MESSAGE)
        else:
            with self.stand_in.covering():
                deliver()

    def deliver(self, message: Message) -> None:
        """Log and show a message, however long that takes."""
        wire_log.debug("%s %s", "CHECK" if message.is_warning else "ok", message.text)
        self.tell(message)

    def warn(self, text: str) -> None:
        """Tell the user something that wants attention."""
        self.say(text, is_warning=True)

    def fail(self, reason: str) -> None:
        """Mark the outcome as failed, keeping an earlier cause in front."""
        earlier = self.outcome.reason if self.outcome.status == "failed" else None
        causes = dict.fromkeys(filter(None, (earlier, reason)))
        self.outcome = Outcome("failed", " ".join(causes), self.outcome.unsafe)

    def keep_watch(self, *, is_first: bool) -> None:
        """For the stand-in: take the bias off the sample, and go on reading the sensor."""
        if self.is_stopping or self.guard_has_acted:
            self.wait()
        if is_first and self.bench.meter in self._in_charge_of:
            self.bench.switch_off_sources()
        if self.read_sensor is not None and self.bench.thermostat.is_automatic:
            self.read_sensor()

    def end_early(self, error: BaseException) -> None:
        """For the stand-in: leave the bench as this error demands, without waiting for the run."""
        if not isinstance(error, StopRequestedError):
            self.error = error
        self._make_safe()

    def give_up(self) -> None:
        """For the stand-in: end the run, and have the guard tell somebody."""
        stand_in = self.stand_in
        if stand_in.is_on_duty:
            stand_in.alarm = InstrumentError(_HELD_UP)
            self.end_early(stand_in.alarm)
        if self._guard is not None:
            causes = [_explain(self.error)] if self.error else []
            self._guard.report(" ".join(dict.fromkeys([*causes, _HELD_UP])), self.outcome.unsafe)

    def note_the_outcome(self) -> None:
        """Once it is stored: tell the guard, so that a kill from now on changes nothing in it."""
        if self._guard is not None:
            self._guard.note(self.outcome)

    def _make_safe(self) -> None:
        self._is_making_safe = True
        unsafe = []
        for role in self._in_charge_of:
            try:
                unsafe += self.leave(role)
            except BaseException as error:  # Whatever it was, the other role comes next.
                unsafe.append(f"Could not make the {role.title} safe. {_explain(error)}")
        self._is_making_safe = False
        self._guard_these([])  # A parked heater is meant to stay on.
        if unsafe:
            self.fail("The bench could not be made safe.")
            self.outcome = Outcome("failed", self.outcome.reason, tuple(unsafe))

    def _guard_these(self, roles: list[Role]) -> None:
        if self._guard is not None:
            found = (each for role in roles for each in role.identities().items())
            self._guard.watch({part: identity.identity for part, identity in found})

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        self.request_stop(f"Interrupted by {signal.Signals(number).name}.")


def _explain(error: BaseException) -> str:
    if isinstance(error, InstrumentError | InputError | StorageError):
        return str(error)
    if isinstance(error, OSError):
        return file_problem(Path(error.filename or "the run's folder"), error)
    return f"Unexpected {type(error).__name__}: {error}"
