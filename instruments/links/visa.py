"""Ports opened through PyVISA, with any back end. Nothing here scans for instruments."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import cast

import pyvisa
from pyvisa.constants import (
    BufferOperation,
    ControlFlow,
    InterfaceType,
    Parity,
    StatusCode,
    StopBits,
)
from pyvisa.resources import MessageBasedResource
from pyvisa.rname import InvalidResourceName, to_canonical_name

from ..errors import InstrumentError
from .port import Framing, LoggedPort, Port, is_serial, wire_log
from .prologix import Gateway, GatewayPort, bus_address, plain_resource

_OPEN_TIMEOUT_MS = 5000
_GATEWAY_FRAMING = Framing(baud_rate=115200)
# pyvisa-py empties the port on the first of these, and NI-VISA on the second.
_DISCARD_INPUT = BufferOperation.discard_read_buffer | BufferOperation.discard_receive_buffer
_GPIB_ADVICE = (
    "GPIB needs a library. Install NI-VISA or the Keysight IO Libraries and set "
    'visa_library = "@ivi" in the bench file; or install linux-gpib and the package gpib-ctypes; '
    "or name a Prologix gateway."
)


def link_name(resource: str, gateway: str | None) -> str:
    """One spelling for an instrument's address. Raises if it is malformed; opens nothing."""
    if gateway is not None:
        return f"{plain_resource(gateway)}/{bus_address(resource)}".upper()
    host, _, port = resource.partition(":")
    if port.isdecimal():
        raise InstrumentError(
            f"'{resource}' is not a VISA name. Write TCPIP::{host}::{port}::SOCKET."
        )
    if "::" not in resource:
        return resource.upper()  # An alias, such as COM3, which only the back end can judge.
    try:
        return to_canonical_name(resource).upper()
    except InvalidResourceName:
        raise InstrumentError(
            f"'{resource}' is not a VISA name such as GPIB0::22::INSTR, ASRL3::INSTR or "
            "TCPIP::<host>::7777::SOCKET."
        ) from None


class Visa:
    """Opens ports on one back end. Instruments behind the same gateway share its connection."""

    def __init__(self, library: str = "@py") -> None:
        self._library = library
        self._gateways: dict[str, Gateway] = {}

    def open(self, resource: str, gateway: str | None, framing: Framing) -> Port:
        """The port to one instrument."""
        if gateway is None:
            return self._open_directly(resource, framing)
        line = plain_resource(gateway)
        if line not in self._gateways:
            self._gateways[line] = Gateway(
                partial(self._open_directly, line, _GATEWAY_FRAMING), may_restart=is_serial(line)
            )
        ending = None if framing.asserts_eoi else (framing.reply_terminator or "\n")[-1]
        return GatewayPort(self._gateways[line], bus_address(resource), ending)

    def _open_directly(self, name: str, framing: Framing) -> "_LoggedLine":
        try:
            manager = pyvisa.ResourceManager(self._library)
        except (OSError, ValueError) as error:
            raise InstrumentError(
                f"The VISA library '{self._library}' cannot be loaded ({_one_line(error)}). "
                'Install it, or set visa_library = "@py" in the bench file.'
            ) from error
        wire_log.debug("%s open through %s with %s", name, manager.visalib, framing)
        try:
            resource = manager.open_resource(name, open_timeout=_OPEN_TIMEOUT_MS)
        except ValueError as error:  # How pyvisa-py reports a missing library.
            advice = _GPIB_ADVICE if name.upper().startswith("GPIB") else "Check the name."
            raise InstrumentError(f"Cannot open {name}. {advice} ({_one_line(error)})") from error
        except Exception as error:  # pyvisa-py raises a bare Exception if it cannot connect.
            raise ConnectionError(_one_line(error)) from error
        try:
            return _LoggedLine(_VisaPort(cast(MessageBasedResource, resource), framing), name)
        except OSError:
            resource.close()
            raise


@dataclass(frozen=True)
class _LoggedLine(LoggedPort):
    port: "_VisaPort"

    def end_replies_at(self, character: str | None) -> None:
        self.port.end_replies_at(character)


class _VisaPort:
    def __init__(self, resource: MessageBasedResource, framing: Framing) -> None:
        self._resource = resource
        self._timeout: float | None = None
        self.end_replies_at(framing.reply_terminator and framing.reply_terminator[-1])
        with _as_os_error():
            self._is_serial = resource.interface_type == InterfaceType.asrl
            _send_without_delay(resource)
            # A pseudo-terminal, such as a serial bridge, has no line and refuses its settings.
            if self._is_serial and not _is_pseudo_terminal(resource.resource_name):
                serial = cast(pyvisa.resources.SerialInstrument, resource)
                serial.baud_rate = framing.baud_rate
                serial.data_bits = framing.data_bits
                serial.parity = Parity[framing.parity]
                serial.stop_bits = StopBits[framing.stop_bits]
                serial.flow_control = ControlFlow[framing.flow_control]

    def end_replies_at(self, character: str | None) -> None:
        self._endings = character.encode() if character else b"\r\n"
        with _as_os_error():
            self._resource.read_termination = character or "\n"

    def write(self, data: bytes) -> None:
        with _as_os_error():
            self._resource.write_raw(data)

    def read(self, timeout: float) -> bytes:
        if timeout != self._timeout:  # Setting it reprograms a serial line.
            with _as_os_error():
                self._resource.timeout = timeout * 1000
            self._timeout = timeout
        deadline, reply = time.monotonic() + timeout, b""
        # A blank line is only the second half of the last reply's terminator.
        while not (reply.strip(b"\r\n") and (not self._is_serial or reply[-1] in self._endings)):
            try:
                if time.monotonic() > deadline:
                    raise TimeoutError
                with _as_os_error():
                    reply += (
                        self._resource.read_bytes(1)
                        if self._is_serial
                        else self._resource.read_raw()
                    )
            except TimeoutError:
                raise TimeoutError(f"after {reply!r}") from None
        return reply

    def clear(self) -> None:
        with _as_os_error():
            if self._is_serial:
                self._resource.flush(_DISCARD_INPUT)
            # A socket is cleared by opening it anew; pyvisa-py's clear never ends on a closed one.
            elif self._resource.resource_class != "SOCKET":
                self._resource.clear()

    def close(self) -> None:
        with suppress(OSError), _as_os_error():
            self._resource.close()


def _send_without_delay(resource: MessageBasedResource) -> None:
    """Switch Nagle's algorithm off, which holds a query back for 40 ms after each command.

    Other back ends do so themselves. pyvisa-py does not, and its attribute for it cannot be set.
    """
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    if isinstance(connection := getattr(session, "interface", None), socket.socket):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _is_pseudo_terminal(name: str) -> bool:
    device = name.removeprefix("ASRL").removesuffix("::INSTR")
    return os.path.realpath(device).startswith("/dev/pts/")


@contextmanager
def _as_os_error() -> Iterator[None]:
    """Each back end has errors of its own: VISA status codes, gpib's, termios's, USB's."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        if getattr(error, "error_code", None) == StatusCode.error_timeout:
            raise TimeoutError from error
        raise ConnectionError(_one_line(error)) from error


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())
