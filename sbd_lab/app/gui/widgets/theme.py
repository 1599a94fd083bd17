"""The window's look, and the plain pieces that every panel is made of."""

from collections.abc import Callable, Iterable, Mapping
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QMouseEvent, QPalette
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QApplication,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

INK, GREY, BLUE = "#1f2933", "#66707c", "#0066a1"
GREEN, AMBER, RED = "#1a7f4b", "#a15c00", "#c0261b"
PANEL_WIDTH = 352  # pixels
TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}

STYLE_SHEET = f"""
QPushButton {{ padding: 4px 10px; }}
QGroupBox {{ font-weight: bold; }}
QLabel[tone=heading] {{ font-size: 12pt; font-weight: bold; }}
QLabel#large {{ font-size: 40pt; font-weight: bold; }}
QLabel#medium {{ font-size: 20pt; font-weight: bold; }}
QLabel[tone=quiet] {{ color: {GREY}; }}
QLabel[tone=good] {{ color: {GREEN}; }}
QLabel[tone=warning] {{ color: {AMBER}; }}
QLabel[tone=error] {{ color: {RED}; }}
QLabel[tone=simulated] {{
    background: #ffd84d; border-radius: 4px; font-weight: bold; padding: 3px 10px;
}}
QComboBox[tone=error], QWidget[tone=error] > QComboBox,
QListWidget[tone=error] {{ background: #fdeceb; }}
QLineEdit[tone=error] {{ background: #fdeceb; border: 1px solid {RED}; padding: 1px; }}
QPushButton[tone=primary], QPushButton[tone=stop] {{
    border: none; border-radius: 4px; color: white; font-weight: bold; padding: 6px 12px;
}}
QPushButton[tone=primary] {{ background: {BLUE}; }}
QPushButton[tone=primary]:hover, QPushButton[tone=primary]:focus {{ background: #004f7d; }}
QPushButton[tone=stop] {{ background: {RED}; font-size: 12pt; padding: 8px 30px; }}
QPushButton[tone=stop]:hover, QPushButton[tone=stop]:focus {{ background: #961c13; }}
QPushButton[tone=primary]:disabled, QPushButton[tone=stop]:disabled {{
    background: #d5d9de; color: #8a929c;
}}
QTabWidget#pages > QTabBar::tab {{
    border: none; border-bottom: 3px solid transparent; color: {GREY}; font-weight: bold;
    padding: 5px 22px;
}}
QTabWidget#pages > QTabBar::tab:selected {{ border-bottom-color: {BLUE}; color: {BLUE}; }}
QTabWidget#recipe > QTabBar::tab {{
    border: none; border-bottom: 2px solid transparent; padding: 5px 8px;
}}
QTabWidget#recipe > QTabBar::tab:selected {{ border-bottom-color: {BLUE}; color: {BLUE}; }}
QTableView::item {{ padding: 1px 4px; }}
Banner {{ border-radius: 4px; }}
Banner[tone=good] {{ background: #e2f4e9; border: 1px solid {GREEN}; }}
Banner[tone=warning] {{ background: #fff4dc; border: 1px solid {AMBER}; }}
Banner[tone=error] {{ background: #fdeceb; border: 1px solid {RED}; }}
Banner[tone=alarm] {{ background: {RED}; }}
Banner[tone=alarm] QLabel {{ color: white; font-size: 13pt; font-weight: bold; }}
"""


def use_light_style(app: QApplication) -> None:
    """The same on every system, and light under a dark desktop too, as the plots are."""
    app.setStyle("Fusion")
    palette = QPalette(QColor("#f2f3f5"))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(BLUE))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor("#8a929c"))
    app.setPalette(palette)


def set_tone(widget: QWidget, tone: str) -> None:
    """Choose among the style sheet's looks for a widget."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        for each in (widget, *widget.findChildren(QLabel)):
            each.style().unpolish(each)
            each.style().polish(each)


def label(text: str = "", tone: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never reads its text as markup, so it may show any name."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    made.setProperty("tone", tone)
    if wrap:
        made.setMinimumWidth(60)  # Or a long path would widen the window.
    return made


def tip(text: str) -> str:
    """Plain text for a tool tip, which Qt would otherwise search for markup."""
    return "".join(f"<p>{escape(line)}</p>" for line in text.splitlines())


def coloured_lines(lines: Iterable[tuple[str, str]]) -> str:
    """HTML for lines that are each a colour and a plain text."""
    return "".join(f'<div style="color: {colour}">{escape(text)}</div>' for colour, text in lines)


class SingleClickButton(QPushButton):
    """A double click counts as one, since the first may have changed what the button does."""

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:  # noqa: N802
        event.accept()


def button(
    text: str, action: Callable[[], object] | None = None, hint: str = "", tone: str = ""
) -> QPushButton:
    """A button that calls `action` with no arguments."""
    made = SingleClickButton(text)
    made.setToolTip(tip(hint))
    made.setProperty("tone", tone)
    if action is not None:
        made.clicked.connect(lambda: action())
    return made


def row(*widgets: QWidget) -> QHBoxLayout:
    """The widgets side by side."""
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def column(
    *parts: QWidget | QLayout, margin: int = 0, into: QWidget | None = None, is_packed: bool = False
) -> QWidget:
    """The parts one above another, in a new widget or in `into`. Packed ones keep to the top."""
    widget = into or QWidget()
    layout = QVBoxLayout(widget)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part, stretch=int(not is_packed and _takes_spare_room(part)))
    if is_packed:
        layout.addStretch()
    return widget


def _takes_spare_room(widget: QWidget) -> bool:
    return isinstance(widget, QSplitter | QTabWidget | QAbstractScrollArea)


def group(title: str, *parts: QWidget | QLayout) -> QWidget:
    """The parts one above another, in a frame with a title."""
    return column(*parts, margin=4, into=QGroupBox(title))


def stack(name: str, upper: QWidget, lower: QWidget, lower_height: int) -> QSplitter:
    """One above the other. Only the upper gives way to a banner, so no button moves."""
    splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
    splitter.setObjectName(name)
    for stretch, widget in ((1, upper), (0, lower)):
        splitter.addWidget(widget)
        splitter.setStretchFactor(splitter.count() - 1, stretch)
    splitter.setSizes([lower_height, lower_height])
    return splitter


def split(name: str, shares: Mapping[QWidget, int]) -> QSplitter:
    """The widgets side by side, each with its percentage of the width, and handles to drag."""
    splitter = QSplitter(childrenCollapsible=False)
    splitter.setObjectName(name)  # `Memory` stores its sizes under this name.
    for widget in shares:
        splitter.addWidget(widget)
    splitter.setSizes([100 * share for share in shares.values()])  # Qt scales these to fit.
    return splitter
