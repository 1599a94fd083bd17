"""How far a distribution's mean and σ are in doubt because the curves see only its low tail.

At a temperature T the current flows over barriers that lie z = σ/kT standard deviations below the
mean. The mean and σ of a fit are those of the Gaussian that matches this tail, and the rest of the
distribution need not follow it. With a skewness γ, the cumulant expansion of the current is

    ln⟨exp(−Φ/kT)⟩ = −Φ_mean/kT + z²/2 − γ·z³/6.

A Gaussian that matches its value, slope and curvature in 1/kT at z has σ wrong by γ·z·σ/2, the
mean by γ·z²·σ/2, and the logarithm of the area by γ·z³/6. No refit of that Gaussian shows this.
"""

import math
from typing import NamedTuple

from sbd_lab.diode.model import BOLTZMANN

# One standard uncertainty of γ: the least, for a Gaussian that accounts for just the whole contact,
# and the most that a wrong area is put down to. Both are judgements.
_LEAST_SKEW, _MOST_SKEW = 0.1, 0.5
_UNCHECKED_AREA = 2.0  # Without a contact to compare with, the area counts as this far off.


class ShapeDoubt(NamedTuple):
    """One standard uncertainty of the mean barrier and of σ, eV."""

    mean: float
    sigma: float


def shape_doubt(
    sigma: float, temperature_range: tuple[float, float], area_ratio: float | None
) -> ShapeDoubt:
    """What a fitted Gaussian's mean and σ owe to the assumption that it is one.

    Two parts add in quadrature. A slight skew may always hide beyond the warmest curve. And a
    Gaussian that accounts for less or more than the contact may be skewed by enough to explain
    that; the distribution that does so is put two uncertainties away.

    Args:
        sigma: The fitted spread, eV.
        temperature_range: Of the coldest and the warmest curve, K.
        area_ratio: The fitted P/(S·A*), or None if the contact is not known.
    """
    coldest, warmest = temperature_range
    nearest, middle = (sigma / (BOLTZMANN * each) for each in (warmest, 0.5 * (coldest + warmest)))
    area_miss = abs(math.log(area_ratio or _UNCHECKED_AREA))
    skew = min(0.5 * 6.0 * area_miss / middle**3, _MOST_SKEW)
    return ShapeDoubt(
        mean=0.5 * sigma * math.hypot(_LEAST_SKEW * nearest**2, skew * middle**2),
        sigma=0.5 * sigma * math.hypot(_LEAST_SKEW * nearest, skew * middle),
    )
