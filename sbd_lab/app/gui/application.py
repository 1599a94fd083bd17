"""Starting Qt."""

import ctypes
import os
import sys
from pathlib import Path

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from sbd_lab.app.cli.display.console import EXIT_BAD_INPUT, print_error
from sbd_lab.app.gui.widgets.theme import use_light_style

_LIBRARIES = "libegl1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"


def start_qt() -> QApplication:
    """The application. Where Qt would abort for want of a display or a library, say so and exit."""
    complaints: list[str] = []

    def on_message(kind: QtMsgType, _context: QMessageLogContext, text: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            print_error(
                f"The window cannot open. {_remedy()} Or measure without a window: sbd-lab run -h"
                + "".join(f"\n  Qt says: {line}" for line in complaints[:2])
            )
            os._exit(EXIT_BAD_INPUT)  # Qt aborts if this returns, and no exception can pass it.
        complaints.append(text.strip())

    previous = qInstallMessageHandler(on_message)
    app = QApplication(["sbd-lab"])
    qInstallMessageHandler(previous)
    use_light_style(app)
    app.setWindowIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
    if sys.platform == "win32":  # Or the taskbar would show Python's icon.
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("sbd-lab")
    return app


def _remedy() -> str:
    if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        return (
            "Qt lacks a system library, or cannot reach the display. On Debian or Ubuntu, install "
            f"{_LIBRARIES}."
        )
    return "There is no display to open it on. Start it from a desktop."
