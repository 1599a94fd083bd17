"""What a run has produced so far and what it still lacks, kept in step with its folder."""

import platform
from collections.abc import Callable, Sequence
from dataclasses import asdict
from importlib.metadata import version

from sbd_lab import __version__
from sbd_lab.files.run.manifest import CurveEntry, InstrumentEntry, Job, Manifest, now
from sbd_lab.files.run.writer import RunFolder
from sbd_lab.files.settings.recipe import Recipe, Visit

from ..bench import Bench
from ..events import Outcome
from .ordering import with_detours
from .resuming import require_continuation, require_same_channels, to_redo

_LIBRARIES = ("numpy", "scipy", "pymeasure", "pyvisa", "pyvisa-py")


class RunRecord:
    """Raises on creation if it would resume a run with another recipe or kind of bench.

    Args:
        jobs: All that the recipe asks for.
        redo: Set points to measure again, as `to_redo` takes them.
        rewired: The user confirms that diodes have moved to each other's channels.
    """

    def __init__(
        self,
        folder: RunFolder,
        recipe: Recipe,
        bench: Bench,
        jobs: Sequence[Job],
        redo: Sequence[float | str] = (),
        *,
        rewired: bool = False,
    ) -> None:
        self.folder = folder
        self._bench = bench
        self._series = list(dict.fromkeys((job.sample, job.kind) for job in jobs))
        self.manifest = Manifest(
            simulated=bench.settings.simulation is not None,
            started=now(),
            versions=_versions(),
            recipe=recipe,
            bench=bench.settings.without_secrets(),
            instruments={},
            planned=len(jobs),
        )
        if (earlier := folder.earlier) is not None:
            require_continuation(earlier, self.manifest)
            if not rewired:
                require_same_channels(earlier, recipe)
            self.manifest.started = earlier.manifest.started or now()
            self.manifest.resumed = [*earlier.manifest.resumed, now()]
            self.manifest.curves = earlier.manifest.curves
            self.manifest.other_curves = earlier.manifest.other_curves
        for entry in to_redo(self.manifest, redo):
            entry.to_redo = True
        self.done = self.manifest.curves_done

    def begin(self) -> None:
        """Store the manifest."""
        self._note_instruments()
        self.folder.begin(self.manifest)

    def origin(self, start: float) -> float:
        """Where the run has set out from: its first set point or, before that, `start` (K)."""
        return next((entry.set_point for entry in self.manifest.entries if entry.set_point), start)

    def lacking(self, start: float, is_wanted: Callable[[Job], bool] = bool) -> list[Job]:
        """The wanted jobs that are still to be done, in the order for a cryostat at `start` (K)."""
        wanted, entries = self.manifest.recipe.temperature, self.manifest.entries
        done = {entry.job for entry in entries if entry.is_in_use and not entry.to_redo}
        planned = wanted.visits(self.origin(start))
        due: dict[Visit, list[Job]] = {}
        for job in (Job(*series, visit) for visit in planned for series in self._series):
            if job not in done and is_wanted(job):
                due.setdefault(job.visit, []).append(job)
        if due and wanted.is_free_in_its_order:
            # It goes to the nearer end of the set points that remain.
            left = tuple({visit.set_point for visit in due})
            visits = wanted.model_copy(update={"points": left}).visits(start)
        else:
            # What lies ahead keeps its order. What has been passed is fitted in on the way.
            measured = {entry.job.visit for entry in entries if entry.is_in_use}
            passed = max((n + 1 for n, each in enumerate(planned) if each in measured), default=0)
            ahead = [visit for visit in planned[passed:] if visit in due]
            visits = with_detours(start, ahead, (v for v in planned[:passed] if v in due))
        return [job for visit in visits for job in due.get(visit, ())]

    def amend(self, recipe: Recipe, redo: Sequence[float | str]) -> list[Job]:
        """Store a recipe with further set points, and curves to redo. Returns the jobs of those."""
        manifest = self.manifest
        manifest.recipe = recipe
        manifest.planned = len(self._series) * len(recipe.temperature.visits())
        for entry in (chosen := to_redo(manifest, redo)):
            entry.to_redo = True
        self.done = manifest.curves_done
        self.folder.save_manifest(manifest)
        return [entry.job for entry in chosen]

    def start_curve(self, entry: CurveEntry) -> None:
        """Enter a curve that is about to be measured."""
        self.manifest.list_for(entry.kind).append(entry)
        self.folder.save_entries(self.manifest, [entry])

    def complete_curve(self, entry: CurveEntry) -> None:
        """Mark it complete. It takes the place of any curve that it was to redo."""
        redone = [each for each in self.manifest.entries if each.to_redo and each.job == entry.job]
        for earlier in redone:
            earlier.to_redo, earlier.superseded_by = False, entry.file
        entry.complete = True
        self.done = self.manifest.curves_done
        self.folder.save_entries(self.manifest, [entry, *redone])

    def spoil_curve(self, entry: CurveEntry, reason: str) -> None:
        """Move it out of the way, so that nobody takes it for the diode's."""
        entry.ended_by = reason
        self.folder.set_aside(entry)
        self.folder.save_entries(self.manifest, [entry])

    def end(self, outcome: Outcome) -> None:
        """Store how the run ended."""
        manifest = self.manifest
        manifest.status, manifest.reason, manifest.ended = outcome.status, outcome.reason, now()
        manifest.unsafe = list(outcome.unsafe)
        self._note_instruments()
        self.folder.end(manifest)

    def _note_instruments(self) -> None:
        identities = {
            part: each for role in self._bench.roles for part, each in role.identities().items()
        }
        self.manifest.instruments = {
            part: InstrumentEntry(**asdict(identity)) for part, identity in identities.items()
        }


def _versions() -> dict[str, str]:
    own = {"sbd-lab": __version__, "python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}
