"""From the names of files and folders to curves that can be fitted."""

import glob
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from sbd_lab.diode import Contact, Curve
from sbd_lab.errors import InputError
from sbd_lab.files import read_curves
from sbd_lab.files.device_table import DeviceTable
from sbd_lab.files.reading.facts.named_temperatures import AmbiguousSeriesError, name_temperatures
from sbd_lab.files.reading.facts.temperatures import FOLDER_NAME, PATTERN
from sbd_lab.files.reading.facts.thermometers import AGREEMENT
from sbd_lab.files.run.layout import DEVICES_REPORT, LOG, SERIES_REPORT, is_run, no_run, run_holding

Reading: TypeAlias = Mapping[str, Any]  # Keywords of `read_curves`

SAME_AREA = 0.005  # Two statements of one area differ by this share if rounded to three digits.
_OUTPUTS = {*SERIES_REPORT, *DEVICES_REPORT}


@dataclass(frozen=True)
class Specimen:
    """The curves of one diode, and why any of its files failed; or else the folder of its run."""

    name: str
    curves: list[Curve] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    run: Path | None = None


@dataclass
class Batch:
    """Files that were read together: the curves of each path, and why the others failed."""

    files: dict[str, list[Curve]] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)

    @property
    def curves(self) -> list[Curve]:
        return [curve for curves in self.files.values() for curve in curves]


def read_specimens(paths: Sequence[Path], reading: Reading) -> Iterator[Specimen]:
    """Each folder is one sample, and the files named are together one more.

    Folders that each hold one temperature, and are named for it, are together one sample.
    """
    folders = [path for path in paths if path.is_dir()]
    runs = [folder for folder in folders if is_run(folder)]
    if runs and any(value is not None for value in reading.values()):
        raise InputError(f"{runs[0]} is a run: -T and the column options are for files.")
    batches = {folder: _read_folder(folder, reading) for folder in folders if folder not in runs}
    if len(batches) > 1 and _are_named_for_temperatures(list(batches.values()), reading):
        parent = next(iter(batches)).resolve().parent
        folders, batches = [*runs, parent], {parent: _joined(batches.values())}
    for folder in folders:
        batch = Batch() if folder in runs else _finish(batches[folder], reading)
        yield Specimen(
            folder.resolve().name, batch.curves, batch.errors, folder if folder in runs else None
        )
    if loose := [path for path in paths if not path.is_dir()]:
        is_one_file = len(loose) == 1 and loose[0].is_file()
        name = loose[0].stem if is_one_file else loose[0].parent.resolve().name
        batch = read_files(loose, reading)
        yield Specimen(name, batch.curves, batch.errors)


def read_files(
    names: Iterable[str | Path], reading: Reading, table: DeviceTable | None = None
) -> Batch:
    """The curves that can be fitted. A folder stands for the files in it.

    A curve with no temperature, of its own or from the table, counts as a failure.
    """
    batches = []
    for path in _expand(names):
        try:
            is_folder = Path(path).is_dir()
            batches.append(
                _read_folder(Path(path), reading) if is_folder else _read([path], reading)
            )
        except InputError as error:
            batches.append(Batch(errors=[str(error)]))
    batch = _joined(batches)
    return _finish(_as_listed(batch, table) if table else batch, reading)


def _as_listed(batch: Batch, table: DeviceTable) -> Batch:
    """With the table's temperatures, and without the table, which may lie among the files."""

    def is_table(path: str) -> bool:
        return Path(path).name == table.path.name and Path(path).resolve() == table.path.resolve()

    files = {
        path: [row.applied_to(c) if (row := table.find(c.source)) else c for c in curves]
        for path, curves in batch.files.items()
        if not is_table(path)
    }
    return Batch(files, [text for text in batch.errors if not is_table(text.partition(": ")[0])])


def with_stated_area(curve: Curve, contact: Contact) -> tuple[Curve, Contact]:
    """The contact with the area in the curve's file, unless it has one. A note says which holds."""
    if curve.area is None:
        return curve, contact
    stated = f"the area that the file states, {curve.area:.4g} cm²"
    if contact.area is None:
        note, contact = f"Used {stated}.", replace(contact, area=curve.area)
    elif math.isclose(contact.area, curve.area, rel_tol=SAME_AREA):
        return curve, contact
    else:
        note = f"Used the area given, {contact.area:.4g} cm², and not {stated}."
    return replace(curve, notes=(*curve.notes, note)), contact


def settle_area(curves: list[Curve], contact: Contact) -> tuple[list[Curve], Contact, list[str]]:
    """One sample's curves and contact, with the one area that holds for all, and any warnings."""
    warnings = []
    areas = [curve.area for curve in curves if curve.area is not None]
    if (
        contact.area is None
        and areas
        and not math.isclose(min(areas), max(areas), rel_tol=SAME_AREA)
    ):
        warnings.append(
            f"The files state areas from {min(areas):.4g} to {max(areas):.4g} cm², as if of "
            "different diodes, so none was used. Give --area or --diameter, or use sbd-lab fit."
        )
        curves = [replace(curve, area=None) for curve in curves]
    elif areas:
        curves = [with_stated_area(curve, contact)[0] for curve in curves]
        contact = replace(contact, area=contact.area or areas[0])
    if contact.area is None and any(curve.is_density for curve in curves):
        if not all(curve.is_density for curve in curves):
            raise InputError("Currents and current densities are mixed. Give --area or --diameter.")
        warnings.append("The curves are current densities, so the results are those of 1 cm².")
        contact = replace(contact, area=1.0)
    return curves, contact, warnings


def read_as_in_its_run(path: str | Path, reading: Reading) -> list[Curve]:
    """A file's curves, with the bench's corrections if it lies unchanged in a run's folder."""
    curves = read_curves(path, **reading)
    if run_holding(Path(path)) is None:
        return curves
    from sbd_lab.files.run.reader import as_in_its_run

    return [as_in_its_run(curve, Path(path)) for curve in curves]


def _read(paths: Iterable[str | Path], reading: Reading) -> Batch:
    batch = Batch()
    for path in map(str, paths):
        try:
            batch.files[path] = read_as_in_its_run(path, reading)
        except InputError as error:
            batch.errors.append(str(error))
    return batch


def _read_folder(folder: Path, reading: Reading) -> Batch:
    """Its files; or if they hold no curve, those of its folders, one for each temperature."""
    if is_run(folder):
        return _read(_files_in(folder / "curves"), reading)
    if _files_in(folder) == [folder / LOG]:
        raise no_run(folder)
    batch = _read(_files_in(folder), reading)
    if not batch.files:
        inner = [path for path in sorted(folder.glob("[!.]*")) if path.is_dir()]
        batches = [_read(_files_in(path), reading) for path in inner if not is_run(path)]
        if all(map(_is_at_one_temperature, batches)) and any(each.files for each in batches):
            return _joined([batch, *batches])
    if not batch.files and not batch.errors:
        raise InputError(f"{folder} holds neither a run nor any files of curves.")
    return batch


def _files_in(folder: Path) -> list[Path]:
    paths = sorted(folder.glob("[!.]*"))
    return [path for path in paths if path.is_file() and path.name not in _OUTPUTS]


def _joined(batches: Iterable[Batch]) -> Batch:
    whole = Batch()
    for batch in batches:
        whole.files |= batch.files
        whole.errors += batch.errors
    return whole


def _is_at_one_temperature(batch: Batch) -> bool:
    kelvins = [curve.temperature or 0.0 for curve in batch.curves] or [0.0]
    return max(kelvins) - min(kelvins) <= AGREEMENT


def _are_named_for_temperatures(batches: list[Batch], reading: Reading) -> bool:
    """Whether only the folders' names can give the temperatures, and differ in them."""
    files = _joined(batches).files
    try:
        files = name_temperatures(files, reading.get("temperature_unit"))
    except InputError:
        # One error for them all is clearer than one for each folder's only file.
        return all(len(batch.files) == 1 for batch in batches)
    curves = Batch(files).curves
    return (
        all(map(_is_at_one_temperature, batches))
        and {curve.temperature_source for curve in curves} <= {FOLDER_NAME, PATTERN}
        and len({curve.temperature for curve in curves}) == len(batches)
    )


def _finish(batch: Batch, reading: Reading) -> Batch:
    """Give the series its temperatures, and make a failure of each curve that still has none."""
    files, errors = batch.files, list(batch.errors)
    try:
        files = name_temperatures(files, reading.get("temperature_unit"))
    except AmbiguousSeriesError as error:
        unsettled = set(error.paths)
        files = {path: curves for path, curves in files.items() if path not in unsettled}
        errors.append(str(error))
    for path, curves in files.items():
        if missing := [curve.source for curve in curves if curve.temperature is None]:
            errors.append(
                f"{path if len(missing) == len(curves) else ', '.join(missing)}: found no "
                "temperature in the columns, the header or the file name. Give it with -T, such as "
                "-T 300K or -T 27C, or mark a number in the name with --temperature-pattern."
            )
    known = {path: [c for c in curves if c.temperature] for path, curves in files.items()}
    return Batch(known, errors)


def _expand(names: Iterable[str | Path]) -> list[str]:
    """Windows shells leave wildcards to the program. A pattern that matches nothing stays."""
    paths = []
    for name in map(str, names):
        # pathlib cannot take a pattern that begins with a drive or a root.
        matches = [] if Path(name).exists() else glob.glob(name, recursive=True)  # noqa: PTH207
        paths += sorted(matches) or [name]
    return paths
