"""The straight lines through reverse curves, which need no model."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sbd_lab.diode.materials import ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.diode.physics.reverse import Layer
from sbd_lab.thermal.reverse.result import ActivationEnergy, FieldLine, FieldPlots
from sbd_lab.thermal.reverse.sweeps import ReverseSweep

_LEAST_SPAN = 10.0  # K
_CURVE_ERROR = 0.02  # of a current, from the thermometer and from drift
_STRAIGHT = 0.1  # the largest rms miss of ln I from a straight Arrhenius plot
_SAME_BIAS = 0.02
_BEFORE_BREAKDOWN = 0.95
_ROUND_BIASES = np.outer(10.0 ** np.arange(-1, 5), [1.0, 1.5, 2.0, 3.0, 5.0, 7.0]).ravel().round(2)
_FEWEST_FOR_LINE = 5


def activation_energies(sweeps: Sequence[ReverseSweep]) -> Iterator[ActivationEnergy]:
    """The slope of ln|I| against 1/kT, at round biases and at both ends of the sweeps.

    No power of T is taken out, so emission gives about 2·kT more than its lowered barrier. Each
    line runs through the curves that are above their floors there, and none past a breakdown.
    """
    curves = [(each, *each.points) for each in sweeps if each.fitted.any()]
    if len(curves) < 2:
        return
    knees = [_BEFORE_BREAKDOWN * each.knee for each in sweeps if each.knee]
    low = max(sorted(bias[0] for _, bias, _ in curves)[1], float(_ROUND_BIASES[0]))
    high = min([sorted(bias[-1] for _, bias, _ in curves)[-2], *knees])
    inner = (1.1 * low < _ROUND_BIASES) & (high / 1.1 > _ROUND_BIASES)
    ends = {float(f"{each:.3g}") for each in (low, high) if low <= high}
    for level in sorted({*ends, *_ROUND_BIASES[inner].tolist()}):
        rows = [
            (each.temperature, np.interp(math.log(level), np.log(bias), np.log(amps)))
            for each, bias, amps in curves
            if bias[0] * (1.0 - _SAME_BIAS) <= level <= bias[-1] * (1.0 + _SAME_BIAS)
        ]
        if rows and np.ptp([kelvin for kelvin, _ in rows]) >= _LEAST_SPAN:
            yield _arrhenius(level, *np.transpose(rows))


def _arrhenius(bias: float, kelvin: Array, logs: Array) -> ActivationEnergy:
    x = -1.0 / (BOLTZMANN * kelvin)
    slope, intercept = np.polyfit(x, logs, 1)
    misses = logs - intercept - slope * x
    scatter = math.sqrt(misses @ misses / max(x.size - 2, 1))
    error = max(scatter, _CURVE_ERROR) / (x.std() * math.sqrt(x.size))
    span = float(kelvin.min()), float(kelvin.max())
    return ActivationEnergy(bias, float(slope), float(error), x.size, span, scatter < _STRAIGHT)


def field_plots(
    sweeps: Sequence[ReverseSweep], layer: Layer, knows_field: bool
) -> Iterator[FieldPlots]:
    """The Schottky and the Poole-Frenkel plot of each curve, over its upper nine tenths in bias.

    Their slopes are β/kT and 2β/kT, with β = √(q/4πε), and F = √(2qN·B/ε) at the metal.
    """
    for sweep in sweeps:
        bias, amps = sweep.points
        kt = BOLTZMANN * sweep.temperature
        rows = bias >= max(0.1 * bias.max(initial=0.0), 4.0 * kt)
        rows &= bias < 0.7 * (sweep.knee or math.inf)
        if rows.sum() < _FEWEST_FOR_LINE:
            continue
        at, amps = layer.at(bias[rows], sweep.temperature), amps[rows]
        field = at.field if knows_field else np.sqrt(at.bending)
        schottky, traps = (
            _line(np.sqrt(field), np.log(y), share * kt if knows_field else None)
            for y, share in ((amps, 1.0), (amps / field, 0.5))
        )
        yield FieldPlots(sweep.temperature, schottky, traps, amps, field)


def _line(x: Array, y: Array, energy: float | None) -> FieldLine:
    """`energy` in eV turns its slope into β."""
    slope, intercept = np.polyfit(x, y, 1).tolist()
    explained = slope**2 * x.var() / y.var() if y.var() else 1.0
    permittivity = None
    if energy and slope > 0.0:
        beta = slope * energy
        permittivity = ELEMENTARY_CHARGE / (4.0 * math.pi * VACUUM_PERMITTIVITY * beta**2)
    return FieldLine(permittivity, float(explained), slope, intercept)
