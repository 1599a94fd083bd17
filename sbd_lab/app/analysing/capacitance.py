"""A diode's C-V curves beside its I-V curves: finding them, reading them and fitting them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sbd_lab
from sbd_lab.errors import InputError
from sbd_lab.files.reading.batches import expanded, read_batch
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.run.layout import is_run
from sbd_lab.notes import code_of

if TYPE_CHECKING:
    from sbd_lab.capacitance import CapacitanceCurve, CapacitanceFit
    from sbd_lab.files import StoredRun

# Of the options for reading I-V files, these hold for C-V files too. The columns are others.
_SHARED_OPTIONS = ("temperature", "temperature_unit", "temperature_pattern", "decimal")


@dataclass(frozen=True)
class CapacitanceSources:
    """One diode's C-V data: the curves of its files, its runs, and why other files gave none."""

    curves: Sequence["CapacitanceCurve"] = ()
    runs: Sequence["StoredRun"] = ()
    errors: Sequence[str] = ()

    def __add__(self, other: "CapacitanceSources") -> "CapacitanceSources":
        known = {Path(curve.source).resolve() for curve in self.curves}
        fresh = [curve for curve in other.curves if Path(curve.source).resolve() not in known]
        folders = {run.folder.resolve() for run in self.runs}
        runs = [run for run in other.runs if run.folder.resolve() not in folders]
        return CapacitanceSources(
            [*self.curves, *fresh], [*self.runs, *runs], [*self.errors, *other.errors]
        )

    def __bool__(self) -> bool:
        return bool(self.curves) or any(run.capacitance_curves for run in self.runs)


@dataclass(frozen=True)
class FittedCapacitance:
    """C-V curves, and the fit of each."""

    curves: list["CapacitanceCurve"] = field(default_factory=list)
    fits: list["CapacitanceFit"] = field(default_factory=list)


def read_capacitance_files(
    paths: Iterable[str | Path], overrides: Overrides, frequency: float | None = None
) -> tuple[list["CapacitanceCurve"], list[str], int]:
    """The C-V curves of these files and folders.

    Returns:
        The curves; why any file gave none; and how many I-V files among them were passed over.
    """
    from sbd_lab.files.reading.capacitance import read_capacitance_file, settle_series
    from sbd_lab.files.reading.columns.lcr_columns import IS_CURRENT

    read = partial(read_capacitance_file, overrides=overrides, frequency=frequency)
    batch = read_batch(paths, read)
    errors = [each for each in batch.errors if not batch.files or code_of(each) != IS_CURRENT]
    curves = settle_series(batch.files, frequency, overrides.temperature_unit)
    return curves, errors, len(batch.errors) - len(errors)


def open_capacitance(
    paths: Sequence[str | Path],
    reading: Mapping[str, Any],
    frequency: float | None = None,
    sample: str = "",
) -> CapacitanceSources:
    """The C-V data in files, folders and runs of one diode.

    Args:
        reading: Keywords of `read_curves`, of which those on the temperature apply.
        frequency: Hz, for files that state none. It chooses among those that do.
        sample: The diode's name, by which it is found in a run of several.
    """
    named = list(map(Path, expanded(paths)))
    runs = [_diode_of(path, sample) for path in named if is_run(path)]
    if not (files := [path for path in named if not is_run(path)]):
        return CapacitanceSources(runs=runs)
    overrides = Overrides(**{name: reading.get(name) for name in _SHARED_OPTIONS})
    curves, errors, _ = read_capacitance_files(files, overrides, frequency)
    return CapacitanceSources(curves, runs, errors)


def _diode_of(folder: Path, sample: str) -> "StoredRun":
    runs = [run for run in sbd_lab.load_run(folder).samples if run.capacitance_curves]
    if len(runs) > 1:
        runs = [run for run in runs if run.sample.name == sample]
    if not runs:
        raise InputError(f"The run in {folder} has no C-V curves of this diode.", keys=["--cv"])
    return runs[0]


def without_open(curves: Sequence["CapacitanceCurve"], stray: object) -> list["CapacitanceCurve"]:
    """The curves but those of the open fixture, whose file may lie among the diode's."""
    opens = stray if isinstance(stray, list | tuple) else [stray]
    files = {Path(source).resolve() for each in opens if (source := getattr(each, "source", ""))}
    return [curve for curve in curves if Path(curve.source).resolve() not in files] or list(curves)


def fit_capacitance(
    sources: CapacitanceSources, choices: Mapping[str, Any], frequency: float | None = None
) -> FittedCapacitance:
    """Fit every curve, coldest first.

    Args:
        choices: Keywords of `extract_doping`. Those that are not None override a run's own.
        frequency: Of a run's curves, only those at this one, Hz.
    """
    if not sources:
        return FittedCapacitance()
    from sbd_lab.capacitance import extract_doping
    from sbd_lab.files.reading.capacitance import settle_series

    curves = without_open(sources.curves, choices.get("stray"))
    pairs = list(zip(curves, extract_doping(curves, **choices), strict=True))
    for run in sources.runs:
        prefix = f"{run.folder.as_posix()}/" if len(sources.runs) > 1 else ""
        wanted = {c.source for c in settle_series({"": run.capacitance_curves}, frequency, None)}
        pairs += [
            (replace(curve, source=prefix + fit.source), replace(fit, source=prefix + fit.source))
            for curve, fit in zip(
                run.capacitance_curves, run.fit_capacitance(**choices), strict=True
            )
            if curve.source in wanted
        ]
    pairs.sort(key=lambda pair: pair[1].temperature or 0.0)
    return FittedCapacitance([curve for curve, _ in pairs], [fit for _, fit in pairs])
