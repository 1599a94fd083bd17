"""Being the operator of a manual thermostat."""

from collections.abc import Callable
from concurrent.futures import Future, wait

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QVBoxLayout, QWidget

from sbd_lab.app.gui.widgets.dialogs import show_alone
from sbd_lab.app.gui.widgets.theme import button, label, row
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity

_PLAUSIBLE_MISS = 10.0  # K between a set point and what is typed.
_SLICE = 0.1  # s


class AskOperator(QObject):
    """A bench's `operator`. It is called on the run's thread, and asks on the window's."""

    _asked = Signal(object, object)

    def __init__(self, window: QWidget, is_stopping: Callable[[], bool]) -> None:
        super().__init__(window)
        self._window, self._is_stopping = window, is_stopping
        self._asked.connect(self._show)

    def ask(self, set_point: float | None) -> float | None:
        """The kelvin that the operator typed; None to stop."""
        answer: Future[float | None] = Future()
        self._asked.emit(set_point, answer)
        while not self._is_stopping():
            if wait([answer], _SLICE).done:
                return answer.result()
        return None

    def withdraw(self) -> None:
        """Take back a question that no run waits for any more."""
        for dialog in self._window.findChildren(OperatorDialog):
            dialog.close()

    def _show(self, set_point: float | None, answer: Future[float | None]) -> None:
        dialog = OperatorDialog(self._window, set_point)
        dialog.finished.connect(lambda: answer.set_result(dialog.kelvin))
        show_alone(dialog)


class OperatorDialog(QDialog):
    """Asks for the thermometer's reading, and twice for one far from the set point."""

    def __init__(self, parent: QWidget, set_point: float | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sample temperature")
        self.kelvin: float | None = None
        self._set_point = set_point
        self._doubted: float | None = None
        self.reading = QLineEdit(placeholderText="295.2 K, or 22 °C")
        self._problem = label(tone="error", wrap=True)
        measure = button("Measure", self._take_reading, tone="primary")
        request = "Type" if set_point is None else f"Bring the sample to {set_point:g} K, then type"
        layout = QVBoxLayout(self)
        layout.addWidget(label(f"{request} what its thermometer reads."))
        layout.addWidget(self.reading)
        layout.addWidget(self._problem)
        layout.addLayout(row(button("Stop the run", self.reject), measure))
        measure.setDefault(True)

    def _take_reading(self) -> None:
        try:
            kelvin = parse_quantity(self.reading.text(), "K")
        except InputError as error:
            self._problem.setText(str(error))
            return
        is_far = self._set_point is not None and abs(kelvin - self._set_point) > _PLAUSIBLE_MISS
        if kelvin <= 0:
            self._problem.setText("That is not above 0 K.")
        elif is_far and kelvin != self._doubted:
            self._doubted = kelvin
            self._problem.setText(f"{kelvin:g} K is far off. Press Measure again if it is right.")
        else:
            self.kelvin = kelvin
            self.accept()
