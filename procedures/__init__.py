"""PyMeasure procedures: the bias sweep, the temperature sweep, the check and manual control."""

from .bench import ROOM_TEMPERATURE, Attendant, Bench
from .bench_check import BenchCheck
from .bias_sweep import BiasSweep
from .by_hand.contact import Finding
from .by_hand.hold import Holding
from .by_hand.probe import Probing
from .events import (
    CapacitanceFitted,
    CapacitanceTaken,
    ContactRead,
    CurveFitted,
    CurveStarted,
    Event,
    Listener,
    Message,
    Outcome,
    PointTaken,
    Progress,
    SensorRead,
)
from .iv.limits import short_circuit_current
from .manual_control import ManualControl
from .run.ordering import with_set_points
from .run.plan import Plan, plan_run
from .safety.handover import Handover
from .safety.signals import handling_signals
from .temperature_sweep import TemperatureSweep

__all__ = [
    "ROOM_TEMPERATURE",
    "Attendant",
    "Bench",
    "BenchCheck",
    "BiasSweep",
    "CapacitanceFitted",
    "CapacitanceTaken",
    "ContactRead",
    "CurveFitted",
    "CurveStarted",
    "Event",
    "Finding",
    "Handover",
    "Holding",
    "Listener",
    "ManualControl",
    "Message",
    "Outcome",
    "Plan",
    "PointTaken",
    "Probing",
    "Progress",
    "SensorRead",
    "TemperatureSweep",
    "handling_signals",
    "plan_run",
    "short_circuit_current",
    "with_set_points",
]
