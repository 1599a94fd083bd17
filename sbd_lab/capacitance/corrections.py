"""From what the meter saw to the junction's own capacitance.

The stray lies across the meter's terminals, and the resistance in series with the junction:

    Y = G + iω·(Cp − C_stray),    Y_junction = 1/(1/Y − R),    C = Im Y_junction / ω
"""

import math
from typing import NamedTuple

import numpy as np

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.diode.model import Array, Mask
from sbd_lab.extraction.regression import MAD_TO_SIGMA, Regression, regress

LOSSY = 0.2  # Above this D, Cp and Cs differ by 4 %, and the circuit chosen decides the result.
_HOPELESS = 5.0  # The D at the terminals beyond which no correction recovers the junction
_PHASE_ERROR = 1e-3  # A good meter's error in D
_FARTHEST_FORWARD = 3.0  # V. No junction's capacitance is measured further forward.
_FEWEST_POINTS = 5


class Estimate(NamedTuple):
    """A value and its standard uncertainty."""

    value: float
    uncertainty: float


def find_polarity(curve: CapacitanceCurve) -> int:
    """+1 if reverse bias is negative: near 0 V, a junction's admittance falls towards reverse."""
    volts, size = curve.voltage[curve.usable], np.abs(curve.capacitance[curve.usable])
    if curve.dissipation is not None:
        # Behind a large resistance Cp falls as C rises, but |Y| still follows C.
        size = size * np.hypot(1.0, np.nan_to_num(curve.dissipation[curve.usable], posinf=0.0))
    if volts.size < 2:
        return 1
    if (volts.max() > _FARTHEST_FORWARD) != (volts.min() < -_FARTHEST_FORWARD):
        return -1 if volts.max() > _FARTHEST_FORWARD else 1
    nearest = np.abs(volts) <= np.quantile(np.abs(volts), 0.6, method="higher")
    size = size[nearest][np.argsort(volts[nearest], kind="stable")]
    lag = max(1, size.size // 5)
    return -1 if np.sign(size[lag:] - size[:-lag]).sum() < 0 else 1


def junction_capacitance(
    curve: CapacitanceCurve, stray: float, resistance: float
) -> tuple[Array, Mask]:
    """The junction's capacitance in F at each point, and whether the point is too lossy to trust.

    Args:
        stray: F.
        resistance: Ω. Any but 0 needs the curve's frequency.
    """
    farads, omega = curve.capacitance - stray, curve.angular_frequency
    with np.errstate(all="ignore"):
        if curve.dissipation is None:
            if resistance and omega and not curve.is_series:
                # With no leak, Cp = C/(1 + (ωRC)²).
                root = np.sqrt(1.0 - (2.0 * omega * resistance * farads) ** 2)
                return 2.0 * farads / (1.0 + root), np.isnan(root) & curve.usable
            return farads, np.zeros(len(curve), dtype=bool)
        at_terminals = loss = np.abs(curve.dissipation)
        if resistance and omega and curve.conductance is not None:
            admittance = 1.0 / (1.0 / (curve.conductance + 1j * omega * farads) - resistance)
            farads, loss = admittance.imag / omega, np.abs(admittance.real / admittance.imag)
        return farads, (loss > LOSSY) | (at_terminals > _HOPELESS)


def resistance_from_loss(curve: CapacitanceCurve, stray: float, reverse: Mask) -> Estimate | None:
    """The series resistance in Ω, from how the real part of the impedance varies with bias.

        Re Z = R + D0·X + G_leak·|Z − R|²,    X = −Im Z

    R stays the same as the layer widens, while a dielectric loss D0 and a leak grow with X. The
    value is 0 where R cannot be told from those, and the result is None without a loss to go by.

    Args:
        stray: F.
        reverse: The points at reverse bias, where the junction itself hardly conducts.
    """
    omega = curve.angular_frequency
    if omega is None or curve.conductance is None:
        return None
    points = reverse & curve.usable & (curve.capacitance > stray) & np.isfinite(curve.conductance)
    if points.sum() < _FEWEST_POINTS:
        return None
    order = np.argsort(np.abs(curve.voltage[points]), kind="stable")
    impedance = 1.0 / (curve.conductance + 1j * omega * (curve.capacitance - stray))[points][order]
    # A leak that grows with bias would pass for a smaller R, so the shallow half has a say too.
    parts = (impedance, impedance[: max(_FEWEST_POINTS, impedance.size // 2)])
    found = [each for part in parts if math.isfinite((each := _fit_loss(part)).uncertainty)]
    if not found:
        return None
    best = min(found, key=lambda each: each.uncertainty)
    # Every loss adds to Re Z, so R is no more than what most points show.
    ceiling = max(0.0, float(np.quantile(impedance.real, 0.5)))
    if not 3.0 * best.uncertainty <= best.value <= 2.0 * ceiling:
        return Estimate(0.0, min(ceiling, math.hypot(max(best.value, 0.0), best.uncertainty)))
    return Estimate(min(best.value, ceiling), min(best.uncertainty, ceiling))


def _fit_loss(impedance: np.ndarray) -> Estimate:
    real, reactance = impedance.real, -impedance.imag
    # The meter's error is one of phase, and a point with a large loss says little about R.
    weights = 1.0 / (np.abs(impedance) * np.abs(impedance) / reactance) ** 2
    plain = _clipped(np.column_stack([np.ones(real.size), reactance**2]), real, weights)
    leak = reactance**2 + (real - np.clip(np.nan_to_num(plain.coefficients[0]), 0.0, None)) ** 2
    plain = _clipped(np.column_stack([np.ones(real.size), leak]), real, weights)
    full = _clipped(np.column_stack([np.ones(real.size), leak, reactance]), real, weights)
    best = full if abs(full.coefficients[2]) > 3.0 * full.stderr[2] else plain
    value = float(best.coefficients[0])
    misfit = float(np.sqrt(np.median(best.residuals**2)))
    error = math.hypot(best.stderr[0], misfit, 0.5 * _PHASE_ERROR * float(reactance.min()))
    return Estimate(value, error)


def _clipped(design: Array, y: Array, weights: Array) -> Regression:
    """The regression, with less weight on the points that lie far from it (Cauchy's weights)."""
    found = regress(design, y, weights)
    for _ in range(5):
        misses = np.abs(found.residuals) * np.sqrt(weights)
        scale = 3.0 * MAD_TO_SIGMA * float(np.median(misses))
        if not scale > 0.0:
            break
        found = regress(design, y, weights / (1.0 + (misses / scale) ** 2))
    return found
