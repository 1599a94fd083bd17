"""A bench on 127.0.0.1, for any program that speaks VISA, Prologix, TCP or serial."""

import math
import select
import socket
import struct
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from threading import Event, Thread
from typing import Protocol

from ..bench import Address, SimulatedBench
from .gateway import DirectSession, GatewaySession, Session

HOST = "127.0.0.1"
# On the gateway, for serial instruments where there are no terminals. No other simulator has these.
SPARE_ADDRESSES = (12, 13, 14, 15)
POLL = 0.02  # real seconds between looks at whether to stop
LATE = 2.5  # real seconds: just past VISA's usual time-out
HAS_TERMINALS = sys.platform != "win32"


@contextmanager
def serve(bench: SimulatedBench) -> Iterator[dict[str, Address]]:
    """Listen on free local ports until the block ends. Yields each instrument's VISA names."""
    with _Workers() as workers:
        addresses: dict[str, Address] = {}
        bus: dict[int, str] = {}
        gateway = (
            f"PRLGX-TCPIP::{HOST}::{workers.listen(partial(GatewaySession, bench, bus))}::INTFC"
        )
        for model, address in bench.addresses.items():
            resource = address.resource
            direct = partial(DirectSession, bench, resource)
            if resource.endswith("SOCKET"):
                addresses[model] = Address(f"TCPIP::{HOST}::{workers.listen(direct)}::SOCKET")
            elif resource.startswith("ASRL") and HAS_TERMINALS:
                addresses[model] = Address(f"ASRL{workers.open_terminal(direct)}::INSTR")
            else:
                if resource.startswith("GPIB"):
                    number = int(resource.split("::")[1])
                else:
                    number = next(each for each in SPARE_ADDRESSES if each not in bus)
                bus[number] = resource
                addresses[model] = Address(f"GPIB0::{number}::INSTR", gateway)
        yield addresses


class _Line(Protocol):
    def fileno(self) -> int: ...

    def receive(self) -> bytes: ...

    def send(self, data: bytes) -> None: ...


class _Socket:
    def __init__(self, client: socket.socket) -> None:
        self._client = client
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.settimeout(LATE)

    def fileno(self) -> int:
        return self._client.fileno()

    def receive(self) -> bytes:
        data = self._client.recv(4096)
        # Without this, a client that writes twice in a row waits 40 ms for our ACK.
        if quick_ack := getattr(socket, "TCP_QUICKACK", None):
            self._client.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
        return data

    def send(self, data: bytes) -> None:
        self._client.sendall(data)


class _Workers(ExitStack):
    """One thread for each listener, client and terminal. Leaving the block ends them all."""

    def __init__(self) -> None:
        super().__init__()
        self._stop = Event()

    def listen(self, new_session: Callable[[], Session]) -> int:
        listener = self.enter_context(socket.create_server((HOST, 0)))
        self._start(partial(self._accept, listener, new_session))
        return listener.getsockname()[1]

    def open_terminal(self, new_session: Callable[[], Session]) -> str:
        from .terminal import Terminal  # type: ignore[attr-defined,unused-ignore]  # Not on Windows

        terminal = self.enter_context(closing(Terminal()))

        def tend() -> None:
            while not self._stop.wait(POLL):
                terminal.allow_parity()

        self._start(tend)
        self._start(partial(self._serve_terminal, terminal, new_session))
        return terminal.name

    def _start(self, work: Callable[[], None]) -> None:
        thread = Thread(target=work, daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(self._stop.set)

    def _accept(self, listener: socket.socket, new_session: Callable[[], Session]) -> None:
        clients: list[Thread] = []
        while not self._stop.is_set():
            if select.select([listener], [], [], POLL)[0]:
                with suppress(OSError):
                    arguments = (listener.accept()[0], new_session)
                    clients = [client for client in clients if client.is_alive()]
                    clients.append(Thread(target=self._serve_client, args=arguments, daemon=True))
                    clients[-1].start()
        for client in clients:
            client.join()

    def _serve_client(self, client: socket.socket, new_session: Callable[[], Session]) -> None:
        with client:
            with suppress(OSError):
                if self._converse(_Socket(client), new_session()):
                    return
            # Hang up with a reset: pyvisa-py spins for ever on a socket that was closed politely.
            with suppress(OSError):
                linger = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)
                client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)

    def _serve_terminal(self, terminal: _Line, new_session: Callable[[], Session]) -> None:
        """A terminal cannot be unplugged, so a dropped link just loses what was sent."""
        while not self._stop.is_set():
            try:
                self._converse(terminal, new_session())
            except ConnectionError:
                if select.select([terminal], [], [], 0.0)[0]:
                    terminal.receive()
                self._stop.wait(POLL)
            except BlockingIOError:
                continue  # Nobody is reading the replies.

    def _converse(self, line: _Line, session: Session) -> bool:
        """Answer until the client leaves, which gives True, or the server stops."""
        outbox: deque[tuple[float, bytes]] = deque()
        while not self._stop.is_set():
            if select.select([line], [], [], POLL)[0]:
                if not (data := line.receive()):
                    return True
                # A client that speaks again has given up on a late reply, which now comes first.
                outbox = deque((0.0, reply) for _, reply in outbox)
                for reply in session.feed(data):
                    outbox.append((time.monotonic() + LATE * (reply.due == math.inf), reply.data))
            while outbox and outbox[0][0] <= time.monotonic():
                line.send(outbox.popleft()[1])
        return False
