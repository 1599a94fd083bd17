"""What a run has produced so far, kept in step with its folder."""

import platform
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

from sbd_lab import __version__
from sbd_lab.diode import Curve, Fit
from sbd_lab.errors import InputError
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.files.manifest import CurveEntry, InstrumentEntry, Manifest, now
from sbd_lab.files.recipe import Recipe
from sbd_lab.files.run_folder import RunFolder
from sbd_lab.files.stored_run import read_stored_curve

from .bench import Bench
from .events import CurveFitted, Listener, Outcome

_LIBRARIES = ("numpy", "scipy", "pymeasure", "pyvisa", "pyvisa-py")
SLOW_WORK = 60.0  # Real seconds that a fit or a busy disk may take before it counts as a hang.


class RunRecord:
    """Raises on creation if it would resume a run with another recipe or kind of bench."""

    def __init__(self, folder: RunFolder, recipe: Recipe, bench: Bench, tell: Listener) -> None:
        self.folder = folder
        self._bench = bench
        self._tell = tell
        self._methods = list(dict.fromkeys(["auto", *recipe.fit.methods]))
        self.manifest = Manifest(
            simulated=bench.settings.simulation is not None,
            started=now(),
            versions=_versions(),
            recipe=recipe,
            bench=bench.settings.without_secrets(),
            instruments={},
        )
        self._fits: dict[tuple[str, str], Fit] = {}
        if (earlier := folder.earlier) is not None:
            _require_same(earlier.manifest, self.manifest)
            self.manifest.started = earlier.manifest.started
            self.manifest.resumed = [*earlier.manifest.resumed, now()]
            self.manifest.curves = earlier.manifest.curves
            self._fits = {(fit.source, fit.method): fit for fit in earlier.fits}
        self._background = ThreadPoolExecutor(1, "extra-methods")
        self._pending: list[tuple[CurveEntry, Curve, Future[Fit]]] = []

    def begin(self) -> None:
        """Store the manifest, and bring the fits of any earlier curves up to date."""
        self._note_instruments()
        with self._bench.lease.allowing(SLOW_WORK):
            self.folder.begin(self.manifest)
            self._save_fits()
            for entry in self.manifest.complete_curves:
                self._fit(entry)

    def is_done(self, set_point: float | None) -> bool:
        """Whether there is a complete curve at this set point."""
        return any(entry.set_point == set_point for entry in self.manifest.complete_curves)

    def start_curve(self, set_point: float | None, settled_by: str) -> CurveEntry:
        """Enter a curve that is about to be measured."""
        entry = self.folder.new_curve(set_point)
        entry.settled_by = settled_by
        entry.fixture_resistance = self._bench.settings.meter.fixture_resistance
        self.manifest.curves.append(entry)
        self._save_manifest()
        return entry

    def complete_curve(self, entry: CurveEntry) -> None:
        """Mark it complete, and fit it from its file."""
        entry.complete = True
        self._save_manifest()
        with self._bench.lease.allowing(SLOW_WORK):
            self._fit(entry)

    def spoil_curve(self, entry: CurveEntry, reason: str) -> None:
        """Move it out of the way, so that nobody takes it for the diode's."""
        entry.ended_by = reason
        self.folder.set_aside(entry)
        self._save_manifest()

    def collect_fits(self) -> bool:
        """Store the extra methods' results that are ready. Returns whether all are."""
        while self._pending and self._pending[0][2].done():
            entry, curve, future = self._pending.pop(0)
            self._store(entry, curve, future.result())
        return not self._pending

    def end(self, outcome: Outcome) -> None:
        """Store how the run ended."""
        self._background.shutdown(wait=False, cancel_futures=True)
        self.folder.release_reserve()
        manifest = self.manifest
        manifest.status, manifest.reason, manifest.ended = outcome.status, outcome.reason, now()
        manifest.unsafe = list(outcome.unsafe)
        self._note_instruments()
        self.folder.save_manifest(manifest)

    def _save_manifest(self) -> None:
        with self._bench.lease.allowing(SLOW_WORK):
            self.folder.save_manifest(self.manifest)

    def _note_instruments(self) -> None:
        identities = self._bench.meter.identities() | self._bench.thermostat.identities()
        self.manifest.instruments = {
            part: InstrumentEntry(**asdict(identity)) for part, identity in identities.items()
        }

    def _fit(self, entry: CurveEntry) -> None:
        curve = read_stored_curve(self.folder.path, entry)
        for method in self._methods:
            if (earlier := self._fits.get((entry.file, method))) is not None:
                self._tell(CurveFitted(entry, curve, earlier))
            elif method == "auto":
                self._store(entry, curve, self._extract(curve, method))
            else:  # Some take seconds, in which the temperature must go on being watched.
                future = self._background.submit(self._extract, curve, method)
                self._pending.append((entry, curve, future))

    def _extract(self, curve: Curve, method: str) -> Fit:
        recipe = self.manifest.recipe
        options = FitOptions(polarity=recipe.bias.sign)
        try:
            return extract(curve, recipe.sample.contact, method, recipe.fit.seed, options=options)
        except Exception as error:  # A failed fit never stops a run.
            return Fit(
                source=curve.source,
                method=method,
                temperature=curve.temperature or 0.0,
                status="declined",
                reason=f"The method failed with {type(error).__name__}: {error}",
                points_read=len(curve),
            )

    def _store(self, entry: CurveEntry, curve: Curve, fit: Fit) -> None:
        fit = replace(fit, warnings=[*entry.warnings, *fit.warnings])
        self._fits[entry.file, fit.method] = fit
        self._save_fits()
        self._tell(CurveFitted(entry, curve, fit))

    def _save_fits(self) -> None:
        keys = [(e.file, method) for e in self.manifest.complete_curves for method in self._methods]
        with self._bench.lease.allowing(SLOW_WORK):
            self.folder.save_fits(self._fits[key] for key in keys if key in self._fits)


def _versions() -> dict[str, str]:
    own = {"sbd-lab": __version__, "python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}


def _require_same(earlier: Manifest, present: Manifest) -> None:
    if changes := list(_changes(_essentials(earlier), _essentials(present))):
        raise InputError(
            "\n  ".join(["A run resumes only with the recipe and bench it began with:", *changes])
            + "\nChange them back, or measure into a new folder."
        )


def _essentials(manifest: Manifest) -> dict[str, Any]:
    """What must not change. Addresses, limits and tuning may: they are how a fault gets mended."""
    return {
        **manifest.recipe.model_dump(mode="json"),
        "simulated": manifest.simulated,
        "simulated diode": manifest.bench.get("simulation", {}).get("diode"),
        "meter model": manifest.bench.get("meter", {}).get("model"),
    }


def _changes(earlier: dict[str, Any], present: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in earlier.items():
        if isinstance(value, dict):
            yield from _changes(value, present[key], f"{prefix}{key}.")
        elif value != present[key]:
            yield f"{prefix}{key} was {value!r} and is now {present[key]!r}."
