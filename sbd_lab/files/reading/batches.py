"""Files that are read together: those that a folder, a wildcard or a list stands for."""

import glob
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from typing import Generic, Protocol, TypeAlias, TypeVar

from sbd_lab.errors import InputError
from sbd_lab.files.reading.facts.thermometers import AGREEMENT
from sbd_lab.files.run.layout import DEVICES_REPORT, LOG, SERIES_REPORT, is_run, no_run

Paths: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]

_OUTPUTS = {*SERIES_REPORT, *DEVICES_REPORT, "capacitance_fits.csv"}


class _HasTemperature(Protocol):
    @property
    def temperature(self) -> float | None: ...


AnyCurve = TypeVar("AnyCurve", bound=_HasTemperature)


@dataclass
class Batch(Generic[AnyCurve]):
    """Files that were read together: the curves of each path, and why the others failed."""

    files: dict[str, list[AnyCurve]] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)

    @property
    def curves(self) -> list[AnyCurve]:
        """The curves of all the files, in order."""
        return [curve for curves in self.files.values() for curve in curves]

    @property
    def is_at_one_temperature(self) -> bool:
        """Whether the curves have the same temperature, or all have none."""
        kelvins = [curve.temperature or 0.0 for curve in self.curves] or [0.0]
        return max(kelvins) - min(kelvins) <= AGREEMENT


def read_batch(paths: Paths, read: Callable[[str], list[AnyCurve]]) -> Batch[AnyCurve]:
    """Read every file that the paths stand for. One bad file does not stop the others."""
    batches: list[Batch[AnyCurve]] = []
    for path in expanded(paths):
        try:
            if {"*", "?"} & set(path.removeprefix("\\\\?")) and not _exists(path):
                raise InputError(f"{path}: no file matches this wildcard.", code="no-match")
            is_folder = Path(path).is_dir()
            batches.append(read_folder(Path(path), read) if is_folder else _read([path], read))
        except InputError as error:
            batches.append(Batch(errors=[str(error)]))
    return joined(batches)


def read_all(paths: Paths, read: Callable[[str], list[AnyCurve]]) -> dict[str, list[AnyCurve]]:
    """The curves of each file, for a script: a path that gives no curve at all is an error.

    Beside files with curves, one that has none is skipped with a Python warning.
    """
    batches = [read_batch(name, read) for name in _names(paths)]
    if not batches:
        raise InputError("The list of files is empty.")
    if failures := [error for batch in batches if not batch.files for error in batch.errors]:
        raise InputError("\n".join(failures) if len(failures) > 1 else failures[0])
    whole = joined(batches)
    for error in whole.errors:
        warnings.warn(f"Skipped {error}", stacklevel=3)
    return whole.files


def read_folder(folder: Path, read: Callable[[str], list[AnyCurve]]) -> Batch[AnyCurve]:
    """Its files; or if they hold no curve, those of its folders, one for each temperature."""
    if _files_in(folder) == [folder / LOG]:
        raise no_run(folder)
    if is_run(folder):
        batch = _read(_files_in(folder / "curves", "**/[!.]*"), read)
    elif not (batch := _read(_files_in(folder), read)).files:
        inner = [path for path in sorted(folder.glob("[!.]*")) if path.is_dir()]
        batches = [_read(_files_in(path), read) for path in inner if not is_run(path)]
        if all(each.is_at_one_temperature for each in batches) and joined(batches).files:
            return joined([batch, *batches])
    if not batch.files and not batch.errors:
        if is_run(folder):
            raise InputError(f"The run in {folder} has no curves yet.")
        raise InputError(f"{folder} holds neither a run nor any files of curves.")
    return batch


def joined(batches: Iterable[Batch[AnyCurve]]) -> Batch[AnyCurve]:
    """The files and the errors of them all. A file that two of them hold counts once."""
    whole: Batch[AnyCurve] = Batch()
    for batch in batches:
        whole.files |= batch.files
        whole.errors += batch.errors
    return whole


def _read(paths: Iterable[str | Path], read: Callable[[str], list[AnyCurve]]) -> Batch[AnyCurve]:
    batch: Batch[AnyCurve] = Batch()
    for path in map(str, paths):
        try:
            batch.files[path] = read(path)
        except InputError as error:
            batch.errors.append(str(error))
    return batch


def _files_in(folder: Path, pattern: str = "[!.]*") -> list[Path]:
    paths = sorted(folder.glob(pattern))
    return [path for path in paths if path.is_file() and path.name not in _OUTPUTS]


def _names(paths: Paths) -> list[str]:
    if isinstance(paths, str | PathLike):
        return [fspath(paths)]
    return [fspath(path) for path in paths]


def expanded(paths: Paths) -> list[str]:
    """Windows shells leave wildcards to the program. A pattern that matches nothing stays."""
    return [match for name in _names(paths) for match in _matches(name) or [name]]


def _matches(pattern: str) -> list[str]:
    """A `[` opens a set of letters, unless it is in a folder that exists or nothing matches so."""
    if _exists(pattern):
        return [pattern]
    folder = next((parent for parent in Path(pattern).parents if _exists(parent)), Path())
    rest = str(Path(pattern).relative_to(folder)) if folder.parts else pattern
    for each in (rest, rest.replace("[", "[[]")):
        if found := glob.glob(each, root_dir=folder, recursive=True):  # noqa: PTH207
            return sorted(str(folder / name) for name in found)
    return []


def _exists(path: str | Path) -> bool:
    """Unlike `Path.exists`, this never raises for a name that the system cannot have."""
    return os.path.exists(path)  # noqa: PTH110
