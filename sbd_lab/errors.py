"""The error for input that cannot be used."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, value or option cannot be used. The message gives the cause and the remedy."""


def cannot_write(path: object, error: OSError) -> InputError:
    """The error for a file or folder that the system refuses."""
    return InputError(f"Cannot write to {path}: {error.strerror or error}.")


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not in a table, with the nearest match and the choices."""
    choices = list(known)
    near = get_close_matches(name, choices, n=1)
    hint = f" Did you mean '{near[0]}'?" if near else ""
    return InputError(f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(choices)}.")
