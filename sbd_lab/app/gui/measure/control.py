"""Starting, following and ending runs."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication

from sbd_lab.app.gui.bench.operator_dialog import AskOperator
from sbd_lab.app.gui.measure.page import MeasurePage
from sbd_lab.app.gui.measure.run import Run, new_folder, with_set_points
from sbd_lab.app.gui.measure.status_strip import StatusStrip
from sbd_lab.app.gui.news import Announcer
from sbd_lab.app.gui.review.documents import report_of
from sbd_lab.app.gui.widgets.banner import Offers
from sbd_lab.app.gui.widgets.dialogs import ask_text
from sbd_lab.app.measuring import Recipe
from sbd_lab.errors import InputError
from sbd_lab.files.run.state import ask_to_pause
from sbd_lab.procedures import Event, Message, Outcome, Progress

_ENDINGS = {
    "finished": ("good", "Finished"),
    "aborted": ("warning", "Stopped"),
    "failed": ("error", "The run failed"),
}


class RunControl(QObject):
    """Queues and stops runs, and shows their state on the page, the strip and the banner.

    Signals:
        queued: A run has been accepted.
        released: The `Outcome` of a run or a check that had the source, once it is cleaned up.
    """

    queued = Signal()
    released = Signal(object)

    def __init__(
        self,
        page: MeasurePage,
        strip: StatusStrip,
        news: Announcer,
        review: Callable[[Path], object],
    ) -> None:
        super().__init__(page)
        self._page, self._strip, self._news, self._review = page, strip, news, review
        self._bench, self._manager = page.bench, page.run_list.manager
        self._people = AskOperator(page, lambda: self._manager.is_stopping)
        self._was_not_ready = False
        self._manager.began.connect(self._on_beginning)
        self._manager.told.connect(self._on_events)
        self._manager.ended.connect(self._on_end)
        self._bench.changed.connect(self._on_new_bench)
        self._bench.checked.connect(self._on_check)
        self._bench.resistor_checked.connect(self._on_resistor_check)
        self._bench.background.busy_changed.connect(self._refresh)
        page.run_list.resume_wanted.connect(self.resume)
        page.run_list.release_wanted.connect(self.release_queue)
        page.live.redo_wanted.connect(lambda run, names: self.redo(run.recipe, run.folder, names))
        page.live.more_wanted.connect(lambda run: self.ask_for_more(run.recipe, run.folder))
        strip.show_state(
            "No bench", "Set up a bench, choose a bench file, or Simulate to practise."
        )
        self._refresh()

    @property
    def has_the_source(self) -> bool:
        """Whether a run or a check may be applying bias or heat."""
        return self._manager.is_running() or self._bench.biasing is not None

    def start_new(self, *, quick: bool = False) -> None:
        """Run the recipe in the fields, now or after those before it."""
        try:
            recipe = self._page.recipe.recipe(quick=quick)
            name = f"{recipe.sample.name} {'quick' if recipe.temperature.present else 'sweep'}"
            taken = [run.folder for run in self._manager.runs]
            self.start(recipe, new_folder(self._page.runs_folder, name, taken))
        except (InputError, OSError, RuntimeError) as error:  # The last is an unknown `~user`.
            self._news.announce("error", str(error))

    def start(self, recipe: Recipe, folder: Path, redo: Sequence[str] = ()) -> None:
        """Queue a run on the present bench, in place of an earlier attempt at the same folder."""
        jobs, again = self._bench.background, partial(self.start, recipe, folder, redo)
        if not (jobs.is_idle or jobs.is_busy):  # The sensor is being read, and will soon be free.
            jobs.submit(again, lambda: None, lambda _: again())
            return
        try:
            if self._bench.source is None:
                raise InputError("Choose a bench first, on the Measure page.")
            if jobs.is_busy or self._manager.is_stopping:
                raise InputError("The bench is busy for a moment. Try again.")
            run = Run(self._bench.source, recipe, folder, self._people, redo)
        except InputError as error:
            self._news.announce("error", str(error), {"Try again": again})
            return
        for attempt in self._attempts_at(folder):
            if not self._manager.is_current(attempt):
                self._manager.remove(attempt)
        self._news.banner.hide()
        self._manager.queue(run)
        self._refresh()
        self.queued.emit()

    def resume(self, run: Run) -> None:
        """Measure what a run still lacks, and whatever has been asked of it since."""
        self.redo(run.recipe, run.folder, run.redo)

    def redo(self, recipe: Recipe, folder: Path, names: Sequence[str]) -> None:
        """Measure some of a run's curves again, after whatever is under way."""
        recipe, earlier = self._as_last_queued(recipe, folder)
        self.start(recipe, folder, list(dict.fromkeys([*earlier, *names])))

    def ask_for_more(self, recipe: Recipe, folder: Path) -> None:
        """Ask for temperatures to add to a run, and measure them after whatever is under way."""

        def add(typed: str) -> None:
            latest, redo = self._as_last_queued(recipe, folder)
            try:
                self.start(with_set_points(latest, typed), folder, redo)
            except InputError as error:
                retry: Offers = {"Try again": partial(self.ask_for_more, recipe, folder)}
                self._news.announce("error", str(error), retry)

        question = "Further set points for this run, such as 250, 275, 27 C"
        ask_text(self._page, "Add temperatures", question, add)

    def release_queue(self) -> None:
        """Let the runs that are on hold go ahead."""
        for run in self._manager.held:
            self.resume(run)

    def stop(self, reason: str) -> None:
        """Stop the run or the check. The window stays alive while the bench is made safe."""
        if self._bench.biasing is not None:
            self._bench.biasing.request_stop(reason)
        if self.has_the_source:
            self._manager.abort(reason)
            self._strip.show_state("Stopping…", "The bench is being made safe.")
            self._refresh()

    def toggle_pause(self) -> None:
        """Pause the run, or let it go on, whoever has paused it."""
        if self._manager.is_running():
            run: Run = self._manager.running_experiment()
            run.procedure.request_pause(is_wanted := not run.procedure.is_pausing)
            if not is_wanted:
                ask_to_pause(run.folder, False)
            self._refresh_strip()

    def _attempts_at(self, folder: Path) -> list[Run]:
        return [run for run in self._manager.runs if run.folder.resolve() == folder.resolve()]

    def _as_last_queued(self, recipe: Recipe, folder: Path) -> tuple[Recipe, list[str]]:
        """The recipe and redo list of any run that waits for this folder, for a new one to keep."""
        waiting = [run for run in self._attempts_at(folder) if run in self._manager.waiting]
        return (waiting[-1].recipe, waiting[-1].redo) if waiting else (recipe, [])

    def _on_new_bench(self, is_another: bool) -> None:
        if is_another:  # Simulated curves must not stay on show under a real bench's name.
            self._page.live.begin(None)
        if self._bench.background.is_busy:
            self._strip.show_state("Checking the bench…", "No bias is applied.")
        else:
            self._strip.show_state("The bench of last time", "Press Check to connect to it.")

    def _on_check(self, outcome: Outcome, messages: Sequence[Message]) -> None:
        self._page.live.show_events(messages)
        if outcome.status == "finished":
            self._strip.show_state("Ready", "Take a quick curve to check the contact, then start.")
            if self._was_not_ready:
                self._news.announce("good", "The bench is ready.", self._resume_offer())
        else:
            self._strip.show_state("The bench is not ready", "Mend it, then press Check.")
            self._news.announce("error", outcome.reason or "")
        self._was_not_ready = outcome.status != "finished"
        self._news.sound_alarm_if_unsafe(outcome)

    def _on_resistor_check(self, outcome: Outcome, messages: Sequence[Message]) -> None:
        self._page.live.show_events(messages)
        if outcome.status == "finished":
            self._strip.show_state("The resistor is measured", "Put the diode back before a run.")
        else:
            self._strip.show_state("The check did not pass", outcome.reason or "")
        self._news.sound_alarm_if_unsafe(outcome)
        self.released.emit(outcome)

    def _resume_offer(self) -> Offers:
        """A Resume button for the latest run, if it was cut short."""
        ended = [run for run in self._manager.runs if run not in self._manager.held]
        if not ended or ended[-1].procedure.outcome.status == "finished":
            return {}
        return {"Resume": partial(self.resume, ended[-1])}

    def _on_beginning(self, run: Run) -> None:
        self._strip.show_state("Connecting…", run.folder.name)
        self._page.live.begin(run)
        self._page.live.log.add(f"Measuring into {run.folder}.")
        self._refresh()

    def _on_events(self, events: Sequence[Event]) -> None:
        run: Run = self._manager.running_experiment()
        self._page.live.show_events(events)
        for event in {type(event): event for event in events}.values():
            self._bench.show_event(event)
        if self._manager.is_stopping:
            return
        self._refresh_strip()
        if run.procedure.has_toured:
            self._strip.show_state("Finishing…", "Making the bench safe, then writing the report.")
        elif readings := [event for event in events if isinstance(event, Progress)]:
            self._strip.show_progress(readings[-1], run.folder.name)

    def _on_end(self, run: Run) -> None:
        self._people.withdraw()
        run.remove_unused_folder()
        self._was_not_ready = run.procedure.outcome.status == "failed"  # Once mended, offer Resume.
        self._page.live.temperature.end()
        self._bench.show_end(run.procedure)
        self._offer_what_next(run)
        self._news.sound_alarm_if_unsafe(run.procedure.outcome)
        self._refresh()
        QApplication.alert(self._page.window())
        self.released.emit(run.procedure.outcome)

    def _offer_what_next(self, run: Run) -> None:
        outcome = run.procedure.outcome
        offers: Offers = {}
        tone, headline = _ENDINGS[outcome.status]
        text = outcome.reason or f"Finished. The data are in {run.folder}."
        if outcome.status == "finished":
            offers["Open report"] = partial(self._news.open_report, partial(report_of, run.folder))
        else:
            offers["Resume"] = partial(self.resume, run)
        if self._page.live.has_fits:
            offers["Review"] = partial(self._review, run.folder)
        if held := len(self._manager.held):
            text += f" On hold in the queue: {held}."
            offers["Continue queue"] = self.release_queue
        self._strip.show_state(headline, run.folder.name)
        self._news.announce(tone, text, offers)

    def _refresh(self) -> None:
        if self._bench.biasing is not None and not self._bench.biasing.is_stopping:
            self._strip.show_state("Measuring the resistor…", "Bias is applied.")
        self._refresh_strip()
        self._page.refresh()

    def _refresh_strip(self) -> None:
        is_going = self._manager.is_running() and not self._manager.is_stopping
        is_paused = is_going and self._manager.running_experiment().procedure.is_pausing
        self._strip.stop_button.setEnabled(is_going or self._bench.biasing is not None)
        self._strip.pause_button.setEnabled(is_going)
        self._strip.pause_button.setText("Go on" if is_paused else "Pause")
