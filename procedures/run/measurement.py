"""What a run asks of each kind of measurement, and what it lends it in return."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

from sbd_lab.files.run.manifest import CurveEntry, Manifest
from sbd_lab.files.run.writer import RunFolder
from sbd_lab.files.settings.recipe import Mounted, Recipe

from ..base import BenchProcedure
from ..bench import Bench
from ..settling.temperature_watch import TemperatureWatch
from .results_file import results_file
from .router import Route


@dataclass(frozen=True)
class Station:
    """What a measurement works with once its run has begun.

    Attributes:
        run: The procedure of the whole run, through which the user is told things.
        manifest: Every curve so far, of any kind.
        watch: The sensor. A sweep asks it for `recent()` at each point, which enforces the limits.
    """

    run: BenchProcedure
    folder: RunFolder
    manifest: Manifest
    watch: TemperatureWatch

    @contextmanager
    def storing(self, sweep: BenchProcedure, file: str, *, pauses: bool = True) -> Iterator[None]:
        """Make a sweep part of the run: its rows go to this file, and it stops with the run.

        Args:
            pauses: A pause cuts it short too. That is for `take`, which is then called again.
        """
        with results_file(sweep, self.folder, file, durable=True) as rows:
            sweep.run_within(self.run, rows.write, pauses=pauses)
            yield


class Measurement(ABC):
    """One kind of curve, such as I-V. A run makes one of each kind in `MEASUREMENTS`.

    The run does the rest: it settles the temperature, routes the diode, switches the sources off,
    judges the drift, tries again, and keeps the record for resuming.

    Attributes:
        kind: Its key in the record, and the folder of its curves.
        activity: What the run is doing meanwhile. `{}` is the diode's name, or "the bias".
        noun: What a message calls one of its curves.
        station: Set by `begin`. Until then no instrument or file may be touched, but by `prepare`.
    """

    kind: ClassVar[str]
    activity: ClassVar[str]
    noun: ClassVar[str]
    station: Station

    def __init__(self, recipe: Recipe, bench: Bench) -> None:
        self.recipe = recipe
        self.bench = bench

    @abstractmethod
    def is_wanted(self, diode: Mounted) -> bool:
        """Whether the recipe asks for it on this diode."""

    @abstractmethod
    def problems(self, diode: Mounted) -> Iterator[str]:
        """A sentence on each reason why this bench must not measure it."""

    def risks(self) -> list[str]:
        """What the user should know before it starts."""
        return []

    @abstractmethod
    def seconds(self, diode: Mounted) -> float:
        """A guess at how long one curve takes."""

    @abstractmethod
    def route(self, diode: Mounted) -> Route:
        """The source and the channel that it uses. Asked only if there are no `problems`."""

    @abstractmethod
    def prepare(self) -> list[str]:
        """Set up its instrument, so that a fault shows before the first ramp. Returns warnings."""

    def begin(self, station: Station) -> None:
        """Join the run. `digest` is then called for each curve that a resumed run has already."""
        self.station = station

    def try_out(self, diode: Mounted, set_points: Sequence[float]) -> None:
        """Take a quick look before the first ramp. Raises SpoiltCurveError if it is hopeless."""
        return

    @abstractmethod
    def take(self, diode: Mounted, entry: CurveEntry) -> Sequence[float]:
        """Sweep into `entry.file`, and return the sensor's reading (K) at each point.

        Raises:
            SpoiltCurveError: The curve is to be set aside and tried again.
        """

    def complete(self, diode: Mounted, entry: CurveEntry) -> None:
        """Add to the entry of a sound curve, before it is stored as complete."""
        return

    def digest(self, diode: Mounted, entry: CurveEntry) -> None:
        """Fit a complete curve from its file, and tell the listener. It may be slow."""
        return

    def collect(self) -> bool:
        """Store the results of work in the background that are ready. Returns whether all are."""
        return True

    def close(self) -> None:
        """Drop any work in the background, and store what is not yet stored."""
        return
