"""The depleted layer's charge at any bias and temperature, for a circuit simulator."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.capacitance.series import doping_fit, one_per_temperature
from sbd_lab.diode.materials import find_material
from sbd_lab.diode.model import BOLTZMANN, Array
from sbd_lab.diode.physics.dual import Number

_ROOM = 300.0  # K
_USUAL_FERMI_DEPTH = 7.0  # ln(Nc/N) where it is unknown: 2.6e16 cm⁻³ in silicon
_LEAST_BENDING = 0.1  # V. Nearer to flat bands the law fails, and C is held constant.
_SPANS = (20.0, 100.0)  # K that the curves must span for a slope in T, and for a bend


@dataclass(frozen=True)
class Charge:
    """Q = −2·√((V0 − V)/s), whose derivative is the Mott-Schottky law 1/C² = s·(V0 − V).

    V0 = Φ − kT·(1 + ln(Nc/N)), with Nc ∝ T^1.5. Φ and ln s are polynomials in (T − 300 K)/100 K
    through the fits' values, and keep their last values beyond `temperature_range`.

    Attributes:
        barrier, log_slope: Their coefficients, the constant first. Φ is in eV, and s in F⁻² V⁻¹.
        fermi_depth: ln(Nc/N) at 300 K.
        fits: Those that it follows, one for each temperature, coldest first.
    """

    barrier: tuple[float, ...]
    log_slope: tuple[float, ...]
    fermi_depth: float
    fits: tuple[CapacitanceFit, ...]

    @property
    def temperature_range(self) -> tuple[float, float]:
        """The coldest and the warmest curve, K."""
        return self.fits[0].temperature or _ROOM, self.fits[-1].temperature or _ROOM

    def line(self, kelvin: Number) -> tuple[Number, Number]:
        """V0 in V and s in F⁻² V⁻¹, at a temperature in K."""
        cold, warm = self.temperature_range
        x = (np.minimum(np.maximum(kelvin, cold), warm) - _ROOM) / 100.0
        intercept = _polynomial(self.barrier, x) - _over_intercept(self.fermi_depth, kelvin)
        return intercept, np.exp(_polynomial(self.log_slope, x))

    def charge(self, voltage: Number, kelvin: Number) -> Number:
        """Coulombs on the metal, at a junction voltage in V and a temperature in K."""
        intercept, slope = self.line(kelvin)
        bending = intercept - voltage
        beyond = np.maximum(_LEAST_BENDING - bending, 0.0) / math.sqrt(_LEAST_BENDING)
        return (beyond - 2.0 * np.sqrt(np.maximum(bending, _LEAST_BENDING))) / np.sqrt(slope)

    def errors(self) -> tuple[Array, Array]:
        """The biases in V of the measured points at reverse bias, and |C_law/C − 1| at each."""
        biases, errors = [], []
        for fit in self.fits:
            assert fit.junction is not None
            voltage, farads, is_trusted, is_used = fit.junction
            rows = is_used | (is_trusted & (voltage <= 0.0))
            intercept, slope = self.line(fit.temperature or _ROOM)
            bending = np.maximum(intercept - voltage[rows], _LEAST_BENDING)
            biases.append(voltage[rows])
            errors.append(np.abs((slope * bending) ** -0.5 / farads[rows] - 1.0))
        return np.concatenate(biases), np.concatenate(errors)


def fit_charge(fits: Iterable[CapacitanceFit]) -> Charge | None:
    """The law through those fits that have a temperature and a junction's line, if any do."""
    chosen = one_per_temperature(
        fit for fit in fits if fit.temperature and fit.junction and (fit.intercept or 0.0) > 0.0
    )
    # Where some intercepts are true built-in voltages, the others would only spoil the law.
    if not (chosen := [fit for fit in chosen if fit.built_in_voltage] or chosen):
        return None
    depth = _USUAL_FERMI_DEPTH
    if (doped := doping_fit(chosen)) and doped.material and doped.doping:
        depth = math.log(find_material(doped.material).states_at_300k / doped.doping)
    rows = [(fit.temperature, fit.intercept, fit.slope) for fit in chosen]
    kelvin, intercept, slope = np.array(rows, dtype=float).T
    degree = min(sum(np.ptp(kelvin) >= span for span in _SPANS), kelvin.size // 2)

    def through(values: Array) -> tuple[float, ...]:
        found = np.polynomial.polynomial.polyfit((kelvin - _ROOM) / 100.0, values, int(degree))
        return tuple(found.tolist())

    barrier = intercept + _over_intercept(depth, kelvin)
    return Charge(through(barrier), through(np.log(slope)), depth, tuple(chosen))


def _over_intercept(fermi_depth: float, kelvin: Number) -> Number:
    """Φ − V0 in eV."""
    return BOLTZMANN * kelvin * (1.0 + fermi_depth + 1.5 * np.log(kelvin / _ROOM))


def _polynomial(coefficients: Sequence[float], x: Number) -> Number:
    *lower, total = coefficients
    for coefficient in reversed(lower):
        total = x * total + coefficient
    return total
