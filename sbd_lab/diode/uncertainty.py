"""A fit's combined standard uncertainty, by the law of propagation (GUM, JCGM 100:2008, 5.1.2).

    u²(p) = stderr²(p) + Σ (∂p/∂x · u(x))²,    over the bench's independent errors x

A curve fixes Is, a = n·kT/q, Rs and G. An error that the whole curve shares maps one diode onto
another, and so moves the result of every method alike:

    voltage offset δ    Δln Is = δ/a
    voltage gain g      Δa/a = ΔRs/Rs = −ΔG/G = g
    current gain g      Δln Is = −ΔRs/Rs = ΔG/G = g
    resistance r        ΔRs = r
    temperature ΔT      Δn/n = −ΔT/T,  ΔΦ = (Φ/T + 2k)·ΔT
"""

import math
from dataclasses import replace

from sbd_lab.diode.accuracy import Accuracy
from sbd_lab.diode.fit import PARAMETERS, Fit
from sbd_lab.diode.model import BOLTZMANN, thermal_voltage


def with_uncertainty(fit: Fit, accuracy: Accuracy) -> Fit:
    """The fit with the uncertainty that it has on a bench of this accuracy."""
    shifts = budget(fit, accuracy).values()
    uncertainty = {
        name: None
        if (own := fit.stderr.get(name)) is None or not shifts
        else math.hypot(own, *(each.get(name, 0.0) for each in shifts))
        for name in PARAMETERS
    }
    return replace(fit, uncertainty=uncertainty, accuracy=accuracy)


def budget(fit: Fit, accuracy: Accuracy) -> dict[str, dict[str, float]]:
    """For each of the bench's errors, how far it moves the parameters that it does move."""
    if not fit.ideality or not fit.saturation_current:
        return {}
    kt = thermal_voltage(fit.temperature)
    saturation, shunt = fit.saturation_current, fit.shunt_conductance or 0.0

    def of_level(shift: float) -> dict[str, float]:
        return {"saturation_current": saturation * shift, "barrier_height": kt * shift}

    def of_ohms(gain: float) -> dict[str, float]:
        resistance = fit.series_resistance or 0.0
        return {"series_resistance": resistance * gain, "shunt_conductance": shunt * gain}

    volts, amps, kelvin = accuracy.voltage_gain, accuracy.current_gain, accuracy.temperature
    per_kelvin = abs((fit.barrier_height or 0.0) / fit.temperature + 2.0 * BOLTZMANN)
    return {
        "voltage_offset": of_level(accuracy.voltage_offset / (fit.ideality * kt)),
        "voltage_gain": {"ideality": fit.ideality * volts, **of_ohms(volts)},
        "current_gain": of_level(amps) | of_ohms(amps),
        "resistance": {"series_resistance": accuracy.resistance},
        "temperature": {
            "ideality": fit.ideality * kelvin / fit.temperature,
            "barrier_height": per_kelvin * kelvin,
        },
    }
