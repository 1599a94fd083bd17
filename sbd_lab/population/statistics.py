"""The spread of one quantity over many devices, and the devices that lie outside it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from sbd_lab.diode.model import Array, Indices, Mask
from sbd_lab.extraction.regression import MAD_TO_SIGMA

FEWEST_TO_JUDGE = 5

_MAD_EFFICIENCY = 0.37  # For Gaussian data, against the standard deviation's.
_LEAST_SCORE = 3.5  # Iglewicz and Hoaglin's limit for the score below.
_FALSE_ALARM = 0.02  # The chance of naming any outlier in a Gaussian quantity that has none.


@dataclass(frozen=True)
class Spread:
    """A quantity's statistics over the devices that give it. The sample `std` needs two.

    Attributes:
        sem: The standard error of the mean, std/√count. It leaves out the bench's errors.
    """

    count: int
    mean: float | None = None
    std: float | None = None
    sem: float | None = None
    median: float | None = None
    min: float | None = None
    max: float | None = None

    @classmethod
    def of(cls, values: Array) -> Self:
        """The spread of these values, in which NaN stands for a device that gives none."""
        given = values[np.isfinite(values)]
        if not given.size:
            return cls(0)
        scale = float(np.abs(given).max()) or 1.0  # The square of a wild Is would overflow.
        std = scale * float((given / scale).std(ddof=1)) if given.size > 1 else None
        sem = None if std is None else std / math.sqrt(given.size)
        mean, median = float(given.mean()), float(np.median(given))
        return cls(given.size, mean, std, sem, median, float(given.min()), float(given.max()))


def outlying(values: Array, resolution: float) -> Mask:
    """Which values lie too far from the median, in units of 1.4826 median absolute deviations.

    The limit is Student's t for the count, so that neither a large wafer nor a poorly known spread
    makes outliers by chance. No spread is taken as smaller than `resolution`.
    """
    given = values[np.isfinite(values)]
    if given.size < FEWEST_TO_JUDGE:
        return np.zeros(values.size, dtype=bool)
    median = np.median(given)
    sigma = max(MAD_TO_SIGMA * float(np.median(np.abs(given - median))), resolution)
    by_chance = -stdtrit(_MAD_EFFICIENCY * given.size, _FALSE_ALARM / (2 * given.size))
    return np.abs(values - median) > max(_LEAST_SCORE, by_chance) * sigma


def alike(values: Array, tolerance: float, among: Indices | None = None) -> list[Indices]:
    """Rows in groups, each within a relative tolerance of its smallest value. NaN is a group."""
    rows = np.arange(values.size) if among is None else among
    known = np.nan_to_num(values[rows])
    order = np.argsort(known, kind="stable")
    rows, known, groups, start = rows[order], known[order], [], 0
    while start < rows.size:
        stop = int(np.searchsorted(known, known[start] * (1.0 + tolerance), side="right"))
        groups.append(rows[start:stop])
        start = stop
    return groups
