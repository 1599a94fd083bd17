"""A PyMeasure results file, written without a Worker."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from pymeasure.experiment import Procedure, Results

from sbd_lab.files.atomic import sync_folder
from sbd_lab.files.row_file import RowFile


@contextmanager
def results_file(
    procedure: Procedure, path: Path, *, durable: bool
) -> Iterator[Callable[[Mapping[str, object]], None]]:
    """Yields the function that appends a row. A new file first gets PyMeasure's header.

    PyMeasure's own recorder writes through `logging`, which would swallow a full disk.
    """
    if not path.exists():
        Results(procedure, str(path))
        sync_folder(path.parent)
    with closing(RowFile(path, durable=durable)) as file:
        yield lambda row: file.append(",".join(str(row[key]) for key in procedure.DATA_COLUMNS))
