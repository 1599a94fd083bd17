"""Inputs for one setting each. Numbers are typed as text with a unit, so none is ever rounded."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QSignalBlocker, SignalInstance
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

from sbd_lab.app.gui.widgets.listing import split_values
from sbd_lab.app.gui.widgets.theme import TICKS
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.files.settings.keys import format_quantity
from sbd_lab.files.settings.template import inline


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

    def explain_blank(self, meaning: str) -> None:
        """Say what a blank stands for, if the field can. Empty goes back to its first words."""

    def _read(self) -> Any:
        raise NotImplementedError

    def _write(self, value: Any) -> None:
        raise NotImplementedError


class Text(Field):
    """One line. `blank` says what leaving it empty means."""

    def __init__(self, title: str, hint: str = "", blank: str = "") -> None:
        self.line = QLineEdit(placeholderText=blank)
        super().__init__(title, hint, self.line, self.line.textChanged)
        self._blank = blank

    def explain_blank(self, meaning: str) -> None:
        self.line.setPlaceholderText(meaning or self._blank)

    def _read(self) -> Any:
        return self.line.text().strip() or None

    def _write(self, value: Any) -> None:
        self.line.setText("" if value is None else self._format(value))

    def _format(self, value: Any) -> str:
        return str(value)


class QuantityField(Text):
    """A number in any unit like `unit`. A bare one is in `unit`, which is then written after it."""

    def __init__(self, title: str, unit: str, hint: str = "", blank: str = "") -> None:
        super().__init__(title, hint, blank)
        self._unit = unit
        self.line.editingFinished.connect(self._add_unit)

    def _format(self, value: Any) -> str:
        return format_quantity(value, self._unit) if type(value) in (int, float) else str(value)

    def _add_unit(self) -> None:
        if _is_bare(text := self.line.text()):
            self.line.setText(f"{text.strip()} {self._unit}")


class Length(Text):
    """A length, which means nothing without its unit."""

    def _read(self) -> Any:
        text = super()._read()
        return float(text) if text and _is_bare(text) else text  # A recipe refuses a bare number.

    def _format(self, value: Any) -> str:
        if isinstance(value, str) and not _is_bare(value):
            with suppress(InputError):
                return format_quantity(parse_quantity(value, "cm"), "cm")
        return str(value)


class Number(Text):
    """A plain number. Anything else is passed on as it is, for its table to refuse."""

    def _read(self) -> Any:
        return _number(self.line.text().strip()) if self.line.text().strip() else None


class Listing(Text):
    """Several values, with commas or spaces between. A unit counts for the numbers before it."""

    def __init__(self, title: str, unit: str = "", hint: str = "", blank: str = "") -> None:
        super().__init__(title, hint, blank)
        self._unit = unit

    def _read(self) -> Any:
        return [_number(part) for part in split_values(self.line.text())] or None

    def _format(self, value: Any) -> str:
        values = value if isinstance(value, list | tuple) else [value]
        texts = [f"{v:.12g}" if isinstance(v, float) else str(v) for v in values]
        if not all(map(_is_bare, texts)):  # A bare one would be read in its neighbour's unit.
            texts = [f"{text} {self._unit}".strip() if _is_bare(text) else text for text in texts]
        return ", ".join(texts)


class Inline(Text):
    """A value that has no better field, written as in a file."""

    def _read(self) -> Any:
        try:
            return tomllib.loads(f"value = {self.line.text()}")["value"]
        except tomllib.TOMLDecodeError:
            return super()._read()

    def _format(self, value: Any) -> str:
        return inline(value).as_string()


class Suggested(Text):
    """One line, with a list of likely values to pick from."""

    def __init__(self, title: str, hint: str = "", blank: str = "") -> None:
        super().__init__(title, hint, blank)
        self.box = _SteadyBox()
        self.widget: QWidget = self.box
        self.box.setEditable(True)
        self.box.setLineEdit(self.line)
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.setCompleter(None)  # type: ignore[arg-type]  # It would finish a name unasked.

    def suggest(self, values: Iterable[str]) -> None:
        """Replace the list, and keep what is typed."""
        typed = self.line.text()
        with QSignalBlocker(self.line):
            self.box.clear()
            self.box.addItems(list(values))
            self.box.setCurrentIndex(-1)
            self.line.setText(typed)


class Notes(Field):
    """Several lines."""

    def __init__(self, title: str, hint: str = "") -> None:
        self._text = QPlainTextEdit(tabChangesFocus=True)
        self._text.setMinimumHeight(40)
        super().__init__(title, hint, self._text, self._text.textChanged)

    def _read(self) -> Any:
        return self._text.toPlainText() or None

    def _write(self, value: Any) -> None:
        self._text.setPlainText(str(value or ""))


class Lines(Notes):
    """Several values, one to a line."""

    def __init__(self, title: str, hint: str = "") -> None:
        super().__init__(title, hint)
        self._text.setMaximumHeight(90)

    def _read(self) -> Any:
        return [line for line in self._text.toPlainText().splitlines() if line.strip()] or None

    def _write(self, value: Any) -> None:
        super()._write("\n".join(map(str, value)) if isinstance(value, list) else value)


class CheckField(Field):
    """Yes or no. The box carries its own title."""

    def __init__(self, title: str, hint: str, default: bool) -> None:
        self._box, self._default = QCheckBox(title), default
        super().__init__("", hint, self._box, self._box.toggled)

    def _read(self) -> bool:
        return self._box.isChecked()

    def _write(self, value: Any) -> None:
        self._box.setChecked(self._default if value is None else bool(value))


class _SteadyBox(QComboBox):
    def __init__(self) -> None:
        super().__init__(maxVisibleItems=30)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:  # noqa: N802
        event.ignore()  # Scrolling down a form must not reverse the polarity.


class ChoiceField(Field):
    """One of several values, each with the words that it is shown as."""

    def __init__(self, title: str, choices: Mapping[Any, str], hint: str = "") -> None:
        self.box = _SteadyBox()
        self.offer(choices)
        super().__init__(title, hint, self.box, self.box.currentIndexChanged)

    def offer(self, choices: Mapping[Any, str]) -> None:
        """Replace the list."""
        self._values = list(choices)
        self.box.clear()
        self.box.addItems(list(choices.values()))
        self._blank = choices.get(None, "")

    def explain_blank(self, meaning: str) -> None:
        if None in self._values:
            self.box.setItemText(self._values.index(None), meaning or self._blank)

    def _read(self) -> Any:
        return self._values[self.box.currentIndex()] if self._values else None

    def _write(self, value: Any) -> None:
        """A value that is not offered joins the list, so that it can be seen and changed."""
        wanted = str(value).strip().casefold()
        for index, each in enumerate(self._values):
            is_none = each is None or value is None
            names = str(each).casefold(), self.box.itemText(index).casefold()
            if each is value if is_none else wanted in names:
                break
        else:
            index = 0 if value is None else len(self._values)
            if value is not None:
                self._values.append(value)
                self.box.addItem(str(value) if str(value).isprintable() else repr(value))
        self.box.setCurrentIndex(index)


class Ticks(Field):
    """Any of several values, each with the words that it is shown as."""

    def __init__(self, title: str, choices: Mapping[str, str], hint: str) -> None:
        listing = QListWidget()
        self._items = {key: QListWidgetItem(words, listing) for key, words in choices.items()}
        super().__init__(title, hint, listing, listing.itemChanged)

    def _read(self) -> list[str]:
        return [key for key, item in self._items.items() if item.checkState() == TICKS[True]]

    def _write(self, value: Any) -> None:
        for key, item in self._items.items():
            item.setCheckState(TICKS[isinstance(value, list) and key in value])


def _is_bare(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _number(text: str) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
