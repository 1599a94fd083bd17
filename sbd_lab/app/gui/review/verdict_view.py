"""What the curves say together: the verdict, and the model of the whole series."""

import threading
from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent

from sbd_lab.app.gui.review.section_view import SectionView, as_html
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.sections import dataset_section
from sbd_lab.report.sections.comparison import comparison_section

Analyse = Callable[[Callable[[str], None]], list[Dataset]]


class _AbandonedError(BaseException):
    """Ends a stale analysis, which would take an `Exception` for a failed fit and go on."""


class VerdictView(SectionView):
    """The model takes seconds, so it is fitted only once this is on show, and dropped if stale."""

    def __init__(self) -> None:
        super().__init__()
        self.background = Background(self)
        self._analyse: Analyse | None = None
        self._abandoned = threading.Event()
        self._progress = ""
        self._ticker = QTimer(self, interval=400)
        self._ticker.timeout.connect(lambda: self.setPlainText(self._progress))
        self.background.busy_changed.connect(self._show_progress)
        self.background.failed.connect(self.setPlainText)

    def abandon(self, reason: str = "") -> None:
        """Drop the analysis that is shown or under way, and show `reason` in its place."""
        self._analyse = None
        self._abandoned.set()
        self.background.discard()
        self.setPlainText(reason)

    def await_analysis(self, analyse: Analyse) -> None:
        """Run `analyse` once the view is visible. It is passed a function for its progress."""
        self.abandon()
        self._analyse = analyse
        if self.isVisible():
            self._begin()

    def showEvent(self, event: QShowEvent) -> None:  # noqa: N802
        super().showEvent(event)
        self._begin()

    def _show_progress(self, is_busy: bool) -> None:
        (self._ticker.start if is_busy else self._ticker.stop)()

    def _begin(self) -> None:
        if (analyse := self._analyse) is None:
            return
        self._analyse, self._progress = None, "Analysing…"
        self._abandoned = abandoned = threading.Event()

        def note(progress: str) -> None:
            if abandoned.is_set():
                raise _AbandonedError
            self._progress = f"{progress}…"

        self.setPlainText(self._progress)
        self.background.submit("analysis", lambda: _as_html(analyse(note)), self.setHtml)


def _as_html(datasets: list[Dataset]) -> str:
    sections = [dataset_section(dataset) for dataset in datasets]
    if len(datasets) > 1:
        sections.insert(0, comparison_section(datasets))
    return "<hr>".join(map(as_html, sections))
