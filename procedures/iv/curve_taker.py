"""One curve of a run, from its entry in the record to its fit."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import nan
from pathlib import Path
from statistics import fmean

from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.files.settings.recipe import Mounted
from sbd_lab.instruments import InstrumentError

from ..base import BenchProcedure, StopRequestedError
from ..bias_sweep import BiasSweep
from ..events import CurveStarted, Listener
from ..run.record import SLOW_WORK, RunRecord
from ..run.results_file import results_file
from ..run.router import Router
from ..settling.approach import Settled
from ..settling.steering import PausedError, Steering
from .contact_checks import CONDUCTING, SpoiltCurveError

_QUICK_SETTLE = 0.1  # s
_SAMPLE_OFF_RECORD = 1.1  # Times the tolerance.


class DriftError(SpoiltCurveError):
    """The temperature, and not the contact, spoilt the curve."""


class CurveTaker:
    """Sweeps the diode that the router has connected."""

    def __init__(
        self, procedure: BenchProcedure, record: RunRecord, steering: Steering, router: Router
    ) -> None:
        self._procedure = procedure
        self._record = record
        self._steering = steering
        self._router = router
        self._bench = procedure.bench
        self._wanted = record.manifest.recipe.temperature

    def try_out(self, diode: Mounted, set_points: Sequence[float]) -> str | None:
        """Take the quick curve. Raises SpoiltCurveError for a hopeless diode; returns a doubt."""
        sweep = self._bias_sweep(diode, None, settle=min(diode.bias.settle, _QUICK_SETTLE))
        with self._stored(sweep, self._record.folder.new_quick_curve(diode)):
            quick = sweep.take_quick_curve(self._steering.watch)
        self._bench.meter.switch_off()
        doubt = quick.judge(set_points)
        self._record.accuracy.observe(quick.curve, diode)
        return doubt

    def take(self, diode: Mounted, entry: CurveEntry, settled: Settled) -> None:
        """Measure and fit the curve of this entry. One that does not end well is set aside."""
        entry.settled_by, entry.switch_leakage = settled.by, self._router.leakage
        entry.fixture_resistance = (
            self._bench.settings.meter.fixture_resistance + diode.path_resistance
        )
        entry.warnings += filter(
            None, [settled.warning, self._fixture_warning(), self._leak_warning(diode)]
        )
        self._record.start_curve(entry)
        self._procedure.tell(CurveStarted(entry))
        try:
            self._sweep(diode, entry, settled)
            self._bench.meter.switch_off()
            self._router.confirm()
        except (InstrumentError, PausedError) as error:
            # Any other error ends the run, whose own clean-up switches the source off.
            if isinstance(error, SpoiltCurveError | PausedError):
                self._bench.meter.switch_off()
            self._record.spoil_curve(entry, str(error))
            raise
        self._procedure.say(f"{entry.file}: {entry.points} points at {entry.temperature:.3f} K.")
        self._record.complete_curve(entry)

    def _sweep(self, diode: Mounted, entry: CurveEntry, settled: Settled) -> None:
        procedure, watch = self._procedure, self._steering.watch
        sweep = self._bias_sweep(diode, entry.set_point, procedure.tell)
        with (
            self._stored(sweep, self._record.folder.path / entry.file),
            self._steering.noting() as readings,
        ):
            sweep.should_stop = lambda: procedure.is_stopping or procedure.is_pausing
            try:
                sweep.take_curve(watch)
            except StopRequestedError:
                procedure.wait()
                raise PausedError from None
            watch.read()
        levels = watch.trace.levels(readings, self._wanted.band)
        entry.points, entry.ended_by = len(sweep.temperatures), sweep.ended_by
        entry.temperature = round(fmean(sweep.temperatures), 4)
        entry.drift = round(levels[-1] - levels[0], 4)
        if (spread := max(levels) - min(levels)) > 2 * self._wanted.band:
            problem = f"The temperature moved by {spread:.2f} K during the sweep."
            if not self._wanted.present:
                raise DriftError(problem)
            entry.warnings.append(problem)
        off = abs(entry.temperature - (settled.sample or entry.temperature))
        if off > _SAMPLE_OFF_RECORD * self._wanted.tolerance:
            raise DriftError(f"The sensor was {off:.2f} K from the sample during the sweep.")

    def _bias_sweep(
        self,
        diode: Mounted,
        set_point: float | None,
        listener: Listener | None = None,
        **changes: float,
    ) -> BiasSweep:
        sweep = BiasSweep(
            self._bench,
            listener=listener,
            sample=diode.sample.name,
            set_point=set_point or nan,
            **diode.bias.model_dump() | changes,
        )
        sweep.path_resistance = diode.path_resistance
        return sweep

    @contextmanager
    def _stored(self, sweep: BiasSweep, path: Path) -> Iterator[None]:
        """Run a sweep within this procedure, with each reading going to a file."""
        with results_file(sweep, path, durable=True) as write_row:
            sweep.run_within(self._procedure, self._bench.lease.allowing(SLOW_WORK)(write_row))
            yield

    def _fixture_warning(self) -> str | None:
        hidden = self._bench.meter.hidden_resistance
        if hidden is None or self._bench.settings.meter.fixture_resistance:
            return None
        return f"Rs includes {hidden}, since meter.fixture_resistance is not set."

    def _leak_warning(self, diode: Mounted) -> str | None:
        leakage = self._router.leakage or 0.0
        if leakage * diode.bias.stop < CONDUCTING * diode.bias.floor:
            return None
        return f"The switch leaks like {1 / leakage:.2g} Ω, which counts as the diode's shunt."
