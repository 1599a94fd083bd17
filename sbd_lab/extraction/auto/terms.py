"""The terms that the plain diode may gain, and the limits on their parameters."""

import math
from typing import TypeAlias

from sbd_lab.diode.circuit import Circuit
from sbd_lab.extraction.auto.anchor import Anchor
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.problem import Problem

Limits: TypeAlias = dict[str, tuple[float, float]]

# The fields of a `Circuit` that are always fitted, and those that each further term frees, in the
# order in which they are tried. Recombination is a patch with no resistance of its own.
DIODE = ("log_saturation", "rate", "resistance")
TERMS = {
    "offset": ("offset",),
    "shunt": ("shunt",),
    "soft_resistance": ("soft_voltage", "log_knee"),
    "leak": ("log_leak", "leak_steepness"),
    "recombination": ("log_patch", "patch_rate"),
    "patch": ("log_patch", "patch_rate", "patch_resistance"),
    "bypass": ("log_bypass", "bypass_rate", "bypass_resistance"),
}
LINEAR = frozenset(("offset", "shunt"))
# A circuit has at most one of these.
PATHS = frozenset(("recombination", "patch", "bypass"))

_ABSENT = Circuit(0.0, 0.0)


def without(circuit: Circuit, term: str) -> Circuit:
    """The circuit with this term taken out."""
    return circuit._replace(**{name: getattr(_ABSENT, name) for name in TERMS[term]})


def limits(problem: Problem, readings: Readings, anchor: Anchor) -> Limits:
    """Physical ranges, and those that keep a term from impersonating the junction."""
    signal = readings.current[readings.is_signal]
    # With nothing measured near 0 V, an offset as large as the lowest reading only bends the curve.
    anchor_bias = readings.voltage[readings.current <= anchor.high].max(initial=0.0)
    most_offset = max(0.5 * signal.min(), 3.0 * abs(problem.zero_error))
    least_offset = -math.inf if readings.voltage[0] < 0.5 * anchor_bias else -most_offset
    # No path is steeper than n = 0.9, unless the curve itself is. One with n over 4 is a leak.
    kt = problem.thermal_voltage
    rates = (1.0 / (4.0 * kt), max(1.0 / (0.9 * kt), 1.05 * anchor.circuit.rate))
    # A knee within the straight part is only a change of n. One near the top would hide Rs.
    knees = (math.log(anchor.straight), math.log(max(signal.max() / 5.0, 2.0 * anchor.straight)))
    positive = ("resistance", "shunt", "soft_voltage", "patch_resistance", "bypass_resistance")
    return (
        dict.fromkeys(positive, (0.0, math.inf))
        | dict.fromkeys(("log_leak", "log_patch", "log_bypass"), (-600.0, 10.0))
        | {"rate": (1e-3, 1e6), "patch_rate": rates, "bypass_rate": rates, "log_knee": knees}
        | {"offset": (least_offset, math.inf), "leak_steepness": (0.0, 25.0)}
    )
