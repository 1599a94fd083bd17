"""Reading other people's files; recipes, bench files and the run folder."""

from typing import TYPE_CHECKING

from sbd_lab.lazy import on_first_use

__all__ = ["StoredRun", "load_run", "read_capacitance", "read_curves"]

if TYPE_CHECKING:
    from sbd_lab.files.reading import read_capacitance, read_curves
    from sbd_lab.files.run.reader import StoredRun, load_run
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "StoredRun": "run.reader",
            "load_run": "run.reader",
            "read_capacitance": "reading",
            "read_curves": "reading",
        },
    )
