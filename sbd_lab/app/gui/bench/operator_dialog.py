"""Being the operator of a manual thermostat, of a probe or of the cables."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QVBoxLayout, QWidget

from sbd_lab.app.gui.widgets.dialogs import show_alone
from sbd_lab.app.gui.widgets.theme import button, column, label, row
from sbd_lab.app.measuring.typed_temperature import TypedTemperature
from sbd_lab.errors import InputError

_SLICE = 0.1  # s


class AskOperator(QObject):
    """A bench's `operator`, `prober` and `attendant`: a run's thread waits for their dialogs."""

    _asked = Signal(object, object)

    def __init__(self, window: QWidget, is_stopping: Callable[[], bool]) -> None:
        super().__init__(window)
        self._window, self._is_stopping = window, is_stopping
        self._asked.connect(self._show)

    def ask(self, set_point: float | None) -> float | None:
        """The kelvin that the operator typed; None to stop."""
        return self._answer(partial(OperatorDialog, self._window, set_point))

    def move_probe(self, name: str, channel: str | None) -> bool:
        """True once the probe is on that diode; False to stop."""
        where = (name or "the diode") + (f" (channel {channel})" if channel else "")
        words = f"Put the probe on {where}.", "The curve will be filed under that name."
        return bool(self._answer(partial(RequestDialog, self._window, *words, "It is there")))

    def attend(self, request: str) -> bool:
        """True once the operator has done that; False to stop."""
        return bool(self._answer(partial(RequestDialog, self._window, request, "", "It is done")))

    def withdraw(self) -> None:
        """Take back a question that no run waits for any more."""
        for dialog in self._window.findChildren(_Question):
            dialog.close()

    def _answer(self, question: Callable[[], "_Question"]) -> float | None:
        answer: Future[float | None] = Future()
        self._asked.emit(question, answer)
        while not self._is_stopping():
            if wait([answer], _SLICE).done:
                return answer.result()
        return None

    def _show(self, question: Callable[[], "_Question"], answer: Future[float | None]) -> None:
        dialog = question()
        dialog.finished.connect(lambda: answer.set_result(dialog.answer))
        show_alone(dialog)
        QApplication.alert(self._window)


class _Question(QDialog):
    answer: float | None = None


class RequestDialog(_Question):
    """Asks for the probe or the cables to be moved. `done` is the button that confirms it."""

    def __init__(self, parent: QWidget, request: str, remark: str, done: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("The run waits for you")
        self.setMinimumWidth(460)
        stop, go = button("Stop the run", self.reject), button(done, self._confirm, tone="primary")
        caution = label(f"The bias is off. {remark}".strip(), "quiet")
        column(label(request, "heading", wrap=True), caution, row(stop, go), margin=12, into=self)
        # The dialog may open while something else is being typed, so no key may answer it.
        for each in (stop, go):
            each.setAutoDefault(False)
        self.setFocus()

    def _confirm(self) -> None:
        self.answer = True
        self.accept()


class OperatorDialog(_Question):
    """Asks for the thermometer's reading, and twice for one far from the set point."""

    def __init__(self, parent: QWidget, set_point: float | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sample temperature")
        self._typed = TypedTemperature(set_point, "Press Measure again if it is right.")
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
            self.answer = self._typed.accept(self.reading.text())
        except InputError as error:
            self._problem.setText(str(error))
        else:
            self.accept()
