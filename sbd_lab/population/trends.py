"""What the differences between devices at one temperature imply."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr, stdtrit

from sbd_lab.diode.model import Array
from sbd_lab.extraction.regression import fit_line
from sbd_lab.population.statistics import FEWEST_TO_JUDGE
from sbd_lab.thermal.classical.support import LINEAR_IDEALITY, NEEDS_CONTACT, UnsupportedError
from sbd_lab.thermal.classical.trend import SIGNIFICANT

_LEAST_AREA_RATIO = 1.5
# An exponent this near 1 or ½ leaves the other path about a fifth of the current.
_NEAR = 0.1

Follows = Literal["area", "perimeter", "both", "neither", "undecided"]


@dataclass(frozen=True)
class HomogeneousBarrier:
    """Φ = Φ_hom + slope·(n − 1) across devices, in eV.

    Schmitsdorf, Kampen and Mönch, J. Vac. Sci. Technol. B 15, 1221 (1997).
    """

    barrier_height: float
    slope: float
    stderr: dict[str, float]
    count: int
    temperature: float
    ideality_range: tuple[float, float]


@dataclass(frozen=True)
class Scaling:
    """I ∝ S^exponent for contacts of one shape: 1 if it follows the area, ½ if the perimeter."""

    quantity: str
    follows: Follows
    exponent: float
    stderr: float
    count: int


def homogeneous_barrier(
    ideality: Array, ideality_error: Array, barrier: Array, temperature: float
) -> HomogeneousBarrier:
    """The line through the devices with n up to 1.4. Raises `UnsupportedError` with the reason."""
    if np.isfinite(ideality).any() and not np.isfinite(barrier).any():
        raise UnsupportedError(NEEDS_CONTACT)
    rows = np.isfinite(barrier) & (ideality <= LINEAR_IDEALITY)
    n, count = ideality[rows], int(rows.sum())
    if count < FEWEST_TO_JUDGE:
        raise UnsupportedError(
            f"It needs {FEWEST_TO_JUDGE} devices at one temperature with n up to "
            f"{LINEAR_IDEALITY}, not {count}."
        )
    # A fit that finds too high an n finds too low a barrier, so noise alone draws such a line.
    if n.std() <= max(SIGNIFICANT * np.median(np.nan_to_num(ideality_error[rows])), 1e-4):
        raise UnsupportedError("The devices' n differs by little more than each fit's own error.")
    (at_one, slope), errors = _line(n - 1.0, barrier[rows])
    if slope > -_significant(count) * errors[1]:
        raise UnsupportedError("The barrier does not clearly fall as n rises.")
    stderr = {"barrier_height": errors[0], "slope": errors[1]}
    span = float(n.min()), float(n.max())
    return HomogeneousBarrier(at_one, slope, stderr, count, temperature, span)


def scaling(quantity: str, area: Array, current: Array) -> Scaling | None:
    """The line through ln I against ln S; None without three devices and a range of areas."""
    rows = (area > 0.0) & (current > 0.0) & np.isfinite(current)
    count = int(rows.sum())
    if count < 3 or area[rows].max() < _LEAST_AREA_RATIO * area[rows].min():
        return None
    (_, exponent), (_, error) = _line(np.log(area[rows]), np.log(current[rows]))
    margin = max(_significant(count) * error, _NEAR)
    by_agreement: dict[tuple[bool, bool], Follows] = {
        (True, True): "undecided",
        (True, False): "area",
        (False, True): "perimeter",
        (False, False): "both" if 0.5 < exponent < 1.0 else "neither",
    }
    follows = by_agreement[abs(exponent - 1.0) <= margin, abs(exponent - 0.5) <= margin]
    return Scaling(quantity, follows, exponent, error, count)


def _line(x: Array, y: Array) -> tuple[list[float], list[float]]:
    """The intercept and the slope, and their standard errors from the scatter."""
    line = fit_line(x, y)
    return line.coefficients.tolist(), line.stderr.tolist()


def _significant(count: int) -> float:
    """Student's t for a line through so many points, as unlikely as 3 σ of a normal variable."""
    return float(stdtrit(count - 2, ndtr(SIGNIFICANT)))
