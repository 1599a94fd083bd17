"""A procedure's dealings with people: being stopped or paused, and telling what happens."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from pymeasure.experiment import Procedure

from sbd_lab.errors import InputError
from sbd_lab.files.quantities import load_units

from .bench import Bench
from .errors import StopRequestedError
from .events import Event, Listener, Message, Outcome
from .safety.stand_in import StandIn

log = logging.getLogger(__name__)
wire_log = logging.getLogger("sbd_lab.wire")

_WAIT_SLICE = 0.25  # s; a request to stop is seen this soon.
_HURRIED_MESSAGE = 0.5  # s that the clean-up waits for a message to be logged and shown.


class Steerable(Procedure):
    """The part of a `BenchProcedure` that touches no instrument.

    Attributes:
        outcome: How it ended; PyMeasure keeps no reason.
        stop_reason: What `request_stop` was first given, if it has been called.
    """

    stand_in: StandIn

    def __init__(
        self, bench: Bench | None, *, listener: Listener | None, **parameters: Any
    ) -> None:
        load_units()  # PyMeasure reads the units in the columns' names.
        super().__init__(**parameters)
        if unknown := parameters.keys() - self._parameters.keys():  # PyMeasure ignores these.
            raise InputError(f"{type(self).__name__} has no parameter {', '.join(unknown)}.")
        self._bench = bench  # Results.load makes a procedure with no arguments.
        self.listener = listener
        self.outcome = Outcome("aborted", "Stopped before it began.")
        self.stop_reason: str | None = None
        self._is_pausing = self._is_making_safe = False
        # A Worker replaces these two.
        self.emit: Callable[[str, Any], None] = lambda _topic, _record: None
        self.should_stop: Callable[[], bool] = lambda: False

    @property
    def bench(self) -> Bench:
        """The bench that this runs on."""
        if self._bench is None:
            raise InputError(f"This {type(self).__name__} was made without a bench.")
        return self._bench

    def request_stop(self, reason: str = "Stopped by the user.") -> None:
        """Ask it to stop, from any thread."""
        self.stop_reason = self.stop_reason or reason

    def request_pause(self, wanted: bool = True) -> None:
        """Ask a temperature sweep to hold its temperature with the bias off, or to go on."""
        self._is_pausing = wanted

    @property
    def is_pausing(self) -> bool:
        """Whether anyone has asked it to pause."""
        return self._is_pausing

    @property
    def is_stopping(self) -> bool:
        """Whether anyone has asked it to stop."""
        return self.stop_reason is not None or self.should_stop()

    def wait(self, seconds: float = 0.0) -> None:
        """Let the bench's time pass, unless asked to stop."""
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
