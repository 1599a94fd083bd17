"""The main window: its pages, what it remembers, and how it closes."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from pymeasure.display.windows.managed_window import ManagedWindowBase
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QPushButton, QTabWidget, QWidget

from sbd_lab.app.gui.bench.page import BenchPage
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.by_hand.control import HandsControl
from sbd_lab.app.gui.by_hand.page import HandsPage
from sbd_lab.app.gui.measure.control import RunControl
from sbd_lab.app.gui.measure.page import MeasurePage
from sbd_lab.app.gui.measure.run import Run
from sbd_lab.app.gui.measure.status_strip import StatusStrip
from sbd_lab.app.gui.memory import Memory
from sbd_lab.app.gui.menu import Menus
from sbd_lab.app.gui.news import Announcer
from sbd_lab.app.gui.review.documents import Document
from sbd_lab.app.gui.review.page import ReviewPage
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.banner import Offers
from sbd_lab.app.gui.widgets.dialogs import confirm
from sbd_lab.app.gui.widgets.theme import STYLE_SHEET, column
from sbd_lab.app.gui.wording import Place
from sbd_lab.app.measuring import Recipe
from sbd_lab.errors import InputError
from sbd_lab.files.run.manifest import Manifest
from sbd_lab.files.run.salvage import read_manifest
from sbd_lab.files.run.state import run_state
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
        self._last_run = ""
        super().__init__(TemperatureSweep, log_channel=__name__, enable_file_input=False)

    def _setup_ui(self) -> None:
        self.setWindowTitle("sbd-lab")
        self.setStyleSheet(STYLE_SHEET)
        self.measure, self.review = MeasurePage(self._new_simulation), ReviewPage()
        self.setup, self.by_hand = BenchPage(self.measure.bench), HandsPage()
        self.strip = StatusStrip(self.abort, lambda: self.control.toggle_pause())
        self.news = news = Announcer(self, self.measure.live.log, self.lead_to)
        self.hands = HandsControl(self.by_hand, self.measure, self.strip, news)
        self.control: RunControl = RunControl(
            self.measure, self.hands, self.strip, news, self.open_for_review
        )
        self.review.is_ours = lambda folder: self.control.running_in(folder) is not None
        files: dict[str, Callable[[], object]] = {
            "&Open run…": partial(self._press, self.review, self.review.panel.open_run),
            "Open &curve files…": partial(self._press, self.review, self.review.panel.open_files),
        }
        self.menus = Menus(self, files, self.open_for_review)
        self.manager, self.browser = self.measure.run_list.manager, self.measure.run_list.browser
        self.queue_button, self.abort_button = self.measure.start_button, self.strip.stop_button

        self.queue_button.clicked.connect(self._queue)
        self.measure.quick_button.clicked.connect(lambda: self.queue(quick=True))
        self.measure.bench.set_up_wanted.connect(lambda: self.tabs.setCurrentWidget(self.setup))
        self.measure.bench.changed.connect(self._on_new_bench)
        self.measure.run_list.review_wanted.connect(self.open_for_review)
        self.control.queued.connect(self._on_queued)
        self.manager.began.connect(self._on_beginning)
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
            "Probe and hold": self.by_hand,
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
        if isinstance(recent := values.get("recent"), list):
            self.menus.note_runs([Path(str(folder)) for folder in recent])
        if last := str(values.get("last_run") or ""):
            self._last_run, look = last, partial(_unfinished, Path(last))
            self.news.background.submit(
                "last run", look, partial(self._offer_to_resume, Path(last))
            )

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
        elif not (self._is_closing or losses):  # The bench is being made safe already.
            self._stop_and_close("The window was closed.")
        elif not self._is_closing:
            yes, no = ("Stop and close", "Keep measuring") if is_busy else ("Close", "Go back")
            close = partial(self._stop_and_close, "The window was closed.")
            confirm(self, "\n".join(losses), yes, no, close)

    def _losses(self) -> list[str]:
        """A sentence on each thing that closing would end."""
        waiting, by_hand = len(self.manager.waiting), self.hands.procedure
        sentences = {
            "A run is under way. Closing stops it and makes the bench safe.\nThe curves so far "
            "are kept, and the run can be resumed later.": self.manager.is_running(),
            "The temperature is being held. Closing switches the heater off.": by_hand
            and by_hand.holding,
            "The probe is under bias. Closing switches the source off.": by_hand
            and by_hand.probing,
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
            recent=self.menus.recent,
            last_run=self._last_run,
            recipe=self.measure.recipe.tables(),
            folder=self.measure.folder.text(),
            logarithmic=self.measure.live.bar.logarithmic.isChecked(),
        )

    def _on_queued(self) -> None:
        self.tabs.setCurrentWidget(self.measure)
        self._remember()  # Now too, since a night's run may end in a power cut.

    def _on_beginning(self, run: Run) -> None:
        self.menus.note_runs([run.folder])
        if not run.recipe.temperature.present:
            self._last_run = str(run.folder.absolute())
        self._remember()

    def _offer_to_resume(self, folder: Path, manifest: Manifest | None) -> None:
        if manifest is None or self.manager.runs:
            return
        done = f"{manifest.curves_done} of {manifest.curves_total} curves"
        text = f"The last run, {folder.name}, is not finished: it has {done}."
        offers: Offers = {
            "Resume": partial(self.control.start, manifest.recipe, folder),
            "Review": partial(self.open_for_review, folder),
        }
        self.news.announce("warning", f"{text} {manifest.reason or ''}".strip(), offers)
        self._last_run = ""  # Once is enough. It stays among the recent runs.

    def _press(self, page: QWidget, button: QPushButton) -> None:
        self.tabs.setCurrentWidget(page)
        button.click()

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
        pages = self.measure.live, self.by_hand, self.review.views, self.setup
        banner, layout = self.news.banner, pages[self.tabs.currentIndex()].news_area.layout()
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
        self.menus.note_runs([run.folder for run in document.runs])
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
    return manifest.status == "finished" and manifest.curves_done >= manifest.curves_total


def _unfinished(folder: Path) -> Manifest | None:
    """The manifest of a run that could be resumed; None for any other, or if it has gone."""
    with suppress(InputError, OSError):
        found = read_manifest(folder)
        if found.has_recipe and run_state(folder).state not in ("running", "finished"):
            return found.manifest
    return None
