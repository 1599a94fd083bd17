"""Starting, steering and ending the procedure that probes and holds."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from queue import SimpleQueue

from PySide6.QtCore import QObject, QTimer, Signal

from sbd_lab.app.gui.bench.sources import Pace
from sbd_lab.app.gui.by_hand.page import HandsPage
from sbd_lab.app.gui.measure.page import MeasurePage
from sbd_lab.app.gui.measure.status_strip import StatusStrip
from sbd_lab.app.gui.news import Announcer
from sbd_lab.app.measuring import Recipe
from sbd_lab.app.measuring.by_hand import describe_finding, describe_hold, prepare_manual_control
from sbd_lab.errors import InputError
from sbd_lab.procedures import (
    Bench,
    ContactRead,
    Event,
    Handover,
    ManualControl,
    Message,
    SensorRead,
)

_POLL_MS = 60
_NOT_PASSED_ON = (
    "The bench's settings have changed since the hold began, so the run could not take it over. "
    "The heater is off until the first ramp."
)


class HandsControl(QObject):
    """The queue waits while this has the bench. It gives way to a run, and passes the heater on.

    Signals:
        changed: It has begun or ended, or what is wanted of it is another thing.
        ended: The procedure, once its clean-up is over.

    Attributes:
        procedure: The one that has the bench, if any.
    """

    changed = Signal()
    ended = Signal(object)

    def __init__(
        self, page: HandsPage, measure: MeasurePage, strip: StatusStrip, news: Announcer
    ) -> None:
        super().__init__(page)
        self.procedure: ManualControl | None = None
        self._page, self._measure, self._strip, self._news = page, measure, strip, news
        self._bench, self._manager = measure.bench, measure.run_list.manager
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._thread = threading.Thread()
        self._pace: Pace | None = None
        self._is_ending = False
        self._latest: dict[type, Event] = {}
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        page.probe_button.clicked.connect(self._toggle_probing)
        page.probing_changed.connect(self._probe_anew)
        page.hold_button.clicked.connect(lambda: self._steer(self._hold))
        page.off_button.clicked.connect(lambda: self._steer(lambda each: each.hold(None)))
        measure.recipe.changed.connect(self.refresh)

    def give_way(self) -> None:
        """End in good order, if a run waits."""
        if self.procedure is not None and self._manager.queued_runs:
            self._is_ending = True
            self.procedure.request_finish()

    def stop(self, reason: str) -> None:
        """Switch the source and the heater off."""
        if self.procedure is not None:
            self._is_ending = True
            self.procedure.request_stop(reason)

    def go_on_holding(self, handover: Handover) -> None:
        """Take a heater that a run has left on, and that no other run is ready to take."""
        procedure = prepare_manual_control(handover.bench, self._listen)
        procedure.inherit(handover)
        if procedure.holding is not None:
            self._page.set_point.set_value(procedure.holding.set_point)
        self._start(procedure)

    def refresh(self) -> None:
        """Enable what can be done now."""
        page, bench, obstacle = self._page, self._bench.bench, self._obstacle()
        with suppress(InputError):  # The list stays as it was until the recipe makes sense again.
            recipe = self._measure.recipe.recipe(quick=True)
            page.offer(
                recipe.diodes, bench is not None and self._bench.bench_for(recipe).has_relays
            )
        can_heat = bench is not None and bench.thermostat.is_automatic
        page.probe_button.setText("Stop probing" if self._is_probing else "Start probing")
        page.probe_button.setEnabled(not obstacle)
        page.apply_button.setEnabled(not obstacle and self._is_probing)
        for each in (page.hold_button, page.off_button):
            each.setEnabled(not obstacle and can_heat)
        page.obstacle.setText(obstacle or ("" if can_heat else "This bench has no controller."))
        if not self._is_probing:
            page.contact.show_idle("Not probing")

    @property
    def _is_probing(self) -> bool:
        return self.procedure is not None and self.procedure.probing is not None

    def _obstacle(self) -> str:
        if self._bench.source is None:
            return "Choose a bench first, on the Measure page."
        if self._manager.is_running():
            return "A run has the bench."
        return "The bench is busy." if self._is_ending or self._bench.background.is_busy else ""

    def _toggle_probing(self) -> None:
        self._steer((lambda each: each.probe(None)) if self._is_probing else self._probe)

    def _probe_anew(self) -> None:
        if self._is_probing:
            self._steer(self._probe)

    def _probe(self, procedure: ManualControl) -> None:
        procedure.probe(self._page.probing(self._measure.recipe.recipe(quick=True)))

    def _hold(self, procedure: ManualControl) -> None:
        pace = self._measure.recipe.tables()["temperature"]
        tables = {"temperature": {key: pace[key] for key in ("ramp_rate", "band") if key in pace}}
        procedure.hold(self._page.holding(Recipe.parse(tables)))

    def _steer(self, wish: Callable[[ManualControl], None]) -> None:
        if self._bench.wait_for_the_sensor(partial(self._steer, wish)) or self._obstacle():
            return
        try:
            procedure = self.procedure or prepare_manual_control(self._new_bench(), self._listen)
            wish(procedure)
        except InputError as error:
            self._news.announce("error", str(error))
            return
        self._news.hide_the_news()
        if self.procedure is None:
            self._page.current.reset()
            self._start(procedure)
        self.changed.emit()

    def _new_bench(self) -> Bench:
        assert self._bench.source is not None
        return self._bench.source.staffed(
            self._measure.recipe.recipe(quick=True), self._measure.people
        )

    def _start(self, procedure: ManualControl) -> None:
        def run() -> None:
            with suppress(InputError):  # Its outcome has the reason.
                procedure.run()

        speed = self._bench.source.speed if self._bench.source else None
        self._pace = None if speed is None else Pace(procedure, speed)
        procedure.keeps_heater = lambda _: self._manager.next_can_take(procedure.bench)
        self.procedure, self._is_ending, self._latest = procedure, False, {}
        self._manager.is_blocked = True
        self._page.temperature.reset()
        self._strip.show_state("Connecting…")
        self._thread = threading.Thread(target=run, name="by hand")
        self._thread.start()
        self._timer.start()
        self.changed.emit()

    def _listen(self, event: Event) -> None:
        if self._pace is not None:
            self._pace.hold(event)
        self._events.put(event)

    def _poll(self) -> None:
        assert self.procedure is not None
        is_over = not self._thread.is_alive()  # Before the events, so that none is missed.
        if events := [self._events.get() for _ in range(self._events.qsize())]:
            self._show(self.procedure, events)
        if is_over:
            self._end(self.procedure)

    def _show(self, procedure: ManualControl, events: Sequence[Event]) -> None:
        self._page.show_events(events, procedure.probing)
        self._latest |= {type(event): event for event in events}
        for event in events:
            if isinstance(event, Message) and event.is_warning:
                self._news.announce("warning", event.text)
                self.changed.emit()  # The probing may have ended.
            elif isinstance(event, Message):
                self._measure.live.log.add(event.text)
        sensor, contact = self._latest.get(SensorRead), self._latest.get(ContactRead)
        contact = contact if self._is_probing else None
        self._bench.show_by_hand(sensor, contact)
        states = []
        if isinstance(sensor, SensorRead):
            states.append(f"{sensor.temperature:.2f} K, {describe_hold(sensor)}")
        if isinstance(contact, ContactRead):
            states.append(f"Probing: {describe_finding(contact.finding).lower()}")
        if states and not self._is_ending:
            self._strip.show_state("  ·  ".join(states), "Stop switches off what is in use.")

    def _end(self, procedure: ManualControl) -> None:
        self._timer.stop()
        outcome, self.procedure, self._is_ending = procedure.outcome, None, False
        self._page.show_idle()
        self._bench.show_end(procedure)
        if outcome.status == "failed":
            self._strip.show_state("Probe and hold has failed")
            self._news.announce("error", outcome.reason or "")
        else:
            self._strip.show_state("Ready", " ".join(procedure.left_as))
        if (
            procedure.holding
            and procedure.heater_left == "heater off"
            and outcome.status == "finished"
        ):
            self._news.announce("warning", _NOT_PASSED_ON)
        self._news.sound_alarm_if_unsafe(outcome)
        self._manager.is_blocked, self._manager.handover = False, procedure.handover
        if outcome.status != "finished" or procedure.is_stopping:
            self._manager.hold_the_queue()
        self.ended.emit(procedure)
        self._manager.next()
        self.changed.emit()
