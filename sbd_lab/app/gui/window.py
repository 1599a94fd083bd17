"""The main window: its pages, what it remembers, and how it closes."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from pymeasure.display.windows.managed_window import ManagedWindowBase
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QTabWidget

from sbd_lab.app.gui.bench.page import BenchPage
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.measure.control import RunControl
from sbd_lab.app.gui.measure.page import MeasurePage
from sbd_lab.app.gui.measure.status_strip import StatusStrip
from sbd_lab.app.gui.memory import Memory
from sbd_lab.app.gui.news import Announcer
from sbd_lab.app.gui.review.documents import Document
from sbd_lab.app.gui.review.page import ReviewPage
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.dialogs import confirm
from sbd_lab.app.gui.widgets.theme import STYLE_SHEET, column
from sbd_lab.app.gui.wording import Place
from sbd_lab.app.measuring import Recipe
from sbd_lab.files.run.manifest import Manifest
from sbd_lab.procedures import Outcome, TemperatureSweep


class MainWindow(ManagedWindowBase):
    """PyMeasure's managed window with a recipe for its inputs and a run folder for its results.

    It has no sequencer, which evaluates its input, and never calls `Results.load`, which imports
    whatever a file names.

    Args:
        new_simulation: Makes the bench for the Simulate button.
    """

    def __init__(self, new_simulation: Callable[[], BenchSource], memory: Memory) -> None:
        self._new_simulation, self._memory = new_simulation, memory
        self._is_closing = self._must_close = False
        self._bench_file: str | None = None
        super().__init__(TemperatureSweep, log_channel=__name__, enable_file_input=False)

    def _setup_ui(self) -> None:
        self.setWindowTitle("sbd-lab")
        self.setStyleSheet(STYLE_SHEET)
        self.measure, self.review = MeasurePage(self._new_simulation), ReviewPage()
        self.setup = BenchPage(self.measure.bench)
        self.strip = StatusStrip(self.abort, lambda: self.control.toggle_pause())
        self.news = news = Announcer(self, self.measure.live.log, self.lead_to)
        self.control: RunControl = RunControl(self.measure, self.strip, news, self.open_for_review)
        self.manager, self.browser = self.measure.run_list.manager, self.measure.run_list.browser
        self.queue_button, self.abort_button = self.measure.start_button, self.strip.stop_button

        self.queue_button.clicked.connect(self._queue)
        self.measure.quick_button.clicked.connect(lambda: self.queue(quick=True))
        self.measure.bench.set_up_wanted.connect(lambda: self.tabs.setCurrentWidget(self.setup))
        self.measure.bench.changed.connect(self._on_new_bench)
        self.measure.run_list.review_wanted.connect(self.open_for_review)
        self.control.queued.connect(self._on_queued)
        self.control.released.connect(self._close_if_waiting)
        self.manager.ended.connect(lambda run: self.review.catch_up(run.folder))
        self.review.opened.connect(self._on_document)
        self.review.report_wanted.connect(news.open_report)
        self.review.redo_wanted.connect(self.control.redo)
        self.review.more_wanted.connect(self.control.ask_for_more)
        for settings in (self.review.settings_wanted, self.measure.run_list.settings_wanted):
            settings.connect(self._use_settings)
        for status in (self.measure.recipe.status, self.setup.status):
            status.wanted.connect(self.lead_to)
        for good_news in (self.measure.recipe.saved, self.setup.told):
            good_news.connect(partial(news.announce, "good"))
        for bar in (self.measure.live.bar, self.review.views.bar):
            bar.told.connect(news.announce)

    def _layout(self) -> None:
        self.tabs = QTabWidget()
        self.tabs.setObjectName("pages")
        for title, page in {
            "Measure": self.measure,
            "Review": self.review,
            "Bench": self.setup,
        }.items():
            self.tabs.addTab(page, title)
        self.tabs.currentChanged.connect(self._on_page)
        self.setCentralWidget(column(self.strip, self.news.alarm, self.tabs, margin=6))
        self._on_page()
        for jobs in self.findChildren(Background):
            jobs.failed.connect(partial(self.news.announce, "error"))

    def recall(self, *, with_bench: bool = True) -> None:
        """Restore the layout, recipe and bench of last time. No instrument is spoken to."""
        values = self._memory.recall(self)
        if isinstance(recipe := values.get("recipe"), dict):
            self.measure.recipe.set_tables(recipe)
        self.measure.folder.setText(str(values.get("folder", self.measure.folder.text())))
        self.measure.live.bar.logarithmic.setChecked(values.get("logarithmic") is not False)
        self._bench_file = path = str(values.get("bench") or "") or None
        if with_bench and path and Path(path).is_file():
            self.measure.bench.use(BenchSource.from_file(Path(path)), is_checked=False)

    def queue(self, *, quick: bool = False) -> None:
        """Run the recipe in the fields, now or after those before it."""
        self.control.start_new(quick=quick)

    def abort(self, reason: str = "Stopped by the user.") -> None:
        """Stop the run. The window stays alive while the bench is made safe."""
        self.control.stop(reason)

    def resume(self) -> None:
        """Let the runs that are on hold go ahead."""
        self.control.release_queue()

    def quit(self, reason: str = "The program was ended.") -> None:
        """Stop, and close without a question as soon as the clean-up is over."""
        self._must_close = True
        self._stop_and_close(reason)

    def open_for_review(self, *paths: Path) -> None:
        """Show a run folder, or files of curves, on the Review page."""
        self.tabs.setCurrentWidget(self.review)
        self.review.open(paths)

    def lead_to(self, place: Place) -> None:
        """Bring a field of the recipe or the bench into view, with the keyboard in it."""
        is_recipe = place.table in self.measure.recipe.forms
        self.tabs.setCurrentWidget(self.measure if is_recipe else self.setup)
        (self.measure.recipe if is_recipe else self.setup.editor).lead_to(place)

    def closeEvent(self, event: QCloseEvent) -> None:  # noqa: N802
        is_busy, losses = self.control.has_the_source, self._losses()
        event.setAccepted(not is_busy and (self._is_closing or not losses))
        if event.isAccepted():
            self._remember()
            for jobs in self.findChildren(Background):
                jobs.discard()
            self.review.views.verdict.abandon()
        elif not self._is_closing:
            yes, no = ("Stop and close", "Keep measuring") if is_busy else ("Close", "Go back")
            close = partial(self._stop_and_close, "The window was closed.")
            confirm(self, "\n".join(losses), yes, no, close)

    def _losses(self) -> list[str]:
        """A sentence on each thing that closing would end."""
        waiting = len(self.manager.waiting)
        sentences = {
            "A run is under way. Closing stops it and makes the bench safe.\nThe curves so far "
            "are kept, and the run can be resumed later.": self.manager.is_running(),
            "The resistor is under bias. Closing stops the check.": self.measure.bench.biasing,
            f"Sweeps that wait in the queue will be dropped: {waiting}.": waiting,
            "The changes on the Bench page are not saved.": self.setup.is_edited,
        }
        return [sentence for sentence, applies in sentences.items() if applies]

    def _stop_and_close(self, reason: str) -> None:
        self._is_closing = True
        self.abort(reason)
        if not self.control.has_the_source:
            self.close()

    def _close_if_waiting(self, outcome: Outcome) -> None:
        self._is_closing = self._must_close or (self._is_closing and not outcome.unsafe)
        if self._is_closing:
            self.close()

    def _remember(self) -> None:
        self._memory.store(
            self,
            bench=self._bench_file,
            recipe=self.measure.recipe.tables(),
            folder=self.measure.folder.text(),
            logarithmic=self.measure.live.bar.logarithmic.isChecked(),
        )

    def _on_queued(self) -> None:
        self.tabs.setCurrentWidget(self.measure)
        self._remember()  # Now too, since a night's run may end in a power cut.

    def _on_new_bench(self) -> None:
        source = self.measure.bench.source
        if source is not None and source.path is not None:
            self._bench_file = str(source.path)
        self._mark_simulation()

    def _use_settings(self, recipe: Recipe) -> None:
        self.measure.recipe.set_recipe(recipe)
        self.tabs.setCurrentWidget(self.measure)
        self.news.announce("good", "That run's recipe is filled in. See that the sample is right.")

    def _on_page(self) -> None:
        """The banner goes where it takes room from the plots alone, so that no button moves."""
        areas = (self.measure.live.news_area, self.review.views.news_area, self.setup.news_area)
        banner, layout = self.news.banner, areas[self.tabs.currentIndex()].layout()
        is_shown = not banner.isHidden()
        if layout is not None:
            layout.addWidget(banner)
        banner.setVisible(is_shown)
        self._mark_simulation()

    def _mark_simulation(self) -> None:
        bench = self.measure.bench.bench
        if self.tabs.currentWidget() is self.review:
            self.strip.mark("CURVES", self.review.document.is_simulated)
        else:
            self.strip.mark("BENCH", bench is not None and bench.settings.simulation is not None)

    def _on_document(self, document: Document, is_asked_for: bool) -> None:
        self._mark_simulation()
        own = {run.folder.resolve() for run in self.manager.runs}
        if not is_asked_for and any(run.folder.resolve() in own for run in document.runs):
            return  # The banner already tells how a run of this window has ended.
        run = document.runs[-1] if document.runs else None
        notes = [note for each in document.runs for note in each.notes]
        if document.problems:
            self.news.announce("error", "\n".join(document.problems))
        elif run and run.has_recipe and not document.live and not _is_whole(run.manifest):
            resume = partial(self.control.start, run.manifest.recipe, run.folder)
            text = " ".join(["This run is not finished.", run.manifest.reason or "", *notes])
            self.news.announce("warning", text.strip(), {"Resume": resume})
        elif notes:
            self.news.announce("warning", "\n".join(notes))
        elif is_asked_for:
            self.news.banner.hide()


def _is_whole(manifest: Manifest) -> bool:
    return manifest.status == "finished" and manifest.curves_done >= manifest.recipe.curve_count
