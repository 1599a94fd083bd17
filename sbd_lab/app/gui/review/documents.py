"""Curves opened for a second look. No widget is touched here, so any thread may call it."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sbd_lab.app.analysing.datasets import fit_options_of, report_run, run_dataset
from sbd_lab.app.analysing.selection import BY_THE_USER, Selection
from sbd_lab.app.analysing.sources import read_as_in_its_run
from sbd_lab.app.gui.measure.run import new_folder
from sbd_lab.diode import Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.files import StoredRun, load_run
from sbd_lab.files.run.layout import MANIFEST, REPORT_PAGE
from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.files.run.state import RunState, run_state
from sbd_lab.files.settings.recipe import Sample, overlaid
from sbd_lab.report.dataset import Dataset
from sbd_lab.thermal import analyze

_NOTHING_KNOWN = Sample()


@dataclass(eq=False)
class Specimen:
    """A curve, with what the operator has chosen for it.

    Attributes:
        run, entry: Its run, narrowed to its diode, and what that says of it. None for a file.
        own: The temperature and contact that were typed for it, by a sample's keys.
        curve, sample: As it is fitted. See `settle`.
        window: V, counted positive, if it was dragged.
        fit: None while it is being made.
    """

    as_read: Curve
    run: StoredRun | None = None
    entry: CurveEntry | None = None
    own: Mapping[str, Any] = field(default_factory=dict)
    is_used: bool = True
    window: tuple[float, float] | None = None
    polarity: int = 1
    fit: Fit | None = None

    def __post_init__(self) -> None:
        self.settle({})

    def settle(self, shared: Mapping[str, Any]) -> None:
        """Lay what was typed for all curves over what its file says, and its own over that.

        The shared temperature is only for a curve that has none.
        """
        read = self.as_read
        sample = self.run.sample if self.run else _NOTHING_KNOWN
        for layer in ({"area": read.area} if read.area else {}, shared, self.own):
            if given := {key: value for key, value in layer.items() if key != "temperature"}:
                sample = overlaid(sample, given)
        kelvin = self.own.get("temperature") or read.temperature or shared.get("temperature")
        self.sample, self.curve = sample, read
        if kelvin != read.temperature:
            self.curve = replace(read, temperature=kelvin, temperature_source="given")

    @property
    def identity(self) -> tuple[object, ...] | None:
        """A key by which an unchanged curve is known when its run is read again."""
        if self.run is None or self.entry is None:
            return None
        return self.run.folder, self.entry.file, self.entry.fingerprint

    @property
    def scale(self) -> float:
        """The factor that turns its current into amperes: the area, for a current density."""
        return (self.sample.contact.area if self.curve.is_density else None) or 1.0

    @property
    def biases(self) -> tuple[float, float]:
        """The fit window with the data's sign; with no fit, the whole forward branch."""
        window = self.window or (self.fit.window if self.fit else None)
        forward = self.polarity * self.as_read.voltage[self.as_read.usable]
        low, high = window or (0.0, float(forward.max(initial=0.0)))
        return self.polarity * low, self.polarity * high

    def fitted(self, method: str) -> Fit:
        """Fit it as its run did, but for the operator's choices."""
        curve, run = self.curve, self.run
        try:
            if curve.temperature is None:
                raise InputError("The file gives no temperature. Type it on the left.")
            seed = run.manifest.recipe.fit.seed if run else 0
            options = replace(fit_options_of(run) if run else FitOptions(), window=self.window)
            fit = extract(curve, self.sample.contact, method, seed, options=options)
        except InputError as error:
            return Fit(
                source=curve.source,
                method=method,
                temperature=curve.temperature or math.nan,
                status="declined",
                reason=str(error),
            )
        return replace(fit, warnings=[*(self.entry.warnings if self.entry else ()), *fit.warnings])


@dataclass(frozen=True)
class Document:
    """Runs, or files of curves, or both.

    Attributes:
        problems: Why each of the other files could not be read.
        live: The folder of each run that is still being made, and when its run.json was written.
    """

    name: str
    specimens: Sequence[Specimen] = ()
    runs: Sequence[StoredRun] = ()
    problems: Sequence[str] = ()
    live: Mapping[Path, int] = field(default_factory=dict)

    @property
    def is_simulated(self) -> bool:
        """Whether any of it comes from a simulated bench."""
        from_files = any(each.as_read.simulated for each in self.specimens)
        return from_files or any(run.manifest.simulated for run in self.runs)

    def diode_of(self, specimen: Specimen) -> str:
        """A name that tells the specimen's diode from the others in this document."""
        if (run := specimen.run) is None:
            return "files" if self.runs else self.name
        folder, label = run.folder.resolve().name, run.diode.label if run.diode else None
        return " ".join(filter(None, (folder * (len(self.runs) > 1), label))) or self.name

    def look_again(self) -> tuple[RunState, bool]:
        """How a live run is doing, and whether any has more to show than when it was read."""
        states = [run_state(folder) for folder in self.live]
        has_news = any(_written(folder) != written for folder, written in self.live.items())
        return states[-1], has_news or any(state.state != "running" for state in states)

    def datasets(
        self, specimens: Sequence[Specimen], progress: Callable[[str], None] | None = None
    ) -> list[Dataset]:
        """The analysis of these fits: one for each diode, and for each contact among files."""
        groups: dict[tuple[object, ...], list[Specimen]] = {}
        for each in specimens:
            key = each.run and each.run.folder, self.diode_of(each), each.sample.contact
            groups.setdefault(key, []).append(each)
        names = [self.diode_of(group[0]) for group in groups.values()]
        return [
            _dataset(name if names.count(name) == 1 else _with_area(name, group), group, progress)
            for name, group in zip(names, groups.values(), strict=True)
        ]

    def write_report(self, specimens: Sequence[Specimen], parent: Path) -> Path:
        """Report on these curves' fits, in a new folder inside `parent`."""
        from sbd_lab.report.document import write_report  # Matplotlib is slow to load.

        return write_report(self.datasets(specimens), new_folder(parent, "report"))


def read_document(paths: Sequence[Path], overrides: Mapping[str, str]) -> Document:
    """Open each path: a run, by its folder or its run.json, or else a file of curves."""
    runs, live, problems = [], {}, []
    curves: list[Curve] = []
    for path in paths:
        try:
            if path.is_dir() or path.name == MANIFEST:
                folder = path if path.is_dir() else path.parent
                if run_state(folder).state == "running":
                    live[folder] = _written(folder)
                runs.append(load_run(folder))
            else:
                curves += read_as_in_its_run(path, overrides)
        except InputError as error:
            problems.append(str(error))
    specimens = [
        Specimen(curve, diode, entry)
        for run in runs
        for diode in run.samples
        for curve, entry in zip(diode.curves, diode.entries, strict=True)
    ]
    specimens += map(Specimen, sorted(curves, key=lambda curve: curve.temperature or 0.0))
    name = runs[0].folder.resolve().name if runs else paths[0].name
    if len(paths) > 1:
        name = f"{name} and {len(paths) - 1} more" if runs else f"{len(paths)} files"
    return Document(name, specimens, runs, problems, live)


def report_of(folder: Path) -> Path:
    """A run's own report. It is written now if the run did not get as far as that."""
    report = folder / REPORT_PAGE
    is_final = report.is_file() and load_run(folder).manifest.status == "finished"
    return report if is_final else report_run(folder)


def _dataset(
    name: str, group: Sequence[Specimen], progress: Callable[[str], None] | None
) -> Dataset:
    run, sample = group[0].run, group[0].sample
    excluded = {each.curve.source: BY_THE_USER for each in group if not each.is_used}
    # The run's own dataset also excludes the curves that disagree with their repeats.
    story = run and run_dataset(run, sample.contact, Selection(excluded), curves=())
    excluded = dict(story.excluded) if story else excluded
    used = [each for each in group if each.is_used and each.curve.source not in excluded]
    curves = [each.curve for each in used]
    analysis = analyze(
        [each.fit for each in used if each.fit and each.curve.temperature],
        sample.contact,
        doping=sample.doping,
        material=sample.material,
        curves=curves,
        progress=progress,
    )
    story = story or Dataset(name, analysis, simulated=any(curve.simulated for curve in curves))
    return replace(story, name=name, analysis=analysis, curves=curves, excluded=excluded)


def _with_area(name: str, group: Sequence[Specimen]) -> str:
    area = group[0].sample.contact.area
    return f"{name}, {area:.4g} cm²" if area else f"{name}, area unknown"


def _written(folder: Path) -> int:
    with suppress(OSError):
        return (folder / MANIFEST).stat().st_mtime_ns
    return 0
