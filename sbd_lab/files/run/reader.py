"""Opening a run folder. Nothing in it is ever imported or executed.

The folder is held against its manifest, and damage costs only what was damaged.
"""

import hashlib
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.display import Displayed
from sbd_lab.errors import InputError
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.reader import read_file
from sbd_lab.files.run.capacitance import fit_stored_capacitance, read_stored_capacitance
from sbd_lab.files.run.layout import run_holding
from sbd_lab.files.run.manifest import CV, CurveEntry, Manifest
from sbd_lab.files.run.salvage import read_manifest
from sbd_lab.files.settings.recipe import Mounted, Sample
from sbd_lab.notes import Note

FITS = "fits.json"
_CHANGED = "The file was changed after it was measured, and has been fitted afresh."
_ADDED = "The file was added to the run's folder, and is not known to be a whole curve of this run."
# The leakage is measured at one bias and with every channel open, and is taken to be ohmic.
_LEAKAGE_KNOWN_TO = 0.1
_NAME = re.compile(r"(?:(\d+(?:\.\d+)?)K|present)(?:-\d+)?")


@dataclass(frozen=True, repr=False)
class StoredRun(Displayed):
    """A run as its folder holds it. A fit's `source` is that of its curve.

    Attributes:
        manifest: The contents of run.json, brought into line with the files that are there.
        fits: Those that are stored and still belong to their curves.
        curves: The complete curves, coldest first, as in `entries`, less what the bench added.
        notes: A sentence on each thing that is damaged, changed or added.
        has_recipe: False if the recipe was lost with run.json.
        diode: Which of several diodes this is narrowed to. See `samples`.
    """

    folder: Path
    manifest: Manifest
    fits: list[Fit]
    curves: list[Curve] = field(default_factory=list, repr=False)
    notes: tuple[str, ...] = ()
    has_recipe: bool = True
    diode: Mounted | None = None
    _capacitance: dict[str, list[CapacitanceCurve]] = field(default_factory=dict)  # By file.

    @property
    def capacitance_curves(self) -> list[CapacitanceCurve]:
        """The complete C-V curves as recorded, coldest first, one for each frequency."""
        return [curve for entry in self._cv_entries for curve in self._capacitance[entry.file]]

    @cached_property
    def capacitance_fits(self) -> list[CapacitanceFit]:
        """A fit for each of `capacitance_curves`, with the run's stray, area and material."""
        return self.fit_capacitance()

    def fit_capacitance(self, **choices: Any) -> list[CapacitanceFit]:
        """The same, with keywords of `extract_doping` in place of the run's own."""
        samples = {diode.label: diode.sample for diode in self.manifest.recipe.diodes}
        return [
            fit
            for entry in self._cv_entries
            for fit in fit_stored_capacitance(
                self._capacitance[entry.file],
                entry,
                samples.get(entry.sample, self.sample),
                **choices,
            )
        ]

    @property
    def _cv_entries(self) -> list[CurveEntry]:
        entries = (e for e in self.manifest.complete_curves_of(CV) if e.file in self._capacitance)
        return [e for e in entries if self.diode is None or e.sample == self.diode.label]

    @property
    def entries(self) -> list[CurveEntry]:
        """What the manifest says of each of `curves`."""
        by_file = {entry.file: entry for entry in self.manifest.complete_curves}
        return [by_file[curve.source] for curve in self.curves]

    @property
    def sample(self) -> Sample:
        """The sample, as the recipe describes it. For several diodes, what they share."""
        return self.manifest.recipe.sample if self.diode is None else self.diode.sample

    @property
    def contact(self) -> Contact:
        """The area and Richardson constant that the fits used."""
        return self.sample.contact

    @property
    def samples(self) -> list["StoredRun"]:
        """The run once for each of its diodes, with only that diode's curves and fits."""
        if self.diode is not None:
            return [self]
        runs = []
        for diode in self.manifest.recipe.diodes:
            files = {entry.file for entry in self.entries if entry.sample == diode.label}
            fits = [fit for fit in self.fits if fit.source in files]
            curves = [curve for curve in self.curves if curve.source in files]
            runs.append(replace(self, fits=fits, curves=curves, diode=diode))
        return runs


def load_run(folder: str | PathLike[str]) -> StoredRun:
    """Open a run folder, finished or not."""
    folder = Path(folder)
    manifest, damage, has_recipe = read_manifest(folder)
    notes = [damage] if damage else []
    try:
        fits = _read_fits(folder / FITS)
    except (OSError, ValueError, RecursionError, AttributeError, TypeError, KeyError):
        fits = []
        notes.append(f"{FITS} is damaged, so the curves have to be fitted afresh.")
    # Only a complete curve is ever fitted, so a fit vouches for one that the manifest has lost.
    vouched = {fit.source for fit in fits} if damage else set()
    notes += _adopt_unlisted(folder, manifest, vouched)
    curves = {}
    for entry in manifest.complete_curves:
        own = [fit for fit in fits if fit.source == entry.file]
        try:
            curves[entry.file], is_changed = _checked_curve(folder, entry, own)
        except InputError:
            entry.complete, entry.ended_by = False, "Its file is missing, or cannot be read."
            notes.append(f"{entry.file} is missing, or cannot be read. --resume measures it again.")
            continue
        if is_changed:
            fits = [fit for fit in fits if fit.source != entry.file]
            notes.append(f"{entry.file} was changed after it was measured, and is fitted afresh.")
    for entry in manifest.other_curves:
        if entry.is_in_use and not (folder / entry.file).is_file():
            entry.complete, entry.ended_by = False, "Its file is missing."
            notes.append(f"{entry.file} is missing. --resume measures it again.")
    capacitance = {}
    for entry in manifest.complete_curves_of(CV):
        try:
            capacitance[entry.file] = read_stored_capacitance(folder, entry)
        except InputError:
            entry.complete, entry.ended_by = False, "Its file cannot be read."
            notes.append(f"{entry.file} cannot be read. --resume measures it again.")
    notes += [
        f"{entry.file} was to be measured again, and is still in use. --resume measures it."
        for entry in manifest.entries
        if entry.to_redo and entry.is_in_use
    ]
    in_order = [curves[entry.file] for entry in manifest.complete_curves]
    fits = [fit for fit in fits if fit.source in curves]
    return StoredRun(folder, manifest, fits, in_order, tuple(notes), has_recipe, None, capacitance)


def read_stored_curve(folder: Path, entry: CurveEntry) -> Curve:
    """One of a run's curves as it was recorded, with its measured temperature if it has one."""
    curve, *others = read_file(folder / entry.file, Overrides(temperature=entry.temperature))
    if others or curve.temperature is None:
        raise InputError(f"{entry.file} is not one curve at one known temperature.")
    return Curve(
        curve.voltage,
        curve.current,
        entry.temperature or curve.temperature,
        source=entry.file,
        temperature_source="measured" if entry.temperature else curve.temperature_source,
        usable=curve.usable,
        simulated=curve.simulated,
    )


def corrected(curve: Curve, entry: CurveEntry) -> Curve:
    """A recorded curve as it is fitted: without what the run measured of its own bench.

    That is the source's offset and the switch's leakage. It gets the bench's accuracy too.
    """
    curve = replace(curve, accuracy=entry.accuracy)
    if entry.source_offset is not None:
        shift = np.where(curve.voltage >= 0.0, *entry.source_offset)
        millivolts = 1e3 * entry.source_offset[0]
        note = f"Corrected the voltages for the bench's offset of {millivolts:+.3f} mV."
        curve = replace(curve, voltage=curve.voltage + shift, notes=(*curve.notes, note))
    if (siemens := entry.switch_leakage) and 0.0 < siemens < math.inf:
        note = f"Subtracted the switch's leakage, that of {1.0 / siemens:.2g} Ω."
        curve = replace(
            curve,
            current=curve.current - siemens * np.where(curve.usable, curve.voltage, 0.0),
            notes=(*curve.notes, Note(note, "switch-leakage")),
            leakage_error=_LEAKAGE_KNOWN_TO * siemens,
        )
    return curve


def as_in_its_run(curve: Curve, path: Path) -> Curve:
    """A curve read from a file, `corrected` if that lies unchanged in a run's folder."""
    if (folder := run_holding(path)) is None:
        return curve
    with suppress(InputError):
        for entry in read_manifest(folder).manifest.curves:
            if folder / entry.file == path.resolve() and entry.fingerprint == fingerprint(curve):
                return corrected(curve, entry)
    return curve


def fingerprint(curve: Curve) -> str:
    """A digest of the curve's numbers, which other line endings in its file do not change."""
    numbers = np.nan_to_num([curve.voltage, curve.current, curve.usable], posinf=0, neginf=0)
    return hashlib.sha256(numbers.astype("<f4").tobytes()).hexdigest()[:16]


def _read_fits(path: Path) -> list[Fit]:
    records = json.loads(path.read_bytes()) if path.exists() else []
    return [Fit.from_record(record) for record in records]


def _checked_curve(folder: Path, entry: CurveEntry, fits: list[Fit]) -> tuple[Curve, bool]:
    """The curve, and whether it was changed. If so, its entry is brought up to date."""
    curve = read_stored_curve(folder, entry)
    if entry.fingerprint is None:
        is_changed = entry.points != len(curve) or not all(_follows(fit, curve) for fit in fits)
    else:
        is_changed = entry.fingerprint != fingerprint(curve)
    if is_changed:
        with suppress(InputError):  # It may be a curve of another temperature.
            curve = read_stored_curve(folder, entry.model_copy(update={"temperature": None}))
        entry.temperature, entry.points = curve.temperature, len(curve)
        entry.warnings = [*dict.fromkeys([*entry.warnings, _CHANGED])]
        entry.fingerprint = fingerprint(curve)
    return corrected(curve, entry), is_changed


def _follows(fit: Fit, curve: Curve) -> bool:
    """For a curve stored without a fingerprint: whether the fit lies as close as it says."""
    if fit.method != "auto" or fit.window is None or fit.mean_deviation is None:
        return True
    bias = fit.polarity * curve.voltage
    inside = (bias >= fit.window[0]) & (bias <= fit.window[1]) & curve.usable
    measured = curve.current[inside]
    misses = np.abs(fit.current(curve.voltage[inside]) - measured) / np.maximum(
        np.abs(measured), 1e-30
    )
    # The points that it left out lie in its window too, and are the furthest from it.
    closest = np.sort(misses)[: fit.points_used]
    return closest.size == fit.points_used and closest.mean() <= 1.5 * fit.mean_deviation + 1e-5


def _adopt_unlisted(folder: Path, manifest: Manifest, vouched: set[str]) -> Iterator[str]:
    """Give an entry to each file under curves/ that has none. Yields a sentence on each."""
    listed = {entry.file for entry in manifest.curves}
    owners = {f"curves/{diode.folder}".rstrip("/"): diode for diode in manifest.recipe.diodes}
    for path in sorted((folder / "curves").rglob("[!.]*"), key=lambda path: path.stem):
        file = path.relative_to(folder).as_posix()
        if file in listed or not path.is_file():
            continue
        if (diode := owners.get(file.rpartition("/")[0])) is None:
            yield f"{file} is in no diode's own folder, and is left out."
            continue
        entry = CurveEntry(file=file, set_point=None, started="", sample=diode.label, visit=0)
        try:
            curve = read_stored_curve(folder, entry)
        except InputError:
            yield f"{file} was added, but is not one curve at a known temperature, and is left out."
            continue
        entry.complete, entry.temperature, entry.points = True, curve.temperature, len(curve)
        if file in vouched and (name := _NAME.fullmatch(path.stem)):
            entry.set_point = float(name[1]) if name[1] else None
            alike = [
                e
                for e in manifest.complete_curves
                if (e.sample, e.set_point) == (entry.sample, entry.set_point)
            ]
            entry.visit = len(alike) + 1
        else:
            entry.warnings.append(_ADDED)
            yield f"{file} was added to the run, and is fitted afresh."
        manifest.curves.append(entry)
