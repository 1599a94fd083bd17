"""GPIB instruments behind a Prologix gateway.

pyvisa-py has a session for this, but it spins for ever once the gateway closes the connection,
waits only 50 ms for a reply, and exists in no other back end. So the gateway is opened as the
plain socket or serial line that it is, and its few commands are sent from here.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

from ..errors import InstrumentError
from .port import Port

# Save nothing, or each change of address would wear its EEPROM; controller mode; read only when
# asked; add no terminator; end with EOI; end each reply with a line feed, whatever terminator the
# instrument was left with; the longest time-out.
_SET_UP = (
    b"++savecfg 0\n++mode 1\n++auto 0\n++eos 3\n++eoi 1\n++eot_enable 1\n++eot_char 10\n"
    b"++read_tmo_ms 3000\n"
)
_WAKING_TRIES, _WAKING_WAIT = 5, 1.0  # s; an Arduino takes up to two to restart.
_GIVEN_UP = 3.5  # s; by then the gateway has stopped waiting, without a word.
_NEEDS_ESCAPE = re.compile(rb"[\r\n\x1b+]")


class Line(Port, Protocol):
    """The socket or serial line to a gateway. Its instruments may end replies differently."""

    def end_replies_at(self, character: str | None) -> None:
        """From now on a reply ends here; with None, at the line feed that the gateway adds."""


def plain_resource(gateway: str) -> str:
    """The socket or serial line under a gateway's VISA name."""
    if match := re.fullmatch(r"PRLGX-TCPIP\d*::([^:]+)(?:::(\d+))?::INTFC", gateway, re.I):
        return f"TCPIP::{match[1]}::{match[2] or 1234}::SOCKET"
    if match := re.fullmatch(r"PRLGX-ASRL\d*::(?:COM)?([^:]+)::INTFC", gateway, re.I):
        return f"ASRL{match[1]}::INSTR"
    raise InstrumentError(
        f"'{gateway}' is not a gateway's name. "
        "Write PRLGX-TCPIP::<host>::1234::INTFC or PRLGX-ASRL::<port>::INTFC."
    )


def bus_address(resource: str) -> int:
    """The primary address in a GPIB instrument's VISA name."""
    match = re.fullmatch(r"GPIB\d*::(\d+)(?:::INSTR)?", resource, re.I)
    if match is None or int(match[1]) > 30:
        raise InstrumentError(
            f"'{resource}' cannot be behind a gateway. Write GPIB0::<0 to 30>::INSTR."
        )
    return int(match[1])


class Gateway:
    """The one connection that a gateway accepts, opened whenever it is needed.

    Args:
        may_restart: It is on a serial port, where an Arduino copy restarts as the port opens.
    """

    def __init__(self, open_port: Callable[[], Line], *, may_restart: bool = False) -> None:
        self._may_restart = may_restart
        self._open_port = open_port
        self._port: Line | None = None
        self._addressed: int | None = None
        self._ending: str | None = None

    def send(self, address: int, line: bytes) -> Line:
        """Send one line on behalf of an instrument, and return the port on which it answers."""
        if self._port is None:
            self._port, self._ending = self._open_port(), None
            if self._may_restart:
                _wait_until_awake(self._port)
            self._port.clear()
            line = _SET_UP + b"++addr %d\n" % address + line
        elif address != self._addressed:
            line = b"++addr %d\n" % address + line
        self._addressed = address
        self._port.write(line + b"\n")
        return self._port

    def ask_to_talk(self, address: int, ending: str | None, timeout: float) -> bytes:
        """Read from an instrument up to the character `ending`; with None, up to EOI."""
        port = self.send(address, b"++read %d" % ord(ending) if ending else b"++read eoi")
        if ending != self._ending:
            port.end_replies_at(ending)
            self._ending = ending
        reply = port.read(timeout)
        # Older gateways and their imitations do not know ++savecfg.
        return port.read(timeout) if reply.lstrip().startswith(b"Unrecognized command") else reply

    def close(self) -> None:
        """Drop the connection, and with it any reply that is still on its way."""
        port, self._port = self._port, None
        if port is not None:
            with suppress(OSError):
                port.close()


def _wait_until_awake(port: Port) -> None:
    """Whatever is sent during a restart is lost, so ask for the version until it is told."""
    for _ in range(_WAKING_TRIES):
        port.write(b"++ver\n")
        with suppress(TimeoutError):
            port.read(_WAKING_WAIT)
            return


@dataclass(frozen=True)
class GatewayPort:
    """One bus address behind a gateway. `ending` is for an instrument that never asserts EOI."""

    gateway: Gateway
    address: int
    ending: str | None = None

    def write(self, data: bytes) -> None:
        self.gateway.send(self.address, _NEEDS_ESCAPE.sub(b"\x1b\\g<0>", data))

    def read(self, timeout: float) -> bytes:
        while timeout > _GIVEN_UP:
            with suppress(TimeoutError):
                return self.gateway.ask_to_talk(self.address, self.ending, _GIVEN_UP)
            timeout -= _GIVEN_UP
        return self.gateway.ask_to_talk(self.address, self.ending, timeout)

    def clear(self) -> None:
        self.gateway.send(self.address, b"++clr")

    def close(self) -> None:
        self.gateway.close()
