"""The life cycle that both procedures share."""

import logging
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from pymeasure.experiment import Procedure

from sbd_lab.errors import InputError
from sbd_lab.files.quantities import load_units
from sbd_lab.instruments import BiasedMeter, InstrumentError, Thermostat

from .bench import Bench
from .events import Event, Listener, Message, Outcome
from .safety.guard import Guard
from .safety.signals import handling_signals

log = logging.getLogger(__name__)

_WAIT_SLICE = 0.25  # s; a request to stop is seen this soon.
_STALLED = "The program stalled for several seconds, so its guard made the bench safe."
_UNGUARDED = "If this program is killed or hangs, nothing will switch the bench off."
wire_log = logging.getLogger("sbd_lab.wire")


class StopRequestedError(Exception):
    """Unwinds a procedure that was asked to stop."""


class BenchProcedure(Procedure):
    """Runs under PyMeasure's Worker, or in the calling thread through `run`.

    Attributes:
        outcome: How it ended; PyMeasure keeps no reason.
        may_heat: Whether the heater was found on, or has been switched on since.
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
        self._in_charge_of: list[BiasedMeter | Thermostat] = []
        self._guard: Guard | None = None
        self._stop_reason: str | None = None
        self._is_pausing = False
        self.may_heat = False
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
            self.outcome = Outcome("failed", _STALLED if self.guard_has_acted else _explain(error))
            raise

    def shutdown(self) -> None:
        """Make the bench safe. Never raises, since PyMeasure's Worker would then hang."""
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

    def run_within(self, outer: "BenchProcedure", write_row: Callable[[Any], None]) -> None:
        """Stop when `outer` does, and send each row of results to `write_row`."""
        self.should_stop = lambda: outer.is_stopping
        self._guard = outer._guard
        self.emit = lambda _topic, row: write_row(row)

    def measure_all(self) -> None:
        """The measurement itself."""
        raise NotImplementedError

    def finish(self) -> None:
        """What remains to be done once the bench is safe."""

    def leave(self, role: BiasedMeter | Thermostat) -> list[str]:
        """Put one role into its final state. Returns what could not be done."""
        return role.make_safe()

    def start_guard(self, folder: Path | None = None) -> None:
        """On a bench that is claimed, start the process that stands in for this one if it dies."""
        bench = self.bench
        if bench.guard_command:
            try:
                guard = Guard(bench.guard_command, bench.settings, folder, bench.lease)
            except OSError as error:
                self.say(f"The guard cannot be started ({error}). {_UNGUARDED}", is_warning=True)
            else:
                self._guard = self.held.enter_context(closing(guard))

    @property
    def guard_has_acted(self) -> bool:
        """Whether the guard took this procedure for hung."""
        return self._guard is not None and self._guard.has_acted.is_set()

    def take_charge(self, *roles: BiasedMeter | Thermostat) -> None:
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
            try:
                self.listener(event)
            except (Exception, SystemExit):  # Rich exits when its pipe is closed.
                log.exception("The listener failed and is dropped")
                self.listener = None

    def say(self, text: str, *, is_warning: bool = False) -> None:
        """Tell the user something."""
        wire_log.debug("%s %s", "CHECK" if is_warning else "ok", text)
        self.tell(Message(text, is_warning))

    def warn(self, text: str) -> None:
        """Tell the user something that wants attention."""
        self.say(text, is_warning=True)

    def fail(self, reason: str) -> None:
        """Mark the outcome as failed, keeping an earlier cause in front."""
        earlier = self.outcome.reason if self.outcome.status == "failed" else None
        causes = dict.fromkeys(filter(None, (earlier, reason)))
        self.outcome = Outcome("failed", " ".join(causes), self.outcome.unsafe)

    def _make_safe(self) -> None:
        unsafe = []
        for role in self._in_charge_of:
            try:
                unsafe += self.leave(role)
            except BaseException as error:  # Whatever it was, the other role comes next.
                unsafe.append(f"Could not make the {role.title} safe. {_explain(error)}")
        self._guard_these([])  # A parked heater is meant to stay on.
        if unsafe:
            self.fail("The bench could not be made safe.")
            self.outcome = Outcome("failed", self.outcome.reason, tuple(unsafe))

    def _guard_these(self, roles: list[BiasedMeter | Thermostat]) -> None:
        if self._guard is not None:
            found = (each for role in roles for each in role.identities().items())
            self._guard.watch({part: identity.identity for part, identity in found})

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        self.request_stop(f"Interrupted by {signal.Signals(number).name}.")


def _explain(error: BaseException) -> str:
    if isinstance(error, InstrumentError | InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"The data cannot be stored: {error.strerror or error}."
    return f"Unexpected {type(error).__name__}: {error}"
