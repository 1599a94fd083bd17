"""One entry in the queue: a recipe on its way into a run folder."""

import re
from collections.abc import Container, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from queue import SimpleQueue

from pymeasure.display.browser import BrowserItem
from pymeasure.display.manager import Experiment
from pymeasure.experiment import Results
from PySide6.QtGui import QColor

from sbd_lab.app.gui.bench.operator_dialog import AskOperator
from sbd_lab.app.gui.bench.sources import BenchSource, Pace
from sbd_lab.app.measuring import Recipe, prepare_run
from sbd_lab.files.run.layout import LOG, is_run
from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.files.run.state import LOCK
from sbd_lab.procedures import Event, Progress, TemperatureSweep, plan_run

_LONGEST_NAME = 40


class Run(Experiment):
    """Carries on with the folder's run if it holds one. Raises if the bench must not run it.

    Attributes:
        redo: The curves that it is to measure again, until its record has them.
        events: What the procedure has told, waiting for the window's thread.
    """

    procedure: TemperatureSweep

    def __init__(
        self,
        source: BenchSource,
        recipe: Recipe,
        folder: Path,
        people: AskOperator,
        redo: Sequence[str] = (),
    ) -> None:
        bench = source.staffed(recipe, people)
        plan_run(recipe, bench)
        procedure = prepare_run(
            bench, folder, recipe, resume=is_run(folder), redo=redo, listener=self._listen
        )
        results = _Unrecorded(procedure)
        super().__init__(results, [], BrowserItem(results, QColor("white")))
        self._recipe, self.folder, self.redo = recipe, folder, list(redo)
        self._is_new = not folder.exists()
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._pace = None if source.speed is None else Pace(procedure, source.speed)

    @property
    def recipe(self) -> Recipe:
        """As it was given, with any set points that have been added since."""
        return self._recipe.model_copy(update={"temperature": self.procedure.recipe.temperature})

    def set_status(self, status: int, text: str) -> None:
        """Set PyMeasure's status, and the word for it in the list of runs."""
        self.procedure.status = status
        self.browser_item.setText(3, text)

    def remove_unused_folder(self) -> None:
        """Delete the folder of a run that never reached its bench, and holds only a log."""
        with suppress(OSError):
            files = list(self.folder.iterdir())
            is_unused = {file.name for file in files} <= {LOG, LOCK}
            if self._is_new and is_unused and not self.procedure.outcome.unsafe:
                for file in files:
                    file.unlink()
                self.folder.rmdir()

    def _listen(self, event: Event) -> None:
        if isinstance(event, Progress):
            self.redo = []
        if self._pace is not None:
            self._pace.hold(event)
        self.events.put(event)


class _Unrecorded(Results):
    """Results with no file. A Worker needs them, but the procedure writes its own folder."""

    def __init__(self, procedure: TemperatureSweep) -> None:
        self.procedure = procedure
        self.data_filename = procedure.folder
        self.data_filenames: list[str] = []


def redo_name(entry: CurveEntry) -> str:
    """How a run is told to measure this curve again."""
    where = "present" if entry.set_point is None else f"{entry.set_point:g}K"
    return f"{entry.sample}@{where}" if entry.sample else where


def new_folder(parent: Path, name: str, taken: Container[Path] = ()) -> Path:
    """A free path, from the time and as much of `name` as any file system takes."""
    words = re.findall(r"\w+", name[:_LONGEST_NAME])
    stem = "-".join([f"{datetime.now():%Y-%m-%d_%H%M}", *words])
    paths = (parent / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(path for path in paths if path not in taken and not path.exists())
