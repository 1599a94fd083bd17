"""What a running procedure tells its listener, and how it ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.diode import Curve, Fit
from sbd_lab.files.run.manifest import CurveEntry, RunStatus
from sbd_lab.instruments import LcrReading, Reading

from .by_hand.contact import Finding


@dataclass(frozen=True)
class Progress:
    """Sent with each reading of the sensor. Times are the bench's seconds; temperatures, K."""

    time: float
    set_point: float | None
    temperature: float
    activity: str
    curves_done: int
    curves_total: int
    time_left: float


@dataclass(frozen=True)
class CurveStarted:
    """A bias sweep begins. The points that follow belong to it."""

    entry: CurveEntry


@dataclass(frozen=True)
class PointTaken:
    """One point of a curve, already on disk."""

    reading: Reading
    temperature: float


@dataclass(frozen=True)
class CurveFitted:
    """One method's result on a complete curve. A resumed run first repeats the earlier ones."""

    entry: CurveEntry
    curve: Curve
    fit: Fit


@dataclass(frozen=True)
class CapacitanceTaken:
    """One reading of a C-V curve, already on disk."""

    reading: LcrReading
    temperature: float


@dataclass(frozen=True)
class CapacitanceFitted:
    """A complete C-V curve at one frequency, and its fit. A resumed run repeats earlier ones."""

    entry: CurveEntry
    curve: CapacitanceCurve
    fit: CapacitanceFit


@dataclass(frozen=True)
class SensorRead:
    """Sent by `ManualControl` with each reading of the sensor. Times are s; temperatures, K.

    Attributes:
        set_point: None unless it is holding one.
        held_for: How long the sensor has been at the set point; None while it is not.
        heater: The share of its range's power that the heater gets; None if unknown.
    """

    time: float
    set_point: float | None
    temperature: float
    activity: str
    held_for: float | None
    heater: float | None


@dataclass(frozen=True)
class ContactRead:
    """Sent by `ManualControl` while it probes. At a steady bias there is no finding."""

    time: float
    reading: Reading
    finding: Finding | None


@dataclass(frozen=True)
class Message:
    """A line of the run's log."""

    text: str
    is_warning: bool = False


Event: TypeAlias = (
    Progress
    | CurveStarted
    | PointTaken
    | CurveFitted
    | CapacitanceTaken
    | CapacitanceFitted
    | SensorRead
    | ContactRead
    | Message
)
Listener: TypeAlias = Callable[[Event], None]


@dataclass(frozen=True)
class Outcome:
    """How a procedure ended. `unsafe` has a sentence for each thing that may still be on."""

    status: RunStatus
    reason: str | None = None
    unsafe: tuple[str, ...] = ()
