"""A Keithley 707B with one 8 × 12 matrix card, which knows the TSP lines that route it."""

import re
from collections.abc import Mapping

from ..wire.scpi import ScpiError, ScpiInstrument
from .relays import move_relays

CHANNEL = re.compile(r"1[A-H](0[1-9]|1[0-2])")
CALL = re.compile(r"""channel\.(open|close|exclusiveclose)\(["']([^"']*)["']\)""")


class Keithley707B(ScpiInstrument):
    IDENTITY = "Keithley Instruments Inc., Model 707B, 04047412, 01.02a"
    RESOURCE = "GPIB0::16::INSTR"

    def left_behind(self) -> Mapping[str, str]:
        return {"saved-settings": 'channel.close("1A02,1C07")', "old-errors": "nonsense("}

    def listen(self, message: str) -> None:
        if message.startswith("*") or not message.strip():
            super().listen(message)
            return
        self.clock.spend(self.COMMAND_TIME)
        try:
            self.replies = list(filter(None, [self._execute(message.replace(" ", ""))]))
        except ScpiError as error:
            self.report(error)

    def _execute(self, line: str) -> str | None:
        closed = self.rig.holder.commanded
        if line == "print(errorqueue.next())":
            error = self.errors.popleft() if self.errors else ScpiError(0, "Queue Is Empty")
            return f"{error.code:.5e}\t{error.text}\t0.00000e+00\t1.00000e+00"
        if line.replace("'", '"') == 'print(channel.getclose("allslots"))':
            return ";".join(sorted(closed)) or "nil"
        if not (call := CALL.fullmatch(line)):
            raise ScpiError(-285, "TSP Syntax error")
        named = closed if call[2] == "allslots" else frozenset(re.split("[,;]", call[2]))
        if not all(map(CHANNEL.fullmatch, named)):
            raise ScpiError(1115, "Parameter error, invalid channel")
        results = {"open": closed - named, "close": closed | named, "exclusiveclose": named}
        move_relays(self.rig, results[call[1]])
        return None
