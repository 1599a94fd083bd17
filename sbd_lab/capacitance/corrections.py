"""From what the meter saw to the junction's own capacitance.

The stray lies across the meter's terminals, and the resistance in series with the junction:

    Y = G + iω·(Cp − C_stray),    Y_junction = 1/(1/Y − R),    C = Im Y_junction / ω
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.diode.model import Array, Mask
from sbd_lab.extraction.regression import MAD_TO_SIGMA, Regression, regress

LOSSY = 0.2  # Above this D, Cp and Cs differ by 4 %, and the circuit chosen decides the result.
_HOPELESS = 5.0  # The D at the terminals beyond which no correction recovers the junction
_PHASE_ERROR = 1e-3  # A good meter's error in D
_LAWFUL = 2e-3  # Of D: how closely a resistance and the meter's errors must explain the loss
_LEAST_CHANGE = 1.2  # A factor in C, below which a constant loss and a resistance look alike
_FARTHEST_FORWARD = 3.0  # V. No junction's capacitance is measured further forward.
_FEWEST_POINTS = 5
USUAL_FREQUENCIES = (1e6, 5e5, 2e5, 1e5)  # Hz. Lower down, only many kΩ in series would matter.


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


def without_negative_loss(curve: CapacitanceCurve, stray: float, reverse: Mask) -> CapacitanceCurve:
    """The curve less the meter's errors of zero and of phase, where they lower the loss.

        G = G0 + D0·B + R·((G − G0)² + B²),    B = ω·(Cp − C_stray)

    No sample has a negative G0 or D0, and either would hide the resistance R. The same curve comes
    back if it shows neither.

    Args:
        stray: F.
        reverse: The points at reverse bias, where the junction itself hardly conducts.
    """
    omega, points = curve.angular_frequency, _with_loss(curve, stray, reverse)
    if omega is None or curve.conductance is None or points.sum() < _FEWEST_POINTS:
        return curve
    real, imaginary = curve.conductance[points], omega * (curve.capacitance[points] - stray)
    if not imaginary.max() > _LEAST_CHANGE * imaginary.min():
        return curve
    offset = phase = 0.0
    for _ in range(3):
        design = np.column_stack(
            [np.ones(real.size), (real - offset) ** 2 + imaginary**2, imaginary]
        )
        found, phase = _clipped(design, real, imaginary**-2.0), 0.0
        if abs(found.coefficients[2]) > 3.0 * found.stderr[2]:
            phase = min(float(found.coefficients[2]), 0.0)
        else:
            found = _clipped(design[:, :2], real, imaginary**-2.0)
        offset = min(float(found.coefficients[0]), 0.0)
    typical = float(np.median(imaginary))
    noise = max(float(np.median(np.abs(found.residuals))), _PHASE_ERROR * typical)
    # A leak that changes with bias can give a negative G0 or D0 too, but the other then makes up
    # for it, or the law fits badly. Only a loss that is itself negative needs no such proof.
    misfit = float(np.quantile(np.abs(found.residuals) / imaginary, 0.9))
    lowered_by = -(found.coefficients[0] + phase * typical)
    is_lawful = misfit < _LAWFUL and lowered_by < LOSSY * typical
    if not lowered_by > 3.0 * noise or not (is_lawful or has_negative_loss(curve, reverse)):
        return curve
    admittance = curve.conductance - offset + 1j * omega * curve.capacitance
    admittance *= np.exp(1j * math.atan(phase))
    return replace(curve, capacitance=admittance.imag / omega, conductance=admittance.real)


def has_negative_loss(curve: CapacitanceCurve, reverse: Mask) -> bool:
    """Whether G is below 0 at a tenth of the `reverse` points, which only a meter's error does."""
    points = _with_loss(curve, 0.0, reverse)
    if curve.conductance is None or not points.any():
        return False
    return bool(np.quantile(curve.conductance[points], 0.1) < 0.0)


def _with_loss(curve: CapacitanceCurve, stray: float, reverse: Mask) -> Mask:
    if curve.conductance is None:
        return np.zeros(len(curve), dtype=bool)
    return reverse & curve.usable & (curve.capacitance > stray) & np.isfinite(curve.conductance)


def resistance_from_loss(curve: CapacitanceCurve, stray: float, reverse: Mask) -> Estimate | None:
    """The series resistance in Ω, from how the real part of the impedance varies with bias.

        Re Z = R + D0·X + G_leak·|Z − R|²,    X = −Im Z

    R stays the same as the layer widens, while a dielectric loss D0 and a leak grow with X. The
    value is 0 where R cannot be told from those, and the result is None without a loss to go by.

    Args:
        stray: F.
        reverse: The points at reverse bias, where the junction itself hardly conducts.
    """
    omega, points = curve.angular_frequency, _with_loss(curve, stray, reverse)
    if omega is None or curve.conductance is None or points.sum() < _FEWEST_POINTS:
        return None
    order = np.argsort(np.abs(curve.voltage[points]), kind="stable")
    impedance = 1.0 / (curve.conductance + 1j * omega * (curve.capacitance - stray))[points][order]
    # A leak that grows with bias would pass for a smaller R, so the shallow half has a say too.
    parts = (impedance, impedance[: max(_FEWEST_POINTS, impedance.size // 2)])
    found = [each for part in parts if math.isfinite((each := _fit_loss(part)).uncertainty)]
    if not found:
        return None
    best = min(found, key=lambda each: each.uncertainty)
    # Every loss adds to Re Z, so R is no more than what most points show. Where Re Z goes
    # negative the meter's zero is off, and sets no such bound.
    lowest, ceiling = np.quantile(impedance.real, [0.1, 0.5]).tolist()
    if lowest < -_PHASE_ERROR * float(np.abs(impedance).max()):
        ceiling = math.inf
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
