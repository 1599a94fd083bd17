"""Locks by which programs on one computer keep off each other's instruments.

The system frees the locks of a process that is killed. They hold between accounts: each is a file
in a folder that all accounts share, and is taken through a handle that only reads. filelock is not
used, since it needs to write to the file, and refuses one that another account owns.
"""

import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Literal

from sbd_lab.errors import InputError

_REFUSALS = {
    "run": "Another run is using {}. Wait for it to end, or stop it.",
    "guard": "The guard of an earlier run is still switching {} off. Try again in a minute.",
}
_POLL = 0.05  # s

if sys.platform == "win32":
    import msvcrt

    _SHARED_FOLDER = Path(os.environ.get("PROGRAMDATA", tempfile.gettempdir()), "sbd-lab")
    _READING = os.O_RDONLY

    def _take(handle: int) -> None:
        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)

    def _release(handle: int) -> None:
        msvcrt.locking(handle, msvcrt.LK_UNLCK, 1)  # Closing alone may take a while to free it.

else:
    import fcntl

    _SHARED_FOLDER = Path("/tmp")  # TMPDIR may be the account's own, and on macOS always is.
    _READING = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK

    def _take(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_UN)


@contextmanager
def holding(
    addresses: Iterable[str], holder: Literal["run", "guard"], patience: float = 0.0
) -> Iterator[None]:
    """Hold this kind of lock on each address, waiting up to `patience` seconds for it."""
    with ExitStack() as held:
        for address in addresses:
            name = hashlib.sha256(address.encode()).hexdigest()[:16]
            suffix = ".lock" if holder == "run" else ".guard.lock"
            path = _folder() / f"sbd-lab-{name}{suffix}"
            try:
                held.callback(os.close, handle := _open(path))
                _wait_for(handle, patience)
            except TimeoutError:
                raise InputError(_REFUSALS[holder].format(address)) from None
            except OSError as error:
                raise InputError(f"Cannot lock {address} with {path}: {error}.") from None
            held.callback(_release, handle)
        yield


def _folder() -> Path:
    with suppress(OSError):
        _SHARED_FOLDER.mkdir(exist_ok=True)
    return _SHARED_FOLDER if os.access(_SHARED_FOLDER, os.W_OK) else Path(tempfile.gettempdir())


def _open(path: Path) -> int:
    # In two steps, since Linux may refuse O_CREAT alone on another account's file in /tmp.
    with suppress(FileExistsError):
        os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL))
        path.chmod(0o666)
    return os.open(path, _READING)


def _wait_for(handle: int, patience: float) -> None:
    deadline = time.monotonic() + patience
    while True:
        try:
            return _take(handle)
        except (BlockingIOError, PermissionError):
            if time.monotonic() >= deadline:
                raise TimeoutError from None
            time.sleep(_POLL)
