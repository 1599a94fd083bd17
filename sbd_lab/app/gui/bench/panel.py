"""Choosing a bench, and the state of each of its instruments."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from pyqtgraph import siFormat
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QGroupBox

from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.dialogs import choose_file
from sbd_lab.app.gui.widgets.theme import button, label, row, set_tone, tip
from sbd_lab.procedures import (
    Bench,
    BenchCheck,
    Event,
    Message,
    PointTaken,
    Progress,
    TemperatureSweep,
)


class BenchPanel(QGroupBox):
    """A bench is checked, without bias, as soon as it is chosen.

    Signals:
        checked: The check's `Outcome`, and its `Message`s.
    """

    changed = Signal()
    checked = Signal(object, object)

    def __init__(self, new_simulation: Callable[[], BenchSource]) -> None:
        super().__init__("Bench")
        self.source: BenchSource | None = None
        self.bench: Bench | None = None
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
        self._names = {"meter": label("Meter"), "thermostat": label("Thermostat")}
        self.states = {role: label(wrap=True) for role in self._names}
        layout = QFormLayout(self)
        layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        layout.addRow(row(*self._buttons))
        for role, name in self._names.items():
            layout.addRow(name, self.states[role])
            self._show(role, "quiet", "no bench chosen")

    def use(self, source: BenchSource) -> None:
        """Change to this bench. If it cannot be built, the present one stays."""
        self.background.submit("bench", partial(source.build, None), partial(self._adopt, source))

    def check(self) -> None:
        """Read the bench file again, and check the instruments."""
        if self.source is not None:
            self.use(self.source)

    def set_locked(self, is_locked: bool) -> None:
        """Keep hands off the bench while something is using it."""
        choose, simulate, check = self._buttons
        choose.setEnabled(not is_locked)
        simulate.setEnabled(not is_locked)
        check.setEnabled(not is_locked and self.source is not None)

    def show_event(self, event: Event) -> None:
        """Follow a run."""
        match event:
            case PointTaken(reading):
                self._show("meter", "good", f"{reading.voltage:.3f} V, {_amperes(reading.current)}")
            case Progress():
                self._show("thermostat", "good", f"{event.temperature:.2f} K")
                if not event.activity.startswith("sweeping"):
                    self._show("meter", "good", "in use")

    def show_end(self, procedure: TemperatureSweep) -> None:
        """Show how a run has left the instruments."""
        outcome, wanted = procedure.outcome, procedure.recipe.temperature
        if outcome.status == "failed":
            state = ("error", "may still be on") if outcome.unsafe else ("warning", "press Check")
            for role in self.states:
                self._show(role, *state)
            return
        self._show("meter", "good", "source off")
        if wanted.present or not procedure.bench.thermostat.is_automatic:
            self._show("thermostat", "good", "left as it was")
        else:
            heater = f"parked at {wanted.park:g} K" if wanted.park else "heater off"
            self._show("thermostat", "good", heater)

    def _use_file(self, path: Path) -> None:
        if self._buttons[0].isEnabled():  # A run may have begun while the chooser was open.
            self.use(BenchSource.from_file(path))

    def _adopt(self, source: BenchSource, bench: Bench) -> None:
        self.source, self.bench = source, bench
        self.setTitle(f"Bench: {source.name}".replace("&", "&&"))
        for role, name in self._names.items():
            title = getattr(bench, role).title
            name.setText(title[0].upper() + title[1:])
            self._show(role, "quiet", "connecting…")
        told: list[Event] = []
        check = BenchCheck(bench, listener=told.append)
        self.background.submit("bench", check.run, lambda _: self._show_check(check, told))
        self.changed.emit()

    def _show_check(self, check: BenchCheck, told: list[Event]) -> None:
        messages = [event for event in told if isinstance(event, Message)]
        found = dict(message.text.partition(": ")[::2] for message in messages)
        sensor = found.get("sensor", "").partition(";")[0]
        # Each role's check ends with one of these topics, if it gets that far.
        ready = {
            "meter": "interlock" in found and "ready, source off",
            "thermostat": ("control loop" in found and f"ready, {sensor}")
            or (not check.bench.thermostat.is_automatic and "read by you"),
        }
        for role, state in ready.items():
            identities = getattr(check.bench, role).identities().values()
            fault = "not ready" if identities else "no answer"
            self._show(role, "good" if state else "error", state or fault)
            self._names[role].setToolTip(tip("\n".join(each.identity for each in identities)))
        self.checked.emit(check.outcome, messages)

    def _show(self, role: str, tone: str, text: str) -> None:
        self.states[role].setText(f"● {text}")
        set_tone(self.states[role], tone)


def _amperes(current: float) -> str:
    return siFormat(current, suffix="A") if abs(current) < 1e3 else "over range"
