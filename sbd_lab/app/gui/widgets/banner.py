"""News that stays above the plots until it is dismissed."""

from collections.abc import Callable
from typing import TypeAlias

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy

from sbd_lab.app.gui.widgets.dialogs import show_text
from sbd_lab.app.gui.widgets.theme import button, label, set_tone

Offers: TypeAlias = dict[str, Callable[[], object]]

_MOST_LINES = 3
_MOST_LETTERS = 400


class Banner(QFrame):
    """A message, with a button for each thing that can be done about it."""

    def __init__(self, dismissal: str = "Dismiss") -> None:
        super().__init__()
        self.text = ""
        self.message = label(wrap=True)
        self._offers: list[QPushButton] = []
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(10, 5, 6, 5)
        self._row.addWidget(self.message, stretch=1)
        self._row.addWidget(button(dismissal, self.hide))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def announce(
        self, tone: str, text: str, offers: Offers | None = None, summary: str = ""
    ) -> None:
        """Replace the message. If it is long, or has a summary, a button shows it whole."""
        self.text = text
        short = "\n".join(text.splitlines()[:_MOST_LINES])[:_MOST_LETTERS]
        self.message.setText(summary or (short if short == text else f"{short} …"))
        if summary or short != text:
            offers = {"Read all": lambda: show_text(self, text), **(offers or {})}
        set_tone(self, tone)
        for offer in self._offers:
            offer.hide()
            offer.deleteLater()
        self._offers = [button(name, action) for name, action in (offers or {}).items()]
        for place, offer in enumerate(self._offers, 1):
            self._row.insertWidget(place, offer)
            offer.show()
        self.show()
