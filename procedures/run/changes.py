"""Changes that are asked of a run under way, between the thread that asks and the run's own."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sbd_lab.errors import InputError
from sbd_lab.files.run.manifest import Job
from sbd_lab.files.settings.recipe import Recipe

from ..bench import ROOM_TEMPERATURE
from .ordering import with_set_points
from .record import RunRecord


class _Change(NamedTuple):
    set_points: Sequence[float]
    redo: Sequence[float | str]


class Changes:
    """Takes requests until the run has nothing left to do.

    Args:
        adopt: Makes a longer recipe the run's own, or raises InputError.
        say: Tells the user a text; as a warning, if the second argument is true.
    """

    def __init__(self, adopt: Callable[[Recipe], None], say: Callable[[str, bool], None]) -> None:
        self._adopt, self._say = adopt, say
        self._waiting: list[_Change] = []
        self._is_closed = False
        self._lock = threading.Lock()

    def request(self, set_points: Sequence[float], redo: Sequence[float | str]) -> bool:
        """From any thread. Returns False if it comes too late."""
        with self._lock:
            if not self._is_closed:
                self._waiting.append(_Change(tuple(set_points), tuple(redo)))
            return not self._is_closed

    def close(self, *, at_once: bool = False) -> bool:
        """Take no more requests, unless some are waiting. Returns whether it has closed."""
        with self._lock:
            self._is_closed = at_once or not self._waiting
            return self._is_closed

    def apply(self, record: RunRecord, set_point: float | None = None) -> list[Job] | None:
        """Store those that wait. Returns the jobs to be redone; None if there was no request.

        Args:
            set_point: That which the run is at or going to, K.
        """
        with self._lock:
            waiting, self._waiting = self._waiting, []
        redone = []
        for change in waiting:
            try:
                redone += self._apply(change, record, set_point or ROOM_TEMPERATURE)
            except InputError as error:
                self._say(f"The plan stays as it was. {error}", True)
        return redone if waiting else None

    def _apply(self, change: _Change, record: RunRecord, here: float) -> list[Job]:
        recipe = record.manifest.recipe
        if change.set_points:
            self._adopt(recipe := with_set_points(recipe, change.set_points, record.origin(here)))
        jobs = record.amend(recipe, change.redo)
        if change.set_points:
            kelvins = ", ".join(f"{kelvin:g}" for kelvin in change.set_points)
            self._say(f"Added to the plan: {kelvins} K.", False)
        if change.redo:
            self._say(f"To be measured again: {', '.join(map(str, change.redo))}.", False)
        return jobs
