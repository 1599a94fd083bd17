"""The error for input that cannot be used."""

from collections.abc import Iterable
from difflib import get_close_matches

from sbd_lab.notes import Note


class InputError(ValueError):
    """A file, value or option cannot be used. The message gives the cause and the remedy.

    `str(error)` is a `Note`, so the code and the keys travel on with the message.

    Attributes:
        code: What kind of mistake it is, such as "unknown-name"; empty if it has no kind.
        keys: The settings or options that it names, such as "bias.floor" or "--window".
    """

    def __init__(self, message: object = "", *, code: str = "", keys: Iterable[str] = ()) -> None:
        super().__init__(message)
        self._note = message if isinstance(message, Note) else Note(str(message), code, keys)
        self.code, self.keys = self._note.code, self._note.keys

    def __str__(self) -> str:
        return self._note


def cannot_write(path: object, error: OSError) -> InputError:
    """The error for a file or folder that the system refuses."""
    return InputError(f"Cannot write to {path}: {error.strerror or error}.", code="cannot-write")


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not in a table, with the nearest match and the choices."""
    choices = list(known)
    near = get_close_matches(name, choices, n=1)
    hint = f" Did you mean '{near[0]}'?" if near else ""
    message = f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(choices)}."
    return InputError(message, code="unknown-name")
