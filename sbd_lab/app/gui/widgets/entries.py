"""A field for a list of tables, such as a recipe's diodes."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QListWidget, QWidget

from sbd_lab.app.gui.widgets.fields import Field
from sbd_lab.app.gui.widgets.form import Form
from sbd_lab.app.gui.widgets.theme import button, column, label, row

Entry = dict[str, Any]


class _Editor(QWidget):
    edited = Signal()


class Entries(Field):
    """A list to choose from, above the form of the chosen entry.

    Args:
        noun: What one entry is called.
        inner: A form for each table within an entry, by its key.
    """

    def __init__(
        self,
        noun: str,
        advice: str,
        form: Form,
        caption: Callable[[Entry], str],
        inner: Mapping[str, Form] | None = None,
    ) -> None:
        self.form, self.inner, self.listing = form, inner or {}, QListWidget()
        self._noun, self._caption = noun, caption
        self._entries: list[Entry] = []
        self.listing.setFixedHeight(4 * self.listing.fontMetrics().height() + 12)
        self._remove = button(f"Remove {noun}", self._remove_chosen)
        self._forms = column(form, *self.inner.values())
        buttons = row(button(f"Add {noun}", self._add), self._remove)
        editor = _Editor()
        column(
            label(advice, "quiet", wrap=True),
            self.listing,
            buttons,
            self._forms,
            into=editor,
            is_packed=True,
        )
        super().__init__("", "", editor, editor.edited)
        self.listing.currentRowChanged.connect(self._show_chosen)
        for each in (form, *self.inner.values()):
            each.edited.connect(self._store)
        self._list(-1)

    def _read(self) -> Any:
        return [dict(entry) for entry in self._entries] or None

    def _write(self, value: Any) -> None:
        entries = value if isinstance(value, list) else ()
        self._entries = [dict(entry) for entry in entries if isinstance(entry, Mapping)]
        self._list(0)

    def _add(self) -> None:
        self._entries.append({})
        self._list(len(self._entries) - 1)
        next(iter(self.form.fields.values())).widget.setFocus()
        self.edited.emit()

    def _remove_chosen(self) -> None:
        del self._entries[index := self.listing.currentRow()]
        self._list(min(index, len(self._entries) - 1))
        self.edited.emit()

    def _store(self) -> None:
        tables = {key: form.values() for key, form in self.inner.items() if form.values()}
        self._entries[index := self.listing.currentRow()] = self.form.values() | tables
        self.listing.item(index).setText(self._title(index))
        self.edited.emit()

    def _title(self, index: int) -> str:
        return self._caption(self._entries[index]) or f"{self._noun} {index + 1}"

    def _list(self, chosen: int) -> None:
        with QSignalBlocker(self.listing):
            self.listing.clear()
            self.listing.addItems([self._title(index) for index in range(len(self._entries))])
            self.listing.setCurrentRow(chosen)
        self._show_chosen(self.listing.currentRow())

    def _show_chosen(self, index: int) -> None:
        entry = self._entries[index] if index >= 0 else {}
        self._forms.setVisible(index >= 0)
        self._remove.setEnabled(index >= 0)
        self.form.set_values(entry)
        for key, form in self.inner.items():
            form.set_values(entry.get(key))


class NamedEntries(Entries):
    """The same for tables that go by a name, which the form holds under the key `name`."""

    def _read(self) -> Any:
        named: dict[str, Entry] = {}
        for number, entry in enumerate(super()._read() or (), 1):
            name = entry.pop("name", str(number))
            named[f"{name} ({number})" if name in named else name] = entry
        return named or None

    def _write(self, value: Any) -> None:
        tables = value.items() if isinstance(value, Mapping) else ()
        super()._write([{"name": k, **table} for k, table in tables if isinstance(table, Mapping)])
