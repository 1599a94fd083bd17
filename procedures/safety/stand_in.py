"""A thread that watches the bench while the run's own thread is held up.

The run's thread writes the files, calls the listener and fits the curves, so that a reading is on
the disk before anybody hears of it. Any of those can take long. It therefore lets go of the
instruments for each, and after two seconds the stand-in switches the bias off and reads the sensor
in its place. Only one of the two has the instruments at any moment.
"""

import math
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from typing import Protocol

from ..bench import Bench

_TICK = 0.25  # Real seconds.
_HAND_OVER = 1.0  # Real seconds after which the run counts as held up.
_LOOK_EVERY = 2.0  # The bench's seconds. A simulation whose clock stands still needs no watching.
# Real seconds after which a run that is held up counts as lost. It outlasts `Bench.patience`.
PATIENCE = 720.0


class Charge(Protocol):
    """What a stand-in does for its procedure. None of it may wait for the disk or the listener."""

    def keep_watch(self, *, is_first: bool) -> None:
        """Look after the bench once. Raises if the run must end."""

    def end_early(self, error: BaseException) -> None:
        """Make the bench safe, since the run must end."""

    def give_up(self) -> None:
        """Make the bench safe and have somebody told, since the run will not come back."""


class StandIn:
    """Does nothing until `start`.

    Attributes:
        alarm: Why it has ended the run, if it has.
    """

    def __init__(self, charge: Charge) -> None:
        self.alarm: BaseException | None = None
        self._charge = charge
        self._bench: Bench | None = None
        self._instruments = threading.Lock()  # Held for a turn, and while the run comes back.
        self._is_closing = threading.Event()
        self._owner: int | None = None  # The run's thread.
        self._acting: int | None = None  # The thread that is taking a turn.
        self._depth = 0
        self._left_at: float | None = None
        self._looked_at = 0.0
        self._has_looked = self._has_raised = self._is_relieved = self._has_given_up = False
        self._postponed: list[Callable[[], object]] = []

    def start(self, bench: Bench) -> AbstractContextManager[object]:
        """Stand in for the calling thread, until the context that is returned ends."""
        self._bench, self._owner = bench, threading.get_ident()
        threading.Thread(target=self._stand_by, name="stand-in", daemon=True).start()
        return closing(self)

    def close(self) -> None:
        """End the thread."""
        self._is_closing.set()

    def relieve(self) -> None:
        """Leave the instruments alone from now on, since the run is making them safe itself."""
        self._is_relieved = True

    @property
    def is_on_duty(self) -> bool:
        """Whether the bench has not yet been made safe, by the stand-in or by the run."""
        return not (self.alarm or self._is_relieved)

    @property
    def is_acting(self) -> bool:
        """Whether the caller is the stand-in."""
        return self._acting == threading.get_ident()

    def expect_a_long_wait(self) -> None:
        """Take over at the next chance, even on a simulation whose clock stands still."""
        self._looked_at = -math.inf

    def postpone(self, action: Callable[[], object]) -> None:
        """Leave something that may be slow to the run's thread, for when it comes back."""
        self._postponed.append(action)

    def covering(self) -> "StandIn":
        """A context for work that may be slow and needs no instrument. These may be nested.

        If the stand-in had to end the run meanwhile, its reason is raised on leaving.
        """
        return self

    def __enter__(self) -> None:
        if self._bench is not None and threading.get_ident() == self._owner:
            self._depth += 1
            if self._depth == 1:
                self._looked_at, self._has_looked = self._bench.clock.now(), False
                self._left_at = time.monotonic()

    def __exit__(self, *_: object) -> None:
        if self._bench is None or threading.get_ident() != self._owner:
            return
        try:
            while self._depth == 1 and self._postponed:
                self._postponed.pop(0)()
        finally:
            self._depth -= 1
            if self._depth == 0:
                with self._instruments:
                    self._left_at = None
        if self.alarm and self._depth == 0 and not (self._has_raised or self._is_relieved):
            self._has_raised = True
            raise self.alarm

    def take_turn(self) -> None:
        """If the run is held up, do what it would have done by now."""
        with self._instruments:
            if self._bench is None or (left_at := self._left_at) is None:
                return
            self._acting = threading.get_ident()
            try:
                # The guard hears from whichever thread has the bench.
                with self._bench.lease.allowing(0.0):
                    self._act(self._bench, time.monotonic() - left_at)
            finally:
                self._acting = None

    def _stand_by(self) -> None:
        while not self._is_closing.wait(_TICK):
            self.take_turn()

    def _act(self, bench: Bench, held_up: float) -> None:
        if held_up < _HAND_OVER or bench.clock.now() - self._looked_at < _LOOK_EVERY:
            return
        if self.is_on_duty:
            is_first, self._has_looked = not self._has_looked, True
            try:
                self._charge.keep_watch(is_first=is_first)
            except Exception as error:
                self.alarm = error
                self._charge.end_early(error)
            self._looked_at = bench.clock.now()
        if held_up > PATIENCE and not self._has_given_up:
            self._has_given_up = True
            self._charge.give_up()
