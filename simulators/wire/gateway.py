"""What a client's bytes do: on a direct line to one instrument, or through a Prologix gateway."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Protocol

from ..bench import SimulatedBench
from .port import LONGEST_MESSAGE, Port, Reply

VERSION = "Prologix GPIB-ETHERNET Controller version 01.06.06.00"
PATIENCE = 60.0  # Simulated seconds for which a read waits on a triggered measurement
LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
ESCAPED = re.compile(rb"\x1b(.)", re.DOTALL)
# Each setting's power-on value and its largest.
SETTINGS = {
    "addr": (0, 30),
    "auto": (0, 1),
    "eoi": (1, 1),
    "eos": (0, 3),
    "eot_char": (10, 255),
    "eot_enable": (0, 1),
    "mode": (1, 1),
    "read_tmo_ms": (500, 3000),
    "savecfg": (1, 1),
}


class Session(Protocol):
    def feed(self, data: bytes) -> list[Reply]:
        """Take a client's bytes, and give what goes back. ConnectionError hangs up."""


class DirectSession:
    """A socket or a serial line with one instrument at its end."""

    def __init__(self, bench: SimulatedBench, resource: str) -> None:
        self._port = bench.open(resource)

    def feed(self, data: bytes) -> list[Reply]:
        self._port.write(data)
        return list(iter(lambda: self._port.take(0.0), None))


class GatewaySession:
    """One client of a Prologix GPIB-ETHERNET controller. `bus` maps addresses to resources."""

    def __init__(self, bench: SimulatedBench, bus: Mapping[int, str]) -> None:
        self._bench = bench
        self._bus = bus
        self._ports: dict[int, Port] = {}
        self._settings = {name: default for name, (default, _) in SETTINGS.items()}
        self._settings["addr"] = next(iter(bus), 0)
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Reply]:
        data, position = self._unfinished + data, 0
        replies = []
        while match := LINE.match(data, position):
            line, position = match[1], match.end()
            if line.startswith(b"++"):
                replies.append(self._control(*line[2:].decode("latin-1").lower().split()))
            elif line:
                replies.append(self._write(ESCAPED.sub(rb"\1", line)))
        self._unfinished = data[position:][-LONGEST_MESSAGE:]
        return [Reply(reply) for reply in replies if reply]

    def _port(self, address: int) -> Port | None:
        if address in self._bus and address not in self._ports:
            self._ports[address] = self._bench.open(self._bus[address])
        return self._ports.get(address)

    def _write(self, message: bytes) -> bytes | None:
        if port := self._port(self._settings["addr"]):
            # EOI ends the message, and no instrument minds which terminator ++eos puts before it.
            port.write(message + b"\n")
        return self._read() if self._settings["auto"] else None

    def _read(self, last_byte: bytes = b"") -> bytes | None:
        """A late reply misses this read. It waits on the bus, as does all after `last_byte`."""
        address = self._settings["addr"]
        port = self._port(address)
        reply = port.take(PATIENCE) if port else None
        if port is None or reply is None:
            return None
        if reply.due == math.inf:
            port.put_back(Reply(reply.data))
            return None
        if last_byte:
            head, found, rest = reply.data.partition(last_byte)
            if rest:
                port.put_back(Reply(rest))
                return head + found
            if not found and not port.asserts_eoi:
                return head + (self._read(last_byte) or b"")
        if port.asserts_eoi and self._settings["eot_enable"]:
            return reply.data + bytes([self._settings["eot_char"]])
        return reply.data

    def _control(self, name: str = "", *arguments: str) -> bytes | None:
        numbers = [int(argument) for argument in arguments if re.fullmatch(r"[0-9]{1,4}", argument)]
        if name in SETTINGS:
            if not arguments:
                return _line(self._settings[name])
            if numbers and numbers[0] <= SETTINGS[name][1]:
                self._settings[name] = numbers[0]
            return None
        if name == "read":
            return self._read(bytes(number for number in numbers[:1] if number < 256))
        if name in BUS_COMMANDS:
            port = self._port(numbers[0] if numbers else self._settings["addr"])
            status = BUS_COMMANDS[name](port) if port else None
            return None if status is None else _line(status)
        if name in ("ifc", "llo", "loc", "rst"):
            return None
        return _line({"ver": VERSION, "srq": 0}.get(name, "Unrecognized command"))


BUS_COMMANDS: Mapping[str, Callable[[Port], int | None]] = {
    "clr": Port.clear,
    "spoll": Port.serial_poll,
    "trg": Port.trigger,
}


def _line(value: object) -> bytes:
    return f"{value}\r\n".encode("ascii")
