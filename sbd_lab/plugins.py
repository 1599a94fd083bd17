"""Tables of built-in names, to which installed packages add their own through entry points.

Only a package's metadata names code. A name from a file or a flag is never more than a key.
"""

import logging
import sys
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import redirect_stdout
from functools import cache, cached_property
from importlib.metadata import EntryPoint, distributions
from typing import TypeVar

from sbd_lab.errors import InputError, unknown_name

log = logging.getLogger(__name__)

T = TypeVar("T")

_warned_of: set[str] = set()


class UnusableError(Exception):
    """A plug-in is sound, but not for this table. That is said only to one who asks for it."""


class Registry(MutableMapping[str, T]):
    """A group's plug-ins are imported when it is listed, or asked for a name that is not built in.

    Args:
        accept: Makes an entry from a plug-in's name and object, or raises to say what is wrong.
    """

    def __init__(
        self, group: str, built_in: Mapping[str, T], accept: Callable[[str, object], T]
    ) -> None:
        self._group, self._built_in, self._accept = group, dict(built_in), accept
        self._refusals: dict[str, str] = {}

    def __getitem__(self, name: str) -> T:
        if name not in self._built_in:
            return self._plugged_in[name]
        if clash := announced(self._group).get(name):
            _warn_of_clash(clash)
        return self._built_in[name]

    def __setitem__(self, name: str, entry: T) -> None:
        self._built_in[name] = entry

    def __delitem__(self, name: str) -> None:
        del self._built_in[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._built_in | self._plugged_in)

    def __len__(self) -> int:
        return len(self._built_in | self._plugged_in)

    def __repr__(self) -> str:
        return f"<{self._group}: {', '.join(self)}>"

    def require(self, kind: str, name: str) -> T:
        """The entry, or an InputError that says why there is none."""
        if name in self:
            return self[name]
        if name in self._refusals:
            raise InputError(self._refusals[name])
        raise unknown_name(kind, str(name), self)

    @cached_property
    def _plugged_in(self) -> dict[str, T]:
        entries = {}
        for name, point in announced(self._group).items():
            if name in self._built_in:
                _warn_of_clash(point)
                continue
            try:
                # Standard output carries --json, and the guard's words to its run.
                with redirect_stdout(sys.stderr):
                    entries[name] = self._accept(name, point.load())
            except UnusableError as reason:
                self._refusals[name] = f"The {_label(point)} {reason}."
            except (Exception, SystemExit) as error:
                self._refusals[name] = f"The {_label(point)} cannot be used: {summary(error)}."
                warn_once(self._refusals[name], subject=point)
        return entries


def summary(error: BaseException) -> str:
    """An exception of somebody else's code, on one line."""
    return " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".: ")


@cache
def announced(group: str) -> dict[str, EntryPoint]:
    """A group's entry points by name, read from the metadata. Of two alike, the first is kept."""
    found: dict[str, EntryPoint] = {}
    for point in _entry_points():
        if point.group == group and found.setdefault(point.name, point).value != point.value:
            warn_once(
                f"The {_label(point)} is ignored: the {_label(found[point.name])} came first."
            )
    return dict(sorted(found.items()))


@cache
def _entry_points() -> list[EntryPoint]:
    # Package by package, since importlib's entry_points() fails whole on one spoilt file.
    points: list[EntryPoint] = []
    for package in distributions():
        try:
            if "[sbd_lab." in (package.read_text("entry_points.txt") or ""):
                points += package.entry_points
        except (OSError, TypeError, ValueError) as error:
            warn_once(f"The entry points of {package.name} cannot be read: {summary(error)}.")
    return points


def _label(point: EntryPoint) -> str:
    return f"plug-in '{point.name}' ({point.value})"


def _warn_of_clash(point: EntryPoint) -> None:
    warn_once(f"The {_label(point)} is ignored: that name is built in.")


def warn_once(text: str, subject: object = None) -> None:
    """Log a warning, unless this process has already given it, or one on the same subject."""
    if (key := repr(subject or text)) not in _warned_of:
        _warned_of.add(key)
        log.warning("%s", text)
