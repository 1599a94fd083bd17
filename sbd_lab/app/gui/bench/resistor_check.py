"""Leading the operator through the check with a resistor."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGroupBox, QSizePolicy, QTextEdit

from sbd_lab.app.gui.bench.wiring_diagram import WiringDiagram, wiring_of
from sbd_lab.app.gui.widgets.fields import QuantityField, Text
from sbd_lab.app.gui.widgets.form import Form
from sbd_lab.app.gui.widgets.theme import (
    AMBER,
    GREEN,
    RED,
    button,
    coloured_lines,
    column,
    label,
    row,
)
from sbd_lab.app.gui.wording import reword
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.procedures import Message, Outcome


class ResistorCheck(QGroupBox):
    """Three steps, with the wiring.

    Signals:
        check_wanted: The ohms, and the channel or None.
        keep_wanted: The meter's keys that were measured.
    """

    check_wanted = Signal(float, object)
    keep_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__("Check with a resistor, before you trust it with a sample")
        self.diagram, self._advice = WiringDiagram(), label(tone="quiet", wrap=True)
        self.resistor = QuantityField("Resistor", "ohm", "0 for a short.", "such as 47 ohm")
        self.channel = Text("Channel", "Where the resistor is.", "such as 101")
        self._form = Form({"resistor": self.resistor, "channel": self.channel})
        self._start = button("Check with the resistor", self._ask_for_check, tone="primary")
        self._keep = button("Save the corrections", self._ask_to_keep)
        self._obstacle = label(tone="quiet", wrap=True)
        self.findings = QTextEdit(readOnly=True)
        self.findings.setMinimumHeight(80)
        self.findings.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._measured: dict[str, str] = {}
        start, keep = row(self._start, self._obstacle), row(self._keep)
        start.setStretch(1, 1)
        keep.addStretch()
        column(
            label("1.  Take the diode out, and put 20 to 100 Ω in its place, on the same leads."),
            self.diagram,
            self._advice,
            label("2.  Give its value. It gets up to 2 V and 5 mA either way, within your limits."),
            self._form,
            start,
            label(
                "3.  Save the fixture and the offset, for runs to correct for. Put the diode back."
            ),
            keep,
            self.findings,
            margin=8,
            into=self,
        )

    def show_bench(self, meter: str, has_switch: bool, obstacle: str) -> None:
        """Show this wiring, and what stands in the way of a check, if anything."""
        self.diagram.show_bench(meter, has_switch)
        self._advice.setText(wiring_of(meter).advice)
        self._form.hide_fields(() if has_switch else ["channel"])
        self._obstacle.setText(obstacle)
        is_ready = not obstacle
        self._start.setEnabled(is_ready)
        self._keep.setEnabled(is_ready and bool(self._measured))

    def show_result(
        self, outcome: Outcome, messages: Sequence[Message], measured: dict[str, str]
    ) -> None:
        """Show what a check has found."""
        lines = [
            (AMBER, f"!  {m.text}") if m.is_warning else (GREEN, f"✓  {m.text}") for m in messages
        ]
        self._show([*lines, *([(RED, f"✗  {outcome.reason}")] if outcome.reason else [])])
        self._measured = measured if outcome.status == "finished" else {}

    def forget(self) -> None:
        """Clear the findings, and the corrections that wait to be saved."""
        self._measured = {}
        self.findings.clear()

    def _show(self, lines: Sequence[tuple[str, str]]) -> None:
        self.findings.setHtml(coloured_lines((colour, reword(text)[0]) for colour, text in lines))
        self.findings.moveCursor(self.findings.textCursor().MoveOperation.End)

    def _ask_for_check(self) -> None:
        self.forget()
        try:
            if self.resistor.value() is None:
                raise InputError("Give its value first.")
            ohms = parse_quantity(self.resistor.value(), "ohm")
        except InputError as error:
            self._show([(RED, f"Resistor: {error}")])
            self.resistor.widget.setFocus()
        else:
            self.findings.setPlainText("Measuring…")
            self.check_wanted.emit(
                ohms, self.channel.value() if self.channel.widget.isVisible() else None
            )

    def _ask_to_keep(self) -> None:
        measured, self._measured = self._measured, {}
        self.keep_wanted.emit(measured)
