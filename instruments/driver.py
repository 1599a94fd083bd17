"""What every driver shares: how it opens, identifies itself and checks a reply."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar

from pymeasure.adapters import Adapter
from pymeasure.instruments import Instrument
from pymeasure.instruments.validators import strict_discrete_set, strict_range

from .clock import WallClock
from .errors import ExchangeError, RefusedError
from .links.link import Link
from .links.port import Framing
from .links.visa import Visa
from .replies import INTEGER, NUMBER, match_reply

OVERFLOW = 1e30
_YES, _NO = ("1", "ON", "TRUE", "YES"), ("0", "OFF", "FALSE", "NO")
_FLAG = "|".join((*_YES, *_NO))


class Driver(Instrument):
    """A PyMeasure instrument that raises on a malformed reply or a refused command.

    Args:
        adapter: A VISA name, or a PyMeasure adapter. Nothing is sent until the first command.
        gateway: The VISA name of a Prologix gateway that the instrument is behind.
        visa_library: PyVISA's back end.

    Attributes:
        diagnostics: Harmless queries whose raw replies would settle what is unsure in the driver.
        serial_advice: What to try if it is silent on a serial line.
    """

    model: ClassVar[str]
    title: ClassVar[str]
    identity_pattern: ClassVar[str]
    identity_query: ClassVar[str] = "*IDN?"
    framing: ClassVar[Framing] = Framing()
    diagnostics: ClassVar[tuple[str, ...]] = ()
    serial_advice: ClassVar[str] = ""
    _last_sent = ""
    # PyMeasure's override serves only dynamic properties, and takes a third of a simulated run.
    __getattribute__ = object.__getattribute__

    def __init__(
        self, adapter: Adapter | str, *, gateway: str | None = None, visa_library: str = "@py"
    ) -> None:
        if isinstance(adapter, str):
            open_port = partial(Visa(visa_library).open, adapter, gateway, self.framing)
            adapter = Link(adapter, open_port, self.framing, WallClock())
        # The PyMeasure drivers that we subclass send commands from their own __init__, before
        # anyone knows who is listening, so it is skipped.
        Instrument.__init__(self, adapter, self.title, includeSCPI=False)

    def write(self, command: str, **kwargs: Any) -> None:
        """Send a message, and remember it in case it is refused."""
        self._last_sent = command
        super().write(command, **kwargs)

    @contextmanager
    def patience(self, seconds: float) -> Iterator[None]:
        """Wait at least this long for each reply."""
        usual = getattr(self.adapter, "timeout", 0.0)
        self.adapter.timeout = max(usual, seconds)
        try:
            yield
        finally:
            self.adapter.timeout = usual

    def identify(self) -> str:
        """The instrument's identity, checked against this driver's model."""
        reply: str = self.ask(self.identity_query).strip()
        if not match_reply(self.identity_pattern, reply):
            raise ExchangeError(f"it identifies itself as '{reply}', which is not a {self.title}")
        return reply

    def expect(self, query: str, pattern: str) -> re.Match[str]:
        """Ask, and insist that the whole reply has this form, but for sign, padding and case."""
        reply = self.ask(query).strip()
        match = match_reply(pattern, reply)
        if match is None:
            raise ExchangeError(f"the reply to '{query}' was garbled: '{reply}'")
        return match

    def ask_flag(self, query: str) -> bool:
        """Ask something whose answer is 1 or 0, or a word such as ON or OFF."""
        return self.expect(query, _FLAG)[0] in _YES

    def ask_integer(self, query: str) -> int:
        """Ask for a whole number."""
        return int(self.expect(query, INTEGER)[0])

    def ask_number(self, query: str, form: str = NUMBER) -> float:
        """Ask for a number. `form` is one of the patterns in `replies`."""
        return float(self.expect(query, form)[0])

    def command(self, text: str) -> None:
        """Send a command and make sure that it was accepted."""
        self.write(text)
        self.check_errors()

    def check_errors(self) -> list[str]:
        """Raise if the instrument reports an error. PyMeasure would only log it."""
        sent = self._last_sent
        if errors := self.read_errors():
            raise RefusedError(f"the {self.title} refused '{sent}': {'; '.join(errors)}")
        return []

    def read_errors(self) -> list[str]:
        """Empty the instrument's record of errors. This is the SCPI way."""
        errors = []
        for _ in range(32):  # Longer than any queue, yet bounded.
            reply = self.expect(":SYST:ERR?", rf'({INTEGER}),".*"')
            if int(reply[1]) == 0:
                break
            errors.append(reply[0])
        return errors


def choice(command: str, docs: str, values: dict[Any, Any]) -> Any:
    """A setting that takes one of these keys and sends its value."""
    return _checked_setting(command, docs, strict_discrete_set, values)


def switch(command: str, docs: str) -> Any:
    """A setting that is on or off."""
    return choice(command, docs, {True: 1, False: 0})


def number(command: str, docs: str, lowest: float, highest: float) -> Any:
    """A setting that takes a number in this range."""
    return _checked_setting(command, docs, strict_range, (lowest, highest))


def _checked_setting(command: str, docs: str, validator: Callable[..., Any], values: Any) -> Any:
    return Instrument.setting(
        command,
        docs,
        validator=validator,
        values=values,
        map_values=isinstance(values, dict),
        check_set_errors=True,
    )


def raised_flags(flags: str, meanings: dict[int, str]) -> list[str]:
    """The meaning of each 1 in a Keithley status word, by its offset."""
    return [meaning for offset, meaning in meanings.items() if flags[offset] == "1"]
