"""What run folders say of one diode: which curves count, their fits, and how they were taken."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from sbd_lab.app.analysing.selection import Selection
from sbd_lab.app.analysing.sources import SAME_AREA
from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.extraction import METHODS, FitOptions, extract
from sbd_lab.files import StoredRun
from sbd_lab.files.run.manifest import CurveEntry, Manifest
from sbd_lab.notes import Note
from sbd_lab.report.text.rounding import MISSING
from sbd_lab.thermal.revisits import Revisits, Visited, compare_revisits


@dataclass(frozen=True)
class Story:
    """What is known of one diode before it is analysed. Loose files give the first four alone.

    Attributes:
        curves: Those that are not excluded.
        told: Keywords of `Dataset`, such as its provenance.
        facts: Keywords of `analyze`, such as the doping.
        fits: Those that are stored, by their source and method.
        doubts: The bench's warnings on each curve, by its source.
        methods: Those of the recipe whose fits are stored or can be made.
        options, seed: What the stored fits were made with.
    """

    curves: list[Curve]
    contact: Contact
    warnings: list[str]
    told: dict[str, Any]
    facts: dict[str, Any] = field(default_factory=dict)
    fits: dict[tuple[str, str], Fit] = field(default_factory=dict)
    doubts: dict[str, list[str]] = field(default_factory=dict)
    methods: Sequence[str] = ()
    options: FitOptions = field(default_factory=FitOptions)
    seed: int = 0


def story_of(name: str, runs: Sequence[StoredRun], given: Contact, selection: Selection) -> Story:
    """One diode's story, from one run or several. What `given` knows overrides their recipes."""
    run, sample = runs[0], runs[0].sample
    contact, warnings = _contact(runs, given)
    taken = [each for one in runs for each in _taken(one, _prefix(one, runs))]
    excluded = selection.excluded(name, [each.curve for each in taken])
    wanted = [each for each in taken if each.curve.source not in excluded]
    revisits = compare_revisits(
        [
            Visited(t.fit, t.entry.set_point, t.entry.direction, t.correction)
            for t in wanted
            if t.entry.visit
        ]
    )
    excluded |= _kept_apart(wanted, selection, revisits)
    used = sorted(
        (t for t in taken if t.curve.source not in excluded), key=lambda t: t.fit.temperature
    )
    asked = (method for one in runs for method in ("auto", *one.manifest.recipe.fit.methods))
    told = {
        "notes": sample.notes,
        "simulated": any(one.manifest.simulated for one in runs),
        "provenance": {
            _prefix(one, runs, ": ") + heading: facts
            for one in runs
            for heading, facts in _provenance(one.manifest).items()
        },
        "conditions": {each.curve.source: _conditions(each.entry) for each in used},
        "excluded": excluded,
        "revisits": revisits,
    }
    return Story(
        [each.curve for each in used],
        contact,
        [*(_prefix(one, runs, ": ") + w for one in runs for w in _run_warnings(one)), *warnings],
        told,
        facts={"doping": sample.doping, "material": sample.material},
        fits={
            (each.curve.source, method): fit
            for each in used
            for method, fit in (each.stored | {"auto": each.fit}).items()
        },
        doubts={each.curve.source: list(each.entry.warnings) for each in used},
        methods=[method for method in asked if _can_give(method, used)],
        options=fit_options_of(run),
        seed=run.manifest.recipe.fit.seed,
    )


class _Taken(NamedTuple):
    """A curve with its `auto` fit, and its stored fits by their methods."""

    entry: CurveEntry
    curve: Curve
    fit: Fit
    stored: dict[str, Fit]

    @property
    def correction(self) -> float:
        return (self.entry.source_offset or (0.0, 0.0))[self.fit.polarity < 0]


def _taken(run: StoredRun, prefix: str) -> Iterator[_Taken]:
    """In the order of measuring. A curve that has no fit of its own is fitted now."""
    curves = {curve.source: curve for curve in run.curves}
    for entry in run.manifest.curves:
        if (curve := curves.get(entry.file)) is None or not entry.complete:
            continue
        stored = {fit.method: fit for fit in run.fits if fit.source == entry.file}
        if (fit := stored.get("auto")) is None:
            fit = extract(curve, run.contact, options=fit_options_of(run))
            fit = replace(fit, warnings=[*entry.warnings, *fit.warnings])
        source = prefix + entry.file
        yield _Taken(entry, replace(curve, source=source), replace(fit, source=source), stored)


def fit_options_of(run: StoredRun) -> FitOptions:
    """The options that the run's own fits had: its recipe's polarity, unless that is lost."""
    bias = (run.diode or run.manifest.recipe).bias
    return FitOptions(polarity=bias.sign if run.has_recipe else None)


def _can_give(method: str, taken: Sequence[_Taken]) -> bool:
    """Whether the method's fits are stored or can be made. A plug-in may not be installed."""
    return all(method in each.stored for each in taken) or method in METHODS


def _kept_apart(
    taken: Sequence[_Taken], selection: Selection, revisits: Revisits | None
) -> dict[str, str]:
    """Why each curve is left out: it is of the other direction, or disagrees with the first."""
    if (way := selection.direction) is not None:
        if not any(each.entry.direction == way for each in taken):
            raise InputError(f"--direction: no curve is known to have been taken on the way {way}.")
        return {
            t.curve.source: f"not taken on the way {way}" for t in taken if t.entry.direction != way
        }
    if revisits is None or revisits.agree:
        return {}
    reason = "kept apart from the first curve at each set point, since they disagree"
    return {each.sources[1]: reason for each in revisits.differences}


def _contact(runs: Sequence[StoredRun], given: Contact) -> tuple[Contact, list[str]]:
    """The one contact of these runs, and a warning if it is not the one that their fits used."""
    known = [_given(vars(run.contact)) for run in runs]
    contact = replace(
        Contact(**{key: v for each in known[::-1] for key, v in each.items()}),
        **_given(vars(given)),
    )
    differing = {
        key
        for each in known
        for key, value in each.items()
        if not math.isclose(value, getattr(contact, key), rel_tol=SAME_AREA)
    }
    if differing - _given(vars(given)).keys():
        raise InputError(
            "These runs give different areas or Richardson constants, as if of different diodes. "
            "If they are of one, give --area and --richardson."
        )
    sentence = "The area or A* given here replaces that of the run's recipe."
    return contact, [Note(sentence, "contact-replaced")] if differing else []


def _prefix(run: StoredRun, runs: Sequence[StoredRun], joint: str = "/") -> str:
    return run.folder.as_posix() + joint if len(runs) > 1 else ""


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _run_warnings(run: StoredRun) -> Iterator[str]:
    manifest = run.manifest
    if manifest.status != "finished":
        yield (
            f"This run is not finished: its status is '{manifest.status}', with "
            f"{manifest.curves_done} of {manifest.curves_total} curves complete. "
            f"{manifest.reason or ''}"
        ).rstrip()
    others = [f"curves/{d.folder}/" for d in manifest.recipe.diodes if run.diode not in (None, d)]
    yield from (note for note in run.notes if not note.startswith(tuple(others)))


def _provenance(manifest: Manifest) -> dict[str, dict[str, str]]:
    run = manifest.model_dump(include={"status", "reason", "started", "resumed", "ended", "unsafe"})
    recipe = manifest.recipe.model_dump(mode="json", exclude={"format": True, "sample": {"notes"}})
    sections = {
        "Run": run | {"versions": manifest.versions},
        "Bench": manifest.bench,
        **{
            f"{entry.model} ({role})": {"identity": entry.identity, **entry.settings}
            for role, entry in manifest.instruments.items()
        },
        "Recipe (K, s, V, A, cm², K/min)": recipe,
        "Incomplete sweeps, not used": {
            entry.file: entry.ended_by or "cut short"
            for entry in manifest.curves
            if not entry.complete
        },
        "Curves that were measured again, not used": {
            entry.file: f"replaced by {entry.superseded_by}"
            for entry in manifest.curves
            if entry.superseded_by
        },
    }
    return {heading: dict(_flattened(facts)) for heading, facts in sections.items()}


def _conditions(entry: CurveEntry) -> dict[str, str]:
    return {
        "Set point (K)": MISSING if entry.set_point is None else f"{entry.set_point:g}",
        "Drift (K)": MISSING if entry.drift is None else f"{entry.drift:+z.3f}",
        "Direction": entry.direction or MISSING,
        "Settled by": entry.settled_by,
        "Ended by": entry.ended_by,
    }


def _flattened(facts: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings under dotted names, without those that are empty."""
    for name, value in facts.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            value = {str(number): item for number, item in enumerate(value, start=1)}
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif value not in (None, "", []):
            items = value if isinstance(value, list) else [value]
            yield prefix + name, ", ".join(map(str, items))
