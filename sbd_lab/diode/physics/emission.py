"""The currents that grow exponentially: alone, or held back by a resistance.

A netlist needs each of these in a form of its own, which it registers by the argument's type.
"""

from functools import singledispatch

import numpy as np

from sbd_lab.diode.elements import leak_current, resistive_path
from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.dual import Number, chain, plain

# The barriers of a Gaussian distribution, in standard deviations from its mean. The low side
# reaches further because it carries the current in the cold.
DEVIATIONS = np.arange(-7.5, 2.6, 0.25)
WEIGHTS = np.exp(-0.5 * DEVIATIONS**2) / np.exp(-0.5 * DEVIATIONS**2).sum()
LOW_TAIL = 0.5 * np.minimum(DEVIATIONS, 0.0) ** 2

# Exponents are held within this, which leaves room to multiply two results in a float.
_LARGEST_LOG = 300.0


@singledispatch
def free_emission(log_emission: Number) -> Number:
    """J in A, from ln(J / 1 A)."""
    current = np.exp(np.minimum(np.maximum(plain(log_emission), -_LARGEST_LOG), _LARGEST_LOG))
    return chain(current, (log_emission, lambda: current))


@singledispatch
def resisted_emission(log_emission: Number, slope_voltage: Number, resistance: Number) -> Number:
    """The current in A of `elements.resistive_path`, whose arguments these are."""
    slope, ohms = plain(slope_voltage), plain(resistance)
    log_current, share = resistive_path(np.maximum(plain(log_emission), -_LARGEST_LOG), slope, ohms)
    current = np.exp(log_current)
    return chain(
        current,
        (log_emission, lambda: current * share),
        (slope_voltage, lambda: current * (1.0 - share) / slope),
        (resistance, lambda: current * (share - 1.0) / ohms),
    )


@singledispatch
def assisted_leak(voltage: Number, conductance: Number, steepness: Number) -> Number:
    """The current in A of `elements.leak_current`, whose arguments these are."""
    return leak_current(voltage, conductance, steepness).current


@singledispatch
def mean_omega(centre: Number, spread: Number, tail: Number) -> Number:
    """Σ (w/g)·ω(centre − spread·x + ln g) over the `DEVIATIONS` x with their `WEIGHTS` w.

    Times a/r, it is the current of many paths in parallel, each behind its own resistance r·g/w.

    Args:
        centre: ln(J·r/a) for the mean barrier.
        spread: σ/kT.
        tail: γ in g = exp(−γ·x²/2), for x < 0.
    """
    omega, weights = _omegas(plain(centre), plain(spread), plain(tail))
    slope = omega / (1.0 + omega)
    return chain(
        omega @ weights,
        (centre, lambda: slope @ weights),
        (spread, lambda: slope @ (-DEVIATIONS * weights)),
        (tail, lambda: (omega - slope) @ (LOW_TAIL * weights)),
    )


def omega_terms(centre: Array, spread: Array, tail: float) -> Array:
    """The terms of `mean_omega`, along a last axis."""
    omega, weights = _omegas(centre, spread, tail)
    return omega * weights


def _omegas(centre: Array, spread: Array, tail: float) -> tuple[Array, Array]:
    log_scale = -tail * LOW_TAIL
    drive = np.add.outer(centre, log_scale)
    drive -= np.multiply.outer(spread, DEVIATIONS)
    return quick_omega(drive), WEIGHTS * np.exp(-log_scale)


def quick_omega(drive: Array) -> Array:
    """The Wright omega function to 0.02 %, several times quicker than SciPy's exact one.

    With s = ln(1 + exp z), it is Winitzki's approximation (ICCSA 2003, LNCS 2667, 780),
    w = s·(1 − ln(1 + s)/(2 + s)), and one Newton step to w·(1 + z − ln w)/(1 + w).
    """
    drive = np.maximum(drive, -_LARGEST_LOG)
    softplus = np.maximum(np.log1p(np.exp(np.minimum(drive, _LARGEST_LOG))), drive)
    rough = softplus * (1.0 - np.log(1.0 + softplus) / (2.0 + softplus))
    return rough * (1.0 + drive - np.log(rough)) / (1.0 + rough)
