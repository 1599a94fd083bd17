"""Thermionic emission through a series resistance, with a shunt across the junction.

    I = Is·[exp((V − I·Rs)/a) − 1] + G·(V − I·Rs),    a = n·kT/q

Solved explicitly as in Jung and Guziewicz, Mater. Sci. Eng. B 165, 57 (2009), but with the Wright
omega function ω(z) = W(exp z), because exp z overflows from 12 V at 170 K.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import wrightomega

from sbd_lab.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

BOLTZMANN = 1.380649e-23 / 1.602176634e-19  # k/q in V/K; both are exact in the SI.
LARGEST_LOG = 700.0  # Beyond about this, exp() leaves the range of a float.


def thermal_voltage(temperature: float) -> float:
    """kT/q in volts, for a temperature in kelvin."""
    return BOLTZMANN * temperature


class Response(NamedTuple):
    """The current (A) at each bias, and its derivative by the bias and by each parameter."""

    current: Array
    by_voltage: Array
    by_log_saturation: Array
    by_slope_voltage: Array
    by_resistance: Array
    by_shunt: Array


def diode_current(
    voltage: Array,
    log_saturation: float,
    slope_voltage: float,
    resistance: float,
    shunt: float = 0.0,
) -> Array:
    """The current in amperes at each bias.

    Args:
        voltage: Bias across the diode and its series resistance, V.
        log_saturation: ln(Is / 1 A).
        slope_voltage: a = n·kT/q, V.
        resistance: Rs ≥ 0, Ω.
        shunt: G ≥ 0, S.
    """
    junction = _reduced_junction_voltage(voltage, log_saturation, slope_voltage, resistance, shunt)
    return _emission(junction, log_saturation) + shunt * slope_voltage * junction


def diode_response(
    voltage: Array,
    log_saturation: float,
    slope_voltage: float,
    resistance: float,
    shunt: float = 0.0,
) -> Response:
    """The current with its exact derivatives. The arguments are those of `diode_current`."""
    junction = _reduced_junction_voltage(voltage, log_saturation, slope_voltage, resistance, shunt)
    emission = _emission(junction, log_saturation)
    current = emission + shunt * slope_voltage * junction
    emission_conductance = np.exp(log_saturation + junction) / slope_voltage
    conductance = emission_conductance + shunt
    feedback = 1.0 / (1.0 + resistance * conductance)
    by_voltage = conductance * feedback
    return Response(
        current=current,
        by_voltage=by_voltage,
        by_log_saturation=emission * feedback,
        by_slope_voltage=-emission_conductance * junction * feedback,
        by_resistance=-current * by_voltage,
        by_shunt=slope_voltage * junction * feedback,
    )


def junction_voltage(
    voltage: Array, log_saturation: float, slope_voltage: float, resistance: float, shunt: float
) -> Array:
    """V − I·Rs in volts. The arguments are those of `diode_current`."""
    reduced = _reduced_junction_voltage(voltage, log_saturation, slope_voltage, resistance, shunt)
    return slope_voltage * reduced


def _reduced_junction_voltage(
    voltage: Array, log_saturation: float, slope_voltage: float, resistance: float, shunt: float
) -> Array:
    """(V − I·Rs)/a."""
    if resistance == 0.0:
        return voltage / slope_voltage
    scale = slope_voltage * (1.0 + resistance * shunt)
    log_drop = log_saturation + math.log(resistance) - math.log(scale)
    drive = voltage / scale + np.exp(log_drop)
    omega = wrightomega(log_drop + drive)
    # The two forms are equal, as ω + ln ω = z. Each is used where it loses no digits.
    return np.where(omega > 1.0, np.log(np.maximum(omega, 1.0)) - log_drop, drive - omega)


def _emission(junction: Array, log_saturation: float) -> Array:
    """Is·(exp(x) − 1), which stays finite when Is alone would underflow."""
    size = np.exp(log_saturation + np.maximum(junction, 0.0)) * np.expm1(-np.abs(junction))
    return np.copysign(size, junction)


@dataclass(frozen=True)
class Diode:
    """The model's parameters at one temperature: K, A, 1, Ω and S."""

    temperature: float
    saturation_current: float
    ideality: float
    series_resistance: float = 0.0
    shunt_conductance: float = 0.0

    def __post_init__(self) -> None:
        for name in ("temperature", "saturation_current", "ideality"):
            if not 0.0 < getattr(self, name) < math.inf:
                raise InputError(f"A diode's {name} must be positive, not {getattr(self, name)}.")
        for name in ("series_resistance", "shunt_conductance"):
            if not 0.0 <= getattr(self, name) < math.inf:
                raise InputError(f"A diode's {name} must be 0 or more, not {getattr(self, name)}.")

    @property
    def slope_voltage(self) -> float:
        """n·kT/q in volts."""
        return self.ideality * thermal_voltage(self.temperature)

    def current(self, voltage: ArrayLike) -> Array:
        """The current in amperes at each bias in volts."""
        return diode_current(
            np.asarray(voltage, dtype=float),
            math.log(self.saturation_current),
            self.slope_voltage,
            self.series_resistance,
            self.shunt_conductance,
        )
