"""Keithley 707B or 708B switch matrix, in its TSP language."""

import re
from functools import cached_property
from typing import ClassVar, cast

from ..driver import Driver
from ..replies import NUMBER
from ..roles.switch import Switch

_CHANNEL = r"[1-6][A-H1-8]\d\d"


class Keithley707B(Driver):
    """A channel is a slot, a row and a column of two digits, such as 1A01."""

    model = "keithley-707b"
    title = "Keithley 707B"
    identity_pattern = r"(?i)Keithley[^,]*, ?Model 70[78]B.*"
    diagnostics = ('print(channel.getclose("allslots"))', "print(errorqueue.next())")

    def identify(self) -> str:
        # An editor for its scripts leaves these on, and each would put lines between the replies.
        self.write("localnode.prompts=0 localnode.showerrors=0")
        return super().identify()

    def open_all(self) -> None:
        """Open every crosspoint, and wait."""
        self.read_errors()
        self.command('channel.open("allslots")')
        self.expect("*OPC?", "1")

    def close_channels(self, channels: list[str]) -> None:
        """Close these as well as those that are closed, and wait."""
        for channel in channels:  # They become part of a script, so nothing else may pass.
            if not re.fullmatch(_CHANNEL, channel):
                raise ValueError(f"'{channel}' is not in the form of a channel, such as 1A01")
        self.command(f'channel.close("{",".join(channels)}")')
        self.expect("*OPC?", "1")

    @property
    def closed_channels(self) -> list[str]:
        """Get the channels that are closed."""
        query = 'print(channel.getclose("allslots"))'
        return re.findall(_CHANNEL, self.expect(query, rf"nil|{_CHANNEL}(?:[;,]{_CHANNEL})*")[0])

    def read_errors(self) -> list[str]:
        errors = []
        for _ in range(32):  # Longer than any queue, yet bounded.
            reply = self.expect("print(errorqueue.next())", rf"({NUMBER})\t([^\t]*).*")
            if float(reply[1]) == 0:
                break
            errors.append(f"{float(reply[1]):g}, {reply[2]}")
        return errors


class Keithley707BSwitch(Switch):
    """A diode is usually two crosspoints, one for each of its ends."""

    parts: ClassVar = {"switch": Keithley707B}

    @cached_property
    def _matrix(self) -> Keithley707B:
        return cast(Keithley707B, self._drivers["switch"])

    def _channel_problem(self, channel: str) -> str | None:
        is_valid = re.fullmatch(_CHANNEL, channel)
        return None if is_valid else "write the slot, the row and two digits, as in 1A01"

    def _open_all(self) -> None:
        self._matrix.open_all()

    def _close(self, channels: frozenset[str]) -> None:
        self._matrix.close_channels(sorted(channels))

    def _closed(self) -> frozenset[str]:
        return frozenset(self._matrix.closed_channels)
