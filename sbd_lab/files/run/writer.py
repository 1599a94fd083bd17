"""Writing a run folder."""

import json
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from sbd_lab.diode import Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.files.atomic import move, replace_file
from sbd_lab.files.row_file import RowFile
from sbd_lab.files.run.disk import Disk, file_problem
from sbd_lab.files.run.journal import JOURNAL, Rewriting, journal_line
from sbd_lab.files.run.layout import LOCK, LOG, MANIFEST, SERIES_REPORT, SPARE_MANIFEST, is_run
from sbd_lab.files.run.manifest import CV, IV, CurveEntry, Manifest, now
from sbd_lab.files.run.reader import FITS, StoredRun, load_run, read_stored_curve
from sbd_lab.files.run.state import News, ask_to_pause, is_asked_to_pause
from sbd_lab.files.settings.recipe import Mounted, Visit

TEMPERATURE_LOG = "temperature.csv"
_LOCK_PATIENCE = 0.5  # s; `status` holds the lock for an instant.
_RESULTS = (MANIFEST, FITS, TEMPERATURE_LOG, "curves", CV, *SERIES_REPORT)
_RESERVE_BYTES = 256 * 1024


def check_unused(path: Path) -> None:
    """Refuse a folder in which a new run would overwrite something."""
    if is_run(path):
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
        disk: Every use of the folder goes through this, once it is open.
        earlier: What the folder held, when a run is resumed.
    """

    def __init__(self, disk: Disk, *, resume: bool) -> None:
        self.disk = disk
        self.path = path = disk.folder
        self._log, self._logging = RowFile(path / LOG, durable=False), threading.Lock()
        self._lock = FileLock(path / LOCK, thread_local=False)
        self._listed: set[str] = set()
        self._journal: RowFile | None = None
        self._rewriting = Rewriting()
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
            self._log.flush()
        except Timeout:
            raise InputError(f"Another run is using {path}. Choose another folder.") from None
        except InputError:
            self._lock.release()
            raise
        except OSError as error:
            self._lock.release()
            raise InputError(file_problem(Path(error.filename or path), error)) from None

    def begin(self, manifest: Manifest) -> None:
        """Mark the run as running, and put aside the curve that an earlier one left unfinished."""

        def clear_the_way() -> None:
            # If the disk fills, giving this space back leaves room to record why the run ended.
            self._reserve.write_bytes(bytes(_RESERVE_BYTES))
            News.discard(self.path)
            ask_to_pause(self.path, False)

        self.disk.insist(self.path, clear_the_way)
        self.save_manifest(manifest)
        self._make_folder(self.path / "curves")
        for entry in manifest.entries:
            if not entry.complete and not entry.file.startswith("partial/"):
                self.set_aside(entry)
        self.save_manifest(manifest)

    def new_curve(self, diode: Mounted, kind: str, visit: Visit) -> CurveEntry:
        """The entry for a curve whose file does not exist yet. Each kind has its own folder."""
        name = "present" if visit.set_point is None else f"{visit.set_point:.10g}K"
        stem = PurePosixPath("curves" if kind == IV else kind, diode.folder, name)
        return CurveEntry(
            file=self._free_name(_numbered(stem, "-")),
            set_point=visit.set_point,
            started=now(),
            sample=diode.label,
            visit=visit.number,
            kind=kind,
        )

    def new_quick_curve(self, diode: Mounted) -> str:
        """A free name for the curve that is taken before the first ramp, once for each start."""
        stem = "-".join(filter(None, ["quick-curve", diode.folder]))
        return self._free_name(_numbered(PurePosixPath(stem), "."))

    def read_curve(self, entry: CurveEntry) -> Curve:
        """An I-V curve as it was recorded."""

        def read() -> Curve:
            (self.path / entry.file).read_bytes()  # The reader would blame the file for the disk.
            return read_stored_curve(self.path, entry)

        return self.disk.insist(self.path / entry.file, read)

    def set_aside(self, entry: CurveEntry) -> None:
        """Move a curve's file to partial/ under a free name, and note that in the entry."""
        source = self.path / entry.file
        folders = PurePosixPath(entry.file.removeprefix("curves/")).parent
        stem = PurePosixPath("partial", folders, source.stem)
        name = self._free_name(f"{stem}.{attempt}.csv" for attempt in count(1))
        if self.disk.insist(source, source.exists):
            self.disk.insist(source, lambda: move(source, self.path / name))
        entry.file = name

    def save_manifest(self, manifest: Manifest) -> None:
        """Replace run.json, and its spare copy."""
        self._listed = {entry.file for entry in manifest.entries}
        text = manifest.model_dump_json(indent=2) + "\n"
        for name in (MANIFEST, SPARE_MANIFEST):
            self.save(name, text)
        self._rewriting.note()
        journal, self._journal = self._journal, None
        if journal is not None:
            self.disk.attempt(journal.close)
        self.disk.insist(self.path / JOURNAL, lambda: (self.path / JOURNAL).unlink(missing_ok=True))

    def save_entries(self, manifest: Manifest, changed: Sequence[CurveEntry]) -> None:
        """Store a manifest in which only these entries have changed, or are new."""
        if self._rewriting.is_due(len(manifest.entries)):
            self.save_manifest(manifest)
            return
        self._listed.update(entry.file for entry in changed)
        journal = self._journal = self._journal or RowFile(self.path / JOURNAL, durable=True)
        for entry in changed:
            journal.add(journal_line(manifest, entry))
        self.disk.insist(journal.path, journal.flush)

    def save_fits(self, fits: Sequence[Fit]) -> None:
        """Replace fits.json."""
        records = [fit.to_record() for fit in fits]
        self.save(FITS, json.dumps(records, indent=2, allow_nan=False) + "\n")

    def save(self, name: str, text: str) -> None:
        """Replace one of the folder's files."""
        self.disk.insist(self.path / name, lambda: replace_file(self.path / name, text))

    def log(self, event: str) -> None:
        """Add to run.log. A line that cannot be written now goes with the next one."""

        def flush() -> None:
            with self._logging:  # The clean-up logs from other threads.
                self._log.flush()

        self._log.add(log_line(event))
        self.disk.attempt(flush)

    def post(self, news: News) -> None:
        """Tell other programs how the run is doing."""
        self.disk.attempt(lambda: news.write(self.path))

    @property
    def is_asked_to_pause(self) -> bool:
        """Whether another program has asked the run to pause."""
        return bool(self.disk.attempt(lambda: is_asked_to_pause(self.path)))

    def end(self, manifest: Manifest) -> None:
        """Store the manifest for the last time, in the space that was kept for that."""
        self.disk.attempt(self._reserve.unlink)
        self.save_manifest(manifest)
        self.disk.attempt(lambda: News.discard(self.path))

    def close(self) -> None:
        """Let another run have the folder."""
        with self._logging, suppress(OSError):
            self._log.close()
        self._lock.release()

    def _free_name(self, names: Iterator[str]) -> str:
        """The first that is unused. PyMeasure would append to a file, under its old header."""
        for name in names:
            path = self.path / name
            if name not in self._listed and not self.disk.insist(path, path.exists):
                break
        self._make_folder(path.parent)
        return name

    def _make_folder(self, path: Path) -> None:
        self.disk.insist(path, lambda: path.mkdir(parents=True, exist_ok=True))


def _numbered(stem: PurePosixPath, joint: str) -> Iterator[str]:
    return (f"{stem}.csv" if n == 1 else f"{stem}{joint}{n}.csv" for n in count(1))
