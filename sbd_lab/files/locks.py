"""Locks by which programs on one computer keep off each other's instruments.

The system frees the locks of a process that is killed.
"""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

from filelock import FileLock

from sbd_lab.errors import InputError

_REFUSALS = {
    "run": "Another run is using {}. Wait for it to end, or stop it.",
    "guard": "The guard of an earlier run is still switching {} off. Try again in a minute.",
}


@contextmanager
def holding(
    addresses: Iterable[str], holder: Literal["run", "guard"], patience: float = 0.0
) -> Iterator[None]:
    """Hold this kind of lock on each address, waiting up to `patience` seconds for it."""
    with ExitStack() as held:
        for address in addresses:
            name = hashlib.sha256(address.encode()).hexdigest()[:16]
            suffix = ".lock" if holder == "run" else ".guard.lock"
            path = Path(tempfile.gettempdir()) / f"sbd-lab-{name}{suffix}"
            try:
                held.enter_context(FileLock(path, patience, mode=0o666, thread_local=False))
            except TimeoutError:
                raise InputError(_REFUSALS[holder].format(address)) from None
            except OSError as error:
                raise InputError(f"Cannot lock {address} with {path}: {error}.") from None
        yield
