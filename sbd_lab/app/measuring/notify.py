"""Telling whoever is waiting that a run has ended."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from sbd_lab.files.settings.bench_file import Notify

_NOTIFY_TIMEOUT = 60.0  # s


def notify(
    program: Notify, folder: Path | None, status: str, reason: str | None, unsafe: Sequence[str]
) -> str | None:
    """Call the program. Returns what went wrong with it, if anything."""
    # The news goes in its environment, where nothing can be taken for a flag.
    news = {
        "SBD_LAB_STATUS": status,
        "SBD_LAB_REASON": reason or "",
        "SBD_LAB_UNSAFE": " ".join(unsafe),
        # `resolve` would wait for a disk that has hung.
        "SBD_LAB_FOLDER": "" if folder is None else str(folder.absolute()),
    }
    try:
        result = subprocess.run(
            program.command,
            env=os.environ | {name: text.replace("\0", "") for name, text in news.items()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            timeout=_NOTIFY_TIMEOUT,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"did not end within {_NOTIFY_TIMEOUT:g} s"
    except OSError as error:
        return f"could not be started ({error.strerror})"
    return f"ended with status {result.returncode}" if result.returncode else None
