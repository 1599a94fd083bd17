"""PyMeasure procedures: the bias sweep and the temperature sweep."""

from .bench import Attendant, Bench
from .bench_check import BenchCheck
from .bias_sweep import BiasSweep
from .events import (
    CapacitanceFitted,
    CapacitanceTaken,
    CurveFitted,
    CurveStarted,
    Event,
    Listener,
    Message,
    Outcome,
    PointTaken,
    Progress,
)
from .iv.limits import short_circuit_current
from .run.plan import Plan, plan_run
from .safety.signals import handling_signals
from .temperature_sweep import TemperatureSweep

__all__ = [
    "Attendant",
    "Bench",
    "BenchCheck",
    "BiasSweep",
    "CapacitanceFitted",
    "CapacitanceTaken",
    "CurveFitted",
    "CurveStarted",
    "Event",
    "Listener",
    "Message",
    "Outcome",
    "Plan",
    "PointTaken",
    "Progress",
    "TemperatureSweep",
    "handling_signals",
    "plan_run",
    "short_circuit_current",
]
