"""A fit's combined standard uncertainty, by the law of propagation (GUM, JCGM 100:2008, 5.1.2).

    u²(p) = stderr²(p) + Σ (∂p/∂x · u(x))²,    over the bench's independent errors x

A curve fixes Is, a = n·kT/q, Rs and G. An error that the whole curve shares maps one diode onto
another, and so moves the result of every method alike:

    voltage offset δ    Δln Is = δ/a
    voltage gain g      Δa/a = ΔRs/Rs = −ΔG/G = g
    current gain g      Δln Is = −ΔRs/Rs = ΔG/G = g
    resistance r        ΔRs = r
    temperature ΔT      Δn/n = −ΔT/T,  ΔΦ = (Φ/T + 2k)·ΔT

An error δI of one of the ammeter's ranges bends the curve. Its effect is that on a weighted
least-squares fit over the same window, Δp = (JᵀWJ)⁻¹·JᵀW·δI, whichever method was used. The
same bends are scatter to the fit, so the larger of the two counts, and not both (GUM 4.3.10).
"""

import math
from dataclasses import replace

import numpy as np

from sbd_lab.diode.accuracy import Accuracy
from sbd_lab.diode.fit import PARAMETERS, Fit
from sbd_lab.diode.model import BOLTZMANN, thermal_voltage

# Biases across the window: enough to put several in each of the ammeter's ranges.
_POINTS = 60
# Amperes. The resistance of the ranges from here up is part of the fixture's.
_FREE_OF_BURDEN = 1e-3
# Volts: the scatter of a bias, which sets the weights together with the ammeter's own errors.
_VOLTAGE_SCATTER = 3e-5


def with_uncertainty(fit: Fit, accuracy: Accuracy) -> Fit:
    """The fit with the uncertainty that it has on a bench of this accuracy."""
    return replace(fit, uncertainty=uncertainties(fit, accuracy), accuracy=accuracy)


def uncertainties(fit: Fit, accuracy: Accuracy) -> dict[str, float | None]:
    """u(p) for each parameter that has a standard error, in its own unit."""
    uncertainty: dict[str, float | None] = dict.fromkeys(PARAMETERS)
    if fit.ideality and fit.saturation_current:
        shared, bent = _shared(fit, fit.ideality, accuracy), _bent(fit, fit.ideality, accuracy)
        for name, own in fit.stderr.items():
            if own is not None:
                shifts = [each[name] for each in shared if name in each]
                uncertainty[name] = math.hypot(max(own, bent.get(name, 0.0)), *shifts)
    return uncertainty


def _shared(fit: Fit, ideality: float, accuracy: Accuracy) -> list[dict[str, float]]:
    """For each error that the whole curve shares, how far it moves each parameter."""
    volts, amps, kelvin = accuracy.voltage_gain, accuracy.current_gain, accuracy.temperature
    per_kelvin = (fit.barrier_height or 0.0) / fit.temperature + 2.0 * BOLTZMANN
    return [
        _of_level(fit, accuracy.voltage_offset / (ideality * thermal_voltage(fit.temperature))),
        _of_ohms(fit, volts) | {"ideality": ideality * volts},
        _of_ohms(fit, amps) | _of_level(fit, amps),
        {"series_resistance": accuracy.resistance},
        {"ideality": ideality * kelvin / fit.temperature, "barrier_height": per_kelvin * kelvin},
    ]


def _bent(fit: Fit, ideality: float, accuracy: Accuracy) -> dict[str, float]:
    """How far the ammeter's ranges together move each parameter."""
    if not accuracy.current_ranges or fit.window is None:
        return {}
    with np.errstate(all="ignore"):
        moved = _by_ranges(fit, fit.window, accuracy)
    return {
        **_of_level(fit, moved.get("log_saturation", 0.0)),
        "ideality": ideality**2 * thermal_voltage(fit.temperature) * moved.get("rate", 0.0),
        "series_resistance": moved.get("resistance", 0.0),
        "shunt_conductance": moved.get("shunt", 0.0),
    }


def _of_level(fit: Fit, shift: float) -> dict[str, float]:
    """What follows from a shift of ln Is."""
    return {
        "saturation_current": (fit.saturation_current or 0.0) * shift,
        "barrier_height": thermal_voltage(fit.temperature) * shift,
    }


def _of_ohms(fit: Fit, gain: float) -> dict[str, float]:
    """What follows from a relative error of the ohm."""
    return {
        "series_resistance": (fit.series_resistance or 0.0) * gain,
        "shunt_conductance": (fit.shunt_conductance or 0.0) * gain,
    }


def _by_ranges(fit: Fit, window: tuple[float, float], accuracy: Accuracy) -> dict[str, float]:
    """The rms shift of each fitted field of the `Circuit` by all the ranges' errors."""
    state = fit.circuit().at(np.linspace(*window, _POINTS))
    current, ranges = state.current, np.array(accuracy.current_ranges)
    place = ranges[:, 0].searchsorted(current).clip(max=len(ranges) - 1)
    top, gain, offset = ranges[place].T
    in_range = place == np.unique(place)[:, None]
    burden = state.conductance * accuracy.burden * current / top * (top < _FREE_OF_BURDEN)
    errors = np.vstack([in_range * gain * current, in_range * offset, burden])
    spread = np.sqrt((errors**2).sum(axis=0) + (_VOLTAGE_SCATTER * state.conductance) ** 2)

    optional = {
        "resistance": fit.series_resistance,
        "shunt": fit.shunt_conductance,
        "offset": fit.current_offset,
    }
    free = [name for name in state.by if optional.get(name, True) is not None]
    design = np.array([state.by[name] for name in free]) / spread
    sizes = np.linalg.norm(design, axis=1, keepdims=True) + 1e-300
    if not np.isfinite(design / sizes).all():
        return {}
    shifts = np.linalg.lstsq((design / sizes).T, (errors / spread).T, rcond=1e-9)[0] / sizes
    return dict(zip(free, np.linalg.norm(shifts, axis=1).tolist(), strict=True))
