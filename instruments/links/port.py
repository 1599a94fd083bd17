"""The byte stream to one instrument."""

import logging
from dataclasses import dataclass
from typing import Literal, Protocol

wire_log = logging.getLogger("sbd_lab.wire")


class Port(Protocol):
    """Carries bytes. Any method raises OSError when the link fails; `read`, TimeoutError."""

    def write(self, data: bytes) -> None:
        """Send one message."""

    def read(self, timeout: float) -> bytes:
        """One reply, with its terminator."""

    def clear(self) -> None:
        """Discard pending input; on GPIB, by a device clear."""

    def close(self) -> None:
        """Release the link."""


def is_serial(resource: str) -> bool:
    """Whether this VISA name is that of a serial line."""
    return resource.upper().startswith(("ASRL", "COM"))


@dataclass(frozen=True)
class Framing:
    """How a model ends its messages, sets its serial line, and how long it rests between them.

    Attributes:
        gpib_terminator: Empty for a model that wants EOI alone.
        reply_terminator: With None, a reply ends at a line feed, and on a serial line also at a
            carriage return.
        asserts_eoi: Whether it marks the end of a reply on GPIB. If not, `reply_terminator` must.
    """

    terminator: str = "\n"
    serial_terminator: str | None = None
    baud_rate: int = 9600
    data_bits: int = 8
    parity: Literal["none", "odd", "even"] = "none"
    stop_bits: Literal["one", "two"] = "one"
    pause: float = 0.0
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] = "none"
    reply_terminator: str | None = None
    gpib_terminator: str | None = None
    asserts_eoi: bool = True

    def terminator_on(self, resource: str) -> str:
        """The terminator on the kind of link that this VISA name describes."""
        if self.serial_terminator and is_serial(resource):
            return self.serial_terminator
        if self.gpib_terminator is not None and resource.upper().startswith("GPIB"):
            return self.gpib_terminator
        return self.terminator

    def sending_time(self, characters: int) -> float:
        """The seconds that a serial line takes over them, at the most."""
        return characters * (self.data_bits + 4) / self.baud_rate


@dataclass(frozen=True)
class LoggedPort:
    """Passes everything on, and writes it to the `sbd_lab.wire` logger."""

    port: Port
    name: str

    def write(self, data: bytes) -> None:
        wire_log.debug("%s <- %r", self.name, data)
        self.port.write(data)

    def read(self, timeout: float) -> bytes:
        try:
            data = self.port.read(timeout)
        except OSError as error:
            wire_log.debug("%s -> %r", self.name, error)
            raise
        wire_log.debug("%s -> %r", self.name, data)
        return data

    def clear(self) -> None:
        wire_log.debug("%s clear", self.name)
        self.port.clear()

    def close(self) -> None:
        wire_log.debug("%s close", self.name)
        self.port.close()
