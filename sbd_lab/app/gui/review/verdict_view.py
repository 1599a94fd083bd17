"""What the curves say together: the verdict, and the model of the whole series."""

import threading
from collections.abc import Callable, Iterable, Iterator
from html import escape

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTextEdit

from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.theme import AMBER, GREY, INK
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text import model_summary
from sbd_lab.thermal.modelling import SeriesModel

Analyse = Callable[[Callable[[str], None]], list[Dataset]]


class _AbandonedError(BaseException):
    """Ends a stale analysis, which would take an `Exception` for a failed fit and go on."""


class VerdictView(QTextEdit):
    """The model takes seconds, so it is fitted only once this is on show, and dropped if stale."""

    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self.document().setIndentWidth(16)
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
    return "<hr>".join("".join(_parts(dataset)) for dataset in datasets)


def _parts(dataset: Dataset) -> Iterator[str]:
    analysis, verdict = dataset.analysis, dataset.analysis.verdict
    name = dataset.name + " (SIMULATED)" * dataset.simulated
    yield _paragraph(f"{name}: {len(analysis.fits)} curves", GREY)
    yield f"<h3>{escape(verdict.headline)}</h3>"
    yield _items(verdict.evidence, INK)
    yield _items((f"Undecided: {each}" for each in verdict.undecided), GREY)
    yield _items(dataset.all_warnings, AMBER)
    if analysis.model is not None:
        yield from _model(analysis.model)
    elif reason := analysis.notes.get("model"):
        yield _paragraph(f"There is no model of the whole series. {reason}", GREY)


def _model(model: SeriesModel) -> Iterator[str]:
    yield f"<h4>One model for every curve: {escape(' + '.join(model.terms))}</h4>"
    yield _paragraph(model_summary.accuracy(model), INK)
    yield '<table cellspacing="0" cellpadding="3">'
    for term in model_summary.term_rows(model):
        yield f'<tr><td colspan="3"><b>{escape(f"{term.name}: {term.meaning}")}</b></td></tr>'
        for row in term.rows:
            cells = (f"<td>{escape(cell)}</td>" for cell in (row.heading, row.value, row.flag))
            yield f"<tr>{''.join(cells)}</tr>"
    yield "</table>"
    yield _items(model.flags, AMBER)


def _paragraph(text: str, colour: str) -> str:
    return f'<p style="color: {colour}">{escape(text)}</p>'


def _items(sentences: Iterable[str], colour: str) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return items and f'<ul style="color: {colour}; margin: 0">{items}</ul>'
