"""The PyMeasure adapter through which every driver talks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf

from pymeasure.adapters import Adapter

from ..clock import Clock
from ..errors import ExchangeError
from .port import Framing, Port


class Link(Adapter):
    """Text over a port that is opened and cleared on first use, and again after `close`.

    Any failure closes it, so a late reply cannot answer the next question.
    """

    def __init__(
        self,
        resource: str,
        open_port: Callable[[], Port],
        framing: Framing,
        clock: Clock,
        timeout: float = 5.0,
    ) -> None:
        self._port: Port | None = None
        super().__init__()
        self.resource = resource
        self.timeout = timeout
        self._open_port = open_port
        self._terminator = framing.terminator_on(resource)
        self._pause = framing.pause
        self._clock = clock
        self._last_message = -inf
        self._last_command = ""

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(OSError):
                port.close()

    def _write(self, command: str) -> None:
        rest = self._last_message + self._pause - self._clock.now()
        if self._pause and rest > 0:
            self._clock.sleep(rest)
        self._last_command = command
        with self._open() as port:
            port.write((command + self._terminator).encode("ascii"))

    def _read(self) -> str:
        with self._open() as port:
            return port.read(self.timeout).decode("ascii", errors="backslashreplace").strip()

    @contextmanager
    def _open(self) -> Iterator[Port]:
        try:
            if self._port is None:
                self._port = self._open_port()
                self._port.clear()
            yield self._port
        except TimeoutError as error:
            self.close()
            raise ExchangeError(
                f"{self.resource} did not answer '{self._last_command}' within {self.timeout:g} s"
            ) from error
        except OSError as error:
            self.close()
            raise ExchangeError(f"the link to {self.resource} is down ({error})") from error
        finally:
            self._last_message = self._clock.now()
