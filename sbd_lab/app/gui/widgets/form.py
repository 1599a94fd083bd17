"""A column of fields."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QFrame, QScrollArea, QWidget

from sbd_lab.app.gui.widgets.fields import Field
from sbd_lab.app.gui.widgets.theme import set_tone, tip


class Form(QWidget):
    """Fields under the keys of their settings. `edited` is not sent for values that are set."""

    edited = Signal()

    def __init__(self, fields: Mapping[str, Field]) -> None:
        super().__init__()
        self.fields = fields
        layout = QFormLayout(self, verticalSpacing=4)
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

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Show these settings, and leave the others blank."""
        self.blockSignals(True)
        for key, field in self.fields.items():
            field.set_value(values.get(key))
        self.blockSignals(False)

    def mark(self, problem: str, table: str, heading: str) -> str:
        """Mark the fields that a message names as `table.key:`. Returns it with their titles."""
        for key, field in self.fields.items():
            name = f"{table}.{key}:"
            set_tone(field.widget, "error" if name in problem else "")
            problem = problem.replace(name, f"{heading} › {field.title}:")
        return problem.replace(f"  {table}:", f"  {heading}:")


def scrolling(widget: QWidget) -> QScrollArea:
    """The widget, with a scroll bar on a screen that is too low for it."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(widget)
    for each in (widget, area.viewport()):
        each.setAutoFillBackground(False)
    return area
