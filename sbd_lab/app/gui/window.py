"""The main window: starting, following and ending runs."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from pymeasure.display.windows.managed_window import ManagedWindowBase
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QTabWidget, QVBoxLayout, QWidget

from sbd_lab.app.gui.bench.operator_dialog import AskOperator
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.measure.page import MeasurePage
from sbd_lab.app.gui.measure.run import Run, new_folder
from sbd_lab.app.gui.measure.status_strip import StatusStrip
from sbd_lab.app.gui.news import News
from sbd_lab.app.gui.review.documents import Document, report_of
from sbd_lab.app.gui.review.page import ReviewPage
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.banner import Offers
from sbd_lab.app.gui.widgets.dialogs import confirm
from sbd_lab.app.gui.widgets.theme import STYLE_SHEET
from sbd_lab.app.measuring import Recipe
from sbd_lab.errors import InputError
from sbd_lab.procedures import Event, Message, Outcome, Progress, TemperatureSweep

_ENDINGS = {
    "finished": ("good", "Finished"),
    "aborted": ("warning", "Stopped"),
    "failed": ("error", "The run failed"),
}


class MainWindow(ManagedWindowBase):
    """PyMeasure's managed window with a recipe for its inputs and a run folder for its results.

    It has no sequencer, which evaluates its input, and never calls `Results.load`, which imports
    whatever a file names.

    Args:
        new_simulation: Makes the bench for the Simulate button.
    """

    def __init__(self, new_simulation: Callable[[], BenchSource], runs_folder: Path) -> None:
        self._new_page = partial(MeasurePage, new_simulation, runs_folder)
        self._is_closing = self._must_close = False
        self._was_not_ready = False
        super().__init__(TemperatureSweep, log_channel=__name__, enable_file_input=False)

    def _setup_ui(self) -> None:
        self.setWindowTitle("sbd-lab")
        self.setStyleSheet(STYLE_SHEET)
        self.measure, self.review = self._new_page(), ReviewPage()
        self.strip = StatusStrip(self.abort)
        self.news = News(self, self.measure.live.log)
        self.manager, self.browser = self.measure.run_list.manager, self.measure.run_list.browser
        self.queue_button, self.abort_button = self.measure.start_button, self.strip.stop_button
        self._operator = AskOperator(self, lambda: self.manager.is_stopping)

        bench, recipe, run_list = self.measure.bench, self.measure.recipe, self.measure.run_list
        self.queue_button.clicked.connect(self._queue)
        self.measure.quick_button.clicked.connect(lambda: self.queue(quick=True))
        self.manager.began.connect(self._on_beginning)
        self.manager.told.connect(self._on_events)
        self.manager.ended.connect(self._on_end)
        bench.changed.connect(self._on_new_bench)
        bench.checked.connect(self._on_check)
        recipe.saved.connect(partial(self.news.announce, "good"))
        run_list.resume_wanted.connect(lambda run: self._start(run.recipe, run.folder))
        run_list.review_wanted.connect(self.open_for_review)
        run_list.release_wanted.connect(self.resume)
        self.review.opened.connect(self._on_document)
        self.review.report_wanted.connect(self.news.open_report)
        for jobs in self._backgrounds():
            jobs.failed.connect(partial(self.news.announce, "error"))
        self.strip.show_state("No bench", "Choose a bench file, or Simulate to practise.")
        self._refresh()

    def _layout(self) -> None:
        self.tabs = QTabWidget()
        self.tabs.setObjectName("pages")
        self.tabs.addTab(self.measure, "Measure")
        self.tabs.addTab(self.review, "Review")
        layout = QVBoxLayout(main := QWidget())
        layout.setContentsMargins(8, 6, 8, 6)
        for widget in (self.strip, self.news.alarm, self.news.banner):
            layout.addWidget(widget)
        layout.addWidget(self.tabs, stretch=1)
        self.setCentralWidget(main)

    def queue(self, *, quick: bool = False) -> None:
        """Run the recipe in the fields, now or after those before it."""
        try:
            recipe = self.measure.recipe.recipe(quick=quick)
            name = f"{recipe.sample.name} {'quick' if recipe.temperature.present else 'sweep'}"
            taken = [run.folder for run in self.manager.runs]
            self._start(recipe, new_folder(self.measure.runs_folder, name, taken))
        except (InputError, OSError, RuntimeError) as error:  # The last is an unknown `~user`.
            self.news.announce("error", str(error))

    def abort(self, reason: str = "Stopped by the user.") -> None:
        """Stop the run. The window stays alive while the bench is made safe."""
        if self.manager.is_running():
            self.manager.abort(reason)
            self.strip.show_state("Stopping…", "The bench is being made safe.")
            self._refresh()

    def resume(self) -> None:
        """Let the runs that are on hold go ahead."""
        for run in self.manager.held:
            self._start(run.recipe, run.folder)

    def quit(self, reason: str = "The program was ended.") -> None:
        """Stop, and close without a question as soon as the clean-up is over."""
        self._must_close = True
        self._stop_and_close(reason)

    def open_for_review(self, *paths: Path) -> None:
        """Show a run folder, or files of curves, on the Review page."""
        self.tabs.setCurrentWidget(self.review)
        self.review.open(paths)

    def closeEvent(self, event: QCloseEvent) -> None:  # noqa: N802
        event.setAccepted(not self.manager.is_running())
        if event.isAccepted():
            for jobs in self._backgrounds():
                jobs.discard()
        elif not self._is_closing:
            confirm(
                self,
                "A run is under way. Closing stops it and makes the bench safe.\n"
                "The curves so far are kept, and the run can be resumed later.",
                "Stop and close",
                "Keep measuring",
                partial(self._stop_and_close, "The window was closed."),
            )

    def _stop_and_close(self, reason: str) -> None:
        self._is_closing = True
        self.abort(reason)
        if not self.manager.is_running():
            self.close()

    def _start(self, recipe: Recipe, folder: Path) -> None:
        """Queue a run on the present bench, in place of an earlier attempt at the same folder."""
        source = self.measure.bench.source
        earlier = [run for run in self.manager.runs if run.folder.resolve() == folder.resolve()]
        try:
            if source is None:
                raise InputError("Choose a bench first, on the Measure page.")
            if self.measure.bench.background.is_busy or self.manager.is_stopping:
                raise InputError("The bench is busy for a moment. Try again.")
            if any(map(self.manager.is_current, earlier)):
                raise InputError("That run is already under way.")
            run = Run(source, recipe, folder, self._operator.ask)
        except InputError as error:
            self.news.announce(
                "error", str(error), {"Try again": partial(self._start, recipe, folder)}
            )
            return
        for attempt in earlier:
            self.manager.remove(attempt)
        self.news.banner.hide()
        self.tabs.setCurrentWidget(self.measure)
        self.manager.queue(run)
        self._refresh()

    def _on_new_bench(self) -> None:
        self.strip.show_bench(self.measure.bench.bench)
        self.strip.show_state("Checking the bench…", "No bias is applied.")

    def _on_check(self, outcome: Outcome, messages: Sequence[Message]) -> None:
        self.measure.live.show_events(messages)
        if outcome.status == "finished":
            self.strip.show_state("Ready", "Take a quick curve to check the contact, then start.")
            if self._was_not_ready:
                self.news.announce("good", "The bench is ready.", self._resume_offer())
        else:
            self.strip.show_state("The bench is not ready", "Mend it, then press Check.")
            self.news.announce("error", outcome.reason or "")
        self._was_not_ready = outcome.status != "finished"
        self.news.sound_alarm_if_unsafe(outcome)

    def _resume_offer(self) -> Offers:
        """For the latest run, if it was cut short."""
        ended = [run for run in self.manager.runs if run not in self.manager.held]
        if not ended or ended[-1].procedure.outcome.status == "finished":
            return {}
        return {"Resume": partial(self._start, ended[-1].recipe, ended[-1].folder)}

    def _on_beginning(self, run: Run) -> None:
        self.strip.show_bench(run.procedure.bench)
        self.strip.show_state("Connecting…", run.folder.name)
        self.measure.live.begin(run.recipe)
        self.measure.live.log.add(f"Measuring into {run.folder}.")
        self._refresh()

    def _on_events(self, events: Sequence[Event]) -> None:
        run: Run = self.manager.running_experiment()
        self.measure.live.show_events(events)
        for event in events:
            self.measure.bench.show_event(event)
        if self.manager.is_stopping:
            return
        if len(self.measure.live.fits) >= max(len(run.recipe.temperature.set_points), 1):
            self.strip.show_state("Finishing…", "Making the bench safe, then writing the report.")
        elif readings := [event for event in events if isinstance(event, Progress)]:
            self.strip.show_progress(readings[-1], run.folder.name)

    def _on_end(self, run: Run) -> None:
        outcome = run.procedure.outcome
        self._operator.withdraw()
        self.measure.bench.show_end(run.procedure)
        self._offer_what_next(run)
        self.news.sound_alarm_if_unsafe(outcome)
        self._refresh()
        QApplication.alert(self)
        self._is_closing = self._must_close or (self._is_closing and not outcome.unsafe)
        if self._is_closing:
            self.close()

    def _offer_what_next(self, run: Run) -> None:
        outcome = run.procedure.outcome
        offers: Offers = {}
        tone, headline = _ENDINGS[outcome.status]
        text = outcome.reason or f"Finished. The data are in {run.folder}."
        if outcome.status == "finished":
            offers["Open report"] = partial(self.news.open_report, partial(report_of, run.folder))
        else:
            offers["Resume"] = partial(self._start, run.recipe, run.folder)
        if self.measure.live.fits:
            offers["Review"] = partial(self.open_for_review, run.folder)
        if held := len(self.manager.held):
            text += f" On hold in the queue: {held}."
            offers["Continue queue"] = self.resume
        self.strip.show_state(headline, run.folder.name)
        self.news.announce(tone, text, offers)

    def _on_document(self, document: Document) -> None:
        run = document.run
        if document.problems:
            advice = "Options such as --current-unit are under “How to read the files”."
            problems = "\n".join(document.problems)
            self.news.announce("error", f"{problems}\n{advice}" if " --" in problems else problems)
        elif (
            run is not None and run.manifest.status != "finished" and not self.manager.is_running()
        ):
            resume = partial(self._start, run.manifest.recipe, run.folder)
            text = f"This run is not finished. {run.manifest.reason or ''}"
            self.news.announce("warning", text.strip(), {"Resume": resume})
        else:
            self.news.banner.hide()

    def _backgrounds(self) -> list[Background]:
        parts = self.measure.bench, self.measure.recipe, self.review, self.news
        return [part.background for part in parts]

    def _refresh(self) -> None:
        self.abort_button.setEnabled(self.manager.is_running() and not self.manager.is_stopping)
        self.measure.refresh()
