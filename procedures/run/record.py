"""What a run has produced so far, kept in step with its folder."""

import platform
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, replace
from importlib.metadata import version

from sbd_lab import __version__
from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.accuracy import TYPICAL
from sbd_lab.diode.uncertainty import with_uncertainty
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.files.run.manifest import CurveEntry, InstrumentEntry, Manifest, now
from sbd_lab.files.run.reader import corrected, fingerprint, read_stored_curve
from sbd_lab.files.run.writer import RunFolder
from sbd_lab.files.settings.recipe import Mounted, Recipe, Visit

from ..bench import Bench
from ..events import CurveFitted, Listener, Outcome
from ..iv.accuracy import BenchAccuracy
from .resuming import require_continuation, to_redo

_LIBRARIES = ("numpy", "scipy", "pymeasure", "pyvisa", "pyvisa-py")
SLOW_WORK = 60.0  # Real seconds that a fit or a busy disk may take before it counts as a hang.


class RunRecord:
    """Raises on creation if it would resume a run with another recipe or kind of bench."""

    def __init__(
        self,
        folder: RunFolder,
        recipe: Recipe,
        bench: Bench,
        tell: Listener,
        redo: Sequence[float | str] = (),
    ) -> None:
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
            require_continuation(earlier, self.manifest)
            self.manifest.started = earlier.manifest.started or now()
            self.manifest.resumed = [*earlier.manifest.resumed, now()]
            self.manifest.curves = earlier.manifest.curves
            self._fits = {(fit.source, fit.method): fit for fit in earlier.fits}
        self._to_redo = to_redo(self.manifest, redo)
        self._diodes = {diode.label: diode for diode in recipe.diodes}
        self.accuracy = BenchAccuracy(bench, recipe.temperature.tolerance, self.manifest.curves)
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

    def lacking(self, start: float) -> dict[Visit, list[Mounted]]:
        """The diodes that are due at each visit, in the order for a cryostat at `start` (K)."""
        wanted, done = self.manifest.recipe.temperature, self.manifest.complete_curves
        kept = {(e.sample, e.set_point, e.visit) for e in done if e not in self._to_redo}
        begun_at = next(
            (entry.set_point for entry in self.manifest.curves if entry.set_point), start
        )
        due = {
            visit: [diode for label, diode in self._diodes.items() if (label, *visit) not in kept]
            for visit in wanted.visits(begun_at)
        }
        visits = [visit for visit in due if due[visit]]
        # A resumed run starts at the nearer end of the set points that remain.
        if visits and wanted.is_free_in_its_order:
            left = wanted.model_copy(
                update={"points": tuple({visit.set_point for visit in visits})}
            )
            order = left.in_order(start)
            visits.sort(key=lambda visit: order.index(visit.set_point or 0.0))
        return {visit: due[visit] for visit in visits}

    def start_curve(self, entry: CurveEntry) -> None:
        """Enter a curve that is about to be measured."""
        self.manifest.curves.append(entry)
        self._save_manifest()

    def complete_curve(self, entry: CurveEntry) -> None:
        """Mark it complete, and fit it from its file."""
        entry.complete = True
        recorded = read_stored_curve(self.folder.path, entry)
        entry.fingerprint = fingerprint(recorded)
        self.accuracy.enter(entry, recorded, self._diodes[entry.sample])
        for earlier in self._to_redo:
            if earlier.is_for(entry.sample, Visit(entry.set_point, entry.visit)):
                earlier.superseded_by = entry.file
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
        identities = {
            part: each for role in self._bench.roles for part, each in role.identities().items()
        }
        self.manifest.instruments = {
            part: InstrumentEntry(**asdict(identity)) for part, identity in identities.items()
        }

    def _fit(self, entry: CurveEntry) -> None:
        curve = corrected(read_stored_curve(self.folder.path, entry), entry)
        for method in self._methods:
            if (earlier := self._fits.get((entry.file, method))) is not None:
                shown = with_uncertainty(earlier, curve.accuracy or TYPICAL)
                self._tell(CurveFitted(entry, curve, shown))
            elif method == "auto":
                self._store(entry, curve, self._extract(entry, curve, method))
            else:  # Some methods take seconds, in which the temperature must still be watched.
                future = self._background.submit(self._extract, entry, curve, method)
                self._pending.append((entry, curve, future))

    def _extract(self, entry: CurveEntry, curve: Curve, method: str) -> Fit:
        diode, seed = self._diodes[entry.sample], self.manifest.recipe.fit.seed
        options = FitOptions(polarity=diode.bias.sign)
        try:
            return extract(curve, diode.sample.contact, method, seed, options=options)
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
