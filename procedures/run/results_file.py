"""A PyMeasure results file, written without a Worker."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from pymeasure.experiment import Procedure, Results

from sbd_lab.files.atomic import sync_folder
from sbd_lab.files.row_file import RowFile
from sbd_lab.files.run.disk import Disk, StorageError
from sbd_lab.files.run.writer import RunFolder


class ResultRows:
    """The rows of one results file, each given by its columns' names."""

    def __init__(self, file: RowFile, columns: Sequence[str], disk: Disk) -> None:
        self._file, self._columns, self._disk = file, columns, disk

    def add(self, row: Mapping[str, object]) -> None:
        """Keep a row in memory until the next `write` or `flush`."""
        self._file.add(",".join(str(row[key]) for key in self._columns))

    def flush(self) -> None:
        """Write the rows that are waiting."""
        self._disk.insist(self._file.path, self._file.flush)

    def write(self, row: Mapping[str, object]) -> None:
        """Write a row now."""
        self.add(row)
        self.flush()


@contextmanager
def results_file(
    procedure: Procedure, folder: RunFolder, name: str, *, durable: bool
) -> Iterator[ResultRows]:
    """Open a file of the run's folder for rows. A new one first gets PyMeasure's header.

    PyMeasure's own recorder writes through `logging`, which would swallow a full disk.
    """
    path, disk = folder.path / name, folder.disk

    def write_header() -> None:
        path.unlink(missing_ok=True)  # An attempt that failed may have left half of it.
        Results(procedure, str(path))
        sync_folder(path.parent)

    if not disk.insist(path, path.exists):
        disk.insist(path, write_header)
    file = RowFile(path, durable=durable)
    try:
        yield ResultRows(file, procedure.DATA_COLUMNS, disk)
    except BaseException:
        with suppress(StorageError):  # The error that is on its way is the cause.
            disk.insist(path, file.close)
        raise
    disk.insist(path, file.close)
