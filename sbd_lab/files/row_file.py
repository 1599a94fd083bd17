"""A text file that grows a line at a time."""

import os
import time
from collections import deque
from contextlib import suppress
from io import FileIO
from pathlib import Path

# No instrument delivers readings faster than this (s), but a disk can take 10 ms over each sync.
_SYNC_INTERVAL = 0.05


class RowFile:
    """Appends lines, each handed to the system at once so that a killed process loses none.

    What cannot be written is kept, and goes first at the next attempt. The file is opened anew for
    that, since a network folder that comes back has forgotten its open files.

    Args:
        durable: Also wait until each line is on the disk, so that a power cut loses none.
    """

    def __init__(self, path: Path, *, durable: bool) -> None:
        self.path = path
        self._durable = durable
        self._synced = 0.0
        self._waiting: deque[bytes] = deque()
        self._file: FileIO | None = None
        self._has_been_open = False

    def add(self, line: str) -> None:
        """Keep a line for the next `flush`. Another thread may be flushing meanwhile."""
        self._waiting.append(f"{line}\n".encode(errors="backslashreplace"))

    def append(self, line: str) -> None:
        """Add one line and write it, or raise OSError."""
        self.add(line)
        self.flush()

    def flush(self) -> None:
        """Write the lines that are waiting, or raise OSError."""
        try:
            file = self._file or self._open()
            while self._waiting:
                if rest := self._waiting[0][file.write(self._waiting[0]) :]:
                    self._waiting[0] = rest
                else:
                    self._waiting.popleft()
            if self._durable and time.monotonic() - self._synced > _SYNC_INTERVAL:
                os.fsync(file.fileno())
                self._synced = time.monotonic()
        except OSError:
            with suppress(OSError):
                self._release()
            raise

    def close(self) -> None:
        """Write what is waiting and close the file, with all of it on the disk if it is durable."""
        self._synced = 0.0
        self.flush()
        self._release()

    def _open(self) -> FileIO:
        self._file = file = self.path.open("a+b", buffering=0)
        if not self._has_been_open and file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":
                file.write(b"\n")  # A line that was cut short must not run into the next one.
        self._has_been_open = True
        return file

    def _release(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()
