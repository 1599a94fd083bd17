"""The list of runs: those waiting, the one under way and those done."""

from pymeasure.display.browser import Browser
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QVBoxLayout, QWidget

from sbd_lab.app.gui.measure.manager import RunManager
from sbd_lab.app.gui.measure.run import Run
from sbd_lab.app.gui.widgets.theme import button, row
from sbd_lab.files.run.layout import is_run
from sbd_lab.procedures import TemperatureSweep


class RunList(QWidget):
    """PyMeasure's browser and its manager, without the menu that deletes data."""

    resume_wanted = Signal(object)
    review_wanted = Signal(object)
    settings_wanted = Signal(object)
    release_wanted = Signal()
    counted = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.browser = Browser(TemperatureSweep, [], [])
        self.browser.setHeaderLabels(["", "Run folder", "Progress", "Status"])
        self.browser.hideColumn(0)
        self.browser.setSortingEnabled(False)
        self.browser.setSelectionMode(Browser.SelectionMode.SingleSelection)
        self.browser.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.browser.header().setStretchLastSection(False)
        self.browser.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.manager = RunManager(self.browser, self)

        self._release = button(
            "Continue queue", self.release_wanted.emit, "Start the runs that are on hold."
        )
        self._resume = button(
            "Resume",
            lambda: self.resume_wanted.emit(self._selected()),
            "Measure what the selected run still lacks.",
        )
        self._review = button("Review", self._review_selected, "Open the selected run's curves.")
        self._reuse = button(
            "Use these settings", self._reuse_selected, "Fill in the selected run's recipe."
        )
        self._remove = button(
            "Remove", self._remove_selected, "Take it off this list. No file is deleted."
        )
        buttons = row(self._release, self._resume, self._review, self._reuse, self._remove)
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self.browser)
        layout.addLayout(buttons)

        self.browser.itemSelectionChanged.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        """Enable the buttons that apply, and count the runs that wait."""
        self.counted.emit(len(self.manager.waiting))
        run = self._selected()
        status = None if run is None else run.procedure.status
        self._release.setEnabled(bool(self.manager.held) and not self.manager.is_stopping)
        self._resume.setEnabled(status in (TemperatureSweep.FAILED, TemperatureSweep.ABORTED))
        self._review.setEnabled(run is not None and is_run(run.folder))
        self._reuse.setEnabled(run is not None)
        self._remove.setEnabled(run is not None and not self.manager.is_current(run))

    def _selected(self) -> Run | None:
        items = self.browser.selectedItems()
        return self.manager.experiments.with_browser_item(items[0]) if items else None

    def _review_selected(self) -> None:
        if (run := self._selected()) is not None:
            self.review_wanted.emit(run.folder)

    def _reuse_selected(self) -> None:
        if (run := self._selected()) is not None:
            self.settings_wanted.emit(run.recipe)

    def _remove_selected(self) -> None:
        self.manager.remove(self._selected())
        self.refresh()
