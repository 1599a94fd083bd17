"""The ± of a C-V fit: how far each independent error moves the intercept and the slope.

The errors are added in quadrature (GUM, JCGM 100:2008, 5.1.2). The bench's are typical of an LCR
meter with a test signal of some 30 mV, and are not measured.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbd_lab.capacitance.biases import by_bias
from sbd_lab.capacitance.corrections import (
    USUAL_FREQUENCIES,
    junction_capacitance,
    resistance_from_loss,
    without_negative_loss,
)
from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.capacitance.line import (
    bend_as_stray,
    fit_mott_schottky,
    shift_per_stray,
    shift_to_shallow_half,
)
from sbd_lab.capacitance.profile import local_slopes
from sbd_lab.capacitance.solution import Solution
from sbd_lab.capacitance.window import FEWEST_POINTS, ZERO_BIAS
from sbd_lab.diode.model import Array, thermal_voltage

BIAS_OFFSET = 1.2e-3  # V
BIAS_GAIN = 1e-3
CAPACITANCE_GAIN = 2e-3
# What a probe station and a sample may have, where nothing tells
UNKNOWN_STRAY = 2e-12  # F
UNKNOWN_RESISTANCE = 20.0  # Ω
_LARGEST_STRAY = 2.0 * UNKNOWN_STRAY
_LARGEST_AT_1_MHZ = 3e-10  # F
_SIGNIFICANT = 2.5
_RULED_OUT = 9.0  # A rise in χ²
_QUIETEST = 1e-4  # Of C: no meter is more linear
_CHANGES = (math.log(1.1), math.log(1.6))  # Of ln N: where a change begins, and where it is plain
_WIDEST_STEP = 2.5  # Debye lengths between those two
_FAR_FROM_THE_SURFACE = 6.25  # The band bending over that at 0 V, at 2.5 times the depth


class Budget(NamedTuple):
    """Each error as a pair: its shift of the intercept, V, and of ln(slope).

    Attributes:
        scatter: Two pairs, which together have the covariance of the line.
        bench: The source's offset and gain, and the meter's gain.
        stray, resistance: What is not known of those two.
        bend: What the line would move by, if the window's bend were a stray's and taken out;
            or if that is more, by keeping only the window's shallow half.
        grading: What a gradual change of the doping would do, if it went on up to the surface.
        surface: How far from the line the points lie that are nearer to 0 V than the window.
        hysteresis: Half the difference between the sweep's two directions.
    """

    scatter: Array
    bench: Array
    stray: Array
    resistance: Array
    bend: Array
    grading: Array
    surface: Array
    hysteresis: Array

    def combined(self, by_intercept: float, by_log_slope: float) -> float:
        """The standard uncertainty of a result that has these two derivatives."""
        return float(np.linalg.norm(np.vstack(self) @ [by_intercept, by_log_slope]))


def error_budget(solution: Solution) -> Budget:
    """The errors of a solution's line."""
    line = solution.line
    per_farad, bend = shift_per_stray(line, *solution.points), bend_as_stray(*solution.points)
    is_bent = abs(bend.value) > _SIGNIFICANT * bend.uncertainty
    if solution.stray is not None:
        stray = solution.stray.uncertainty
    elif is_bent or not math.isfinite(bend.uncertainty):
        stray = 0.0 if is_bent else UNKNOWN_STRAY
    else:
        # A line that is straight bounds the stray, if it is quiet enough to show one.
        stray = min(UNKNOWN_STRAY, math.hypot(bend.value, bend.uncertainty))
    # A bend that no likely stray could make is the doping's own, and leaves the window's N right.
    as_stray = np.array([bend.value, np.clip(bend.value, -_LARGEST_STRAY, _LARGEST_STRAY)])
    bends = (
        per_farad * as_stray if is_bent else np.zeros(2),
        shift_to_shallow_half(*solution.points),
    )
    variances, directions = np.linalg.eigh(line.covariance)
    return Budget(
        scatter=(directions * np.sqrt(np.abs(variances))).T,
        bench=np.array(
            [
                [BIAS_OFFSET, 0.0],
                [BIAS_GAIN * line.intercept, -BIAS_GAIN],
                [0.0, 2.0 * CAPACITANCE_GAIN],
            ]
        ),
        stray=per_farad * stray,
        resistance=_of_resistance(solution),
        bend=max(bends, key=lambda shift: abs(shift[0])),
        grading=_of_grading(solution),
        surface=_of_surface(solution),
        hysteresis=_of_hysteresis(solution),
    )


def unknown_resistance(solution: Solution) -> float:
    """The resistance in Ω to allow for where no loss tells of it."""
    if solution.curve.frequency is not None:
        return UNKNOWN_RESISTANCE
    # A larger capacitance is measured at a lower frequency, which keeps ωRC much the same.
    return UNKNOWN_RESISTANCE * min(1.0, _LARGEST_AT_1_MHZ / float(solution.points[1].max()))


def shift_by_resistance(solution: Solution, ohms: float) -> float:
    """How far in V a resistance that is left in raises the intercept, at 1 MHz if none is stated.

    It adds 2ω²R² to every 1/C², and so does not bend the line.
    """
    omega = 2.0 * math.pi * (solution.curve.frequency or USUAL_FREQUENCIES[0])
    return 2.0 * (omega * ohms) ** 2 / solution.line.slope


def _of_resistance(solution: Solution) -> Array:
    curve, line = solution.curve, solution.line
    if curve.frequency is None and curve.conductance is not None:
        return _at_unknown_frequency(solution) if solution.resistance is None else np.zeros(2)
    ohms, doubt = solution.resistance or (0.0, unknown_resistance(solution))
    if curve.conductance is None or solution.resistance is None:
        shift = shift_by_resistance(solution, ohms + doubt) - shift_by_resistance(solution, ohms)
        return np.array([shift, 0.0])
    stray = solution.stray.value if solution.stray else 0.0
    capacitance, _ = junction_capacitance(curve, stray, ohms + doubt)
    moved = fit_mott_schottky(solution.points[0], capacitance[solution.junction.used])
    shifts = (line.shift_to(each) for each in (moved, solution.line_if_zeroed or line))
    return max((np.nan_to_num(shift, nan=1.0) for shift in shifts), key=lambda shift: abs(shift[0]))


def _at_unknown_frequency(solution: Solution) -> Array:
    """The rms shift over the usual frequencies, each with the resistance that the loss then shows.

    G gives only ω²R, so the shift goes as 1/ω². A large one would bend the line near 0 V, which
    rules out the frequencies that are too low.
    """
    line, (voltage, capacitance) = solution.line, solution.points
    stray = solution.stray.value if solution.stray else 0.0
    reverse = solution.junction.voltage <= ZERO_BIAS
    lines = []
    for hertz in USUAL_FREQUENCIES:
        curve = without_negative_loss(replace(solution.curve, frequency=hertz), stray, reverse)
        found = resistance_from_loss(curve, stray, reverse)
        ohms = math.hypot(*found) if found else UNKNOWN_RESISTANCE
        points = CapacitanceCurve(voltage, capacitance, frequency=hertz)
        lines.append(fit_mott_schottky(voltage, junction_capacitance(points, 0.0, ohms)[0]))
    possible = [each for each in lines if each.intercept > 0.0]
    least = max(_QUIETEST, min(each.deviation for each in [line, *possible]))
    widest = least * math.sqrt(1.0 + _RULED_OUT / max(voltage.size - 2, 1))
    allowed = [each for each in possible if each.deviation <= widest] or possible[:1] or lines[:1]
    shifts = np.nan_to_num([line.shift_to(each) for each in allowed], nan=1.0)
    return np.asarray(np.sqrt(np.mean(shifts**2, axis=0)))


def _of_grading(solution: Solution) -> Array:
    """A doping that goes as W^g, in the layer that no bias reaches, moves V0 by about g·V0/3.

    A step says nothing of that layer, and is told by its width of a Debye length or two.
    """
    voltage, capacitance, trusted, used = solution.junction
    seen = used | (trusted & (voltage < voltage[used].min()))
    _, level, slope = local_slopes(by_bias(voltage[seen], capacitance[seen]))
    change, line = np.abs(np.log(slope / solution.line.slope)), solution.line
    if line.intercept <= 0.0 or not (change > _CHANGES[1]).any():
        return np.zeros(2)
    end = int(np.argmax(change > _CHANGES[1]))
    start = int(np.flatnonzero(change[:end] < _CHANGES[0]).max(initial=0))
    # The bands bend by 1/C² over the slope, and the depth is √(2·bending/kT) Debye lengths.
    bending = level[[start, end]] / line.slope
    depths = np.sqrt(2.0 * bending / thermal_voltage(solution.curve.temperature or 300.0))
    is_step = np.ptp(depths) < _WIDEST_STEP or end - start < 3
    if is_step or bending[0] > _FAR_FROM_THE_SURFACE * line.intercept:
        return np.zeros(2)
    exponent = (_CHANGES[1] - _CHANGES[0]) / math.log(depths[1] / depths[0])
    return np.array([exponent * line.intercept / 3.0, 0.0])


def _of_surface(solution: Solution) -> Array:
    voltage, capacitance, trusted, used = solution.junction
    skipped = trusted & (voltage > voltage[used].max()) & (voltage <= ZERO_BIAS)
    if not skipped.any():
        return np.zeros(2)
    misses = capacitance[skipped] ** -2.0 - solution.line.at(voltage[skipped])
    return np.array([misses[np.argmax(voltage[skipped])] / solution.line.slope, 0.0])


def _of_hysteresis(solution: Solution) -> Array:
    voltage, capacitance = solution.points
    steps = np.gradient(voltage)
    ways = (steps > 0.0, steps < 0.0)
    # Points in any other order, such as repeats of one sweep, have no two directions to compare.
    if min(np.unique(voltage[way]).size for way in ways) < max(FEWEST_POINTS, voltage.size // 4):
        return np.zeros(2)
    there, back = (fit_mott_schottky(voltage[way], capacitance[way]) for way in ways)
    return 0.5 * np.nan_to_num(there.shift_to(back))
