"""From the names of files and folders to curves that can be fitted."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import sbd_lab
from sbd_lab.app.analysing.capacitance import CapacitanceSources, open_capacitance
from sbd_lab.diode import Contact, Curve
from sbd_lab.errors import InputError
from sbd_lab.files.device_table import DeviceTable
from sbd_lab.files.reading.batches import Batch, expanded, joined, read_batch
from sbd_lab.files.reading.columns.lcr_columns import IS_CAPACITANCE
from sbd_lab.files.reading.curves import read_corrected
from sbd_lab.files.reading.facts.named_temperatures import AmbiguousSeriesError, name_temperatures
from sbd_lab.files.reading.facts.temperatures import FOLDER_NAME, PATTERN
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.run.layout import (
    MANIFEST,
    is_run,
)
from sbd_lab.notes import Note, code_of

if TYPE_CHECKING:
    from sbd_lab.files import StoredRun

Reading: TypeAlias = Mapping[str, Any]  # Keywords of `read_curves`

SAME_AREA = 0.005  # Two statements of one area differ by this share if rounded to three digits.
NO_TEMPERATURE = "no-temperature"  # The code of the error for such a curve


@dataclass(frozen=True)
class Specimen:
    """One diode as it was opened: the curves of its files, or else its runs.

    Attributes:
        errors: Why each of its other files or curves cannot be used.
        runs: Each is narrowed to this diode.
        without_temperature: Curves that can be used only once a temperature is given.
        capacitance: Its C-V data.
    """

    name: str
    curves: list[Curve] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    runs: Sequence["StoredRun"] = ()
    without_temperature: list[Curve] = field(default_factory=list)
    capacitance: CapacitanceSources = field(default_factory=CapacitanceSources)

    @classmethod
    def of_runs(cls, runs: Sequence["StoredRun"]) -> Self:
        name = runs[0].sample.name or runs[0].folder.resolve().name
        measured = CapacitanceSources(runs=[run for run in runs if run.capacitance_curves])
        return cls(name, runs=runs, capacitance=measured)

    def with_capacitance(self, more: CapacitanceSources) -> Self:
        """The same with these C-V data too, and with their errors among its own."""
        errors = list(dict.fromkeys([*self.errors, *more.errors]))
        return replace(self, capacitance=self.capacitance + more, errors=errors)


def open_sources(
    paths: Sequence[Path],
    reading: Reading,
    *,
    merge: bool = False,
    frequency: float | None = None,
) -> list[Specimen]:
    """A specimen for each diode of each run, for each other folder, and for the files together.

    Folders that each hold one temperature, and are named for it, are together one specimen. C-V
    files go with the I-V files that they lie among, or else with the only specimen. What cannot be
    read is in its specimen's `errors`.

    Args:
        reading: How to read files. It does not apply to runs.
        merge: The runs are of the same diodes, which their names tell apart.
        frequency: Of the C-V files, Hz. It chooses among those that they state.
    """
    paths = [path.parent if path.name == MANIFEST else path for path in map(Path, expanded(paths))]
    runs = [path for path in paths if is_run(path)]
    if runs == paths and any(value is not None for value in reading.values()):
        raise InputError(f"{runs[0]} is a run: -T and the column options are for files.")
    if merge and runs != paths:
        raise InputError(
            "--merge is for run folders. Name files together to join them.", keys=["--merge"]
        )
    folders = [path for path in paths if path.is_dir() and path not in runs]
    batches = {folder: _read_folder(folder, reading) for folder in folders}
    if len(batches) > 1 and _are_named_for_temperatures(list(batches.values()), reading):
        batches = {folders[0].resolve().parent: joined(batches.values())}
    named = [(folder.resolve().name, batch) for folder, batch in batches.items()]
    if loose := [path for path in paths if not path.is_dir()]:
        is_one_file = len(loose) == 1 and loose[0].is_file()
        name = loose[0].stem if is_one_file else loose[0].parent.resolve().name
        named.append((name, _read(loose, reading)))
    found = list(_open_runs(runs, merge))
    others = [(name, batch) for name, batch in named if not _is_capacitance_alone(batch)]
    spare = []
    if len(found) + len(others) == 1:
        spare = [path for _, each in named if not each.files for path in _capacitance_files(each)]
        named = others
    for name, batch in named:
        paths_of_cv = _capacitance_files(batch) if batch.files else []
        errors = [each for each in batch.errors if getattr(each, "source", "") not in paths_of_cv]
        specimen = _finish(name, Batch(batch.files, errors), reading)
        found.append(specimen.with_capacitance(open_capacitance(paths_of_cv, reading, frequency)))
    if spare and (found[0].curves or found[0].runs):
        return [found[0].with_capacitance(open_capacitance(spare, reading, frequency))]
    return found


def add_capacitance(
    found: Sequence[Specimen],
    paths: Sequence[str | Path],
    reading: Reading,
    frequency: float | None = None,
) -> list[Specimen]:
    """The only specimen, with the C-V data of these files, folders or runs, if any are named."""
    if not paths:
        return list(found)
    if len(found) != 1:
        raise InputError(
            f"--cv is for one diode, and there are {len(found)}. Choose one with --sample, or put "
            "each diode's C-V files in its own folder, among its I-V files.",
            keys=["--cv"],
        )
    return [found[0].with_capacitance(open_capacitance(paths, reading, frequency, found[0].name))]


def _read_folder(folder: Path, reading: Reading) -> Batch[Curve]:
    """Its curves. It may hold one folder of I-V files, beside others of C-V files."""
    if (batch := _read([folder], reading)).files:
        return batch
    inner = [path for path in sorted(folder.glob("[!.]*")) if path.is_dir() and not is_run(path)]
    batches = [_read([path], reading) for path in inner]
    of_current = [each for each in batches if each.files]
    of_capacitance = [each for each in batches if _is_capacitance_alone(each)]
    return joined(of_current + of_capacitance) if len(of_current) == 1 and of_capacitance else batch


def _capacitance_files(batch: Batch[Curve]) -> list[str]:
    """The files that gave no I-V curve because they hold C-V curves."""
    return [e.source for e in batch.errors if isinstance(e, Note) and e.code == IS_CAPACITANCE]


def _is_capacitance_alone(batch: Batch[Curve]) -> bool:
    return not batch.files and set(map(code_of, batch.errors)) == {IS_CAPACITANCE}


def _open_runs(folders: Sequence[Path], merge: bool) -> Iterator[Specimen]:
    groups: dict[object, list[StoredRun]] = {}
    for place, folder in enumerate(folders):
        try:
            for run in sbd_lab.load_run(folder).samples:
                label = run.diode and run.diode.label
                groups.setdefault(label if merge else (place, label), []).append(run)
        except InputError as error:
            yield Specimen(folder.name, errors=[str(error)])
    yield from map(Specimen.of_runs, groups.values())


def read_files(
    names: Iterable[str | Path], reading: Reading, table: DeviceTable | None = None
) -> Specimen:
    """The curves that can be fitted. A folder stands for the files in it.

    A curve with no temperature, of its own or from the table, counts as a failure.
    """
    batch = _read(names, reading)
    return _finish("", _as_listed(batch, table) if table else batch, reading)


def _as_listed(batch: Batch[Curve], table: DeviceTable) -> Batch[Curve]:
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


def _read(paths: Iterable[str | Path], reading: Reading) -> Batch[Curve]:
    overrides = Overrides(**reading)

    def read(path: str) -> list[Curve]:
        try:
            return read_corrected(path, overrides)
        except InputError as error:
            if error.code != IS_CAPACITANCE:
                raise
            raise InputError(Note(str(error), error.code, error.keys, path)) from None

    return read_batch(paths, read)


def _are_named_for_temperatures(batches: list[Batch[Curve]], reading: Reading) -> bool:
    """Whether only the folders' names can give the temperatures, and differ in them."""
    files = joined(batches).files
    try:
        files = name_temperatures(files, reading.get("temperature_unit"))
    except InputError:
        # One error for them all is clearer than one for each folder's only file.
        return all(len(batch.files) == 1 for batch in batches)
    curves = Batch(files).curves
    return (
        all(batch.is_at_one_temperature for batch in batches)
        and {curve.temperature_source for curve in curves} <= {FOLDER_NAME, PATTERN}
        and len({curve.temperature for curve in curves}) == len(batches)
    )


def _finish(name: str, batch: Batch[Curve], reading: Reading) -> Specimen:
    """Give the series its temperatures, and make a failure of each curve that still has none."""
    files, errors, unsettled = batch.files, list(batch.errors), set()
    try:
        files = name_temperatures(files, reading.get("temperature_unit"))
    except AmbiguousSeriesError as error:
        unsettled = set(error.paths)
        errors.append(str(error))
    done = Specimen(name, errors=errors)
    for path, curves in files.items():
        if path in unsettled:
            done.without_temperature.extend(replace(curve, temperature=None) for curve in curves)
            continue
        done.curves.extend(curve for curve in curves if curve.temperature)
        if missing := [curve for curve in curves if curve.temperature is None]:
            done.without_temperature.extend(missing)
            names = path if len(missing) == len(curves) else ", ".join(c.source for c in missing)
            sentence = (
                f"{names}: found no temperature in the columns, the header or the file name. Give "
                "it with -T, such as -T 300K or -T 27C, or mark a number in the name with "
                "--temperature-pattern."
            )
            errors.append(Note(sentence, NO_TEMPERATURE, ("-T", "--temperature-pattern"), path))
    return done
