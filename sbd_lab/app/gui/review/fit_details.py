"""Everything that one fit has to say."""

from html import escape
from pathlib import PurePath

from PySide6.QtWidgets import QTextEdit

from sbd_lab.app.gui.widgets.theme import AMBER, GREY, INK, RED, coloured_lines
from sbd_lab.diode import Contact, Fit
from sbd_lab.report.text.rounding import format_log_normal, format_measurement, format_number


class FitDetails(QTextEdit):
    """What the table has no room for: the other parameters, the window and the notes."""

    def __init__(self) -> None:
        super().__init__(readOnly=True)

    def show_fit(self, fit: Fit | None, contact: Contact) -> None:
        """Replace the text."""
        if fit is None:
            self.setPlainText("Fitting…")
            return
        lines = (
            [(INK, line) for line in _figures(fit, contact)]
            if fit.ok
            else [(RED, fit.reason or "")]
        )
        lines += [(AMBER, warning) for warning in fit.warnings]
        lines += [(GREY, note) for note in fit.notes]
        self.setHtml(f"<b>{escape(PurePath(fit.source).name)}</b>{coloured_lines(lines)}")


def _figures(fit: Fit, contact: Contact) -> list[str]:
    lines = [f"Temperature {fit.temperature:g} K ({fit.temperature_source})"]
    if contact.area and contact.richardson:
        lines += [f"Area {contact.area:.4g} cm², A* {contact.richardson:g} A/cm²/K²"]
    if fit.window is not None:
        low, high = fit.window
        lines += [
            f"Fitted {low:.3f} to {high:.3f} V: {fit.points_used} of {fit.points_read} points"
        ]
    if fit.saturation_current is not None:
        value = format_log_normal(fit.saturation_current, fit.uncertainty.get("saturation_current"))
        lines += [f"Saturation current {value} A"]
    if fit.shunt_conductance is not None:
        value = format_measurement(fit.shunt_conductance, fit.uncertainty.get("shunt_conductance"))
        lines += [f"Shunt conductance {value} S"]
    if fit.mean_deviation is not None:
        lines += [f"Mean deviation {format_number(100 * fit.mean_deviation)} %"]
    return lines
