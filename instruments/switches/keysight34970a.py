"""Keysight 34970A switch unit, with multiplexer, relay or matrix cards."""

import re
from functools import cached_property
from typing import ClassVar, cast

from ..driver import Driver
from ..errors import ExchangeError
from ..links.port import Framing
from ..roles.switch import Switch

_SLOTS = (100, 200, 300)
_CARD_TYPE = r"[^,]*,([-A-Z\d]*),.*"
# The channels of each card that can have them all open. The RF cards cannot, and are left alone.
_CARDS = {
    "34901A": range(1, 21),
    "34902A": range(1, 17),
    "34903A": range(1, 21),
    "34904A": [10 * row + column for row in range(1, 5) for column in range(1, 9)],
    "34908A": range(1, 41),
}


class Keysight34970A(Driver):
    """It is never sent CONF or MEAS?, which would join a card to its own multimeter."""

    model = "keysight-34970a"
    title = "Keysight 34970A"
    identity_pattern = r"[^,]+,3497[02]A,.*"
    framing = Framing(baud_rate=57600, flow_control="xon_xoff")
    diagnostics = (*(f"SYST:CTYP? {slot}" for slot in _SLOTS), "ROUT:DONE?", ":SYST:ERR?")

    def switch_channels(self) -> list[str]:
        """Every channel of its switching cards."""
        cards = {slot: self.expect(f"SYST:CTYP? {slot}", _CARD_TYPE)[1] for slot in _SLOTS}
        return [str(slot + n) for slot, card in cards.items() for n in _CARDS.get(card, ())]

    def open_cards(self, channels: list[str]) -> None:
        """Open the cards that these are on. Others may hold somebody's outputs, and are spared."""
        self.write("*CLS")
        # While a card is in the scan list, closing one channel opens the one before.
        self.command("ROUT:SCAN (@)")
        for slot in sorted({channel[0] for channel in channels}):
            self.command(f"SYST:CPON {slot}00")
        self._wait()

    def close_channels(self, channels: list[str]) -> None:
        """Close these, and leave the others as they are."""
        self.command(f"ROUT:CLOS (@{','.join(channels)})")
        self._wait()

    def closed_among(self, channels: list[str]) -> list[str]:
        """Those of these channels that are closed."""
        if not channels:
            return []
        pattern = ",".join(["[01]"] * len(channels))
        states = self.expect(f"ROUT:CLOS? (@{','.join(channels)})", pattern)[0].split(",")
        return [channel for channel, state in zip(channels, states, strict=True) if state == "1"]

    def _wait(self) -> None:
        for _ in range(100):
            if self.ask_flag("ROUT:DONE?"):
                return
        raise ExchangeError("its relays do not finish moving")


class Keysight34970ASwitch(Switch):
    """Every switching card in it counts as ours, since any could join two diodes."""

    parts: ClassVar = {"switch": Keysight34970A}
    _known: list[str] | None = None

    @cached_property
    def _unit(self) -> Keysight34970A:
        return cast(Keysight34970A, self._drivers["switch"])

    def _channel_problem(self, channel: str) -> str | None:
        is_valid = re.fullmatch(r"[1-3](0[1-9]|[1-4]\d)", channel)
        return None if is_valid else "write the slot and two digits, as in 101"

    def _open_all(self) -> None:
        self._unit.open_cards(self._channels())

    def _close(self, channels: frozenset[str]) -> None:
        self._unit.close_channels(sorted(channels))

    def _closed(self) -> frozenset[str]:
        return frozenset(self._unit.closed_among(self._channels()))

    def _channels(self) -> list[str]:
        self._known = self._known or self._unit.switch_channels()
        return self._known

    def _forget_state(self) -> None:
        self._known = None
