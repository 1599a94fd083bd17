"""A column of fields, and tabs of such columns."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFormLayout, QFrame, QScrollArea, QTabWidget, QWidget

from sbd_lab.app.gui.widgets.fields import Field
from sbd_lab.app.gui.widgets.theme import set_tone, tip
from sbd_lab.app.gui.wording import Place


class Form(QWidget):
    """Fields under the keys of their settings. `edited` is not sent for values that are set."""

    edited = Signal()

    def __init__(self, fields: Mapping[str, Field]) -> None:
        super().__init__()
        self.fields = fields
        self._layout = layout = QFormLayout(self, verticalSpacing=4)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for field in fields.values():
            field.widget.setToolTip(tip(field.hint))
            field.edited.connect(self.edited)
            if field.title:
                layout.addRow(field.title, field.widget)
            else:
                layout.addRow(field.widget)

    def values(self) -> dict[str, Any]:
        """Every setting that is not blank."""
        values = {key: field.value() for key, field in self.fields.items()}
        return {key: value for key, value in values.items() if value is not None}

    def set_values(self, values: object) -> None:
        """Show the settings of a table, and leave the others blank."""
        with QSignalBlocker(self):
            for key, field in self.fields.items():
                field.set_value(values.get(key) if isinstance(values, Mapping) else None)

    def hide_fields(self, keys: Collection[str]) -> None:
        """Hide these fields, but for one that is being typed in, and show all the others."""
        for key, field in self.fields.items():
            is_shown = key not in keys or field.widget.hasFocus()
            self._layout.setRowVisible(field.widget, is_shown)

    def mark(self, keys: Collection[str]) -> None:
        """Show these fields, and no others, as mistaken."""
        for key, field in self.fields.items():
            set_tone(field.widget, "error" if key in keys else "")


class Tables(QTabWidget):
    """Tabs that hold a form for each table of a settings file."""

    def __init__(self, forms: Mapping[str, Form], tabs: Mapping[str, QWidget]) -> None:
        super().__init__()
        self._forms = forms
        for title, page in tabs.items():
            self.addTab(scrolling(page), title)

    def mark(self, places: Iterable[Place]) -> None:
        """Show these fields, and no others, as mistaken."""
        places = list(places)
        for table, form in self._forms.items():
            form.mark([place.key for place in places if place.table == table])

    def lead_to(self, place: Place) -> None:
        """Bring a field into view, with the keyboard in it."""
        form = self._forms[place.table]
        self.reveal(form.fields[place.key].widget if place.key in form.fields else form)

    def reveal(self, widget: QWidget) -> None:
        """Bring any widget on a tab into view, with the keyboard in it."""
        for area in self.findChildren(QScrollArea):
            if area.isAncestorOf(widget):
                self.setCurrentWidget(area)
                area.ensureWidgetVisible(widget)
        widget.setFocus()


def scrolling(widget: QWidget) -> QScrollArea:
    """The widget, with a scroll bar on a screen that is too low for it."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(widget)
    for each in (widget, area.viewport()):
        each.setAutoFillBackground(False)
    return area
