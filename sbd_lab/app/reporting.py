"""From a run folder to its report."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sbd_lab.diode import Contact, Fit
from sbd_lab.extraction import extract
from sbd_lab.files import StoredRun, load_run
from sbd_lab.files.manifest import CurveEntry, Manifest
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.rounding import MISSING
from sbd_lab.thermal import analyze


def report_run(folder: Path) -> Path:
    """Write report.html, fits.csv, diode.lib, model.json and SVG figures/ into a run's folder.

    Returns the path of report.html.
    """
    from sbd_lab.report.document import write_report

    return write_report(run_dataset(load_run(folder)), folder, formats=("svg",))


def run_dataset(run: StoredRun, contact: Contact | None = None, **options: Any) -> Dataset:
    """The analysis of a run's `auto` fits, with the run's story.

    What `contact` knows, and those `options` of `analyze` that are not None, override the recipe.
    """
    sample, manifest = run.sample, run.manifest
    recipe = {"doping": sample.doping, "material": sample.material, "curves": run.curves}
    options = recipe | _given(options)
    contact = replace(run.contact, **_given(vars(contact or Contact())))
    warnings = list(_run_warnings(manifest))
    if _given(vars(run.contact)).items() - vars(contact).items():
        warnings.append("The area or A* given here replaces that of the run's recipe.")
    return Dataset(
        name=sample.name or run.folder.resolve().name,
        analysis=analyze(_default_fits(run), contact, **options),
        curves=run.curves,
        notes=sample.notes,
        simulated=manifest.simulated,
        warnings=warnings,
        provenance=_provenance(manifest),
        conditions={entry.file: _conditions(entry) for entry in manifest.complete_curves},
    )


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _default_fits(run: StoredRun) -> list[Fit]:
    """The stored fits. A run that died between a sweep and its fit lacks one, which is made now."""
    stored = {fit.source: fit for fit in run.fits if fit.method == "auto"}
    return [stored.get(curve.source) or extract(curve, run.contact) for curve in run.curves]


def _run_warnings(manifest: Manifest) -> Iterator[str]:
    if manifest.status != "finished":
        done = len(manifest.complete_curves)
        planned = max(len(manifest.recipe.temperature.set_points), 1)
        yield (
            f"This run is not finished: its status is '{manifest.status}', with {done} of "
            f"{planned} curves complete. {manifest.reason or ''}"
        ).rstrip()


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
    }
    return {heading: dict(_flattened(facts)) for heading, facts in sections.items()}


def _conditions(entry: CurveEntry) -> dict[str, str]:
    return {
        "Set point (K)": MISSING if entry.set_point is None else f"{entry.set_point:g}",
        "Drift (K)": MISSING if entry.drift is None else f"{entry.drift:+z.3f}",
        "Settled by": entry.settled_by,
        "Ended by": entry.ended_by,
    }


def _flattened(facts: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings under dotted names, without those that are empty."""
    for name, value in facts.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif value not in (None, "", []):
            items = value if isinstance(value, list) else [value]
            yield prefix + name, ", ".join(map(str, items))
