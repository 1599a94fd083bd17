"""The latest changes to a large run's curves, between two writings of run.json.

Rewriting run.json for every curve takes a time that grows as the square of their number. That
matters only where hundreds come within seconds, as in a simulation. Such a run appends each changed
entry to a journal, and writes run.json every few seconds and at its end.
"""

import json
import math
import time
from contextlib import suppress
from pathlib import Path

from sbd_lab.files.run.manifest import CurveEntry, Manifest

JOURNAL = ".run.journal"
_SMALL = 50  # Curves or fits. A file with no more is always written at once.
_INTERVAL = 5.0  # Real seconds; a real bench takes longer over a curve.


class Rewriting:
    """Decides when a file that grows with the run is to be written whole."""

    def __init__(self) -> None:
        self._written = -math.inf

    def is_due(self, items: int) -> bool:
        """Whether to write it now, with this many curves or fits in it."""
        return items <= _SMALL or time.monotonic() - self._written > _INTERVAL

    def note(self) -> None:
        """It has just been written."""
        self._written = time.monotonic()


def journal_line(manifest: Manifest, entry: CurveEntry) -> str:
    """An entry's place in its list, and its present contents."""
    entries = manifest.list_for(entry.kind)
    place = next(place for place in reversed(range(len(entries))) if entries[place] is entry)
    return f"[{place},{entry.model_dump_json()}]"


def replay(folder: Path, manifest: Manifest) -> None:
    """Bring a manifest up to date from the folder's journal, as far as that can be read."""
    with suppress(OSError, ValueError, TypeError, IndexError, RecursionError):
        for line in (folder / JOURNAL).read_bytes().splitlines():
            place, contents = json.loads(line)
            entry = CurveEntry.model_validate(contents)
            entries = manifest.list_for(entry.kind)
            if place == len(entries):
                entries.append(entry)
            else:
                entries[place] = entry
