"""Slow work, kept off the thread that draws."""

import logging
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from sbd_lab.errors import InputError

log = logging.getLogger(__name__)
T = TypeVar("T")

_POLL_MS = 25


class Background(QObject):
    """Does jobs in turn on one thread, and hands their results back on the window's thread."""

    failed = Signal(object)  # A string signal would drop a message's keys.
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._executor = ThreadPoolExecutor(1, "window")
        self._jobs: dict[Hashable, tuple[Future[Any], Callable[[Any], object]]] = {}
        self._quiet: set[Hashable] = set()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._deliver)

    @property
    def is_busy(self) -> bool:
        """Whether any result is still to come, but for those of quiet jobs."""
        return any(key not in self._quiet for key in self._jobs)

    @property
    def is_idle(self) -> bool:
        """Whether there is no job at all."""
        return not self._jobs

    def submit(
        self,
        key: Hashable,
        work: Callable[[], T],
        done: Callable[[T], object],
        *,
        quiet: bool = False,
    ) -> None:
        """Call `done` with the result of `work`, unless a later job has the same `key`.

        A `quiet` job is one that the operator did not ask for. It does not count as busy.
        """
        was_busy = self.is_busy
        if key in self._jobs:
            self._jobs.pop(key)[0].cancel()
        if quiet:
            self._quiet.add(key)
        self._jobs[key] = self._executor.submit(work), done
        if not self._timer.isActive():
            self._timer.start()
        if self.is_busy and not was_busy:
            self.busy_changed.emit(True)

    def discard(self) -> None:
        """Drop the jobs that wait, and the result of the one under way."""
        while self._jobs:
            self._jobs.popitem()[1][0].cancel()
        self.busy_changed.emit(False)

    def _deliver(self) -> None:
        was_busy = self.is_busy
        while self._jobs:
            key, (future, done) = next(iter(self._jobs.items()))
            if not future.done():  # Jobs end in the order of their submission.
                break
            del self._jobs[key]
            if (error := future.exception()) is None:
                done(future.result())
            elif isinstance(error, InputError | OSError):
                self.failed.emit(str(error))
            else:
                log.error("A background job failed", exc_info=error)
                self.failed.emit(f"Unexpected {type(error).__name__}: {error}")
        if not self._jobs:
            self._timer.stop()
        if was_busy and not self.is_busy:
            self.busy_changed.emit(False)
