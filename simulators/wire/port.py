"""The wire between a program and an instrument, and the faults that live on it."""

import math
from collections import deque
from dataclasses import dataclass, field
from random import Random
from threading import RLock

from ..instrument import Instrument
from ..physics.faults import Target

LATENESS = 0.05  # s after the reader's time-out
LONGEST_MESSAGE = 4096


@dataclass
class Reply:
    """Bytes on their way. A late one is due at inf until its reader has given up."""

    data: bytes
    due: float = 0.0


@dataclass
class Link:
    """An instrument's cable, which outlives the ports that are opened on it."""

    instrument: Instrument
    resource: str
    role: Target
    lock: RLock
    noise: Random
    replies: deque[Reply] = field(default_factory=deque)

    def suffers(self, fault: str) -> bool:
        rig = self.instrument.rig
        return rig.mishap.hits(fault, self.role, rig.clock.now())

    def fetch(self, patience: float) -> Reply | None:
        """What the instrument has to say, as the cable delivers it."""
        data = self.instrument.talk(patience)
        if data is None or self.suffers("timeout"):
            return None
        if self.suffers("garbled-reply"):
            data = self._garble(data)
        return Reply(data, math.inf if self.suffers("late-reply") else 0.0)

    def _garble(self, data: bytes) -> bytes:
        body = bytearray(data.rstrip(b"\r\n"))
        terminator = data[len(body) :]
        place = self.noise.randrange(len(body) or 1)
        if self.noise.random() < 0.5:
            del body[place:]
        else:
            body[place : place + 2] = (self.noise.randrange(0x80, 0x100) for _ in range(2))
        return bytes(body) + terminator


class Port:
    """An open connection to one simulated instrument."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._instrument = link.instrument
        self._clock = link.instrument.clock
        self._gpib = link.resource.startswith("GPIB")
        # A new socket has a new stream. A bus or a serial line still holds what was on its way.
        self._replies = deque[Reply]() if link.resource.endswith("SOCKET") else link.replies
        self._unfinished = b""
        self._open = not link.instrument.rig.mishap.unplugged(link.role, self._clock.now())
        self._require_open()
        if not self._gpib:
            self._discard_arrived()

    @property
    def asserts_eoi(self) -> bool:
        """Whether the instrument marks the last byte of a reply on GPIB."""
        return self._instrument.ASSERTS_EOI

    def write(self, data: bytes) -> None:
        """Send bytes. A message ends at its terminator, and on GPIB also with the last byte."""
        with self._link.lock:
            self._use()
            end = self._instrument.MESSAGE_END
            *messages, rest = (self._unfinished + data + end * self._gpib).split(end)
            self._unfinished = rest[-LONGEST_MESSAGE:]
            for message in messages:
                self._instrument.listen(message[:LONGEST_MESSAGE].decode("latin-1").strip("\r"))
                if not self._gpib and (reply := self._link.fetch(0.0)):
                    self._replies.append(reply)

    def read(self, timeout: float) -> bytes:
        """One reply with its terminator, or TimeoutError after `timeout` simulated seconds."""
        deadline = self._clock.now() + timeout
        with self._link.lock:
            reply = self.take(timeout)
            if reply and reply.due > deadline:
                reply.due = min(reply.due, deadline + LATENESS)
                self.put_back(reply)
                reply = None
        self._clock.sleep((reply.due if reply else deadline) - self._clock.now())
        if reply is None:
            raise TimeoutError(f"{self._link.resource} gave no reply within {timeout:g} s.")
        return reply.data

    def clear(self) -> None:
        """A device clear on GPIB. Elsewhere it only discards what has already arrived."""
        with self._link.lock:
            self._use()
            if self._gpib:
                self._replies.clear()
                self._instrument.device_clear()
            else:
                self._discard_arrived()

    def close(self) -> None:
        self._open = False

    def trigger(self) -> None:
        """GPIB's group execute trigger."""
        with self._link.lock:
            self._use()
            self._instrument.trigger()

    def serial_poll(self) -> int:
        """GPIB's status byte."""
        with self._link.lock:
            self._use()
            return self._instrument.serial_poll()

    def take(self, patience: float) -> Reply | None:
        """The next reply, whether it is due or not, for a server that keeps its own time."""
        with self._link.lock:
            self._use()
            if self._replies:
                return self._replies.popleft()
            return self._link.fetch(patience) if self._gpib else None

    def put_back(self, reply: Reply) -> None:
        """Leave a reply that was taken for the next read."""
        self._replies.appendleft(reply)

    def _discard_arrived(self) -> None:
        while self._replies and self._replies[0].due <= self._clock.now():
            self._replies.popleft()

    def _use(self) -> None:
        self._open = self._open and not self._link.suffers("dropped-link")
        self._require_open()

    def _require_open(self) -> None:
        if not self._open:
            raise ConnectionError(f"The link to {self._link.resource} is down.")
