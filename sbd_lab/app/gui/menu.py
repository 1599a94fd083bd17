"""The menu bar: files, recent runs and help."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from sbd_lab import __version__
from sbd_lab.app.gui.widgets.dialogs import show_text
from sbd_lab.files.run.layout import is_run

_MOST_RECENT = 10
_HELP = """\
1. Bench. On the Measure page, press Bench file… or, to practise, Simulate. Set up… describes \
your instruments, and checks them with a resistor.

2. Probe and hold. Start probing, and land each probe until it says Diode. Hold brings the \
cryostat to a temperature and keeps it there.

3. Measure. Fill in the tabs, with units such as 100 pA or 27 C. The line above the buttons gives \
the duration, or what is wrong. Take a Quick curve, then Start sweep.

4. While it runs, select a row and press Measure again, or Add temperatures…. Either joins the \
plan where it costs the least ramping. Pause holds the temperature with the bias off.

5. Review opens any run or anyone's curve files, and fits them again as you choose.

Stop, at the top right, always switches the source off, and the heater too unless the recipe \
parks it. A stopped run can be resumed.

Rest the pointer on any field or button to see what it does. The manual is the folder docs of \
sbd-lab's source; begin with window.md. On a terminal, sbd-lab --help lists the commands.
"""


class Menus:
    """Fills a window's menu bar.

    Args:
        files: What the File menu offers first, by its words.
        review: Opens a run folder.

    Attributes:
        recent: The folders of the latest runs that were made or opened, the latest first.
    """

    def __init__(
        self,
        window: QMainWindow,
        files: dict[str, Callable[[], object]],
        review: Callable[[Path], object],
    ) -> None:
        self.recent: list[Path] = []
        self._review = review
        self.file_menu = window.menuBar().addMenu("&File")
        for words, action in files.items():
            self.file_menu.addAction(words, action)
        self.file_menu.actions()[0].setShortcut(QKeySequence.StandardKey.Open)
        self.recent_menu = QMenu("&Recent runs", window, toolTipsVisible=True)
        self.recent_menu.aboutToShow.connect(self._list_recent)
        self.file_menu.addMenu(self.recent_menu)
        self.file_menu.addSeparator()
        self.file_menu.addAction("&Quit", QKeySequence("Ctrl+Q"), window.close)
        self.help_menu = window.menuBar().addMenu("&Help")
        start = partial(show_text, window, _HELP, "Getting started")
        self.help_menu.addAction("&Getting started", QKeySequence("F1"), start)
        self.help_menu.addAction("&About sbd-lab", lambda: show_text(window, _about(), "About"))

    def note_runs(self, folders: Sequence[Path]) -> None:
        """Put these at the top of the recent runs."""
        known = dict.fromkeys([*(folder.absolute() for folder in folders), *self.recent])
        self.recent = list(known)[:_MOST_RECENT]

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for folder in filter(is_run, self.recent):
            words = folder.name.replace("&", "&&")
            self.recent_menu.addAction(words, partial(self._review, folder)).setToolTip(str(folder))
        if self.recent_menu.isEmpty():
            self.recent_menu.addAction("None yet").setEnabled(False)


def _about() -> str:
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("PyMeasure", "PyVISA", "pyqtgraph")
    )
    return (
        f"sbd-lab {__version__}\n\nMeasures Schottky barrier diodes and says what they are. "
        f"MIT licence.\n\nBuilt on Qt, {libraries}.\n\nNo driver has yet run on real hardware: "
        "check a bench with a resistor before you trust it with a sample."
    )
