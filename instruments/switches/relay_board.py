"""Any relay board on a serial line, worked by the messages in the bench file."""

import re
from collections.abc import Collection, Mapping
from typing import ClassVar, cast

from ..clock import Clock
from ..driver import Driver
from ..errors import ExchangeError, InstrumentError
from ..links.port import Framing
from ..replies import match_reply
from ..roles.switch import Switch, SwitchOptions

_HEX = "hex:"
_PROMPT = "> \t"
_MOST_LINES = 500  # Of echoes, which pile up while nothing is read.


class RelayBoard(Driver):
    """There is no standard for these, and no identity."""

    model = "relay-board"
    title = "relay board"
    framing = Framing(terminator="\r")

    def identify(self) -> str:
        self.adapter.write_bytes(b"")  # Only opens the port.
        return "a relay board, which tells no identity"

    def send(self, message: str) -> None:
        """Send text with the terminator, or "hex:" and bytes without one."""
        if message.startswith(_HEX):
            self.adapter.write_bytes(bytes.fromhex(message.removeprefix(_HEX)))
        else:
            self.write(message)

    def await_line(self, wanted: Collection[str]) -> str:
        """The next line that is one of these. Echoes and prompts before it are passed over."""
        pattern = "|".join(map(re.escape, wanted))
        for _ in range(_MOST_LINES):
            for line in self.read().splitlines():
                if match := match_reply(pattern, line.strip(_PROMPT)):
                    return match[0]
        raise ExchangeError(f"it keeps talking, but never says {' or '.join(map(repr, wanted))}")


class RelayBoardSwitch(Switch):
    """Without a `read` message for every channel, nothing is read back."""

    parts: ClassVar = {"switch": RelayBoard}

    def __init__(self, drivers: Mapping[str, Driver], clock: Clock, options: SwitchOptions) -> None:
        super().__init__(drivers, clock, options)
        self._board = cast(RelayBoard, drivers["switch"])
        if not options.channels:
            raise InstrumentError(
                "switch.channels: give each relay a table such as [switch.channels.1], with the "
                "messages close and open."
            )
        for message in filter(None, [options.open_all, *sum(options.channels.values(), ())]):
            _check_message(message)

    @property
    def _can_read_back(self) -> bool:
        return all(relay.read for relay in self.options.channels.values())

    def _channel_problem(self, channel: str) -> str | None:
        known = self.options.channels
        return None if channel in known else f"the bench file lists {', '.join(known)}"

    def _reopen(self, parts: list[str]) -> None:
        super()._reopen(parts)
        self.clock.sleep(self.options.startup_delay)  # An Arduino restarts as its port opens.

    def _open_all(self) -> None:
        each = [relay.open for relay in self.options.channels.values()]
        for message in [self.options.open_all] if self.options.open_all else each:
            self._command(message)

    def _close(self, channels: frozenset[str]) -> None:
        for channel in sorted(channels):
            self._command(self.options.channels[channel].close)

    def _closed(self) -> frozenset[str] | None:
        if not self._can_read_back:
            return None
        options, closed = self.options, set()
        for channel, relay in options.channels.items():
            self._board.send(relay.read or "")
            if (
                self._board.await_line((options.closed_reply, options.open_reply))
                == options.closed_reply
            ):
                closed.add(channel)
        return frozenset(closed)

    def _command(self, message: str) -> None:
        self._board.send(message)
        if self.options.acknowledgement:
            self._board.await_line([self.options.acknowledgement])

    def _settings(self, part: str) -> Mapping[str, object]:
        return {
            **super()._settings(part),
            "routes": "read back" if self._can_read_back else "unverified",
        }


def _check_message(message: str) -> None:
    try:
        bytes.fromhex(message[len(_HEX) :]) if message.startswith(_HEX) else message.encode("ascii")
    except ValueError:
        raise InstrumentError(
            f"switch: '{message}' is neither ASCII text nor bytes such as \"hex:A0 01 01 A2\"."
        ) from None
