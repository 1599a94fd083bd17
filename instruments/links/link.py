"""The PyMeasure adapter through which every driver talks."""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from string import whitespace
from typing import TypeVar

from pymeasure.adapters import Adapter

from ..clock import Clock, Lease
from ..errors import ExchangeError
from .port import Framing, Port, is_serial, wire_log

_Result = TypeVar("_Result")

_OPENING_TIME = 15.0  # s that a port may take to open, beyond the time-out.
_PADDING = whitespace + "\0"


class Link(Adapter):
    """Text over a port that is opened and cleared on first use, and again after `close`.

    Any failure closes it, so a late reply cannot answer the next question.

    Attributes:
        clears: Whether opening clears the port. On GPIB that resets some instruments.
    """

    def __init__(
        self,
        resource: str,
        open_port: Callable[[], Port],
        framing: Framing,
        clock: Clock,
        timeout: float = 5.0,
        lease: Lease | None = None,
    ) -> None:
        self._port: Port | None = None
        super().__init__()
        self.resource = resource
        self.timeout = timeout
        self._open_port = open_port
        self.clears = True
        self.framing = framing
        self._terminator = framing.terminator_on(resource)
        self._lease = lease or Lease()
        self._clock = clock
        self._last_message = -inf
        self._last_command = ""

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(OSError):
                port.close()

    def _write(self, command: str) -> None:
        pause = self.framing.pause
        if pause and (rest := self._last_message + pause - self._clock.now()) > 0:
            self._clock.sleep(rest)
        self._last_command = command
        message = (command + self._terminator).encode("ascii")
        self._write_bytes(message)
        if is_serial(self.resource):  # The write returns before its last character has left.
            self._last_message += self.framing.sending_time(len(message))

    def _write_bytes(self, content: bytes) -> None:
        self._use(lambda port: port.write(content))

    def _read(self) -> str:
        reply = self._use(lambda port: port.read(self.timeout))
        return reply.decode("ascii", errors="backslashreplace").strip(_PADDING)

    def _use(self, deed: Callable[[Port], _Result]) -> _Result:
        try:
            if self._port is None:
                with self._lease.allowing(self.timeout + _OPENING_TIME):
                    self._port = self._open_port()
                    if self.clears:
                        self._port.clear()
            with self._lease.allowing(self.timeout):
                return deed(self._port)
        except TimeoutError as error:
            self.close()
            raise ExchangeError(
                f"{self.resource} did not answer '{self._last_command}' within {self.timeout:g} s"
            ) from error
        except OSError as error:
            wire_log.debug("%s failed", self.resource, exc_info=True)
            self.close()
            raise ExchangeError(f"the link to {self.resource} is down ({error})") from error
        finally:
            self._last_message = self._clock.now()
