"""Keithley's older language: a capital letter and its options, held back until an X."""

import re
from abc import abstractmethod
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import ClassVar, NamedTuple

from ..instrument import Instrument, Rig

COMMAND = re.compile(r"([A-Z])((?:[-+.,\d]|(?<=[\d.])[eE](?=[-+]?\d))*)")
TERMINATORS = (b"\r\n", b"\n\r", b"\r", b"\n", b"")
BUFFER_SIZE = 4096

# Places in the U1 word.
UNKNOWN_LETTER, BAD_OPTION = 3, 4
# Weights in the serial poll byte.
READY, ERROR, SERVICE_REQUEST = 16, 32, 64


class Span(NamedTuple):
    """An option that is any number from `low` to `high`."""

    low: float
    high: float


Option = Span | Collection[int]
Settings = dict[str, float]


class VoidedError(Exception):
    """The whole string is dropped. The argument is the place of the flag that says why."""


class LetterInstrument(Instrument):
    """Keeps `settings` by letter. A letter's second and third options are under "V2" and "V3"."""

    MODEL: ClassVar[str]
    OPTIONS: ClassVar[Mapping[str, tuple[Option, ...]]]
    FACTORY: ClassVar[Settings]
    ERROR_FLAGS: ClassVar[int]

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.settings = dict(self.FACTORY)
        self.errors: set[int] = set()
        self._saved = dict(self.FACTORY)
        self._held = ""
        self._word: int | None = None
        self._polled_causes = 0

    @abstractmethod
    def catch_up(self) -> None:
        """Account for the time since the last message."""

    @abstractmethod
    def execute(self, given: Settings) -> None:
        """Put one valid string into `settings`, and act on it."""

    @abstractmethod
    def wire(self) -> None:
        """Make the circuit agree with `settings`."""

    @abstractmethod
    def answer(self, word: int | None) -> bytes | None:
        """The U word that was asked for, or else what a plain read gives."""

    @abstractmethod
    def conditions(self) -> int:
        """The model's own bits of the serial poll byte."""

    def listen(self, message: str) -> None:
        *strings, held = (self._held + message).split("X")
        self._held = held[-BUFFER_SIZE:]
        for string in strings:
            self.catch_up()
            try:
                given = dict(self._parse(string))
            except VoidedError as voided:
                self.errors.add(voided.args[0])
                continue
            if "U" in given:
                self._word = int(given.pop("U"))
            self.execute(given)
            if "L" in given:
                self._defaults(given["L"])

    def talk(self, patience: float) -> bytes | None:
        self.catch_up()
        word, self._word = self._word, None
        reply = self.answer(word)
        return None if reply is None else reply + TERMINATORS[self.option("Y")]

    def device_clear(self) -> None:
        self.catch_up()
        self._held, self._word = "", None
        self.recall(self._saved)

    def serial_poll(self) -> int:
        self.catch_up()
        status = self.conditions() | READY | (ERROR if self.errors else 0)
        causes = status & self.option("M")
        fresh, self._polled_causes = causes & ~self._polled_causes, causes
        return status | (SERVICE_REQUEST if fresh else 0)

    def option(self, key: str) -> int:
        return int(self.settings[key])

    def recall(self, settings: Settings) -> None:
        self.settings = dict(settings)
        self.wire()

    def error_word(self) -> str:
        """The U1 word. Reading it clears it."""
        places = range(len(self.MODEL), len(self.MODEL) + self.ERROR_FLAGS)
        flags = "".join("1" if place in self.errors else "0" for place in places)
        self.errors.clear()
        return self.MODEL + flags

    def _defaults(self, action: float) -> None:
        if action == 1:
            self._saved = dict(self.settings)
        elif action in (0, 2):
            self._saved = self._saved if action else dict(self.FACTORY)
            self.recall(self._saved)

    @classmethod
    @lru_cache(maxsize=256)  # A run repeats a few strings thousands of times.
    def _parse(cls, string: str) -> Settings:
        # D shows the rest of the string on the display, command letters and all.
        commands = "".join(string.partition("D")[0].split())
        given: Settings = {}
        position = 0
        while position < len(commands):
            match = COMMAND.match(commands, position)
            if not match or match[1] not in cls.OPTIONS:
                raise VoidedError(UNKNOWN_LETTER)
            given |= cls._options(match[1], match[2].split(","))
            position = match.end()
        return given

    @classmethod
    def _options(cls, letter: str, fields: list[str]) -> Settings:
        allowed = cls.OPTIONS[letter]
        if len(fields) > len(allowed):
            raise VoidedError(BAD_OPTION)
        given = {}
        for place, (field, option) in enumerate(zip(fields, allowed, strict=False), start=1):
            if not field:
                continue
            try:
                value = float(field)
            except ValueError:
                raise VoidedError(BAD_OPTION) from None
            spanned = isinstance(option, Span) and option.low <= value <= option.high
            if not (spanned or value in option):
                raise VoidedError(BAD_OPTION)
            given[letter if place == 1 else f"{letter}{place}"] = value
        return given
