"""Fitting a run's I-V curves as they arrive, and keeping fits.json up to date."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.accuracy import TYPICAL
from sbd_lab.diode.uncertainty import with_uncertainty
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.files.run.journal import Rewriting
from sbd_lab.files.run.manifest import CurveEntry, Manifest
from sbd_lab.files.run.reader import corrected
from sbd_lab.files.run.writer import RunFolder
from sbd_lab.files.settings.recipe import Mounted

from ..events import CurveFitted, Listener


class LiveFits:
    """`auto` runs at once. The recipe's other methods may take seconds, so they get a thread."""

    def __init__(self, folder: RunFolder, manifest: Manifest, tell: Listener) -> None:
        self._folder = folder
        self._manifest = manifest
        self._tell = tell
        self._methods = list(dict.fromkeys(["auto", *manifest.recipe.fit.methods]))
        earlier = folder.earlier.fits if folder.earlier else []
        self._fits = {(fit.source, fit.method): fit for fit in earlier}
        self._background = ThreadPoolExecutor(1, "extra-methods")
        self._pending: list[tuple[CurveEntry, Curve, Future[Fit]]] = []
        self._rewriting, self._is_saved = Rewriting(), False
        self._save()

    def add(self, diode: Mounted, entry: CurveEntry) -> None:
        """Fit a complete curve from its file. A fit that is stored already is only repeated."""
        curve = corrected(self._folder.read_curve(entry), entry)
        for method in self._methods:
            if (earlier := self._fits.get((entry.file, method))) is not None:
                shown = with_uncertainty(earlier, curve.accuracy or TYPICAL)
                self._tell(CurveFitted(entry, curve, shown))
            elif method == "auto":
                self._store(entry, curve, self._extract(diode, curve, method))
            else:
                future = self._background.submit(self._extract, diode, curve, method)
                self._pending.append((entry, curve, future))

    def collect(self) -> bool:
        """Store the extra methods' results that are ready. Returns whether all are."""
        while self._pending and self._pending[0][2].done():
            entry, curve, future = self._pending.pop(0)
            self._store(entry, curve, future.result())
        self._save_if_due()
        return not self._pending

    def close(self) -> None:
        """Drop the fits that have not begun, and store the rest."""
        self._background.shutdown(wait=False, cancel_futures=True)
        if not self._is_saved:
            self._save()

    def _extract(self, diode: Mounted, curve: Curve, method: str) -> Fit:
        options, seed = FitOptions(polarity=diode.bias.sign), self._manifest.recipe.fit.seed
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
        self._is_saved = False
        self._save_if_due()
        self._tell(CurveFitted(entry, curve, fit))

    def _save_if_due(self) -> None:
        """A fit that a kill costs is made again from its curve."""
        if not self._is_saved and self._rewriting.is_due(len(self._fits)):
            self._save()

    def _save(self) -> None:
        keys = [(e.file, each) for e in self._manifest.complete_curves for each in self._methods]
        self._folder.save_fits([self._fits[key] for key in keys if key in self._fits])
        self._rewriting.note()
        self._is_saved = True
