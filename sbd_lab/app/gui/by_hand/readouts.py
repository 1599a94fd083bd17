"""What is read from across the room: the current with its finding, and the temperature."""

from PySide6.QtWidgets import QProgressBar, QWidget

from sbd_lab.app.gui.widgets.theme import column, label, set_tone
from sbd_lab.app.measuring.by_hand import describe_current, describe_finding, describe_hold
from sbd_lab.procedures import ContactRead, SensorRead

_WIDTH = 370  # pixels
_HEADLINES = {"holding": "Holding", "ramping": "Ramping", "not held": "Not holding"}
_TONES = {"diode": "good", "ohmic": "warning", "open": "error", "short": "error"}


class _Readout(QWidget):
    """A large number, a headline under it, and a sentence."""

    def __init__(self, *more: QWidget) -> None:
        super().__init__()
        self.number, self.headline, self.detail = label(), label(), label(tone="quiet", wrap=True)
        self.number.setObjectName("large")
        self.headline.setObjectName("medium")
        column(self.number, self.headline, self.detail, *more, margin=8, into=self, is_packed=True)
        self.setFixedWidth(_WIDTH)

    def show_idle(self, headline: str, detail: str = "") -> None:
        """Take the number away, since it would pass for a present one."""
        self._show("–", headline, "quiet", detail)

    def _show(self, number: str, headline: str, tone: str, detail: str) -> None:
        self.number.setText(number)
        self.headline.setText(headline)
        set_tone(self.headline, tone)
        self.detail.setText(detail)


class ContactReadout(_Readout):
    """The latest current, and what the contact is."""

    def show_read(self, read: ContactRead, polarity: str) -> None:
        """Show a reading of a diode that the recipe expects to conduct at this polarity."""
        finding, sentences = read.finding, [f"At {read.reading.voltage:+.3f} V."]
        if finding is not None:
            sentences.append(finding.detail)
            if finding.polarity not in (None, polarity):
                sentences.append(f"The recipe says {polarity}: change Bias › Conducts at.")
        tone = "" if finding is None else _TONES.get(finding.kind, "quiet")
        number = describe_current(read.reading)
        self._show(number, describe_finding(finding), tone, " ".join(sentences))


class TemperatureReadout(_Readout):
    """The sensor, what the cryostat is doing, and the heater's power."""

    def __init__(self) -> None:
        self.heater = QProgressBar(format="Heater: %p % of its range")
        super().__init__(self.heater)

    def show_idle(self, headline: str, detail: str = "") -> None:
        super().show_idle(headline, detail)
        self.heater.hide()

    def show_read(self, read: SensorRead) -> None:
        """Show a reading of the sensor."""
        words = describe_hold(read)
        headline = _HEADLINES.get(read.activity, "Settling")
        tone = "quiet" if read.set_point is None else "" if read.held_for is None else "good"
        detail = "" if read.set_point is None else f"{words[0].upper()}{words[1:]}."
        self._show(f"{read.temperature:.2f} K", headline, tone, detail)
        self.heater.setVisible(read.heater is not None)
        self.heater.setValue(round(100 * (read.heater or 0.0)))
