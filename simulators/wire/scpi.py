"""IEEE 488.2 messages and SCPI headers: long and short keywords, optional nodes, chains, errors.

A header is written as in the manuals, such as "[SENSe]:CURRent:[DC]:RANGe". An instrument lists
what it merely stores in `SETTINGS`, and marks a method with `@command` for the rest.
"""

import inspect
import re
from collections import deque
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from random import Random
from typing import Any, ClassVar, NamedTuple, TypeVar

from ..instrument import Instrument, Rig
from .style import ReplyStyle

ERRORS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Parameter data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
}
QUEUE_SIZE = 10
# Weights in the standard event register, by the hundreds of an error's code.
EVENTS = {1: 32, 2: 16, 4: 4}
DEVICE_ERROR, POWER_ON = 8, 128

UNIT = re.compile(r"""(?:[^;'"]|'[^']*'|"[^"]*")+""")
FIELD_SEPARATOR = re.compile(r""",(?=(?:[^'"]|'[^']*'|"[^"]*")*$)""")
HEADER = re.compile(r"(\*[A-Za-z]+|:?[A-Za-z]\w*(?::[A-Za-z]\w*)*)(?:(\?)|\s|$)(.*)", re.DOTALL)
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")

Handler = Callable[..., str | None]
Method = TypeVar("Method", bound=Handler)
Parser = Callable[[str], Any]


class ScpiError(Exception):
    def __init__(self, code: int, text: str | None = None) -> None:
        self.code = code
        self.text = text or ERRORS[code]


@cache
def short(keywords: str) -> str:
    """The short form of the keywords that are not optional."""
    return re.sub(r"\[.*?\]|[a-z]", "", keywords).strip(":").replace("::", ":")


@cache
def spellings(header: str) -> re.Pattern[str]:
    """Matches every way to write a header, in capitals and with a leading colon."""
    pattern = ""
    for node in header.removesuffix("?").split(":"):
        keyword = node.strip("[]")
        forms = f":(?:{re.escape(keyword.upper())}|{re.escape(short(keyword))})1?"
        pattern += f"(?:{forms})?" if node.startswith("[") else forms
    return re.compile(pattern + (r"\?" if header.endswith("?") else ""))


def number(low: float, high: float) -> Parser:
    def parse(text: str) -> float:
        if not NUMBER.fullmatch(text):
            named = {"MIN": low, "MINIMUM": low, "MAX": high, "MAXIMUM": high}
            if text.upper() not in named:
                raise ScpiError(-104)
            return named[text.upper()]
        if not low <= float(text) <= high:
            raise ScpiError(-222)
        return float(text)

    return parse


def integer(low: int, high: int) -> Parser:
    return lambda text: round(number(low, high)(text))


def choice(*options: str) -> Parser:
    """One of these keywords, quoted or not, kept in its short form."""

    def parse(text: str) -> str:
        for option in options:
            if spellings(option).fullmatch(":" + text.strip("'\"").upper()):
                return short(option)
        raise ScpiError(-224)

    return parse


def switch(text: str) -> bool:
    return choice("ON", "OFF", "1", "0")(text) in ("ON", "1")


def switch_or_once(text: str) -> bool:
    """ONCE does the thing one time, and leaves it off."""
    return text.upper() != "ONCE" and switch(text)


class Setting(NamedTuple):
    """A stored value with a command and a query. `default` is its value after *RST."""

    header: str
    parse: Parser
    default: Any


def command(*headers: str) -> Callable[[Method], Method]:
    """Make a method the handler of these headers. It gets each parameter as a string."""

    def mark(method: Method) -> Method:
        method.headers = headers  # type: ignore[attr-defined]
        return method

    return mark


class MessageInstrument(Instrument):
    """The parser, and the common commands of IEEE 488.2.

    Attributes:
        VARIES_ITS_STYLE: Whether a rough bench draws its `style` from the seed.
    """

    IDENTITY: ClassVar[str]
    SETTINGS: ClassVar[Mapping[str, Setting]] = {}
    TERMINATOR: ClassVar[str] = "\n"
    COMMAND_TIME: ClassVar[float] = 0.002
    STOPS_AT_ERROR: ClassVar[bool] = True
    REGISTER: ClassVar[str] = "{:d}"
    VARIES_ITS_STYLE: ClassVar[bool] = False

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.settings = {name: setting.default for name, setting in self.SETTINGS.items()}
        self.replies: list[str] = []
        self.style = ReplyStyle()
        if self.VARIES_ITS_STYLE and rig.conditions.is_strict:
            self.style = ReplyStyle.drawn(Random(f"{rig.seed} {type(self).__name__} style"))
        self._events = POWER_ON
        self._event_mask = 0
        self._service_mask = 0

    def changed(self, name: str) -> None:
        """Act on a new value in `settings`. If this raises, the old value is put back."""

    def listen(self, message: str) -> None:
        if not message.strip():
            return
        self.clock.spend(self.COMMAND_TIME)
        if self.replies:
            self.replies = []
            self.report(ScpiError(-410))
        path = ""
        for unit in filter(None, map(str.strip, UNIT.findall(message))):
            try:
                header, fields = _split(unit)
                if header[0] != "*":
                    header = header if header[0] == ":" else f"{path}:{header}"
                    path = header.rpartition(":")[0]
                reply = self.dispatch(header.lstrip(":"), fields)
            except ScpiError as error:
                self.report(error)
                if self.STOPS_AT_ERROR:
                    return
            else:
                self.replies += [] if reply is None else [reply]

    def dispatch(self, header: str, fields: list[str]) -> str | None:
        handler, fewest, most = _find(type(self), header)
        if not fewest <= len(fields) <= most:
            raise ScpiError(-109 if len(fields) < fewest else -108)
        return handler(self, *fields)

    def talk(self, patience: float) -> bytes | None:
        replies, self.replies = self.replies, []
        if not replies:
            return None
        return (self.style.applied_to(";".join(replies)) + self.TERMINATOR).encode("latin-1")

    def report(self, error: ScpiError) -> None:
        self._events |= EVENTS.get(-error.code // 100, DEVICE_ERROR)

    def device_clear(self) -> None:
        self.replies = []

    def trigger(self) -> None:
        """Most have nothing to trigger."""

    def summary(self) -> int:
        """The status byte without its request for service."""
        return (16 if self.replies else 0) | (32 if self._events & self._event_mask else 0)

    def serial_poll(self) -> int:
        summary = self.summary()
        return summary | (64 if summary & self._service_mask else 0)

    def show(self, value: object) -> str:
        """A setting as its query gives it."""
        if isinstance(value, float):
            return f"{value:+.6E}"
        return f"{value:d}" if isinstance(value, int) else str(value)

    @command("*RST")
    def reset(self) -> None:
        self.settings = {name: setting.default for name, setting in self.SETTINGS.items()}

    @command("*CLS")
    def clear_status(self) -> None:
        self._events = 0

    @command("*IDN?")
    def _identify(self) -> str:
        return self.IDENTITY

    @command("*OPC?")
    def _complete(self) -> str:
        return "1"

    @command("*OPC")
    def _flag_complete(self) -> None:
        self._events |= 1

    @command("*WAI")
    def _wait(self) -> None:
        """Commands never overlap."""

    @command("*TST?")
    def _self_test(self) -> str:
        return "0"

    @command("*TRG")
    def _bus_trigger(self) -> None:
        self.trigger()

    @command("*STB?")
    def _status_byte(self) -> str:
        return self.REGISTER.format(self.serial_poll())

    @command("*ESR?")
    def _read_events(self) -> str:
        events, self._events = self._events, 0
        return self.REGISTER.format(events)

    @command("*ESE")
    def _set_event_mask(self, mask: str) -> None:
        self._event_mask = integer(0, 255)(mask)

    @command("*ESE?")
    def _get_event_mask(self) -> str:
        return self.REGISTER.format(self._event_mask)

    @command("*SRE")
    def _set_service_mask(self, mask: str) -> None:
        self._service_mask = integer(0, 255)(mask)

    @command("*SRE?")
    def _get_service_mask(self) -> str:
        return self.REGISTER.format(self._service_mask)


class ScpiInstrument(MessageInstrument):
    """Adds SCPI's error queue."""

    ERROR_CODE: ClassVar[str] = "{:+d}"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.errors: deque[ScpiError] = deque()

    def talk(self, patience: float) -> bytes | None:
        # Only on GPIB does an instrument know that somebody is waiting for a reply.
        if not self.replies and self.RESOURCE.startswith("GPIB"):
            self.report(ScpiError(-420))
        return super().talk(patience)

    def report(self, error: ScpiError) -> None:
        super().report(error)
        if len(self.errors) < QUEUE_SIZE:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(-350)

    def summary(self) -> int:
        return super().summary() | (4 if self.errors else 0)

    def clear_status(self) -> None:
        super().clear_status()
        self.errors.clear()

    @command("SYSTem:ERRor:[NEXT]?")
    def next_error(self) -> str:
        error = self.errors.popleft() if self.errors else ScpiError(0, "No error")
        return f'{self.ERROR_CODE.format(error.code)},"{error.text}"'


def _split(unit: str) -> tuple[str, list[str]]:
    match = HEADER.fullmatch(unit)
    if not match:
        raise ScpiError(-102)
    fields = FIELD_SEPARATOR.split(match[3]) if match[3] else []
    return match[1].upper() + (match[2] or ""), [field.strip() for field in fields]


@lru_cache(maxsize=1024)
def _find(model: type[MessageInstrument], header: str) -> tuple[Handler, int, float]:
    """A header's handler, and the fewest and most parameters that it takes."""
    for pattern, handler in _handlers(model):
        if spellings(pattern).fullmatch(":" + header):
            parameters = list(inspect.signature(handler).parameters.values())[1:]
            named = [each for each in parameters if each.kind is not each.VAR_POSITIONAL]
            fewest = sum(each.default is each.empty for each in named)
            return handler, fewest, len(named) if named == parameters else float("inf")
    raise ScpiError(-113)


def _handlers(model: type[MessageInstrument]) -> list[tuple[str, Handler]]:
    """Marked methods come first, so one can take over either half of a setting."""
    handlers: list[tuple[str, Handler]] = [
        (header, getattr(model, name))
        for ancestor in model.__mro__
        for name, member in vars(ancestor).items()
        for header in getattr(member, "headers", ())
    ]
    for name, setting in model.SETTINGS.items():
        handlers += _accessors(name, setting)
    return handlers


def _accessors(name: str, setting: Setting) -> list[tuple[str, Handler]]:
    def write(instrument: MessageInstrument, text: str) -> None:
        old, instrument.settings[name] = instrument.settings[name], setting.parse(text)
        try:
            instrument.changed(name)
        except ScpiError:
            instrument.settings[name] = old
            raise

    def read(instrument: MessageInstrument) -> str:
        return instrument.show(instrument.settings[name])

    return [(setting.header, write), (setting.header + "?", read)]
