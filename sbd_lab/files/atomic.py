"""Writing files so that a power cut leaves the old content or the new, never a mixture."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path


def write_atomically(path: Path, text: str) -> None:
    """Replace the file with this text. A link stays a link, and the file keeps its permissions."""
    replace_file(path.resolve() if path.is_symlink() else path, text)


def replace_file(path: Path, text: str) -> None:
    """The same, but a link is itself replaced, so that nothing outside its folder is written."""
    draft = path.with_name(f".{path.name}.new")
    try:
        with draft.open("w", encoding="utf-8") as file:
            with suppress(OSError):  # There is no such file yet, or the disk has no permissions.
                shutil.copymode(path, draft)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        move(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def move(source: Path, target: Path) -> None:
    """Rename a file over its target, and commit the new name to the disk."""
    # Windows refuses while a viewer or a virus scanner has the target open, usually briefly.
    for pause in (0.05, 0.2, 1.0, 3.0):
        with suppress(PermissionError):
            source.replace(target)
            break
        time.sleep(pause)
    else:
        source.replace(target)
    sync_folder(target.parent)


def sync_folder(folder: Path) -> None:
    """Commit a folder's list of names, where the system can. Windows cannot open a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
