"""From one diode's sources to its `Dataset`. The command line, the window and Python come here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from sbd_lab.app.analysing import stored_runs
from sbd_lab.app.analysing.capacitance import FittedCapacitance, fit_capacitance
from sbd_lab.app.analysing.methods import analyses, with_plots
from sbd_lab.app.analysing.selection import NEAR, Selection
from sbd_lab.app.analysing.sources import Specimen, add_capacitance, open_sources, settle_area
from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.extraction import FitOptions, extract_many
from sbd_lab.files import StoredRun
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.run.layout import is_run
from sbd_lab.notes import Note
from sbd_lab.report.dataset import Dataset, at_one_bias
from sbd_lab.thermal.forward import Interlayer

Fitted = Mapping[str, tuple[Curve, Fit]]  # By the curve's source


@dataclass(frozen=True, kw_only=True)
class Steering:
    """What the user has chosen, for every diode alike.

    Attributes:
        contact: What it knows overrides a run's recipe and a file's header.
        methods: The analysis rests on the first. The rest, and a recipe's, stand beside it.
        fitting: Fields of `FitOptions`. With any, a run's curves are fitted afresh.
        analysis: Keywords of `analyze`. Those that are not None override a run's recipe.
        leakage_bias, interlayer: As in `Dataset`.
        capacitance: Keywords of `extract_doping`, beyond the area and the material.
        frequency: Of a run's C-V curves, only those at this one, Hz.
    """

    contact: Contact = field(default_factory=Contact)
    methods: Sequence[str] = ("auto",)
    fitting: Mapping[str, Any] = field(default_factory=dict)
    selection: Selection = field(default_factory=Selection)
    analysis: Mapping[str, Any] = field(default_factory=dict)
    leakage_bias: float | None = None
    interlayer: Interlayer | None = None
    capacitance: Mapping[str, Any] = field(default_factory=dict)
    frequency: float | None = None


def analyze_files(
    sources: str | PathLike[str] | Iterable[str | PathLike[str]],
    contact: Contact | None = None,
    method: str | Sequence[str] = "auto",
    *,
    options: FitOptions | None = None,
    exclude: Sequence[str] = (),
    merge: bool = False,
    leakage_bias: float | None = None,
    interlayer: Interlayer | None = None,
    cv: str | PathLike[str] | Iterable[str | PathLike[str]] = (),
    cv_options: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> list[Dataset]:
    """Read, fit and analyse curves as `sbd-lab analyze` does, and return a dataset for each diode.

    Args:
        sources: Run folders, folders, files or wildcards. Each folder is one diode, and the files
            named are together one more.
        contact: Overrides a run's recipe, and an area that a file states.
        method: One or several. The analysis rests on the first.
        options: Choices for each curve's fit, such as its window.
        exclude: Curves to leave out, such as "300K" or "a.csv=the probe slipped".
        merge: Take the runs as of one diode.
        leakage_bias: The reverse bias at which the leakage is read, V.
        interlayer: Gives the apparent density of interface states.
        cv: Files, folders or runs with the diode's C-V curves. Those among `sources` need not be
            named. Their doping and barrier need `material`, which a `Contact` does not keep.
        cv_options: Keywords of `extract_doping` for those, such as `stray`.
        keywords: Those of `read_curves`, such as `temperature_unit`, and those of `analyze`, such
            as `temperature_range` or `doping`.

    Raises:
        InputError: A source cannot be read.
    """
    reading = {name: keywords.pop(name) for name in vars(Overrides()) if name in keywords}
    specimens = open_sources(_paths(sources), reading, merge=merge)
    specimens = add_capacitance(specimens, _paths(cv), reading)
    if errors := [error for each in specimens for error in each.errors]:
        raise InputError(Note.listing("Not every source can be read:", errors, "unreadable"))
    usual = vars(FitOptions())
    steering = Steering(
        contact=contact or Contact(),
        methods=[method] if isinstance(method, str) else method,
        fitting={k: v for k, v in vars(options or FitOptions()).items() if v != usual[k]},
        selection=Selection.parse(exclude, None),
        analysis=keywords,
        leakage_bias=leakage_bias,
        interlayer=interlayer,
        capacitance=cv_options or {},
    )
    return build_datasets(specimens, steering)


def build_datasets(specimens: Sequence[Specimen], steering: Steering) -> list[Dataset]:
    """A dataset for each specimen that has curves or a run, with their leakages at one bias."""
    if steering.selection.direction and any(each.curves for each in specimens):
        raise InputError("--direction is for run folders.", keys=["--direction"])
    datasets = [build_dataset(each, steering) for each in specimens if each.runs or each.curves]
    steering.selection.require_all_matched()
    return at_one_bias(datasets)


def build_dataset(specimen: Specimen, steering: Steering, fitted: Fitted | None = None) -> Dataset:
    """Choose one diode's curves, fit them by each method, and analyse the fits.

    Args:
        fitted: Curves that the first method has fitted already, as the window's have been. They
            take the place of the specimen's own.
    """
    coldest, warmest = steering.analysis.get("temperature_range") or (0.0, float("inf"))
    if coldest < warmest:  # A curve at a set point of 250 K may have been taken at 249.99 K.
        coldest, warmest = coldest - NEAR, warmest + NEAR
    fitted, story = fitted or {}, _story(specimen, steering)
    kept = [fitted[c.source][0] if c.source in fitted else c for c in story.curves]
    curves = [curve for curve in kept if coldest <= (curve.temperature or 0.0) <= warmest]
    warnings = list(story.warnings)
    if outside := len(kept) - len(curves):
        sentence = f"The temperature range leaves out {outside} of the {len(kept)} curves."
        warnings.append(Note(sentence, "outside-range", ("--from", "--to")))

    options = replace(story.options, **steering.fitting)
    by_method: list[list[Fit]] = []
    for method in dict.fromkeys([*steering.methods, *story.methods]):
        if fitted and not by_method:
            by_method.append([fitted[curve.source][1] for curve in curves])
        elif specimen.runs:
            is_stale = bool(steering.fitting) and method in steering.methods
            stored = [None if is_stale else story.fits.get((c.source, method)) for c in curves]
            own = options if is_stale else story.options
            fits = with_plots(method, curves, stored, story.contact, story.seed, own)
            if is_stale:
                fits = [replace(f, warnings=story.doubts[f.source] + f.warnings) for f in fits]
            by_method.append(fits)
        else:
            by_method.append(extract_many(curves, story.contact, method, options=options))

    given = {name: value for name, value in steering.analysis.items() if value is not None}
    given["temperature_range"] = coldest, warmest
    facts = {"curves": curves, **story.facts}
    cv = _capacitance(specimen, steering, story, coldest, warmest)
    if cv.fits:
        facts["capacitance"] = cv.fits
    if any(fit.doping for fit in cv.fits):
        facts.pop("doping", None)  # A recipe's is the nominal one.
    first, *others = analyses(by_method, story.contact, facts | given)
    return Dataset(
        specimen.name,
        first,
        curves,
        warnings=warnings,
        others=others,
        leakage_bias=steering.leakage_bias,
        interlayer=steering.interlayer,
        capacitance_curves=cv.curves,
        **story.told,
    )


def run_dataset(
    run: StoredRun, contact: Contact | None = None, selection: Selection | None = None, **given: Any
) -> Dataset:
    """The dataset of one diode of a run. `given` are keywords of `analyze`."""
    steering = Steering(
        contact=contact or Contact(), selection=selection or Selection(), analysis=given
    )
    return build_dataset(Specimen.of_runs([run]), steering)


def report_run(folder: Path) -> Path:
    """Write a run's own report into its folder, with SVG figures. Returns report.html's path."""
    from sbd_lab.files import load_run
    from sbd_lab.report.document import write_report

    return write_report([run_dataset(run) for run in load_run(folder).samples], folder, ("svg",))


def require_not_anothers(folder: Path, sources: Iterable[Path] = ()) -> None:
    """Refuse to put a report in a run's folder, unless that run is among its sources."""
    if is_run(folder) and folder.resolve() not in [path.resolve() for path in sources]:
        raise InputError(
            f"{folder} is a run, and this report would replace the run's own. Choose another "
            f"folder, such as --out {folder / 'extra'}.",
            code="run-folder",
            keys=["--out"],
        )


def _paths(named: str | PathLike[str] | Iterable[str | PathLike[str]]) -> list[Path]:
    return [Path(named)] if isinstance(named, str | PathLike) else list(map(Path, named))


def _capacitance(
    specimen: Specimen, steering: Steering, story: stored_runs.Story, coldest: float, warmest: float
) -> FittedCapacitance:
    """The C-V curves that are in the range and not excluded, with their fits.

    The story learns which are excluded, and whether any are simulated.
    """
    # Of current densities, the contact's area is only a stand-in.
    is_per_area = story.contact.area == 1.0 and all(curve.is_density for curve in story.curves)
    choices = {
        "area": steering.contact.area if is_per_area else story.contact.area,
        "material": steering.analysis.get("material") or story.facts.get("material"),
    }
    found = fit_capacitance(
        specimen.capacitance, choices | dict(steering.capacitance), steering.frequency
    )
    excluded = steering.selection.excluded(specimen.name, found.curves)
    story.told["excluded"] |= excluded
    story.told["simulated"] |= any(fit.simulated for fit in found.fits)
    kept = [
        (curve, fit)
        for curve, fit in zip(found.curves, found.fits, strict=True)
        if curve.source not in excluded and coldest <= (fit.temperature or coldest) <= warmest
    ]
    return FittedCapacitance([curve for curve, _ in kept], [fit for _, fit in kept])


def _story(specimen: Specimen, steering: Steering) -> stored_runs.Story:
    if specimen.runs:
        return stored_runs.story_of(
            specimen.name, specimen.runs, steering.contact, steering.selection
        )
    curves, contact, warnings = settle_area(specimen.curves, steering.contact)
    if count := len(specimen.errors):
        warnings.insert(0, Note(f"Files that could not be read: {count}.", "unreadable"))
    excluded = steering.selection.excluded(specimen.name, curves)
    curves = [curve for curve in curves if curve.source not in excluded]
    told = {"excluded": excluded, "simulated": any(curve.simulated for curve in curves)}
    return stored_runs.Story(curves, contact, warnings, told)
