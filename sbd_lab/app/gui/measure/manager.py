"""PyMeasure's queue of experiments, made fit for a bench that must be left safe."""

from functools import partial

from pymeasure.display.browser import Browser
from pymeasure.display.manager import Manager
from pymeasure.experiment import Procedure
from PySide6.QtCore import QObject, QTimer, Signal

from sbd_lab.app.gui.measure.run import Run
from sbd_lab.procedures import Bench, Handover, Outcome

_POLL_MS = 60
_ON_HOLD = -1  # A status that PyMeasure does not have, and so never starts.
_ENDINGS = {
    "finished": (Procedure.FINISHED, "Finished"),
    "aborted": (Procedure.ABORTED, "Stopped"),
    "failed": (Procedure.FAILED, "Failed"),
}


class RunManager(Manager):
    """Runs one `Run` at a time. Unless it finishes, those behind it are put on hold.

    Signals:
        began, ended: A `Run`. By its end the clean-up is over.
        told: The running one's latest events, as a list.

    Attributes:
        is_blocked: Something other than a run has the bench, so the queue waits.
        handover: A heater that the last procedure has kept on for the next.
    """

    began = Signal(object)
    told = Signal(object)
    ended = Signal(object)

    def __init__(self, browser: Browser, parent: QObject) -> None:
        super().__init__([], browser, parent=parent)
        # With a port, PyMeasure publishes on every interface. Its constructor ignores the argument.
        self.port = None
        self.is_blocked = False
        self.handover: Handover | None = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def runs(self) -> list[Run]:
        """Every run in the list, in the order of queueing."""
        return list(self.experiments.queue)

    @property
    def queued_runs(self) -> list[Run]:
        """The runs that will start by themselves."""
        return [run for run in self.runs if run.procedure.status == Procedure.QUEUED]

    @property
    def held(self) -> list[Run]:
        """The runs that wait for the operator's word."""
        return [run for run in self.runs if run.procedure.status == _ON_HOLD]

    @property
    def waiting(self) -> list[Run]:
        """The runs that have not begun."""
        return self.held + self.queued_runs

    @property
    def is_stopping(self) -> bool:
        """Whether the running one has been asked to stop."""
        run = self._running_experiment  # Read once: a run's thread calls this too.
        return run is not None and run.procedure.is_stopping

    def is_current(self, run: Run) -> bool:
        """Whether this is the one that has the bench."""
        return run is self._running_experiment

    def next_can_take(self, bench: Bench) -> bool:
        """Whether a run waits that can go on with this very bench. Any thread may ask."""
        return any(run.procedure.bench.settings == bench.settings for run in self.queued_runs[:1])

    def next(self) -> None:
        if self.is_blocked or self.is_running() or not self.queued_runs:
            return
        run, handover, self.handover = self.queued_runs[0], self.handover, None
        if handover is not None:
            run.procedure.inherit(handover)
        run.procedure.keeps_heater = partial(self._is_heater_wanted, run, handover is not None)
        super().next()
        run.set_status(Procedure.RUNNING, "Running")
        self._timer.start()
        self.began.emit(run)

    def abort(self, reason: str) -> None:
        """Ask the running one to stop, and return at once."""
        if self.is_running():
            self.running_experiment().procedure.request_stop(reason)
        self.hold_the_queue()

    def hold_the_queue(self) -> None:
        """Let no run start until the operator says so."""
        for run in self.queued_runs:
            run.set_status(_ON_HOLD, "On hold")

    def _is_heater_wanted(self, run: Run, was_held: bool, outcome: Outcome) -> bool:
        """A quick curve gives back the hold that it took. A sweep keeps it for the next sweep."""
        if run.recipe.temperature.present:
            return was_held
        is_sweep_next = any(not each.recipe.temperature.present for each in self.queued_runs[:1])
        can_pass_on = is_sweep_next and self.next_can_take(run.procedure.bench)
        return outcome.status == "finished" and can_pass_on

    def _poll(self) -> None:
        run: Run = self.running_experiment()
        is_over = self._monitor.isFinished()  # Before the events, so that none is missed.
        if events := [run.events.get() for _ in range(run.events.qsize())]:
            self.told.emit(events)
        if is_over:
            self._timer.stop()
            self._clean_up()
            run.set_status(*_ENDINGS[run.procedure.outcome.status])
            if run.procedure.outcome.status != "finished":
                self.hold_the_queue()
            self.handover = run.procedure.handover
            self.ended.emit(run)
            self.next()

    def _ignore(self, _status: int = 0) -> None:
        """`_poll` replaces PyMeasure's handlers, which block the window during a clean-up."""

    _update_status = _failed = _abort_returned = _finish = _ignore
