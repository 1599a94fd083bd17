"""One entry in the queue: a recipe on its way into a run folder."""

import re
from collections.abc import Container
from datetime import datetime
from itertools import count
from pathlib import Path
from queue import SimpleQueue

from pymeasure.display.browser import BrowserItem
from pymeasure.display.manager import Experiment
from pymeasure.experiment import Results
from PySide6.QtGui import QColor

from sbd_lab.app.gui.bench.sources import BenchSource, Pace
from sbd_lab.app.measuring import Recipe, prepare_run
from sbd_lab.files.manifest_file import MANIFEST
from sbd_lab.instruments import Operator
from sbd_lab.procedures import Event, TemperatureSweep, plan_run

_LONGEST_NAME = 40


class Run(Experiment):
    """Carries on with the folder's run if it holds one. Raises if the bench must not run it.

    Attributes:
        events: What the procedure has told, waiting for the window's thread.
    """

    procedure: TemperatureSweep

    def __init__(
        self, source: BenchSource, recipe: Recipe, folder: Path, operator: Operator
    ) -> None:
        bench = source.build(operator).fitted_for(recipe)
        plan_run(recipe, bench)
        resume = (folder / MANIFEST).is_file()
        procedure = prepare_run(bench, folder, recipe, resume=resume, listener=self._listen)
        results = _Unrecorded(procedure)
        super().__init__(results, [], BrowserItem(results, QColor("white")))
        self.recipe, self.folder = recipe, folder
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._pace = None if source.speed is None else Pace(procedure, source.speed)

    def set_status(self, status: int, text: str) -> None:
        """Set PyMeasure's status, and the word for it in the list of runs."""
        self.procedure.status = status
        self.browser_item.setText(3, text)

    def _listen(self, event: Event) -> None:
        if self._pace is not None:
            self._pace.hold(event)
        self.events.put(event)


class _Unrecorded(Results):
    """Results with no file. A Worker needs them, but the procedure writes its own folder."""

    def __init__(self, procedure: TemperatureSweep) -> None:
        self.procedure = procedure
        self.data_filename = procedure.folder
        self.data_filenames: list[str] = []


def new_folder(parent: Path, name: str, taken: Container[Path] = ()) -> Path:
    """A free path, from the time and as much of `name` as any file system takes."""
    words = re.findall(r"\w+", name[:_LONGEST_NAME])
    stem = "-".join([f"{datetime.now():%Y-%m-%d_%H%M}", *words])
    paths = (parent / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(path for path in paths if path not in taken and not path.exists())
