"""A Keysight 34970A with a 34901A multiplexer in slots 100 and 200, and a 34907A in slot 300."""

import re
from collections.abc import Mapping

from ..instrument import Rig
from ..wire.scpi import ScpiError, ScpiInstrument, choice, command
from .relays import move_relays

CARDS = {"100": "34901A", "200": "34901A", "300": "34907A"}
CHANNELS = [f"{slot}{number:02d}" for slot in "12" for number in range(1, 21)]


def _channels(fields: tuple[str, ...]) -> list[str]:
    """From a list such as (@101,103:105), which the parser has split at its commas."""
    if not (match := re.fullmatch(r"\(@([\d,:]*)\)", ",".join(fields))):
        raise ScpiError(-102)
    spans = (item.partition(":") for item in match[1].split(",") if item)
    channels = [
        str(n) for first, _, last in spans for n in range(int(first), int(last or first) + 1)
    ]
    if not set(channels) <= set(CHANNELS):
        raise ScpiError(112, "Channel list: channel number out of range")
    return channels


class Keysight34970A(ScpiInstrument):
    """Its relays latch, so a reset or a device clear leaves them as they are."""

    IDENTITY = "HEWLETT-PACKARD,34970A,0,13-2-2"
    VARIES_ITS_STYLE = True
    RESOURCE = "GPIB0::9::INSTR"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._scanned_slots: set[str] = set()

    def left_behind(self) -> Mapping[str, str]:
        return {"saved-settings": "ROUT:CLOS (@102,203)\nROUT:SCAN (@101:104)", "old-errors": "NO"}

    @command("ROUTe:CLOSe")
    def _close(self, *fields: str) -> None:
        """On a card that is in the scan list, closing one channel opens the one before."""
        closed = set(self.rig.holder.commanded)
        for channel in _channels(fields):
            if channel[0] in self._scanned_slots:
                closed = {other for other in closed if other[0] != channel[0]}
            closed.add(channel)
        move_relays(self.rig, closed)

    @command("ROUTe:OPEN")
    def _open(self, *fields: str) -> None:
        move_relays(self.rig, self.rig.holder.commanded - set(_channels(fields)))

    @command("ROUTe:CLOSe?")
    def _states(self, *fields: str) -> str:
        return ",".join(str(int(each in self.rig.holder.commanded)) for each in _channels(fields))

    @command("ROUTe:SCAN")
    def _set_scan_list(self, *fields: str) -> None:
        self._scanned_slots = {channel[0] for channel in _channels(fields)}

    @command("ROUTe:DONE?")
    def _is_done(self) -> str:
        return "1"

    @command("SYSTem:CPON")
    def _reset_card(self, slot: str) -> None:
        which = choice("ALL", *CARDS)(slot)
        kept = (each for each in self.rig.holder.commanded if which not in ("ALL", f"{each[0]}00"))
        move_relays(self.rig, kept)

    @command("SYSTem:CTYPe?")
    def _card_type(self, slot: str) -> str:
        return f"HEWLETT-PACKARD,{CARDS[choice(*CARDS)(slot)]},0,2.3"
