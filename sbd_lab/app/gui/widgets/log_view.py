"""The log of everything since the window opened."""

from datetime import datetime
from html import escape

from PySide6.QtWidgets import QPlainTextEdit

from sbd_lab.app.gui.widgets.theme import AMBER, INK

_MOST_LINES = 5000


class LogView(QPlainTextEdit):
    """In place of PyMeasure's log widget, which reads a message as HTML."""

    def __init__(self) -> None:
        super().__init__(readOnly=True, maximumBlockCount=_MOST_LINES)

    def add(self, text: str, *, is_warning: bool = False) -> None:
        """Add a line, with the time."""
        line = f"{datetime.now():%H:%M:%S}&nbsp; {escape(text)}"
        self.appendHtml(f'<font color="{AMBER if is_warning else INK}">{line}</font>')
