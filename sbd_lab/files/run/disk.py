"""The one way by which a run that is under way reaches its folder."""

import errno
import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from sbd_lab.files.run.layout import LOCK, LOG

T = TypeVar("T")

_PAUSE = 0.5  # s between two attempts.
_PATIENCE_WHEN_STOPPING = 15.0  # s
_REMEDIES = {
    errno.ENOSPC: "Free some space on that disk.",
    errno.EDQUOT: "Free some space on that disk.",
    errno.EACCES: "Close any program that has it open, and check that you may write there.",
    errno.EPERM: "Close any program that has it open, and check that you may write there.",
}


class StorageError(OSError):
    """A run's folder cannot be written. The message names the file and the remedy."""


def file_problem(path: Path, error: OSError) -> str:
    """What is wrong with a file that cannot be written, and what to do about it."""
    remedy = _REMEDIES.get(error.errno or 0, "Check the disk, or the connection to it.")
    return f"Cannot write to {path}: {error.strerror or error}. {remedy}"


@dataclass
class Disk:
    """Disks stall, network folders drop out, and on Windows any viewer can lock a file.

    Attributes:
        folder: The run's folder.
        patience: Real seconds for which a write that fails is tried again.
        covering: Surrounds each use of the disk, so that the bench is watched meanwhile.
        warn: Tells the user that a write is being tried again, and that it has succeeded.
        is_stopping: Whether the run is to end, which shortens the patience.
    """

    folder: Path
    patience: float = 0.0
    covering: Callable[[], AbstractContextManager[object]] = nullcontext
    warn: Callable[[str], None] = lambda _: None
    is_stopping: Callable[[], bool] = lambda: False
    _has_given_up: bool = field(default=False, init=False)

    def attempt(self, action: Callable[[], T]) -> T | None:
        """Do something that no result depends on. Returns None if it fails."""
        with self.covering(), suppress(OSError):
            return action()
        return None

    def insist(self, path: Path, action: Callable[[], T]) -> T:
        """Do something to this file that is safe to repeat, until it succeeds.

        Raises:
            StorageError: It has failed for as long as the patience lasts.
        """
        failing_since, said = math.inf, None
        with self.covering():
            while True:
                try:
                    self._require_the_folder()
                    result = action()
                    break
                except OSError as error:
                    is_ours = isinstance(error, StorageError)
                    problem = str(error) if is_ours else file_problem(path, error)
                    failing_since = min(failing_since, time.monotonic())
                    if time.monotonic() - failing_since >= self._present_patience():
                        self._has_given_up = True
                        raise StorageError(problem) from error
                if problem != said:
                    said = problem
                    self.warn(f"{problem} The run waits with the bias off, and tries again.")
                time.sleep(_PAUSE)
            if said:
                self.warn(f"{path.name} has been written after all, and nothing was lost.")
        return result

    def _present_patience(self) -> float:
        if self._has_given_up:  # The clean-up need not wait all over again.
            return 0.0
        return min(self.patience, _PATIENCE_WHEN_STOPPING) if self.is_stopping() else self.patience

    def _require_the_folder(self) -> None:
        """Open files follow a folder that is renamed, and new ones would not."""
        if not any((self.folder / name).exists() for name in (LOCK, LOG)):
            raise StorageError(
                f"The run's folder {self.folder} has gone. Put it back under that name, or "
                "reconnect its disk."
            )
