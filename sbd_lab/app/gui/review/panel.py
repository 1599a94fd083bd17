"""The choices for a second look at some curves."""

from PySide6.QtWidgets import QGroupBox, QPushButton, QVBoxLayout, QWidget

from sbd_lab.app.gui.measure.recipe_fields import contact_fields
from sbd_lab.app.gui.widgets.fields import Choice, Quantity, Text
from sbd_lab.app.gui.widgets.form import Form, scrolling
from sbd_lab.app.gui.widgets.theme import label, row
from sbd_lab.errors import InputError
from sbd_lab.extraction import METHODS
from sbd_lab.files.recipe import Recipe, Sample

_GUESSED = "from the file"


class ReviewPanel(QWidget):
    """Only widgets: `ReviewPage` acts on them."""

    def __init__(self) -> None:
        super().__init__()
        self.open_run, self.open_files = QPushButton("Open run…"), QPushButton("Open curve files…")
        self.open_report, self.save_report = QPushButton("Open report"), QPushButton("Save report…")
        self.open_report.setToolTip("The run's own report, of its automatic fits.")
        self.save_report.setToolTip("A new report, of the fits as they are shown here.")
        self.automatic = QPushButton("Automatic fit window")
        self.name = label("Open an earlier run, or anyone's files.", "quiet", wrap=True)
        self.problem = label(tone="error", wrap=True)
        self.method = Choice("Method", {name: name for name in METHODS})
        self.fitting = Form({"method": self.method, **contact_fields()})
        self.fitting.set_values({"method": "auto"})
        self.temperature = Quantity("Temperature", "K", "In place of the file's: 300 K or 27 C.")
        self.selected = Form({"temperature": self.temperature})
        marks = {None: _GUESSED, "point": "point", "comma": "comma"}
        self.reading = Form(
            {
                "voltage_column": Text("Voltage column", "A name, or a number from 1.", _GUESSED),
                "current_column": Text("Current column", "A name, or a number from 1.", _GUESSED),
                "temperature_column": Text("Temp. column", "A name or a number.", _GUESSED),
                "voltage_unit": Text("Voltage unit", "Such as mV.", _GUESSED),
                "current_unit": Text("Current unit", "Such as mA, or A/cm2.", _GUESSED),
                "temperature_unit": Text("Temp. unit", "K, C or F.", _GUESSED),
                "decimal": Choice("Decimal mark", marks),
            }
        )
        self.reading_box = _group("How to read the files", self.reading)
        self.reading_box.hide()

        settings = QVBoxLayout(inner := QWidget())
        settings.setContentsMargins(0, 0, 0, 0)
        settings.addWidget(_group("All curves", self.fitting))
        hint = label(
            "Drag the blue edges in the plot to choose what is fitted.", "quiet", wrap=True
        )
        hint.setMargin(5)
        settings.addWidget(_group("Selected curve", self.selected, hint, self.automatic))
        settings.addWidget(self.reading_box)
        settings.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.open_run, self.open_files))
        layout.addWidget(self.name)
        layout.addWidget(scrolling(inner), stretch=1)
        layout.addWidget(self.problem)
        layout.addLayout(row(self.open_report, self.save_report))

    def sample(self) -> Sample | None:
        """The contact as typed. If that makes no sense, it says why and returns None."""
        values = {key: value for key, value in self.fitting.values().items() if key != "method"}
        sample, problem = None, ""
        try:
            sample = Recipe.parse({"sample": values}).sample
        except InputError as error:
            problem = str(error)
        self.problem.setText(
            self.fitting.mark(problem, "sample", "Contact").partition("\n")[2].strip()
        )
        return sample


def _group(title: str, *widgets: QWidget) -> QGroupBox:
    box = QGroupBox(title)
    layout = QVBoxLayout(box)
    layout.setSpacing(0)
    layout.setContentsMargins(3, 3, 3, 3)
    for widget in widgets:
        layout.addWidget(widget)
    return box
