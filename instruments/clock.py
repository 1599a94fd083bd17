"""Time, injected so that a simulated bench can bring its own."""

import sys
import time
from contextlib import ContextDecorator
from dataclasses import dataclass, field
from typing import Protocol


class Clock(Protocol):
    """Every wait goes through one of these."""

    def now(self) -> float:
        """Seconds since an arbitrary moment."""

    def sleep(self, seconds: float) -> None:
        """Let that much time pass."""


class Lease:
    """How long the thread that runs the bench may go unheard before it counts as hung."""

    def __init__(self) -> None:
        self._allowed = 0.0
        self._renewed = time.monotonic()

    @property
    def overdue(self) -> float:
        """The real seconds since the thread should have been heard from; negative until then."""
        return time.monotonic() - self._renewed - self._allowed

    def allowing(self, seconds: float) -> "_Wait":
        """Announce a wait of up to this many real seconds, in a `with` or as a decorator."""
        return _Wait(self, seconds)

    def renew(self, seconds: float) -> float:
        """Allow this long from now, and return what was allowed before."""
        before = self._allowed
        self._renewed, self._allowed = time.monotonic(), seconds
        return before


class _Wait(ContextDecorator):
    """Every message passes through one, for which a `contextmanager` is too slow."""

    def __init__(self, lease: Lease, seconds: float) -> None:
        self._lease, self._seconds = lease, seconds
        self._outer: list[float] = []

    def __enter__(self) -> None:
        self._outer.append(self._lease.renew(self._seconds))

    def __exit__(self, *_: object) -> None:
        self._lease.renew(self._outer.pop())


@dataclass(frozen=True)
class WallClock:
    """Real time, with `scale` of the bench's seconds to each real one."""

    scale: float = 1.0
    lease: Lease = field(default_factory=Lease)

    def now(self) -> float:
        # A ramp goes on while the computer sleeps, and time.monotonic may not.
        if sys.platform == "linux":
            seconds = time.clock_gettime(time.CLOCK_BOOTTIME)
        elif sys.platform == "darwin":
            seconds = time.clock_gettime(time.CLOCK_MONOTONIC)
        else:
            seconds = time.monotonic()
        return seconds * self.scale

    def sleep(self, seconds: float) -> None:
        with self.lease.allowing(seconds / self.scale):
            time.sleep(seconds / self.scale)
