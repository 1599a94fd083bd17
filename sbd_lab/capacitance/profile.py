"""The doping against depth: N(W) = 2/(q·ε·S²·|d(1/C²)/dV|) at W = ε·S/C."""

import numpy as np

from sbd_lab.capacitance.biases import Biases, scatter
from sbd_lab.capacitance.depletion import depleted_width, doping_from_slope
from sbd_lab.capacitance.fit import Profile
from sbd_lab.diode.model import Array

_WANTED_NOISE = 0.015
_WORST_NOISE = 0.3


def local_slopes(biases: Biases) -> tuple[Array, Array, Array]:
    """The bias (V), 1/C² (F⁻²) and its slope (F⁻² V⁻¹), wherever that is above its noise.

    Each slope is that of the fewest neighbours that bring its noise down to 1.5 %, so that quiet
    data keep a sharp step.
    """
    volts, y = biases[:2]
    noise = 2.0 * scatter(biases)
    found = []
    for middle in range(1, volts.size - 1):
        for reach in range(1, max(2, volts.size // 6)):
            near = np.s_[max(0, middle - reach) : middle + reach + 1]
            away = volts[near].mean() - volts[near]
            slope = away @ y[near] / (away @ away)
            error = noise * y[middle] / np.sqrt(away @ away)
            if error <= _WANTED_NOISE * slope:
                break
        if slope > 0.0 and error <= _WORST_NOISE * slope:
            found.append((volts[near].mean(), y[near].mean(), slope))
    voltage, level, slopes = np.reshape(found, (-1, 3)).T
    return voltage, level, slopes


def doping_profile(biases: Biases, area: float, permittivity: float) -> Profile:
    """The profile under a contact of this area in cm², in order of depth."""
    voltage, level, slope = local_slopes(biases)
    level, order = np.unique(level, return_index=True)
    return Profile(
        tuple(depleted_width(level**-0.5, area, permittivity).tolist()),
        tuple(doping_from_slope(slope[order], area, permittivity).tolist()),
        tuple(voltage[order].tolist()),
    )
