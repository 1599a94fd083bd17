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

    failed = Signal(str)
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._executor = ThreadPoolExecutor(1, "window")
        self._jobs: dict[Hashable, tuple[Future[Any], Callable[[Any], object]]] = {}
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._deliver)

    @property
    def is_busy(self) -> bool:
        """Whether any result is still to come."""
        return bool(self._jobs)

    def submit(self, key: Hashable, work: Callable[[], T], done: Callable[[T], object]) -> None:
        """Call `done` with the result of `work`, unless a later job has the same `key`."""
        if key in self._jobs:
            self._jobs.pop(key)[0].cancel()
        self._jobs[key] = self._executor.submit(work), done
        if not self._timer.isActive():
            self._timer.start()
            self.busy_changed.emit(True)

    def discard(self) -> None:
        """Drop the jobs that wait, and the result of the one under way."""
        while self._jobs:
            self._jobs.popitem()[1][0].cancel()

    def _deliver(self) -> None:
        for key, (future, done) in list(self._jobs.items()):
            # An earlier result may have replaced or discarded this job.
            if not future.done() or self._jobs.get(key) != (future, done):
                continue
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
            self.busy_changed.emit(False)
