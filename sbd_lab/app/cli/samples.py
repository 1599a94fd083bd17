"""From the files and folders on a command line to curves that can be fitted."""

import glob
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sbd_lab.app.cli.console import print_error, results
from sbd_lab.app.cli.inputs import Reading
from sbd_lab.errors import InputError

if TYPE_CHECKING:
    from sbd_lab.diode import Contact, Curve

_OUTPUTS = ("report.html", "fits.csv", "diode.lib", "model.json")
_SAME_AREA = 0.005  # Rounding to three digits


@dataclass(frozen=True)
class Sample:
    """The curves of one diode, and how many of its files failed; or else the folder of its run."""

    name: str
    curves: list["Curve"] = field(default_factory=list)
    failures: int = 0
    run: Path | None = None


@dataclass
class _Batch:
    """Files that were read together: the curves of each path, and why the others failed."""

    files: dict[str, list["Curve"]] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)

    @property
    def curves(self) -> list["Curve"]:
        return [curve for curves in self.files.values() for curve in curves]


def read_samples(paths: Sequence[Path], reading: Reading) -> Iterator[Sample]:
    """Each folder is one sample, and the files named are together one more.

    Folders that each hold one temperature, and are named for it, are together one sample.
    """
    folders = [path for path in paths if path.is_dir()]
    runs = [folder for folder in folders if _is_run(folder)]
    if runs and reading != Reading():
        raise InputError(f"{runs[0]} is a run: -T and the column options are for files.")
    batches = {folder: _read_folder(folder, reading) for folder in folders if folder not in runs}
    if len(batches) > 1 and _are_named_for_temperatures(list(batches.values()), reading):
        parent = next(iter(batches)).resolve().parent
        folders, batches = [*runs, parent], {parent: _joined(batches.values())}
    for folder in folders:
        name = folder.resolve().name
        yield (
            Sample(name, run=folder)
            if folder in runs
            else Sample(name, *_finish(batches[folder], reading))
        )
    if loose := [path for path in paths if not path.is_dir()]:
        is_one_file = len(loose) == 1 and loose[0].is_file()
        name = loose[0].stem if is_one_file else loose[0].parent.resolve().name
        yield Sample(name, *read_files(loose, reading))


def read_files(names: Iterable[str | Path], reading: Reading) -> tuple[list["Curve"], int]:
    """The curves that can be fitted, and how many inputs failed. Each failure is printed.

    A folder stands for the files in it. A curve with no temperature counts as a failure.
    """
    batches = []
    for path in _expand(names):
        try:
            is_folder = Path(path).is_dir()
            batches.append(
                _read_folder(Path(path), reading) if is_folder else _read([path], reading)
            )
        except InputError as error:
            batches.append(_Batch(errors=[str(error)]))
    return _finish(_joined(batches), reading)


def with_stated_area(curve: "Curve", contact: "Contact") -> tuple["Curve", "Contact"]:
    """The contact with the area in the curve's file, unless it has one. A note says which holds."""
    if curve.area is None:
        return curve, contact
    stated = f"the area that the file states, {curve.area:.4g} cm²"
    if contact.area is None:
        note, contact = f"Used {stated}.", replace(contact, area=curve.area)
    elif math.isclose(contact.area, curve.area, rel_tol=_SAME_AREA):
        return curve, contact
    else:
        note = f"Used the area given, {contact.area:.4g} cm², and not {stated}."
    return replace(curve, notes=(*curve.notes, note)), contact


def settle_area(
    curves: list["Curve"], contact: "Contact"
) -> tuple[list["Curve"], "Contact", list[str]]:
    """One sample's curves and contact, with the one area that holds for all, and any warnings."""
    warnings = []
    areas = [curve.area for curve in curves if curve.area is not None]
    if (
        contact.area is None
        and areas
        and not math.isclose(min(areas), max(areas), rel_tol=_SAME_AREA)
    ):
        warnings.append(
            f"The files state areas from {min(areas):.4g} to {max(areas):.4g} cm², as if of "
            "different diodes, so none was used. Give --area or --diameter."
        )
    elif areas:
        curves = [with_stated_area(curve, contact)[0] for curve in curves]
        contact = replace(contact, area=contact.area or areas[0])
    if contact.area is None and any(curve.is_density for curve in curves):
        if not all(curve.is_density for curve in curves):
            raise InputError("Currents and current densities are mixed. Give --area or --diameter.")
        warnings.append("The curves are current densities, so the results are those of 1 cm².")
        contact = replace(contact, area=1.0)
    return curves, contact, warnings


def print_reading_notes(curves: Sequence["Curve"]) -> None:
    """Say once each thing that was inferred or scaled in reading a sample's files."""
    from sbd_lab.report.text import one_line

    sources: dict[str, list[str]] = {}
    for curve in curves:
        for note in curve.notes:
            sources.setdefault(note, []).append(Path(curve.source).name)
    if sources:
        results.print("How the files were read", style="bold")
        for note, names in sources.items():
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            where = "Every curve" if len(names) == len(curves) > 1 else ", ".join(names[:3]) + more
            results.print(one_line(f"- {where}: {note}"), soft_wrap=True)
        results.print()


def _is_run(folder: Path) -> bool:
    from sbd_lab.files.manifest_file import MANIFEST

    return (folder / MANIFEST).exists()


def _read(paths: Iterable[str | Path], reading: Reading) -> _Batch:
    from sbd_lab.files import read_curves

    batch = _Batch()
    for path in map(str, paths):
        try:
            batch.files[path] = read_curves(path, **asdict(reading))
        except InputError as error:
            batch.errors.append(str(error))
    return batch


def _read_folder(folder: Path, reading: Reading) -> _Batch:
    """Its files; or if they hold no curve, those of its folders, one for each temperature."""
    if _is_run(folder):
        return _read(_files_in(folder / "curves"), reading)
    batch = _read(_files_in(folder), reading)
    if not batch.files:
        inner = [path for path in sorted(folder.glob("[!.]*")) if path.is_dir()]
        batches = [_read(_files_in(path), reading) for path in inner if not _is_run(path)]
        if all(map(_is_at_one_temperature, batches)) and any(each.files for each in batches):
            return _joined([batch, *batches])
    if not batch.files and not batch.errors:
        raise InputError(f"{folder} holds neither a run nor any files of curves.")
    return batch


def _files_in(folder: Path) -> list[Path]:
    paths = sorted(folder.glob("[!.]*"))
    return [path for path in paths if path.is_file() and path.name not in _OUTPUTS]


def _joined(batches: Iterable[_Batch]) -> _Batch:
    whole = _Batch()
    for batch in batches:
        whole.files |= batch.files
        whole.errors += batch.errors
    return whole


def _is_at_one_temperature(batch: _Batch) -> bool:
    from sbd_lab.files.reading.thermometers import AGREEMENT

    kelvins = [curve.temperature or 0.0 for curve in batch.curves] or [0.0]
    return max(kelvins) - min(kelvins) <= AGREEMENT


def _are_named_for_temperatures(batches: list[_Batch], reading: Reading) -> bool:
    """Whether only the folders' names can give the temperatures, and differ in them."""
    from sbd_lab.files.reading.series import name_temperatures
    from sbd_lab.files.reading.temperatures import FOLDER_NAME, PATTERN

    files = _joined(batches).files
    try:
        files = name_temperatures(files, reading.temperature_unit)
    except InputError:
        # One error for them all is clearer than one for each folder's only file.
        return all(len(batch.files) == 1 for batch in batches)
    curves = _Batch(files).curves
    return (
        all(map(_is_at_one_temperature, batches))
        and {curve.temperature_source for curve in curves} <= {FOLDER_NAME, PATTERN}
        and len({curve.temperature for curve in curves}) == len(batches)
    )


def _finish(batch: _Batch, reading: Reading) -> tuple[list["Curve"], int]:
    """Give the series its temperatures, and print every failure."""
    from sbd_lab.files.reading.series import AmbiguousSeriesError, name_temperatures

    files, errors, failures = batch.files, list(batch.errors), len(batch.errors)
    try:
        files = name_temperatures(files, reading.temperature_unit)
    except AmbiguousSeriesError as error:
        files = {path: curves for path, curves in files.items() if path not in error.paths}
        errors.append(str(error))
        failures += len(error.paths)
    for path, curves in files.items():
        if missing := [curve.source for curve in curves if curve.temperature is None]:
            failures += 1
            errors.append(
                f"{path if len(missing) == len(curves) else ', '.join(missing)}: found no "
                "temperature in the columns, the header or the file name. Give it with -T, such as "
                "-T 300K or -T 27C, or mark a number in the name with --temperature-pattern."
            )
    for message in errors:
        print_error(message)
    return [curve for curve in _Batch(files).curves if curve.temperature is not None], failures


def _expand(names: Iterable[str | Path]) -> list[str]:
    """Windows shells leave wildcards to the program. A pattern that matches nothing stays."""
    paths = []
    for name in map(str, names):
        # pathlib cannot take a pattern that begins with a drive or a root.
        matches = [] if Path(name).exists() else glob.glob(name, recursive=True)  # noqa: PTH207
        paths += sorted(matches) or [name]
    return paths
