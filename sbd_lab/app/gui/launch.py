"""The window's process: the signals and the exit status."""

import signal
import sys
from types import FrameType

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from sbd_lab.app.cli.display.console import EXIT_FAILED, EXIT_INTERRUPTED, print_error
from sbd_lab.app.gui.window import MainWindow
from sbd_lab.procedures import handling_signals

_TICK = 0.2  # s
SWITCH_INTERVAL = 2e-4  # s


def show_until_closed(app: QApplication, window: MainWindow) -> int:
    """Run the window. Ctrl-C and its kin make the bench safe first. Returns the exit status."""
    status = 0

    def on_signal(number: int, _frame: FrameType | None) -> None:
        nonlocal status
        status, reason = EXIT_INTERRUPTED, f"Interrupted by {signal.Signals(number).name}."
        QTimer.singleShot(0, lambda: window.quit(reason))  # Not in the middle of another slot.

    # Qt objects must die on this thread, so only this thread may collect garbage. The collector's
    # timer also gives Python the moments in which it runs signal handlers.
    _collector = GarbageCollector(_TICK)
    # Every call into Qt releases the GIL, which a fit's thread would by default keep for 5 ms.
    sys.setswitchinterval(SWITCH_INTERVAL)
    window.show()
    with handling_signals(on_signal):
        app.exec()
    if window.news.danger:
        print_error(window.news.danger)
        return EXIT_FAILED
    return status
