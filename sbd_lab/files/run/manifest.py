"""The contents of run.json."""

from datetime import datetime
from typing import Any, Literal, NamedTuple, TypeAlias

from pydantic import BaseModel, FiniteFloat, PositiveFloat

from sbd_lab.diode import Accuracy
from sbd_lab.files.settings.recipe import Recipe, Visit

RUN_FORMAT = 1
IV, CV = "iv", "cv"  # The kinds of a current-voltage and of a capacitance-voltage curve.

RunStatus: TypeAlias = Literal["running", "finished", "aborted", "failed"]


def now() -> str:
    """The local time with its UTC offset, in ISO 8601."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


class Job(NamedTuple):
    """One curve that a run is to take. It is the key for resuming, redoing and counting.

    Attributes:
        sample: The diode's name, in a run of several.
        kind: That of its measurement, such as "iv".
    """

    sample: str | None
    kind: str
    visit: Visit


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
        kind: That of its measurement.
        channel: The switch's channel through which it was measured.
        visit: 1 for the first curve that the recipe asks for at this set point, and so on.
        direction: Which way the temperature came to the set point.
        superseded_by: The file of the curve that was measured in its place.
        to_redo: Whether it is still to be measured again. It stays in use until then.
        fingerprint: Of its numbers as they were fitted.
        switch_leakage: S across the switch with every channel open, just before.
        complete: Whether the sweep ended properly with the temperature held.
        temperature, drift: The sensor's mean during the sweep, and its change over it, K.
        settled_by: What showed that the sample had reached that temperature.
        ended_by: Why the sweep stopped, or what spoilt it.
        fixture_resistance: Ω; its voltage drop is already taken from the file's Voltage column.
        source_offset: V to add to that column from 0 V up, and below 0 V, for the true voltage.
        breakdown: The reverse volts at which an I-V sweep stopped for the onset of breakdown.
        stray: Of a C-V curve: the hertz and the open fixture's farads, which its fits take out.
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
    kind: str = IV
    channel: str | None = None
    to_redo: bool = False
    breakdown: FiniteFloat | None = None
    stray: list[tuple[PositiveFloat, FiniteFloat]] = []

    @property
    def job(self) -> Job:
        """What it is an attempt at."""
        return Job(self.sample, self.kind, Visit(self.set_point, self.visit))

    @property
    def is_in_use(self) -> bool:
        """Whether it is complete, and has not been measured again."""
        return self.complete and not self.superseded_by


class Manifest(BaseModel):
    """A run's status and provenance.

    Attributes:
        unsafe: Whatever could not be switched off.
        planned: How many curves of all kinds the recipe asks for.
        curves, other_curves: The attempts at I-V curves, and those at any other kind.
    """

    format: int = RUN_FORMAT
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
    planned: int | None = None
    curves: list[CurveEntry] = []
    other_curves: list[CurveEntry] = []

    @property
    def entries(self) -> list[CurveEntry]:
        """Every attempt at a curve, of any kind."""
        return [*self.curves, *self.other_curves]

    def list_for(self, kind: str) -> list[CurveEntry]:
        """The list in which attempts of this kind are entered."""
        return self.curves if kind == IV else self.other_curves

    @property
    def complete_curves(self) -> list[CurveEntry]:
        """The complete I-V curves that have not been measured again, coldest first."""
        return self.complete_curves_of(IV)

    def complete_curves_of(self, kind: str) -> list[CurveEntry]:
        """The same for any kind."""
        complete = [entry for entry in self.entries if entry.kind == kind and entry.is_in_use]
        return sorted(complete, key=lambda entry: entry.temperature or 0.0)

    @property
    def curves_done(self) -> int:
        """How many of the recipe's curves there are. One that was added by hand is visit 0."""
        return sum(e.is_in_use and e.visit > 0 and not e.to_redo for e in self.entries)

    @property
    def curves_total(self) -> int:
        """How many the recipe asks for. A run that does not say had only I-V curves."""
        return self.recipe.curve_count if self.planned is None else self.planned
