"""The line under a form that says what it will do, or what is wrong with it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sbd_lab.app.gui.widgets.theme import button, column, label, row, set_tone
from sbd_lab.app.gui.wording import Place, problems_in, reword

_MOST_PROBLEMS = 2


class FormStatus(QWidget):
    """A mistake comes with a button that leads to its field.

    Attributes:
        places: The fields that the mistakes name.
    """

    wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.places: list[Place] = []
        self._words = label(wrap=True)
        self._lead = button("Show", lambda: self.wanted.emit(self.places[0]), "Go to that field.")
        line = row(self._words, self._lead)
        line.setStretch(0, 1)
        column(line, into=self)
        self.approve("")

    def text(self) -> str:
        """What is shown."""
        return self._words.text()

    def approve(self, text: str) -> None:
        """Nothing is wrong."""
        self._show(text, "", [])

    def object_to(self, message: str) -> None:
        """Show the first mistakes of an `InputError`."""
        text, places = reword(problems_in(message))
        self._show("\n".join(text.splitlines()[:_MOST_PROBLEMS]), "error", places)

    def _show(self, text: str, tone: str, places: list[Place]) -> None:
        self.places = places
        self._words.setText(text)
        set_tone(self._words, tone)
        self._lead.setVisible(bool(places))
