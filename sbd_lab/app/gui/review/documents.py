"""Curves opened for a second look. No widget is touched here, so any thread may call it."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sbd_lab.app.analysing import sources
from sbd_lab.app.analysing.datasets import Steering, build_dataset, report_run
from sbd_lab.app.analysing.selection import BY_THE_USER, Selection
from sbd_lab.app.analysing.stored_runs import fit_options_of
from sbd_lab.app.gui.measure.run import new_folder
from sbd_lab.diode import Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.files import StoredRun, load_run
from sbd_lab.files.run.layout import MANIFEST, REPORT_PAGE, is_run
from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.files.run.state import RunState, run_state
from sbd_lab.files.settings.recipe import Sample, overlaid
from sbd_lab.notes import code_of
from sbd_lab.report.dataset import Dataset, at_one_bias

_NOTHING_KNOWN = Sample()


@dataclass(eq=False)
class Specimen:
    """A curve, with what the operator has chosen for it.

    Attributes:
        run, entry: Its run, narrowed to its diode, and what that says of it. None for a file.
        origin: The diode that it was opened with.
        own: The temperature and contact that were typed for it, by a sample's keys.
        curve, sample: As it is fitted. See `settle`.
        typed: The sample without the area that the curve's file states.
        window: V, counted positive, if it was dragged.
        fit: None while it is being made.
    """

    as_read: Curve
    origin: sources.Specimen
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
        for layer in (shared, self.own):
            if given := {key: value for key, value in layer.items() if key != "temperature"}:
                sample = overlaid(sample, given)
        kelvin = self.own.get("temperature") or read.temperature or shared.get("temperature")
        self.typed = self.sample = sample
        self.curve, contact = sources.with_stated_area(read, sample.contact)
        if contact != sample.contact:
            self.sample = overlaid(sample, {"area": contact.area})
        if kelvin != read.temperature:
            self.curve = replace(self.curve, temperature=kelvin, temperature_source="given")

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

    def fitted(self, method: str, fitting: Mapping[str, Any]) -> Fit:
        """Fit it as its run did, but for these fields of `FitOptions` and its own window."""
        curve, run = self.curve, self.run
        try:
            if curve.temperature is None:
                raise InputError("The file gives no temperature. Type it on the left.")
            seed = run.manifest.recipe.fit.seed if run else 0
            chosen = {"window": self.window} if self.window else fitting
            options = replace(fit_options_of(run) if run else FitOptions(), **chosen)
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
            return specimen.origin.name
        folder, label = run.folder.resolve().name, run.diode.label if run.diode else None
        return " ".join(filter(None, (folder if self.runs[1:] else "", label))) or self.name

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
            key = each.run and each.run.folder, self.diode_of(each), each.typed.contact
            groups.setdefault(key, []).append(each)
        names = [self._title(group[0]) for group in groups.values()]
        return at_one_bias(
            [
                _dataset(
                    _with_area(name, group) if names.count(name) > 1 else name, group, progress
                )
                for name, group in zip(names, groups.values(), strict=True)
            ]
        )

    def _title(self, specimen: Specimen) -> str:
        return self.diode_of(specimen) if self.runs[1:] else specimen.origin.name

    def write_report(self, specimens: Sequence[Specimen], parent: Path) -> Path:
        """Report on these curves' fits, in a new folder inside `parent`."""
        from sbd_lab.report.document import write_report  # Matplotlib is slow to load.

        return write_report(self.datasets(specimens), new_folder(parent, "report"))


def read_document(paths: Sequence[Path], overrides: Mapping[str, str]) -> Document:
    """Open runs, folders and files as the command line does."""
    # Noted before the reading, so that a curve that arrives meanwhile is not missed.
    folders = (path.parent if path.name == MANIFEST else path for path in paths)
    written = {folder: _written(folder) for folder in folders if _is_live(folder)}
    try:
        opened = sources.open_sources(paths, overrides)
    except InputError as error:
        return Document(paths[0].name, problems=[str(error)])
    # A missing temperature is asked for in the curve's own row.
    errors = (error for origin in opened for error in origin.errors)
    problems = [error for error in errors if code_of(error) != sources.NO_TEMPERATURE]
    specimens: list[Specimen] = []
    for origin in opened:
        for run in origin.runs:
            pairs = zip(run.curves, run.entries, strict=True)
            specimens += (Specimen(curve, origin, run, entry) for curve, entry in pairs)
        in_order = sorted(origin.curves, key=lambda curve: curve.temperature or 0.0)
        specimens += (Specimen(curve, origin) for curve in origin.without_temperature + in_order)
    runs = list({run.folder: run for origin in opened for run in origin.runs}.values())
    live = {run.folder: written[run.folder] for run in runs if run.folder in written}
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
    origin, sample = group[0].origin, group[0].typed
    placed = [each for each in group if each.curve.temperature]
    fitted = {each.curve.source: (each.curve, each.fit) for each in placed if each.fit}
    excluded = {each.curve.source: BY_THE_USER for each in placed if not each.is_used}
    if origin.runs:  # Those of its curves that were given another contact are another dataset's.
        others = {curve.source for curve in origin.runs[0].curves} - fitted.keys()
        excluded |= dict.fromkeys(sorted(others), "given another contact")
    steering = Steering(
        contact=sample.contact,
        methods=[next((fit.method for _, fit in fitted.values()), "auto")],
        selection=Selection(excluded),
        analysis={"doping": sample.doping, "material": sample.material, "progress": progress},
    )
    curves = (
        [] if origin.runs else [replace(s.as_read, temperature=s.curve.temperature) for s in placed]
    )
    errors = [error for error in origin.errors if code_of(error) != sources.NO_TEMPERATURE]
    return build_dataset(replace(origin, name=name, curves=curves, errors=errors), steering, fitted)


def _with_area(name: str, group: Sequence[Specimen]) -> str:
    area = group[0].sample.contact.area
    return f"{name}, {area:.4g} cm²" if area else f"{name}, area unknown"


def _is_live(folder: Path) -> bool:
    with suppress(InputError):
        return is_run(folder) and run_state(folder).state == "running"
    return False


def _written(folder: Path) -> int:
    with suppress(OSError):
        return (folder / MANIFEST).stat().st_mtime_ns
    return 0
