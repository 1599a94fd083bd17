"""A run's C-V curves, and their fits. Those take milliseconds, so none is stored."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sbd_lab import capacitance
from sbd_lab.capacitance.curve import CapacitanceCurve, show_frequency
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.files.reading.capacitance import read_capacitance_file
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.files.settings.recipe import Sample


def read_stored_capacitance(folder: Path, entry: CurveEntry) -> list[CapacitanceCurve]:
    """The curves in one of a run's C-V files as they were recorded, one for each frequency."""
    overrides = Overrides(temperature=entry.temperature)
    curves = read_capacitance_file(str(folder / entry.file), overrides)

    def source(curve: CapacitanceCurve) -> str:
        if len(curves) > 1 and curve.frequency:
            return f"{entry.file} [{show_frequency(curve.frequency)}]"
        return entry.file

    return [replace(each, source=source(each), temperature_source="measured") for each in curves]


def fit_stored_capacitance(
    curves: Sequence[CapacitanceCurve], entry: CurveEntry, sample: Sample, **choices: Any
) -> list[CapacitanceFit]:
    """A fit for each curve of one entry, with its stray taken out and its warnings repeated.

    Args:
        choices: Keywords of `extract_doping`. One that is not None wins over the run's own.
    """
    stray = [CapacitanceCurve([0.0], [farads], frequency=hertz) for hertz, farads in entry.stray]
    own: dict[str, Any] = {
        "area": sample.contact.area,
        "material": sample.material,
        "stray": stray or None,
    }
    given = {key: value for key, value in choices.items() if value is not None}
    fits = capacitance.extract_doping(curves, **own | given)
    return [replace(fit, warnings=[*entry.warnings, *fit.warnings]) for fit in fits]
