"""Choosing a bench, and the state of each of its instruments."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from pyqtgraph import siFormat
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QFormLayout, QGroupBox

from sbd_lab.app.gui.bench.idle_temperature import IdleTemperature
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.dialogs import choose_file
from sbd_lab.app.gui.widgets.theme import button, label, row, set_tone, tip
from sbd_lab.app.measuring import Recipe
from sbd_lab.errors import InputError
from sbd_lab.procedures import (
    Bench,
    BenchCheck,
    ContactRead,
    Event,
    ManualControl,
    Message,
    Outcome,
    PointTaken,
    Progress,
    SensorRead,
    TemperatureSweep,
)


class BenchPanel(QGroupBox):
    """A bench is checked, without bias, as soon as the operator chooses it.

    All that the window itself says to instruments goes through `background`, one job at a time.

    Signals:
        changed: Whether it is another bench than before.
        file_chosen: A bench file's path, before it is known to be sound.
        checked: A check's `Outcome`, and its `Message`s.
        resistor_checked: The same, and the meter's keys that it has measured.

    Attributes:
        is_silent: Whether an instrument gave no answer to the last check.
        biasing: The check with a resistor, while there is one.
    """

    changed = Signal(bool)
    file_chosen = Signal(object)
    set_up_wanted = Signal()
    lock_changed = Signal()
    checked = Signal(object, object)
    resistor_checked = Signal(object, object, object)

    def __init__(self, new_simulation: Callable[[], BenchSource]) -> None:
        super().__init__("Bench")
        self.source: BenchSource | None = None
        self.bench: Bench | None = None
        self.biasing: BenchCheck | None = None
        self.is_locked = self.is_silent = False
        self.background = Background(self)
        self._buttons = (
            button("Bench file…", lambda: choose_file(self, "Choose a bench file", self._use_file)),
            button(
                "Simulate",
                lambda: self.use(new_simulation()),
                "Practise on a new, healthy simulated bench.",
            ),
            button("Check", self.check, "Ask each instrument how it is. No bias is applied."),
        )
        set_up = button("Set up…", self.set_up_wanted.emit, "Describe your instruments.")
        self._names = {"meter": label("Meter"), "thermostat": label("Thermostat")}
        self.states = {role: label(wrap=True) for role in self._names}
        self.temperature = IdleTemperature(self.background)
        layout = QFormLayout(self, verticalSpacing=4)
        layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        layout.addRow(row(set_up, *self._buttons))
        for role, name in self._names.items():
            layout.addRow(name, self.states[role])
            self._show(role, "quiet", "no bench chosen")
        layout.addRow("Sensor", self.temperature)

    def use(self, source: BenchSource, *, is_checked: bool = True) -> None:
        """Change to this bench. If it cannot be built, the present one stays."""
        if source.path is not None:
            self.file_chosen.emit(source.path)
        self.background.submit("bench", source.preview, partial(self._adopt, source, is_checked))

    def bench_for(self, recipe: Recipe) -> Bench:
        """The bench to plan with. A simulation has whichever diodes and meters it needs."""
        assert self.source is not None and self.bench is not None  # noqa: PT018
        needs_more = self.bench.refit and (recipe.samples or recipe.capacitance)
        return self.source.preview(recipe) if needs_more else self.bench

    def check(self) -> None:
        """Read the bench file again, and check the instruments."""
        if self.source is not None:
            self.use(self.source)

    def check_with_resistor(self, ohms: float, channel: str | None) -> None:
        """Apply bias to a resistor that is in the diode's place."""
        if self.bench is None or self.is_locked:
            return
        told: list[Event] = []
        try:
            self.biasing = check = BenchCheck(
                self.bench, ohms, channel=channel, listener=told.append
            )
        except InputError as error:
            self.resistor_checked.emit(Outcome("failed", str(error)), [], {})
            return

        def show(outcome: Outcome) -> None:
            self.biasing = None
            self._show_states(check.bench, outcome, _messages(told))
            self.resistor_checked.emit(outcome, _messages(told), check.meter_keys)

        self._show("meter", "warning", "biasing the resistor")
        self.background.submit("resistor", partial(_outcome_of, check), show)

    def wait_for_the_sensor(self, then: Callable[[], object]) -> bool:
        """If a live reading of the sensor has the bench for a moment: say so, and call `then`."""
        jobs = self.background
        if is_reading := not (jobs.is_idle or jobs.is_busy):
            jobs.submit(then, lambda: None, lambda _: QTimer.singleShot(0, self, then))
        return is_reading

    def set_locked(self, is_locked: bool) -> None:
        """Keep hands off the bench while something is using it."""
        choose, simulate, check = self._buttons
        choose.setEnabled(not is_locked)
        simulate.setEnabled(not is_locked)
        check.setEnabled(not is_locked and self.source is not None)
        self.temperature.is_held_back = is_locked
        if is_locked != self.is_locked:
            self.is_locked = is_locked
            self.lock_changed.emit()

    def show_event(self, event: Event) -> None:
        """Follow a run."""
        match event:
            case PointTaken(reading):
                self._show("meter", "good", f"{reading.voltage:.3f} V, {_amperes(reading.current)}")
            case Progress():
                self.temperature.note(event.temperature)
                self._show("thermostat", "good", "in use")
                if not event.activity.startswith("sweeping"):
                    self._show("meter", "good", "in use")

    def show_by_hand(self, sensor: Event | None, contact: Event | None) -> None:
        """Follow the probing and the hold, by their latest readings."""
        if isinstance(sensor, SensorRead):
            self.temperature.note(sensor.temperature)
            self._show("thermostat", "good", "holding" if sensor.set_point else "ready")
        is_probing = isinstance(contact, ContactRead)
        self._show("meter", "good", "probing" if is_probing else "source off")

    def show_end(self, procedure: TemperatureSweep | ManualControl) -> None:
        """Show how a procedure has left the instruments."""
        outcome = procedure.outcome
        if self.bench is not None and self.bench.refit:  # A simulation has several cryostats.
            self.temperature.bench = procedure.bench
        if outcome.status == "failed":
            state = ("error", "may still be on") if outcome.unsafe else ("warning", "press Check")
            for role in self.states:
                self._show(role, *state)
            return
        self._show("meter", "good", "source off")
        self._show("thermostat", "good", procedure.heater_left or "left as it was")

    def _use_file(self, path: Path) -> None:
        if not self.is_locked:  # A run may have begun while the chooser was open.
            self.use(BenchSource.from_file(path))

    def _adopt(self, source: BenchSource, is_checked: bool, bench: Bench) -> None:
        is_another = self.source is None or self.source.path != source.path
        self.source, self.bench, self.is_silent = source, bench, False
        self.temperature.watch(bench)
        self.setTitle(f"Bench: {source.name}".replace("&", "&&"))
        for role, name in self._names.items():
            title = getattr(bench, role).title
            name.setText(title[0].upper() + title[1:])
            self._show(role, "quiet", "connecting…" if is_checked else "not checked")
        if is_checked:
            told: list[Event] = []
            check = partial(_outcome_of, BenchCheck(bench, listener=told.append))
            self.background.submit("bench", check, partial(self._show_check, bench, told))
        self.changed.emit(is_another)

    def _show_check(self, bench: Bench, told: list[Event], outcome: Outcome) -> None:
        self._show_states(bench, outcome, _messages(told))
        self.checked.emit(outcome, _messages(told))

    def _show_states(self, bench: Bench, outcome: Outcome, messages: Sequence[Message]) -> None:
        found = dict(message.text.partition(": ")[::2] for message in messages)
        if "sensor" in found:
            self.temperature.note(float(found["sensor"].partition(" K")[0]))
        # Each role's check ends with one of these topics, if it gets that far.
        ready = {
            "meter": "interlock" in found and "ready, source off",
            "thermostat": ("control loop" in found and "ready")
            or (not bench.thermostat.is_automatic and "read by you"),
        }
        self.is_silent = False
        for role, state in ready.items():
            identities = getattr(bench, role).identities().values()
            self.is_silent |= not (state or identities)
            fault = "not ready" if identities else "no answer"
            self._show(role, "good" if state else "error", state or fault)
            self._names[role].setToolTip(tip("\n".join(each.identity for each in identities)))
        if outcome.unsafe:
            self._show("meter", "error", "may still be on")

    def _show(self, role: str, tone: str, text: str) -> None:
        self.states[role].setText(f"● {text}")
        set_tone(self.states[role], tone)


def _outcome_of(check: BenchCheck) -> Outcome:
    try:
        return check.run()
    except InputError as error:  # Such as that another program has the bench.
        return Outcome("failed", str(error))


def _messages(events: Sequence[Event]) -> list[Message]:
    return [event for event in events if isinstance(event, Message)]


def _amperes(current: float) -> str:
    return siFormat(current, suffix="A") if abs(current) < 1e3 else "over range"
