"""Starting, following and ending runs."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication

from sbd_lab.app.gui.by_hand.control import HandsControl
from sbd_lab.app.gui.measure.page import MeasurePage
from sbd_lab.app.gui.measure.run import Run, new_folder
from sbd_lab.app.gui.measure.status_strip import StatusStrip
from sbd_lab.app.gui.news import Announcer
from sbd_lab.app.gui.review.documents import report_of
from sbd_lab.app.gui.widgets.banner import Offers
from sbd_lab.app.gui.widgets.dialogs import ask_text
from sbd_lab.app.gui.widgets.listing import split_values
from sbd_lab.app.measuring import Recipe
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.files.run.state import ask_to_pause
from sbd_lab.procedures import (
    Event,
    ManualControl,
    Message,
    Outcome,
    Progress,
    TemperatureSweep,
    with_set_points,
)

_JOINS = "That joins the plan where it costs the least ramping."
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
        hands: HandsControl,
        strip: StatusStrip,
        news: Announcer,
        review: Callable[[Path], object],
    ) -> None:
        super().__init__(page)
        self._page, self._strip, self._news, self._review = page, strip, news, review
        self._bench, self._manager = page.bench, page.run_list.manager
        self._people = page.people
        self._hands, self._was_not_ready = hands, False
        hands.changed.connect(self._refresh)
        hands.ended.connect(self._release)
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
        page.live.report_wanted.connect(self._open_report)
        page.live.more_wanted.connect(lambda run: self.ask_for_more(run.recipe, run.folder))
        strip.show_state(
            "No bench", "Set up a bench, choose a bench file, or Simulate to practise."
        )
        self._refresh()

    @property
    def has_the_source(self) -> bool:
        """Whether a run, a check, the probe or a hold may be applying bias or heat."""
        others = self._bench.biasing, self._hands.procedure
        return self._manager.is_running() or others != (None, None)

    def running_in(self, folder: Path) -> Run | None:
        """The run under way, if this is its folder."""
        return next(filter(self._manager.is_current, self._attempts_at(folder)), None)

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
        if self._bench.wait_for_the_sensor(again):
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
        self._news.hide_the_news()
        self._manager.queue(run)
        self._hands.give_way()
        self._refresh()
        self.queued.emit()

    def resume(self, run: Run) -> None:
        """Measure what a run still lacks, and whatever has been asked of it since."""
        self._queue_redo(run.recipe, run.folder, run.redo)

    def redo(self, recipe: Recipe, folder: Path, names: Sequence[str]) -> None:
        """Measure some of a run's curves again: within the run, if it is under way."""
        names = list(dict.fromkeys(names))
        if (run := self.running_in(folder)) and run.procedure.request_change(redo=names):
            self._news.announce("good", f"To be measured again: {', '.join(names)}. {_JOINS}")
        else:
            self._queue_redo(recipe, folder, names)

    def ask_for_more(self, recipe: Recipe, folder: Path) -> None:
        """Ask for temperatures to add to a run, whether it is under way or not."""

        def add(typed: str) -> None:
            try:
                self._add(recipe, folder, [parse_quantity(v, "K") for v in split_values(typed)])
            except InputError as error:
                retry: Offers = {"Try again": partial(self.ask_for_more, recipe, folder)}
                self._news.announce("error", str(error), retry)

        question = "Further set points for this run, such as 250, 275 K or 20, 30 C"
        ask_text(self._page, "Add temperatures", question, add)

    def release_queue(self) -> None:
        """Let the runs that are on hold go ahead."""
        for run in self._manager.held:
            self.resume(run)

    def stop(self, reason: str) -> None:
        """Stop the run or the check. The window stays alive while the bench is made safe."""
        if self._bench.biasing is not None:
            self._bench.biasing.request_stop(reason)
        self._hands.stop(reason)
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
        """The recipe and redo list of the latest attempt at this folder, for a new one to keep."""
        attempts = self._attempts_at(folder)
        latest = [
            run for run in attempts if run in self._manager.waiting or self.running_in(folder)
        ]
        return (latest[-1].recipe, latest[-1].redo) if latest else (recipe, [])

    def _queue_redo(self, recipe: Recipe, folder: Path, names: Sequence[str]) -> None:
        recipe, earlier = self._as_last_queued(recipe, folder)
        self.start(recipe, folder, list(dict.fromkeys([*earlier, *names])))

    def _add(self, recipe: Recipe, folder: Path, kelvins: Sequence[float]) -> None:
        run = self.running_in(folder)
        if kelvins and run and run.procedure.request_change(set_points=kelvins):
            added = ", ".join(f"{kelvin:g}" for kelvin in kelvins)
            self._news.announce("good", f"Added: {added} K. {_JOINS}")
        else:
            latest, redo = self._as_last_queued(recipe, folder)
            self.start(with_set_points(latest, kelvins), folder, redo)

    def _open_report(self, run: Run) -> None:
        self._news.open_report(partial(report_of, run.folder))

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
        self._news.hide_the_news(only_if_good=True)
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
        self._page.live.end()
        self._bench.show_end(run.procedure)
        self._offer_what_next(run)
        self._news.sound_alarm_if_unsafe(run.procedure.outcome)
        QApplication.alert(self._page.window())
        self._release(run.procedure)

    def _release(self, procedure: TemperatureSweep | ManualControl) -> None:
        """A heater that was kept on, and that no run is about to take, goes into a hold."""
        manager = self._manager
        if (handover := manager.handover) and not manager.next_can_take(handover.bench):
            manager.handover = None
            self._hands.go_on_holding(handover)
            if procedure.stop_reason:
                self._hands.stop(procedure.stop_reason)
            self._hands.give_way()
        self._refresh()
        self.released.emit(procedure.outcome)

    def _offer_what_next(self, run: Run) -> None:
        outcome = run.procedure.outcome
        offers: Offers = {}
        tone, headline = _ENDINGS[outcome.status]
        text = outcome.reason or f"Finished. The data are in {run.folder}."
        if outcome.status == "finished":
            offers["Open report"] = partial(self._open_report, run)
            if doubt := self._page.live.doubt:
                tone, text = "warning", f"Finished, but {doubt}"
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
        self._hands.refresh()

    @property
    def _is_by_hand(self) -> bool:
        procedures = filter(None, (self._bench.biasing, self._hands.procedure))
        return any(not procedure.is_stopping for procedure in procedures)

    def _refresh_strip(self) -> None:
        is_going = self._manager.is_running() and not self._manager.is_stopping
        is_paused = is_going and self._manager.running_experiment().procedure.is_pausing
        self._strip.stop_button.setEnabled(is_going or self._is_by_hand)
        self._strip.pause_button.setEnabled(is_going)
        self._strip.pause_button.setText("Go on" if is_paused else "Pause")
