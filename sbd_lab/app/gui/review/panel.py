"""The choices for a second look at some curves."""

from typing import Any

from PySide6.QtWidgets import QPushButton, QWidget

from sbd_lab.app.analysing.windows import parse_window
from sbd_lab.app.gui.names import method_name
from sbd_lab.app.gui.widgets.fields import ChoiceField, Field, QuantityField, Text
from sbd_lab.app.gui.widgets.form import Form, scrolling
from sbd_lab.app.gui.widgets.key_fields import fields_for
from sbd_lab.app.gui.widgets.theme import button, column, group, label, row
from sbd_lab.app.gui.wording import problems_in, reword
from sbd_lab.errors import InputError
from sbd_lab.extraction import METHODS
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.files.settings.recipe import Recipe, Sample

_GUESSED = "from the file"
_CONTACT = ("area", "diameter", "material", "richardson")


class ReviewPanel(QWidget):
    """Only widgets: `ReviewPage` acts on them."""

    def __init__(self) -> None:
        super().__init__()
        self.open_run, self.open_files = QPushButton("Open run…"), QPushButton("Open curve files…")
        self.overlay = button("Add run…", hint="Lay another run over these curves.")
        self.open_report = button(
            "Open report", hint="The run's own report, of its automatic fits."
        )
        self.save_report = button(
            "Save report…", hint="A new report, of the ticked fits as shown here."
        )
        self.automatic = button(
            "Automatic fit window", hint="Drag the plot's blue edges to choose one."
        )
        self.redo = button("Measure again", hint="Replace the selected curves. The old files stay.")
        self.more = button("Add temperatures…", hint="Measure this run at further set points.")
        self.reuse = button(
            "Use these settings", hint="Fill in this run's recipe on the Measure page."
        )
        self.name = label("Open an earlier run, or anyone's files.", "quiet", wrap=True)
        self.live, self.problem = label(tone="good", wrap=True), label(tone="error", wrap=True)
        self.method = ChoiceField("Method", {key: method_name(key) for key in METHODS})
        lacking = QuantityField(
            "Temperature", "K", "Such as 300 K or 27 C.", "where a file gives none"
        )
        self.fit_window = Text(
            "Fit window", "Such as 0.2:0.5 in volts, 30nA:10uA, or auto.", "the method's own"
        )
        self.fitting = Form(
            {
                "method": self.method,
                "window": self.fit_window,
                "temperature": lacking,
                **_contact(False),
            }
        )
        self.fitting.set_values({"method": "auto"})
        self.temperature = QuantityField("Temperature", "K", "In place of the file's.", _GUESSED)
        sizes = {key: field for key, field in _contact(True).items() if key in _CONTACT[:2]}
        self.selected = Form({"temperature": self.temperature, **sizes})
        marks = {None: _GUESSED, "point": "point", "comma": "comma"}
        named = "A name, or a number from 1."
        self.reading = Form(
            {
                "voltage_column": Text("Voltage column", named, _GUESSED),
                "current_column": Text("Current column", named, _GUESSED),
                "temperature_column": Text("Temperature column", named, _GUESSED),
                "voltage_unit": Text("Voltage unit", "Such as mV.", _GUESSED),
                "current_unit": Text("Current unit", "Such as mA, or A/cm2.", _GUESSED),
                "temperature_unit": Text("Temperature unit", "K, C or F.", _GUESSED),
                "decimal": ChoiceField("Decimal mark", marks),
            }
        )
        self.reading_box = group("How to read the files", self.reading)
        self.run_box = group("The run", row(self.more, self.reuse))
        for each in (self.reading_box, self.run_box, self.live, self.problem):
            each.hide()
        settings = column(
            group("All curves", self.fitting),
            group("Selected curves", self.selected, row(self.automatic, self.redo)),
            self.run_box,
            self.reading_box,
            is_packed=True,
        )
        column(
            row(self.open_run, self.open_files, self.overlay),
            self.name,
            self.live,
            scrolling(settings),
            self.problem,
            row(self.open_report, self.save_report),
            into=self,
        )

    def show_blanks_as(self, meaning: str) -> None:
        """Say what a blank in the contact of all curves stands for; empty for nothing."""
        for key in _CONTACT:
            self.fitting.fields[key].explain_blank(meaning)

    def choices(self, form: Form) -> dict[str, Any] | None:
        """A form's temperature and contact as numbers. If it makes no sense, say why: None."""
        values = {key: value for key, value in form.values().items() if key in _CONTACT}
        typed, chosen, problem = form.fields["temperature"].value(), None, ""
        try:
            sample = Recipe.parse({"sample": values}).sample
            chosen = {key: getattr(sample, key) for key in values} | _temperature(typed)
        except InputError as error:
            problem = str(error)
        text, places = reword(problems_in(problem))
        form.mark([place.key for place in places] or (["temperature"] if problem else []))
        self.problem.setText(text.replace("Sample › ", "").replace("Sample: ", ""))
        self.problem.setVisible(bool(problem))
        return chosen

    def window_choice(self) -> dict[str, Any]:
        """The typed window as fields of `FitOptions`. If it makes no sense, say why: none."""
        try:
            return parse_window(self.fit_window.value())
        except InputError as error:
            self.fitting.mark(["window"])
            self.problem.setText(reword(str(error))[0])
            self.problem.show()
            return {}


def _temperature(typed: str | float | None) -> dict[str, float]:
    if typed is None:
        return {}
    if (kelvin := parse_quantity(typed, "K")) <= 0:
        raise InputError(f"Temperature: {typed} is not above 0 K.")
    return {"temperature": kelvin}


def _contact(is_override: bool) -> dict[str, Field]:
    fields = fields_for(Sample, is_override=is_override)
    return {key: fields[key] for key in _CONTACT}
