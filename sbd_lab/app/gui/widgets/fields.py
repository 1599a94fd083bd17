"""Inputs for one setting each. Numbers are typed as text with a unit, so none is ever rounded."""

from collections.abc import Iterable, Mapping
from typing import Any

from PySide6.QtCore import Qt, SignalInstance
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QWidget,
)

from sbd_lab.files.quantities import parse_quantity

# Where a unit has handier multiples: each with its size, the largest first.
_MULTIPLES = {
    "A": {"A": 1.0, "mA": 1e-3, "µA": 1e-6, "nA": 1e-9, "pA": 1e-12, "fA": 1e-15},
    "V": {"V": 1.0, "mV": 1e-3},
    "s": {"h": 3600.0, "min": 60.0, "s": 1.0},
    "cm": {"mm": 0.1, "µm": 1e-4},
    "cm²": {"cm²": 1.0, "mm²": 1e-2},
}
_TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}


class Field:
    """A widget, and the value that it stands for. None is a setting left blank.

    Until it is edited, a field gives back the very value that it was given.
    """

    def __init__(self, title: str, hint: str, widget: QWidget, edited: SignalInstance) -> None:
        self.title, self.hint, self.widget, self.edited = title, hint, widget, edited
        self._given: tuple[Any, Any] = None, None

    def value(self) -> Any:
        """What the field holds, as a recipe file would give it."""
        value, as_shown = self._given
        return value if self._read() == as_shown else self._read()

    def set_value(self, value: Any) -> None:
        """Show a value."""
        self._write(value)
        self._given = value, self._read()

    def _read(self) -> Any:
        raise NotImplementedError

    def _write(self, value: Any) -> None:
        raise NotImplementedError


class Text(Field):
    """One line. `blank` says what leaving it empty means."""

    def __init__(self, title: str, hint: str = "", blank: str = "") -> None:
        self.line = QLineEdit(placeholderText=blank)
        super().__init__(title, hint, self.line, self.line.textChanged)

    def _read(self) -> Any:
        return self.line.text().strip() or None

    def _write(self, value: Any) -> None:
        self.line.setText("" if value is None else self._format(value))

    def _format(self, value: Any) -> str:
        return str(value)


class Quantity(Text):
    """A number in any unit like `unit`. A bare one is in `unit`, which is then written after it."""

    def __init__(self, title: str, unit: str, hint: str = "", blank: str = "") -> None:
        super().__init__(title, hint, blank)
        self._unit = unit
        self.line.editingFinished.connect(self._add_unit)

    def _format(self, value: Any) -> str:
        return value if isinstance(value, str) else format_quantity(value, self._unit)

    def _add_unit(self) -> None:
        if _is_bare(text := self.line.text()):
            self.line.setText(f"{text.strip()} {self._unit}")


class Length(Text):
    """A length, which means nothing without its unit."""

    def _read(self) -> Any:
        text = super()._read()
        return float(text) if text and _is_bare(text) else text  # A recipe refuses a bare number.

    def _format(self, value: Any) -> str:
        return format_quantity(parse_quantity(value, "cm"), "cm")


class Kelvins(Text):
    """Temperatures, with commas between."""

    def _read(self) -> Any:
        return [part.strip() for part in self.line.text().split(",") if part.strip()] or None

    def _format(self, value: Any) -> str:
        return ", ".join(f"{kelvin:.12g}" for kelvin in value)


class Notes(Field):
    """Several lines."""

    def __init__(self, title: str) -> None:
        self._text = QPlainTextEdit(tabChangesFocus=True)
        self._text.setMinimumHeight(40)
        super().__init__(title, "", self._text, self._text.textChanged)

    def _read(self) -> str:
        return self._text.toPlainText()

    def _write(self, value: Any) -> None:
        self._text.setPlainText(value or "")


class Switch(Field):
    """Yes or no. The box carries its own title."""

    def __init__(self, title: str, hint: str) -> None:
        self._box = QCheckBox(title)
        super().__init__("", hint, self._box, self._box.toggled)

    def _read(self) -> bool:
        return self._box.isChecked()

    def _write(self, value: Any) -> None:
        self._box.setChecked(bool(value))


class _SteadyBox(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:  # noqa: N802
        event.ignore()  # Scrolling down a form must not reverse the polarity.


class Choice(Field):
    """One of several values, each with the words that it is shown as."""

    def __init__(self, title: str, choices: Mapping[Any, str], hint: str = "") -> None:
        self.box = _SteadyBox(maxVisibleItems=30)
        self.box.setSizeAdjustPolicy(
            self.box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.box.addItems(list(choices.values()))
        self._values = list(choices)
        super().__init__(title, hint, self.box, self.box.currentIndexChanged)

    def _read(self) -> Any:
        return self._values[self.box.currentIndex()]

    def _write(self, value: Any) -> None:
        names = [str(each).casefold() for each in self._values]
        self.box.setCurrentIndex(names.index(str(value).strip().casefold()))


class Ticks(Field):
    """Any of several names."""

    def __init__(self, title: str, names: Iterable[str], hint: str) -> None:
        listing = QListWidget()
        self._items = [QListWidgetItem(name, listing) for name in names]
        super().__init__(title, hint, listing, listing.itemChanged)

    def _read(self) -> list[str]:
        return [item.text() for item in self._items if item.checkState() == _TICKS[True]]

    def _write(self, value: Any) -> None:
        for item in self._items:
            item.setCheckState(_TICKS[item.text() in (value or ())])


def format_quantity(value: float, unit: str) -> str:
    """The value in the handiest multiple of its unit: `100 pA`, `30 min`."""
    multiples = _MULTIPLES.get(unit, {unit: 1.0})
    handy = [
        name
        for name, size in multiples.items()
        if abs(value) >= size and (unit != "s" or value % size == 0)
    ]
    name = unit if value == 0 else handy[0] if handy else list(multiples)[-1]
    return f"{value / multiples.get(name, 1.0):.12g} {name}"


def _is_bare(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
