"""Where the resistor goes, for each meter."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QTextOption
from PySide6.QtWidgets import QWidget

from sbd_lab.app.gui.names import model_name
from sbd_lab.app.gui.widgets.theme import BLUE, GREY, INK, RED


class Wiring(NamedTuple):
    """The terminals that go to the anode and to the cathode, and what else there is to know."""

    anode: str = "HI"
    cathode: str = "LO"
    advice: str = "With four wires, run the sense leads to the resistor too."


_PICOAMMETER = Wiring(
    "Source HI",
    "Input, centre pin",
    "Join source LO to input LO, which is the triaxial input's inner shield. Some BNC adapters "
    "leave it open.",
)
_AMPLIFIED = Wiring("PGU1", "428 input", "VMU1 reads the 428's output, and VMU2 the anode's end.")
_WIRINGS = {
    "keithley-487": _PICOAMMETER,
    "keithley-6487": _PICOAMMETER,
    "keithley-2450": Wiring("FORCE HI", "FORCE LO"),
    "agilent-41501b": _AMPLIFIED,
    "agilent-41501b-pulsed": _AMPLIFIED._replace(
        advice=f"{_AMPLIFIED.advice} The 34401A reads the 428's output too, and is triggered by "
        "the expander. Use a resistor, not a short."
    ),
}
_WIDTH, _HEIGHT = 520, 140  # pixels


def wiring_of(model: str) -> Wiring:
    """A meter's terminals. One that is not listed is taken for a source-measure unit."""
    return _WIRINGS.get(model, Wiring())


class WiringDiagram(QWidget):
    """The meter, its two leads, any switch, and the resistor in the diode's place."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(_WIDTH, _HEIGHT)
        self.model, self._has_switch = "", False

    def show_bench(self, model: str, has_switch: bool) -> None:
        """Draw this meter."""
        self.model, self._has_switch = model, has_switch
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:  # noqa: N802
        wiring, align = wiring_of(self.model), Qt.AlignmentFlag
        top, bottom, meter, resistor = 28.0, 112.0, 190.0, 400.0
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setBrush(QColor("white"))
            painter.setPen(QColor(GREY))
            painter.drawRoundedRect(box := QRectF(1, 6, meter, _HEIGHT - 12), 6, 6)
            name = model_name("meter", self.model) or "meter"
            painter.drawText(box.adjusted(6, 0, -6, 0), name, QTextOption(align.AlignCenter))
            for height, colour, terminal, lead in (
                (top, RED, wiring.anode, "anode's lead"),
                (bottom, INK, wiring.cathode, "cathode's lead"),
            ):
                painter.setPen(QPen(QColor(colour), 2))
                corner = QPointF(resistor, height)
                painter.drawPolyline([QPointF(meter, height), corner, QPointF(resistor, 70)])
                painter.drawEllipse(QPointF(meter, height), 5, 5)
                painter.drawText(QRectF(0, height - 9, meter - 12, 18), align.AlignRight, terminal)
                painter.drawText(QRectF(288, height - 20, 98, 18), align.AlignRight, lead)
            painter.setPen(QPen(QColor(BLUE), 2))
            painter.drawRect(QRectF(resistor - 9, 47, 18, 46))
            words = "Resistor, in the\ndiode's place"
            painter.drawText(QRectF(resistor + 16, 47, 104, 46), align.AlignVCenter, words)
            if self._has_switch:
                painter.setPen(QColor(GREY))
                painter.drawRoundedRect(box := QRectF(216, 14, 60, _HEIGHT - 28), 6, 6)
                painter.drawText(box, align.AlignCenter, "switch")
