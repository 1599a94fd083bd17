"""Opening a run folder. Nothing in it is ever imported or executed."""

import json
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import ValidationError

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.files.manifest import CurveEntry, Manifest
from sbd_lab.files.reading import read_curves
from sbd_lab.files.recipe import Sample
from sbd_lab.files.settings_file import check_format

MANIFEST = "run.json"
FITS = "fits.json"


@dataclass(frozen=True)
class StoredRun:
    """A run as its folder holds it. A fit's `source` is that of its curve."""

    folder: Path
    manifest: Manifest
    fits: list[Fit]

    @property
    def sample(self) -> Sample:
        """The sample, as the recipe describes it."""
        return self.manifest.recipe.sample

    @property
    def contact(self) -> Contact:
        """The area and Richardson constant that the fits used."""
        return self.sample.contact

    @cached_property
    def curves(self) -> list[Curve]:
        """The complete curves, coldest first."""
        return [read_stored_curve(self.folder, entry) for entry in self.manifest.complete_curves]


def load_run(folder: str | PathLike[str]) -> StoredRun:
    """Open a run folder, finished or not."""
    folder = Path(folder)
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not a run folder: it has no {MANIFEST}.")
    manifest = read_manifest(folder / MANIFEST)
    records = _read_json(folder / FITS) if (folder / FITS).exists() else []
    try:
        fits = [Fit.from_record(record) for record in records]
    except (AttributeError, TypeError):
        raise InputError(f"{folder / FITS} is damaged: it is not a list of fit records.") from None
    return StoredRun(folder, manifest, fits)


def read_stored_curve(folder: Path, entry: CurveEntry) -> Curve:
    """One of a run's curves, with its measured temperature."""
    (curve,) = read_curves(folder / entry.file, temperature=entry.temperature)
    return Curve(
        curve.voltage,
        curve.current,
        entry.temperature,
        source=entry.file,
        temperature_source="measured",
        usable=curve.usable,
        simulated=curve.simulated,
    )


def read_manifest(path: Path) -> Manifest:
    """A run's run.json."""
    data = _read_json(path)
    if isinstance(data, dict):
        check_format(data, str(path))
    try:
        manifest = Manifest.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is damaged at '{key}': {first['msg']}.") from None
    for entry in manifest.curves:
        # A Windows path knows both separators and drive letters, so it sees every way out.
        file = PureWindowsPath(entry.file)
        if file.anchor or ".." in file.parts:
            raise InputError(f"{path} names a curve outside its folder: {entry.file}.")
    return manifest


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}.") from None
