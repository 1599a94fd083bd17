"""A Keithley 707B with one 8 × 12 matrix card, which knows the TSP lines that route it."""

import re
from collections.abc import Mapping

from ..wire.scpi import ScpiError, ScpiInstrument
from .relays import move_relays

CHANNEL = re.compile(r"1[A-H](0[1-9]|1[0-2])")
PROMPTS = re.compile(r"localnode\.prompts=([01])(?:localnode\.showerrors=0)?")
CALL = re.compile(r"""channel\.(open|close|exclusiveclose)\(["']([^"']*)["']\)""")


class Keithley707B(ScpiInstrument):
    IDENTITY = "Keithley Instruments Inc., Model 707B, 04047412, 01.02a"
    VARIES_ITS_STYLE = True
    RESOURCE = "GPIB0::16::INSTR"
    _prompts = False

    def left_behind(self) -> Mapping[str, str]:
        return {
            "saved-settings": 'channel.close("1A02,1C07")',
            "old-errors": "nonsense(",
            "language": "localnode.prompts=1",
        }

    def listen(self, message: str) -> None:
        if not message.strip():
            return
        if message.startswith("*"):
            super().listen(message)
        else:
            self.clock.spend(self.COMMAND_TIME)
            try:
                self.replies = list(filter(None, [self._execute(message.replace(" ", ""))]))
            except ScpiError as error:
                self.report(error)
        if self._prompts:
            self.replies = ["\n".join([*self.replies, "TSP>"])]

    def _execute(self, line: str) -> str | None:
        closed = self.rig.holder.commanded
        if setting := PROMPTS.fullmatch(line):
            self._prompts, self.replies = setting[1] == "1", []
            return None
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
