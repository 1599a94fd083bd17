"""Writing a run folder."""

import json
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from sbd_lab.diode import Fit
from sbd_lab.errors import InputError
from sbd_lab.files.atomic import move, write_atomically
from sbd_lab.files.manifest import CurveEntry, Manifest, now
from sbd_lab.files.row_file import RowFile
from sbd_lab.files.run_state import LOCK, News
from sbd_lab.files.stored_run import FITS, MANIFEST, StoredRun, load_run

TEMPERATURE_LOG = "temperature.csv"
LOG = "run.log"
_LOCK_PATIENCE = 0.5  # s; `status` holds the lock for an instant.
_REPORT = ("report.html", "fits.csv", "diode.lib", "model.json")
_RESULTS = (MANIFEST, FITS, TEMPERATURE_LOG, "curves", *_REPORT)
_RESERVE_BYTES = 256 * 1024


def check_unused(path: Path) -> None:
    """Refuse a folder in which a new run would overwrite something."""
    if (path / MANIFEST).exists():
        raise InputError(
            f"{path} already holds a run, which is never overwritten. "
            "Choose another folder, or add --resume to carry on with it."
        )
    if taken := [name for name in _RESULTS if (path / name).exists()]:
        raise InputError(f"A run would overwrite {path / taken[0]}. Choose another folder.")


def log_line(event: str) -> str:
    """A line of run.log."""
    return f"{now()}  {event}"


class RunFolder:
    """A folder that one run holds, locked, until `close`.

    Attributes:
        earlier: What the folder held, when a run is resumed.
    """

    def __init__(self, path: Path, *, resume: bool) -> None:
        self.path = path
        self._lock = FileLock(path / LOCK, thread_local=False)
        self._reserve = path / ".reserve"
        try:
            if not resume:
                path.mkdir(parents=True, exist_ok=True)
            elif not (path / MANIFEST).is_file():
                raise InputError(f"There is no run to resume in {path}. Leave out --resume.")
            self._lock.acquire(timeout=_LOCK_PATIENCE)
            self.earlier: StoredRun | None = load_run(path) if resume else None
            if not resume:
                check_unused(path)
            self._log = RowFile(path / LOG, durable=False)
        except Timeout:
            raise InputError(f"Another run is using {path}. Choose another folder.") from None
        except InputError:
            self._lock.release()
            raise
        except OSError as error:
            self._lock.release()
            raise InputError(f"Cannot write to {path}: {error.strerror}.") from None

    def begin(self, manifest: Manifest) -> None:
        """Mark the run as running, and put aside the curve that an earlier one left unfinished."""
        # If the disk fills, giving this space back leaves room to record why the run ended.
        self._reserve.write_bytes(bytes(_RESERVE_BYTES))
        News.discard(self.path)
        self.save_manifest(manifest)
        (self.path / "curves").mkdir(exist_ok=True)
        for entry in manifest.curves:
            if not entry.complete and entry.file.startswith("curves/"):
                self.set_aside(entry)
        self.save_manifest(manifest)

    def new_curve(self, set_point: float | None) -> CurveEntry:
        """The entry for a curve whose file does not exist yet."""
        name = "present" if set_point is None else f"{set_point:.10g}K"
        entry = CurveEntry(file=f"curves/{name}.csv", set_point=set_point, started=now())
        # PyMeasure would append to a file of the same name, under its old header.
        self.set_aside(entry.model_copy())
        return entry

    def new_quick_curve(self) -> Path:
        """A free name for the curve that is taken before the first ramp, once for each start."""
        names = ("quick-curve.csv" if n == 1 else f"quick-curve.{n}.csv" for n in count(1))
        return next(self.path / name for name in names if not (self.path / name).exists())

    def set_aside(self, entry: CurveEntry) -> None:
        """Move a curve's file to partial/ under a free name, and note that in the entry."""
        source = self.path / entry.file
        names = (f"partial/{source.stem}.{attempt}.csv" for attempt in count(1))
        entry.file = next(name for name in names if not (self.path / name).exists())
        if source.exists():
            (self.path / "partial").mkdir(exist_ok=True)
            move(source, self.path / entry.file)

    def save_manifest(self, manifest: Manifest) -> None:
        """Replace run.json."""
        write_atomically(self.path / MANIFEST, manifest.model_dump_json(indent=2) + "\n")

    def save_fits(self, fits: Iterable[Fit]) -> None:
        """Replace fits.json."""
        records = [fit.to_record() for fit in fits]
        write_atomically(self.path / FITS, json.dumps(records, indent=2, allow_nan=False) + "\n")

    def log(self, event: str) -> None:
        """Add to run.log. A log that cannot be written must not stop a clean-up."""
        with suppress(OSError):
            self._log.append(log_line(event))

    def release_reserve(self) -> None:
        """Give back the space kept for the last writes."""
        self._reserve.unlink(missing_ok=True)
        News.discard(self.path)

    def close(self) -> None:
        """Let another run have the folder."""
        self._log.close()
        self._lock.release()
