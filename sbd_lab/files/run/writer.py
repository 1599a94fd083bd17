"""Writing a run folder."""

import json
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from sbd_lab.diode import Fit
from sbd_lab.errors import InputError, cannot_write
from sbd_lab.files.atomic import move, write_atomically
from sbd_lab.files.row_file import RowFile
from sbd_lab.files.run.layout import LOG, MANIFEST, SERIES_REPORT, SPARE_MANIFEST, is_run
from sbd_lab.files.run.manifest import CurveEntry, Manifest, now
from sbd_lab.files.run.reader import FITS, StoredRun, load_run
from sbd_lab.files.run.state import LOCK, News, ask_to_pause
from sbd_lab.files.settings.recipe import Mounted, Visit

TEMPERATURE_LOG = "temperature.csv"
_LOCK_PATIENCE = 0.5  # s; `status` holds the lock for an instant.
_RESULTS = (MANIFEST, FITS, TEMPERATURE_LOG, "curves", *SERIES_REPORT)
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
        self._listed: set[str] = set()
        self._reserve = path / ".reserve"
        try:
            if not resume:
                path.mkdir(parents=True, exist_ok=True)
            elif not is_run(path):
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
            raise cannot_write(path, error) from None

    def begin(self, manifest: Manifest) -> None:
        """Mark the run as running, and put aside the curve that an earlier one left unfinished."""
        # If the disk fills, giving this space back leaves room to record why the run ended.
        self._reserve.write_bytes(bytes(_RESERVE_BYTES))
        News.discard(self.path)
        ask_to_pause(self.path, False)
        self.save_manifest(manifest)
        (self.path / "curves").mkdir(exist_ok=True)
        for entry in manifest.curves:
            if not entry.complete and entry.file.startswith("curves/"):
                self.set_aside(entry)
        self.save_manifest(manifest)

    def new_curve(self, diode: Mounted, visit: Visit) -> CurveEntry:
        """The entry for a curve whose file does not exist yet."""
        stem = "present" if visit.set_point is None else f"{visit.set_point:.10g}K"
        return CurveEntry(
            file=self._free_name(PurePosixPath("curves", diode.folder, stem), "-"),
            set_point=visit.set_point,
            started=now(),
            sample=diode.label,
            visit=visit.number,
        )

    def new_quick_curve(self, diode: Mounted) -> Path:
        """A free name for the curve that is taken before the first ramp, once for each start."""
        stem = "-".join(filter(None, ["quick-curve", diode.folder]))
        return self.path / self._free_name(PurePosixPath(stem), ".")

    def set_aside(self, entry: CurveEntry) -> None:
        """Move a curve's file to partial/ under a free name, and note that in the entry."""
        source = self.path / entry.file
        stem = PurePosixPath("partial", *PurePosixPath(entry.file).parts[1:-1], source.stem)
        names = (f"{stem}.{attempt}.csv" for attempt in count(1))
        entry.file = next(name for name in names if not (self.path / name).exists())
        if source.exists():
            (self.path / entry.file).parent.mkdir(parents=True, exist_ok=True)
            move(source, self.path / entry.file)

    def _free_name(self, stem: PurePosixPath, joint: str) -> str:
        """An unused name. PyMeasure would append to an existing file, under its old header."""
        (self.path / stem).parent.mkdir(parents=True, exist_ok=True)
        names = (f"{stem}.csv" if n == 1 else f"{stem}{joint}{n}.csv" for n in count(1))
        return next(
            name for name in names if not (self.path / name).exists() and name not in self._listed
        )

    def save_manifest(self, manifest: Manifest) -> None:
        """Replace run.json, and its spare copy."""
        self._listed = {entry.file for entry in manifest.curves}
        for name in (MANIFEST, SPARE_MANIFEST):
            write_atomically(self.path / name, manifest.model_dump_json(indent=2) + "\n")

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
