"""`--wire-log`: everything that it would take to mend a driver, in one file."""

import json
import logging
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from logging.handlers import QueueHandler, QueueListener
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING

from sbd_lab import __version__
from sbd_lab.errors import cannot_write

if TYPE_CHECKING:
    from sbd_lab.files.settings.bench_file import BenchFile

_LIBRARIES = ("pymeasure", "pyvisa", "pyvisa-py", "pyserial")


@contextmanager
def logging_the_wire(path: Path | None, settings: "BenchFile") -> Iterator[None]:
    """Send the `sbd_lab.wire` logger to a file, if one is named, after the versions and bench."""
    if path is None:
        yield
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = logging.FileHandler(path, encoding="utf-8")
    except OSError as error:
        raise cannot_write(path, error) from None
    handler.setFormatter(logging.Formatter("%(asctime)s  %(message)s"))
    logger = logging.getLogger("sbd_lab.wire")
    # The file has its own thread, so that no exchange with an instrument waits for the disk.
    lines: SimpleQueue[logging.LogRecord] = SimpleQueue()
    relay, writer = QueueHandler(lines), QueueListener(lines, handler)
    writer.start()
    logger.addHandler(relay)
    logger.setLevel(logging.DEBUG)
    try:
        libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
        logger.debug(
            "sbd-lab %s, Python %s on %s; %s",
            __version__,
            platform.python_version(),
            platform.platform(),
            libraries,
        )
        logger.debug("bench %s", json.dumps(settings.without_secrets()))
        yield
    finally:
        logger.setLevel(logging.NOTSET)
        logger.removeHandler(relay)
        writer.stop()
        handler.close()
