"""A pseudo-terminal that stands in for a serial port. Not for Windows."""

import os
import sys
import termios
import tty
from itertools import cycle

assert sys.platform != "win32"  # This also tells mypy.

LOCAL_FLAGS = 3  # Their place in the list from tcgetattr


class Terminal:
    """Clients open `name`. Their end is held open here too, so they can leave and come back."""

    def __init__(self) -> None:
        self._ours, self._theirs = os.openpty()
        self._markers = cycle((termios.ECHOCTL, termios.ECHOKE))
        self.name = os.ttyname(self._theirs)
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)

    def fileno(self) -> int:
        return self._ours

    def receive(self) -> bytes:
        self.allow_parity()
        return os.read(self._ours, 4096)

    def send(self, data: bytes) -> None:
        os.write(self._ours, data)

    def allow_parity(self) -> None:
        """Let the client's next request for 7 data bits or parity succeed.

        Linux ignores both on a pseudo-terminal, and Debian's C library then fails the request
        unless it changed something else. So leave it a harmless flag that pyserial always clears.
        """
        settings = termios.tcgetattr(self._theirs)
        if not settings[LOCAL_FLAGS] & (termios.ECHOCTL | termios.ECHOKE):
            settings[LOCAL_FLAGS] |= next(self._markers)
            termios.tcsetattr(self._theirs, termios.TCSANOW, settings)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)
