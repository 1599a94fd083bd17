"""Sentences for people that programs can act on without reading them."""

from collections.abc import Iterable
from typing import Self


class Note(str):
    """A warning, a note or the message of an error. It is a string, so lists of them are too.

    Attributes:
        code: What kind of thing it says, such as "hysteresis". Sentences that differ only in their
            figures share a code.
        keys: The settings or options that it names, such as "bias.current_limit" or "--window".
        source: The file or diode that it is about, where it does not travel with that.
        lines: For a `listing`, each of its lines with its own code and keys.
    """

    code: str
    keys: tuple[str, ...]
    source: str
    lines: tuple[str, ...] = ()

    def __new__(cls, text: str, code: str = "", keys: Iterable[str] = (), source: str = "") -> Self:
        note = super().__new__(cls, text)
        note.code, note.keys, note.source = code, tuple(keys), source
        return note

    @classmethod
    def listing(cls, heading: str, problems: Iterable[str], code: str = "") -> Self:
        """Several problems as one message: the heading, if any, and an indented line for each."""
        lines = tuple(line for line in (heading, *problems) if line)
        keys = (key for line in lines if isinstance(line, Note) for key in line.keys)
        note = cls("\n  ".join(lines), code, dict.fromkeys(keys))
        note.lines = lines
        return note


def code_of(sentence: str) -> str:
    """A sentence's code. It is empty for a plain string, such as a plug-in's or an old record's."""
    return sentence.code if isinstance(sentence, Note) else ""
