"""A board of eight relays that speaks as a Numato does: it echoes, and then prompts."""

import re
from collections.abc import Mapping

from ..instrument import Instrument, Rig
from .relays import move_relays

RELAYS = 8


class RelayBoard(Instrument):
    RESOURCE = "ASRL4::INSTR"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._output = ""

    def bench_keys(self) -> Mapping[str, object]:
        words = {"close": "on", "open": "off", "read": "read"}
        channels = {
            str(n): {key: f"relay {word} {n}" for key, word in words.items()} for n in range(RELAYS)
        }
        return {"write_terminator": "CRLF", "channels": channels}

    def left_behind(self) -> Mapping[str, str]:
        return {"saved-settings": "relay on 2"}

    def listen(self, message: str) -> None:
        self._output = f">{message}\r\n"
        if not (match := re.fullmatch(rf"relay (on|off|read) ([0-{RELAYS - 1}])", message)):
            return
        closed, relay = self.rig.holder.commanded, {match[2]}
        if match[1] == "read":
            self._output += "on\r\n" if relay <= closed else "off\r\n"
        else:
            move_relays(self.rig, closed | relay if match[1] == "on" else closed - relay)

    def talk(self, patience: float) -> bytes | None:
        output, self._output = self._output, ""
        return output.encode("latin-1") or None

    def device_clear(self) -> None:
        """It is not on GPIB."""

    def trigger(self) -> None:
        """It is not on GPIB."""

    def serial_poll(self) -> int:
        return 0
