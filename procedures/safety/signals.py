"""Taking over Ctrl-C and the other requests to end the process."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

# SIGHUP is a closed terminal; SIGQUIT, Ctrl-\; SIGBREAK, Ctrl-Break on Windows.
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_CTRL_CLOSE_EVENT = 2


@contextmanager
def handling_signals(handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """Send them all to `handler`. Only the main thread gets signals, so elsewhere do nothing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    previous = {
        number: signal.signal(number, handler)
        for number in numbers
        # Under nohup the user has asked that a closed terminal end nothing.
        if not (number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN)
    }
    try:
        with _closed_console_as_sigterm():
            yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


@contextmanager
def _closed_console_as_sigterm() -> Iterator[None]:
    """Windows ends the process once this handler returns, or after 5 s. So the handler waits."""
    if sys.platform != "win32":
        yield
    else:
        done = threading.Event()

        def on_event(event: int) -> bool:
            if event != _CTRL_CLOSE_EVENT:
                return False
            signal.raise_signal(signal.SIGTERM)
            return done.wait()

        callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, True)
        try:
            yield
        finally:
            done.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, False)
