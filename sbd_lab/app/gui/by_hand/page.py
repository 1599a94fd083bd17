"""The page on which probes are landed and a temperature is held."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sbd_lab.app.gui.by_hand.readouts import ContactReadout, TemperatureReadout
from sbd_lab.app.gui.plots.current_plot import CurrentPlot
from sbd_lab.app.gui.plots.temperature_plot import TemperaturePlot
from sbd_lab.app.gui.widgets.fields import ChoiceField, QuantityField, Text
from sbd_lab.app.gui.widgets.form import Form
from sbd_lab.app.gui.widgets.theme import PANEL_WIDTH, button, column, group, label, row
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.files.settings.recipe import Mounted, Recipe
from sbd_lab.procedures import ContactRead, Event, Holding, Probing, SensorRead

_ADVICE = (
    "The current limit and the ramp rate are the recipe's. A sweep or a quick curve that you "
    "start on the Measure page takes over with the heater still on."
)


class HandsPage(QWidget):
    """Only widgets: `HandsControl` acts on them.

    Signals:
        probing_changed: What is to be probed has been entered anew.

    Attributes:
        news_area: Where the window puts its banner.
    """

    probing_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.diode = ChoiceField("Diode", {}, "Those of the recipe.")
        self.channel = Text("Channel", "Any channel of the switch.", "the diode's own")
        self.test_bias = QuantityField(
            "Test up to", "V", "The contact is tested each way.", f"{Probing.test_bias:g} V"
        )
        self.steady_bias = QuantityField(
            "Steady bias", "V", "Held in place of testing, such as -1 V.", "none: test the contact"
        )
        self.set_point = QuantityField("Set point", "K", "", "such as 295 K, or 22 C")
        fields = [self.diode, self.channel, self.test_bias, self.steady_bias]
        self._form = Form({field.title: field for field in fields})
        self.probe_button = button("Start probing", tone="primary")
        self.apply_button = button("Apply", self.probing_changed.emit, "Or press Enter.")
        self.hold_button = button("Hold", hint="Ramp to the set point and stay.", tone="primary")
        self.off_button = button("Heater off", hint="Also for one that a run has left parked.")
        self.obstacle = label(tone="warning", wrap=True)
        panel = column(
            group("Probe", self._form, row(self.apply_button, self.probe_button)),
            group("Hold", Form({"": self.set_point}), row(self.off_button, self.hold_button)),
            self.obstacle,
            label(_ADVICE, "quiet", wrap=True),
            is_packed=True,
        )
        panel.setFixedWidth(PANEL_WIDTH)
        self.contact, self.sensor = ContactReadout(), TemperatureReadout()
        self.current, self.temperature, self.news_area = CurrentPlot(), TemperaturePlot(), column()
        lines = row(self.contact, self.current), row(self.sensor, self.temperature)
        layout = QHBoxLayout(self)
        layout.addWidget(panel)
        layout.addWidget(column(self.news_area, *lines))

        self._labels: list[str | None] = []
        self.diode.box.activated.connect(self._on_another_diode)
        for field in (self.channel, self.test_bias, self.steady_bias):
            field.line.returnPressed.connect(self.probing_changed)
        self.set_point.line.returnPressed.connect(self.hold_button.click)
        self.show_idle()

    def offer(self, diodes: Sequence[Mounted], has_relays: bool) -> None:
        """List these diodes, and ask for a channel only where relays have one."""
        if (labels := [diode.label for diode in diodes]) != self._labels:
            self._labels = labels
            with QSignalBlocker(self.diode.box):
                self.diode.offer({n: name or "the only one" for n, name in enumerate(labels)})
        hidden = {"Diode": len(diodes) < 2, "Channel": not has_relays}
        self._form.hide_fields([title for title, is_hidden in hidden.items() if is_hidden])
        if not has_relays:
            self.channel.set_value(None)

    def probing(self, recipe: Recipe) -> Probing:
        """What the fields say. Raises InputError if that makes no sense."""
        diode = recipe.diodes[min(self.diode.box.currentIndex(), len(recipe.diodes) - 1)]
        if channel := self.channel.value():
            diode = replace(diode, sample=diode.sample.model_copy(update={"channel": channel}))
        test_bias = _number(self.test_bias, "V")
        top = Probing.test_bias if test_bias is None else abs(test_bias)
        return Probing(diode, top, _number(self.steady_bias, "V"))

    def holding(self, recipe: Recipe) -> Holding:
        """What the fields say. Raises InputError if that makes no sense."""
        if (kelvin := _number(self.set_point, "K")) is None:
            self.set_point.line.setFocus()
            raise InputError("Type the set point first.")
        return Holding(kelvin, recipe.temperature.ramp_rate, recipe.temperature.band)

    def show_events(self, events: Sequence[Event], probing: Probing | None) -> None:
        """Take in a batch of events, and redraw each plot once."""
        contacts = [event for event in events if isinstance(event, ContactRead)]
        if contacts and probing is not None:
            self.contact.show_read(contacts[-1], probing.diode.bias.polarity)
            self.current.extend(contacts)
        if readings := [event for event in events if isinstance(event, SensorRead)]:
            self.sensor.show_read(readings[-1])
            self.temperature.extend(readings)

    def show_idle(self) -> None:
        """Nothing is being read."""
        self.contact.show_idle("Not probing")
        self.sensor.show_idle("Not holding")
        self.temperature.end()

    def _on_another_diode(self) -> None:
        for field in (self.channel, self.steady_bias):  # They were meant for the last one.
            field.set_value(None)
        self.probing_changed.emit()


def _number(field: QuantityField, unit: str) -> float | None:
    try:
        return None if field.value() is None else parse_quantity(field.value(), unit)
    except InputError as error:
        raise InputError(f"{field.title}: {error}") from None
