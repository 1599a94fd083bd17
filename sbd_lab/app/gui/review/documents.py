"""Curves opened for a second look. No widget is touched here, so any thread may call it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sbd_lab.app.gui.measure.run import new_folder
from sbd_lab.app.measuring import Recipe
from sbd_lab.app.reporting import report_run, run_dataset
from sbd_lab.diode import Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.files import StoredRun, load_run, read_curves
from sbd_lab.files.manifest_file import MANIFEST
from sbd_lab.files.recipe import Sample
from sbd_lab.report.dataset import Dataset
from sbd_lab.thermal import analyze


@dataclass(eq=False)
class Specimen:
    """A curve, with what the operator has chosen for it.

    Attributes:
        cautions: What the run had to say against the curve.
        temperature: K, if one was typed in place of the curve's own.
        window: V, counted positive, if it was dragged.
        fit: None while it is being made.
    """

    as_read: Curve
    cautions: Sequence[str] = ()
    temperature: float | None = None
    window: tuple[float, float] | None = None
    polarity: int = 1
    fit: Fit | None = None

    @property
    def curve(self) -> Curve:
        """The curve at the temperature that it is fitted at."""
        if self.temperature is None:
            return self.as_read
        attributes = vars(self.as_read).copy()
        attributes.update(temperature=self.temperature, temperature_source="given")
        return Curve(**attributes)

    @property
    def biases(self) -> tuple[float, float]:
        """The fit window with the data's sign; with no fit, the whole forward branch."""
        window = self.window or (self.fit.window if self.fit else None)
        forward = self.polarity * self.as_read.voltage[self.as_read.usable]
        low, high = window or (0.0, float(forward.max(initial=0.0)))
        return self.polarity * low, self.polarity * high


@dataclass(frozen=True)
class Document:
    """A run, or some files of curves.

    Attributes:
        problems: Why each of the other files could not be read.
    """

    name: str
    specimens: Sequence[Specimen] = ()
    run: StoredRun | None = None
    problems: Sequence[str] = ()

    @property
    def is_simulated(self) -> bool:
        """Whether any of it comes from a simulated bench."""
        from_files = any(each.as_read.simulated for each in self.specimens)
        return self.run.manifest.simulated if self.run else from_files

    def fit(self, specimen: Specimen, sample: Sample, method: str) -> Fit:
        """Fit one curve as its run did, but for the operator's choices."""
        curve = specimen.curve
        recipe = self.run.manifest.recipe if self.run else Recipe()
        try:
            if curve.temperature is None:
                raise InputError("The file gives no temperature. Type it under Selected curve.")
            polarity = recipe.bias.sign if self.run else None
            options = FitOptions(window=specimen.window, polarity=polarity)
            fit = extract(curve, sample.contact, method, recipe.fit.seed, options=options)
        except InputError as error:
            kelvin, reason = curve.temperature or math.nan, str(error)
            return Fit(
                source=curve.source,
                method=method,
                temperature=kelvin,
                status="declined",
                reason=reason,
            )
        return replace(fit, warnings=[*specimen.cautions, *fit.warnings])

    def write_report(self, specimens: Sequence[Specimen], sample: Sample, parent: Path) -> Path:
        """Report on these curves' fits, in a new folder inside `parent`."""
        from sbd_lab.report.document import write_report  # Matplotlib is slow to load.

        fits = [each.fit for each in specimens if each.fit and each.curve.temperature]
        doping = self.run.sample.doping if self.run else None
        curves = [each.curve for each in specimens]
        analysis = analyze(
            fits, sample.contact, doping=doping, material=sample.material, curves=curves
        )
        story = run_dataset(self.run, curves=()) if self.run else Dataset(self.name, analysis)
        story = replace(story, simulated=self.is_simulated)
        dataset = replace(story, analysis=analysis, curves=curves)
        return write_report(dataset, new_folder(parent, "report"))


def read_document(paths: Sequence[Path], overrides: Mapping[str, str]) -> Document:
    """Open a run, by its folder or its run.json, or else each of the files."""
    if paths[0].is_dir() or paths[0].name == MANIFEST:
        run = load_run(paths[0] if paths[0].is_dir() else paths[0].parent)
        entries = zip(run.curves, run.manifest.complete_curves, strict=True)
        specimens = [Specimen(curve, entry.warnings) for curve, entry in entries]
        return Document(run.folder.resolve().name, specimens, run)
    curves: list[Curve] = []
    problems = []
    for path in paths:
        try:
            curves += read_curves(path, temperature=None, sense_resistor=None, **overrides)
        except InputError as error:
            problems.append(str(error))
    curves.sort(key=lambda curve: curve.temperature or 0.0)
    name = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
    return Document(name, [Specimen(curve) for curve in curves], problems=problems)


def report_of(folder: Path) -> Path:
    """A run's own report. It is written now if the run did not get as far as that."""
    report = folder / "report.html"
    is_final = report.is_file() and load_run(folder).manifest.status == "finished"
    return report if is_final else report_run(folder)
