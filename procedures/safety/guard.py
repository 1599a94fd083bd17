"""The run's end of its guard: a second process that makes the bench safe if this one cannot.

They share only a pipe, which the system closes when the run dies. A line of JSON says what to
guard, and an empty line says that the run is alive.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.instruments import Lease

from ..events import Outcome

_BEAT = 0.25  # s
_GRACE = 1.5  # s past an announced wait, after which the beats stop.
_STARTING_TIME = 60.0  # s; a cold disk takes a while over the imports.
_ENDING_TIME = 120.0  # s; a guard that has acted may still be waiting for the notifier.


class Guard:
    """Starts the process with this command. `close` ends it.

    Attributes:
        has_acted: Set once the guard has taken the run for hung.
    """

    def __init__(
        self, command: Sequence[str], settings: BenchFile, folder: Path | None, lease: Lease
    ) -> None:
        self.has_acted = threading.Event()
        self._lease = lease
        self._has_spoken, self._is_closing = threading.Event(), threading.Event()
        self._is_ready = False
        self._writing = threading.Lock()
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            **_detached(),
        )
        # Not on the command line, where others could read the notifier's arguments.
        bench = settings.model_dump(mode="json", exclude_none=True)
        self._send({"bench": bench, "folder": folder and str(folder.resolve()), "pid": os.getpid()})
        self._threads = [
            threading.Thread(target=work, name="guard", daemon=True)
            for work in (self._listen, self._beat)
        ]
        for thread in self._threads:
            thread.start()

    @property
    def is_gone(self) -> bool:
        """Whether it has ended without acting, so that it guards nothing."""
        return not self._threads[0].is_alive() and not self.has_acted.is_set()

    def watch(self, identities: Mapping[str, str]) -> None:
        """Say which instruments to make safe: the identity of each, by its table's name."""
        with self._lease.allowing(_STARTING_TIME):
            self._has_spoken.wait(_STARTING_TIME)
        self._send({"guard": identities})

    def follow(self, folder: Path | None) -> None:
        """Say that another procedure has the bench now, and where its run is stored."""
        self._send({"folder": folder and str(folder.resolve())})

    def note(self, outcome: Outcome) -> None:
        """Say how the run has ended, for the guard to pass on if the run is killed first."""
        self._send({"outcome": asdict(outcome)})

    def report(self, reason: str, unsafe: Sequence[str]) -> None:
        """Have it record and announce the failure of a run that cannot do so itself."""
        self.note(Outcome("failed", reason, tuple(unsafe)))
        self._send({"stuck": True})

    def close(self) -> None:
        """Tell it that the run has ended in good order, and wait until it has gone."""
        self._is_closing.set()
        self._send({"release": True})
        with self._writing, suppress(OSError):
            if self._process.stdin is not None:
                self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_ENDING_TIME if self._is_ready else 0)
        self._process.kill()
        self._process.wait()

    def _listen(self) -> None:
        if self._process.stdout is not None:
            with self._process.stdout as lines:
                for line in lines:
                    if line.strip() == b"ready":
                        self._is_ready = True
                        self._has_spoken.set()
                    elif line.strip() == b"acting":
                        self.has_acted.set()
        self._has_spoken.set()

    def _beat(self) -> None:
        while not self._is_closing.wait(_BEAT):
            if self._lease.overdue < _GRACE:
                self._send(None)

    def _send(self, message: object) -> None:
        line = b"\n" if message is None else json.dumps(message).encode() + b"\n"
        with self._writing, suppress(OSError, ValueError):  # It has gone, or the pipe is closed.
            if self._process.stdin is not None:
                self._process.stdin.write(line)
                self._process.stdin.flush()


def _detached() -> dict[str, Any]:
    """Ctrl-C, Ctrl-Z and a closed terminal must not reach the guard."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}
