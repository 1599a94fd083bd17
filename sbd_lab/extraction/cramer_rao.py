"""The least error that any unbiased method can have on a given curve: the Cramér–Rao bound.

covariance = (JᵀJ)⁻¹,    J = (∂I/∂parameter)/σ,    σ² = (σI·I)² + (σV·dI/dV)² + floor²
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from sbd_lab.diode.model import Diode, diode_response, thermal_voltage
from sbd_lab.diode.synthetic import Noise
from sbd_lab.extraction.regression import pseudo_inverse


def cramer_rao_bound(diode: Diode, voltage: ArrayLike, noise: Noise) -> dict[str, float]:
    """The lowest standard deviation of each parameter, by its name and in its unit in a `Fit`.

    `voltage` holds the true biases in V. The shunt conductance counts as unknown, and has a bound,
    only if the diode has one. Without noise every bound is 0.
    """
    volts = np.asarray(voltage, dtype=float)
    kt = thermal_voltage(diode.temperature)
    response = diode_response(
        volts,
        math.log(diode.saturation_current),
        diode.slope_voltage,
        diode.series_resistance,
        diode.shunt_conductance,
    )
    columns = {
        "barrier_height": response.by_log_saturation / kt,
        "ideality": response.by_slope_voltage * kt,
        "series_resistance": response.by_resistance,
    }
    if diode.shunt_conductance > 0.0:
        columns["shunt_conductance"] = response.by_shunt
    spread = np.sqrt(
        (noise.current * response.current) ** 2
        + (noise.voltage * response.by_voltage) ** 2
        + noise.floor**2
    )
    bound = dict.fromkeys(columns, 0.0)
    if spread.any():
        _, covariance = pseudo_inverse(np.column_stack(list(columns.values())) / spread[:, None])
        bound = dict(zip(columns, np.sqrt(covariance.diagonal()).tolist(), strict=True))
    bound["saturation_current"] = diode.saturation_current * bound["barrier_height"] / kt
    return bound
