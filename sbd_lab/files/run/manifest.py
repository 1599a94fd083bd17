"""The contents of run.json."""

from datetime import datetime
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, FiniteFloat

from sbd_lab.diode import Accuracy
from sbd_lab.files.settings.recipe import Recipe, Visit
from sbd_lab.files.settings.table import FORMAT

RunStatus: TypeAlias = Literal["running", "finished", "aborted", "failed"]


def now() -> str:
    """The local time with its UTC offset, in ISO 8601."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


class InstrumentEntry(BaseModel):
    """One instrument, as it identified itself and as it was set."""

    model: str
    identity: str
    settings: dict[str, Any] = {}


class CurveEntry(BaseModel):
    """One attempt at a curve.

    Attributes:
        file: Relative to the run folder.
        set_point: K; None for a curve at the present temperature.
        sample: The diode's name, in a run of several.
        visit: 1 for the first curve that the recipe asks for at this set point, and so on.
        direction: Which way the temperature came to the set point.
        superseded_by: The file of the curve that was measured in its place.
        fingerprint: Of its numbers as they were fitted.
        switch_leakage: S across the switch with every channel open, just before.
        complete: Whether the sweep ended properly with the temperature held.
        temperature, drift: The sensor's mean during the sweep, and its change over it, K.
        settled_by: What showed that the sample had reached that temperature.
        ended_by: Why the sweep stopped, or what spoilt it.
        fixture_resistance: Ω; its voltage drop is already taken from the file's Voltage column.
        source_offset: V to add to that column from 0 V up, and below 0 V, for the true voltage.
        accuracy: The standard uncertainties that are left.
        warnings: Reasons to distrust the curve, which its fits repeat.
    """

    file: str
    set_point: float | None
    started: str
    complete: bool = False
    temperature: float | None = None
    drift: float | None = None
    points: int = 0
    settled_by: str = ""
    ended_by: str = ""
    fixture_resistance: float = 0.0
    warnings: list[str] = []
    sample: str | None = None
    visit: int = 1
    direction: Literal["down", "up"] | None = None
    superseded_by: str | None = None
    fingerprint: str | None = None
    switch_leakage: float | None = None
    source_offset: tuple[FiniteFloat, FiniteFloat] | None = None
    accuracy: Accuracy | None = None

    def is_for(self, sample: str | None, visit: Visit) -> bool:
        """Whether it is that diode's curve of that visit."""
        return (self.sample, self.set_point, self.visit) == (sample, *visit)


class Manifest(BaseModel):
    """A run's status and provenance. `unsafe` lists whatever could not be switched off."""

    format: int = FORMAT
    status: RunStatus = "running"
    reason: str | None = None
    unsafe: list[str] = []
    simulated: bool
    started: str
    resumed: list[str] = []
    ended: str | None = None
    versions: dict[str, str]
    recipe: Recipe
    bench: dict[str, Any]
    instruments: dict[str, InstrumentEntry]
    curves: list[CurveEntry] = []

    @property
    def complete_curves(self) -> list[CurveEntry]:
        """The complete curves that have not been measured again, coldest first."""
        complete = [entry for entry in self.curves if entry.complete and not entry.superseded_by]
        return sorted(complete, key=lambda entry: entry.temperature or 0.0)

    @property
    def curves_done(self) -> int:
        """How many of the recipe's curves there are. One that was added by hand is visit 0."""
        return sum(entry.visit > 0 for entry in self.complete_curves)
